"""A take's timing where there is no plan to vary: the motion runs a little ahead, or behind."""

from dataclasses import replace

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import normalize
from ...motion.poses import Poses
from ...motion.signals import cubic
from ..request import Options
from ..style.styling import SHORTEST_STYLED
from ..style.takes import take_lags
from ..world_problem import Generated, WorldProblem


def with_take_timing(made: Generated, problem: WorldProblem, options: Options) -> Generated:
    """Planted feet stay planted. Pins and middle poses have their frames, so they prevent it."""
    lags = take_lags(options, problem.length + 1)
    if not lags.any() or problem.hints is not None or problem.length < SHORTEST_STYLED:
        return made
    times = np.arange(len(lags)) - lags
    values = np.concatenate([made.poses.positions, rot.continuous(made.poses.rotations)], -1)
    padded = np.pad(values, ((1, 1), (0, 0), (0, 0)), "reflect", reflect_type="odd")
    values, nearest = cubic(padded, times + 1), np.rint(times).astype(int)
    poses = Poses(values[..., :3], normalize(values[..., 3:]))
    return replace(made, poses=poses, contacts=made.contacts[nearest], sink=made.sink[nearest])
