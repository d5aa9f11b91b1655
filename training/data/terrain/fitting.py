"""Fit terrains to a motion: Holden et al.'s search and RBF, with the RTN paper's changes."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from rtn_blender.motion.arrays import Array
from rtn_blender.motion.joints import FEET, HIPS, HUMAN_LEG
from rtn_blender.motion.signals import runs
from rtn_blender.motion.terrain import Heightmap
from rtn_blender.motion.terrain.patch import PATCH_WIDTH

from .contacts import falling, foot_contacts, sole_clearance
from .library import CELL, Cuts

CANDIDATES = 1000
CONTACT_WEIGHT = 0.1
JUMP_GAP = 0.05 / HUMAN_LEG
JUMP_FRAMES = 9  # in the air; a runner's flight is shorter
JUMP_DISTANCE = 0.8  # a jump on the spot clears nothing
JUMP_WEIGHT = 0.05  # at Holden et al.'s 1, the obstacle is bought with buried feet
LONGEST_LEAP = 30  # frames
SLIDING_FOOTFALL = 10  # frames from one to the next
RBF_SMOOTHING = 0.1
EDIT_DEVIATION = 0.2 / HUMAN_LEG
EDIT_REACH = 0.65 / HUMAN_LEG
MAX_EDIT = 0.2 / HUMAN_LEG  # a foot further off is on a rung or a seat, which no heightmap has
MARGIN = PATCH_WIDTH / np.sqrt(2) + CELL  # the patch's corner, whichever way it is turned


@dataclass(frozen=True)
class SoleTracks:
    """The four soles at every frame, as one row of points."""

    points: Array  # (n, 2)
    heights: Array  # (n,)
    planted: Array  # (n,) bool
    jumping: Array  # (n,) bool
    footfalls: Array  # (footfalls, n) rows that average over one contact's frames

    @staticmethod
    def of(positions: Array) -> "SoleTracks":
        contacts = foot_contacts(positions)
        feet = positions[:, FEET].astype(np.float32)
        heights = feet[..., 2] - sole_clearance(positions, contacts)
        jumping = np.zeros_like(contacts)
        for span in runs(~contacts.any(1)):
            jumping[span] = _is_jump(positions[span])
            # No leap lasts so long. The feet slide, and the ground is wherever they come lowest.
            if span.stop - span.start > min(LONGEST_LEAP, len(contacts) - 1):
                for first in range(span.start, span.stop, SLIDING_FOOTFALL):
                    part = slice(first, min(first + SLIDING_FOOTFALL, span.stop))
                    contacts[part].flat[heights[part].argmin()] = True
        stances = [(span, foot) for foot in range(len(FEET)) for span in runs(contacts[:, foot])]
        footfalls = np.zeros((len(stances), *contacts.shape), np.float32)
        for row, (span, foot) in zip(footfalls, stances, strict=True):
            row[span, foot] = 1 / (span.stop - span.start)
        return SoleTracks(
            feet[..., :2].reshape(-1, 2),
            heights.ravel(),
            contacts.ravel(),
            jumping.ravel(),
            footfalls.reshape(len(stances), -1),
        )

    def cost(self, ground: Array) -> Array:
        """ground: (..., n) heights under the points. Returns (...), lower being better."""
        depth = ground - self.heights
        cost = CONTACT_WEIGHT * depth**2 @ _mean_over(self.planted)
        cost += np.maximum(depth, 0) ** 2 @ _mean_over(~self.planted)
        if self.jumping.any():  # there should be something to jump over
            cost += JUMP_WEIGHT * np.maximum(-depth - JUMP_GAP, 0) ** 2 @ _mean_over(self.jumping)
        return cost

    def ground(self, terrain: Heightmap) -> Array:
        return terrain.heights(self.points).astype(np.float32)


def fit_terrains(positions: Array, rng: np.random.Generator, count: int = 5) -> list[Heightmap]:
    """The terrains that suit positions (frames, 22, 3) best, the best first."""
    soles = SoleTracks.of(positions)
    cuts = Cuts.random(rng, max(CANDIDATES, count))
    ground = cuts.heights(soles.points)
    levels = (soles.heights - ground) @ _mean_over(soles.planted)
    best = np.argsort(soles.cost(ground + levels[:, None]))[:count]

    path = positions[:, HIPS, :2]
    corner = (path.min(0) - MARGIN).astype(np.float32)
    shape = np.ceil((path.max(0) + MARGIN - corner) / CELL).astype(int) + 1
    nodes = np.indices(shape, np.float32).reshape(2, -1).T * np.float32(CELL) + corner
    grids = (cuts[best].heights(nodes) + levels[best, None]).reshape(count, *shape)
    terrains = [Heightmap(grid, corner, CELL) for grid in grids]

    grids += rbf_corrections(soles, terrains, nodes).reshape(grids.shape)
    edit_contacts(soles, terrains)
    return sorted(terrains, key=lambda terrain: float(soles.cost(soles.ground(terrain))))


def rbf_corrections(soles: SoleTracks, terrains: list[Heightmap], nodes: Array) -> Array:
    """Smooth fields that take up each terrain's misses at the contacts. (terrains, nodes)."""
    centres = soles.footfalls @ soles.points
    misses = soles.footfalls @ np.stack([soles.heights - soles.ground(t) for t in terrains], 1)
    distances = cdist(centres, centres)
    width = max(distances.mean(), EDIT_DEVIATION)
    # One centre stands for all the frames of a footfall, so its smoothing is shared among them.
    smoothing = np.diag(RBF_SMOOTHING * soles.footfalls.max(1))
    weights = np.linalg.solve(_logistic(distances / width) + smoothing, misses)
    kernel = _logistic((cdist(centres, nodes) / width).astype(np.float32))
    return weights.T.astype(np.float32) @ kernel


def edit_contacts(soles: SoleTracks, terrains: list[Heightmap]) -> None:
    """Raise or lower the ground to each footfall by a Gaussian, unless that raises the cost.

    The terrains share one grid of nodes, and are changed in place.
    """
    first = terrains[0]
    centres = soles.footfalls @ soles.points
    # The Gaussian and the bilinear look-up both separate into X and Y, so an edit's exact
    # effect at the soles is known without touching the grids.
    bells, effects = [], np.ones_like(soles.footfalls)
    for axis, size in enumerate(first.grid.shape):
        nodes = first.corner[axis] + np.arange(size) * first.cell
        offsets = nodes - centres[:, axis, None]
        bell = np.exp(-0.5 * (offsets / EDIT_DEVIATION) ** 2) * (abs(offsets) <= EDIT_REACH)
        effects *= [np.interp(soles.points[:, axis], nodes, row) for row in bell]
        bells.append(bell)

    ground = np.stack([soles.ground(terrain) for terrain in terrains])
    costs, lifts = soles.cost(ground), []
    for footfall, effect in zip(soles.footfalls, effects, strict=True):
        lift = (soles.heights - ground) @ footfall
        edited = soles.cost(ground + lift[:, None] * effect)
        kept = (edited <= costs) & (abs(lift) < MAX_EDIT)
        lifts.append(lift * kept)
        ground += lifts[-1][:, None] * effect
        costs = np.where(kept, edited, costs)
    for terrain, lift in zip(terrains, np.transpose(lifts), strict=True):
        terrain.grid[:] += (bells[0].T * lift) @ bells[1]


def _is_jump(flight: Array) -> bool:
    distance = np.linalg.norm(flight[-1, HIPS, :2] - flight[0, HIPS, :2])
    long_enough = len(flight) >= JUMP_FRAMES and distance > JUMP_DISTANCE
    return bool(long_enough and falling(flight).mean() > 0.5)


def _logistic(x: Array) -> Array:
    decay = np.exp(-x)
    return decay / (1 + decay) ** 2


def _mean_over(flags: Array) -> Array:
    return np.asarray(flags / max(flags.sum(), 1), np.float32)
