"""The names in a generated Rigify rig. They say which bones to read, at little cost."""

from collections.abc import Collection

from ...motion.errors import RigError
from ...motion.humanoid.mapping import Skeleton, find_joints
from ...motion.joints import JOINTS

TORSO = "torso"
SPINE = ("hips", "spine", "chest", "upper_chest", "neck", "head")


def is_generated(names: Collection[str]) -> bool:
    return TORSO in names and any(name.startswith("ORG-") for name in names)


def joint_bones(skeleton: Skeleton, name: str) -> dict[str, str]:
    """Map the metarig, which lives on as the ORG bones.

    In the limbs these are what the deform bones follow, and they carry the whole twist. In the
    spine only the deform bones point at each other.
    """
    bones = [i for i, bone in enumerate(skeleton.names) if bone.startswith("ORG-")]
    if "head" in skeleton.index:  # the face's many bones all hang on the head's
        skull = min(bones, key=lambda bone: _from_head(skeleton, bone))
        bones = [bone for bone in bones if bone == skull or not skeleton.carries(skull, bone)]
    names = [skeleton.names[i].removeprefix("ORG-") for i in bones]
    place = {bone: i for i, bone in enumerate(bones)}
    parents = [_original_parent(skeleton, bone, place) for bone in bones]
    tails = None if skeleton.tails is None else skeleton.tails[bones]
    try:
        found = find_joints(Skeleton(names, parents, skeleton.heads[bones], tails), None, name)
    except RigError:  # the caller tries all the bones, with the user's corrections
        return {}
    chosen = {}
    for joint, bone in zip(JOINTS, found.bones, strict=True):
        deforms = joint in SPINE and f"DEF-{bone}" in skeleton.index
        chosen[joint] = "" if bone is None else f"{'DEF' if deforms else 'ORG'}-{bone}"
    return chosen


def _from_head(skeleton: Skeleton, bone: int) -> tuple[float, int]:
    return round(skeleton.distance(bone, skeleton.index["head"]), 5), len(skeleton.lineages[bone])


def _original_parent(skeleton: Skeleton, bone: int, place: dict[int, int]) -> int:
    """The spine's bones hang on controls, so there the parent is the one that ends at `bone`."""
    parent = skeleton.parents[bone]
    if parent in place:
        return place[parent]
    if skeleton.tails is not None:
        gaps = {
            other: abs(skeleton.tails[other] - skeleton.heads[bone]).max()
            for other in place
            if other != bone
        }
        nearest = min(gaps, key=gaps.__getitem__, default=bone)
        if gaps.get(nearest, 1) < 1e-3 * abs(skeleton.tails[bone] - skeleton.heads[bone]).max():
            return place[nearest]
    return next((place[b] for b in reversed(skeleton.lineages[bone][:-1]) if b in place), -1)
