"""Update Transitions, and the progress bar of the updates that Live starts."""

from collections.abc import Sequence
from contextlib import ExitStack

import bpy
from bpy.props import EnumProperty, StringProperty
from bpy.types import Context, Event, Menu, Operator

from ....motion.errors import RangeError
from ....transition.steps import Steps
from ...live.survey import LiveTransition, survey
from ...live.updating import update_steps
from .. import activity
from ..click import active_armature, frame_text
from ..live_view import watching
from ..live_view.own_settings import recipes_for
from ..options import FRESH, HIDDEN
from ..registration import redraw_editors
from .stepping import Stepping, progress_bar

_KEY_EDITORS = ("DOPESHEET_EDITOR", "GRAPH_EDITOR")


class RTN_OT_update_transitions(Stepping, Operator):
    """Generate the stale transitions of the active armature again, each with its own settings"""

    bl_idname = "rtn.update_transitions"
    bl_label = "Update Transitions"
    bl_options = {"UNDO"}

    transition: StringProperty(options=HIDDEN)  # an id: that one alone, even if it is up to date
    hand_edits: EnumProperty(
        name="Hand Edits",
        description="What happens to a transition whose generated keys you have edited",
        items=(
            ("SKIP", "Leave Those Alone", "Update only the others"),
            ("KEEP", "Keep Edited Keys as Poses", "Pass through the keys whose values you changed"),
            ("OVERWRITE", "Overwrite the Edits", "Replace them with the new motion"),
        ),
        options=FRESH,
    )

    def begin(self, context: Context) -> set[str]:
        chosen, only = self._chosen(context), self.transition
        held = [each for each in chosen if each.is_held]
        if not held or self.is_given("hand_edits"):
            return super().begin(context)
        offered = {
            "KEEP": any(each.edited_frames for each in held),
            "OVERWRITE": True,
            "SKIP": len(held) < len(chosen),
        }
        items = self.properties.bl_rna.properties["hand_edits"].enum_items
        choices = [(name, items[name].name) for name, applies in offered.items() if applies]

        def draw(menu: Menu, _context: Context) -> None:
            menu.layout.operator_context = "INVOKE_DEFAULT"
            for name, text in choices:
                button = menu.layout.operator("rtn.update_transitions", text=text)
                button.hand_edits, button.transition = name, only

        context.window_manager.popup_menu(
            draw, title=hand_edits_in(_edited(held)), icon="GREASEPENCIL"
        )
        return {"CANCELLED"}

    def steps(self) -> Steps[set[str]]:
        armature, chosen = active_armature(bpy.context), self._chosen(bpy.context)
        left = [each for each in chosen if each.is_held and self.hand_edits == "SKIP"]
        ids = [each.id for each in chosen if each not in left]
        warnings = [f"{hand_edits_in(_edited(left))}, so that was left alone."] if left else []
        if ids:
            keep = self.hand_edits == "KEEP"
            warnings += yield from update_steps(armature, recipes_for(armature), ids, keep)
        summary = f"Updated {len(ids)} transition{'s' * (len(ids) != 1)}."
        return self.finished(summary if chosen else "Every transition is up to date.", warnings)

    def _chosen(self, context: Context) -> list[LiveTransition]:
        armature = active_armature(context)
        found = survey(armature, recipes_for(armature))
        if not self.transition:
            return [each for each in found if each.changes]
        if not (found := [each for each in found if each.id == self.transition]):
            raise RangeError("That transition is gone. Pick one in the list.")
        return found


class RTN_OT_show_update(Operator):
    """Show the progress of the update that Live has started, and stop it on Esc"""

    bl_idname = "rtn.show_update"
    bl_label = "Updating Transitions"
    bl_options = {"INTERNAL"}

    def invoke(self, context: Context, _event: Event) -> set[str]:
        manager = context.window_manager
        if any(op.bl_idname == activity.PROGRESS_OPERATOR for op in context.window.modal_operators):
            return {"CANCELLED"}
        self._waiting = waiting = ExitStack()
        waiting.callback(
            manager.event_timer_remove, manager.event_timer_add(0.1, window=context.window)
        )
        waiting.callback(context.workspace.status_text_set, None)
        manager.modal_handler_add(self)
        redraw_editors()
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[str]:
        """All other input passes, so the animator can go on working."""
        update = watching.current.update
        if update is None or update.task.cancelled:
            self._waiting.close()
            return {"CANCELLED", "PASS_THROUGH"}
        if event.type == "ESC" and not activity.is_busy(context):
            watching.current.decline()
            redraw_editors()
            self._waiting.close()
            return {"CANCELLED"}
        if event.value == "PRESS" and _is_over_keys(context, event):
            activity.count_edit()  # Blender does not announce a change in which keys are selected
        elif event.type == "TIMER":
            context.workspace.status_text_set(progress_bar(self.bl_label, update.task.fraction))
        return {"PASS_THROUGH"}

    def cancel(self, _context: Context) -> None:
        self._waiting.close()


def hand_edits_in(spans: Sequence[tuple[float, float]]) -> str:
    named = [f"{frame_text(start)} to {frame_text(target)}" for start, target in spans[:4]]
    return f"There are hand edits in {', '.join(named) or 'its neighbour'}"


def _edited(held: Sequence[LiveTransition]) -> list[tuple[float, float]]:
    return [(each.start, each.target) for each in held if each.is_edited]


def _is_over_keys(context: Context, event: Event) -> bool:
    return any(
        0 <= event.mouse_x - area.x < area.width and 0 <= event.mouse_y - area.y < area.height
        for area in context.screen.areas
        if area.type in _KEY_EDITORS
    )


CLASSES = (RTN_OT_update_transitions, RTN_OT_show_update)
