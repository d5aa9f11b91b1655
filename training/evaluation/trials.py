"""Stretches of capture whose gap is wiped, filled as `rtn generate` fills it, and read back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rtn_blender.motion.arrays import Array
from rtn_blender.motion.errors import FileError
from rtn_blender.motion.poses import Poses
from rtn_blender.motion.terrain import Terrain
from rtn_blender.transition.clip import fill_clip
from rtn_blender.transition.problem import CONTEXT_FRAMES
from rtn_blender.transition.request import Options, Range

from ..data.prepare import GLITCH
from .captures import Capture

AFTER = CONTEXT_FRAMES - 1  # frames kept after the target: as many as the product reads
LANE = 40.0  # leg lengths between the terrains of trials that share a clip
REEL = 128  # trials in one clip, which bounds the memory

# Given a capture and a window's size, says for each first frame whether that window will do.
Wanted = Callable[[Capture, int], Array]


class NoWindowError(FileError):
    """The clips hold none of the motion that a table needs."""


@dataclass(frozen=True, eq=False)
class Trial:
    capture: Capture
    values: Array  # (frames, channels), the gap included
    span: Range  # its frames count from 1
    terrain: Terrain | None = None

    @property
    def start(self) -> int:
        """The start's row."""
        return int(self.span.start) - 1

    @property
    def target(self) -> int:
        return int(self.span.target) - 1

    @property
    def gap(self) -> slice:
        return slice(self.start + 1, self.target)

    @property
    def whole(self) -> slice:
        """The gap, with the start and the target."""
        return slice(self.start, self.target + 1)

    @cached_property
    def truth(self) -> Poses:
        return self.capture.poses(self.values)

    @cached_property
    def interpolation(self) -> Poses:
        values, steps = self.values.copy(), np.linspace(0, 1, self.target - self.start + 1)
        ends = values[[self.start, self.target]]
        values[self.gap] = self.capture.interpolated(ends, steps[1:-1])
        return self.capture.poses(values)

    def cut(self, before: int, after: int) -> Trial:
        """With only so many frames before the start and after the target."""
        values = self.values[self.start - before : self.target + 1 + after]
        return replace(self, values=values, span=_shifted(self.span, before - self.start))

    def wiped(self) -> Array:
        values = self.values.copy()
        values[self.gap] = 0
        kept = [int(pose.frame) - 1 for pose in self.span.middle_poses]
        values[kept] = self.values[kept]
        return values


@dataclass(frozen=True, eq=False)
class Result:
    trial: Trial
    poses: Poses  # every frame of the trial
    warnings: tuple[str, ...] = ()


def draw_trials(
    captures: Sequence[Capture],
    length: int,
    count: int,
    seed: int = 0,
    wanted: Wanted | None = None,
) -> list[Trial]:
    """Up to `count` windows free of marker glitches, spread evenly over all that there are."""
    size = window_size(length)
    windows: list[tuple[Capture, int]] = []
    for capture in captures:
        if len(capture.bvh) >= size:
            usable = _clean(capture, size) & (wanted(capture, size) if wanted else True)
            windows += [(capture, int(first)) for first in np.flatnonzero(usable)]
    count = min(count, len(windows))
    picks = (np.arange(count) + np.random.default_rng([seed, length]).random(count)) / max(count, 1)
    span = Range(CONTEXT_FRAMES, CONTEXT_FRAMES + length + 1)
    return [
        Trial(capture, capture.bvh.values[first : first + size], span)
        for capture, first in (
            windows[pick] for pick in np.unique((picks * len(windows)).astype(int))
        )
    ]


def window_size(length: int) -> int:
    return CONTEXT_FRAMES + length + 1 + AFTER


def require(found: Sequence[object], what: str) -> None:
    if not found:
        raise NoWindowError(f"The clips hold no {what} at 30 fps; add one, or try --split all.")


def captured(trials: Sequence[Trial]) -> list[Result]:
    return [Result(trial, trial.truth) for trial in trials]


def interpolated(trials: Sequence[Trial]) -> list[Result]:
    return [Result(trial, trial.interpolation) for trial in trials]


def filled(trials: Sequence[Trial], options: Options) -> list[Result]:
    """The product's results. Trials of one skeleton share a clip, so that they run as a batch."""
    reels: dict[object, list[Trial]] = {}
    for trial in trials:
        # Motion is only unknown beyond a clip's own ends.
        cut = trial.start < CONTEXT_FRAMES - 1 or len(trial.values) - trial.target <= AFTER
        kind = trial.capture.build, trial.terrain is None
        reels.setdefault(trial if cut else kind, []).append(trial)
    results = {
        result.trial: result
        for reel in reels.values()
        for first in range(0, len(reel), REEL)
        for result in _fill_reel(reel[first : first + REEL], options)
    }
    return [results[trial] for trial in trials]


def _fill_reel(trials: Sequence[Trial], options: Options) -> list[Result]:
    capture = trials[0].capture
    terrains = [trial.terrain for trial in trials if trial.terrain]
    lanes = _Lanes(terrains, LANE * capture.leg) if terrains else None
    shifts = [lanes.shift(lane) if lanes else np.zeros(3) for lane in range(len(trials))]
    firsts = np.cumsum([0, *(len(trial.values) for trial in trials)])
    parts, spans = [], []
    for trial, first, shift in zip(trials, firsts, shifts, strict=False):
        if shift.any():
            trial = replace(trial, values=capture.posed(trial.values, trial.truth.moved(shift)))
        parts.append(trial.wiped())
        spans.append(_shifted(trial.span, int(first)))
    reel = replace(capture.bvh, values=np.concatenate(parts))
    bvh, transitions = fill_clip(reel, spans, options, lanes)
    poses = capture.poses(bvh.values)
    return [
        Result(trial, poses[first : first + len(trial.values)].moved(-shift), transition.warnings)
        for trial, first, shift, transition in zip(
            trials, firsts, shifts, transitions, strict=False
        )
    ]


@dataclass(frozen=True)
class _Lanes:
    """Terrains that are centred on the origin, set side by side along Y."""

    terrains: Sequence[Terrain]
    width: float

    def shift(self, lane: int) -> Array:
        return np.array([0, lane * self.width, 0])

    def heights(self, probes: Array) -> Array:
        lanes = np.clip(np.round(probes[..., 1] / self.width), 0, len(self.terrains) - 1)
        heights = np.empty(lanes.shape)
        for lane in np.unique(lanes).astype(int):
            inside = lanes == lane
            heights[inside] = self.terrains[lane].heights(probes[inside] - self.shift(lane))
        return heights


def _shifted(span: Range, frames: int) -> Range:
    return replace(
        span,
        start=span.start + frames,
        target=span.target + frames,
        middle_poses=tuple(replace(pose, frame=pose.frame + frames) for pose in span.middle_poses),
        pins=tuple(replace(pin, frames=pin.frames + frames) for pin in span.pins),
    )


def _clean(capture: Capture, size: int) -> Array:
    jolts = np.linalg.norm(np.diff(capture.source.poses.positions, 2, axis=0), axis=-1).max(-1)
    windows = np.lib.stride_tricks.sliding_window_view(jolts, size - 2)
    return windows.max(-1) < GLITCH * capture.leg
