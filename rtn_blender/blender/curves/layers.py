"""The actions that an object plays, and how their time lies in the scene's."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from bpy.types import Action, FCurve, NlaStrip, NlaTrack, Object

from ...motion.errors import RangeError, RigError
from .. import compat
from .keys import TIMES, Keys, Span

CurveId: TypeAlias = tuple[str, int]  # a data path and an index


@dataclass(frozen=True, eq=False)
class Layer:
    """The active action, or an NLA strip's."""

    action: Action
    slot: Any
    strip: NlaStrip | None = None
    track: NlaTrack | None = None

    @cached_property
    def curves(self) -> dict[CurveId, FCurve]:
        return {(c.data_path, c.array_index): c for c in compat.curves_of(self.action, self.slot)}

    @cached_property
    def span(self) -> Span:
        """The scene frames over which it plays."""
        if self.strip is None:
            return -np.inf, np.inf
        return self.strip.frame_start, self.strip.frame_end

    def is_same(self, other: "Layer") -> bool:
        return bool(self.strip == other.strip)

    def keys_to_action(self, keys: Keys) -> Keys:
        if self.strip is None:
            return keys
        keys = keys.copy()
        keys[:, TIMES] = self.to_action(keys[:, TIMES].astype(float))
        return keys

    def to_action(self, frames: Any) -> Any:
        """Scene frames as the action's, in the strip's first repeat."""
        offset, rate = self._timing
        return (frames - offset) / rate

    def to_scene(self, frames: Any) -> Any:
        offset, rate = self._timing
        return offset + frames * rate

    @cached_property
    def _timing(self) -> tuple[float, float]:
        if self.strip is None:
            return 0.0, 1.0
        strip = self.strip
        if strip.use_reverse:
            return strip.frame_start + strip.action_frame_end * strip.scale, -strip.scale
        return strip.frame_start - strip.action_frame_start * strip.scale, strip.scale


def live_layers(obj: Object) -> list[Layer]:
    """The layers that affect the pose, from the bottom up."""
    data = obj.animation_data
    if data is None:
        return []
    solo = [track for track in data.nla_tracks if track.is_solo and data.use_nla]
    tracks = solo or [track for track in data.nla_tracks if data.use_nla and not track.mute]
    layers = [
        Layer(strip.action, compat.slot_of(strip), strip, track)
        for track in tracks
        for strip in track.strips
        if strip.action is not None and not strip.mute
    ]
    if data.action is not None and not solo and not data.use_tweak_mode:
        layers.append(Layer(data.action, compat.slot_of(data)))
    return layers


def edited_layers(obj: Object) -> list[Layer]:
    """The layers that the animator edits: the active action or, with none, the strips."""
    layers = live_layers(obj)
    if layers and obj.animation_data.use_tweak_mode:
        played = [layer for layer in layers if layer.action == obj.animation_data.action]
        return [layer for layer in played if layer.strip and layer.strip.active] or played[-1:]
    return layers[-1:] if layers and layers[-1].strip is None else layers


def check_animated(obj: Object) -> None:
    layers = live_layers(obj)
    for layer in layers:
        if compat.HAS_SLOTS and layer.slot is None and layer.action.slots:
            slots = " or ".join(f'"{slot.name_display}"' for slot in layer.action.slots[:4])
            raise RigError(
                f'"{obj.name}" plays no slot of the action "{layer.action.name}". '
                f"Pick the slot {slots} in the Action Editor."
            )
    if not layers:
        raise RigError(f'"{obj.name}" has no action. Key a start pose and a target pose first.')


def too_few_keys(obj: Object) -> RangeError:
    return RangeError(
        f'The body of "{obj.name}" has keys on fewer than two frames. '
        "Key a start pose and a target pose."
    )


def is_playing(curve: FCurve) -> bool:
    return not (curve.mute or curve.is_empty or (curve.group and curve.group.mute))


def is_endless(curve: FCurve) -> bool:
    """Whether it goes on moving beyond its keys."""
    return curve.extrapolation == "LINEAR" or any(not m.mute for m in curve.modifiers)


def obstacle(curve: FCurve) -> str | None:
    """Why a curve may not be keyed, as an adjective."""
    group = curve.group
    if curve.lock or (group and group.lock):
        return "locked"
    if curve.mute or (group and group.mute):
        return "muted"
    return "sampled" if len(curve.sampled_points) else None
