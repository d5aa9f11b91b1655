"""Scenes of our own, in which Blender evaluates a rig while the user's scene stays where it is."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import bpy
from bpy.types import Scene

NAME = "RTN In-Between"
_HANDLERS = (
    "frame_change_pre",
    "frame_change_post",
    "depsgraph_update_pre",
    "depsgraph_update_post",
)


@contextmanager
def private_scene() -> Iterator[Scene]:
    """Stepping any scene calls every add-on's handlers, so none is registered while this exists."""
    with ExitStack() as stack:
        for name in _HANDLERS:
            handlers = getattr(bpy.app.handlers, name)
            stack.callback(handlers.__setitem__, slice(0, 0), handlers.copy())
            handlers.clear()
        scene = bpy.data.scenes.new(NAME)
        stack.callback(bpy.data.scenes.remove, scene)
        render = bpy.context.scene.render
        scene.render.fps, scene.render.fps_base = render.fps, render.fps_base
        yield scene
