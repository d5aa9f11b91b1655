"""The features of a guided RTN, which corrects the base motion step by step.

A pose is each joint's offset from the base, with the base's heading taken out, so a step looks
the same whichever way the body has turned. Over the context the base is the context itself.
"""

import numpy as np

from ....motion import rotations as rot
from ....motion.arrays import Array, Tensor, namespace
from ....motion.poses import Poses
from ...problem import CONTEXT_FRAMES, Problem
from ..base_motion import Base
from ..layers import Weights
from .config import POSE_SIZE
from .features import START, Features, State, flat, joints

VELOCITY_GAIN = 10.0  # brings a frame's movement to about the size of a pose
_CLOCK_PERIODS = np.array([8, 14, 22, 32, 48, 80, 160, 480])  # frames
TURN_EASE = 4.0  # frames over which the rotations' corrections fade in and out


class GuidedFeatures(Features):
    """A frame is the pose and its change since the frame before."""

    def __init__(self, problem: Problem, weights: Weights, base: Base) -> None:
        super().__init__(problem, weights)
        self.base = base
        before = problem.context.positions[:, :START]
        self.origin = _in_time(before[:, :, 0], base.root)
        self.heading = _in_time(np.zeros_like(before[:, :, 0, 0]), base.heading)
        self.body = flat(_in_time(before - before[:, :, :1], base.body.positions))
        self.context = self._state(np.zeros((CONTEXT_FRAMES + 1, len(problem), POSE_SIZE)))
        target = problem.target.positions[:, 0] - self.origin[:, :, None]
        self.to_target = self.tensor(flat(rot.turn(-self.heading[..., None], target)) - self.body)
        self.known_inputs = self.standard("guide", self.tensor(self._guide()))
        self.output_scale = weights["frame.deviation"][POSE_SIZE:] / VELOCITY_GAIN

    def guide(self) -> Tensor:
        return self.known_inputs

    def first_frame(self) -> Tensor:
        return self.known_inputs[0]

    def states(self, positions: Array) -> State:
        return self._state(flat(self.base.offsets_to(positions)).swapaxes(0, 1))

    def positions(self, pose: Array) -> Array:
        after = slice(CONTEXT_FRAMES, None)
        body = rot.turn(self.heading[after, :, None], joints(self.body[after] + pose))
        return np.asarray(body + self.origin[after, :, None]).swapaxes(0, 1)

    def target(self) -> Tensor:
        problem, body = self.problem, self.base.body[:, -1]
        target, after = problem.target.positions.swapaxes(0, 1)
        velocity = rot.turn(-self.heading[-1, :, None], after - target)
        parts = [
            flat(body.positions),
            flat(velocity) * VELOCITY_GAIN,
            flat(body.rotations[..., 1:]),
            problem.present,
            np.stack([problem.velocity_known, problem.terrain_known, self.heading[-1]], -1),
        ]
        return self.standard("target", self.tensor(np.concatenate(parts, -1)))

    def offset(self, pose: Tensor, step: int) -> Tensor:
        return self.standard("offset", self.to_target[step] - pose)

    def offset_gradient(self, gradient: Tensor) -> Tensor:
        return -gradient / self.weights["offset.deviation"]

    def advance(self, state: State, output: Tensor, step: int) -> State:
        change = output * self.output_scale - state.pose * self._pull(step)
        pose = state.pose + change
        frame = namespace(pose).concatenate([pose, change * VELOCITY_GAIN], -1)
        return State(pose, self.standard("frame", frame))

    def advance_gradient(self, gradient: State, step: int) -> tuple[State, Tensor]:
        frame = gradient.frame / self.weights["frame.deviation"]
        pose = gradient.pose + frame[:, :POSE_SIZE]
        change = pose + frame[:, POSE_SIZE:] * VELOCITY_GAIN
        return State(pose - change * self._pull(step), 0 * frame), change * self.output_scale

    def turn_envelope(self) -> Tensor:
        """(length + 1, 1, 1), zero at the start and at the target."""
        fade = 1 - np.exp(-np.arange(self.problem.length + 2) / TURN_EASE)
        return self.tensor((fade * fade[::-1])[1:, None, None])

    def turns(self, truth: Poses) -> Array:
        """The corrections that give `truth`'s rotations, (length + 1, batch, 66)."""
        body = rot.multiply(rot.from_yaw(-self.base.heading)[..., None, :], truth.rotations)
        turns = rot.to_rotvec(rot.multiply(body, rot.inverse(self.base.body.rotations)))
        return flat(turns[:, 1:]).swapaxes(0, 1)

    def rotations(self, turns: Array) -> Array:
        """The inverse of `turns`: (batch, length + 1, 22, 4)."""
        corrections = rot.from_rotvec(joints(turns).swapaxes(0, 1))
        body = rot.multiply(corrections, self.base.body.rotations[:, 1:])
        return rot.multiply(rot.from_yaw(self.base.heading[:, 1:, None]), body)

    def _pull(self, step: int) -> float:
        """Left alone, a pose eases back towards the base as the target nears."""
        return 1 / (self.steps - step + 2)

    def _state(self, poses: Array) -> State:
        frames = np.concatenate([poses[1:], np.diff(poses, axis=0) * VELOCITY_GAIN], -1)
        return State(self.tensor(poses[1:]), self.standard("frame", self.tensor(frames)))

    def _guide(self) -> Array:
        """The base's pose and next step, whether the frame is known, and the time."""
        steps, batch = self.heading[1:].shape
        travel = rot.turn(-self.heading[:-1], np.diff(self.origin, axis=0))
        moves = [np.diff(self.body, axis=0), travel, np.diff(self.heading, axis=0)[..., None]]
        known = np.ones((steps, batch, 1), np.float32)
        known[1:CONTEXT_FRAMES, :, 0] = self.problem.context_known[:, :START].T
        known[0] = known[1]
        clock = _clock(steps)[:, None].repeat(batch, 1)
        return np.concatenate(
            [self.body[:-1], *(m * VELOCITY_GAIN for m in moves), known, clock], -1
        )


def _clock(steps: int) -> Array:
    """The time to arrival and since the start, (steps, features)."""
    left = (steps - np.arange(steps))[:, None]
    elapsed = np.maximum(np.arange(steps) - START + 1, 0)[:, None]
    phases = 2 * np.pi * left / _CLOCK_PERIODS
    fades = np.exp(-np.concatenate([left, elapsed], -1)[..., None] / [1.5, 5, 20])
    parts = [np.sin(phases), np.cos(phases), flat(fades), elapsed / (steps - START), elapsed > 0]
    return np.concatenate(parts, -1, dtype=np.float32)


def _in_time(before: Array, base: Array) -> Array:
    return np.concatenate([before, base], 1).swapaxes(0, 1)
