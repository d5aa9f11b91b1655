"""Putting solved keys on an object: into the action that plays, or on a new NLA track."""

from collections.abc import Mapping
from contextlib import ExitStack

from bpy.types import NlaStrip, Object

from . import destination, retiming, tracks
from .editor import Editor
from .keys import Keys, Span
from .layers import CurveId, Layer
from .splicing import joined

# For each curve, runs of keys whose first and last ones are those that stay.
Pieces = Mapping[CurveId, list[Keys]]


def write_pieces(
    obj: Object,
    pieces: Mapping[Span, Pieces],
    groups: Mapping[str, str],
    nla_track: bool,
    undoable: bool,
    rollback: ExitStack,
) -> list[str]:
    """groups: their names, by data path. Returns warnings."""
    warnings, strips = [], []
    edits: dict[NlaStrip | None, tuple[Layer, dict[Span, Pieces]]] = {}
    for span, curves in pieces.items():
        layer = None if nla_track else destination.top_layer(obj, span)
        reason = None if nla_track else destination.unfit(obj, layer, span, curves)
        if layer is None or reason:
            if reason:
                destination.check_tracks_show(obj, f"{reason[0].upper()}{reason[1:]}. ")
                warnings.append(f"The keys went on a new NLA track, because {reason}.")
            strips.append({name: joined(runs) for name, runs in curves.items()})
        else:
            warnings += destination.check_modifiers(layer, span, curves)
            edits.setdefault(layer.strip, (layer, {}))[1][span] = curves
    for layer, parts in edits.values():
        editor = Editor(obj, destination.made_own(obj, layer, rollback, warnings), rollback)
        for name in dict.fromkeys(name for curves in parts.values() for name in curves):
            runs = [run for curves in parts.values() for run in curves.get(name, ())]
            editor.put(name, groups[name[0]], list(map(layer.keys_to_action, runs)))
        for span in parts:
            editor.history.add_span(*map(layer.to_action, span))
        if undoable:
            editor.save_history()
        editor.refresh()
    if strips:
        retiming.expect_strips(obj, rollback)
        tracks.add(obj, strips, groups, rollback)
    return warnings
