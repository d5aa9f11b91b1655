"""The style that the body network is asked for, along one plan."""

from dataclasses import replace

import numpy as np

from ...motion.arrays import Array, smoothstep
from ...motion.poses import Poses
from ...motion.signals import smoothed
from ..plan.ends import Posture
from ..plan.planner import Planner
from ..plan.supports import Plan
from ..problem import AskedStyle
from . import traits
from .usual import usual_traits

CROUCHED_HIPS = 0.76  # leg lengths over the feet
# A sketch is the middle of many motions, so its swings are smaller than any one's.
_SKETCH_LACKS = np.array([0, 0, 0, 0, 0, 0.2, 0.3, 0.25, 0.15, 0.1, 0.2, 0.15])
TRUST_IN_SKETCH = 0.8
_POSTURE = len(traits.POSTURE)
_LEAN, _KNEE, _ELBOW, _AHEAD, _OUT = range(_POSTURE)


def styled(planner: Planner) -> tuple[Plan, AskedStyle | None]:
    """The plan, told where the arms are free of the keys, and the style along it."""
    plan, ends = planner.plan, (planner.start, planner.target)
    feet = smoothed(plan.tracks[0, :2].mean(0), 5.0)
    weights = traits.travelling(feet[None])[0] * (1 - plan.height_weights[0])
    if planner.on_floor or weights.sum() < 10:
        return plan, None
    gait = planner.trip.gait
    speeds = np.linalg.norm(np.gradient(feet, axis=0), axis=-1)
    near = np.maximum(smoothed(weights, 20.0), 1e-3)
    speeds = np.clip(smoothed(speeds * weights, 20.0) / near, 0, speeds.max())
    asked = usual_traits(gait, speeds)
    keyed = traits.posture_of(Poses.stack([end.pose for end in ends]).positions)
    upright = [end.posture is Posture.UPRIGHT for end in ends]
    if planner.skin.standing is not None:
        asked[:, _LEAN] += traits.posture_of(planner.skin.standing.positions[None])[0, _LEAN]
    elif any(upright):
        asked[:, _LEAN] += keyed[upright, _LEAN].min()
    climbs = smoothed(np.gradient(feet[:, 2]), 12.0) / np.maximum(speeds, 0.01)
    asked[:, _KNEE] += 0.55 * np.minimum(np.abs(climbs), 0.6)
    asked[:, _LEAN] += 0.35 * np.clip(climbs, 0, 0.6)
    asked[:, _OUT] = np.maximum(asked[:, _OUT], min(keyed[:, _OUT].min(), 0.35) * (not gait.runs))

    # A key in mid-stride shows how this character carries itself.
    shows = np.array([float(end.moving) for end in ends])
    if _holds_arms(keyed) and not any(end.moving for end in ends):
        return plan, None
    for own, shown, since in zip(
        keyed, shows, (np.arange(len(feet)), np.arange(len(feet))[::-1]), strict=True
    ):
        share = 0.5 * shown * np.exp(-(since[:, None] / 150.0))
        columns = [_LEAN, _ELBOW, _AHEAD, _OUT]
        asked[:, columns] += (
            share * (own[columns] - asked[:, columns]) * (2 if shows.sum() == 1 else 1.3)
        )
    if planner.sketch is not None and planner.sketched_steps:
        cover = (weights / weights.sum())[None, None]
        seen = traits.measure(planner.sketch.positions[None], cover)[0] + _SKETCH_LACKS
        asked += TRUST_IN_SKETCH * (seen - asked)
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
    return plan, AskedStyle(asked[None], weights[None])


def _holds_arms(keyed: Array) -> bool:
    """Both keys hold the arms up in the same way, as with a box or a guard: so they stay."""
    raised = (keyed[:, _ELBOW] > 1.0) | (keyed[:, _AHEAD] > 0.45) | (keyed[:, _OUT] > 0.6)
    return bool(raised.all() and np.ptp(keyed[:, _ELBOW:], axis=0).max() < 0.3)
