"""A rig's bones, as much of them as mapping needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Bones in any order, pose, unit and axes. A root's parent is -1."""

    names: Sequence[str]
    parents: Sequence[int]
    heads: Array  # (bones, 3)
    tails: Array | None = None
    rotations: Array | None = None  # (bones, 4), which place a missing toe best
    deforms: Sequence[bool] | None = None  # tells the body's bones from controls beside them
    followed: Sequence[Sequence[int]] | None = None  # in a control rig, by each bone's constraints

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: bone for bone, name in enumerate(self.names)}

    @cached_property
    def children(self) -> list[list[int]]:
        children: list[list[int]] = [[] for _ in self.names]
        for bone, parent in enumerate(self.parents):
            if parent >= 0:
                children[parent].append(bone)
        return children

    @cached_property
    def lineages(self) -> list[tuple[int, ...]]:
        """For each bone, the bones from its root down to itself."""
        lineages: list[tuple[int, ...]] = [()] * len(self.names)
        queue = [bone for bone, parent in enumerate(self.parents) if parent < 0]
        for bone in queue:
            parent = self.parents[bone]
            lineages[bone] = (*lineages[parent], bone) if parent >= 0 else (bone,)
            queue += self.children[bone]
        return lineages

    @cached_property
    def reaches(self) -> list[float]:
        """For each bone, the longest way down through its descendants."""
        reaches = [0.0] * len(self.names)
        for bone in sorted(range(len(reaches)), key=lambda bone: -len(self.lineages[bone])):
            if (parent := self.parents[bone]) >= 0:
                way = self.distance(parent, bone) + reaches[bone]
                reaches[parent] = max(reaches[parent], way)
        return reaches

    @cached_property
    def farthest(self) -> list[int]:
        """For each bone, the last bone on that way."""
        farthest = list(range(len(self.names)))
        for bone in sorted(farthest, key=lambda bone: -len(self.lineages[bone])):
            ways = {c: self.distance(bone, c) + self.reaches[c] for c in self.children[bone]}
            farthest[bone] = farthest[max(ways, key=ways.__getitem__, default=bone)]
        return farthest

    def descendants(self, bone: int) -> list[int]:
        """The nearest first."""
        found = list(self.children[bone])
        for child in found:
            found += self.children[child]
        return found

    def carries(self, upper: int, lower: int) -> bool:
        """Whether `lower` is `upper` or hangs under it."""
        depth = len(self.lineages[upper])
        return self.lineages[lower][depth - 1 : depth] == (upper,)

    def common_ancestor(self, *bones: int) -> int | None:
        """The lowest bone that carries them all."""
        levels = zip(*(self.lineages[bone] for bone in bones), strict=False)
        shared = [level[0] for level in levels if len(set(level)) == 1]
        return shared[-1] if shared else None

    def between(self, upper: int | None, lower: int) -> tuple[int, ...]:
        """The ancestors of `lower` that do not carry `upper`, from the top."""
        above = set(() if upper is None else self.lineages[upper])
        return tuple(bone for bone in self.lineages[lower][:-1] if bone not in above)

    def distance(self, a: int, b: int) -> float:
        return math.dist(self._points[a], self._points[b])

    def tip(self, bone: int, heads: Array, tails: Array | None) -> Array | None:
        """Where a bone ends in some pose (..., bones, 3): at its farthest child, or its tail."""
        child = max(self.children[bone], key=lambda c: self.distance(bone, c), default=None)
        if child is not None and self.distance(bone, child) > 0:
            return heads[..., child, :]
        return None if tails is None else tails[..., bone, :]

    @cached_property
    def _points(self) -> list[list[float]]:
        return list(self.heads.tolist())


def places(skeleton: Skeleton, points: Array) -> list[tuple[int, ...]]:
    """Points (n, 3) rounded to a fine grid, so that those in one place are equal."""
    # An odd cell size keeps round coordinates away from the cells' borders.
    cell = 1e-4 * math.e * np.ptp(skeleton.heads, axis=0).max() + 1e-12
    return list(map(tuple, np.round(points / cell).astype(int).tolist()))


def hang(parents: list[int], bone: int, parent: int) -> bool:
    """Set a bone's parent, unless that would close a loop. Returns whether it was set."""
    above = parent
    while above not in (-1, bone):
        above = parents[above]
    if above != bone:
        parents[bone] = parent
    return above != bone
