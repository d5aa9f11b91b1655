"""The work that follows an edit to a key: for the preview, and for a live transition.

Without a window Blender runs no timers, so theirs are called here, with no waits between.
"""

from collections.abc import Callable
from statistics import median
from typing import Any

import bpy

from rtn_blender.blender import api
from rtn_blender.blender.read.actions import clip_curves
from rtn_blender.blender.ui.live_view import watching
from rtn_blender.blender.ui.preview import updating

from .meters import Row, milliseconds

_EDITS = 5
_LIMIT = 0.5  # of a click


def update_rows(armature: Any, rig: str, click: float) -> list[Row]:
    """Of the last transition that was generated. click: a click's time on this rig."""
    start, target = api.generated_spans(armature)[-1]
    settings, shown = bpy.context.scene.rtn, bpy.context.window_manager.rtn
    settings.live = True
    _settle()
    live = _after_edits(armature, target, _update_live)
    settings.live, settings.range_from = False, "FRAMES"
    settings.start, settings.target = start, target
    shown.show = True
    preview = _after_edits(armature, target, _update_preview)
    shown.show = False
    return [
        Row(f"A preview update on {rig}, beside a click", preview, click, "ms", _LIMIT),
        Row(f"A live update on {rig}, beside a click", live, click, "ms", _LIMIT),
    ]


def _after_edits(armature: Any, frame: float, update: Callable[[], None]) -> float:
    """The median time of the update, each after the pose on that frame has moved a little."""
    curves = clip_curves(armature, armature.animation_data.action)
    curve = next(c for c in curves if c.data_path.endswith("location"))
    times = []
    for _ in range(_EDITS):
        key = min(curve.keyframe_points, key=lambda key: abs(key.co.x - frame))
        key.co.y += 0.005
        bpy.context.view_layer.update()
        times.append(milliseconds(update))
    return median(times)


def _settle() -> bool:
    """Returns whether a transition was generated again."""
    watcher = watching.current
    before = watcher.transitions
    watcher.tick()
    while watcher.update or not watcher.is_idle:
        watcher.tick()
    if watcher.problems or any(t.changes for each in watcher.transitions.values() for t in each):
        raise RuntimeError(f"A live transition stayed stale: {watcher.problems}")
    return watcher.transitions != before


def _update_live() -> None:
    if not _settle():
        raise RuntimeError("The edit updated no live transition.")


def _update_preview() -> None:
    preview = updating.current
    assert preview is not None
    before = preview.sketches
    preview.tick()
    while preview.task:
        preview.tick()
    if not preview.sketches or preview.sketches is before:
        raise RuntimeError(f"The edit gave no new preview. {preview.problem}")
