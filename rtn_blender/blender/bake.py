"""Keying transitions on an armature, and clearing them. Either all is done, or nothing."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import NlaStrip, Object

from ..motion.errors import RangeError, RigError
from ..transition.gaps import moved_middle_poses
from ..transition.request import Range, Transition
from .curves import destination, retiming, tracks
from .curves.editor import Editor
from .curves.history import overlapping, read_spans
from .curves.keys import Keys, Span
from .curves.layers import CurveId, Layer, check_animated, live_layers, obstacle
from .curves.splicing import joined
from .curves.warp import Warp
from .rig.evaluation import evaluator
from .rig.keying import key_pieces
from .rig.mapping import check_armature
from .rig.nodes import Rig
from .rig.solving import Freedom, Kept, Solution
from .selection import keyed_frames, paths_keyed_at

Pieces = Mapping[CurveId, list[Keys]]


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
        _check_tracks_show(obj)


def bake(
    obj: Object,
    transitions: Sequence[Transition],
    ranges: Sequence[Range] = (),
    output: Output = Output(),
    undoable: bool = True,
) -> Baked:
    """ranges: those that the transitions were made for. undoable: keep a record for clearing."""
    rig = Rig(obj)
    check_animated(obj)
    check_output(obj, output)
    ranges = sorted(ranges, key=lambda r: r.start) or [
        Range(t.start, t.target) for t in transitions
    ]
    pairs = list(zip(ranges, transitions, strict=True))
    spans = [(float(t.start), float(t.target)) for t in transitions]
    warp = _warp(pairs)
    replaced = tracks.within(obj, [(r.start, r.target) for r in ranges])
    with ExitStack() as rollback:
        rollback.enter_context(tracks.muted(replaced))
        kept = _kept(rig, ranges, warp)
        warnings = []
        if warp:
            stretched = [(r.start, r.target) for r, t in pairs if _warp([(r, t)]).stretches]
            warnings += retiming.retime(obj, warp, stretched, output.nla_track, rollback)
        layers = [None if output.nla_track else destination.top_layer(obj, span) for span in spans]
        keyed = {path for layer in live_layers(obj) for path, _ in layer.curves}
        render = bpy.context.scene.render
        pieces = []
        with evaluator(rig) as blender:
            for transition, keys, layer in zip(transitions, kept, layers, strict=True):
                freedom = Freedom(keyed, output.bones, _barred(layer))
                solution = Solution(
                    rig, blender, transition, keys, freedom, render.fps / render.fps_base
                )
                pieces.append(key_pieces(solution, output.tolerance))
                warnings += solution.warnings
        warnings += _write(rig, spans, layers, pieces, output, undoable, rollback)
        rollback.pop_all()
    tracks.remove(obj, replaced)
    retiming.forget_strips(obj)
    count = sum(len(piece) - 2 for curves in pieces for runs in curves.values() for piece in runs)
    return Baked(count, tuple(dict.fromkeys(warnings)))


def generated_spans(armature: Object) -> list[Span]:
    """The start and target of each transition that can be cleared, in scene frames."""
    spans = {layer.span for layer in tracks.transitions(armature)}
    for layer in live_layers(armature):
        spans.update((layer.to_scene(a), layer.to_scene(b)) for a, b in read_spans(layer))
    return sorted({(round(a, 3), round(b, 3)) for a, b in spans})


def clear_transitions(
    armature: Object, start: float = -np.inf, target: float = np.inf
) -> list[Span]:
    """Bring back the keys and the timing from before each transition that overlaps these frames."""
    check_armature(armature)
    destination.check_editable(armature)
    spans = overlapping(generated_spans(armature), start, target)
    if not spans:
        where = (
            "" if np.isinf([start, target]).all() else f" between frames {start:g} and {target:g}"
        )
        raise RangeError(f'"{armature.name}" has no generated transition{where} to clear.')
    first, last = spans[0][0], max(end for _, end in spans)
    strips = [
        layer for layer in tracks.transitions(armature) if overlapping([layer.span], start, target)
    ]
    if strips:
        _check_not_tweaking(armature)
    with ExitStack() as rollback:
        rollback.enter_context(tracks.muted(strips))
        for layer in live_layers(armature):
            ends = layer.to_action(max(first, start)), layer.to_action(min(last, target))
            if overlapping(read_spans(layer), *ends):
                editor = Editor(
                    armature, destination.made_own(armature, layer, rollback, []), rollback
                )
                editor.clear(*ends)
                editor.save_history()
        retiming.restore_strips(armature, spans, rollback)
        rollback.pop_all()
    tracks.remove(armature, strips)
    retiming.forget_strips(armature)
    return spans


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
                paths_keyed_at(keyed, p.frame) if p.placed or p.turned else None,
            )
            for p in r.middle_poses
        ]
        for r in ranges
    ]


def _barred(layer: Layer | None) -> dict[str, str]:
    curves = {} if layer is None else layer.curves
    return {path: state for (path, _), curve in curves.items() if (state := obstacle(curve))}


def _write(
    rig: Rig,
    spans: Sequence[Span],
    layers: Sequence[Layer | None],
    pieces: Sequence[Pieces],
    output: Output,
    undoable: bool,
    rollback: ExitStack,
) -> list[str]:
    obj, warnings = rig.obj, []
    groups = {c.path: rig.names[c.node] if c.node else "Object Transforms" for c in rig.channels}
    strips = []
    edits: dict[NlaStrip | None, tuple[Layer, list[tuple[Span, Pieces]]]] = {}
    for span, layer, curves in zip(spans, layers, pieces, strict=True):
        reason = None if output.nla_track else destination.unfit(obj, layer, span, curves)
        if layer is None or reason:
            if reason:
                _check_tracks_show(obj, f"{reason[0].upper()}{reason[1:]}. ")
                warnings.append(f"The keys went on a new NLA track, because {reason}.")
            strips.append({name: joined(runs) for name, runs in curves.items()})
        else:
            warnings += destination.check_modifiers(layer, span, curves)
            edits.setdefault(layer.strip, (layer, []))[1].append((span, curves))
    for layer, parts in edits.values():
        editor = Editor(obj, destination.made_own(obj, layer, rollback, warnings), rollback)
        for name in dict.fromkeys(name for _, curves in parts for name in curves):
            runs = [
                layer.keys_to_action(run) for _, curves in parts for run in curves.get(name, ())
            ]
            editor.put(name, groups[name[0]], runs)
        for span, _ in parts:
            editor.history.add_span(*map(layer.to_action, span))
        if undoable:
            editor.save_history()
        editor.refresh()
    if strips:
        retiming.expect_strips(obj, rollback)
        tracks.add(obj, strips, groups, rollback)
    return warnings


def _check_tracks_show(obj: Object, cause: str = "") -> None:
    data = obj.animation_data
    _check_not_tweaking(obj, cause)
    if not data.use_nla or any(track.is_solo for track in data.nla_tracks):
        raise RigError(
            f'{cause}A new NLA track on "{obj.name}" would not play. '
            "Enable its NLA and turn off Solo."
        )


def _check_not_tweaking(obj: Object, cause: str = "") -> None:
    if obj.animation_data.use_tweak_mode:
        raise RigError(f"{cause}NLA tracks cannot change in Tweak Mode. Press Tab to leave it.")
