import subprocess
import sys

import numpy as np
import pytest
import torch

from rtn_blender.blender.demo.mannequin_poses import walk
from rtn_blender.transition.fill import fill_ranges
from rtn_blender.transition.networks.model_file import load_model
from rtn_blender.transition.request import Options, Range
from tests.sources import Motion
from training.cli import main
from training.loop import fit

TINY = [
    "--preset",
    "refiner",
    *(f"--set={o}" for o in ("width=16", "units=8", "blocks=1", "knots=80", "longest=30")),
]


def train(data, run, *arguments):
    return main(["fit", str(data), "-o", str(run), *map(str, arguments)])


def checkpoint(run):
    return torch.load(run / "last.pt", weights_only=True)


def test_training_learns_draws_curves_and_exports_a_model_that_runs(studio_data, tmp_path):
    assert train(studio_data, tmp_path / "brief", *TINY, "--steps", 1) == 0
    assert train(studio_data, tmp_path / "run", *TINY, "--steps", 80, "--set=rate=0.01") == 0
    assert (
        checkpoint(tmp_path / "run")["tally"]["best"]
        < 0.9 * checkpoint(tmp_path / "brief")["tally"]["best"]
    )
    assert list((tmp_path / "run").glob("events.out.tfevents.*"))
    assert main(["export", str(tmp_path / "run"), "-o", str(tmp_path / "studio.npz")]) == 0
    (made,) = fill_ranges(
        Motion(walk(60)), [Range(20, 40)], Options(model=str(tmp_path / "studio.npz"))
    )
    assert np.abs(made.poses.positions - walk(60).positions[21:40]).mean() < 0.1


def test_an_interrupted_run_ends_as_an_unbroken_one_does(studio_data, tmp_path, monkeypatch):
    arguments = [*TINY, "--steps", 6, "--validate-every", 0]
    assert train(studio_data, tmp_path / "whole", *arguments) == 0
    step = fit._Trainer._step

    def interrupted(trainer, *rest):
        if trainer.tally.step == 3:
            raise KeyboardInterrupt
        return step(trainer, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(fit._Trainer, "_step", interrupted)
        assert train(studio_data, tmp_path / "broken", *arguments) == 1
    assert checkpoint(tmp_path / "broken")["tally"]["step"] == 3
    assert train(studio_data, tmp_path / "broken", *arguments) == 0
    whole, broken = (checkpoint(tmp_path / name)["weights"] for name in ("whole", "broken"))
    assert all(torch.equal(whole[name], broken[name]) for name in whole)


def test_a_resumed_runs_bar_begins_at_the_work_done(studio_data, tmp_path, capsys):
    assert train(studio_data, tmp_path, *TINY, "--steps", 1) == 0
    assert capsys.readouterr().err.split()[:2] == ["refiner", "0%|"]
    assert train(studio_data, tmp_path, *TINY, "--steps", 2) == 0
    assert capsys.readouterr().err.lstrip().startswith("refiner  50%|")


def test_one_command_fine_tunes_the_shipped_model_on_a_folder(studio_clips, tmp_path):
    assert train(studio_clips, tmp_path, "--steps", 8, "--set=knots=150") == 0
    tuned, shipped = load_model(tmp_path / "best.npz"), load_model("default")
    assert tuned.body.training["started_from"] == shipped.body.training
    assert tuned.body.training["steps"] == 8 and tuned.rtn.training == shipped.rtn.training
    assert tuned.body.config == shipped.body.config


def test_two_processes_train_one_model_under_torchrun(studio_data, tmp_path):
    launch = [
        sys.executable,
        "-m",
        "torch.distributed.run",
        "--nproc-per-node=2",
        "--standalone",
        "--local-addr=127.0.0.1",
    ]
    command = [
        "-m",
        "training",
        "fit",
        studio_data,
        "-o",
        tmp_path / "pair",
        *TINY,
        "--steps=4",
        "--device=cpu",
    ]
    subprocess.run([*launch, *command], check=True, timeout=150)
    assert train(studio_data, tmp_path / "alone", *TINY, "--steps", 4) == 0
    pair, alone = checkpoint(tmp_path / "pair"), checkpoint(tmp_path / "alone")
    assert pair["tally"]["step"] == 4 and pair["tally"]["windows"] > alone["tally"]["windows"]
    # The second process's batches reached the first one's weights.
    assert not torch.equal(pair["weights"]["knots/weight"], alone["weights"]["knots/weight"])


def test_a_checkpoint_with_code_in_it_is_refused_unrun(studio_data, tmp_path, capsys):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    torch.save({"version": Trap()}, tmp_path / "last.pt")
    assert train(studio_data, tmp_path, *TINY, "--steps", 1) == 1
    assert "damaged" in capsys.readouterr().err and not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--preset", "best"], "is no preset"),
        (["--set", "depth=3"], 'no option "depth"'),
        (["--set", "rate=fast"], "needs a number"),
        (["--set", "knots=-3"], "needs a number"),
        (["--start-from", "nothing"], "No model"),
    ],
)
def test_a_bad_argument_gets_one_sentence(studio_data, tmp_path, capsys, arguments, words):
    assert train(studio_data, tmp_path / "run", *arguments) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line and not (tmp_path / "run").exists()
