import json

import numpy as np
import pytest

from benchmarks.shots import characters, staging
from benchmarks.shots.book import SHOTS, build_shot
from benchmarks.shots.command import main
from rtn_blender.blender.demo.raster import paint


@pytest.mark.parametrize("load", [characters.load_mannequin, characters.load_rigify])
def test_blender_shows_the_keys_as_they_were_posed(load):
    character = load()
    for name in ("punch", "get-up-from-back", "stairs-turning-down"):
        shot = build_shot(name, character.figure)
        ranges, terrain = staging.stage(character, shot)
        frames = [key.frame + 1 for key in shot.keys]
        assert [(span.start, span.target) for span in ranges] == [tuple(frames)]
        assert (terrain is None) == (not shot.ground.blocks)
        poses, skin = character.play(frames)
        wanted = np.stack([key.pose.positions for key in shot.keys])
        # Rigify aims the knees itself.
        assert np.linalg.norm(poses.positions - wanted, axis=-1).max() < 0.05
        lowest = (skin[..., 2] - shot.ground.heights(skin)).min(-1)
        assert lowest == pytest.approx([0, 0], abs=0.003)


def test_the_command_prints_writes_and_draws_the_same_verdicts(tmp_path, capsys):
    image = pytest.importorskip("PIL.Image")
    report = tmp_path / "new" / "shots.json"
    shots = ["--character", "mannequin", "--shot", "pun*", "--shot", "box-down"]
    assert main([*shots, "--sheets", str(tmp_path), "--json", str(report)]) == 0
    output, written = capsys.readouterr().out, json.loads(report.read_text(encoding="utf-8"))
    punch, box = written["shots"]
    assert (written["version"], punch["shot"], box["shot"]) == (1, "punch", "box-down")
    assert f"mannequin: kept {punch['kept']:d} of 1 level, {box['kept']:d} of 1 hard" in output
    assert all(fault["text"] in output for fault in punch["faults"] + box["faults"])
    red, _, blue = np.asarray(image.open(tmp_path / "mannequin-hard-1.png"), int).T
    assert (blue > red + 60).sum() > 5000  # the right side, which faces the camera


def test_the_librarys_own_poses_are_set_on_another_character(rigs_dir, capsys):
    library = ["--library", str(rigs_dir / characters.LIBRARY)]
    assert main([*library, "--borrowed", "2", "--character", "mannequin"]) == 0
    output = capsys.readouterr().out
    assert "kept  borrowed-1 (crouching to dancing, 0.0 m" in output
    assert " of 2 borrowed" in output


def test_a_users_own_character_is_measured_by_its_weights_and_kept(rigs_dir, capsys):
    assert main(["--character", str(rigs_dir / "Xbot.glb"), "--shot", "walk-short"]) == 0
    assert "Xbot: kept 1 of 1 level" in capsys.readouterr().out


def test_a_file_with_no_skin_is_refused(rigs_dir, capsys):
    assert main(["--character", str(rigs_dir / "ozz_walk.fbx")]) == 1
    assert "deforms no mesh; give a skinned character" in capsys.readouterr().err


def test_a_shot_that_the_product_refuses_is_not_kept(capsys):
    assert main(["--character", "mannequin", "--shot", "punch", "--set", "blend_frames=-4"]) == 0
    output = capsys.readouterr().out
    assert "Refused: " in output
    assert "kept 0 of 1 level" in output


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--shot", "fly*"], 'No shot matches "fly*"'),
        (["--group", "hard", "--shot", "punch"], "choose from stairs-up"),
        (["--set", "speed=2"], 'no option "speed"'),
        (["--model", "absent.npz"], 'No model "absent.npz"'),
        (["--capture", "absent.bvh"], "absent.bvh"),
    ],
)
def test_bad_arguments_get_one_sentence_before_any_work(capsys, arguments, message):
    assert main(arguments) == 1
    output, errors = capsys.readouterr()
    assert not output
    assert message in errors


def test_the_nearer_triangle_hides_the_farther():
    image, depth = np.zeros((8, 8, 3)), np.full((8, 8), -np.inf)
    corners = np.array([(0, 0), (0, 6), (6, 0)])
    points = np.concatenate([np.insert(corners, 2, near, 1) for near in (2, 1)])
    paint(image, depth, points, np.array([(0, 1, 2), (3, 4, 5)]), np.eye(3)[:2])
    assert (image[..., 0] > 0).sum() == 28
    assert not image[..., 1].any()


def test_the_manual_names_every_shot(pytestconfig):
    manual = (pytestconfig.rootpath / "docs" / "shots.md").read_text(encoding="utf-8")
    assert [name for name in SHOTS if f"`{name}`" not in manual] == []
