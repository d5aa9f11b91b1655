"""An action as the example for Move Like. Measuring it changes nothing."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import bpy
from bpy.types import Action, Object

from ...motion.errors import FileError, RangeError, RigError
from ...transition.clip.example import clip_style
from ...transition.request import Options
from ...transition.style.example import measure_style
from ...transition.style.offsets import Style
from .. import compat
from ..rig.mapping import bone_map
from .actions import clip_curves, find_action, is_clip, slot_for
from .armature import ArmatureSource
from .held_pose import release_pose


def action_style(obj: Object, action: Action) -> Style:
    """The style of an action as this armature plays it, for `Options.like`."""
    try:
        bone_map(obj)
    except RigError as error:
        raise RigError(f'The example "{action.name}" is on no humanoid. {error}') from error
    if not is_clip(obj, action):
        raise RigError(f'The action "{action.name}" moves no bone of "{obj.name}". Pick another.')
    with ExitStack() as stack:
        double = obj.copy()
        stack.callback(bpy.data.objects.remove, double)
        data = double.animation_data or double.animation_data_create()
        data.use_tweak_mode = False
        release_pose(double)
        for track in list(data.nla_tracks):
            data.nla_tracks.remove(track)
        data.action_blend_type, data.action_extrapolation = "REPLACE", "HOLD"
        data.action_influence = 1.0
        compat.assign(data, action, slot_for(obj, action))
        return measure_style(ArmatureSource(double), f'The example "{action.name}"')


def with_example(options: Options, name: str, character: Object) -> Options:
    """name: as for `named_style`, or empty for no example."""
    return replace(options, like=named_style(name, character)) if name.strip() else options


def named_style(name: str, character: Object) -> Style:
    """Of an action on any of the file's armatures, or of a BVH file."""
    if (action := bpy.data.actions.get(name)) is not None:
        return action_style(_performer(action, character), action)
    if (suffix := Path(name).suffix.lower()) == ".bvh":
        return clip_style(bpy.path.abspath(name))
    if suffix in (".blend", ".fbx", ".glb", ".gltf", ".vrm"):
        raise FileError(f'Only a BVH can be an example here. Import "{name}", and pick its action.')
    return action_style(character, find_action(character, name))


def _performer(action: Action, character: Object) -> Object:
    """The armature that plays the action, or else the one that has the most of its bones."""

    def fit(obj: Object) -> tuple[bool, int, bool]:
        data = obj.animation_data
        users = (data, *(s for track in data.nla_tracks for s in track.strips)) if data else ()
        paths = {curve.data_path.rpartition(".")[0] for curve in clip_curves(obj, action)}
        bones = sum(bone.path_from_id() in paths for bone in obj.pose.bones)
        return any(user.action == action for user in users), bones, obj == character

    armatures = [o for o in bpy.data.objects if o.type == "ARMATURE" and is_clip(o, action)]
    if not armatures:
        raise RangeError(
            f"The example \"{action.name}\" moves no armature's bones. Pick a humanoid's action."
        )
    return max(armatures, key=fit)
