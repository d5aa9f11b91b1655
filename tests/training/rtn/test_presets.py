from dataclasses import replace

import numpy as np
import pytest

from rtn_blender.motion.bvh.file import parse_bvh
from rtn_blender.motion.errors import FileError, RangeError
from rtn_blender.motion.joints import INDEX, THIGHS
from rtn_blender.transition.clip import fill_clip
from rtn_blender.transition.clip.fill import ClipSource
from rtn_blender.transition.networks.model_file import load_model
from rtn_blender.transition.networks.rtn.predict import draft, features_of
from rtn_blender.transition.request import Options, Range
from tests.clips import walk
from training.cli import main
from training.data.store import Store
from training.loop.fit import Run, fit
from training.rtn import paper_windows
from training.rtn.paper_windows import PaperWindows
from training.rtn.presets import PRESETS


def test_the_paper_preset_has_the_papers_sizes_and_settings(make_task):
    task = make_task("paper", **PRESETS["paper"].options)
    shapes = {n.removesuffix(".weight"): w.shape for n, w in task.weights.items() if w.ndim == 2}
    assert shapes == {
        "frame.0": (512, 66 + 169),
        "frame.1": (512, 512),
        "target.0": (128, 2 * 66),
        "target.1": (128, 128),
        "offset.0": (128, 66),
        "offset.1": (128, 128),
        "lstm": (4 * 512, 512 + 512 + 128),
        "conditioning": (4 * 512, 128),
        "decoder.0": (256, 512),
        "decoder.1": (128, 256),
        "output": (66, 128),
        "initial.0": (512, 66),
        "initial.output": (2 * 512, 512),
    }
    settings = task.optimizer().defaults
    assert (settings["lr"], settings["amsgrad"], settings["weight_decay"]) == (5e-4, True, 0)
    assert len(task.batch(np.random.default_rng(0))) == 32


@pytest.mark.parametrize(("length", "firsts"), [(30, [0, 20, 40]), (60, [0, 20])])
def test_windows_are_50_or_80_frames_long_and_20_apart(walks, length, firsts):
    assert PaperWindows(walks, "test", length).windows[:, 1].tolist() == firsts * 2


def test_windows_take_one_laying_of_a_span_and_no_spliced_motion(walks):
    store = Store(walks.folder)
    store.spans["laid"][1:3] = True
    store.clips[4]["file"] = ""
    assert set(PaperWindows(store, "train", 30).windows[:, 0]) == {0, 1, 3, 5}


@pytest.mark.parametrize("split", ["train", "validation", "test"])
@pytest.mark.parametrize("posture", ["bent double", "squatting"])
def test_only_windows_that_are_upright_throughout_are_kept(walks, split, posture):
    store = Store(walks.folder)
    store.frames = store.frames.copy()
    span = np.flatnonzero(store.in_split(split))[0]
    pose = store.poses(span).positions[60]
    if posture == "squatting":
        pose[:, 2] = np.maximum(pose[:, 2], pose[0, 2] - 0.4)
    else:
        pose[INDEX["neck"]] = pose[0] + [0.6, 0, 0.1]
    windows = PaperWindows(store, split, 30).windows
    assert windows[windows[:, 0] == span, 1].tolist() == [0]


def test_a_long_clip_gives_only_a_few_validation_windows(walks, monkeypatch):
    monkeypatch.setattr(paper_windows, "VALIDATION_WINDOWS", 1)
    assert PaperWindows(walks, "validation", 30).windows[:, 1].tolist() == [20, 20]
    assert len(PaperWindows(walks, "test", 30)) == 6


def test_standardising_does_not_magnify_the_thighs_heights(make_task):
    weights = make_task("paper").network().weights
    for name in ("frame", "target"):
        deviations = weights[f"{name}.deviation"].reshape(-1, 3)
        assert deviations[THIGHS, 2] == pytest.approx(0.05)
        assert deviations[0, 2] < 0.02  # the root's vertical speed keeps its own scale


def test_a_window_turns_at_random_together_with_its_terrain(walks):
    batch = PaperWindows(walks, "test", 30).batch(np.random.default_rng(0), np.full(64, 4))
    travel = batch.truth.positions[:, -1, 0]
    assert len({(x > 0, y > 0) for x, y, _ in travel}) == 4
    toes = batch.truth.positions[:, :, [4, 8]]
    assert abs((toes[..., 2] - batch.problem.ground(toes)).min(-1)).mean() < 0.06


@pytest.mark.parametrize("preset", ["rtn", "paper"])
def test_features_lead_back_to_the_positions(make_task, preset):
    task = make_task(preset)
    batch = task.batch(np.random.default_rng(0))
    features = features_of(task.architecture, batch.problem, task.network().weights)
    states = features.states(batch.truth.positions)
    assert np.allclose(features.positions(states.pose), batch.truth.positions[:, 1:], atol=1e-4)


def test_the_papers_true_steps_add_up_to_the_target(make_task):
    task = make_task("paper")
    batch, weights = task.batch(np.random.default_rng(0)), task.network().weights
    features = features_of(task.architecture, batch.problem, weights)
    state = features.context.at(-1)
    for step, frame in enumerate(features.states(batch.truth.positions).frame, 9):
        state = features.advance(state, frame - state.frame, step)
    offset = (
        features.offset(state.pose, step) * weights["offset.deviation"] + weights["offset.mean"]
    )
    assert abs(offset).max() < 1e-4


@pytest.mark.parametrize(("variant", "seen"), [("rtn", True), ("no-terrain", False)])
def test_only_a_terrain_aware_network_sees_the_ground(make_task, variant, seen):
    task = make_task("paper", variant=variant)
    network, problem = task.network(), task.batch(np.random.default_rng(0)).problem
    network.weights["output.weight"] += 0.01
    raised = replace(problem, ground=lambda probes: problem.ground(probes) + 0.3)
    assert np.allclose(*(draft(network, p, 1).positions for p in (problem, raised))) != seen


@pytest.mark.parametrize(
    ("preset", "options"),
    [
        ("rtn", {"longest": 40, "width": 0.25, "rate": 0.01}),
        ("paper", {"length": 10, "rate": 3e-3}),
    ],
)
def test_training_lowers_the_held_out_error(walks, make_task, tmp_path, preset, options):
    untrained = make_task(preset, **options).validate()["score"]
    options = {"width": 0.1, "batch": 8, **options}
    fit(Run(tmp_path, walks.folder, preset, options, 60), replace(PRESETS[preset], warmup=0))
    assert load_model(tmp_path / "best.npz").rtn.training["validation"]["score"] < 0.95 * untrained


@pytest.mark.parametrize(
    "options",
    [
        {"variant": "gru"},
        {"variant": []},
        {"width": 0},
        {"width": "wide"},
        {"batch": 2.5},
        {"rate": -1},
    ],
)
def test_bad_options_are_named(make_task, options):
    with pytest.raises(RangeError, match=next(iter(options))):
        make_task("paper", **options)


def test_an_exported_paper_model_fills_a_clip(walks, tmp_path):
    run, model = str(tmp_path / "run"), str(tmp_path / "paper.npz")
    small = ["--preset", "paper", "--set", "width=0.1", "--steps", "2"]
    assert main(["fit", str(walks.folder), "-o", run, *small]) == 0
    assert main(["export", run, "-o", model]) == 0
    clip = walk()
    filled, _ = fill_clip(parse_bvh(clip.text), [Range(20, 40)], Options(model=model))
    source = ClipSource(filled)
    joints = source.poses.positions[:, source.present]
    assert abs(joints - clip.joints)[20:39].mean() > 0.5  # cm
    assert np.linalg.norm(np.diff(joints, axis=0), axis=-1).max() < 25


def test_data_without_long_enough_locomotion_is_refused(make_task):
    with pytest.raises(FileError, match="no upright locomotion of 120 frames"):
        make_task("paper", length=100)
