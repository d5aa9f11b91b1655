"""Register classes and handlers; an ExitStack unregisters them."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import Any

import bpy


def add_classes(stack: ExitStack, classes: Iterable[type]) -> None:
    for cls in classes:
        bpy.utils.register_class(cls)
        stack.callback(bpy.utils.unregister_class, cls)


def add_property(stack: ExitStack, owner: type, name: str, declaration: Any) -> None:
    setattr(owner, name, declaration)
    stack.callback(delattr, owner, name)


def add_handler(
    stack: ExitStack, event: list[Any], function: Callable[..., None], arguments: int = 0
) -> None:
    """event: one of the lists in `bpy.app.handlers`. The handler outlives file loads.

    arguments: how many of the event's arguments the function takes.
    """
    handler = bpy.app.handlers.persistent(lambda *given: function(*given[:arguments]))
    event.append(handler)
    stack.callback(event.remove, handler)


def add_drawing(stack: ExitStack, space: Any, stage: str, function: Callable[[], None]) -> None:
    """Call the function whenever the main region of that type of space is drawn."""
    handle = space.draw_handler_add(function, (), "WINDOW", stage)
    stack.callback(space.draw_handler_remove, handle, "WINDOW")


def add_timer(stack: ExitStack, function: Callable[[], float]) -> None:
    """The function returns the seconds until its next call. The timer outlives file loads."""
    timers = bpy.app.timers
    timers.register(function, persistent=True)
    stack.callback(lambda: timers.is_registered(function) and timers.unregister(function))


def redraw_editors() -> None:
    """Keys that are written in bulk reach no editor by themselves."""
    for area in _areas():
        area.tag_redraw()


def redraw_viewports(*region_types: str) -> None:
    for area in _areas():
        for region in area.regions if area.type == "VIEW_3D" else ():
            if region.type in region_types:
                region.tag_redraw()


def _areas() -> list[Any]:
    windows = (window for manager in bpy.data.window_managers for window in manager.windows)
    return [area for window in windows for area in window.screen.areas]
