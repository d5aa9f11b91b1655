"""What a plan cannot do: a gait that does not fit, too little time, and ground that blocks it."""

from collections.abc import Iterator

import numpy as np

from ...motion import rotations as rot
from ...motion.joints import HUMAN_LEG
from ...motion.signals import smoothed
from ...motion.terrain import Terrain
from ..world_problem import Fault
from .ends import SAME_SPOT
from .obstacles import Obstruction, obstruction
from .planner import Planner

SHOULDER = 0.13  # leg lengths from the middle. `obstruction` adds as much again.
_BLOCKED = {
    "wall": ("a wall is in the way", "make an opening, or move a key"),
    "low ceiling": (
        "there is only {size:.1f} m of headroom",
        "set the gait to crouch or crawl",
    ),
    "pit too wide": (
        "a gap of {size:.1f} m is too wide to jump",
        "narrow it or bridge it",
    ),
    "ledge too high": (
        "a ledge of {size:.1f} m is too high to get onto",
        "add a step or key the climb",
    ),
    "drop too deep": ("a drop of {size:.1f} m is too deep to jump", "add a step or key the fall"),
    "slope too steep": ("a slope is too steep to walk", "add steps or key the climb"),
    "another storey": ("the target is on another storey", "add stairs to the terrain"),
}


def blockage(planner: Planner) -> Iterator[Fault]:
    """What stands on the animator's path or, with none, why there is no way."""
    terrain, leg, has_path = (
        planner.floor.terrain,
        planner.floor.leg,
        planner.problem.path is not None,
    )
    rise = abs(planner.target.floor - planner.start.floor)
    if terrain is None and rise > max(0.25, 0.45 * planner.distance):
        text = f"the keys stand {rise * HUMAN_LEG:.1f} m apart in height, with no terrain to climb"
        yield Fault(0, planner.span, f"{text}; pick the steps or the ledge as the terrain")
    if terrain is None or planner.on_floor:
        return
    if planner.problem.footsteps is not None and (wall := _wall_at_footsteps(planner, terrain)):
        yield wall
        return
    if not has_path and planner.found_way is not None:
        return
    course = planner.trip.course
    way = course.places.copy()
    way[[0, -1], 2] = planner.start.pelvis[2], planner.target.pelvis[2]
    found = obstruction(terrain, way * leg, leg, planner.headroom * leg)
    if found is None:
        if not has_path:
            yield Fault(0, planner.span, "no way leads through the terrain; give a path")
        return
    what, way_out = _BLOCKED[found.kind]
    frame = _frame_at(planner, found)
    what = what.format(size=found.size / leg * HUMAN_LEG)
    text = f"{what}; move the path" if has_path else f"{what}, and no way leads round; {way_out}"
    yield Fault(frame, frame, text)


def _wall_at_footsteps(planner: Planner, terrain: Terrain) -> Fault | None:
    """The animator's footsteps stay when the terrain moves. Each shoulder's line is tried."""
    leg, plan = planner.floor.leg, planner.plan
    way = smoothed(plan.tracks[0, :2].mean(0), 5.0)
    way[[0, -1], 2] = planner.start.pelvis[2], planner.target.pelvis[2]
    left = rot.turn(plan.headings[0], np.array([0, SHOULDER, 0]))
    found = (
        obstruction(terrain, (way + s) * leg, leg, planner.headroom * leg) for s in (left, -left)
    )
    frames = [_frame_at(planner, each) for each in found if each and each.kind == "wall"]
    text = "a wall is in the way of the footsteps; move them, or plan them again"
    return Fault(min(frames), min(frames), text) if frames else None


def _frame_at(planner: Planner, found: Obstruction) -> int:
    feet = planner.plan.tracks[0, :2].mean(0)[:, :2]
    return int(np.linalg.norm(feet - found.place[:2] / planner.floor.leg, axis=-1).argmin())


def idles_on_the_spot(planner: Planner) -> bool:
    moves = np.linalg.norm(planner.target.places[:2] - planner.start.places[:2], axis=-1)
    return bool(moves.max() < SAME_SPOT)
