"""FBX, through Blender's add-on. Time zero is frame 1, as its importer has it."""

import math
from contextlib import ExitStack
from pathlib import Path

import bpy
from bpy.types import NlaStrip, Object

from ..curves.keys import SAME_FRAME
from ..curves.tracks import place_strip
from ..read.actions import add_strip, clip_name, clips_of, nothing_playing, set_until
from . import operators
from .exporting import complete_clips, hide_own_properties, was_imported
from .fbx_document import ADDON
from .fbx_origin import export_settings, remember_origin, restore_origin
from .key_times import settle_keys


def add_objects(path: Path) -> None:
    operators.run("import_scene.fbx", ADDON, filepath=str(path))


def load(path: Path) -> None:
    add_objects(path)
    remember_origin(path)
    # The importer sets a fractional rate, and then places the keys by the rounded one.
    settle_keys(1 / bpy.context.scene.render.fps_base)


def save(path: Path, character: Object | None) -> None:
    """Each of the character's actions becomes a take. Other objects' actions play in each."""
    settings = export_settings(character)
    with ExitStack() as stack:
        hide_own_properties(stack)
        for obj in bpy.context.scene.objects:
            if obj == character:
                complete_clips(obj, stack)
                _lay_out_clips(obj, stack)
            elif obj.animation_data:
                _play_along(obj, stack)
        operators.run(
            "export_scene.fbx",
            ADDON,
            filepath=str(path),
            add_leaf_bones=False,
            bake_anim_use_all_actions=False,  # it would put every action on every object
            bake_anim_use_nla_strips=character is not None,
            bake_anim_simplify_factor=0.0,
            use_custom_props=was_imported(),
            path_mode="COPY",
            embed_textures=True,
            **settings,
        )
    restore_origin(path, character)


def _lay_out_clips(obj: Object, stack: ExitStack) -> None:
    clips = clips_of(obj)
    stack.enter_context(nothing_playing(obj))
    set_until(stack, obj.animation_data, use_nla=True)
    # A take is named after its strip, and no two strips may share a name.
    for track in obj.animation_data.nla_tracks:
        for strip in track.strips:
            set_until(stack, strip, name=f"~{strip.name}")
    for action in clips:
        track, strip = add_strip(obj, action, clip_name(obj, action))
        stack.callback(obj.animation_data.nla_tracks.remove, track)
        _cover_clip(strip)


def _cover_clip(strip: NlaStrip) -> None:
    """The exporter samples a strip once a frame from its start, which becomes time zero."""
    first, last = strip.action_frame_start, strip.action_frame_end
    # Lead up to a late first key. Before frame 0, the exporter can sample only whole frames.
    first = math.floor(first + SAME_FRAME) if first < 0 else min(first, 1)
    last = first + math.ceil(last - first - SAME_FRAME)
    if first < 0:  # the exporter's count of frames then rounds down, and drops the last
        last += 4e-7 * (last - first + abs(last))
    place_strip(strip, (first, last), (first, last))


def _play_along(obj: Object, stack: ExitStack) -> None:
    action = obj.animation_data.action
    track = add_strip(obj, action, action.name)[0] if action else None
    if track:
        stack.callback(obj.animation_data.nla_tracks.remove, track)
    stack.enter_context(nothing_playing(obj))
    if track:
        # The exporter makes no take of a muted track, yet Blender plays it if it is solo.
        set_until(stack, track, is_solo=True)
