"""Where the way begins and ends: under a key, at a seated key's feet, or where a flight lands."""

from dataclasses import dataclass

import numpy as np

from ....motion.arrays import Array
from .floors import Floors
from .limits import DROP, HIGHEST_HIPS, HIPS, HURDLE, KEY_REACH, LEDGE, PIT, STEP
from .site import Site

_SEATED_PELVIS = 0.4  # over the seat, at most
_BACKREST = 0.72  # a height at which to find one, or a table top
_SQUEEZING_OUT = 25.0  # the cost of that, so that it never serves as a short cut


@dataclass(frozen=True)
class WayEnd:
    pelvis: complex
    place: complex  # where the walk begins or ends
    level: float  # the ground there or, in the air, where it would be for someone standing
    ground: float  # NaN if there is none
    airborne: bool


def way_ends(site: Site, pelvises: Array, feet: Array | None) -> list[WayEnd]:
    """pelvises, feet: (2, 3) in the world."""
    places, heights = site.local(pelvises if feet is None else np.concatenate([pelvises, feet]))
    # Feet are probed from just above, since they may be under a table.
    grounds = site.ground(places, heights + np.array([0, 0, 0.1, 0.1])[: len(places)])
    ends = []
    for key in (0, 1):
        place, ground, over = places[key], grounds[key], heights[key] - grounds[key]
        airborne = not over < HIGHEST_HIPS
        if feet is not None and not np.isnan(grounds[key + 2]):
            planted = abs(heights[key + 2] - grounds[key + 2]) < 0.25
            seated = over < _SEATED_PELVIS and ground - grounds[key + 2] > 0.2
            if planted and (seated or airborne):
                ground, airborne = grounds[key + 2], False
                if _can_stand(site, places[key + 2], ground):  # not so at a desk
                    place = places[key + 2]
        if ground > heights[key] + HIPS / 2:
            place, ground = site.out_of_wall(place, heights[key]) or (place, ground)
        level = heights[key] - HIPS if airborne else ground
        ends.append(WayEnd(places[key], place, level, ground, airborne))
    return ends


def joining_costs(floors: Floors, end: WayEnd) -> Array:
    """(nodes,) the cost of going between the key and each node. Infinite for most."""
    distance, rise = np.abs(floors.place - end.place), floors.height - end.level
    reach, lowest = (PIT, -DROP - STEP) if end.airborne else (KEY_REACH, -HURDLE)
    near = np.flatnonzero((distance <= reach) & (rise >= lowest) & (rise <= HURDLE))
    distance, rise = distance[near], rise[near]
    if end.airborne:
        cost = 1.2 * distance + 6 * np.maximum(-rise - HURDLE, 0)
    else:
        own = (floors.cell[near] == floors.cell_at(np.array(end.place))) & (np.abs(rise) <= STEP)
        cost = np.where(own, distance, _SQUEEZING_OUT * own.any() + 8 * distance + 20 * abs(rise))
        # Leave a chair by its side rather than through its back or across the desk.
        cost += 5 * ~(own | _in_sight(floors, end, floors.place[near], _BACKREST, reach))
    chest = min(LEDGE + 0.1, floors.headroom)
    costs = np.full(len(floors), np.inf)
    costs[near] = np.where(_in_sight(floors, end, floors.place[near], chest, reach), cost, np.inf)
    return costs


def _can_stand(site: Site, place: complex, ground: float) -> bool:
    columns = site.columns(np.array([place]), np.array([ground]))
    return bool(columns.highest(np.zeros(1, int), ground + site.headroom)[0] <= ground + STEP)


def _in_sight(floors: Floors, end: WayEnd, places: Array, over: float, reach: float) -> Array:
    """Whether nothing stands between the key and each place, at a height `over` the ground."""
    eye, posts = end.level + over, floors.posts
    walls = posts.place[(posts.bottom < eye) & (posts.top > eye)] - end.place
    offsets = places - end.place
    # Each post shades the directions that it covers. So do the cells of a wall that has no posts.
    sectors = np.exp(2j * np.pi * np.arange(64) / 64)[:, None]
    seen = walls[np.abs(walls) < reach] / sectors
    hit = (np.abs(seen.imag) < 0.03) & (seen.real > 0.03)
    sight = np.where(hit, seen.real, np.inf).min(1, initial=np.inf)
    steps = np.arange(2.5 * floors.spacing, reach, floors.spacing / 2)
    solid = floors.solids.highest(floors.cell_at(end.place + sectors * steps), eye) > eye
    sight = np.minimum(sight, np.where(solid, steps, np.inf).min(1, initial=np.inf))
    sector = np.rint(np.angle(offsets) * 64 / (2 * np.pi)).astype(int)
    return np.abs(offsets) < sight[sector]
