"""The way from a problem to finished motion: draft, refine, fit the skeleton, plant the feet."""

from ..motion.arrays import Array
from ..motion.poses import Poses
from .finish.foot_lock.contacts import find_contacts
from .finish.foot_lock.lock import lock_feet
from .finish.skeleton_fit import fit_skeleton
from .finish.steering import steer, without_slight_routes
from .networks.base_motion import base_motion
from .networks.model_file import Model
from .networks.refiner import takes
from .networks.refiner.network import refine
from .networks.rtn import predict as rtn
from .plan.balance import balanced
from .plan.footsteps import with_footfalls
from .problem import Problem
from .request import Options


def generate(problem: Problem, model: Model, options: Options) -> tuple[Poses, Array]:
    """Poses (batch, length + 2, 22) with true bone lengths, and contacts (batch, length + 2, 4)."""
    asked = without_slight_routes(problem)
    poses, contacts = _answer(asked, model, options)
    if model.refiner and options.refine:
        if (walked := with_footfalls(asked, poses, contacts, leading=options.take % 2)) is not None:
            poses, contacts = _answer(walked, model, options)
        poses = balanced(problem, poses)
    poses = steer(problem, poses)
    return lock_feet(problem, poses, contacts) if options.foot_lock else (poses, contacts)


def _answer(problem: Problem, model: Model, options: Options) -> tuple[Poses, Array]:
    predicted, logits = _predict_take(problem, model, options)
    poses = fit_skeleton(problem, predicted, rounds=4 if logits is None else 1)
    return poses, find_contacts(poses.positions, logits)


def _predict_take(problem: Problem, model: Model, options: Options) -> tuple[Poses, Array | None]:
    if not takes.view_of(options.take).mirrored:
        return predict(problem, model, options)
    poses, logits = predict(takes.mirrored_problem(problem), model, options)
    return takes.mirrored_poses(poses), None if logits is None else takes.mirrored_contacts(logits)


def predict(problem: Problem, model: Model, options: Options) -> tuple[Poses, Array | None]:
    if model.refiner and options.refine:
        base = base_motion(problem)
        places = None
        if model.rtn:
            places = rtn.draft_positions(model.rtn, problem, base, options.blend_frames)
        return refine(model.refiner, problem, base, places, options.take)
    assert model.rtn, "`check_options` allows no other case"
    draft = rtn.draft(model.rtn, problem, options.blend_frames)
    return Poses.concatenate([problem.context[:, -1:], draft, problem.target[:, :1]], 1), None
