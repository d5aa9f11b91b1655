"""What every table is made from, and how it is printed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from rtn_blender.transition.request import Options

from .captures import Capture, load_captures
from .strips import Strip, draw_strips
from .trials import Trial, Wanted, draw_trials, require, window_size

WINDOWS = 200
Cell = str | float


@dataclass(frozen=True)
class Evaluation:
    clips: Path
    split: str
    windows: int | None  # for each length
    seed: int
    options: Options
    lafan1: Path | None
    strips: Path | None  # the folder for pictures
    validation: Sequence[str] = ()  # patterns of further validation clips, as `prepare` takes them

    @cached_property
    def captures(self) -> list[Capture]:
        return load_captures(self.clips, self.split, self.validation)

    @property
    def count(self) -> int:
        return self.windows or WINDOWS

    def trials(
        self, length: int, wanted: Wanted | None = None, what: str = "stretch"
    ) -> list[Trial]:
        trials = draw_trials(self.captures, length, self.count, self.seed, wanted)
        require(trials, f"{what} of {window_size(length)} frames")
        return trials

    def draw(self, name: str, rows: Sequence[Sequence[Strip]]) -> None:
        if self.strips and rows:
            draw_strips(self.strips / f"{name}.png", rows)


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""

    def __str__(self) -> str:
        """Markdown that also lines up in a terminal."""
        cells = [list(self.header), *([text(cell) for cell in row] for row in self.rows)]
        widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
        cells.insert(1, ["-" * width for width in widths])
        lines = ["| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in cells]
        return "\n\n".join(filter(None, [f"### {self.title}", "\n".join(lines), self.note])) + "\n"


def text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return "n/a" if np.isnan(cell) else f"{cell:.2f}"


def spread(count: int, most: int) -> list[int]:
    """Up to `most` indices, evenly apart."""
    most = min(count, most)
    return [int((index + 0.5) * count / most) for index in range(most)]
