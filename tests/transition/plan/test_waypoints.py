"""Gaps that pass through waypoints: getting up, turning, walking and sitting down."""

import numpy as np
import pytest

from benchmarks.shots import poses
from rtn_blender.blender.demo.mannequin_poses import pose
from rtn_blender.motion.arrays import normalize
from rtn_blender.motion.joints import INDEX, TOES
from rtn_blender.motion.poses import pelvis
from rtn_blender.transition.fill import fill_ranges
from rtn_blender.transition.request import Range
from tests.skinned import FIGURE, key, shot
from tests.sources import FLOOR, keyed, sole_heights


def between(start, target, frames, **direction):
    source = keyed({0: start, frames: target})
    return fill_ranges(source, [Range(0, frames, **direction)], terrain=FLOOR)[0].poses.positions


@pytest.mark.parametrize("low", ["crouch", "sit"])
@pytest.mark.parametrize("rises", [True, False])
def test_between_a_low_pose_and_a_standing_one_further_on_a_foot_stays_down(low, rises):
    first, second = (low, "stand") if rises else ("stand", low)
    positions = between(pose(first), pose(second, at=(0, -2, 0)), 105)
    assert (sole_heights(positions, FLOOR).min(1) > 0.03).sum() < 3
    halfway = positions[np.abs(positions[:, 0, 1] + 1).argmin()]
    assert halfway[0, 2] > 0.85


@pytest.mark.parametrize("frames, metres", [(120, 2), (260, 5)])
def test_a_character_that_lies_gets_up_before_it_walks(frames, metres):
    positions = between(pose("lie"), pose("stand", at=(0, -metres, 0)), frames)
    walking = positions[positions[:, 0, 1] < -1.2]
    trunks = normalize(walking[:, INDEX["neck"]] - walking[:, 0])
    assert walking[:, 0, 2].min() > 0.8 and trunks[:, 2].min() > np.cos(np.radians(25))


def test_a_long_way_that_leads_behind_begins_with_a_turn_that_keeps_the_shoulders():
    positions = between(pose("stand"), pose("stand", at=(0, 4, 0), turn=180), 150)
    widths = np.linalg.norm(
        np.diff(positions[:, [INDEX["left_arm"], INDEX["right_arm"]]], axis=1), axis=-1
    )
    assert widths.min() > 0.92 * widths[0]
    assert np.linalg.norm(np.diff(positions, 2, axis=0), axis=-1).max() < 0.1


def test_from_lying_here_to_lying_there_it_gets_up_and_walks_or_says_that_time_is_short():
    ends = pose("lie"), pose("lie", at=(0, -3, 0))
    assert between(*ends, 330)[:, 0, 2].max() > 0.9
    (warning,) = fill_ranges(keyed({0: ends[0], 40: ends[1]}), [Range(0, 40)])[0].warnings
    assert "try a length of" in warning


def test_a_body_that_shifts_on_the_floor_is_not_taken_to_be_in_flight():
    positions = between(pose("lie"), pose("lie", at=(0.3, 0, 0), turn=20), 70)
    assert positions[:, 0, 2].max() < 0.25


def test_rolling_over_keeps_the_hips_on_the_floor():
    back, front = (poses.lying(FIGURE, s) for s in (poses.ON_THE_BACK, poses.ON_THE_FRONT))
    result = shot(back, poses.placed(front, left=0.5, turn=180), 66)
    assert pelvis(result.positions)[:, 2].max() < 0.24
    assert result.recording.gaps.min(1).max() < 0.03


def test_the_feet_shift_before_the_body_sits_down():
    result = shot(key(), key(poses.SIT, ahead=-0.42), 48)
    height = pelvis(result.positions)[:, 2]
    toes = result.positions[height < height[-1] + 0.1][:, TOES]
    assert np.ptp(toes, axis=0).max() < 0.005


@pytest.mark.parametrize("turn", [-90.5, -89.5, 137])
def test_lying_down_is_the_same_whichever_way_the_shot_faces(turn):
    keys = key(ahead=0.45), poses.placed(poses.lying(FIGURE, poses.ON_THE_BACK), turn=3)
    plain = shot(*keys, 90).made.poses.turned(np.radians(turn))
    turned = shot(*(poses.placed(pose, turn=turn) for pose in keys), 90).made.poses
    assert np.abs(turned.positions - plain.positions).max() < 0.02
