"""Imports run one way, and the add-on needs only what Blender bundles."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
BLENDER = {"bpy", "bpy_extras", "addon_utils", "bmesh", "mathutils", "gpu", "gpu_extras", "blf"}
MAY_IMPORT = {
    "rtn_blender/motion": {"motion"},
    "rtn_blender/transition": {"motion", "transition"},
    "rtn_blender/blender": {"motion", "transition", "blender"},
    "rtn_blender/cli": {"motion", "transition", "blender", "cli"},
    "training": {"motion", "transition"},
}


def imports(folder):
    """Each import as (file, whether it is relative, the absolute name's parts)."""
    for path in sorted((ROOT / folder).rglob("*.py")):
        file = path.relative_to(ROOT)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file, False, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = file.parts[: -node.level] if node.level else ()
                module = [*base, *(node.module.split(".") if node.module else ())]
                yield from ((file, node.level > 0, [*module, alias.name]) for alias in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_under_it(layer):
    found = [(file, name[1]) for file, _, name in imports(layer) if name[0] == "rtn_blender"]
    assert found
    assert [(file, other) for file, other in found if other not in MAY_IMPORT[layer]] == []


def test_the_add_on_imports_itself_relatively_and_else_only_what_blender_bundles():
    bundled = {*sys.stdlib_module_names, "numpy", *BLENDER}
    absolute = [(file, name[0]) for file, relative, name in imports("rtn_blender") if not relative]
    assert [(file, name) for file, name in absolute if name not in bundled] == []


def test_only_the_blender_layer_imports_blender():
    found = [*imports("rtn_blender"), *imports("training")]
    layers = {file.parts[:2] for file, _, name in found if name[0] in BLENDER}
    assert layers == {("rtn_blender", "blender")}


def test_the_command_starts_without_blender_or_torch():
    code = "import sys, rtn_blender.cli.main; print({'bpy', 'torch', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "set()\n"
