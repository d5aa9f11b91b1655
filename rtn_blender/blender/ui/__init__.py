"""What an animator touches: operators, panels, menus and the preview."""

from collections.abc import Callable
from contextlib import ExitStack

import bpy
from bpy.props import PointerProperty
from bpy.types import Scene, WindowManager
from bpy.utils import register_cli_command, unregister_cli_command

from ..terrain import forget_terrain
from . import activity, menus, panels, settings, tasks
from .live_view import footprints, own_settings, timeline, watching
from .live_view import panels as live_panels
from .operators import bones, directing, footsteps, generate, join, tools, updating
from .options import PinArgument
from .preview import updating as preview
from .registration import add_classes, add_handler, add_property

# Closing it unregisters everything.
_enabled = ExitStack()


def register(command: Callable[[list[str]], int]) -> None:
    """command: what `blender --command rtn` runs."""
    unregister()
    with ExitStack() as stack:
        add_classes(stack, [PinArgument])
        operators = generate, tools, directing, updating, footsteps
        for part in (settings, preview, *operators, footprints, panels, bones, live_panels, join):
            add_classes(stack, part.CLASSES)
        add_property(stack, Scene, "rtn", PointerProperty(type=settings.Settings))
        add_property(stack, WindowManager, "rtn", PointerProperty(type=preview.PreviewSettings))
        add_property(stack, WindowManager, "rtn_length", panels.length_field())
        for owner, group in (
            (Scene, footprints.FootstepFields),
            (WindowManager, footprints.FootstepView),
        ):
            add_property(stack, owner, "rtn_footstep", PointerProperty(type=group))
        stack.callback(unregister_cli_command, register_cli_command("rtn", command))
        stack.callback(forget_terrain)
        stack.callback(tasks.cancel_all)
        stack.callback(preview.switch_off)

        handlers = bpy.app.handlers
        add_handler(stack, handlers.save_pre, settings.stamp_version)
        for event in (handlers.undo_pre, handlers.redo_pre, handlers.load_pre, handlers.save_pre):
            add_handler(stack, event, tasks.cancel_all)
        add_handler(stack, handlers.save_pre, own_settings.drop_all_unused)
        add_handler(stack, handlers.depsgraph_update_post, activity.scene_changed, 2)
        for event in (handlers.undo_post, handlers.redo_post):
            add_handler(stack, event, activity.count_edit)
        add_handler(stack, handlers.load_post, preview.switch_off)
        add_handler(stack, handlers.load_pre, forget_terrain)
        watching.watch(stack)
        timeline.add_marks(stack)
        menus.add_entries(stack)
        panels.follow_key_selection(stack)
        _enabled.push(stack.pop_all())


def unregister() -> None:
    _enabled.close()
