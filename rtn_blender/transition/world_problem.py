"""One gap in the world's space at 30 fps, what it is generated with, and its result."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..motion.arrays import Array
from ..motion.poses import Poses
from ..motion.terrain import Terrain
from .networks.model_file import Model
from .problem import Hints
from .request import Footstep, Options
from .skin import Skin
from .style.styling import Styling


@dataclass(frozen=True)
class WorldProblem:
    """Unknown frames repeat the nearest known one. Frames count from the start."""

    context: Poses  # (10, 22); the last frame is the start
    context_known: Array  # (10,) bool
    target: Poses  # (2, 22): the target and the frame after it
    velocity_known: bool
    length: int
    on_terrain: bool
    hints: Hints | None = None  # with no batch axis
    path: Array | None = None  # (n, 2)
    footsteps: tuple[Footstep, ...] | None = None
    gait: str = "auto"
    motions: tuple[str, str] = ("auto", "auto")  # at the start and at the target
    unbroken: tuple[bool, bool] = (False, False)  # that key is a waypoint, and no place to rest
    context_generated: bool = False  # it is an earlier gap's result
    styling: Styling | None = None
    holds: bool = False  # the target is a copy of the start, or nearly
    strides_on: bool = False  # the target's velocity is from a first pass through a stride


@dataclass(frozen=True)
class Setup:
    """What all gaps of one rig in one scene share."""

    model: Model
    options: Options
    present: Array
    standing: Poses | None
    terrain: Terrain | None
    read_skin: Callable[[], Skin]  # only planned gaps need it

    @property
    def skin(self) -> Skin:
        return self.read_skin()

    @property
    def plans(self) -> bool:
        return bool(self.model.body and self.options.refine)

    @property
    def longest(self) -> int:
        """The longest transition that the network which has the last word was trained on."""
        network = (self.options.refine and self.model.main) or self.model.rtn
        assert network is not None
        return int(network.config["longest"])


@dataclass(frozen=True)
class Fault:
    """Something for the animator to know about some frames."""

    first: int
    last: int
    text: str  # the cause, then the way out


@dataclass(frozen=True)
class Generated:
    """From the start frame to the target frame. Joint 0 is between the thighs."""

    poses: Poses
    contacts: Array  # (frames, 4) bool
    sink: Array  # (frames,) in leg lengths
    footsteps: tuple[Footstep, ...] = ()
    route: Array | None = None  # (n, 3)
    faults: tuple[Fault, ...] = ()

    def until(self, last: int) -> Generated:
        faults = tuple(replace(f, last=min(f.last, last)) for f in self.faults if f.first < last)
        stop = last + 1
        return Generated(self.poses[:stop], self.contacts[:stop], self.sink[:stop], faults=faults)

    @staticmethod
    def joined(parts: Sequence[Generated]) -> Generated:
        """Each part begins on the last frame of the one before."""
        firsts = [0, *np.cumsum([len(part.poses) - 1 for part in parts[:-1]]).tolist()]
        shifted = list(zip(firsts, parts, strict=True))
        routes = [part.route for part in parts if part.route is not None]
        return Generated(
            Poses.concatenate([part.poses[first > 0 :] for first, part in shifted]),
            np.concatenate([part.contacts[first > 0 :] for first, part in shifted]),
            np.concatenate([part.sink[first > 0 :] for first, part in shifted]),
            tuple(
                replace(s, down=s.down + n, up=s.up + n) for n, p in shifted for s in p.footsteps
            ),
            np.concatenate(routes) if routes else None,
            tuple(Fault(f.first + n, f.last + n, f.text) for n, p in shifted for f in p.faults),
        )
