"""Real rigs from other people's tools, as Blender imports them."""

import bpy
import numpy as np
import pytest

from rtn_blender.blender import api, compat
from rtn_blender.blender.formats.scene_files import open_scene
from rtn_blender.blender.read.actions import find_action, play_action
from rtn_blender.motion.errors import RigError
from rtn_blender.motion.joints import HUMAN_LEG
from rtn_blender.motion.poses import leg_length
from rtn_blender.transition.request import Range
from tests.blender import control_rigs, scenes

# A file, its action if it has several, a gap, and whether the character steps in it.
CASES = [
    ("Xbot.glb", "walk", 9, 23, True),
    ("RobotExpressive.glb", "Walking", 7, 18, True),
    ("CesiumMan.glb", None, 14, 38, True),
    ("mixamo_walking.fbx", None, 9, 25, True),
    ("ue4_mannequin_walk.fbx", None, 8, 21, True),
    ("AnimationLibrary_Godot_Standard.gltf", "Walk_Loop", 10, 26, True),
    ("kaykit_knight.glb", "Walking_A", 10, 26, True),
    ("ozz_walk.fbx", None, 13, 33, True),
    ("biped_rocketbox_idle.fbx", None, 15, 45, False),
    ("bvh/motionbuilder_style_walk.bvh", None, 100, 160, True),
    ("bvh/makehuman_zup_walk.bvh", None, 4, 11, True),
    ("bvh/mixed_order.bvh", None, 20, 45, True),
    ("bvh/neuron.bvh", None, 30, 70, True),
]


def armature_in(path):
    open_scene(path)
    return max(
        (o for o in bpy.data.objects if o.type == "ARMATURE"), key=lambda o: len(o.pose.bones)
    )


def metre(report):
    return leg_length(report.transitions[0].poses.positions[0]) / HUMAN_LEG


@pytest.mark.parametrize("name, action, start, target, steps", CASES)
def test_a_wiped_gap_is_filled_better_than_by_blenders_curves(
    rigs_dir, name, action, start, target, steps
):
    obj = armature_in(rigs_dir / name)
    if action:
        play_action(obj, find_action(obj, action))
    step = (target - start) // 4
    ours, blenders, size = np.mean(
        [errors(obj, start + s, target + s) for s in (-step, 0, step)], 0
    )
    print(f"{name}: {100 * ours / size:.1f} cm, and {100 * blenders / size:.1f} cm by the curves")
    assert ours < (blenders if steps else blenders + 0.03 * size)


def errors(obj, start, target):
    """From the wiped motion: ours and that of Blender's curves, and the length of a metre."""
    data = obj.animation_data
    action, slot = data.action, compat.slot_of(data)
    copy = action.copy()
    compat.assign(data, copy, compat.same_slot(copy, slot))
    frames, outside = np.linspace(start, target, 9)[1:-1].round(), [start - 0.5, start, target]
    truth = scenes.heads(obj, frames)
    scenes.wipe(obj, start, target)
    curves, before = scenes.heads(obj, frames), scenes.heads(obj, outside)
    report = api.generate_transitions(obj, [Range(start, target)])
    assert scenes.miss(obj, report.transitions[0]) < 0.015 * metre(report)
    assert report.warnings == report.transitions[0].warnings
    np.testing.assert_allclose(scenes.heads(obj, outside), before, atol=1e-4 * metre(report))
    found = [np.linalg.norm(p - truth, axis=-1).mean() for p in (scenes.heads(obj, frames), curves)]
    compat.assign(data, action, slot)
    return *found, metre(report)


def test_five_millimetres_leave_at_most_half_of_the_keys_of_a_captured_walk(rigs_dir):
    obj = armature_in(rigs_dir / "mixamo_walking.fbx")
    walk = scenes.recorded(obj, 1, 30)
    dense, reduced = scenes.bake(obj, walk), scenes.bake(obj, walk, tolerance=0.005)
    assert reduced.keys <= dense.keys / 2
    assert scenes.miss(obj, walk) < 0.0051 * metre(reduced)


def test_a_vrm_with_no_action_is_filled_once_it_has_two_keys(rigs_dir):
    obj = armature_in(rigs_dir / "cryptovoxels.vrm")
    with pytest.raises(RigError, match="has no action"):
        api.generate_transitions(obj, scenes.GAP)
    control_rigs.key(obj, "Hips", scenes.START)
    control_rigs.key(obj, "Hips", scenes.TARGET, turn=(0, 0, 90))
    report = api.generate_transitions(obj, scenes.GAP)
    assert scenes.miss(obj, report.transitions[0]) < 0.01 * metre(report)


def test_the_fox_is_refused_as_a_quadruped(rigs_dir):
    with pytest.raises(RigError, match="quadruped"):
        api.generate_transitions(armature_in(rigs_dir / "Fox.glb"), [Range(2, 12)])
