"""The paper's RTN is never told the time left, so it knows only the length it was trained for."""

from collections.abc import Iterator

from ....motion.joints import FPS
from ...request import Options
from ...schedule.gaps import Gap
from ..model_file import Model

TOLERATED_SHARE = 0.1  # of the trained length; the target blend hides a difference this small


def about_trained_length(model: Model, options: Options, gap: Gap, fps: float) -> Iterator[str]:
    """A note for the animator, if the paper's RTN fills a gap of another length."""
    if not model.rtn or model.rtn.config["guided"] or (model.main and options.refine):
        return
    span = (model.rtn.config["longest"] + 1) * fps / FPS
    if abs(gap.target - gap.start - span) > max(TOLERATED_SHARE * span, 0.5):
        yield (
            f"Frames {gap.start:g} to {gap.target:g}: this model was trained only for a length of "
            f"{max(round(span) - 1, 1)} frames at {fps:.4g} fps; use that length or the default "
            "model for a better result."
        )
