"""A solution's values as keys: one on every frame, or as few as a tolerance allows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...motion.arrays import Array
from ..curves.fitting import Fit
from ..curves.keys import CONSTANT, FREE, HANDLE_TYPES, INTERPOLATION, LINEAR, Keys, new_keys
from ..curves.layers import CurveId
from ..curves.writing import Pieces
from . import channels
from .channels import ROTATION, Channel
from .reducing import reduced
from .solving import Solution

_JUMP = 1 / 32  # frames


@dataclass(frozen=True)
class KeyRun:
    """One channel, from a key that stays to the next."""

    channel: Channel
    rows: slice
    frames: Array
    values: Array  # (rows, size)
    landing: Array | None  # the last key's values, where they are another way to write the rotation


def key_pieces(solution: Solution, tolerance: float) -> Pieces:
    rig, knots = solution.rig, solution.rows.knots
    runs: list[KeyRun] = []
    for channel in solution.solved:
        old, new = (
            values[:, channel.node, channel.columns]
            for values in (solution.before.values, solution.values)
        )
        mode = rig.modes[channel.node]
        runs += runs_of(channel, mode, solution.frames, knots(channel.path), old, new)
    pieces = pieces_of(
        runs, reduced(solution, runs, tolerance) if tolerance else [None] * len(runs)
    )
    for channel in solution.bridged:
        for ends in map(list, pairwise(knots(channel.path))):
            values = solution.values[ends, channel.node, channel.columns]
            for name, column in zip(channel.curves, values.T, strict=True):
                pieces.setdefault(name, []).append(new_keys(solution.frames[ends], column, LINEAR))
    return {name: pieces[name] for c in rig.channels for name in c.curves if name in pieces}


def runs_of(
    channel: Channel, mode: str, frames: Array, knots: Array, old: Array, new: Array
) -> Iterator[KeyRun]:
    """The `new` values (rows, size), which keep the `old` ones on the rows `knots`."""
    for first, last in pairwise(knots):
        rows, landing = slice(first, last + 1), None
        values = new[rows].copy()
        if channel.part == ROTATION:
            if first:
                values = channels.encode(channels.decode(values, mode), mode, old[first])
            differs = np.abs(values[-1] - old[last]).max() > 0.01
            if differs and channels.goes_astray(values[-2], old[last], mode):
                landing = old[last]
        values[0] = old[first]
        if landing is None:
            values[-1] = old[last]
        yield KeyRun(channel, rows, frames[rows], values, landing)


def pieces_of(runs: Sequence[KeyRun], fits: Sequence[Fit | None]) -> dict[CurveId, list[Keys]]:
    """A run with no fit gets a key on every frame."""
    pieces: dict[CurveId, list[Keys]] = {}
    for run, fit in zip(runs, fits, strict=True):
        for index, name in enumerate(run.channel.curves):
            keys = new_keys(run.frames, run.values[:, index]) if fit is None else fit.keys(index)
            if run.landing is not None:
                keys = _with_jump(keys, run.landing[index])
            pieces.setdefault(name, []).append(keys)
    return pieces


def _with_jump(keys: Keys, landing: float) -> Keys:
    """After a turn past 180°, the target's key holds the same rotation in other numbers.

    Blending into them would spin the bone, so it arrives a moment early and then steps over.
    """
    target = new_keys(keys[-1:, 0], np.array([landing]))
    keys = keys.copy()
    keys[-1, 0:6:2] -= _JUMP
    keys[-1, INTERPOLATION], keys[-1, HANDLE_TYPES] = CONSTANT, FREE
    return np.vstack([keys, target])
