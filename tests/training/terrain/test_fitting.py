import numpy as np
import pytest

from rtn_blender.motion.joints import FEET
from rtn_blender.motion.terrain import Heightmap
from rtn_blender.motion.terrain.patch import PATCH_GRID
from training.data.terrain import fitting, library
from training.data.terrain.contacts import HEEL_LIFT, TOE_CLEARANCE, foot_contacts

CYCLE, STANCE, STRIDE = 32, 20, 1.4
CLEARANCE = np.array([TOE_CLEARANCE + HEEL_LIFT, TOE_CLEARANCE] * 2)


def walk(rise=0.0, frames=100):
    """Feet that step along X, each `rise` above the last, and the frames that they stand."""
    time = np.arange(frames)
    positions = np.zeros((frames, 22, 3))
    positions[..., 0] = (time * STRIDE / CYCLE)[:, None]
    positions[..., 2] = (1 + time * 2 * rise / CYCLE)[:, None]
    standing = np.zeros((frames, 4), bool)
    for foot, joint in enumerate(FEET):
        side = foot // 2
        cycles, phase = np.divmod(time + side * CYCLE // 2, CYCLE)
        swing = np.clip((phase - STANCE) / (CYCLE - STANCE), 0, 1)
        strides = cycles + swing - side / 2
        height = 2 * rise * strides + 0.25 * np.sin(np.pi * swing) + CLEARANCE[foot]
        positions[:, joint, 0] = strides * STRIDE + 0.4 + 0.15 * (foot % 2)
        positions[:, joint, 1] = 0.1 - 0.2 * side
        positions[:, joint, 2] = height
        standing[:, foot] = phase <= STANCE
    return positions, standing


def stand(frames=60):
    return np.repeat(walk()[0][2:3], frames, 0)


def test_contacts_are_the_stances():
    positions, standing = walk(rise=0.2)
    # The last step is not yet told from a foot held up: the other foot is still below it.
    assert np.array_equal(foot_contacts(positions)[:-8], standing[:-8])


def test_a_foot_held_in_the_air_is_no_contact_and_raises_no_ground():
    positions = stand()
    positions[:, FEET[2:], 2] += 0.6
    assert foot_contacts(positions).mean(0).tolist() == [1, 1, 0, 0]
    terrains = fitting.fit_terrains(positions, np.random.default_rng(0))
    assert np.median([terrain.heights(positions[0, FEET[2]]) for terrain in terrains]) < 0.3


def test_the_top_of_a_jump_is_no_contact():
    positions = stand()
    time = np.arange(60) - 30
    positions[..., 2] += np.maximum(0.5 - 0.5 * 9.81 / 0.85 * (time / 30) ** 2, 0)[:, None]
    contacts = foot_contacts(positions)
    assert contacts[:20].all()
    assert not contacts[23:38].any()


@pytest.mark.parametrize("rise", [0.0, 0.2, -0.15])
def test_terrains_meet_the_standing_soles(rise):
    positions, standing = walk(rise)
    terrains = fitting.fit_terrains(positions, np.random.default_rng(1))
    assert len(terrains) == 5
    for terrain in terrains:
        depth = terrain.heights(positions[:, FEET]) - (positions[:, FEET, 2] - CLEARANCE)
        assert abs(depth[standing]).mean() < 0.03
        assert depth[~standing].max() < 0.05


def test_terrains_come_best_first_cover_the_patches_and_follow_the_seed():
    positions, _ = walk(0.1)
    terrains = fitting.fit_terrains(positions, np.random.default_rng(2))
    soles = fitting.SoleTracks.of(positions)
    costs = [soles.cost(soles.ground(terrain)) for terrain in terrains]
    assert costs == sorted(costs)
    best = terrains[0]
    nodes = ((positions[:, :1] + PATCH_GRID)[..., :2] - best.corner) / best.cell
    assert (nodes > 0).all()
    assert (nodes < np.array(best.grid.shape) - 1).all()
    assert np.array_equal(
        best.grid, fitting.fit_terrains(positions, np.random.default_rng(2))[0].grid
    )


def test_gaussian_edits_never_raise_the_cost():
    soles = fitting.SoleTracks.of(walk()[0])
    corner = np.array([-2.0, -4.0])
    terrains = [Heightmap(t - t.mean(), corner, library.CELL) for t in library.library()[::4]]
    before = np.array([soles.cost(soles.ground(terrain)) for terrain in terrains])
    fitting.edit_contacts(soles, terrains)
    after = np.array([soles.cost(soles.ground(terrain)) for terrain in terrains])
    assert (after <= before + 1e-6).all()
    assert np.median(after / before) < 0.95


@pytest.mark.parametrize("frames", [1, 2, 30])
def test_motion_with_no_contact_gets_ground_under_its_lowest_sole(frames):
    positions = stand(frames)
    positions[..., 0] += 0.1 * np.arange(frames)[:, None]
    terrain = fitting.fit_terrains(positions, np.random.default_rng(0))[0]
    assert terrain.heights(positions[:, FEET]).max() == pytest.approx(0, abs=0.03)


def test_feet_that_slide_keep_their_ground_all_the_way():
    positions = stand(90)
    positions[..., 0] += 0.04 * np.maximum(np.arange(90) - 10, 0)[:, None]
    for terrain in fitting.fit_terrains(positions, np.random.default_rng(0)):
        depth = terrain.heights(positions[:, FEET]) - (positions[:, FEET, 2] - CLEARANCE)
        assert abs(depth.max(1)).mean() < 0.02
