"""The nodes' values and world matrices at any frames. The user's scene is never stepped."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from bpy.types import Object, Scene

from ...motion.arrays import Array
from ...motion.errors import RigError
from ..curves.layers import CurveId, Layer, is_playing, live_layers
from .channels import values_of
from .matrices import Locals
from .nodes import Rig, parent_space
from .private_scene import private_scene


@dataclass(frozen=True)
class Inputs:
    """What the animation feeds a rig with."""

    values: Array  # (frames, nodes, 10), as the channels hold them
    influences: Array  # (frames, ties)
    settings: dict[CurveId, Array]  # (frames,) for whatever else is keyed and may move the nodes

    def rows(self, rows: Any) -> "Inputs":
        settings = {name: column[rows] for name, column in self.settings.items()}
        return Inputs(self.values[rows], self.influences[rows], settings)


@dataclass(frozen=True)
class Samples(Inputs):
    world: Array  # (frames, nodes, 4, 4)


class Direct:
    """Evaluates one action's curves and chains the bones, which is all that a plain rig needs."""

    def __init__(self, rig: Rig, layer: Layer) -> None:
        self.rig, self._unkeyed = rig, rig.values()
        self._curves = {
            10 * channel.node + column: curve
            for channel in rig.channels
            for column, name in enumerate(channel.curves, channel.columns.start)
            if (curve := layer.curves.get(name)) is not None and is_playing(curve)
        }

    def values(self, frames: Array) -> Array:
        values = np.repeat(self._unkeyed[None], len(frames), 0)
        times = frames.tolist()
        keyed = [list(map(curve.evaluate, times)) for curve in self._curves.values()]
        values.reshape(len(frames), -1)[:, list(self._curves)] = np.transpose(keyed) if keyed else 0
        _check_values(self.rig, frames, values)
        return values

    def sample(self, frames: Array) -> Samples:
        values = self.values(frames)
        world = chained(self.rig, self.rig.decoded(values))
        return Samples(values, np.empty((len(frames), 0)), {}, world)


class Stepped:
    """Lets Blender evaluate the rig or a copy of it, in a scene that holds nothing else."""

    def __init__(self, rig: Rig, obj: Object, scene: Scene) -> None:
        self.rig, self.obj, self.scene = rig, obj, scene

    def sample(self, frames: Array) -> Samples:
        rig, names = self.rig, _settings(self.rig, self.obj)
        values, world, influences, settings = [], [], [], []
        for obj in self._steps(frames):
            values.append(rig.values(obj))
            world.append(self._matrices(obj))
            settings.append([_setting(obj, name) for name in names])
            # Influences are slow to read, and most change only when a keyed switch does.
            if settings[-2:-1] != settings[-1:] or rig.has_moving_drivers:
                owners = rig.owners_in(obj)
                now = [tie.influence(owners[tie.node]) for tie in rig.ties]
            influences.append(now)
        _check_values(rig, frames, np.array(values))
        _check_finite(rig, frames, np.reshape(world, (len(frames), -1, 16)))
        columns = dict(zip(names, np.array(settings).T, strict=True))
        return Samples(np.array(values), np.array(influences), columns, np.array(world))

    def world(self, frames: Array) -> Array:
        return np.array([self._matrices(obj) for obj in self._steps(frames)])

    def objects(self, objects: Sequence[Object], frames: Array) -> list[Array]:
        """Of objects that the rig follows: world and basis matrices, and the channels' values.

        Each is (objects, frames, ...).
        """
        rows = []
        for _ in self._steps(frames):
            shown = [obj.evaluated_get(self.scene.view_layers[0].depsgraph) for obj in objects]
            rows.append(
                [
                    np.array([obj.matrix_world for obj in shown]),
                    np.array([obj.matrix_basis for obj in shown]),
                    np.array([values_of(obj, obj.rotation_mode) for obj in shown]),
                ]
            )
        return [np.stack(part, 1) for part in zip(*rows, strict=True)]

    def _steps(self, frames: Array) -> Iterator[Object]:
        for frame in frames.tolist():
            whole = int(frame // 1)
            self.scene.frame_set(whole, subframe=frame - whole)
            yield self.obj.evaluated_get(self.scene.view_layers[0].depsgraph)

    @cached_property
    def _rows(self) -> Array:
        """Of the nodes among all pose bones, with the object last."""
        return np.r_[-1, self.rig.rows_in(self.obj)]

    def _matrices(self, obj: Object) -> Array:
        bones = obj.pose.bones
        matrices = np.empty((len(bones) + 1, 4, 4), np.float32)
        matrices[-1] = np.eye(4)
        bones.foreach_get("matrix", matrices[:-1].ravel())
        return np.array(obj.matrix_world) @ matrices[self._rows].swapaxes(1, 2)


def direct(rig: Rig, layers: list[Layer]) -> Direct | None:
    return Direct(rig, layers[0]) if plays_one_action(rig.obj, layers) and rig.is_plain else None


@contextmanager
def stepped(rig: Rig, obj: Object) -> Iterator[Stepped]:
    with ExitStack() as stack:
        scene = stack.enter_context(private_scene())
        if obj.hide_viewport:  # Blender would not evaluate it
            stack.callback(setattr, obj, "hide_viewport", True)
            obj.hide_viewport = False
        scene.collection.objects.link(obj)
        yield Stepped(rig, obj, scene)


def chained(rig: Rig, locals_: Locals, space: Array | None = None) -> Array:
    """World matrices (frames, nodes, 4, 4), by parenting alone. space: of the object's parent."""
    world = rig.offsets @ locals_.matrices()
    world[:, 0] = (parent_space(rig.obj) if space is None else space) @ world[:, 0]
    for node, parent in enumerate(rig.parents[1:], 1):
        world[:, node] = world[:, parent] @ world[:, node]
    return world


def plays_one_action(obj: Object, layers: list[Layer]) -> bool:
    data = obj.animation_data
    if len(layers) != 1 or layers[0].strip is not None:
        return False
    plain = ("REPLACE", "HOLD", 1)
    return (data.action_blend_type, data.action_extrapolation, data.action_influence) == plain


def _settings(rig: Rig, obj: Object) -> list[CurveId]:
    """The keyed switches, influences and the like. obj: the rig's own or a copy."""
    own = {channel.path for channel in rig.channels}
    names = []
    for path, index in {name: None for layer in live_layers(rig.obj) for name in layer.curves}:
        last = path.rpartition(".")[2]
        is_transform = last.startswith(("location", "rotation_", "scale", "bbone_"))
        if path not in own and not is_transform:
            names.append((path, index))
    return [name for name in names if np.isfinite(_setting(obj, name))]


def _setting(obj: Object, name: CurveId) -> float:
    try:
        value: Any = obj.path_resolve(name[0])
        return float(value if isinstance(value, int | float) else value[name[1]])
    except (IndexError, TypeError, ValueError):  # it no longer resolves, or is no number
        return np.nan


def _check_finite(rig: Rig, frames: Array, values: Array) -> None:
    if not np.isfinite(values).all():
        frame, node, _ = np.argwhere(~np.isfinite(values))[0]
        raise RigError(
            f"{rig.label(node)} has a value that is not a number at frame {frames[frame]:g}. "
            "Fix or delete that key."
        )


def _check_values(rig: Rig, frames: Array, values: Array) -> None:
    _check_finite(rig, frames, values)
    flat = ~values[..., 7:].all(-1)
    if flat.any():
        frame, node = np.argwhere(flat)[0]
        raise RigError(
            f"{rig.label(node)} has a scale of zero at frame {frames[frame]:g}. Give it a size."
        )
