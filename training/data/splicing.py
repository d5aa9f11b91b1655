"""New motion from rest to rest, which animators ask for all day and capture seldom holds.

One clip's way out of a still pose is cross-faded into another's way into one, where they match.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.spatial.distance import cdist

from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array, smoothstep
from rtn_blender.motion.joints import FEET, HANDS, HIPS, INDEX, LEGS
from rtn_blender.motion.poses import Poses, facing
from rtn_blender.motion.signals import runs

from .terrain.contacts import falling

AT_REST = 0.009  # the joints' mean speed, in leg lengths a frame
LEAD = 12  # frames kept of the rest
REACH = 130  # frames kept of the motion
LONGEST = 200  # frames of a result
FADE = 6  # frames on each side of the splice
MATCH = 0.08  # the greatest root-mean-square distance of the compared joints
LOW_MATCH = 0.15  # near the floor, where capture is scarce and motion slow
_COMPARED = [HIPS, INDEX["head"], *FEET, *(leg[1] for leg in LEGS), *HANDS]
_IMPORTANCE = np.array([1, 1, 1.3, 1.3, 1.3, 1.3, 1, 1, 0.4, 0.4])[:, None]


@dataclass(frozen=True)
class Movement:
    """Motion that begins at rest, or that ends at rest."""

    poses: Poses
    leaves: bool

    @cached_property
    def features(self) -> Array:
        """For each frame, the poses around it, wherever it stands and faces."""
        positions = self.poses.positions
        origins = positions[:, HIPS] * [1, 1, 0] + positions[..., 2].min(1)[:, None] * [0, 0, 1]
        around = np.clip(np.arange(len(positions))[:, None] + [-3, 3], 0, len(positions) - 1)
        near = positions[:, _COMPARED][around] - origins[:, None, None]
        local = rot.turn(-facing(positions)[:, None, None], near) * _IMPORTANCE
        return local.reshape(len(positions), -1) / np.sqrt(2 * len(_COMPARED))

    @cached_property
    def change(self) -> Array:
        """For each frame, how far the body is from its rest."""
        positions = self.poses.positions
        rest = positions[0 if self.leaves else -1]
        return np.linalg.norm(positions - rest, axis=-1).mean(-1)


def moves_in(poses: Poses) -> list[Movement]:
    """The ways out of and into each rest. A move on the spot also counts played backwards."""
    speed = np.linalg.norm(np.diff(poses.positions, axis=0), axis=-1).mean(-1)
    moves = []
    for rest in runs(uniform_filter1d(speed, 5, mode="nearest") < AT_REST):
        last = len(poses) - 1
        leaving = poses[np.arange(rest.stop - LEAD, min(rest.stop + REACH, last)).clip(0)]
        arriving = poses[np.arange(max(rest.start - REACH, 0), rest.start + LEAD).clip(0, last)]
        for move in (Movement(leaving, True), Movement(arriving, False)):
            if len(move.poses) > LEAD + 20 and _telling(move) and not jumps(move.poses.positions):
                moves.append(move)
                if np.ptp(move.poses.positions[:, INDEX["head"], 2]) > 0.5:
                    moves.append(Movement(move.poses[::-1], not move.leaves))
    return moves


def splices(moves: Sequence[Movement], rng: np.random.Generator, count: int) -> Iterator[Poses]:
    """Up to `count`, from moves of one skeleton. Those that rise or sink the most come first."""
    pairs = [(a, b) for a in moves if a.leaves for b in moves if not b.leaves]
    rises = [abs(head_heights(a.poses[0]) - head_heights(b.poses[-1])) for a, b in pairs]
    for index in np.argsort(-rng.gumbel(size=len(pairs)) - 2.5 * np.array(rises))[: 40 * count]:
        leaving, arriving = pairs[index]
        if count and (spliced := _splice(leaving, arriving, rng)) is not None:
            count -= 1
            yield spliced


def jumps(positions: Array) -> bool:
    """It is in the air for longer than a running stride is."""
    return any(flight.stop - flight.start > 8 for flight in runs(falling(positions)))


def _telling(move: Movement) -> bool:
    """It goes somewhere, turns round, or gets up or down: it is no gesture, and no stunt."""
    positions = move.poses.positions
    feet = np.linalg.norm(np.ptp(positions[:, FEET, :2], axis=0), axis=-1).min()
    kicks = (positions[:, FEET, 2].max(1) - positions[..., 2].min(1)).max() > 0.8
    return bool((feet > 0.4 or np.ptp(positions[:, HIPS, 2]) > 0.3) and not kicks)


def head_heights(poses: Poses) -> Array:
    """Over the body's lowest joint."""
    return poses.positions[..., INDEX["head"], 2] - poses.positions[..., 2].min(-1)


def _splice(leaving: Movement, arriving: Movement, rng: np.random.Generator) -> Poses | None:
    misses = cdist(leaving.features, arriving.features)
    first, second = np.indices(misses.shape)
    frames = first + len(arriving.poses) - second
    underway = (leaving.change[:, None] > 0.2) & (arriving.change > 0.2)
    inside = (first < len(leaving.poses) - FADE) & (second >= FADE) & (first >= LEAD)
    alike = misses < np.where(head_heights(leaving.poses) < 1.1, LOW_MATCH, MATCH)[:, None]
    inside &= frames < LONGEST
    costs = misses + 0.0004 * np.abs(frames - rng.uniform(60, 140))
    costs[~(underway & inside & (second < len(arriving.poses) - LEAD) & alike)] = np.inf
    if np.isinf(costs.min()):
        return None
    out, into = np.unravel_index(costs.argmin(), costs.shape)
    before, after = leaving.poses[: out + FADE + 1], arriving.poses[into - FADE :]
    overlap = 2 * FADE + 1
    ours = before[-overlap:]
    after = _placed_on(after, after.positions[:overlap], ours.positions)
    weight = smoothstep(np.linspace(0, 1, overlap + 2)[1:-1])[:, None]
    positions = ours.positions + weight[..., None] * (after.positions[:overlap] - ours.positions)
    faded = Poses(positions, rot.slerp(ours.rotations, after.rotations[:overlap], weight))
    whole = Poses.concatenate([before[:-overlap], faded, after[overlap:]])
    return Poses(whole.positions, rot.continuous(whole.rotations))


def _placed_on(poses: Poses, own: Array, other: Array) -> Poses:
    """Turned and moved so that the points `own` lie best on `other`, feet first."""
    a, b = (points[..., :2] @ [1, 1j] for points in (own, other))
    angle = np.angle((np.conj(a - a.mean()) * (b - b.mean())).sum())
    return poses.turned(angle).moved((other - rot.turn(angle, own))[:, FEET].mean((0, 1)))
