"""A path of grid nodes becomes the line that a person would walk."""

import numpy as np

from ....motion.arrays import Array, smoothstep
from ....motion.signals import smoothed
from .floors import Floors
from .limits import CELL, KERB, STEP
from .room import Room
from .site import lengths_along

SAMPLE = CELL / 2
_SHORT_CUTS = 32  # tried from each corner
_ROUNDING_PASSES = 16
_HOLD = 0.5  # before and after a leap, the line is held ever more firmly


def walked_line(floors: Floors, room: Room, path: Array, ends: Array) -> tuple[Array, Array]:
    """Places and ground heights, evenly spaced, from ends[0] along the path's nodes to ends[1]."""
    walks = floors.are_linked(path[:-1], path[1:])
    places, heights, leaps = [ends[:1]], [floors.height[path[:1]]], []
    for stretch in np.split(path, np.flatnonzero(~walks) + 1):
        nodes = _pulled_straight(floors, room, stretch)
        leaps.append(sum(map(len, places)) - 1)
        places.append(nodes[0])
        heights.append(nodes[1])
    leaps.append(sum(map(len, places)) - 1)
    line, level = np.concatenate([*places, ends[1:]]), np.concatenate([*heights, heights[-1][-1:]])
    along = lengths_along(line)
    spans = along[np.array(leaps)[:, None] + [0, 1]]
    spans = spans[spans[:, 1] - spans[:, 0] > 0.75 * floors.spacing]

    wanted = np.linspace(0, along[-1], max(int(along[-1] / SAMPLE), 2) + 1)
    line, level = np.interp(wanted, along, line), np.interp(wanted, along, level)
    leaping = ((spans[:, :1] <= wanted) & (wanted <= spans[:, 1:])).any(0)
    flying = leaping & ~(np.abs(floors.height[floors.node_near(line, level)] - level) <= KERB)
    outside = _distance_from(wanted[flying], wanted) - floors.spacing
    line = _rounded(floors, room, line, level, smoothstep(outside / _HOLD))
    node = floors.node_near(line, level)
    on_foot = ~flying & (np.abs(floors.height[node] - level) <= 2 * STEP)
    return line, np.where(on_foot, floors.height[node], level)


def _distance_from(marks: Array, values: Array) -> Array:
    """To the nearest of the sorted marks."""
    marks = np.concatenate([[-np.inf], marks, [np.inf]])
    after = np.searchsorted(marks, values)
    return np.minimum(marks[after] - values, values - marks[after - 1])


def _pulled_straight(floors: Floors, room: Room, path: Array) -> tuple[Array, Array]:
    """Places and heights of a walk, with straight lines wherever they cost no more."""
    places, heights, effort = floors.place[path], floors.height[path], room.effort[path]
    spent = np.append(0, (np.abs(np.diff(places)) * (effort[1:] + effort[:-1]) / 2).cumsum())
    here = 0
    while here < len(path) - 2:
        ahead = np.unique(np.geomspace(1, len(path) - 1 - here, _SHORT_CUTS).round()).astype(int)
        share = np.linspace(0, 1, 2 * ahead[-1] + 1)
        chords = places[here + ahead] - places[here]
        rough = np.interp(here + ahead[:, None] * share, np.arange(len(path)), heights)
        node = floors.node_near(places[here] + chords[:, None] * share, rough)
        cost = room.effort[node].mean(1) * np.abs(chords)
        fine = (np.abs(np.diff(floors.height[node])) <= STEP).all(1)
        fine &= cost <= 1.01 * (spent[here + ahead] - spent[here]) + 0.02
        if fine.any():
            best = np.flatnonzero(fine)[-1]
            cut = slice(here, here + ahead[best] + 1)
            places[cut] = np.linspace(places[here], places[cut][-1], ahead[best] + 1)
            even = np.linspace(0, 1, ahead[best] + 1)
            heights[cut] = np.interp(even, share, floors.height[node[best]])
            here += ahead[best]
        else:
            here += 1
    return places, heights


def _rounded(floors: Floors, room: Room, line: Array, level: Array, freedom: Array) -> Array:
    """Blur the line again and again, each time pushing it back out of the room that it needs."""
    node = floors.node_near(line, level)
    needed = np.minimum(np.abs(line - room.edge[node]), room.wanted[node])
    needed = np.minimum(smoothed(needed, 3.0), needed)
    freedom[[0, -1]] = 0
    for _ in range(_ROUNDING_PASSES):
        moved = line + freedom * (smoothed(line, 3.0) - line)
        away = moved - room.edge[floors.node_near(moved, level)]
        clear = np.maximum(np.abs(away), 1e-9)
        moved += freedom * away / clear * np.clip(needed - clear, 0, CELL)
        node = floors.node_near(moved, level)
        safe = np.isfinite(room.effort[node]) & (np.abs(floors.height[node] - level) <= 2 * STEP)
        safe &= np.abs(moved - room.edge[node]) >= needed - 0.03  # not pushed into the other jamb
        line = np.where(safe, moved, line)
    return line
