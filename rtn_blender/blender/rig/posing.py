"""Turning and moving controls in world space, with a forecast of how the others follow."""

from collections.abc import Mapping

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array
from . import channels
from .channels import LOCATION, ROTATION, Channel
from .controls import Controls
from .matrices import apply, axes, origins


class Followers:
    """For each node that steering looks at, the turning control that it was seen to go with."""

    def __init__(self, controls: Controls) -> None:
        rig, effects, depth = controls.rig, controls.responses.effects, controls.links.depth
        nodes = {node for node, _ in controls.parts} | {rig.joints[m.joint] for m in controls.moves}
        self.order = sorted(nodes | {rig.parents[node] for node in controls.seeded}, key=depth)
        self.leaders: dict[int, tuple[int, int]] = {}  # for its place and its rotation, or -1
        turning = {turn.control for turn in controls.turns}
        above: list[int] = []
        for node in self.order:
            seen = [(each, effects[each, ROTATION]) for each in reversed(above)]
            self.leaders[node] = (
                next((each for each, effect in seen if effect.orbits[node]), -1),
                next((each for each, effect in seen if effect.carries[node]), -1),
            )
            if node in turning and (node, ROTATION) in effects:
                above.append(node)


class Posing:
    """Changes `values` (frames, nodes, 10) in place. `world` is what Blender made of them.

    The forecast is exact where nodes follow wholly or not at all. Otherwise it takes more rounds.
    """

    def __init__(self, controls: Controls, values: Array, world: Array) -> None:
        self.controls, self.rig, self.values = controls, controls.rig, values
        self.world = world.copy()

    def turn(self, wanted: Mapping[int, Array], followers: Followers) -> None:
        """Give nodes these world rotations (frames, 4)."""
        rig, world, nodes = self.rig, self.world, list(wanted)
        if not nodes:
            return
        goals = rot.to_matrix(np.stack(list(wanted.values()), 1))
        aimed = goals @ axes(world[:, nodes]).swapaxes(-1, -2) @ world[:, nodes, :3, :3]
        unturned, locals_ = np.empty_like(aimed), rig.decoded(self.values, nodes).matrices()
        before = dict(zip(nodes, np.linalg.inv(world[:, nodes]).swapaxes(0, 1), strict=True))
        changes = {-1: np.eye(4)}
        for node in followers.order:
            placed, turned = (changes[leader] for leader in followers.leaders[node])
            matrix = placed @ world[:, node]
            if turned is not placed:
                matrix[:, :3, :3] = turned[..., :3, :3] @ world[:, node, :3, :3]
            if node in wanted:
                place = nodes.index(node)
                if node in self.controls.seeded:  # as it lies before its constraints act
                    matrix = world[:, rig.parents[node]] @ rig.offsets[node] @ locals_[:, place]
                unturned[:, place] = matrix[:, :3, :3]
                matrix[:, :3, :3] = aimed[:, place]
                if any(rig.locks(rig.channel(node, ROTATION))):  # its followers get only a part
                    own = slice(place, place + 1)
                    self._turn_to([node], goals[:, own], unturned[:, own], locals_[:, own])
                    local = rig.decoded(self.values, [node]).matrices()[:, 0]
                    change = np.linalg.solve(locals_[:, place], local)[:, :3, :3]
                    matrix[:, :3, :3] = unturned[:, place] @ change
                changes[node] = matrix @ before[node]
            world[:, node] = matrix
        self._turn_to(nodes, goals, unturned, locals_)

    def _turn_to(self, nodes: list[int], goals: Array, unturned: Array, locals_: Array) -> None:
        """goals, unturned: (frames, nodes, 3, 3) in the world, the latter with these `locals_`."""
        local = locals_[..., :3, :3] @ np.linalg.solve(unturned, goals)
        local = axes(local * np.sign(self.values[:, nodes, None, 7:]))
        self._set_rotations(nodes, rot.from_matrix(local))

    def twist(self, node: int, angles: Array) -> None:
        """Turn a bone about its own length by angles (frames,)."""
        rotations = self.rig.decoded(self.values, [node]).rotations
        twists = rot.from_rotvec(angles[:, None, None] * np.array([0.0, 1.0, 0.0]))
        self._set_rotations([node], rot.multiply(rotations, twists))

    def move(self, control: int, point: int, goal: Array) -> None:
        """Move `control` so that the head of `point`, which it carries, is at goal (frames, 3)."""
        channel, space = self.rig.channel(control, LOCATION), self._location_axes(control)
        old = self.values[:, control, :3].copy()
        shift = apply(np.linalg.inv(space), goal - origins(self.world[:, point]))
        shift = apply(space, self._set(channel, old + shift) - old)
        carried = self.controls.responses.effects[control, LOCATION].carries
        origins(self.world)[:, carried] += shift[:, None]

    def _set_rotations(self, nodes: list[int], rotations: Array) -> None:
        rig = self.rig
        for mode in {rig.modes[node] for node in nodes}:
            alike = [place for place, node in enumerate(nodes) if rig.modes[node] == mode]
            first = self.values[0, [nodes[place] for place in alike], 3:7]
            values = channels.encode(rotations[:, alike], mode, first)
            for place, column in zip(alike, values.swapaxes(0, 1), strict=True):
                self._set(rig.channel(nodes[place], ROTATION), column)

    def _set(self, channel: Channel, values: Array) -> Array:
        """Returns the values that the channel's locks let through."""
        held = self.values[:, channel.node, channel.columns]
        if any(locks := self.rig.locks(channel)):
            values = np.where(locks, held, values)
        held[:] = values
        return values

    def _location_axes(self, node: int) -> Array:
        """(frames, 3, 3) from a change of the node's location to the world."""
        rig, owner = self.rig, self.rig.owners[node]
        local = rig.decoded(self.values, [node]).matrices()[:, 0, :3, :3]
        space = self.world[:, node, :3, :3] @ np.linalg.inv(local)
        if node == 0:  # an object's delta rotation and scale do not act on its location
            plain = rig.decoded(rig.values()[None]).matrices()[0, 0, :3, :3]
            return space @ plain @ np.linalg.inv(np.array(owner.matrix_basis)[:3, :3])
        offset = rig.offsets[node, :3, :3]
        if not owner.bone.use_inherit_rotation or owner.bone.inherit_scale != "FULL":
            space = self.world[:, rig.parents[node], :3, :3] @ offset
        return np.asarray(space if owner.bone.use_local_location else space @ offset.T)
