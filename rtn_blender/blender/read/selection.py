"""What the animator's keys ask for: ranges, and the poses to keep inside them."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cache
from itertools import compress, groupby, pairwise
from operator import itemgetter

import numpy as np
from bpy.types import FCurve, Object

from ...motion.arrays import Array
from ...motion.errors import RangeError
from ...motion.joints import ARMS, HIPS, LEGS
from ...transition.request import MiddlePose, Range
from .. import compat
from ..curves import tracks
from ..curves.history import Change, read_history
from ..curves.keys import FRAME, GENERATED, SAME_FRAME, inside, read_property, rows_at
from ..curves.layers import Layer, check_animated, edited_layers, is_playing, too_few_keys
from ..rig.channels import LOCATION
from ..rig.choosing import Usage, choose_controls, posed_parts
from ..rig.controls import Controls
from ..rig.links import Links
from ..rig.mapping import check_armature
from ..rig.nodes import Rig, rig_of
from ..rig.responses import responses
from ..rig.trial_copy import Stage

_WHOLE = 0.75  # of the animated joints: with keys on this many, a pose counts as whole


def selected_bones(armature: Object) -> list[str]:
    return [bone.name for bone in armature.pose.bones if compat.is_selected(bone)]


def selected_frames(armature: Object | None) -> list[float]:
    """The scene frames of the selected keys, apart from generated ones."""
    return key_frames(armature, only_selected=True)


def key_frames(armature: Object | None, only_selected: bool = False) -> list[float]:
    """The scene frames of the animator's own keys."""
    if armature is None or armature.type != "ARMATURE":
        return []
    curves = list(_curves(armature))
    if only_selected and armature.mode == "POSE":
        # Editors show the selected bones alone, and hidden keys keep an old selection.
        shown = {bone.path_from_id() for bone in armature.pose.bones if compat.is_selected(bone)}
        seen = [pair for pair in curves if pair[1].data_path.rpartition(".")[0] in shown]
        if len(frames := _frames(seen, only_selected)) > 1:
            return list(frames.tolist())
    return list(_frames(curves, only_selected).tolist())


def selected_ranges(armature: Object, fill_all_gaps: bool = False) -> list[Range]:
    """From the first selected key to the last, or a range for each gap between them.

    With no key selected, all gaps are those between all keys.
    """
    check_armature(armature)
    check_animated(armature)
    frames = selected_frames(armature) or (key_frames(armature) if fill_all_gaps else [])
    if len(frames) < 2:
        if len(key_frames(armature)) < 2:
            raise too_few_keys(armature)
        raise RangeError("Fewer than two keys are selected. Select a start key and a target key.")
    return gaps_between(armature, frames) if fill_all_gaps else [Range(frames[0], frames[-1])]


def gaps_between(armature: Object, frames: Sequence[float]) -> list[Range]:
    """A range from each whole pose to the next. Keys on only some bones bind only those."""
    poses = middle_poses(armature, frames[0], frames[-1], frames[1:-1])
    ends = [frames[0], *(pose.frame for pose in poses if pose.is_whole), frames[-1]]
    partial = [pose for pose in poses if not pose.is_whole]
    ranges = [
        Range(a, b, middle_poses=tuple(pose for pose in partial if a < pose.frame < b))
        for a, b in pairwise(ends)
        if b - a > 1 + SAME_FRAME
    ]
    if not ranges:
        raise RangeError(
            f"Every frame from {frames[0]:g} to {frames[-1]:g} has a key, so there is no gap to "
            "fill. Delete some keys, or generate the range as one transition."
        )
    return ranges


def middle_poses(
    armature: Object, start: float, target: float, frames: Collection[float] | None = None
) -> tuple[MiddlePose, ...]:
    """The animator's own keys inside a range, or those at `frames`. They bind what they key.

    A frame with no key at all binds its whole pose.
    """
    rig = rig_of(armature)
    check_animated(armature)
    keyed = keyed_frames(rig)
    if frames is None:
        found = _merged(list(keyed.values()))
        frames = found[inside(found, [(start, target)])].tolist()
    if not frames:
        return ()
    times = np.array(sorted(frames), float)
    with closing(Stage(rig)) as stage:
        samples = stage.sample(times)
        usage = Usage(keyed, posed_parts(rig, samples.values))
        switches = [(influences > 0.5).tobytes() for influences in samples.influences]
        controls = {
            state: choose_controls(
                Links(rig, samples.influences[row]),
                responses(stage, times[row], samples.rows([row]), {}, keyed),
                usage,
            )
            for state, row in {state: row for row, state in enumerate(switches)}.items()
        }
    has_keys = rows_at(np.array(key_frames(armature)), times) >= 0
    holds = np.array([rows_at(own, times) >= 0 for own in keyed.values()]).reshape(-1, len(times))

    @cache  # capture has the same keys on thousands of frames
    def bound(state: bytes, held: bytes) -> MiddlePose | None:
        return _pose_of(controls[state], set(compress(keyed, held)), keyed)

    poses = []
    for row, frame in enumerate(times.tolist()):
        if not has_keys[row]:
            poses.append(MiddlePose(frame))
        elif pose := bound(switches[row], holds[:, row].tobytes()):
            poses.append(replace(pose, frame=frame))
    return tuple(poses)


def _pose_of(controls: Controls, paths: set[str], keyed: Collection[str]) -> MiddlePose | None:
    """What keys on these paths bind, if anything: a finger's or a prop's leave the body free."""
    (placed, turned), (all_placed, all_turned) = _bound(controls, paths), _bound(controls, keyed)
    if not (placed or turned):
        return None
    is_whole = len(placed | turned) >= _WHOLE * len(all_placed | all_turned)
    if is_whole and (HIPS in placed or HIPS not in all_placed):
        return MiddlePose(0)
    return MiddlePose(0, tuple(sorted(placed)), tuple(sorted(turned - placed)))


def keyed_frames(rig: Rig) -> dict[str, Array]:
    """The scene frames of the animator's own keys, for each of the rig's channels that has any."""
    paths = {channel.path for channel in rig.channels}
    found: dict[str, list[tuple[Layer, FCurve]]] = {}
    for layer, curve in _curves(rig.obj):
        if curve.data_path in paths and is_playing(curve):
            found.setdefault(curve.data_path, []).append((layer, curve))
    return {path: frames for path, parts in found.items() if len(frames := _frames(parts))}


def paths_keyed_at(keyed: dict[str, Array], frame: float) -> set[str]:
    return {path for path, frames in keyed.items() if rows_at(frames, np.array([frame]))[0] >= 0}


def _bound(controls: Controls, paths: Collection[str]) -> tuple[set[int], set[int]]:
    """The joints that keys on these paths place, and those that they turn."""
    rig = controls.rig
    nodes = {channel.node for channel in rig.channels if channel.path in paths}
    located = {node for node in nodes if rig.channel(node, LOCATION).path in paths}
    ends = (HIPS, *(limb[2] for limb in (*LEGS, *ARMS)))
    placed = {joint for joint, node in controls.placed.items() if node in located and joint in ends}
    placed |= {HIPS} if located.intersection(controls.carriers) else set()
    return placed, {turn.joint for turn in controls.turns if turn.control in nodes}


def _curves(obj: Object) -> Iterator[tuple[Layer, FCurve]]:
    for layer in edited_layers(obj):
        if not tracks.is_ours(layer):
            yield from ((layer, curve) for curve in layer.curves.values())


def _frames(curves: Iterable[tuple[Layer, FCurve]], only_selected: bool = False) -> Array:
    """The scene frames of the curves' own keys, in order."""
    parts = []
    for layer, pairs in groupby(curves, itemgetter(0)):
        changes = read_history(layer).changes
        found = (
            _own_frames(curve, only_selected, changes.get((curve.data_path, curve.array_index)))
            for _, curve in pairs
        )
        distinct = b"".join({frames.tobytes() for frames in found})  # most curves are alike
        frames = layer.to_scene(np.frombuffer(distinct, np.float32).astype(float))
        parts.append(frames[np.abs(frames - frames.clip(*layer.span)) < SAME_FRAME])
    return _merged(parts)


def _own_frames(curve: FCurve, only_selected: bool, change: Change | None) -> Array:
    """A generated key that the animator has changed is their own."""
    counts = np.ones(len(curve.keyframe_points), bool)
    if only_selected:
        counts = read_property(curve, "select_control_point")[:, 0]
        if curve.hide or not counts.any():
            return np.empty(0, np.float32)
    points = read_property(curve, "co")
    if change is not None:
        counts &= ~(change.untouched(points) & (read_property(curve, "type")[:, 0] == GENERATED))
    return points[:, FRAME][counts]


def _merged(parts: list[Array]) -> Array:
    """In order, with keys that Blender takes for the same frame as one."""
    frames = np.unique(np.concatenate([np.empty(0), *parts]))
    frames = np.where(np.abs(frames - frames.round()) < 1e-3, frames.round(), frames)
    return frames[np.diff(frames, prepend=-np.inf) > SAME_FRAME]
