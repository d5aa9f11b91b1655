"""Pairing limbs by symmetry, and pairs by how they make a body."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, normalize
from .limbs import ARM, LEG, Limb, find_limbs, varied
from .names import Label
from .skeleton import Skeleton

_BEST_PAIRS = 24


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


@dataclass(frozen=True)
class Figure:
    legs: Pair
    arms: Pair
    score: float


def find_figures(skeleton: Skeleton, labels: Sequence[Label]) -> list[Figure]:
    """The legs and arms that fit together, the best first."""
    pairs = itertools.product(_pairs(skeleton, labels, LEG), _pairs(skeleton, labels, ARM))
    figures = [
        Figure(legs, arms, _body_score(skeleton, legs, arms))
        for legs, arms in pairs
        if all(_apart(skeleton, a, b) for a in legs.limbs for b in arms.limbs)
        and _in_proportion(skeleton, legs, arms)
    ]
    return sorted(figures, key=lambda figure: -figure.score)


def torso(skeleton: Skeleton, legs: Pair, arms: Pair) -> Array:
    """From between the thighs to between the arms."""
    return skeleton.heads[arms.tops].mean(0) - skeleton.heads[legs.tops].mean(0)


def _pairs(skeleton: Skeleton, labels: Sequence[Label], parts: Sequence[str]) -> list[Pair]:
    couples = itertools.combinations(find_limbs(skeleton, labels, parts), 2)
    pairs: Iterable[Pair] = filter(None, (_pair(skeleton, labels, a, b) for a, b in couples))
    if parts == LEG:
        pairs = (Pair(pair.limbs, pair.score - _hip_link_cost(skeleton, pair)) for pair in pairs)
    return varied(pairs, lambda pair: (pair.score, frozenset(pair.tops)), _BEST_PAIRS)


def _hip_link_cost(skeleton: Skeleton, legs: Pair) -> float:
    """Bones that lead out sideways from the pelvis are links to the thighs, not thighs."""
    knees = [limb.bones[1] for limb in legs.limbs]
    spread = skeleton.distance(*knees) - skeleton.distance(*legs.tops)
    sine = spread / sum(limb.lengths[0] for limb in legs.limbs)
    return 6 * float(np.clip((sine - 0.35) / 0.25, 0, 1))


def _apart(skeleton: Skeleton, a: Limb, b: Limb) -> bool:
    return set(a.bones).isdisjoint(b.bones) and not (
        skeleton.carries(a.bones[0], b.bones[0]) or skeleton.carries(b.bones[0], a.bones[0])
    )


def _pair(skeleton: Skeleton, labels: Sequence[Label], a: Limb, b: Limb) -> Pair | None:
    if a.side == b.side is not None or not _apart(skeleton, a, b):
        return None
    unequal = sum(abs(math.log(x / y)) for x, y in zip(a.lengths, b.lengths, strict=True))
    depths = [len(skeleton.lineages[limb.bones[0]]) for limb in (a, b)]
    sided = a.side is not None and b.side is not None
    if not sided and unequal > 0.5:
        return None
    score = a.score + b.score + sided - 4 * unequal - min(abs(depths[0] - depths[1]), 2)
    # At most a collar bone or two lie between the body and a limb. A whole arm does before a prop.
    stem = [bone for bone in skeleton.between(b.bones[0], a.bones[0]) if not labels[bone].parts]
    score -= 0 if sided else 4 * max(len(stem) - 2, 0)
    return Pair((b, a) if a.side == "right" or b.side == "left" else (a, b), score)


def _in_proportion(skeleton: Skeleton, legs: Pair, arms: Pair) -> bool:
    """Loose enough for any cartoon, but not for a pair of fingers taken as limbs."""
    sizes = (legs.length, arms.length, float(np.linalg.norm(torso(skeleton, legs, arms))))
    hips, shoulders = (np.subtract(*skeleton.heads[pair.tops]) for pair in (legs, arms))
    abreast = (legs.sided and arms.sided) or abs(normalize(hips) @ normalize(shoulders)) > 0.6
    return bool(abreast and max(sizes) < 8 * min(sizes))


def _body_score(skeleton: Skeleton, legs: Pair, arms: Pair) -> float:
    """Without names, legs are the pair nearer the root that points away from the other."""
    pelvis, chest = skeleton.common_ancestor(*legs.tops), skeleton.common_ancestor(*arms.tops)
    score = legs.score + arms.score
    if pelvis is not None and chest is not None:
        deeper = len(skeleton.lineages[chest]) - len(skeleton.lineages[pelvis])
        score += max(min(deeper, 2), -2)
    reach = skeleton.heads[legs.ends].mean(0) - skeleton.heads[legs.tops].mean(0)
    score -= 2 * float(reach @ normalize(torso(skeleton, legs, arms))) / legs.length
    score += 0.5 * (legs.length > arms.length)
    breadth = skeleton.distance(*arms.tops) / (skeleton.distance(*legs.tops) + 1e-20)
    return score + 0.5 * (breadth > 1) - 2 * (breadth < 0.6)  # collar bones begin close together
