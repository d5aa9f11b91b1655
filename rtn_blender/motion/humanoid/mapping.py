"""Finding the 22 joints on any humanoid rig."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from ..errors import RigError
from ..joints import JOINTS, THIGHS
from . import anatomy, shape, torso
from .body import Pair, find_body
from .bone_map import REQUIRED, BoneMap
from .limbs import ARM, LEG
from .names import Label, read_labels
from .poses import joint_poses
from .skeleton import Skeleton

__all__ = ["BoneMap", "Skeleton", "find_joints", "joint_poses", "names_sides"]

MAX_BONES = 10_000

_SIDES = ("left", "right")
_WAY_OUT = "under Transition > Bones, or in a --bone-map file"
# Who gets a bone that two joints want.
_FIRST_CLAIM = (*REQUIRED, "left_hand", "right_hand", "head", "upper_chest")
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
            raise RigError(f'"{name}" needs a bone for its {_spoken(joint)}. Pick it {_WAY_OUT}.')
        if bone and bone not in skeleton.index:
            if bone.strip().casefold() not in spellings:
                raise RigError(
                    f'"{name}" has no bone "{bone}" for its {_spoken(joint)}. '
                    f"Pick another {_WAY_OUT}."
                )
            bone = spellings[bone.strip().casefold()]
        if bone and bone in chosen.values():
            raise RigError(f'The bone "{bone}" stands for two joints. Change one {_WAY_OUT}.')
        chosen[joint] = bone
    return chosen


def _map(skeleton: Skeleton, chosen: Mapping[str, str], name: str) -> BoneMap:
    labels = read_labels(skeleton.names)
    fixed = {joint: skeleton.index[bone] for joint, bone in chosen.items() if bone}
    for joint, bone in fixed.items():
        side, _, part = joint.partition("_")
        labels[bone] = Label(side, {part: _CHOSEN}) if side in _SIDES else Label(None, {joint: 1})
    skeleton = anatomy.joined_up(skeleton, labels)
    body = _find_limbs(skeleton, labels, fixed.keys() >= set(REQUIRED), name)
    found = _find_others(skeleton, labels, *body, fixed)
    bones: dict[str, str] = dict(chosen)
    for joint in (*_FIRST_CLAIM, *JOINTS):
        guess = found.get(joint)
        bone_name = "" if guess is None else skeleton.names[guess]
        bones.setdefault(joint, "" if bone_name in bones.values() else bone_name)
    for joint in REQUIRED:
        if not bones[joint]:
            raise _missing(joint, name)
    return BoneMap(tuple(bones[joint] or None for joint in JOINTS))


def _find_limbs(
    skeleton: Skeleton, labels: Sequence[Label], vouched_for: bool, name: str
) -> tuple[Pair, Pair]:
    """The legs and the arms, each with the left first. A hand may be a stand-in past the bones."""
    skeleton, labels = anatomy.with_hands(skeleton, labels)
    body = find_body(skeleton, labels)
    # Names such as "front_thigh" leave an animal without arms, so look at its shape alone.
    figure = body or find_body(skeleton, [Label(helper=label.helper) for label in labels])
    # A humanoid may have been bound on all fours, which a map of every limb vouches for.
    if figure and not vouched_for and shape.on_all_fours(skeleton, *figure):
        raise RigError(
            f'"{name}" is a quadruped, and the model knows only humanoids. Use a two-legged rig.'
        )
    if body is None:
        raise _missing_limb(labels, name)
    return shape.left_first(skeleton, *body)


def _find_others(
    skeleton: Skeleton, labels: Sequence[Label], legs: Pair, arms: Pair, fixed: Mapping[str, int]
) -> dict[str, int | None]:
    found: dict[str, int | None] = {}
    for index, side in enumerate(_SIDES):
        bones = (*legs.limbs[index].bones, *arms.limbs[index].bones)
        found |= {f"{side}_{part}": bone for part, bone in zip(LEG + ARM, bones, strict=True)}
        found[f"{side}_toe"] = torso.find_toe(skeleton, labels, legs, index)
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
    limb_joints = [f"{side}_{part}" for parts in (LEG, ARM) for side in _SIDES for part in parts]
    evidence = dict.fromkeys(limb_joints, 0.0)
    for label in labels:
        for part, weight in label.parts.items():
            if not label.helper and (joint := f"{label.side}_{part}") in evidence:
                evidence[joint] = max(evidence[joint], min(weight, 0.5))
    if not any(evidence.values()):
        return RigError(
            f'No two legs and two arms found on "{name}". If it is a humanoid, '
            f"pick its bones {_WAY_OUT}."
        )
    return _missing(min(evidence, key=lambda joint: evidence[joint]), name)


def _missing(joint: str, name: str) -> RigError:
    return RigError(f'No {_spoken(joint)} found on "{name}". Pick it {_WAY_OUT}.')


def _spoken(joint: str) -> str:
    return joint.replace("_", " ")
