from dataclasses import replace

import numpy as np
import pytest

from rtn_blender.blender.demo.mannequin_poses import pose, walk
from rtn_blender.motion import measures
from rtn_blender.motion import rotations as rot
from rtn_blender.motion.errors import CancelledError, RangeError, RigError
from rtn_blender.motion.joints import FEET, PARENTS
from rtn_blender.motion.poses import Poses
from rtn_blender.transition.fill import fill_ranges
from rtn_blender.transition.networks import mirror
from rtn_blender.transition.request import MiddlePose, Options, Pin, Range
from rtn_blender.transition.schedule.length import suggest_length
from tests.sources import FLOOR, Motion, keyed, sole_heights, whole

WALK = walk(130)


def bone_lengths(positions):
    return np.linalg.norm(positions[..., 1:, :] - positions[..., PARENTS[1:], :], axis=-1)


@pytest.mark.parametrize("options", [Options(), Options(foot_lock=False), Options(refine=False)])
def test_a_walk_is_restored_better_than_by_interpolation_and_with_true_bones(options):
    (made,) = fill_ranges(Motion(WALK), [Range(20, 51)], options)
    truth, line = WALK.positions[21:51], np.linspace(*WALK.positions[[20, 51]], 32)[1:-1]
    assert list(made.frames) == list(range(21, 51))
    assert measures.error(made.poses.positions, truth) < 0.65 * measures.error(line, truth)
    assert bone_lengths(made.poses.positions) == pytest.approx(bone_lengths(truth), abs=1e-4)


def test_nothing_inside_a_range_is_read():
    source, ranges = Motion(WALK), [Range(20, 40), Range(40, 60), Range(63, 90)]
    fill_ranges(source, ranges)
    assert not [f for f in source.read for span in ranges if span.start < f < span.target]


def test_place_facing_size_and_bone_axes_do_not_matter():
    rolls = rot.from_rotvec(np.random.default_rng(0).normal(size=(22, 3)))

    def disguised(poses):
        poses = Poses(100 * poses.positions, rot.multiply(poses.rotations, rolls))
        return poses.turned(2.0).moved(np.array([9e4, -300, 500]))

    (plain,) = fill_ranges(Motion(WALK), [Range(20, 45)])
    (other,) = fill_ranges(Motion(disguised(WALK)), [Range(20, 45)])
    assert other.poses.positions == pytest.approx(disguised(plain.poses).positions, abs=0.1)


def test_a_range_is_the_same_alone_and_in_a_batch():
    together = fill_ranges(Motion(WALK), [Range(90, 115), Range(5, 30)])
    (alone,) = fill_ranges(Motion(WALK), [Range(90, 115)])
    assert together[1].poses.positions == pytest.approx(alone.poses.positions, abs=1e-3)


@pytest.mark.parametrize("fps", [12, 24, 60, 120])
def test_other_frame_rates_give_the_same_motion(fps):
    (usual,) = fill_ranges(Motion(WALK), [Range(30, 60)])
    (made,) = fill_ranges(Motion(walk(3 * fps, fps=fps), fps), [Range(fps, 2 * fps)])
    assert len(made.frames) == fps - 1
    assert (
        measures.error(made.poses.positions, usual.poses.at(made.frames * 30 / fps - 31).positions)
        < (0.02 if fps > 12 else 0.04)  # at 12 fps, the context itself is much coarser
    )


def test_the_jump_of_a_stepped_key_is_not_taken_for_speed():
    keys = Poses.stack(
        [pose("crouch", at=(0.3, 0, 0)), pose("stand"), pose("stand", at=(0, -1, 0))]
    )
    (stepped,) = fill_ranges(Motion(keys[np.repeat([0, 1, 2], [20, 40, 1])]), [Range(20, 60)])
    (lone,) = fill_ranges(keyed({0: keys[1], 40: keys[2]}), [Range(0, 40)])
    assert stepped.poses.positions == pytest.approx(lone.poses.positions, abs=1e-4)


def test_a_length_moves_the_ranges_after_it():
    first, second = fill_ranges(Motion(WALK), [Range(20, 40, length=25), Range(60, 80)])
    assert (first.target, second.start, second.target) == (46, 66, 86)
    assert measures.error(second.poses.positions, WALK.positions[61:80]) < 0.05


def test_touching_ranges_pass_their_keys_without_a_stop():
    source = keyed({frame: WALK[frame] for frame in (0, 24, 48, 72)})
    positions = whole(source, fill_ranges(source, [Range(0, 24), Range(24, 48), Range(48, 72)]))
    speeds = 30 * np.linalg.norm(np.diff(positions[:, 0], axis=0), axis=-1)
    assert speeds[[23, 24, 47, 48]] == pytest.approx(1.2, abs=0.35)


def test_in_a_clip_that_plays_in_place_the_planted_foot_moves_with_the_ground():
    (made,) = fill_ranges(Motion(walk(100, in_place=True)), [Range(20, 52)])
    velocity = 30 * np.diff(made.poses.positions[:, FEET, 1], axis=0)
    assert np.median(velocity[made.contacts[1:] & made.contacts[:-1]]) == pytest.approx(
        1.2, abs=0.1
    )
    assert np.abs(made.poses.positions[:, 0, :2]).max() < 0.15


@pytest.mark.parametrize(
    ("metres", "frames"),
    [(1, 25), (1, 30), (1, 40), (1.5, 35), (2, 50), (2, 60), (2, 70), (2, 85), (3, 115)],
)
def test_the_same_pose_further_on_is_walked_and_not_jumped_or_shuffled(metres, frames):
    source = keyed({0: pose("stand"), frames: pose("stand", at=(0, -metres, 0))})
    (made,) = fill_ranges(source, [Range(0, frames)])
    assert made.slide < 7 and made.contacts.any(1).all()
    assert np.ptp(np.diff(made.poses.positions[:, FEET[::2], 1])) > 0.6  # the feet pass each other
    assert made.warnings == ()


def test_the_same_pose_in_the_same_place_stays_calm():
    (made,) = fill_ranges(keyed({0: pose("stand"), 60: pose("stand")}), [Range(0, 60)])
    assert np.abs(made.poses.positions - pose("stand").positions).max() < 0.02


def test_a_target_too_far_gets_a_warning_with_a_length_that_works():
    source = keyed({0: pose("stand"), 15: pose("stand", at=(0, -4, 0))})
    (warning,) = fill_ranges(source, [Range(0, 15)])[0].warnings
    length = suggest_length(source, 0, 15)
    assert "too far" in warning and warning.endswith(f"length of {length}.")
    assert 4 / (length / 30) == pytest.approx(1.1, abs=0.3)


def test_the_suggested_length_of_a_walk_is_near_its_own():
    assert suggest_length(Motion(WALK), 20, 61) == pytest.approx(40, abs=4)


@pytest.mark.parametrize("metres", [0.0, 9.0])
def test_a_gap_longer_than_the_model_knows_is_filled_like_any_other(metres):
    source = keyed({0: pose("stand"), 260: pose("stand", at=(0, -metres, 0))})
    (made,) = fill_ranges(source, [Range(0, 260)])
    assert len(made.frames) == 259 and made.slide < 10
    assert made.warnings == ()
    assert np.median(sole_heights(made.poses.positions, FLOOR).min(1)) == pytest.approx(0, abs=0.01)


def test_progress_rises_to_one_and_can_cancel():
    ranges, seen = [Range(20, 40), Range(40, 60)], []
    fill_ranges(Motion(WALK), ranges, progress=seen.append)
    assert seen == [0, 0.5, 1]

    def cancel(_):
        raise CancelledError

    with pytest.raises(CancelledError):
        fill_ranges(Motion(WALK), ranges, progress=cancel)


@pytest.mark.parametrize(
    ("ranges", "options", "words"),
    [
        ([], Options(), "no range"),
        ([Range(40, 20)], Options(), "reversed"),
        ([Range(20, 21)], Options(), "no frame between"),
        ([Range(20, float("nan"))], Options(), "two numbers"),
        ([Range(20, 40), Range(39, 60)], Options(), "overlap"),
        ([Range(20, 40, length=0)], Options(), "1 or more"),
        ([Range(20, 40, length=10**9)], Options(), "10 minutes"),
        ([Range(20, 40, middle_poses=(MiddlePose(40),))], Options(), "not inside"),
        ([Range(20, 40, 1, (MiddlePose(25), MiddlePose(30)))], Options(), "no room"),
        ([Range(20, 40, pins=(Pin(0, np.array([30]), np.zeros((1, 3))),))], Options(), "a hand"),
        ([Range(20, 40, path=np.zeros((1, 3)))], Options(), "path"),
        ([Range(20, 40)], Options(take=0), "choose 1 to"),
        ([Range(20, 40)], Options(take=2, refine=False), "only take 1"),
        ([Range(20, 40)], Options(gait="fly"), "one of auto, walk"),
        ([Range(20, 40)], Options(end_motion="fast"), "still, moving"),
        ([Range(20, 40)], Options(blend_frames=-1), "0 or more"),
    ],
)
def test_a_bad_request_is_named(ranges, options, words):
    with pytest.raises(RangeError, match=words):
        fill_ranges(Motion(WALK), ranges, options)


def test_a_pose_with_nan_is_named():
    positions = WALK.positions.copy()
    positions[40, 3] = np.nan
    with pytest.raises(RigError, match="NaN"):
        fill_ranges(Motion(replace(WALK, positions=positions)), [Range(20, 40)])


def test_a_gap_and_its_mirror_image_get_the_same_motion():
    def mirrored(poses):
        return mirror.mirrored_poses(poses.turned(np.pi / 2))

    options = Options(foot_lock=False)
    (plain,) = fill_ranges(Motion(WALK), [Range(20, 36)], options)
    (seen,) = fill_ranges(Motion(mirrored(WALK)), [Range(20, 36)], options)
    assert seen.poses.positions == pytest.approx(mirrored(plain.poses).positions, abs=1e-3)


@pytest.mark.parametrize(("lag", "share"), [(1, 0.5), (15, 0.0)])
def test_the_mirrored_view_counts_only_if_it_takes_the_same_steps(lag, share):
    own, other = WALK[20:50][None], WALK[20 + lag : 50 + lag][None]
    logits = np.zeros((1, 30, 4))
    poses, mixed = mirror.with_mirrored((own, logits), (mirror.mirrored_poses(other), logits + 1))
    assert poses.positions == pytest.approx((1 - share) * own.positions + share * other.positions)
    assert mixed == pytest.approx(share)
