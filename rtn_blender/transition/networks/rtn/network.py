"""The RTN's forward pass, for NumPy and torch alike. Time is the first axis."""

from typing import NamedTuple

from ....motion.arrays import Tensor
from .config import RtnConfig
from .features import START, Features, State
from .guided import GuidedFeatures
from .layers import Layers


class Teacher(NamedTuple):
    """The true transition, and the predictions that it replaces as the next step's input."""

    truth: State  # (length + 1, batch, ...)
    forced: Tensor  # (length + 1, batch, 1) bool


class Opening(NamedTuple):
    """What depends on no prediction, and so is computed once for the whole transition."""

    output: Tensor  # (batch, units) the LSTM's, before the first frame
    cell: Tensor
    conditioning: Tensor  # (batch, 4 * units) the target's share of the gates, or None
    guide: Tensor  # (steps, batch, units) the guide's share of the first layer, or None


def unroll(
    config: RtnConfig, layers: Layers, features: Features, teacher: Teacher | None = None
) -> tuple[State, Tensor]:
    """Read the context, then predict frame after frame up to and including the target.

    Returns the predicted states and the LSTM's outputs, both (length + 1, batch, ...).
    """
    return run_steps(config, layers, features, opening_of(config, layers, features), teacher)


def opening_of(config: RtnConfig, layers: Layers, features: Features) -> Opening:
    frame, conditioning = features.first_frame(), None
    if config.initial_state == "learned":
        state = layers.dense("initial.output", layers.mlp("initial", 1, frame))
    else:
        state = layers.xp.tile(layers.xp.zeros_like(frame[:, :1]), (1, 2 * config.lstm))
        if config.initial_state == "common":
            state = state + layers.weights["initial.bias"]
    if config.future_encoders:
        target = layers.mlp("target", len(config.future_encoders), features.target())
        conditioning = target @ layers.weights["conditioning.weight"].T
    guide = layers.dense("guide", features.guide()) if config.guided else None
    return Opening(state[:, : config.lstm], state[:, config.lstm :], conditioning, guide)


def run_steps(
    config: RtnConfig, layers: Layers, features: Features, opening: Opening, teacher: Teacher | None
) -> tuple[State, Tensor]:
    """The recurrent part of `unroll`. Training's backward pass mirrors it line by line."""
    xp, (output, cell, conditioning, guides) = layers.xp, opening
    states, outputs = [], []
    for step in range(features.steps):
        if step <= START:
            state = features.context.at(step)
        frame, guide = state.frame, None if guides is None else guides[step]
        if config.terrain:
            frame = xp.concatenate([frame, features.patch(state.pose, step)], -1)
        inputs = [layers.mlp("frame", len(config.frame_encoder), frame, guide), output]
        if config.future_encoders:
            offset = features.offset(state.pose, step)
            inputs.append(layers.mlp("offset", len(config.future_encoders), offset))
        gates = layers.dense("lstm", xp.concatenate(inputs, -1), conditioning)
        output, cell = layers.lstm_cell(gates, cell)
        if step < START:
            continue
        decoded = layers.dense("output", layers.mlp("decoder", len(config.decoder), output))
        state = features.advance(state, decoded, step)
        states.append(state)
        outputs.append(output)
        if teacher is not None:
            pairs = zip(teacher.truth.at(step - START), state, strict=True)
            state = State(*(xp.where(teacher.forced[step - START], *pair) for pair in pairs))
    return State(*map(xp.stack, zip(*states, strict=True))), xp.stack(outputs)


def predict_turns(
    layers: Layers, features: GuidedFeatures, states: State, outputs: Tensor
) -> Tensor:
    """A guided network's corrections to the base's world rotations, as rotation vectors.

    Returns (length + 1, batch, 66), zero at the target. They are not fed back, so all frames
    are decoded at once.
    """
    hidden = layers.mlp("turns", 1, layers.xp.concatenate([outputs, states.frame], -1))
    return layers.dense("turns.output", hidden) * features.turn_envelope()
