"""Whether the body is at rest on a key or passes through it.

Lengths are leg lengths and time is frames at 30 fps.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, normalize
from ...motion.joints import ANKLES, LEGS
from .ends import ASTRIDE, FLAT, HOVERING, End, Posture

AT_REST = 0.006  # a frame, of the hips and the feet
SLOWEST_WALK, BRISK = 0.011, 0.025  # a frame, on average between the keys
_WIDEST_STANCE = 0.6  # between the feet along the way
_IN_LINE = 0.24  # likewise, for feet on a narrow track
_NARROW_TRACK, _WIDEST_TRACK = 0.2, 0.33  # between a walker's feet, across the way


def with_motion(end: End, wish: str, travel: Array, frames: float) -> End:
    """Decides whether the body moves at the key. wish: one of END_MOTIONS. travel: (2,)."""
    if end.posture is Posture.AIRBORNE:
        return replace(end, moving=True)
    if end.velocity is not None and np.linalg.norm(end.velocity[:2]) > 2 * AT_REST:
        return replace(end, moving=wish != "still" and end.posture is not Posture.ON_FLOOR)
    speed = float(np.linalg.norm(travel)) / frames
    if wish != "auto" or end.posture is Posture.ON_FLOOR or speed < SLOWEST_WALK:
        return _in_stride(end, travel) if wish == "moving" and speed > 0.002 else end
    ankles = end.pose.positions[ANKLES, 2]
    settled = end.down[:2].all() and abs(end.pitches[0] - end.pitches[1]) < FLAT
    level = settled and (np.ptp(ankles) < 0.025 or np.ptp(end.places[:2, 2]) > 0.1)
    x, y = rot.turn(np.array(-end.heading), end.places[0] - end.places[1])[:2]
    # Flat feet are in mid-stride if they are far apart, or in line with one skimming the floor.
    striding = abs(x) > (_IN_LINE if abs(y) < _NARROW_TRACK else _WIDEST_STANCE)
    striding &= abs(normalize(travel) @ end.ahead) > 0.7
    # Frames that show a standstill outweigh the pose, unless it cannot be held.
    stands = end.velocity is not None and end.down[:2].any()
    if stands or (level and not (striding and speed > BRISK)):
        return end
    planted = _with_low_feet_down(end)
    return planted if _is_braced(planted, travel, speed) else _in_stride(end, travel)


def _with_low_feet_down(end: End) -> End:
    """A foot on its toes is seldom keyed right on the floor, least of all on another rig."""
    is_low = (end.clearances < HOVERING) & (end.pitches > FLAT) & (end.velocity is None)
    return replace(end, down=end.down | np.r_[is_low, False, False])


def _is_braced(end: End, travel: Array, speed: float) -> bool:
    """On both feet as no walker is: low down, or with the feet out of line."""
    if not end.down[:2].all():
        return False
    knee = end.pose.positions[[leg[1] for leg in LEGS], 2] - end.places[:2, 2]
    x, y = end.places[0, :2] - end.places[1, :2]
    ahead, way = end.ahead, normalize(travel)
    side_steps = end.posture is Posture.UPRIGHT and speed > BRISK and abs(way @ ahead) < 0.6
    line = way if side_steps else ahead
    # A brisk turn spreads the feet as well, but leaves neither of them quite flat.
    is_firm = speed < BRISK or np.abs(end.pitches).min() < FLAT / 5
    squats = knee.min() < 0.2 or (end.posture is Posture.LOW and speed < BRISK)
    return bool(squats or (is_firm and abs(x * line[1] - y * line[0]) > _WIDEST_TRACK))


def _in_stride(end: End, travel: Array) -> End:
    astride = np.abs([normalize(travel), end.ahead] @ (end.places[0, :2] - end.places[1, :2])).max()
    if end.down[:2].all() and astride < ASTRIDE:  # the higher foot is swinging past the other
        end = replace(end, down=end.down & (np.arange(4) != end.pose.positions[ANKLES, 2].argmax()))
    return replace(end, moving=True)
