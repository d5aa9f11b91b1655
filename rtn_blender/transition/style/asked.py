"""The style that the body network is asked for, along one plan."""

from dataclasses import replace

import numpy as np

from ...motion.arrays import Array, smoothstep
from ...motion.poses import Poses, leg_length, pelvis
from ...motion.signals import smoothed
from ..plan.ends import Posture
from ..plan.gaits import RUN, RUN_FROM, WALK
from ..plan.planner import Planner
from ..plan.supports import Plan
from ..problem import AskedStyle
from ..world_problem import Setup, WorldProblem
from . import traits
from .example import rig_lean
from .styling import SHORTEST_STYLED, Styling
from .usual import usual_traits

CROUCHED_HIPS = 0.76  # leg lengths over the feet
TWO_STEPS = 1.6  # leg lengths. Nobody lets raised arms drop and swing for less.
EASING_IN = 7.0  # frames. The network answers a style that sets in at once with a jerk of the arms.
# A sketch is the middle of many motions, so its swings are smaller than any one's.
_SKETCH_LACKS = np.array([0, 0, 0, 0, 0, 0.2, 0.3, 0.25, 0.15, 0.1, 0.2, 0.15])
TRUST_IN_SKETCH = 0.8
# How much of what the network's motion lacks of the neighbours' traits is put on afterwards.
FIRM_IN_DENSE_MOTION = 0.65
FIRM_FROM = 0.7  # spreads: an offset this large is met in full
_POSTURE = len(traits.POSTURE)
_LEAN, _KNEE, _ELBOW, _AHEAD, _OUT = range(_POSTURE)


def styled(planner: Planner) -> tuple[Plan, AskedStyle | None]:
    """The plan, told where the arms are free of the keys, and the style along it."""
    plan, ends = planner.plan, (planner.start, planner.target)
    feet = smoothed(plan.tracks[0, :2].mean(0), 5.0)
    travels = traits.travelling(feet[None])[0]
    weights = travels * (1 - plan.height_weights[0])
    if planner.on_floor or weights.sum() < 10:
        return plan, None
    gait = planner.trip.gait
    speeds = np.linalg.norm(np.gradient(feet, axis=0), axis=-1)
    near = np.maximum(smoothed(weights, 20.0), 1e-3)
    speeds = np.clip(smoothed(speeds * weights, 20.0) / near, 0, speeds.max())
    asked = usual_traits(gait, speeds)
    keys = Poses.stack([end.pose for end in ends]).positions
    keyed, styling = traits.posture_of(keys), planner.problem.styling
    has_example = styling is not None and styling.example is not None
    upright = [end.posture is Posture.UPRIGHT for end in ends]
    if has_example or planner.skin.standing is not None:
        asked[:, _LEAN] += rig_lean(planner.skin.standing)
    elif any(upright):
        asked[:, _LEAN] += keyed[upright, _LEAN].min()
    climbs = smoothed(np.gradient(feet[:, 2]), 12.0) / np.maximum(speeds, 0.01)
    asked[:, _KNEE] += 0.55 * np.minimum(np.abs(climbs), 0.6)
    asked[:, _LEAN] += 0.35 * np.clip(climbs, 0, 0.6)
    if not (has_example or gait.runs):
        asked[:, _OUT] = np.maximum(asked[:, _OUT], min(keyed[:, _OUT].min(), 0.35))

    # A key in mid-stride shows how this character carries itself.
    shows = np.array([float(end.moving) for end in ends])
    is_short = planner.distance < TWO_STEPS and not has_example
    keeps_arms = holds_arms(keys) or (is_short and traits.raised_arms(keys).any())
    if keeps_arms and not any(end.moving for end in ends):
        return plan, None
    for own, shown, since in zip(
        keyed,
        shows * (not has_example),
        (np.arange(len(feet)), np.arange(len(feet))[::-1]),
        strict=True,
    ):
        share = 0.5 * shown * np.exp(-(since[:, None] / 150.0))
        columns = [_LEAN, _ELBOW, _AHEAD, _OUT]
        asked[:, columns] += (
            share * (own[columns] - asked[:, columns]) * (2 if shows.sum() == 1 else 1.3)
        )
    if planner.sketch is not None and planner.sketched_steps and not has_example:
        cover = (weights / weights.sum())[None, None]
        seen = traits.measure(planner.sketch.positions[None], cover)[0] + _SKETCH_LACKS
        asked += TRUST_IN_SKETCH * (seen - asked)
    if styling is not None:
        asked = _offset(asked, styling)
    free = (shows == 0) & (weights.mean() > 0.25) & ~np.array(planner.problem.unbroken)
    plan = replace(plan, free_arms=free[None])
    if gait.name == "crouch":
        heights, frames = feet[:, 2] + CROUCHED_HIPS, np.arange(len(feet))
        stooping = smoothstep(np.minimum(frames, frames[::-1]) / 22)
        plan = replace(
            plan,
            heights=np.where(plan.height_weights > 0, plan.heights, heights),
            height_weights=np.maximum(plan.height_weights, stooping * all(upright)),
        )
    weights = smoothed(travels, EASING_IN) * (1 - planner.plan.height_weights[0])
    return plan, AskedStyle(asked[None], weights[None])


def unplanned_style(problem: WorldProblem, setup: Setup) -> AskedStyle | None:
    """The example's traits, for a gap in dense motion that travels."""
    styling, frames = problem.styling, problem.length + 2
    if styling is None or styling.example is None or problem.length < SHORTEST_STYLED:
        return None
    ends = np.stack([problem.context.positions[-1], problem.target.positions[0]])
    line = np.linspace(pelvis(ends[0]), pelvis(ends[1]), frames) / leg_length(ends[0])
    weights = traits.travelling(line[None])
    speed = np.linalg.norm(line[1, :2] - line[0, :2])
    walk, run = (usual_traits(gait, np.full(frames, speed)) for gait in (WALK, RUN))
    first, last = map(float, styling.neighbours_run or (speed > RUN_FROM,) * 2)
    running = first + (last - first) * smoothstep(np.linspace(0, 1, frames))
    asked = walk + running[:, None] * (run - walk)
    asked[:, _LEAN] += rig_lean(setup.standing)
    return AskedStyle(_offset(asked, styling)[None], weights) if weights.mean() > 0.5 else None


def firmness(styling: Styling, offsets: Array, is_planned: bool) -> Array:
    """(frames, traits) from 0 to 1: how far finishing makes up for what the network leaves.

    It grows with the offset, so that a slider near zero changes next to nothing.
    """
    added = styling.without_example().offsets(len(offsets))[:, : len(traits.TRAITS)]
    sizes = np.abs(traits.standardised(added) - traits.standardised(0 * added))
    least = 1.0 if is_planned or styling.neighbours_run is None else FIRM_IN_DENSE_MOTION
    return np.clip(sizes / FIRM_FROM, least * (styling.example is not None), 1)


def _offset(asked: Array, styling: Styling) -> Array:
    total = asked + styling.offsets(len(asked))[:, : len(traits.TRAITS)]
    # A run's arms and a crouch's legs are bent already.
    for column, most in ((_LEAN, 1.0), (_KNEE, 1.6), (_ELBOW, 2.3)):
        total[:, column] = np.minimum(total[:, column], np.maximum(asked[:, column], most))
    return total


def holds_arms(keys: Array) -> bool:
    """Both keys (2, 22, 3) hold the arms up alike, as with a box or a guard: so they stay."""
    keyed = traits.posture_of(keys)
    raised = (keyed[:, _ELBOW] > 1.0) | (keyed[:, _AHEAD] > 0.45) | (keyed[:, _OUT] > 0.6)
    raised &= traits.raised_arms(keys).sum(-1) != 1  # one alone is carried, and the other swings
    return bool(raised.all() and np.ptp(keyed[:, _ELBOW:], axis=0).max() < 0.3)
