from itertools import combinations

import numpy as np
import pytest

from benchmarks.shots import poses
from rtn_blender.blender.demo.mannequin_poses import pose, walk
from rtn_blender.motion import measures
from rtn_blender.motion import rotations as rot
from rtn_blender.motion.joints import INDEX
from rtn_blender.motion.poses import facing
from rtn_blender.transition.fill import fill_ranges
from rtn_blender.transition.request import MiddlePose, Options, Pin, Range
from tests.skinned import key, skinned
from tests.sources import FLOOR, Ground, Motion, keyed, sole_heights, whole

WALK = walk(130)
HAND, FOREARM = INDEX["left_hand"], INDEX["left_forearm"]


def test_takes_differ_and_repeat():
    source = keyed({0: pose("stand"), 70: pose("stand", at=(0.5, -1.5, 0), turn=60)})
    takes = [
        fill_ranges(source, [Range(0, 70)], Options(take=n))[0].poses.positions
        for n in (1, 2, 3, 4, 2)
    ]
    assert min(measures.error(a, b) for a, b in combinations(takes[:4], 2)) > 0.005
    assert np.array_equal(takes[1], takes[4])


@pytest.mark.parametrize("way", [1, -1])
def test_the_hips_follow_a_path_drawn_either_way_that_overshoots(way):
    angles = np.linspace(-0.3, np.pi + 0.3, 60)[::way]
    path = np.stack([1 - np.cos(angles), -np.sin(angles), 0 * angles], -1)
    source = keyed({0: pose("stand"), 100: pose("stand", at=(2, 0, 0), turn=180)})
    (made,) = fill_ranges(source, [Range(0, 100, path=path)])
    hips = made.poses.positions[:, 0, :2]
    assert np.linalg.norm(hips - [1, 0], axis=-1) == pytest.approx(1, abs=0.05)
    assert hips[:, 1].min() < -0.9


@pytest.mark.parametrize(
    "corners, frames",
    [
        ([(0, 0), (0, -0.8), (0.02, 0)], 70),
        ([(0, 0), (0, -0.4), (0.4, -0.4), (0.4, 0), (0.1, 0)], 60),
        ([(0, 0), (0, -1.6), (0.05, 0)], 115),
        ([(0, 0), (0, -1.5), (1.5, -1.5), (1.5, -3)], 115),
    ],
)
def test_a_path_with_sharp_corners_never_spins_the_body(corners, frames):
    path = np.pad(np.array(corners, float), ((0, 0), (0, 1)))
    source = keyed({0: pose("stand"), frames: pose("stand", at=path[-1])})
    positions = fill_ranges(source, [Range(0, frames, path=path)])[0].poses.positions
    assert np.abs(np.diff(np.unwrap(facing(positions)))).max() < np.radians(20)
    assert np.linalg.norm(positions[:, 0, None, :2] - path[:, :2], axis=-1).min(0).max() < 0.15
    assert np.linalg.norm(np.diff(positions[:, 0], 2, axis=0), axis=-1).max() < 0.025


_ANGLES = np.linspace(0, 2 * np.pi, 40)
CIRCLE = np.stack([1 - np.cos(_ANGLES), -np.sin(_ANGLES), 0 * _ANGLES], -1)


@pytest.mark.parametrize(
    ("stance", "path"),
    [
        (poses.STAND, CIRCLE),
        (poses.STAND, np.r_[CIRCLE[11:], CIRCLE[1:12]][::-1]),
        (poses.SIT, CIRCLE),
    ],
)
def test_a_closed_path_is_walked_once_round_and_forwards_wherever_its_seam_is(stance, path):
    source = skinned({0: key(stance), 260: key(stance)})
    (made,) = fill_ranges(source, [Range(0, 260, path=path)])
    hips = made.poses.positions[:, 0]
    assert np.linalg.norm(hips[:, None, :2] - CIRCLE[:, :2], axis=-1).min(0).max() < 0.15
    assert hips[:, 1].argmin() < hips[:, 1].argmax()
    assert len(made.footsteps) > 7 and made.warnings == ()


def test_among_several_keys_on_a_closed_path_a_copied_one_holds():
    far = key(left=2, turn=180)
    source = keyed({0: key(), 20: key(), 120: far, 220: key()})
    ranges = [Range(a, b, path=CIRCLE.copy()) for a, b in ((0, 20), (20, 120), (120, 220))]
    hold, out, back = (made.poses.positions[:, 0, 1] for made in fill_ranges(source, ranges))
    assert np.ptp(hold) < 0.01 and out.min() < -0.9 and back.max() > 0.9


def test_it_is_the_rigs_own_hips_that_follow_the_path():
    def standing(y):
        stand = pose("stand", at=(0, y, 0))
        stand.positions[0, 0] += 0.12
        return stand

    path = np.array([[0.12, 0, 0], [0.12, -2, 0]])
    made = fill_ranges(keyed({0: standing(0), 70: standing(-2)}), [Range(0, 70, path=path)])[0]
    assert made.poses.positions[:, 0, 0] == pytest.approx(0.12, abs=0.025)


def test_twenty_metres_over_hills_are_walked_in_one_go():
    hills = Ground(lambda x, y: 0.3 * np.sin(y * np.pi / 4))
    along = np.linspace(0, 20, 200)
    path = np.stack([1 - np.cos(along * np.pi / 5), -along, 0 * along], -1)
    source = keyed({0: pose("stand"), 520: pose("stand", at=(0, -20, 0))})
    (made,) = fill_ranges(source, [Range(0, 520, path=path)], terrain=hills)
    positions = made.poses.positions
    assert np.linalg.norm(positions[:, 0, None, :2] - path[:, :2], axis=-1).min(1).max() < 0.1
    assert sole_heights(positions[:-25], hills).min() > -0.01  # the target's toes are in the hill
    assert np.median(sole_heights(positions, hills).min(1)) < 0.02
    assert made.slide < 10 and made.warnings == ()


def test_a_path_too_long_says_by_how_much():
    path = np.array([[0, 0, 0], [0, -10, 0], [1, 0, 0.0]])
    source = keyed({0: pose("stand"), 30: pose("stand", at=(1, 0, 0))})
    assert (
        "path is too long for the time, by 1"
        in fill_ranges(source, [Range(0, 30, path=path)])[0].warnings[0]
    )


def test_a_middle_pose_is_hit_and_passed_without_a_stop():
    source = Motion(WALK)
    positions = whole(source, fill_ranges(source, [Range(20, 81, middle_poses=(MiddlePose(45),))]))
    assert positions[45] == pytest.approx(WALK.positions[45], abs=1e-6)
    assert 30 * np.linalg.norm(positions[46, 0] - positions[44, 0]) / 2 == pytest.approx(
        1.2, abs=0.3
    )


def test_a_key_on_some_joints_binds_only_those():
    poses = walk(130)
    poses.positions[45, HAND] += [0, -0.1, 0.3]
    poses.positions[45, INDEX["head"]] += 5
    bow = rot.from_rotvec(np.array([0.5, 0, 0]))
    poses.rotations[45, INDEX["head"]] = rot.multiply(poses.rotations[45, INDEX["neck"]], bow)
    middle = MiddlePose(45, placed=(HAND,), turned=(INDEX["head"],))
    made = fill_ranges(Motion(poses), [Range(20, 70, middle_poses=(middle,))])[0].poses[24]
    assert made.positions[HAND] == pytest.approx(poses.positions[45, HAND], abs=1e-3)
    local = rot.multiply(rot.inverse(made.rotations[INDEX["neck"]]), made.rotations[INDEX["head"]])
    assert rot.to_rotvec(local) == pytest.approx([0.5, 0, 0], abs=1e-3)
    assert np.linalg.norm(made.positions[INDEX["head"]] - WALK.positions[45, INDEX["head"]]) < 0.2


@pytest.mark.parametrize("fps", [24, 30])
def test_a_hand_stays_on_a_rail(fps):
    poses, frames = walk(100, fps=fps), np.arange(40.0, 51)
    rail = np.tile(poses.positions[45, HAND] + [0.1, 0, 0.25], (len(frames), 1))
    (made,) = fill_ranges(Motion(poses, fps), [Range(20, 70, pins=(Pin(HAND, frames, rail),))])
    assert made.poses.positions[19:30, HAND] == pytest.approx(rail, abs=0.005)
    assert made.warnings == ()


def test_a_pin_out_of_reach_says_by_how_much_and_stretches_nothing():
    far = WALK.positions[45:46, HAND] + [2, 0, 0]
    (made,) = fill_ranges(Motion(WALK), [Range(20, 70, pins=(Pin(HAND, np.array([45.0]), far),))])
    forearm, hand = made.poses.positions[24, [FOREARM, HAND]]
    said = int(made.warnings[0].split(" by ")[1].split()[0])
    assert said == pytest.approx(100 * np.linalg.norm(hand - far), rel=0.06)
    usual = np.linalg.norm(WALK.positions[0, HAND] - WALK.positions[0, FOREARM])
    assert np.linalg.norm(hand - forearm) == pytest.approx(usual, abs=1e-4)


@pytest.mark.parametrize("frames, key", [((0, 40), 0), ((40, 90), 90)])
def test_a_pin_that_runs_into_a_key_elsewhere_lets_go_and_says_so(frames, key):
    stand = pose("stand")
    place = stand.positions[HAND] + [0, -0.35, 0.35]
    pin = Pin(HAND, np.array(frames, float), np.stack([place, place]))
    (made,) = fill_ranges(keyed({0: stand, 90: stand}), [Range(0, 90, pins=(pin,))])
    hand = np.vstack([stand.positions[HAND], made.poses.positions[:, HAND], stand.positions[HAND]])
    assert np.linalg.norm(np.diff(hand, axis=0), axis=-1).max() < 0.1
    assert hand[40] == pytest.approx(place, abs=0.005)
    (warning,) = made.warnings
    assert f"keyed 49 cm from its pin at frame {key}" in warning


def test_a_walker_with_a_hand_on_a_rail_does_not_hop():
    pin = Pin(HAND, np.array([35.0, 55]), np.array([[0.4, -1, 1.1]] * 2))
    source = keyed({0: pose("stand"), 90: pose("stand", at=(0, -2, 0))})
    (made,) = fill_ranges(source, [Range(0, 90, pins=(pin,))])
    assert sole_heights(made.poses.positions, FLOOR).min(1).max() < 0.035
