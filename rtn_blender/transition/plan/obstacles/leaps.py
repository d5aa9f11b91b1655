"""Links across what cannot be walked: jumps, drops, hurdles and climbs."""

import numpy as np

from ....motion.arrays import Array
from .floors import Floors
from .limits import DROP, HURDLE, KERB, LEDGE, PIT, SQUEEZE, STEP, highest_landing
from .search import Edges

_HEADINGS = np.exp(2j * np.pi * np.arange(16) / 16)
_NEAREST_LINK = np.array([0, 0, 1, 2, 2, 2, 3, 4, 4, 4, 5, 6, 6, 6, 7, 0])  # to each heading
_LONGEST_HURDLE = 1.2
_RUN_UP = 1.2


def find_leaps(floors: Floors, effort: Array) -> tuple[Edges, Array]:
    """The leaps, and the nodes from which one might land outside the grid."""
    rim = np.flatnonzero((floors.links < 0).any(0) & np.isfinite(effort))
    longest = PIT + 2.5 * floors.spacing  # both ends are cell centres, back from the edges
    tracks = _tracks(longest / floors.spacing) * floors.spacing
    heading, node = np.nonzero(floors.links[:, rim][_NEAREST_LINK] < 0)
    node = rim[node]
    crossed = landed = np.full(len(node), -np.inf)  # the highest of each, over the take-off
    found, leaving = [(node[:0], node[:0], crossed[:0], node[:0])], [node[:0]]
    for track in tracks:
        if not len(node):
            break
        level, distance = floors.height[node], np.abs(track)[heading]
        cells = floors.cell_at(floors.place[node] + track[heading])
        top = floors.solids.highest(cells, level + floors.headroom) - level
        landing = floors.node_under(cells, level + LEDGE)
        rise = floors.height[landing] - level
        arrives = (rise >= -DROP) & (rise > landed + STEP) & (top <= rise + STEP)
        # The first cell of a diagonal track is beside the take-off, and may be plain floor.
        arrives &= (distance > 1.1 * floors.spacing) | (np.abs(rise) > STEP) | (heading % 4 == 0)
        found.append((node[arrives], landing[arrives], crossed[arrives], heading[arrives]))
        leaving.append(node[(cells < 0) | floors.past_border[landing]])
        crossed, landed = np.maximum(crossed, top), np.where(arrives, rise, landed)
        # A landing far below may be the bottom of a pit, so look on for its other side.
        on = (landed < -STEP) & (crossed <= LEDGE) & (cells >= 0) & (distance < longest)
        node, heading, crossed, landed = node[on], heading[on], crossed[on], landed[on]

    origin, landing, crossed, heading = (np.concatenate(part) for part in zip(*found, strict=True))
    distance = np.abs(floors.place[landing] - floors.place[origin])
    rise = floors.height[landing] - floors.height[origin]
    hurdle = np.where(crossed > np.maximum(rise, 0) + 0.1, crossed, 0)
    possible = (rise <= highest_landing(distance)) & (distance <= longest)
    possible &= (hurdle == 0) | ((hurdle <= HURDLE) & (distance <= _LONGEST_HURDLE))
    possible &= _has_foothold(floors, landing, heading, rise) & np.isfinite(effort[landing])
    long = possible & (distance > 0.5)
    possible[long] = _clear_beside(floors, origin[long], landing[long])

    origin, landing, distance, rise, hurdle = (
        part[possible] for part in (origin, landing, distance, rise, hurdle)
    )
    # In metres of walking: the detour that a person would make to avoid it.
    cost = 0.5 + distance + 0.8 * distance**2 + np.where(hurdle > 0, 4 + 5 * hurdle, 0)
    cost += np.where(rise > STEP, 3 + 7 * rise, 0) + np.where(rise < -STEP, 1 - 5 * rise, 0)
    ahead = (floors.place[landing] - floors.place[origin]) / distance
    # Floor to one side only means that the edge runs askew.
    left, right = _floor_beside(floors, origin, ahead, -0.2 + 1j)
    cost += distance * (left != right)
    for node in (origin, landing):  # aim for the middle of a stepping stone
        cost += 1.5 * ~_floor_beside(floors, node, ahead, 0.1j).all(0)
    leaps = Edges(origin, landing, cost)
    return leaps.joined(_with_run_up(floors, effort, leaps)), np.concatenate(leaving)


def _with_run_up(floors: Floors, effort: Array, leaps: Edges) -> Edges:
    """Long, level jumps again, from further back and cheaper, so that the turn comes earlier."""
    flight = floors.place[leaps.end] - floors.place[leaps.origin]
    level = floors.height[leaps.origin]
    long = (np.abs(flight) > _RUN_UP) & (np.abs(floors.height[leaps.end] - level) <= STEP)
    back = np.linspace(0, _RUN_UP, 6)[1:, None] * flight[long] / np.abs(flight[long])
    node = floors.node_near(floors.place[leaps.origin[long]] - back, level[long])
    fine = ((np.abs(floors.height[node] - level[long]) <= KERB) & (effort[node] < np.inf)).all(0)
    cost = leaps.cost[long] + 0.5 + _RUN_UP * effort[node[-2:]].mean(0)
    return Edges(node[-1, fine], leaps.end[long][fine], cost[fine])


def _tracks(length: float) -> Array:
    """(steps, headings) offsets in cells. Each step crosses a cell's side, so no wall is missed."""
    steps = np.arange(1, int(length * np.sqrt(2)) + 2)[:, None]
    x, y = np.abs(_HEADINGS.real), np.abs(_HEADINGS.imag)
    along_x = np.floor(steps * x / (x + y) + 0.501)
    return along_x * np.sign(_HEADINGS.real) + 1j * (steps - along_x) * np.sign(_HEADINGS.imag)


def _has_foothold(floors: Floors, landing: Array, heading: Array, rise: Array) -> Array:
    """A landing needs floor beyond it, and a climb needs more: a railing is no ledge."""
    first = floors.links[_NEAREST_LINK[heading], landing]
    return np.where(rise > HURDLE, (floors.links[:, first] >= 0).all(0), first >= 0)


def _floor_beside(floors: Floors, node: Array, ahead: Array, offset: complex) -> Array:
    """(2, n) whether there is floor at an offset to the left of each node, and to the right."""
    beside = floors.place[node] + np.array([[offset], [offset.conjugate()]]) * ahead
    level = floors.height[node]
    return np.abs(floors.height[floors.node_near(beside, level)] - level) <= STEP


def _clear_beside(floors: Floors, origin: Array, landing: Array) -> Array:
    """Whether the shoulders pass the walls along each flight."""
    flight = floors.place[landing] - floors.place[origin]
    line = floors.place[origin] + np.linspace(0, 1, 12)[1:-1, None] * flight
    aside = 1j * SQUEEZE * flight / np.abs(flight)
    level = np.maximum(floors.height[origin], floors.height[landing])
    cells = floors.cell_at(np.concatenate([line + aside, line - aside]))
    return (floors.solids.highest(cells, level + floors.headroom) <= level + LEDGE).all(0)
