from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest

from rtn_blender.blender.demo.mannequin_poses import pose, walk
from rtn_blender.motion import kinematics
from rtn_blender.motion import rotations as rot
from rtn_blender.motion.errors import ModelError, RangeError
from rtn_blender.motion.joints import ARMS, HANDS, INDEX, PARENTS, TOES
from rtn_blender.motion.poses import Poses
from rtn_blender.transition.fill import fill_ranges
from rtn_blender.transition.request import Options, Range
from rtn_blender.transition.style.example import measure_style
from rtn_blender.transition.style.offsets import OFFSETS
from rtn_blender.transition.style.presets import PRESETS
from rtn_blender.transition.style.traits import TRAITS
from tests.sources import Motion, keyed, sole_heights, stairs

STAND, MIDDLE = pose("stand"), slice(25, 85)
SHOULDERS = [arm[0] for arm in ARMS]


@cache
def walked(frames=110, metres=3.6, **options):
    """The mannequin faces -Y."""
    source = keyed({0: STAND, frames: pose("stand", at=(0, -metres, 0))})
    return fill_ranges(source, [Range(0, frames)], Options(**options))[0]


def arm_swing(positions):
    return (positions[:, HANDS, 1] - positions[:, SHOULDERS, 1]).std(0).mean()


def stoop(positions):
    return (positions[:, 0, 1] - positions[:, INDEX["neck"], 1]).mean()


def lengths(positions):
    return np.linalg.norm(positions[..., 1:, :] - positions[..., PARENTS[1:], :], axis=-1)


def swinging(poses, gain):
    """With the arms' swing about the shoulders scaled."""
    for shoulder, _, hand in ARMS:
        arm = poses.positions[:, hand] - poses.positions[:, shoulder]
        angle = np.arctan2(arm[:, 1], -arm[:, 2])
        turns = np.outer((gain - 1) * (angle - angle.mean()), (1, 0, 0))
        poses = kinematics.turn_joint(poses, shoulder, rot.from_rotvec(turns))
    return poses


def test_the_offsets_begin_with_the_traits():
    assert OFFSETS[: len(TRAITS)] == TRAITS


def test_every_preset_differs_from_all_others_and_keeps_bones_keys_and_feet():
    made = [walked(70, 2.2, styles=((name, 1.0),)) for name in PRESETS]
    shapes = [t.poses.positions - t.poses.positions[:, :1] for t in (walked(70, 2.2), *made)]
    apart = [np.linalg.norm(a - b, axis=-1)[20:50].mean() for a, b in combinations(shapes, 2)]
    assert len(PRESETS) >= 18 and min(apart) > 0.025
    for transition in made:
        positions = transition.poses.positions
        assert np.abs(lengths(positions) - lengths(STAND.positions)).max() < 2e-3
        assert np.abs(positions[0] - STAND.positions).max() < 0.015
        assert transition.slide < 8 and transition.sink < 1.5


def test_strength_scales_a_style_and_styles_add_up():
    stoops = [
        stoop(walked(styles=styles).poses.positions[MIDDLE])
        for styles in ((), (("old", 0.5),), (("Old", 1),), (("old", 1), ("sneaky", 0.5)))
    ]
    assert stoops[0] + 0.04 < stoops[1] < stoops[2] - 0.04 and stoops[3] > stoops[2] + 0.01
    assert walked(styles=(("old", 0),)).poses.positions == pytest.approx(walked().poses.positions)


def test_a_style_runs_and_climbs_stairs():
    old = (("old", 1.0),)
    plain, styled = (walked(80, 6, styles=styles).poses.positions[25:55] for styles in ((), old))
    assert stoop(styled) > stoop(plain) + 0.1
    ground = stairs(0.17)
    source = keyed({0: STAND, 100: pose("stand", at=(0, -1.9, 0.68))})
    (made,) = fill_ranges(source, [Range(0, 100)], Options(styles=old), ground)
    assert stoop(made.poses.positions[30:70]) > 0.15
    assert sole_heights(made.poses.positions, ground).min() > -0.03


@pytest.mark.parametrize(
    ("slider", "trait"),
    [
        ("arm_swing", arm_swing),
        ("energy", arm_swing),
        ("bounce", lambda p: p[:, 0, 2].std()),
        ("lean", lambda p: stoop(p) - stoop(STAND.positions[None]) + 0.15),
        ("stance_width", lambda p: (p[:, TOES[0], 0] - p[:, TOES[1], 0]).mean()),
        ("step_length", lambda p: np.ptp(p[:, TOES[0], 1] - p[:, TOES[1], 1])),
    ],
)
def test_a_slider_doubles_its_own_trait(slider, trait):
    made = walked(**{slider: -1.0}), walked(), walked(**{slider: 1.0})
    low, middle, high = (trait(each.poses.positions[MIDDLE]) for each in made)
    assert 0 < low < middle < high and high > 2 * low


def test_keyed_sliders_change_along_a_walk_that_is_made_in_several_passes():
    fading = ((0, 1.0), (400, -1.0))
    made = walked(400, 14, energy=fading, step_length=fading, stance_width=fading)
    assert arm_swing(made.poses.positions[30:90]) > 1.8 * arm_swing(made.poses.positions[310:370])
    steps = np.abs(np.diff([step.position for step in made.footsteps], axis=0))
    assert (steps[2:6, :2].mean(0) > 1.4 * steps[-6:-2, :2].mean(0)).all()
    assert np.abs(np.diff(made.poses.positions[:, INDEX["head"]], 2, axis=0)).max() < 0.03


def test_an_example_lends_its_swing_whatever_its_size_rate_and_travel():
    example = swinging(walk(150, fps=60), 0.3)
    in_place = example.moved(-example.positions[:, 0] * (1, 1, 0))
    giant = Motion(
        Poses(100 * in_place.positions, in_place.rotations),
        60.0,
        standing=Poses(100 * STAND.positions, STAND.rotations),
    )
    style = measure_style(giant)
    assert style.arm_swing == pytest.approx(measure_style(Motion(example, 60.0)).arm_swing, abs=0.1)
    swing = arm_swing(walked(like=style).poses.positions[MIDDLE])
    assert swing == pytest.approx(arm_swing(example.positions), rel=0.3)
    assert swing < 0.7 * arm_swing(walked().poses.positions[MIDDLE])


def test_an_example_that_stands_lends_only_its_posture():
    bowed = kinematics.turn_joint(STAND, INDEX["spine"], rot.from_rotvec(np.array([0.5, 0, 0])))
    style = measure_style(Motion(Poses.stack([bowed] * 60)))
    assert style.lean > 0.3 and not style.as_array()[5:].any()
    with pytest.raises(RangeError, match=r"lasts 1\.9 s.*2 s or more"):
        measure_style(Motion(walk(59)))


def test_a_long_gap_goes_from_one_neighbours_manner_to_the_others():
    plain = walk(330)
    poses = Poses.concatenate([swinging(plain, 1.8)[:160], swinging(plain, 0.3)[160:]])
    source = Motion(poses)
    (made,) = fill_ranges(source, [Range(65, 265)])
    assert not any(65 < frame < 265 for frame in source.read)
    early, late = (
        arm_swing(made.poses.positions[part]) for part in (slice(15, 65), slice(145, 195))
    )
    assert early > 2 * late
    (off,) = fill_ranges(source, [Range(65, 265)], Options(match_neighbours=False))
    assert early > 1.2 * arm_swing(off.poses.positions[15:65])


def test_a_preset_takes_over_a_gap_in_dense_motion():
    (made,) = fill_ranges(Motion(walk(120)), [Range(30, 90)], Options(styles=(("old", 1),)))
    assert stoop(made.poses.positions[20:40]) > stoop(walk(120).positions) + 0.12
    # The mean, since a nearly straight knee moves far for the least change.
    assert np.linalg.norm(made.poses.positions[0] - walk(120).positions[31], axis=-1).mean() < 0.012


def test_takes_differ_in_their_steps_repeat_and_scale_with_variety():
    takes = [walked(), *(walked(take=take) for take in (2, 3, 4, 5, 987_654))]
    assert {take.footsteps[0].side for take in takes} == {"left", "right"}
    assert len({len(take.footsteps) for take in takes}) > 1
    first, third = takes[0].poses.positions, takes[2].poses.positions
    assert (walked.__wrapped__(take=3).poses.positions == third).all()
    assert walked(take=2, variety=0).poses.positions == pytest.approx(first)
    assert walked(variety=2).poses.positions == pytest.approx(first)
    # Over two takes, since even a little variety can tip one of them into another step.
    near, far = (
        np.abs([walked(take=take, **more).poses.positions - first for take in (3, 5)]).mean()
        for more in ({"variety": 0.3}, {})
    )
    assert 0 < near < far


def test_takes_in_dense_motion_run_late_and_early_and_still_meet_the_keys():
    truth = walk(100)
    hips = [
        fill_ranges(Motion(truth), [Range(20, 80)], Options(take=take))[0].poses.positions[:, 0]
        for take in (2, 1, 3)
    ]
    assert (np.diff([-each[30, 1] for each in hips]) > 0.03).all()
    assert np.abs(np.array(hips)[:, [0, -1]] - truth.positions[[21, 79], 0]).max() < 0.01


@pytest.mark.parametrize(
    ("changes", "error", "text"),
    [
        ({"styles": (("sadd", 1),)}, RangeError, '"sadd" is no style; choose from angry, .*zombie'),
        ({"styles": "sad"}, RangeError, "pairs of a name and a strength"),
        ({"styles": (("sad", 50),)}, RangeError, 'strength of "sad" is 50; make it 0 to 2'),
        ({"variety": float("nan")}, RangeError, "variety is nan"),
        ({"bounce": "high"}, RangeError, "bounce is high; make it -2 to 2"),
        ({"energy": ((9, 0), (3, 1))}, RangeError, "keys of the energy"),
        ({"energy": (1, 2, 3)}, RangeError, "keys of the energy"),
        ({"lean": ((1, 0), (3, -7))}, RangeError, "lean is -7"),
        ({"like": "walk.bvh"}, RangeError, "needs a measured style"),
        ({"lean": 1, "refine": False}, ModelError, "knows no styles"),
    ],
)
def test_bad_options_are_refused(changes, error, text):
    with pytest.raises(error, match=text):
        fill_ranges(Motion(walk(40)), [Range(5, 30)], replace(Options(), **changes))
