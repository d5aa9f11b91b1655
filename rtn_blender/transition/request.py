"""What a caller asks for, and what it gets back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from ..motion.arrays import Array
from ..motion.poses import Poses
from .style.offsets import Style

DEVICES = ("auto", "cpu", "cuda", "mps")
DEFAULT_MODEL = "default"
GAITS = ("auto", "walk", "run", "jump", "crouch", "crawl", "idle")
END_MOTIONS = ("auto", "still", "moving")
SIDES = ("left", "right")
MAX_SECONDS = 600.0  # of one transition

# Told the fraction done. It may raise CancelledError.
Progress = Callable[[float], None]
# From -2 to 2, where 0 changes nothing. Or keys: pairs of a frame of the result and such a value.
Slider: TypeAlias = float | tuple[tuple[float, float], ...]


class Source(Protocol):
    """A character's existing animation: an armature or a BVH clip."""

    @property
    def fps(self) -> float: ...

    @property
    def present(self) -> Array:
        """(22,) bool. A joint that the rig lacks is a point fixed to the nearest one above it."""

    @property
    def extent(self) -> tuple[float, float]:
        """The first and last animated frames. Motion beyond them is unknown, not still."""

    @property
    def standing(self) -> Poses | None:
        """One pose (22, ...) with the feet flat, if the rig has one: it gives the heel's height."""

    def sample(self, frames: Array) -> Poses:
        """The poses at these frames, which may be fractional."""


@dataclass(frozen=True)
class Options:
    model: str = DEFAULT_MODEL  # a shipped model's name, or a file
    device: str = "auto"
    blend_frames: int = 15  # of the target blend, at the source's frame rate
    refine: bool = True
    foot_lock: bool = True
    take: int = 1
    gait: str = "auto"  # one of GAITS
    start_motion: str = "auto"  # one of END_MOTIONS: whether the character is moving at the start
    end_motion: str = "auto"  # the same at the target
    styles: tuple[tuple[str, float], ...] = ()  # presets to mix, each with a strength from 0 to 2
    like: Style | None = None  # Move Like: what `measure_style` found in an example
    match_neighbours: bool = True  # with neither of those, motion beside the range sets the style
    variety: float = 1.0  # how far the other takes stray from the first, from 0 to 2
    arm_swing: Slider = 0.0
    bounce: Slider = 0.0
    lean: Slider = 0.0
    stance_width: Slider = 0.0
    step_length: Slider = 0.0
    energy: Slider = 0.0


@dataclass(frozen=True)
class MiddlePose:
    """A frame inside a range that the transition must pass through, as the source has it.

    With no joints named, the whole pose binds.
    """

    frame: float
    placed: tuple[int, ...] = ()  # hips, hands or feet that keep their world position and rotation
    turned: tuple[int, ...] = ()  # joints that keep their rotation relative to their parent

    @property
    def is_whole(self) -> bool:
        return not self.placed and not self.turned


@dataclass(frozen=True)
class Pin:
    """A hand or a foot that stays at given places over a span of frames."""

    joint: int
    frames: Array  # (n,) rising
    positions: Array  # (n, 3)

    def holds(self, frames: Array) -> Array:
        return (frames > self.frames[0] - 0.5) & (frames < self.frames[-1] + 0.5)

    def at(self, frames: Array) -> Array:
        return np.stack([np.interp(frames, self.frames, axis) for axis in self.positions.T], -1)


@dataclass(frozen=True)
class Footstep:
    """One footfall between the start and the target. The feet of those two keys are not listed."""

    side: str  # "left" or "right"
    position: tuple[float, float, float]  # on the ground, under the ankle of the flat foot
    yaw: float  # radians about Z from +X to where the toes point
    down: float  # the frame on which the foot lands
    up: float  # the frame on which it leaves


@dataclass(frozen=True)
class Range:
    """The start and target are kept, and the frames between are generated.

    All frames here are the source's, before any length moves them.
    """

    start: float
    target: float
    length: int | None = None  # frames between; moves the target and all that follows it
    middle_poses: tuple[MiddlePose, ...] = ()
    pins: tuple[Pin, ...] = ()
    path: Array | None = None  # (n, 3) points for the hips to follow, seen from above
    # In place of the planned ones. Their frames are the result's, as in `Transition.footsteps`.
    footsteps: tuple[Footstep, ...] | None = None


@dataclass(frozen=True)
class Transition:
    """Generated motion. Its frames are those after every length has been applied."""

    start: float
    target: float
    frames: Array  # (n,) the whole frames strictly between the two
    poses: Poses  # (n, 22), with the axes and units of the source
    contacts: Array  # (n, 4) bool, in the order of joints.FEET
    slide: float  # mean speed of the slowest ankle or toe, in cm/s at human size
    sink: float  # the soles' greatest depth under the ground, in cm at human size
    warnings: tuple[str, ...] = ()
    footsteps: tuple[Footstep, ...] = ()  # in the order of landing
    route: Array | None = None  # (n, 3) the planned way of the hips, which can serve as a path
