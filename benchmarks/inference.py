"""Inference on a batch, beside the bare matrix products that it is made of."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rtn_blender.blender.demo.mannequin_poses import walk
from rtn_blender.motion.arrays import Array
from rtn_blender.motion.joints import JOINTS
from rtn_blender.transition.networks.model_file import Model, load_model
from rtn_blender.transition.networks.predict import predict
from rtn_blender.transition.problem import CONTEXT_FRAMES, InferredGround, Problem, Space
from rtn_blender.transition.request import DEFAULT_MODEL, Options

from .meters import Row, milliseconds

BATCH, LENGTH = 256, 30


def in_a_batch() -> list[Row]:
    model, problem, options = load_model(DEFAULT_MODEL), _walks(), Options(device="cpu")
    products: list[tuple[Array, Array]] = []
    predict(problem, _watched(model, products), options)

    def multiply() -> None:
        for a, b in products:
            a @ b

    work = partial(predict, problem, model, options)
    networks, bare = np.min([[milliseconds(work), milliseconds(multiply)] for _ in range(3)], 0)
    return [
        Row(f"Inference in a batch of {BATCH}: features and networks", networks, bare, "ms", 1.8),
    ]


def _walks() -> Problem:
    frames = np.arange(BATCH)[:, None] % 32 + np.arange(CONTEXT_FRAMES + LENGTH + 2)
    windows = walk(frames.max() + 1)[frames]
    windows = Space.of(windows[:, CONTEXT_FRAMES - 1]).poses_in(windows)
    context, target = windows[:, :CONTEXT_FRAMES], windows[:, -2:]
    return Problem(
        context=context,
        context_known=np.ones((BATCH, CONTEXT_FRAMES), bool),
        target=target,
        velocity_known=np.ones(BATCH, bool),
        length=LENGTH,
        present=np.ones((BATCH, len(JOINTS)), bool),
        ground=InferredGround.under(context, target),
        terrain_known=np.zeros(BATCH, bool),
    )


def _watched(model: Model, products: list[tuple[Array, Array]]) -> Model:
    """The model, with weights that note down the operands of every product they take part in."""

    class Weight(np.ndarray[Any, Any]):
        def __array_ufunc__(self, ufunc: Any, method: Any, *inputs: Any, **options: Any) -> Any:
            plain = [np.asarray(x) if isinstance(x, Weight) else x for x in inputs]
            if ufunc is np.matmul:
                products.append((plain[0], plain[1]))
            return getattr(ufunc, method)(*plain, **options)

    networks = {
        role: replace(network, weights={k: w.view(Weight) for k, w in network.weights.items()})
        for role, network in model.networks.items()
    }
    return Model(**networks)
