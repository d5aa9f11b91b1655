import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy.spatial.transform import Rotation, Slerp

from rtn_blender.motion.joints import PARENTS
from rtn_blender.transition.networks.model_file import load_model
from training.cli import main
from training.data.store import SPAN
from training.experiments import report, runs
from training.experiments.interpolation import interpolate
from training.experiments.ledger import LEDGER
from training.experiments.plan import RTN, Method
from training.experiments.record import RECORD, Budget
from training.experiments.results import Results
from training.experiments.runs import Experiments, record_for
from training.loop.fit import fit
from training.rtn.paper import PaperTask
from training.rtn.paper_scores import Scores
from training.rtn.paper_windows import PaperWindows

FIRST = "rtn-30-seed0"


def command(walks, folder, *more):
    small = ["--width", "0.02", "--windows", "32", "--seeds", "1"]
    return main(["experiments", str(walks.folder), "-o", str(folder), *small, *more])


def stop_before(monkeypatch, number, **changes):
    """Presses Ctrl+C as that run begins. Returns the list of runs begun."""
    begun = []

    def fit_or_stop(run, preset):
        begun.append(run.folder.name)
        if len(begun) == number:
            raise KeyboardInterrupt
        return fit(replace(run, **changes), preset)

    monkeypatch.setattr(runs, "fit", fit_or_stop)
    return begun


def row(tables, label):
    line = next(line for line in tables.splitlines() if line.startswith(f"| {label} "))
    return [cell.strip() for cell in line.split("|")[2:-1]]


def test_the_baselines_come_first_at_the_papers_size_and_the_rest_narrow(walks, tmp_path):
    planned = Experiments(walks, tmp_path, record_for(walks, tmp_path, 1.0, None, None), 3).runs
    assert [run.method.variant for run in planned[:4]] == [
        "rtn",
        "no-terrain",
        "f-erd",
        "f-reslstm",
    ]
    assert {run.budget for run in planned[:4]} == {Budget(1.0, 921_600 // 32)}
    assert {run.budget.width for run in planned[4:]} == {0.25}
    assert [run.seed for run in planned[4:]] == [0] * 10 + [1] * 10 + [2] * 10
    assert len({run.folder for run in planned}) == 34


def test_one_command_resumes_trains_each_run_once_and_tabulates_what_has_finished(
    walks, tmp_path, monkeypatch, capsys
):
    assert command(walks, tmp_path, "--report") == 1
    assert "has finished" in capsys.readouterr().err

    begun = stop_before(monkeypatch, 3)
    assert command(walks, tmp_path) == 1
    with monkeypatch.context() as patch:
        patch.setattr(report, "draw_terrains", lambda *_: None)  # slow, and checked below
        assert command(walks, tmp_path, "--report") == 0
    tables = capsys.readouterr().out
    assert "2 of 13 runs have finished" in tables
    assert row(tables, "The RTN beats F-ERD") == ["+6%", "", "no figure yet"]
    assert row(tables, "The RTN beats INT")[2] in ("held", "did not hold", "within noise")
    baseline = row(tables, "RTN")

    assert command(walks, tmp_path) == 0
    assert (len(begun), len(set(begun))) == (14, 13)
    tables = (tmp_path / "tables.md").read_text("utf-8")
    assert tables in capsys.readouterr().out
    assert "test split: 6 windows from 2 clips at 30 frames" in tables
    assert "nan" not in tables and "no figure yet" not in tables
    assert row(tables, "RTN") == baseline
    for picture in ("offsets.png", "terrains.png"):
        assert (tmp_path / picture).read_bytes().startswith(b"\x89PNG")

    assert main(["compare", str(walks.folder), "--model", str(tmp_path / FIRST / "best.npz")]) == 0
    _, mse, int_mse, ratio, *_ = row(capsys.readouterr().out, "test")
    assert (mse, int_mse) == (baseline[1], row(tables, "INT")[1])
    assert float(ratio) == pytest.approx(float(mse) / float(int_mse), abs=0.02)

    assert command(walks, tmp_path, "--width", "0.5") == 1
    assert "resume it with --width 0.02" in capsys.readouterr().err


@pytest.fixture
def scored(walks, tmp_path, monkeypatch):
    """A folder with two finished runs, and another that has only their scores."""
    old, new = tmp_path / "old", tmp_path / "new"
    monkeypatch.setattr(report, "draw_terrains", lambda *_: None)
    stop_before(monkeypatch, 3)
    command(walks, old)
    new.mkdir()
    shutil.copy(old / LEDGER, new)
    return old, new


def test_the_scores_alone_carry_finished_runs_to_another_folder(walks, scored, monkeypatch):
    old, new = scored
    (old / LEDGER).unlink()  # as in a folder from before there was such a file
    assert [command(walks, folder, "--report") for folder in scored] == [0, 0]
    assert (new / "tables.md").read_text("utf-8") == (old / "tables.md").read_text("utf-8")
    begun = stop_before(monkeypatch, 1)
    command(walks, new)
    assert begun == ["f-erd-30-seed0"]


def test_scores_that_cannot_be_compared_are_refused_and_kept(walks, scored, capsys):
    folder = scored[1]
    text = (folder / LEDGER).read_text("utf-8")
    for old, new, message in (
        ('"steps": 1,', '"steps": 2,', "for 2 updates"),
        ('"windows": "', '"windows": "0', "other windows"),
        ('"version": 1', '"version": 2', "newer"),
        ('"mse"', '"error"', "damaged"),
        ('"offsets": [', '"offsets": [0, ', "damaged"),
        ("}}", "", "damaged"),
    ):
        (folder / LEDGER).write_text(text.replace(old, new), "utf-8")
        assert command(walks, folder) == 1
        assert message in capsys.readouterr().err
        assert [path.name for path in folder.iterdir()] == [LEDGER]


def test_a_run_is_checkpointed_between_validations(walks, tmp_path, monkeypatch):
    def stop(_task):
        raise KeyboardInterrupt

    stop_before(monkeypatch, 2, checkpoint_every=0)
    monkeypatch.setattr(PaperTask, "validate", stop)
    assert command(walks, tmp_path, "--windows", "64") == 1
    assert torch.load(tmp_path / FIRST / "last.pt")["tally"]["step"] == 2


@pytest.mark.parametrize("kept", ["export", "best"])
def test_a_run_that_lost_its_checkpoint_goes_on_from_its_weights(
    walks, tmp_path, monkeypatch, kept
):
    old, new, model = tmp_path / "old", tmp_path / "new", str(tmp_path / "paper.npz")
    stop_before(monkeypatch, 2)
    command(walks, old, "--windows", "64")
    assert main(["export", str(old / FIRST), "-o", model]) == 0
    if kept == "best":
        shutil.copytree(old / FIRST, new / FIRST, ignore=shutil.ignore_patterns("last.pt"))
    # With another seed, a run that began again would have unrelated weights.
    stop_before(monkeypatch, 2, seed=7)
    command(walks, new, "--windows", "96", *(["--resume-from", model] if kept == "export" else []))

    after = torch.load(new / FIRST / "last.pt")
    assert (after["tally"]["step"], after["tally"]["windows"]) == (3, 96)
    assert {int(state["step"]) for state in after["optimizer"].values()} == {1}
    before = load_model(model).rtn.weights["lstm.weight"]
    assert 0 < abs(after["weights"]["lstm/weight"].numpy() - before).max() < 1e-3


def test_a_model_of_another_kind_is_refused(walks, tmp_path, capsys):
    assert command(walks, tmp_path / "runs", "--resume-from", "default") == 1
    assert "from none of these runs" in capsys.readouterr().err
    assert not (tmp_path / "runs").exists()
    assert main(["compare", str(walks.folder), "--model", "default"]) == 1
    assert "not of the paper preset" in capsys.readouterr().err


def test_a_version_1_record_keeps_its_one_budget_and_its_finished_runs(walks, tmp_path):
    saved = {
        "version": 1,
        "data": "walks",
        "width": 0.5,
        "steps": 9,
        "finished": ["no-future-30-seed0"],
    }
    (tmp_path / RECORD).write_text(json.dumps(saved))
    (tmp_path / "no-future-30-seed0").mkdir()
    (tmp_path / "no-future-30-seed0" / "best.npz").touch()
    begun = Experiments(walks, tmp_path, record_for(walks, tmp_path, 0.5, None, 9 * 32), 1)
    assert {run.budget for run in begun.runs} == {Budget(0.5, 9)}
    assert [run.method.variant for run in filter(begun.is_finished, begun.runs)] == ["no-future"]


@pytest.mark.parametrize(
    ("record", "message"),
    [(json.dumps({"version": 3}), "newer"), ("{", "damaged"), ("[]", "damaged")],
)
def test_a_record_that_cannot_be_used_is_refused(walks, tmp_path, capsys, record, message):
    (tmp_path / RECORD).write_text(record)
    assert command(walks, tmp_path) == 1
    assert message in capsys.readouterr().err


def test_a_bad_width_leaves_nothing_behind(walks, tmp_path, capsys):
    assert command(walks, tmp_path / "runs", "--width", "0") == 1
    assert '"width" is 0.0' in capsys.readouterr().err
    assert not (tmp_path / "runs").exists()


def test_interpolation_is_scipys_slerp_down_the_skeleton(walks):
    batch = next(PaperWindows(walks, "test", 20).all())
    start, target = batch.truth[0, 0], batch.truth[0, -1]
    share = np.arange(1, 22) / 21
    ends = Rotation.from_quat(np.roll(target.rotations, -1, -1))
    turns, places = [], []
    for joint, parent in enumerate(PARENTS):
        local = ends[parent].inv() * ends[joint] if joint else ends[0]
        turn = Slerp([0, 1], Rotation.concatenate([Rotation.identity(), local]))(share)
        if joint:
            bone = start.positions[joint] - start.positions[parent]
            places.append(places[parent] + turns[parent].apply(bone))
        else:
            places.append(share[:, None] * target.positions[0])
        turns.append(turns[parent] * turn if joint else turn)
    assert np.allclose(interpolate(batch.problem)[0], np.stack(places, 1), atol=1e-3)


@pytest.mark.parametrize(
    ("seeds", "scatter", "mse", "verdict"),
    [
        ((0.99, 1, 1.01), 0.01, 1.1, "held"),
        ((0.99, 1, 1.01), 0.01, 0.9, "did not hold"),
        ((0.9, 1, 1.1), 0.01, 1.1, "within noise"),
        ((0.99, 1, 1.01), 0.5, 1.1, "within noise"),
    ],
)
def test_a_difference_is_within_noise_when_seeds_or_clips_vary_as_much(
    seeds, scatter, mse, verdict
):
    spans = np.zeros(40, SPAN)
    spans["clip"] = np.arange(40) // 4
    other = Method("f-erd")
    scores = {
        RTN: [Scores(np.full(40, seed), np.zeros((40, 31))) for seed in seeds],
        other: [Scores(mse + scatter * (-1.0) ** spans["clip"], np.zeros((40, 31)))],
    }
    results = Results(scores, {30: spans})
    assert results.seed_spread() == pytest.approx(np.std(seeds, ddof=1))
    assert results.difference(other, RTN).value == pytest.approx(mse - 1)
    assert results.difference(other, RTN).verdict == verdict
