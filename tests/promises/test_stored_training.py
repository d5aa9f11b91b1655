"""What the release's `rtn-train` stored opens whole: prepared data, checkpoints and models."""

import json
import tarfile
from pathlib import Path

import numpy as np
import pytest

from training.cli import main

torch = pytest.importorskip("torch")


def checkpoint(preset):
    return torch.load(f"runs/{preset}/last.pt", weights_only=True)


@pytest.mark.parametrize("preset", ["rtn", "paper", "refiner", "fine-tune"])
def test_a_run_resumes_on_its_prepared_data(stored, preset):
    with tarfile.open("training.tar.xz") as archive:
        archive.extractall(filter="data")
    command, before = json.loads(Path("runs.json").read_text())[preset], checkpoint(preset)
    if preset == "fine-tune":
        # By default it starts from the shipped model, which is another one in every release.
        command = command[: command.index("--start-from")]
    # With another seed, a run that began again would have unrelated weights.
    assert main([*command, "--steps", "3", "--seed", "7"]) == 0
    after = checkpoint(preset)
    assert (before["tally"]["step"], after["tally"]["step"]) == (2, 3)
    moved = max(abs(after["weights"][name] - old).max() for name, old in before["weights"].items())
    assert 0 < moved < 0.005
    counter = "step" if preset == "paper" else "count"
    assert {int(state[counter]) for state in after["optimizer"].values()} == {3}


@pytest.mark.parametrize("model", ["paper.npz", "rtn_and_refiner.npz"])
def test_export_loses_nothing_of_a_model_file(stored, model):
    assert main(["export", model, "-o", "again.npz"]) == 0
    with np.load(model) as before, np.load("again.npz") as after:
        old, new = (json.loads(each["metadata"].tobytes()) for each in (before, after))
        assert new["networks"] == old["networks"]
        for name in set(before) - {"metadata"}:
            np.testing.assert_array_equal(after[name], before[name])
