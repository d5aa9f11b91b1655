"""Keying transitions on an armature. Either all is done, or nothing."""

import time
from collections.abc import Collection, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ...motion.errors import RangeError, RigError
from ...transition.request import Range, Transition
from ...transition.schedule.gaps import moved_middle_poses
from ...transition.steps import Steps, run_steps
from ...transition.threads import on_one_thread
from ..curves import destination, retiming, tracks
from ..curves.keys import Span
from ..curves.layers import Layer, check_animated, live_layers, obstacle
from ..curves.warp import Warp
from ..curves.writing import Pieces, write_pieces
from ..read.selection import keyed_frames, paths_keyed_at
from ..readings import keys_changed
from ..rig.empties import Empty, find_empties
from ..rig.ik_empty_keys import lead_limbs
from ..rig.keying import key_pieces
from ..rig.nodes import Rig, rig_of
from ..rig.rows import Kept, Rows
from ..rig.solving import Freedom, Solution
from ..rig.trial_copy import Stage
from ..scene_time import frame_rate

_OBJECT_GROUP = "Object Transforms"
_SETUPS = 10  # a step lasts at least this many times as long as setting up again after a pause


@dataclass(frozen=True)
class Output:
    """Where the keys go, and how many."""

    nla_track: bool = False  # a new track, which leaves the action alone
    bones: Collection[str] | None = None  # the only ones to key
    tolerance: float = 0.0  # of Reduce Keys, in metres at human size; 0 keys every frame


@dataclass(frozen=True)
class Baked:
    keys: int
    warnings: tuple[str, ...]


def check_output(obj: Object, output: Output) -> None:
    destination.check_editable(obj)
    if not 0 <= output.tolerance < np.inf:
        raise RangeError(f"The tolerance is {output.tolerance:g}. Give a length of zero or more.")
    if output.bones is not None and not output.bones:
        raise RigError("No bone is selected. Select some, or turn off Only Selected Bones.")
    for bone in output.bones or ():
        if bone not in obj.pose.bones:
            raise RigError(f'"{obj.name}" has no bone "{bone}". Check its spelling.')
    if output.nla_track:
        destination.check_tracks_show(obj)


def bake(
    obj: Object,
    transitions: Sequence[Transition],
    ranges: Sequence[Range] = (),
    output: Output = Output(),
    as_clip: bool = False,
) -> Baked:
    """ranges: those that the transitions were made for.

    as_clip: the action is a new clip, so no other object is keyed and nothing is kept for clearing.
    """
    return run_steps(bake_in_steps(obj, transitions, ranges, output, as_clip, np.inf))


def bake_in_steps(
    obj: Object,
    transitions: Sequence[Transition],
    ranges: Sequence[Range] = (),
    output: Output = Output(),
    as_clip: bool = False,
    step_seconds: float = 0.1,
) -> Steps[Baked]:
    """`bake`, pausing between rounds of solving once a step has taken `step_seconds`.

    Only the last step changes the file, and no private data exists during a pause, so it may be
    closed or dropped at any of them. Start again if the rig or its keys change meanwhile.
    """
    job = _Job(obj, transitions, ranges, output, as_clip)
    try:
        return (yield from on_one_thread(_baked(job, step_seconds)))
    finally:
        keys_changed()


def _baked(job: "_Job", step_seconds: float) -> Steps[Baked]:
    obj, output, solved = job.rig.obj, job.output, None
    # IK Empties must have their new keys while the bones are solved, which leaves no room to pause.
    if not job.empties and step_seconds < np.inf:
        with closing(job.stage):
            with ExitStack() as rollback:
                job.make_room(rollback)
                rollback.callback(job.stage.drop_copy)
                solutions = job.read()
            solved = yield from job.solve(solutions, step_seconds)
    with ExitStack() as rollback:
        warnings = job.make_room(rollback)
        # The Empties come first, since the bones are solved with the limbs where they lead them.
        written = _lead(job.rig, job.led, job.rows, output.tolerance)
        for owner, pieces in written.items():
            groups = {path: _OBJECT_GROUP for curves in pieces.values() for path, _ in curves}
            warnings += write_pieces(owner, pieces, groups, output.nla_track, True, rollback)
        with closing(job.stage):
            written[obj], missed = solved or run_steps(job.solve(job.read(), np.inf))
        warnings += missed
        rig = job.rig
        groups = {c.path: rig.names[c.node] if c.node else _OBJECT_GROUP for c in rig.channels}
        warnings += write_pieces(
            obj, written[obj], groups, output.nla_track, not job.as_clip, rollback
        )
        rollback.pop_all()
    for owner, strips in job.replaced.items():
        tracks.remove(owner, strips)
        retiming.forget_strips(owner)
    curves = [curves for pieces in written.values() for curves in pieces.values()]
    count = sum(len(run) - 2 for each in curves for runs in each.values() for run in runs)
    return Baked(count, tuple(dict.fromkeys(warnings)))


class _Job:
    """What one bake works on. Making it changes nothing."""

    def __init__(
        self,
        obj: Object,
        transitions: Sequence[Transition],
        ranges: Sequence[Range],
        output: Output,
        as_clip: bool,
    ) -> None:
        self.rig, self.output, self.as_clip = rig_of(obj), output, as_clip
        self.stage = Stage(self.rig)
        check_animated(obj)
        check_output(obj, output)
        ranges = sorted(ranges, key=lambda r: r.start) or [
            Range(t.start, t.target) for t in transitions
        ]
        pairs = list(zip(ranges, transitions, strict=True))
        self.warp, self.empties = _warp(pairs), [] if as_clip else find_empties(self.rig)
        self.stretched = [(r.start, r.target) for r, t in pairs if _warp([(r, t)]).stretches]
        self.led = [empty for empty in self.empties if _may_lead(self.rig, empty, output)]
        old_spans = [(r.start, r.target) for r in ranges]
        owners = obj, *(empty.obj for empty in self.led)
        self.replaced = {owner: tracks.within(owner, old_spans) for owner in owners}
        with tracks.muted(self.replaced[obj]):
            kept = _kept(self.rig, ranges, self.warp)
        self.rows = {
            (float(t.start), float(t.target)): Rows(t, keys)
            for t, keys in zip(transitions, kept, strict=True)
        }

    def make_room(self, rollback: ExitStack) -> list[str]:
        """Mute the strips that are being replaced, and apply the lengths. Returns warnings."""
        for strips in self.replaced.values():
            rollback.enter_context(tracks.muted(strips))
        warnings, spare = [], self.output.nla_track
        for owner in (self.rig.obj, *(empty.obj for empty in self.empties)) if self.warp else ():
            warnings += retiming.retime(owner, self.warp, self.stretched, spare, rollback)
        return warnings

    def read(self) -> dict[Span, Solution]:
        """Unsolved solutions, which hold all that they need of the curves."""
        rig, output = self.rig, self.output
        keyed = {path for layer in live_layers(rig.obj) for path, _ in layer.curves}
        joints = {empty.limb[2] for empty in self.led if not empty.is_pole}
        moves_object = not any(empty.hangs_on(rig.obj) for empty in self.led)
        solutions = {}
        for span, rows in self.rows.items():
            layer = None if output.nla_track else destination.top_layer(rig.obj, span)
            freedom = Freedom(keyed, output.bones, _barred(layer), joints, moves_object)
            solutions[span] = Solution(self.stage, rows, freedom, frame_rate())
        return solutions

    def solve(
        self, solutions: Mapping[Span, Solution], step_seconds: float
    ) -> Steps[tuple[dict[Span, Pieces], list[str]]]:
        """Returns the keys and the warnings."""
        pieces, warnings, began = {}, [], time.monotonic()
        with closing(self.stage):
            for index, (span, solution) in enumerate(solutions.items()):
                for done in solution.solve():
                    if time.monotonic() - began >= max(
                        step_seconds, _SETUPS * self.stage.setup_seconds
                    ):
                        self.stage.close()
                        yield (index + done) / len(solutions)
                        began = time.monotonic()
                pieces[span] = key_pieces(solution, self.output.tolerance)
                warnings += solution.warnings
        yield 1.0
        return pieces, warnings


def _may_lead(rig: Rig, empty: Empty, output: Output) -> bool:
    bones = {rig.bone_map.bones[joint] for joint in empty.limb[:3]}
    if output.bones is not None and bones.isdisjoint(output.bones):
        return False
    paths = {channel.path for channel in empty.channels}
    return all(paths.isdisjoint(_barred(layer)) for layer in live_layers(empty.obj))


def _lead(
    rig: Rig, empties: Sequence[Empty], rows: Mapping[Span, Rows], tolerance: float
) -> dict[Object, dict[Span, Pieces]]:
    pieces: dict[Object, dict[Span, Pieces]] = {empty.obj: {} for empty in empties}
    for span, each in rows.items() if empties else ():
        for obj, curves in lead_limbs(rig, empties, each, tolerance):
            pieces[obj][span] = curves
    return pieces


def _warp(pairs: Sequence[tuple[Range, Transition]]) -> Warp:
    """From the frames as they are to those that the lengths ask for."""
    moves: dict[float, float] = {}
    for old, new in pairs:
        moves[old.start], moves[old.target] = new.start, new.target
        moves |= {pose.frame: to for to, pose in moved_middle_poses(old, new.start, new.target)}
    before = sorted(moves)
    return Warp(tuple(map(float, before)), tuple(float(moves[frame]) for frame in before))


def _kept(rig: Rig, ranges: Sequence[Range], warp: Warp) -> list[list[Kept]]:
    keyed = keyed_frames(rig) if any(r.middle_poses for r in ranges) else {}
    return [
        [
            Kept(
                float(warp(p.frame)),
                None if p.is_whole else paths_keyed_at(keyed, p.frame),
            )
            for p in r.middle_poses
        ]
        for r in ranges
    ]


def _barred(layer: Layer | None) -> dict[str, str]:
    curves = {} if layer is None else layer.curves
    return {path: state for (path, _), curve in curves.items() if (state := obstacle(curve))}
