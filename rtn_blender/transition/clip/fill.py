"""Generating transitions in a BVH clip."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array
from ...motion.bvh import Bvh
from ...motion.bvh.channels import channel_values, local_transforms
from ...motion.bvh.file import MAX_FRAMES
from ...motion.bvh.hierarchy import Hierarchy
from ...motion.bvh.posing import carry_hips, pose_bones
from ...motion.errors import RangeError
from ...motion.joints import HIPS
from ...motion.poses import Poses
from ...motion.terrain import Terrain
from ..fill import fill_ranges
from ..request import Options, Progress, Range, Transition
from ..schedule.gaps import cut_into_gaps
from .source import ClipSource, rotated

__all__ = ["ClipSource", "fill_clip", "write_transitions"]


def fill_clip(
    bvh: Bvh,
    ranges: Sequence[Range],
    options: Options = Options(),
    terrain: Terrain | None = None,
    overrides: Mapping[str, str] | None = None,
    progress: Progress | None = None,
) -> tuple[Bvh, list[Transition]]:
    """A copy of the clip with the ranges generated. Every other frame keeps its values.

    Frames count from 1. Terrain, paths and pins are Z up, as a ClipSource's poses are.
    """
    check_ranges(bvh, ranges)
    source = ClipSource(bvh, overrides, blind_to=ranges)
    transitions = fill_ranges(source, ranges, options, terrain, progress)
    transitions[:1] = [
        replace(t, warnings=(*source.bone_map.doubts, *t.warnings)) for t in transitions[:1]
    ]
    return write_transitions(source, ranges, transitions), transitions


def check_ranges(bvh: Bvh, ranges: Sequence[Range]) -> None:
    for span in ranges:
        frames = (span.start, span.target, *(pose.frame for pose in span.middle_poses))
        label = f"The range {span.start:g}:{span.target:g}"
        if not all(1 <= frame <= len(bvh) for frame in frames):
            raise RangeError(f'{label} leaves "{bvh.name}". Use frames from 1 to {len(bvh)}.')
        if any(frame != int(frame) for frame in frames):
            raise RangeError(f"{label} falls between a BVH's frames. Use whole numbers.")
    if len(bvh) + sum(span.length or 0 for span in ranges) > MAX_FRAMES:
        raise RangeError(f"The result would have over {MAX_FRAMES:,} frames. Use a shorter length.")


def write_transitions(
    source: ClipSource, ranges: Sequence[Range], transitions: Sequence[Transition]
) -> Bvh:
    """The source's clip with each range replaced by its transition."""
    values, parts, kept_from = source.bvh.values, [], 0
    for gap in cut_into_gaps(ranges, source.fps):
        start, target = int(gap.source_start) - 1, int(gap.source_target) - 1
        parts.append(values[kept_from : start + 1])
        kept_from = target
        if len(gap.frames):
            transition = transitions[gap.owner]
            poses = transition.poses[np.searchsorted(transition.frames, gap.frames)]
            parts.append(_channels(source, poses, values[[start, target]]))
    return replace(source.bvh, values=np.concatenate([*parts, values[kept_from:]]))


def _channels(source: ClipSource, poses: Poses, ends: Array) -> Array:
    """Values for the frames between `ends` (2, channels). Bones with no joint are interpolated."""
    hierarchy, index = source.bvh.hierarchy, source.skeleton.index
    bones = [None if name is None else index[name] for name in source.bone_map.bones]
    poses = rotated(poses, rot.inverse(source.to_world))
    local = between(hierarchy, ends, len(poses))
    hips = index[str(source.bone_map.bones[HIPS])]
    positions = carry_hips(
        hierarchy, hips, poses.positions[:, HIPS], local.positions, local.rotations, source.up
    )
    positions, rotations = pose_bones(hierarchy, bones, poses, positions, local.rotations)
    return channel_values(hierarchy, positions, rotations, ends[0])


def between(hierarchy: Hierarchy, ends: Array, length: int) -> Poses:
    """Every bone's local transform on `length` frames between the two `ends`, by slerp."""
    return Poses(*local_transforms(hierarchy, ends)).at(np.arange(1, length + 1) / (length + 1))
