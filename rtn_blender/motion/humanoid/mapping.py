"""Finding the 22 joints on any humanoid rig."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..errors import RigError
from ..joints import INDEX, JOINTS, THIGHS
from . import anatomy, control_rig, shape, torso
from .body import Figure, Pair, find_figures
from .bone_map import REQUIRED, BoneMap
from .doubts import WAY_OUT, find_doubts
from .limbs import ARM, LEG
from .names import Label, read_labels
from .poses import joint_poses
from .skeleton import Skeleton

__all__ = ["BoneMap", "Skeleton", "find_joints", "joint_poses", "names_sides"]

MAX_BONES = 10_000

_SIDES = ("left", "right")
# Who gets a bone that two joints want.
_ENDS = ("left_foot", "right_foot", "left_hand", "right_hand")
_FIRST_CLAIM = (*REQUIRED, *_ENDS, "head", "upper_chest")
_LIMB_JOINTS = [f"{side}_{part}" for parts in (LEG, ARM) for side in _SIDES for part in parts]
_CHOSEN = 20.0  # the weight of the user's choice, which outweighs any evidence


def find_joints(
    skeleton: Skeleton, overrides: Mapping[str, str] | None = None, name: str = "the rig"
) -> BoneMap:
    """Each joint's bone, by structure and by name.

    overrides: the user's bone for some joints, or "" for none. The others are found to suit them.
    """
    if len(skeleton.names) > MAX_BONES:
        raise RigError(f'"{name}" has over {MAX_BONES:,} bones. Use one character\'s armature.')
    if not np.isfinite(skeleton.heads).all():
        raise RigError(f'"{name}" has a bone at a position that is not a number. Repair the rig.')
    chosen = _resolve(skeleton, overrides or {}, name)
    if skeleton.followed is not None:
        with suppress(RigError):
            return _map_control_rig(skeleton, chosen, name)
        skeleton = replace(skeleton, followed=None)
    deform = anatomy.deform_layer(skeleton, also=list(filter(None, chosen.values())))
    if deform is not None:
        with suppress(RigError):
            return _map(deform, chosen, name)
    return _map(skeleton, chosen, name)


def names_sides(skeleton: Skeleton, bone_map: BoneMap) -> bool:
    """Whether left and right were told by the bones' names, rather than by the pose."""
    labels = read_labels(skeleton.names)
    return any(labels[skeleton.index[str(bone_map.bones[thigh])]].side for thigh in THIGHS)


def _resolve(skeleton: Skeleton, overrides: Mapping[str, str], name: str) -> dict[str, str]:
    """The overrides, checked, with each bone spelled as the rig has it."""
    spellings = {bone.casefold(): bone for bone in skeleton.names}
    chosen: dict[str, str] = {}
    for joint, bone in overrides.items():
        if joint not in JOINTS:
            raise RigError(f'There is no joint "{joint}". Use one of {", ".join(JOINTS)}.')
        if not bone and joint in REQUIRED:
            raise RigError(f'"{name}" needs a bone for its {_spoken(joint)}. Pick it {WAY_OUT}.')
        if bone and bone not in skeleton.index:
            if bone.strip().casefold() not in spellings:
                raise RigError(
                    f'"{name}" has no bone "{bone}" for its {_spoken(joint)}. '
                    f"Pick another {WAY_OUT}."
                )
            bone = spellings[bone.strip().casefold()]
        if bone and bone in chosen.values():
            raise RigError(f'The bone "{bone}" stands for two joints. Change one {WAY_OUT}.')
        chosen[joint] = bone
    return chosen


def _map_control_rig(skeleton: Skeleton, chosen: Mapping[str, str], name: str) -> BoneMap:
    """The limbs come from all bones that move the skin, and the torso from the skin's own."""
    working = control_rig.working_bones(skeleton, list(filter(None, chosen.values())))
    found = _map(working, chosen, name)
    limbs = {joint: found.bones[INDEX[joint]] or "" for joint in _LIMB_JOINTS} | dict(chosen)
    skin = control_rig.skin_layer(working, list(filter(None, limbs.values())))
    has_pelvis = skin.common_ancestor(*(skin.index[limbs[JOINTS[j]]] for j in THIGHS)) is not None
    if has_pelvis and not all(bone in skin.index for bone in found.bones if bone):
        with suppress(RigError):
            return replace(_map(skin, limbs, name), doubts=found.doubts)
    return found


def _map(skeleton: Skeleton, chosen: Mapping[str, str], name: str) -> BoneMap:
    labels = anatomy.with_leading_twists(skeleton, read_labels(skeleton.names))
    fixed = {joint: skeleton.index[bone] for joint, bone in chosen.items() if bone}
    for joint, bone in fixed.items():
        side, _, part = joint.partition("_")
        labels[bone] = Label(side, {part: _CHOSEN}) if side in _SIDES else Label(None, {joint: 1})
    skeleton = anatomy.joined_up(skeleton, labels)
    longer, more_labels = anatomy.with_ends(skeleton, labels)
    figures = _find_figures(longer, more_labels, fixed.keys() >= set(REQUIRED), name)
    legs, arms = shape.left_first(longer, figures[0].legs, figures[0].arms)
    found = _find_others(skeleton, labels, legs, arms, fixed)
    bones: dict[str, str] = dict(chosen)
    for joint in (*_FIRST_CLAIM, *JOINTS):
        guess = found.get(joint)
        bone_name = "" if guess is None else skeleton.names[guess]
        bones.setdefault(joint, "" if bone_name in bones.values() else bone_name)
    for joint in REQUIRED:
        if not bones[joint]:
            raise _missing(joint, name)
    doubts = find_doubts(longer, more_labels, figures, name)
    return BoneMap(tuple(bones[joint] or None for joint in JOINTS), doubts)


def _find_figures(
    skeleton: Skeleton, labels: Sequence[Label], vouched_for: bool, name: str
) -> list[Figure]:
    """At least one. A hand or a foot may be a stand-in past the rig's bones."""
    figures = find_figures(skeleton, labels)
    # Names such as "front_thigh" leave an animal without arms, so look at its shape alone.
    shapes = figures or find_figures(skeleton, [Label(helper=label.helper) for label in labels])
    # A humanoid may have been bound on all fours, which a map of every limb vouches for.
    if shapes and not vouched_for and shape.on_all_fours(skeleton, shapes[0].legs, shapes[0].arms):
        raise RigError(
            f'"{name}" is a quadruped, and the model knows only humanoids. Use a two-legged rig. '
            f"If it is a humanoid bound on all fours, pick its hips and limbs {WAY_OUT}."
        )
    if not figures:
        raise _missing_limb(labels, name)
    return figures


def _find_others(
    skeleton: Skeleton, labels: Sequence[Label], legs: Pair, arms: Pair, fixed: Mapping[str, int]
) -> dict[str, int | None]:
    found: dict[str, int | None] = {}
    for index, side in enumerate(_SIDES):
        bones = (*legs.limbs[index].bones, *arms.limbs[index].bones)
        found |= {f"{side}_{part}": bone for part, bone in zip(LEG + ARM, bones, strict=True)}
        if legs.ends[index] < len(labels):
            found[f"{side}_toe"] = torso.find_toe(skeleton, labels, legs, index)
        else:
            found[f"{side}_foot"] = None
        found[f"{side}_shoulder"] = torso.find_shoulder(skeleton, labels, arms, index)
        if not _is_hand(skeleton, labels, *bones[-2:]):
            found[f"{side}_hand"] = None
    found["hips"] = hips = fixed.get("hips", torso.find_hips(skeleton, labels, legs, arms))
    if hips is None:
        return found
    spine = torso.find_spine(skeleton, labels, hips, arms)
    if (top := fixed.get("upper_chest")) in spine:
        spine = spine[: spine.index(top) + 1]
    elif len(spine) > 1 and torso.is_neck(skeleton, labels, spine[-1], legs, arms):
        spine.pop()
    found |= torso.spread_spine(skeleton, spine)
    chest = spine[-1] if spine else hips
    found["head"] = head = torso.find_head(skeleton, labels, chest, arms.tops + legs.tops)
    if head is not None:
        found["neck"] = torso.find_neck(skeleton, labels, chest, fixed.get("head", head))
    return found


def _is_hand(skeleton: Skeleton, labels: Sequence[Label], forearm: int, hand: int) -> bool:
    """Fingers may hang straight on the forearm. Turning one as the hand would tear it off."""
    if hand >= len(labels):
        return False
    wrist = 0.6 * skeleton.distance(forearm, hand)
    fingers = [
        bone
        for bone in skeleton.children[forearm]
        if skeleton.children[bone] and skeleton.distance(forearm, bone) > wrist
    ]
    return labels[hand].parts.get("hand", 0) >= 1 or len(fingers) < 3


def _missing_limb(labels: Sequence[Label], name: str) -> RigError:
    evidence = dict.fromkeys(_LIMB_JOINTS, 0.0)
    for label in labels:
        for part, weight in label.parts.items():
            if not label.helper and (joint := f"{label.side}_{part}") in evidence:
                evidence[joint] = max(evidence[joint], min(weight, 0.5))
    if not any(evidence.values()):
        return RigError(
            f'No two legs and two arms found on "{name}". If it is a humanoid, '
            f"pick its bones {WAY_OUT}."
        )
    return _missing(min(evidence, key=lambda joint: evidence[joint]), name)


def _missing(joint: str, name: str) -> RigError:
    add = ", or add a bone for it" * (joint in _ENDS)
    return RigError(f'No {_spoken(joint)} found on "{name}". Pick it {WAY_OUT}{add}.')


def _spoken(joint: str) -> str:
    return joint.replace("_", " ")
