"""The cheapest paths through a graph: A*, with a band of nodes expanded at once for NumPy."""

from typing import NamedTuple

import numpy as np

from ....motion.arrays import Array
from ....motion.terrain.mesh import index_ranges

_BAND = 1.5  # of cost. A wider band takes fewer rounds, and visits more nodes twice.


class Edges(NamedTuple):
    origin: Array
    end: Array
    cost: Array

    def joined(self, other: "Edges") -> "Edges":
        return Edges(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))

    def backwards(self) -> "Edges":
        return Edges(self.end, self.origin, self.cost)


def cheapest(edges: Edges, entry: Array, leave: Array, estimate: Array) -> tuple[Array, Array]:
    """The cost of reaching each node, and the nodes of the cheapest path (none if there is none).

    entry, leave: (nodes,) the cost of beginning and of ending at each node, mostly infinite.
    estimate: (nodes,) no more than the cost that remains. Nodes that cannot be on a cheaper path
    than the one found may stay at infinity.
    """
    order = np.argsort(edges.origin, kind="stable")
    origins, ends, costs = (part[order] for part in edges)
    counts = np.bincount(origins, minlength=len(entry))
    firsts = counts.cumsum() - counts
    reached, previous = entry.copy(), np.full(len(entry), -1)
    waiting = np.isfinite(entry)
    queue, goals = np.flatnonzero(waiting), np.flatnonzero(np.isfinite(leave))
    while len(queue):
        promise = reached[queue] + estimate[queue]
        least = promise.min()
        if least >= (reached[goals] + leave[goals]).min(initial=np.inf):
            break
        now = promise <= least + _BAND
        nodes, queue = queue[now], queue[~now]
        waiting[nodes] = False
        edge = index_ranges(firsts[nodes], counts[nodes])
        cost = reached[origins[edge]] + costs[edge]
        better = cost < reached[ends[edge]] - 1e-9
        edge, cost = edge[better], cost[better]
        end = ends[edge]
        np.minimum.at(reached, end, cost)
        won = cost == reached[end]
        previous[end[won]] = origins[edge[won]]
        fresh = end[(previous[end] == origins[edge]) & ~waiting[end]]
        waiting[fresh] = True
        queue = np.concatenate([queue, fresh])

    total = reached + leave
    path = [int(total.argmin()) if np.isfinite(total.min()) else -1]
    while path[-1] >= 0:
        path.append(previous[path[-1]])
    return reached, np.array(path[-2::-1] if len(path) > 1 else [], int)
