"""Finishing planned motion: its weight, then its contacts. Lengths are leg lengths."""

import numpy as np

from ...motion.arrays import Array
from ...motion.joints import FEET, HANDS, HIPS
from ...motion.poses import Poses
from ..plan.ends import Posture
from ..plan.planner import Planner
from ..plan.supports import Plan
from ..plan.waypoints import rolls, sits
from . import gestures, jumps, rolling, weight
from .body_contacts import hold_supports, rest_on_ground
from .foot_lock.footprints import roll_feet
from .hand_clearance import clear_hands, keep_off_terrain
from .steering import kept_near

SAME_SEAT = 0.08  # between the pelvis at the two keys


def with_weight(poses: Poses, plan: Plan, planner: Planner, stills: tuple[bool, bool]) -> Poses:
    problem, start, target = planner.problem, planner.start, planner.target
    has_pins = problem.hints is not None
    if rolls(start, target):
        return rolling.rolled(poses, stills)
    if planner.on_floor:
        return weight.ease_at_keys(poses, stills, has_pins)
    if problem.path is None and problem.footsteps is None and planner.way is not None:
        poses = kept_near(poses, planner.way)
    if all(stills) and plan.down[0, :2].all() and not has_pins:  # pins keep time
        poses = gestures.slow_in_and_out(poses)
    if problem.unbroken[1] and sits(target) and not _stays_seated(planner):
        stills = stills[0], True  # the hips stop on the seat, though the trunk goes on
    if _stays_seated(planner):
        poses = weight.stay_seated(poses)
    elif not plan.down[0, :2].all():
        poses = jumps.throw_into_jumps(weight.at_planned_height(poses, plan), plan)
    elif problem.gait == "idle":
        poses = weight.idle(poses)
    elif start.posture is target.posture:
        poses = gestures.join_in_gestures(poses)
    poses = weight.ease_at_keys(poses, stills, has_pins)
    return weight.fall_in_flight(poses, plan.down[0], start.rising)


def with_contacts(poses: Poses, plan: Plan, planner: Planner, pinned: Array) -> tuple[Poses, Array]:
    """The poses, and each planted foot's miss of its footprint. pinned: (frames, 22) bool."""
    skin, floor, ends = planner.skin, planner.floor, (planner.start, planner.target)
    is_low = any(end.posture in (Posture.LOW, Posture.ON_FLOOR) for end in ends)
    on_soles = not planner.on_floor or all(
        np.abs(end.pitches[end.down[:2]]).max(initial=0) < 0.6 for end in ends
    )
    misses = np.zeros((2, len(poses)))
    if rolls(*ends):
        return rolling.lying_on_ground(poses, skin, floor), misses
    seated, stills = _stays_seated(planner), (not ends[0].moving, not ends[1].moving)
    if on_soles:
        poses, misses = roll_feet(poses, plan, skin, floor, stills, seated | pinned[:, HIPS])
    # Raising the body and planting its limbs disturb each other.
    for _ in range((1 + 2 * planner.on_floor) * (is_low and not seated)):
        poses = rest_on_ground(poses, skin, floor)
        if planner.on_floor or plan.down[0, 2:].any():
            poses = hold_supports(poses, plan, skin, floor, [2, 3] if on_soles else [0, 1, 2, 3])
        if on_soles:
            poses, misses = roll_feet(poses, plan, skin, floor, stills, hips_stay=True)
    held = plan.down[0, 2:] | pinned[:, HANDS].T
    leans_on_it = planner.on_floor or any(map(sits, ends))
    if floor.terrain and not leans_on_it and (planner.way is not None or planner.trip.jumps):
        poses = keep_off_terrain(poses, skin, floor, held)
    return clear_hands(poses, skin, held), misses


def _stays_seated(planner: Planner) -> bool:
    start, target = planner.start, planner.target
    return (
        sits(start)
        and sits(target)
        and bool(np.linalg.norm(target.pelvis - start.pelvis) + planner.detour < SAME_SEAT)
    )


def contacts_of(poses: Poses, plan: Plan) -> Array:
    """(frames, 4) bool in the order of FEET: the heels and toes that are down and at rest."""
    speeds = np.linalg.norm(np.gradient(poses.positions[:, FEET], axis=0), axis=-1)
    pairs = speeds.reshape(-1, 2, 2)
    still = (pairs < 0.006) | (pairs == pairs.min(-1, keepdims=True))
    return (still & plan.down[0, :2].T[..., None]).reshape(-1, 4)
