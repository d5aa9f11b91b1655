"""The animator's own keys on a character's body, and their edits to generated keys."""

import zlib
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from bpy.types import FCurve, Object

from ...motion.arrays import Array
from ..curves import tracks
from ..curves.hand_edits import bent_handles, differs
from ..curves.history import Change, read_history
from ..curves.keys import (
    FRAME,
    GENERATED,
    KIND,
    POINT,
    SAME_FRAME,
    SELECTED,
    VALUE,
    Span,
    inside,
    read_keys,
    read_property,
    read_shapes,
    rows_at,
)
from ..curves.layers import CurveId, Layer, is_playing, live_layers
from ..readings import keys_changed, read_once
from ..rig.empties import ik_objects
from ..rig.nodes import rig_of

_BESIDE = np.array([-0.1, 0.1])  # frames from a key, which stand for its left and right handle
_SPREAD = np.uint64(0x9E3779B97F4A7C15)  # odd, with well mixed bits


class OwnKeys:
    """Read once; frames are the scene's. Keys on fingers, the face and props are left out."""

    def __init__(self, armature: Object) -> None:
        self.armature = armature
        self._points = [read_property(curve, "co") for _, _, curve, _ in self._curves]
        self._is_own = [read_property(c, "type")[:, 0] != GENERATED for _, _, c, _ in self._curves]
        self.marks = self._marks(self._is_own)  # by frame, in order
        self.frames = list(self.marks)

    def checksum(self, poses: Sequence[float]) -> int:
        """Of all that the animator has keyed at these poses and between them."""
        parts = [self.marks.get(frame, 0) + self._edits.get(frame, 0) for frame in poses]
        parts += [self.marks[f] for f in self.between(poses[0], poses[-1]) if f not in poses]
        return zlib.crc32(repr([part % 2**64 for part in parts]).encode())

    def between(self, start: float, target: float) -> list[float]:
        frames = self.frames
        return frames[bisect(frames, start + SAME_FRAME) : bisect(frames, target - SAME_FRAME)]

    def changed_values(self, span: Span, poses: Sequence[float]) -> list[float]:
        """The frames, apart from the poses, on which a generated key has a new value."""
        return [f for f in self._edits if span[0] < f < span[1] and f not in poses]

    def claim(self, frames: Sequence[float]) -> None:
        """Turn the generated keys on these frames that have a new value into ordinary keys."""
        edited = np.array(sorted(self._edits.keys() & set(frames)))
        for layer, _, curve, change in self._curves if len(edited) else ():
            if change is not None:
                points = read_property(curve, "co")
                is_there = rows_at(edited, layer.to_scene(points[:, FRAME])) >= 0
                for row in np.flatnonzero(is_there & ~change.untouched(points)).tolist():
                    if curve.keyframe_points[row].type == "GENERATED":
                        curve.keyframe_points[row].type = "KEYFRAME"
                        keys_changed()

    def is_reshaped(self, span: Span, poses: Sequence[float], is_retimed: bool) -> bool:
        """Whether generated keys away from the poses, or the poses' handles, were changed."""
        changed, doubtful = self._reshaped
        frames = changed if is_retimed else np.r_[changed, doubtful]
        values = np.array(sorted(poses))
        return bool((inside(frames, [span]) & (rows_at(values, frames) < 0)).any())

    def _marks(self, chosen: Sequence[Array | None]) -> dict[float, int]:
        """A checksum of the chosen keys on each frame. chosen: a mask for each curve."""
        # Most curves have their keys on the same frames, and those are summed together.
        alike = defaultdict(list)
        for (layer, name, _, _), points, mask in zip(
            self._curves, self._points, chosen, strict=True
        ):
            if mask is not None:
                alike[layer, points[:, FRAME].tobytes(), mask.tobytes()].append((name, points))
        frames, sums = [np.empty(0)], [np.empty(0, np.uint64)]
        for (layer, times, flags), curves in alike.items():
            rows = np.flatnonzero(np.frombuffer(flags, bool))
            frames.append(layer.to_scene(np.frombuffer(times, np.float32)[rows].astype(float)))
            values = np.array([points[:, VALUE] for _, points in curves]).take(rows, 1)
            sums.append(_mixed([name for name, _ in curves], values).sum(0))
        unique, which = np.unique(np.concatenate(frames).round(3), return_inverse=True)
        totals = np.zeros(len(unique), np.uint64)
        np.add.at(totals, which, np.concatenate(sums))
        return dict(zip(unique.tolist(), totals.tolist(), strict=True))

    @cached_property
    def _edits(self) -> dict[float, int]:
        """The marks of the generated keys that have a new value."""
        masks = [
            None if change is None else _edited(change, points, is_own)
            for (*_, change), points, is_own in zip(
                self._curves, self._points, self._is_own, strict=True
            )
        ]
        return self._marks(masks)

    @cached_property
    def _reshaped(self) -> tuple[Array, Array]:
        """The frames with a change, and those where moving keys in time could explain one.

        Scaling stretches a key's handles, and a key may land where another one was.
        """
        changed, doubtful = [np.empty(0)], [np.empty(0)]
        for layer, _, curve, change in self._curves:
            if change is not None:
                written, now = change.added, read_shapes(curve)
                edited = differs(written, now)
                is_generated = written[:, KIND] == GENERATED
                changed.append(layer.to_scene(written[edited & is_generated, FRAME]))
                if len(now) and (edited & ~is_generated).any():
                    moves = bent_handles(written, now) != 0
                    beside = layer.to_scene(written[:, FRAME, None] + _BESIDE)
                    rows = rows_at(now[:, FRAME], written[:, FRAME])
                    is_same_key = now[rows, VALUE] == written[:, VALUE]
                    changed.append(beside[moves[..., 1] & is_same_key[:, None]])
                    doubtful.append(beside[moves.any(-1)])
        return np.concatenate(changed), np.concatenate(doubtful)

    @cached_property
    def _curves(self) -> list[tuple[Layer, CurveId, FCurve, Change | None]]:
        return list(_body_curves(self.armature))


def own_keys(armature: Object) -> OwnKeys:
    return read_once(OwnKeys, armature, of_keys=True)


def strip_checksum(layer: Layer) -> int:
    shapes = (read_keys(curve)[:, :SELECTED].tobytes() for curve in layer.curves.values())
    return zlib.crc32(b"".join(shapes))


def _body_curves(armature: Object) -> Iterator[tuple[Layer, CurveId, FCurve, Change | None]]:
    rig = rig_of(armature)
    paths = {channel.path for channel in rig.channels}
    bones = {prefix.removesuffix(".") for prefix in rig.prefixes}
    for owner in (armature, *ik_objects(armature)):
        for layer in (layer for layer in live_layers(owner) if not tracks.is_ours(layer)):
            changes = read_history(layer).changes
            for name, curve in layer.curves.items():
                bone, is_switch, _ = name[0].partition('"]["')
                counts = name[0] in paths or (is_switch and f'{bone}"]' in bones)
                if (counts or owner != armature) and is_playing(curve):
                    yield layer, name, curve, changes.get(name)


def _edited(change: Change, points: Array, is_own: Array) -> Array | None:
    """Which generated keys are not as they were written, or None if all are."""
    written = change.added[:, POINT].compress(change.added[:, KIND] == GENERATED, 0)
    if points.compress(~is_own, 0).tobytes() == written.tobytes():
        return None
    return ~is_own & ~change.untouched(points)


def _mixed(names: Sequence[CurveId], values: Array) -> Array:
    """A checksum for each key. values: (curves, keys) float32."""
    numbers = np.array([zlib.crc32(repr(name).encode()) for name in names], np.uint64)
    mixed = (values + np.float32(0)).view(np.uint32).astype(np.uint64)  # -0 becomes 0
    mixed |= numbers[:, None] << np.uint64(32)
    mixed *= _SPREAD
    mixed ^= mixed >> np.uint64(31)
    mixed *= _SPREAD
    return mixed
