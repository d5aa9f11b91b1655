import json
import sys

import numpy as np
import pytest

from rtn_blender.blender.demo.mannequin_poses import walk
from rtn_blender.motion.errors import DeviceError, ModelError
from rtn_blender.transition import fill
from rtn_blender.transition.networks import devices
from rtn_blender.transition.networks.model_file import Model, load_model, save_model
from rtn_blender.transition.request import Options, Range
from tests.sources import FLOOR, Motion


@pytest.fixture
def saved(tmp_path):
    save_model(tmp_path / "model.npz", Model(rtn=load_model("default").rtn))
    return tmp_path / "model.npz"


def rewrite(path, **changes):
    arrays = dict(np.load(path))
    np.savez(path, **{**arrays, **changes})


def generated(**options):
    return fill.fill_ranges(Motion(walk(70)), [Range(20, 51)], Options(**options), FLOOR)[0].poses


def test_the_shipped_model_is_whole_small_and_from_the_train_split(tmp_path):
    model = load_model("default")
    save_model(tmp_path / "copy.npz", model)
    assert (tmp_path / "copy.npz").stat().st_size < 15e6
    assert model.takes >= 4 and model.body.config["longest"] >= 120
    assert model.rtn.config["longest"] >= 90
    assert all(n.training["data"].endswith('"clips", split train') for n in model.networks.values())


def test_a_saved_model_gives_the_same_motion(saved):
    assert np.array_equal(generated(model=str(saved)).positions, generated(refine=False).positions)


@pytest.mark.parametrize("keep", [0, 10, 0.5])
def test_a_cut_off_file_is_called_damaged(saved, keep):
    content = saved.read_bytes()
    saved.write_bytes(content[: int(keep * len(content)) if keep < 1 else keep])
    with pytest.raises(ModelError, match="damaged"):
        load_model(saved)


def test_a_newer_file_asks_for_an_update(saved):
    metadata = json.loads(np.load(saved)["metadata"].tobytes()) | {"version": 99}
    rewrite(saved, metadata=np.frombuffer(json.dumps(metadata).encode(), np.uint8))
    with pytest.raises(ModelError, match="newer"):
        load_model(saved)


def test_a_pickle_in_a_model_is_never_run(saved, tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    rewrite(saved, metadata=np.array([Trap()], object))
    with pytest.raises(ModelError, match="damaged"):
        load_model(saved)
    assert not (tmp_path / "ran").exists()


def test_a_file_whose_settings_do_not_fit_its_weights_is_called_damaged(tmp_path):
    body = load_model("default").body
    save_model(
        tmp_path / "odd.npz",
        Model(body=type(body)(body.config | {"blocks": 9}, body.weights)),
    )
    with pytest.raises(ModelError, match="damaged"):
        generated(model=str(tmp_path / "odd.npz"))


def test_a_missing_model_lists_the_shipped_ones():
    with pytest.raises(ModelError, match="one of: default"):
        load_model("nothing")


@pytest.mark.parametrize("refine", [True, False])
def test_torch_gives_what_numpy_gives(monkeypatch, refine):
    torch = pytest.importorskip("torch")
    expected = generated(device="cpu", refine=refine, foot_lock=False)
    monkeypatch.setattr(
        fill, "on_device", lambda model, *_: devices.as_torch(model, torch.device("cpu"))
    )
    made = generated(refine=refine, foot_lock=False)
    assert made.positions == pytest.approx(expected.positions, abs=1e-4)
    assert not np.array_equal(made.positions, expected.positions)


def test_auto_takes_a_gpu_only_for_a_large_batch(monkeypatch, saved):
    torch = pytest.importorskip("torch")
    monkeypatch.setattr(devices, "torch_device", lambda _: torch.device("meta"))
    rtn = load_model(saved).rtn
    model = Model(rtn=rtn, refiner=rtn)

    def moved(*arguments):
        networks = devices.on_device(model, *arguments).networks
        return {role for role, network in networks.items() if network is not rtn}

    assert moved("auto") == moved("auto", 63) == moved("cpu", 64) == set()
    assert moved("auto", 64) == {"rtn", "refiner"}
    assert moved("cuda") == {"refiner"}


def test_a_missing_device_or_torch_is_named(monkeypatch):
    with pytest.raises(DeviceError, match="cpu"):
        generated(device="cuda" if sys.platform == "darwin" else "mps")
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(DeviceError, match="needs torch"):
        generated(device="cuda")
