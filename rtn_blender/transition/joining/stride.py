"""A clip as it would move over the ground, and the rhythm of its steps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...motion.arrays import Array, norm
from ...motion.joints import LEGS
from ...motion.poses import Poses, facing, leg_length, pelvis
from ..travel import ground_velocity

LEVEL = np.array([1.0, 1.0, 0.0])
ROAMING = 0.6  # leg lengths: a clip whose pelvis strays further has root motion
SAME_POSE = 0.01  # leg lengths, for every joint


@dataclass(frozen=True)
class Stride:
    """Frames count from 0 here."""

    poses: Poses  # (n, 22) as keyed
    fps: float

    @property
    def last(self) -> int:
        return len(self.poses) - 1

    @cached_property
    def leg(self) -> float:
        return float(leg_length(self.poses.positions[0]))

    @cached_property
    def roams(self) -> bool:
        track = pelvis(self.poses.positions) * LEVEL
        return bool(norm(track - track[0]).max() > ROAMING * self.leg)

    @cached_property
    def drift(self) -> Array:
        """(3,) the travel a frame that the planted feet imply, and the keys leave out."""
        if self.roams or self.last < 2:
            return np.zeros(3)
        return np.asarray(ground_velocity(self.poses, self.fps), dtype=float)

    @cached_property
    def cycle(self) -> Array | None:
        """(3,) how far one cycle carries the keys, if the clip ends in the pose it began with."""
        change = self.poses.positions[-1] - self.poses.positions[0]
        shift = np.asarray(pelvis(change) * LEVEL)
        return shift if self.last > 1 and norm(change - shift).max() < SAME_POSE * self.leg else None

    def over_ground(self, frames: Array) -> Poses:
        """The poses with their implied travel. Past its ends a cycle repeats; other clips hold."""
        frames = np.asarray(frames, dtype=float)
        if self.cycle is None:
            frames = np.clip(frames, 0, self.last)
            return self.poses.at(frames).moved(frames[..., None] * self.drift)
        turns = np.where((frames < 0) | (frames > self.last), np.floor(frames / self.last), 0)
        travel = turns[..., None] * self.cycle + frames[..., None] * self.drift
        return self.poses.at(frames - turns * self.last).moved(travel)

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

    def speed(self, frame: int) -> float:
        """In units a second."""
        return float(np.linalg.norm(self.course(frame)[1]) * self.fps)

    def heading(self, frame: int) -> float:
        angles = facing(self.over_ground(self.around(frame, 0.5)).positions)
        return float(np.angle(np.exp(1j * angles).mean()))

    def gait(self, frame: int) -> tuple[complex, float]:
        """Where the steps are in their cycle, and the radians that they advance a frame.

        The first is a phasor, as long as the feet swing apart in leg lengths: none for an idle.
        """
        frames = self.around(frame, 1.0)
        if len(frames) < 5:
            return 0j, 0.0
        positions = self.over_ground(frames).positions
        apart = (positions[:, LEGS[0][2]] - positions[:, LEGS[1][2]])[:, :2] / self.leg
        local = (apart[:, 0] + 1j * apart[:, 1]) * np.exp(-1j * facing(positions))
        # Along the body for a walk, across it for a side step.
        swing = local.real if 2 * local.real.std() > local.imag.std() else local.imag
        rates = 2 * np.pi * np.linspace(0.3, 2.5, 45) / self.fps
        angles = rates[:, None] * (frames - frame)
        waves = np.stack([np.cos(angles), -np.sin(angles), np.ones_like(angles)], -1)
        fits = np.linalg.pinv(waves) @ swing
        best = np.square((waves @ fits[..., None])[..., 0] - swing).sum(-1).argmin()
        phasor = complex(fits[best, 0], fits[best, 1])
        size = min(abs(phasor), float(np.ptp(swing)) / 2)  # a slow wave can fit a mere shift
        return size * np.exp(1j * np.angle(phasor)), float(rates[best])
