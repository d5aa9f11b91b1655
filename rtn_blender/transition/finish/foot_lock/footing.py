"""What the foot lock knows. Feet and contacts are (batch, 2 sides, frames, ankle and toe)."""

from dataclasses import dataclass
from functools import cached_property

from ....motion.arrays import Array
from .soles import Soles


@dataclass(frozen=True)
class Footing:
    contacts: Array
    anchored: Array  # (batch, 2, frames) bool: the foot must stay where it is
    upright: Array  # (batch, frames) bool: the feet carry the body
    soles: Soles
    surveyed: Array  # (batch,) bool: the ground is a terrain's
    sure: Array  # (batch,) bool: it is a terrain's, or a floor that both ends stand on

    @cached_property
    def planted(self) -> Array:
        return self.contacts.any(-1)

    @cached_property
    def held(self) -> Array:
        """(batch, 2, frames - 1, 2): the joint stays still from this frame to the next."""
        both = self.contacts[:, :, 1:] & self.contacts[:, :, :-1]
        rolling = self.planted[..., 1:] & self.planted[..., :-1] & ~both.any(-1)
        return both | (rolling[..., None] & self.contacts[:, :, 1:])
