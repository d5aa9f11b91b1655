"""An untrained RTN: its statistics and its initial weights."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import torch

from rtn_blender.motion.arrays import Array
from rtn_blender.motion.poses import Poses
from rtn_blender.transition.networks.rtn.config import POSE_SIZE, RtnConfig
from rtn_blender.transition.networks.rtn.features import START
from rtn_blender.transition.networks.rtn.predict import features_of
from rtn_blender.transition.problem import Problem

Tensors = dict[str, torch.Tensor]

_INPUTS = ("frame", "target", "offset", "patch", "guide")
_UNSCALED = {
    f"{name}.{part}": np.array([value], np.float32)
    for name in _INPUTS
    for part, value in (("mean", 0), ("deviation", 1))
}
# Floors under the deviations, so that standardising does not magnify what hardly varies.
LEAST_DEVIATION = 0.005
LEAST_GUIDED_DEVIATION = 0.1
# Joint 0 lies between the thighs, so their heights over it vary by only 0.01 leg lengths.
LEAST_POSITION_DEVIATION = 0.05


def statistics(config: RtnConfig, batches: Iterable[tuple[Problem, Poses]]) -> Tensors:
    """Each input's mean and deviation over true motion."""
    samples: dict[str, list[Array]] = defaultdict(list)
    for problem, truth in batches:
        features = features_of(config, problem, _UNSCALED)
        states = features.states(truth.positions)
        samples["frame"].extend(states.frame)
        samples["target"].append(features.target())
        for step, pose in enumerate([*features.context.pose, *states.pose[:-1]]):
            samples["offset"].append(features.offset(pose, step))
            if step % 4 == START % 4:
                samples["patch"].append(features.patch(pose, step))
        if (guide := features.guide()) is not None:
            samples["guide"].extend(guide)
    least = LEAST_GUIDED_DEVIATION if config.guided else LEAST_DEVIATION
    found = {}
    for name, parts in samples.items():
        values = torch.from_numpy(np.concatenate(parts))
        found[f"{name}.mean"] = values.mean(0)
        found[f"{name}.deviation"] = values.std(0, correction=0).clamp(min=least)
        if name in ("frame", "target") and not config.guided:
            found[f"{name}.deviation"][3:POSE_SIZE].clamp_(min=LEAST_POSITION_DEVIATION)
    return found


def initial_weights(config: RtnConfig, statistics: Tensors) -> Tensors:
    """The statistics give the inputs' sizes."""
    sizes = {
        name: len(statistics[f"{name}.mean"]) for name in _INPUTS if f"{name}.mean" in statistics
    }
    weights: Tensors = {}

    def dense(name: str, inputs: int, outputs: int) -> int:
        layer = torch.nn.Linear(inputs, outputs)
        weights.update({f"{name}.weight": layer.weight.data, f"{name}.bias": layer.bias.data})
        return outputs

    def mlp(name: str, inputs: int, units: tuple[int, ...]) -> int:
        for index, outputs in enumerate(units):
            inputs = dense(f"{name}.{index}", inputs, outputs)
            # Without this gain the signal fades through the six layers from frame to frame.
            torch.nn.init.kaiming_uniform_(weights[f"{name}.{index}.weight"])
        return inputs

    read = mlp("frame", sizes["frame"] + sizes["patch"] * config.terrain, config.frame_encoder)
    if config.future_encoders:
        read += mlp("offset", sizes["offset"], config.future_encoders)
        dense(
            "conditioning", mlp("target", sizes["target"], config.future_encoders), 4 * config.lstm
        )
        del weights["conditioning.bias"]  # the gates have their own
    dense("lstm", read + config.lstm, 4 * config.lstm)
    dense("output", mlp("decoder", config.lstm, config.decoder), POSE_SIZE)
    if config.initial_state == "learned":
        first_frame = sizes["guide" if config.guided else "frame"]
        dense("initial.output", mlp("initial", first_frame, (config.lstm,)), 2 * config.lstm)
    elif config.initial_state == "common":
        weights["initial.bias"] = torch.zeros(2 * config.lstm)
    if config.guided:
        dense("guide", sizes["guide"], config.frame_encoder[0])
        dense(
            "turns.output",
            mlp("turns", config.lstm + sizes["frame"], config.decoder[:1]),
            POSE_SIZE,
        )
    # Begin by changing nothing: random steps would add up to a pose far from any in the data.
    for name in weights:
        if name.startswith(("output.", "turns.output.")):
            weights[name].zero_()
    return weights
