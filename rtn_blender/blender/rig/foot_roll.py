"""A rig's own controls for lifting the heel or the toes: finding them, and setting them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, norm, normalize, smoothstep
from ...motion.joints import FEET, LEGS
from ...motion.poses import Poses, leg_length
from . import channels
from .channels import LOCATION, ROTATION
from .nodes import Rig
from .probing import Bench, Effect, Part, free_axes
from .rows import Rows

_AMOUNTS = {  # to try, in leg lengths or radians
    LOCATION: np.array([0.005, 0.015, 0.04, 0.08, 0.15]),
    ROTATION: np.array([0.1, 0.3, 0.6, 0.9, 1.2]),
}
_LEAST_PITCH = 0.2  # radians
_FADE_SECONDS = 0.2


@dataclass(frozen=True)
class Roll:
    """One axis of a control, which in one direction pitches a foot about its ball or its heel."""

    part: Part
    axis: int
    leg: tuple[int, ...]
    lifts_heel: bool
    pitches: Array  # rising from zero, in radians
    values: Array  # of the axis, for each pitch
    forward: Array  # (3,) in the foot's axes: level at rest, and towards the toes


def find_rolls(bench: Bench, rest: Poses, effects: Mapping[Part, Effect]) -> tuple[Roll, ...]:
    """Sweep each axis of the controls that tip an ankle over, and leave its hip alone."""
    sweeps = [
        (leg, part, axis, sign * _AMOUNTS[part[1]])
        for leg in LEGS
        for part, effect in effects.items()
        if _may_roll(effect, leg)
        for axis in np.flatnonzero(free_axes(bench.rig, part)).tolist()
        for sign in (1, -1)
    ]
    if not sweeps:
        return ()
    trials = [
        bench.nudged(part, amount * np.eye(3)[axis])
        for _, part, axis, amounts in sweeps
        for amount in amounts
    ]
    poses = bench.rig.poses(bench.world(trials))
    rolls: list[Roll] = []
    for index, (leg, part, axis, amounts) in enumerate(sweeps):
        swept = poses[index * len(amounts) : (index + 1) * len(amounts)]
        values = amounts * (bench.leg if part[1] == LOCATION else 1)
        rolls += _as_roll(part, axis, leg, values, rest, swept)
    return tuple(rolls)


def _may_roll(effect: Effect, leg: tuple[int, ...]) -> bool:
    hip, knee, ankle, toe = leg
    tips = effect.turns[ankle] > 0.2 and effect.shifts[ankle] > 0.02 and effect.shifts[knee] > 0
    is_whole_leg = effect.joints_carried[knee] or effect.shifts[toe] > 3
    return bool(tips and effect.shifts[hip] < 0.01 and not is_whole_leg)


def _as_roll(
    part: Part, axis: int, leg: tuple[int, ...], values: Array, rest: Poses, swept: Poses
) -> Iterator[Roll]:
    ankle, toe = leg[2:]
    up = normalize(sum(rest.positions[each[0]] - rest.positions[each[2]] for each in LEGS))
    foot = rest.positions[toe] - rest.positions[ankle]
    forward = normalize(foot - up * (foot @ up))
    turns = rot.to_rotvec(
        rot.multiply(swept.rotations[:, ankle], rot.inverse(rest.rotations[ankle]))
    )
    pitches = turns @ np.cross(up, forward)
    lifts_heel = bool(pitches[np.abs(pitches).argmax()] > 0)
    pitches = pitches if lifts_heel else -pitches
    shifts = (swept.positions - rest.positions) / leg_length(rest.positions)
    if lifts_heel:  # the ball stays
        pivots = norm(shifts[:, toe])[:, 0] < 0.25 * norm(shifts[:, ankle])[:, 0]
    else:  # the ball rises, and the ankle does not sink
        pivots = (shifts[:, toe] @ up > 0.02 * pitches) & (shifts[:, ankle] @ up > -0.05 * pitches)
    is_pure = pitches > 0.85 * norm(turns)[:, 0]
    valid = np.logical_and.accumulate(is_pure & pivots & (np.diff(pitches, prepend=0) > 1e-3))
    if pitches[valid].max(initial=0) > _LEAST_PITCH:
        local = rot.rotate(rot.inverse(rest.rotations[ankle]), forward)
        table = np.r_[0, pitches[valid]], np.r_[0, values[valid]]
        yield Roll(part, axis, leg, lifts_heel, *table, local)


def set_rolls(
    rig: Rig, rolls: Sequence[Roll], values: Array, rows: Rows, goal: Poses, fps: float
) -> None:
    """Give the controls the feet's pitch near the ground, in `values` (rows, nodes, 10).

    The foot's own control then stays flat where it was planted.
    """
    amounts: dict[tuple[Part, int], Array] = {}
    for roll in rolls:
        pitch = _pitch_off_ground(roll, rows, goal, fps) * (1 if roll.lifts_heel else -1)
        key = roll.part, roll.axis
        amounts[key] = amounts.get(key, 0.0) + np.interp(pitch, roll.pitches, roll.values)
    for (part, axis), amount in amounts.items():
        channel, mode = rig.channel(*part), rig.modes[part[0]]
        own = values[:, channel.node, channel.columns]
        is_direct = channel.part == LOCATION or channels.is_euler(mode)
        vector = own if is_direct else rot.to_rotvec(channels.decode(own, mode))
        # The animator may have shared the pitch out differently on the frames that stay.
        knots = rows.knots(channel.path)
        nearest = np.abs(rows.frames[:, None] - rows.frames[knots]).argmin(1)
        misses = (vector[:, axis] - amount)[knots][nearest]
        reach = min(_FADE_SECONDS * fps, np.diff(rows.frames[knots]).min() / 2)
        vector[:, axis] = amount + misses * _nearness(rows.frames, rows.frames[knots], reach)
        if not is_direct:
            own[:] = channels.encode(rot.from_rotvec(vector), mode, own[0])


def _pitch_off_ground(roll: Roll, rows: Rows, goal: Poses, fps: float) -> Array:
    """(rows,) in radians, with the heel up as positive. It fades out as the foot swings."""
    transition, frames = rows.transition, rows.frames
    if not len(transition.frames):
        return np.zeros(len(frames))
    ahead = rot.rotate(goal.rotations[:, roll.leg[2]], roll.forward)
    pitch = -np.arcsin(ahead[:, 2].clip(-1, 1))
    nearest = np.searchsorted(transition.frames, frames).clip(0, len(transition.frames) - 1)
    contacts = transition.contacts[nearest][:, [FEET.index(joint) for joint in roll.leg[2:]]]
    # On a slope, a foot that lies flat has a pitch of its own.
    is_flat, ground = contacts.all(1), np.zeros(len(frames))
    for _, run in groupby(np.flatnonzero(is_flat), lambda row: np.count_nonzero(~is_flat[:row])):
        stance = list(run)
        ground[stance] = np.median(pitch[stance])
    if is_flat.any():
        ground = np.interp(frames, frames[is_flat], ground[is_flat])
    return (pitch - ground) * _nearness(frames, frames[contacts.any(1)], _FADE_SECONDS * fps)


def _nearness(frames: Array, marks: Array, reach: float) -> Array:
    """One on the frames `marks`, and zero from `reach` frames away."""
    marks = np.r_[-np.inf, marks, np.inf]
    after = np.searchsorted(marks, frames)
    return smoothstep(1 - np.minimum(marks[after] - frames, frames - marks[after - 1]) / reach)
