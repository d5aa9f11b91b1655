import json
from pathlib import Path

import numpy as np
import pytest

from rtn_blender.cli.main import main
from rtn_blender.motion.bvh import read_bvh
from rtn_blender.motion.bvh.file import parse_bvh
from rtn_blender.motion.joints import FEET, INDEX
from rtn_blender.motion.poses import pelvis
from rtn_blender.motion.terrain.mesh import Surface, TriangleIndex
from rtn_blender.motion.terrain.obj import read_obj_mesh
from rtn_blender.transition.clip import fill_clip
from rtn_blender.transition.clip.fill import ClipSource
from rtn_blender.transition.request import Options, Range
from rtn_blender.transition.schedule.length import suggest_length
from tests.clips import walk

WALK = walk().text  # in centimetres, along -Y
GENERATE = "generate in.bvh -o out.bvh"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.bvh").write_text(WALK)
    Path("out.bvh").write_text("as it was")
    return tmp_path


def generated(flags):
    assert main(f"{GENERATE} {flags}".split()) == 0
    return ClipSource(read_bvh("out.bvh")).poses.positions


def ground(*profile):
    """An OBJ strip through (distance walked, height) points."""
    text = "".join(f"v {x} {up} {along}\n" for along, up in profile for x in (-300, 300))
    quads = range(1, 2 * len(profile) - 2, 2)
    return text + "".join(f"f {i} {i + 2} {i + 3} {i + 1}\n" for i in quads)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", Options()),
        ("--take 2 --device CPU", Options(take=2)),
        ("--no-foot-lock", Options(foot_lock=False)),
        ("--no-refine --blend-frames 5", Options(refine=False, blend_frames=5)),
        (
            "--gait Crouch --start-motion still --end-motion moving",
            Options(gait="crouch", start_motion="still", end_motion="moving"),
        ),
    ],
)
def test_the_command_equals_the_function(flags, options, capsys):
    generated(f"--range 40:60 --range 10:40 {flags}")
    filled, _ = fill_clip(parse_bvh(WALK), [Range(10, 40), Range(40, 60)], options)
    assert np.array_equal(read_bvh("out.bvh").values, filled.values)
    assert "48 frames generated in 2 ranges between 10 and 60" in capsys.readouterr().out


def test_the_output_may_be_the_input():
    assert main(["generate", "in.bvh", "-o", "in.bvh", "--range", "20:50", "--length", "9"]) == 0
    assert len(read_bvh("in.bvh")) == 50


def test_an_automatic_length_keeps_the_pace_of_a_walk():
    assert len(generated("--range 20:50 --length auto")) == pytest.approx(70, abs=8)


def test_an_automatic_length_is_the_one_suggested_for_the_gait_and_terrain():
    Path("hill.obj").write_text(ground((-500, 0), (80, 0), (130, 40), (180, 0), (900, 0)))
    hill = Surface(TriangleIndex(*read_obj_mesh("hill.obj")), 150)
    length = suggest_length(ClipSource(parse_bvh(WALK)), 20, 50, None, hill, "crouch")
    flags = "--range 20:50 --length auto --gait crouch --terrain hill.obj"
    assert len(generated(flags)) == 41 + length


def test_a_terrain_file_lifts_the_feet_over_it():
    Path("hill.obj").write_text(
        ground((-500, 0), (60, 0), (110, 18), (150, 18), (200, 0), (900, 0))
    )
    feet = generated("--range 5:68 --terrain hill.obj")[:, FEET]
    on_top = (feet[..., 1] < -110) & (feet[..., 1] > -150)
    assert feet[on_top, 2].min() > 15


def test_the_hips_follow_a_path():
    Path("way.obj").write_text("v 0 0 20\nv 50 0 90\nv 50 0 170\nv 0 0 240\n")
    assert pelvis(generated("--range 5:68 --path way.obj"))[:, 0].max() == pytest.approx(50, abs=10)


def test_a_pin_holds_a_hand_at_a_point():
    hand = generated("--range 10:60 --pin Left-Hand:35,-125,120:32:37")[:, INDEX["left_hand"]]
    assert np.abs(hand[31:37] - [35, -125, 120]).max() < 1


def test_a_middle_pose_keeps_its_values():
    generated("--range 10:60 --middle-pose 33")
    same = (read_bvh("out.bvh").values == parse_bvh(WALK).values).all(1)
    assert np.flatnonzero(same[10:59]).tolist() == [22]


def test_a_demand_that_cannot_be_met_is_a_warning(capsys):
    generated("--range 10:60 --pin left_hand:900,0,100:32:37")
    assert capsys.readouterr().err.startswith("rtn: warning: ")


def test_a_saved_bone_map_can_be_corrected_and_used(capsys):
    assert main(["bones", "in.bvh", "-o", "map.json"]) == 0
    content = json.loads(Path("map.json").read_text())
    assert content["bones"]["left_shin"] == "LeftLowerLeg"
    content["bones"]["neck"] = ""
    Path("map.json").write_text(json.dumps(content))
    capsys.readouterr()
    assert main(["bones", "in.bvh", "--bone-map", "map.json"]) == 0
    assert json.loads(capsys.readouterr().out) == content
    generated("--range 20:50 --bone-map map.json")
    bvh = read_bvh("out.bvh")
    assert not bvh.values[
        :, bvh.hierarchy.rotation_columns[bvh.hierarchy.names.index("Neck")]
    ].any()


def test_compress_reports_size_and_error_and_restore_gives_the_frames_back(capsys):
    assert main(["compress", "in.bvh", "-o", "small.rtnz"]) == 0
    report = capsys.readouterr().out
    assert f"13 of 70 frames, {Path('small.rtnz').stat().st_size:,} of" in report
    assert "of interpolation's" in report
    assert main(["restore", "small.rtnz", "-o", "out.bvh"]) == 0
    assert len(read_bvh("out.bvh")) == 70


def test_help_returns_rather_than_exits(capsys):
    assert main(["generate", "--help"]) == 0
    assert "START:TARGET" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("command", "status", "cause"),
    [
        ("", 2, "required"),
        (GENERATE, 2, "Give --range"),
        (f"{GENERATE} --range 10-40", 2, "not START:TARGET"),
        (f"{GENERATE} --range 40:10", 2, "reversed"),
        (f"{GENERATE} --range 10:10", 2, "empty"),
        (f"{GENERATE} --range nan:10", 2, "not a number"),
        (f"{GENERATE} --range 10:11", 1, "10"),
        (f"{GENERATE} --range -5:10", 1, "from 1 to 70"),
        (f"{GENERATE} --range 10:71", 1, "from 1 to 70"),
        (f"{GENERATE} --range 10:40 --range 30:50", 1, "overlap"),
        (f"{GENERATE} --range 10:40 --length -1", 2, "whole number"),
        (f"{GENERATE} --range 10:40 --length 0", 1, "length"),
        (f"{GENERATE} --range 10:40 --length 999999", 1, "10 minutes"),
        (f"{GENERATE} --range 10:40 --take 2 --no-refine", 1, "take"),
        (f"{GENERATE} --range 10:40 --device tpu", 2, "tpu"),
        (f"{GENERATE} --range 10:40 --model in.bvh", 1, "no model file"),
        (f"{GENERATE} --range 10:40 --terrain Floor", 1, "no terrain file"),
        (f"{GENERATE} --range 10:40 --terrain far.obj", 1, "terrain"),
        (f"{GENERATE} --range 10:40 --path Curve", 1, ".obj"),
        (f"{GENERATE} --range 10:40 --middle-pose 50", 1, "inside no range"),
        (f"{GENERATE} --range 10:40 --pin head:0,0,0:20:30", 2, "left_hand"),
        (f"{GENERATE} --range 10:40 --pin left_hand:Rail:20:30", 1, "X,Y,Z"),
        (f"{GENERATE} --range 10:40 --pin left_hand:0,0,0:50:60", 1, "inside no range"),
        (f"{GENERATE} --range 10:40 --nla-track", 2, ".blend"),
        (f"{GENERATE} --range 10:40 --reduce-keys 5", 2, "--reduce-keys"),
        (f"{GENERATE} --range 10:40 --bone-map in.bvh", 1, "not valid JSON"),
        ("generate none.bvh -o out.bvh --range 10:40", 1, "does not exist"),
        ("generate cut.bvh -o out.bvh --range 10:40", 1, "cut off"),
        ("generate flat.bvh -o out.bvh --range 10:40", 1, "flat.bvh"),
        ("generate in.bvh -o none/out.bvh --range 10:40", 1, "folder does not exist"),
        ("generate in.bvh -o . --range 10:40", 1, "is a folder"),
        ("generate in.bvh -o out.txt --range 10:40", 1, "not supported"),
        ("compress in.bvh -o out.bvh", 1, ".rtnz"),
        ("restore in.bvh -o out.bvh", 1, "no compressed clip"),
    ],
)
def test_bad_input_gets_one_line_and_changes_no_file(command, status, cause, folder, capsys):
    Path("cut.bvh").write_text(WALK[:-3000])
    Path("flat.bvh").write_text(walk(scale=0).text)
    Path("far.obj").write_text(ground((5000, 0), (6000, 0)))
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert main(command.split()) == status
    out, error = capsys.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    assert cause.lower() in error.lower()
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
