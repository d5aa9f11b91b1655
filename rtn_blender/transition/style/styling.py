"""The style along one gap, and the steps that it calls for."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...motion.arrays import Array
from ..plan.gaits import Manner
from .offsets import COLUMN, Style, limited

SHORTEST_STYLED = 22  # frames, about one stride. The network reads no style in a shorter gap.
_PROFILE = 9  # samples of a step's length and width along a trip


@dataclass(frozen=True)
class Styling:
    """Offsets are (frames, offsets), from the start frame on."""

    added: Array  # presets, sliders and the take's own
    example: Array | None = None  # Move Like's or the neighbours', in place of what the keys show
    neighbours_run: tuple[bool, bool] | None = None  # on each side, if they are the example
    sets_steps: bool = False  # the animator has asked for other steps, which takes a plan
    continues: bool = False  # the start is an earlier pass's frame, and has the style already

    def after(self, first: int, continues: bool = False) -> Styling:
        example = None if self.example is None else self.example[first:]
        return replace(self, added=self.added[first:], example=example, continues=continues)

    def without_example(self) -> Styling:
        return replace(self, example=None)

    def offsets(self, frames: int) -> Array:
        """The sum, on so many frames. The last one holds."""
        total = self.added if self.example is None else self.added + self.example
        return limited(total[np.minimum(np.arange(frames), len(total) - 1)])

    def manner(self, frames: int, take: Manner) -> Manner:
        offsets = self.offsets(frames)
        mean = Style(*offsets.mean(0).tolist())
        samples = offsets[np.linspace(0, frames - 1, _PROFILE).astype(int)] - offsets.mean(0)
        lengths, widths = (
            tuple(np.exp(samples[:, COLUMN[name]]).round(4).tolist())
            for name in ("step_length", "stance_width")
        )
        return replace(
            take,
            step_length=float(np.exp(mean.step_length)),
            width=float(np.exp(mean.stance_width)),
            toe_out=take.toe_out + mean.toe_out,
            limp=mean.limp,
            stagger=mean.stagger,
            lengths=lengths,
            widths=widths,
        )
