"""Running the network that a model and the options call for."""

from ...motion.arrays import Array
from ...motion.poses import Poses
from ..finish.steering import without_slight_routes
from ..problem import Problem
from ..request import Options
from ..style.takes import take_noise
from . import mirror
from .base_motion import base_motion
from .body.network import move_body
from .model_file import Model, Network
from .refiner import takes
from .refiner.network import refine
from .rtn import predict as rtn


def predict(problem: Problem, model: Model, options: Options) -> tuple[Poses, Array | None]:
    """Poses (batch, length + 2, 22) whose bones may be off length, and any contact logits."""
    problem = without_slight_routes(problem)
    if model.body and options.refine:
        return _with_body(problem, model.body, options)
    if not takes.view_of(options.take).mirrored:
        return _with_rtn(problem, model, options)
    poses, logits = _with_rtn(mirror.mirrored_problem(problem), model, options)
    return mirror.mirrored_poses(poses), None if logits is None else mirror.mirrored_contacts(
        logits
    )


def _with_body(problem: Problem, body: Network, options: Options) -> tuple[Poses, Array]:
    noise = take_noise(options)

    def moved(view: Problem) -> tuple[Poses, Array]:
        return move_body(body, view, base_motion(view), options.blend_frames, options.take, noise)

    if noise or problem.plan is not None:  # a mean of two takes would lose their variety
        return moved(problem)
    return mirror.with_mirrored(moved(problem), moved(mirror.mirrored_problem(problem)))


def _with_rtn(problem: Problem, model: Model, options: Options) -> tuple[Poses, Array | None]:
    if model.refiner and options.refine:
        base = base_motion(problem)
        places = None
        if model.rtn:
            places = rtn.draft_positions(model.rtn, problem, base, options.blend_frames)
        return refine(model.refiner, problem, base, places, options.take)
    assert model.rtn, "`check_options` allows no other case"
    draft = rtn.draft(model.rtn, problem, options.blend_frames)
    return Poses.concatenate([problem.context[:, -1:], draft, problem.target[:, :1]], 1), None
