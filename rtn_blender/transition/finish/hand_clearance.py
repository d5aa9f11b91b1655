"""Keeping the hands out of the body and the terrain. Poses are (frames, 22), in leg lengths."""

import numpy as np

from ...motion import kinematics
from ...motion import rotations as rot
from ...motion.arrays import Array, norm, normalize, smoothstep
from ...motion.joints import ARMS, HIPS, THIGHS, TRUNK
from ...motion.poses import Poses
from ...motion.signals import smoothed
from ..plan.floor import Floor
from ..skin import DIRECTIONS, Skin, hull_origins
from .foot_lock.offsets import FIXED, end_frames, settle_above

MARGIN = 0.012
ROUNDS = 3
LEAVING, LEAVING_FRAMES = 0.1, 8  # over which a hand comes off its keyed place on the body
TURNING = 1.0  # the depth that is as bad as turning the way out by a right angle in one frame
_KEYED = 100.0  # so that a key keeps its own way out
_EXIT_TURNS = 1 - DIRECTIONS @ DIRECTIONS.T
_PARTS = [*THIGHS, *TRUNK]


def clear_hands(poses: Poses, skin: Skin, held: Array) -> Poses:
    """held: (2, frames) bool, where a hand must stay as it is."""
    axes = rot.to_matrix(poses.rotations[:, _PARTS])
    faces = (skin.hulls[_PARTS] @ DIRECTIONS.T).max(1) + MARGIN
    for arm, fixed in zip(ARMS, held, strict=True):
        fixed = fixed.copy()
        fixed[[0, -1]] = True
        resting = _resting(poses, arm[2], axes)
        for _ in range(ROUNDS):
            depths, ways = _overlaps(poses, skin, arm[2], axes, faces)
            # A hand that a key rests on the body may stay as deep as that while it rests there.
            excess = (depths - (depths[:, [0, -1], None] * resting).max(1)).max(0)
            needed = np.where(fixed, 0, excess.max(1))
            if needed.max() < 0.003:
                break
            pushes = ways[np.arange(len(poses)), excess.argmax(1)] * np.maximum(needed, 0)[:, None]
            way = normalize(smoothed(np.pad(pushes, ((9, 9), (0, 0))), 3.0)[9:-9])
            sizes = settle_above(np.where(needed > 0, needed, -1), FIXED * fixed, np.zeros(1), 60.0)
            goals = poses.positions[:, arm[2]] + way * np.maximum(sizes, 0)[:, None]
            poses = _reached(poses, arm, goals)
    return poses


def _resting(poses: Poses, hand: int, axes: Array) -> Array:
    """(2 keys, frames, parts) from 1 to 0, as the hand leaves that key's place on each part."""
    places = ((poses.positions[:, [hand]] - hull_origins(poses, _PARTS))[:, :, None] @ axes)[
        :, :, 0
    ]
    moved = norm(places - places[[0, -1], None])[..., 0] / LEAVING
    since = np.arange(len(poses))[:, None] / LEAVING_FRAMES
    farthest = np.stack([np.maximum.accumulate(moved[0]), np.maximum.accumulate(moved[1, ::-1])])
    fades = 1 - smoothstep(np.minimum(farthest, since))
    return np.stack([fades[0], fades[1, ::-1]])


def keep_off_terrain(poses: Poses, skin: Skin, floor: Floor, held: Array) -> Poses:
    """An arm that would swing into a door's frame or a ledge is drawn in towards the hips."""
    shares = np.array([0, 0.15, 0.3, 0.5, 0.7])
    for arm, fixed in zip(ARMS, held, strict=True):
        inwards = (poses.positions[:, HIPS] - poses.positions[:, arm[2]]) * [1, 1, 0]
        points = skin.hull_points(poses, list(arm[1:])).reshape(len(poses), -1, 3)
        outermost = np.argsort(points @ inwards[..., None], axis=1)[:, :15:3]
        points = np.take_along_axis(points, outermost, 1) - 2 * MARGIN * normalize(inwards)[:, None]
        points[..., 2] -= MARGIN
        if not (inside := floor.heights(points) > points[..., 2]).any():
            continue
        rows = np.flatnonzero(inside.any(1))
        tried = points[rows, None] + (shares[:, None] * inwards[rows, None])[:, :, None]
        free = ~(floor.heights(tried) > tried[..., 2]).any(-1)
        needed = np.full(len(poses), -1.0)
        needed[rows] = np.where(free.any(1), shares[free.argmax(1)], -1)
        fixed = fixed | end_frames(len(poses))
        drawn = np.maximum(settle_above(needed, FIXED * fixed, np.zeros(1), 100.0), 0)
        hand = poses.positions[:, arm[2]] - poses.positions[:, arm[0]]
        swing = rot.between(hand, hand + 1.3 * drawn[:, None] * inwards)
        poses = kinematics.turn_joint(poses, arm[0], swing)
    return poses


def _overlaps(
    poses: Poses, skin: Skin, hand: int, axes: Array, faces: Array
) -> tuple[Array, Array]:
    """Depths (2, frames, parts), and the direction of the shortest move that frees the hand.

    The first depth is that move's size, and the second is that of the hand's deepest corner. A hand
    that is cupped round a thigh is deep by the first, though its fingers only touch.
    """
    points = skin.hull_points(poses, [hand])
    local = (points - hull_origins(poses, _PARTS)[:, :, None]) @ axes
    near = norm(local).min((2, 3)) < faces.max(1) * 1.1
    behind = np.maximum(faces[np.nonzero(near)[1], None] - local[near] @ DIRECTIONS.T, 0)
    rooms, deepest = np.zeros((*near.shape, len(DIRECTIONS))), np.zeros(near.shape)
    rooms[near], deepest[near] = behind.max(1), behind.min(2).max(1)
    exits, inside = rooms.argmin(-1), rooms.min(-1) > 0
    flips = (_EXIT_TURNS[exits[1:], exits[:-1]] > 1) & inside[1:] & inside[:-1]
    for part in np.flatnonzero(flips.any(0)):
        exits[:, part] = _round_one_side(rooms[:, part])
    depths = np.take_along_axis(rooms, exits[..., None], -1)[..., 0]
    return np.stack([depths, deepest]), (axes @ DIRECTIONS[exits][..., None])[..., 0]


def _round_one_side(rooms: Array) -> Array:
    """For a hand that goes right through a part, the faces that lead round it. (frames, 26)."""
    totals, sources, turns = rooms[0] * _KEYED, [], TURNING * _EXIT_TURNS**2
    for row in rooms[1:]:
        options = totals + turns
        sources.append(options.argmin(1))
        totals = options.min(1) + row
    exits = [(totals + _KEYED * rooms[-1]).argmin()]
    for source in reversed(sources):
        exits.append(source[exits[-1]])
    return np.array(exits[::-1])


def _reached(poses: Poses, arm: tuple[int, ...], goals: Array) -> Poses:
    """An arm is never pulled straighter than it was, which would snap the elbow."""
    shoulder, wrist = poses.positions[:, arm[0]], poses.positions[:, arm[2]]
    goals = shoulder + normalize(goals - shoulder) * np.minimum(
        norm(goals - shoulder), norm(wrist - shoulder)
    )
    return kinematics.reach(poses, arm, goals, kinematics.bend_direction(poses, arm))
