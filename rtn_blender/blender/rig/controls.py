"""Which nodes to key so that the joints follow: the bones themselves, or their controls."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from ...motion.arrays import Array
from ...motion.joints import ARMS, HIPS, JOINTS, LEGS, PARENTS, THIGHS
from ...motion.kinematics import hosts
from . import rigify
from .channels import LOCATION, ROTATION, SCALE
from .links import Chain, Links


@dataclass(frozen=True)
class Turn:
    """A control that is turned so that a joint gets its rotation."""

    control: int
    joint: int
    carried: bool = False  # it goes along with the joint, whose rotation is not all its doing


@dataclass(frozen=True)
class Move:
    """A control that is moved so that a node, the joint's own or its IK target, is at the joint."""

    control: int
    joint: int
    point: int


@dataclass(frozen=True)
class Swivel:
    """A control that points an IK limb's knee or elbow: by moving its pole, or else by turning."""

    control: int
    limb: tuple[int, ...]
    pole: int | None


class Controls:
    """`keyed` holds the paths that have curves, which tell what the animator uses.

    `sliding` holds the joints that are to move on the bone above them, and `led` the hands and feet
    that an Empty has been keyed to lead.
    """

    def __init__(
        self,
        links: Links,
        keyed: Collection[str],
        sliding: Collection[int] = (),
        led: Collection[int] = (),
    ) -> None:
        self.links, self.rig, self._keyed, self.led = links, links.rig, keyed, list(led)
        self._is_rigify = rigify.is_generated(self.rig.obj.pose.bones.keys())
        self._above = hosts(self.rig.bone_map.present)[np.maximum(PARENTS, 0)].tolist()
        self.turns: list[Turn] = []
        self.moves: list[Move] = []
        self.swivels: list[Swivel] = []
        self.stretchy: dict[tuple[int, ...], int] = {}  # by limb, the control that scales it
        self.limbs = {limb: c for limb in (*LEGS, *ARMS) if (c := links.chain_of(limb))}
        # IK sets out from the bones' own pose. Where it has many solutions, that picks ours.
        self.seeded = {n for c in self.limbs.values() if self._is_ambiguous(c) for n in c.nodes}
        self._add_hips()
        for limb, chain in self.limbs.items():
            self._add_ik(limb, chain)
        for joint, node in enumerate(self.rig.joints):
            if node >= 0:
                self._add_turn(joint, node)
        for joint, node in enumerate(self.rig.joints[1:], 1):
            if node >= 0:
                self._add_loose(joint, node, joint in sliding)
        self._add_torso_turn()
        rank = {node: place for place, node in enumerate(links.order)}
        self.moves.sort(key=lambda move: rank[move.control])

    @property
    def hips_mover(self) -> int | None:
        return next((move.control for move in self.moves if move.joint == HIPS), None)

    @property
    def driven(self) -> Array:
        """(22,) bool: the joints whose rotation is in our hands."""
        driven = np.zeros(len(JOINTS), bool)
        driven[[turn.joint for turn in self.turns] + self.led] = True
        reached = {move.joint for move in self.moves}.union(self.led)
        for limb in self.limbs:
            driven[list(limb[:2])] = limb[2] in reached
        return driven

    @property
    def parts(self) -> list[tuple[int, int]]:
        """The node and the part of every channel that is solved for."""
        return [
            *((turn.control, ROTATION) for turn in self.turns),
            *((move.control, LOCATION) for move in self.moves),
            *((s.control, ROTATION if s.pole is None else LOCATION) for s in self.swivels),
            *((control, SCALE) for control in self.stretchy.values()),
        ]

    def chosen_by(self, bones: Collection[str]) -> set[int]:
        """The nodes that selecting these bones means. A joint's bone stands for its controls."""
        rig = self.rig
        nodes = {rig.index[bone] for bone in bones if bone in rig.index}
        if all(node in nodes for node in rig.nodes if rig.parents[node] == 0):
            nodes.add(0)  # the object cannot be selected among its bones
        joints = {joint for joint, node in enumerate(rig.joints) if node in nodes}
        joints |= {limb[2] for limb in self.limbs if joints & set(limb[:2])}
        nodes |= {turn.control for turn in self.turns if turn.joint in joints}
        nodes |= {move.control for move in self.moves if move.joint in joints}
        nodes |= {control for limb, control in self.stretchy.items() if joints & set(limb[:2])}
        return nodes | {s.control for s in self.swivels if joints & set(s.limb[:2])}

    def keep(self, allowed: Collection[tuple[int, int]]) -> None:
        """Give up all but these parts."""
        self.turns = [turn for turn in self.turns if (turn.control, ROTATION) in allowed]
        self.moves = [move for move in self.moves if (move.control, LOCATION) in allowed]
        reached = {move.joint for move in self.moves}
        self.stretchy = {
            limb: control
            for limb, control in self.stretchy.items()
            if (control, SCALE) in allowed and limb[2] in reached
        }
        self.swivels = [
            swivel
            for swivel in self.swivels
            if (swivel.control, ROTATION if swivel.pole is None else LOCATION) in allowed
            and swivel.limb[2] in reached
        ]

    def is_free(self, node: int, part: int) -> bool:
        """Whether keys on it would have an effect, and are the animator's to set."""
        rig, channel = self.rig, self.rig.channel(node, part)
        if self._is_rigify and rigify.is_mechanism(rig.names[node]):
            return False
        if (node, part) in self.links.copies or channel.path in rig.drivers:
            return False
        return not all(rig.locks(channel))

    def _add(self, turn: Turn) -> None:
        if all(other.control != turn.control for other in self.turns):
            self.turns.append(turn)

    def _is_ambiguous(self, chain: Chain) -> bool:
        """Whether it has no pole, or reaches beyond its limb."""
        if chain.tie.constraint.pole_target is None and self.is_free(chain.nodes[0], ROTATION):
            return True
        originals = {self.links.original(node, ROTATION) for node in self.rig.joints if node >= 0}
        return len(originals & set(chain.nodes)) > 2

    def _lineages(self, joints: Collection[int]) -> set[int]:
        nodes = [node for joint in joints if (node := self.rig.joints[joint]) >= 0]
        return {n for node in nodes for part in (0, 1) for n in self.links.lineage(node, part)}

    def _own(self, node: int, part: int, shared: Collection[int]) -> list[int]:
        """The free nodes that carry `node`, up to the first that is `shared`."""
        lineage = takewhile(lambda n: n not in shared, self.links.lineage(node, part))
        return [n for n in lineage if self.is_free(n, part)]

    def _is_keyed(self, node: int) -> bool:
        return self.rig.channel(node, LOCATION).path in self._keyed

    def _add_hips(self) -> None:
        rig, hips = self.rig, self.rig.joints[HIPS]
        free = self._own(hips, LOCATION, ())
        if self._is_rigify:
            free = [node for node in free if rig.names[node] == rigify.TORSO] or free
        elif not (
            free and free[0] == self.links.original(hips, LOCATION) and self._is_keyed(free[0])
        ):
            body = [self._lineages([joint]) for joint in (*THIGHS, ARMS[0][0])]
            free = [node for node in free if all(node in part for part in body)] or free
        if free:
            self.moves.append(Move(free[0], HIPS, hips))

    def _add_torso_turn(self) -> None:
        """A torso control that stayed behind in a turn would wring the controls that it carries."""
        torso = self.hips_mover
        if torso is not None and self.is_free(torso, ROTATION):
            is_used = self.rig.channel(torso, ROTATION).path in self._keyed
            if is_used or self._is_rigify:
                self._add(Turn(torso, HIPS, carried=True))

    def _add_ik(self, limb: tuple[int, ...], chain: Chain) -> None:
        if chain.tie.target is None:
            return
        shared = self._lineages([HIPS, self._above[limb[0]]]) | set(chain.nodes)
        for other in self.limbs.values():
            if other is not chain and other.tie.target is not None:
                shared.update(self.links.lineage(other.tie.target, LOCATION))
        # Roll and pivot bones lie between a foot's control and its target, so the topmost is it.
        free = self._own(chain.tie.target, LOCATION, shared)
        used = [node for node in free if self._is_keyed(node)] or free
        if not used:
            return
        self.moves.append(Move(used[-1], limb[2], chain.tie.target))
        top = chain.nodes[-1]
        stretches = any(self.rig.owners[node].ik_stretch for node in chain.nodes)
        is_soft = stretches and chain.tie.constraint.use_stretch and top not in self.seeded
        if is_soft and self.is_free(top, SCALE):
            self.stretchy[limb] = top
        if chain.pole is not None:
            poles = self._own(chain.pole, LOCATION, shared | set(free))
            self.swivels += [Swivel(control, limb, chain.pole) for control in poles[:1]]
        elif chain.tie.constraint.pole_target is None and self.is_free(top, ROTATION):
            self.swivels += [] if top in self.seeded else [Swivel(top, limb, None)]

    def _add_turn(self, joint: int, node: int) -> None:
        rig, links, name = self.rig, self.links, JOINTS[joint]
        if self._is_rigify and name in rigify.SPINE:
            control = rig.index.get(rigify.spine_control(name, rig.names[node]))
            if control is not None and self.is_free(control, ROTATION):
                self._add(Turn(control, joint, carried=True))
                return
        original = links.original(node, ROTATION)
        if original in links.chains and original not in self.seeded:
            return
        above = () if joint == HIPS else self._lineages([self._above[joint]])
        mover = next((m.control for m in self.moves if m.joint == joint != HIPS), None)
        aim = links.aims.get(original)
        if aim is not None:
            # As on a reverse foot: the bone points at something that hangs on the limb's control.
            carriers = [] if aim.target is None else self._own(aim.target, ROTATION, above)
            if mover is not None and mover in carriers:
                self._add(Turn(mover, joint, carried=True))
            return
        free = self._own(node, ROTATION, above)
        if free:
            self._add(Turn(mover if mover is not None and mover in free else free[0], joint))

    def _add_loose(self, joint: int, node: int, slides: bool) -> None:
        """A joint that does not hang on the one above it must be put in its place."""
        above = self._above[joint]
        holders = {self.rig.joints[above], self.links.original(self.rig.joints[above], ROTATION)}
        holders |= {turn.control for turn in self.turns if turn.joint == above}
        holders |= {move.control for move in self.moves if move.joint == joint}
        original = self.links.original(node, LOCATION)
        is_taken = any(move.control == original for move in self.moves)
        # Biped hangs the thighs on the spine and the shoulders on the neck, which displace them.
        others = (
            {*self.rig.joints, *(turn.control for turn in self.turns)} - holders - {node, original}
        )
        others -= {turn.control for turn in self.turns if turn.joint == joint}
        met = next((n for n in self.links.lineage(node, LOCATION) if n in holders | others), None)
        is_held = met in holders and not slides
        if not is_held and not is_taken and self.is_free(original, LOCATION):
            self.moves.append(Move(original, joint, node))
