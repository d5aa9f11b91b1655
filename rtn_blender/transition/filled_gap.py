"""A generated gap back on the source's frames, with its warnings, and a range's gaps as one."""

from dataclasses import dataclass, replace

import numpy as np

from ..motion import measures
from ..motion.arrays import Array
from ..motion.joints import HUMAN_LEG
from ..motion.poses import Poses, leg_length
from . import notices
from .finish.pins import meet_directions
from .networks.rtn.trained_length import about_trained_length
from .plan.itinerary import Itinerary
from .request import Footstep, Transition
from .schedule.gaps import Gap, frames_between
from .schedule.keyed_gap import travelled
from .schedule.resampling import on_source_frames
from .schedule.scheduler import Schedule, ScheduledGap
from .world_problem import Generated


@dataclass(frozen=True)
class FilledGap:
    """A gap's motion on the source's frames, with its two ends."""

    gap: Gap
    frames: Array
    poses: Poses
    contacts: Array
    slide: float  # leg lengths a second
    sink: float  # leg lengths
    warnings: list[str]
    footsteps: list[Footstep]
    route: Array | None


def filled_gap(
    schedule: Schedule, scheduled: ScheduledGap, itinerary: Itinerary | None, made: Generated
) -> FilledGap:
    """Later gaps then read it as their context."""
    keyed, setup, fps, travel = scheduled.keyed, schedule.setup, schedule.fps, scheduled.travel
    gap = keyed.gap
    frames = np.concatenate([[gap.start], gap.frames, [gap.target]])
    in_place = made.poses.moved(-travelled(travel, keyed.span, np.arange(keyed.span + 1)))
    poses = on_source_frames(keyed, scheduled.as_keyed, in_place, frames)
    contacts = made.contacts[np.rint((frames - gap.start) / keyed.step).astype(int)]
    poses = meet_directions(keyed, poses, frames, contacts, setup.present, fps)
    schedule.timeline.record(scheduled.index, poses, frames)

    # With too little time, all other faults follow from that.
    warnings = list(notices.about_time(keyed, scheduled.problem, itinerary, fps))
    warnings = warnings or list(notices.about_faults(keyed, made.faults))
    warnings += about_trained_length(setup.model, setup.options, gap, fps)
    warnings += notices.about_result(keyed, poses, frames)
    if setup.terrain and not scheduled.as_keyed.on_terrain:
        warnings.append(f"{notices.label(gap)} are off the terrain, so their ground is inferred.")
    elif setup.terrain and made.route is None:
        warnings += notices.about_ground(keyed, poses, setup.terrain)

    slide = measures.slide(made.poses.positions) / leg_length(poses.positions[0]) * fps / keyed.step
    steps = [
        replace(step, down=gap.start + keyed.step * step.down, up=gap.start + keyed.step * step.up)
        for step in (() if travel.any() else made.footsteps)
    ]
    sink = made.sink[1:-1].max()
    return FilledGap(gap, frames, poses, contacts, float(slide), sink, warnings, steps, made.route)


def as_transition(parts: list[FilledGap]) -> Transition:
    """A range's gaps as one transition."""
    start, target = parts[0].gap.start, parts[-1].gap.target
    frames = frames_between(start, target)
    rows = np.searchsorted(np.concatenate([part.frames for part in parts]), frames - 1e-4)
    slide = np.average([part.slide for part in parts], weights=[len(part.frames) for part in parts])
    routes = [part.route for part in parts if part.route is not None]
    return Transition(
        start,
        target,
        frames,
        Poses.concatenate([part.poses for part in parts])[rows],
        np.concatenate([part.contacts for part in parts])[rows],
        slide=float(100 * HUMAN_LEG * slide),
        sink=float(100 * HUMAN_LEG * max(part.sink for part in parts)),
        warnings=tuple(warning for part in parts for warning in part.warnings),
        footsteps=tuple(step for part in parts for step in part.footsteps),
        route=np.concatenate(routes) if routes else None,
    )
