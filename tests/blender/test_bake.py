from dataclasses import replace

import bpy
import numpy as np
import pytest

from rtn_blender.blender import api
from rtn_blender.blender.bake.transitions import bake_in_steps
from rtn_blender.blender.curves.editor import Editor
from rtn_blender.blender.read.armature import ArmatureSource
from rtn_blender.motion.errors import RangeError, RigError
from rtn_blender.motion.joints import FEET, JOINTS
from rtn_blender.transition.request import Range
from rtn_blender.transition.steps import run_steps
from tests.blender import scenes
from tests.blender.scenes import BETWEEN, FRAMES, OUTSIDE, START, TARGET, snapshot

SPARSE = [1, 6, 10, 17, 23, 30, 35, 40]


def longer(obj, extra):
    """A transition and its range, with `extra` frames more than the gap."""
    length = len(BETWEEN) + extra
    poses = ArmatureSource(obj).sample(np.linspace(START, TARGET, length + 2)[1:-1])
    return scenes.transition_of(poses, START, TARGET + extra), Range(START, TARGET, length)


@pytest.mark.parametrize("frames", [FRAMES, SPARSE, [1, 7, 20, 33, 40], [14, 25]])
def test_the_motion_shows_and_bezier_shapes_outside_stay(frames):
    obj = scenes.walker(frames)
    assert not scenes.check_bake(obj).warnings
    before = scenes.matrices(obj, OUTSIDE)
    for curve in scenes.curves(obj):  # as after any later edit
        curve.update()
    np.testing.assert_allclose(scenes.matrices(obj, OUTSIDE), before, atol=2e-5)


@pytest.mark.parametrize("interpolation", ["CONSTANT", "LINEAR", "SINE", "BEZIER"])
@pytest.mark.parametrize("extrapolation", ["CONSTANT", "LINEAR"])
def test_every_interpolation_and_extrapolation_stays_outside(interpolation, extrapolation):
    obj = scenes.walker([10, 17, 30, 40])
    for curve in scenes.curves(obj):
        curve.extrapolation = extrapolation
        for key in curve.keyframe_points:
            key.interpolation = interpolation
        curve.update()
    scenes.check_bake(obj)


def test_keys_are_marked_grouped_and_only_on_generated_channels():
    obj = scenes.two_keys()
    report = scenes.bake(obj, scenes.swerved(scenes.recorded(obj)))
    paths = {f'pose.bones["{joint}"].rotation_quaternion' for joint in JOINTS}
    assert {c.data_path for c in scenes.curves(obj)} == paths | {'pose.bones["hips"].location'}
    assert report.keys == len(BETWEEN) * (4 * 22 + 3)
    for curve in scenes.curves(obj):
        kinds = [key.type for key in curve.keyframe_points]
        assert kinds == ["KEYFRAME", *["GENERATED"] * len(BETWEEN), "KEYFRAME"]
        assert f'"{curve.group.name}"' in curve.data_path
    assert api.selected_ranges(obj) == scenes.GAP


@pytest.mark.parametrize("nla_track", [False, True])
@pytest.mark.parametrize("extra", [-8, 11])
def test_a_length_moves_the_target_and_all_after_it(extra, nla_track):
    obj = scenes.walker(SPARSE)
    action, keys, before = obj.animation_data.action, snapshot(obj), scenes.matrices(obj, OUTSIDE)
    transition, span = longer(obj, extra)
    scenes.bake(obj, transition, span, nla_track=nla_track)
    assert scenes.miss(obj, transition) < 1e-4
    moved = OUTSIDE + extra * (OUTSIDE >= TARGET)
    np.testing.assert_allclose(scenes.matrices(obj, moved), before, atol=2e-5)
    assert (snapshot(obj, action) == keys) == nla_track
    assert api.clear_transitions(obj) == [(START, TARGET + extra)]
    np.testing.assert_allclose(scenes.matrices(obj, OUTSIDE), before, atol=2e-5)


@pytest.mark.parametrize("nla_track", [False, True])
def test_generating_again_replaces_and_clearing_restores_after_reopening(nla_track, tmp_path):
    obj = scenes.walker(SPARSE)
    keys, first = snapshot(obj), scenes.recorded(obj)
    for turn in (0.5, -0.3):
        transition = scenes.swerved(first, turn)
        scenes.bake(obj, transition, nla_track=nla_track)
    assert scenes.miss(obj, transition) < 1e-4
    assert len(bpy.data.actions) == 1 + nla_track
    obj = scenes.reopen(obj, tmp_path)
    assert api.generated_spans(obj) == [(START, TARGET)]
    api.clear_transitions(obj)
    assert snapshot(obj) == keys
    assert not obj.animation_data.nla_tracks and len(bpy.data.actions) == 1
    assert not obj.animation_data.action.keys() and not obj.keys()
    with pytest.raises(RangeError, match="no generated transition"):
        api.clear_transitions(obj)


@pytest.mark.parametrize("nla_track", [False, True])
def test_clearing_one_of_two_touching_transitions_leaves_the_other(nla_track):
    obj = scenes.walker(SPARSE)
    keys, old = snapshot(obj), scenes.heads(obj, range(11, 23))
    both = [scenes.swerved(scenes.recorded(obj, *ends)) for ends in ((10, 23), (23, 35))]
    api.bake_transitions(obj, [Range(10, 23), Range(23, 35)], both, api.Output(nla_track))
    assert api.clear_transitions(obj, 12, 13) == [(10, 23)]
    assert scenes.miss(obj, both[1]) < 1e-4
    np.testing.assert_allclose(scenes.heads(obj, range(11, 23)), old, atol=2e-5)
    api.clear_transitions(obj)
    assert snapshot(obj) == keys


def test_clearing_keeps_what_the_animator_has_keyed_since():
    obj = scenes.walker(SPARSE)
    scenes.check_bake(obj)
    curve = scenes.curve(obj, "hips", "location")
    curve.keyframe_points.insert(38, 0.25)
    curve.keyframe_points.insert(20, 0.5)
    api.clear_transitions(obj)
    assert [key.co.x for key in curve.keyframe_points] == sorted([*SPARSE, 20, 38])


def test_clearing_is_refused_once_most_generated_keys_were_changed():
    obj = scenes.walker(SPARSE)
    scenes.check_bake(obj)
    for curve in scenes.curves(obj):
        for key in curve.keyframe_points:
            key.co.y += 0.03
    keys = snapshot(obj)
    with pytest.raises(RangeError, match="moved or edited"):
        api.clear_transitions(obj)
    assert snapshot(obj) == keys


@pytest.mark.parametrize("frames", [FRAMES, SPARSE, [1, 7, 20, 33, 40]])
def test_lengths_that_change_again_and_again_are_all_taken_back(frames):
    obj = scenes.walker(frames)
    keys, before, target = snapshot(obj), scenes.matrices(obj, FRAMES), TARGET
    for length in (30, 7, 12):
        poses = ArmatureSource(obj).sample(np.linspace(START, target, length + 2)[1:-1])
        transition = scenes.swerved(scenes.transition_of(poses, START, START + length + 1))
        scenes.bake(obj, transition, Range(START, target, length))
        target = transition.target
    assert api.clear_transitions(obj) == [(START, target)]
    np.testing.assert_allclose(scenes.matrices(obj, FRAMES), before, atol=1e-4)
    for name, restored in snapshot(obj).items():
        assert [(*k[:2], *k[6:]) for k in restored] == [(*k[:2], *k[6:]) for k in keys[name]]


def test_switching_between_action_and_track_shows_the_latest():
    obj = scenes.walker(SPARSE)
    keys = snapshot(obj)
    for nla_track in (True, False, True):
        scenes.check_bake(obj, nla_track=nla_track)
        assert (obj.animation_data.action is None) == nla_track
    api.clear_transitions(obj)
    assert snapshot(obj) == keys


@pytest.mark.parametrize("nla_track", [False, True])
def test_a_bone_that_is_posed_but_not_keyed_keeps_its_pose(nla_track):
    obj = scenes.walker(SPARSE)
    for index in range(4):
        curve = scenes.curve(obj, "left_arm", "rotation_quaternion", index)
        scenes.remove_curve(obj, curve)
    keys, before = snapshot(obj), scenes.matrices(obj, FRAMES)
    scenes.check_bake(obj, nla_track=nla_track)
    bpy.context.scene.frame_set(20)
    api.clear_transitions(obj)
    assert snapshot(obj) == keys and not obj.animation_data.nla_tracks
    np.testing.assert_allclose(scenes.matrices(obj, FRAMES), before, atol=2e-5)


@pytest.mark.parametrize("nla_track", [False, True])
def test_a_failure_half_way_rolls_back(nla_track, monkeypatch):
    obj = scenes.walker(SPARSE)
    scenes.remove_curve(obj, scenes.curve(obj, "hips", "location"))
    keys, before = snapshot(obj), scenes.matrices(obj, FRAMES)
    transition, span = longer(obj, 5)
    owner, name = (Editor, "put") if not nla_track else (scenes.compat, "new_curve")
    real, calls = getattr(owner, name), []

    def failing(*arguments):
        calls.append(arguments)
        if len(calls) == 40:
            raise MemoryError
        return real(*arguments)

    monkeypatch.setattr(owner, name, failing)
    with pytest.raises(MemoryError):
        scenes.bake(obj, transition, span, nla_track=nla_track)
    assert snapshot(obj) == keys and not api.generated_spans(obj)
    assert len(bpy.data.actions) == 1 and not obj.animation_data.nla_tracks
    np.testing.assert_allclose(scenes.matrices(obj, FRAMES), before, atol=1e-6)


@pytest.mark.parametrize("nla_track", [False, True])
def test_a_bake_in_steps_changes_nothing_until_its_last(nla_track):
    obj = scenes.walker(SPARSE)
    obj.pose.bones["head"].constraints.new("LIMIT_SCALE")  # so that it is solved on a copy
    keys, (transition, span) = snapshot(obj), longer(obj, 5)
    arguments = obj, [transition], [span], api.Output(nla_track)
    count = len(bpy.data.scenes), len(bpy.data.objects), len(bpy.data.actions)
    steps, done = bake_in_steps(*arguments, step_seconds=0), [0]
    while done[-1] < 1:
        done.append(next(steps))
        assert snapshot(obj) == keys
        assert (len(bpy.data.scenes), len(bpy.data.objects), len(bpy.data.actions)) == count
    steps.close()
    assert done == sorted(done) and snapshot(obj) == keys and not api.generated_spans(obj)
    assert run_steps(bake_in_steps(*arguments, step_seconds=0)).keys
    assert scenes.miss(obj, transition) < 1e-4


def test_only_selected_legs_are_keyed_and_still_reach_their_footprints():
    obj = scenes.walker()
    transition = scenes.swerved(scenes.recorded(obj), 0.1, (0.03, 0, 0.04))
    legs, before = set(JOINTS[1:9]), snapshot(obj)
    assert not scenes.bake(obj, transition, bones=legs).warnings
    assert scenes.changed_bones(before, snapshot(obj)) == legs
    feet = scenes.heads(obj, BETWEEN)[:, FEET]
    np.testing.assert_allclose(feet, transition.poses.positions[:, FEET], atol=0.002)


def test_only_selected_arms_move_with_the_body_that_is_there():
    obj = scenes.walker()
    before = scenes.heads(obj, BETWEEN)
    scenes.bake(obj, scenes.swerved(scenes.recorded(obj), 1.0), bones=JOINTS[14:])
    np.testing.assert_allclose(scenes.heads(obj, BETWEEN), before, atol=1e-4)


def test_reduced_keys_stay_within_the_tolerance_and_keep_the_feet_planted():
    obj = scenes.walker()
    transition = scenes.swerved(scenes.recorded(obj, 4, 35), 0.0, (0, 0, 0))
    dense = scenes.bake(obj, transition).keys
    report = scenes.bake(obj, transition, tolerance=0.005)
    assert report.keys <= dense / 2
    assert scenes.miss(obj, transition) <= 0.0051
    feet = scenes.heads(obj, transition.frames)[:, FEET] - transition.poses.positions[:, FEET]
    assert np.linalg.norm(feet, axis=-1)[transition.contacts].max() < 0.0016


def test_two_centimetres_leave_a_walk_a_few_whole_poses_with_one_on_every_landing():
    obj = scenes.two_keys(at=(0, 0, 0))
    scenes.key_pose(obj, TARGET + 60, "stand", at=(0, -2.2, 0))
    (walk,) = api.generate_transitions(
        obj, [Range(TARGET, TARGET + 60)], output=api.Output(tolerance=0.02)
    ).transitions
    keyed = {
        tuple(k.co.x for k in c.keyframe_points if k.co.x >= TARGET) for c in scenes.curves(obj)
    }
    (poses,) = (frames for frames in keyed if len(frames) > 2)
    assert len(poses) <= 24
    planted = walk.contacts.reshape(-1, 2, 2).any(-1)
    landings = walk.frames[1:][(planted[1:] & ~planted[:-1]).any(-1)]
    assert len(landings) and np.abs(landings[:, None] - poses).min(1).max() <= 1
    assert scenes.miss(obj, walk) <= 0.0201
    feet = scenes.heads(obj, walk.frames)[:, FEET] - walk.poses.positions[:, FEET]
    assert np.linalg.norm(feet, axis=-1)[walk.contacts].max() < 0.0061


def test_a_newer_record_is_refused():
    obj = scenes.walker(SPARSE)
    transition = scenes.recorded(obj)
    scenes.bake(obj, transition)
    obj.animation_data.action["rtn_history"]["version"] = 99
    for attempt in (lambda: api.clear_transitions(obj), lambda: scenes.bake(obj, transition)):
        with pytest.raises(RigError, match="newer"):
            attempt()


def test_motion_that_is_not_a_number_is_never_keyed():
    obj = scenes.walker(SPARSE)
    keys, transition = snapshot(obj), scenes.recorded(obj)
    with pytest.raises(RigError, match="not a number"):
        scenes.bake(obj, replace(transition, poses=transition.poses.moved([np.nan, 0, 0])))
    assert snapshot(obj) == keys
