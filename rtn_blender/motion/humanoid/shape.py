"""What the limbs' places say: left and right, and whether this is a humanoid at all."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array, normalize
from .body import Pair, torso
from .skeleton import Skeleton


def left_first(skeleton: Skeleton, legs: Pair, arms: Pair) -> tuple[Pair, Pair]:
    """Sides come from the names and, with none, from the way the toes and knees point."""
    sided = [pair for pair in (legs, arms) if pair.sided]
    if sided:
        left = _across(skeleton, sided[0])
    else:
        up = torso(skeleton, legs, arms)
        # A figure with straight legs and no toes most likely faces its tool's front.
        left = np.cross(normalize(up), _forward(skeleton, legs)) + np.array([1e-3, 0, 0])
    legs, arms = (
        pair if pair.sided or _across(skeleton, pair) @ left >= 0 else pair.swapped()
        for pair in (legs, arms)
    )
    return legs, arms


def on_all_fours(skeleton: Skeleton, legs: Pair, arms: Pair) -> bool:
    """Whether both pairs of limbs reach down to one floor from a level spine."""
    (hips, hind), (shoulders, fore) = (_whole_limbs(skeleton, pair) for pair in (legs, arms))
    spine, down = shoulders - hips, normalize(hind)
    level = abs(normalize(spine) @ down) < 0.6
    reach_floor = (spine + fore) @ down > 0.6 * hind @ down
    return bool(level and normalize(fore) @ down > 0.75 and reach_floor)


def _whole_limbs(skeleton: Skeleton, pair: Pair) -> tuple[Array, Array]:
    """Where a pair leaves the body, and the way from there to its tips.

    An animal's leg has more segments than the three that were picked.
    """
    roots, tips = [], []
    for top, other, end in zip(pair.tops, pair.tops[::-1], pair.ends, strict=True):
        roots.append((*skeleton.between(other, top), top)[0])
        tips.append(skeleton.farthest[end])
    root = skeleton.heads[roots].mean(0)
    return root, skeleton.heads[tips].mean(0) - root


def _across(skeleton: Skeleton, pair: Pair) -> Array:
    first, second = skeleton.heads[pair.tops]
    return first - second


def _forward(skeleton: Skeleton, legs: Pair) -> Array:
    forward = np.zeros(3)
    for limb in legs.limbs:
        hip, knee, ankle = skeleton.heads[list(limb.bones)]
        tip = skeleton.tip(limb.bones[2], skeleton.heads, skeleton.tails)
        forward += _square_to(knee - hip, ankle - hip)
        if tip is not None:
            forward += _square_to(tip - ankle, ankle - knee)
    return forward / legs.length


def _square_to(vector: Array, axis: Sequence[float] | Array) -> Array:
    unit = normalize(np.asarray(axis))
    return vector - unit * (vector @ unit)
