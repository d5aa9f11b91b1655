"""The first thing that blocks a given line, so that a warning can name it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ....motion.arrays import Array
from ....motion.joints import HUMAN_LEG
from ....motion.terrain import Terrain
from .limits import (
    CELL,
    DROP,
    HIGHEST_HIPS,
    HIPS,
    HURDLE,
    KEY_REACH,
    KEY_SPACE,
    LEDGE,
    PIT,
    SLOPE,
    STEP,
    highest_landing,
)
from .site import Columns, Site, lengths_along

Kind = Literal[
    "wall",
    "low ceiling",
    "pit too wide",
    "ledge too high",
    "drop too deep",
    "slope too steep",
    "another storey",
]
_Found = tuple[Kind, int, float]  # with the sample where it begins, and its size

_SPACING = CELL / 2
_MAX_SAMPLES = 100_000
_SAMPLES_AT_ONCE = 64
_HALF_WIDTH = 0.12  # a wall that is nearer to the line than this passes through the torso
_FOOTHOLD = 0.3


@dataclass(frozen=True)
class Obstruction:
    """In world units. `size` is a pit's width, a drop's depth, the room under a ceiling, or else
    the height of the thing."""

    kind: Kind
    distance: float  # along the line, seen from above
    size: float
    place: Array  # (3,) on the ground before it


def obstruction(terrain: Terrain, way: Array, leg: float, height: float) -> Obstruction | None:
    """What first stops a person who follows `way` (n, 3), or None.

    The Z of the two ends picks their storeys, and may be the ground's or the pelvis's. Between
    them the ground is followed. What lies right round either end is no obstacle.
    """
    way, metre = np.asarray(way, float), leg / HUMAN_LEG
    site = Site(terrain, way[0], 1 + 0j, metre, height / metre)
    places, heights = site.local(way)
    along = lengths_along(places)
    wanted = np.linspace(0, along[-1], min(int(along[-1] / _SPACING) + 2, _MAX_SAMPLES))
    profile = _Profile(site, np.interp(wanted, along, places), wanted, heights[[0, -1]])
    found = profile.follow()
    if found is None:
        return None
    kind, sample, size = found
    place = site.world(profile.places[sample : sample + 1], profile.level)[0]
    return Obstruction(kind, float(wanted[sample] * metre), float(size * metre), place)


class _Profile:
    """The terrain along a line, and the level of someone who follows it."""

    def __init__(self, site: Site, places: Array, along: Array, hints: Array) -> None:
        self.places, self._along, self._headroom = places, along, site.headroom
        self._samples = np.arange(len(places))
        self._surfaces = site.columns(places, np.append(hints - HIPS, hints.max() - 0.5))
        self._solids = _with_walls(site, self._surfaces, places)
        grounds = site.ground(places[[0, -1]], hints + 0.1)
        for end in np.flatnonzero(grounds > hints + HIPS / 2):
            if beside := site.out_of_wall(places[[0, -1]][end], hints[end]):
                grounds[end] = beside[1]
        self._grounded = hints - grounds < HIGHEST_HIPS
        grounds = np.where(self._grounded, grounds, hints - HIPS)
        self.level, self._last_level = grounds
        over = self._surfaces.highest(self._samples[[0, -1]], grounds + site.headroom)
        self._start_space, self._end_space = np.where(over > grounds + STEP, KEY_REACH, KEY_SPACE)

    def follow(self) -> _Found | None:
        here, last = 0, len(self.places) - 1
        foot = 0, self.level  # where the present run of steep ground began
        while here < last:
            ahead = self._samples[here + 1 : here + 2]
            rise = float(self._surfaces.highest(ahead, self.level + self._headroom)[0]) - self.level
            if abs(rise) > STEP or self._rises(ahead)[0] > STEP:
                landing = self._landing(here)
                if landing is None:
                    if self._near_end(here):
                        break
                    return self._name(here)
                here, self.level = landing
                foot = landing
                continue
            here, self.level = here + 1, self.level + rise
            climbed = self.level - foot[1]
            if abs(rise) <= SLOPE * self._along[1] + 1e-3:
                if not -DROP <= climbed - rise <= LEDGE:
                    self.level = foot[1]
                    return "slope too steep", foot[0], abs(climbed - rise)
                foot = here, self.level
        if not -DROP <= self.level - foot[1] <= LEDGE:
            size, self.level = abs(self.level - foot[1]), foot[1]
            return "slope too steep", foot[0], size
        left = self._last_level - self.level
        if self._grounded[1] and abs(left) > LEDGE:
            return "another storey", here, abs(left)
        return None

    def _rises(self, samples: Array) -> Array:
        """The top of whatever is below the head, over the present level."""
        return self._solids.highest(samples, self.level + self._headroom) - self.level

    def _near_end(self, here: int) -> bool:
        left = self._along[-1] - self._along[here]
        in_flight = not self._grounded[1] and left <= PIT
        return left <= self._end_space or (
            in_flight and self._rises(self._samples[here:]).max() <= LEDGE
        )

    def _landing(self, here: int) -> tuple[int, float] | None:
        """The sample and level where a leap from here ends: across if it can, else below."""
        stop = np.searchsorted(self._along, self._along[here] + PIT + 3 * _SPACING)
        samples = self._samples[here + 1 : stop + 1]
        distance, rises = self._along[samples] - self._along[here], self._rises(samples)
        floor = self._surfaces.highest(samples, self.level + LEDGE) - self.level
        floor = np.maximum(floor, -1e9)
        level = self.level + floor
        fits = self._solids.highest(samples, level + self._headroom) <= level + STEP
        fits &= (rises <= floor + STEP) & (floor >= -DROP) & (floor <= highest_landing(distance))
        depth = int(_FOOTHOLD / _SPACING)
        beyond = np.append(floor[depth:], np.repeat(floor[-1], depth))[: len(floor)]
        fits &= (floor <= HURDLE) | (beyond >= floor - STEP)  # a railing is no ledge
        crossed = np.maximum.accumulate(
            np.where(self._along[samples] > self._start_space, rises, -np.inf)
        )
        fits &= crossed <= np.maximum(floor + STEP, HURDLE)
        for chosen in (fits & (floor >= -STEP), fits):
            if chosen.any():
                return int(samples[chosen.argmax()]), float(level[chosen.argmax()])
        return None

    def _name(self, here: int) -> _Found:
        """Why there is no landing from here."""
        ahead = self._samples[here + 1 :]
        rises, distance = self._rises(ahead), self._along[ahead] - self._along[here]
        floor = self._surfaces.highest(ahead, self.level + self._headroom) - self.level
        rises = np.where(rises > STEP, rises, floor)  # the face of a pit is no ground
        solid = (rises >= -STEP) & ((self._along[ahead] > self._start_space) | (rises[0] < -STEP))
        far_side = int(solid.argmax()) if solid.any() else len(ahead) - 1
        if rises[0] < -STEP and (distance[far_side] > PIT or rises[far_side] <= LEDGE):
            bottom = rises[min(int(_FOOTHOLD / _SPACING), far_side // 2)]
            if np.isfinite(bottom) and not solid.any():
                return "drop too deep", here, -bottom
            return "pit too wide", here, distance[far_side]

        high = np.flatnonzero(solid & (rises > STEP))
        first = int(ahead[high[0] if len(high) else far_side])
        # Look a little way in, past the face, to tell a wall from a lintel or a platform.
        within = self._samples[first : first + int(2 * _FOOTHOLD / _SPACING)]
        spans = self._solids
        near = (spans.column >= within[0]) & (spans.column <= within[0] + 4)
        underside = spans.bottom[near & (spans.top > self.level + STEP)].min(initial=np.inf)
        if LEDGE < underside - self.level < self._headroom:
            return "low ceiling", first, underside - self.level
        top = float(self._rises(within[:5]).max())
        while (higher := self._solids.highest(within[:5], self.level + top + 0.01).max()) > (
            self.level + top + 1e-3
        ):
            top = higher - self.level
        beyond = self._surfaces.highest(within[-1:], self.level + top + STEP)[0] - self.level
        platform = top > STEP and abs(beyond - top) <= STEP
        climbs = top < self._headroom or self._last_level >= self.level + top - STEP
        return "ledge too high" if platform and climbs else "wall", first, top


def _with_walls(site: Site, surfaces: Columns, places: Array) -> Columns:
    """Add each post to the columns that it is within a torso's half width of."""
    found = [(surfaces.column, surfaces.bottom, surfaces.top)]
    pad = _HALF_WIDTH * (1 + 1j)
    for first in range(0, len(places) if site.is_mesh else 0, _SAMPLES_AT_ONCE):
        last = min(first + _SAMPLES_AT_ONCE, len(places))
        some = places[np.arange(first - 1, last + 1).clip(0, len(places) - 1)]
        low = complex(some.real.min(), some.imag.min())
        posts = site.posts(low - pad, complex(some.real.max(), some.imag.max()) + pad)
        distance = np.abs(posts.place[:, None] - some)
        # Only the nearest column of each pass, so that a riser does not cover the tread before it.
        limit = np.minimum(np.minimum(distance[:, :-2], distance[:, 2:]), _HALF_WIDTH)
        post, sample = np.nonzero(distance[:, 1:-1] <= limit)
        found.append((sample + first, posts.bottom[post], posts.top[post]))
    return Columns(*(np.concatenate(part) for part in zip(*found, strict=True)))
