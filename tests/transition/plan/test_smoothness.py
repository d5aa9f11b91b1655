"""No rule of the shot book sees a pop, so these bound the joints' acceleration."""

import numpy as np

from benchmarks.shots.book import build_shot
from rtn_blender.motion.joints import HIPS, LEGS
from rtn_blender.transition.fill import fill_ranges
from rtn_blender.transition.request import Range
from tests.skinned import FIGURE, key, shot, skinned

KNEES = [leg[1] for leg in LEGS]


def jolt(positions, joints):
    """In cm a frame, each frame."""
    return 100 * np.linalg.norm(np.diff(positions[:, joints], 2, axis=0), axis=-1).max()


def from_the_book(name):
    book = build_shot(name, FIGURE, 1)
    start, target = book.keys
    return shot(start.pose, target.pose, target.frame, book.ground)


def test_a_foot_lands_toes_first_on_a_lower_stair_and_the_knee_does_not_snap():
    result = from_the_book("stairs-down")
    assert jolt(result.positions, KNEES) < 5
    for step in result.made.footsteps[:4]:
        ankle, toe = LEGS[step.side == "right"][2:]
        heel = np.subtract(*result.positions[int(step.down) + np.array([-1, 9]), ankle, 2])
        assert heel > 0.04 > np.ptp(result.positions[int(step.down) + np.array([-1, 9]), toe, 2])


def test_a_runners_foot_tips_past_the_vertical_without_flicking_back():
    assert jolt(from_the_book("run").positions, KNEES) < 8.5


def test_the_hips_settle_onto_a_seat():
    assert jolt(from_the_book("sit-down").positions, [HIPS]) < 1.3


def along(path, frames):
    target = key(ahead=-path[-1, 1], left=path[-1, 0], turn=90)
    span = Range(0, frames, path=np.pad(path, ((0, 0), (0, 1))))
    return fill_ranges(skinned({0: key(), frames: target}), [span])[0]


def test_the_hips_are_drawn_smoothly_into_a_sharp_corner():
    made = along(np.array([(0, 0), (0, -2.5), (2.5, -2.5)]), 135)
    assert jolt(made.poses.positions, [HIPS]) < 2


def test_a_wide_bend_is_walked_in_even_steps():
    angles = np.linspace(0, np.pi / 2, 12)
    bend = np.stack([1 - np.cos(angles), -1.6 - np.sin(angles)], -1)
    made = along(np.array([(0, 0), *bend, (2.6, -2.6)]), 135)
    places = np.array([step.position for step in made.footsteps])
    lengths = np.linalg.norm(np.diff(places, axis=0), axis=-1)
    assert lengths.max() < 1.4 * lengths.min()
