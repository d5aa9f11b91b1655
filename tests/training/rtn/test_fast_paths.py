"""Training's shortcuts against the plain forward pass, and that on torch against NumPy."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from rtn_blender.transition.networks.rtn.layers import Layers
from rtn_blender.transition.networks.rtn.network import unroll
from rtn_blender.transition.networks.rtn.predict import draft, features_of
from training.rtn.paper import VARIANTS
from training.rtn.patches import PatchMaps
from training.rtn.task import random_teacher

NETWORKS = {
    "guided": ("rtn", {"longest": 12}),
    **{
        name: ("paper", {"variant": name, "length": 6})
        for name, variant in VARIANTS.items()
        if "forcing" not in name
    },
}


def stirred(task):
    """An untrained network changes nothing, which would hide most faults."""
    torch.manual_seed(0)
    with torch.no_grad():
        for weight in task.parameters():
            weight += 0.02 * torch.randn_like(weight)
    return task, task.batch(np.random.default_rng(1))


def gradients(task, batch, forcing, fast):
    torch.manual_seed(0)
    features = features_of(task.architecture, batch.problem, task.weights)
    teacher = random_teacher(features.states(batch.truth.positions), forcing)
    if fast:
        states, outputs = task.predict(features, batch, teacher)
    else:
        states, outputs = unroll(task.architecture, Layers(task.weights), features, teacher)
    task.zero_grad()
    sum(values.sin().sum() for values in (*states, outputs)).backward()
    return {name: w.grad for name, w in task.named_parameters() if w.grad is not None}


def assert_close(ours, expected, tolerance):
    assert ours.keys() == expected.keys()
    for name, values in expected.items():
        assert (ours[name] - values).norm() < tolerance * values.norm(), name


@pytest.mark.parametrize("forcing", [0.0, 0.4])
@pytest.mark.parametrize("network", NETWORKS)
def test_the_backward_pass_gives_autograds_gradients(make_task, network, forcing):
    preset, options = NETWORKS[network]
    task, batch = stirred(make_task(preset, **options))
    assert_close(
        gradients(task, batch, forcing, True), gradients(task, batch, forcing, False), 2e-3
    )


def test_half_precision_gives_nearly_the_same_gradients(make_task):
    task, batch = stirred(make_task("paper", width=0.2, length=6))
    with torch.autocast("cpu", torch.bfloat16):
        halved = gradients(task, batch, 0.2, True)
    assert_close(halved, gradients(task, batch, 0.2, False), 0.25)


@pytest.mark.usefixtures("integer_products")
@pytest.mark.parametrize("variant", ["rtn", "f-reslstm"])
def test_integer_products_give_nearly_the_same_gradients(make_task, variant):
    task, batch = stirred(make_task("paper", variant=variant, width=0.6, length=6))
    ours, expected = (gradients(task, batch, 0.2, fast) for fast in (True, False))
    assert_close(ours, expected, 0.03)
    with pytest.raises(AssertionError):
        assert_close(ours, expected, 5e-5)


@pytest.mark.parametrize("preset", ["rtn", "paper"])
def test_patch_maps_equal_the_probed_ground(make_task, preset):
    task = make_task(preset, batch=32)
    batch = task.batch(np.random.default_rng(0))
    features = features_of(task.architecture, batch.problem, task.weights)
    maps = PatchMaps(features, batch.truth.positions[:, :, 0])
    poses = [*features.context.pose, *features.states(batch.truth.positions).pose[:-1]]
    for step, pose in enumerate(poses):
        root = pose[:, :3] + 0.2
        assert (maps(root, step) - features.probed_heights(root, step)).abs().max() < 2e-3


@pytest.mark.parametrize("network", NETWORKS)
def test_numpy_and_torch_draft_the_same(make_task, network):
    preset, options = NETWORKS[network]
    task, batch = stirred(make_task(preset, **options))
    ours = draft(task.network(), batch.problem, 4)
    theirs = draft(replace(task.network(), weights=task.weights), batch.problem, 4)
    assert ours.positions.shape == (8, batch.problem.length, 22, 3)
    assert np.allclose(ours.positions, theirs.positions, atol=1e-4)
    assert np.allclose(ours.rotations, theirs.rotations, atol=1e-4)


def test_the_cell_is_torchs_lstm():
    reference, x = torch.nn.LSTMCell(5, 7), torch.randn(3, 5)
    output, cell = torch.randn(2, 3, 7)
    gates = x @ reference.weight_ih.T + output @ reference.weight_hh.T
    write, keep, candidate, read = (gates + reference.bias_ih + reference.bias_hh).chunk(4, 1)
    ours = Layers({"lstm.weight": x}).lstm_cell(torch.cat([write, keep, read, candidate], 1), cell)
    assert torch.allclose(torch.stack(ours), torch.stack(reference(x, (output, cell))), atol=1e-6)
