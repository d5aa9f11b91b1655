"""A clip as it would move over the ground, and the rhythm of its steps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...motion import measures
from ...motion import rotations as rot
from ...motion.arrays import Array, norm, normalize
from ...motion.joints import ANKLES, HUMAN_LEG, LEGS
from ...motion.poses import Poses, facing, leg_length, pelvis
from ..schedule.in_place import SLOWEST_TRAVEL, implied_travel
from .mixing import posed_at
from .seams import accelerations

LEVEL = np.array([1.0, 1.0, 0.0])
ROAMING = 0.6  # leg lengths: a clip whose pelvis strays further has root motion
SHORTEST_STEP = 0.2  # leg lengths
SAME_POSE = 0.01  # leg lengths, for every joint
CALM = 0.05  # an idle's acceleration, in leg lengths a second squared


@dataclass(frozen=True)
class Stride:
    """Frames count from 0 here."""

    poses: Poses  # (n, 22) as keyed
    fps: float
    may_repeat: bool = (
        True  # False for a clip that is being made into a loop, whose ends do not match yet
    )

    @property
    def last(self) -> int:
        return len(self.poses) - 1

    @cached_property
    def leg(self) -> float:
        return float(leg_length(self.poses.positions[0]))

    @cached_property
    def roams(self) -> bool:
        """Whether it has root motion. Sitting down moves the pelvis, but leaves the feet."""
        positions = self.poses.positions
        track = pelvis(positions) * LEVEL
        ankles = (positions[-1] - positions[0])[ANKLES]
        advance = (ankles @ normalize(track[-1] - track[0])).min()
        carried = min(advance, np.linalg.norm(track[-1] - track[0])) > SHORTEST_STEP * self.leg
        return bool(carried or norm(track - track[0]).max() > ROAMING * self.leg)

    @cached_property
    def drift(self) -> Array:
        """(3,) a frame: the travel that the planted feet imply, if the clip plays in place."""
        return np.zeros(3) if self.roams else implied_travel(self.poses, self.fps) / self.fps

    @cached_property
    def cycle(self) -> Poses | None:
        """The clip up to the frame that repeats its first, if it is a cycle."""
        if self.last < 2 or not self.may_repeat:
            return None
        positions = self.poses.positions
        # Some exporters include the repeated frame, and others stop just before it.
        for end in (positions[-1], 2 * positions[-1] - positions[-2]):
            shift = pelvis(end - positions[0]) * LEVEL
            steps = np.diff(positions, axis=0)[[0, -1]] - shift / self.last
            tolerance = max(SAME_POSE * self.leg, 0.35 * norm(steps).max())
            if norm(end - positions[0] - shift).max() < tolerance:
                if np.array_equal(end, positions[-1]):
                    return self.poses
                return Poses.concatenate([self.poses, self.poses[:1].moved(shift)])
        return None

    @cached_property
    def peak(self) -> Array:
        """(3,) the 98th percentile of its `accelerations`, and at least a calm idle's."""
        found = accelerations(self.poses) if self.last > 1 else np.zeros((1, 3))
        return np.maximum(np.percentile(found, 98, 0), CALM * self.leg / self.fps**2)

    @cached_property
    def slide(self) -> float:
        """Foot sliding in cm/s at human size. A run's is high, since it includes flight."""
        positions = self.over_ground(np.arange(max(self.last, 1) + 1)).positions
        return float(100 * measures.slide(positions) * self.fps * HUMAN_LEG / self.leg)

    def as_keyed(self, frames: Array) -> Poses:
        """Past its ends a cycle repeats, and any other clip holds."""
        if self.cycle is None:
            return posed_at(self.poses, frames)
        period = len(self.cycle) - 1
        turns = np.where((frames < 0) | (frames > period), np.floor(frames / period), 0)
        travel = turns[..., None] * _advance(self.cycle)
        return posed_at(self.cycle, frames - turns * period).moved(travel)

    def over_ground(self, frames: Array) -> Poses:
        """The poses, moved by the travel that the feet imply."""
        return self.as_keyed(frames).moved(frames[..., None] * self.drift)

    def around(self, frame: int, seconds: float) -> Array:
        """The known frames within `seconds` of `frame`."""
        reach = max(round(seconds * self.fps), 1)
        frames = np.arange(frame - reach, frame + reach + 1)
        return frames if self.cycle is not None else frames[(frames >= 0) & (frames <= self.last)]

    def course(self, frame: int) -> tuple[Array, Array]:
        """The pelvis's place on the ground and its travel a frame, without the sway of a step."""
        frames = self.around(frame, 0.3)
        track = pelvis(self.over_ground(frames).positions) * LEVEL
        if len(frames) == 1:
            return track[0], np.zeros(3)
        velocity, place = np.polyfit(frames - frame, track, 1)
        return place, velocity

    def steady_velocity(self, frame: int) -> Array | None:
        """(3,) the travel a frame with which it goes on past `frame`, if it cycles or stands."""
        if self.cycle is not None:
            return self.drift + _advance(self.cycle) / (len(self.cycle) - 1)
        return None if self.is_moving(frame) else np.zeros(3)

    def speed(self, frame: int) -> float:
        """In units a second."""
        return float(np.linalg.norm(self.course(frame)[1]) * self.fps)

    def is_moving(self, frame: int) -> bool:
        return self.speed(frame) > SLOWEST_TRAVEL * self.leg

    def heading(self, frame: int) -> float:
        angles = facing(self.over_ground(self.around(frame, 0.5)).positions)
        return float(np.angle(np.exp(1j * angles).mean()))

    def gait(self, frame: int) -> tuple[complex, float]:
        """Where the steps are in their cycle, and the radians that they advance a frame.

        The first is a phasor. Its size is how far the feet swing apart, in leg lengths.
        """
        frames = self.around(frame, 1.0)
        if len(frames) < 5:
            return 0j, 0.0
        positions = self.over_ground(frames).positions
        apart = (positions[:, LEGS[0][2]] - positions[:, LEGS[1][2]]) / self.leg
        # Measure along the travel, so that a phase means the same when going back or sideways.
        x, y, _ = self.course(frame)[1]
        moving = self.is_moving(frame)
        swing = rot.turn(-(np.arctan2(y, x) if moving else facing(positions)), apart)[:, 0]
        rates = 2 * np.pi * np.linspace(0.3, 3.3, 101) / self.fps
        angles = rates[:, None] * (frames - frame)
        waves = np.stack([np.cos(angles), -np.sin(angles), np.ones_like(angles)], -1)
        fits = np.linalg.pinv(waves) @ swing
        best = np.square((waves @ fits[..., None])[..., 0] - swing).sum(-1).argmin()
        phasor = complex(fits[best, 0], fits[best, 1])
        size = min(abs(phasor), float(np.ptp(swing)) / 2)  # a slow wave can overfit a drift
        return size * np.exp(1j * np.angle(phasor)), float(rates[best])


def _advance(cycle: Poses) -> Array:
    return pelvis(cycle.positions[-1] - cycle.positions[0]) * LEVEL
