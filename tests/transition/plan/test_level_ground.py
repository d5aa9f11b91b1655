from dataclasses import replace

import numpy as np
import pytest

from benchmarks.shots import poses, shows
from benchmarks.shots.ground import Block, Ground, rectangle
from benchmarks.shots.recording import Recording
from benchmarks.shots.rules import faults
from rtn_blender.blender.demo.mannequin_poses import STANCES, walk
from rtn_blender.motion.errors import ModelError, RangeError
from rtn_blender.motion.joints import HANDS, HIPS, INDEX, LEGS, TOES
from rtn_blender.motion.poses import Poses
from rtn_blender.transition.fill import fill_ranges
from rtn_blender.transition.request import Footstep, Options, Range
from rtn_blender.transition.schedule.length import suggest_length
from tests.skinned import FIGURE, key, shot, skinned
from tests.sources import Motion, keyed


@pytest.fixture(scope="module")
def walked():
    return shot(key(), key(ahead=4), 115)


def test_a_walk_from_stand_to_stand_breaks_no_rule(walked):
    assert faults(walked.recording) == [] and walked.made.warnings == ()
    assert not walked.recording.flights and shows.arm_swing(walked.recording) > 18


@pytest.mark.parametrize(("further", "frames"), [(0.6, 25), (1.2, 40), (2, 50)])
def test_a_walk_comes_to_rest_on_a_hand_made_stand(further, frames):
    walked = walk(30)
    stand = key(ahead=further - walked.positions[-1, HIPS, 1])
    source = skinned({**{frame: walked[frame] for frame in range(30)}, 29 + frames: stand})
    (made,) = fill_ranges(source, [Range(29, 29 + frames)])
    whole = Poses.concatenate([walked[-1:], made.poses, stand[None]])
    skin = FIGURE.skin(whole).astype(np.float32)
    assert faults(Recording(FIGURE, whole, skin, Ground(), (0, frames), (frames,))) == []


@pytest.mark.parametrize(("feet_ahead", "is_sketched"), [((0, 0), True), ((0.25, -0.25), False)])
def test_a_long_stop_takes_the_networks_steps_only_if_they_come_to_rest(feet_ahead, is_sketched):
    walked = walk(30)
    stance = replace(poses.STAND, hips=(0, 0.95), feet_apart=0.3, feet_ahead=feet_ahead)
    stand = key(stance, ahead=2 - walked.positions[-1, HIPS, 1])
    source = skinned({**{frame: walked[frame] for frame in range(30)}, 99: stand})
    auto, planned = (
        fill_ranges(source, [Range(29, 99)], Options(gait=gait, end_motion=motion))[0]
        for gait, motion in (("auto", "auto"), ("walk", "still"))
    )
    assert np.allclose(auto.poses.positions, planned.poses.positions) != is_sketched
    assert np.abs(auto.poses.positions[-1] - stand.positions).max() < 0.01


def test_from_and_to_a_staggered_stance_the_weight_shifts_without_a_lurch():
    stance = replace(poses.STAND, hips=(0, 0.95), feet_apart=0.3, feet_ahead=(0.2, -0.2))
    hips = shot(key(stance), key(stance, ahead=3.3), 110).positions[:, HIPS, :2]
    speeds = 30 * np.linalg.norm(np.gradient(hips, axis=0), axis=-1)
    # After 6 frames, captured starts from such a stance are at about 0.4 m/s.
    assert speeds[[6, -7]].max() < 0.5


@pytest.mark.parametrize("ahead", [1.2, 1.3])
def test_a_walk_does_not_set_off_with_a_lunge(ahead):
    result = shot(key(), key(STANCES["stride"], ahead=ahead), 40)
    ankles = result.positions[:, [leg[2] for leg in LEGS]]
    assert np.linalg.norm(ankles[:, 0] - ankles[:, 1], axis=-1).max() < 0.75


def test_too_far_to_walk_is_run():
    assert faults(shot(key(), key(ahead=7), 96).recording, [shows.run]) == []


@pytest.mark.parametrize("target", [key(left=1.2), key(ahead=-1.5), key(turn=180)])
def test_side_steps_steps_back_and_turns_keep_the_feet_apart_and_clear(target):
    assert faults(shot(key(), target, 70).recording, [shows.steps]) == []


def test_a_long_gap_is_made_in_passes_that_do_not_show():
    source = keyed({0: key(), 480: key(ahead=19)})
    (made,) = fill_ranges(source, [Range(0, 480)])
    speeds = 30 * np.linalg.norm(np.diff(made.poses.positions[40:-40, HIPS], axis=0), axis=-1)
    assert speeds.min() > 0.8 and speeds.max() < 1.8 and made.warnings == ()


def test_soles_are_measured_from_the_mesh():
    platforms = FIGURE.vertices - [0, 0, 0.07] * (FIGURE.vertices[:, 2:] < 0.01)
    figure = replace(FIGURE, vertices=platforms)
    source = skinned({0: key(up=0.07), 70: key(ahead=2, up=0.07)}, figure)
    floor = type("Floor", (), {"heights": lambda _, probes: 0 * probes[..., 0]})()
    (made,) = fill_ranges(source, [Range(0, 70)], terrain=floor)
    lowest = made.poses.positions[:, TOES, 2].min(1)
    assert np.median(lowest) == pytest.approx(0.07 + FIGURE.rest[TOES[0], 2], abs=0.005)


def test_the_blend_duration_says_when_a_keyed_arm_takes_over():
    waving = key(poses.RAISED_HAND, ahead=4)
    short, long = (shot(key(), waving, 115, blend_frames=n).positions for n in (5, 40))
    assert long[-12, HANDS[1], 2] > short[-12, HANDS[1], 2] + 0.25


def test_start_and_end_overrule_what_the_pose_suggests():
    ends = key(STANCES["stride"]), key(STANCES["stride"], ahead=2.6)
    moving, still = (
        np.linalg.norm(np.diff(shot(*ends, 66, **options).positions[:, HIPS], axis=0), axis=-1)
        for options in ({}, {"start_motion": "still", "end_motion": "still"})
    )
    assert moving[[0, -1]].min() > 0.025 and still[[0, -1]].max() < 0.01


def test_a_slide_between_earlier_keys_is_not_carried_on():
    sliding = Poses.stack(
        [key(ahead=0.03 * frame) for frame in range(-20, 1)] + [key(ahead=2)] * 70
    )
    (made,) = fill_ranges(Motion(sliding), [Range(20, 90)])
    assert np.abs(made.poses.positions[0] - key().positions).max() < 0.01


def test_dense_motion_keeps_the_networks_own_steps():
    (made,) = fill_ranges(Motion(walk(100)), [Range(20, 60)])
    assert made.route is None and made.footsteps == ()


@pytest.mark.parametrize(("gait", "highest"), [("crouch", 0.8), ("crawl", 0.62)])
def test_a_low_gait_stays_low(gait, highest):
    source = skinned({0: key(), 9: key(ahead=2)})
    frames = suggest_length(source, 0, 9, gait=gait) + 1
    hips = shot(key(), key(ahead=2), frames, gait=gait).positions[:, HIPS]
    assert hips[np.abs(hips[:, 1] + 1) < 0.3, 2].max() < highest


def test_the_jump_gait_jumps_and_the_idle_gait_breathes():
    assert faults(shot(key(), key(ahead=1.4), 50, gait="jump").recording, [shows.jump]) == []
    assert faults(shot(key(), key(), 100, gait="idle").recording, [shows.idle]) == []


def test_a_gait_that_cannot_fit_offers_a_length_that_does():
    source = keyed({0: key(), 60: key(ahead=6)})
    with pytest.raises(RangeError, match=r"too few to walk 6\.0 m.*length of") as refusal:
        fill_ranges(source, [Range(0, 60)], Options(gait="walk"))
    length = int(str(refusal.value).split("length of ")[1].split(",")[0])
    assert fill_ranges(source, [Range(0, 60, length)], Options(gait="walk"))[0].warnings == ()
    with pytest.raises(RangeError, match="idle keeps them still"):
        fill_ranges(source, [Range(0, 60)], Options(gait="idle"))
    with pytest.raises(ModelError, match="follows no plan"):
        fill_ranges(source, [Range(0, 60)], Options(gait="run", refine=False))


def test_a_model_with_no_plans_still_walks_a_gap_longer_than_it_knows():
    source = keyed({0: key(), 200: key(ahead=7)})
    (made,) = fill_ranges(source, [Range(0, 200)], Options(refine=False))
    assert np.ptp(np.diff(made.poses.positions[80:120, TOES, 1])) > 0.6
    assert made.poses.positions[:, INDEX["head"], 2].min() > 1.4


def test_the_footsteps_that_come_out_give_the_same_walk_when_put_back(walked):
    again = shot(key(), key(ahead=4), 115, footsteps=walked.made.footsteps)
    assert np.abs(again.positions - walked.positions).mean() < 0.005


def test_the_foot_and_the_body_follow_a_moved_footstep(walked):
    steps = list(walked.made.footsteps)
    step = steps[2] = replace(
        steps[2], position=np.add(steps[2].position, [0.2 - 0.4 * (steps[2].side == "right"), 0, 0])
    )
    moved = shot(key(), key(ahead=4), 115, footsteps=tuple(steps))
    frame = round(step.down) + 5
    assert moved.positions[frame, INDEX[f"{step.side}_foot"], :2] == pytest.approx(
        step.position[:2], abs=0.02
    )
    assert abs(moved.positions[frame, HIPS, 0] - walked.positions[frame, HIPS, 0]) > 0.04


@pytest.mark.parametrize(("aside", "is_hit"), [(0.15, True), (0.45, False)])
def test_a_pillar_that_is_moved_onto_given_footsteps_is_named(walked, aside, is_hit):
    ground = Ground((Block(rectangle((aside, aside + 0.5), (-1.8, -2.3)), 3),))
    made = shot(key(), key(ahead=4), 115, ground, walked.made.footsteps).made
    assert ["in the way of the footsteps" in text for text in made.warnings] == [True] * is_hit


def test_a_lone_key_is_eased_into_after_motion_that_has_all_but_stopped():
    settling = [key(poses.SIT, up=0.004 * frame) for frame in range(20, -1, -1)]
    waving = key(replace(poses.SIT, arms=(10, 130)))
    (made,) = fill_ranges(Motion(Poses.stack(settling + [waving] * 40)), [Range(20, 60)])
    hand = np.r_[made.poses.positions[:, HANDS[1]], [waving.positions[HANDS[1]]]]
    speeds = np.linalg.norm(np.diff(hand, axis=0), axis=-1)
    assert speeds[-1] < 0.006 and speeds[15:25].mean() > 1.3 * speeds.mean()


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ([("middle", (0, 0, 0), 0, 10, 20)], "left or right"),
        ([("left", (0, np.nan, 0), 0, 10, 20)], "no valid place"),
        ([("left", (0, 0, 0), 0, 50, 70)], "between frames 0 and 60"),
        ([("left", (0, 0, 0), 0, 10, 30), ("left", (0, -1, 0), 0, 25, 40)], "before it has left"),
    ],
)
def test_a_bad_footstep_is_named(steps, words):
    with pytest.raises(RangeError, match=words):
        shot(key(), key(ahead=2), 60, footsteps=tuple(Footstep(*step) for step in steps))


def test_a_long_walk_has_the_normal_cadence_bounce_and_knees():
    result = shot(key(), key(ahead=12), 300)
    landings = [step.down for step in result.made.footsteps][3:-3]
    cruise = result.positions[60:240, HIPS]
    speed = np.ptp(cruise[:, 1]) / 6
    assert 1800 / np.diff(landings).mean() == pytest.approx(100 * speed**0.5, rel=0.07)
    assert 0.03 < np.ptp(cruise[:, 2]) < 0.07
    knee = shows.bends(result.recording, LEGS)[60:240, 0]
    assert knee.min() < 12 and 55 < knee.max() < 72


@pytest.mark.parametrize(
    "target",
    [key(ahead=0.7, left=-1.45, turn=34), key(ahead=0.9, left=0.8), key(ahead=-0.75, left=0.8)],
)
def test_on_a_diagonal_the_feet_do_not_meet(target):
    result = shot(key(), target, 72)
    assert faults(result.recording, [shows.steps]) == [] and result.made.warnings == ()


def test_a_stride_that_is_posed_a_little_too_high_is_walked_to():
    tiptoeing = replace(STANCES["stride"], feet_roll=(-25, 30))
    steps = shot(key(), key(tiptoeing, ahead=2.2, up=0.04), 60).made.footsteps
    assert np.diff([step.down for step in steps]).min() > 8
    assert np.ptp([step.up for step in steps[-2:]]) > 8  # a jump lifts both feet at once
