"""The way between two keys: straight if that is fine, else searched for in a growing area."""

from dataclasses import replace

import numpy as np

from ....motion.arrays import Array
from ....motion.joints import HUMAN_LEG
from ....motion.signals import smoothed
from ....motion.terrain import Terrain
from .ends import WayEnd, joining_costs, way_ends
from .floors import DIRECTIONS, Floors
from .leaps import find_leaps
from .limits import KEY_SPACE, LEDGE, STEP
from .room import Room, measure_room
from .search import Edges, cheapest
from .site import Site, lengths_along
from .smoothing import SAMPLE, walked_line
from .straight import plainly_walkable

MARGINS = (2.8, 6.0, 11.5, 22.5)  # round the straight line, searched in turn
# A way is kept if it costs at most this times the least that one through a larger area could.
_GOOD_WALK, _GOOD_WITH_LEAPS = 1.5, 1.25
_STRAIGHT = 0.06  # a way that strays less is the straight line


def find_way(
    terrain: Terrain,
    start: Array,
    target: Array,
    leg: float,
    height: float,
    feet: Array | None = None,
) -> Array | None:
    """The line (n, 3) that a person would take over the ground, or None if there is none.

    start, target: (3,) the pelvis at the two keys. feet: (2, 3) the mean of the feet there.
    leg, height: the leg's length and the headroom needed. All are in world units.
    A straight way is only its two ends. Z is the ground, interpolated across a leap.
    """
    pelvises, metre = np.array([start, target], float), leg / HUMAN_LEG
    site = Site(terrain, pelvises[0], 1 + 0j, metre, height / metre)
    ends = way_ends(site, pelvises, feet)
    axis = complex(np.exp(1j * np.angle(ends[1].place - ends[0].place)))
    site = replace(site, axis=axis)
    first, last = (replace(end, pelvis=end.pelvis / axis, place=end.place / axis) for end in ends)

    if _on_the_spot(first, last):
        places, heights = np.array([first.pelvis, last.pelvis]), _flight_heights(first, last)
    elif plainly_walkable(site, first, last):
        places, heights = np.array([first.place, last.place]), np.array([first.ground, last.ground])
        if first.airborne and last.airborne:
            heights = _flight_heights(first, last)
    elif found := _search(site, first, last):
        places, heights = found
        heights[[0, -1]] = _ground_or(first, heights[0], STEP), _ground_or(last, heights[-1], STEP)
    else:
        return None
    way = site.world(*_finished(places, heights, first.pelvis, last.pelvis))
    way[[0, -1], :2] = pelvises[:, :2]
    return way


def _on_the_spot(start: WayEnd, target: WayEnd) -> bool:
    """A shift of weight, on a seat too, or standing up over the feet."""
    pairs = (
        (start.pelvis, target.pelvis),
        (start.pelvis, target.place),
        (start.place, target.pelvis),
    )
    apart = min(abs(one - other) for one, other in pairs)
    return apart < KEY_SPACE and abs(start.level - target.level) <= LEDGE


def _flight_heights(start: WayEnd, target: WayEnd) -> Array:
    """The ends' ground. Over a pit, a key takes the level that it leaves from or lands on."""
    level = target.level if start.airborne else start.level
    return np.array(
        [_ground_or(end, level, 2 * STEP) if end.airborne else end.level for end in (start, target)]
    )


def _ground_or(end: WayEnd, level: float, within: float) -> float:
    """The exact ground under an end, unless that is a pit's bottom or the top of furniture."""
    return end.ground if abs(end.ground - level) <= within else level


def _search(site: Site, start: WayEnd, target: WayEnd) -> tuple[Array, Array] | None:
    keys, levels = np.array([start.place, target.place]), np.array([start.level, target.level])
    best = None
    for margin in MARGINS:
        floors = Floors(site, keys[0] - margin * (1 + 1j), keys[1] + margin * (1 + 1j), levels)
        room = measure_room(floors, keys)
        leaps, leaving = find_leaps(floors, room.effort)
        edges = _walks(floors, room).joined(leaps)
        entry, leave = joining_costs(floors, start), joining_costs(floors, target)
        to_start, to_target = np.abs(floors.place - keys[:, None])
        reached, path = cheapest(edges, entry, leave, to_target)
        if len(path):
            best = floors, room, path

        # A better way would have to leave this area and come back. Stop if that cannot pay.
        walked = floors.are_linked(path[:-1], path[1:]).all()
        enough = (reached + leave).min() / (_GOOD_WALK if walked else _GOOD_WITH_LEAPS)
        border = np.append(np.flatnonzero(floors.on_border), leaving[:0] if best else leaving)
        way_out = (reached + to_target)[border].min(initial=np.inf)
        if floors.on_border[path].any():  # the area's edge may be pinching it
            continue
        if way_out >= enough or margin == MARGINS[-1]:
            break
        at_border = np.full(len(floors), np.inf)
        at_border[border] = to_start[border]
        remaining, _ = cheapest(edges.backwards(), leave, at_border, to_start)
        way_in = (remaining + at_border).min()
        if max(way_in, way_out + _least_excess(leave, to_target)) >= enough:
            break
    return walked_line(*best, keys) if best else None


def _least_excess(leave: Array, to_target: Array) -> float:
    """What joining the target costs at least, beyond the distance."""
    return float((leave - to_target).min())


def _walks(floors: Floors, room: Room) -> Edges:
    links = floors.links.T
    cost = (room.effort[:, None] + room.effort[links]) * (np.abs(DIRECTIONS) * floors.spacing / 2)
    cost += 0.5 * np.abs(floors.height[links] - floors.height[:, None])
    usable = np.isfinite(cost)
    return Edges(np.nonzero(usable)[0], links[usable], cost[usable])


def _finished(
    places: Array, heights: Array, start: complex, target: complex
) -> tuple[Array, Array]:
    """Join the line to the pelvises, and space it evenly. A straight one keeps only its ends."""
    places = np.concatenate([[start], places, [target]])
    heights = np.concatenate([heights[:1], heights, heights[-1:]])
    offsets = (places - start) * np.exp(-1j * np.angle(target - start))
    beyond = np.abs(offsets - offsets.real.clip(0, abs(target - start)))
    if beyond.max() <= _STRAIGHT:
        return places[[0, -1]], heights[[0, -1]]
    along = lengths_along(places)
    wanted = np.linspace(0, along[-1], int(along[-1] / SAMPLE) + 2)
    return smoothed(np.interp(wanted, along, places), 2.5), np.interp(wanted, along, heights)
