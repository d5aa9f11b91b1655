"""Trains every planned run with one budget. Stopped at any point, it resumes there."""

import json
import math
from dataclasses import asdict, dataclass
from pathlib import Path

from rtn_blender.motion.errors import FileError
from rtn_blender.motion.files import atomic_output

from ..data.store import Store
from ..loop.checkpoint import BEST
from ..loop.fit import Run, fit
from ..rtn.presets import PRESETS
from ..rtn.task import check_options
from .plan import Method, planned_runs

VERSION = 1
RECORD = "experiments.json"
PAPER = PRESETS["paper"]


@dataclass(frozen=True)
class Budget:
    """What every run gets."""

    width: float
    steps: int

    @staticmethod
    def of(width: float, windows: int | None) -> "Budget":
        check_options({"width": width})
        steps = math.ceil(windows / PAPER.options["batch"]) if windows else PAPER.steps
        return Budget(width, steps)

    @property
    def windows(self) -> int:
        return int(self.steps * PAPER.options["batch"])


def train_all(
    store: Store, folder: Path, budget: Budget, seeds: int, device: str
) -> dict[Method, list[Path]]:
    """Returns each method's model files, one for each seed."""
    setting = {"version": VERSION, "data": store.about["fingerprint"], **asdict(budget)}
    finished = _finished_runs(folder, setting)
    models: dict[Method, list[Path]] = {}
    planned = planned_runs(seeds)
    for number, (method, seed) in enumerate(planned, 1):
        name = f"{method.variant}-{method.length}-seed{seed}"
        models.setdefault(method, []).append(folder / name / BEST)
        if name in finished and models[method][-1].is_file():
            continue
        print(f"Run {number} of {len(planned)}: {name}", flush=True)
        _write_record(folder, setting, finished)
        options = {**asdict(method), "width": budget.width}
        run = Run(
            folder / name, store.folder, "paper", options, budget.steps, seed=seed, device=device
        )
        fit(run, PAPER)
        finished.append(name)
        _write_record(folder, setting, finished)
    return models


def _finished_runs(folder: Path, setting: dict[str, object]) -> list[str]:
    path = folder / RECORD
    if not path.exists():
        return []
    try:
        record = json.loads(path.read_bytes())
        if record["version"] > VERSION:
            raise FileError(f'"{path}" is from a newer RTN In-Between; update it to resume.')
        if any(record[name] != value for name, value in setting.items()):
            begun = Budget(record["width"], record["steps"])
            raise FileError(
                f'"{folder}" was begun with --width {begun.width} --windows {begun.windows}; '
                "resume it with those and the same data, or give a new folder."
            )
        return list(record["finished"])
    except (ValueError, KeyError, TypeError) as error:
        raise FileError(f'"{path}" is damaged; delete it, and the runs will resume.') from error


def _write_record(folder: Path, setting: dict[str, object], finished: list[str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with atomic_output(folder / RECORD) as temporary:
        temporary.write_text(json.dumps({**setting, "finished": finished}, indent=2), "utf-8")
