import re
from dataclasses import replace

import numpy as np
import pytest

from rtn_blender.motion.bvh import read_bvh, write_bvh
from rtn_blender.transition.clip import fill_clip
from rtn_blender.transition.clip.fill import ClipSource
from rtn_blender.transition.request import Options
from training.evaluation import scores
from training.evaluation.captures import Capture, load_capture
from training.evaluation.direction import path_miss, pin_miss, with_middle_pose, with_path, with_pin
from training.evaluation.flights import between_landings
from training.evaluation.gaits import running, walking
from training.evaluation.trials import Result, captured, draw_trials, filled, interpolated

OPTIONS = Options(device="cpu")


def test_a_seed_decides_the_windows(captures):
    def firsts(seed):
        return [trial.values[0, 0] for trial in draw_trials(captures, 15, 8, seed)]

    assert len(set(firsts(0))) == 8
    assert firsts(0) == firsts(0) != firsts(1)


def test_windows_with_a_marker_glitch_are_dropped(captures):
    walk = captures[1]
    values = walk.bvh.values.copy()
    values[40, 0] += 100 * walk.cm
    trials = draw_trials([Capture(ClipSource(replace(walk.bvh, values=values)))], 5, 1000)
    assert len(trials) > 20
    assert all(np.abs(np.diff(trial.values[:, 0])).max() < 20 * walk.cm for trial in trials)


def test_gaits_are_told_by_their_motion(captures):
    def names(gait):
        return {trial.capture.bvh.name for trial in draw_trials(captures, 10, 50, wanted=gait)}

    assert names(walking) == {"35_01.bvh", "35_02.bvh"}
    assert names(running) == {"35_17.bvh"}


def test_a_faster_clip_is_measured_at_30_fps(captures, tmp_path):
    walk = captures[1]
    values = walk.interpolated(walk.bvh.values, np.arange(0, len(walk.bvh) - 0.9, 0.25))
    write_bvh(tmp_path / "fast.bvh", replace(walk.bvh, values=values, frame_time=1 / 120))
    positions = load_capture(tmp_path / "fast.bvh").source.poses.positions
    assert positions == pytest.approx(walk.source.poses.positions, abs=0.01 * walk.cm)


def test_clips_of_one_actor_are_of_one_build_wherever_their_roots_rest(captures, tmp_path):
    walk = captures[1]
    write_bvh(tmp_path / "walk.bvh", walk.bvh)
    moved = re.sub(r"OFFSET.*", "OFFSET 5 20 -7", (tmp_path / "walk.bvh").read_text(), count=1)
    (tmp_path / "walk.bvh").write_text(moved)
    assert load_capture(tmp_path / "walk.bvh").build == walk.build != captures[0].build


def test_the_gap_is_wiped_but_for_its_middle_pose(captures):
    trial = with_middle_pose(draw_trials(captures, 60, 1)[0])
    kept = np.flatnonzero(trial.wiped()[trial.gap].any(-1))
    assert kept.tolist() == [29]


@pytest.mark.parametrize("ground", [None, "stairs"])
def test_trials_in_one_batch_come_out_as_each_does_through_a_file(captures, tmp_path, ground):
    trials = draw_trials(captures, 30, 3, wanted=walking)
    if ground:
        trials = [between_landings(t, ground, 1, np.random.default_rng(0)) for t in trials]
    for trial, result in zip(trials, filled(trials, OPTIONS), strict=True):
        clip = replace(trial.capture.bvh, values=trial.wiped())
        write_bvh(tmp_path / "out.bvh", fill_clip(clip, [trial.span], OPTIONS, trial.terrain)[0])
        alone = ClipSource(read_bvh(tmp_path / "out.bvh")).poses
        assert scores.distance(trial, result.poses, alone) < 0.1


def test_the_capture_and_the_interpolation_score_as_the_measures_define(captures):
    trials = draw_trials(captures, 30, 10, wanted=walking)
    perfect, plain = captured(trials), interpolated(trials)
    assert scores.error(perfect) == pytest.approx(0, abs=1e-6)
    assert (scores.slide(perfect), scores.seam(perfect), scores.error(plain)) == (1, 1, 1)
    assert 3.5 < scores.slide(plain) < 27
    assert 2 < scores.seam(plain) < 6


def test_misses_are_in_centimetres_at_human_size(captures):
    trial = draw_trials(captures, 60, 1, wanted=walking)[0]
    hips = trial.truth.positions[:, 0]
    x, y, _ = hips[trial.target] - hips[trial.start]
    aside = trial.truth.moved(3 * trial.capture.cm * np.array([-y, x, 0]) / np.hypot(x, y))
    assert scores.distance(trial, aside, trial.truth) == pytest.approx(3)
    assert pin_miss(Result(with_pin(trial, 0), aside)) == pytest.approx(3)
    assert path_miss(Result(with_path(trial), aside)) == pytest.approx(3, abs=0.05)
    assert path_miss(Result(with_path(trial), trial.truth)) == pytest.approx(0, abs=1e-6)
