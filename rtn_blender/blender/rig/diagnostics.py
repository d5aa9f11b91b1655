"""Saying which constraint, driver, lock or scale keeps a joint from following."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, norm
from ...motion.errors import RigError
from ...motion.joints import HIPS, JOINTS, PARENTS
from ...motion.kinematics import hosts
from ...motion.poses import Poses
from .channels import LOCATION, ROTATION
from .controls import Controls
from .nodes import Rig, Tie

_VISIBLE = 0.01  # metres at human size
_VISIBLE_MID_SPINE = 0.04  # where the rig, not the motion, decides the curve
_VISIBLE_TURN = np.radians(20)
_PART_NAMES = ("location", "rotation", "scale")
_IF_UNWANTED = "If that is not wanted, change it and generate again."


def unreachable(
    controls: Controls, barred: Mapping[str, str], bones: Collection[str] | None
) -> list[str]:
    """Warnings for the joints that no key can move. Without the hips there is no transition."""
    rig, warnings = controls.rig, []
    chosen = set(rig.nodes) if bones is None else controls.chosen_by(bones)
    for node, part in controls.parts:
        if node in chosen and (state := barred.get(rig.channel(node, part).path)):
            cause = f"The {_PART_NAMES[part]} curves of {rig.label(node)} are {state}"
            if node == controls.hips_mover:
                raise RigError(
                    f"{cause}, so the body cannot move. Change that in the Graph Editor."
                )
            warnings.append(
                f"{cause}, so they were left as they are. Change that in the Graph Editor."
            )
    if controls.hips_mover is None and bones is None:
        cause = next(_obstacles(controls, rig.joints[HIPS], LOCATION), "A lock")
        raise RigError(f'{cause} holds the hips of "{rig.obj.name}" in place. Switch it off.')
    driven = controls.driven
    held: dict[str, list[int]] = {}
    for joint, node in enumerate(rig.joints):
        if node in chosen and not driven[joint]:
            cause = next(
                _obstacles(controls, node, ROTATION), f"The way {rig.label(node)} is rigged"
            )
            held.setdefault(cause, []).append(joint)
    for cause, joints in held.items():
        names = " and ".join(_spoken(joint) for joint in joints)
        warnings.append(
            f"{cause} decides the {names}, which got no generated motion. {_IF_UNWANTED}"
        )
    return warnings


def missed(controls: Controls, frames: Array, world: Array, goal: Poses, metre: float) -> list[str]:
    """Warnings for the topmost joints that are visibly off although their controls are keyed."""
    rig, driven, actual = controls.rig, controls.driven, controls.rig.poses(world)
    misses = norm(actual.positions - goal.positions)[..., 0] / metre
    misses[:, list(controls.shared)] *= misses[:, list(controls.shared)] > _VISIBLE_MID_SPINE
    turns = norm(rot.to_rotvec(rot.multiply(actual.rotations, rot.inverse(goal.rotations))))[..., 0]
    reached = controls.placed
    warnings, explained = [], set()
    for joint, parent in enumerate(PARENTS):
        if parent in explained:
            explained.add(joint)
        elif rig.joints[joint] < 0:
            continue
        elif misses[:, joint].max() > _VISIBLE and (joint in reached or driven[max(parent, 0)]):
            explained.add(joint)
            row = misses[:, joint].argmax()
            cause = _cause(controls, world[row], joint, parent) or "The rig"
            warnings.append(
                f"{cause} keeps the {_spoken(joint)} {100 * misses[row, joint]:.1f} cm from the "
                f"generated motion at frame {frames[row]:g}. {_IF_UNWANTED}"
            )
        elif turns[:, joint].max() > _VISIBLE_TURN and driven[joint] and joint not in PARENTS:
            row = turns[:, joint].argmax()
            if cause := next(_obstacles(controls, rig.joints[joint], ROTATION), ""):
                warnings.append(
                    f"{cause} turns the {_spoken(joint)} {np.degrees(turns[row, joint]):.0f}° from "
                    f"the generated motion at frame {frames[row]:g}. {_IF_UNWANTED}"
                )
    return warnings


def diverged(controls: Controls, frame: float, world: Array, joint: int, metres: float) -> RigError:
    cause = _cause(controls, world, joint, PARENTS[joint]) or "The way it is rigged"
    distance = f"{100 * metres:.0f} cm" if np.isfinite(metres) else "far"
    return RigError(
        f'The controls of "{controls.rig.obj.name}" leave its {_spoken(joint)} {distance} out of '
        f"place at frame {frame:g}, so nothing was keyed. {cause} may be the cause. Switch that "
        "off, try the limb in FK, or check its bones under Transition > Bones."
    )


def _cause(controls: Controls, world: Array, joint: int, parent: int) -> str | None:
    rig = controls.rig
    suspects = [(node, LOCATION) for end, node in controls.placed.items() if end == joint]
    suspects.append((rig.joints[joint], LOCATION))
    if parent >= 0:
        suspects.append((rig.joints[hosts(rig.bone_map.present)[parent]], ROTATION))
    for node, part in suspects:
        if cause := next(_obstacles(controls, node, part), None):
            return cause
    for node in reversed(controls.links.lineage(rig.joints[joint], LOCATION)):
        if not np.isfinite(world[node]).all():
            break
        sizes = np.linalg.svd(world[node, :3, :3], compute_uv=False)
        if sizes[0] > 1.01 * sizes[-1]:
            return f"The non-uniform scale of {rig.label(node)}"
    return None


def _obstacles(controls: Controls, node: int, part: int) -> Iterator[str]:
    """What stands between a node and the keys that should move it."""
    rig, links, solved = controls.rig, controls.links, controls.parts
    steps = links.lineage(node, part)
    last = next((step for step in steps if (step, part) in solved), links.original(node, part))
    if part == LOCATION and all(rig.joints[joint] != node for joint in controls.placed):
        last = links.original(node, part)
    for step in steps[: steps.index(last) + 1]:
        copy = links.copies.get((step, part))
        for tie in reversed(rig.ties):
            is_followed = tie is copy and tie.target is not None
            is_replaced = copy is not None and tie.place < copy.place
            if tie.node == step and not is_followed and not is_replaced and _acts_on(tie, part):
                yield _named(rig, tie)
        if part == ROTATION and step in links.chains:
            yield _named(rig, links.chains[step].tie)
        if part == ROTATION and step in links.aims:
            yield _named(rig, links.aims[step])
        if rig.channel(step, part).path in rig.drivers:
            yield f"The driver on the {_PART_NAMES[part]} of {rig.label(step)}"
    owner = rig.owners[last]
    matters = part == ROTATION or (last, part) in solved
    if matters and any(owner.lock_rotation if part == ROTATION else owner.lock_location):
        yield f"The locked {_PART_NAMES[part]} of {rig.label(last)}"


def _acts_on(tie: Tie, part: int) -> bool:
    kind = tie.constraint.type
    if tie.constraint.mute or not tie.constraint.influence:
        return False
    if "SCALE" in kind or kind == "MAINTAIN_VOLUME":
        return False
    if part == LOCATION:
        return not any(word in kind for word in ("ROTATION", "TRACK", "IK", "STRETCH"))
    return not any(word in kind for word in ("LOCATION", "DISTANCE", "FLOOR"))


def _named(rig: Rig, tie: Tie) -> str:
    target = getattr(tie.constraint, "target", None)
    outside = f', which follows "{target.name}",' if target not in (None, rig.obj) else ""
    return f'The constraint "{tie.constraint.name}" on {rig.label(tie.node)}{outside}'


def _spoken(joint: int) -> str:
    return JOINTS[joint].replace("_", " ")
