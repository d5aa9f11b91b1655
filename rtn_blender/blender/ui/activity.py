"""What the animator is doing, for work that starts by itself and must keep out of the way."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import bpy
from bpy.types import Action, Context, Depsgraph, Object, Scene

from ..read.held_pose import pose_kept

# Some add-ons keep a modal operator running all the time, so only those that edit are named.
_GROUPS = ("TRANSFORM", "POSE", "POSELIB", "GIZMOGROUP", "ANIM", "ACTION", "GRAPH", "NLA", "RTN")
_EDITING = tuple(f"{group}_OT" for group in _GROUPS)
PROGRESS_OPERATOR = "RTN_OT_show_update"

edits = 0  # rises whenever anything is moved, reshaped or keyed
_is_reading = False


def is_busy(context: Context) -> bool:
    """Whether something is being dragged, generated, played or rendered."""
    windows = context.window_manager.windows
    running = {op.bl_idname for window in windows for op in window.modal_operators}
    return (
        bpy.app.is_job_running("RENDER")
        or any(window.screen.is_animation_playing for window in windows)
        or any(name.startswith(_EDITING) for name in running - {PROGRESS_OPERATOR})
    )


def notice_playback(context: Context) -> None:
    """Blender announces no edit that is made during playback, so one is assumed."""
    screens = (window.screen for window in context.window_manager.windows)
    if any(screen.is_animation_playing and not screen.is_scrubbing for screen in screens):
        count_edit()


def count_edit() -> None:
    global edits
    edits += 1


def scene_changed(_scene: Scene, depsgraph: Depsgraph) -> None:
    if not _is_reading and any(
        isinstance(update.id, Action) or update.is_updated_transform or update.is_updated_geometry
        for update in depsgraph.updates
        if not isinstance(update.id, Scene)
    ):
        count_edit()


@contextmanager
def unnoticed(restore: Callable[[], None] = lambda: None) -> Iterator[None]:
    """What happens inside does not count as an edit. `restore` runs once it is evaluated."""
    global _is_reading
    was_reading, _is_reading = _is_reading, True
    try:
        yield
    finally:
        bpy.context.view_layer.update()
        restore()
        bpy.context.view_layer.update()
        _is_reading = was_reading


@contextmanager
def reading(armature: Object) -> Iterator[None]:
    """Reading a rig must neither count as an edit nor drop a pose that is not keyed yet."""
    with unnoticed(), pose_kept(armature), unnoticed():
        yield
