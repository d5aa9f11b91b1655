"""The demo's scene in Blender: the course, the keyed mannequin, and the click that fills it."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product

import bpy
import numpy as np
from bpy.types import Collection, Object

from ...motion.arrays import Array
from .. import ui
from ..ui.settings import stamp_version
from . import obstacle_course as course
from .mannequin import build_mannequin, key_poses, plain_material

_TILE = 0.5
_BOX_FACES = np.array(
    [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
)


def build_demo() -> tuple[Object, Collection]:
    """Replace the open scene. Returns the character, with only its key poses, and the terrain."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.context.scene
    scene.render.fps = course.FPS
    scene.frame_start, scene.frame_end = course.KEY_FRAMES[0], course.KEY_FRAMES[-1]
    terrain = _build_terrain()
    character = build_mannequin()
    for key in course.KEYS:
        key_poses(character, [key.frame], key.pose[None])
    return character, terrain


def click_generate(terrain: Collection) -> None:
    """Pick the terrain in the panel and generate as a click does, so that the result is live."""
    with _add_on_enabled():
        panel = bpy.context.scene.rtn
        panel.terrain_type, panel.terrain_collection = "COLLECTION", terrain
        bpy.ops.rtn.generate_transition(use_panel=True)
        stamp_version()


@contextmanager
def _add_on_enabled() -> Iterator[None]:
    if hasattr(bpy.types.Scene, "rtn"):
        yield
        return
    ui.register(command=lambda _: 1)  # unregistered again before any command could run
    try:
        yield
    finally:
        ui.unregister()


def _build_terrain() -> Collection:
    terrain = bpy.data.collections.new("Terrain")
    bpy.context.scene.collection.children.link(terrain)
    _add_floor(terrain)
    stone, wood = (
        plain_material("Stone", (0.8, 0.66, 0.42)),
        plain_material("Wood", (0.4, 0.2, 0.1)),
    )
    for name, boxes, material in (
        ("Pillar", [course.PILLAR], stone),
        ("Stairs", [*course.TREADS, course.LANDING], stone),
        ("Platform", [course.PLATFORM], stone),
        ("Seat", [course.SEAT], wood),
    ):
        corners = np.array([corner for box in boxes for corner in product(box.x, box.y, box.z)])
        quads = np.concatenate([_BOX_FACES + 8 * index for index in range(len(boxes))])
        _add_mesh(name, terrain, corners, quads).data.materials.append(material)
    return terrain


def _add_floor(terrain: Collection) -> None:
    """Its tiles show up any foot that slides."""
    x, y = (np.arange(low, high + _TILE / 2, _TILE) for low, high in course.FLOOR)
    grid = np.arange(len(x) * len(y)).reshape(len(x), len(y))
    quads = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], -1)
    mesh = _add_mesh("Floor", terrain, np.array([*product(x, y, [0])]), quads.reshape(-1, 4)).data
    mesh.materials.append(plain_material("Light Tiles", (0.92, 0.9, 0.85)))
    mesh.materials.append(plain_material("Dark Tiles", (0.8, 0.78, 0.73)))
    is_dark = np.indices(quads.shape[:2]).sum(0) % 2
    mesh.polygons.foreach_set("material_index", is_dark.ravel().tolist())


def _add_mesh(name: str, collection: Collection, vertices: Array, quads: Array) -> Object:
    """Its origin is in the middle of its base, where it is easy to move and scale."""
    origin = np.array([*vertices[:, :2].mean(0), vertices[:, 2].min()])
    obj = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    obj.data.from_pydata((vertices - origin).tolist(), [], quads.tolist())
    obj.location = origin
    collection.objects.link(obj)
    return obj
