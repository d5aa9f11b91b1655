"""The training loop: seeded, resumable, bounded, on one device or under torchrun."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import torch
import torch.distributed as distributed
from torch.utils.tensorboard import SummaryWriter
from tqdm import tqdm

from rtn_blender.motion.errors import ModelError, RangeError
from rtn_blender.transition.networks.devices import torch_device
from rtn_blender.transition.networks.model_file import Model, load_model, save_model, shipped_models

from ..data.store import Store
from .batches import Batches
from .checkpoint import BEST, LAST, Tally, read_checkpoint, write_checkpoint
from .precision import precision_for
from .task import Preset


@dataclass(frozen=True)
class Run:
    """A run resumes when its folder has a checkpoint. The budget counts from its first start."""

    folder: Path
    data: Path
    preset: str
    options: dict[str, Any] = field(default_factory=dict)
    steps: int | None = None
    minutes: float | None = None
    start_from: str | None = None  # a model to continue from; its other networks are kept
    seed: int = 0
    device: str = "auto"
    workers: int = 0
    validate_every: float = 120.0  # seconds
    checkpoint_every: float = 180.0  # seconds; each validation writes a checkpoint too
    continues: bool = False  # count the budget on from the steps that `start_from` was trained for


def fit(run: Run, preset: Preset) -> Tally:
    _check_options(run, preset)
    if run.steps is None and run.minutes is None:
        run = replace(run, steps=preset.steps)
    with _process_group(torch_device(run.device)) as (device, rank):
        return _Trainer(run, preset, device, rank).train()


def _check_options(run: Run, preset: Preset) -> None:
    for name, value in run.options.items():
        if name not in preset.options:
            known = ", ".join(preset.options)
            raise RangeError(f'Preset "{run.preset}" has no option "{name}"; it has {known}.')
        usual = preset.options[name]
        kind, least = (int, 1) if isinstance(usual, int) else (int | float, 0)
        if not isinstance(usual, str) and not (isinstance(value, kind) and least <= value < np.inf):
            raise RangeError(f'"{name}" needs a number such as {usual}, not "{value}".')


def _partner(run: Run) -> tuple[Model, bool]:
    """The model to start from, and whether it is the run's own best one."""
    # A shipped model changes with each release, so a resumed run takes its networks from its own.
    if run.start_from in shipped_models() and all((run.folder / f).exists() for f in (LAST, BEST)):
        return load_model(run.folder / BEST), True
    return load_model(run.start_from) if run.start_from else Model(), False


class _Trainer:
    def __init__(self, run: Run, preset: Preset, device: torch.device, rank: int) -> None:
        self.run, self.preset, self.device, self.rank = run, preset, device, rank
        torch.manual_seed(run.seed)
        torch.set_flush_denormal(True)  # tiny gradients otherwise slow a CPU severalfold
        self.store = Store(run.data)
        self.partner, is_own = _partner(run)
        self.task = preset.make(self.store, {**preset.options, **run.options}, self.partner)
        self.inherited = self.partner.networks.get(self.task.role)
        if self.inherited:
            self.task.start_from(self.inherited)
        ancestor = self.inherited or (self.partner.refiner if self.task.role == "body" else None)
        self.started_from = ancestor.training if ancestor else None
        if is_own and self.started_from:
            self.started_from = self.started_from.get("started_from")
        self.task.to(device)
        self.optimizer = self.task.optimizer()
        self.rates = [group["lr"] for group in self.optimizer.param_groups]
        self.average = [parameter.detach().clone() for parameter in self.task.parameters()]
        self.tally = read_checkpoint(
            run.folder, run.preset, self.task, self.optimizer, self.average
        )
        if run.continues and self.inherited and not self.tally.step:
            spent = self.inherited.training
            self.tally = Tally(spent["steps"], spent["windows"], 60 * spent["minutes"])
        self.precision = precision_for(device)
        self.scaler = torch.amp.GradScaler("cuda", enabled=self.precision.scales_loss)

    def train(self) -> Tally:
        run, tally, leads = self.run, self.tally, self.rank == 0
        run.folder.mkdir(parents=True, exist_ok=True)
        module: torch.nn.Module = self.task
        if distributed.is_initialized():
            module = torch.nn.parallel.DistributedDataParallel(module, find_unused_parameters=True)
        batches = Batches(self.task, run.seed, self.rank).starting_at(tally.step, run.workers)
        curves = SummaryWriter(str(run.folder), purge_step=tally.step + 1) if leads else None
        bar = _progress_bar(run.preset, self._progress(), leads)
        if curves and self.inherited and not np.isfinite(tally.best):
            self._validate(curves, bar)  # fine-tuning must not end worse than it began
        began, checked = time.monotonic() - tally.seconds, time.monotonic()
        saved = checked
        for batch in batches:
            if (progress := self._progress()) >= 1:
                break
            losses = self._step(module, batch, progress)
            tally.seconds = time.monotonic() - began
            if curves:
                for name, value in losses.items():
                    curves.add_scalar(f"train/{name}", value, tally.step)
                bar.set_postfix_str(f"step {tally.step}, loss {losses['loss']:.4f}", refresh=False)
                bar.update(100 * progress - bar.n)
                epoch_ends = tally.step % (self.preset.validate_steps or np.inf) == 0
                if epoch_ends or time.monotonic() - checked > run.validate_every:
                    self._validate(curves, bar)
                    saved = checked = time.monotonic()
                elif time.monotonic() - saved > run.checkpoint_every:
                    self._save()
                    saved = time.monotonic()
        if curves:
            self._validate(curves, bar)
            curves.close()
        bar.close()
        return tally

    def _progress(self) -> float:
        run, tally = self.run, self.tally
        done = max(tally.step / (run.steps or np.inf), tally.seconds / 60 / (run.minutes or np.inf))
        if distributed.is_initialized():  # clocks differ, and all must stop on the same step
            shared = torch.tensor(done, device=self.device)
            distributed.broadcast(shared, 0)
            return float(shared)
        return float(done)

    def _step(self, module: torch.nn.Module, batch: Any, progress: float) -> dict[str, float]:
        preset, tally = self.preset, self.tally
        torch.manual_seed(hash((self.run.seed, self.rank, tally.step)))
        falling = (1 - progress) / preset.decay if preset.decay else 1
        share = min(1, (tally.step + 1) / max(preset.warmup, 1)) * min(1, falling)
        for group, rate in zip(self.optimizer.param_groups, self.rates, strict=True):
            group["lr"] = rate * share
        with ExitStack() as stack:
            if self.precision.half:
                stack.enter_context(torch.autocast(self.device.type, self.precision.half))
            losses = module(batch, progress)
        self.optimizer.zero_grad()
        self.scaler.scale(losses["loss"]).backward()
        self.scaler.unscale_(self.optimizer)
        parameters = list(self.task.parameters())
        size = torch.nn.utils.clip_grad_norm_(parameters, preset.clip or np.inf)
        if size.isfinite():
            self.scaler.step(self.optimizer)
        self.scaler.update()
        tally.step += 1
        tally.windows += len(batch) * int(os.environ.get("WORLD_SIZE", 1))
        keep = min(preset.average, tally.step / (tally.step + 6))
        for average, parameter in zip(self.average, parameters, strict=True):
            average.lerp_(parameter.detach(), 1 - keep)
        return {name: float(value.detach()) for name, value in losses.items()}

    def _validate(self, curves: SummaryWriter, bar: "tqdm[Any]") -> None:
        tally = self.tally
        with self._averaged(), torch.no_grad():
            figures, network = self.task.validate(), self.task.network()
        for name, value in figures.items():
            curves.add_scalar(f"validation/{name}", value, tally.step)
        listed = ", ".join(f"{name} {value:.4f}" for name, value in figures.items())
        bar.write(f"step {tally.step}, {tally.windows} windows: {listed}")
        if figures["score"] < tally.best:
            tally.best = figures["score"]
            training = {
                "data": self.store.about["summary"],
                "preset": self.run.preset,
                "options": self.run.options,
                "seed": self.run.seed,
                "steps": tally.step,
                "windows": tally.windows,
                "minutes": round(tally.seconds / 60, 1),
                "validation": figures,
                "started_from": self.started_from,
            }
            trained = replace(network, training=training)
            save_model(self.run.folder / BEST, self.partner.with_network(self.task.role, trained))
        elif not np.isfinite(tally.best):
            raise ModelError("Training diverged; lower the rate with --set rate=VALUE.")
        self._save()

    def _save(self) -> None:
        write_checkpoint(
            self.run.folder, self.run.preset, self.task, self.optimizer, self.average, self.tally
        )

    @contextmanager
    def _averaged(self) -> Iterator[None]:
        def swap() -> None:
            for parameter, other in zip(self.task.parameters(), self.average, strict=True):
                live = parameter.detach().clone()
                parameter.data.copy_(other)
                other.copy_(live)

        swap()
        try:
            yield
        finally:
            swap()


def _progress_bar(name: str, done: float, is_shown: bool) -> "tqdm[Any]":
    return tqdm(
        desc=name,
        total=100,
        initial=100 * min(done, 1),  # or a resumed run's earlier work would count as speed
        disable=not is_shown,
        mininterval=2,
        bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}",
    )


@contextmanager
def _process_group(device: torch.device) -> Iterator[tuple[torch.device, int]]:
    """Joins torchrun's other processes, if there are any."""
    if "WORLD_SIZE" not in os.environ:
        yield device, 0
        return
    if device.type == "cuda":
        device = torch.device("cuda", int(os.environ["LOCAL_RANK"]))
        torch.cuda.set_device(device)
    has_nccl = device.type == "cuda" and distributed.is_nccl_available()  # Windows has none
    distributed.init_process_group("nccl" if has_nccl else "gloo")
    try:
        yield device, distributed.get_rank()
    finally:
        distributed.destroy_process_group()
