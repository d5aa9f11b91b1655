"""What the animator must be told about a gap: missing ground, and demands that were not met."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..motion.arrays import Array
from ..motion.errors import RangeError
from ..motion.joints import HUMAN_LEG, JOINTS
from ..motion.poses import Poses, leg_length, pelvis
from ..motion.terrain import Terrain
from .plan.itinerary import Itinerary
from .plan.limits import idles_on_the_spot
from .plan.planner import NO_TRAVEL, Planner
from .schedule.distance import distance_between, farthest, natural_seconds
from .schedule.gaps import Gap
from .schedule.keyed_gap import KeyedGap, pin_misses_at_keys
from .world_problem import Fault, WorldProblem

TOLERATED_MISS = 0.01  # metres at human size
WALL = 1.1  # leg lengths that the ground rises from one frame to the next


def about_time(
    keyed: KeyedGap, problem: WorldProblem, itinerary: Itinerary | None, fps: float
) -> Iterator[str]:
    gap, leg = keyed.gap, leg_length(keyed.ends.positions[0])
    seconds = (gap.target - gap.start) / fps
    steps = np.stack([pelvis(poses.positions) for poses in (problem.context[-2:], problem.target)])
    speeds = np.linalg.norm(np.diff(steps, axis=1)[:, 0, :2], axis=-1) / leg * fps / keyed.step
    speeds[~np.array([problem.context_known[-2], problem.velocity_known])] = np.nan
    ends = Poses.stack([problem.context[-1], problem.target[0]])
    distance, reach = distance_between(ends, gap.path), farthest(seconds, speeds)
    is_hurried = itinerary is not None and itinerary.lacks_time(0.85)
    if distance <= 1.15 * reach + 0.15 and not is_hurried:
        return
    if itinerary is None:
        length = round(natural_seconds(ends, np.nan_to_num(speeds), gap.path) * fps)
    else:
        length = round(itinerary.natural_frames() * keyed.step) - 1
    what = "time is too short for this move"
    if distance > 1.15 * reach + 0.15:
        what = "target is too far" if gap.path is None else "path is too long"
        what += f" for the time, by {(distance - reach) * HUMAN_LEG:.1f} m at human size"
    yield f"{label(gap)}: the {what}; try a length of {length}."


def check_gait(keyed: KeyedGap, itinerary: Itinerary) -> None:
    """A gait that the animator chose must fit."""
    gait, trip = itinerary.problem.gait, itinerary.pieces[itinerary.trip]
    metres = trip.distance * HUMAN_LEG
    if gait == "idle" and not idles_on_the_spot(trip):
        raise RangeError(
            f"{label(keyed.gap)}: the feet move between the keys, and an idle keeps them still; "
            "copy the first key, or set the gait to auto."
        )
    if (
        gait == "crawl"
        and trip.distance > NO_TRAVEL
        and not trip.crawls
        and trip.skin.standing is None
    ):
        raise RangeError(
            f"{label(keyed.gap)}: this rig's rest pose does not stand, so it cannot be set on all "
            "fours; key both poses on all fours."
        )
    whole = (
        Itinerary.of(Planner.of(itinerary.problem, trip.setup), untimed=True)
        if gait == "crawl"
        else itinerary
    )
    if gait not in ("auto", "idle") and whole.lacks_time():
        length = round(whole.natural_frames() * keyed.step) - 1
        raise RangeError(
            f"{label(keyed.gap)} are too few to {gait} {metres:.1f} m at human size; try a length "
            f"of {length}, or another gait."
        )


def about_faults(keyed: KeyedGap, faults: Sequence[Fault]) -> Iterator[str]:
    for fault in faults:
        first, last = (round(keyed.gap.start + keyed.step * n) for n in (fault.first, fault.last))
        yield f"{f'Frame {first}' if first == last else f'Frames {first} to {last}'}: {fault.text}."


def about_ground(keyed: KeyedGap, poses: Poses, terrain: Terrain) -> Iterator[str]:
    """For motion that had no plan, which could have gone round."""
    leg, hips = leg_length(keyed.ends.positions[0]), pelvis(poses.positions)
    ground = terrain.heights(
        np.concatenate([hips[:1], hips[1:] * [1, 1, 0] + hips[:-1] * [0, 0, 1]])
    )
    if (np.diff(ground) > WALL * leg).any():
        yield f"{label(keyed.gap)}: a wall of the terrain is in the way; give a path round it."


def about_result(keyed: KeyedGap, poses: Poses, frames: Array) -> Iterator[str]:
    """poses: on `frames`, the gap's ends included."""
    gap, metres = keyed.gap, HUMAN_LEG / leg_length(keyed.ends.positions[0])
    for pin in gap.pins:
        misses = pin_misses_at_keys(pin, gap, keyed.ends) * HUMAN_LEG
        for frame, miss in zip((gap.start, gap.target), misses, strict=True):
            if miss:
                yield (
                    f"The {JOINTS[pin.joint].replace('_', ' ')} is keyed {100 * miss:.0f} cm from "
                    f"its pin at frame {frame:g}, so the pin lets go near there; key it on the pin."
                )
    demands = [
        ("pin", pin.joint, held, pin.at(frames[held]))
        for pin in keyed.pins
        for held in [pin.holds(frames)]
    ]
    for (frame, middle), places in zip(
        gap.partial_poses, keyed.partial_poses.positions, strict=True
    ):
        row = np.arange(len(frames)) == np.abs(frames - frame).argmin()
        demands += [("key", joint, row, places[joint]) for joint in middle.placed]
    for kind, joint, rows, goals in demands:
        misses = np.linalg.norm(poses.positions[rows, joint] - goals, axis=-1) * metres
        misses *= (frames[rows] > gap.start) & (frames[rows] < gap.target)
        if misses.max(initial=0) > TOLERATED_MISS:
            yield (
                f"The {JOINTS[joint].replace('_', ' ')} misses its {kind} by "
                f"{100 * misses.max():.0f} cm at frame {frames[rows][misses.argmax()]:g}; "
                "bring it within reach."
            )


def label(gap: Gap) -> str:
    return f"Frames {gap.start:g} to {gap.target:g}"
