"""Putting new travel where the old travel was: on the object, a root bone or the hips."""

import numpy as np

from ...motion.arrays import Array
from ...motion.joints import HIPS
from ...motion.signals import smoothed
from .controls import Controls
from .evaluation import Samples
from .matrices import origins

_SWAY_SECONDS = 0.15  # what the hips do faster than this stays their own
_LEAST_SHARE = 0.05


def carrier_paths(
    controls: Controls, frames: Array, around: Samples, hips: Array, fps: float
) -> dict[int, Array]:
    """World positions (frames, 3) for the nodes above the hips that travel, from the top down.

    around: four samples: before the start, the start, the target, and after it.
    hips: (frames, 3) their new path.
    """
    steps = np.diff(origins(around.world), axis=0)
    body = steps[:, controls.rig.joints[HIPS]]
    time = ((frames - frames[0]) / (frames[-1] - frames[0]))[:, None]
    paths = {}
    for node in controls.carriers:
        if not np.ptp(around.values[:, node, :3], axis=0).any():
            continue
        level, rising = (_share(steps[:, node, axes], body[:, axes]) for axes in ([0, 1], [2]))
        if max(level, rising) > _LEAST_SHARE:
            detour = smoothed(hips - hips[0] - time * (hips[-1] - hips[0]), _SWAY_SECONDS * fps)
            straight = origins(around.world[1, node]) + time * steps[1, node]
            paths[node] = straight + detour * (level, level, rising)
    return paths


def _share(part: Array, whole: Array) -> float:
    return float(np.clip((part * whole).sum() / ((whole * whole).sum() + 1e-20), 0, 1))
