"""Finding the two legs and the two arms.

Any three bones down a chain might be a limb. Each such candidate is scored by its proportions
and its names, candidates are paired by symmetry, and the pairs by how they make a body.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from .humanoid_names import Label
from .skeleton import Skeleton

LEG = ("thigh", "shin", "foot")
ARM = ("arm", "forearm", "hand")

_MAX_STEP = 4  # bones from one joint of a limb to the next, as twist bones lie between
_BEST_LIMBS = 40
_BEST_PAIRS = 12
_NAME_WEIGHT = 2.0
_HELPER_COST = 3.0


@dataclass(frozen=True)
class Limb:
    bones: tuple[int, int, int]
    lengths: tuple[float, float]
    side: str | None
    score: float


@dataclass(frozen=True)
class Pair:
    limbs: tuple[Limb, Limb]
    score: float

    @property
    def tops(self) -> list[int]:
        return [limb.bones[0] for limb in self.limbs]

    @property
    def ends(self) -> list[int]:
        return [limb.bones[2] for limb in self.limbs]

    @property
    def length(self) -> float:
        return sum(sum(limb.lengths) for limb in self.limbs) / 2

    @property
    def sided(self) -> bool:
        """Whether names say that the first limb is the left."""
        return any(limb.side for limb in self.limbs)

    def swapped(self) -> "Pair":
        return Pair(self.limbs[::-1], self.score)


def find_pairs(skeleton: Skeleton, labels: Sequence[Label], parts: Sequence[str]) -> list[Pair]:
    """The likeliest pairs of legs or of arms, the best first."""
    triples = dict.fromkeys([*_chains(skeleton, labels, parts), *_namesakes(labels, parts)])
    limbs = filter(None, (_limb(skeleton, labels, parts, bones) for bones in triples))
    best = sorted(limbs, key=lambda limb: -limb.score)[:_BEST_LIMBS]
    pairs = filter(None, (_pair(skeleton, a, b) for a, b in itertools.combinations(best, 2)))
    return sorted(pairs, key=lambda pair: -pair.score)[:_BEST_PAIRS]


def best_body(
    skeleton: Skeleton, legs: Sequence[Pair], arms: Sequence[Pair]
) -> tuple[Pair, Pair] | None:
    """The legs and the arms that fit together best."""
    bodies = [
        (leg_pair, arm_pair)
        for leg_pair, arm_pair in itertools.product(legs, arms)
        if all(_apart(skeleton, a, b) for a in leg_pair.limbs for b in arm_pair.limbs)
    ]
    return max(bodies, key=lambda body: _body_score(skeleton, *body), default=None)


def _chains(
    skeleton: Skeleton, labels: Sequence[Label], parts: Sequence[str]
) -> Iterator[tuple[int, int, int]]:
    for end, lineage in enumerate(skeleton.lineages):
        if labels[end].allows(parts[2]):
            last = len(lineage) - 1
            for middle in range(max(last - _MAX_STEP, 1), last):
                for top in range(max(middle - _MAX_STEP, 0), middle):
                    yield lineage[top], lineage[middle], end


def _namesakes(labels: Sequence[Label], parts: Sequence[str]) -> Iterator[tuple[int, int, int]]:
    """Limbs by name alone, for feet that hang on the root and for rigs with no hierarchy."""

    def named(side: str, part: str) -> list[int]:
        bones = [b for b, label in enumerate(labels) if label.side == side and part in label.parts]
        return sorted(bones, key=lambda bone: -_name_score(labels[bone], part))[:3]

    for side in ("left", "right"):
        top, middle, end = (named(side, part) for part in parts)
        yield from itertools.product(top, middle, end)


def _name_score(label: Label, part: str) -> float:
    return _NAME_WEIGHT * label.parts.get(part, 0.0) - _HELPER_COST * label.helper


def _limb(
    skeleton: Skeleton, labels: Sequence[Label], parts: Sequence[str], bones: tuple[int, int, int]
) -> Limb | None:
    named = [(labels[bone], part) for bone, part in zip(bones, parts, strict=True)]
    sides = {label.side for label, _ in named} - {None}
    if len(sides) > 1 or not all(label.allows(part) for label, part in named):
        return None
    top, middle, end = bones
    upper, lower = skeleton.distance(top, middle), skeleton.distance(middle, end)
    if top == end or min(upper, lower) <= 0.1 * max(upper, lower):
        return None
    score = 2 * math.log(upper + lower) - 1.5 * abs(math.log(upper / lower))
    score += sum(_name_score(label, part) for label, part in named)
    score -= _link_cost(skeleton, labels, top, middle) + _link_cost(skeleton, labels, middle, end)
    return Limb(bones, (upper, lower), sides.pop() if sides else None, score)


def _link_cost(skeleton: Skeleton, labels: Sequence[Label], upper: int, lower: int) -> float:
    """How unlike one rigid segment the way from one bone to another is."""
    if not skeleton.carries(upper, lower):
        return 10.0 if skeleton.carries(lower, upper) else 1.5
    length, cost = skeleton.distance(upper, lower), 0.0
    for bone in skeleton.between(upper, lower):
        near, far = (skeleton.distance(bone, end) / length for end in (upper, lower))
        along = (near**2 - far**2 + 1) / 2
        aside = math.sqrt(max(near**2 - along**2, 0))
        # A twist bone lies on its segment, at an end or near the middle.
        twist = aside < 0.03 and min(abs(along - place) for place in (0, 0.45, 0.55, 1)) < 0.07
        cost += 0.05 if twist or labels[bone].helper else 1.2
    return cost


def _apart(skeleton: Skeleton, a: Limb, b: Limb) -> bool:
    return set(a.bones).isdisjoint(b.bones) and not (
        skeleton.carries(a.bones[0], b.bones[0]) or skeleton.carries(b.bones[0], a.bones[0])
    )


def _pair(skeleton: Skeleton, a: Limb, b: Limb) -> Pair | None:
    if a.side == b.side is not None or not _apart(skeleton, a, b):
        return None
    unequal = sum(abs(math.log(x / y)) for x, y in zip(a.lengths, b.lengths, strict=True))
    depths = [len(skeleton.lineages[limb.bones[0]]) for limb in (a, b)]
    sided = a.side is not None and b.side is not None
    if not sided and unequal > 0.5:
        return None
    score = a.score + b.score + sided - 4 * unequal - min(abs(depths[0] - depths[1]), 2)
    return Pair((b, a) if a.side == "right" or b.side == "left" else (a, b), score)


def _body_score(skeleton: Skeleton, legs: Pair, arms: Pair) -> float:
    """Without names, what tells legs from arms: they are nearer the root, and have no fingers."""
    pelvis, chest = skeleton.common_ancestor(*legs.tops), skeleton.common_ancestor(*arms.tops)
    score = legs.score + arms.score
    if pelvis is not None and chest is not None:
        deeper = len(skeleton.lineages[chest]) - len(skeleton.lineages[pelvis])
        score += max(min(deeper, 2), -2)
    hand, foot = (len(skeleton.descendants(pair.ends[0])) for pair in (arms, legs))
    score += 0.5 * (hand > foot + 2) + 0.5 * (legs.length > arms.length)
    return score + 0.5 * (skeleton.distance(*arms.tops) > skeleton.distance(*legs.tops))
