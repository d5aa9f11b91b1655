"""Reads a key's pose: its floor, its posture, and which feet and hands are down.

Lengths are leg lengths.
"""

from __future__ import annotations

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, norm, normalize
from ...motion.joints import ANKLES, ARMS, FEET, HANDS, INDEX, JOINTS, LEGS, TOES
from ...motion.measures import centre_of_mass
from ...motion.poses import Poses, facing, pelvis
from ...motion.terrain import Terrain
from ..skin import Skin
from .ends import FLAT, HOVERING, End, Posture
from .floor import Floor

TOUCHING = 0.035  # a sole this near the ground stands on it
_OVER_THE_KNEES = [j for j in range(len(JOINTS)) if j not in (*LEGS[0][1:], *LEGS[1][1:])]
_X, _Y, _Z = np.eye(3)


def read_ends(
    keys: Poses, beside: list[Poses | None], skin: Skin, terrain: Terrain | None, leg: float
) -> tuple[End, End, Floor]:
    """keys: (2, 22). beside: the frame before the start and that after the target, if known."""
    soles = np.stack([skin.sole_points(keys, side) for side in (0, 1)], 1)
    frames = np.stack([skin.sole_frames(keys, side)[:, 0] for side in (0, 1)], 1)
    pitches = np.arctan2(-rot.rotate(frames, _X)[..., 2], rot.rotate(frames, _Z)[..., 2])
    places = keys.positions[:, FEET].mean(1)
    places[:, 2] = _levels(keys, soles, pitches, rot.rotate(frames, _Z)[..., 2], skin)
    floor = Floor(terrain, leg, places)
    ground = floor.under(soles) if terrain else places[:, 2, None, None] + 0 * soles[..., 2]
    gaps = soles[..., 2] - ground
    start, target = (
        _read_end(
            keys[end], beside[end], 1 - 2 * end, frames[end], pitches[end], gaps[end], skin, floor
        )
        for end in (0, 1)
    )
    return start, target, floor


def sole_depth(keys: Poses, skin: Skin, floor: Floor) -> float:
    """How much thicker than assumed the soles are, going by how the keys stand on a terrain."""
    soles = np.stack([skin.sole_points(keys, side) for side in (0, 1)], 1)
    gaps = soles[..., 2] - floor.under(soles)
    # A foot that was keyed level on a slope stands on its middle, with one end buried.
    gaps = np.where(np.ptp(soles[..., 2], axis=-1) < 0.02, gaps.mean(-1), gaps.min(-1)).min(1)
    gaps = gaps[(gaps > -0.05) & (gaps < 0.07)]
    if not len(gaps):
        return 0.0
    return float(gaps.min() if gaps.min() > 0 else gaps.mean())


def _levels(keys: Poses, soles: Array, pitches: Array, upness: Array, skin: Skin) -> Array:
    """(2,) the ground under each key, going by the poses alone. A key in the air shows none.

    upness: (2, 2) from 1, for a foot on its sole, to -1 for one on its instep.
    """
    lowest = skin.hull_points(keys, _OVER_THE_KNEES)[..., 2].min((1, 2))
    feet = soles[..., 2].min(-1)
    body = lowest if skin.measured else lowest + 0.03
    # Soles are set down with more care than a knee, an instep or a back, which animators let sink.
    flat = np.where(upness > np.cos(FLAT), feet, np.inf).min(1)
    upright = np.where(upness > -0.4, feet, np.inf).min(1)
    levels = np.minimum(feet.min(1), body)
    has_sole = flat < levels + HOVERING
    levels = np.where(has_sole, upright, levels)
    hips = pelvis(keys.positions)
    under = norm(keys.positions[:, ANKLES, :2] - hips[:, None, :2])[..., 0] < 0.28
    under |= np.ptp(feet, axis=1, keepdims=True) < TOUCHING
    bears = (np.abs(pitches) < FLAT) & (feet < levels[:, None] + TOUCHING) & under
    lies = lowest < levels + 0.1
    shows_floor = ~lies if has_sole.all() else has_sole  # a sitter's soles bear nothing
    if shows_floor.sum() == 1 and lies[~shows_floor].all() and np.ptp(levels) < 0.12:
        levels[:] = levels[shows_floor]
    grounded = bears.any(1) | lies
    # Only a flight explains feet higher than at the other key; far higher, it is another storey.
    return np.where(grounded | (levels > levels.min() + 1.2), levels, levels.min())


def _read_end(
    pose: Poses,
    beside: Poses | None,
    sign: int,
    frames: Array,
    pitches: Array,
    gaps: Array,
    skin: Skin,
    floor: Floor,
) -> End:
    positions, hips = pose.positions, pelvis(pose.positions)
    left = rot.rotate(frames, _Y)
    yaws = np.arctan2(-left[:, 0], left[:, 1])
    feet = gaps.min(1) < TOUCHING
    if not feet.any():  # a key that is posed a little too high is no jump
        feet |= gaps.min(1).max() < HOVERING
    velocity = rising = None
    if beside is not None:
        moves = sign * (positions - beside.positions)
        velocity, rising = pelvis(moves), float(centre_of_mass(moves)[2])
        speeds = norm(moves[FEET]).reshape(2, 2).min(1)
        feet = (gaps.min(1) < 2 * TOUCHING) & (speeds < 0.012 + 0.3 * np.linalg.norm(velocity))

    places = positions[[*TOES, *HANDS]].copy()
    for side in np.flatnonzero(feet & (pitches < -FLAT / 2) & (pitches > -0.8)):
        # A foot on its heel will come down flat ahead of it.
        heel = skin.sole_points(pose, side)[gaps[side].argmin()]
        along = rot.turn(yaws[side], _X)[:2]
        places[side, :2] = heel[:2] + np.linalg.norm(places[side] - heel) * along
        level = floor.under(places[side]) if floor.terrain else heel[2]
        places[side, 2] = skin.ball_height[side] + (
            level if abs(level - heel[2]) < 0.2 else heel[2]
        )

    ground = (
        floor.under(positions)
        if floor.terrain
        else floor.ends[(1 - sign) // 2, 2] + np.zeros(len(JOINTS))
    )
    heights = positions[:, 2] - ground
    level = float(np.min(ground[ANKLES][feet])) if feet.any() else float(ground[ANKLES].max())
    if not np.isfinite(level):
        level = float(floor.ends[:, 2].min())
    knees = heights[[leg[1] for leg in LEGS]]
    feet |= (knees < 0.3) & (gaps.min(1) < HOVERING)
    # On one knee, the other foot bears the weight, and the body rises as it does from a squat.
    kneels = knees.min() < 0.13 and not (feet & (knees > 0.3) & (np.abs(pitches) < 2 * FLAT)).any()
    trunk = normalize(positions[INDEX["neck"]] - hips)[2]
    over_feet = hips[2] - positions[ANKLES, 2].min()
    rests = heights[0] < 0.3 and (over_feet < 0.2 or trunk < 0.4)
    if rests or kneels or heights[INDEX["upper_chest"]] < 0.3:
        posture = Posture.ON_FLOOR
        level = float(np.median(ground[np.isfinite(ground)]))
    elif not feet.any():
        posture = Posture.AIRBORNE if heights[0] > 0.3 else Posture.LOW
    else:
        posture = Posture.LOW if over_feet < 0.72 else Posture.UPRIGHT
    down = np.concatenate([feet, heights[HANDS] < 0.11])
    # A hand bears weight only from above.
    shoulders = positions[[arm[0] for arm in ARMS], 2]
    down[2:] &= (posture is not Posture.UPRIGHT) & (shoulders > positions[HANDS, 2] + 0.2)
    return End(
        pose,
        float(facing(positions)),
        level,
        posture,
        down,
        places,
        yaws,
        pitches,
        gaps.min(1),
        velocity,
        rising,
    )
