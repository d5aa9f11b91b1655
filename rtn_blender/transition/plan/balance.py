"""Getting up from the back, and lying down on it, with the weight over the feet.

The capture seldom shows either, so the network alone rises leaning backwards.
"""

import numpy as np

from ...motion import kinematics
from ...motion import rotations as rot
from ...motion.arrays import Array, normalize, smoothstep
from ...motion.joints import ANCESTRY, ANKLES, ARMS, HIPS, INDEX, LEGS, THIGHS
from ...motion.poses import Poses
from ..finish.foot_lock.offsets import FIXED, settle_above
from ..finish.foot_lock.soles import UP
from ..problem import Problem

# The trunk's forward pitch in radians, by the hips' height in leg lengths.
HEIGHTS, PITCHES = (0.1, 0.45, 0.75, 1.0), (0.3, 0.8, 0.5, -0.1)
SHORTEST = 40  # frames. Anything quicker is a fall.
SITTING_UP = 0.45  # of the time
BEHIND_FEET = 0.22  # leg lengths that the hips may be, once they leave the floor
_TRUNK = (ANCESTRY[:, INDEX["spine"]] > 0) | (np.arange(len(ANCESTRY)) == HIPS)


def balanced(problem: Problem, poses: Poses) -> Poses:
    """poses: (batch, length + 2, 22). Any other kind of transition is left as it is."""
    if problem.length < SHORTEST:
        return poses
    ends = poses.positions[:, [0, -1]]
    on_back = (_pitch(ends) < -1.0) & (_height(ends) < 0.3)
    upright = (np.abs(_pitch(ends)) < 0.9) & (_height(ends) > 0.45)
    one_floor = np.ptp(ends[..., 2].min(-1), axis=1) < 0.2
    free = True if problem.hints is None else ~problem.hints.known.any((1, 2))
    for row, end in np.argwhere(on_back & upright[:, ::-1] & (one_floor & free)[:, None]):
        frames = slice(None, None, -1 if end else 1)
        risen = _rising(poses[row, frames])
        poses.positions[row, frames], poses.rotations[row, frames] = (
            risen.positions,
            risen.rotations,
        )
    return poses


def _rising(poses: Poses) -> Poses:
    positions, rotations = poses.positions.copy(), poses.rotations.copy()
    hips, ahead, pitch = positions[:, HIPS].copy(), _ahead(positions), _pitch(positions)
    heights = hips[:, 2] - positions[[0, -1], :, 2].min()
    sat_up = smoothstep(np.linspace(0, 1 / SITTING_UP, len(poses)))
    wanted = pitch[0] + sat_up * (np.interp(heights, HEIGHTS, PITCHES) - pitch[0])
    turns = rot.from_rotvec(np.cross(UP, ahead) * _at_least(wanted - pitch))[:, None]
    positions[:, _TRUNK] = hips[:, None] + rot.rotate(turns, positions[:, _TRUNK] - hips[:, None])
    rotations[:, _TRUNK] = rot.multiply(turns, rotations[:, _TRUNK])
    for arm in map(list, ARMS):  # they hang as they did
        positions[:, arm] = poses.positions[:, arm] + (positions - poses.positions)[:, arm[:1]]
        rotations[:, arm] = poses.rotations[:, arm]

    behind = ((positions[:, ANKLES].mean(1) - hips) * ahead).sum(-1) - BEHIND_FEET
    leaning = Poses(positions, rotations).moved(
        ahead * _at_least(behind * smoothstep(heights / 0.2 - 1))
    )
    for leg in LEGS:
        bend = kinematics.bend_direction(leaning, leg)
        leaning = kinematics.reach(leaning, leg, positions[:, leg[2]], bend)
    return leaning


def _at_least(values: Array) -> Array:
    """(frames, 1): a smooth curve over the values, which is zero at both ends."""
    ends = np.isin(np.arange(len(values)), [0, len(values) - 1])
    fade = smoothstep(np.minimum(*np.linspace([0, 6], [6, 0], len(values)).T))
    return settle_above(values * fade, FIXED * ends, np.zeros(1), 2000.0)[:, None]


def _ahead(positions: Array) -> Array:
    left = positions[..., THIGHS[0], :] - positions[..., THIGHS[1], :]
    return normalize(np.cross(left, UP))


def _pitch(positions: Array) -> Array:
    trunk = positions[..., INDEX["head"], :] - positions[..., HIPS, :]
    return np.arctan2((trunk * _ahead(positions)).sum(-1), trunk[..., 2])


def _height(positions: Array) -> Array:
    return positions[..., HIPS, 2] - positions[..., 2].min(-1)
