import bpy
import numpy as np
import pytest

from rtn_blender.blender.direction import curve_points, object_pin
from rtn_blender.motion.errors import RangeError
from rtn_blender.motion.joints import JOINTS


@pytest.fixture(autouse=True)
def empty():
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.object.empty_add(location=(1, 2, 3))
    return bpy.context.object


@pytest.mark.parametrize("bevel", [0, 0.3])
def test_a_circle_gives_its_closed_middle_line_in_the_world(bevel):
    bpy.ops.curve.primitive_bezier_circle_add(location=(3, 0, 1))
    circle = bpy.context.object
    circle.scale = (2, 2, 2)
    circle.data.bevel_depth = bevel
    points = curve_points(circle)
    np.testing.assert_allclose(np.linalg.norm(points - (3, 0, 1), axis=1), 2, atol=0.01)
    length = np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
    assert length == pytest.approx(4 * np.pi, rel=0.01)
    assert len(bpy.data.curves) == 1


def test_a_disabled_path_and_pin_are_read_where_they_are(empty):
    bpy.ops.curve.primitive_bezier_circle_add()
    circle = bpy.context.object
    circle.hide_viewport = empty.hide_viewport = True
    circle.location = empty.location = (0, 0, 7)
    np.testing.assert_allclose(curve_points(circle)[:, 2], 7)
    np.testing.assert_allclose(object_pin("left_hand", empty, 1, 2).positions[:, 2], 7)
    assert circle.hide_viewport


def test_only_a_curve_of_one_spline_is_a_path(empty):
    with pytest.raises(RangeError, match="not a curve"):
        curve_points(empty)
    bpy.ops.curve.primitive_nurbs_path_add()
    bpy.context.object.data.splines.new("POLY")
    with pytest.raises(RangeError, match="2 splines"):
        curve_points(bpy.context.object)


def test_a_pin_follows_a_moving_object_and_leaves_the_frame_alone(empty):
    empty.keyframe_insert("location", frame=10)
    empty.location.x = 5
    empty.keyframe_insert("location", frame=20)
    bpy.context.scene.frame_set(3)
    pin = object_pin("left_hand", empty, 10, 20)
    assert JOINTS[pin.joint] == "left_hand"
    expected = [(1, 2, 3), (3, 2, 3), (5, 2, 3)]
    np.testing.assert_allclose(pin.positions[[0, 5, 10]], expected, atol=1e-5)
    assert bpy.context.scene.frame_current == 3


@pytest.mark.parametrize(
    ("joint", "last", "message"), [("head", 20, "cannot be pinned"), ("left_foot", 5, "End it")]
)
def test_impossible_pins_are_refused(empty, joint, last, message):
    with pytest.raises(RangeError, match=message):
        object_pin(joint, empty, 10, last)
