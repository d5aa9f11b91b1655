"""How two feet stand together, for footprints in the order in which they are made. Leg lengths."""

import numpy as np

from ...motion.arrays import Array
from ...motion.rotations import wrap
from .footfalls import SAME_PLACE

ANKLES_APART, BALLS_APART = 0.14, 0.13  # the least, of two feet that are down together
HEEL = 0.18  # behind the ball
SAME_YAW = 0.7  # radians that a foot may pivot without a step
_NUDGES = 3


def awkwardness(places: Array, yaws: Array, sides: Array, foot: float, longest: Array) -> float:
    """Of each pair: crossed, pigeon-toed, splayed, or further apart than `longest`."""
    if len(sides) < 2:
        return 0.0
    sign = 1 - 2 * sides[1:]
    splay = wrap(np.diff(yaws)) * sign
    balls, ankles = _balls_and_ankles(places, yaws, foot)
    apart = np.diff(balls) * np.exp(-1j * (yaws[1:] - splay * sign / 2))
    # Round a bend, feet that are a whole step apart may well be in line and turned in.
    beside = np.interp(np.abs(apart.real), (0.35, 0.6), (1, 0.2))
    faults = [
        12 * np.maximum(0.08 - apart.imag * sign, 0) * beside,
        12 * np.maximum(0.11 - np.abs(np.diff(ankles)), 0),
        np.maximum(-0.2 - splay, 0) * beside,
        np.maximum(splay - 1.5, 0),
        4 * np.maximum(np.abs(apart.imag) - 0.7, 0),
        3 * np.maximum(np.abs(apart) - longest, 0),
    ]
    # Of two feet, the one behind should set off.
    return float(np.sum(faults) + 0.2 * np.abs(apart[0]))


def spaced(places: Array, yaws: Array, sides: Array, foot: float, free: Array) -> Array:
    """Each `free` footprint moves outwards, until it is clear of the one before and after it."""
    # Across the pair: in a turn, a foot's own side can point at the other's heel.
    outwards = 1j * np.exp(1j * (yaws[:-1] + wrap(np.diff(yaws)) / 2)) * (1 - 2 * sides[1:])
    for _ in range(_NUDGES):
        balls, ankles = (np.abs(np.diff(p)) for p in _balls_and_ankles(places, yaws, foot))
        lacking = np.maximum(np.maximum(BALLS_APART - balls, ANKLES_APART - ankles), 0)
        pushes = outwards * lacking / np.maximum(1.0 * free[1:] + free[:-1], 1)
        before, after = np.r_[0, pushes], np.r_[-pushes, 0]
        if not (moves := free * np.where(np.abs(before) > np.abs(after), before, after)).any():
            break
        places = places + np.stack([moves.real, moves.imag, 0 * yaws], -1)
    return places


def steps_needed(places: Array, yaws: Array) -> tuple[Array, Array]:
    """From the third footprint on: how far the foot moves, and whether that takes a step."""
    heels = places - HEEL * np.stack([np.cos(yaws), np.sin(yaws), 0 * yaws], -1)
    moves, heel_moves = (np.linalg.norm(p[2:] - p[:-2], axis=-1) for p in (places, heels))
    needed = (moves > SAME_PLACE) | (np.abs(wrap(yaws[2:] - yaws[:-2])) > SAME_YAW)
    # A foot whose heel stays has pivoted, as one whose ball does.
    return moves, needed & ((heel_moves > SAME_PLACE) | (moves > 4 * SAME_PLACE))


def _balls_and_ankles(places: Array, yaws: Array, foot: float) -> tuple[Array, Array]:
    """As complex numbers, seen from above. foot: how far the ball is ahead of the ankle."""
    balls = places[:, :2] @ [1, 1j]
    return balls, balls - foot * np.exp(1j * yaws)
