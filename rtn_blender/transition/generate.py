"""The way from a problem to finished motion: draft, refine, fit the skeleton, plant the feet."""

import numpy as np

from ..motion.arrays import Array
from ..motion.errors import ModelError, RangeError
from ..motion.poses import Poses
from . import rtn, takes
from .balance import balanced
from .base import base_motion
from .feet.contacts import find_contacts
from .feet.lock import lock_feet
from .footsteps import with_footfalls
from .model import Model, shipped_models
from .problem import Problem
from .refiner import refine
from .request import Options
from .skeleton_fit import fit_skeleton
from .steering import steer, without_slight_routes


def generate(problem: Problem, model: Model, options: Options) -> tuple[Poses, Array]:
    """Poses (batch, length + 2, 22) with true bone lengths, and contacts (batch, length + 2, 4)."""
    asked = without_slight_routes(problem)
    poses, contacts = _answer(asked, model, options)
    if model.refiner and options.refine:
        if (walked := with_footfalls(asked, contacts, leading=options.take % 2)) is not None:
            poses, contacts = _answer(walked, model, options)
        poses = balanced(problem, poses)
    poses = steer(problem, poses)
    return lock_feet(problem, poses, contacts) if options.foot_lock else (poses, contacts)


def _answer(problem: Problem, model: Model, options: Options) -> tuple[Poses, Array]:
    try:
        predicted, logits = _predict_take(problem, model, options)
    except (LookupError, TypeError, ValueError) as error:
        if options.model in shipped_models():
            raise
        raise ModelError(
            f'"{options.model}" is damaged: its settings do not fit its weights; export it again.'
        ) from error
    poses = fit_skeleton(problem, predicted, rounds=4 if logits is None else 1)
    return poses, find_contacts(poses.positions, logits)


def _predict_take(problem: Problem, model: Model, options: Options) -> tuple[Poses, Array | None]:
    if not takes.view_of(options.take).mirrored:
        return predict(problem, model, options)
    poses, logits = predict(takes.mirrored_problem(problem), model, options)
    return takes.mirrored_poses(poses), None if logits is None else takes.mirrored_contacts(logits)


def predict(problem: Problem, model: Model, options: Options) -> tuple[Poses, Array | None]:
    draft = rtn.draft(model.rtn, problem, options.blend_frames) if model.rtn else None
    if model.refiner and options.refine:
        positions = None if draft is None else draft.positions
        return refine(model.refiner, problem, base_motion(problem), positions, options.take)
    assert draft is not None, "check_options allows no other case"
    return Poses.concatenate([problem.context[:, -1:], draft, problem.target[:, :1]], 1), None


def check_options(model: Model, options: Options) -> None:
    if not np.isfinite(options.blend_frames) or options.blend_frames < 0:
        raise RangeError(f"The blend duration is {options.blend_frames}; make it 0 or more.")
    if not options.refine and not model.rtn:
        raise ModelError("This model has only a refiner; turn refining on or pick another model.")
    count = model.takes if options.refine else 1
    if not 1 <= options.take <= count:
        way_out = f"choose 1 to {count}" if count > 1 else "only a refiner gives more than take 1"
        raise RangeError(f"There is no take {options.take}; {way_out}.")


def longest_length(model: Model, options: Options) -> int:
    """The longest transition that the network which has the last word was trained on."""
    network = model.refiner if model.refiner and options.refine else model.rtn
    assert network is not None
    return int(network.config["longest"])
