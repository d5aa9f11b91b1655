"""Which bones have a say in where a bone is, whatever kind of constraint or driver links them."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from bpy.types import FCurve, Object
from bpy.utils import unescape_identifier

# Importers turn a skeleton's top joint into the object, so the object may be the hips.
OBJECT = "(object)"

_BONE_PATH = re.compile(r'pose\.bones\["((?:[^"\\]|\\.)*)"\]')


class Dependencies:
    """By bone name. Parents are not listed."""

    def __init__(self, obj: Object) -> None:
        self.obj = obj
        self.followed: dict[str, list[str]] = {}  # through constraints
        self.heard: dict[str, list[str]] = {}  # through drivers
        # Those with a driver that reads anything but the armature object's own custom properties.
        self.restless: set[str] = set()
        for bone in obj.pose.bones:
            for constraint in bone.constraints:
                self._add_constraint(bone, constraint)
        for curve in obj.animation_data.drivers if obj.animation_data else ():
            if (owner := driven_bone(curve)) is not None:
                self._add_driver(owner, curve.driver)

    def closure(self, names: Iterable[str], drivers: bool = True) -> list[str]:
        """These bones and all that they depend on."""
        bones, found = self.obj.pose.bones, list(dict.fromkeys([OBJECT, *names]))
        seen = set(found)
        for name in found:
            parent = None if name == OBJECT else bones[name].parent
            others = [*([parent.name] if parent else ()), *self.followed.get(name, ())]
            for other in [*others, *(self.heard.get(name, ()) if drivers else ())]:
                if other not in seen and other in bones:
                    seen.add(other)
                    found.append(other)
        return found[1:]

    def _add_constraint(self, bone: Any, constraint: Any) -> None:
        names = [name for target, name in _targets(constraint) if target == self.obj and name]
        self.followed.setdefault(bone.name, []).extend(names)
        if constraint.type in ("IK", "SPLINE_IK"):  # it also moves the bones above its own
            for member in ik_chain(bone, constraint):
                self.followed.setdefault(member.name, []).append(bone.name)

    def _add_driver(self, owner: str, driver: Any) -> None:
        if driver.type == "SCRIPTED" and "frame" in driver.expression:
            self.restless.add(owner)
        for variable in driver.variables:
            for target in variable.targets:
                is_own, is_path = target.id == self.obj, variable.type == "SINGLE_PROP"
                name = _bone_in(target.data_path) if is_path else target.bone_target
                if is_own and name:
                    self.heard.setdefault(owner, []).append(name)
                if not (is_own and is_path and target.data_path.endswith('"]')):
                    self.restless.add(owner)


def driven_bone(curve: FCurve) -> str | None:
    """The bone or the object that a driver may move. A bendy bone's shape moves no joint."""
    path = curve.data_path
    return None if '"].bbone_' in path else _bone_in(path) or OBJECT


def ik_chain(bone: Any, constraint: Any) -> list[Any]:
    """The bones that an IK constraint on `bone` turns, from the tip up."""
    chain = [bone, *bone.parent_recursive][0 if getattr(constraint, "use_tail", True) else 1 :]
    return chain[: constraint.chain_count or None]


def _targets(constraint: Any) -> Iterator[tuple[Object | None, str]]:
    kind = constraint.type
    for link in constraint.targets if kind == "ARMATURE" else (constraint,):
        yield getattr(link, "target", None), getattr(link, "subtarget", "")
    if kind == "IK":
        yield constraint.pole_target, constraint.pole_subtarget
    if constraint.space_object is not None:
        yield constraint.space_object, constraint.space_subtarget


def _bone_in(path: str) -> str:
    match = _BONE_PATH.match(path)
    return unescape_identifier(match[1]) if match else ""
