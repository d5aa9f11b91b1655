"""Warnings about limbs that may have been mapped one bone off."""

from collections.abc import Sequence

from .body import Figure, Pair
from .names import Label
from .skeleton import Skeleton

WAY_OUT = "under Transition > Bones, or in a --bone-map file"

_CLOSE_SCORE = 1.0
_CLOSE_SCORE_ELSEWHERE = 3.0  # of a pair that shares no bone with the best figure, such as wings
_MOST_UNEVEN = 1.8  # the ratio of a limb's longer half to its shorter one


def find_doubts(
    skeleton: Skeleton, labels: Sequence[Label], figures: Sequence[Figure], name: str
) -> tuple[str, ...]:
    """figures: the best first."""
    taken = _bones(figures[0].legs) | _bones(figures[0].arms)
    kinds: dict[str, list[Pair]] = {"legs": [], "arms": []}
    for figure in figures:
        for pairs, pair in zip(kinds.values(), (figure.legs, figure.arms), strict=True):
            margin = _CLOSE_SCORE if taken & _bones(pair) else _CLOSE_SCORE_ELSEWHERE
            pairs += [pair] if figure.score > figures[0].score - margin else []
    doubts = []
    for kind, (best, *others) in kinds.items():
        named = [max(labels[bone].parts.values(), default=0) for bone in best.limbs[0].bones]
        if min(named[:2]) >= 1:
            continue  # their names, or the user, leave no doubt
        rivals = (pair for pair in others if min(named[1:]) < 1 and _differs(skeleton, best, pair))
        rival = next(rivals, None)
        lengths = best.limbs[0].lengths
        if rival is not None:
            cause = f"{_listed(skeleton, rival)} fit about as well"
        elif max(lengths) > _MOST_UNEVEN * min(lengths):
            cause = f"one half is {max(lengths) / min(lengths):.1f} times as long as the other"
        else:
            continue
        doubts.append(
            f'The {kind} of "{name}" may be mapped wrongly: {_listed(skeleton, best)} were taken, '
            f"but {cause}. Check them {WAY_OUT}."
        )
    return tuple(doubts)


def _bones(pair: Pair) -> set[int]:
    return {bone for limb in pair.limbs for bone in limb.bones}


def _differs(skeleton: Skeleton, best: Pair, other: Pair) -> bool:
    """Whether a joint would lie elsewhere. Twins in the same place make no difference."""
    ours, theirs = _bones(best), _bones(other)
    return any(min(skeleton.distance(a, b) for a in ours) > 0.1 * best.length for b in theirs)


def _listed(skeleton: Skeleton, pair: Pair) -> str:
    names = (skeleton.names[bone] for bone in pair.limbs[0].bones)
    return ", ".join(f'"{name}"' for name in names if name)
