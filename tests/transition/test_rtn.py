"""The RTN as the add-on runs it: NumPy, with the shipped weights."""

from dataclasses import replace

import numpy as np
import pytest

from rtn_blender.blender.demo.mannequin_poses import walk
from rtn_blender.motion.poses import Poses
from rtn_blender.transition.networks.base_motion import base_motion
from rtn_blender.transition.networks.model_file import load_model
from rtn_blender.transition.networks.rtn.predict import draft, target_blend
from rtn_blender.transition.problem import CONTEXT_FRAMES, InferredGround, Problem, Space
from rtn_blender.transition.request import DEFAULT_MODEL


def walks(length, speeds=(0.9, 1.3)):
    """A problem, and the positions that answer it."""
    clips = [walk(CONTEXT_FRAMES + length + 2, speed=speed) for speed in speeds]
    world = Poses.stack(clips)
    poses = Space.of(world[:, CONTEXT_FRAMES - 1]).poses_in(world)
    context, target = poses[:, :CONTEXT_FRAMES], poses[:, -2:]
    yes = np.ones((len(speeds), 22), bool)
    ground = InferredGround.under(context, target)
    known = yes[:, :CONTEXT_FRAMES]
    problem = Problem(context, known, target, yes[:, 0], length, yes, ground, ~yes[:, 0])
    return problem, poses.positions[:, CONTEXT_FRAMES:-2]


@pytest.fixture
def network():
    return load_model(DEFAULT_MODEL).rtn


@pytest.mark.parametrize(
    ("duration", "weights"),
    [
        (4, [0, 0, 0.25, 0.5, 0.75, 1]),
        (0, [0, 0, 0, 0, 0, 1]),
        (50, np.arange(1, 7) / 6),
    ],
)
def test_the_target_blend_spreads_the_miss_linearly(duration, weights):
    positions = np.random.default_rng(0).normal(size=(2, 6, 22, 3))
    blended = target_blend(positions, positions[:, -1] + 1, duration)
    assert np.allclose(blended - positions, np.reshape(weights, (6, 1, 1)))


def test_the_draft_of_a_walk_is_nearer_than_the_base_motion(network):
    problem, truth = walks(30)
    base = base_motion(problem)
    eased = base.place(base.body).positions[:, 1:-1]
    assert abs(draft(network, problem, 15).positions - truth).mean() < abs(eased - truth).mean()


@pytest.mark.parametrize("length", [1, 2, 120])
def test_any_length_gives_whole_poses(network, length):
    poses = draft(network, walks(length)[0], 15)
    assert poses.positions.shape == (2, length, 22, 3)
    assert np.allclose(np.linalg.norm(poses.rotations, axis=-1), 1, atol=1e-4)
    assert np.linalg.norm(poses.positions - poses.positions[:, :, :1], axis=-1).max() < 1.5


def test_a_draft_does_not_depend_on_the_rest_of_its_batch(network):
    together, alone = (draft(network, walks(20, speeds)[0], 15) for speeds in ((0.9, 1.3), (1.3,)))
    assert np.allclose(together.positions[1], alone.positions[0], atol=1e-4)


def test_each_patch_lies_round_the_predicted_hips(network):
    problem, _ = walks(20)
    centres = []

    def ground(probes):
        centres.append(probes.mean(1))
        return problem.ground(probes)

    hips = draft(network, replace(problem, ground=ground), 0).positions[:, :, 0]
    assert np.allclose(np.stack(centres[-20:], 1), hips, atol=1e-4)
