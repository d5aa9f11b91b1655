import numpy as np
import pytest

from rtn_blender.motion.joints import FEET, HIPS
from rtn_blender.motion.poses import facing
from training.evaluation.cases import build_cases, count_steps
from training.evaluation.gaits import walking
from training.evaluation.trials import captured, draw_trials, interpolated


def test_the_cases_ask_what_their_names_say(captures):
    ends = {
        name: trial.truth.positions[[trial.start, trial.target]] / trial.capture.cm
        for name, trial in build_cases(captures).items()
    }
    start, target = ends["The same pose 2 m on"]
    assert target == pytest.approx(start + np.array([200, 0, 0]), abs=0.01)
    assert np.cos(facing(ends["A half turn on the spot"])) == pytest.approx([1, -1])
    start, target = ends["Standing to sitting"]
    assert target[FEET] == pytest.approx(start[FEET], abs=0.01)
    assert start[HIPS, 2] - target[HIPS, 2] > 35
    assert ends["Lying to standing"][0, :, 2].max() < 40
    assert "Walk to run" in ends


def test_a_walk_has_steps_and_a_glide_has_none(captures):
    (walk,) = captured(draw_trials(captures, 60, 1, wanted=walking))
    (glide,) = interpolated([build_cases(captures)["The same pose 2 m on"]])
    assert count_steps(walk) in (3, 4, 5)
    assert count_steps(glide) == 0
