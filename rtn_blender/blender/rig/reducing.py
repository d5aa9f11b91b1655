"""Reduce Keys: as few Bézier keys as a tolerance on the joints' positions allows."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import numpy as np

from ...motion.arrays import Array, norm
from ...motion.joints import FEET, JOINTS, PARENTS
from ..curves.fitting import Fit
from ..curves.shared_fitting import SharedFit
from ..scene_time import frame_rate
from .channels import LOCATION, Channel
from .key_poses import key_poses
from .matrices import origins
from .solving import Solution
from .trial_copy import Puppet

_PLANTED = 0.3  # of the tolerance, for a foot on the ground
_SHORTEST_LEVER = 0.15  # metres at human size: a turn shows on the skin beyond the last joint
_MOST_POSES = 0.5  # of the frames. With more, shared frames would only add keys.
_STILL = 0.02  # of the tolerance: a channel that moves its joints less needs no keys
_FIRST_TRUST = 0.5  # in the estimate of a joint's miss, which ignores that errors partly cancel
_MAX_ROUNDS = 10


class Run(Protocol):
    @property
    def channel(self) -> Channel: ...
    @property
    def rows(self) -> slice: ...
    @property
    def frames(self) -> Array: ...
    @property
    def values(self) -> Array: ...


@dataclass(frozen=True)
class _Group:
    """Runs over the same rows, as the columns of one fit."""

    rows: slice
    members: list[int]
    edges: Array  # each member's first column, then the number of columns
    fit: Fit


def reduced(solution: Solution, runs: Sequence[Run], tolerance: float) -> list[Fit | None]:
    """A fit for each run, or None where it needs a key on every frame."""
    with solution.puppet({}) as world_of:
        reduction = _Reduction(solution, runs, tolerance, world_of)
        return reduction.on_shared_frames() or reduction.channel_by_channel()


class _Reduction:
    """Errors add up along a limb, so the rig is posed with the fits and its joints are measured."""

    def __init__(
        self, solution: Solution, runs: Sequence[Run], tolerance: float, world_of: Puppet
    ) -> None:
        self.solution, self.runs, self.world_of = solution, runs, world_of
        self.limit, transition = tolerance * solution.metre, solution.rows.transition
        self.contacts = np.zeros((len(solution.frames), len(FEET)), bool)
        if len(transition.frames):
            nearest = np.searchsorted(transition.frames, solution.frames)
            self.contacts = transition.contacts[nearest.clip(0, len(transition.frames) - 1)]
        self.limits = np.full((len(solution.frames), len(JOINTS)), self.limit)
        self.limits[:, FEET] *= np.where(self.contacts, _PLANTED, 1)
        world = world_of(solution.values)
        self.wanted = solution.rig.poses(world).positions
        self.moves = _moved_joints(solution)[[run.channel.node for run in runs]]
        levers = [
            self._levers(r.channel, m, world[0]) for r, m in zip(runs, self.moves, strict=True)
        ]
        self.levers = np.reshape(levers, (len(runs), len(JOINTS) + 1))
        turns = np.array([run.channel.part != LOCATION for run in runs], bool)
        self.skin_levers = self.levers[:, -1].copy()
        self.skin_levers[turns] = self.skin_levers[turns].clip(
            max=2 * _SHORTEST_LEVER * solution.metre
        )

    def on_shared_frames(self) -> list[Fit | None] | None:
        """None if the tolerance is so fine that most frames would need keys."""
        runs, groups = self.runs, self._groups()
        if not groups:
            return None
        # Posing a control rig is slow, so keys are placed by an estimate that is then corrected.
        trust = np.full_like(self.limits, _FIRST_TRUST)

        def excess(rows: slice) -> Array:
            joints, skin = self._estimate(groups, rows)
            return np.maximum((joints * trust[rows]).max(1), skin)

        fixed, seeds = key_poses(self.wanted, self.contacts, frame_rate())
        parts = [(group.rows.start, group.fit) for group in groups]
        shared = SharedFit(parts, np.r_[fixed, 0, len(trust) - 1], seeds, len(trust))
        fits = [Fit.straight(run.frames, run.values) for run in runs]
        for _ in range(_MAX_ROUNDS):
            shared.refine(excess)
            if shared.is_key[1:-1].sum() > _MOST_POSES * len(trust):
                break
            for group in groups:
                for index, columns in zip(group.members, pairwise(group.edges), strict=True):
                    fits[index] = group.fit.part(slice(*columns))
            measured = self._excess(fits)
            if measured.max() <= 1:
                return list(fits)
            guessed = np.maximum(self._estimate(groups, slice(0, len(trust)))[0], 1e-6)
            trust[:] = np.where(measured > 0.9, np.maximum(trust, 1.05 * measured / guessed), trust)
        return None

    def channel_by_channel(self) -> list[Fit | None]:
        runs = self.runs
        fits = [Fit(run.frames, run.values) for run in runs]
        allowed = [
            np.full(len(r.frames), self.limit / lever)
            for r, lever in zip(runs, self.levers[:, -1], strict=True)
        ]
        stale = list(range(len(runs)))
        for _ in range(_MAX_ROUNDS):
            for i in stale:
                fits[i].refine(allowed[i])
            fails = self._excess(fits) > 1
            if not fails.any():
                return list(fits)
            stale = []
            for i, (run, fit) in enumerate(zip(runs, fits, strict=True)):
                rows = fails[run.rows][:, self.moves[i]].any(1)
                if rows.any():
                    allowed[i][rows] *= 0.5
                    stale += [i] * bool((norm(fit.values - fit.wanted)[:, 0] > allowed[i]).any())
        return [
            None if fails[run.rows][:, moves].any() else fit
            for run, moves, fit in zip(runs, self.moves, fits, strict=True)
        ]

    def _groups(self) -> list[_Group]:
        """The runs that move, by their rows."""
        runs, members = self.runs, defaultdict(list)
        for index, run in enumerate(runs):
            if (
                norm(run.values - run.values[0]).max() * self.levers[index, -1]
                > _STILL * self.limit
            ):
                members[run.rows.start, run.rows.stop].append(index)
        return [
            _Group(
                slice(*rows),
                indices,
                np.cumsum([0, *(runs[i].values.shape[1] for i in indices)]),
                Fit(runs[indices[0]].frames, np.hstack([runs[i].values for i in indices])),
            )
            for rows, indices in members.items()
        ]

    def _estimate(self, groups: Sequence[_Group], rows: slice) -> tuple[Array, Array]:
        """The excess of the joints (rows, 22) and of the skin (rows,), without posing the rig."""
        squares = np.zeros((rows.stop - rows.start, len(self.runs)))
        for group in groups:
            low, high = max(group.rows.start, rows.start), min(group.rows.stop, rows.stop)
            if low < high:
                own = slice(low - group.rows.start, high - group.rows.start)
                misses = group.fit.values[own] - group.fit.wanted[own]
                summed = np.add.reduceat(misses**2, group.edges[:-1], axis=1)
                squares[low - rows.start : high - rows.start, group.members] = summed
        joints = np.sqrt(squares @ (self.levers[:, :-1] * self.moves) ** 2) / self.limits[rows]
        return joints, (np.sqrt(squares) * self.skin_levers).max(1) / self.limit

    def _excess(self, fits: Sequence[Fit]) -> Array:
        """(rows, 22): each joint's miss, as a share of its limit."""
        values = self.solution.values.copy()
        for run, fit in zip(self.runs, fits, strict=True):
            values[run.rows, run.channel.node, run.channel.columns] = fit.values
        found = self.solution.rig.poses(self.world_of(values)).positions
        excess = norm(found - self.wanted)[..., 0] / self.limits
        excess[[0, -1]] = 0
        return excess

    def _levers(self, channel: Channel, moved: Array, world: Array) -> Array:
        """How far a unit of change in the channel can move each joint, then the most of all."""
        solution, matrix = self.solution, world[channel.node]
        if channel.part == LOCATION:
            scale = np.abs(solution.values[0, channel.node, 7:]).max()
            return np.full(len(JOINTS) + 1, norm(matrix[:3, :3].T).max() / scale)
        reaches = norm(self.wanted[0] - origins(matrix))[:, 0]
        longest = reaches[moved].max(initial=_SHORTEST_LEVER * solution.metre)
        angle = 2 if solution.rig.modes[channel.node] == "QUATERNION" else 1
        return angle * np.r_[reaches, longest]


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
