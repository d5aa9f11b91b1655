"""From what a network predicted to finished motion in the world."""

from collections.abc import Sequence

import numpy as np

from ...motion.arrays import Array, smoothstep
from ...motion.joints import HIPS
from ...motion.poses import Poses, pelvis
from ..plan.briefs import Brief
from ..plan.planner import Planner
from ..problem import Problem, Space
from ..world_problem import Generated, Setup
from . import planned
from .checks import faults_of, sink_under
from .foot_lock.contacts import find_contacts
from .foot_lock.lock import lock_feet
from .foot_lock.soles import sink_of
from .held_arms import keep_held_arms
from .restyle import restyle, trim_steps
from .skeleton_fit import fit_skeleton, without_absent_joints
from .steering import steer
from .take_timing import with_take_timing
from .target_blend import blend_free_arms
from .weight import ease_at_keys


def finish(
    briefs: Sequence[Brief],
    setup: Setup,
    space: Space,
    problem: Problem,
    predicted: Poses,
    logits: Array | None,
) -> list[Generated]:
    poses = fit_skeleton(problem, predicted, rounds=4 if logits is None else 1)
    blend_frames = setup.options.blend_frames
    poses = restyle(briefs, blend_free_arms(problem, poses, blend_frames), blend_frames)
    if problem.plan is not None:
        poses = steer(problem, keep_held_arms(problem, poses))
        world = space.poses_out(poses)
        return [_finish_planned(brief, setup, world[row]) for row, brief in enumerate(briefs)]
    contacts = find_contacts(poses.positions, logits)
    poses = steer(problem, poses)
    if setup.options.foot_lock:
        poses, contacts = lock_feet(problem, poses, contacts)
    world, sink = space.poses_out(poses), sink_of(problem, poses)
    made = [Generated(world[row], contacts[row], sink[row]) for row in range(len(briefs))]
    if not setup.plans:
        return made
    return [
        with_take_timing(m, b.problem, setup.options) for m, b in zip(made, briefs, strict=True)
    ]


def held_still(planner: Planner) -> Generated:
    """From a key to its copy, with no network: only the animator's nudge moves."""
    problem, leg = planner.problem, planner.floor.leg
    keys = Poses.stack([problem.context[-1], problem.target[0]])
    poses = keys.at(smoothstep(np.linspace(0, 1, planner.span + 1)))
    poses.positions[:, HIPS] = pelvis(poses.positions)
    contacts = np.tile(planner.start.down[:2].repeat(2), (len(poses), 1))
    return Generated(
        poses, contacts, sink_under(Poses(poses.positions / leg, poses.rotations), planner)
    )


def _finish_planned(brief: Brief, setup: Setup, poses: Poses) -> Generated:
    plan, planner, hints = brief.plan, brief.planner, brief.problem.hints
    assert plan is not None and planner is not None
    leg = planner.floor.leg
    poses = planned.with_weight(
        Poses(poses.positions / leg, poses.rotations), plan, planner, brief.stills
    )
    poses = without_absent_joints(poses, setup.present)
    pinned, misses = np.zeros(poses.positions.shape[:2], bool), np.zeros((2, len(poses)))
    pinned[1:-1] = False if hints is None else hints.known
    if setup.options.foot_lock:
        poses, misses = planned.with_contacts(poses, plan, planner, pinned)
        if not pinned.any():
            poses = trim_steps(brief, poses, setup.options.blend_frames)
        # A straight limb answers IK with a start.
        poses = ease_at_keys(poses, brief.stills, hints is not None)
    sink = sink_under(poses, planner)
    faults = faults_of(poses, sink, misses, planner) if setup.options.foot_lock else []
    world = Poses(poses.positions * leg, poses.rotations)
    return Generated(world, planned.contacts_of(poses, plan), sink, faults=tuple(faults))
