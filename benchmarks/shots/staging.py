"""Setting a shot up in Blender, and generating it as a script would."""

from dataclasses import replace

import bpy

from rtn_blender.blender import api
from rtn_blender.blender.terrain import scene_terrain
from rtn_blender.motion.terrain import Terrain
from rtn_blender.transition.request import Options, Range

from .book import Shot
from .characters import Character
from .recording import Recording

_TERRAIN = "Shot Terrain"


def stage(character: Character, shot: Shot) -> tuple[list[Range], Terrain | None]:
    """Key the shot from frame 1, in place of the last one. It is scaled to the character."""
    character.clear()
    for key in shot.keys:
        character.key(key.frame + 1, key.pose)
    armature, frames = character.armature, [key.frame + 1 for key in shot.keys]
    if all(key.still for key in shot.keys):
        ranges = api.gaps_between(armature, frames)
    else:
        middle = api.middle_poses(armature, frames[0], frames[-1])
        ranges = [Range(frames[0], frames[-1], middle_poses=middle)]
    if shot.path is not None:
        ranges = [replace(span, path=shot.path * character.scale) for span in ranges]
    return ranges, _terrain(character, shot)


def record(character: Character, shot: Shot) -> Recording:
    poses, skin = character.play(range(1, shot.keys[-1].frame + 2))
    keys = tuple(key.frame for key in shot.keys)
    stills = tuple(key.frame for key in shot.keys if key.still)
    return Recording(character.figure, poses, skin, shot.ground, keys, stills)


def generate(
    character: Character, shot: Shot, options: Options = Options()
) -> tuple[Recording, tuple[str, ...]]:
    """The result, and the product's warnings."""
    ranges, terrain = stage(character, shot)
    options = replace(options, **shot.options)
    report = api.generate_transitions(character.armature, ranges, options, terrain)
    return record(character, shot), report.warnings


def _terrain(character: Character, shot: Shot) -> Terrain | None:
    if old := bpy.data.meshes.get(_TERRAIN):
        bpy.data.meshes.remove(old)  # and its object with it
    if not shot.ground.blocks:
        return None
    vertices, triangles = shot.ground.mesh()
    mesh = bpy.data.meshes.new(_TERRAIN)
    mesh.from_pydata((vertices * character.scale).tolist(), [], triangles.tolist())
    ground = bpy.data.objects.new(_TERRAIN, mesh)
    bpy.context.scene.collection.objects.link(ground)
    return scene_terrain(ground, character.armature)
