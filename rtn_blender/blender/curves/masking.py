"""Reading curves as if nothing lay inside the ranges.

A key inside a range bends the automatic handles at its ends, and so the context before the start.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property

import numpy as np
from bpy.types import FCurve

from ...motion.arrays import Array
from .history import Change, read_history
from .keys import (
    AUTO_CLAMPED,
    BEZIER,
    CONSTANT,
    FRAME,
    GENERATED,
    HANDLE_TYPES,
    INTERPOLATION,
    KIND,
    LEFT,
    LINEAR,
    RIGHT,
    VALUE,
    Keys,
    Span,
    inside,
    read_keys,
    read_property,
    rows_at,
    write_keys,
)
from .layers import CurveId, Layer
from .splicing import anchored


class Blind:
    """Hides the inside of `spans` in one layer, except the frames `kept`. All in scene time."""

    def __init__(
        self, layer: Layer, names: Iterable[CurveId], spans: Sequence[Span], kept: Sequence[float]
    ) -> None:
        self.layer = layer
        self.spans = [(min(ends), max(ends)) for ends in layer.to_action(np.array(spans)).tolist()]
        self.anchors = layer.to_action(np.unique(np.r_[np.ravel(spans), kept]))
        # Linear and flat curves need no masking: their segments ignore other keys.
        curves = {name: layer.curves[name] for name in names if name in layer.curves}
        self.keyed = {
            name: points[:, FRAME]
            for name, curve in curves.items()
            if (read_property(curve, "interpolation") != LINEAR).any()
            and np.ptp((points := read_property(curve, "co"))[:, VALUE])
        }
        self.wiped: dict[CurveId, tuple[Keys, Keys]] = {}

    @cached_property
    def changes(self) -> dict[CurveId, Change]:
        return read_history(self.layer).changes

    @contextmanager
    def drawn(self, frames: Array) -> Iterator[None]:
        """Mask the curves while these frames are sampled, then restore them exactly."""
        frames = self.layer.to_action(frames)
        with ExitStack() as stack:
            for name, keyed in self.keyed.items():
                if (rows_at(keyed, frames.clip(keyed[0], keyed[-1])) >= 0).all():
                    continue
                curve = self.layer.curves[name]
                if name not in self.wiped:
                    keys = read_keys(curve)
                    self.wiped[name] = keys, self._wiped(curve, keys, self.changes.get(name))
                keys, wiped = self.wiped[name]
                if keys.tobytes() == wiped.tobytes():
                    continue
                shown = wiped.copy()
                shown[:, LEFT.start : RIGHT.stop] = np.nan  # Blender is about to move the handles
                stack.callback(write_keys, curve, keys, shown)
                write_keys(curve, wiped, keys)
                curve.keyframe_points.handles_recalc()
            yield

    def _wiped(self, curve: FCurve, keys: Keys, change: Change | None) -> Keys:
        # Keys beyond a curve's ends would change the period of a Cycles modifier.
        anchors = self.anchors[(self.anchors > keys[0, FRAME]) & (self.anchors < keys[-1, FRAME])]
        keys = anchored(keys, anchors, curve)
        is_anchor = rows_at(np.sort(self.anchors), keys[:, FRAME]) >= 0
        stays = is_anchor | ~inside(keys[:, FRAME], self.spans)
        stays[0] |= not stays.any()
        keys, is_anchor = keys[stays], is_anchor[stays]

        # Handles that an earlier transition froze must not make this one differ from it.
        keys[is_anchor & (keys[:, KIND] == GENERATED), HANDLE_TYPES] = AUTO_CLAMPED
        if change is not None:
            rows = rows_at(change.removed[:, FRAME], keys[:, FRAME])
            frozen = (rows >= 0) & (keys[:, KIND] != GENERATED)
            keys[frozen, HANDLE_TYPES] = change.removed[rows[frozen], HANDLE_TYPES]

        # In a stepped blocking pass, the jump onto the start stands for motion towards it.
        arriving = np.r_[is_anchor[1:], False] & (keys[:, INTERPOLATION] == CONSTANT)
        keys[arriving, INTERPOLATION] = BEZIER
        return keys
