"""What the paper's RTN reads, and how its output becomes the next frame. Time is the first axis.

Inputs that are known beforehand are built in NumPy. What depends on a prediction is written over
the array namespace, so that training can differentiate it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....motion import rotations as rot
from ....motion.arrays import Array, Tensor, like, to_numpy
from ....motion.joints import JOINTS
from ....motion.terrain.patch import patch_probes
from ...problem import CONTEXT_FRAMES, Problem
from ..layers import Weights
from .config import POSE_SIZE

START = CONTEXT_FRAMES - 1  # steps count from the first frame of the context

# A pose is the root's position, then the other joints relative to the root.
_ROOT = np.arange(POSE_SIZE) < 3
_POSE_TO_WORLD = np.eye(POSE_SIZE)
_POSE_TO_WORLD[:3] = np.tile(np.eye(3), len(JOINTS))


class State(NamedTuple):
    pose: Tensor  # (..., batch, 66) in leg lengths
    frame: Tensor  # (..., batch, features) standardised, as the frame encoder reads it

    def at(self, step: int) -> "State":
        return State(self.pose[step], self.frame[step])


class Features(ABC):
    """One batch of transitions. `weights` holds NAME.mean and NAME.deviation for each input."""

    context: State  # (10, batch, ...)
    # The axes that poses are given in, from the first frame of the context to the target.
    origin: Array  # (steps + 1, batch, 3)
    heading: Array  # (steps + 1, batch)

    def __init__(self, problem: Problem, weights: Weights) -> None:
        self.problem, self.weights = problem, weights
        self.steps = START + problem.length + 1
        # Training puts a look-up here that stays on its device.
        self.heights: Callable[[Tensor, int], Tensor] = self.probed_heights

    def tensor(self, array: Array) -> Tensor:
        return like(array, self.weights["frame.mean"])

    def standard(self, name: str, values: Tensor) -> Tensor:
        return (values - self.weights[f"{name}.mean"]) / self.weights[f"{name}.deviation"]

    def patch(self, pose: Tensor, step: int) -> Tensor:
        """The ground's heights round the pose's own root, relative to the root."""
        return self.standard("patch", self.heights(pose[:, :3], step))

    def probed_heights(self, root: Tensor, step: int) -> Tensor:
        """(batch, 3) to (batch, 169)."""
        heading = self.heading[step]
        probes = patch_probes(rot.turn(heading, to_numpy(root)) + self.origin[step], heading)
        return self.tensor(self.problem.ground(probes) - probes[..., 2])

    def first_frame(self) -> Tensor:
        """What the initial state is learned from."""
        return self.context.frame[0]

    def guide(self) -> Tensor | None:
        """More inputs for the frame encoder, known beforehand for every step."""
        return None

    @abstractmethod
    def states(self, positions: Array) -> State:
        """Of the frames after the start. positions: (batch, length + 2, 22, 3), from the start."""

    @abstractmethod
    def positions(self, pose: Array) -> Array:
        """From the poses after the start to (batch, length + 1, 22, 3)."""

    @abstractmethod
    def target(self) -> Tensor: ...

    @abstractmethod
    def offset(self, pose: Tensor, step: int) -> Tensor:
        """From each joint to its place at the target."""

    @abstractmethod
    def offset_gradient(self, gradient: Tensor) -> Tensor:
        """The chain rule through `offset`, back to the pose."""

    @abstractmethod
    def advance(self, state: State, output: Tensor, step: int) -> State:
        """The next frame, from the decoder's output."""

    @abstractmethod
    def advance_gradient(self, gradient: State, step: int) -> tuple[State, Tensor]:
        """The chain rule through `advance`, back to the state and to the output."""


class PaperFeatures(Features):
    """A frame is the root's velocity, then the other joints relative to the root."""

    def __init__(self, problem: Problem, weights: Weights, residual: bool) -> None:
        super().__init__(problem, weights)
        self.residual, self.root = residual, self.tensor(_ROOT)
        self.origin = np.zeros((self.steps + 1, len(problem), 3), np.float32)
        self.heading = self.origin[..., 0]
        context = problem.context.positions
        # No frame comes before the first, so it borrows the second's velocity.
        self.context = self.states(
            np.concatenate([2 * context[:, :1] - context[:, 1:2], context], 1)
        )
        # Standardising is affine, so each step's offset takes a single product.
        self.offset_of_origin = self.standard(
            "offset", self.tensor(flat(problem.target.positions[:, 0]))
        )
        self.offset_of_pose = -self.tensor(_POSE_TO_WORLD) / weights["offset.deviation"]

    def states(self, positions: Array) -> State:
        poses = _pose(positions).swapaxes(0, 1)
        frames = poses[1:] - poses[:-1] * _ROOT
        return State(self.tensor(poses[1:]), self.standard("frame", self.tensor(frames)))

    def positions(self, pose: Array) -> Array:
        return joints(pose @ _POSE_TO_WORLD.astype(np.float32)).swapaxes(0, 1)

    def target(self) -> Tensor:
        target, after = self.problem.target.positions.swapaxes(0, 1)
        velocity = flat(after - target)
        frame = np.where(_ROOT, velocity, _pose(target))
        return self.standard("target", self.tensor(np.concatenate([frame, velocity], -1)))

    def offset(self, pose: Tensor, step: int) -> Tensor:
        return self.offset_of_origin + pose @ self.offset_of_pose

    def offset_gradient(self, gradient: Tensor) -> Tensor:
        return gradient @ self.offset_of_pose.T

    def advance(self, state: State, output: Tensor, step: int) -> State:
        frame = state.frame + output if self.residual else output
        raw = frame * self.weights["frame.deviation"] + self.weights["frame.mean"]
        return State(raw + state.pose * self.root, frame)

    def advance_gradient(self, gradient: State, step: int) -> tuple[State, Tensor]:
        output = gradient.frame + gradient.pose * self.weights["frame.deviation"]
        return State(gradient.pose * self.root, output if self.residual else 0 * output), output


def flat(positions: Array) -> Array:
    """(..., 22, n) to (..., 22 * n)."""
    return positions.reshape(*positions.shape[:-2], -1)


def joints(values: Array) -> Array:
    """(..., 66) to (..., 22, 3)."""
    return values.reshape(*values.shape[:-1], len(JOINTS), 3)


def _pose(positions: Array) -> Array:
    relative = positions - positions[..., :1, :]
    relative[..., 0, :] = positions[..., 0, :]
    return flat(relative)
