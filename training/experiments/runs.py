"""Trains the planned runs in order. Stopped at any point, it resumes there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rtn_blender.motion.errors import FileError, ModelError
from rtn_blender.transition.networks.model_file import Model, load_model, save_model

from ..data.store import Store
from ..loop.checkpoint import BEST, LAST
from ..loop.fit import Run, fit
from ..rtn.presets import PAPER_EPOCH, PRESETS
from ..rtn.task import check_options
from .held_out import HeldOut
from .ledger import Ledger
from .plan import Method, planned_runs
from .record import Budget, Record, read_record, write_record

PAPER = PRESETS["paper"]
BATCH: int = PAPER.options["batch"]
FULL = Budget(1.0, PAPER.steps)
NARROW = Budget(0.25, 40 * PAPER_EPOCH)
EXPORTED = "exported.npz"  # in a run's folder: the weights that it was resumed from


@dataclass(frozen=True)
class PlannedRun:
    method: Method
    seed: int
    budget: Budget
    folder: Path

    @property
    def options(self) -> dict[str, Any]:
        method = self.method
        return {"variant": method.variant, "length": method.length, "width": self.budget.width}


class Experiments:
    """A folder of runs, with the record that `record_for` gives."""

    def __init__(self, store: Store, folder: Path, record: Record, seeds: int) -> None:
        self.store, self.folder, self.record = store, folder, record
        self.runs = [self._planned(method, seed) for method, seed in planned_runs(seeds)]
        self.ledger = Ledger(folder, HeldOut(store))
        self.split = self.ledger.held_out.splits[0]
        for run in filter(self._is_scored, self.runs):
            self.ledger.check(run.folder.name, run.budget, run.method.length)

    def budget(self, method: Method) -> Budget:
        return self.record.narrow if method.narrow else self.record.full

    def is_finished(self, run: PlannedRun) -> bool:
        trained = run.folder.name in self.record.finished and (run.folder / BEST).is_file()
        return trained or self._is_scored(run)

    def score_finished(self) -> None:
        for run in filter(self.is_finished, self.runs):
            if not self._is_scored(run):
                network = load_model(run.folder / BEST).networks["rtn"]
                self.ledger.add(run.folder.name, run.budget, run.method.length, network)

    def train(self, device: str, exported: Sequence[str] = ()) -> None:
        """`exported` names models of runs that have lost their checkpoints."""
        held_out = self.ledger.held_out
        for split in ("train", *reversed(held_out.splits)):  # fail now rather than after hours
            held_out.windows(split, max(run.method.length for run in self.runs))
        weights = {self._run_of(name).folder: load_model(name) for name in exported}
        write_record(self.folder, self.record)
        for run in self.runs:
            if not self.is_finished(run):
                _restore(run.folder, weights.get(run.folder))
        for number, run in enumerate(self.runs, 1):
            if not self.is_finished(run):
                print(f"Run {number} of {len(self.runs)}: {run.folder.name}", flush=True)
                self._fit(run, device)
                self.record.finished.append(run.folder.name)
                write_record(self.folder, self.record)
                self.score_finished()

    def _is_scored(self, run: PlannedRun) -> bool:
        return run.folder.name in self.ledger.runs

    def _planned(self, method: Method, seed: int) -> PlannedRun:
        """With one budget for all, the baselines and the ablations share the RTN's first run."""
        budget = self.budget(method)
        prefix = "" if budget == self.record.full else "narrow-"
        name = f"{prefix}{method.variant}-{method.length}-seed{seed}"
        return PlannedRun(method, seed, budget, self.folder / name)

    def _run_of(self, model: str) -> PlannedRun:
        network = load_model(model).rtn
        made = network.training if network else {}
        for run in self.runs:
            if (made.get("options"), made.get("seed")) == (run.options, run.seed):
                return run
        raise ModelError(
            f'"{model}" is from none of these runs; give a model exported from one of them, '
            "and the --width that it was trained with."
        )

    def _fit(self, planned: PlannedRun, device: str) -> None:
        exported = planned.folder / EXPORTED
        run = Run(
            folder=planned.folder,
            data=self.store.folder,
            preset="paper",
            options=planned.options,
            steps=planned.budget.steps,
            seed=planned.seed,
            device=device,
            start_from=str(exported) if exported.is_file() else None,
            continues=True,
            # By steps alone, so that the machine's speed does not change which checkpoint wins.
            validate_every=math.inf,
        )
        fit(run, PAPER)


def record_for(
    store: Store, folder: Path, width: float, narrow_width: float | None, windows: int | None
) -> Record:
    """What is not given is as the folder was begun, or else as planned."""
    data = store.about["fingerprint"]
    begun = read_record(folder)
    usual = begun or Record(data, FULL, replace(NARROW, width=min(NARROW.width, width)))
    steps = math.ceil(windows / BATCH) if windows else None
    full = Budget(width, steps or usual.full.steps)
    narrow_width = usual.narrow.width if narrow_width is None else narrow_width
    narrow = Budget(narrow_width, steps or usual.narrow.steps)
    for budget in (full, narrow):
        check_options({"width": budget.width})
    if begun is None:
        return Record(data, full, narrow)
    if begun.data != data:
        raise FileError(
            f'"{folder}" was begun with other data; give that data, or a new folder and '
            f"--resume-from with a run's {BEST}."
        )
    if (begun.full, begun.narrow) != (full, narrow):
        raise FileError(
            f'"{folder}" was begun with other budgets; resume it with --width {begun.full.width} '
            "and no --narrow-width or --windows, or give a new folder."
        )
    return begun


def _restore(folder: Path, exported: Model | None) -> None:
    """A run without a checkpoint goes on from the exported weights, or else from its own best."""
    if (folder / LAST).is_file():
        return
    if exported is None and (folder / BEST).is_file():
        exported = load_model(folder / BEST)
    if exported is not None:
        folder.mkdir(exist_ok=True)
        save_model(folder / EXPORTED, Model(rtn=exported.rtn))
