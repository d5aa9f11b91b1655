"""Trying out values on a rig without touching its animation."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from typing import TypeAlias

import bpy
import numpy as np
from bpy.types import Object

from ...motion.arrays import Array
from .. import compat
from ..curves.keys import LINEAR, new_keys, write_keys
from ..curves.layers import CurveId, Layer
from .channels import property_names
from .evaluation import Samples, chained, is_plain, stepped
from .nodes import Rig

# From values (frames, nodes, 10) to world matrices (frames, nodes, 4, 4).
Puppet: TypeAlias = Callable[[Array], Array]


@contextmanager
def puppet(
    rig: Rig, frames: Array, samples: Samples, forced: Mapping[int, bool]
) -> Iterator[Puppet]:
    """forced: ties to switch fully on or off, by their place in `rig.ties`."""
    if is_plain(rig):
        yield lambda values: chained(rig, rig.decoded(values))
        return
    with ExitStack() as stack:
        double = rig.obj.copy()  # its constraints and drivers point at itself
        stack.callback(bpy.data.objects.remove, double)
        layer = Layer(*compat.new_action(double, "RTN In-Between"))
        stack.callback(bpy.data.actions.remove, layer.action)
        _play_alone(double, layer)
        fixed = _force(rig, double, forced)
        for name, column in samples.settings.items():
            if name[0] not in fixed:
                _key(layer, name, frames, column)
        shown = _hold(rig, double, samples.values)
        blender = stack.enter_context(stepped(rig, double))

        def world(values: Array) -> Array:
            for node, column in np.argwhere((values != shown).any(0)).tolist():
                part = (column >= 3) + (column >= 7)
                channel = rig.channel(node, part)
                name = channel.path, column - channel.columns.start
                _key(layer, name, frames, values[:, node, column])
            shown[:] = values
            layer.action.update_tag()
            return blender.world(frames)

        yield world


def _play_alone(double: Object, layer: Layer) -> None:
    data = double.animation_data
    data.use_tweak_mode = False
    for track in list(data.nla_tracks):
        data.nla_tracks.remove(track)
    data.action_blend_type, data.action_extrapolation, data.action_influence = "REPLACE", "HOLD", 1
    compat.assign(data, layer.action, layer.slot)


def _force(rig: Rig, double: Object, forced: Mapping[int, bool]) -> set[str]:
    """Returns the paths that must no longer be animated."""
    owners, paths = rig.owners_in(double), set()
    for index, state in forced.items():
        tie = rig.ties[index]
        constraint = owners[tie.node].constraints[tie.place]
        for name in ("influence", "mute", "enabled"):
            paths.add(constraint.path_from_id(name))
            with suppress(TypeError):
                constraint.driver_remove(name)
        constraint.mute, constraint.influence = not state, 1.0
    return paths


def _hold(rig: Rig, double: Object, values: Array) -> Array:
    """Pose the double as on the first frame, and return that for all frames."""
    for node, owner in enumerate(rig.owners_in(double)):
        for part, name in enumerate(property_names(rig.modes[node])):
            setattr(owner, name, values[0, node, rig.channel(node, part).columns])
    return np.repeat(values[:1], len(values), 0)


def _key(layer: Layer, name: CurveId, frames: Array, values: Array) -> None:
    if name not in layer.curves:
        layer.curves[name] = compat.new_curve(layer.action, layer.slot, *name, "Trial")
    write_keys(layer.curves[name], new_keys(frames, values, LINEAR))
