"""What experiments have shown about a rig, remembered for as long as the rig stays the same."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import bpy
import numpy as np

from ...motion.arrays import Array
from ...motion.poses import Poses, leg_length
from .evaluation import Inputs
from .foot_roll import Roll, find_rolls
from .nodes import Rig
from .probing import Bench, Effect, Part, possible_controls, probe
from .trial_copy import Stage

_MOST_REMEMBERED = 16
# Switches enter as influences, and the rest say nothing about what a constraint does.
_IGNORED = ("influence", "mute", "enabled", "active", "show_expanded", "name", "rna_type")


@dataclass(frozen=True)
class Responses:
    """Holds no Blender data, so it outlives undo and the loading of files."""

    world: Array  # (nodes, 4, 4) with the controls at rest
    poses: Poses  # (22,) the same
    leg: float  # its length there
    tried: Collection[Part]
    effects: Mapping[Part, Effect]  # of those that move a joint
    rolls: tuple[Roll, ...]


_remembered: dict[Hashable, Responses] = {}


def responses(
    stage: Stage, frame: float, sample: Inputs, forced: Mapping[int, bool], keyed: Collection[str]
) -> Responses:
    """For the switches as they stand in `sample` (one frame), apart from the ties `forced`."""
    rig, influences = stage.rig, sample.influences[0].copy()
    influences[list(forced)] = list(forced.values())
    parts = possible_controls(rig, keyed)
    mirrored = sample.values[0, :, 7:] < 0
    key = _build_of(rig), tuple(parts), influences.round(1).tobytes(), mirrored.tobytes()
    if (found := _remembered.pop(key, None)) is None:
        bench = Bench(stage, frame, sample, forced, parts)
        world, effects = probe(bench, parts)
        poses = rig.poses(world)
        leg, rolls = float(leg_length(poses.positions)), find_rolls(bench, poses, effects)
        found = Responses(world, poses, leg, frozenset(parts), effects, rolls)
    _remembered[key] = found
    while len(_remembered) > _MOST_REMEMBERED:
        del _remembered[next(iter(_remembered))]
    return found


def _build_of(rig: Rig) -> Hashable:
    """All that a rigger can change about how the nodes move."""
    bones = [owner.bone for owner in rig.owners[1:]]
    return (
        (*rig.names, *rig.parents, *rig.joints, *rig.modes, *rig.shaped),
        np.r_[rig.rest.ravel(), rig.lengths].tobytes(),
        tuple((b.use_inherit_rotation, b.use_local_location, b.inherit_scale) for b in bones),
        tuple(tuple(rig.locks(channel)) for channel in rig.channels),
        tuple((tie.node, tie.target, *_settings_of(tie.constraint)) for tie in rig.ties),
        tuple((path, curve.driver.expression) for path, curve in rig.drivers.items()),
    )


def _settings_of(constraint: Any) -> list[Hashable]:
    values = (getattr(constraint, name) for name in _setting_names(constraint.bl_rna.identifier))
    return [value.name if isinstance(value, bpy.types.ID) else value for value in values]


@cache
def _setting_names(kind: str) -> list[str]:
    return [
        setting.identifier
        for setting in getattr(bpy.types, kind).bl_rna.properties
        if setting.identifier not in _IGNORED
        and not (setting.is_readonly or getattr(setting, "is_array", False))
        and (setting.type != "POINTER" or setting.identifier.endswith(("target", "action")))
    ]
