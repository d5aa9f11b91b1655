"""Putting the second clip where the character arrives."""

from dataclasses import dataclass

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array
from ...motion.joints import FEET
from ...motion.poses import Poses, pelvis
from .cuts import Cut
from .stride import LEVEL, ROAMING, Stride

# A library's clips share their axes, so a smaller difference in facing is stance, not a turn.
ASKEW = np.radians(50)
LOWEST_STEP = 0.1  # leg lengths


@dataclass(frozen=True)
class Placement:
    """A turn about the world's Z axis, then a shift."""

    turn: float
    shift: Array  # (3,)

    def apply(self, poses: Poses) -> Poses:
        return poses.turned(self.turn).moved(self.shift)


def share_a_spot(first: Stride, second: Stride) -> bool:
    """Whether both clips play in place, and in the same place."""
    apart = pelvis(first.poses.positions[-1] - second.poses.positions[0]) * LEVEL
    return not (first.roams or second.roams) and bool(np.linalg.norm(apart) < ROAMING * first.leg)


def travel_in_place(first: Stride, second: Stride, cut: Cut, steps: Array) -> Array:
    """(n, 3) the implied travel `steps` frames after the start, with an even change of speed."""
    t = np.asarray(steps, dtype=float)[..., None]
    inside = np.clip(t, 0, cut.length + 1)
    gained = (second.drift - first.drift) * inside / (cut.length + 1)
    return first.drift * (cut.start + t) + gained * (t - inside / 2)


def place(first: Stride, second: Stride, cut: Cut) -> Placement:
    """Where the second clip goes, with both clips given the travel that their feet imply."""
    frames = cut.length + 1
    if share_a_spot(first, second):
        arrival = travel_in_place(first, second, cut, np.array(frames))
        return Placement(0.0, arrival - second.drift * cut.target)
    (here, leaving), (there, entering) = first.course(cut.start), second.course(cut.target)
    # A loop keeps its heading, so that repeating it with an offset goes on in a line.
    turn = 0.0 if first is second else _turn(first, second, cut)
    angle = np.array(turn)
    arrival = here + (leaving + rot.turn(angle, entering)) / 2 * frames
    rise = _floor(first, cut.start) - _floor(second, cut.target)
    arrival[2] = rise if abs(rise) > LOWEST_STEP * first.leg else 0.0
    return Placement(turn, arrival - rot.turn(angle, there))


def _turn(first: Stride, second: Stride, cut: Cut) -> float:
    ends = ((first, cut.start), (second, cut.target))
    before, after = (_direction(clip, frame) for clip, frame in ends)
    if before is not None and after is not None:
        return float(rot.wrap(before - after))
    turn = float(rot.wrap(first.heading(cut.start) - second.heading(cut.target)))
    return turn if abs(turn) > ASKEW else 0.0


def _direction(clip: Stride, frame: int) -> float | None:
    """The direction of travel, if the character is going forwards."""
    velocity = clip.course(frame)[1]
    direction = float(np.arctan2(velocity[1], velocity[0]))
    forwards = abs(rot.wrap(direction - clip.heading(frame))) < ASKEW / 2
    return direction if clip.is_moving(frame) and forwards else None


def _floor(clip: Stride, frame: int) -> float:
    return float(clip.over_ground(clip.around(frame, 0.5)).positions[:, FEET, 2].min())
