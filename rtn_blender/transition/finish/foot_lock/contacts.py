"""Which heels and toes are planted. Arrays are (batch, frames, 4), in the order of FEET."""

import numpy as np

from ....motion.arrays import Array
from ....motion.joints import FEET, HIPS
from ....motion.signals import runs

# Leg lengths a frame: under the first speed a foot is surely planted, over the second not.
PLANTED, MOVING = 0.007, 0.017
SHARE_OF_PACE = 0.15  # of the hips' speed, by which a generated contact may be faster
FASTEST_WALK = 0.09
LONGEST_HOP = 5  # frames
MOST_DRAG = 0.15  # leg lengths


def stillness(positions: Array) -> Array:
    """From 0 to 1, by speed alone. It is what the refiner learns to predict."""
    return np.clip((MOVING - _speeds(positions[:, :, FEET])) / (MOVING - PLANTED), 0, 1)


def find_contacts(positions: Array, logits: Array | None) -> Array:
    """The network's odds cover every possible step pattern; the speeds tell which one it made."""
    allowed = (PLANTED + MOVING) / 2 + SHARE_OF_PACE * _speeds(positions[:, :, [HIPS], :2])
    haste = _speeds(positions[:, :, FEET]) / allowed
    belief = np.zeros_like(haste) if logits is None else logits.clip(-4, 3)
    odds = belief + 2.5 * (1 - haste)
    # Where the network is sure that some foot is down, the likeliest one is.
    down = (0.5 + 0.5 * np.tanh(belief / 2)).reshape(*haste.shape[:2], 2, 2).max(-1).sum(-1) > 0.55
    likeliest = (odds == odds.max(-1, keepdims=True)) & (haste < 2.5)
    contacts = (odds > 0) | (down[..., None] & likeliest)
    contacts[:, 1:-1] |= contacts[:, :-2] & contacts[:, 2:]
    _hand_over(positions, contacts)
    return contacts


def _hand_over(positions: Array, contacts: Array) -> None:
    """A walker has no flight. Where one shows for a moment, the two stances are made to meet."""
    down = contacts.reshape(*contacts.shape[:2], 2, 2).any(-1)
    airborne = ~(down[:, 1:] & down[:, :-1]).any(-1)
    moves = np.linalg.norm(np.diff(positions[:, :, [*FEET, HIPS], :2], axis=1), axis=-1)
    for row in np.flatnonzero(airborne.any(1)):
        for flight in runs(airborne[row]):
            first, last = flight.start, flight.stop
            leaving, landing = contacts[row, first], contacts[row, last]
            is_walk = last - first <= LONGEST_HOP and moves[row, flight, -1].max() < FASTEST_WALK
            if not (is_walk and leaving.any() and landing.any()):
                continue
            # Each is the joint that moves less, and they meet where that drags them least.
            speeds = moves[row, flight, :-1]
            old, new = (np.where(c, speeds.sum(0), np.inf).argmin() for c in (leaving, landing))
            drag = np.cumsum(np.r_[0, speeds[:, old] - speeds[:, new]])
            if drag.min() + speeds[:, new].sum() < MOST_DRAG:
                meeting = first + drag.argmin()
                contacts[row, first : meeting + 1, old] = contacts[row, meeting:last, new] = True


def _speeds(points: Array) -> Array:
    return np.linalg.norm(np.gradient(points, axis=1), axis=-1)
