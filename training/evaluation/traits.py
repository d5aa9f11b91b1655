"""How lively the motion between two lone keys is, trait by trait, against the capture's.

Error alone rewards the average of all possible motions, which swings and bounces too little.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array, normalize
from rtn_blender.motion.joints import ANKLES, ARMS, FEET, HANDS, LEGS, THIGHS, TOES
from rtn_blender.motion.poses import facing, pelvis
from rtn_blender.motion.signals import smoothed

from .captures import Capture, load_captures, load_matching
from .quality import beside_capture
from .table import Cell, Evaluation, Table
from .trials import Result, draw_trials, filled, require

TRAITS = (
    "Arm swing",
    "Elbow play",
    "Torso twist",
    "Hip bounce",
    "Stride",
    "Knee range",
    "Foot lift",
    "Foot roll",
    "Snap",
)
LENGTH = 59  # frames between two keys that are 2 s apart
WOBBLE_BLUR = 10  # frames
_SHOULDERS = [arm[0] for arm in ARMS]
_LIMBS = [joint for limb in (*LEGS, *ARMS) for joint in limb]


def measure_traits(positions: Array) -> Array:
    """(9,) in the order of TRAITS. positions: (frames, 22, 3) at 30 fps, in legs."""
    ahead = rot.turn(-facing(positions)[:, None], positions)[..., 0]
    heights = positions[..., 2]
    twist = np.unwrap(_yaw(positions, _SHOULDERS) - _yaw(positions, THIGHS))
    accelerations = np.diff(smoothed(positions[:, _LIMBS], 1), 2, axis=0)
    return np.array(
        [
            _wobble(ahead[:, HANDS] - ahead[:, _SHOULDERS]),
            _wobble(_bends(positions, ARMS)),
            _wobble(twist),
            _wobble(pelvis(positions)[:, 2]),
            _wobble(ahead[:, ANKLES] - ahead[:, THIGHS]),
            _range(_bends(positions, LEGS)),
            _range(heights[:, ANKLES]),
            _wobble(heights[:, ANKLES] - heights[:, TOES]),
            np.linalg.norm(accelerations, axis=-1).mean(),
        ]
    )


def trait_ratios(results: Sequence[Result]) -> Array:
    """(9,) the median over the windows of the result's trait over the capture's."""
    ratios = []
    for result in results:
        trial = result.trial
        ours, truth = (
            measure_traits(poses.positions[trial.whole] / trial.capture.leg)
            for poses in (result.poses, trial.truth)
        )
        ratios.append(ours / np.maximum(truth, 1e-9))
    return np.median(ratios, axis=0)


def travelling(capture: Capture, size: int) -> Array:
    """For each window of `size` frames, whether it goes somewhere, upright and on the level."""
    positions = capture.source.poses.positions / capture.cm
    hips, lowest = pelvis(positions), positions[:, FEET, 2].min(-1)
    far = np.linalg.norm(hips[size - 1 :, :2] - hips[: len(hips) - size + 1, :2], axis=-1) > 120
    upright = sliding_window_view(hips[:, 2] - lowest > 60, size).all(-1)
    # The lowest foot of each half, since a run leaves the ground in between.
    halves = np.array_split(sliding_window_view(lowest, size), 2, axis=-1)
    return far & upright & (np.abs(halves[0].min(-1) - halves[1].min(-1)) < 5)


def sources_of(run: Evaluation) -> dict[str, list[Capture]]:
    """Each set of clips that gets a row of its own."""
    sources = {f"Split {run.split}": run.captures}
    if run.validation:
        sources["Clips matching --validation"] = load_matching(run.clips, run.validation)
    if run.lafan1:
        sources["LaFAN1, all subjects"] = load_captures(run.lafan1, "all")
    return sources


def traits_table(run: Evaluation) -> Table:
    found = {
        name: draw_trials(captures, LENGTH, run.count, run.seed, travelling)
        for name, captures in sources_of(run).items()
    }
    require([trial for trials in found.values() for trial in trials], "walk or run of 2.7 s")
    rows: list[Sequence[Cell]] = []
    for name, trials in found.items():
        results = filled([trial.cut(0, 0) for trial in trials], run.options)
        ratios = trait_ratios(results) if results else np.full(len(TRAITS), np.nan)
        if not rows:
            run.draw("traits", beside_capture(results))
        rows.append([name, str(len(results)), *ratios.tolist()])
    note = (
        "Windows of 2 s of travelling capture, with only the first and the last frame given. Each "
        "figure is the median of the result's trait over the capture's; the target is 0.8 to 1.25."
    )
    return Table("Traits (motion capture = 1.0)", ["", "Windows", *TRAITS], rows, note)


def _wobble(signal: Array) -> float:
    """The RMS of what a blur takes away. Both sides are pooled."""
    return float(np.sqrt(np.mean((signal - smoothed(signal, WOBBLE_BLUR)) ** 2)))


def _range(signal: Array) -> float:
    """From the 5th to the 95th percentile, as the mean of both sides."""
    return float(np.diff(np.percentile(signal, [5, 95], axis=0), axis=0).mean())


def _bends(positions: Array, limbs: Sequence[Sequence[int]]) -> Array:
    bones = normalize(np.diff(positions[:, [limb[:3] for limb in limbs]], axis=2))
    return np.arccos(np.clip((bones[:, :, 0] * bones[:, :, 1]).sum(-1), -1, 1))


def _yaw(positions: Array, pair: Sequence[int]) -> Array:
    across = positions[:, pair[0]] - positions[:, pair[1]]
    return np.arctan2(across[:, 1], across[:, 0])
