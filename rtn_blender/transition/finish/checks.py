"""Checking finished, planned motion for what an animator would reject. Leg lengths."""

import numpy as np

from ...motion.arrays import Array, norm, normalize
from ...motion.joints import ANKLES, HUMAN_LEG
from ...motion.poses import Poses
from ..plan.planner import Planner
from ..world_problem import Fault

SINK, CREEP, ANKLES_APART = (metres / HUMAN_LEG for metres in (0.015, 0.02, 0.07))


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
    return [
        Fault(
            int(frames[0]), int(frames[-1]), text.format(100 * HUMAN_LEG * (excess.max() + limit))
        )
        for excess, text, limit in checks
        if len(frames := np.flatnonzero(excess > 0))
    ]
