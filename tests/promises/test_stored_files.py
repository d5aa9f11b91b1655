"""What the release's add-on and `rtn` stored opens whole."""

import json
from pathlib import Path

import bpy
import numpy as np
import pytest

from rtn_blender.blender import api
from rtn_blender.cli.main import main
from rtn_blender.motion.bvh import read_bvh
from rtn_blender.motion.joints import INDEX
from rtn_blender.transition.clip import fill_clip
from rtn_blender.transition.request import Options, Range
from tests.promises.test_public_surface import FOLDER

SCENE = json.loads((FOLDER / "scene.json").read_text())


def generated(model, **options):
    _, (made,) = fill_clip(read_bvh("walk.bvh"), [Range(12, 22)], Options(model, **options))
    assert np.isfinite(made.poses.positions).all()
    return made.poses.positions


@pytest.mark.parametrize(
    ("model", "role"),
    [("paper.npz", "rtn"), ("rtn_and_refiner.npz", "rtn"), ("rtn_and_refiner.npz", "refiner")],
)
def test_each_network_of_a_model_file_shapes_the_motion(stored, model, role):
    with np.load(model) as arrays:
        changed = {
            name: values + 0.05 if name.startswith(role) and name.endswith("bias") else values
            for name, values in arrays.items()
        }
    np.savez("changed.npz", **changed)
    refine = role == "refiner"
    difference = generated(model, refine=refine) - generated("changed.npz", refine=refine)
    assert abs(difference).max() > 1e-4


def test_a_model_file_keeps_its_takes(stored):
    first, second = (generated("rtn_and_refiner.npz", take=take) for take in (1, 2))
    assert abs(first - second).max() > 1e-5


def test_a_bone_map_gives_the_same_bones(stored):
    assert main(["bones", "walk.bvh", "--bone-map", "bones.json", "-o", "again.json"]) == 0
    before, after = (json.loads(Path(name).read_text()) for name in ("bones.json", "again.json"))
    assert after["bones"] == before["bones"]
    assert after["bones"]["neck"] == ""


def test_a_compressed_clip_is_restored_with_the_frames_that_it_kept(stored):
    assert main(["restore", "walk.rtnz", "-o", "restored.bvh"]) == 0
    kept = np.array([*range(1, 11), 40, 45]) - 1
    walk, restored = read_bvh("walk.bvh").values, read_bvh("restored.bvh").values
    assert restored.shape == walk.shape
    np.testing.assert_allclose(restored[kept], walk[kept], atol=0.01)


def test_a_job_file_runs_and_its_report_keeps_every_field(stored):
    def fields(value):
        """What a program that reads the report relies on. Measured figures may change."""
        if isinstance(value, dict):
            return {name: fields(each) for name, each in value.items() if name != "warnings"}
        if isinstance(value, list):
            return [fields(each) for each in value]
        return float if isinstance(value, float) else value

    def read_report():
        report = json.loads(Path("jobs.report.json").read_text())
        return report, {job["number"]: job for job in report.pop("jobs")}

    released, released_jobs = read_report()
    assert main(["batch", "jobs.toml"]) == 1  # its last job is meant to fail
    today, jobs = read_report()
    assert {name: today[name] for name in released} == released
    assert jobs.keys() == released_jobs.keys()
    for number, old in released_jobs.items():
        new = {name: jobs[number][name] for name in old}
        assert bool(new.pop("error")) == bool(old.pop("error"))
        assert fields(new) == fields(old)
        assert Path(new["output"]).is_file() == (new["status"] == "done")


@pytest.fixture
def scene(stored, add_on):
    bpy.ops.wm.open_mainfile(filepath=str(stored / "scene.blend"))
    return bpy.context.scene


def test_a_blend_keeps_the_panels_settings(scene):
    (pin,) = scene.rtn.pins
    for owner, saved in ((scene.rtn, SCENE["settings"]), (pin, SCENE["pin"])):
        values = {name: getattr(owner, name) for name in saved}
        assert {name: getattr(value, "name", value) for name, value in values.items()} == saved


@pytest.mark.parametrize("name", ["Keyed", "Layered"])
def test_a_blend_keeps_its_bone_corrections_and_clear_brings_back_the_blocking(scene, name):
    def hips():
        for frame in range(1, 36):
            scene.frame_set(frame)
            yield armature.pose.bones["hips"].head[:]

    armature, expected = bpy.data.objects[name], SCENE["hips"][name]
    assert api.bone_map(armature).bones[INDEX["neck"]] is None
    np.testing.assert_allclose(list(hips()), expected["generated"], atol=1e-4)
    api.clear_transitions(armature, 1, 16)
    np.testing.assert_allclose(list(hips()), expected["blocked"], atol=1e-4)
