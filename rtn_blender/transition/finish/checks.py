"""Checking finished, planned motion for what an animator would reject. Leg lengths."""

import numpy as np

from ...motion.arrays import Array, norm, normalize
from ...motion.joints import ANKLES, HUMAN_LEG
from ...motion.poses import Poses
from ..plan.ends import SAME_SPOT
from ..plan.key_reading import TOUCHING
from ..plan.planner import Planner
from ..world_problem import Fault

SINK, CREEP, ANKLES_APART = (metres / HUMAN_LEG for metres in (0.015, 0.02, 0.07))
LONGEST_SKIP = 4  # frames off the ground that make no step


def sink_under(poses: Poses, planner: Planner) -> Array:
    """(frames,) how far a sole lies under the ground."""
    feet = np.stack([planner.skin.sole_points(poses, side) for side in (0, 1)], 1)
    # A toe that only touches a riser is not as deep as the tread above it.
    inwards = normalize((feet.mean(2, keepdims=True) - feet) * [1, 1, 0])
    soles = (feet + SINK * inwards).reshape(len(poses), -1, 3)
    return np.maximum((planner.floor.under(soles, 0.25) - soles[..., 2]).max(1), 0)


def faults_of(poses: Poses, sink: Array, misses: Array, planner: Planner) -> list[Fault]:
    """misses: (2, frames) of the planted feet from their footprints."""
    apart = norm(np.diff(poses.positions[:, ANKLES], axis=1))[:, 0, 0]
    checks = (
        (
            sink - sink[[0, -1]].max() - SINK,
            "a foot goes {:.0f} cm into the terrain; move its footstep, or add a key there",
            SINK,
        ),
        (
            misses.max(0) - CREEP,
            "a foot slides {:.0f} cm, since the leg cannot reach its footstep; "
            "give the gap more frames, or move the footstep",
            CREEP,
        ),
        (
            min(ANKLES_APART, 0.9 * apart[[0, -1]].min()) - apart,
            "the feet pass through each other; move a footstep, or try another take",
            0.0,
        ),
    )
    return _slips_between_keys(planner) + [
        Fault(
            int(frames[0]), int(frames[-1]), text.format(100 * HUMAN_LEG * (excess.max() + limit))
        )
        for excess, text, limit in checks
        if len(frames := np.flatnonzero(excess > 0))
    ]


def _slips_between_keys(planner: Planner) -> list[Fault]:
    """A standing foot can leave early for a key that has it further on, but for no other."""
    start, target = planner.start, planner.target
    if not (start.moving and target.moving):
        return []
    way = normalize((target.pelvis - start.pelvis)[:2])
    shifts = (target.places - start.places)[:2, :2]
    slips = norm(shifts - np.maximum(shifts @ way, 0)[:, None] * way)[:, 0]
    stands = (~planner.plan.down[0, :2]).sum(1) <= LONGEST_SKIP
    stands &= np.maximum(start.clearances, target.clearances) < TOUCHING
    return [
        Fault(
            0,
            planner.span,
            f"the {side} foot slips {100 * HUMAN_LEG * slip:.0f} cm, since the keys have it "
            "standing in two places; key it on one spot",
        )
        for side, slip in zip(("left", "right"), slips * stands, strict=True)
        if slip > SAME_SPOT
    ]
