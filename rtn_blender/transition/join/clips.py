"""Joining two clips, or a clip's end to its own start."""

from dataclasses import dataclass, replace

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array
from ...motion.errors import RangeError
from ...motion.poses import Poses
from ..networks.model_checks import check_options
from ..networks.model_file import load_model
from ..request import MAX_SECONDS, Options, Source, Transition
from ..steps import Steps
from .cuts import closing_cut, likely_cuts
from .layout import Layout
from .placement import share_a_spot, travel_in_place
from .stride import Stride

TRIALS = 4  # cuts that are generated, to keep the one with the steadiest feet


@dataclass(frozen=True)
class JoinSettings:
    """Frames are each clip's own. What is None is picked to fit the gait."""

    start: int | None = None  # the last frame kept of the first clip
    target: int | None = None  # the first frame kept of the second
    length: int | None = None  # frames between
    root_motion: bool = False  # give clips that play in place their travel
    transition_only: bool = False  # leave out what comes before the start and after the target


@dataclass(frozen=True)
class Clip:
    poses: Poses  # (n, 22) on whole frames
    first_frame: int


@dataclass(frozen=True)
class KeptFrames:
    """The frames kept of a clip, and how to move them: a turn about Z, then a shift."""

    frames: Array  # (n,) counted from the clip's first
    turn: float
    shifts: Array  # (n, 3)


@dataclass(frozen=True)
class Join:
    """Part of one clip, the transition, then part of the other, numbered as the first clip is."""

    before: KeptFrames
    transition: Transition
    after: KeptFrames
    travel: Array | None  # (all frames, 3) the travel implied by clips that play in place
    speeds: tuple[float, float]  # over the ground at the start and the target, in units a second
    seam: float  # the greater acceleration at the two seams, over the livelier clip's peak
    clips_slide: float  # the two clips' mean foot sliding, as a reference for the transition's


def join_clip_steps(
    rig: Source, first: Clip, second: Clip, settings: JoinSettings, options: Options
) -> Steps[Join]:
    """Join two of the rig's clips. Give the same one twice to close a loop."""
    start = _index("start", settings.start, first)
    target = _index("target", settings.target, second)
    if settings.length is not None and not 1 <= settings.length <= MAX_SECONDS * rig.fps:
        raise RangeError(
            f"A length of {settings.length} frames cannot be used. "
            f"Give 1 to {MAX_SECONDS * rig.fps:.0f}."
        )
    check_options(load_model(options.model), options)
    before = Stride(first.poses, rig.fps, may_repeat=second is not first)
    after = before if second is first else Stride(second.poses, rig.fps)
    if after is before and (before.last if start is None else start) <= (target or 0):
        raise RangeError(
            "A loop keeps the frames from its target to its start, and there are none. "
            "Use a longer clip, or a start that comes after the target."
        )

    cycle = Stride(first.poses, rig.fps).cycle if after is before else None
    if cycle is not None and (start, target, settings.length) == (None, None, None):
        cuts = [closing_cut(len(cycle) - 1, rig.fps)]
    else:
        cuts = likely_cuts(before, after, start, target, settings.length, TRIALS)
    in_place = share_a_spot(before, after)
    layouts = [Layout(rig, before, after, cut, first.first_frame, in_place) for cut in cuts]
    # The take must not change the cut, or two takes could not be compared.
    trials: list[tuple[Layout, Transition]] = []
    for layout in layouts:
        yield len(trials) / len(layouts)
        trials.append((layout, layout.fill(replace(options, take=1))))
    layout, transition = min(trials, key=lambda trial: trial[0].flaws(trial[1]))
    if options.take != 1:
        transition = layout.fill(options)
    return _trimmed(layout, transition, settings)


def _index(role: str, frame: int | None, clip: Clip) -> int | None:
    if frame is None:
        return None
    last = clip.first_frame + len(clip.poses) - 1
    if not clip.first_frame <= frame <= last:
        raise RangeError(
            f"The {role} frame {frame} is outside its clip. Give {clip.first_frame} to {last}."
        )
    return frame - clip.first_frame


def _trimmed(layout: Layout, transition: Transition, settings: JoinSettings) -> Join:
    before, after, cut = layout.before, layout.after, layout.cut
    loop = before is after
    dropped = cut.start if settings.transition_only else cut.target if loop else 0
    last = cut.target if settings.transition_only or loop else after.last
    lead, tail = np.arange(dropped, cut.start + 1), np.arange(cut.target, last + 1)
    if layout.in_place:
        steps = np.arange(-len(lead) + 1, cut.length + 1 + len(tail))
        travel, back = travel_in_place(before, after, cut, steps), np.zeros(3)
        travel -= travel[0]
        pieces = [KeptFrames(kept, 0.0, np.zeros((len(kept), 3))) for kept in (lead, tail)]
    else:
        travel, back = None, -before.drift * dropped  # start where the clip starts
        turn, shift = layout.placement.turn, layout.placement.shift + back
        pieces = [
            KeptFrames(lead, 0.0, lead[:, None] * before.drift + back),
            KeptFrames(tail, turn, rot.turn(np.array(turn), tail[:, None] * after.drift) + shift),
        ]
    shifted = replace(
        transition,
        start=transition.start - dropped,
        target=transition.target - dropped,
        frames=transition.frames - dropped,
        poses=transition.poses.moved(back),
    )
    speeds = (before.speed(cut.start), after.speed(cut.target))
    seam, slide = layout.seam(transition), (before.slide + after.slide) / 2
    return Join(pieces[0], shifted, pieces[1], travel, speeds, seam, slide)
