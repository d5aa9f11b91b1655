"""Gaps as the networks read them, in the one space that they are trained in.

Lengths are leg lengths and time is 30 fps. At the start frame the pelvis is at the origin, the
body faces +X and every rotation is the identity. Joint 0 is the point between the thighs.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..motion import rotations as rot
from ..motion.arrays import Array
from ..motion.poses import Poses, facing, leg_length, pelvis
from .plan.supports import Plan

CONTEXT_FRAMES = 10

# Probes (batch, ..., 3) to heights (batch, ...), with no NaN.
Ground = Callable[[Array], Array]


@dataclass(frozen=True)
class Hints:
    """Joint positions that are known inside the transition."""

    positions: Array  # (batch, length, 22, 3)
    known: Array  # (batch, length, 22) bool


@dataclass(frozen=True)
class Route:
    """Where the pelvis goes, seen from above, from the start frame to the target frame."""

    places: Array  # (batch, length + 2, 2)
    headings: Array  # (batch, length + 2) radians since the start, unwrapped
    given: Array  # (batch,) bool
    open_end: Array  # (batch,) bool: the route goes on, and the target's pose is unknown
    # A path is for the rig's own hips, whose pivot lies off the pelvis.
    pivot: Array | None = None  # (batch, 3) at the start
    trail: Array | None = None  # (batch, length + 2, 2) where it goes


@dataclass(frozen=True)
class AskedStyle:
    """The traits that the motion should have, from the start frame to the target frame."""

    traits: Array  # (batch, length + 2, traits)
    weights: Array  # (batch, length + 2) from 0, where any style will do, to 1


@dataclass(frozen=True)
class Problem:
    """A batch of transitions of one length, in float32. Unknown frames repeat the nearest known."""

    context: Poses  # (batch, 10, 22); the last frame is the start
    context_known: Array  # (batch, 10) bool
    target: Poses  # (batch, 2, 22): the target and the frame after it
    velocity_known: Array  # (batch,) bool
    length: int
    present: Array  # (batch, 22) bool
    ground: Ground
    terrain_known: Array  # (batch,) bool; where False, `ground` is inferred from the feet
    hints: Hints | None = None
    route: Route | None = None
    heel_lift: float | None = None  # of the ankle over the toe when the foot is flat
    plan: Plan | None = None
    style: AskedStyle | None = None

    def __len__(self) -> int:
        return len(self.present)

    @property
    def planned(self) -> Array:
        """(batch,) bool."""
        return np.zeros(len(self), bool) if self.plan is None else self.plan.given

    @property
    def reads_terrain(self) -> Array:
        """(batch,) bool. A plan already holds all that the networks need to know of the ground."""
        return self.terrain_known & ~self.planned

    def with_stand_ins(self, stand_ins: Poses) -> Problem:
        """Where the route's end is open, the target (batch, 2, 22) becomes its stand-in."""
        assert self.route is not None
        rows = self.route.open_end[:, None, None, None]
        target = Poses(
            np.where(rows, stand_ins.positions, self.target.positions),
            np.where(rows, stand_ins.rotations, self.target.rotations),
        )
        return replace(
            self, target=target, velocity_known=self.velocity_known & ~self.route.open_end
        )


@dataclass(frozen=True)
class Space:
    """The way between the world and the networks' space, for a batch of start poses."""

    origin: Array  # (batch, 3)
    yaw: Array  # (batch,)
    leg: Array  # (batch,)
    bind: Array  # (batch, 22, 4) the start's rotations

    @staticmethod
    def of(start: Poses) -> Space:
        places = start.positions
        return Space(pelvis(places), facing(places), leg_length(places), start.rotations)

    def __getitem__(self, rows: slice) -> Space:
        return Space(self.origin[rows], self.yaw[rows], self.leg[rows], self.bind[rows])

    def points_in(self, points: Array) -> Array:
        """(batch, ..., 3), from the world."""
        origin, yaw, leg = self._spread(points.ndim - 2)
        return rot.turn(-yaw, points - origin) / leg[..., None]

    def points_out(self, points: Array) -> Array:
        """(batch, ..., 3), to the world."""
        origin, yaw, leg = self._spread(points.ndim - 2)
        return rot.turn(yaw, points) * leg[..., None] + origin

    def poses_in(self, poses: Poses) -> Poses:
        """(batch, frames, 22), from the world."""
        positions = self.points_in(poses.positions)
        positions[..., 0, :] = pelvis(positions)
        change = rot.multiply(poses.rotations, rot.inverse(self.bind)[:, None])
        change[..., 1:] = rot.turn(-self.yaw[:, None, None], change[..., 1:])
        return Poses(positions.astype(np.float32), change.astype(np.float32))

    def poses_out(self, poses: Poses) -> Poses:
        """(batch, frames, 22), to the world. Joint 0 stays between the thighs."""
        change = poses.rotations.astype(float)
        change[..., 1:] = rot.turn(self.yaw[:, None, None], change[..., 1:])
        return Poses(self.points_out(poses.positions), rot.multiply(change, self.bind[:, None]))

    def _spread(self, axes: int) -> tuple[Array, Array, Array]:
        index = (slice(None),) + (None,) * axes
        return self.origin[index], self.yaw[index], self.leg[index]


@dataclass(frozen=True)
class InferredGround:
    """A ramp from under the start to under the target, level beyond them."""

    levels: Array  # (batch, 2)
    travel: Array  # (batch, 2) the target's place

    @staticmethod
    def under(context: Poses, target: Poses) -> InferredGround:
        lowest = [poses.positions[..., 2].min((1, 2)) - 0.03 for poses in (context, target)]
        return InferredGround(np.stack(lowest, -1), target.positions[:, 0, 0, :2])

    def __call__(self, probes: Array) -> Array:
        flat = probes.reshape(len(probes), -1, 3)
        way = self.travel / ((self.travel**2).sum(-1, keepdims=True) + 0.1)
        along = (flat[..., 0] * way[:, :1] + flat[..., 1] * way[:, 1:]).clip(0, 1)
        heights = self.levels[:, :1] + along * (self.levels[:, 1:] - self.levels[:, :1])
        return heights.reshape(probes.shape[:-1])
