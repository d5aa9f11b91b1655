from dataclasses import replace

import numpy as np
import pytest

from benchmarks.shots.rules import depth_in_hull, faults
from rtn_blender.blender.demo.mannequin_poses import pose
from rtn_blender.motion import kinematics
from rtn_blender.motion import rotations as rot
from rtn_blender.motion.joints import ANKLES, HANDS, HIPS, INDEX, THIGHS, TOES
from rtn_blender.motion.poses import Poses, leg_length, pelvis
from rtn_blender.transition.finish.hand_clearance import clear_hands
from rtn_blender.transition.finish.skeleton_fit import without_absent_joints
from rtn_blender.transition.skin_fit import fit_skin
from tests.skinned import FIGURE, key, shot, skinned

LEG = leg_length(FIGURE.rest)


def skin_of(figure):
    source = skinned({0: key(), 9: key()}, figure)
    return fit_skin(source.standing, source.standing[None], source.present, source.mesh)


def in_legs(poses):
    return Poses(poses.positions / LEG, poses.rotations)


def test_the_hips_hull_is_the_skin_at_a_tilt_wherever_joint_0_lies():
    tilts = rot.from_rotvec(np.linspace(-2, 2, 40)[:, None] * [1, 0.3, 0])
    tilted = kinematics.turn_joint(Poses.stack([key()] * 40), HIPS, tilts)
    lowest = FIGURE.skin(tilted)[:, FIGURE.part(HIPS), 2].min(1)
    for joint_0 in (tilted.positions[:, HIPS].copy(), pelvis(tilted.positions)):
        tilted.positions[:, HIPS] = joint_0
        hull = LEG * skin_of(FIGURE).hull_points(in_legs(tilted), [HIPS])
        assert hull[:, 0, :, 2].min(1) == pytest.approx(lowest, abs=0.011)


def test_toes_that_are_weighted_to_the_foot_do_not_bend_into_the_floor():
    weights = FIGURE.weights.copy()
    weights[:, ANKLES] += weights[:, TOES]
    weights[:, TOES] = 0
    clogs = replace(FIGURE, weights=weights)
    assert skin_of(FIGURE).on_toe.any() and not skin_of(clogs).on_toe.any()
    assert faults(shot(key(), key(ahead=2.5), 72, figure=clogs).recording) == []


def test_a_hand_that_would_pass_through_a_thigh_goes_round_it():
    poses = in_legs(Poses.stack([key()] * 40))
    arm, share = (HANDS[0] - 2, HANDS[0] - 1, HANDS[0]), np.linspace(-0.3, 0.3, 40)[:, None]
    middle = poses.positions[:, THIGHS[0]] + [0.01, 0, 0.05]
    poses = kinematics.reach(poses, arm, middle + share * [0, 1, 0])
    wrist = LEG * clear_hands(poses, skin_of(FIGURE), np.zeros((2, 40), bool)).positions[:, arm[2]]
    assert wrist[20, 0] > LEG * middle[0, 0] + 0.07
    assert np.linalg.norm(np.diff(wrist, axis=0), axis=-1).max() < 0.05


def test_a_hand_that_is_cupped_round_a_thigh_keeps_its_fingers_out_as_it_shifts():
    still, skin = in_legs(Poses.stack([key()] * 40)), skin_of(FIGURE)
    arm, thigh = (HANDS[0] - 2, HANDS[0] - 1, HANDS[0]), THIGHS[0]
    body = skin.hull_points(still[0], [thigh])[0]
    middle = still.positions[0, thigh] - [0, 0, 0.1]
    shifts = 0.03 * np.sin(np.linspace(0, np.pi, 40))[:, None] ** 2 * [0, 1, 0]
    poses = kinematics.reach(still, arm, middle + np.array([0.15, 0, 0.1]) + shifts)
    fingers = middle + np.array([[0.06, 0.08, 0], [0.06, -0.08, 0]]) - poses.positions[0, arm[2]]
    hulls = skin.hulls.copy()
    hulls[arm[2]] = 0
    hulls[arm[2], :2] = fingers @ rot.to_matrix(poses.rotations[0, arm[2]])
    skin = replace(skin, hulls=hulls)

    def sinking(poses):
        points = skin.hull_points(poses, [arm[2]])[:, 0]
        depths = [LEG * depth_in_hull(hand, body) for hand in points]
        return max(depths) - max(depths[0], 0)

    assert sinking(poses) > 0.01
    assert sinking(clear_hands(poses, skin, np.zeros((2, 40), bool))) < 0.005


def test_a_joint_that_the_rig_lacks_is_not_bent():
    still, chest = Poses.stack([pose("stand")] * 9), INDEX["chest"]
    bends = rot.from_rotvec(np.sin(np.linspace(0, np.pi, 9))[:, None] * [0.5, 0, 0])
    bent = kinematics.turn_joint(still, chest, bends)
    fitted = without_absent_joints(bent, np.arange(22) != chest).positions
    assert fitted[:, chest + 1] == pytest.approx(still.positions[:, chest + 1])
    assert kinematics.bone_vectors(fitted)[:, chest + 2 :] == pytest.approx(
        kinematics.bone_vectors(bent.positions)[:, chest + 2 :]
    )
