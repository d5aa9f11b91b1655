"""Keys that are no plain stand: lunges, kneeling, raised heels, and quick blocking."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.shots import poses, rules
from benchmarks.shots.ground import Ground
from rtn_blender.blender.demo.mannequin_poses import STANCES, Stance
from rtn_blender.motion.arrays import normalize
from rtn_blender.motion.joints import ANKLES, ARMS, HANDS, LEGS, TOES
from rtn_blender.motion.poses import pelvis
from tests.skinned import FIGURE, block, key, shot

HEEL_UP = replace(poses.PUNCH, feet_apart=0.36, feet_ahead=(0.28, -0.34), feet_roll=(0, 42))
TOES_OFF_THE_FLOOR = replace(HEEL_UP, feet_up=(0, 0.05))
SPLIT_SQUAT = Stance(
    hips=(0, 0.62), tilt=15, feet_ahead=(0.3, -0.3), feet_roll=(0, 55), spread=(25, 25)
)
ON_ONE_KNEE = replace(SPLIT_SQUAT, hips=(0, 0.54), feet_ahead=(0.42, -0.42), feet_roll=(0, 65))


def knee_angles(positions):
    bones = normalize(np.diff(positions[:, [leg[:3] for leg in LEGS]], axis=2))
    return np.degrees(np.arccos((bones[:, :, 0] * bones[:, :, 1]).sum(-1).clip(-1, 1)))


@pytest.mark.parametrize(
    "stance",
    [HEEL_UP, TOES_OFF_THE_FLOOR, SPLIT_SQUAT, ON_ONE_KNEE],
    ids=["heel", "toes", "squat", "knee"],
)
@pytest.mark.parametrize("leaves", [True, False])
def test_a_stance_is_left_and_reached_at_rest_with_a_foot_on_the_floor(stance, leaves):
    first, second = (stance, poses.STAND) if leaves else (poses.STAND, stance)
    result = shot(key(first), key(second, ahead=1.6, left=0.3), 110)
    assert not [*rules.no_ease(result.recording), *rules.floats(result.recording)]


def test_a_foot_that_the_key_has_on_its_toes_lands_on_them():
    result = shot(key(), key(ON_ONE_KNEE, ahead=-0.42), 60)
    left, (right,) = result.recording.steps
    assert not left and result.positions[right.first :, ANKLES[1], 2].min() > 0.12


def test_one_step_into_a_lunge_moves_one_foot_once_and_goes_straight_down():
    result = shot(key(), key(SPLIT_SQUAT, ahead=-0.3), 40)
    assert [len(steps) for steps in result.recording.steps] == [0, 1]
    assert np.diff(pelvis(result.positions)[:, 2]).max() < 0.003


@pytest.mark.parametrize("way", [1, -1])
def test_feet_that_splay_in_a_quick_turn_keep_their_heels_apart(way):
    first, last = (replace(poses.STAND, feet_apart=width) for width in (0.37, 0.33))
    result = shot(key(first), key(last, ahead=0.39, left=0.1 * way, turn=-128 * way), 60)
    assert np.linalg.norm(np.diff(result.positions[:, ANKLES], axis=1), axis=-1).min() > 0.09


def test_a_quick_single_step_clears_the_floor():
    result = shot(key(), key(replace(poses.STAND, feet_ahead=(0.3, 0), hips=(0.12, 0.95))), 11)
    assert not [*rules.creeps(result.recording), *rules.drags(result.recording)]


@pytest.mark.parametrize("frames", [4, 8, 12])
def test_a_quick_gesture_on_the_spot_is_not_short_of_time(frames):
    assert not shot(key(poses.GUARD), key(poses.PUNCH), frames).made.warnings


def test_a_knee_bends_as_its_foot_pushes_off():
    result = shot(key(), key(ahead=5), 135)
    knees = knee_angles(result.positions)
    lifts = [(round(s.up), s.side == "right") for s in result.made.footsteps if 30 < s.up < 100]
    assert len(lifts) > 2
    assert min(knees[frame, int(side)] for frame, side in lifts) > 25


def test_a_foot_that_a_key_has_under_a_seat_does_not_leap_onto_it():
    seat = Ground((block(-0.6, -0.2, 0.45, 0.3),))
    result = shot(key(poses.GUARD), key(ahead=0.3), 40, seat)
    assert result.positions[:, TOES, 2].max() < 0.15


def test_a_lying_key_that_is_sunk_into_the_floor_does_not_lower_the_steps_after_it():
    lying = poses.placed(poses.lying(FIGURE, poses.ON_THE_BACK), up=-0.05)
    result = shot(lying, key(ahead=3), 210)
    assert result.recording.gaps[110:].min() > -0.01


def test_a_forearm_that_turns_half_round_bends_its_elbow_the_right_way():
    raised = replace(poses.STAND, arms=(-2, 100), elbows=(16, 115))
    positions = shot(key(), key(raised), 30).positions
    upper, lower = np.diff(positions[:, ARMS[1]], axis=1).swapaxes(0, 1)
    assert np.cross(upper, lower)[:, 0].max() < 0


@pytest.mark.parametrize("metres, rises", [(2, False), (7, True)])
def test_between_two_crouches_it_rises_and_runs_only_if_it_must(metres, rises):
    result = shot(key(STANCES["crouch"]), key(STANCES["crouch"], ahead=metres), 120)
    assert (pelvis(result.positions)[:, 2].max() > 0.85) == rises
    assert not result.made.warnings


def test_toes_that_stand_against_a_riser_rise_without_a_jolt():
    stairs = Ground(tuple(block(0.215 + 0.3 * n, 3, 0.18 * (n + 1)) for n in range(3)))
    result = shot(key(), key(ahead=1.3, up=0.54), 90, stairs)
    assert np.linalg.norm(np.diff(result.positions[:, ANKLES], 2, axis=0), axis=-1).max() < 0.13
    assert not [*rules.sinks(result.recording)]


def test_a_turned_stance_faces_a_box_and_lands_on_it_with_both_feet():
    box = Ground((block(0.8, 3, 0.8),))
    result = shot(key(turn=-50), key(ahead=1.3, up=0.8, turn=-50), 100, box)
    heights = result.positions[:, TOES, 2]
    assert not ((heights.max(1) > 0.8) & (heights.min(1) < 0.1)).any()


@pytest.mark.parametrize("side", [0, 1])
def test_a_foot_that_is_keyed_a_little_high_comes_down_to_bear_the_weight(side):
    sloppy = replace(poses.STAND, hips=(0.02, 0.96), feet_up=(0.02 * (1 - side), 0.02 * side))
    result = shot(key(sloppy), key(sloppy, ahead=2), 75)
    assert not [*rules.floats(result.recording), *rules.no_ease(result.recording)]


def test_kneeling_onto_the_instep_goes_down_in_one_move():
    on_instep = replace(ON_ONE_KNEE, hips=(0, 0.5), feet_ahead=(0.3, -0.5), feet_roll=(0, 150))
    result = shot(key(), key(on_instep, ahead=2), 120)
    heights = pelvis(result.positions)[:, 2]
    assert np.diff(heights[heights < 0.83]).max() < 0.001
    assert -30 * np.diff(heights).min() < 1.1


def test_raised_arms_stay_up_for_a_step():
    pointing = replace(poses.STAND, arms=(70, 85), elbows=(30, 10))
    hands = shot(key(poses.GUARD), key(pointing, ahead=0.7), 60).positions[:, HANDS, 2]
    assert hands.min() > hands[[0, -1]].min() - 0.2


@pytest.mark.parametrize("turn", [130, 170])
def test_arms_go_from_a_walk_into_a_guard_without_a_jerk(turn):
    arms = shot(key(), key(poses.GUARD, ahead=3, turn=turn), 150).positions[:, ARMS]
    hands = arms[:, :, 2] - arms[:, :, 0]
    assert 900 * np.linalg.norm(np.diff(hands, 2, axis=0), axis=-1).max() < 12


@pytest.mark.parametrize("side", [0, 1])
def test_an_arm_that_both_keys_hold_up_is_carried_while_the_other_swings(side):
    cup = replace(poses.STAND, arms=np.roll((5, -2), side), elbows=np.roll((85, 16), side))
    result = shot(key(cup), key(cup, ahead=4, turn=40), 125)
    arms = result.positions[:, ARMS]
    hands = arms[:, :, 2] - arms[:, :, 0]
    assert np.ptp(hands[:, side, 2]) < 0.08 and np.ptp(hands[30:80, 1 - side, 1]) > 0.2
    assert rules.faults(result.recording) == []


@pytest.mark.parametrize("metres", [3, 6])
def test_two_low_running_keys_are_joined_by_a_run(metres):
    low = replace(
        poses.RUNNING, hips=(0, 0.72), feet_ahead=(0.05, -0.3), feet_up=(0, 0.3), feet_roll=(0, 70)
    )
    result = shot(key(low), key(low, ahead=metres), 60)
    assert result.made.warnings == () and result.recording.flights
    assert np.median(pelvis(result.positions)[:, 2]) > 0.76


@pytest.mark.parametrize(("left", "turn", "frames"), [(3, 180, 110), (2, 90, 80), (-2, -90, 80)])
def test_a_key_in_mid_stride_is_left_to_its_front_with_no_hitch(left, turn, frames):
    stride = STANCES["stride"]
    result = shot(key(stride), key(stride, left=left, turn=turn), frames)
    x, y, _ = np.diff(pelvis(result.positions)[[0, 4]], axis=0)[0]
    assert -y > 1.5 * abs(x)
    assert 900 * np.linalg.norm(np.diff(result.positions, 2, axis=0), axis=-1).max() < 100
