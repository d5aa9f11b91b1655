"""docs/scripting.md lists the public surface, so it must be true."""

import importlib
import inspect
import re
from pathlib import Path

import bpy
import pytest

from rtn_blender.blender.demo.mannequin import build_mannequin, key_pose
from rtn_blender.cli.main import main
from tests.clips import walk

PAGE = (Path(__file__).parents[2] / "docs" / "scripting.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "command", ["generate", "bones", "compress", "restore", "demo", "extension"]
)
def test_every_flag_is_listed(command, capsys):
    main([command, "--help"])
    flags = set(re.findall(r"--[a-z-]*[a-z]\b(?!-)", capsys.readouterr().out)) - {"--help"}
    assert flags and not {flag for flag in flags if f"`{flag}" not in PAGE}


def test_every_listed_function_has_the_parameters_that_are_given():
    module, checked = None, 0
    for name, cell in re.findall(r"(?m)^\| (?:`([a-z.]+)` )?\|(.*?)\|", PAGE.split("| Module")[1]):
        module = importlib.import_module(f"rtn_blender.{name}") if name else module
        for function, listed in re.findall(r"`(\w+)\((.*?)\)`", cell):
            parameters = list(inspect.signature(getattr(module, function)).parameters)
            assert parameters[: listed.count(",") + 1] == listed.split(", ")
            checked += 1
    assert checked > 20


def test_the_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("walk.bvh").write_text(walk().text)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.ops.mesh.primitive_plane_add(size=20)
    bpy.context.object.name = "Ground"
    bpy.context.view_layer.objects.active = character = build_mannequin()
    key_pose(character, 1, "stand")
    key_pose(character, 41, "stride", at=(0, -1, 0))
    for example in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(example, {})
    assert "Generated 39 frames" in capsys.readouterr().out
    assert Path("out.bvh").is_file()
