"""scores.json: the finished runs' errors. It is small, and stands in for their weights."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from rtn_blender.motion.arrays import Array
from rtn_blender.motion.errors import FileError
from rtn_blender.motion.files import atomic_output
from rtn_blender.transition.networks.model_file import Network

from ..rtn.paper_scores import Scores
from .held_out import HeldOut
from .plan import INTERPOLATION, Method
from .record import Budget
from .results import Results

VERSION = 1
LEDGER = "scores.json"


class Ledger:
    """For each run and split: the MSE of each group of windows, and the offset on each frame."""

    def __init__(self, folder: Path, held_out: HeldOut) -> None:
        self.path, self.held_out = folder / LEDGER, held_out
        self.runs: dict[str, dict[str, Any]] = self._read() if self.path.exists() else {}

    def add(self, name: str, budget: Budget, length: int, network: Network) -> None:
        entry = {**asdict(budget), "windows": self._checksum(length)}
        for split in self.held_out.splits:
            scores = self.held_out.score(split, length, network)
            groups = self.held_out.groups(split, length)
            laid = self.held_out.spans(split, length)["laid"]
            entry[split] = {
                "mse": _rounded(np.bincount(groups, scores.mse) / np.bincount(groups)),
                "offsets": _rounded(scores.offsets[~laid | laid.all()].mean(0)),
            }
        self.runs[name] = entry
        lines = (f"{json.dumps(name)}: {json.dumps(run)}" for name, run in self.runs.items())
        runs = ",\n".join(lines)
        with atomic_output(self.path) as temporary:
            temporary.write_text(f'{{"version": {VERSION}, "runs": {{\n{runs}\n}}}}\n', "utf-8")

    def check(self, name: str, budget: Budget, length: int) -> None:
        """Scores from another folder count only if they can be compared with this one's."""
        entry = self.runs[name]
        if Budget(entry["width"], entry["steps"]) != budget:
            raise FileError(
                f'"{self.path}" has {name} at width {entry["width"]:g} for {entry["steps"]} '
                "updates; give those budgets, or move the file away."
            )
        if entry.get("windows") != self._checksum(length):
            raise FileError(
                f'"{self.path}" was measured on other windows; prepare the data as it was then, '
                "or move the file away."
            )
        try:
            for split in self.held_out.splits:
                self._scores(name, split, length)
        except (ValueError, LookupError, TypeError) as error:
            raise self._damaged() from error

    def results(self, split: str, names: Mapping[Method, Sequence[str]]) -> Results:
        lengths = {method.length for method in names}
        scores = {m: [self._scores(name, split, m.length) for name in names[m]] for m in names}
        for length in lengths:
            scores[Method(INTERPOLATION, length)] = [self.held_out.score(split, length, None)]
        return Results(scores, {length: self.held_out.spans(split, length) for length in lengths})

    def _scores(self, name: str, split: str, length: int) -> Scores:
        """Each window gets its group's mean, which leaves every figure of the report as it is."""
        saved, groups = self.runs[name][split], self.held_out.groups(split, length)
        offsets = np.broadcast_to(np.array(saved["offsets"], float), (len(groups), length + 1))
        return Scores(np.array(saved["mse"], float)[groups], offsets)

    def _checksum(self, length: int) -> str:
        windows = [
            self.held_out.spans(split, length)[["clip", "frames", "laid", "uneven"]].tolist()
            for split in self.held_out.splits
        ]
        return hashlib.sha256(repr(windows).encode()).hexdigest()[:16]

    def _read(self) -> dict[str, dict[str, Any]]:
        try:
            saved = json.loads(self.path.read_bytes())
            if saved["version"] > VERSION:
                raise FileError(f'"{self.path}" is from a newer RTN In-Between; update it.')
            return {
                name: run | asdict(Budget(float(run["width"]), int(run["steps"])))
                for name, run in saved["runs"].items()
            }
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
            raise self._damaged() from error

    def _damaged(self) -> FileError:
        return FileError(f'"{self.path}" is damaged; delete it, and the runs are scored again.')


def _rounded(values: Array) -> list[float]:
    return [float(f"{value:.5g}") for value in values]
