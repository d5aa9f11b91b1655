import json
import os
import re
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest

from rtn_blender.blender.demo.mannequin import key_pose, key_walk
from rtn_blender.blender.formats import scene_files
from rtn_blender.blender.read import actions as clips
from rtn_blender.cli.batching import clip_file, runner
from rtn_blender.cli.batching.jobs import read_jobs
from rtn_blender.cli.main import main
from rtn_blender.motion.bvh import read_bvh
from tests.blender import scenes
from tests.clips import walk

ROOT = Path(__file__).resolve().parents[3]
PAIRS = (
    '[[job]]\ninput = "hero.blend"\noutput = "{}"\npairs = {}\nlength = 8\ntransition_only = true\n'
)


@pytest.fixture(scope="module")
def hero(tmp_path_factory):
    """A .blend with the actions Idle, Crouch and Walk."""
    bpy.ops.wm.read_homefile(use_empty=True)
    scenes.empty_scene()
    obj = scenes.bare_mannequin()
    for name, pose in (("Idle", "stand"), ("Crouch", "crouch"), ("Walk", None)):
        obj.animation_data_create().action = None
        key_pose(obj, 1, pose) if pose else key_walk(obj, 1, 33, in_place=True)
        obj.animation_data.action.name, obj.animation_data.action.use_fake_user = name, True
    path = tmp_path_factory.mktemp("hero") / "hero.blend"
    scene_files.save_scene(path)
    return path.read_bytes()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, hero):
    """Jobs lie in "work", and the command runs from outside it."""
    monkeypatch.chdir(tmp_path)
    Path("work").mkdir()
    Path("work/hero.blend").write_bytes(hero)
    Path("work/in.bvh").write_text(walk(frames=40).text)


def generate_jobs(*ranges):
    jobs = (f'[[job]]\noutput = "out/{n}.bvh"\nrange = "{r}"\n' for n, r in enumerate(ranges, 1))
    return '[defaults]\ninput = "in.bvh"\n' + "".join(jobs)


def batch(text, *flags, status=0, report="work/jobs.report.json"):
    """The report's jobs, in the file's order."""
    Path("work/jobs.toml").write_text(text)
    assert main(["batch", "work/jobs.toml", *flags]) == status
    return sorted(json.loads(Path(report).read_text())["jobs"], key=lambda job: job["number"])


def column(jobs, key):
    return [job[key] for job in jobs]


def clip_names(path):
    scene_files.open_scene(path)
    obj = scene_files.find_armature()
    return sorted(clips.clip_name(obj, action) for action in clips.clips_of(obj))


def test_a_job_gives_what_its_command_gives():
    (job,) = batch(generate_jobs("10:25") + "take = 2")
    assert main(["generate", "work/in.bvh", "--output=alone.bvh", "--range=10:25", "--take=2"]) == 0
    assert Path("work/out/1.bvh").read_text() == Path("alone.bvh").read_text()
    assert (job["status"], job["slide"]) == ("done", job["ranges"][0]["slide"])


def test_failed_jobs_do_not_stop_the_rest_and_come_first(capsys):
    jobs = batch(generate_jobs("10:20", "10:900", "20:10", "12:30"), status=1)
    assert column(jobs, "status") == ["done", "failed", "failed", "done"]
    assert sorted(path.name for path in Path("work/out").iterdir()) == ["1.bvh", "4.bvh"]
    report = json.loads(Path("work/jobs.report.json").read_text())
    assert (report["version"], report["done"], report["failed"]) == (1, 2, 2)
    assert column(report["jobs"], "status") == ["failed", "failed", "done", "done"]
    assert "job 3 (out/3.bvh) failed" in capsys.readouterr().err


def test_a_fault_of_ours_fails_only_its_job(monkeypatch):
    generate = runner.generate
    monkeypatch.setattr(runner, "generate", lambda a: 1 / (a.output.stem == "2") and generate(a))
    assert column(batch(generate_jobs("10:20", "12:30"), status=1), "status") == ["failed", "done"]


def test_only_what_has_changed_runs_again():
    text = generate_jobs("10:20", "11:20", "12:20", "13:20")
    batch(text)
    Path("work/out/2.bvh").unlink()
    Path("work/out/3.bvh").write_text("damaged")
    text = text.replace("13:20", "14:20")
    assert column(batch(text), "resumed") == [True, False, False, False]
    assert column(batch(text, "--restart", "--shard=1/1"), "resumed") == [False] * 4
    Path("work/in.bvh").write_text(walk(frames=41).text)
    assert column(batch(text), "resumed") == [False] * 4
    for record in Path("work/jobs.progress").iterdir():
        record.write_text('{"version": 1, "sta')
    assert column(batch(text), "resumed") == [False] * 4


def test_a_killed_batch_resumes():
    text = generate_jobs(*["10:30"] * 8)
    Path("work/jobs.toml").write_text(text)
    command = [sys.executable, "-m", "rtn_blender", "batch", "work/jobs.toml"]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as process:
        next(line for line in process.stderr if " 2/8" in line)
        process.kill()
    jobs = batch(text)
    assert column(jobs, "status") == ["done"] * 8
    assert (column(jobs, "resumed")[:2], jobs[-1]["resumed"]) == ([True, True], False)
    outputs = np.array([read_bvh(f"work/out/{n}.bvh").values for n in range(1, 9)])
    assert np.ptp(outputs, axis=0).max() < 0.01


def test_every_pair_goes_into_one_gltf_that_plays_the_same():
    jobs = batch(PAIRS.format("all.glb", ["Idle", "Walk", "Run"]), status=1)
    assert [job["name"] for job in jobs if job["status"] == "done"] == [
        "Idle to Walk",
        "Walk to Idle",
    ]
    assert 'no action "Run"' in jobs[1]["error"]
    assert clip_names("work/all.glb") == ["Crouch", "Idle", "Idle_to_Walk", "Walk", "Walk_to_Idle"]
    exported = scenes.heads(scene_files.find_armature(), range(1, 11))
    alone = "join work/hero.blend -o alone.blend --from idle --to walk --length 8 --transition-only"
    assert main(alone.split()) == 0
    scene_files.open_scene("alone.blend")
    made = scenes.heads(scene_files.find_armature(), range(1, 11))
    np.testing.assert_allclose(exported, made, atol=1e-4)


def test_shards_share_the_pairs_of_one_output():
    text = PAIRS.format("all.blend", ["Idle", "Crouch"]) + "only_new = true"
    first = batch(text, "--shard", "1/2", report="work/jobs.report.1-of-2.json")
    assert (column(first, "status"), Path("work/all.blend").exists()) == (["pending"], False)
    second = batch(text, "--shard", "2/2", "--report", "second.json", report="second.json")
    assert (column(second, "number"), column(second, "status")) == ([2], ["done"])
    assert clip_names("work/all.blend") == ["Crouch_to_Idle", "Idle_to_Crouch"]
    assert not bpy.data.libraries
    written = Path("work/all.blend").stat().st_mtime_ns
    assert column(batch(text), "resumed") == [True, True]
    assert Path("work/all.blend").stat().st_mtime_ns == written


def test_a_stopped_batch_keeps_the_pairs_that_it_has_made(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    text = PAIRS.format("{from}.fbx", ["Idle", "Crouch"])
    with monkeypatch.context() as patch:
        patch.setattr(clip_file.ClipFile, "save", interrupt)
        assert column(batch(text, status=130), "status") == ["pending", "pending"]
    assert column(batch(text), "resumed") == [True, False]
    assert clip_names("work/Idle.fbx") == ["Crouch", "Idle", "Idle_to_Crouch", "Walk"]


def test_the_manual_has_every_flag_and_a_job_file_that_is_valid(capsys):
    page = (ROOT / "docs" / "batches.md").read_text(encoding="utf-8")
    Path("jobs.toml").write_text(page.split("```toml")[1].split("```")[0])
    assert [job.error for job in read_jobs(Path("jobs.toml"))] == [None] * 10
    flags = {}
    for command in ("generate", "join", "loop", "batch"):
        main([command, "--help"])
        flags[command] = set(re.findall(r"--[a-z-]*[a-z]\b(?!-)", capsys.readouterr().out))
    own = (flags["join"] | flags["loop"] | flags["batch"]) - flags["generate"]
    assert own and {flag for flag in own if flag not in page} == set()


def test_the_loop_command_writes_a_bvh_that_ends_as_it_begins():
    assert main(["loop", "work/hero.blend", "-o", "loop.bvh", "--name", "Stroll"]) == 0
    scene_files.open_scene("loop.bvh")
    obj = scene_files.find_armature()
    frames = clips.played_frames(obj)
    np.testing.assert_allclose(*scenes.heads(obj, [frames[0], frames[-1]]), atol=1e-4)


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        ("join work/hero.blend -o out.glb --from Idle --to Wakl", 1, 'Try "Walk"'),
        ("join work/hero.blend -o out.obj --from Idle --to Walk", 1, "Cannot write"),
        ("join work/hero.blend -o out.glb --from Idle", 2, "--to"),
        ("loop work/hero.blend -o out.glb --start 2.5", 2, "not a whole frame"),
        ("loop work/hero.blend -o out.glb --action Idle", 1, "Use a longer clip"),
        ("batch work/none.toml", 1, "does not exist"),
        ("batch work/none.toml --shard 3/2", 2, "not I/N"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(capsys, command, status, words):
    assert main(command.split()) == status
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
    assert sorted(path.name for path in Path().rglob("*")) == ["hero.blend", "in.bvh", "work"]
