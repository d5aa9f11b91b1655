"""Prepared capture on disk, read by memory map so that it need not fit in memory.

Frames are at 30 fps, Z up and in leg lengths. A span is a stretch of one clip, with the terrains
that fit it; training windows are cut from spans.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from rtn_blender.motion.arrays import Array
from rtn_blender.motion.errors import FileError
from rtn_blender.motion.joints import JOINTS
from rtn_blender.motion.poses import Poses
from rtn_blender.motion.terrain import Heightmap

VERSION = 1
SPLITS = ("train", "validation", "test")
SPAN = np.dtype(
    [
        ("clip", "i4"),
        ("first", "i8"),
        ("frames", "i4"),
        ("first_terrain", "i8"),
        ("terrains", "i4"),
        ("weight", "f4"),  # of one of its frames, in sampling
        ("speed", "f4"),  # the pelvis's mean over the ground, in leg lengths a second
        ("uneven", "?"),  # the feet come down at different heights
        ("laid", "?"),  # a flat walk laid over generated terrain
    ]
)
TERRAIN = np.dtype([("first", "i8"), ("shape", "i4", 2), ("corner", "f4", 2), ("cell", "f4")])


@dataclass(frozen=True)
class Span:
    poses: Poses
    terrains: Sequence[Heightmap]
    weight: float
    speed: float
    uneven: bool
    laid: bool = False


@dataclass(frozen=True)
class PreparedClip:
    about: dict[str, Any]  # file (none for spliced motion), actor, split, description and present
    spans: Sequence[Span]


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            self.about: dict[str, Any] = json.loads((folder / "index.json").read_text("utf-8"))
            version = self.about["version"]
        except (OSError, ValueError, KeyError) as error:
            raise FileError(
                f'No prepared data in "{folder}"; make it with `rtn-train prepare`.'
            ) from error
        if version > VERSION:
            raise FileError(f'"{folder}" was prepared by a newer version; prepare it again.')
        self.clips: list[dict[str, Any]] = self.about["clips"]
        self.spans: Array = np.fromfile(folder / "spans.bin", SPAN)
        self.terrains = np.fromfile(folder / "terrains.bin", TERRAIN)
        self.present = np.array([clip["present"] for clip in self.clips], bool)
        self.frames = self._map("frames.bin", np.float32).reshape(-1, len(JOINTS), 7)
        _OPEN[folder] = self

    def __reduce__(self) -> tuple[Any, tuple[Path]]:
        return _opened, (self.folder,)  # another process maps the files instead of copying them

    @cached_property
    def heights(self) -> Array:
        return self._map("heights.bin", np.float16)

    def in_split(self, split: str) -> Array:
        """Which spans belong to the split, (spans,) bool."""
        chosen = np.array([clip["split"] == split for clip in self.clips])
        return chosen[self.spans["clip"]]

    def poses(self, span: int) -> Poses:
        first, count = self.spans[span][["first", "frames"]]
        frames = self.frames[first : first + count]
        return Poses(frames[..., :3], frames[..., 3:])

    def heightmap(self, terrain: int) -> Heightmap:
        first, shape, corner, cell = self.terrains[terrain]
        grid = self.heights[first : first + shape.prod()].reshape(shape)
        return Heightmap(grid.astype(np.float32), corner, float(cell))

    def _map(self, name: str, dtype: type) -> Array:
        return np.asarray(np.memmap(self.folder / name, dtype, "r"))


_OPEN: WeakValueDictionary[Path, Store] = WeakValueDictionary()


def _opened(folder: Path) -> Store:
    """Batches from workers refer to the store, which must not be read again for each one."""
    return _OPEN.get(folder) or Store(folder)


def write_store(folder: Path, clips: Iterable[PreparedClip], about: dict[str, Any]) -> None:
    """Streams the clips into an empty folder."""
    listed: list[dict[str, Any]] = []
    spans: list[tuple[Any, ...]] = []
    terrains: list[tuple[Any, ...]] = []
    frame = height = 0
    with (
        (folder / "frames.bin").open("wb") as frames,
        (folder / "heights.bin").open("wb") as heights,
    ):
        for clip in clips:
            for span in clip.spans:
                place = (len(listed), frame, len(span.poses), len(terrains), len(span.terrains))
                spans.append((*place, span.weight, span.speed, span.uneven, span.laid))
                packed = np.concatenate([span.poses.positions, span.poses.rotations], -1)
                frames.write(packed.astype(np.float32).tobytes())
                frame += len(packed)
                for terrain in span.terrains:
                    terrains.append((height, terrain.grid.shape, terrain.corner, terrain.cell))
                    heights.write(terrain.grid.astype(np.float16).tobytes())
                    height += terrain.grid.size
            listed.append(clip.about)
    np.array(spans, SPAN).tofile(folder / "spans.bin")
    np.array(terrains, TERRAIN).tofile(folder / "terrains.bin")
    index = {"version": VERSION, **about, "clips": listed}
    (folder / "index.json").write_text(json.dumps(index), "utf-8")
