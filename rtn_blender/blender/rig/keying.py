"""A solution's values as keys: one on every frame, or as few as a tolerance allows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...motion.arrays import Array, norm
from ...motion.joints import FEET, JOINTS, PARENTS
from ..curves.fitting import Fit
from ..curves.keys import CONSTANT, FREE, HANDLE_TYPES, INTERPOLATION, LINEAR, Keys, new_keys
from ..curves.layers import CurveId
from ..curves.writing import Pieces
from . import channels
from .channels import LOCATION, ROTATION, Channel
from .matrices import origins
from .solving import Solution

_JUMP = 1 / 32  # frames
_PLANTED = 0.3  # of the tolerance, for a foot on the ground
_SHORTEST_LEVER = 0.15  # metres at human size: a turn shows on the skin beyond the last joint
_MAX_ROUNDS = 10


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
        runs, _fitted(solution, runs, tolerance) if tolerance else [None] * len(runs)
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


def _fitted(solution: Solution, runs: list[KeyRun], tolerance: float) -> list[Fit | None]:
    """Errors add up along a limb, so the joints are measured and their channels fitted again."""
    rig, limit = solution.rig, tolerance * solution.metre
    limits = np.full((len(solution.frames), len(JOINTS)), limit)
    transition = solution.rows.transition
    if len(transition.frames):
        nearest = np.searchsorted(transition.frames, solution.frames).clip(
            0, len(transition.frames) - 1
        )
        limits[:, FEET] *= np.where(transition.contacts[nearest], _PLANTED, 1)
    moves = _moved_joints(solution)
    fits = [Fit(run.frames, run.values) for run in runs]
    with solution.puppet({}) as world_of:
        world = world_of(solution.values)
        wanted, values = rig.poses(world).positions, solution.values.copy()
        allowed = [
            np.full(len(run.frames), limit / _lever(solution, run.channel, world[0], wanted, moves))
            for run in runs
        ]
        stale = list(range(len(runs)))
        for _ in range(_MAX_ROUNDS):
            for i in stale:
                fits[i].refine(allowed[i])
                values[runs[i].rows, runs[i].channel.node, runs[i].channel.columns] = fits[i].values
            fails = norm(rig.poses(world_of(values)).positions - wanted)[..., 0] > limits
            fails[[0, -1]] = False
            if not fails.any():
                return list(fits)
            stale = []
            for i, (run, fit) in enumerate(zip(runs, fits, strict=True)):
                rows = fails[run.rows][:, moves[run.channel.node]].any(1)
                if rows.any():
                    allowed[i][rows] *= 0.5
                    stale += [i] * bool((norm(fit.values - fit.wanted)[:, 0] > allowed[i]).any())
    return [
        None if fails[run.rows][:, moves[run.channel.node]].any() else fit
        for run, fit in zip(runs, fits, strict=True)
    ]


def _moved_joints(solution: Solution) -> Array:
    """(nodes, 22) bool."""
    rig = solution.rig
    moves = np.zeros((len(rig.nodes), len(JOINTS)), bool)
    for joint, node in enumerate(rig.joints):
        if node < 0:
            moves[:, joint] = moves[:, PARENTS[joint]]
        for links in solution.links if node >= 0 else ():
            moves[list(links.upstream([node])), joint] = True
    return moves


def _lever(
    solution: Solution, channel: Channel, world: Array, joints: Array, moves: Array
) -> float:
    """How far a joint moves, at most, for a unit of change in the channel."""
    matrix = world[channel.node]
    if channel.part == LOCATION:
        scale = np.abs(solution.values[0, channel.node, 7:]).max()
        return float(norm(matrix[:3, :3].T).max() / scale)
    reach = norm(joints[0, moves[channel.node]] - origins(matrix)).max(initial=0)
    angle = 2 if solution.rig.modes[channel.node] == "QUATERNION" else 1
    return float(angle * max(reach, _SHORTEST_LEVER * solution.metre))
