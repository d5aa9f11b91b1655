"""Steps for a planted foot that has too far to go: it is lifted and set down, not dragged."""

import numpy as np

from ....motion.arrays import Array
from ....motion.signals import runs

# What a stance can absorb, in leg lengths, by how many of its two ends are free to move.
TOLERATED_DRIFT = (0.035, 0.22, 0.4)
TURN_AS_DRIFT = 0.14  # leg lengths for a radian
LONGEST_STEP = 0.9
STEP_FRAMES = (6, 12)


def insert_steps(contacts: Array, drift: Array, anchored: Array) -> tuple[Array, Array]:
    """Contacts with the steps cut out, and how far each foot is lifted, (batch, 2, frames).

    contacts: (batch, 2, frames, 2). drift: (batch, 2, frames - 1, 3), a foot's move in X, Y and
    yaw while it is held. anchored: (batch, 2, frames), where a foot cannot be moved.
    """
    contacts, lifts = contacts.copy(), np.zeros(anchored.shape, np.float32)
    drift = drift * np.array([1, 1, TURN_AS_DRIFT], np.float32)
    suspects = np.linalg.norm(drift, axis=-1).sum(-1).max(-1) > TOLERATED_DRIFT[0]
    for row in np.flatnonzero(suspects):
        wanted = [
            step
            for side in (0, 1)
            for stance in runs(contacts[row, side].any(-1))
            for step in _steps_of(side, stance, drift[row, side], anchored[row, side])
        ]
        for centre, side, frames, size in sorted(wanted):
            standing = contacts[row].any(-1).all(0) & ~anchored[row, side]
            if (swing := _free_time(standing, centre, frames)) is not None:
                contacts[row, side, swing] = False
                phase = np.linspace(0, np.pi, swing.stop - swing.start + 2)[1:-1]
                lifts[row, side, swing] = min(0.025 + 0.12 * size, 0.07) * np.sin(phase) ** 2
    return contacts, lifts


def _steps_of(
    side: int, stance: slice, drift: Array, anchored: Array
) -> list[tuple[float, int, int, float]]:
    """Each step's best middle frame, side, frames and size."""
    moves = drift[stance.start : stance.stop - 1]
    size = float(np.linalg.norm(moves.sum(0)))
    free_ends = 2 - int(anchored[stance.start]) - int(anchored[stance.stop - 1])
    if size <= TOLERATED_DRIFT[free_ends] or len(moves) < 2 * STEP_FRAMES[0]:
        return []
    count = int(np.ceil(max(size / LONGEST_STEP, abs(moves[:, 2].sum()) / TURN_AS_DRIFT / 1.7)))
    frames = int(np.clip(len(moves) / (2 * count) - 2, *STEP_FRAMES))
    progress = np.cumsum(np.linalg.norm(moves, axis=-1))
    # The feet take turns, so one steps early in each share of the way and the other late.
    shares = (np.arange(count) + 0.3 + 0.4 * side) / count
    centres = stance.start + np.searchsorted(progress, shares * progress[-1])
    return [(float(centre), side, frames, size / count) for centre in centres]


def _free_time(standing: Array, centre: float, wanted: int) -> slice | None:
    """The frames nearest to `centre` on which, and around which, both feet are down."""
    for frames in range(wanted, STEP_FRAMES[0] - 2, -2):
        firsts = (
            np.flatnonzero(np.convolve(standing, np.ones(frames + 2), "valid") == frames + 2) + 1
        )
        if len(firsts):
            first = int(firsts[np.abs(firsts + frames / 2 - centre).argmin()])
            return slice(first, first + frames)
    return None
