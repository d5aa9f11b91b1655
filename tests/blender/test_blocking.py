"""What an animator does to a blocking pass between two clicks."""

import bpy
import numpy as np
import pytest

from rtn_blender.blender import api
from rtn_blender.blender.demo.mannequin import key_pose
from rtn_blender.motion.joints import INDEX
from rtn_blender.transition.request import MiddlePose, Range
from tests.blender import scenes
from tests.blender.scenes import GAP, START, TARGET, snapshot


def with_a_finger_key(obj, frame):
    with scenes.editing(obj) as bones:
        finger, hand = bones.new("left_index"), bones["left_hand"]
        finger.head, finger.tail, finger.parent = hand.tail, hand.tail * 1.02, hand
    obj.pose.bones["left_index"].keyframe_insert("rotation_quaternion", frame=frame)
    return obj


def test_a_key_on_a_finger_leaves_the_body_free():
    obj = with_a_finger_key(scenes.two_keys(), 20)
    assert api.middle_poses(obj, START, TARGET, [20, 25]) == (MiddlePose(25),)
    assert api.selected_ranges(obj, fill_all_gaps=True) == GAP


def test_filling_all_gaps_splits_at_whole_poses_and_passes_through_partial_ones():
    obj = scenes.two_keys()
    key_pose(obj, 60, "stand", at=(0, -2, 0))
    obj.pose.bones["head"].keyframe_insert("rotation_quaternion", frame=45)
    nod = MiddlePose(45, turned=(INDEX["head"],))
    assert api.selected_ranges(obj, fill_all_gaps=True) == [
        Range(START, TARGET),
        Range(TARGET, 60, middle_poses=(nod,)),
    ]


def retime(obj, move):
    for curve in scenes.curves(obj):
        for key in curve.keyframe_points:
            shift = move(key.co.x) - key.co.x
            for point in (key.handle_left, key.handle_right, key.co):
                point.x += shift
        curve.update()
    bpy.context.view_layer.update()


@pytest.mark.parametrize("again", [False, True])
@pytest.mark.parametrize("move", [lambda frame: frame + 7, lambda frame: 1.5 * frame - 20])
def test_a_transition_that_was_slid_or_scaled_in_time_can_still_be_cleared(move, again):
    obj = scenes.two_keys()
    keys = snapshot(obj)
    api.generate_transitions(obj, GAP)
    retime(obj, move)
    span = move(START), move(TARGET)
    assert api.generated_spans(obj) == [span]
    if again:
        api.generate_transitions(obj, [Range(*span)])
    api.clear_transitions(obj)
    for name, points in snapshot(obj).items():
        wanted = [(move(key[0]), key[1]) for key in keys[name]]
        np.testing.assert_allclose([key[:2] for key in points], wanted, atol=1e-4)
