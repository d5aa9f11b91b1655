"""What all of our operators have in common."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from bpy.types import Context

from ....motion.errors import CancelledError, TransitionError
from ..click import active_armature
from ..registration import redraw_editors

NOT_SHOWN = -(2**31)

# Blender ignores the properties of a base class that is an operator itself.
if TYPE_CHECKING:
    from bpy.types import Operator as _Mixin
else:
    _Mixin = object


class OnRig(_Mixin):
    """For an operator that works on the active armature. It turns our errors into reports."""

    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        try:
            active_armature(context)
        except TransitionError as error:
            cls.poll_message_set(str(error))
            return False
        return True

    def execute(self, context: Context) -> set[str]:
        return self.guarded(self.run, context)

    def run(self, context: Context) -> set[str]:
        raise NotImplementedError

    def guarded(self, step: Callable[[Context], set[str]], context: Context) -> set[str]:
        try:
            return step(context)
        except TransitionError as error:
            self.report({"INFO" if isinstance(error, CancelledError) else "ERROR"}, str(error))
            return {"CANCELLED"}

    def finished(self, summary: str, warnings: Iterable[str] = ()) -> set[str]:
        redraw_editors()
        self.report({"INFO"}, summary)
        for warning in warnings:  # last, since the status bar shows only the last report
            self.report({"WARNING"}, warning)
        return {"FINISHED"}

    def is_given(self, name: str) -> bool:
        return bool(self.properties.is_property_set(name))

    def adopt(self, arguments: dict[str, Any]) -> None:
        """Take these values for the properties that the caller left out."""
        for name, value in arguments.items():
            if not self.is_given(name):
                setattr(self, name, value)

    def asked(self, name: str) -> int | None:
        """The caller's own value for a property that is otherwise picked and put on `show`."""
        value: int = getattr(self, name)
        return value if self.is_given(name) and value != getattr(self, f"shown_{name}") else None

    def show(self, name: str, picked: int) -> None:
        """Give Adjust Last Operation the picked value to start from, without fixing it."""
        shown = picked if self.asked(name) is None else NOT_SHOWN
        setattr(self, name, picked)
        setattr(self, f"shown_{name}", shown)
