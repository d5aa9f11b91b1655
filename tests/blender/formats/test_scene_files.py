import json

import bpy
import numpy as np
import pytest

from rtn_blender.blender.demo.mannequin import build_mannequin, key_pose, key_walk
from rtn_blender.blender.formats import scene_files
from rtn_blender.blender.formats.gltf_container import with_clip_first
from rtn_blender.blender.read import actions as clips
from rtn_blender.blender.rig.bone_overrides import read_overrides, write_overrides
from rtn_blender.motion.errors import FileError, RangeError, RigError, TerrainError


def heads(obj, frames):
    """Blender's own evaluation."""
    names, rows = sorted(obj.pose.bones.keys()), []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        rows.append([obj.matrix_world @ obj.pose.bones[name].head for name in names])
    return np.array(rows)


def scene_fps():
    return bpy.context.scene.render.fps / bpy.context.scene.render.fps_base


def reopened(path, **options):
    scene_files.save_scene(path)
    scene_files.open_scene(path, **options)
    return scene_files.find_armature()


@pytest.fixture
def walker():
    """A mannequin that plays "Walk" on frames 5 to 20, and also has the action "Squat"."""
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.render.fps = 30
    obj = build_mannequin()
    key_pose(obj, 1, "stand")
    key_pose(obj, 8, "crouch")
    obj.animation_data.action.name = "Squat"
    obj.animation_data.action.use_fake_user = True
    obj.animation_data.action = None
    key_walk(obj, 5, 20)
    obj.animation_data.action.name = "Walk"
    return obj


@pytest.mark.parametrize("suffix", [".blend", ".fbx", ".glb", ".gltf", ".bvh"])
@pytest.mark.parametrize("base", [1.0, 1.001])
def test_motion_keeps_its_frames_and_rate(walker, tmp_path, suffix, base):
    bpy.context.scene.render.fps_base = base
    before = heads(walker, [5, 11, 20])
    obj = reopened(tmp_path / f"out{suffix}")
    assert scene_fps() == pytest.approx(30 / base, rel=1e-5)
    assert heads(obj, [5, 11, 20]) == pytest.approx(before, abs=1e-4)
    assert [path.name for path in tmp_path.iterdir()] == [f"out{suffix}"]


@pytest.mark.parametrize("suffix", [".blend", ".fbx", ".glb"])
def test_other_actions_are_kept(walker, tmp_path, suffix):
    walk = walker.animation_data.action
    clips.play_action(walker, bpy.data.actions["Squat"])
    before = heads(walker, [1, 8])
    clips.play_action(walker, walk)
    obj = reopened(tmp_path / f"out{suffix}")
    assert [clips.clip_name(obj, action) for action in clips.clips_of(obj)] == ["Walk", "Squat"]
    clips.play_action(obj, clips.find_action(obj, "squat"))
    assert heads(obj, [1, 8]) == pytest.approx(before, abs=1e-4)


@pytest.mark.parametrize("suffix", [".fbx", ".glb"])
def test_a_bone_that_is_posed_but_not_keyed_keeps_its_pose(walker, tmp_path, suffix):
    bone = walker.pose.bones[10]
    bone.scale = (1.5, 1.5, 1.5)
    before = heads(walker, [7])
    assert heads(reopened(tmp_path / f"out{suffix}"), [7]) == pytest.approx(before, abs=1e-4)


@pytest.mark.parametrize("suffix", [".fbx", ".glb"])
def test_exports_carry_game_data_but_not_our_records(walker, tmp_path, suffix):
    walker["team"] = "blue"
    write_overrides(walker, {"neck": ""})
    obj = reopened(tmp_path / f"out{suffix}")
    assert obj["team"] == "blue"
    assert read_overrides(obj) == {}


@pytest.mark.parametrize("suffix", [".fbx", ".glb", ".bvh"])
def test_exporting_leaves_the_scene_as_it_was(walker, tmp_path, suffix):
    def state():
        data = walker.animation_data
        curves = [len(clips.all_curves(action)) for action in bpy.data.actions]
        return data.action.name, len(data.nla_tracks), curves, read_overrides(walker), scene_fps()

    write_overrides(walker, {"neck": ""})
    walker.pose.bones[10].scale = (1.5, 1.5, 1.5)
    before = state()
    scene_files.save_scene(tmp_path / f"out{suffix}")
    assert state() == before


def test_a_bvh_holds_what_the_nla_plays(walker, tmp_path):
    clips.add_strip(walker, walker.animation_data.action, "Walk")[1].frame_start_ui = 15
    walker.animation_data.action = None
    before = heads(walker, [15, 30])
    assert heads(reopened(tmp_path / "out.bvh"), [15, 30]) == pytest.approx(before, abs=1e-4)


def test_a_bvh_is_readable_whatever_the_bones_are_called(walker, tmp_path):
    before = heads(walker, [7])
    for old, new in (("head", "head {old}"), ("neck", "head (old)"), ("chest", "chest\n}")):
        walker.data.bones[old].name = new
    obj = reopened(tmp_path / "out.bvh")
    assert {"head_(old)", "head_(old).001", "chest_)"} <= set(obj.pose.bones.keys())
    assert np.sort(heads(obj, [7]), 1) == pytest.approx(np.sort(before, 1), abs=1e-4)


def test_gltf_times_are_true_seconds_at_a_fractional_rate(walker, tmp_path):
    bpy.context.scene.render.fps_base = 1.001
    scene_files.save_scene(tmp_path / "out.gltf")
    document = json.loads((tmp_path / "out.gltf").read_text())
    times = document["accessors"][document["animations"][0]["samplers"][0]["input"]]
    assert times["max"] == pytest.approx([20 * 1.001 / 30])


def test_ctrl_c_inside_an_exporter_stops_the_command(walker, tmp_path, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("io_scene_fbx.export_fbx_bin.save", interrupt)
    with pytest.raises(KeyboardInterrupt):
        scene_files.save_scene(tmp_path / "out.fbx")
    assert not list(tmp_path.iterdir())


def test_gltf_frames_count_at_the_rate_given(walker, tmp_path):
    before = heads(walker, [5, 10, 20])
    obj = reopened(tmp_path / "out.glb", fps=24)
    assert heads(obj, [4, 8, 16]) == pytest.approx(before, abs=1e-4)
    with pytest.raises(RangeError, match="no frame rate"):
        scene_files.open_scene(tmp_path / "out.glb", fps=float("nan"))
    with pytest.raises(RangeError, match="of its own"):
        reopened(tmp_path / "out.blend", fps=24)


def test_opening_runs_no_script(walker, tmp_path):
    mark = tmp_path / "ran"
    text = bpy.data.texts.new("startup.py")
    text.write(f"open({str(mark)!r}, 'w').close()")
    text.use_module = True
    driver = walker.driver_add("location", 0).driver
    path = tmp_path / "out.blend"
    preferences = bpy.context.preferences.filepaths
    driver.expression = f"bpy.data.texts['{text.name}'].as_module() and 0"
    scene_files.save_scene(path)
    mark.unlink(missing_ok=True)
    preferences.use_scripts_auto_execute = True
    try:
        scene_files.open_scene(path)
        bpy.context.scene.frame_set(3)
    finally:
        preferences.use_scripts_auto_execute = False
    assert not mark.exists()


@pytest.mark.parametrize("suffix", [".blend", ".fbx", ".glb", ".gltf", ".bvh"])
def test_a_cut_off_file_is_named(walker, tmp_path, suffix):
    path = tmp_path / f"cut{suffix}"
    scene_files.save_scene(path)
    whole = path.read_bytes()
    for size in (0, len(whole) // 2):
        path.write_bytes(whole[:size])
        with pytest.raises(FileError, match=f"cut{suffix}") as error:
            scene_files.open_scene(path)
        assert "\n" not in str(error.value)


def test_a_gltf_without_its_buffer_is_named(tmp_path):
    document = {
        "asset": {"version": "2.0"},
        "buffers": [{"uri": "lost.bin", "byteLength": 8}],
        "bufferViews": [{"buffer": 0, "byteLength": 8}],
        "accessors": [{"bufferView": 0, "count": 2}],
        "animations": [{"samplers": [{"input": 0}]}],
    }
    (tmp_path / "a.gltf").write_text(json.dumps(document))
    with pytest.raises(FileError, match=r"lost\.bin"):
        scene_files.open_scene(tmp_path / "a.gltf")


def test_a_failed_save_leaves_the_old_file(walker, tmp_path):
    path = tmp_path / "out.bvh"
    path.write_text("old")
    walker.animation_data_clear()
    with pytest.raises(RigError, match="needs an armature with an action"):
        scene_files.save_scene(path)
    assert [p.read_text() for p in tmp_path.iterdir()] == ["old"]
    for bad in ("out.vrm", "out", "missing/out.glb"):
        with pytest.raises(FileError, match="Cannot write"):
            scene_files.check_output(tmp_path / bad)


def test_the_armature_is_the_animated_one_or_is_asked_for(walker):
    other = build_mannequin("Other")
    assert scene_files.find_armature() == walker
    assert scene_files.find_armature("other") == other
    key_pose(other, 1, "stand")
    with pytest.raises(RigError, match=r'several armatures\. Give "Mannequin" or "Other"'):
        scene_files.find_armature()
    other.users_collection[0].objects.unlink(other)
    bpy.context.view_layer.update()
    with pytest.raises(RigError, match='"Other" is excluded'):
        scene_files.find_armature("Other")


def test_a_mistyped_action_gets_a_suggestion(walker):
    with pytest.raises(RigError, match=r'no action "Wlak"\. Try "Walk"'):
        clips.find_action(walker, "Wlak")


def test_imported_terrain_is_taken_out_again(walker, tmp_path):
    (tmp_path / "ground.obj").write_text("v 0 2 0\nv 1 2 0\nv 0 2 1\nf 1 2 3\n")
    (tmp_path / "empty.obj").write_text("# nothing\n")
    before = set(bpy.data.user_map())
    with scene_files.imported_terrain(tmp_path / "ground.obj") as collection:
        (ground,) = collection.all_objects
        assert (ground.matrix_world @ ground.data.vertices[0].co).z == pytest.approx(2)
    empty = scene_files.imported_terrain(tmp_path / "empty.obj")
    with pytest.raises(TerrainError, match="holds no mesh"), empty:
        pass
    assert set(bpy.data.user_map()) == before


@pytest.mark.parametrize(
    ("name", "suffix", "fps"),
    [
        ("ozz_walk.fbx", ".fbx", 30),  # the object travels, among animated cameras
        ("ozz_walk.fbx", ".bvh", 30),
        ("ue4_mannequin_walk.fbx", ".glb", 25),
        ("CesiumMan.glb", ".gltf", 24),
        ("bvh/mixed_order.bvh", ".fbx", 30),
    ],
)
def test_real_files_come_back_the_same(rigs_dir, tmp_path, name, suffix, fps):
    scene_files.open_scene(rigs_dir / name)
    obj = scene_files.find_armature()
    names, before = sorted(obj.pose.bones.keys()), heads(obj, [2, 9, 20])
    obj = reopened(tmp_path / f"out{suffix}")
    rows = [sorted(obj.pose.bones.keys()).index(name) for name in names]
    assert scene_fps() == fps
    assert heads(obj, [2, 9, 20])[:, rows] == pytest.approx(before, abs=5e-4)


def test_what_a_gltf_clip_leaves_out_stays_at_the_default_pose(rigs_dir, tmp_path):
    """The robot's Idle keys no arm. Blender shows it right only while it is the first clip."""
    whole = (rigs_dir / "RobotExpressive.glb").read_bytes()
    (tmp_path / "idle.glb").write_bytes(with_clip_first(whole, ["Idle"]))
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "idle.glb"))
    expected = heads(scene_files.find_armature(), [10])
    scene_files.open_scene(rigs_dir / "RobotExpressive.glb")
    obj = scene_files.find_armature()
    for name in ("Walking", "Idle"):
        clips.play_action(obj, clips.find_action(obj, name))
        shown = heads(obj, [10])
    assert shown == pytest.approx(expected, abs=1e-4)


def test_a_vrm_opens(rigs_dir):
    scene_files.open_scene(rigs_dir / "cryptovoxels.vrm")
    assert len(scene_files.find_armature().pose.bones) == 57
