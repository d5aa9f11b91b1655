"""The Recurrent Transition Network's draft of a transition."""

import numpy as np

from ..motion.arrays import Array, to_numpy
from ..motion.poses import Poses
from .base import base_motion
from .layers import Weights
from .model import Network
from .problem import Problem
from .rtn_config import RtnConfig
from .rtn_features import Features, PaperFeatures
from .rtn_guided import GuidedFeatures
from .rtn_layers import Layers
from .rtn_network import predict_turns, unroll


def draft(network: Network, problem: Problem, blend_frames: int) -> Poses:
    """The frames between start and target, (batch, length, 22), after the target blend.

    The positions do not keep the bones' lengths. A network that predicts only positions gets
    the base motion's rotations.
    """
    config, layers = RtnConfig.from_dict(network.config), Layers(network.weights)
    features = features_of(config, problem, network.weights)
    states, outputs = unroll(config, layers, features)
    positions = features.positions(to_numpy(states.pose))
    positions = target_blend(positions, problem.target.positions[:, 0], blend_frames)
    if isinstance(features, GuidedFeatures):
        rotations = features.rotations(to_numpy(predict_turns(layers, features, states, outputs)))
    else:
        base = base_motion(problem)
        rotations = base.place(base.body).rotations[:, 1:]
    return Poses(positions, rotations)[:, :-1]


def features_of(config: RtnConfig, problem: Problem, weights: Weights) -> Features:
    if config.guided:
        return GuidedFeatures(problem, weights)
    return PaperFeatures(problem, weights, config.residual)


def target_blend(positions: Array, target: Array, duration: int) -> Array:
    """Spread the miss at the target frame over the last `duration` frames, or all if fewer.

    positions: (..., frames, joints, 3), the last frame being the predicted target.
    """
    frames = positions.shape[-3]
    frames_left = np.arange(frames, dtype=positions.dtype)[::-1, None, None]
    weight = np.maximum(1 - frames_left / min(max(duration, 1), frames), 0)
    return np.asarray(positions + weight * (target[..., None, :, :] - positions[..., -1:, :, :]))
