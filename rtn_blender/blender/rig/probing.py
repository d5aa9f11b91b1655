"""Finding out what each possible control does, by nudging it on a copy of the rig."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, normalize
from ...motion.poses import Poses, leg_length
from . import channels
from .channels import LOCATION, ROTATION
from .evaluation import Inputs, chained
from .matrices import axes, orientations, origins
from .nodes import Rig
from .trial_copy import Puppet, Stage

Part: TypeAlias = tuple[int, int]  # a node, and LOCATION or ROTATION

NUDGE = 0.15  # leg lengths
TWIST = 0.3  # radians
# No rig treats this direction specially, so one nudge stands for all three axes.
_SLANT = np.array([0.62, 0.48, 0.62])
_ALIKE = 0.3  # of a nudge: a response this near to it counts as the same
_MANY_SHAPES = 20
_MOMENT = 1 / 1024  # frames between trials, in which other objects hardly move


@dataclass(frozen=True)
class Effect:
    """What a nudge of one part does, in the direction in which it does more.

    Arrays have a column for each node. Those of joints have one for each joint.
    """

    obeys: bool  # no constraint takes away from the node's own motion
    carries: Array  # bool: moves or turns just as the node does
    orbits: Array  # bool: keeps its place in the node's axes
    bends: Array  # bool: turns by a part of the node's turn
    joints_carried: Array
    joints_orbiting: Array
    shifts: Array  # (22,) as fractions of NUDGE
    turns: Array  # (22,) as fractions of TWIST
    strains: Array  # (22, 22) a joint's shift in the axes of another, as fractions of NUDGE
    poses: Poses  # (3, 22) before the nudge, and after it in both directions


class Bench:
    """The rig with its controls at rest and its switches as they stand in `sample` (one frame)."""

    def __init__(
        self,
        stage: Stage,
        frame: float,
        sample: Inputs,
        forced: Mapping[int, bool],
        parts: Collection[Part],
    ) -> None:
        self.stage, self.rig = stage, stage.rig
        self._frame, self._settings, self._forced = np.floor(frame), sample.settings, forced
        rig, self.values = self.rig, sample.values[0].copy()
        for node, part in parts:
            if node not in rig.switch_nodes and (node or rig.is_plain):
                rest = channels.at_rest(part, rig.modes[node])
                self.values[node, rig.channel(node, part).columns] = rest
        sizes = np.abs(self.values[:, 7:])
        self.values[:, 7:] *= sizes.mean(-1, keepdims=True) / sizes  # a shear would hide turns
        self.leg = float(leg_length(rig.poses(rig.rest).positions))  # in the armature's units

    def nudged(self, part: Part, amount: Array) -> Array:
        """The values (nodes, 10). amount: (3,) in leg lengths, or a rotation vector."""
        rig, (node, kind) = self.rig, part
        values = self.values.copy()
        own, mode = values[node, rig.channel(*part).columns], rig.modes[node]
        if kind == LOCATION:
            own += amount * self.leg * (1 if node else abs(values[0, 7]))
        elif channels.is_euler(mode):
            own += amount
        else:
            turned = rot.multiply(channels.decode(own, mode), rot.from_rotvec(amount))
            own[:] = channels.encode(turned[None], mode, own)[0]
        return values

    def world(self, trials: Sequence[Array]) -> Array:
        """(trials, nodes, 4, 4), for the values of each."""
        values = np.array(trials)
        if self.rig.is_plain:
            return chained(self.rig, self.rig.decoded(values), np.eye(4))
        # Far from frame zero, frames as 32-bit numbers could not lie so close together.
        frames = np.clip(self._frame, -2000, 2000) + _MOMENT * np.arange(len(values))
        settings = {name: np.repeat(value, len(values)) for name, value in self._settings.items()}
        return Puppet(self.stage, frames, settings, self._forced)(values)


def possible_controls(rig: Rig, keyed: Collection[str]) -> list[Part]:
    """Those that are neither locked nor driven. Where many have a shape, the rest are mechanism."""
    marked = {0, *rig.shaped} if len(rig.shaped) >= _MANY_SHAPES else rig.nodes
    return [
        (channel.node, channel.part)
        for channel in rig.channels
        if channel.part in (LOCATION, ROTATION)
        and (channel.node in marked or channel.path in keyed)
        and channel.path not in rig.drivers
        and not all(rig.locks(channel))
    ]


def free_axes(rig: Rig, part: Part) -> Array:
    """(3,) bool."""
    return ~np.array(rig.locks(rig.channel(*part))[:3])


def probe(bench: Bench, parts: Sequence[Part]) -> tuple[Array, dict[Part, Effect]]:
    """The world matrices at rest, and the effects of those parts that move a joint."""
    rig = bench.rig
    nudges = [normalize(_SLANT * free_axes(rig, part)) * (NUDGE, TWIST)[part[1]] for part in parts]
    trials = [bench.values]
    for part, nudge in zip(parts, nudges, strict=True):
        # Both ways, since a straight limb or a limit stops one of them.
        trials += [bench.values, bench.nudged(part, nudge), bench.nudged(part, -nudge)]
    world = bench.world(trials)
    poses, leg = rig.poses(world), float(leg_length(rig.poses(world[0]).positions))
    points = np.concatenate([origins(world), poses.positions], 1) / leg
    rotations = np.concatenate([orientations(world), poses.rotations], 1)
    effects = {}
    for index, (part, nudge) in enumerate(zip(parts, nudges, strict=True)):
        rows = slice(1 + 3 * index, 4 + 3 * index)
        matrix = world[rows.start, part[0]]
        asked = axes(matrix) @ (nudge * (1, *[np.sign(np.linalg.det(matrix))] * 2))
        effect = _effect(part, asked, points[rows], rotations[rows], poses[rows])
        if max(effect.shifts.max(), effect.turns.max()) > 0.01:
            effects[part] = effect
    return world[0], effects


def _effect(part: Part, asked: Array, points: Array, rotations: Array, poses: Poses) -> Effect:
    """points, rotations: (3, nodes + 22, ...). asked: the world rotation that was tried first."""
    node, kind = part
    joints = slice(-poses.positions.shape[1], None)
    shifts = points[1:] - points[0]
    changes = rot.multiply(rotations[1:], rot.inverse(rotations[0]))
    turns = rot.to_rotvec(changes)
    motion, size = (shifts, NUDGE) if kind == LOCATION else (turns, TWIST)
    own = motion[:, node, None]
    responds = _length(own) > 0.2 * size
    carries = orbits = (responds & (_length(motion - own) < _ALIKE * _length(own))).any(0)
    obeys = bool(responds.any())
    if kind == ROTATION:
        obeys = bool((_length(own[:, 0] - [asked, -asked]) < 0.15 * size).any())
        levers = points[0] - points[0, node]
        rigid = rot.rotate(changes[:, node, None], levers) - levers
        alike = _length(shifts - rigid) < 0.5 * _length(rigid) + 1e-4
        # A point on the pivot shows nothing, so there its rotation decides.
        orbits = (responds & alike & (carries | (_length(rigid) > 1e-3))).any(0)
    moved, turned = _length(shifts).max(0) / NUDGE, _length(turns).max(0) / TWIST
    places, back = points[:, joints], rot.inverse(rotations[:, joints])
    seen = rot.rotate(back[:, None], places[:, :, None] - places[:, None])
    return Effect(
        obeys,
        carries[: joints.start],
        orbits[: joints.start],
        ((turned > 0.2) & ~carries)[: joints.start],
        carries[joints],
        orbits[joints],
        moved[joints],
        turned[joints],
        _length(seen[1:] - seen[0]).max(0) / NUDGE,
        poses,
    )


def _length(vectors: Array) -> Array:
    return np.asarray(np.linalg.norm(vectors, axis=-1))
