import shutil
from pathlib import Path

import pytest


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """A copy of the files that release a4cb758 wrote, as the working folder."""
    folder = shutil.copytree(Path(__file__).parent / "a4cb758", tmp_path / "stored")
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def add_on():
    import bpy

    import rtn_blender

    bpy.ops.wm.read_factory_settings(use_empty=True)
    rtn_blender.register()
    yield
    rtn_blender.unregister()
