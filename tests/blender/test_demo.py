import subprocess
import sys
import zipfile

import bpy
import numpy as np
import pytest

from rtn_blender.blender import api
from rtn_blender.blender.demo.build import run_demo
from rtn_blender.blender.demo.scene import KEY_FRAMES, TOP

INSTALL = """
import os, sys, bpy
bpy.ops.extensions.package_install_files(filepath=sys.argv[1], repo="user_default")
ours = "bl_ext.user_default.rtn_inbetween.rtn_blender"
assert "torch" not in sys.modules and "rtn_blender" not in sys.modules
assert sys.modules[ours + ".transition.networks.model_file"]._read.cache_info().currsize == 0
bpy.ops.wm.open_mainfile(filepath=sys.argv[2])
assert bpy.ops.rtn.generate_transition(use_panel=True) == {"FINISHED"}
assert bpy.context.scene.rtn.terrain_collection
print(sys.modules[ours + ".blender.api"].selected_frames(bpy.context.object), flush=True)
os._exit(0)
"""


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return {path.suffix: path for path in run_demo(tmp_path_factory.mktemp("demo"))}


def test_the_saved_character_climbs_the_steps_and_follows_the_path(written):
    bpy.ops.wm.open_mainfile(filepath=str(written[".blend"]))
    character = bpy.context.object
    assert [start for start, _ in api.generated_spans(character)] == KEY_FRAMES[:-1]
    hips = []
    for frame in range(KEY_FRAMES[0], KEY_FRAMES[-1], 5):
        bpy.context.scene.frame_set(frame)
        hips.append(character.pose.bones["hips"].head[:])
    east, _, high = np.max(hips, 0)
    assert east == pytest.approx(9.25, abs=0.25)
    assert high == pytest.approx(TOP + 0.97, abs=0.1)


def test_the_picture_shows_key_poses_and_generated_ones(written):
    pixels = np.array(bpy.data.images.load(str(written[".png"])).pixels).reshape(-1, 4)
    warmth = pixels[:, 0] - pixels[:, 2]
    assert (warmth > 0.3).mean() > (warmth < -0.4).mean() > 0.005


def test_the_zip_holds_the_add_on_its_model_and_the_credits_and_nothing_else(written):
    with zipfile.ZipFile(written[".zip"]) as archive:
        tops = {name.partition("/")[0] for name in archive.namelist()}
        manifest = archive.read("blender_manifest.toml").decode()
    assert tops == {"__init__.py", "blender_manifest.toml", "LICENSE", "models", "rtn_blender"}
    assert all(credit in manifest for credit in ("NSF EIA-0196217", "ACCAD", "100STYLE"))
    assert written[".zip"].stat().st_size < 20e6


def test_the_zip_installs_and_generates_without_the_checkout(written, tmp_path, monkeypatch):
    monkeypatch.setenv("BLENDER_USER_RESOURCES", str(tmp_path))
    command = [sys.executable, "-c", INSTALL, written[".zip"], written[".blend"]]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=150)
    assert done.returncode == 0, done.stderr
    assert "[51.0, 156.0]" in done.stdout
