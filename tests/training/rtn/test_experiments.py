import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from rtn_blender.motion.joints import PARENTS
from training.cli import main
from training.data.store import SPAN
from training.experiments import runs
from training.experiments.plan import RTN, Method
from training.experiments.results import Results, interpolate
from training.rtn.paper import PaperWindows, Scores


def command(walks, folder, *more):
    small = ["--width", "0.02", "--windows", "32", "--seeds", "2"]
    return main(["experiments", str(walks.folder), "-o", str(folder), *small, *more])


def test_one_command_resumes_trains_each_run_once_and_tabulates(
    walks, tmp_path, monkeypatch, capsys
):
    begun, fit = [], runs.fit

    def stopped_at_the_third(run, preset):
        begun.append(run.folder.name)
        if len(begun) == 3:
            raise KeyboardInterrupt
        return fit(run, preset)

    monkeypatch.setattr(runs, "fit", stopped_at_the_third)
    assert command(walks, tmp_path) == 1
    assert command(walks, tmp_path) == 0
    assert (len(begun), len(set(begun))) == (15, 14)

    tables = (tmp_path / "tables.md").read_text("utf-8")
    assert tables in capsys.readouterr().out
    assert "test split: 6 windows from 2 clips at 30 frames" in tables
    for row in ("| INT", "| F-ResLSTM", "| 60 frames, without", "| Common initial state"):
        assert row in tables
    assert "nan" not in tables
    for picture in ("offsets.png", "terrains.png"):
        assert (tmp_path / picture).read_bytes().startswith(b"\x89PNG")

    assert command(walks, tmp_path, "--width", "0.5") == 1
    assert "begun with --width 0.02 --windows 32" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("record", "message"),
    [(json.dumps({"version": 2}), "newer"), ("{", "damaged"), ("[]", "damaged")],
)
def test_a_record_that_cannot_be_used_is_refused(walks, tmp_path, capsys, record, message):
    (tmp_path / runs.RECORD).write_text(record)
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
    ("seeds", "scatter", "within"),
    [((0.99, 1, 1.01), 0.01, False), ((0.9, 1, 1.1), 0.01, True), ((0.99, 1, 1.01), 0.5, True)],
)
def test_a_difference_is_within_noise_when_seeds_or_clips_vary_as_much(seeds, scatter, within):
    spans = np.zeros(40, SPAN)
    spans["clip"] = np.arange(40) // 4
    other = Method("f-erd")
    scores = {
        RTN: [Scores(np.full(40, seed), np.zeros((40, 31))) for seed in seeds],
        other: [Scores(1.1 + scatter * (-1.0) ** spans["clip"], np.zeros((40, 31)))],
    }
    difference = Results(scores, {30: spans}).difference(other)
    assert difference.value == pytest.approx(0.1)
    assert ("within noise" in str(difference)) == within
