"""The quick test that spares most transitions a search."""

import numpy as np

from ....motion.arrays import Array
from .ends import WayEnd
from .limits import CELL, CLEARANCE, HIPS, KERB, KEY_SPACE, PIT, SLOPE, STEP
from .site import Site

_MAX_SAMPLES = 20_000
_SMALL_BOX = 2.0  # a step up and a step down within this distance may be worth going round


def plainly_walkable(site: Site, start: WayEnd, target: WayEnd) -> bool:
    """Whether the line between the ends, on the real axis, is a walk with room on both sides."""
    length = (target.place - start.place).real
    count = min(int(length / CELL) + 2, _MAX_SAMPLES)
    spacing = max(length / (count - 1), 1e-9)
    # A step or two has no room to swerve in, so only what is on the line matters.
    width = CLEARANCE if length > 3 * KEY_SPACE else CELL
    lanes = np.linspace(-1, 1, 5 if site.is_mesh else 9) * (width - 0.01)
    places = start.place + np.arange(count)[:, None] * spacing + 1j * lanes
    cells = np.arange(places.size).reshape(places.shape)
    ends = np.array([start.level, target.level])
    columns = site.columns(places.ravel(), ends)
    posts = site.posts(start.place - 1j * width, target.place + 1j * width)
    expected = np.linspace(start.level, target.level, count)[:, None]

    if start.airborne and target.airborne and length <= PIT:  # two moments of one flight
        solid = columns.highest(cells, expected + site.headroom) > expected + STEP
        walls = (posts.top > ends.max() + STEP) & (posts.bottom < ends.min() + site.headroom)
        if not solid.any() and not walls.any():
            return True

    ground = columns.highest(cells, expected + HIPS)
    if np.isinf(ground).any():  # a pit, or a hill that rises over the line
        ground = np.where(np.isinf(ground), columns.highest(cells, np.inf), ground)
        if np.isinf(ground).any():
            return False
    middle = ground[:, len(lanes) // 2]
    rises = np.diff(middle)
    steep = np.abs(rises) > SLOPE * spacing + 0.005
    ups, downs = np.flatnonzero(rises > KERB), np.flatnonzero(rises < -KERB)
    next_down = np.append(downs, np.inf)[np.searchsorted(downs, ups)]
    sample = np.rint((posts.place - start.place).real / spacing).astype(int).clip(0, count - 1)
    lane = np.abs((posts.place - start.place).imag[:, None] - lanes).argmin(1)
    under = np.minimum(ground[sample, lane], middle[sample])
    return bool(
        np.abs(middle[[0, -1]] - [start.ground, target.ground]).max() <= STEP
        and np.abs(rises).max() <= STEP
        and not (steep[1:] & steep[:-1]).any()
        and not ((next_down - ups) * spacing < _SMALL_BOX).any()
        and _level_across(ground, lanes[1] - lanes[0])
        and (columns.highest(cells, ground + site.headroom) <= ground + 1e-3).all()
        and not ((posts.top > under + STEP) & (posts.bottom < under + site.headroom)).any()
    )


def _level_across(ground: Array, gap: float) -> bool:
    """No edge runs beside the line. One that crosses it at an angle shows in only a few samples."""
    rises = np.abs(np.diff(ground, axis=1))
    uneven = rises > max(SLOPE * gap, KERB)
    return bool(rises.max() <= STEP and not (uneven[2:] & uneven[1:-1] & uneven[:-2]).any())
