"""Turning and moving controls in world space, with a forecast of how all other nodes follow."""

from collections.abc import Collection, Mapping

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array
from . import channels
from .channels import LOCATION, ROTATION, Channel
from .links import Links
from .matrices import apply, axes, origins


class Posing:
    """Changes `values` (frames, nodes, 10) in place. `world` is what Blender made of them.

    The forecast is exact for plain parenting and whole copies. Other constraints need more rounds.
    """

    def __init__(self, links: Links, values: Array, world: Array) -> None:
        self.links, self.rig, self.values = links, links.rig, values
        self.world = world.copy()
        self._locals = self.rig.decoded(values).matrices()

    def turn(self, wanted: Mapping[int, Array], seeded: Collection[int]) -> None:
        """Give nodes these world rotations (frames, 4). IK is ignored on the nodes `seeded`."""
        rig, world, nodes = self.rig, self.world, list(wanted)
        if not nodes:
            return
        goals = rot.to_matrix(np.stack(list(wanted.values()), 1))
        aimed = goals @ axes(world[:, nodes]).swapaxes(-1, -2) @ world[:, nodes, :3, :3]
        unturned, before = np.empty_like(aimed), np.linalg.inv(world)
        changes = {-1: np.eye(4)}
        for node in self.links.order:
            placed, turned = (
                changes.get(leaders[node], changes[-1]) for leaders in self.links.leaders
            )
            matrix = placed @ world[:, node]
            if turned is not placed:
                matrix[:, :3, :3] = turned[..., :3, :3] @ world[:, node, :3, :3]
            if node in seeded:
                matrix = world[:, rig.parents[node]] @ rig.offsets[node] @ self._locals[:, node]
            if node in wanted:
                unturned[:, nodes.index(node)] = matrix[:, :3, :3]
                matrix[:, :3, :3] = aimed[:, nodes.index(node)]
            world[:, node], changes[node] = matrix, matrix @ before[:, node]

        scales = self.values[:, nodes, None, 7:]
        local = self._locals[:, nodes][..., :3, :3] @ np.linalg.solve(unturned, goals)
        local = axes(local * np.sign(scales))
        self._locals[..., :3, :3][:, nodes] = local * scales
        self._set_rotations(nodes, rot.from_matrix(local))

    def move(self, control: int, point: int, goal: Array) -> None:
        """Move `control` so that the head of `point`, which it carries, is at goal (frames, 3)."""
        channel, space = self.rig.channel(control, LOCATION), self._location_axes(control)
        old = self.values[:, control, :3].copy()
        shift = apply(np.linalg.inv(space), goal - origins(self.world[:, point]))
        shift = apply(space, self._set(channel, old + shift) - old)
        moved = {control}
        for node in self.links.order:
            if self.links.leaders[LOCATION][node] in moved:
                moved.add(node)
        origins(self.world)[:, list(moved)] += shift[:, None]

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
        space = self.world[:, node, :3, :3] @ np.linalg.inv(self._locals[:, node, :3, :3])
        if node == 0:  # an object's delta rotation and scale do not act on its location
            plain = rig.decoded(rig.values()[None]).matrices()[0, 0, :3, :3]
            return space @ plain @ np.linalg.inv(np.array(owner.matrix_basis)[:3, :3])
        offset = rig.offsets[node, :3, :3]
        if not owner.bone.use_inherit_rotation or owner.bone.inherit_scale != "FULL":
            space = self.world[:, rig.parents[node], :3, :3] @ offset
        return np.asarray(space if owner.bone.use_local_location else space @ offset.T)
