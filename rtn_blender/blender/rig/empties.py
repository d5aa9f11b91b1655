"""Empties that are a limb's IK target or pole. They are controls too, though other objects."""

from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ...motion.joints import ARMS, HIPS, LEGS
from ..curves.layers import live_layers
from . import channels
from .channels import LOCATION, ROTATION, Channel
from .links import Links
from .nodes import Rig, has_deltas
from .probing import possible_controls


@dataclass(frozen=True)
class Empty:
    obj: Object
    limb: tuple[int, ...]
    is_pole: bool

    @property
    def channels(self) -> list[Channel]:
        parts = (LOCATION,) if self.is_pole else (LOCATION, ROTATION)
        return [channels.channel_of(0, part, "", self.obj.rotation_mode) for part in parts]

    def hangs_on(self, armature: Object) -> bool:
        return armature in _ancestors(self.obj)


def find_empties(rig: Rig) -> list[Empty]:
    """Those that the animator keys and that serve one limb alone, parents first."""
    if not (any(tie.constraint.type == "IK" for tie in rig.ties) and ik_objects(rig.obj)):
        return []
    links = Links(rig, np.array([not tie.constraint.mute for tie in rig.ties]))
    found = [
        Empty(obj, limb, is_pole)
        for limb in (*LEGS, *ARMS)
        if (chain := links.chain_of(limb)) is not None
        for obj, is_pole in (
            (chain.tie.constraint.target, False),
            (chain.tie.constraint.pole_target, True),
        )
        if obj is not None and _is_control(obj, rig.obj)
    ]
    objects = [empty.obj for empty in found]
    found = [empty for empty in found if objects.count(empty.obj) == 1]
    # The object keeps its own path for those that hang on it, unless only it can move the hips.
    movable = {
        node for node, part in possible_controls(rig, _keyed_paths(rig.obj)) if part == LOCATION
    }
    if movable & links.upstream([rig.joints[HIPS]]) == {0}:
        found = [empty for empty in found if not empty.hangs_on(rig.obj)]
    return sorted(found, key=lambda empty: len(_ancestors(empty.obj)))


def ik_objects(armature: Object) -> list[Object]:
    """Every Empty that an IK constraint of the armature names, whether or not it is a control."""
    solvers = [c for bone in armature.pose.bones for c in bone.constraints if c.type == "IK"]
    named = (obj for solver in solvers for obj in (solver.target, solver.pole_target))
    return list(dict.fromkeys(obj for obj in named if obj is not None and obj.type == "EMPTY"))


def _is_control(obj: Object, armature: Object) -> bool:
    """One that has no keys, is constrained or carries a prop marks a place, and must stay there."""
    if obj.type != "EMPTY" or obj.library or obj.constraints or has_deltas(obj):
        return False
    if "location" not in _keyed_paths(obj) or obj.animation_data.drivers:
        return False
    if any(child.type != "EMPTY" for child in obj.children_recursive):
        return False
    # On a bone, its own place would depend on the result.
    return all(
        below.parent_type == "OBJECT"
        for below in (obj, *_ancestors(obj))
        if below.parent == armature
    )


def _keyed_paths(obj: Object) -> set[str]:
    return {path for layer in live_layers(obj) for path, _ in layer.curves}


def _ancestors(obj: Object) -> list[Object]:
    return [] if obj.parent is None else [obj.parent, *_ancestors(obj.parent)]
