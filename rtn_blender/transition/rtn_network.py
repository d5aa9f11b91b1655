"""The RTN's forward pass, for NumPy and torch alike. Time is the first axis."""

from collections.abc import Callable
from dataclasses import dataclass

from ..motion.arrays import Tensor
from .rtn_config import RtnConfig
from .rtn_features import START, Features, State
from .rtn_guided import GuidedFeatures
from .rtn_layers import Layers


@dataclass(frozen=True)
class Teacher:
    """The true transition, and the predictions that it replaces as the next step's input."""

    truth: State  # (length + 1, batch, ...)
    forced: Tensor  # (length + 1, batch, 1) bool


def unroll(
    config: RtnConfig, layers: Layers, features: Features, teacher: Teacher | None = None
) -> tuple[State, Tensor]:
    """Read the context, then predict frame after frame up to and including the target.

    Returns the predicted states and the LSTM's outputs, both (length + 1, batch, ...).
    """
    xp, context = layers.xp, features.context
    frames, batch = features.problem.length + 1, context.pose.shape[1]
    read = _recurrence(config, layers, features, START + frames)
    decode = layers.stepwise_mlp("decoder", len(config.decoder), frames, batch)
    project = layers.stepwise("output", frames, batch)

    for step in range(START):
        read(context[step], step)
    state, states, outputs = context[START], [], []
    for index in range(frames):
        outputs.append(read(state, START + index))
        state = features.advance(state, project(decode(outputs[-1])), START + index)
        states.append(state)
        if teacher is not None:
            truth, forced = teacher.truth[index], teacher.forced[index]
            state = State(
                xp.where(forced, truth.pose, state.pose), xp.where(forced, truth.frame, state.frame)
            )
    predicted = State(xp.stack([s.pose for s in states]), xp.stack([s.frame for s in states]))
    return predicted, xp.stack(outputs)


def predict_turns(
    layers: Layers, features: GuidedFeatures, states: State, outputs: Tensor
) -> Tensor:
    """A guided network's corrections to the base's world rotations, as rotation vectors.

    Returns (length + 1, batch, 66), zero at the target. They are not fed back, so all frames
    are decoded at once.
    """
    hidden = layers.mlp("turns", 1, layers.xp.concatenate([outputs, states.frame], -1))
    return layers.dense("turns.output", hidden) * features.turn_envelope()


def _recurrence(
    config: RtnConfig, layers: Layers, features: Features, steps: int
) -> Callable[[State, int], Tensor]:
    """The encoders and the LSTM, as a function from each step's state to the LSTM's output."""
    xp, first_frame = layers.xp, features.first_frame()
    batch, future_depth = len(first_frame), len(config.future_encoders)
    guide = layers.dense("guide", features.guide()) if config.guided else 0
    conditioning = 0
    if future_depth:  # the encoded target never changes, so it enters the gates like a bias
        target = layers.mlp("target", future_depth, features.target())
        conditioning = target @ layers.weights["conditioning.weight"].T
    encode_frame = layers.stepwise_mlp("frame", len(config.frame_encoder), steps, batch, guide)
    encode_offset = layers.stepwise_mlp("offset", future_depth, steps, batch)
    gates = layers.stepwise("lstm", steps, batch, conditioning)
    output, cell = _initial_state(config, layers, first_frame)

    def read(state: State, step: int) -> Tensor:
        nonlocal output, cell
        frame = state.frame
        if config.terrain:
            frame = xp.concatenate([frame, features.patch(state.pose, step)], -1)
        inputs = [encode_frame(frame), output]
        if future_depth:
            inputs.append(encode_offset(features.offset(state.pose, step)))
        output, cell = layers.lstm_cell(gates(xp.concatenate(inputs, -1)), cell)
        return output

    return read


def _initial_state(config: RtnConfig, layers: Layers, frame: Tensor) -> tuple[Tensor, Tensor]:
    """The LSTM's output and cell before the first frame."""
    if config.initial_state == "learned":
        state = layers.dense("initial.output", layers.mlp("initial", 1, frame))
    else:
        state = layers.xp.tile(layers.xp.zeros_like(frame[:, :1]), (1, 2 * config.lstm))
        if config.initial_state == "common":
            state = state + layers.weights["initial.bias"]
    return state[:, : config.lstm], state[:, config.lstm :]
