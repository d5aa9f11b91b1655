"""The paper's data: overlapping windows of upright locomotion, turned at random."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rtn_blender.motion.arrays import Array
from rtn_blender.motion.errors import FileError
from rtn_blender.motion.joints import HIPS, INDEX
from rtn_blender.motion.poses import Poses
from rtn_blender.transition.networks.rtn.features import START
from rtn_blender.transition.problem import CONTEXT_FRAMES, InferredGround, Problem, Space

from ..data.store import Store
from ..data.windows import StoredGround
from .task import RtnBatch

FRAMES_AFTER = 10  # the target and those after it
WINDOW_STRIDE = 20
LOCOMOTION_SPEED = 0.5  # leg lengths a second, the least mean speed of a span
GREATEST_LEAN = np.radians(60)  # of the line from the hips to the neck, from the vertical
LOWEST_HIPS = 0.5  # leg lengths over the lowest joint
VALIDATION_WINDOWS = 12  # of one clip at most, so that a few long takes do not pick the checkpoint


def upright(positions: Array) -> Array:
    """False while crawling, squatting, bent double or upside down. (..., 22, 3) to (...)."""
    trunk = positions[..., INDEX["neck"], :] - positions[..., HIPS, :]
    erect = trunk[..., 2] > np.cos(GREATEST_LEAN) * np.linalg.norm(trunk, axis=-1)
    return erect & (positions[..., HIPS, 2] - positions[..., 2].min(-1) > LOWEST_HIPS)


def recorded(store: Store, split: str) -> Array:
    """Which spans of the split come from a clip, rather than from splicing. (spans,) bool."""
    from_file = np.array([bool(clip["file"]) for clip in store.clips])
    return store.in_split(split) & from_file[store.spans["clip"]]


class PaperWindows:
    """A split's upright locomotion, in overlapping windows that each have several terrains.

    The paper's capture was all on rough ground. Most public capture is level, so a level span
    is also used once as laid over generated terrain.
    """

    def __init__(self, store: Store, split: str, length: int) -> None:
        self.store, self.length = store, length
        width = CONTEXT_FRAMES + length + FRAMES_AFTER
        chosen = recorded(store, split) & (store.spans["speed"] >= LOCOMOTION_SPEED)
        laid = store.spans["laid"]  # a span's laid copies follow it; keep the first
        chosen &= ~(laid & np.roll(laid, 1))
        self.windows = np.array(
            [
                (span, first)
                for span in np.flatnonzero(chosen)
                for first in _upright_windows(store, span, width)
            ]
        )
        if not len(self):
            raise FileError(
                f'The {split} split of "{store.folder}" has no upright locomotion of {width} '
                "frames; add longer walks or runs to it."
            )
        if split == "validation":
            self.windows = self.windows[_thinned(self.spans["clip"], VALIDATION_WINDOWS)]

    def __len__(self) -> int:
        return len(self.windows)

    @property
    def spans(self) -> Array:
        """The span that each window is cut from."""
        return self.store.spans[self.windows[:, 0]]

    def batch(self, rng: np.random.Generator, chosen: Array) -> RtnBatch:
        """Each window is turned at random, together with one of its terrains."""
        count, store = len(chosen), self.store
        spans, firsts = store.spans[self.windows[chosen, 0]], self.windows[chosen, 1]
        frames = store.frames[
            (spans["first"] + firsts)[:, None] + np.arange(START + self.length + 3)
        ]
        world = Poses(frames[..., :3], frames[..., 3:])
        yaw = rng.uniform(-np.pi, np.pi, count).astype(np.float32)
        space = replace(Space.of(world[:, START]), yaw=yaw)
        poses = space.poses_in(world)
        context, target = poses[:, :CONTEXT_FRAMES], poses[:, -2:]
        terrains = spans["first_terrain"] + rng.integers(spans["terrains"])
        yes = np.ones(count, bool)
        ground = StoredGround(
            store, terrains, space, ~yes, yes, InferredGround.under(context, target)
        )
        known, present = np.ones((count, CONTEXT_FRAMES), bool), store.present[spans["clip"]]
        problem = Problem(context, known, target, yes, self.length, present, ground, yes)
        return RtnBatch(problem, poses[:, START:-1])

    def all(self) -> Iterator[RtnBatch]:
        """Every window once, with the same turns and terrains at each call."""
        rng = np.random.default_rng(0)
        for chosen in np.array_split(np.arange(len(self)), -(-len(self) // 256)):
            yield self.batch(rng, chosen)


def _upright_windows(store: Store, span: int, width: int) -> list[int]:
    """The first frame of each of the span's windows that is upright throughout."""
    frames = upright(store.poses(span).positions)
    firsts = range(0, len(frames) - width + 1, WINDOW_STRIDE)
    return [first for first in firsts if frames[first : first + width].all()]


def _thinned(clips: Array, most: int) -> Array:
    """Indices of up to `most` windows of each clip, evenly apart. clips: (windows,)."""
    each = [np.flatnonzero(clips == clip) for clip in np.unique(clips)]
    parts = (part for rows in each for part in np.array_split(rows, min(len(rows), most)))
    return np.array([part[len(part) // 2] for part in parts])
