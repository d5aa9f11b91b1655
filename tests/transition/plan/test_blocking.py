"""Walks that are keyed pose to pose, with every gap filled."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.shots import rules
from benchmarks.shots.ground import Ground
from benchmarks.shots.recording import Recording
from rtn_blender.blender.demo.mannequin_poses import STANCES, walk
from rtn_blender.motion.poses import Poses, pelvis
from rtn_blender.transition.fill import fill_ranges
from rtn_blender.transition.request import Range
from tests.skinned import FIGURE, key, skinned

LEFT = STANCES["stride"]
RIGHT = replace(
    LEFT,
    twist=-LEFT.twist,
    **{name: getattr(LEFT, name)[::-1] for name in ("feet_ahead", "feet_roll", "arms", "elbows")},
)


def filled(keys):
    made = fill_ranges(skinned(keys), [Range(*pair) for pair in pairwise(keys)])
    parts = [keys[0][None]]
    for transition, frame in zip(made, list(keys)[1:], strict=True):
        parts += [transition.poses, keys[frame][None]]
    return Poses.concatenate(parts), [text for each in made for text in each.warnings]


def pace(poses):
    return 30 * np.linalg.norm(np.diff(pelvis(poses.positions)[:, :2], axis=0), axis=-1)


@pytest.mark.parametrize("spacing", [8, 13, 17])
def test_keys_from_a_walk_give_that_walk_with_no_pop_and_no_warning(spacing):
    walked = walk(106)
    poses, warnings = filled({frame: walked[frame] for frame in range(0, 106, spacing)})
    misses = np.linalg.norm(poses.positions - walked.positions[: len(poses)], axis=-1)
    assert warnings == [] and misses.mean() < 0.035
    assert 900 * np.linalg.norm(np.diff(poses.positions, 2, axis=0), axis=-1).max() < 85


def contact_poses(spacing, step):
    """At a step of about 0.63 m, the standing foot is on one spot at both of its keys."""
    return {spacing * n: key((LEFT, RIGHT)[n % 2], ahead=step * n) for n in range(5)}


@pytest.mark.parametrize(("spacing", "step"), [(16, 0.7), (12, 0.75)])
def test_contact_poses_are_walked_through_at_an_even_pace(spacing, step):
    poses, warnings = filled(contact_poses(spacing, step))
    recording = Recording(FIGURE, poses, FIGURE.skin(poses).astype(np.float32), Ground())
    assert warnings == [] and rules.faults(recording) == []
    assert np.abs(np.diff(pace(poses))).max() < 0.3


def test_a_standing_foot_that_is_keyed_further_back_gets_a_warning():
    _, warnings = filled(contact_poses(16, 0.5))
    assert warnings[0].startswith("Frames 0 to 16: the left foot slips 13 cm, since the keys")


def test_a_stand_between_two_walks_is_stopped_on():
    poses, _ = filled({0: key(LEFT), 45: key(ahead=1.4), 90: key(LEFT, ahead=2.8)})
    assert pace(poses)[44:46].max() < 0.2
