"""What an animator touches: operators, panels, menus and the preview."""

from collections.abc import Callable
from contextlib import ExitStack

import bpy
from bpy.props import PointerProperty
from bpy.types import Scene, WindowManager
from bpy.utils import register_cli_command, unregister_cli_command

from ..terrain import forget_terrain
from . import menus, panels, settings, tasks
from .operators import bones, generate, join, tools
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
        for part in (settings, preview, generate, tools, panels, bones, join):
            add_classes(stack, part.CLASSES)
        add_property(stack, Scene, "rtn", PointerProperty(type=settings.Settings))
        add_property(stack, WindowManager, "rtn", PointerProperty(type=preview.PreviewSettings))
        add_property(stack, WindowManager, "rtn_length", panels.length_field())
        stack.callback(unregister_cli_command, register_cli_command("rtn", command))
        stack.callback(forget_terrain)
        stack.callback(tasks.cancel_all)
        stack.callback(preview.switch_off)

        handlers = bpy.app.handlers
        add_handler(stack, handlers.save_pre, settings.stamp_version)
        for event in (handlers.undo_pre, handlers.redo_pre, handlers.load_pre, handlers.save_pre):
            add_handler(stack, event, tasks.cancel_all)
        add_handler(stack, handlers.load_post, preview.switch_off)
        add_handler(stack, handlers.load_pre, forget_terrain)
        menus.add_entries(stack)
        panels.follow_key_selection(stack)
        _enabled.push(stack.pop_all())


def unregister() -> None:
    _enabled.close()
