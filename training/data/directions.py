"""Paths, middle poses, pins and footfalls, drawn at random from a window's own motion."""

from dataclasses import replace

import numpy as np

from rtn_blender.motion.arrays import Array
from rtn_blender.motion.joints import ANKLES, ARMS, HIPS, JOINTS, LEGS
from rtn_blender.motion.poses import Poses
from rtn_blender.motion.signals import smoothed
from rtn_blender.transition.finish.foot_lock.contacts import stillness
from rtn_blender.transition.plan.route import carried_on, route_along
from rtn_blender.transition.problem import Hints, Problem, Route

SHORTEST = 12
SHORTEST_WITH_FOOTFALLS = 24
_EFFECTORS = [HIPS, *(limb[2] for limb in (*LEGS, *ARMS))]


def with_hints(rng: np.random.Generator, problem: Problem, truth: Poses, chance: float) -> Problem:
    length = problem.length
    known = np.zeros((len(problem), length, len(JOINTS)), bool)
    for row in np.flatnonzero(rng.random(len(problem)) < chance):
        for _ in range(rng.choice([1, 1, 1, 2, 3])):
            frame, kind = rng.integers(length), rng.random()
            if kind < 0.45:
                known[row, frame] = True
            elif kind < 0.6:
                known[row, frame, rng.choice(_EFFECTORS)] = True
            else:
                reach = rng.integers(1, length // 2 + 2)
                known[row, max(frame - reach, 0) : frame + reach, rng.choice(_EFFECTORS[1:])] = True
    # Footfalls alone say which foot leads, so the rest of the body can learn to go with them.
    if length >= SHORTEST_WITH_FOOTFALLS:
        rows = np.flatnonzero(rng.random(len(problem)) < chance / 2)
        known[np.ix_(rows, np.arange(length), np.array(ANKLES))] |= stances(rng, truth[rows])
    return replace(problem, hints=Hints(truth.positions[:, 1:-1], known))


def stances(rng: np.random.Generator, truth: Poses) -> Array:
    """(batch, length, 2): where an ankle is still while the other is not, less some frames."""
    still = stillness(truth.positions)[..., ::2] > 0.5
    alone = still & ~still[..., ::-1]
    inner = alone[:, :-2] & alone[:, 1:-1] & alone[:, 2:]
    return np.where(rng.random((len(truth), 1, 1)) < 0.5, inner, alone[:, 1:-1])


def with_routes(
    rng: np.random.Generator,
    problem: Problem,
    truth: Poses,
    chance: Array | float,
    open_ends: float = 0.5,
) -> Problem:
    """Some windows get their own ground path, and some of those lose their target's pose."""
    count, span = len(problem), problem.length + 1
    paths = truth.positions[:, :, 0, :2]
    given = (rng.random(count) < chance) & (np.linalg.norm(paths, axis=-1).max(1) > 0.4)
    ends = Poses.concatenate([problem.context[:, -2:], problem.target], axis=1)
    known = np.stack([problem.context_known[:, -2], problem.velocity_known], -1)
    places, headings = np.zeros_like(paths), np.zeros(paths.shape[:2], np.float32)
    for row in np.flatnonzero(given):
        # A drawn curve lacks the sway that the capture's own path has.
        path = smoothed(paths[row], rng.choice([0.5, 6.0]))
        places[row], headings[row] = route_along(path, ends[row], known[row], span)

    far = np.linalg.norm(paths[:, -1], axis=-1) > max(1.0, 0.02 * span)
    open_end = given & far & (span <= 70) & (rng.random(count) < open_ends)
    rise = np.diff(problem.ground(truth.positions[:, [0, -1], 0]))[:, 0] * problem.terrain_known
    stand_in = carried_on(problem.context[:, -1], places[:, -1], headings[:, -1], rise)
    return replace(problem, route=Route(places, headings, given, open_end)).with_stand_ins(stand_in)
