"""The Recurrent Transition Network's draft of a transition."""

from ....motion.arrays import Array, Tensor, to_numpy
from ....motion.poses import Poses
from ...finish.target_blend import target_blend
from ...problem import Problem
from ..base_motion import Base, base_motion
from ..layers import Weights
from ..model_file import Network
from .config import RtnConfig
from .features import Features, PaperFeatures, State
from .guided import GuidedFeatures
from .layers import Layers
from .network import predict_turns, unroll


def draft(network: Network, problem: Problem, blend_frames: int) -> Poses:
    """The frames between start and target, (batch, length, 22), after the target blend.

    The positions do not keep the bones' lengths. A network that predicts only positions gets
    the base motion's rotations.
    """
    base = base_motion(problem)
    features, states, outputs = _run(network, problem, base)
    if isinstance(features, GuidedFeatures):
        turns = predict_turns(Layers(network.weights), features, states, outputs)
        rotations = features.rotations(to_numpy(turns))
    else:
        rotations = base.place(base.body).rotations[:, 1:]
    return Poses(_blended(features, states, blend_frames), rotations[:, :-1])


def draft_positions(network: Network, problem: Problem, base: Base, blend_frames: int) -> Array:
    """All that the refiner reads of the draft."""
    features, states, _ = _run(network, problem, base)
    return _blended(features, states, blend_frames)


def features_of(
    config: RtnConfig, problem: Problem, weights: Weights, base: Base | None = None
) -> Features:
    if config.guided:
        return GuidedFeatures(problem, weights, base or base_motion(problem))
    return PaperFeatures(problem, weights, config.residual)


def _run(network: Network, problem: Problem, base: Base) -> tuple[Features, State, Tensor]:
    config = RtnConfig.from_dict(network.config)
    features = features_of(config, problem, network.weights, base)
    return features, *unroll(config, Layers(network.weights), features)


def _blended(features: Features, states: State, blend_frames: int) -> Array:
    positions = features.positions(to_numpy(states.pose))
    return target_blend(positions, features.problem.target.positions[:, 0], blend_frames)[:, :-1]
