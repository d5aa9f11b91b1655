"""Joining two clips, or a clip's end to its own start."""

from dataclasses import dataclass, replace

import numpy as np

from ..motion import rotations as rot
from ..motion.arrays import Array
from ..motion.errors import RangeError
from ..motion.joints import HUMAN_LEG
from ..motion.poses import Poses
from .fill import fill_ranges
from .joining.cuts import Cut, likely_cuts
from .joining.placement import place, share_a_spot, travel_in_place
from .joining.seams import accelerations, coast, ease_out_of
from .joining.stride import Stride
from .request import MAX_SECONDS, Options, Range, Source, Transition

TRIALS = 6  # cuts that are generated, to keep the one with the steadiest feet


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
class Piece:
    """The frames kept of a clip, and how to move them: a turn about Z, then a shift."""

    frames: Array  # (n,) counted from the clip's first
    turn: float
    shifts: Array  # (n, 3)


@dataclass(frozen=True)
class Join:
    """One piece, the transition, then the other piece, from the first clip's first frame on."""

    before: Piece
    transition: Transition
    after: Piece
    in_place: bool
    speeds: tuple[float, float]  # over the ground at the start and the target, in units a second
    seam: float  # the greater acceleration at the two seams, over the livelier clip's peak


def join_clips(
    rig: Source, first: Clip, second: Clip, settings: JoinSettings, options: Options
) -> Join:
    """Join two of the rig's clips. Give the same one twice to close a loop."""
    start = _index("start", settings.start, first)
    target = _index("target", settings.target, second)
    if settings.length is not None and not 1 <= settings.length <= MAX_SECONDS * rig.fps:
        raise RangeError(
            f"A length of {settings.length} frames cannot be used. "
            f"Give 1 to {MAX_SECONDS * rig.fps:.0f}."
        )
    before = Stride(first.poses, rig.fps)
    after = before if second is first else Stride(second.poses, rig.fps)
    if after is before and (before.last if start is None else start) <= (target or 0):
        raise RangeError(
            "A loop keeps the frames from its target to its start, and there are none. "
            "Use a longer clip, or a start that comes after the target."
        )

    cuts = likely_cuts(before, after, start, target, settings.length, TRIALS)
    layouts = [_Layout(rig, before, after, cut, first.first_frame) for cut in cuts]
    # The take must not change the cut, or two takes could not be compared.
    trials = [(layout, layout.fill(replace(options, take=1))) for layout in layouts]
    layout, transition = min(trials, key=lambda trial: trial[0].flaws(trial[1]))
    if options.take != 1:
        transition = layout.fill(options)
    return layout.finish(transition, settings)


def _index(role: str, frame: int | None, clip: Clip) -> int | None:
    if frame is None:
        return None
    last = clip.first_frame + len(clip.poses) - 1
    if not clip.first_frame <= frame <= last:
        raise RangeError(
            f"The {role} frame {frame} is outside its clip. Give {clip.first_frame} to {last}."
        )
    return frame - clip.first_frame


class _Layout:
    """Both clips over the ground on one timeline, with the gap between them: a Source."""

    def __init__(self, rig: Source, before: Stride, after: Stride, cut: Cut, origin: int) -> None:
        self.fps, self.present, self.standing = rig.fps, rig.present, rig.standing
        self.before, self.after, self.cut, self.origin = before, after, cut, origin
        self.placement = place(before, after, cut)
        self.start = origin + cut.start
        self.target = self.start + cut.length + 1
        # A cycle is known beyond its ends.
        lead, tail = (0 if clip.cycle is None else self.fps for clip in (before, after))
        self.extent = (origin - lead, self.target + after.last - cut.target + tail)

    def sample(self, frames: Array) -> Poses:
        early = (frames < (self.start + self.target) / 2)[..., None, None]
        a, b = self._first(frames), self._second(frames)
        return Poses(
            np.where(early, a.positions, b.positions), np.where(early, a.rotations, b.rotations)
        )

    def fill(self, options: Options) -> Transition:
        return fill_ranges(self, [Range(self.start, self.target)], options)[0]

    def flaws(self, transition: Transition) -> float:
        """Sliding, sinking and jolting, weighed into one figure."""
        jolt = self._accelerations(transition.poses)[:, 0].max()
        jolt *= self.fps**2 * HUMAN_LEG / self.before.leg  # m/s² at human size
        return float(
            transition.slide + 3 * transition.sink + 0.5 * jolt + 20 * len(transition.warnings)
        )

    def finish(self, transition: Transition, settings: JoinSettings) -> Join:
        before, after, cut = self.before, self.after, self.cut
        peak = np.maximum(_peak(before), _peak(after))
        poses = self._eased(transition.poses, peak)
        seam = self._accelerations(poses)[[0, -1], 0].max() / peak[0] if peak[0] else 0.0

        loop = before is after
        dropped = cut.start if settings.transition_only else cut.target if loop else 0
        last = cut.target if settings.transition_only or loop else after.last
        lead, tail = np.arange(dropped, cut.start + 1), np.arange(cut.target, last + 1)
        in_place = share_a_spot(before, after) and not settings.root_motion
        if in_place:
            travel = travel_in_place(before, after, cut, transition.frames - self.start)
            pieces = [Piece(kept, 0.0, np.zeros((len(kept), 3))) for kept in (lead, tail)]
        else:
            travel = before.drift * dropped  # so that the result sets out from the clip's spot
            turn, shift = self.placement.turn, self.placement.shift - travel
            pieces = [
                Piece(lead, 0.0, lead[:, None] * before.drift - travel),
                Piece(tail, turn, rot.turn(np.array(turn), tail[:, None] * after.drift) + shift),
            ]
        transition = replace(
            transition,
            start=self.start - dropped,
            target=self.target - dropped,
            frames=transition.frames - dropped,
            poses=poses.moved(-travel),
        )
        speeds = (before.speed(cut.start), after.speed(cut.target))
        return Join(pieces[0], transition, pieces[1], in_place, speeds, float(seam))

    def _first(self, frames: Array) -> Poses:
        return self.before.over_ground(frames - self.origin)

    def _second(self, frames: Array) -> Poses:
        return self.placement.apply(self.after.over_ground(frames - self.target + self.cut.target))

    def _accelerations(self, poses: Poses) -> Array:
        """From the start frame to the target frame."""
        lead = self._first(self.start + np.array([-1, 0]))
        tail = self._second(self.target + np.array([0, 1]))
        return accelerations(Poses.concatenate([lead, poses, tail]).positions)

    def _eased(self, poses: Poses, limit: Array) -> Poses:
        steps = np.arange(-1, len(poses) + 1)
        onwards = _known(self._first(self.start + steps), self.before, self.cut.start, 1)
        backwards = _known(self._second(self.target - steps), self.after, self.cut.target, -1)
        return ease_out_of(backwards, ease_out_of(onwards, poses, limit)[::-1], limit)[::-1]


def _known(poses: Poses, clip: Stride, frame: int, direction: int) -> Poses:
    """`poses` from one before `frame` on, coasting where they would run off the clip's end."""
    known = 2 + (clip.last - frame if direction > 0 else frame)
    if clip.cycle is not None or known >= len(poses):
        return poses
    return Poses.concatenate([poses[: known - 2], coast(poses[:known], len(poses) - known)])


def _peak(clip: Stride) -> Array:
    return np.asarray(accelerations(clip.poses.positions).max(0, initial=0.0))
