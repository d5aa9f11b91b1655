"""glTF and VRM, through Blender's add-on."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

from ...motion.arrays import Array
from ..read.actions import add_strip, clip_name, clips_of, key_where_unkeyed, play_action, set_until
from ..read.held_pose import AT_REST
from ..scene_time import set_frame_rate
from . import operators
from .exporting import complete_clips, hide_own_properties, was_imported
from .gltf_container import as_text, key_rate, with_clip_first, with_times_scaled
from .key_times import settle_keys

ADDON = "io_scene_gltf2"


def add_objects(path: Path) -> None:
    operators.run("import_scene.gltf", ADDON, filepath=str(path), disable_bone_shape=True)


def load(path: Path, fps: float | None) -> None:
    rate = fps or key_rate(path)
    # The add-on gets fractional rates wrong, so it only ever sees whole ones.
    whole_rate = max(round(rate), 1)
    set_frame_rate(whole_rate)
    with _default_poses() as defaults:
        add_objects(path)
    settle_keys(rate / whole_rate)
    # What a glTF animation leaves out stays at its node's default, which need not be the rest pose.
    for obj, values in defaults.items():
        key_where_unkeyed(obj, values)
    set_frame_rate(rate)
    # The importer plays only the file's first animation, which may be a camera's.
    for obj in bpy.context.scene.objects:
        data = obj.animation_data
        if data and data.action is None and data.nla_tracks and obj.type == "ARMATURE":
            play_action(obj, data.nla_tracks[-1].strips[0].action)


def save_binary(path: Path, character: Object | None) -> None:
    render = bpy.context.scene.render
    base = render.fps_base
    with ExitStack() as stack:
        # Exporters up to Blender 5.2 multiply by the base where they should divide. With a base
        # of 1 every version is right, and the times are corrected afterwards.
        set_until(stack, render, fps_base=1.0)
        hide_own_properties(stack)
        if character:
            complete_clips(character, stack)
            _stash_loose_clips(character, stack)
        operators.run(
            "export_scene.gltf",
            ADDON,
            filepath=str(path),
            export_format="GLB",
            export_cameras=True,
            export_lights=True,
            export_anim_single_armature=False,
            export_extras=was_imported(),
            export_all_influences=was_imported(),
            export_optimize_disable_viewport=True,
        )
    if base != 1:
        path.write_bytes(with_times_scaled(path.read_bytes(), base))
    if character and (action := character.animation_data.action):
        names = (action.name, clip_name(character, action))
        path.write_bytes(with_clip_first(path.read_bytes(), names))


def save_text(path: Path, character: Object | None) -> None:
    binary = path.with_suffix(".glb")
    save_binary(binary, character)
    path.write_text(as_text(binary.read_bytes()), encoding="utf-8")


@contextmanager
def _default_poses() -> Iterator[dict[Object, dict[str, Array]]]:
    """Record the bones' default poses during import, before an action overwrites them."""
    poses: dict[Object, dict[str, Array]] = {}

    def catch(*_: object) -> None:
        for obj in bpy.data.objects:
            if obj.pose and obj.animation_data and obj not in poses:
                poses[obj] = {
                    bone.path_from_id(name): values
                    for bone in obj.pose.bones
                    for name, rest in AT_REST.items()
                    if np.abs((values := np.array(getattr(bone, name))) - rest).max() > 1e-5
                }

    bpy.app.handlers.depsgraph_update_pre.append(catch)
    try:
        yield poses
    finally:
        bpy.app.handlers.depsgraph_update_pre.remove(catch)


def _stash_loose_clips(obj: Object, stack: ExitStack) -> None:
    """The exporter finds an action through an NLA track that holds nothing else."""
    data = obj.animation_data or obj.animation_data_create()
    set_until(stack, data, use_tweak_mode=False)
    stashed = [track.strips[0].action for track in data.nla_tracks if len(track.strips) == 1]
    for action in clips_of(obj):
        if action not in stashed:
            track, _ = add_strip(obj, action, clip_name(obj, action))
            track.mute = True
            stack.callback(data.nla_tracks.remove, track)
