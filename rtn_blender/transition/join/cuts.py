"""Where to leave one clip, where to enter the next, and how long to take."""

from dataclasses import dataclass

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, norm
from ...motion.joints import HUMAN_LEG
from ...motion.poses import facing, pelvis
from .stride import LEVEL, Stride

FULL_STEP = 0.15  # leg lengths of swing, from which the phase of a gait counts in full


@dataclass(frozen=True)
class Cut:
    start: int  # the last frame kept of the first clip
    target: int  # the first frame kept of the second
    length: int  # frames between


def likely_cuts(
    first: Stride,
    second: Stride,
    start: int | None,
    target: int | None,
    length: int | None,
    count: int,
) -> list[Cut]:
    """Up to `count` different cuts over which the steps keep their rhythm, the likeliest first."""
    loop = first is second
    starts = first.last - _depths(first, loop) if start is None else np.array([start])
    targets = _depths(second, loop) if target is None else np.array([target])
    if loop:  # keep the start after the target, even if one of them was given
        starts = np.maximum(starts, targets.min() + 1)
        targets = np.minimum(targets, starts.min() - 1)
    natural = natural_length(first, second, int(np.median(starts)), int(np.median(targets)))
    lengths = np.arange(max(round(0.7 * natural), 1), round(1.4 * natural) + 2)
    lengths = lengths if length is None else np.array([length])

    (leaving, rate_before), (entering, rate_after) = _gaits(first, starts), _gaits(second, targets)
    leaving, rate_before = leaving[:, None, None], rate_before[:, None, None]
    entering, rate_after = entering[:, None], rate_after[:, None]
    advance = (rate_before + rate_after) / 2 * (lengths + 1)
    out_of_step = 1 - np.cos(np.angle(entering) - np.angle(leaving) - advance)
    stepping = np.minimum(np.minimum(abs(leaving), abs(entering)) / FULL_STEP, 1)
    dropped = (first.last - starts)[:, None, None] + targets[:, None]
    cost = (
        stepping * out_of_step
        + np.log((lengths + 1) / (natural + 1)) ** 2
        + 0.05 * dropped / first.fps
        + 0.2 * (_jolts(first, starts)[:, None, None] + _jolts(second, targets)[:, None])
    )

    # Skip cuts close to a chosen one. In an idle, every frame counts as close.
    grid = np.stack(np.meshgrid(starts, targets, lengths, indexing="ij"), -1)
    matters = [min(abs(gait).mean() / FULL_STEP, 1) for gait in (leaving, entering)] + [1]
    cuts: list[Cut] = []
    while len(cuts) < count and np.isfinite(cost).any():
        best = grid[np.unravel_index(cost.argmin(), cost.shape)]
        cuts.append(Cut(*map(int, best)))
        cost[(np.abs(grid - best) * matters).max(-1) < 0.13 * first.fps] = np.inf
    return cuts


def closing_cut(period: int, fps: float) -> Cut:
    """The cut for a clip that nearly loops. It keeps the period and the frame numbers."""
    length = max(min(round(0.25 * fps), period // 4), 1)
    return Cut(max(period - length - 1, 1), 0, length)


def natural_length(first: Stride, second: Stride, start: int, target: int) -> float:
    """Frames for a change of speed and of posture, at an unhurried but responsive pace."""
    metres_a_second = abs(first.speed(start) - second.speed(target)) * HUMAN_LEG / first.leg
    posture = norm(_posture(first, start) - _posture(second, target)).mean() / first.leg
    return float(min(0.4 + 0.06 * metres_a_second + 0.8 * posture, 1.15) * first.fps)


def _posture(clip: Stride, frame: int) -> Array:
    """The mean pose around `frame`, over the origin and facing +X."""
    positions = clip.over_ground(clip.around(frame, 0.5)).positions
    centred = positions - (pelvis(positions) * LEVEL)[:, None]
    centred[..., 2] -= centred[..., 2].min()
    return rot.turn(-facing(positions)[:, None], centred).mean(0)


def _depths(clip: Stride, loop: bool) -> Array:
    """How many frames a cut may drop from one end. A cycle loses nothing by being cut short."""
    share = 0.5 if clip.cycle is not None and not loop else 0.25
    deepest = int(min(share * clip.last, 2 * share * clip.fps))
    return np.arange(0, deepest + 1, max(round(clip.fps / 30), 1))


def _gaits(clip: Stride, frames: Array) -> tuple[Array, Array]:
    phasors, rates = zip(*(clip.gait(int(frame)) for frame in frames), strict=True)
    return np.array(phasors), np.array(rates)


def _jolts(clip: Stride, frames: Array) -> Array:
    """The acceleration at `frames` as a share of their greatest: a heel strike is a bad seam."""
    positions = clip.over_ground(frames[:, None] + np.array([-1, 0, 1])).positions
    jolts = norm(np.diff(positions, 2, axis=1)).mean((1, 2, 3))
    return jolts / jolts.max()
