"""Pins and partial keys on the feet, the hands or the hips, between two hand-made keys."""

import numpy as np
import pytest

from benchmarks.shots.ground import Ground
from benchmarks.shots.recording import Recording
from benchmarks.shots.rules import faults
from rtn_blender.motion.joints import ANKLES, HANDS, HIPS
from rtn_blender.motion.poses import Poses
from rtn_blender.transition.fill import fill_ranges
from rtn_blender.transition.request import MiddlePose, Pin, Range
from tests.skinned import FIGURE, key, skinned

X, Y, Z = key().positions[ANKLES[0]]


def recorded(keys, span):
    (made,) = fill_ranges(skinned(keys), [span])
    assert made.warnings == ()
    whole = Poses.concatenate([keys[0][None], made.poses, keys[span.target][None]])
    ends = 0, span.target
    return Recording(FIGURE, whole, FIGURE.skin(whole).astype(np.float32), Ground(), ends, ends)


@pytest.mark.parametrize(
    ("ahead", "frames", "first", "last", "place"),
    [
        (3, 100, 42, 53, (0.1, -1.5, Z)),  # within a stride
        (3, 115, 50, 57, (0.8, -1.5, Z)),  # off the way
        (3, 170, 60, 110, (0.1, -1.5, Z)),  # for so long that the body stops
        (2, 110, 1, 40, (X, Y, Z)),  # where it stands at the start
        (2, 110, 75, 109, (X, Y - 2, Z)),
        (0, 60, 28, 32, (0.1, -0.45, 0.5)),  # in the air
        (3, 170, 70, 95, (0.1, -1.8, 0.5)),
    ],
)
def test_the_steps_are_planned_round_a_pinned_foot(ahead, frames, first, last, place):
    held = np.arange(first, last + 1)
    pin = Pin(ANKLES[0], held * 1.0, np.tile(place, (len(held), 1)))
    result = recorded({0: key(), frames: key(ahead=ahead)}, Range(0, frames, pins=(pin,)))
    assert result.poses.positions[held, ANKLES[0]] == pytest.approx(pin.positions, abs=0.002)
    assert faults(result) == []


@pytest.mark.parametrize(("ahead", "place"), [(3, (1.3, -1.7, 1.2)), (0, (0.3, -1.3, 1.2))])
def test_the_body_walks_to_a_hand_that_is_pinned_out_of_reach_and_waits(ahead, place):
    pin = Pin(HANDS[0], np.arange(70.0, 101), np.tile(place, (31, 1)))
    result = recorded({0: key(), 170: key(ahead=ahead)}, Range(0, 170, pins=(pin,)))
    held = result.poses.positions[70:101]
    assert held[:, HANDS[0]] == pytest.approx(pin.positions, abs=0.002)
    assert np.ptp(held[:, ANKLES], axis=0).max() < 0.02 and faults(result) == []


def test_hips_that_are_keyed_while_a_foot_is_pinned_move_smoothly():
    pin = Pin(ANKLES[0], np.arange(40.0, 86), np.tile((0.1, -0.7, Z), (46, 1)))
    keys = {0: key(), 62: key(ahead=0.7, up=-0.3), 130: key(ahead=1.5)}
    result = recorded(keys, Range(0, 130, pins=(pin,), middle_poses=(MiddlePose(62, (HIPS,)),)))
    assert np.abs(np.diff(result.poses.positions[:, HIPS], 2, axis=0)).max() < 0.015
    assert faults(result) == []


@pytest.mark.parametrize(
    ("ahead", "frames", "hips"),
    [
        (3, 114, {"ahead": 1.5, "left": 0.9, "up": -0.02}),
        (3, 110, {"ahead": 1.5, "up": -0.25}),
        (0, 60, {"up": -0.3}),
        (0, 44, {"up": 0.3}),
        (2, 80, {"ahead": 1, "up": 0.35}),
    ],
)
def test_a_key_on_the_hips_alone_is_walked_ducked_or_jumped_through(ahead, frames, hips):
    middle = frames // 2
    keys = {0: key(), middle: key(**hips), frames: key(ahead=ahead)}
    result = recorded(keys, Range(0, frames, middle_poses=(MiddlePose(middle, (HIPS,)),)))
    assert result.poses.positions[middle, HIPS] == pytest.approx(
        keys[middle].positions[HIPS], abs=0.002
    )
    assert faults(result) == [] and bool(result.flights) == (hips["up"] > 0)
