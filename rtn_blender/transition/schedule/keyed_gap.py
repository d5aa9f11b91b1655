"""A gap in the source's time becomes a problem at 30 fps."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array
from ...motion.joints import FPS, HIPS, JOINTS
from ...motion.poses import Poses, leg_length, pelvis
from ..problem import Hints
from ..request import Footstep, Pin
from ..world_problem import WorldProblem
from .gaps import Gap
from .in_place import SHORTEST_GLANCE, implied_travel

SHORTEST_WITH_STEPS = 20  # frames
NEAR_PIN = 0.06  # leg lengths that a hand or foot covers in one frame without a pop
REACHING_SECONDS = 0.6  # for one leg length


@dataclass(frozen=True)
class KeyedGap:
    """A gap with its key poses, and the clock that the network runs on."""

    gap: Gap
    ends: Poses  # (2, 22)
    partial_poses: Poses  # (n, 22), for the gap's
    span: int  # of the network's frames from the start to the target
    pins: tuple[Pin, ...]  # the gap's, less the frames that it takes to get to them

    @staticmethod
    def of(gap: Gap, keys: Poses, fps: float, clock: float) -> KeyedGap:
        """keys: the start, the target and the partial poses. clock: the take's."""
        usual = (gap.target - gap.start) * FPS / fps
        span = max(round(usual * (clock if usual >= SHORTEST_WITH_STEPS else 1)), 2)
        pins = (_clear_of_keys(pin, gap, keys[:2], fps) for pin in gap.pins)
        return KeyedGap(gap, keys[:2], keys[2:], span, tuple(filter(None, pins)))

    @property
    def step(self) -> float:
        """The source's frames to one of the network's."""
        return (self.gap.target - self.gap.start) / self.span

    def footsteps(self) -> tuple[Footstep, ...] | None:
        """Those that land in this gap, on the network's frames."""
        if (steps := self.gap.footsteps) is None:
            return None
        start = self.gap.start
        return tuple(
            replace(step, down=(step.down - start) / self.step, up=(step.up - start) / self.step)
            for step in steps
            if start < step.down and step.up < self.gap.target
        )

    def hints(self) -> Hints | None:
        positions = np.zeros((self.span - 1, len(JOINTS), 3))
        known = np.zeros(positions.shape[:2], bool)
        frames = self.gap.start + self.step * np.arange(1, self.span)
        for pin in self.pins:
            held = (frames >= pin.frames[0] - self.step / 2) & (
                frames <= pin.frames[-1] + self.step / 2
            )
            positions[held, pin.joint] = pin.at(frames[held])
            known[held, pin.joint] = True
        for (frame, middle), places in zip(
            self.gap.partial_poses, self.partial_poses.positions, strict=True
        ):
            row, joints = np.abs(frames - frame).argmin(), list(middle.placed)
            positions[row, joints], known[row, joints] = _with_pelvis(places)[joints], True
        return Hints(positions, known) if known.any() else None


def pin_misses_at_keys(pin: Pin, gap: Gap, ends: Poses) -> Array:
    """(2,) in leg lengths: how far the start and the target are from a pin that runs into them."""
    frames = np.array([gap.start, gap.target])
    touches = pin.holds(frames) | pin.holds(frames + np.array([1, -1]))
    misses = np.linalg.norm(ends.positions[:, pin.joint] - pin.at(frames), axis=-1)
    misses = misses / leg_length(ends.positions[0])
    return misses * (touches & (misses > NEAR_PIN))


def _clear_of_keys(pin: Pin, gap: Gap, ends: Poses, fps: float) -> Pin | None:
    misses = pin_misses_at_keys(pin, gap, ends)
    if not misses.any():
        return pin
    spared = np.ceil(REACHING_SECONDS * np.sqrt(misses) * fps)
    first = max(pin.frames[0], gap.start + spared[0])
    last = min(pin.frames[-1], gap.target - spared[1])
    frames = np.unique([first, *pin.frames[(pin.frames > first) & (pin.frames < last)], last])
    return Pin(pin.joint, frames, pin.at(frames)) if first <= last else None


def travel_of(keyed: KeyedGap, before: Poses, after: Poses) -> Array:
    """(2, 3) per frame: the travel that a clip in place implies at the start and at the target.

    before, after: the known frames up to the start and from the target on.
    """
    leaving, arriving = (implied_travel(poses, FPS) / FPS for poses in (before, after))
    leg = leg_length(keyed.ends.positions[0])
    apart = np.linalg.norm(np.diff(pelvis(keyed.ends.positions), axis=0)[0, :2]) > 0.6 * leg
    if keyed.gap.path is not None or (apart and not (leaving.any() and arriving.any())):
        return np.zeros((2, 3))
    # A side that is too short to tell does as the other does.
    return np.stack(
        [
            arriving if len(before) < SHORTEST_GLANCE else leaving,
            leaving if len(after) < SHORTEST_GLANCE else arriving,
        ]
    )


def travelled(travel: Array, span: int, frames: Array) -> Array:
    """(n, 3) since the start, at a velocity that moves evenly from the start's to the target's."""
    inside = np.clip(frames, 0, span)
    gained = inside**2 / (2 * span) + np.maximum(frames - span, 0)
    return frames[:, None] * travel[0] + gained[:, None] * (travel[1] - travel[0])


def set_travelling(problem: WorldProblem, travel: Array) -> WorldProblem:
    """The problem of a clip that plays in place, with its travel put back."""
    if not travel.any():
        return problem
    span, hints = problem.length + 1, problem.hints
    seen = np.maximum(np.arange(1 - len(problem.context), 1), 1 - problem.context_known.sum())
    if hints is not None:
        shifts = travelled(travel, span, np.arange(1, span))
        hints = Hints(hints.positions + shifts[:, None], hints.known)
    return replace(
        problem,
        context=problem.context.moved(travelled(travel, span, seen)),
        target=problem.target.moved(
            travelled(travel, span, span + np.array([0, problem.velocity_known]))
        ),
        on_terrain=False,
        hints=hints,
    )


def looking_ahead(problem: WorldProblem, following: KeyedGap, step: float) -> WorldProblem:
    """The way through the target to the key after it, with the target as a known pose."""
    rest = max(round((following.gap.target - following.gap.start) / step), 1)
    positions = np.zeros((problem.length + rest, len(JOINTS), 3))
    known = np.zeros(positions.shape[:2], bool)
    if problem.hints is not None:
        positions[: problem.length], known[: problem.length] = (
            problem.hints.positions,
            problem.hints.known,
        )
    positions[problem.length], known[problem.length] = (
        _with_pelvis(problem.target.positions[0]),
        True,
    )
    target, hints = following.ends[[1, 1]], Hints(positions, known)
    return replace(problem, target=target, velocity_known=False, length=len(known), hints=hints)


def passing_through(problem: WorldProblem, around: Poses) -> WorldProblem:
    """The target gets the velocity of `around`, the frames before and after it."""
    target = problem.target[0]
    spin = rot.to_rotvec(rot.multiply(around.rotations[1], rot.inverse(around.rotations[0]))) / 2
    positions = target.positions + (around.positions[1] - around.positions[0]) / 2
    after = Poses(positions, rot.multiply(rot.from_rotvec(spin), target.rotations))
    return replace(problem, target=Poses.stack([target, after]), velocity_known=True)


def _with_pelvis(positions: Array) -> Array:
    positions = positions.copy()
    positions[HIPS] = pelvis(positions)
    return positions
