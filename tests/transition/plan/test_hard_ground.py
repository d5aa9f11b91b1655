import numpy as np
import pytest

from benchmarks.shots import shows
from benchmarks.shots.book import build_shot
from benchmarks.shots.ground import Block, Ground, rectangle
from benchmarks.shots.rules import faults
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


def test_a_run_takes_two_stairs_at_a_step():
    steps = shot(key(), key(ahead=5.5, up=1.08), 75, STAIRS, gait="run").made.footsteps
    assert np.diff([step.position[2] for step in steps]).max() == pytest.approx(0.36, abs=0.02)


def test_every_footfall_lands_on_a_stepping_stone():
    stones = [
        Block(rectangle((x - 0.17, x + 0.17), (-y - 0.17, -y + 0.17)), 0, -3)
        for x, y in zip([0.15, -0.15, 0.2], [0.95, 1.5, 2.1], strict=True)
    ]
    result = shot(key(), key(ahead=3.1), 120, Ground((*pit(0.5, 2.1).blocks, *stones), -3))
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
