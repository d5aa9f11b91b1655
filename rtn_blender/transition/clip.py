"""Generating transitions in a BVH clip."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..motion import rotations as rot
from ..motion.arrays import Array
from ..motion.bvh import MAX_FRAMES, Bvh
from ..motion.bvh_channels import channel_values, local_transforms
from ..motion.bvh_posing import carry_hips, pose_bones
from ..motion.errors import RangeError
from ..motion.joints import HIPS
from ..motion.poses import Poses
from ..motion.terrain import Terrain
from .clip_source import ClipSource, rotated
from .request import Options, Progress, Range, Transition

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
    from .fill import fill_ranges

    check_ranges(bvh, ranges)
    source = ClipSource(bvh, overrides, blind_to=ranges)
    transitions = fill_ranges(source, ranges, options, terrain, progress)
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
    bvh, hierarchy = source.bvh, source.bvh.hierarchy
    bones = [
        None if name is None else source.skeleton.index[name] for name in source.bone_map.bones
    ]
    hips = source.skeleton.index[str(source.bone_map.bones[HIPS])]
    parts, kept_from = [], 0
    for span, transition in zip(sorted(ranges, key=lambda r: r.start), transitions, strict=True):
        parts.append(bvh.values[kept_from : int(span.start)])
        kept_from = int(span.target) - 1
        if not len(transition.frames):
            continue
        poses = _in_file_axes(transition.poses, source)
        positions, rotations = _interpolated(bvh, span, len(poses))
        positions = carry_hips(
            hierarchy, hips, poses.positions[:, HIPS], positions, rotations, source.up
        )
        positions, rotations = pose_bones(hierarchy, bones, poses, positions, rotations)
        parts.append(
            channel_values(hierarchy, positions, rotations, bvh.values[int(span.start) - 1])
        )
    return replace(bvh, values=np.concatenate([*parts, bvh.values[kept_from:]]))


def _in_file_axes(poses: Poses, source: ClipSource) -> Poses:
    return rotated(poses, rot.inverse(source.to_world))


def _interpolated(bvh: Bvh, span: Range, length: int) -> tuple[Array, Array]:
    """Every bone's local transform on its way from the start, by the poses kept, to the target."""
    whole = {pose.frame for pose in span.middle_poses if not pose.placed and not pose.turned}
    keys = np.array([span.start, *sorted(whole), span.target], int)
    local = Poses(*local_transforms(bvh.hierarchy, bvh.values[keys - 1]))
    frames = np.linspace(span.start, span.target, length + 2)[1:-1]
    between = local.at(np.interp(frames, keys, np.arange(len(keys))))
    return between.positions, between.rotations
