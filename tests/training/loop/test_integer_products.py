"""The integer products and layers against torch's own, in double precision."""

import numpy as np
import pytest
import torch

from rtn_blender.transition.networks.model_file import load_model
from training.body.task import OPTIONS, BodyTask
from training.data.store import Store
from training.loop import integer_products
from training.loop.integer_layers import integer_layers
from training.loop.integer_products import Factor, is_faster, linear

CPU = torch.device("cpu")
pytestmark = pytest.mark.usefixtures("integer_products")


def relative_error(ours, expected):
    return float((ours - expected).norm() / expected.norm())


@pytest.mark.parametrize(
    "shape", [(1, 1, 1), (32, 512, 64), (33, 235, 66), (5, 257, 17), (400, 7001, 3)]
)
@pytest.mark.parametrize("layout", ["rows", "columns", "every other"])
def test_a_product_of_any_shape_and_layout_is_torchs(shape, layout):
    def matrix(rows, columns):
        if layout == "columns":
            return torch.randn(columns, rows).T
        return torch.randn(rows, 2 * columns)[:, :: 2 if layout == "every other" else 1][
            :, :columns
        ]

    torch.manual_seed(0)
    rows, depth, columns = shape
    x, weight, bias = matrix(rows, depth), matrix(columns, depth), torch.randn(columns)
    ours = linear(Factor.of(x), Factor.of(weight), bias)
    assert relative_error(ours, x.double() @ weight.double().T + bias) < 3e-4


def test_each_row_keeps_its_precision_and_no_sum_overflows():
    sizes = torch.tensor([0, 1e-12, 1, 1e12])[:, None]
    x, spike = torch.ones(4, 1024), torch.eye(1024)[:4]
    for rows in (x, spike):
        ours = linear(Factor.of(sizes * rows), Factor.of(-rows))
        assert torch.allclose(ours, sizes * rows @ -rows.T, rtol=1e-3, atol=0)


@pytest.mark.parametrize("bad", [torch.nan, torch.inf])
def test_divergence_shows_in_the_results(bad):
    x = torch.ones(2, 40)
    x[1, 7] = bad
    ours = linear(Factor.of(x), Factor.of(torch.ones(3, 40)))
    assert ours[0].isfinite().all() and not ours[1].isfinite().any()


def test_factors_that_do_not_fit_are_refused():
    with pytest.raises(TypeError, match="float32"):
        Factor.of(torch.ones(2, 2).half())
    with pytest.raises(ValueError, match="no product"):
        linear(Factor.of(torch.ones(2, 3)), Factor.of(torch.ones(2, 4)))


def test_layers_give_torchs_outputs_and_gradients():
    torch.manual_seed(0)
    first, lstm = torch.nn.Linear(100, 110), torch.nn.LSTM(110, 96, bidirectional=True)
    x, state = torch.randn(6, 20, 100), torch.randn(2, 2, 20, 96)
    leaves = [x.requires_grad_(), state.requires_grad_(), *first.parameters(), *lstm.parameters()]

    def results():
        options = True, 1, 0.0, True, True, False
        outputs = torch.lstm(first(x), state.unbind(), list(lstm.parameters()), *options)[0]
        return outputs.detach(), *torch.autograd.grad(outputs.sin().sum(), leaves)

    expected = results()
    with integer_layers(CPU):
        ours = results()
    assert all(1e-5 < relative_error(*pair) < 1e-3 for pair in zip(ours, expected, strict=True))


def test_the_shipped_body_network_gets_nearly_the_same_gradients(studio_data, monkeypatch):
    model = load_model("default")
    task = BodyTask(Store(studio_data), OPTIONS | {"knots": 400}, model)
    task.start_from(model.body)
    batch = task.batch(np.random.default_rng(0))

    def gradients():
        found = torch.autograd.grad(task(batch, 0.0)["loss"], list(task.parameters()))
        return torch.cat([values.flatten() for values in found])

    ours = gradients()
    monkeypatch.setattr(integer_products, "_compiled", lambda: None)
    assert 1e-5 < relative_error(ours, gradients()) < 0.03


@pytest.mark.parametrize("compiler", [None, "false"])
def test_without_a_working_compiler_training_stays_in_float32(monkeypatch, compiler):
    assert is_faster(CPU)
    monkeypatch.setattr(integer_products.shutil, "which", lambda _: compiler)
    monkeypatch.setattr(integer_products, "_compiled", integer_products._compiled.__wrapped__)
    x = torch.randn(128, 128)
    with integer_layers(CPU):
        assert torch.equal(torch.nn.functional.linear(x, x, x[0]), torch.addmm(x[0], x, x.T))
