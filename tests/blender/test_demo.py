import subprocess
import sys
import zipfile
from dataclasses import replace
from itertools import pairwise

import bpy
import numpy as np
import pytest

from benchmarks.shots import rules, shows
from benchmarks.shots.book import Key, Shot
from benchmarks.shots.characters import Character
from benchmarks.shots.ground import Block, Ground, rectangle
from benchmarks.shots.staging import record
from rtn_blender.blender.demo import obstacle_course as course
from rtn_blender.blender.demo.build import run_demo
from rtn_blender.blender.demo.scene import build_demo
from rtn_blender.blender.read.armature import ArmatureSource
from rtn_blender.blender.terrain import scene_terrain
from rtn_blender.transition.request import Range
from rtn_blender.transition.schedule.length import suggest_length

INSTALL = """
import os, sys, bpy
bpy.ops.extensions.package_install_files(filepath=sys.argv[1], repo="user_default")
ours = "bl_ext.user_default.rtn_inbetween.rtn_blender"
assert "torch" not in sys.modules and "rtn_blender" not in sys.modules
assert sys.modules[ours + ".transition.networks.model_file"]._read.cache_info().currsize == 0
bpy.ops.wm.open_mainfile(filepath=sys.argv[2])
rig = bpy.context.object
assert bpy.context.scene.rtn.terrain_collection.name == "Terrain"
assert sys.modules[ours + ".blender.api"].selected_frames(rig) == [1, bpy.context.scene.frame_end]

def state():
    recipes = sys.modules[ours + ".blender.ui.live_view.own_settings"].recipes_for(rig)
    (live,) = sys.modules[ours + ".blender.live.survey"].survey(rig, recipes)
    return live

def side_of_pillar():
    places = [step.position for step in state().footsteps]
    return min(places, key=lambda place: abs(place[0] - pillar.location.x))[1]

pillar = bpy.data.objects["Pillar"]
assert state().changes == state().warnings == (), state()
assert side_of_pillar() < 0
pillar.location.y = -0.4
assert bpy.ops.rtn.update_transitions() == {"FINISHED"}
assert side_of_pillar() > 0
os._exit(0)
"""


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return {path.suffix: path for path in run_demo(tmp_path_factory.mktemp("demo"))}


def block(box, role="ground"):
    return Block(rectangle(box.x, box.y), box.z[1], role=role)


def test_the_saved_motion_keeps_the_shot_books_rules(written):
    bpy.ops.wm.open_mainfile(filepath=str(written[".blend"]))
    character = Character(bpy.context.object)
    blocks = [block(course.PILLAR, "obstacle"), block(course.SEAT, "seat")]
    blocks += [block(course.LANDING), block(course.PLATFORM)]
    blocks += [block(tread, "tread") for tread in course.TREADS]
    keys = tuple(Key((key.frame - 1) / course.FPS, key.pose) for key in course.KEYS)
    recording = record(character, Shot("", keys, ground=Ground(tuple(blocks))))
    checks = shows.hand_support, shows.clear_way, shows.every_tread, shows.lean_over_seat
    assert [str(fault) for fault in rules.faults(recording, checks)] == []

    # The jump's crouch is measured from the first frame, so begin on the landing.
    first = np.argmax(recording.hips[:, 0] > course.LANDING.x[0] + 0.5)
    rest = replace(recording, poses=recording.poses[first:], skin=recording.skin[first:])
    assert [str(fault) for fault in shows.jump(rest)] == []
    assert rest.skin[..., 2].min() > course.TOP - rules.SINK


def test_the_length_is_near_the_suggested_one():
    character, ground = build_demo()
    terrain = scene_terrain(ground, character)
    for start, target in pairwise(course.KEY_FRAMES):
        source = ArmatureSource(character, [Range(start, target)])
        suggested = suggest_length(source, start, target, terrain=terrain)
        assert target - start == pytest.approx(suggested, rel=0.2)


def test_the_picture_shows_both_sides_of_the_body_all_along_the_course(written):
    image = bpy.data.images.load(str(written[".png"]))
    red, green, blue, _ = np.reshape(image.pixels[:], (-1, image.size[0], 4)).T
    for side in (red - green > 0.25, blue - red > 0.25):
        assert all(part.sum() > 100 for part in np.array_split(side, 5))
    assert blue[:, [0, -1]].min() == 1, "nothing is cut off at the top or the bottom"


def test_the_zip_holds_the_add_on_its_model_and_the_credits_and_nothing_else(written):
    with zipfile.ZipFile(written[".zip"]) as archive:
        tops = {name.partition("/")[0] for name in archive.namelist()}
        manifest = archive.read("blender_manifest.toml").decode()
    assert tops == {"__init__.py", "blender_manifest.toml", "LICENSE", "models", "rtn_blender"}
    assert all(credit in manifest for credit in ("NSF EIA-0196217", "ACCAD", "100STYLE"))
    assert written[".zip"].stat().st_size < 20e6


def test_the_installed_zip_finds_the_demo_live_and_follows_a_moved_pillar(
    written, tmp_path, monkeypatch
):
    monkeypatch.setenv("BLENDER_USER_RESOURCES", str(tmp_path))
    command = [sys.executable, "-c", INSTALL, written[".zip"], written[".blend"]]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=150)
    assert done.returncode == 0, done.stderr
