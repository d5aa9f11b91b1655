"""The panel's account of what a click will do, or of why it cannot."""

import time
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object

from ...motion.errors import TransitionError
from .. import api
from ..curves.history import overlapping
from ..curves.keys import SAME_FRAME
from .click import (
    active_armature,
    frame_text,
    gap_length,
    inside,
    panel_options,
    panel_range,
    parse_frames,
)
from .registration import redraw_viewports

REST = 8  # times as long as reading the keys took, before they are read again
Line = tuple[str, str]  # an icon and a sentence


@dataclass(frozen=True)
class Status:
    lines: tuple[Line, ...] = ()
    ready: bool = False
    gap: int = 0  # frames between the start and the target


_last, _good_until = Status(), 0.0
_report: api.Report | None = None


def read_status(context: Context) -> Status:
    lines = []
    try:
        armature = active_armature(context)
        lines.append(("OUTLINER_OB_ARMATURE", armature.name))
        api.bone_map(armature)
        span = panel_range(context)
        lines += _describe(armature, context.scene.rtn, span)
        if not context.window_manager.rtn.show:  # the preview has its own
            lines += _warnings(armature, span)
    except TransitionError as error:
        return Status((*lines, ("INFO", str(error))))
    return Status(tuple(lines), True, gap_length(span["start"], span["target"]))


def recent_status(context: Context) -> Status:
    """For drawing. A capture has so many keys that reading them on every redraw would drag."""
    global _last, _good_until
    began = time.monotonic()
    if began >= _good_until:
        _last = read_status(context)
        _good_until = began + (1 + REST) * (time.monotonic() - began)
    elif not bpy.app.timers.is_registered(_catch_up):
        bpy.app.timers.register(_catch_up, first_interval=_good_until - began)
    return _last


def keep_warnings(report: api.Report) -> None:
    """The status bar drops them after a few seconds. The panel shows them with their range."""
    global _report
    _report = report


def gap_in_view() -> int:
    return _last.gap


def stop_catching_up() -> None:
    if bpy.app.timers.is_registered(_catch_up):
        bpy.app.timers.unregister(_catch_up)


def _catch_up() -> None:
    global _good_until
    drawn, _good_until = _last, 0.0
    if recent_status(bpy.context) != drawn:
        redraw_viewports("UI")


def _describe(armature: Object, settings: Any, span: dict[str, Any]) -> list[Line]:
    start, target = span["start"], span["target"]
    gap = gap_length(start, target)
    length = span["length"] or gap
    ends = f"from {frame_text(start)} to {frame_text(target)}"
    lines = [("KEYFRAME_HLT", f"{_counted(length, 'frame')} {ends}")]
    if length != gap:
        moved = f"{abs(length - gap)} {'later' if length > gap else 'earlier'}"
        lines.append(("TIME", f"Moves the target and all after it {moved}"))
    if middle := parse_frames(span["middle_poses"]):
        listed = ", ".join(map(frame_text, middle)) if len(middle) < 5 else f"{len(middle)} poses"
        lines.append(("KEYTYPE_BREAKDOWN_VEC", f"Through {listed}"))
    replaced = len(inside(api.key_frames(armature), start, target)) - len(middle)
    if replaced > 0 and settings.output == "ACTION":
        lines.append(("KEYFRAME", f"Replaces keys on {_counted(replaced, 'frame')}"))
    options = panel_options(settings, [(start, target)])
    if options["path"]:
        lines.append(("CURVE_DATA", f"Along {options['path']}"))
    if options["pins"]:
        lines.append(("PINNED", f"With {_counted(len(options['pins']), 'pin')}"))
    if settings.only_selected:
        bones = _counted(len(api.selected_bones(armature)), "selected bone")
        lines.append(("BONE_DATA", f"On {bones} only"))
    return lines


def _warnings(armature: Object, span: dict[str, Any]) -> list[Line]:
    if _report is None or _report.armature != armature.name:
        return []
    baked = _report.transitions[0].start, _report.transitions[-1].target
    in_view = np.allclose(baked, (span["start"], span["target"]), rtol=0, atol=SAME_FRAME)
    undone = not overlapping(api.generated_spans(armature), *baked)
    return [("ERROR", warning) for warning in _report.warnings] if in_view and not undone else []


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
