import bpy
import numpy as np
import pytest

from rtn_blender.blender.demo.mannequin import build_mannequin, key_pose, key_walk
from rtn_blender.blender.demo.mannequin_poses import STANCES, pose, walk
from rtn_blender.motion.joints import FEET, JOINTS


@pytest.fixture
def mannequin():
    bpy.ops.wm.read_factory_settings(use_empty=True)
    return build_mannequin()


def heads(armature, frame):
    bpy.context.scene.frame_set(frame)
    return np.array([armature.pose.bones[joint].head for joint in JOINTS])


@pytest.mark.parametrize("name", STANCES)
def test_a_keyed_pose_is_shown_as_described_with_the_skin_on_the_ground(mannequin, name):
    key_pose(mannequin, 5, name, at=(2, -1, 0.5), turn=200)
    expected = pose(name, at=(2, -1, 0.5), turn=200).positions
    np.testing.assert_allclose(heads(mannequin, 5), expected, atol=1e-5)
    skin = mannequin.children[0].evaluated_get(bpy.context.evaluated_depsgraph_get())
    assert min(vertex.co.z for vertex in skin.data.vertices) == pytest.approx(0.5, abs=0.015)


def test_the_walk_keeps_its_speed_at_the_scenes_frame_rate(mannequin):
    bpy.context.scene.render.fps = 24
    key_walk(mannequin, 1, 25, speed=1.1)
    assert heads(mannequin, 25)[0, 1] - heads(mannequin, 1)[0, 1] == pytest.approx(-1.1, abs=1e-4)


def test_the_walk_always_has_a_foot_planted():
    steps = np.diff(walk(65).positions[:, FEET, :2], axis=0)
    assert np.linalg.norm(steps, axis=-1).min(1).max() < 0.004
