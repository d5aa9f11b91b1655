"""How much room each node has, and what it costs to walk there."""

from dataclasses import dataclass

import numpy as np

from ....motion.arrays import Array
from ....motion.terrain.mesh import index_ranges
from .floors import DIRECTIONS, Floors
from .limits import CLEARANCE, HIGH_STEP, HURDLE, KERB, KEY_SPACE, LEDGE, SQUEEZE, STEP

_COMFORT = 0.65  # the search keeps this clear, which leaves room to round the corners
_STAIR_COMFORT = 1.0
_NOWHERE = 1e9


@dataclass(frozen=True)
class Room:
    """Each array is (nodes,)."""

    edge: Array  # the nearest place where walking ends: a wall, furniture, a ledge or a pit
    wanted: Array  # the distance to keep from it, if there is room
    effort: Array  # of a metre here, 1 in the open and infinite where the body does not fit


def measure_room(floors: Floors, keys: Array) -> Room:
    """keys: the places (2,) of the start and the target."""
    direction, node = np.nonzero(floors.links[::2, :-1] < 0)
    beyond = floors.place[node] + DIRECTIONS[2 * direction] * floors.spacing
    inside = floors.cell_at(beyond) >= 0
    node, beyond = node[inside], beyond[inside]
    level = floors.height[node]
    top = floors.solids.highest(floors.cell_at(beyond), level + floors.headroom) - level
    places = _edge_places(floors, node, beyond)
    # A high step can be walked, but counts as an edge: it is often the side of a flight.
    links = floors.links[::2]
    direction, step = np.nonzero(np.abs(floors.height[links] - floors.height) > HIGH_STEP)
    risers = (floors.place[step] + floors.place[links[direction, step]]) / 2
    edge = _nearest(floors, np.append(node, step), np.append(places, risers), _STAIR_COMFORT)
    clear = np.abs(edge - floors.place)

    # Beside a key the body is as close to things as it was posed, and gains room as it leaves.
    from_keys = np.abs(floors.place - keys[:, None])
    at_keys = np.where(from_keys <= floors.spacing, clear, np.inf).min(1, keepdims=True)
    allowed = (at_keys + 0.4 * from_keys).min(0) + 1e-6
    stairs = _near_steps(floors)
    effort = 1 + 6 * np.maximum(1 - clear / np.minimum(allowed, _COMFORT), 0) ** 2
    effort += stairs * (0.7 + np.maximum(1 - clear / np.minimum(allowed, _STAIR_COMFORT), 0))
    # The body never brushes a wall, and brushes a table or a ledge only to climb it.
    for height, penalty in ((HURDLE, 15.0), (LEDGE, np.inf)):
        face = _nearest(floors, node[top > height], places[top > height], SQUEEZE)
        effort[(np.abs(face - floors.place) < SQUEEZE) & (from_keys.min(0) > KEY_SPACE)] += penalty
    effort[floors.past_border] = effort[-1] = np.inf
    return Room(edge, np.where(stairs, 0.8 * _STAIR_COMFORT, CLEARANCE + 0.03), effort)


def _edge_places(floors: Floors, node: Array, beyond: Array) -> Array:
    """Where walking ends between each node and the next cell: at its nearest post, or half way."""
    cells, here = floors.cell_at(beyond), floors.place[node]
    first, stop = np.searchsorted(floors.post_cells, [cells, cells + 1])
    owner = np.repeat(np.arange(len(node)), stop - first)
    posts = floors.posts.only(index_ranges(first, stop - first))
    level = floors.height[node[owner]]
    blocks = (posts.top > level + STEP) & (posts.bottom < level + floors.headroom)
    owner, found = owner[blocks], posts.place[blocks]
    order = np.argsort(-np.abs(found - here[owner]))  # of several writes, the last stays
    places = (here + beyond) / 2
    places[owner[order]] = found[order]
    return places


def _nearest(floors: Floors, node: Array, places: Array, reach: float) -> Array:
    """Each node's nearest of `places`, which spread from their nodes along the links."""
    nearest, best = np.full(len(floors), _NOWHERE, complex), np.full(len(floors), reach)
    best[-1] = 0
    while len(node):
        distance = np.abs(places - floors.place[node])
        better = np.flatnonzero(distance < best[node])
        better = better[np.argsort(-distance[better])]
        nearest[node[better]], best[node[better]] = places[better], distance[better]
        changed = node[better][best[node[better]] == distance[better]]
        changed = np.unique(changed)
        node, places = floors.links[::2, changed].ravel(), np.tile(nearest[changed], 4)
    return nearest


def _near_steps(floors: Floors) -> Array:
    """Nodes on stairs, and within a foot's length of a kerb or a low box."""
    near = (np.abs(floors.height[floors.links[::2]] - floors.height) > KERB).any(0)
    if near.any():
        for links in (floors.links, floors.links[::2], floors.links[::2]):
            near[links[:, near]] = True
    return near
