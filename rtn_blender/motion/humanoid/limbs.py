"""Candidates for a leg or an arm: any three bones down a chain, scored by shape and by name."""

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ..arrays import normalize
from .names import Label
from .skeleton import Skeleton

LEG = ("thigh", "shin", "foot")
ARM = ("arm", "forearm", "hand")

_MAX_STEP = 5  # bones from one joint of a limb to the next, as twist bones lie between
_BEST = 40
_BEST_OF_A_KIND = 3
_MOST_COSTED = 1500  # candidates, however many strands of hair and cloth a rig has
_MOST_LOOSE = 100
_NAME_WEIGHT = 2.0
_HELPER_COST = 3.0
_CONTROL_COST = 0.7
_PIECE_COST = 1.5
_FINGERS_BONUS = 2.0
_T = TypeVar("_T")


@dataclass(frozen=True)
class Limb:
    bones: tuple[int, int, int]
    lengths: tuple[float, float]
    side: str | None
    score: float


def find_limbs(skeleton: Skeleton, labels: Sequence[Label], parts: Sequence[str]) -> list[Limb]:
    """The likeliest legs or arms, the best first."""
    triples = {*_chains(skeleton, labels, parts), *_namesakes(labels, parts)}
    triples.update(_loose_ends(skeleton, labels))
    limbs = filter(None, (_limb(skeleton, labels, parts, bones) for bones in sorted(triples)))
    best: list[Limb] = []
    # Costs are slow to find and only lower a score, so most candidates never need theirs.
    for limb in sorted(limbs, key=lambda limb: -limb.score)[:_MOST_COSTED]:
        if len(best) == _BEST and limb.score < best[-1].score:
            break
        costed = replace(limb, score=limb.score - _cost(skeleton, labels, limb))
        best = varied([*best, costed], lambda limb: (limb.score, limb.bones[0]), _BEST)
    return best


def varied(items: Iterable[_T], rank: Callable[[_T], tuple[float, object]], most: int) -> list[_T]:
    """The best items by (score, kind), a few of each kind: long arms must not crowd out legs."""
    counts: Counter[object] = Counter()
    kept = []
    for item in sorted(items, key=lambda item: -rank(item)[0]):
        kind = rank(item)[1]
        counts[kind] += 1
        if counts[kind] <= _BEST_OF_A_KIND:
            kept.append(item)
    return kept[:most]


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


def _loose_ends(skeleton: Skeleton, labels: Sequence[Label]) -> Iterator[tuple[int, int, int]]:
    """Nameless limbs whose foot or hand hangs elsewhere, but lies where the limb points."""
    pairs = [
        (top, middle)
        for middle, top in enumerate(skeleton.parents)
        if top >= 0 and not labels[middle].parts
        if not any(skeleton.names[child] for child in skeleton.children[middle])
    ]
    for top, middle in heapq.nlargest(_MOST_LOOSE, pairs, lambda pair: skeleton.distance(*pair)):
        upper = skeleton.heads[middle] - skeleton.heads[top]
        lower = skeleton.heads - skeleton.heads[middle]
        along = lower @ upper / (upper @ upper + 1e-20)
        near = np.flatnonzero((along > 0.6) & (along < 1.7))
        straight = normalize(lower[near]) @ normalize(upper)
        for index in np.argsort(-straight)[:3]:
            if straight[index] > 0.9:
                yield top, middle, int(near[index])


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
    if top == end or min(upper, lower) <= 0.15 * max(upper, lower):
        return None
    score = 2 * math.log(upper + lower) - 1.5 * abs(math.log(upper / lower))
    score += sum(_name_score(label, part) for label, part in named)
    if parts == ARM and _has_fingers(skeleton, end, lower):
        score += _FINGERS_BONUS
    return Limb(bones, (upper, lower), sides.pop() if sides else None, score)


def _has_fingers(skeleton: Skeleton, hand: int, forearm_length: float) -> bool:
    children = skeleton.children[hand]
    short = skeleton.reaches[hand] < 1.5 * forearm_length
    return short and sum(bool(skeleton.children[child]) for child in children) >= 3


def _cost(skeleton: Skeleton, labels: Sequence[Label], limb: Limb) -> float:
    """What speaks against the three bones being one limb."""
    top, middle, end = limb.bones
    cost = _link_cost(skeleton, labels, top, middle) + _link_cost(skeleton, labels, middle, end)
    bend = 1 - skeleton.distance(top, end) / sum(limb.lengths)
    cost += 4 * bend  # limbs are bound nearly straight
    if skeleton.followed is not None and skeleton.tails is not None:
        # In a control rig, only a whole segment twists as the limb does.
        misses = np.linalg.norm(
            skeleton.tails[[top, middle]] - skeleton.heads[[middle, end]], axis=1
        )
        cost += _PIECE_COST * int((misses > 0.1 * np.array(limb.lengths)).sum())
    if skeleton.deforms is not None:
        cost += _CONTROL_COST * sum(not skeleton.deforms[bone] for bone in limb.bones)
    return cost + 3.0 * _forks(skeleton, labels, limb)


def _forks(skeleton: Skeleton, labels: Sequence[Label], limb: Limb) -> bool:
    """Whether a branch leads far away from the limb, as from a spine or a root."""
    top, middle, end = limb.bones
    way = {*skeleton.lineages[middle], *skeleton.lineages[end]}
    tips = (
        skeleton.farthest[child]
        for fork in way - {end}
        if skeleton.carries(top, fork)
        for child in skeleton.children[fork]
        if child not in way and not labels[child].helper and "other" not in labels[child].parts
    )
    far = 0.9 * sum(limb.lengths)
    return any(min(skeleton.distance(tip, top), skeleton.distance(tip, end)) > far for tip in tips)


def _link_cost(skeleton: Skeleton, labels: Sequence[Label], upper: int, lower: int) -> float:
    """How unlike one rigid segment the way from one bone to another is."""
    if not skeleton.carries(upper, lower):
        return 10.0 if skeleton.carries(lower, upper) else 1.5
    inner = skeleton.between(upper, lower)
    length, cost = skeleton.distance(upper, lower), 0.0
    named = min(max(labels[end].parts.values(), default=0) for end in (upper, lower)) >= 1
    for place, bone in enumerate(inner, 1):
        near, far = (skeleton.distance(bone, end) / length for end in (upper, lower))
        along = (near**2 - far**2 + 1) / 2
        on_segment = near**2 - along**2 < 0.04**2
        # A twist bone parts its segment about evenly, or lies at one end of it.
        even = -0.08 < along - place / (len(inner) + 1) < 0.18
        at_end = min(abs(along), abs(along - 1)) < 0.07
        namesake = named and labels[bone].parts == labels[upper].parts
        if labels[bone].helper or namesake:
            cost += 0.05
        elif on_segment and even:
            cost += 0.2
        else:
            cost += 0.3 if on_segment and (named or at_end) else 1.2
    return cost
