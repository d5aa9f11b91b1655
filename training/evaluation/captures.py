"""The captured clips that results are held against."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from functools import cached_property
from pathlib import Path

import numpy as np

from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array
from rtn_blender.motion.bvh import Bvh, read_bvh
from rtn_blender.motion.bvh.channels import channel_values, local_transforms, world_transforms
from rtn_blender.motion.bvh.posing import carry_hips, pose_bones
from rtn_blender.motion.errors import FileError, TransitionError
from rtn_blender.motion.humanoid.mapping import joint_poses
from rtn_blender.motion.joints import FPS, HIPS, HUMAN_LEG
from rtn_blender.motion.poses import Poses, leg_length
from rtn_blender.transition.clip.source import ClipSource, rotated

from ..data.catalogue import catalogue

MOST_CLIPS = 300  # more add loading time and memory, but no precision


@dataclass(frozen=True, eq=False)
class Capture:
    """A clip at 30 fps. Its methods take any channel values of its hierarchy."""

    source: ClipSource

    @property
    def bvh(self) -> Bvh:
        return self.source.bvh

    @cached_property
    def leg(self) -> float:
        return float(np.median(leg_length(self.source.poses.positions)))

    @property
    def cm(self) -> float:
        """The file's units in a centimetre at human size."""
        return self.leg / (100 * HUMAN_LEG)

    @cached_property
    def build(self) -> Hashable:
        """Equal for clips whose values mean the same, though each may rest its root elsewhere."""
        bones = self.bvh.hierarchy
        lengths = np.where(bones.position_columns < 0, bones.offsets, 0), bones.end_sites
        return (
            bones.names,
            bones.parents,
            bones.channels,
            np.stack(lengths).tobytes(),
            self.source.up,
        )

    def poses(self, values: Array) -> Poses:
        """The joints, Z up, for values (frames, channels)."""
        source, hierarchy = self.source, self.bvh.hierarchy
        heads, turns = world_transforms(hierarchy, *local_transforms(hierarchy, values))
        tails = heads + rot.rotate(turns, hierarchy.end_sites)
        joints = joint_poses(source.skeleton, source.bone_map, heads, turns, tails)
        return rotated(joints, source.to_world)

    def posed(self, values: Array, poses: Poses) -> Array:
        """The values, changed so that the joints take these poses."""
        source, hierarchy = self.source, self.bvh.hierarchy
        index = source.skeleton.index
        bones = [None if name is None else index[name] for name in source.bone_map.bones]
        poses = rotated(poses, rot.inverse(source.to_world))
        places, turns = local_transforms(hierarchy, values)
        hips = index[str(source.bone_map.bones[HIPS])]
        places = carry_hips(hierarchy, hips, poses.positions[:, HIPS], places, turns, source.up)
        places, turns = pose_bones(hierarchy, bones, poses, places, turns)
        return channel_values(hierarchy, places, turns, values[0])

    def interpolated(self, values: Array, frames: Array) -> Array:
        """Values at fractional rows: slerp on local rotations, and linear positions."""
        hierarchy = self.bvh.hierarchy
        local = Poses(*local_transforms(hierarchy, values)).at(frames)
        return channel_values(hierarchy, local.positions, local.rotations, values[0])


def load_captures(folder: Path, split: str, validation: Sequence[str] = ()) -> list[Capture]:
    """The clips of a split as training has it, or with "all" every clip in the folder.

    validation: the patterns that `prepare` was given.
    """
    if split == "all":
        files = sorted(path for path in folder.rglob("*") if path.suffix.lower() == ".bvh")
    else:
        entries = catalogue(folder, validation)
        files = [folder / entry.file for entry in entries if entry.split == split]
        if not files:
            raise FileError(f'"{folder}" has no {split} clips; use --split validation or all.')
    return _load_files(folder, files)


def load_matching(folder: Path, patterns: Sequence[str]) -> list[Capture]:
    """Only the clips that these validation patterns hold out."""
    names = [entry.file for entry in catalogue(folder, patterns)]
    return _load_files(folder, [folder / n for n in names if any(fnmatch(n, p) for p in patterns)])


def _load_files(folder: Path, files: Sequence[Path]) -> list[Capture]:
    captures = []
    for file in files[:: -(-len(files) // MOST_CLIPS) or 1]:
        try:
            captures.append(load_capture(file))
        except TransitionError as error:
            print(f"Skipped: {error}", file=sys.stderr)
    if not captures:
        raise FileError(f'No usable clip in "{folder}"; give a folder of humanoid BVH clips.')
    return captures


def load_capture(path: Path) -> Capture:
    bvh = read_bvh(path)
    capture = Capture(ClipSource(bvh))
    if abs(bvh.fps - FPS) < 0.1:
        return capture
    values = capture.interpolated(bvh.values, np.arange(0, len(bvh) - 0.999, bvh.fps / FPS))
    return Capture(ClipSource(replace(bvh, values=values, frame_time=1 / FPS)))
