"""The frames that a bake solves for: the start, the frames between and the target."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, smoothstep
from ...motion.errors import RigError
from ...motion.poses import Poses
from ...transition.request import Transition

_CROWDED = 0.1  # frames: no key is set this close to one that stays


@dataclass(frozen=True)
class Kept:
    """A middle pose's frame, and the paths that keep their key there. None stands for all."""

    frame: float
    paths: Collection[str] | None


class Rows:
    def __init__(self, transition: Transition, kept: Collection[Kept]) -> None:
        self.transition, self._kept = transition, kept
        stay = np.array([transition.start, *(key.frame for key in kept), transition.target])
        clear = np.abs(transition.frames[:, None] - stay).min(1) > _CROWDED
        self.frames = np.unique(np.r_[stay, transition.frames[clear]])

    def knots(self, path: str | None = None) -> Array:
        """The rows on which a channel keeps its value, or on which all of them do."""
        stays = [k for k in self._kept if k.paths is None or path in k.paths]
        rows = {int(np.searchsorted(self.frames, key.frame)) for key in stays}
        return np.array([0, *sorted(rows), len(self.frames) - 1])

    def poses(self, ends: Poses) -> Poses:
        """The generated motion on every row. ends: (2, 22), the start and the target."""
        transition = self.transition
        poses = Poses.concatenate([ends[:1], transition.poses, ends[1:]])
        if not (np.isfinite(poses.positions).all() and np.isfinite(poses.rotations).all()):
            raise RigError(
                "The generated motion has a value that is not a number. Try another take."
            )
        frames = np.r_[transition.start, transition.frames, transition.target]
        if np.array_equal(frames, self.frames):
            return poses
        return poses.at(np.interp(self.frames, frames, np.arange(len(frames))))


class Between:
    """Carries what is known on the rows `knots` over to all rows."""

    def __init__(self, frames: Array, knots: Array) -> None:
        place = np.interp(frames, frames[knots], np.arange(len(knots)))
        self._low = np.minimum(place.astype(int), len(knots) - 2)
        self._weight = (place - self._low)[:, None]

    def linear(self, kept: Array) -> Array:
        """(knots, n) to (rows, n)."""
        return self._mixed(kept, self._weight)

    def eased(self, kept: Array) -> Array:
        return self._mixed(kept, smoothstep(self._weight))

    def turning(self, kept: Array) -> Array:
        """Rotations (knots, n, 4) to (rows, n, 4)."""
        return rot.slerp(kept[self._low], kept[self._low + 1], self._weight)

    def _mixed(self, kept: Array, weight: Array) -> Array:
        early, late = kept[self._low], kept[self._low + 1]
        return early + (late - early) * weight
