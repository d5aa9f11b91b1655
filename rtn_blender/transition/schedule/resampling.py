"""Motion at 30 fps becomes poses on the source's frames."""

import numpy as np

from ...motion import kinematics
from ...motion import rotations as rot
from ...motion.arrays import Array, normalize
from ...motion.joints import HIPS, LEGS
from ...motion.poses import Poses, pelvis
from ...motion.signals import cubic
from ..world_problem import WorldProblem
from .keyed_gap import KeyedGap


def on_source_frames(keyed: KeyedGap, problem: WorldProblem, poses: Poses, frames: Array) -> Poses:
    """`frames` begin and end with the gap's own ends. The hips get their own pivot back."""
    ends = keyed.ends
    pivots = rot.rotate(
        rot.inverse(ends.rotations[:, HIPS]), ends.positions[:, HIPS] - pelvis(ends.positions)
    )
    positions = poses.positions.copy()
    positions[:, HIPS] += rot.rotate(
        poses.rotations[:, HIPS], np.linspace(pivots[0], pivots[1], len(poses))
    )
    track = Poses.concatenate(
        [problem.context[-2:], Poses(positions, poses.rotations)[1:-1], problem.target]
    )
    parents = rot.inverse(track.rotations[:, kinematics.PARENT_OR_SELF])
    bones = rot.rotate(parents, kinematics.bone_vectors(track.positions))
    values = np.concatenate([track.positions, bones, rot.continuous(track.rotations)], -1)
    if not problem.context_known[-2]:
        values[0] = 2 * values[1] - values[2]
    if not problem.velocity_known:
        values[-1] = 2 * values[-2] - values[-3]
    values = cubic(values, 1 + (frames - keyed.gap.start) / keyed.step)
    positions, bones, rotations = values[..., :3], values[..., 3:6], normalize(values[..., 6:])
    if keyed.step == 1 and keyed.gap.start % 1 == 0:
        return Poses(positions, rotations)
    # Between two frames, the rotations alone would carry a planted foot off its place.
    poses = Poses(kinematics.forward(rotations, bones) + positions[:, :1], rotations)
    for leg in LEGS:
        poses = kinematics.reach(
            poses, leg, positions[:, leg[2]], kinematics.bend_direction(poses, leg)
        )
    return poses
