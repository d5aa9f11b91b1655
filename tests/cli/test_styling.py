import json

import bpy
import numpy as np
import pytest

from rtn_blender.cli.main import main
from rtn_blender.motion.bvh import read_bvh
from rtn_blender.transition.clip import fill_clip
from rtn_blender.transition.clip.example import clip_style
from rtn_blender.transition.networks import model_file
from rtn_blender.transition.request import Options, Range
from tests.clips import walk
from training.cli import main as train

GENERATE = ["generate", "walk.bvh", "-o", "out.bvh", "--range", "10:50"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "walk.bvh").write_text(walk().text)
    (tmp_path / "short.bvh").write_text(walk(frames=30).text)
    return tmp_path


def expected(**options):
    values = fill_clip(read_bvh("walk.bvh"), [Range(10, 50)], Options(**options))[0].values
    return pytest.approx(values, abs=1e-3)


def test_flags_and_a_job_file_give_what_the_options_give(folder):
    wanted = expected(
        styles=(("sad", 0.5), ("old", 1)),
        like=clip_style("walk.bvh"),
        energy=((10, 1), (50, -1)),
        lean=-0.5,
        take=2,
        variety=0.5,
    )
    flags = "--style Sad:0,5 --style old --like walk.bvh --energy 50:-1 --energy 10:1 --lean -0.5"
    assert main([*GENERATE, *flags.split(), "--take=2", "--variety=.5"]) == 0
    assert read_bvh("out.bvh").values == wanted
    (folder / "jobs.toml").write_text(
        '[[job]]\ninput = "walk.bvh"\noutput = "job.bvh"\nrange = "10:50"\nlike = "WALK.bvh"\n'
        'style = ["sad:0.5", "old"]\nenergy = ["10:1", "50:-1"]\nlean = -0.5\ntake = 2\n'
        "variety = 0.5\nmatch_neighbours = false\n"
    )
    assert main(["batch", "jobs.toml"]) == 0
    assert read_bvh("job.bvh").values == wanted


def test_an_example_in_a_scene_file_is_measured_between_two_joins(folder):
    assert main(["generate", "walk.bvh", "-o", "clips.blend", "--range", "3:5"]) == 0
    (folder / "jobs.toml").write_text(
        '[defaults]\ninput = "clips.blend"\noutput = "out.blend"\nstart = 62\ntarget = 5\n'
        'length = 32\n[[job]]\nloop = "walk"\nname = "Own"\nlike = "walk"\n'
        '[[job]]\nloop = "walk"\nname = "Other"\nlike = "clips.blend:walk"\n'
    )
    assert main(["batch", "jobs.toml"]) == 0
    own, other = json.loads((folder / "jobs.report.json").read_text())["jobs"]
    assert own["slide"] == other["slide"] and own["seam"] == other["seam"]
    assert {"Own", "Other"} <= set(bpy.data.actions.keys())


@pytest.mark.parametrize(
    ("flags", "text"),
    [
        ("--style gloomy", '"gloomy" is no style; choose from angry, '),
        ("--style sad:lots", '"lots" is not a number'),
        ("--like short.bvh", '"short.bvh" lasts 1.0 s'),
        ("--like stick.bvh", "stick.bvh"),
        ("--like gone.fbx", 'no example "gone.fbx"'),
        ("--like Strut", "Give --like a file"),
        ("--bounce 1 --bounce 0", "--bounce is given twice"),
        ("--bounce 1:2:3", "not VALUE or FRAME:VALUE"),
    ],
)
def test_bad_flags_say_why_and_write_nothing(folder, capsys, flags, text):
    (folder / "stick.bvh").write_text(
        "HIERARCHY\nROOT Stick\n{\nOFFSET 0 0 0\nCHANNELS 1 Xposition\nEnd Site\n{\nOFFSET 0 1 0\n"
        "}\n}\nMOTION\nFrames: 90\nFrame Time: 0.0333\n" + "0\n" * 90
    )
    assert main([*GENERATE, *flags.split()]) in (1, 2)
    assert text in capsys.readouterr().err and not (folder / "out.bvh").exists()


def test_a_studios_presets_go_into_its_model_file(folder, capsys, monkeypatch):
    (folder / "own" / "Our Hero").mkdir(parents=True)
    assert train(["styles", "own", "-o", "studio.npz"]) == 1
    assert "No BVH clips" in capsys.readouterr().err
    (folder / "own" / "Our Hero" / "a.bvh").write_text(walk().text)
    assert train(["styles", "own", "-o", "studio.npz"]) == 0
    assert train(["export", "studio.npz", "default", "-o", "both.npz"]) == 0
    assert model_file.load_model("both.npz").styles == {"our-hero": clip_style("walk.bvh")}
    assert main([*GENERATE, "--model=both.npz", "--style=our-hero"]) == 0
    plain = fill_clip(read_bvh("walk.bvh"), [Range(10, 50)])[0].values
    assert np.abs(read_bvh("out.bvh").values - plain).max() > 5

    model = model_file.load_model("both.npz")
    with monkeypatch.context() as later:
        later.setattr(model_file, "STYLES_VERSION", 2)
        model_file.save_model(folder / "newer.npz", model)
    assert main([*GENERATE, "--model=newer.npz"]) == 1
    assert "from a newer RTN In-Between" in capsys.readouterr().err
