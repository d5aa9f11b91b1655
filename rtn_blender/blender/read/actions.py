"""A rig's actions as a library of clips: listing them, finding one by name, and playing one."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from difflib import get_close_matches
from typing import Any

import bpy
from bpy.types import Action, FCurve, NlaStrip, Object

from ...motion.arrays import Array
from ...motion.errors import RigError
from ..compat import curves_of, new_curve
from .held_pose import release_pose


def slot_for(obj: Object, action: Action) -> Any:
    """The slot of `action` that is meant for `obj`. None before Blender 4.4, or if it has none."""
    slots = [
        slot
        for slot in getattr(action, "slots", ())
        if slot.target_id_type in ("OBJECT", "UNSPECIFIED")
    ]
    data = obj.animation_data
    if slots and data:
        for user in (data, *(strip for track in data.nla_tracks for strip in track.strips)):
            if user.action == action and user.action_slot:
                return user.action_slot
    slots.sort(key=lambda slot: (slot.name_display != obj.name, not _has_bones(obj, action, slot)))
    return slots[0] if slots else None


def clip_curves(obj: Object, action: Action) -> list[FCurve]:
    return curves_of(action, slot_for(obj, action))


def all_curves(action: Action) -> list[FCurve]:
    return [c for slot in getattr(action, "slots", [None]) for c in curves_of(action, slot)]


def _has_bones(obj: Object, action: Action, slot: Any) -> bool:
    paths = {bone.path_from_id() for bone in obj.pose.bones} if obj.pose else set()
    return any(curve.data_path.rpartition(".")[0] in paths for curve in curves_of(action, slot))


def is_clip(obj: Object, action: Action) -> bool:
    """Whether `action` animates any of the armature's bones."""
    return _has_bones(obj, action, slot_for(obj, action))


def clips_of(obj: Object) -> list[Action]:
    """The actions that animate the armature's bones, the active one first."""
    active = obj.animation_data.action if obj.animation_data else None
    others = [action for action in bpy.data.actions if action != active and is_clip(obj, action)]
    return [active, *others] if active else others


def clip_name(obj: Object, action: Action) -> str:
    """The name that the clip has in its file, without what Blender's importers add to it."""
    owner, _, rest = action.name.partition("|")
    name: str = rest.partition("|")[0] if rest and owner == obj.name else action.name
    return name.removesuffix(f"_{obj.name}")


def find_action(obj: Object, name: str | None) -> Action:
    """The action called `name` in Blender or its file, in any case. None: the active one."""
    if name is None:
        if not (obj.animation_data and obj.animation_data.action):
            raise RigError(f'"{obj.name}" plays no action. Name one.')
        return obj.animation_data.action
    exact = bpy.data.actions.get(name)
    if exact is not None:
        if not is_clip(obj, exact):
            raise RigError(f'The action "{name}" moves no bone of "{obj.name}". Pick another.')
        return exact
    clips = clips_of(obj)
    wanted = name.casefold()
    found = [a for a in clips if wanted in (a.name.casefold(), clip_name(obj, a).casefold())]
    found = [action for action in found if clip_name(obj, action) == name] or found
    if len(found) == 1:
        return found[0]
    if found:
        raise RigError(f'"{name}" may mean {_listed([a.name for a in found])}. Name one in full.')
    names = [clip_name(obj, action) for action in clips]
    if not names:
        raise RigError(f'"{obj.name}" has no actions, so no "{name}". Use a file with animation.')
    near = get_close_matches(name, names, n=5, cutoff=0.4) or names[:8]
    raise RigError(f'"{obj.name}" has no action "{name}". Try {_listed(near)}.')


def _listed(names: list[str]) -> str:
    return " or ".join(f'"{name}"' for name in names)


def play_action(obj: Object, action: Action) -> None:
    """Make `action` the active one. The one that it replaces stays in the file."""
    data = obj.animation_data or obj.animation_data_create()
    slot = slot_for(obj, action)
    data.use_tweak_mode = False
    if data.action not in (None, action):
        release_pose(obj)
        data.action.use_fake_user |= data.action.users == 1
    data.action = action
    if slot is not None:
        data.action_slot = slot


def play_alone(obj: Object, action: Action) -> None:
    """Make `action` all that plays, over a scene that is as long."""
    play_action(obj, action)
    data, scene = obj.animation_data, bpy.context.scene
    data.action_influence, data.action_blend_type = 1.0, "REPLACE"
    for track in data.nla_tracks:
        track.is_solo, track.mute = False, True
    scene.frame_start, scene.frame_end = map(round, action.frame_range)


def played_frames(obj: Object) -> range:
    """The frames over which the active action and the NLA strips play."""
    data = obj.animation_data
    if data is None:
        return range(0)
    tracks = [track for track in data.nla_tracks if data.use_nla and not track.mute]
    ends = [end for t in tracks for s in t.strips for end in (s.frame_start, s.frame_end)]
    if data.action and not data.use_tweak_mode:
        ends.extend(data.action.frame_range)
    return range(round(min(ends)), round(max(ends)) + 1) if ends else range(0)


def group_of(path: str) -> str:
    """The channel group that Blender would put this property's curves in."""
    bone = re.match(r'pose\.bones\["((?:[^"\\]|\\.)*)"\]', path)
    return str(bpy.utils.unescape_identifier(bone[1])) if bone else "Object Transforms"


def key_where_unkeyed(obj: Object, values: Mapping[str, Array]) -> list[tuple[Action, Any, FCurve]]:
    """Give each clip one key for each of these paths that it lacks. Returns the new curves."""
    added = []
    for action in clips_of(obj):
        slot, first = slot_for(obj, action), action.frame_range[0]
        keyed = {curve.data_path for curve in curves_of(action, slot)}
        for path in [path for path in values if keyed and path not in keyed]:
            for index, value in enumerate(values[path]):
                curve = new_curve(action, slot, path, index, group_of(path))
                curve.keyframe_points.insert(first, value).select_control_point = False
                added.append((action, slot, curve))
    return added


def keep_only(actions: Collection[Action]) -> None:
    """Delete all the file's other actions, and the NLA tracks that played them."""
    for obj in bpy.data.objects:
        for track in list(obj.animation_data.nla_tracks if obj.animation_data else ()):
            if not any(strip.action in actions for strip in track.strips):
                obj.animation_data.nla_tracks.remove(track)
    bpy.data.batch_remove([action for action in bpy.data.actions if action not in actions])


def add_strip(obj: Object, action: Action, name: str) -> tuple[Any, NlaStrip]:
    """A new NLA track with one strip, which plays `action` at the action's own frames."""
    slot = slot_for(obj, action)
    track = (obj.animation_data or obj.animation_data_create()).nla_tracks.new()
    track.name = name
    first = action.frame_range[0]
    strip = track.strips.new(name, int(first), action)
    strip.name = name
    strip.frame_start_ui = first
    if slot is not None:
        strip.action_slot = slot
    return track, strip


def set_until(stack: ExitStack, owner: Any, **values: Any) -> None:
    """Set properties of `owner`, and put them back when `stack` closes."""
    for name, value in values.items():
        if getattr(owner, name) != value:
            stack.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, value)


@contextmanager
def nothing_playing(obj: Object) -> Iterator[None]:
    """Switch off the object's action and NLA tracks for a while."""
    data = obj.animation_data or obj.animation_data_create()
    with ExitStack() as stack:
        set_until(stack, data, use_tweak_mode=False)
        for track in data.nla_tracks:
            set_until(stack, track, is_solo=False, mute=True)
        if getattr(data, "action_slot", None):
            stack.callback(setattr, data, "action_slot", data.action_slot)
        stack.callback(setattr, data, "action", data.action)
        data.action = None
        yield
