"""Temporal super-resolution: what one pose a second saves, and what it loses."""

import gzip
import tempfile
from pathlib import Path

import numpy as np

from rtn_blender.motion.bvh import write_bvh
from rtn_blender.transition.clip.compression import compress, errors, restore
from rtn_blender.transition.clip.compression_file import read_compressed, write_compressed

from .gaits import travels
from .table import Cell, Evaluation, Table, spread
from .trials import require


def restore_table(run: Evaluation) -> Table:
    clips = [capture.bvh for capture in run.captures if travels(capture)]
    require(clips, "walk or run of a second")
    clips = [clips[index] for index in spread(len(clips), run.count)]
    sizes, frames, misses = np.zeros(2), np.zeros(2), np.zeros(2)
    with tempfile.TemporaryDirectory() as folder:
        small, whole = Path(folder, "clip.rtnz"), Path(folder, "clip.bvh")
        for clip in clips:
            write_compressed(small, compress(clip))
            write_bvh(whole, clip)
            compressed = read_compressed(small)
            dropped = len(clip) - len(compressed.frames)
            sizes += small.stat().st_size, len(gzip.compress(whole.read_bytes()))
            frames += dropped, len(clip)
            misses += np.multiply(
                dropped, errors(clip, compressed, restore(compressed, run.options))
            )
    rows: list[list[Cell]] = [
        ["Frames kept", f"{1 - frames[0] / frames[1]:.0%}", ""],
        ["File size over the gzipped BVH's", f"{sizes[0] / sizes[1]:.0%}", ""],
        ["Joints from the capture, mean (cm)", misses[0] / frames[0], ""],
        ["Error", misses[0] / misses[1], "at most 0.6"],
    ]
    note = f"{len(clips)} whole walks and runs, {frames[1]:,.0f} frames in all."
    return Table("One pose a second", ["", "Result", "Target"], rows, note)
