"""The demo's set and its blocking pass: a few key poses over steps, a slope and a hill."""

from collections.abc import Sequence

import bpy
import numpy as np
from bpy.types import Collection, Object

from ..motion.arrays import Array, smoothstep
from ..transition.request import Range
from .direction import curve_points
from .mannequin import build_mannequin, key_pose, plain_material
from .mannequin_poses import SEAT_HEIGHT

EAST, WEST, SOUTH = 90, 270, 0  # turns of the mannequin
RISE, TREAD, STEPS = 0.16, 0.36, 4
TOP = RISE * STEPS
_FIRST_STEP, _LANDING_END, _SLOPE_END = 2.2, 4.7, 7.3  # along X
_LANE = 0.8  # half the width of the steps and the slope
_HILL = (4.6, -3.4)
_SEAT = (0.2, -3.6)

# frame, pose, place, turn
_BLOCKING = (
    (1, "stand", (-0.4, 0, 0), EAST),
    (51, "stride", (1.45, 0, 0), EAST),
    (126, "stride", (4.05, 0, TOP), EAST),
    (216, "stride", (7.85, 0, 0), EAST),
    (516, "stand", (_SEAT[0] + 0.44, _SEAT[1], 0), EAST),
    (556, "sit", (*_SEAT, 0), EAST),
)
_PATH = ((7.85, 0), (9.2, -0.9), (8.6, -2.7), (6.6, -3.3), (4.4, -3.3), (2.4, -3.8), (0.64, -3.6))
_PATH_START = 216


def build_demo() -> tuple[Object, Collection, list[Range]]:
    """Replace the open scene. Returns the character, the terrain and the gaps to fill."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.context.scene
    scene.render.fps = 30
    terrain = build_terrain()
    path = _add_path()
    _add_block("Seat", scene.collection, _outline(-0.22, 0.2, SEAT_HEIGHT) + (_SEAT[0], 0), 0.4, _SEAT[1])

    character = build_mannequin()
    for frame, name, at, turn in _BLOCKING:
        key_pose(character, frame, name, at=at, turn=turn)
    frames = [frame for frame, *_ in _BLOCKING]
    scene.frame_start, scene.frame_end = frames[0], frames[-1]
    ranges = [
        Range(start, target, path=curve_points(path) if start == _PATH_START else None)
        for start, target in zip(frames, frames[1:], strict=False)
    ]
    return character, terrain, ranges


def build_terrain() -> Collection:
    terrain = bpy.data.collections.new("Terrain")
    bpy.context.scene.collection.children.link(terrain)
    _add_ground(terrain)
    steps = [
        (_FIRST_STEP + TREAD * step, RISE * (step + up)) for step in range(STEPS) for up in (0, 1)
    ]
    outline = np.array([*steps, (_LANDING_END, TOP), (_SLOPE_END, 0)])
    _add_block("Steps and Slope", terrain, outline, _LANE, 0)
    return terrain


def _hill_height(x: Array, y: Array) -> Array:
    return 0.5 * smoothstep(1 - np.hypot((x - _HILL[0]) / 3.2, (y - _HILL[1]) / 2.3))


def _add_ground(collection: Collection) -> None:
    # Fine around the set, with one ring of large faces out to the horizon.
    xs, ys = ([-80, *np.arange(low, high, 0.15), 80] for low, high in ((1, 8.2), (-6, -0.8)))
    x, y = np.meshgrid(xs, ys, indexing="ij")
    grid = np.arange(x.size).reshape(x.shape)
    quads = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], -1)
    vertices = np.stack([x, y, _hill_height(x, y)], -1).reshape(-1, 3)
    ground = _add_mesh("Ground", collection, vertices, quads.reshape(-1, 4).tolist())
    ground.data.shade_smooth()
    ground.data.materials.append(plain_material("Ground", (0.6, 0.64, 0.68)))


def _outline(left: float, right: float, height: float) -> Array:
    return np.array([(left, 0), (left, height), (right, height), (right, 0)])


def _add_block(name: str, collection: Collection, outline: Array, half: float, y: float) -> None:
    """outline: (n, 2) X and Z, clockwise seen from the front. It is extruded along Y."""
    count = len(outline)
    vertices = np.concatenate([np.insert(outline, 1, y + side, 1) for side in (-half, half)])
    faces = [[i, (i + 1) % count, (i + 1) % count + count, i + count] for i in range(count)]
    faces += [list(range(count))[::-1], list(range(count, 2 * count))]
    block = _add_mesh(name, collection, vertices, faces)
    block.data.materials.append(plain_material("Blocks", (0.3, 0.42, 0.56)))


def _add_mesh(
    name: str, collection: Collection, vertices: Array, faces: Sequence[Sequence[int]]
) -> Object:
    obj = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    obj.data.from_pydata(vertices.tolist(), [], faces)
    collection.objects.link(obj)
    return obj


def _add_path() -> Object:
    curve = bpy.data.curves.new("Path", "CURVE")
    curve.dimensions = "3D"
    curve.bevel_depth = 0.012
    curve.materials.append(plain_material("Path", (0.05, 0.25, 0.7)))
    points = curve.splines.new("BEZIER").bezier_points
    points.add(len(_PATH) - 1)
    x, y = np.transpose(_PATH)
    for point, place in zip(points, np.stack([x, y, _hill_height(x, y) + 0.02], -1), strict=True):
        point.co = place
        point.handle_left_type = point.handle_right_type = "AUTO"
    path = bpy.data.objects.new("Path", curve)
    bpy.context.scene.collection.objects.link(path)
    return path
