"""Temporal super-resolution: a clip as its first frames, then one pose and velocity a second."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...motion.arrays import Array
from ...motion.bvh import Bvh
from ...motion.bvh.channels import channel_values
from ...motion.errors import RangeError
from ...motion.joints import FPS, HUMAN_LEG
from ...motion.poses import leg_length
from ..fill import fill_ranges
from ..request import Options, Range
from .fill import ClipSource, between, write_transitions

CONTEXT = 10  # frames at the model's rate
MAX_INTERVAL = 4.0  # seconds


@dataclass(frozen=True)
class Compressed:
    kept: Bvh
    frames: tuple[int, ...]  # the number that each kept frame has in the whole clip
    targets: tuple[int, ...]  # of those, the ones that the motion is generated between
    overrides: Mapping[str, str]


def compress(
    bvh: Bvh, interval: float = 1.0, overrides: Mapping[str, str] | None = None
) -> Compressed:
    """interval: seconds from one target to the next."""
    ClipSource(bvh, overrides)  # fail now if the skeleton cannot be mapped
    tick = math.ceil(bvh.fps / FPS - 1e-3)  # the clip's frames in one model frame
    step = round(interval * bvh.fps)
    if step < tick + 2 or interval > MAX_INTERVAL:
        raise RangeError(
            f"An interval of {interval:g} s cannot be used. "
            f"Give {math.ceil(100 * (tick + 2) / bvh.fps) / 100:g} to {MAX_INTERVAL:g} s."
        )
    context = min(math.ceil((CONTEXT - 1) * bvh.fps / FPS - 1e-3) + 1, len(bvh))
    targets = [*range(context, len(bvh), step), len(bvh)]
    velocities = [target + tick for target in targets[1:] if target + tick < len(bvh)]
    frames = sorted({*range(1, context), *targets, *velocities})
    kept = replace(bvh, values=bvh.values[np.array(frames) - 1])
    return Compressed(kept, tuple(frames), tuple(targets), dict(overrides or {}))


def restore(compressed: Compressed, options: Options = Options()) -> Bvh:
    """The whole clip. The first frames and the targets keep their original values."""
    rough = interpolate(compressed)
    ranges = [Range(a, b) for a, b in pairwise(compressed.targets) if b - a > 1]
    if not ranges:
        return rough
    source = ClipSource(rough, compressed.overrides, blind_to=ranges)
    transitions = fill_ranges(source, ranges, options, known_velocities=True)
    return write_transitions(source, ranges, transitions)


def interpolate(compressed: Compressed) -> Bvh:
    """The whole clip by slerp and a linear root, as the baseline without a model."""
    kept, hierarchy = compressed.kept, compressed.kept.hierarchy
    parts = [kept.values[:1]]
    for row, gap in enumerate(np.diff(compressed.frames)):
        if gap > 1:
            ends = kept.values[row : row + 2]
            local = between(hierarchy, ends, gap - 1)
            parts.append(channel_values(hierarchy, local.positions, local.rotations, ends[0]))
        parts.append(kept.values[row + 1 : row + 2])
    return replace(kept, values=np.concatenate(parts))


def errors(original: Bvh, compressed: Compressed, restored: Bvh) -> tuple[float, float]:
    """The joints' mean distance from the original's, restored and interpolated.

    In cm at human size, over the frames that were dropped.
    """
    dropped = np.setdiff1d(np.arange(1, len(original) + 1), compressed.frames)
    if not len(dropped):
        return 0.0, 0.0

    def positions(bvh: Bvh) -> Array:
        source = ClipSource(bvh, compressed.overrides)
        return source.file_poses(dropped - 1).positions[:, source.present]

    truth = positions(original)
    first = ClipSource(original, compressed.overrides).sample(np.ones(1))
    scale = 100 * HUMAN_LEG / float(leg_length(first.positions)[0])
    miss, baseline = (
        scale * float(np.linalg.norm(positions(bvh) - truth, axis=-1).mean())
        for bvh in (restored, interpolate(compressed))
    )
    return miss, baseline
