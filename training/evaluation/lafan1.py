"""The benchmark of Harvey et al., "Robust Motion In-Betweening" (2020), on LaFAN1."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array
from rtn_blender.motion.errors import FileError
from rtn_blender.motion.joints import HIPS
from rtn_blender.motion.poses import Poses
from rtn_blender.transition.request import Range

from .captures import Capture, load_capture
from .table import Cell, Evaluation, Table, spread
from .trials import Trial, filled

LENGTHS = (5, 15, 30, 45)
CONTEXT = 10
TRAINING, TESTING = "1234", "5"  # subjects
# L2P over interpolation's, on the full test set.
_PUBLISHED = {
    "Harvey et al. 2020, reconstruction loss only": (0.86, 0.68, 0.78, 1.13),
    "Harvey et al. 2020, complete": (0.62, 0.52, 0.55, 0.65),
    "Qin et al. 2022, 20 M parameters": (0.27, 0.31, 0.38, 0.49),
}


class Benchmark:
    """The benchmark is Y up and we are Z up. No measure depends on the order of coordinates."""

    def __init__(self, folder: Path, most: int | None = None) -> None:
        windows = [
            (capture, capture.bvh.values[rows])
            for capture in _subjects(folder, TESTING)
            for rows in _windows(len(capture.bvh), 65, 40)
        ]
        if not windows:
            raise FileError(f'The test clips in "{folder}" are too short; give LaFAN1\'s own.')
        self.windows = [windows[index] for index in spread(len(windows), most or len(windows))]
        truth = Poses.stack([capture.poses(values) for capture, values in self.windows])
        self._yaw = _yaw(truth.rotations[:, CONTEXT - 1, HIPS])
        self._deviations = _deviations(folder)

    def trials(self, length: int) -> list[Trial]:
        """Each ends on its target frame, so the velocity there is unknown."""
        span = Range(CONTEXT, CONTEXT + length + 1)
        return [
            Trial(capture, values, span).cut(CONTEXT - 1, 0) for capture, values in self.windows
        ]

    def score(self, trials: Sequence[Trial], results: Sequence[Poses]) -> tuple[float, ...]:
        """L2P, L2Q and NPSS."""
        ours, truth = self._gaps(results), self._gaps([trial.truth for trial in trials])
        misses = (ours.positions - truth.positions) / self._deviations
        l2p = np.linalg.norm(misses, axis=(2, 3)).mean()
        l2q = np.linalg.norm(ours.rotations - truth.rotations, axis=(2, 3)).mean()
        return float(l2p), float(l2q), npss(ours.rotations, truth.rotations)

    def _gaps(self, windows: Sequence[Poses]) -> Poses:
        poses = Poses.stack(windows).turned(-self._yaw[:, None])
        rotations = rot.continuous(rot.multiply(_Z_TO_Y, poses.rotations), axis=1)
        return Poses(poses.positions, rotations)[:, CONTEXT:-1]


_Z_TO_Y = rot.from_rotvec(np.array([-np.pi / 2, 0, 0]))


def npss(ours: Array, truth: Array) -> float:
    """Normalised power spectrum similarity of two (windows, frames, ...)."""
    powers = [np.fft.fft(signal, axis=1).real ** 2 for signal in (ours, truth)]
    a, b = (np.cumsum(power / power.sum(1, keepdims=True), axis=1) for power in powers)
    return float(np.average(np.abs(a - b).sum(1), weights=powers[1].sum(1)))


def held(trial: Trial) -> Poses:
    """The zero-velocity baseline: the start's pose throughout."""
    return trial.truth[np.minimum(np.arange(len(trial.values)), trial.start)]


def lafan1_table(run: Evaluation) -> Table:
    assert run.lafan1
    benchmark = Benchmark(run.lafan1, run.windows)
    found: dict[str, list[tuple[float, ...]]] = {}
    for length in LENGTHS:
        trials = benchmark.trials(length)
        for name, results in {
            "Zero velocity": [held(trial) for trial in trials],
            "Interpolation": [trial.interpolation for trial in trials],
            "Default": [result.poses for result in filled(trials, run.options)],
        }.items():
            found.setdefault(name, []).append(benchmark.score(trials, results))
    rows: list[Sequence[Cell]] = [
        [f"{measure}, {name.lower()}", *(f"{values[index]:.4f}" for values in by_length)]
        for index, measure in enumerate(("L2P", "L2Q", "NPSS"))
        for name, by_length in found.items()
    ]
    ratios = np.divide(found["Default"], found["Interpolation"])[:, 0]
    rows += [["L2P over interpolation's, default", *ratios], ["Target", 0.47, 0.49, 0.54, 0.58]]
    rows += [[name, *values] for name, values in _PUBLISHED.items()]
    note = (
        f"{len(benchmark.windows)} of the benchmark's 2,232 test windows. The published ratios are "
        "from the full set, and from models trained on GPUs on all of LaFAN1's training subjects, "
        "so the comparison is only indicative."
    )
    return Table("The LaFAN1 benchmark", ["", *map(str, LENGTHS)], rows, note)


def subject_files(folder: Path, subjects: str) -> list[Path]:
    files = sorted(folder.glob(f"*_subject[{subjects}].bvh"))
    if not files:
        raise FileError(f'"{folder}" has no *_subject{subjects[0]}.bvh; give LaFAN1\'s folder.')
    return files


def _subjects(folder: Path, subjects: str) -> Iterator[Capture]:
    for file in subject_files(folder, subjects):
        capture = load_capture(file)
        if not capture.source.present.all():
            raise FileError(f'"{file.name}" has another skeleton than LaFAN1; give its own clips.')
        yield capture


def _windows(frames: int, size: int, every: int) -> Array:
    """(windows, size) rows."""
    return np.add.outer(np.arange(0, frames - size, every), np.arange(size))


def _yaw(hips: Array) -> Array:
    """The heading of the root's local Y axis."""
    forward = rot.rotate(hips, np.array([0.0, 1.0, 0.0]))
    return np.arctan2(forward[..., 1], forward[..., 0])


def _deviations(folder: Path) -> Array:
    """(22, 3) of the positions in the training subjects' windows, centred and turned."""
    count, total, squares = 0, np.zeros(1), np.zeros(1)
    for capture in _subjects(folder, TRAINING):
        poses, rows = capture.source.poses, _windows(len(capture.bvh), 50, 20)
        positions = poses.positions[rows]
        positions[..., :2] -= positions[:, :, HIPS, :2].mean(1)[:, None, None]
        yaw = _yaw(poses.rotations[rows[:, CONTEXT - 1], HIPS])
        positions = rot.turn(-yaw[:, None, None], positions)
        count += rows.size
        total, squares = total + positions.sum((0, 1)), squares + (positions**2).sum((0, 1))
    return np.sqrt(squares / count - (total / count) ** 2)
