"""What a model can do, and whether the options ask for that."""

from functools import lru_cache

import numpy as np

from ...motion.errors import ModelError, RangeError
from ...motion.joints import JOINTS
from ...motion.poses import Poses
from ...motion.rotations import IDENTITY
from ..problem import CONTEXT_FRAMES, InferredGround, Problem
from ..request import END_MOTIONS, GAITS, Options
from ..style.choice import check_style
from .model_file import Model, shipped_models
from .predict import predict

MOST_TAKES = 1_000_000


def check_options(model: Model, options: Options) -> None:
    if options.model not in shipped_models() and not _runs(model):
        raise ModelError(
            f'"{options.model}" is damaged: its settings do not fit its weights; export it again.'
        )
    if not np.isfinite(options.blend_frames) or options.blend_frames < 0:
        raise RangeError(f"The blend duration is {options.blend_frames}; make it 0 or more.")
    if not options.refine and not model.rtn:
        raise ModelError("This model has no RTN; turn refining on or pick another model.")
    for name, value, known in (
        ("gait", options.gait, GAITS),
        ("motion at the start", options.start_motion, END_MOTIONS),
        ("motion at the end", options.end_motion, END_MOTIONS),
    ):
        if value not in known:
            raise RangeError(f'"{value}" is no {name}; choose one of {", ".join(known)}.')
        if value != "auto" and not (model.body and options.refine):
            raise ModelError(
                f"This model follows no plan; set the {name} to auto, or use the default "
                f"model with refining on."
            )
    check_style(model, options)
    count = (MOST_TAKES if model.body else model.takes) if options.refine else 1
    if not 1 <= options.take <= count:
        way_out = f"choose 1 to {count}" if count > 1 else "the RTN alone has only take 1"
        raise RangeError(f"There is no take {options.take}; {way_out}.")


@lru_cache(maxsize=2)
def _runs(model: Model) -> bool:
    """Whether each network and take answers a question at all. Files can be edited."""
    shape, yes = (1, CONTEXT_FRAMES, len(JOINTS)), np.ones(1, bool)
    still = Poses(np.zeros((*shape, 3)), np.tile(IDENTITY, (*shape, 1)))
    problem = Problem(
        context=still,
        context_known=np.ones(shape[:2], bool),
        target=still[:, :2],
        velocity_known=yes,
        length=1,
        present=np.ones((1, len(JOINTS)), bool),
        ground=InferredGround.under(still, still),
        terrain_known=yes,
    )
    try:
        for take in range(1, model.takes + 1):
            predict(problem, model, Options(take=take))
        if model.rtn:
            predict(problem, model, Options(refine=False))
    except (LookupError, TypeError, ValueError):
        return False
    return True
