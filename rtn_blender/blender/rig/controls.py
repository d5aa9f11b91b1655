"""The controls that a bake keys, and the job that each one has."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...motion.arrays import Array
from ...motion.joints import HIPS, JOINTS
from .channels import LOCATION, ROTATION, SCALE
from .foot_roll import Roll
from .ik_limbs import Limb, hinge_of
from .links import Links
from .probing import Part
from .responses import Responses


@dataclass(frozen=True)
class Turn:
    """A control that is turned so that a joint gets its rotation."""

    control: int
    joint: int
    along_with: tuple[int, ...] = ()  # if any, it only goes along with these joints
    aims_at: int | None = None  # the joint below, if the control cannot twist the bone


@dataclass(frozen=True)
class Move:
    """A control that is moved so that a joint, which it carries, gets its place."""

    control: int
    joint: int


@dataclass(frozen=True)
class Reach:
    """The control of an IK limb's hand or foot."""

    control: int
    limb: Limb


@dataclass(frozen=True)
class Aim:
    """A control that a joint's bone points at."""

    control: int
    joint: int


@dataclass(frozen=True)
class Swivel:
    """A control that points an IK limb's knee or elbow: a pole that moves, or else it turns."""

    control: int
    limb: Limb
    part: int


class Controls:
    """`led` holds the hands and feet that an Empty has been keyed to lead."""

    def __init__(self, links: Links, responses: Responses, led: Collection[int] = ()) -> None:
        self.links, self.rig, self.responses, self.led = links, links.rig, responses, list(led)
        self.turns: list[Turn] = []
        self.moves: list[Move] = []
        self.reaches: list[Reach] = []
        self.aims: list[Aim] = []
        self.swivels: list[Swivel] = []
        self.rolls: list[Roll] = []
        self.stretchy: dict[Limb, int] = {}  # by limb, the control that scales it
        self.limbs: list[Limb] = []  # those that IK bends
        # Joints in the middle of the spine, by the control that bends them along with its own.
        self.shared: dict[int, int] = {}
        # Nodes whose constraints set out from their own pose, so that pose is made the goal's.
        self.seeded: set[int] = set()

    @property
    def hips_mover(self) -> int | None:
        return next((move.control for move in self.moves if move.joint == HIPS), None)

    @property
    def carriers(self) -> list[int]:
        """The nodes that can move the hips' control, from the top down."""
        mover = self.hips_mover
        found = [
            node
            for (node, part), effect in self.responses.effects.items()
            if mover not in (None, node) and part == LOCATION and effect.carries[mover]
        ]
        return sorted(found, key=self.links.depth)

    @cached_property
    def hinges(self) -> dict[Limb, Array]:
        """For the IK limbs that were seen to bend, the axis (3,) in the upper bone."""
        effects = self.responses.effects
        found = {r.limb: hinge_of(r.limb, effects[r.control, LOCATION].poses) for r in self.reaches}
        return {limb: hinge for limb, hinge in found.items() if hinge is not None}

    @property
    def placed(self) -> dict[int, int]:
        """The controls that put a joint in its place, by joint."""
        ends = {reach.limb[2]: reach.control for reach in self.reaches}
        return {move.joint: move.control for move in self.moves} | ends

    @property
    def driven(self) -> Array:
        """(22,) bool: the joints whose rotation is in our hands."""
        driven = np.zeros(len(JOINTS), bool)
        driven[[turn.joint for turn in self.turns] + [aim.joint for aim in self.aims]] = True
        driven[[*self.shared, *self.led]] = True
        reached = {reach.limb[2] for reach in self.reaches}.union(self.led)
        for limb in self.limbs:
            driven[list(limb[:2])] = limb[2] in reached
        return driven

    @property
    def fully_turned(self) -> Array:
        """(22,) bool: the joints whose rotation no IK, aim or lock has a say in."""
        full = np.zeros(len(JOINTS), bool)
        for turn in self.turns:
            locks = self.rig.locks(self.rig.channel(turn.control, ROTATION))
            full[turn.joint] |= turn.aims_at is None and not turn.along_with and not any(locks)
        full[[joint for limb in self.limbs for joint in limb[:2]]] = False
        return full

    @property
    def parts(self) -> list[Part]:
        """The node and the part of every channel that is solved for."""
        return [part for part, _ in self._jobs()]

    def chosen_by(self, bones: Collection[str]) -> set[int]:
        """The nodes that selecting these bones means. A joint's bone stands for its controls."""
        rig = self.rig
        nodes = {rig.index[bone] for bone in bones if bone in rig.index}
        if all(node in nodes for node in rig.nodes if rig.parents[node] == 0):
            nodes.add(0)  # the object cannot be selected among its bones
        joints = {joint for joint, node in enumerate(rig.joints) if node in nodes}
        return nodes | {node for (node, _), served in self._jobs() if joints.intersection(served)}

    def keep(self, allowed: Collection[Part]) -> None:
        """Give up all but these parts."""
        self.turns = [turn for turn in self.turns if (turn.control, ROTATION) in allowed]
        self.moves = [move for move in self.moves if (move.control, LOCATION) in allowed]
        self.reaches = [reach for reach in self.reaches if (reach.control, LOCATION) in allowed]
        self.aims = [aim for aim in self.aims if (aim.control, LOCATION) in allowed]
        self.shared = {j: node for j, node in self.shared.items() if (node, ROTATION) in allowed}
        reached = {reach.limb for reach in self.reaches}
        turned = {r.limb for r in self.reaches if (r.control, ROTATION) in allowed}
        self.rolls = [roll for roll in self.rolls if roll.part in allowed and roll.leg in turned]
        self.stretchy = {
            limb: control
            for limb, control in self.stretchy.items()
            if (control, SCALE) in allowed and limb in reached
        }
        self.swivels = [
            swivel
            for swivel in self.swivels
            if (swivel.control, swivel.part) in allowed
            and (swivel.limb in reached or swivel.limb[2] in self.led)
        ]

    def _jobs(self) -> list[tuple[Part, Collection[int]]]:
        """Each part, with the joints that it serves."""
        return [
            *(((turn.control, ROTATION), [turn.joint]) for turn in self.turns),
            *(((each.control, LOCATION), [each.joint]) for each in self.moves),
            *(((each.control, LOCATION), [each.joint]) for each in self.aims),
            *(((reach.control, LOCATION), reach.limb[:3]) for reach in self.reaches),
            *(((swivel.control, swivel.part), swivel.limb[:2]) for swivel in self.swivels),
            *((roll.part, roll.leg[2:]) for roll in self.rolls),
            *(((control, SCALE), limb[:2]) for limb, control in self.stretchy.items()),
        ]
