"""The scene's meshes as a Terrain."""

import zlib
from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np
from bpy.types import Collection, Mesh, Object

from ..motion.arrays import Array
from ..motion.errors import TerrainError
from ..motion.terrain import Terrain
from ..motion.terrain.mesh import Surface, TriangleIndex
from .read.hidden import evaluated

MAX_TRIANGLES = 20_000_000

# The last terrain, by a fingerprint of its content. Unlike update handlers, that holds through
# undo, file loads and frame changes, and in scripts that never enable the add-on.
_cache: dict[tuple[Any, ...], TriangleIndex] = {}


def find_terrain(name: str, collection: bool = False) -> Object | Collection:
    """The object or collection of that name. `collection` says which wins if there are both."""
    obj, group = bpy.data.objects.get(name), bpy.data.collections.get(name)
    if obj and not obj.users_collection:  # the panel keeps a deleted object in the file
        obj = None
    found = (group or obj) if collection else (obj or group)
    if found is None:
        raise TerrainError(f'No object or collection is named "{name}". Pick another terrain.')
    return found


def scene_terrain(source: Object | Collection, character: Object) -> Terrain:
    """The ground that `source` shows at the current frame, without the character's own meshes."""
    return Surface(triangle_index(source, character), headroom=0.9 * _height(character))


def triangle_index(source: Object | Collection, character: Object | None = None) -> TriangleIndex:
    members = _members(source, character)
    with evaluated(members):
        fingerprint = _fingerprint(members, source.name)
        if fingerprint not in _cache:
            forget_terrain()
            _cache[fingerprint] = TriangleIndex(*_world_triangles(members))
    if not len(_cache[fingerprint]):
        raise TerrainError(
            f'The terrain "{source.name}" has no faces to stand on, apart from the character\'s '
            "own. Pick a mesh, or a collection of meshes."
        )
    return _cache[fingerprint]


def terrain_parts(source: Object | Collection, character: Object) -> list[tuple[int, Array, Array]]:
    """For each placed mesh, a checksum and the lowest and highest corners of a box around it.

    Animated objects are left out, since they differ from frame to frame.
    """
    members, parts = [obj for obj in _members(source, character) if not _is_animated(obj)], []
    local: dict[int, tuple[int, Array]] = {}
    with evaluated(members):
        for mesh, matrix in (pair for pair in _placed_meshes(members) if pair[0].polygons):
            if mesh.as_pointer() not in local:
                vertices = _vertices(mesh)
                box = np.meshgrid(*([axis.min(), axis.max()] for axis in vertices.T), [1])
                local[mesh.as_pointer()] = (
                    _checksum(vertices) + len(mesh.loops),
                    np.reshape(box, (4, -1)),
                )
            checksum, corners = local[mesh.as_pointer()]
            corners = (matrix @ corners)[:3]
            checksum = zlib.crc32((matrix.round(5) + 0).tobytes(), checksum % 2**32)
            parts.append((checksum, corners.min(1), corners.max(1)))
    return parts


def forget_terrain() -> None:
    _cache.clear()


def _members(source: Object | Collection, character: Object | None) -> list[Object]:
    bpy.context.view_layer.update()
    if isinstance(source, Collection):
        group = list(source.all_objects)
    elif source.type == "EMPTY":  # importers hang a level under one
        group = [source, *source.children_recursive]
    else:
        return [] if _belongs_to(source, character) else [source]
    group = [obj for obj in group if not _belongs_to(obj, character) and not obj.find_armature()]
    # Hidden members are cutters and spares, unless all are hidden, as collision meshes often are.
    return [obj for obj in group if obj.visible_get()] or group


def _is_animated(obj: Object | None) -> bool:
    return obj is not None and bool(
        obj.animation_data or obj.rigid_body or _is_animated(obj.parent)
    )


def _belongs_to(obj: Object | None, character: Object | None) -> bool:
    if obj is None or character is None:
        return False
    holders = [modifier.object for modifier in obj.modifiers if modifier.type == "ARMATURE"]
    holders += [getattr(constraint, "target", None) for constraint in obj.constraints]
    return character in (obj, *holders) or _belongs_to(obj.parent, character)


def _placed_meshes(members: list[Object]) -> Iterator[tuple[Mesh, Array]]:
    """Each evaluated mesh with its world matrix. A mesh is valid only until the next is asked."""
    depsgraph = bpy.context.evaluated_depsgraph_get()
    instancers = set()
    for obj in members:
        shown = obj.evaluated_get(depsgraph)
        if obj.type == "MESH":
            mesh = shown.to_mesh() if obj.mode == "EDIT" else shown.data
            yield mesh, np.array(shown.matrix_world)
        # Curves and text show their surface as an instance, too.
        if obj.type != "MESH" or obj.is_instancer or obj.modifiers:
            instancers.add(obj)
    if instancers:
        for item in depsgraph.object_instances:
            if (
                item.is_instance
                and item.object.type == "MESH"
                and item.parent.original in instancers
            ):
                yield item.object.data, np.array(item.matrix_world)


def _fingerprint(members: list[Object], name: str) -> tuple[Any, ...]:
    checksums: dict[int, tuple[int, ...]] = {}
    parts = []
    triangles = 0
    for mesh, matrix in _placed_meshes(members):
        triangles += len(mesh.loops) - 2 * len(mesh.polygons)
        if triangles > MAX_TRIANGLES:
            raise TerrainError(
                f'The terrain "{name}" has over {MAX_TRIANGLES:,} triangles. '
                "Pick only the ground, without its plants and props."
            )
        if not mesh.polygons:
            continue
        if mesh.as_pointer() not in checksums:
            corners = np.empty(len(mesh.loops), np.int32)
            mesh.attributes[".corner_vert"].data.foreach_get("value", corners)
            checksums[mesh.as_pointer()] = (_checksum(_vertices(mesh)), _checksum(corners))
        parts.append((checksums[mesh.as_pointer()], len(mesh.polygons), matrix.tobytes()))
    return tuple(parts)


def _checksum(values: Array) -> int:
    """A CRC of row and column sums, which is several times faster than one of every byte."""
    words = values.reshape(-1).view(np.uint32)
    whole = len(words) - len(words) % 1021
    table = words[:whole].reshape(-1, 1021)
    sums = [table.sum(axis, dtype=np.uint32) for axis in (0, 1)]
    return zlib.crc32(np.concatenate([*sums, words[whole:]]).tobytes())


def _world_triangles(members: list[Object]) -> tuple[Array, Array]:
    local: dict[int, tuple[Array, Array]] = {}
    all_vertices, all_triangles = [np.empty((0, 3), np.float32)], [np.empty((0, 3), np.int32)]
    count = 0
    for mesh, matrix in _placed_meshes(members):
        if not mesh.polygons:
            continue
        if mesh.as_pointer() not in local:
            triangles = np.empty((len(mesh.loop_triangles), 3), np.int32)
            mesh.loop_triangles.foreach_get("vertices", triangles.ravel())
            local[mesh.as_pointer()] = _vertices(mesh), triangles
        vertices, triangles = local[mesh.as_pointer()]
        mirrored = np.linalg.det(matrix[:3, :3]) < 0
        all_vertices.append((vertices @ matrix[:3, :3].T + matrix[:3, 3]).astype(np.float32))
        all_triangles.append((triangles[:, ::-1] if mirrored else triangles) + count)
        count += len(vertices)
    return np.concatenate(all_vertices), np.concatenate(all_triangles)


def _vertices(mesh: Mesh) -> Array:
    vertices = np.empty((len(mesh.vertices), 3), np.float32)
    mesh.attributes["position"].data.foreach_get("vector", vertices.ravel())
    return vertices


def _height(character: Object) -> float:
    """The longest side of the box around the rig's rest pose, in world units."""
    bones = character.data.bones
    heads = np.empty((len(bones), 3), np.float32)
    bones.foreach_get("head_local", heads.ravel())
    if not bones:
        return 0.0
    return float((np.ptp(heads, axis=0) * np.abs(character.matrix_world.to_scale())).max())
