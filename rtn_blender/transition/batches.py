"""Running the networks and the finish on batches of gaps."""

from collections import defaultdict
from collections.abc import Sequence

from ..motion.poses import Poses
from .finish.finishing import finish
from .networks.inputs import network_problem
from .networks.predict import predict
from .plan.briefs import Brief
from .plan.planner import Planner
from .world_problem import Generated, Setup

BATCH_FRAMES = 2048  # generated at once, which bounds the memory


def generate(briefs: Sequence[Brief], setup: Setup) -> list[Generated]:
    """briefs: gaps of one length, which either all have a plan or all have none."""
    space, problem = network_problem(briefs, setup)
    predicted, contact_logits = predict(problem, setup.model, setup.options)
    return finish(briefs, setup, space, problem, predicted, contact_logits)


def sketched(planner: Planner) -> Planner:
    """With the network's own motion to take the steps from, where the planner wants that."""
    if not planner.wants_sketch:
        return planner
    setup = planner.setup
    space, problem = network_problem([Brief(planner.problem)], setup)
    poses = space.poses_out(predict(problem, setup.model, setup.options)[0])[0]
    return planner.with_sketch(Poses(poses.positions / planner.floor.leg, poses.rotations))


def generate_all(briefs: Sequence[Brief], setup: Setup) -> list[Generated]:
    """Gaps of any kind, in as few batches as they allow."""
    alike = defaultdict(list)
    for index, brief in enumerate(briefs):
        alike[brief.problem.length, brief.plan is None].append(index)
    results: dict[int, Generated] = {}
    for (length, _), indices in alike.items():
        size = max(BATCH_FRAMES // (length + 2), 1)
        for first in range(0, len(indices), size):
            batch = indices[first : first + size]
            results.update(zip(batch, generate([briefs[i] for i in batch], setup), strict=True))
    return [results[index] for index in range(len(briefs))]
