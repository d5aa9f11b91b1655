import numpy as np

from rtn_blender.blender.demo.mannequin_poses import pose
from rtn_blender.motion.joints import LEGS
from rtn_blender.motion.poses import Poses
from rtn_blender.transition.finish.skeleton_fit import reach_ankle


def test_a_bent_leg_whose_ankle_is_asked_ever_further_straightens_without_buckling():
    thigh, _, ankle, _ = LEGS[0]
    crouching = Poses.stack([pose("crouch")] * 60)[None]
    top = crouching.positions[:, :, thigh]
    goals = top - np.linspace(0.6, 1.0, 60)[:, None] * [0, 0, 1]
    made = reach_ankle(crouching, LEGS[0], goals).positions
    lengths = np.linalg.norm(made[:, :, ankle] - top, axis=-1)[0]
    assert lengths[-1] > 0.8
    assert (np.maximum.accumulate(lengths) - lengths).max() < 0.012
