"""Moving the feet, without their legs, so that every contact is still and on the ground.

Feet are (batch, 2 sides, frames, ankle and toe), and so are contacts.
"""

from dataclasses import replace

import numpy as np

from ....motion import rotations as rot
from ....motion.arrays import UP, Array, norm, normalize
from ....motion.poses import Poses
from ....motion.rotations import wrap
from ....motion.signals import runs
from .footholds import foothold_shifts
from .footing import Footing
from .heights import hold_height
from .offsets import FIXED, settle
from .soles import BALL, HEEL
from .steps import insert_steps

STIFFNESS = 40.0
STEEPEST_TILT = 0.5  # radians
LONGEST_HOLD = 0.3  # leg lengths of drift that one stance cancels. A leg reaches no further.


def plant(feet: Poses, footing: Footing) -> tuple[Poses, Array]:
    """The planted feet, and their contacts, from which steps may have been cut."""
    contacts, lifts = insert_steps(footing.contacts, _drift(feet, footing), footing.anchored)
    footing = replace(footing, contacts=contacts)
    feet = _hold_heading(feet, footing).moved(lifts[..., None] * UP)
    drift = _pivot_moves(feet, footing)[..., :2] * footing.held.any(-1, keepdims=True)
    feet = _shifted(feet, footing, -drift * _cancelled(drift, footing)[..., None])
    if footing.surveyed.any():
        chosen, shifts = foothold_shifts(
            feet.positions, footing.planted, footing.anchored, footing.soles
        )
        if chosen.any():
            feet = _shifted(feet, footing, 0 * drift, 300.0 * chosen, shifts)
        tilted = _tilt_to_ground(feet, footing)
        slip = _pivot_moves(tilted, footing) - _pivot_moves(feet, footing)
        feet = _shifted(tilted, footing, -slip[..., :2])
    return hold_height(feet, footing), contacts


def _pivot_moves(feet: Poses, footing: Footing) -> Array:
    """From frame to frame, the move of the toe where it is held, and else of the ankle."""
    moves = np.diff(feet.positions, axis=2)
    return np.where(footing.held[..., 1:], moves[..., 1, :], moves[..., 0, :])


def _turns(feet: Poses) -> Array:
    turns = rot.multiply(feet.rotations[:, :, 1:, 0], rot.inverse(feet.rotations[:, :, :-1, 0]))
    return wrap(rot.to_yaw(turns))


def _drift(feet: Poses, footing: Footing) -> Array:
    moves = _pivot_moves(feet, footing)[..., :2] * footing.held.any(-1, keepdims=True)
    turns = _turns(feet) * footing.held.all(-1)
    return np.concatenate([moves, turns[..., None]], -1) * footing.upright[:, None, 1:, None]


def _hold_heading(feet: Poses, footing: Footing) -> Poses:
    """A foot that lies flat does not turn. One on its toe or heel may."""
    weights, flat = FIXED * footing.anchored, footing.held.all(-1)
    turns = settle(weights, np.zeros(1), STIFFNESS, 0.05 * flat, -_turns(feet)[..., None])
    return _turned(feet, rot.from_yaw(turns[..., 0]))


def _cancelled(drift: Array, footing: Footing) -> Array:
    """The share of the drift that goes, (batch, 2, frames - 1)."""
    shares = np.ones(drift.shape[:-1], np.float32)
    for row, side in np.argwhere(norm(drift).sum((-1, -2)) > LONGEST_HOLD / 2):
        for stance in runs(footing.held[row, side].any(-1)):
            keyed = footing.anchored[row, side, stance.start : stance.stop + 1].any()
            farthest = norm(np.cumsum(drift[row, side, stance], 0)).max()
            shares[row, side, stance] = min(1, LONGEST_HOLD * (0.6 if keyed else 1) / farthest)
    # A foot that slides into an end is not stopped dead, which would show at the seam.
    shares[..., [0, -1]] *= np.where(footing.anchored[..., [0, -1]], 0.5, 1)
    return shares


def _shifted(
    feet: Poses,
    footing: Footing,
    rates: Array,
    weights: Array | float = 0.0,
    shifts: Array | float = 0.0,
) -> Poses:
    """Moves the feet over the ground, at `rates` while they are held, and by about `shifts`."""
    weights = np.where(footing.anchored, FIXED, weights)
    levels = np.where(footing.anchored[..., None], np.zeros(2), shifts)
    moves = settle(weights, levels, STIFFNESS, footing.held.any(-1), rates)
    return feet.moved(np.pad(moves, ((0, 0), (0, 0), (0, 0), (0, 1))))


def _tilt_to_ground(feet: Poses, footing: Footing) -> Poses:
    """Where heel and toe are both down, the foot takes the slope."""
    ground = footing.soles.under(feet.positions)
    gaps = footing.soles.gaps(feet.positions, ground)
    bone = feet.positions[..., 1, :] - feet.positions[..., 0, :]
    reach = norm(bone[..., :2])[..., 0]
    slope = (ground[..., BALL] - ground[..., HEEL]) / reach
    tilts = np.clip((gaps[..., BALL] - gaps[..., HEEL]) / reach, -STEEPEST_TILT, STEEPEST_TILT)
    # On the level, and across an edge, the network's own roll of the foot is better.
    sloping = np.clip(np.abs(slope) / 0.15 - 0.2, 0, 1) * (np.abs(slope) < 0.7)
    flat = footing.contacts.all(-1) & footing.surveyed[:, None, None] & ~footing.anchored
    weights = np.where(footing.anchored, FIXED, 20.0 * flat * sloping)
    tilts = settle(weights, (tilts * flat)[..., None], STIFFNESS)
    return _turned(feet, rot.from_rotvec(normalize(np.cross(UP, bone)) * tilts))


def _turned(feet: Poses, turns: Array) -> Poses:
    """Each foot turns about its middle."""
    middle, turns = feet.positions.mean(-2, keepdims=True), turns[..., None, :]
    return Poses(
        middle + rot.rotate(turns, feet.positions - middle), rot.multiply(turns, feet.rotations)
    )
