"""An FBX comes back as the same skeleton, with all of its frames."""

import bpy
import numpy as np
import pytest

from rtn_blender.blender.formats import scene_files
from rtn_blender.blender.formats.fbx_document import FbxDocument
from rtn_blender.blender.read.actions import all_curves
from tests.blender import scenes

SETTINGS = [f"{axis}Axis{sign}" for axis in ("Up", "Front", "Coord") for sign in ("", "Sign")]


def skeleton(path):
    """What an engine binds clips by, read with Blender's parser: the axes, unit and node tree."""
    from io_scene_fbx import parse_fbx

    parts = {each.id: each.elems for each in parse_fbx.parse(str(path))[0].elems}
    (table,) = (each.elems for each in parts[b"GlobalSettings"] if each.id == b"Properties70")
    settings = {each.props[0].decode(): each.props[4:] for each in table}
    nodes = {
        each.props[0]: tuple(each.props[1:]) for each in parts[b"Objects"] if each.id == b"Model"
    }
    known = {0, *(each.props[0] for each in parts[b"Objects"])}
    links = [each.props[1:3] for each in parts[b"Connections"]]
    assert {end for link in links for end in link} <= known
    tree = {nodes[a]: nodes.get(b) for a, b in links if a in nodes and (b in nodes or b == 0)}
    return [settings[name] for name in (*SETTINGS, "UnitScaleFactor")], tree


def shown(frames):
    """The armature's own matrix, its bones' and some of its skin's vertices."""
    armature, rows = scene_files.find_armature(), []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        bones = sorted(armature.pose.bones, key=lambda bone: bone.name)
        rows += [np.array(armature.matrix_world), *(np.array(bone.matrix) for bone in bones)]
        for skin in (child for child in armature.children if child.type == "MESH"):
            mesh = skin.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
            rows += [np.array(skin.matrix_world @ mesh.vertices[i].co) for i in range(0, 4000, 400)]
    return np.concatenate([row.ravel() for row in rows])


def check_round_trip(source, output, via=None):
    scene_files.open_scene(source)
    before = shown([2, 9])
    if via:
        scene_files.save_scene(via)
        scene_files.open_scene(via)
    scene_files.save_scene(output)
    assert skeleton(output) == skeleton(source)
    scene_files.open_scene(output)
    np.testing.assert_allclose(shown([2, 9]), before, atol=5e-3)


@pytest.mark.parametrize("name", ["mixamo_walking.fbx", "ue4_mannequin_walk.fbx"])
def test_a_real_skeleton_keeps_its_root_axes_and_skin(rigs_dir, tmp_path, name):
    check_round_trip(rigs_dir / name, tmp_path / "out.fbx")


@pytest.fixture
def walker():
    bpy.ops.wm.read_homefile(use_empty=True)
    return scenes.walker([1, 4, 10])


@pytest.mark.parametrize(
    "settings",
    [
        {"axis_up": "Z", "axis_forward": "X", "armature_nodetype": "ROOT"},
        {"apply_scale_options": "FBX_SCALE_ALL"},
    ],
)
def test_axes_unit_and_root_survive_a_blend_on_the_way(walker, tmp_path, settings):
    bpy.ops.export_scene.fbx(filepath=str(tmp_path / "in.fbx"), add_leaf_bones=False, **settings)
    check_round_trip(tmp_path / "in.fbx", tmp_path / "out.fbx", via=tmp_path / "shot.blend")


def test_an_added_root_is_left_out_unless_it_has_been_moved(walker, tmp_path):
    source, output = tmp_path / "in.fbx", tmp_path / "out.fbx"
    axes = {"axis_up": "Z", "axis_forward": "Y", "apply_scale_options": "FBX_SCALE_ALL"}
    bpy.ops.export_scene.fbx(filepath=str(source), add_leaf_bones=False, **axes)
    document = FbxDocument(source)
    document.dissolve(document.nodes["Mannequin"])
    document.write(source)
    assert skeleton(source)[1][b"hips\0\1Model", b"LimbNode"] is None
    check_round_trip(source, output)

    armature = scene_files.find_armature()
    for frame in (1, 9):
        armature.location.x = frame - 1
        armature.keyframe_insert("location", frame=frame)
    before = shown([9])
    scene_files.save_scene(output)
    scene_files.open_scene(output)
    np.testing.assert_allclose(shown([9]), before, atol=1e-3)


@pytest.mark.parametrize(("first", "last"), [(-4, 5), (-9, 0), (-20, -11), (-2.5, 6.5), (1, 9.5)])
def test_a_clip_keeps_its_last_pose_wherever_it_lies(walker, tmp_path, first, last):
    for curve in all_curves(walker.animation_data.action):
        for key in curve.keyframe_points:
            key.co.x = np.interp(key.co.x, (1, 10), (first, last))
        curve.update()
    ends = scenes.heads(walker, [first, last])
    scene_files.save_scene(tmp_path / "out.fbx")
    scene_files.open_scene(tmp_path / "out.fbx")
    frames = (1, 1 + np.ceil(last) - np.floor(first))
    assert bpy.data.actions[0].frame_range[:] == frames
    np.testing.assert_allclose(scenes.heads(scene_files.find_armature(), frames), ends, atol=1e-4)
