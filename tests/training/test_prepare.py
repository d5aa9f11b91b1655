import copy
import shutil
from pathlib import Path

import numpy as np
import pytest

from rtn_blender.blender.demo.mannequin_poses import walk
from rtn_blender.motion import measures
from rtn_blender.motion.errors import FileError
from rtn_blender.motion.joints import ANKLES, FEET, HANDS, THIGHS
from rtn_blender.motion.poses import Poses, leg_length
from tests.sources import stairs
from training.cli import main
from training.data import directions, prepare, rests
from training.data.catalogue import catalogue
from training.data.prepare import read_clip
from training.data.splicing import head_heights, moves_in, splices
from training.data.store import PreparedClip, Span, Store
from training.data.terrain.laying import lay, with_stride
from training.data.windows import FULL_VARIETY, Variety, Windows


def test_every_clip_comes_out_at_30_fps_in_leg_lengths_and_an_actor_is_held_out(studio_data):
    store = Store(studio_data)
    assert {c["actor"]: c["split"] for c in store.clips} == {
        "a": "train",
        "b": "train",
        "c": "validation",
    }
    for span in np.flatnonzero(~store.spans["laid"]):
        assert len(store.poses(span)) == pytest.approx(90, abs=1)
        assert leg_length(store.poses(span).positions) == pytest.approx(1, abs=5e-3)


def test_preparing_again_does_nothing(studio_clips, studio_data):
    before = (studio_data / "frames.bin").stat().st_mtime_ns
    assert main(["prepare", str(studio_clips), "-o", str(studio_data)]) == 0
    assert (studio_data / "frames.bin").stat().st_mtime_ns == before


def test_preparing_other_clips_replaces_no_file_that_is_mapped(
    studio_clips, studio_data, tmp_path, monkeypatch
):
    maps, move = Path("/proc/self/maps"), Path.replace
    if not maps.exists():
        pytest.skip("the mapped files cannot be listed here")

    def as_on_windows(source, destination):
        if any(str(path) in maps.read_text() for path in (source, destination)):
            raise PermissionError
        return move(source, destination)

    folder = shutil.copytree(studio_data, tmp_path / "data")
    old, entries = Store(folder), catalogue(studio_clips)[:1]
    clip = PreparedClip(old.clips[0], [Span(old.poses(0), [old.heightmap(0)], 1, 1, False)])
    clip = copy.deepcopy(clip)
    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr(prepare, "_clips", lambda *_: [clip])
    files = {path: path.read_bytes() for path in folder.iterdir()}
    with pytest.raises(FileError, match="is in use"):
        prepare.prepare(studio_clips, entries, folder)
    assert {path: path.read_bytes() for path in folder.iterdir()} == files
    del old
    assert len(prepare.prepare(studio_clips, entries, folder).spans) == 1

    # What a run leaves if it is killed half way through the swap.
    (folder / "index.json").unlink()
    (folder / ".preparing").mkdir()
    assert len(prepare.prepare(studio_clips, entries, folder).spans) == 1
    assert set(folder.iterdir()) == set(files)


def test_a_folder_with_other_files_is_left_alone(studio_clips, tmp_path, capsys):
    (tmp_path / "index.json").write_text("mine")
    assert main(["prepare", str(studio_clips), "-o", str(tmp_path)]) == 1
    assert "new or empty folder" in capsys.readouterr().err
    assert (tmp_path / "index.json").read_text() == "mine"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_manifest_saved_by_a_spreadsheet_reads_the_same(tmp_path, encoding):
    rows = "File;Actor;Split\r\n\r\nx\\é.bvh;é;Train\r\nb.bvh;b; validation \r\n"
    (tmp_path / "clips.tsv").write_bytes(rows.encode(encoding))
    assert [(e.file, e.split) for e in catalogue(tmp_path)] == [
        ("x/é.bvh", "train"),
        ("b.bvh", "validation"),
    ]


def test_an_empty_folder_is_named(tmp_path):
    with pytest.raises(FileError, match="No BVH clips"):
        catalogue(tmp_path)


@pytest.mark.parametrize("variety", [Variety(mirror=0.5), FULL_VARIETY])
def test_a_window_joins_its_ends_and_stands_on_its_terrain(studio_data, variety):
    store = Store(studio_data)
    problem, truth = Windows(store, store.in_split("train"), variety).draw(
        np.random.default_rng(0), 64, 30
    )
    assert np.array_equal(truth.positions[:, 0], problem.context.positions[:, -1])
    assert np.array_equal(truth.positions[:, -1], problem.target.positions[:, 0])
    feet = truth.positions[:, :, FEET]
    lowest = (feet[..., 2] - problem.ground(feet)).min(-1)[problem.terrain_known]
    assert 0 < np.percentile(lowest, 10) < np.median(lowest) < 0.12


def test_a_walk_laid_on_stairs_climbs_them_with_its_feet_planted():
    flat = walk(80)
    flat = Poses(flat.positions / leg_length(flat.positions[0]), flat.rotations)
    ground = stairs(0.2, tread=0.35, steps=20)
    laid = lay(with_stride(flat, 0.5), ground).positions
    toes = laid[:, FEET[1::2]]
    assert laid[-1, 0, 2] - laid[0, 0, 2] > 0.6
    assert (toes[..., 2] - ground.heights(toes)).min() > 0.01
    assert measures.slide(laid) < 0.003


def test_splicing_makes_a_get_up_that_no_clip_holds(clips_dir):
    files = [*clips_dir.glob("accad/Female1_A07*"), *clips_dir.glob("accad/Female1_A10*")]
    clips = [read_clip(file)[0] for file in files]
    assert max(np.ptp(head_heights(clip)) for clip in clips) < 1.1
    made = list(
        splices([m for clip in clips for m in moves_in(clip)], np.random.default_rng(0), 10)
    )
    get_up = max(made, key=lambda poses: np.ptp(head_heights(poses)))
    assert np.ptp(head_heights(get_up)) > 1.2
    assert measures.acceleration(get_up.positions).max() < 0.02


def test_footfall_hints_name_only_ankles_that_stand_still():
    flat = walk(62)
    windows = Poses(flat.positions / leg_length(flat.positions[0]), flat.rotations)[None]
    stances = directions.stances(np.random.default_rng(0), windows)[0]
    speeds = np.linalg.norm(np.gradient(windows.positions[0][:, ANKLES], axis=0), axis=-1)[1:-1]
    assert stances.any(0).all() and not stances.all(1).any()
    assert speeds[stances].max() < 0.012


def test_a_walk_whose_arms_swing_is_preferred_between_two_rests():
    swinging = walk(64).positions[::5, [*HANDS, *ANKLES, *THIGHS]]
    stiff = swinging.copy()
    stiff[:, :2] = stiff[:, 4:]
    ours, theirs = rests.arm_swing(np.stack([swinging, stiff]))
    assert ours > theirs + 0.5


def test_a_jump_from_standing_is_told_from_a_climb_and_from_a_running_jump():
    time = np.arange(60.0)
    heights = [np.maximum(0.3 - 0.006 * (time - 35) ** 2, 0), time // 15 * 0.2]
    positions = np.zeros((3, 60, 22, 3))
    positions[..., 2] = np.array([*heights, heights[0]])[..., None]
    positions[2, ..., 0] = 0.1 * time[:, None]
    assert rests.leaps_from_rest(positions).tolist() == [True, False, False]
