"""Changes of timing."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...motion.arrays import Array
from .keys import FRAME, TIMES, Keys


@dataclass(frozen=True)
class Warp:
    """Takes the frames `before` to `after`: linear between them, and a plain shift beyond."""

    before: tuple[float, ...] = ()
    after: tuple[float, ...] = ()

    def __bool__(self) -> bool:
        return not np.allclose(self.before, self.after, rtol=0, atol=1e-4)

    def __call__(self, frames: Any) -> Array:
        frames = np.asarray(frames, dtype=float)
        if not self.before:
            return frames
        shifts = np.subtract(self.after, self.before)
        return frames + np.interp(frames, self.before, shifts)

    @property
    def inverse(self) -> Warp:
        return Warp(self.after, self.before)

    @property
    def stretches(self) -> bool:
        return bool(np.ptp(np.subtract(self.after, self.before)) > 1e-4)

    def undoing(self, first: float, last: float) -> Warp:
        """The warp that gives what now lies between these frames its timing back."""
        frames = np.array([first, *(frame for frame in self.after if first < frame < last), last])
        own = self.inverse(frames)
        return Warp(tuple(frames.tolist()), tuple((own - own[0] + first).tolist()))

    def then(self, other: Warp) -> Warp:
        before = np.unique(np.r_[self.before, self.inverse(other.before)].round(6))
        return Warp(tuple(before.tolist()), tuple(other(self(before)).tolist()))

    def move(self, keys: Keys) -> Keys:
        moved = keys.copy()
        moved[:, TIMES] = self(keys[:, TIMES])
        # A key that is moved and moved back must land on its whole frame again.
        frames = moved[:, FRAME]
        near = (np.abs(frames - frames.round()) < 1e-3) & (frames != keys[:, FRAME])
        frames[near] = frames[near].round()
        return moved
