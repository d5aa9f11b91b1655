"""Making one Ctrl-Z take back an edit together with the update that it caused.

Blender pushes the edit's undo step before the update exists, so the update gets a step of its own.
An undo or a redo that lands between the two goes on by itself.
"""

import bpy


class UndoSteps:
    def __init__(self) -> None:
        self._updated: set[int] = set()  # signatures of stale states that an update's step follows
        self._direction = ""
        self._may_push = True

    @property
    def is_stepping(self) -> bool:
        return bool(self._direction)

    def stepped(self, direction: str) -> None:
        """direction: "undo" or "redo"."""
        self._direction = direction

    def skip(self, signature: int | None) -> bool:
        """Step on if this state lies between an edit and its update, and tell whether it did.

        signature: of the state, or None if no update is due.
        """
        direction, self._direction = self._direction, ""
        manager = bpy.context.window_manager
        # Adjust Last Operation undoes too. Only a real undo empties the list of past operators.
        is_real = bool(direction) and not manager.operators
        self._may_push = not is_real  # a push would lose the steps that can be redone
        if not (is_real and signature in self._updated and manager.windows):
            return False
        step = getattr(bpy.ops.ed, direction)
        with bpy.context.temp_override(window=manager.windows[0]):
            return bool(step.poll() and step() == {"FINISHED"})

    def push(self, signature: int) -> None:
        """Call after an update. signature: of the state before it."""
        if self._may_push:
            self._updated.add(signature)
            bpy.ops.ed.undo_push(message="Update Transitions")

    def forget(self) -> None:
        self._updated.clear()
        self._direction, self._may_push = "", True
