import subprocess
import sys

import numpy as np
import pytest

from rtn_blender.motion.errors import FileError
from rtn_blender.motion.files import atomic_output
from rtn_blender.motion.humanoid.bone_map import read_bone_map, write_bone_map
from rtn_blender.motion.humanoid.mapping import find_joints
from rtn_blender.motion.terrain.obj import read_obj_line, read_obj_mesh
from rtn_blender.motion.text import read_text
from tests.skeletons import build


def file_with(tmp_path, text, name="a.obj", encoding="utf-8"):
    (tmp_path / name).write_text(text, encoding=encoding)
    return tmp_path / name


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = file_with(tmp_path, "old")
    with pytest.raises(FileError, match="No space"), atomic_output(path) as temporary:
        temporary.write_text("half")
        raise OSError(28, "No space left on device")
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


def test_the_next_write_removes_what_a_killed_writer_left_but_not_a_living_ones(tmp_path):
    code = (
        "import sys; from rtn_blender.motion.files import atomic_output\n"
        "with atomic_output(sys.argv[1]) as file: file.touch(); print(file, flush=True); input()"
    )
    path, pipes = tmp_path / "out.bvh", {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}

    def write():
        with atomic_output(path) as temporary:
            temporary.write_text("whole")
        return {str(file) for file in tmp_path.iterdir()}

    with subprocess.Popen([sys.executable, "-c", code, path], text=True, **pipes) as writer:
        assert writer.stdout.readline().strip() in write()
        writer.kill()
    assert write() == {str(path)}


def test_writing_goes_through_a_link_and_keeps_the_rights(tmp_path):
    path, link = file_with(tmp_path, "old"), tmp_path / "link.obj"
    path.chmod(0o640)
    link.symlink_to(path)
    with atomic_output(link) as temporary:
        temporary.write_text("new")
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (
        True,
        "new",
        0o640,
    )


def test_a_missing_binary_or_oversized_text_file_is_refused(tmp_path):
    with pytest.raises(FileError, match="does not exist"):
        read_text(tmp_path / "none")
    with pytest.raises(FileError, match="not a text file"):
        read_text(file_with(tmp_path, "Kaydara FBX Binary  \0\x1a\0 and more"))
    with pytest.raises(FileError, match="limit of 1 MB"):
        read_text(file_with(tmp_path, "x" * (2**20 + 1)), 2**20)


def test_a_bone_map_file_gives_the_same_map_back(tmp_path):
    skeleton = build("mmd").skeleton
    bone_map = find_joints(skeleton, {"neck": ""})
    write_bone_map(tmp_path / "map.json", bone_map)
    assert find_joints(skeleton, read_bone_map(tmp_path / "map.json")) == bone_map


def test_a_bone_map_may_be_typed_loosely(tmp_path):
    text = '{"Version": "1", "BONES": {"Left Foot": "Fuß,}", "neck": null,\n}}'
    path = file_with(tmp_path, text, "map.json", "utf-16")
    assert read_bone_map(path) == {"left_foot": "Fuß,}", "neck": ""}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{\n"version": 1,,', "not valid JSON on line 2"),
        ("[]", 'no "version"'),
        ('{"version": 2, "bones": {}}', "newer"),
        ('{"version": 1, "bones": {"hips": 3}}', 'no "bones"'),
        ('{"version": 1, "bones": {"tail": "a"}}', 'unknown joint "tail"'),
        ('{"version": 1, "bones": {"hips": "a", "Hips": "b"}}', "repeats a key"),
        pytest.param("[" * 100_000, "nested too deeply", id="nested"),
    ],
)
def test_a_bad_bone_map_is_refused_with_its_cause(text, cause, tmp_path):
    with pytest.raises(FileError, match=cause):
        read_bone_map(file_with(tmp_path, text, "map.json"))


def test_an_l_shaped_floor_keeps_its_notch_and_faces_up(tmp_path):
    corners = [(2, 0), (2, 1), (1, 1), (1, 2), (0, 2), (0, 0)]
    text = "".join(f"v {x} 0,5 {-y}\n" for x, y in corners) + "f 1/1/1 2//1 3 -3 -2 -1 # floor\n"
    vertices, triangles = read_obj_mesh(file_with(tmp_path, text))
    assert vertices.tolist() == [[x, y, 0.5] for x, y in corners]
    a, b, c = vertices[triangles.T]
    areas = np.cross(b - a, c - a)[:, 2] / 2
    assert areas.min() >= 0
    assert areas.sum() == 3


@pytest.mark.parametrize(
    ("edges", "order"),
    [("", [1, 2, 3]), ("l 3 2\nl 1 3", [1, 3, 2]), ("l 1 2\nl 2 3\nl 3 1", [1, 2, 3, 1])],
)
def test_a_line_follows_its_edges(edges, order, tmp_path):
    path = file_with(tmp_path, f"v 1 0 0\nv 2 0 0\nv 3 0 1\n{edges}")
    assert read_obj_line(path)[:, 0].tolist() == order


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (read_obj_mesh, "v 0 0 0", "no faces"),
        (read_obj_mesh, "v 0 0 0\nf 1 2 3", "Line 2"),
        (read_obj_mesh, "v 0 nan 0", "Line 1"),
        (read_obj_line, "v 0 0 0\nv 0 0 0", "no length"),
        (read_obj_line, "v 0 0 0\nv 1 0 0\nv 2 0 0\nv 3 0 0\nl 1 2\nl 3 4", "not a single line"),
    ],
)
def test_a_bad_obj_file_is_refused_with_its_cause(read, text, cause, tmp_path):
    with pytest.raises(FileError, match=cause):
        read(file_with(tmp_path, text))
