import pytest

from rtn_blender.blender.demo.mannequin_poses import pose, walk
from rtn_blender.motion import kinematics
from rtn_blender.motion import rotations as rot
from rtn_blender.motion.joints import LEGS

LEG = LEGS[0]


def reached(poses, shift):
    goal = poses.positions[:, LEG[2]] + shift
    return kinematics.reach(poses, LEG, goal, kinematics.bend_direction(poses, LEG)), goal


def rebuilt(poses, bind):
    changes = rot.multiply(poses.rotations, rot.inverse(bind.rotations))
    bones = kinematics.bone_vectors(bind.positions)
    return kinematics.forward(changes, bones) + poses.positions[:, :1]


def test_any_frame_serves_as_the_bind_pose():
    poses = walk(30)
    assert rebuilt(poses, poses[17]) == pytest.approx(poses.positions, abs=1e-6)


def test_a_leg_reaches_its_goal_with_rotations_to_match():
    poses = walk(30)
    moved, goal = reached(poses, [0.03, 0, 0.15])
    assert moved.positions[:, LEG[2]] == pytest.approx(goal, abs=1e-6)
    assert rebuilt(moved, poses[0]) == pytest.approx(moved.positions, abs=1e-6)


def test_a_leg_that_is_already_there_does_not_move():
    poses = walk(30)
    assert reached(poses, 0)[0].positions == pytest.approx(poses.positions, abs=1e-5)


def test_a_straight_leg_bends_its_knee_forwards():
    straight, _ = reached(pose("stand")[None], [0, 0, -1])
    bent, _ = reached(straight, [0, 0, 0.2])
    assert bent.positions[0, LEG[1], 1] < straight.positions[0, LEG[1], 1] - 0.2
