"""Poses to pass through, where one question asks for more than the capture ever does at once.

People get up, turn, walk and then sit down. Asked for all that, the network leaps or slides, and a
piece with no target would carry a lying start's pose on for ever.
"""

from dataclasses import dataclass

import numpy as np

from ...motion.arrays import Array, norm, normalize
from ...motion.joints import FEET, FPS, HANDS, INDEX
from ...motion.poses import Poses, facing, leg_length, pelvis
from ...motion.rotations import wrap
from ...motion.terrain import Terrain
from ..generator import WorldProblem
from ..schedule.length import WALKING_SPEED, natural_seconds
from .route import SHORT_WAY, attach, distances, points_at

# Lengths are leg lengths.
UNFIT = 0.3  # how much more awkward than the other end a pose must be
LOW = 0.7  # the hips over the feet
STILL = 0.012  # a frame
FAR = 1.0
OVER_FEET = 0.6  # the farthest from a low pose's hips that the body stands up
BEHIND, MOST_TURN = 2.1, 2.6  # radians. Half a circle could go either way.
SHORTEST, UNHURRIED = 50, 90  # frames


@dataclass(frozen=True)
class Waypoint:
    pose: Poses  # (22,)
    frames: int  # between it and the end that it lies next to


def path_of(question: WorldProblem) -> Array:
    """(n, 2) from the start's place to the target's."""
    leg = leg_length(question.context.positions[-1])
    ends = pelvis(np.stack([question.context.positions[-1], question.target.positions[0]]))[:, :2]
    way = ends if question.path is None else question.path
    return attach(way / leg, *ends / leg) * leg


def has_stages(question: WorldProblem) -> bool:
    """Whether a question that is short enough for the network should be split all the same."""
    if question.length < SHORTEST or question.hints is not None:
        return False
    start, target, path = question.context[-1], question.target[0], path_of(question)
    way = distances(path)[-1] / leg_length(start.positions)
    if question.path is not None and _turn_to(question, path):
        return True
    resting = _rests_low(question.context, target) or _rests_low(question.target[::-1], start)
    # Under way, people do rise and walk at once, and the capture shows how.
    moving = max(_pace(question.context), _pace(question.target)) > STILL
    if moving and question.length < UNHURRIED:
        return False
    return bool(resting and way > FAR and question.length > FPS * (0.6 + way / WALKING_SPEED / 1.5))


def setting_out(
    question: WorldProblem, path: Array, ground: Terrain, follows_path: bool
) -> Waypoint | None:
    """Out of an awkward start into the target's pose, or else round to face the path."""
    start, target = question.context[-1], question.target[0]
    if _is_unfit(start, target):
        return _beside(question.context[-2:], target, 0.0, path, ground, question.length)
    if follows_path and (turn := _turn_to(question, path)):
        return _beside(question.context[-2:], start, turn, path, ground, question.length)
    return None


def arriving(question: WorldProblem, path: Array, ground: Terrain) -> Waypoint | None:
    """The start's pose, from which to go down into a low target."""
    start = question.context[-1]
    if _rests_low(question.target[::-1], start):
        return _beside(question.target[[0, 0]], start, 0.0, path[::-1], ground, question.length)
    return None


def _beside(
    end: Poses, pose: Poses, turn: float, path: Array, ground: Terrain, most: int
) -> Waypoint:
    """`pose` next to the later of the two frames `end`, from which `path` leads away."""
    leg, hips, own = leg_length(pose.positions), pelvis(end.positions[1]), pelvis(pose.positions)
    heading = facing(end.positions[1]) - facing(pose.positions) + turn
    upright = pose.moved(-own * [1, 1, 0]).turned(heading)
    on_the_spot = Poses.stack([end[1], upright.moved(hips * [1, 1, 0])])
    own_time = natural_seconds(on_the_spot, np.zeros(2), None)
    walking = 0.8 + distances(path)[-1] / leg / WALKING_SPEED
    frames = min(FPS * own_time, most * own_time / (own_time + walking))
    if _height(end[1]) < LOW and _pace(end) < STILL:
        to_feet = (end.positions[1, FEET].mean(0) - hips)[:2]
        place = hips[:2] + to_feet * np.minimum(OVER_FEET * leg / norm(to_feet), 1)
    else:
        along = min(leg * max(0.3, _pace(end) * frames), distances(path)[-1] / 2)
        place = points_at(path, np.array([along]))[0]
    here, there = ground.heights(np.array([[*place, hips[2]], own]))
    floors = end.positions[1, :, 2].min() - pose.positions[:, 2].min()
    rise = here - there if np.isfinite(here - there) else floors
    return Waypoint(upright.moved(np.array([*place, rise])), max(int(frames), 2))


def _turn_to(question: WorldProblem, path: Array) -> float:
    """The turn that a standing start needs to set out on a long path behind it, or zero."""
    start = question.context.positions[-1]
    leg = leg_length(start)
    x, y = points_at(path, np.array([0.8 * leg]))[0] - path[0]
    turn = float(wrap(np.arctan2(y, x) - facing(start)))
    is_long = distances(path)[-1] > SHORT_WAY * leg
    needed = is_long and abs(turn) > BEHIND and _pace(question.context) < STILL
    return float(np.clip(turn, -MOST_TURN, MOST_TURN)) if needed else 0.0


def _rests_low(end: Poses, other: Poses) -> bool:
    """Whether the last of these frames sits, crouches or lies still, and the other end stands."""
    return _height(end[-1]) < LOW < _height(other) and _pace(end) < STILL


def _pace(poses: Poses) -> float:
    """Over the ground, between the last two frames."""
    hips = pelvis(poses.positions[-2:])
    return float(np.linalg.norm((hips[1] - hips[0])[:2]) / leg_length(poses.positions[-1]))


def _height(pose: Poses) -> float:
    positions = pose.positions / leg_length(pose.positions)
    return float(pelvis(positions)[2] - positions[FEET, 2].min())


def _is_unfit(pose: Poses, other: Poses) -> bool:
    return _awkwardness(pose) > _awkwardness(other) + UNFIT


def _awkwardness(pose: Poses) -> float:
    """Zero for a body that stands upright with its hands down."""
    positions = pose.positions / leg_length(pose.positions)
    hips = pelvis(positions)
    tilt = np.arccos(normalize(positions[INDEX["neck"]] - hips)[2].clip(-1, 1))
    raised = positions[HANDS, 2].max() - hips[2]
    return float(max(tilt - 0.2, 0) + 2 * max(0.95 - _height(pose), 0) + max(raised - 0.25, 0))
