"""Paths and pins as the scene's objects."""

import math

import bpy
import numpy as np
from bpy.types import Object

from ..motion.arrays import Array
from ..motion.errors import RangeError
from ..motion.joints import INDEX
from ..transition.request import Pin
from .curves.fitting import Fit
from .curves.keys import VALUES
from .read.hidden import evaluated
from .scene_time import playhead_kept, show_frame

PIN_JOINTS = ("left_hand", "right_hand", "left_foot", "right_foot")
MAX_PIN_FRAMES = 100_000
_LEVELLED = np.array([1, 1, 0.1])  # a path's height does not matter, so it is fitted loosely


def find_object(name: str, role: str) -> Object:
    """role: what the object is wanted as, such as "path"."""
    obj = bpy.data.objects.get(name)
    if obj is None or not obj.users_collection:  # the panel keeps a deleted object in the file
        raise RangeError(f'No object in the scene is named "{name}". Pick another {role}.')
    return obj


def curve_points(obj: Object) -> Array:
    """(n, 3) world points along a curve object's middle line, in the curve's own direction."""
    if obj.type != "CURVE":
        raise RangeError(f'The path "{obj.name}" is not a curve. Pick a curve object.')
    splines = obj.data.splines
    if len(splines) != 1:
        raise RangeError(
            f'The path "{obj.name}" has {len(splines)} splines. Give it exactly one, in Edit Mode.'
        )
    with evaluated([obj]):
        shown = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
        points, matrix = _line(shown), np.array(shown.matrix_world)
    if not len(points):
        points = _bare_line(obj)
    if len(points) < 2 or not np.isfinite(points).all() or not np.ptp(points, axis=0).any():
        raise RangeError(f'The path "{obj.name}" has no length. Give it two points or more.')
    if splines[0].use_cyclic_u:
        points = np.concatenate([points, points[:1]])
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def object_pin(joint: str, obj: Object, first: float, last: float) -> Pin:
    """Hold one of PIN_JOINTS on the object's origin from the first frame to the last."""
    if joint not in PIN_JOINTS:
        raise RangeError(f'"{joint}" cannot be pinned. Use one of {", ".join(PIN_JOINTS)}.')
    if not 0 <= last - first <= MAX_PIN_FRAMES:
        raise RangeError(
            f'The pin on "{obj.name}" runs from frame {first:g} to {last:g}. '
            f"End it after it begins, within {MAX_PIN_FRAMES:,} frames."
        )
    frames = np.unique([first, *range(math.ceil(first), math.floor(last) + 1), last]).astype(float)
    with evaluated([obj]):
        return Pin(INDEX[joint], frames, _places(obj, frames))


def new_marker(name: str, place: Array, size: float) -> Object:
    """An empty in the scene, for a pin."""
    marker = bpy.data.objects.new(name, None)
    marker.location, marker.empty_display_type, marker.empty_display_size = place, "SPHERE", size
    marker.show_in_front = True
    bpy.context.scene.collection.objects.link(marker)
    return marker


def curve_through(name: str, points: Array, tolerance: float) -> Object:
    """A Bézier curve in the scene with few knots, within the tolerance of these points (n, 3)."""
    along = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points[:, :2], axis=0), axis=-1))]
    points = points * _LEVELLED
    even = np.linspace(0, along[-1], 100)
    fit = Fit(even, np.stack([np.interp(even, along, axis) for axis in points.T], -1))
    for count in range(2, 50):  # evenly spaced, which is the easiest to edit
        fit.is_key[:] = False
        fit.is_key[np.linspace(0, len(even) - 1, count).round().astype(int)] = True
        fit.solve(slice(0, len(even)), np.ones(len(even)))
        if np.linalg.norm(fit.values - fit.wanted, axis=-1).max() <= tolerance:
            break
    keys = np.stack([fit.keys(axis) for axis in range(3)], -1)
    curve = bpy.data.curves.new(name, "CURVE")
    curve.dimensions = "3D"
    knots = curve.splines.new("BEZIER").bezier_points
    knots.add(len(keys) - 1)
    for knot, (place, left, right) in zip(knots, keys[:, VALUES] / _LEVELLED, strict=True):
        knot.co, knot.handle_left, knot.handle_right = place, left, right
    for knot in knots[1:-1]:
        knot.handle_left_type = knot.handle_right_type = "ALIGNED"
    obj = bpy.data.objects.new(name, curve)
    bpy.context.scene.collection.objects.link(obj)
    return obj


def _places(obj: Object, frames: Array) -> Array:
    if not _may_move(obj):
        bpy.context.view_layer.update()
        return np.tile(obj.matrix_world.translation, (len(frames), 1))
    positions = []
    with playhead_kept():
        for frame in frames:
            show_frame(frame)
            positions.append(tuple(obj.matrix_world.translation))
    return np.array(positions)


def _may_move(obj: Object) -> bool:
    return bool(obj.animation_data or obj.constraints or obj.rigid_body or obj.parent)


def _line(obj: Object) -> Array:
    """A curve's local points, or none where it shows a surface or more than one line."""
    mesh = obj.to_mesh()
    try:
        if mesh is None or mesh.polygons or len(mesh.edges) < len(mesh.vertices) - 1:
            return np.empty((0, 3))
        return np.array([vertex.co for vertex in mesh.vertices]).reshape(-1, 3)
    finally:
        obj.to_mesh_clear()


def _bare_line(obj: Object) -> Array:
    """The line of a curve that has a bevel or a fill, from a copy without them."""
    curve = obj.data.copy()
    bare = bpy.data.objects.new("Path", curve)
    try:
        curve.dimensions = "3D"
        curve.bevel_object = None
        curve.bevel_depth = curve.extrude = curve.offset = 0
        return _line(bare)
    finally:
        bpy.data.objects.remove(bare)
        bpy.data.curves.remove(curve)
