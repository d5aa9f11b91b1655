"""Rolling over on the floor. Poses are (frames, 22) in the world's axes, in leg lengths.

The network lifts the hips as if to get up, which leaves the body hovering, so it is not used here.
"""

import numpy as np

from ...motion import kinematics
from ...motion import rotations as rot
from ...motion.arrays import smoothstep
from ...motion.joints import ARMS, HIPS, INDEX, JOINTS, LEGS, PARENTS, TRUNK
from ...motion.poses import Poses
from ..plan.floor import Floor
from ..skin import Skin
from .body_contacts import depths, turned_up
from .foot_lock.offsets import FIXED, end_frames, settle


def rolled(poses: Poses, stills: tuple[bool, bool]) -> Poses:
    """Each joint turns evenly from the first pose to the last, easing at a still key."""
    time, ends = np.linspace(0, 1, len(poses)), poses[[0, -1]]
    eased = smoothstep(time)
    share = (time + (eased - time) * np.interp(time, (0, 1), stills))[:, None]
    unturn = rot.inverse(ends.rotations[:, kinematics.PARENT_OR_SELF])
    local = rot.multiply(unturn, ends.rotations)
    local[:, HIPS] = ends.rotations[:, HIPS]
    rotations = rot.slerp(local[0], local[1], share)
    for joint in range(1, len(JOINTS)):
        rotations[:, joint] = rot.multiply(rotations[:, PARENTS[joint]], rotations[:, joint])
    first, last = rot.rotate(unturn, kinematics.bone_vectors(ends.positions))
    body = kinematics.forward(rotations, first + share[..., None] * (last - first))
    first, last = ends.positions[:, HIPS]
    return Poses(body, rotations).moved(first + share * (last - first))


def lying_on_ground(poses: Poses, skin: Skin, floor: Floor) -> Poses:
    """The trunk stays on the ground, and the limbs and the head turn up out of it."""
    ends, free = end_frames(len(poses)), np.zeros(len(poses), bool)
    limbs = *LEGS, *ARMS, (INDEX["neck"], INDEX["head"])
    for carrying in (TRUNK, list(range(len(JOINTS)))):
        for limb in limbs:
            for first in range(len(limb) - 1):
                poses = turned_up(poses, limb[first:], free, skin, floor)
        sunk = depths(poses, skin, floor, carrying) * ~ends
        sunk = np.maximum(sunk, 0) if carrying is TRUNK else sunk
        poses = poses.moved(settle(FIXED * ends + 30.0, sunk[:, None], 40.0) * [0, 0, 1])
    return poses
