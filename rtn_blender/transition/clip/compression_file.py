"""A compressed clip's file: gzipped JSON, in which the frames that were kept are a BVH."""

import gzip
import io
import json
import zlib
from itertools import pairwise
from pathlib import Path
from typing import Any

from ...motion.bvh.file import MAX_FRAMES, MAX_VALUES, bvh_lines, parse_bvh
from ...motion.errors import FileError
from ...motion.files import atomic_output
from ...motion.text import read_bytes
from .compression import Compressed

SUFFIX = ".rtnz"
FORMAT = "rtn-clip"
VERSION = 1
MAX_BYTES = 256 << 20  # unpacked


def write_compressed(path: Path | str, compressed: Compressed) -> None:
    content = {
        "format": FORMAT,
        "version": VERSION,
        "frames": compressed.frames,
        "targets": compressed.targets,
        "bones": compressed.overrides,
        "bvh": "".join(bvh_lines(compressed.kept)),
    }
    with atomic_output(path) as temporary:
        temporary.write_bytes(gzip.compress(json.dumps(content).encode(), mtime=0))


def read_compressed(path: Path | str) -> Compressed:
    try:
        with gzip.open(io.BytesIO(read_bytes(path, MAX_BYTES))) as file:
            return _unpack(json.loads(file.read(MAX_BYTES)), Path(path).name)
    except (
        *(OSError, EOFError, zlib.error),
        *(ValueError, LookupError, TypeError, AttributeError, RecursionError),
    ) as error:
        raise FileError(
            f'"{path}" is damaged or is no compressed clip. Make it with "rtn compress".'
        ) from error


def _unpack(content: Any, name: str) -> Compressed:
    if content["format"] != FORMAT:
        raise ValueError("another format")
    if content["version"] > VERSION:
        raise FileError(f'"{name}" is from a newer RTN In-Between. Update it.')
    kept = parse_bvh(content["bvh"], name)
    frames, targets = tuple(content["frames"]), tuple(content["targets"])
    if not (
        all(type(frame) is int for frame in frames + targets)
        and all(a < b for numbers in (frames, targets) for a, b in pairwise(numbers))
        and (frames[0], len(frames)) == (1, len(kept))
        and frames[-1] <= min(MAX_FRAMES, MAX_VALUES // kept.hierarchy.width)
        and set(targets) <= set(frames)
    ):
        raise ValueError("its frames do not fit together")
    overrides = {joint: str(bone) for joint, bone in content["bones"].items()}
    return Compressed(kept, frames, targets, overrides)
