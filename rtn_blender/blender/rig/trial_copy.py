"""Trying out values on a copy of a rig, which leaves its animation alone."""

import time
from collections.abc import Collection, Mapping
from contextlib import ExitStack, suppress
from typing import Any

import bpy
import numpy as np
from bpy.types import Armature, Object, Scene

from ...motion.arrays import Array
from .. import compat
from ..curves.keys import LINEAR
from ..curves.layers import CurveId, Layer, live_layers
from .channels import property_names
from .dependencies import driven_bone
from .evaluation import Direct, Inputs, Samples, Stepped, chained, direct, plays_one_action
from .nodes import Rig
from .private_scene import NAME, private_scene

_WORTH_PRUNING = 40  # bones


class Stage:
    """The private data for trials on one rig. It is made when needed, and `close` removes it.

    Blender evaluates every bone of an armature, so the copies have only the rig's nodes.
    """

    def __init__(self, rig: Rig) -> None:
        self.rig, self._stack, self._copy_stack = rig, ExitStack(), ExitStack()
        self._set: tuple[Scene, Armature] | None = None
        self.user: object = None  # who asked for the present copy
        self.setup_seconds = 0.0  # what closing it and going on would cost

    def close(self) -> None:
        self.drop_copy()
        self._stack.close()
        self._set = None

    def drop_copy(self) -> None:
        self._copy_stack.close()
        self.user = None

    def sample(self, frames: Array) -> Samples:
        """The rig's own animation, as it is now."""
        plain = direct(self.rig, live_layers(self.rig.obj))
        return (plain or self.copy(None)[0]).sample(frames)

    def inputs(self, frames: Array, known: Inputs) -> Inputs:
        """From the curves, if the switches stay as in `known` (one frame)."""
        rig, layers = self.rig, live_layers(self.rig.obj)
        is_driven = rig.drivers or rig.has_moving_drivers
        if not is_driven and plays_one_action(rig.obj, layers):
            curves, first = layers[0].curves, known.rows(np.zeros(len(frames), int))
            if all(
                np.allclose(list(map(curves[name].evaluate, frames.tolist())), column)
                for name, column in first.settings.items()
            ):
                return Inputs(
                    Direct(rig, layers[0]).values(frames), first.influences, first.settings
                )
        return self.sample(frames)

    def copy(self, user: object) -> tuple[Stepped, ExitStack]:
        """A new copy in place of the last, and the stack that closes when it goes."""
        self.drop_copy()
        rig, self.user, began = self.rig, user, time.monotonic()
        if self._set is None:
            self._set = self._stack.enter_context(private_scene()), _pruned(rig, self._stack)
            self.setup_seconds = time.monotonic() - began
        scene, data = self._set
        double = rig.obj.copy()  # its constraints and drivers point at itself
        self._copy_stack.callback(bpy.data.objects.remove, double)
        if data != rig.obj.data:
            drivers = double.animation_data.drivers
            for curve in [curve for curve in drivers if driven_bone(curve) not in rig.index]:
                drivers.remove(curve)
            double.data = data
        for bone in double.pose.bones:
            if bone.custom_shape:  # Blender would evaluate its mesh
                bone.custom_shape = None
        double.hide_viewport = False
        scene.collection.objects.link(double)
        return Stepped(rig, double, scene), self._copy_stack


class Puppet:
    """From values (frames, nodes, 10) to world matrices (frames, nodes, 4, 4).

    settings: the other keyed properties, on each frame.
    forced: ties to switch fully on or off, by their place in `rig.ties`.
    """

    def __init__(
        self,
        stage: Stage,
        frames: Array,
        settings: Mapping[CurveId, Array],
        forced: Mapping[int, bool],
    ) -> None:
        self.stage, self.rig = stage, stage.rig
        self._frames, self._settings, self._forced = frames, settings, forced

    def __call__(self, values: Array, rows: Any = slice(None)) -> Array:
        """Only the frames `rows` are evaluated and returned."""
        rig = self.rig
        if rig.is_plain:
            return chained(rig, rig.decoded(values[rows]))
        if self.stage.user is not self:
            self._begin(values)
        for node, column in np.argwhere((values != self._shown).any(0)).tolist():
            channel = rig.channel(node, (column >= 3) + (column >= 7))
            self._key((channel.path, column - channel.columns.start), values[:, node, column])
        self._shown[:] = values
        self._layer.action.update_tag()
        return self._blender.world(self._frames[rows])

    def _begin(self, values: Array) -> None:
        self._blender, stack = self.stage.copy(self)
        double = self._blender.obj
        self._layer = Layer(*compat.new_action(double, NAME))
        stack.callback(bpy.data.actions.remove, self._layer.action)
        _play_alone(double, self._layer)
        fixed = _force(self.rig, double, self._forced)
        for name, column in self._settings.items():
            if name[0] not in fixed:
                self._key(name, column)
        self._shown = _hold(self.rig, double, values)

    def _key(self, name: CurveId, values: Array) -> None:
        layer, count = self._layer, len(self._frames)
        if name not in layer.curves:
            layer.curves[name] = compat.new_curve(layer.action, layer.slot, *name, "Trial")
            points = layer.curves[name].keyframe_points
            points.add(count)
            points.foreach_set("interpolation", np.full(count, LINEAR, np.uint8))
        keys = np.empty((count, 2), np.float32)
        keys[:, 0], keys[:, 1] = self._frames, values
        layer.curves[name].keyframe_points.foreach_set("co", keys.ravel())


def _pruned(rig: Rig, stack: ExitStack) -> Armature:
    """A copy of the armature with only the nodes' bones, or else the armature itself."""
    if any(_follows_bend(tie.constraint) for tie in rig.ties):
        return rig.obj.data
    data = rig.obj.data.copy()
    stack.callback(bpy.data.armatures.remove, data)
    data.animation_data_clear()  # its drivers would have Blender evaluate the original too
    if len(data.bones) - len(rig.nodes) >= _WORTH_PRUNING:
        with suppress(RuntimeError):  # a library override cannot enter Edit Mode
            _keep_bones(data, rig.index)
    return data


def _follows_bend(constraint: Any) -> bool:
    """Whether it depends on a bendy bone's shape, and so on bones and drivers that are no nodes."""
    if constraint.type != "ARMATURE" and not getattr(constraint, "use_bbone_shape", False):
        return False
    links = getattr(constraint, "targets", (constraint,))
    bones = (
        link.target.data.bones.get(link.subtarget)
        for link in links
        if link.target is not None and link.target.type == "ARMATURE"
    )
    return any(bone is not None and bone.bbone_segments > 1 for bone in bones)


def _keep_bones(data: Armature, names: Collection[str]) -> None:
    """Bones can be removed only in Edit Mode, which a bare object enters fastest."""
    with private_scene() as scene, ExitStack() as stack:
        obj, layer = bpy.data.objects.new(NAME, data), scene.view_layers[0]
        stack.callback(bpy.data.objects.remove, obj)
        scene.collection.objects.link(obj)
        layer.objects.active = obj
        with bpy.context.temp_override(
            scene=scene, view_layer=layer, active_object=obj, object=obj
        ):
            bpy.ops.object.mode_set(mode="EDIT")
            for bone in [bone for bone in data.edit_bones if bone.name not in names]:
                data.edit_bones.remove(bone)
            bpy.ops.object.mode_set(mode="OBJECT")


def _play_alone(double: Object, layer: Layer) -> None:
    data = double.animation_data
    data.use_tweak_mode = False
    for track in list(data.nla_tracks):
        data.nla_tracks.remove(track)
    data.action_blend_type, data.action_extrapolation, data.action_influence = "REPLACE", "HOLD", 1
    compat.assign(data, layer.action, layer.slot)


def _force(rig: Rig, double: Object, forced: Mapping[int, bool]) -> set[str]:
    """Returns the paths that must no longer be animated."""
    owners, paths = rig.owners_in(double), set()
    for index, state in forced.items():
        tie = rig.ties[index]
        constraint = owners[tie.node].constraints[tie.place]
        for name in ("influence", "mute", "enabled"):
            paths.add(constraint.path_from_id(name))
            with suppress(TypeError):
                constraint.driver_remove(name)
        constraint.mute, constraint.influence = not state, 1.0
    return paths


def _hold(rig: Rig, double: Object, values: Array) -> Array:
    """Pose the copy as on the first frame, and return that for all frames."""
    owners = rig.owners_in(double)
    for node in np.flatnonzero((values[0] != rig.values(double)).any(1)).tolist():
        for part, name in enumerate(property_names(rig.modes[node])):
            setattr(owners[node], name, values[0, node, rig.channel(node, part).columns])
    return np.repeat(values[:1], len(values), 0)
