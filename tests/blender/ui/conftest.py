import bpy
import numpy as np
import pytest

import rtn_blender
from rtn_blender.blender import compat
from rtn_blender.blender.demo.mannequin import build_mannequin, key_pose
from tests.blender import scenes


class Rig:
    """The mannequin as Blender evaluates it."""

    def __init__(self):
        self.obj = build_mannequin()

    @property
    def curves(self):
        data = self.obj.animation_data
        return compat.curves_of(data.action, compat.slot_of(data))

    def keys(self):
        return {
            (curve.data_path, curve.array_index): [key.co[:] for key in curve.keyframe_points]
            for curve in self.curves
        }

    def frames(self, bone="left_shin"):
        path = f'pose.bones["{bone}"].rotation_quaternion'
        return [frame for frame, _ in self.keys()[path, 0]]

    def select(self, *frames):
        for curve in self.curves:
            for key in curve.keyframe_points:
                chosen = key.co.x in frames
                key.select_control_point = key.select_left_handle = chosen
                key.select_right_handle = chosen

    def drag(self, old, new, with_generated=True):
        scenes.drag_keys(self.curves, old, new, with_generated)
        self.obj.animation_data.action.update_tag()

    def track(self, bone, frames):
        places = []
        for frame in frames:
            bpy.context.scene.frame_set(frame)
            places.append(self.obj.matrix_world @ self.obj.pose.bones[bone].head)
        return np.array(places)


@pytest.fixture
def add_on():
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.context.scene.render.fps = 30
    rtn_blender.register()
    yield
    rtn_blender.unregister()


@pytest.fixture
def blank_rig(add_on):
    return Rig()


@pytest.fixture
def rig(blank_rig):
    """Key poses on frames 1, 31 and 61, 1.1 m apart along -Y. The first two are selected."""
    for step, pose in enumerate(("stand", "stride", "stand")):
        key_pose(blank_rig.obj, 1 + 30 * step, pose, at=(0, -1.1 * step, 0))
    blank_rig.select(1, 31)
    return blank_rig


@pytest.fixture
def settings(add_on):
    return bpy.context.scene.rtn


@pytest.fixture
def bend(add_on):
    """A curve from the first key pose to the third that swings out 0.5 m along X."""
    curve = bpy.data.curves.new("Bend", "CURVE")
    points = curve.splines.new("POLY").points
    points.add(20)
    for point, along in zip(points, np.linspace(0, 1, 21), strict=True):
        point.co = (0.5 * np.sin(np.pi * along) ** 2, -2.2 * along, 0, 1)
    obj = bpy.data.objects.new("Bend", curve)
    bpy.context.scene.collection.objects.link(obj)
    return obj


@pytest.fixture
def platform(add_on):
    """A floor with a kerb of 15 cm between the first two key poses, in a collection."""
    active = bpy.context.view_layer.objects.active
    level = bpy.data.collections.new("Level")
    bpy.context.scene.collection.children.link(level)
    bpy.ops.mesh.primitive_plane_add(size=10)
    level.objects.link(bpy.context.object)
    bpy.ops.mesh.primitive_cube_add(size=1, location=(0, -1.1, 0.075), scale=(3, 1.2, 0.15))
    level.objects.link(bpy.context.object)
    bpy.context.view_layer.objects.active = active
    return level
