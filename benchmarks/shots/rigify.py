"""A generated Rigify human with IK feet and FK arms, in the mannequin's skin stretched to fit."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import bpy
import numpy as np
from bpy.types import Object

from rtn_blender.blender import api
from rtn_blender.blender.demo.mannequin_poses import REST
from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array, norm, normalize
from rtn_blender.motion.joints import ARMS, INDEX, LEGS

from .figure import Figure, limb_turns, mannequin_figure

# Each control and the joint that it turns, parents first. The spine's pivot lies in its middle.
CONTROLS = {
    "torso": "spine",
    "spine_fk": "hips",
    "spine_fk.002": "chest",
    "spine_fk.003": "upper_chest",
    "neck": "neck",
    "head": "head",
} | {
    f"{control}.{side[0].upper()}": f"{side}_{part}"
    for side in ("left", "right")
    for control, part in (
        ("shoulder", "shoulder"),
        ("upper_arm_fk", "arm"),
        ("forearm_fk", "forearm"),
        ("hand_fk", "hand"),
        ("foot_ik", "foot"),
        ("toe_ik", "toe"),
    )
}
FEET = ("foot_ik.L", "foot_ik.R")

# In a process of its own: on bpy 4.2, generating leaves the context unsafe for a later file load.
_GENERATE = """
import os, sys, bpy, addon_utils
bpy.ops.wm.read_factory_settings(use_empty=True)
addon_utils.enable("rigify", default_set=True)
bpy.ops.object.armature_basic_human_metarig_add()
bpy.ops.pose.rigify_generate()
bpy.ops.object.mode_set(mode="OBJECT")
bpy.data.batch_remove([obj for obj in bpy.data.objects if obj.name != "rig"] + [*bpy.data.texts])
bpy.ops.wm.save_as_mainfile(filepath=sys.argv[1])
os._exit(0)
"""


def build_rigify() -> Object:
    """Replaces the open scene."""
    with TemporaryDirectory() as folder:
        file = str(Path(folder, "rigify.blend"))
        command = [sys.executable, "-c", _GENERATE, file]
        subprocess.run(command, check=True, timeout=150, stdout=subprocess.DEVNULL)
        bpy.ops.wm.open_mainfile(filepath=file)
    armature = bpy.data.objects["rig"]
    for side in "LR":
        armature.pose.bones[f"upper_arm_parent.{side}"]["IK_FK"] = 1.0
    armature.update_tag()
    _add_skin(armature)
    return armature


def _add_skin(armature: Object) -> None:
    figure, names = mannequin_figure(), [str(name) for name in api.bone_map(armature).bones]
    rest = np.array([armature.data.bones[name].head_local for name in names])
    vertices = _stretched(figure, rest)
    mesh = bpy.data.meshes.new("Body")
    mesh.from_pydata(vertices.tolist(), [], figure.triangles.tolist())
    body = bpy.data.objects.new("Body", mesh)
    bpy.context.scene.collection.objects.link(body)
    body.parent = armature
    body.modifiers.new("Armature", "ARMATURE").object = armature
    for joint, name in enumerate(names):
        own, deform = figure.part(joint), name.replace("ORG-", "DEF-")
        # A limb's bone deforms in two halves.
        if name != deform and (half := armature.data.bones.get(f"{deform}.001")):
            beyond = (vertices[own] - half.head_local) @ (half.tail_local - half.head_local) > 0
            body.vertex_groups.new(name=half.name).add(own[beyond].tolist(), 1.0, "REPLACE")
            own = own[~beyond]
        body.vertex_groups.new(name=deform).add(own.tolist(), 1.0, "REPLACE")


def _stretched(figure: Figure, rest: Array) -> Array:
    """The mannequin's vertices around the joints `rest`."""
    girth = rest[ARMS[0][0], 0] / REST[ARMS[0][0], 0]
    marks = [LEGS[0][1], LEGS[0][0], ARMS[0][0], INDEX["head"]]
    heights = figure.vertices[:, 2]
    vertices = figure.vertices * girth
    vertices[:, 2] += np.interp(heights, REST[marks, 2], rest[marks, 2] - girth * REST[marks, 2])
    turns = rot.inverse(limb_turns(rest))
    for limb in (*LEGS, *ARMS):
        for joint in limb[:3]:
            own = figure.part(joint)
            local = (figure.vertices[own] - REST[joint]) * girth
            if joint != limb[2]:
                bone = (REST[joint + 1] - REST[joint]) * girth
                gain = norm(rest[joint + 1] - rest[joint]) / norm(bone) - 1
                local += gain * np.outer(local @ normalize(bone), normalize(bone))
            vertices[own] = rest[joint] + rot.rotate(turns[joint], local)
    for _, _, ankle, toe in LEGS:
        own = figure.part(ankle, toe)
        length = (rest[toe, 1] - rest[ankle, 1]) / (REST[toe, 1] - REST[ankle, 1])
        size = girth, length, rest[ankle, 2] / REST[ankle, 2]
        vertices[own] = rest[ankle] + (figure.vertices[own] - REST[ankle]) * size
    return vertices
