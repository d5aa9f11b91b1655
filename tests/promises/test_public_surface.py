"""Programs written against the release keep working: its surface may grow, but never change."""

import json
from pathlib import Path

import numpy as np
import pytest

from rtn_blender.cli.main import main
from tests.promises import surface

FOLDER = Path(__file__).parent / "a4cb758"
RELEASE = {
    **json.loads((FOLDER / "surface.json").read_text()),
    **json.loads((FOLDER / "training_surface.json").read_text()),
}


def breaks(released, today, where=""):
    """What was removed or changed, and what is newly required."""
    if not (isinstance(released, dict) and isinstance(today, dict)):
        return [] if released == today else [f"{where} was {released!r} and is {today!r}"]
    found = [f"{where}/{name} is gone" for name in released.keys() - today.keys()]
    for name, entry in today.items():
        if name not in released:
            if isinstance(entry, dict) and entry.get("required"):
                found.append(f"{where}/{name} is new and required")
        elif name != "required" or entry:
            found += breaks(released[name], entry, f"{where}/{name}")
    return found


def test_the_comparison_allows_growth_and_nothing_else():
    released = {"a": {"position": 0, "required": True}}
    assert not breaks(released, {"a": {"position": 0, "required": False}, "b": {"default": 1}})
    assert breaks(released, {}) == ["/a is gone"]
    assert breaks(released, {"a": {"position": 1, "required": True}})
    assert breaks(released, {**released, "b": {"required": True}}) == ["/b is new and required"]


@pytest.mark.parametrize("name", RELEASE["python"])
def test_python_names_keep_their_arguments_order_and_defaults(name):
    assert breaks(RELEASE["python"][name], surface.python_name(name)) == []


def test_operators_keep_their_properties(add_on):
    today = {name: surface.operator(name) for name in RELEASE["operators"]}
    assert breaks(RELEASE["operators"], today) == []


def test_rtn_keeps_its_commands_and_flags():
    assert breaks(RELEASE["rtn"], surface.commands(main)) == []


def test_rtn_train_keeps_its_commands_flags_and_presets():
    pytest.importorskip("torch")
    from training.cli import main

    assert breaks(RELEASE["rtn-train"], surface.commands(main)) == []
    assert breaks(RELEASE["presets"], surface.presets()) == []


def test_a_script_on_a_bvh_gets_the_documented_results(stored):
    from rtn_blender.motion.bvh import read_bvh, write_bvh
    from rtn_blender.motion.joints import INDEX
    from rtn_blender.motion.terrain import Heightmap
    from rtn_blender.transition.clip import fill_clip
    from rtn_blender.transition.request import MiddlePose, Options, Pin, Range

    class Floor:
        def heights(self, points):
            return np.zeros(points.shape[:-1])

    walk, fractions = read_bvh("walk.bvh"), []
    grid = Heightmap(np.zeros((9, 9)), np.array([-4.0, -4.0]), 1.0)
    pin = Pin(INDEX["left_hand"], np.array([14.0, 15.0]), np.array([[0.25, -0.55, 0.9]] * 2))
    for terrain in (Floor(), grid):
        span = Range(10, 24, None, (MiddlePose(20),), (pin,), None)
        clip, (made,) = fill_clip(
            walk, [span], Options("default", "cpu"), terrain, {"neck": ""}, fractions.append
        )
        assert (made.start, made.target, made.frames.tolist()) == (10, 24, [*range(11, 24)])
        assert (made.poses.positions.shape, made.contacts.shape) == ((13, 22, 3), (13, 4))
        assert min(made.slide, made.sink) >= 0
        assert all(isinstance(warning, str) for warning in made.warnings)
    assert fractions and all(0 <= fraction <= 1 for fraction in fractions)
    write_bvh("out.bvh", clip)
    assert (read_bvh("out.bvh").values.shape, round(clip.fps)) == (walk.values.shape, 30)


def test_a_script_in_blender_gets_the_documented_results(stored):
    import bpy

    from rtn_blender.blender import api
    from rtn_blender.blender.join import make_loop
    from rtn_blender.transition.join import JoinSettings
    from rtn_blender.transition.request import Range

    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.context.scene.render.fps = 30
    bpy.ops.import_anim.bvh(filepath="walk.bvh", axis_forward="Y", axis_up="Z")
    armature = bpy.context.object
    assert api.bone_map(armature).bones[0] == "hips"
    report = api.generate_transitions(armature, [Range(10, 16)])
    assert "5 frames" in report.summary
    assert report.keys > 0 and len(report.transitions) == 1
    assert all(isinstance(warning, str) for warning in report.warnings)
    loop = make_loop(armature, armature.animation_data.action, JoinSettings(38, 12, 5))
    assert loop.action == bpy.data.actions["walk_loop"]
