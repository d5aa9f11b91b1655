"""Finding the other joints, once the limbs are known."""

from collections.abc import Sequence

import numpy as np

from .body import Pair, torso
from .names import Label
from .skeleton import Skeleton


def find_hips(skeleton: Skeleton, labels: Sequence[Label], legs: Pair, arms: Pair) -> int | None:
    """The lowest bone that carries the whole body, unless that is a root on the floor."""
    pelvis = skeleton.heads[legs.tops].mean(0)
    away = np.linalg.norm(skeleton.heads - pelvis, axis=1)
    height = float(np.linalg.norm(torso(skeleton, legs, arms)))
    near = away < 0.6 * min(height, 1.2 * legs.length)
    named = [
        bone
        for bone, label in enumerate(labels)
        if label.suggests("hips") and label.side is None and bone not in legs.tops
    ]
    carrier = skeleton.common_ancestor(*legs.tops, *arms.tops)
    if carrier is not None:
        above = [bone for bone in named if skeleton.carries(bone, carrier) and near[bone]]
        if above:  # a Biped's thighs hang on its first spine bone
            return above[-1]
        if near[carrier]:
            parent = skeleton.parents[carrier]
            lifted = parent >= 0 and away[parent] < 0.3 * away[carrier] > 0.04 * height
            return parent if lifted and not labels[parent].helper else carrier
    if named:
        return min(named, key=lambda bone: away[bone])
    fork = skeleton.common_ancestor(*legs.tops)
    if fork is not None and near[fork]:
        return fork
    central = [bone for bone in skeleton.between(carrier, arms.tops[0]) if near[bone]]
    return central[0] if central else fork


def find_spine(skeleton: Skeleton, labels: Sequence[Label], hips: int, arms: Pair) -> list[int]:
    """Every spine bone from the hips up to the one that carries the shoulders."""
    top = skeleton.common_ancestor(*arms.tops)
    if top is None or skeleton.carries(top, hips):
        named = [bone for bone, label in enumerate(labels) if label.suggests("spine")]
        return sorted(set(named) - {hips}, key=lambda bone: skeleton.distance(hips, bone))
    chain = [*skeleton.between(hips, top), top]
    # A Biped's clavicles hang on its neck.
    chain = [bone for bone in chain if not labels[bone].suggests("neck")] or chain
    proper = [
        bone for bone in chain if not labels[bone].helper and "hips" not in labels[bone].parts
    ]
    return proper or chain


def is_neck(skeleton: Skeleton, labels: Sequence[Label], bone: int, legs: Pair, arms: Pair) -> bool:
    """Whether the nameless bone that carries the arms begins above them, as a Biped's neck does."""
    up = torso(skeleton, legs, arms)
    above = (skeleton.heads[bone] - skeleton.heads[arms.tops].mean(0)) @ up
    return not labels[bone].parts and bool(above > 0.08 * (up @ up))


def spread_spine(skeleton: Skeleton, chain: Sequence[int]) -> dict[str, int]:
    """The top bone, the lowest one, and the one nearest half-way."""
    joints = {}
    if len(chain) > 0:
        joints["upper_chest"] = chain[-1]
    if len(chain) > 1:
        joints["spine"] = chain[0]
    if len(chain) > 2:
        reach = [
            max(skeleton.distance(b, chain[0]), skeleton.distance(b, chain[-1])) for b in chain
        ]
        # The tolerance keeps evenly spaced bones from being chosen by rounding.
        joints["chest"] = next(
            bone
            for bone, far in zip(chain[1:-1], reach[1:-1], strict=True)
            if far <= 1.1 * min(reach[1:-1])
        )
    return joints


def find_head(
    skeleton: Skeleton, labels: Sequence[Label], chest: int, limbs: Sequence[int]
) -> int | None:
    """limbs: the top bones of the arms, then of the legs."""
    named = [bone for bone, label in enumerate(labels) if label.suggests("head")]
    if named:
        return min(named, key=lambda b: (not skeleton.carries(chest, b), len(skeleton.lineages[b])))

    def central(bone: int) -> bool:
        label = labels[bone]
        fits = any(map(label.allows, ("neck", "spine"))) and not label.helper and not label.side
        left, right = (skeleton.distance(bone, arm) for arm in limbs[:2])
        fits = fits and abs(left - right) < 0.2 * skeleton.distance(*limbs[:2])
        return fits and not any(skeleton.carries(bone, limb) for limb in limbs)

    up = skeleton.heads[list(limbs[:2])].mean(0) - skeleton.heads[list(limbs[2:])].mean(0)
    ends = skeleton.heads if skeleton.tails is None else skeleton.tails

    def height(bone: int) -> float:
        return float((ends[[bone, *skeleton.descendants(bone)]] @ up).max())

    fork = skeleton.common_ancestor(*limbs[:2])
    branches = list(filter(central, skeleton.children[chest if fork is None else fork]))
    if not branches:
        return None
    chain = [max(branches, key=height)]
    while len(below := skeleton.children[chain[-1]]) == 1 and central(below[0]):
        chain.append(below[0])
    if fork is not None and fork != chest:
        chain.insert(0, fork)
    while len(chain) > 1 and skeleton.distance(*chain[-2:]) < 0.01 * np.linalg.norm(up):
        chain.pop()  # the root of a face's bones, where the head is
    return chain[-2] if len(chain) > 2 and _is_tip(skeleton, chain) else chain[-1]


def _is_tip(skeleton: Skeleton, chain: Sequence[int]) -> bool:
    """Whether the last bone only marks the top of the head, which is longer than a neck bone."""
    neck, head, tip = chain[-3:]
    longer = skeleton.distance(head, tip) > 1.3 * skeleton.distance(neck, head)
    return longer and not skeleton.children[tip]


def find_neck(skeleton: Skeleton, labels: Sequence[Label], chest: int, head: int) -> int | None:
    chain = skeleton.between(chest, head) if skeleton.carries(chest, head) else ()
    named = [bone for bone, label in enumerate(labels) if "neck" in label.parts]
    return min(
        chain or [bone for bone in named if not labels[bone].helper],
        key=lambda bone: (bone not in named, labels[bone].helper),
        default=None,
    )


def find_shoulder(skeleton: Skeleton, labels: Sequence[Label], arms: Pair, side: int) -> int | None:
    arm = arms.tops[side]
    chain = [
        bone
        for bone in skeleton.between(arms.tops[1 - side], arm)
        if labels[bone].allows("shoulder") and not labels[bone].helper
    ]
    loose = _named(labels, "shoulder", labels[arm].side, but=arm)
    chain = chain or [bone for bone in loose if labels[bone].parts["shoulder"] > 0.5]
    # Of nameless bones, one that lies at the arm's own head cannot be the collar bone.
    apart = 0.02 * arms.length
    return max(
        reversed(chain),
        key=lambda b: (labels[b].parts.get("shoulder", 0), skeleton.distance(b, arm) > apart),
        default=None,
    )


def find_toe(skeleton: Skeleton, labels: Sequence[Label], legs: Pair, side: int) -> int | None:
    foot = legs.ends[side]
    below = [
        bone
        for bone in skeleton.descendants(foot)
        if not labels[bone].helper and skeleton.distance(foot, bone) > 0.03 * legs.length
    ]
    named = [bone for bone in below if labels[bone].suggests("toe")]
    if named:
        return max(named, key=lambda bone: labels[bone].parts["toe"])
    nameless = [bone for bone in below if not labels[bone].parts]
    first = [bone for bone in nameless if skeleton.parents[bone] not in nameless]
    if first:
        return max(first, key=lambda bone: skeleton.distance(foot, bone) + skeleton.reaches[bone])
    loose = _named(labels, "toe", labels[foot].side, but=foot)
    return next((bone for bone in loose if labels[bone].parts["toe"] >= 1), None)


def _named(labels: Sequence[Label], part: str, side: str | None, but: int) -> list[int]:
    return [
        bone
        for bone, label in enumerate(labels)
        if side is not None and label.side == side and label.suggests(part) and bone != but
    ]
