"""The demo's set and its blocking pass: a few key poses over steps, a slope and a hill."""

from collections.abc import Sequence
from itertools import pairwise

import bpy
import numpy as np
from bpy.types import Collection, Object

from ...motion.arrays import Array, smoothstep
from ...transition.request import Range
from ..direction import curve_points
from .mannequin import build_mannequin, key_pose, plain_material
from .mannequin_poses import SEAT_HEIGHT

EAST, SOUTH_EAST = 90, 45  # turns of the mannequin
RISE, TREAD, STEPS = 0.16, 0.36, 4
TOP = RISE * STEPS
_FIRST_STEP, _LANDING_END, _SLOPE_END = 2.2, 4.7, 7.3  # along X
_LANE = 0.8  # half the width of the steps and the slope
_HILL = (4.6, -3.4)
_SEAT = (0.2, -3.56)

# frame, pose, place, turn
_BLOCKING = (
    (1, "stand", (-0.4, 0, 0), EAST),
    (51, "stride", (1.45, 0, 0), EAST),
    (156, "stride", (4.05, 0, TOP), EAST),
    (246, "stride", (7.85, 0, 0), EAST),
    (546, "stand", (_SEAT[0] + 0.31, _SEAT[1] - 0.31, 0), SOUTH_EAST),
    (586, "sit", (*_SEAT, 0), SOUTH_EAST),
)
KEY_FRAMES = [frame for frame, *_ in _BLOCKING]
# fmt: off
_PATH = ((7.85, 0), (9.2, -0.9), (8.7, -2.7), (7, -3.3), (5.8, -3.4), (4.6, -3.4),
         (3.4, -3.5), (2.2, -3.8), (0.51, -3.87))
# fmt: on
_PATH_START = 246


def build_demo() -> tuple[Object, Collection, list[Range]]:
    """Replace the open scene. Returns the character, the terrain and the gaps to fill."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.context.scene
    scene.render.fps = 30
    terrain = build_terrain()
    path = _add_path()
    _add_seat()

    character = build_mannequin()
    for frame, name, at, turn in _BLOCKING:
        key_pose(character, frame, name, at=at, turn=turn)
    scene.frame_start, scene.frame_end = KEY_FRAMES[0], KEY_FRAMES[-1]
    ranges = [
        Range(start, target, path=curve_points(path) if start == _PATH_START else None)
        for start, target in pairwise(KEY_FRAMES)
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
    _add_block("Steps and Slope", terrain, outline, _LANE)
    return terrain


def _hill_height(x: Array, y: Array) -> Array:
    return 0.5 * smoothstep(1 - np.hypot((x - _HILL[0]) / 3.2, (y - _HILL[1]) / 2.3))


def _add_ground(collection: Collection) -> None:
    """Tiles of a metre show the hill's shape, and any foot that slides."""
    x, y = np.meshgrid(np.arange(-9, 18, 0.2), np.arange(-8, 16, 0.2), indexing="ij")
    grid = np.arange(x.size).reshape(x.shape)
    quads = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], -1)
    vertices = np.stack([x, y, _hill_height(x, y)], -1).reshape(-1, 3)
    mesh = _add_mesh("Ground", collection, vertices, quads.reshape(-1, 4).tolist()).data
    mesh.shade_smooth()
    mesh.materials.append(plain_material("Light Tiles", (0.62, 0.66, 0.7)))
    mesh.materials.append(plain_material("Dark Tiles", (0.52, 0.56, 0.61)))
    tiles = (np.floor(x + 0.1) + np.floor(y + 0.1))[:-1, :-1].astype(np.int32) % 2
    mesh.polygons.foreach_set("material_index", tiles.ravel())


def _add_seat() -> None:
    outline = np.array([(-0.3, 0), (-0.3, SEAT_HEIGHT), (0.3, SEAT_HEIGHT), (0.3, 0)])
    seat = _add_block("Seat", bpy.context.scene.collection, outline, 0.21)
    seat.location.xy, seat.rotation_euler.z = _SEAT, np.radians(SOUTH_EAST)


def _add_block(name: str, collection: Collection, outline: Array, half: float) -> Object:
    """outline: (n, 2) X and Z, clockwise seen from the front. It is extruded along Y."""
    count = len(outline)
    vertices = np.concatenate([np.insert(outline, 1, side, 1) for side in (-half, half)])
    faces = [[i, (i + 1) % count, (i + 1) % count + count, i + count] for i in range(count)]
    faces += [list(range(count))[::-1], list(range(count, 2 * count))]
    block = _add_mesh(name, collection, vertices, faces)
    block.data.materials.append(plain_material("Blocks", (0.3, 0.42, 0.56)))
    return block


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
    for point, place in zip(points, np.stack([x, y, _hill_height(x, y) + 0.03], -1), strict=True):
        point.co = place
        point.handle_left_type = point.handle_right_type = "AUTO"
    path = bpy.data.objects.new("Path", curve)
    bpy.context.scene.collection.objects.link(path)
    return path
