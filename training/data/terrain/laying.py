"""Laying a flat walk or run over slopes and steps, with the add-on's own foot lock."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array, normalize
from rtn_blender.motion.joints import ANKLES, FEET, HIPS, HUMAN_LEG, INDEX
from rtn_blender.motion.poses import Poses, pelvis
from rtn_blender.motion.terrain import Heightmap, Terrain
from rtn_blender.transition.finish.foot_lock.footing import Footing
from rtn_blender.transition.finish.foot_lock.legs import stand_on
from rtn_blender.transition.finish.foot_lock.planting import plant
from rtn_blender.transition.finish.foot_lock.soles import Soles, by_side, feet_of

from .contacts import foot_contacts, sole_clearance
from .library import Cuts

CELL = 0.04  # leg lengths: fine enough for a step's edge
MARGIN = 1.9  # around the motion, for the patch
LEAN = 0.3  # radians of the trunk for a gradient of one, uphill
DEEPEST_CROUCH = 0.08
WORST_MISS = 0.03  # of a planted foot that the leg cannot reach
WORST_JOLT = 0.16  # that laying may add to a joint's acceleration, per frame squared


def lay(poses: Poses, terrain: Terrain) -> Poses | None:
    """The motion (frames, 22), in leg lengths, with its feet on the terrain. None if it fails."""
    contacts = foot_contacts(poses.positions)
    if contacts.any(1).mean() < 0.3:
        return None
    soles = Soles(terrain.heights, sole_clearance(poses.positions, contacts)[None, :2])
    heights = poses.positions[:, FEET, 2] - np.tile(soles.clearance, 2)
    poses = poses.moved(np.array([0, 0, -np.median(heights[contacts])]))

    hips = pelvis(poses.positions)
    level = gaussian_filter1d(terrain.heights(hips), 4, mode="nearest")
    body = _leaning(poses, level).moved(level[:, None] * [0, 0, 1])[None]
    feet = feet_of(poses[None])
    under = terrain.heights(feet.positions.mean(-2) + level[:, None] * [0, 0, 1] + [0, 0, 0.5])
    feet = feet.moved(gaussian_filter1d(under, 2, mode="nearest")[..., None] * [0, 0, 1])

    free, always = np.zeros(under.shape, bool), np.ones((1, len(poses)), bool)
    feet, planted = plant(
        feet, Footing(by_side(contacts[None]), free, always, soles, always[:, 0], always[:, 0])
    )
    laid = stand_on(body, feet, planted.any(-1), ~always)
    # On a steep climb the trailing leg falls short, so the whole stride is taken lower.
    short = maximum_filter1d(_misses(laid, feet, planted), 21, mode="nearest")
    crouch = gaussian_filter1d(np.minimum(1.3 * short, DEEPEST_CROUCH), 5, mode="nearest")
    laid = stand_on(body.moved(-crouch[:, None] * [0, 0, 1]), feet, planted.any(-1), ~always)
    miss = _misses(laid, feet, planted).max()
    jolt = np.linalg.norm(np.diff(laid.positions[0] - poses.positions, 2, axis=0), axis=-1).max()
    return laid[0] if miss < WORST_MISS and jolt < WORST_JOLT else None


def _misses(laid: Poses, feet: Poses, planted: Array) -> Array:
    """(frames,) how far the legs leave a planted foot from its place."""
    misses = np.linalg.norm(feet_of(laid).positions - feet.positions, axis=-1)
    return (misses * planted).max((0, 1, 3))


def with_stride(poses: Poses, share: float) -> Poses:
    """Shorter steps at the same cadence, as on stairs. The legs are left for `lay` to mend."""
    hips = pelvis(poses.positions)
    ahead = normalize((hips[-1] - hips[0]) * [1, 1, 0])
    carriers = np.repeat(hips[:, None], poses.positions.shape[1], 1)
    carriers[:, FEET] = poses.positions[:, np.repeat(ANKLES, 2)]
    shifts = ((carriers - hips[0]) @ ahead)[..., None] * ahead * (share - 1)
    body = poses.moved(shifts[:, HIPS])[None]
    feet = feet_of(Poses(poses.positions + shifts, poses.rotations)[None])
    never = np.zeros((1, len(poses)), bool)
    return stand_on(body, feet, np.stack([never, never], 1), never)[0]


def lay_at_random(poses: Poses, rng: np.random.Generator) -> tuple[Poses, Heightmap] | None:
    """Over stairs, a ramp or a landscape of the library, whichever suits the motion."""
    hips = pelvis(poses.positions)[:, :2]
    steps = np.linalg.norm(np.diff(hips[::5], axis=0), axis=-1)
    way = hips[-1] - hips[0]
    straight, pace = np.linalg.norm(way) > 0.8 * steps.sum(), float(np.percentile(steps, 70) / 5)
    angle, kind = np.arctan2(way[1], way[0]) + rng.normal(0, 0.15), rng.random()
    if kind < 0.6 and straight:
        # One tread to a step, or now and then two.
        share = rng.uniform(0.022, 0.036 if pace < 0.08 else 0.06) / pace
        poses = with_stride(poses, float(np.clip(share, 0.35, 1)))
        surface = _ExtrudedGround.stairs(rng, hips[0], angle).heights
    elif kind < (0.85 if straight else 0.6):
        poses = with_stride(poses, rng.uniform(0.75, 1)) if straight else poses
        surface = _ExtrudedGround.ramps(rng, hips[0], angle + rng.normal(0, 0.4)).heights
    else:
        surface = Cuts.random(rng, 1).heights
    places = pelvis(poses.positions)[:, :2]
    corner = places.min(0) - MARGIN
    axes = [
        np.arange(low, high + MARGIN, CELL) for low, high in zip(corner, places.max(0), strict=True)
    ]
    nodes = np.stack(np.meshgrid(*axes, indexing="ij"), -1)
    terrain = Heightmap(surface(nodes.reshape(-1, 2)).reshape(nodes.shape[:2]), corner, CELL)
    if np.ptp(terrain.heights(poses.positions[:, HIPS])) < 0.08:
        return None
    laid = lay(poses, terrain)
    return None if laid is None else (laid, terrain)


@dataclass(frozen=True)
class _ExtrudedGround:
    """Ground that changes along one direction only."""

    origin: Array
    angle: float
    distances: Array
    levels: Array

    @staticmethod
    def stairs(rng: np.random.Generator, origin: Array, angle: float) -> "_ExtrudedGround":
        rise = rng.uniform(0.12, 0.22) * rng.choice([-1, 1])
        treads = np.full(80, rng.uniform(0.26, 0.4))
        landings = rng.random(80) < rng.choice([0.03, 0.12, 0.3])
        treads += landings * rng.uniform(0.4, 1.8, 80)
        turns = np.cumprod(np.where(landings & (rng.random(80) < 0.3), -1, 1))
        edges = np.cumsum(treads) - treads[0] + rng.uniform(-1.5, 1.5)
        levels = np.concatenate([[0], np.cumsum(rise * turns)])
        distances = (edges[:, None] + [0, 1e-3]).ravel()
        return _ExtrudedGround(
            origin, angle, distances / HUMAN_LEG, np.repeat(levels, 2)[1:-1] / HUMAN_LEG
        )

    @staticmethod
    def ramps(rng: np.random.Generator, origin: Array, angle: float) -> "_ExtrudedGround":
        lengths = rng.uniform(1.5, 8, 12)
        gradients = np.tan(np.radians(rng.uniform(-29, 29, 12))) * (rng.random(12) < 0.8)
        return _ExtrudedGround(
            origin, angle, np.cumsum(lengths) - 15, np.cumsum(lengths * gradients)
        )

    def heights(self, points: Array) -> Array:
        along = (points - self.origin) @ [np.cos(self.angle), np.sin(self.angle)]
        return np.interp(along, self.distances, self.levels)


def _leaning(poses: Poses, level: Array) -> Poses:
    """The trunk leans into a climb."""
    velocity = gaussian_filter1d(np.gradient(pelvis(poses.positions), axis=0), 6, axis=0)
    climb = gaussian_filter1d(np.gradient(level), 6)[:, None]
    gradient = np.clip(climb / (np.linalg.norm(velocity, axis=-1, keepdims=True) + 0.005), 0, 0.7)
    turns = rot.from_rotvec(normalize(np.cross([0, 0, 1], velocity)) * LEAN * gradient)[:, None]
    trunk = slice(INDEX["spine"], None)
    positions, rotations = poses.positions.copy(), poses.rotations.copy()
    pivot = positions[:, trunk][:, :1]
    positions[:, trunk] = pivot + rot.rotate(turns, positions[:, trunk] - pivot)
    rotations[:, trunk] = rot.multiply(turns, rotations[:, trunk])
    return Poses(positions, rotations)
