from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.shots import poses, shows
from benchmarks.shots.book import build_shot
from benchmarks.shots.ground import Block, Ground, rectangle
from benchmarks.shots.rules import faults
from rtn_blender.motion.joints import ANKLES
from rtn_blender.motion.measures import centre_of_mass
from rtn_blender.transition.fill import fill_ranges
from rtn_blender.transition.request import Range
from rtn_blender.transition.schedule.length import suggest_length
from tests.skinned import FIGURE, block, key, pit, shot, skinned, terrain_of

STAIRS = Ground(tuple(block(1 + 0.28 * n, 6, 0.18 * (n + 1), 1) for n in range(6)))


@pytest.mark.parametrize(
    "name",
    ["stairs-turning-up", "stairs-down", "pit", "box-up", "stand-up", "get-up-from-back", "pillar"],
)
def test_a_hard_shot_is_kept(name):
    book = build_shot(name, FIGURE)
    start, target = book.keys
    result = shot(start.pose, target.pose, target.frame, book.ground)
    assert faults(result.recording, book.shows) == [] and result.made.warnings == ()


@pytest.mark.parametrize("frames", [135, 150])
def test_the_top_stair_is_not_taken_in_a_lunge(frames):
    stairs = Ground(tuple(block(0.4 + 0.28 * n, 4, 0.18 * (n + 1)) for n in range(6)))
    ankles = shot(key(), key(ahead=2.2, up=1.08), frames, stairs).positions[:, ANKLES]
    assert np.abs(ankles[:, 0, 1] - ankles[:, 1, 1]).max() < 0.5


def test_a_run_takes_two_stairs_at_a_step():
    steps = shot(key(), key(ahead=5.5, up=1.08), 75, STAIRS, gait="run").made.footsteps
    assert np.diff([step.position[2] for step in steps]).max() == pytest.approx(0.36, abs=0.02)


@pytest.mark.parametrize("frames", [118, 120])
def test_every_footfall_lands_on_a_stepping_stone(frames):
    stones = [
        Block(rectangle((x - 0.17, x + 0.17), (-y - 0.17, -y + 0.17)), 0, -3)
        for x, y in zip([0.15, -0.15, 0.2], [0.95, 1.5, 2.1], strict=True)
    ]
    result = shot(key(), key(ahead=3.1), frames, Ground((*pit(0.5, 2.1).blocks, *stones), -3))
    assert faults(result.recording) == [] and not result.recording.flights


def test_a_hurdle_is_jumped():
    result = shot(key(), key(ahead=3), 130, Ground((block(1.4, 1.6, 0.45, 30),)))
    assert faults(result.recording, [shows.jump]) == []


@pytest.mark.parametrize(
    ("ground", "target", "words"),
    [
        (pit(1, 4), key(ahead=6), "a gap of 4.0 m is too wide to jump"),
        (Ground((block(1, 3, 1.5, 1),)), key(ahead=2, up=1.5), "a ledge of 1.5 m is too high"),
        (Ground(), key(ahead=1.2, up=0.8), "0.8 m apart in height, with no terrain"),
    ],
)
def test_what_nobody_could_cross_is_named(ground, target, words):
    (warning,) = shot(key(), target, 170, ground).made.warnings
    assert words in warning and warning.startswith("Frame")


def test_the_suggested_length_allows_for_stairs_and_detours():
    def length(target, ground):
        return suggest_length(skinned({0: key(), 9: target}), 0, 9, terrain=terrain_of(ground))

    level = length(key(ahead=4), Ground())
    assert length(key(ahead=4, up=1.08), STAIRS) > 1.2 * level
    assert length(key(ahead=4), Ground((block(1.8, 2.2, 3, 1.5),))) > 1.2 * level


@pytest.mark.parametrize("height", [0.5, 0.95])
def test_a_jump_onto_a_box_leaves_room_for_the_knees_and_the_hands(height):
    result = shot(key(), key(ahead=1.3, up=height), 78, Ground((block(0.85, 3, height),)))
    assert faults(result.recording) == [] and len(result.recording.flights) == 1


def test_a_flight_through_a_key_over_a_pit_is_one_arc():
    leaping = poses.placed(poses.posed(FIGURE, poses.LEAPING), 1.5)
    source = skinned({0: key(), 44: leaping, 88: key(ahead=3)})
    ranges = [Range(0, 44), Range(44, 88)]
    rising, falling = fill_ranges(source, ranges, terrain=terrain_of(pit(1, 1)))
    around = np.r_[rising.poses.positions[-4:], [leaping.positions], falling.poses.positions[:4]]
    gravity = -900 * np.diff(centre_of_mass(around)[:, 2], 2)
    assert 6 < gravity.min() <= gravity.max() < 14


def test_a_top_heavy_runner_does_not_bounce_in_the_air_at_a_key():
    def taller(points):
        return points + np.maximum(points[:, 2:] - FIGURE.rest[0, 2], 0) * [0, 0, 0.7]

    figure = replace(FIGURE, rest=taller(FIGURE.rest), vertices=taller(FIGURE.vertices))
    book = build_shot("run-through-key", figure)
    keys = {each.frame: each.pose for each in book.keys}
    ranges = [Range(*pair) for pair in pairwise(keys)]
    rising, falling = fill_ranges(skinned(keys, figure), ranges)
    middle = book.keys[1].pose.positions
    around = np.r_[rising.poses.positions[-2:], [middle], falling.poses.positions[:2]]
    assert np.diff(centre_of_mass(around)[:, 2], 2).max() < 0
