"""What a click will do: from the selected keys and the panel to an operator's arguments."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from bpy.types import Context, Object

from ...motion.errors import RangeError, RigError, TransitionError
from ...transition.schedule.gaps import count_between
from .. import api
from ..curves.keys import SAME_FRAME
from ..curves.layers import check_animated
from ..live.following import follow
from ..scene_time import frame_rate, playhead
from .options import PinSpan, TransitionOptions, values
from .settings import Settings, ground_of, panel_settings

# Keys no further apart than this are baked or captured motion, not key poses.
_DENSE_SECONDS = 1 / 12 + 1e-4


def active_armature(context: Context) -> Object:
    """The active armature, or the one that deforms the active mesh."""
    active = context.view_layer.objects.active
    overrides = (getattr(context, name, None) for name in ("object", "active_object"))
    obj = next((each for each in overrides if each not in (None, active)), active)
    if obj is None:
        raise RigError("Nothing is selected. Select the character's armature.")
    armature = obj if obj.type == "ARMATURE" else obj.find_armature()
    if armature is None:
        raise RigError(f'"{obj.name}" is not an armature. Select the character\'s armature.')
    if obj.mode not in ("OBJECT", "POSE"):
        raise RigError("Transitions are made in Object or Pose Mode. Switch to one of them.")
    return armature


def selected_range(armature: Object) -> dict[str, Any]:
    """The start, the target and the middle poses that the selected keys stand for.

    Dense keys that were selected along with a gap are kept. Dense keys alone are replaced.
    """
    frames = api.selected_frames(armature)
    if len(frames) < 2:
        check_animated(armature)
        found = f"Only frame {frame_text(frames[0])} has a" if frames else "There is no"
        raise RangeError(f"{found} selected key. Select two, a start and a target.")
    dense = _DENSE_SECONDS * frame_rate()
    gaps = [(a, b) for a, b in pairwise(frames) if b - a > dense and gap_length(a, b)]
    start, target = (gaps[0][0], gaps[-1][1]) if gaps else (frames[0], frames[-1])
    return _span(start, target, frames if gaps else [])


def panel_span(context: Context) -> dict[str, Any]:
    """The start, the target and the middle poses, selected, typed or under the playhead."""
    armature, settings = active_armature(context), panel_settings(context)
    if settings.range_from == "KEYS":
        try:
            return selected_range(armature)
        except RangeError:
            # Among dense generated keys, a transition's own ends are hard to select again.
            if span := _generated_span(armature):
                return _span(*span, api.key_frames(armature))
            raise
    if settings.target <= settings.start:
        raise RangeError("The target does not come after the start. Type a later target.")
    return {name: getattr(settings, name) for name in ("start", "target", "middle_poses")}


def span_in_view(context: Context) -> tuple[float, float]:
    """The panel's range or, where it has none, the playhead."""
    try:
        span = panel_span(context)
    except TransitionError:
        return playhead() - 0.5, playhead() + 0.5
    return span["start"], span["target"]


def panel_range(context: Context) -> dict[str, Any]:
    """The arguments that Generate Transition has and Fill All Gaps has not."""
    settings, span = panel_settings(context), panel_span(context)
    if not settings.length and not gap_length(span["start"], span["target"]):
        raise RangeError("No frame lies between the two. Pick keys further apart, or set a length.")
    return span | {"length": settings.length}


def panel_options(settings: Settings, spans: Sequence[tuple[float, float]]) -> dict[str, Any]:
    """All other arguments. Pins that lie outside the spans were set for other transitions."""
    terrain = ground_of(settings)
    pins = [
        values(pin, PinSpan) | {"name": pin.object.name}
        for pin in settings.pins
        if pin.object and any(holds_within(pin, *span) for span in spans)
    ]
    return values(settings, TransitionOptions) | {
        "terrain": terrain.name if terrain else "",
        "terrain_type": settings.terrain_type,
        "path": settings.path.name if settings.path else "",
        "pins": pins,
    }


def holds_within(pin: Any, start: float, target: float) -> bool:
    return bool(max(pin.first, pin.last) > start and min(pin.first, pin.last) < target)


def gap_length(start: float, target: float) -> int:
    if not math.isfinite(target - start):
        raise RangeError("The start or the target is not a number. Give two frames.")
    return count_between(start, target)


def frame_text(frame: float) -> str:
    return f"{frame:.3f}".rstrip("0").rstrip(".")


def inside(frames: Sequence[float], start: float, target: float) -> list[float]:
    return [frame for frame in frames if start + SAME_FRAME < frame < target - SAME_FRAME]


def parse_frames(text: str) -> list[float]:
    words = [word for word in re.split(r"[\s,;]+", text) if word]
    for word in words:
        if not re.fullmatch(r"-?\d{1,9}(\.\d*)?", word):
            raise RangeError(f'The middle pose "{word}" is no frame. Type frames such as "40, 55".')
    return sorted({float(word) for word in words})


def _generated_span(armature: Object) -> tuple[float, float] | None:
    """The transition under the playhead or else at the one selected key, as its keys lie now."""
    moved = {(each.was.start, each.was.target): each for each in follow(armature)}
    spans = [
        moved[span].span if span in moved else span
        for span in api.generated_spans(armature)
        if span not in moved or moved[span].poses
    ]
    for frame in (playhead(), *api.selected_frames(armature)):
        if found := [(a, b) for a, b in spans if a <= frame <= b]:
            return max(found)
    return None


def _span(start: float, target: float, kept: Sequence[float]) -> dict[str, Any]:
    middle = ", ".join(map(frame_text, inside(kept, start, target)))
    return {"start": start, "target": target, "middle_poses": middle}
