import json
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest

from rtn_blender.blender import api
from rtn_blender.blender.demo.mannequin import build_mannequin, key_pose
from rtn_blender.blender.formats import scene_files
from rtn_blender.blender.read.actions import add_strip, all_curves
from rtn_blender.blender.read.armature import ArmatureSource
from rtn_blender.cli.main import main
from rtn_blender.motion.bvh import read_bvh
from rtn_blender.motion.joints import FEET, INDEX
from rtn_blender.motion.poses import pelvis
from rtn_blender.transition.clip.fill import ClipSource
from rtn_blender.transition.request import Range
from tests.clips import walk

FRAMES = np.arange(1, 82)


@pytest.fixture(scope="module")
def blocking(tmp_path_factory):
    """Three key poses along +X, a low box on the way, a curve and an empty."""
    folder = tmp_path_factory.mktemp("blocking")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.context.scene.render.fps = 30
    bpy.ops.mesh.primitive_cube_add(location=(1.4, 0, 0), scale=(0.4, 2, 0.15))
    bpy.context.object.name = "Box"
    bpy.ops.mesh.primitive_plane_add(size=20)
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.join()
    bpy.context.object.name = "Ground"
    bpy.ops.wm.stl_export(filepath=str(folder / "ground.stl"))
    bpy.ops.object.empty_add(location=(0.75, 0.35, 1.15))
    bpy.context.object.name = "Set:Rail"
    curve = bpy.data.curves.new("Way", "CURVE")
    points = curve.splines.new("POLY").points
    points.add(3)
    points.foreach_set("co", [0, 0, 0, 1, 1, 0.6, 0, 1, 1.8, 0.6, 0, 1, 2.8, 0, 0, 1])
    bpy.context.scene.collection.objects.link(bpy.data.objects.new("Way", curve))
    character = build_mannequin()
    for frame, pose, x in ((1, "stand", 0), (41, "stride", 1.4), (81, "stand", 2.8)):
        key_pose(character, frame, pose, at=(x, 0, 0), turn=90)
    scene_files.save_scene(folder / "in.blend")
    return folder / "in.blend"


def generated(source, flags, output="out.blend"):
    output = source.parent / output
    assert main(["generate", str(source), "-o", str(output), *flags.split()]) == 0
    scene_files.open_scene(output)
    return scene_files.find_armature()


def positions(armature):
    return ArmatureSource(armature).sample(FRAMES).positions


def key_count(armature):
    return sum(len(c.keyframe_points) for c in all_curves(armature.animation_data.action))


@pytest.mark.parametrize("suffix", ["blend", "glb", "fbx", "bvh"])
def test_each_output_format_has_the_motion_that_the_function_gives(blocking, suffix):
    scene_files.open_scene(blocking)
    armature = scene_files.find_armature()
    api.generate_transitions(armature, [Range(1, 41)])
    wanted = positions(armature)
    assert np.allclose(
        positions(generated(blocking, "--range 1:41", f"out.{suffix}")), wanted, atol=2e-3
    )


@pytest.mark.parametrize("flags", ["--fill-all-gaps", "--fill-all-gaps --range 1:81"])
def test_fill_all_gaps_generates_between_each_two_keys(blocking, flags):
    assert api.generated_spans(generated(blocking, flags)) == [(1, 41), (41, 81)]


@pytest.mark.parametrize("which", ["41", "all"])
def test_a_middle_pose_is_kept(blocking, which):
    scene_files.open_scene(blocking)
    wanted = positions(scene_files.find_armature())[40]
    result = positions(generated(blocking, f"--range 1:81 --middle-pose {which}"))
    assert np.allclose(result[40], wanted, atol=1e-3)


def test_a_terrain_by_name_and_by_file_lift_the_feet_alike(blocking):
    by_name = positions(generated(blocking, "--range 1:81 --terrain Ground"))
    objects = set(bpy.data.objects.keys())
    by_file = positions(generated(blocking, f"--range 1:81 --terrain {blocking.parent}/ground.stl"))
    feet = by_name[:, FEET]
    assert feet[np.abs(feet[..., 0] - 1.4) < 0.35, 2].min() > 0.12
    assert np.allclose(by_file, by_name, atol=2e-3)
    assert set(bpy.data.objects.keys()) == objects


def test_a_bvh_takes_its_terrain_from_any_mesh_file(blocking):
    clip, output = blocking.with_name("walk.bvh"), blocking.with_name("walked.bvh")
    clip.write_text(walk(scale=1).text)
    flags = f"--range 20:50 --terrain {blocking.parent}/ground.stl".split()
    assert main(["generate", str(clip), "-o", str(output), *flags]) == 0
    assert ClipSource(read_bvh(output)).poses.positions[20:49, FEET, 2].min() > -0.03


def test_a_path_and_a_pin_are_found_by_name(blocking):
    hips = pelvis(positions(generated(blocking, "--range 1:81 --path Way")))
    assert hips[:, 1].max() == pytest.approx(0.6, abs=0.1)
    result = positions(generated(blocking, "--range 1:41 --pin left_hand:Set:Rail:22:27"))
    assert np.abs(result[21:27, INDEX["left_hand"]] - [0.75, 0.35, 1.15]).max() < 0.01


def test_the_output_flags_say_where_keys_go_and_how_many(blocking):
    scene_files.open_scene(blocking)
    before = key_count(scene_files.find_armature())
    thigh = api.bone_map(scene_files.find_armature()).bones[INDEX["left_thigh"]]
    dense = key_count(generated(blocking, "--range 1:41"))
    assert before < key_count(generated(blocking, "--range 1:41 --reduce-keys 5")) < 0.7 * dense
    only = key_count(generated(blocking, f"--range 1:41 --only-bone {thigh}"))
    assert only - before == 4 * 39
    assert generated(blocking, "--range 1:41 --nla-track").animation_data.nla_tracks


def test_a_bone_map_file_corrects_the_rig(blocking, capsys):
    path = blocking.with_name("map.json")
    path.write_text('{"version": 1, "bones": {"neck": ""}}')
    assert main(["bones", str(blocking), "--bone-map", str(path)]) == 0
    bones = json.loads(capsys.readouterr().out)["bones"]
    assert [joint for joint, bone in bones.items() if not bone] == ["neck"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--armature Bob", 'no armature "Bob"'),
        ("--action Dance", 'no action "Dance"'),
        ("--terrain Moon", '"Moon" is no object, collection or file'),
        ("--path Ground", "not a curve"),
        ("--path Way --range 41:81", "single range"),
        ("--pin left_hand:Moon:5:9", '"Moon"'),
        ("--only-bone Wing", '"Wing"'),
        ("--fps 24", "frame rate of its own"),
    ],
)
def test_bad_input_gets_one_line_and_no_output(blocking, flags, cause, tmp_path, capsys):
    command = ["generate", str(blocking), "-o", str(tmp_path / "out.blend"), "--range", "1:41"]
    assert main([*command, *flags.split()]) == 1
    error = capsys.readouterr().err
    assert (cause in error, error.count("\n")) == (True, 1), error
    assert not list(tmp_path.iterdir())


def test_the_process_refuses_a_quadruped_by_name_and_ends(rigs_dir, tmp_path):
    command = ["generate", rigs_dir / "Fox.glb", "-o", tmp_path / "out.glb", "--range", "2:12"]
    done = subprocess.run(
        [sys.executable, "-m", "rtn_blender", *command],
        cwd=Path(__file__).parents[3],
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert done.stderr.startswith('rtn: Fox.glb: "root" is a quadruped')


def test_a_pushed_down_action_is_itself_edited_and_stays_on_its_track(blocking, tmp_path):
    scene_files.open_scene(blocking)
    armature = scene_files.find_armature()
    data = armature.animation_data
    data.action.name = "Walk"
    add_strip(armature, data.action, "Walk")[1].frame_start_ui = 101
    data.action = None
    key_pose(armature, 1, "crouch")
    data.action.name = "Idle"
    add_strip(armature, data.action, "Idle")
    data.action = None
    scene_files.save_scene(tmp_path / "in.blend")

    armature = generated(tmp_path / "in.blend", "--action walk --range 1:41 --length 44")
    data = armature.animation_data
    assert (bpy.data.actions.keys(), data.action) == (["Idle", "Walk"], None)
    strips = [(t.mute, s.frame_start, s.frame_end) for t in data.nla_tracks for s in t.strips]
    assert strips == [(False, 101, 186), (False, 1, 2)]
    data.nla_tracks["Idle"].mute = True
    assert api.generated_spans(armature) == [(101, 146)]
