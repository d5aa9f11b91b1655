"""A copied key holds, whatever its pose and however it is reached."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.shots import poses
from rtn_blender.blender.demo.mannequin_poses import STANCES, walk
from rtn_blender.motion.poses import Poses, pelvis
from rtn_blender.transition.fill import fill_ranges
from rtn_blender.transition.request import Options, Range
from tests.skinned import FIGURE, key, skinned
from tests.sources import Motion

ON_ONE_FOOT = replace(poses.STAND, feet_up=(0.3, 0), feet_ahead=(0.25, 0))


def filled(keys, **options):
    ranges = [Range(*pair) for pair in pairwise(keys)]
    return fill_ranges(skinned(keys), ranges, Options(**options))


def farthest(made, pose):
    return np.linalg.norm(made.poses.positions - pose.positions, axis=-1).max()


@pytest.mark.parametrize(
    ("pose", "reached", "frames"),
    [
        (key(poses.PUNCH), 8, 40),
        (key(STANCES["stride"], ahead=2), 60, 40),
        (key(ON_ONE_FOOT, ahead=2), 70, 300),
        (poses.placed(poses.posed(FIGURE, poses.RUNNING), 3), 50, 20),
    ],
    ids=["a quick strike", "a stride", "on one foot for 10 s", "in the air"],
)
def test_a_copied_key_holds_between_other_gaps(pose, reached, frames):
    keys = {0: key(), reached: pose, reached + frames: pose, reached + frames + 70: key()}
    _, hold, _ = filled(keys)
    assert farthest(hold, pose) < 1e-3 and hold.warnings == ()


@pytest.mark.parametrize(
    ("stance", "ahead", "reached"),
    [(poses.PUNCH, 0, 8), (STANCES["stride"], 2, 60), (ON_ONE_FOOT, 2, 70)],
    ids=["a quick strike", "a stride", "on one foot"],
)
def test_a_moving_hold_moves_only_by_its_nudge(stance, ahead, reached):
    pose, nudged = key(stance, ahead), key(replace(stance, bend=stance.bend + 3), ahead)
    _, hold = filled({0: key(), reached: pose, reached + 40: nudged})
    nudge = np.linalg.norm(nudged.positions - pose.positions, axis=-1).max()
    assert nudge > 0.01 and farthest(hold, pose) == pytest.approx(nudge, abs=1e-3)


def test_a_walk_comes_to_rest_on_a_stride_that_is_held():
    pose = key(STANCES["stride"], ahead=2)
    arriving, hold = filled({0: key(), 60: pose, 100: pose})
    assert np.linalg.norm(arriving.poses.positions[-1] - pose.positions, axis=-1).max() < 0.01
    assert hold.contacts.all()


def test_a_walk_stops_on_a_stride_in_which_the_next_gap_only_waves():
    stride = STANCES["stride"]
    pose, waving = key(stride, ahead=2), key(replace(stride, arms=(-20, 120)), ahead=2)
    _, wave = filled({0: key(), 60: pose, 90: waving})
    assert np.linalg.norm(pelvis(wave.poses.positions - pose.positions), axis=-1).max() < 0.05


def test_a_hold_after_the_animators_own_ease_does_not_overshoot():
    ends = Poses.stack([key(poses.GUARD), key(poses.PUNCH)])
    times = np.r_[1 - np.linspace(1, 0, 13) ** 2, np.ones(30)]
    (hold,) = fill_ranges(Motion(ends.at(times)), [Range(12, 42)])
    assert farthest(hold, ends[1]) < 1e-3


def test_a_walk_that_is_under_way_is_not_frozen_by_a_copied_key():
    source = Motion(walk(20)[[*range(20), *[19] * 60]])
    (made,) = fill_ranges(source, [Range(19, 79)])
    hips = pelvis(np.stack([*source.poses.positions[18:20], made.poses.positions[0]]))
    before, after = np.linalg.norm(np.diff(hips, axis=0), axis=-1)
    assert after > 0.6 * before


def test_an_idle_after_a_quick_strike_stays_near_the_pose():
    guard, punch = key(poses.GUARD), key(poses.PUNCH)
    source = Motion(Poses.stack([guard, punch]).at(np.r_[0, 0.3, 0.7, 0.99, np.ones(91)]))
    (idle,) = fill_ranges(source, [Range(4, 94)], Options(gait="idle"))
    assert 0.01 < farthest(idle, punch) < 0.08
