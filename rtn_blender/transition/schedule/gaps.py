"""Ranges are checked, moved by their lengths, and cut at whole middle poses into gaps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...motion.arrays import Array
from ...motion.errors import RangeError
from ...motion.joints import ARMS, JOINTS, LEGS
from ..request import MAX_SECONDS, SIDES, Footstep, MiddlePose, Pin, Range

MAX_PATH_POINTS = 1_000_000
_ON_FRAME = 1e-3  # Blender keeps frames as 32-bit floats, so a whole one may be this far off
_PINNABLE = [limb[2] for limb in (*ARMS, *LEGS)]


@dataclass(frozen=True)
class Gap:
    """The frames between two poses that are hit exactly. Frames are those of the result."""

    owner: int  # which range, in order of their starts
    start: float
    target: float
    source_start: float
    source_target: float
    partial_poses: tuple[tuple[float, MiddlePose], ...]  # each with its frame in the result
    pins: tuple[Pin, ...]
    path: Array | None
    footsteps: tuple[Footstep, ...] | None = None  # those of the whole range

    @property
    def frames(self) -> Array:
        return frames_between(self.start, self.target)


def frames_between(start: float, target: float) -> Array:
    """The whole frames strictly between the two."""
    return np.floor(start + _ON_FRAME) + 1 + np.arange(count_between(start, target))


def count_between(start: float, target: float) -> int:
    return max(int(np.ceil(target - _ON_FRAME) - np.floor(start + _ON_FRAME)) - 1, 0)


def cut_into_gaps(ranges: Sequence[Range], fps: float) -> list[Gap]:
    ranges = sorted(ranges, key=lambda span: span.start)
    _check(ranges, fps)
    gaps, shift = [], 0.0
    for owner, span in enumerate(ranges):
        start = span.start + shift
        target = span.target + shift if span.length is None else start + span.length + 1
        shift = target - span.target
        check_footsteps(span.footsteps or (), start, target)
        middles = moved_middle_poses(span, start, target)
        rate = (target - start) / (span.target - span.start)
        pins = tuple(
            replace(pin, frames=start + (pin.frames - span.start) * rate) for pin in span.pins
        )
        whole = [(frame, pose.frame) for frame, pose in middles if pose.is_whole]
        keys = [(start, span.start), *whole, (target, span.target)]
        for (first, source_first), (last, source_last) in pairwise(keys):
            inside = tuple((frame, pose) for frame, pose in middles if first < frame < last)
            gaps.append(
                Gap(
                    owner,
                    first,
                    last,
                    source_first,
                    source_last,
                    inside,
                    pins,
                    span.path,
                    span.footsteps,
                )
            )
    return gaps


def moved_middle_poses(span: Range, start: float, target: float) -> list[tuple[float, MiddlePose]]:
    """The middle poses in order, each with its frame once the range runs from start to target."""
    poses = sorted(span.middle_poses, key=lambda pose: pose.frame)
    frames, which = np.unique([pose.frame for pose in poses], return_inverse=True)
    moved = start + (frames - span.start) * (target - start) / (span.target - span.start)
    if span.length is not None and len(frames):
        free, order = frames_between(start, target), np.arange(len(frames))
        if len(free) < len(frames):
            raise RangeError(
                f"A length of {span.length} leaves no room for {len(frames)} middle poses; "
                "make it longer."
            )
        moved = np.maximum.accumulate(np.maximum(np.round(moved) - order, free[0]))
        moved = np.minimum(moved, free[-1] - order[-1]) + order
    return [(float(moved[index]), pose) for index, pose in zip(which, poses, strict=True)]


def _check(ranges: Sequence[Range], fps: float) -> None:
    if not ranges:
        raise RangeError("There is no range to fill; give a start and a target frame.")
    for span in ranges:
        _check_frames(span, fps)
        _check_directions(span)
    for first, second in pairwise(ranges):
        if second.start < first.target:
            raise RangeError(
                f"The ranges {_label(first)} and {_label(second)} overlap; "
                "they may share only a first or last frame."
            )


def _check_frames(span: Range, fps: float) -> None:
    label = f"The range {_label(span)}"
    if not np.isfinite([span.start, span.target]).all():
        raise RangeError(f"{label} is no pair of frames; give two numbers.")
    if span.target < span.start:
        raise RangeError(f"{label} is reversed; put the earlier frame first.")
    if span.length is not None and span.length < 1:
        raise RangeError(
            f"A length of {span.length} leaves nothing to generate; make it 1 or more."
        )
    frames = span.target - span.start - 1 if span.length is None else span.length
    if frames > MAX_SECONDS * fps:
        raise RangeError(
            f"{label} would last over {MAX_SECONDS / 60:g} minutes; split it with keys."
        )
    roomy = span.length is not None or len(frames_between(span.start, span.target))
    if span.target == span.start or not roomy:
        raise RangeError(
            f"{label} has no frame between its ends; move them apart or give a length."
        )


def _check_directions(span: Range) -> None:
    label = f"the range {_label(span)}"
    frames = [pose.frame for pose in span.middle_poses]
    for frame in frames:
        if not span.start < frame < span.target:
            raise RangeError(
                f"The middle pose at {frame:g} is not inside {label}; move or drop it."
            )
    if len(set(frames)) < len(frames):
        raise RangeError(f"Two middle poses of {label} share a frame; give each frame once.")
    for pin in span.pins:
        if pin.joint not in _PINNABLE:
            raise RangeError(f"The {JOINTS[pin.joint]} cannot be pinned; pin a hand or a foot.")
        if not len(pin.frames) or pin.frames[-1] <= span.start or pin.frames[0] >= span.target:
            raise RangeError(f"The pin of the {JOINTS[pin.joint]} lies outside {label}; move it.")
        if not np.isfinite(pin.positions).all():
            raise RangeError(f"The pin of the {JOINTS[pin.joint]} has no valid place; give it one.")
    if (path := span.path) is not None and not (
        2 <= len(path) <= MAX_PATH_POINTS and np.isfinite(path).all()
    ):
        raise RangeError(
            f"The path of {label} is unusable; give it 2 to {MAX_PATH_POINTS:,} valid points."
        )


def check_footsteps(steps: Sequence[Footstep], start: float, target: float) -> None:
    for step in steps:
        label = f"The footstep at frame {step.down:g}"
        if step.side not in SIDES:
            raise RangeError(f'{label} is of the "{step.side}" foot; say left or right.')
        if np.shape(step.position) != (3,) or not np.isfinite([*step.position, step.yaw]).all():
            raise RangeError(f"{label} has no valid place; give it X, Y, Z and a yaw.")
        if not start <= step.down <= step.up <= target:
            raise RangeError(
                f"{label} lasts until frame {step.up:g}; it must land and then leave between "
                f"frames {start:g} and {target:g}."
            )
    for side in SIDES:
        own = sorted((step for step in steps if step.side == side), key=lambda step: step.down)
        for first, second in pairwise(own):
            if second.down <= first.up:
                raise RangeError(
                    f"The {side} foot lands at frame {second.down:g} before it has left its last "
                    "footstep; retime or delete one of them."
                )


def _label(span: Range) -> str:
    return f"{span.start:g}:{span.target:g}"
