"""Two clips on one timeline, and the transition over the gap between them."""

from functools import cached_property

import numpy as np

from ...motion import measures
from ...motion import rotations as rot
from ...motion.arrays import Array
from ...motion.joints import FEET, HUMAN_LEG
from ...motion.poses import Poses
from ..fill import fill_ranges
from ..request import Options, Range, Source, Transition
from .crossfade import in_step
from .cuts import Cut
from .mixing import coast, mix, posed_at
from .placement import place, travel_in_place
from .seams import accelerations, ease_out_of
from .stride import Stride

CALM_JERK = 20.0  # m/s³ at human size
FASTEST_GENERATED = 2.5  # m/s at human size


class Layout:
    """A Source in which both clips travel, even if the result is to play in place."""

    def __init__(
        self, rig: Source, before: Stride, after: Stride, cut: Cut, origin: int, in_place: bool
    ) -> None:
        self.fps, self.present, self.standing = rig.fps, rig.present, rig.standing
        self.before, self.after, self.cut, self.in_place = before, after, cut, in_place
        self.placement = place(before, after, cut)
        self.start = origin + cut.start
        self.target = self.start + cut.length + 1
        # A cycle repeats, so it gives context beyond its ends.
        lead, tail = (0 if clip.cycle is None else self.fps for clip in (before, after))
        self.extent = (origin - lead, self.target + after.last - cut.target + tail)
        self._peak = np.maximum(before.peak, after.peak)
        self._to_metres = HUMAN_LEG / before.leg  # at human size

    def sample(self, frames: Array) -> Poses:
        steps = frames - self.start
        early, late = steps <= 0, frames >= self.target
        poses = self._leaving(steps, False)
        parts = [(late, self._entering(frames[late] - self.target, False))]
        if (between := ~early & ~late).any():
            parts.append((between, posed_at(self._crossfade, steps[between])))
        for rows, part in parts:
            poses.positions[rows], poses.rotations[rows] = part.positions, part.rotations
        return poses

    def fill(self, options: Options) -> Transition:
        """The transition as it is to be keyed: in place or not, and with its seams eased."""
        span = self._range_to_generate()
        parts = [] if span is None else fill_ranges(self, [span], options)
        frames = np.arange(self.start + 1.0, self.target)
        poses, contacts = self.sample(frames), np.zeros((len(frames), len(FEET)), bool)
        for part in parts:
            rows = np.searchsorted(frames, part.frames)
            poses.positions[rows] = part.poses.positions
            poses.rotations[rows] = part.poses.rotations
            contacts[rows] = part.contacts

        steps = np.arange(self.cut.length + 2)
        travel = travel_in_place(self.before, self.after, self.cut, steps) * self.in_place
        poses = self._eased(poses.moved(-travel[1:-1]))
        slide = measures.slide(self._with_ends(poses)[1:-1].moved(travel).positions)
        return Transition(
            self.start,
            self.target,
            frames,
            poses,
            contacts,
            slide=float(100 * slide * self.fps * self._to_metres),
            sink=parts[0].sink if parts else 0.0,  # a crossfade's feet lie between the clips'
            warnings=parts[0].warnings if parts else (),
        )

    def flaws(self, transition: Transition) -> float:
        """Sliding, sinking and jolting, weighed into one figure."""
        jolt = accelerations(self._with_ends(transition.poses))[:, 0].max()
        jolt *= self.fps**2 * self._to_metres
        return float(
            transition.slide + 3 * transition.sink + 0.5 * jolt + 20 * len(transition.warnings)
        )

    def seam(self, transition: Transition) -> float:
        """The greater acceleration at the two seams, over the livelier clip's peak."""
        seams = accelerations(self._with_ends(transition.poses))[[0, -1], 0]
        return float(seams.max() / self._peak[0])

    def _range_to_generate(self) -> Range | None:
        """The part of the gap in which the body is slow enough. The rest is crossfaded."""
        if self._velocities is None:
            return Range(self.start, self.target)
        speeds = np.linalg.norm(self._velocities, axis=-1) * self.fps * self._to_metres
        slow = self.start + np.flatnonzero(speeds <= FASTEST_GENERATED)
        return Range(int(slow[0]), int(slow[-1])) if len(slow) > 2 else None

    @cached_property
    def _velocities(self) -> Array | None:
        """From the start to the target, changing evenly. None if the clips allow no crossfade."""
        first = self.before.steady_velocity(self.cut.start)
        second = self.after.steady_velocity(self.cut.target)
        if first is None or second is None:
            return None
        return np.linspace(
            first, rot.turn(np.array(self.placement.turn), second), self.cut.length + 2
        )

    @cached_property
    def _crossfade(self) -> Poses:
        """From the start to the target, over the ground."""
        early, late, weights = in_step(self.before, self.after, self.cut)
        velocities = np.zeros((len(weights), 3)) if self._velocities is None else self._velocities
        first, second = velocities[[0, -1]]
        path = (first + velocities) / 2 * np.arange(len(weights))[:, None]
        leaving = self._leaving(early, False).moved(path - early[:, None] * first)
        entering = self._entering(late, False).moved(path - path[-1] - late[:, None] * second)
        return mix(leaving, entering, weights)

    def _leaving(self, steps: Array, in_place: bool) -> Poses:
        """The first clip, `steps` frames after the start."""
        frames = self.cut.start + steps
        return self.before.as_keyed(frames) if in_place else self.before.over_ground(frames)

    def _entering(self, steps: Array, in_place: bool) -> Poses:
        """The second clip, `steps` frames after the target."""
        frames = self.cut.target + steps
        if in_place:
            return self.after.as_keyed(frames)
        return self.placement.apply(self.after.over_ground(frames))

    def _with_ends(self, poses: Poses) -> Poses:
        """The poses with two frames of each clip around them."""
        lead = self._leaving(np.array([-1, 0]), self.in_place)
        return Poses.concatenate([lead, poses, self._entering(np.array([0, 1]), self.in_place)])

    def _eased(self, poses: Poses) -> Poses:
        steps, cut = np.arange(-1, len(poses) + 1), self.cut
        onwards = _known(
            self._leaving(steps, self.in_place), self.before, self.before.last - cut.start
        )
        backwards = _known(self._entering(-steps, self.in_place), self.after, cut.target)
        growth = CALM_JERK / self._to_metres / self.fps**3
        eased = ease_out_of(onwards, poses, self._peak, growth)
        return ease_out_of(backwards, eased[::-1], self._peak, growth)[::-1]


def _known(poses: Poses, clip: Stride, spare: int) -> Poses:
    """Two frames up to a cut and those after it. After `spare` of those, the clip slows down."""
    if clip.cycle is not None or 2 + spare >= len(poses):
        return poses
    return Poses.concatenate([poses[:spare], coast(poses[: 2 + spare], len(poses) - 2 - spare)])
