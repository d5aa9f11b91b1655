"""One batch for the body network: windows, with plans and styles read off their own motion."""

from dataclasses import dataclass, replace

import numpy as np

from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array, smoothstep
from rtn_blender.motion.joints import HIPS
from rtn_blender.motion.poses import Poses
from rtn_blender.motion.signals import blur_matrix, neighbours
from rtn_blender.transition.finish.foot_lock.contacts import stillness
from rtn_blender.transition.networks.base_motion import base_motion
from rtn_blender.transition.networks.body.network import BodyInputs, draw_noise, envelopes
from rtn_blender.transition.plan.reading import read_plan
from rtn_blender.transition.plan.supports import Plan
from rtn_blender.transition.problem import AskedStyle, Problem
from rtn_blender.transition.style import traits

from .unlike_keys import with_other_keys

SHORTEST_STYLED = 22  # frames, about one stride
LONGEST_FLIGHT = 26  # frames. A window with a longer one has sliding feet, and gives no plan.
PLACE_NOISE = np.array([0.015, 0.015, 0.008])  # leg lengths


@dataclass(frozen=True)
class BodyBatch:
    """Frames run from the start to the target. The first `pairs` rows come again at the end."""

    length: int
    pairs: int
    inputs: BodyInputs
    noise: tuple[Array, Array]
    envelopes: Array  # (batch, frames, 22)
    moves: Array  # (batch, frames, 22, 3)
    turns: Array  # (batch, frames, 22, 4)
    contacts: Array  # (batch, frames, 4), from 0 to 1
    positions: Array  # (batch, frames, 22, 3) the capture's
    heading: Array  # (batch, frames) the base's
    styled: Array  # (batch, frames) the weights of the asked style

    def __len__(self) -> int:
        return len(self.heading) - self.pairs


def directed(
    rng: np.random.Generator, problem: Problem, truth: Poses, planned: float, styled: float
) -> tuple[Problem, Poses]:
    """Gives a share of the windows their own plan, and a share of those their own style."""
    count = len(problem)
    plan = _rough_plan(rng, truth, rng.random(count) < planned)
    if problem.length < SHORTEST_STYLED:
        return replace(problem, plan=plan), truth
    weights = traits.travelling(truth.positions[:, :, HIPS])
    has_style = (rng.random(count) < styled * np.where(plan.given, 1, 0.3)) & (weights.sum(1) > 12)
    on_feet = ~plan.down[:, 2:].any((1, 2))
    walks = (has_style & plan.given & on_feet & (weights.mean(1) > 0.4))[:, None]
    lone = np.stack([~problem.context_known[:, -2], ~problem.velocity_known], -1)
    free = walks & (lone | (weights[:, [0, -1]] < 0.5)) & (rng.random((count, 2)) < 0.7)
    other_arms, other_trunk = (free & (rng.random((count, 2)) < odds) for odds in (0.8, 0.5))
    problem, truth = with_other_keys(rng, problem, truth, other_arms, other_trunk)

    frames = np.arange(problem.length + 2)
    near = np.exp(-0.5 * ((frames[:, None] - frames) / rng.choice([16, 25, 60])) ** 2)
    cover = (near * (weights[:, None] + 1e-3)).astype(np.float32)
    measured = traits.measure(truth.positions, cover / cover.sum(-1, keepdims=True))
    style = AskedStyle(measured, weights * has_style[:, None])
    return replace(problem, plan=replace(plan, free_arms=free), style=style), truth


def make_batch(rng: np.random.Generator, problem: Problem, truth: Poses, pairs: int) -> BodyBatch:
    """The first `pairs` windows are asked twice, each time with other noise."""
    base, count = base_motion(problem), len(problem)
    rows = np.r_[:count, :pairs]
    inputs = BodyInputs(*(values[rows] for values in BodyInputs.of(problem, base)))
    turns = rot.multiply(rot.from_yaw(-base.heading)[..., None, :], truth.rotations)
    targets = [
        envelopes(problem),
        base.offsets_to(truth.positions),
        rot.aligned(turns, base.body.rotations) - base.body.rotations,
        stillness(truth.positions),
        truth.positions,
        base.heading,
        0 * base.heading if problem.style is None else problem.style.weights,
    ]
    noise = draw_noise(rng, (rows < pairs).astype(np.float32), inputs.knots.shape[1])
    return BodyBatch(problem.length, pairs, inputs, noise, *(values[rows] for values in targets))


def _rough_plan(rng: np.random.Generator, truth: Poses, wanted: Array) -> Plan:
    """As inexact as a planner's."""
    plan = read_plan(truth, rng.choice([4.0, 7.0, 11.0]))
    count, frames = plan.headings.shape
    before, after = neighbours(plan.down.any(1))
    flight = (after - before).max(1)
    noise = rng.normal(0, PLACE_NOISE, plan.places.shape) * rng.random((count, 1, 1, 1))
    # A stance keeps one place, and a key's feet are exact.
    first, last = neighbours(~plan.down)
    inner = plan.down & (first > 0) & (last < frames - 1)
    noise = np.take_along_axis(noise, first[..., None], 2) * inner[..., None]
    times = np.linspace(0, 1, frames)
    waves = np.sin(np.pi * np.arange(1, 4)[:, None] * times) * min(frames / 60, 1)

    # The hips' height is planned for jumps above all: everywhere, or over one stretch.
    has_height = rng.random(count) < np.where(flight > 8, 0.7, 0.2)
    middle = np.where(
        flight > 8, (after - before).argmax(1) + flight / 2, rng.random(count) * frames
    )
    reach = np.where(rng.random(count) < 0.5, 999, rng.uniform(18, 40, count))
    weights = smoothstep((reach[:, None] - np.abs(np.arange(frames) - middle[:, None])) / 8)
    heights = plan.heights @ blur_matrix(frames, rng.choice([1.0, 2.0, 3.0])).T
    return replace(
        plan,
        given=wanted & (flight < LONGEST_FLIGHT),
        places=(plan.places + noise).astype(np.float32),
        headings=(plan.headings + rng.normal(0, 0.06, (count, 3)) @ waves).astype(np.float32),
        heights=(heights + rng.normal(0, 0.006, (count, 3)) @ waves).astype(np.float32),
        height_weights=(weights * has_height[:, None]).astype(np.float32),
    )
