from dataclasses import replace

import numpy as np
import pytest

from rtn_blender.blender.demo.mannequin_poses import walk
from rtn_blender.motion.joints import ARMS, JOINTS, TOES
from rtn_blender.motion.kinematics import bone_vectors, forward
from rtn_blender.motion.signals import runs
from rtn_blender.transition.plan.reading import read_plan
from rtn_blender.transition.problem import CONTEXT_FRAMES, InferredGround, Problem, Space
from rtn_blender.transition.style import traits
from training.body.batch import directed, make_batch
from training.body.loss import losses_of
from training.body.unlike_keys import with_other_keys

torch = pytest.importorskip("torch")


def window(length=64, **gait):
    poses = walk(CONTEXT_FRAMES + length + 2, **gait)[None]
    poses = Space.of(poses[:, CONTEXT_FRAMES - 1]).poses_in(poses)
    context, target, yes = poses[:, :CONTEXT_FRAMES], poses[:, -2:], np.ones(1, bool)
    known, present = np.ones((1, CONTEXT_FRAMES), bool), np.ones((1, len(JOINTS)), bool)
    ground = InferredGround.under(context, target)
    problem = Problem(context, known, target, yes, length, present, ground, ~yes)
    return problem, poses[:, CONTEXT_FRAMES - 1 : -1]


def test_the_plan_of_a_known_walk_has_its_period_and_its_stride():
    _, truth = window(100)
    plan = read_plan(truth)
    first, second = runs(plan.down[0, 0])[1:3]
    assert second.start - first.start == 32 and not plan.down[0, 2:].any()
    stride = plan.places[0, 0, second.start] - plan.places[0, 0, first.start]
    assert np.linalg.norm(stride) == pytest.approx(1.2 * 32 / 30 / 0.85, abs=0.02)
    flat = first.start + 5
    assert plan.places[0, 0, flat] == pytest.approx(truth.positions[0, flat, TOES[0]], abs=0.02)


def test_traits_are_the_same_in_torch_and_tell_a_longer_swing():
    slow, fast = (window(speed=speed)[1].positions for speed in (0.6, 1.2))
    cover = np.full((1, 1, 66), 1 / 66)
    measured = traits.measure(fast, cover)
    assert traits.measure(torch.tensor(fast), cover).numpy() == pytest.approx(measured, abs=1e-3)
    swing = traits.TRAITS.index("arm_swing")
    assert (measured - traits.measure(slow, cover))[0, 0, swing] == pytest.approx(
        np.log(2), abs=0.1
    )


def test_other_arms_at_the_keys_leave_the_motion_and_keep_the_bind_pose():
    problem, truth = window()
    both, neither = np.ones((1, 2), bool), np.zeros((1, 2), bool)
    other, same = with_other_keys(np.random.default_rng(3), problem, truth, both, neither)
    assert same.positions == pytest.approx(truth.positions, abs=1e-5)
    hand = ARMS[0][2]
    assert np.abs(other.context.positions - problem.context.positions)[0, -1, hand].max() > 0.02
    posed = forward(same.rotations, bone_vectors(other.context.positions[:, -1:]))
    assert posed + same.positions[:, :, :1] == pytest.approx(same.positions, abs=1e-3)


def test_two_samples_that_straddle_the_capture_cost_less_than_two_that_miss_alike():
    rng = np.random.default_rng(0)
    batch = make_batch(rng, *directed(rng, *window(), 1, 1), pairs=1)
    batch = replace(batch, moves=0 * batch.moves, turns=0 * batch.turns)
    miss = torch.ones(1, batch.inputs.knots.shape[1], 158)
    apart, alike = (losses_of(torch.cat([miss, sign * miss]), batch) for sign in (-1, 1))
    assert float(apart["distance"]) == pytest.approx(0, abs=1e-4) and alike["distance"] > 1
