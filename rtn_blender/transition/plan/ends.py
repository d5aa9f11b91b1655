"""What the two keys show: which feet are down, the posture, and whether the body is moving.

Lengths are leg lengths and time is frames at 30 fps.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, norm, normalize
from ...motion.joints import ANKLES, ARMS, FEET, HANDS, INDEX, JOINTS, LEGS, TOES
from ...motion.measures import centre_of_mass
from ...motion.poses import Poses, facing, pelvis
from ...motion.terrain import Terrain
from ..skin import Skin
from .floor import Floor

TOUCHING = 0.035  # a sole this near the ground stands on it
HOVERING = 0.08  # two soles this near it do as well
FLAT = 0.2  # radians
AT_REST = 0.006  # a frame, of the hips and the feet
SAME_SPOT = 0.1  # a foot that ends this near to where it began needs no real step
BRISK = 0.025  # a frame, on average between the keys
BALL_AHEAD = 0.15  # of the hips, when standing
# Between the feet along the way. Nearer than the first, a walker has one of them in the air.
_ASTRIDE, _WIDEST_STANCE = 0.4, 0.6
_IN_LINE = 0.24  # likewise, for feet on a narrow track
_NARROW_TRACK, _WIDEST_TRACK = 0.2, 0.33  # between a walker's feet, across the way


class Posture(Enum):
    UPRIGHT = auto()
    LOW = auto()  # sitting, squatting or on one knee, with the feet down
    ON_FLOOR = auto()  # lying, kneeling or on all fours
    AIRBORNE = auto()


@dataclass(frozen=True)
class End:
    pose: Poses  # (22,)
    heading: float
    floor: float
    posture: Posture
    down: Array  # (4,) bool, in the order of SUPPORTS
    places: Array  # (4, 3) of the supports; a foot that is down is taken as lying flat
    yaws: Array  # (2,) of the feet
    pitches: Array  # (2,) positive with the heel up
    velocity: Array | None  # (3,) of the pelvis, where the frames beside the key show it
    rising: float | None  # the speed of the centre of mass upwards, likewise
    moving: bool = False

    @property
    def pelvis(self) -> Array:
        return pelvis(self.pose.positions)

    @property
    def centre(self) -> Array:
        """(2,) where the route begins or ends. A seat is left and reached over the feet."""
        if self.moving or self.posture is Posture.ON_FLOOR or not self.down[:2].any():
            return self.pelvis[:2]
        ahead = np.array([np.cos(self.heading), np.sin(self.heading)])
        if self.down[:2].all():
            return self.places[:2, :2].mean(0) - BALL_AHEAD * ahead
        return self.pelvis[:2]


def feet_that_move(start: End, target: End) -> Array:
    """(2,) bool: False for a foot that both keys have down in about one place."""
    moves = np.linalg.norm(target.places[:2] - start.places[:2], axis=-1)
    return (moves > SAME_SPOT) | ~(start.down & target.down)[:2]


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


def with_motion(end: End, wish: str, travel: Array, frames: float) -> End:
    """Decides whether the body moves at the key. wish: one of END_MOTIONS. travel: (2,)."""
    if end.posture is Posture.AIRBORNE:
        return replace(end, moving=True)
    if end.velocity is not None and np.linalg.norm(end.velocity[:2]) > 2 * AT_REST:
        return replace(end, moving=wish != "still" and end.posture is not Posture.ON_FLOOR)
    speed = float(np.linalg.norm(travel)) / frames
    if wish != "auto" or end.posture is Posture.ON_FLOOR or speed < 0.011:
        return _in_stride(end, travel) if wish == "moving" and speed > 0.002 else end
    ankles = end.pose.positions[ANKLES, 2]
    settled = end.down[:2].all() and abs(end.pitches[0] - end.pitches[1]) < FLAT
    level = settled and (np.ptp(ankles) < 0.025 or np.ptp(end.places[:2, 2]) > 0.1)
    x, y = rot.turn(np.array(-end.heading), end.places[0] - end.places[1])[:2]
    # Flat feet are in mid-stride if they are far apart, or in line with one skimming the floor.
    striding = abs(x) > (_IN_LINE if abs(y) < _NARROW_TRACK else _WIDEST_STANCE)
    striding &= abs(normalize(travel) @ _ahead(end.heading)) > 0.7
    # Frames that show a standstill outweigh the pose, unless it cannot be held.
    stands = end.velocity is not None and end.down[:2].any()
    if stands or (level and not (striding and speed > BRISK)) or _is_braced(end, travel, speed):
        return end
    return _in_stride(end, travel)


def _is_braced(end: End, travel: Array, speed: float) -> bool:
    """On both feet as no walker is: low down, or with the feet out of line."""
    if not end.down[:2].all():
        return False
    knee = end.pose.positions[[leg[1] for leg in LEGS], 2] - end.places[:2, 2]
    x, y = end.places[0, :2] - end.places[1, :2]
    ahead, way = _ahead(end.heading), normalize(travel)
    side_steps = end.posture is Posture.UPRIGHT and speed > BRISK and abs(way @ ahead) < 0.6
    line = way if side_steps else ahead
    # A brisk turn spreads the feet as well, but leaves neither of them quite flat.
    is_firm = speed < BRISK or np.abs(end.pitches).min() < FLAT / 5
    squats = knee.min() < 0.2 or (end.posture is Posture.LOW and speed < BRISK)
    return bool(squats or (is_firm and abs(x * line[1] - y * line[0]) > _WIDEST_TRACK))


def _in_stride(end: End, travel: Array) -> End:
    astride = abs((end.places[0, :2] - end.places[1, :2]) @ normalize(travel))
    if end.down[:2].all() and astride < _ASTRIDE:  # the higher foot is swinging past the other
        end = replace(end, down=end.down & (np.arange(4) != end.pose.positions[ANKLES, 2].argmax()))
    return replace(end, moving=True)


_OVER_THE_KNEES = [j for j in range(len(JOINTS)) if j not in (*LEGS[0][1:], *LEGS[1][1:])]
_X, _Y, _Z = np.eye(3)


def _ahead(heading: float) -> Array:
    return np.array([np.cos(heading), np.sin(heading)])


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
    if has_sole.sum() == 1 and lies[~has_sole].all() and np.ptp(levels) < 0.12:
        levels[:] = levels[has_sole]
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
        places[side, :2] = heel[:2] + np.linalg.norm(places[side] - heel) * _ahead(yaws[side])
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
        velocity,
        rising,
    )
