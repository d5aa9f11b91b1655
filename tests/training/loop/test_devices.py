"""What training does for GPUs and other systems, as far as a CPU can show it."""

import io
import pickle

import numpy as np
import pytest
import torch

from training.loop.batches import Batches
from training.loop.precision import Precision, precision_for
from training.loop.task import Task


class Noise(Task):
    def __init__(self):
        super().__init__()
        self.hold({"weight": torch.ones(2)}, {"mean": torch.zeros(2)})
        self.layer, self.loose, self.scale = torch.nn.Linear(2, 2), torch.ones(2), np.full(3, 5.0)

    def batch(self, rng):
        return self.scale * rng.random(3)

    forward = validate = optimizer = None


def test_workers_are_sent_no_tensor_and_make_the_same_batches():
    class Inspector(pickle.Pickler):
        def persistent_id(self, value):
            assert not isinstance(value, torch.Tensor)

    task, sent = Noise(), io.BytesIO()
    batches = Batches(task, seed=3, rank=0)
    Inspector(sent).dump(batches)
    expected = task.batch(np.random.default_rng([3, 0, 7]))
    assert np.array_equal(pickle.loads(sent.getvalue())[7], expected)
    assert np.array_equal(next(iter(batches.starting_at(7, workers=1))), expected)
    assert len(task.weights) == 4 and task.loose.sum() == 2


@pytest.mark.parametrize(("native", "half"), [(True, torch.bfloat16), (False, torch.float16)])
def test_cuda_uses_bfloat16_only_in_hardware_and_always_scales_the_loss(monkeypatch, native, half):
    def supported(including_emulation=True):
        return native or including_emulation

    monkeypatch.setattr(torch.cuda, "is_bf16_supported", supported)
    assert precision_for(torch.device("cuda")) == Precision(half, scales_loss=True)
