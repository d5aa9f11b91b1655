"""Random training windows, as the same Problem that the add-on poses."""

from dataclasses import dataclass

import numpy as np

from rtn_blender.motion.arrays import Array, normalize
from rtn_blender.motion.errors import FileError
from rtn_blender.motion.poses import Poses
from rtn_blender.transition.problem import CONTEXT_FRAMES, InferredGround, Problem, Space

from . import augment, rests
from .store import Store


@dataclass(frozen=True)
class Variety:
    """How often a window is changed in each way. The default changes nothing."""

    mirror: float = 0.0
    time_warp: float = 0.0  # the largest change of speed, as a logarithm
    body: float = 0.0  # other proportions, missing joints and rough poses
    backwards: float = 0.0  # among windows that stay on the spot, which look right either way
    rest_to_rest: float = 0.0  # picked for moving between two still poses, as an animator's do
    no_leaps: bool = False  # an animator who wants a standing jump keys it
    no_context: float = 0.0
    no_velocity: float = 0.0
    no_terrain: float = 0.0  # among windows on even ground


FULL_VARIETY = Variety(
    mirror=0.5,
    time_warp=0.25,
    body=0.85,
    backwards=0.25,
    rest_to_rest=0.2,
    no_leaps=True,
    no_context=0.2,
    no_velocity=0.4,
    no_terrain=0.75,
)
_ON_THE_SPOT = 0.4  # leg lengths a second


@dataclass(frozen=True)
class StoredGround:
    """Each window's terrain, in its own space."""

    store: Store
    terrains: Array  # (batch,) rows of the store's table
    space: Space
    mirrored: Array  # (batch,) bool
    known: Array  # (batch,) bool
    inferred: InferredGround

    def __call__(self, probes: Array) -> Array:
        flat = probes.reshape(len(probes), -1, 3)
        heights = self.inferred(flat).astype(np.float32)
        rows = np.flatnonzero(self.known)
        table = self.store.terrains[self.terrains[rows]]
        origin, cell = self.space.origin[rows], table["cell"][:, None]
        cos, sin = (f(self.space.yaw[rows, None]) / cell for f in (np.cos, np.sin))
        ahead, left = (
            flat[rows, :, 0],
            flat[rows, :, 1] * (1 - 2 * self.mirrored[rows, None].astype("f4")),
        )
        corner = (origin[:, :2] - table["corner"]) / cell
        last = table["shape"].astype(np.float32) - 1.001
        x = np.clip(corner[:, :1] + cos * ahead - sin * left, 0, last[:, :1])
        y = np.clip(corner[:, 1:] + sin * ahead + cos * left, 0, last[:, 1:])
        i, j, stride = x.astype(np.int32), y.astype(np.int32), table["shape"][:, 1:]
        node = table["first"][:, None] + (i * stride + j)
        a, b, c, d = (
            self.store.heights[node + step].astype("f4") for step in (0, 1, stride, stride + 1)
        )
        u, v = x - np.floor(x), y - np.floor(y)
        near, far = a + (b - a) * v, c + (d - c) * v
        heights[rows] = near + (far - near) * u - origin[:, 2:]
        return heights.reshape(probes.shape[:-1])


class Windows:
    """Draws windows from the chosen spans of a store."""

    def __init__(self, store: Store, chosen: Array, variety: Variety) -> None:
        self.store, self.variety = store, variety
        self.spans = store.spans[chosen]
        if self.longest < 1:
            raise FileError(
                f'A split of "{store.folder}" has no clip of 13 frames or more; add clips to it.'
            )

    @property
    def longest(self) -> int:
        """The longest transition that the spans can give."""
        return int(self.spans["frames"].max(initial=0)) - CONTEXT_FRAMES - 2

    def draw(self, rng: np.random.Generator, count: int, length: int) -> tuple[Problem, Poses]:
        """The problem, and its answer from the start to the target: (count, length + 2, 22)."""
        variety = self.variety
        spare = int(variety.no_leaps) * (count // 6 + 1)
        spans, world = self._cut(rng, count + spare, CONTEXT_FRAMES + length + 2)
        if spare:
            kept = np.argsort(rests.leaps_from_rest(world.positions), kind="stable")[:count]
            spans, world = spans[kept], world[kept]
        space = Space.of(world[:, CONTEXT_FRAMES - 1])
        poses, present = space.poses_in(world), self.store.present[spans["clip"]]
        mirrored = rng.random(count) < variety.mirror
        poses, present = augment.mirror(poses, present, mirrored)
        if variety.body:
            poses, present = augment.other_body(rng, poses, present, variety.body)

        chance = rng.random(count) / max(variety.no_context, 1e-9)
        seen = np.where(chance < 1, 1, np.where(chance < 1.3, rng.integers(2, 10, count), 10))
        frames = np.arange(CONTEXT_FRAMES)
        oldest = CONTEXT_FRAMES - seen[:, None]
        rows = np.arange(count)[:, None]
        context = poses[rows, np.maximum(frames, oldest)]
        # Lone keys lack both.
        lone = (seen == 1) & (rng.random(count) < 0.6)
        velocity_known = ~lone & (rng.random(count) >= variety.no_velocity)
        target = poses[rows, np.where(velocity_known[:, None], [-2, -1], -2)]

        hidden = variety.no_terrain * np.where(spans["uneven"], 0.15, 1) * ~spans["laid"]
        terrain_known = rng.random(count) >= hidden
        terrains = spans["first_terrain"] + rng.integers(spans["terrains"])
        inferred = InferredGround.under(context, target)
        ground = StoredGround(self.store, terrains, space, mirrored, terrain_known, inferred)
        problem = Problem(
            context,
            frames >= oldest,
            target,
            velocity_known,
            length,
            present,
            ground,
            terrain_known,
        )
        return problem, poses[:, CONTEXT_FRAMES - 1 : -1]

    def _cut(self, rng: np.random.Generator, count: int, frames: int) -> tuple[Array, Poses]:
        spans, times = self._choose(rng, count, frames)
        if frames - CONTEXT_FRAMES > rests.SHORTEST:
            picked = rng.random(count) < self.variety.rest_to_rest
            if picked.any():
                wanted = int(picked.sum()) * rests.CANDIDATES
                among = self._choose(rng, wanted, frames // 2 + CONTEXT_FRAMES)[0]
                spans[picked], times[picked] = rests.pick_from_rest(self.store, among, frames, rng)
        odds = self.variety.backwards * (spans["speed"] < _ON_THE_SPOT)
        times = np.where((rng.random(count) < odds)[:, None], times[:, ::-1], times)
        low = np.minimum(times.astype(int), spans["frames"][:, None] - 2)
        a, b = (self.store.frames[spans["first"][:, None] + low + step] for step in (0, 1))
        a += (b - a) * (times - low).astype(np.float32)[..., None, None]
        return spans, Poses(a[..., :3], normalize(a[..., 3:]))

    def _choose(self, rng: np.random.Generator, count: int, frames: int) -> tuple[Array, Array]:
        """Spans (count,), and each window's times in its span (count, frames)."""
        starts = np.maximum(self.spans["frames"] - frames + 1, 0)
        # Between counting frames and counting starts: short clips matter but must not repeat.
        odds = self.spans["weight"] * np.sqrt(starts * self.spans["frames"].astype(float))
        spans = self.spans[rng.choice(len(odds), count, p=odds / odds.sum())]
        last = spans["frames"] - 1
        warp = self.variety.time_warp
        rate = np.minimum(np.exp(rng.uniform(-warp, warp, count)), last / (frames - 1))
        first = np.floor(rng.random(count) * (np.floor(last - rate * (frames - 1) + 1e-6) + 1))
        return spans, first[:, None] + rate[:, None] * np.arange(frames)
