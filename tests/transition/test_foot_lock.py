import numpy as np
import pytest

from rtn_blender.blender.demo.mannequin_poses import pose, walk
from rtn_blender.motion.errors import TerrainError
from rtn_blender.motion.joints import FEET, INDEX, LEGS
from rtn_blender.transition.fill import fill_ranges
from rtn_blender.transition.finish.foot_lock.contacts import find_contacts, stillness
from rtn_blender.transition.request import Options, Range
from tests.sources import FLOOR, Ground, Motion, keyed, sole_heights, stairs

WALK = walk(100)


def between(start, target, frames, terrain=None, **options):
    source = keyed({0: start, frames: target})
    return fill_ranges(source, [Range(0, frames)], Options(**options), terrain)[0]


def test_a_planted_toe_is_still_and_on_the_floor():
    (made,) = fill_ranges(Motion(WALK), [Range(20, 75)], terrain=FLOOR)
    toes, down = made.poses.positions[:, FEET[1::2]], made.contacts[:, 1::2]
    steps = np.linalg.norm(np.diff(toes[..., :2], axis=0), axis=-1)[down[1:] & down[:-1]]
    assert len(steps) > 30 and steps.max() < 0.002
    assert sole_heights(made.poses.positions, FLOOR).min(1) == pytest.approx(0, abs=0.015)


def test_knees_point_forwards_and_the_hips_stay_up():
    locked, free = (
        between(pose("stand"), pose("stand", at=(0, -2, 0)), 70, foot_lock=on)
        for on in (True, False)
    )
    positions = locked.poses.positions
    for thigh, knee, ankle, _ in LEGS:
        assert (positions[:, knee, 1] - positions[:, [thigh, ankle], 1].mean(1)).max() < 0.01
    assert np.abs(positions - free.poses.positions)[:, 0, 2].max() < 0.07
    assert locked.slide < free.slide


def test_a_half_turn_is_stepped():
    made = between(pose("stand"), pose("stand", turn=180), 50)
    lifted = sole_heights(made.poses.positions, FLOOR).reshape(-1, 2, 2).min(-1).max(0)
    assert made.slide < 4 and lifted.min() > 0.01


@pytest.mark.parametrize(
    "ground",
    [stairs(0.17), stairs(-0.17), Ground(lambda x, y: 0.4 * np.clip(-y - 0.3, 0, 1.4))],
    ids=["up", "down", "slope"],
)
def test_feet_neither_sink_nor_hover_on_terrain(ground):
    top = (0, -2, float(ground.heights(np.array([0, -2.0, 0]))))
    made = between(pose("stand"), pose("stand", at=top), 90, ground)
    heights = sole_heights(made.poses.positions, ground)
    assert heights.min() > -0.02 and made.sink < 2
    assert np.median(heights.min(1)) < 0.02


def test_getting_up_stays_over_the_inferred_floor():
    made = between(pose("lie"), pose("stand"), 90)
    assert made.poses.positions[..., 2].min() > -0.02


def test_getting_up_from_the_back_brings_the_head_over_the_feet():
    positions = between(pose("lie"), pose("stand", at=(0, -0.5, 0)), 90).poses.positions
    half_up = positions[np.abs(positions[:, 0, 2] - 0.55).argmin()]
    assert half_up[INDEX["head"], 1] < half_up[FEET[::2], 1].mean()


@pytest.mark.parametrize("depth", [np.nan, -50.0])
def test_a_crack_and_an_edge_do_not_trip_the_character(depth):
    cracked = Ground(lambda x, y: np.where((np.abs(y + 1.5) < 0.15) | (x > 0.5), depth, 0.0))
    whole, broken = (
        fill_ranges(Motion(WALK), [Range(20, 60)], terrain=t)[0] for t in (FLOOR, cracked)
    )
    assert broken.poses.positions == pytest.approx(whole.poses.positions, abs=1e-3)


def test_a_terrain_that_is_elsewhere_is_an_error():
    with pytest.raises(TerrainError, match="nowhere under"):
        fill_ranges(Motion(WALK), [Range(20, 60)], terrain=Ground(lambda x, y: np.nan))


def test_a_wall_in_the_way_gets_a_warning():
    wall = Ground(lambda x, y: 2.5 * (np.abs(y + 1.6) < 0.1))
    assert "wall" in fill_ranges(Motion(WALK), [Range(20, 60)], terrain=wall)[0].warnings[0]


@pytest.mark.parametrize("pace, always_down", [(1, True), (3, False)])
def test_a_walker_hands_over_from_foot_to_foot_and_a_runner_flies(pace, always_down):
    positions = walk(60).positions[None] / 0.85
    still = stillness(positions) > 0.9
    both = still.reshape(1, -1, 2, 2).any(-1).all(-1, keepdims=True)
    logits = np.where(still & ~both, 3.0, -4.0)
    positions[:, :, 0, 1] *= pace
    down = find_contacts(positions, logits)[0].reshape(-1, 2, 2).any(-1)
    assert (down[1:] & down[:-1]).any(-1)[8:-8].all() == always_down
