"""Where each footfall should lie, so that it does not hang over an edge."""

import numpy as np

from ....motion.arrays import UP, Array, normalize
from ....motion.signals import runs
from .soles import SOLE_POINTS, Soles

SHIFTS = np.linspace(-0.21, 0.21, 15, dtype=np.float32)  # leg lengths along the foot
_LINE = np.stack([np.ones(4), SOLE_POINTS], -1)
_OFF_LINE = np.eye(4) - _LINE @ np.linalg.pinv(_LINE)


def foothold_shifts(
    feet: Array, planted: Array, anchored: Array, soles: Soles
) -> tuple[Array, Array]:
    """The frames (batch, 2, frames) of footfalls that move, and their shifts (..., 2)."""
    chosen, shifts = np.zeros(planted.shape, bool), np.zeros((*planted.shape, 2), np.float32)
    found = [
        [
            (side, stance)
            for side in (0, 1)
            for stance in runs(planted[row, side])
            if not anchored[row, side, stance].any()
        ]
        for row in range(len(feet))
    ]
    if not any(found):
        return chosen, shifts
    placed = np.zeros((len(feet), max(map(len, found)), 2, 3), np.float32)
    for row, stances in enumerate(found):
        for index, (side, stance) in enumerate(stances):
            # The flattest frame shows the whole footprint.
            foot = feet[row, side, stance]
            placed[row, index] = foot[
                np.linalg.norm(foot[:, 1, :2] - foot[:, 0, :2], axis=-1).argmax()
            ]
    along = normalize((placed[:, :, 1] - placed[:, :, 0]) * (1 - UP))
    moves = along[:, :, None] * SHIFTS[:, None]
    candidates = placed[:, :, None] + moves[..., None, :]
    ground = soles.under(candidates)
    # The heel's back may overhang, as it does on any staircase.
    ground[..., 0] = np.maximum(ground[..., 0], ground[..., 1] - 0.03)
    unevenness = np.abs(ground @ _OFF_LINE).max(-1) + np.maximum(np.ptp(ground, axis=-1) - 0.16, 0)
    unevenness = np.maximum(unevenness - 0.012, 0)
    # A neighbour's share keeps a margin to the edge.
    padded = np.pad(unevenness, ((0, 0), (0, 0), (1, 1)), "edge")
    cost = 20 * unevenness + 2 * (padded[..., :-2] + padded[..., 2:]) + 2.5 * np.abs(SHIFTS)
    cost += (
        1.5
        * np.maximum(np.abs(soles.gaps(candidates, ground).min(-1)) - 0.08, 0)
        * (unevenness.max(-1, keepdims=True) > 0)
    )
    for row, stances in enumerate(found):
        for index, (side, stance) in enumerate(stances):
            if unevenness[row, index].any():
                chosen[row, side, stance] = True
                shifts[row, side, stance] = moves[row, index, cost[row, index].argmin(), :2]
    return chosen, shifts
