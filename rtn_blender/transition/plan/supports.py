"""The plan: which foot or hand is down on each frame, where, and which way the body faces."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ...motion.arrays import Array, smoothstep
from ...motion.joints import HANDS, TOES
from ...motion.signals import neighbours

# The joints that bear weight: the balls of the feet, then the hands. Left comes first.
SUPPORTS = [*TOES, *HANDS]


@dataclass(frozen=True)
class Plan:
    """A batch of plans in the networks' space. Frames run from the start to the target.

    A frame with no support down is a flight.
    """

    given: Array  # (batch,) bool; other rows have no plan
    down: Array  # (batch, 4, frames) bool
    places: Array  # (batch, 4, frames, 3) of the joints, where down and on the two end frames
    yaws: Array  # (batch, 4, frames) of the feet, likewise
    headings: Array  # (batch, frames) radians since the start, unwrapped
    heights: Array  # (batch, frames) of the pelvis
    height_weights: Array  # (batch, frames) from 0 to 1: how far `heights` counts
    free_arms: Array  # (batch, 2) bool: the arms need not meet the start's or the target's

    @staticmethod
    def concatenate(plans: list[Plan]) -> Plan:
        parts = ([getattr(plan, field.name) for plan in plans] for field in fields(Plan))
        return Plan(*map(np.concatenate, parts))

    def between(self, first: int, last: int) -> Plan:
        """The part from one frame to another. A swing that is cut ends where it has got to."""
        frames = slice(first, last + 1)
        whole = np.array([first == 0, last == self.down.shape[-1] - 1])
        return Plan(
            self.given,
            self.down[:, :, frames],
            self.tracks[:, :, frames],
            self.carried(self.yaws[..., None])[:, :, frames, 0],
            self.headings[:, frames],
            self.heights[:, frames],
            self.height_weights[:, frames],
            self.free_arms & whole,
        )

    @cached_property
    def around(self) -> tuple[Array, Array]:
        """(batch, 4, frames): the frames on which each support was last down, and is next."""
        return neighbours(self.down)

    @cached_property
    def tracks(self) -> Array:
        """(batch, 4, frames, 3): each support, carried from one of its places to the next."""
        return self.carried(self.places)

    def carried(self, values: Array) -> Array:
        """values: (batch, 4, frames, channels), of which those on swinging frames are filled in."""
        before, after = self.around
        share = (np.arange(before.shape[-1]) - before) / np.maximum(after - before, 1)
        # A swing that a key cuts short is already at speed there.
        leaves, lands = (np.take_along_axis(self.down, at, -1) for at in self.around)
        first, last = np.where(leaves, 0, 0.35), np.where(lands, 1, 0.65)
        low, high = smoothstep(first), smoothstep(last)
        share = (smoothstep(first + share * (last - first)) - low) / (high - low)
        old, new = (np.take_along_axis(values, at[..., None], 2) for at in self.around)
        return old + share[..., None].astype(np.float32) * (new - old)
