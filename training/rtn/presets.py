"""The ways to train an RTN."""

from ..loop.task import Preset
from .paper import PaperTask
from .task import GuidedTask

PAPER_EPOCH = 144  # steps in one pass over the paper's 4,611 windows

PRESETS = {
    "rtn": Preset(
        "a small RTN, not the paper's: any length, body and terrain, with rotations",
        lambda store, options, _: GuidedTask(store, options),
        steps=4_500,
        options={"width": 1.0, "longest": 120, "batch": 48, "rate": 3e-3, "teacher_forcing": 0.02},
    ),
    "paper": Preset(
        "the paper's RTN, and its baselines and ablations",
        lambda store, options, _: PaperTask(store, options),
        steps=200 * PAPER_EPOCH,
        options={"variant": "rtn", "width": 1.0, "length": 30, "batch": 32, "rate": 5e-4},
        decay=0.0,
        warmup=0,
        average=0.0,
        clip=None,
        validate_steps=4 * PAPER_EPOCH,
    ),
}
