"""The nodes' world matrices at any frames. The user's scene is never stepped."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import TypeAlias

import bpy
import numpy as np
from bpy.types import Scene

from ...motion.arrays import Array
from ...motion.errors import RigError
from ..curves.layers import Layer, is_playing, live_layers
from .matrices import Locals
from .nodes import Rig, parent_space

Influences: TypeAlias = dict[tuple[int, str], float]  # by node and constraint name


@dataclass(frozen=True)
class Samples:
    values: Array  # (frames, nodes, 10), as the channels hold them
    world: Array  # (frames, nodes, 4, 4)


class Direct:
    """Evaluates one action's curves and chains the bones, which is all that a plain rig needs."""

    def __init__(self, rig: Rig, layer: Layer) -> None:
        self.rig, self.layer = rig, layer

    def sample(self, frames: Array) -> Samples:
        values = np.repeat(self.rig.values()[None], len(frames), 0)
        times = frames.tolist()
        for channel in self.rig.channels:
            for column, name in enumerate(channel.curves, channel.columns.start):
                curve = self.layer.curves.get(name)
                if curve is not None and is_playing(curve):
                    values[:, channel.node, column] = list(map(curve.evaluate, times))
        _check_finite(self.rig, frames, values)
        return _checked(self.rig, frames, Samples(values, chained(self.rig, self.rig.decoded(values))))

    def influences(self, frame: float) -> Influences:
        return {}


class Stepped:
    """Lets Blender evaluate the rig, in a scene that holds nothing else."""

    def __init__(self, rig: Rig, scene: Scene) -> None:
        self.rig, self.scene = rig, scene
        self._rows: list[int] = []  # of the nodes among all pose bones

    def sample(self, frames: Array) -> Samples:
        values, world = [], []
        for frame in frames:
            obj = self._step(frame)
            values.append(self.rig.values(obj))
            world.append(self._matrices(obj))
        _check_finite(self.rig, frames, np.array(values))
        return _checked(self.rig, frames, Samples(np.array(values), np.array(world)))

    def world(self, frames: Array) -> Array:
        return np.array([self._matrices(self._step(frame)) for frame in frames])

    def influences(self, frame: float) -> Influences:
        return {
            (node, constraint.name): 0.0 if constraint.mute else constraint.influence
            for node, owner in enumerate(self.rig.owners_in(self._step(frame)))
            for constraint in owner.constraints
        }

    def refresh(self) -> None:
        """Call after curves have changed."""
        for layer in live_layers(self.rig.obj):
            layer.action.update_tag()

    def _step(self, frame: float) -> bpy.types.Object:
        whole = int(np.floor(frame))
        self.scene.frame_set(whole, subframe=frame - whole)
        return self.rig.obj.evaluated_get(self.scene.view_layers[0].depsgraph)

    def _matrices(self, obj: bpy.types.Object) -> Array:
        bones = obj.pose.bones
        matrices = np.empty((len(bones) + 1, 4, 4), np.float32)
        matrices[-1] = np.eye(4)
        bones.foreach_get("matrix", matrices[:-1].ravel())
        if not self._rows:
            rows = {name: row for row, name in enumerate(bones.keys())}
            self._rows = [-1, *(rows[name] for name in self.rig.names[1:])]
        return np.asarray(np.array(obj.matrix_world) @ matrices[self._rows].swapaxes(1, 2))


@contextmanager
def evaluator(rig: Rig) -> Iterator[Direct | Stepped]:
    layers = live_layers(rig.obj)
    if _is_plain(rig, layers):
        yield Direct(rig, layers[0])
        return
    with ExitStack() as stack:
        scene = bpy.data.scenes.new("RTN In-Between")
        stack.callback(bpy.data.scenes.remove, scene)
        render = bpy.context.scene.render
        scene.render.fps, scene.render.fps_base = render.fps, render.fps_base
        if rig.obj.hide_viewport:  # Blender would not evaluate it
            stack.callback(setattr, rig.obj, "hide_viewport", True)
            rig.obj.hide_viewport = False
        scene.collection.objects.link(rig.obj)
        yield Stepped(rig, scene)


def chained(rig: Rig, locals_: Locals) -> Array:
    """World matrices (frames, nodes, 4, 4), by parenting alone."""
    world = rig.offsets @ locals_.matrices()
    world[:, 0] = parent_space(rig.obj) @ world[:, 0]
    for node, parent in enumerate(rig.parents[1:], 1):
        world[:, node] = world[:, parent] @ world[:, node]
    return np.asarray(world)


def _is_plain(rig: Rig, layers: list[Layer]) -> bool:
    obj, data = rig.obj, rig.obj.animation_data
    if len(layers) != 1 or layers[0].strip is not None or rig.drivers:
        return False
    if data.action_blend_type != "REPLACE" or data.action_influence != 1:
        return False
    if data.action_extrapolation != "HOLD" or any(owner.constraints for owner in rig.owners):
        return False
    for bone in (owner.bone for owner in rig.owners[1:]):
        if not bone.use_inherit_rotation or not bone.use_local_location:
            return False
        if bone.inherit_scale != "FULL":
            return False
    deltas = (*obj.delta_location, *obj.delta_rotation_euler, *obj.delta_rotation_quaternion[1:])
    if any(deltas) or obj.delta_scale[:] != (1, 1, 1):
        return False
    if any(path.startswith("delta_") for path, _ in layers[0].curves):
        return False
    while obj.parent is not None:
        above = obj.parent
        if obj.parent_type != "OBJECT" or above.type == "CURVE" or above.constraints:
            return False
        if live_layers(above) or (above.animation_data and above.animation_data.drivers):
            return False
        obj = above
    return True


def _check_finite(rig: Rig, frames: Array, values: Array) -> None:
    if not np.isfinite(values).all():
        frame, node, _ = np.argwhere(~np.isfinite(values))[0]
        raise RigError(
            f"{rig.label(node)} has a value that is not a number at frame {frames[frame]:g}. "
            "Fix or delete that key."
        )


def _checked(rig: Rig, frames: Array, samples: Samples) -> Samples:
    flat = ~samples.values[..., 7:].all(-1)
    if flat.any():
        frame, node = np.argwhere(flat)[0]
        raise RigError(
            f"{rig.label(node)} has a scale of zero at frame {frames[frame]:g}. Give it a size."
        )
    _check_finite(rig, frames, samples.world.reshape(len(frames), -1, 16))
    return samples
