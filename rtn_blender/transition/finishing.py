"""An answer at 30 fps becomes poses on the source's frames, with every direction met exactly."""

import numpy as np

from ..motion import kinematics
from ..motion import rotations as rot
from ..motion.arrays import Array, normalize
from ..motion.joints import ANCESTRY, ARMS, FPS, HIPS, JOINTS, LEGS, PARENTS
from ..motion.poses import Poses, pelvis
from ..motion.signals import cubic
from .question import Question
from .staging import Stage
from .steering import EASE_FRAMES, eased_inside, reach_over_time

_LIMB_OF = {limb[2]: limb for limb in (*LEGS, *ARMS)}


def on_source_frames(stage: Stage, question: Question, poses: Poses, frames: Array) -> Poses:
    """`frames` begin and end with the gap's own ends. The hips get their own pivot back."""
    ends = stage.ends
    pivots = rot.rotate(
        rot.inverse(ends.rotations[:, HIPS]), ends.positions[:, HIPS] - pelvis(ends.positions)
    )
    positions = poses.positions.copy()
    positions[:, HIPS] += rot.rotate(poses.rotations[:, HIPS], np.linspace(*pivots, len(poses)))
    track = Poses.concatenate(
        [question.context[-2:], Poses(positions, poses.rotations)[1:-1], question.target]
    )
    parents = rot.inverse(track.rotations[:, kinematics.PARENT_OR_SELF])
    bones = rot.rotate(parents, kinematics.bone_vectors(track.positions))
    values = np.concatenate([track.positions, bones, rot.continuous(track.rotations)], -1)
    if not question.context_known[-2]:
        values[0] = 2 * values[1] - values[2]
    if not question.velocity_known:
        values[-1] = 2 * values[-2] - values[-3]
    values = cubic(values, 1 + (frames - stage.gap.start) / stage.step)
    positions, bones, rotations = values[..., :3], values[..., 3:6], normalize(values[..., 6:])
    if stage.step == 1 and stage.gap.start % 1 == 0:
        return Poses(positions, rotations)
    # Between two frames, the rotations alone would carry a planted foot off its place.
    poses = Poses(kinematics.forward(rotations, bones) + positions[:, :1], rotations)
    for leg in LEGS:
        poses = kinematics.reach(
            poses, leg, positions[:, leg[2]], kinematics.bend_direction(poses, leg)
        )
    return poses


def meet_directions(stage: Stage, poses: Poses, frames: Array, present: Array, fps: float) -> Poses:
    """Partial middle poses and pins, as nearly as the limbs can reach."""
    if not stage.gap.partial_poses and not stage.gap.pins:
        return poses
    ease, hosts = EASE_FRAMES * fps / FPS, kinematics.hosts(present)
    keyed = Poses(poses.positions.copy(), poses.rotations.copy())
    placed, turned, pinned = np.zeros((3, len(frames), len(JOINTS)), bool)
    for index, (frame, middle) in enumerate(stage.gap.partial_poses):
        row, pose = np.abs(frames - frame).argmin(), stage.partial_poses[index]
        keyed.positions[row], keyed.rotations[row] = pose.positions, pose.rotations
        placed[row, list(middle.placed)] = turned[row, list(middle.turned)] = True
    for pin in stage.gap.pins:
        held = pin.holds(frames)
        keyed.positions[held, pin.joint], pinned[held, pin.joint] = pin.at(frames[held]), True

    for joint in np.flatnonzero((placed | turned | pinned).any(0)):
        if (reached := placed[:, joint] | pinned[:, joint]).any():
            poses = _place(poses, joint, keyed.positions[:, joint], reached, ease)
        wanted = keyed.rotations[:, joint]
        if joint != HIPS:
            parent = hosts[PARENTS[joint]]
            carried = rot.multiply(
                poses.rotations[:, parent], rot.inverse(keyed.rotations[:, parent])
            )
            wanted = np.where(placed[:, joint, None], wanted, rot.multiply(carried, wanted))
        poses = _turn(poses, joint, wanted, placed[:, joint] | turned[:, joint], ease)
    return poses


def _place(poses: Poses, joint: int, goals: Array, known: Array, ease: float) -> Poses:
    if joint == HIPS:
        return poses.moved(eased_inside(goals - poses.positions[:, HIPS], known, ease))
    return reach_over_time(poses, _LIMB_OF[joint], goals, known, ease)


def _turn(poses: Poses, joint: int, wanted: Array, known: Array, ease: float) -> Poses:
    """Turns a joint, with all that hangs from it, to world rotations `wanted` where `known`."""
    misses = rot.to_rotvec(rot.multiply(wanted, rot.inverse(poses.rotations[:, joint])))
    turns = rot.from_rotvec(eased_inside(misses, known, 1.5 * ease))[:, None]
    below, pivot = ANCESTRY[:, joint] > 0, poses.positions[:, joint, None]
    positions, rotations = poses.positions.copy(), poses.rotations.copy()
    positions[:, below] = pivot + rot.rotate(turns, positions[:, below] - pivot)
    rotations[:, below] = rot.multiply(turns, rotations[:, below])
    return Poses(positions, rotations)
