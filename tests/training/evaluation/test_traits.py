import numpy as np
import pytest

from rtn_blender.blender.demo.mannequin_poses import walk
from rtn_blender.motion.joints import ARMS
from training.cli import main
from training.evaluation.traits import LENGTH, TRAITS, measure_traits, trait_ratios, travelling
from training.evaluation.trials import captured, draw_trials, interpolated


def test_traits_do_not_depend_on_place_or_heading():
    turned = walk(61, at=(3, 1, 2), turn=179).positions
    assert measure_traits(turned) == pytest.approx(measure_traits(walk(61).positions))


def test_halving_the_arms_swing_halves_that_trait_and_leaves_the_legs():
    full = walk(61, in_place=True).positions
    half = full.copy()
    for shoulder, _, wrist in ARMS:
        half[:, wrist] = (full[:, wrist] + full[:, shoulder]) / 2
    ratios = dict(zip(TRAITS, measure_traits(half) / measure_traits(full), strict=True))
    assert ratios["Arm swing"] == pytest.approx(0.5)
    for trait in ("Torso twist", "Hip bounce", "Stride", "Knee range", "Foot lift", "Foot roll"):
        assert ratios[trait] == pytest.approx(1)


def test_capture_scores_one_and_interpolation_far_less(captures):
    trials = draw_trials(captures, LENGTH, 6, wanted=travelling)
    assert {trial.capture.bvh.name for trial in trials} == {"35_01.bvh", "35_02.bvh"}
    assert trait_ratios(captured(trials)) == pytest.approx(np.ones(9))
    assert trait_ratios(interpolated(trials)).max() < 0.5


def test_clips_held_out_by_a_pattern_can_be_scored(studio, capsys):
    arguments = ["evaluate", str(studio), "--tables", "traits", "--windows", "2"]
    assert main([*arguments, "--validation", "35_02*"]) == 0
    output = capsys.readouterr().out
    assert 'on 1 clip of "' in output
    assert "| Clips matching --validation | 2 " in output
    assert main([*arguments, "--validation", "nobody*"]) == 1
    assert 'No clip matches "nobody*"' in capsys.readouterr().err
