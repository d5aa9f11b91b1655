"""Reading and writing BVH files."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import FileError
from ..files import atomic_output
from ..text import read_text
from .hierarchy import MAX_VALUE, Hierarchy, parse_hierarchy

MAX_FRAMES = 2_000_000
MAX_VALUES = 200_000_000  # frames times channels
FPS_RANGE = (1.0, 2000.0)

_MOTION = re.compile(
    r"\bMOTION\s+Frames\s*:?\s*(\S+)\s+Frame\s*Time\s*:?\s*(\S+)", flags=re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class Bvh:
    hierarchy: Hierarchy
    frame_time: float  # seconds
    values: Array  # (frames, channels), as in the file
    name: str = "the clip"  # for messages

    def __len__(self) -> int:
        return len(self.values)

    @property
    def fps(self) -> float:
        """A whole number, when the frame time is that number's to the digits given."""
        exact = 1 / self.frame_time
        whole = max(round(exact), 1)
        digits = len(_decimal(self.frame_time).partition(".")[2])
        tolerance = min(10.0**-digits, 0.002 * self.frame_time)
        return float(whole) if abs(1 / whole - self.frame_time) < tolerance else exact


def read_bvh(path: Path | str) -> Bvh:
    return parse_bvh(read_text(path), Path(path).name)


def parse_bvh(text: str, name: str = "the clip") -> Bvh:
    try:
        motion = _MOTION.search(text)
        hierarchy = parse_hierarchy(text[: motion.start()] if motion else text)
        if motion is None:
            raise ValueError("it has no MOTION section with Frames and Frame Time")
        frames, frame_time = _frame_count(motion[1]), _frame_time(motion[2])
        if frames * hierarchy.width > MAX_VALUES:
            raise FileError(f'"{name}" has over {MAX_VALUES:,} values. Split it into parts.')
        values = _values(text[motion.end() :], frames, hierarchy.width)
    except ValueError as error:
        raise FileError(f'Cannot read "{name}" as BVH: {error}. Export it again.') from error
    return Bvh(_without_padding(hierarchy, values), frame_time, values, name)


def write_bvh(path: Path | str, bvh: Bvh) -> None:
    with atomic_output(path) as temporary, temporary.open("w", encoding="utf-8") as file:
        file.writelines(bvh_lines(bvh))


def bvh_lines(bvh: Bvh) -> Iterator[str]:
    """The hierarchy as it was read, and every value with all of its digits."""
    yield f"{bvh.hierarchy.text}\nMOTION\nFrames: {len(bvh)}\n"
    yield f"Frame Time: {_decimal(bvh.frame_time)}\n"
    for row in bvh.values:
        line = " ".join(map(repr, row.tolist()))
        # Some importers cannot read exponents.
        yield (" ".join(map(_decimal, row)) if "e" in line else line) + "\n"


def _without_padding(hierarchy: Hierarchy, values: Array) -> Hierarchy:
    """Some exporters give every joint position channels of zero, which would collapse the body."""
    columns = hierarchy.position_columns
    bones = np.flatnonzero((columns >= 0).all(1) & hierarchy.offsets.any(1))
    zero = [int(bone) for bone in bones if not values[0, columns[bone]].any()]
    return replace(hierarchy, rigid=frozenset(zero)) if len(zero) > len(columns) / 2 else hierarchy


def _decimal(value: float) -> str:
    return np.format_float_positional(value, trim="0")


def _frame_count(word: str) -> int:
    if not (word.isdecimal() and len(word) < 20 and 1 <= int(word) <= MAX_FRAMES):
        raise ValueError(f'its frame count is "{word[:20]}", not 1 to {MAX_FRAMES:,}')
    return int(word)


def _frame_time(word: str) -> float:
    try:
        seconds = float(word.replace(",", "."))
    except ValueError:
        seconds = math.nan
    low, high = FPS_RANGE
    if not 1 / high <= seconds <= 1 / low:
        raise ValueError(f'its frame time "{word[:20]}" is outside {low:g} to {high:g} fps')
    return seconds


def _values(text: str, frames: int, width: int) -> Array:
    lines = [line for line in text.replace(",", ".").split("\n") if line and not line.isspace()]
    if not lines:
        raise ValueError("it is cut off before its first frame")
    try:
        values = np.loadtxt(lines, ndmin=2, comments=None)
    except ValueError:
        values = _ragged_values(lines, frames, width)
    if values.shape[1] == width and frames < len(values) <= MAX_FRAMES:
        frames = len(values)  # exporters miscount, and Blender reads every line too
    if values.size != frames * width:
        if values.shape[1] != width and len(values) > 1:
            raise ValueError(f"its frames have {values.shape[1]} values for {width} channels")
        if values.size < frames * width:
            raise ValueError(f"it is cut off after {values.size // width} of {frames} frames")
        raise ValueError(f"it declares {frames} frames but holds {len(values)}")
    values = values.reshape(frames, width)
    sound = (np.abs(values) <= MAX_VALUE).all(1)
    if not sound.all():
        raise ValueError(f"frame {sound.argmin() + 1} has a value that is NaN, infinite or huge")
    return values


def _ragged_values(lines: list[str], frames: int, width: int) -> Array:
    """Frames that wrap over several lines are fine. Anything else is named."""
    rows = []
    for number, line in enumerate(lines, 1):
        try:
            rows.append(np.array(line.split(), dtype=float))
        except ValueError:
            raise ValueError(f"frame {number} has a value that is not a number") from None
    values: Array = np.concatenate(rows)
    if len(rows) > frames and len(values) == frames * width:
        return values[None]
    odd = next((index for index, row in enumerate(rows) if len(row) != width), None)
    if odd is None:
        return values.reshape(-1, width)
    if odd == len(rows) - 1 and len(values) < frames * width:
        raise ValueError(f"it is cut off after {odd} of {frames} frames")
    raise ValueError(f"frame {odd + 1} has {len(rows[odd])} values for {width} channels")
