"""The manual must be true: it lists the public surface, and quotes the messages."""

import ast
import importlib
import inspect
import re
from pathlib import Path

import bpy
import pytest

import rtn_blender
from rtn_blender.blender.demo.mannequin import build_mannequin, key_pose
from rtn_blender.cli.main import main
from tests.clips import walk

ROOT = Path(__file__).parents[2]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


PAGE = page("scripting.md")


@pytest.fixture
def add_on():
    rtn_blender.register()
    yield
    rtn_blender.unregister()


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


def test_every_public_operator_and_its_arguments_are_listed(add_on):
    section = PAGE.split("## Operators")[1].split("\n## ")[0]
    public = [name for name in dir(bpy.ops.rtn) if "INTERNAL" not in _operator(name).bl_options]
    assert set(re.findall(r"(?m)^\| `(\w+)` \|", section)) == set(public)
    for name in public:
        for argument in _operator(name).get_rna_type().properties:
            assert argument.is_hidden or re.search(f"`{argument.identifier}[`=]", section), argument


def _operator(name):
    return getattr(bpy.ops.rtn, name)


def test_every_message_in_troubleshooting_is_in_the_source():
    strings = "\n".join(
        node.value
        for path in (ROOT / "rtn_blender").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    )
    cells = re.findall(r"(?m)^\| (`.*?) \|", page("troubleshooting.md"))
    quoted = [message for cell in cells for message in re.findall("`(.*?)`", cell)]
    parts = {part.strip() for message in quoted for part in message.split("…")}
    assert len(parts) > 100
    assert not {part for part in parts if part not in strings}


@pytest.mark.parametrize("name", ["guide", "troubleshooting", "scripting", "batches", "rigs"])
def test_every_link_leads_somewhere(name):
    for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page(f"{name}.md")):
        file = file or f"{name}.md"
        assert (ROOT / "docs" / file).is_file(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", page(file).lower())
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], file


def test_the_examples_run(add_on, tmp_path, monkeypatch, capsys):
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
