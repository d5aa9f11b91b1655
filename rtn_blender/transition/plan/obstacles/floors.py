"""The places where a person can stand, on a grid with any number of storeys, and their links."""

import numpy as np

from ....motion.arrays import Array
from .limits import CELL, CLEARANCE, SLOPE, STEP
from .site import Site, sort_keys

# Anticlockwise, so that the even ones follow the grid and the odd ones are diagonal.
DIRECTIONS = np.array([1, 1 + 1j, 1j, -1 + 1j, -1, -1 - 1j, -1j, 1 - 1j])
_MAX_CELLS = 250_000  # a larger area gets larger cells


class Floors:
    """A node is a floor with headroom in one cell.

    Node -1 means none. It is a real last entry, with no height and no links, so it can be indexed.
    """

    def __init__(self, site: Site, low: complex, high: complex, levels: Array) -> None:
        size = high - low
        self.headroom = site.headroom
        self.spacing = max(CELL, float(np.sqrt(size.real * size.imag / _MAX_CELLS)))
        # The real axis, which joins the two keys, runs through the centres of a row of cells.
        self._corner = complex(np.round(low / self.spacing)) * self.spacing
        self._shape = int(size.real / self.spacing) + 1, int(size.imag / self.spacing) + 1
        i, j = np.indices(self._shape).reshape(2, -1)
        centres = self._corner + (i + 1j * j) * self.spacing

        surfaces = site.columns(centres, levels)
        posts = site.posts(centres[0], centres[-1])
        post_cells = self.cell_at(posts.place)
        order = np.argsort(post_cells, kind="stable")
        self.posts, self.post_cells = posts.only(order), post_cells[order]
        self.solids = surfaces.with_posts(self.post_cells, self.posts)

        cell, height = surfaces.floors(site.headroom)
        clear = self.solids.highest(cell, height + site.headroom) <= height + STEP
        self._link(cell[clear], height[clear], centres)
        if (steep := self._too_steep()).any():
            self._link(self.cell[:-1][~steep], self.height[:-1][~steep], centres)
        i, j = np.divmod(self.cell, self._shape[1])
        inset = np.minimum.reduce([i, j, self._shape[0] - 1 - i, self._shape[1] - 1 - j])
        # The outermost cells are seen but not walked: a wall may stand just outside the grid.
        fringe = int(np.ceil(CLEARANCE / self.spacing))
        self.on_border, self.past_border = inset == fringe, inset < fringe
        self.past_border[-1] = False

    def __len__(self) -> int:
        return len(self.cell)

    def cell_at(self, places: Array) -> Array:
        """-1 outside the grid."""
        steps = (places - self._corner) / self.spacing
        i, j = np.rint(steps.real).astype(int), np.rint(steps.imag).astype(int)
        inside = (i >= 0) & (i < self._shape[0]) & (j >= 0) & (j < self._shape[1])
        return np.where(inside, i * self._shape[1] + j, -1)

    def node_under(self, cells: Array, heights: Array | float) -> Array:
        """The highest node in each cell that is not above the height."""
        node = np.searchsorted(self._keys, sort_keys(cells, heights), "right") - 1
        return np.where(self.cell[node] == cells, node, -1)

    def node_near(self, places: Array, heights: Array) -> Array:
        """The node at each place on the storey of a rough height."""
        return self.node_under(self.cell_at(places), heights + self.headroom / 2)

    def are_linked(self, nodes: Array, others: Array) -> Array:
        return (self.links[:, nodes] == others).any(0)

    def _link(self, cell: Array, height: Array, centres: Array) -> None:
        self._keys = sort_keys(cell, height)
        self.cell, self.height = np.append(cell, -1), np.append(height, np.nan)
        self.place = np.append(centres[cell], 0)
        links = np.full((8, len(self)), -1)
        for direction in (0, 2, 4, 6):
            cells = self.cell_at(self.place[:-1] + DIRECTIONS[direction] * self.spacing)
            node = self.node_under(cells, height + STEP)
            links[direction, :-1] = np.where(self.height[node] >= height - STEP, node, -1)
        # A diagonal needs both ways round it, or it would slip through a thin wall.
        for direction in (1, 3, 5, 7):
            before, after = links[direction - 1], links[(direction + 1) % 8]
            links[direction] = np.where(before[after] == after[before], before[after], -1)
        self.links = links  # (8, nodes): where a step in each direction leads

    def _too_steep(self) -> Array:
        """Nodes on a steep slope that is higher than a step. Treads and stones are not."""
        rises = np.nan_to_num(self.height[self.links[::2]] - self.height)
        ahead, behind = rises[:2], -rises[2:]
        gentler = np.where(ahead * behind > 0, np.minimum(np.abs(ahead), np.abs(behind)), 0)
        # Where a neighbour is missing, the other side alone tells the slope.
        lone = (self.links[:4:2] < 0) | (self.links[4::2] < 0)
        gentler = np.where(lone, np.abs(ahead + behind), gentler)
        steep = np.flatnonzero(np.hypot(*gentler) > SLOPE * self.spacing)
        top, bottom = self.height.copy(), self.height.copy()
        around = self.links[::2, steep]
        for _ in range(4):
            top[steep] = np.fmax(top[steep], np.fmax.reduce(top[around]))
            bottom[steep] = np.fmin(bottom[steep], np.fmin.reduce(bottom[around]))
        return (top - bottom > 1.25 * STEP)[:-1]
