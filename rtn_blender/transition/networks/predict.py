"""Running the network that a model and the options call for."""

from ...motion.arrays import Array
from ...motion.poses import Poses
from ..finish.steering import without_slight_routes
from ..problem import Problem
from ..request import Options
from ..style.takes import take_noise
from .base_motion import base_motion
from .body.network import move_body
from .model_file import Model
from .refiner import takes
from .refiner.network import refine
from .rtn import predict as rtn


def predict(problem: Problem, model: Model, options: Options) -> tuple[Poses, Array | None]:
    """Poses (batch, length + 2, 22) whose bones may be off length, and any contact logits."""
    problem = without_slight_routes(problem)
    if model.body and options.refine:
        base, noise = base_motion(problem), take_noise(options)
        return move_body(model.body, problem, base, options.blend_frames, options.take, noise)
    if not takes.view_of(options.take).mirrored:
        return _with_rtn(problem, model, options)
    poses, logits = _with_rtn(takes.mirrored_problem(problem), model, options)
    return takes.mirrored_poses(poses), None if logits is None else takes.mirrored_contacts(logits)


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
