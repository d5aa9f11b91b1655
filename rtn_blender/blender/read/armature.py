"""An armature's animation as a source of transitions."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from functools import cached_property

import numpy as np
from bpy.types import Object

from ...motion.arrays import Array, normalize
from ...motion.errors import RangeError
from ...motion.joints import ANKLES, FPS
from ...motion.poses import Poses, pelvis
from ...transition.problem import CONTEXT_FRAMES
from ...transition.request import Range
from ...transition.skin import SkinMesh
from ..curves import tracks
from ..curves.keys import inside
from ..curves.layers import check_animated, is_playing, live_layers, too_few_keys
from ..curves.masking import Blind
from ..rig.empties import find_empties
from ..rig.evaluation import direct
from ..rig.nodes import rig_of
from ..rig.trial_copy import Stage
from ..scene_time import frame_rate
from .skin_mesh import rest_mesh

_LAST_FRAME = 1_048_574


class ArmatureSource:
    """In scene frames and world space, as the viewport shows it. Reading changes nothing.

    What lies inside `ranges` has no effect on the poses outside them.
    """

    def __init__(self, obj: Object, ranges: Sequence[Range] = ()) -> None:
        self.rig = rig_of(obj)
        check_animated(obj)
        self.bone_map, self.present = self.rig.bone_map, self.rig.bone_map.present
        self.fps = frame_rate()
        self._spans = [
            (float(r.start), float(r.target)) for r in ranges if 0 < r.target - r.start < np.inf
        ]
        owners = {obj: self.rig.channels} | {e.obj: e.channels for e in find_empties(self.rig)}
        self._replaced = [strip for owner in owners for strip in tracks.within(owner, self._spans)]
        with tracks.muted(self._replaced):
            layers = {owner: live_layers(owner) for owner in owners}
        curves = {owner: [name for c in owners[owner] for name in c.curves] for owner in owners}
        self._layers, self._curves = layers[obj], curves[obj]
        kept = [pose.frame for r in ranges for pose in r.middle_poses]
        self._blinds = [
            Blind(layer, curves[owner], self._spans, kept)
            for owner in (owners if self._spans else ())
            for layer in layers[owner]
        ]
        self._direct = direct(self.rig, self._layers)
        self._seen: dict[float, Array] = {}  # world matrices, by frame
        self.extent = self._extent()
        self._check_spans()

    @cached_property
    def standing(self) -> Poses | None:
        """The rest pose, if it stands upright."""
        rest = self.rig.poses(self._placed @ self.rig.rest)
        ankles = rest.positions[ANKLES].mean(0)
        return rest if normalize(pelvis(rest.positions) - ankles)[2] > 0.98 else None

    @cached_property
    def mesh(self) -> SkinMesh | None:
        """The skin in the pose `standing`."""
        return None if self.standing is None else rest_mesh(self.rig, self._placed)

    @cached_property
    def _placed(self) -> Array:
        return self._world(np.array([self._spans[0][0] if self._spans else self.extent[0]]))[0, 0]

    def sample(self, frames: Array) -> Poses:
        frames = np.asarray(frames, dtype=float)
        unique, order = np.unique(frames, return_inverse=True)
        return self.rig.poses(self._world(unique))[order.reshape(frames.shape)]

    def _world(self, frames: Array) -> Array:
        if self._direct:
            return self._evaluate(frames)
        wanted = set(frames.tolist())
        if not self._seen:  # setting the rig up takes longer than stepping it, so read ahead
            wanted.update(self._likely_frames())
        if new := sorted(wanted - self._seen.keys()):
            self._seen.update(zip(new, self._evaluate(np.array(new)), strict=True))
        return np.array([self._seen[frame] for frame in frames.tolist()])

    def _likely_frames(self) -> list[float]:
        """The ends of the ranges, and the context before and after each."""
        if not self._spans:
            return []
        starts, targets = np.transpose(self._spans)
        steps = np.arange(CONTEXT_FRAMES) * self.fps / FPS
        context = np.r_[starts[:, None] - steps, targets[:, None] + steps].round(6).ravel()
        is_read = (context >= self.extent[0]) & (context <= self.extent[1])
        is_read &= ~inside(context, self._spans)
        return list(np.r_[starts, targets, context[is_read]].tolist())

    def _evaluate(self, frames: Array) -> Array:
        with ExitStack() as stack:
            stack.enter_context(tracks.muted(self._replaced))
            for blind in self._blinds:
                stack.enter_context(blind.drawn(frames))
            blender = self._direct or stack.enter_context(closing(Stage(self.rig)))
            return blender.sample(frames).world

    def _check_spans(self) -> None:
        name, (first, last) = self.rig.obj.name, self.extent
        if self._spans and first == last:
            raise too_few_keys(self.rig.obj)
        for start, target in self._spans:
            if max(-start, target) > _LAST_FRAME:
                raise RangeError(
                    f"Frames {start:g} to {target:g} lie beyond Blender's last frame. Pick others."
                )
            if target <= first or start >= last:
                raise RangeError(
                    f'Frames {start:g} to {target:g} lie outside the animation of "{name}", which '
                    f"runs from {first:g} to {last:g}. Pick frames there."
                )

    def _extent(self) -> tuple[float, float]:
        ends: list[float] = []
        for layer in self._layers:
            found = (layer.curves.get(name) for name in self._curves)
            curves = [curve for curve in found if curve is not None and is_playing(curve)]
            if layer.strip is not None and not tracks.is_pushed(layer):
                ends += layer.span if curves and not tracks.is_ours(layer) else ()
                continue
            for curve in curves:
                ends += curve.range()[:]
                if any(m.type == "CYCLES" and not m.mute for m in curve.modifiers):
                    ends += -_LAST_FRAME, _LAST_FRAME
        return min(ends, default=0.0), max(ends, default=0.0)
