"""The scene's time, counted in the frames that keys lie on.

Time Stretching (Output > Frame Range) plays keys at another rate than the playhead counts in.
Every frame in this add-on is a key's frame, so only this module deals with the difference.
"""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import bpy


def frame_rate() -> float:
    """Frames a second."""
    render = bpy.context.scene.render
    return float(render.fps / render.fps_base * _stretch())


def set_frame_rate(rate: float) -> None:
    """For a scene with no Time Stretching."""
    render = bpy.context.scene.render
    render.fps = max(round(rate), 1)
    render.fps_base = render.fps / rate


def playhead() -> float:
    """The frame that is shown."""
    return float(bpy.context.scene.frame_current * _stretch())


def show_frame(frame: float) -> None:
    whole = math.floor(position := frame / _stretch())
    bpy.context.scene.frame_set(whole, subframe=position - whole)


@contextmanager
def playhead_kept() -> Iterator[None]:
    scene = bpy.context.scene
    frame, subframe = scene.frame_current, scene.frame_subframe
    try:
        yield
    finally:
        scene.frame_set(frame, subframe=subframe)


@contextmanager
def unstretched() -> Iterator[None]:
    """Play at the same speed with Time Stretching off, which Blender's exporters do not handle."""
    scene, rate, stretch = bpy.context.scene, frame_rate(), _stretch()
    with ExitStack() as stack:
        if stretch != 1:
            stack.enter_context(playhead_kept())
            for name in ("fps", "fps_base", "frame_map_new"):
                stack.callback(setattr, scene.render, name, getattr(scene.render, name))
            scene.render.frame_map_new = scene.render.frame_map_old
            set_frame_rate(rate)
        yield


def _stretch() -> float:
    render = bpy.context.scene.render
    return float(render.frame_map_old / render.frame_map_new)
