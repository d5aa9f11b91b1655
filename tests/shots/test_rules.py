"""Made-up motions of the mannequin, each with a fault of a known size."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from benchmarks.shots import poses, rules, shows
from benchmarks.shots.book import SHOTS, build_shot
from benchmarks.shots.capture import dressed
from benchmarks.shots.figure import mannequin_figure
from benchmarks.shots.ground import Block, Ground, rectangle
from benchmarks.shots.poses import STAND, placed
from benchmarks.shots.recording import Recording
from rtn_blender.blender.demo.mannequin_poses import solve, walk
from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import smoothstep
from rtn_blender.motion.joints import LEGS
from rtn_blender.motion.poses import Poses

FIGURE = mannequin_figure()
STANDING = solve(STAND)


def recorded(frames, ground=Ground(), stills=()):
    frames = frames if isinstance(frames, Poses) else Poses.stack(frames)
    return Recording(FIGURE, frames, FIGURE.skin(frames), ground, (0, len(frames) - 1), stills)


def found(check, *arguments, **keywords):
    return [str(fault) for fault in check(recorded(*arguments, **keywords))]


def left_foot(ahead, up):
    """Standing, while the left foot goes through these places."""
    bent = replace(STAND, hips=(0, 0.9))
    places = np.broadcast_arrays(ahead, up)
    return [
        solve(replace(bent, feet_ahead=(a, 0), feet_up=(u, 0)))
        for a, u in zip(*places, strict=True)
    ]


def leap(gravity, frames=12, crouch=0.1, landing=0.1):
    time = np.arange(1, frames + 1) / 30
    heights = 0.01 + gravity / 2 * time * ((frames + 1) / 30 - time)
    before, after = (solve(replace(STAND, hips=(0, 0.976 - dip))) for dip in (crouch, landing))
    flight = [placed(STANDING, up=height) for height in heights]
    return [STANDING, before, STANDING, *flight, STANDING, after, STANDING]


def test_a_clean_step_breaks_no_rule():
    way = smoothstep(np.linspace(-0.4, 1.4, 19))
    lift = np.interp(np.arange(19), [1, 4, 14, 17], [0, 0.03, 0.03, 0])
    recording = recorded(left_foot(0.3 * way, lift), stills=(0, 18))
    assert rules.faults(recording) == []
    assert [len(steps) for steps in recording.steps] == [1, 0]


def test_sinking_counts_from_the_depth_of_the_keys():
    def sunk(*depths):
        return found(rules.sinks, [placed(STANDING, up=-depth) for depth in depths])

    assert sunk(0, 0.014, 0) == sunk(0.02, 0.03, 0) == []
    (fault,) = sunk(0.01, 0.02, 0.04, 0)
    assert fault.endswith("by 3.0 cm, frame 3")


def test_a_toe_in_a_riser_is_as_deep_as_its_way_out():
    tip = FIGURE.skin(STANDING)[FIGURE.part(LEGS[0][3]), 1].min()
    step = Ground((Block(rectangle((-1, 1), (tip, -2)), 0.18),))
    (fault,) = found(rules.sinks, [STANDING, placed(STANDING, 0.03), STANDING], step)
    assert "toe by 3.0 cm" in fault


def test_the_seam_between_two_treads_is_no_way_out():
    treads = [Block(rectangle((-1, 1), (y, y + 0.3)), top) for y, top in ((0, 0.2), (0.3, 0.4))]
    points = np.array([(0, 0.29, 0.1), (0, 0.33, 0.3), (0, 0.1, 0.25)])
    assert Ground(tuple(treads)).depths(points) == pytest.approx([0.1, 0.03, 0])


def test_a_lintel_is_not_the_ground_under_it():
    lintel = Ground((Block(rectangle((-1, 1), (-1, 1)), 3, bottom=2),))
    assert lintel.heights(np.array([(0, 0, 1.0), (0, 0, 2.5)])).tolist() == [0, 3]


def test_creep_adds_up_over_a_footfall():
    assert found(rules.creeps, left_foot(np.linspace(0, 0.019, 8), 0)) == []
    assert found(rules.creeps, left_foot(np.linspace(0, 0.03, 8), 0)) == [
        "Creeps: 1 of 2 footfalls, left by 3.0 cm, frames 1-8"
    ]


def test_a_foot_that_rolls_onto_its_ball_does_not_creep():
    rolling = [replace(STAND, hips=(0, 0.9), feet_roll=(roll, 0)) for roll in range(0, 50, 5)]
    assert found(rules.creeps, list(map(solve, rolling))) == []


@pytest.mark.parametrize(("grazes", "share"), [(1, None), (3, "25%")])
def test_a_swing_may_graze_the_floor_for_a_tenth_of_its_way(grazes, share):
    lift = np.full(13, 0.007)
    lift[[0, -1]], lift[5 : 5 + grazes] = 0.004, 0.004
    frames = left_foot(np.linspace(-0.24, 0.24, 13), lift)
    expected = [f"Drags: 1 of 1 swings, left for {share} of its way, frames 1-13"] if share else []
    assert found(rules.drags, frames) == expected
    assert found(rules.creeps, frames) == []


def test_a_bounce_on_the_spot_is_no_step():
    recording = recorded(left_foot(0, [0, 0, 0.01, 0, 0]))
    assert (len(recording.footfalls[0]), recording.steps) == (2, [[], []])


def test_only_still_keys_need_ease_and_a_strike_needs_less():
    frames = [placed(STANDING, ahead) for ahead in (0, 0.009, 0.1, 0.12)]
    assert found(rules.no_ease, frames, stills=(0,)) == []
    assert "moves 2.0 cm, frames 3-4" in found(rules.no_ease, frames, stills=(0, 3))[0]
    assert found(partial(rules.no_ease, limit=rules.STRIKE_EASE), frames, stills=(0, 3)) == []


def test_ankles_and_hands_keep_out_of_the_body():
    narrow = [solve(replace(STAND, feet_apart=apart)) for apart in (0.2, 0.06, 0.08)]
    assert found(rules.feet_cross, narrow) == ["Feet cross: ankles 6.0 cm apart, frame 2"]
    pressed = solve(replace(STAND, spread=(10, -3), elbows=(16, 4)))
    assert found(rules.hands_enter, [STANDING]) == found(rules.hands_enter, [pressed] * 3) == []
    (fault,) = found(rules.hands_enter, [STANDING, pressed, STANDING])
    assert fault.startswith("Hands enter: right hand") and fault.endswith("right_thigh, frame 2")


def test_a_flight_of_six_frames_must_fall_as_things_do():
    assert found(rules.floats, leap(9.8)) == found(rules.floats, leap(2, frames=5)) == []
    assert found(rules.floats, leap(2, frames=6)) == ["Floats: falls at 2.0 m/s², frames 4-9"]
    assert "at 15.0 m/s²" in found(rules.floats, leap(15))[0]


def test_a_jump_needs_a_crouch_a_flight_and_a_landing():
    assert found(shows.jump, leap(9.8)) == found(shows.absorbed_drop, leap(9.8)) == []
    assert found(shows.jump, [STANDING] * 3) == ["Jump: no flight"]
    assert "crouches 1.0 cm" in found(shows.jump, leap(9.8, crouch=0.01))[0]
    assert "the hips give" in found(shows.absorbed_drop, leap(9.8, landing=0))[0]
    assert "a knee folds" in found(shows.absorbed_drop, leap(9.8, landing=0.62))[0]


def test_skin_that_slides_holds_nothing_up():
    assert found(shows.supported, leap(9.8)) == []
    assert found(shows.supported, [placed(STANDING, 0.03 * frame) for frame in range(8)])


def test_a_walk_is_judged_by_its_cadence():
    assert found(shows.walk, walk(50, speed=1.2)) == []
    assert "Cadence: 180 steps a minute, where 110 is normal" in found(
        shows.walk, walk(40, speed=1.2, period=20 / 30)
    )
    assert [fault.split(":")[0] for fault in found(shows.run, walk(20))] == ["Run", "Elbows"]


def test_a_late_turn_is_measured_along_the_way():
    def turning(at):
        return [placed(STANDING, -way, turn=180 * (way >= at)) for way in np.arange(0, 2.1, 0.5)]

    assert found(shows.early_turn, turning(0.5)) == []
    assert found(shows.early_turn, turning(1.5)) == ["Late turn: after 1.5 m, frame 4"]


def test_each_tread_takes_one_footfall():
    treads = [
        Block(rectangle((-1, 1), (-0.3 * n + 0.15, -0.3 * n - 0.25)), 0, role="tread")
        for n in (1, 3)
    ]

    def stepping(*places):
        ahead = np.repeat([0, *places], 3)
        lifts = np.tile([0.1, 0, 0], len(places) + 1)
        frames = [
            placed(solve(replace(STAND, feet_up=(0, 0.3))), a, up=u)
            for a, u in zip(ahead, lifts, strict=True)
        ]
        return found(shows.every_tread, frames, Ground(tuple(treads)))

    assert stepping(0.3, 0.9) == []
    assert stepping(0.25, 0.35) == ["Treads: footfalls on each, from the lowest: 2 0"]


def test_the_trunk_leans_before_the_hips_leave_the_seat():
    shot = build_shot("stand-up", FIGURE)
    sit = shot.keys[0].pose
    leaning = placed(solve(replace(poses.SIT, hips=(-0.02, 0.57), bend=60)), -0.42)
    assert found(shows.lean_over_seat, [sit, leaning, STANDING], shot.ground) == []
    assert found(shows.lean_over_seat, [STANDING, leaning, sit], shot.ground) == []
    assert "0° at the seat" in found(shows.lean_over_seat, [sit, STANDING], shot.ground)[0]


def test_a_hand_that_bears_weight_stays_put():
    propped = solve(replace(poses.ON_THE_FRONT, arms=(90, 90)))
    propped = poses.grounded(FIGURE, propped)
    assert found(shows.hand_support, [propped] * 6) == []
    assert (
        "slides 5.0 cm"
        in found(shows.hand_support, [placed(propped, 0.01 * frame) for frame in range(6)])[0]
    )
    flat = poses.lying(FIGURE, poses.ON_THE_BACK)
    assert found(shows.hand_support, [flat] * 6) == ["Support: no hand or elbow bears weight"]


def test_a_hold_is_still_and_an_idle_is_not():
    still, swaying = [STANDING] * 3, [STANDING, solve(replace(STAND, sway=0.02, bend=5)), STANDING]
    assert found(shows.hold, still) == found(shows.idle, swaying) == []
    assert found(shows.whole_body, swaying) == []
    assert "drifts" in found(shows.hold, swaying)[0]
    assert len(found(shows.idle, still)) == len(found(shows.whole_body, still)) == 2


def test_the_way_past_an_obstacle_is_a_body_wide():
    pillar = Ground((Block(rectangle((0.2, 1), (-1, 1)), 3, role="obstacle"),))
    assert "within 20.0 cm" in found(shows.clear_way, [STANDING], pillar)[0]
    assert found(shows.clear_way, [placed(STANDING, left=-0.06)], pillar) == []


def test_no_key_of_any_shot_has_a_fault_of_its_own():
    for seed, name in enumerate(SHOTS):
        shot = build_shot(name, FIGURE, seed)
        recording = recorded([key.pose for key in shot.keys], shot.ground)
        lowest = recording.gaps.min(-1)
        assert [abs(gap) < 1e-3 for gap in lowest] == [key.still for key in shot.keys], name
        assert [*rules.hands_enter(recording), *rules.feet_cross(recording)] == [], name


def test_a_seed_varies_the_sizes_and_repeats():
    sizes = [build_shot("stairs-up", FIGURE, seed).about for seed in (0, 1, 1, 2)]
    assert sizes[1] == sizes[2]
    assert len(set(sizes)) == 3


def test_capture_gets_the_skin_whatever_its_bone_axes_and_floor():
    walking = walk(33)
    axes = rot.from_rotvec(np.random.default_rng(0).normal(size=(22, 3)))
    captured = Poses(walking.positions, rot.multiply(walking.rotations, axes))
    recording = dressed(captured.moved(np.array([0, 0, 0.3])))
    errors = np.linalg.norm(recording.skin - FIGURE.skin(walking), axis=-1)
    assert errors[:, np.concatenate(FIGURE.soles)].max() < 0.01
    assert errors.max() < 0.04
