"""The body network's first weights: random, or a refiner's with the new inputs switched off."""

from typing import Any

import numpy as np
import torch

from rtn_blender.transition.networks.body.features import PLAN_FEATURES, STYLE_FEATURES
from rtn_blender.transition.networks.body.network import KNOT_NOISE, WINDOW_NOISE, BodyInputs
from rtn_blender.transition.networks.model_file import Network

from ..refiner import task as refiner

Weights = dict[str, torch.Tensor]


def initial_weights(
    config: dict[str, Any], sample: BodyInputs, inherited: Network | None
) -> tuple[Weights, Weights]:
    """The trained weights and the fixed ones. inherited: a refiner."""
    width, knots = config["width"], sample.knots.shape[-1]
    weights = refiner.initial_weights(config | {"takes": 1}, sample.ends.shape[1], knots)
    means = {"ends.mean": sample.ends.mean(0), "knots.mean": sample.knots.mean((0, 1))}
    if inherited:
        old = {name: values.copy() for name, values in inherited.weights.items()}
        # The refiner's last inputs are the RTN's draft, which is absent from now on.
        old["knots.bias"] -= old["knots.weight"][:, knots:] @ old["knots.mean"][knots:]
        for name in ("knots.weight", "knots.mean"):
            old[name] = np.ascontiguousarray(old[name][..., :knots])
        weights = {name: torch.tensor(old[name]) for name in weights}
        means = {name: old[name] for name in means}
    weights = {name.replace("take.1", "head"): values for name, values in weights.items()}

    asked = PLAN_FEATURES + STYLE_FEATURES + KNOT_NOISE
    added = [
        ("noise", WINDOW_NOISE + 1, width, 0.3),
        ("plan", asked, width, 0.0),
        ("plan.0", asked, width, 1.0),
        ("plan.1", width, width, 0.05),
        *((f"block.{i}.traits", STYLE_FEATURES, 2 * width, 0.0) for i in range(config["blocks"])),
    ]
    for name, inputs, outputs, gain in added:
        weights[f"{name}.weight"] = torch.randn(outputs, inputs) * gain / inputs**0.5
        weights[f"{name}.bias"] = torch.zeros(outputs)
    return weights, {name: torch.tensor(values) for name, values in means.items()}
