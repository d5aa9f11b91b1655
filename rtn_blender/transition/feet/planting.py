"""Moving the feet, without their legs, so that every contact is still and on the ground.

Feet are (batch, 2 sides, frames, ankle and toe), and so are contacts.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, norm, normalize
from ...motion.poses import Poses
from ...motion.signals import runs
from ..base import wrap
from .footholds import foothold_shifts
from .offsets import FIRM, FIXED, settle, settle_above
from .soles import BALL, HEEL, Soles
from .steps import insert_steps

STIFFNESS = 40.0
STEEPEST_TILT = 0.5  # radians
HIGHEST_PULL = 0.45  # leg lengths. A still foot any higher is held up, and not standing.
SURE_PULL = 0.08


@dataclass(frozen=True)
class Footing:
    contacts: Array
    anchored: Array  # (batch, 2, frames) bool: the foot must stay where it is
    soles: Soles
    surveyed: Array  # (batch,) bool: the ground is a terrain's, and not a guess
    upright: Array  # (batch, frames) bool: the feet carry the body

    @property
    def planted(self) -> Array:
        return np.asarray(self.contacts.any(-1))

    @property
    def held(self) -> Array:
        """(batch, 2, frames - 1, 2): the joint stays still from this frame to the next."""
        both = self.contacts[:, :, 1:] & self.contacts[:, :, :-1]
        rolling = self.planted[..., 1:] & self.planted[..., :-1] & ~both.any(-1)
        return np.asarray(both | (rolling[..., None] & self.contacts[:, :, 1:]))


def plant(feet: Poses, footing: Footing) -> tuple[Poses, Array]:
    """The planted feet, and their contacts, from which steps may have been cut."""
    contacts, lifts = insert_steps(footing.contacts, _drift(feet, footing), footing.anchored)
    footing = replace(footing, contacts=contacts)
    feet = _hold_heading(feet, footing).moved(lifts[..., None] * np.float32([0, 0, 1]))
    feet = _hold_place(feet, footing, 0.0, np.zeros(2))
    if footing.surveyed.any():
        chosen, shifts = foothold_shifts(
            feet.positions, footing.planted, footing.anchored, footing.soles
        )
        if chosen.any():
            feet = _hold_place(feet, footing, 300.0 * chosen, shifts)
        feet = _hold_place(
            _tilt_to_ground(feet, footing), footing, 300.0 * footing.planted, np.zeros(2)
        )
    return _hold_height(feet, footing), contacts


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
    return np.asarray(
        np.concatenate([moves, turns[..., None]], -1) * footing.upright[:, None, 1:, None]
    )


def _hold_heading(feet: Poses, footing: Footing) -> Poses:
    """A foot that lies flat does not turn. One on its toe or heel may."""
    weights, flat = FIXED * footing.anchored, footing.held.all(-1)
    turns = settle(weights, np.zeros(1), STIFFNESS, 0.05 * flat, -_turns(feet)[..., None])
    return _turned(feet, rot.from_yaw(turns[..., 0]))


def _hold_place(feet: Poses, footing: Footing, weights: Array | float, shifts: Array) -> Poses:
    weights = np.where(footing.anchored, FIXED, weights)
    rates = -_pivot_moves(feet, footing)[..., :2]
    moves = settle(
        weights, shifts * ~footing.anchored[..., None], STIFFNESS, footing.held.any(-1), rates
    )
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
    return _turned(feet, rot.from_rotvec(normalize(np.cross(np.float32([0, 0, 1]), bone)) * tilts))


def _turned(feet: Poses, turns: Array) -> Poses:
    """Each foot turns about its middle."""
    middle, turns = feet.positions.mean(-2, keepdims=True), turns[..., None, :]
    return Poses(
        middle + rot.rotate(turns, feet.positions - middle), rot.multiply(turns, feet.rotations)
    )


def _hold_height(feet: Poses, footing: Footing) -> Poses:
    """A standing foot touches the ground, and a swinging one clears it."""
    soles, anchored = footing.soles, footing.anchored
    ground = soles.under(feet.positions)
    gaps = soles.gaps(feet.positions, ground).min(-1)
    # A swinging foot also clears what it passes over between two frames.
    between = (
        soles.under((feet.positions[:, :, 1:] + feet.positions[:, :, :-1]) / 2)
        if footing.surveyed.any()
        else ground[:, :, 1:]
    )
    passing = soles.gaps((feet.positions[:, :, 1:] + feet.positions[:, :, :-1]) / 2, between).min(
        -1
    )
    passing = np.pad(passing, ((0, 0), (0, 0), (1, 1)), constant_values=np.inf)
    least = np.where(
        footing.planted, gaps, np.minimum(gaps, np.minimum(passing[..., 1:], passing[..., :-1]))
    )

    levels, standing = _standing_levels(gaps, footing)
    floor = np.where(standing, np.minimum(-gaps, levels), -least + _excuse(gaps, anchored))
    # A guessed ground that the network goes well under is a wrong guess.
    trusted = footing.surveyed | (gaps.min((1, 2)) > -SURE_PULL)
    floor = np.where(trusted[:, None, None], floor, -np.inf).clip(-1, None)
    firmness = np.where(footing.surveyed, FIRM / 10, 3.0)[:, None, None] * trusted[:, None, None]
    weights = np.where(anchored, FIXED, firmness * standing)
    rises = settle_above(floor, weights, levels * ~anchored, STIFFNESS / 4)
    return feet.moved(rises[..., None] * np.float32([0, 0, 1]))


def _standing_levels(gaps: Array, footing: Footing) -> tuple[Array, Array]:
    """The rise that puts each stance on the ground, and which frames belong to such a stance."""
    levels, standing, planted = -gaps, np.zeros(gaps.shape, bool), footing.planted
    for row, side in np.ndindex(gaps.shape[:2]):
        for stance in runs(planted[row, side]):
            own, fixed = (
                gaps[row, side, stance],
                np.flatnonzero(footing.anchored[row, side, stance]),
            )
            alone = ~planted[row, 1 - side, stance] | (own < gaps[row, 1 - side, stance])
            bears = footing.surveyed[row] and (alone & footing.upright[row, stance]).any()
            if own.min() < (HIGHEST_PULL if bears else SURE_PULL):
                standing[row, side, stance] = True
                if len(fixed):  # a keyed foot stays as high as the animator put it
                    levels[row, side, stance] += np.interp(np.arange(len(own)), fixed, own[fixed])
    return levels, standing


def _excuse(gaps: Array, anchored: Array) -> Array:
    """A key under the ground lowers the floor near it, so that the foot leaves it smoothly."""
    frames = np.arange(gaps.shape[-1])
    nearness = np.exp(-(((frames[:, None] - frames) / 4) ** 2)).astype(np.float32)
    depths = np.minimum(gaps, 0) * anchored
    return np.asarray(depths @ nearness / np.maximum(anchored @ nearness, 1))
