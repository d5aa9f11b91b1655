"""Choosing a control for each job, by what it was seen to do and by what the animator uses."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, norm
from ...motion.joints import ARMS, HIPS, INDEX, JOINTS, LEGS, PARENTS, THIGHS
from ...motion.kinematics import hosts
from .channels import LOCATION, ROTATION, SCALE
from .controls import Aim, Controls, Move, Reach, Swivel, Turn
from .ik_limbs import Limb
from .links import Chain, Links
from .matrices import origins
from .nodes import Rig
from .probing import NUDGE, TWIST, Effect, Part, free_axes
from .responses import Responses

_UPPER_CHEST = INDEX["upper_chest"]
_MID_SPINE = INDEX["spine"], INDEX["chest"]
_STILL = 0.01  # of a nudge
_AT_JOINT = 0.02  # leg lengths
# In leg lengths for a turn of one radian: how far a joint may stray on the joint above it.
_LOOSE_ON_PLAIN_RIG, _LOOSE, _DETACHED = 1e-4, 0.01, 0.3


@dataclass(frozen=True)
class Usage:
    """What the animator does with the rig."""

    keyed: Collection[str]  # the paths that have curves
    posed: Collection[Part] = ()  # away from rest on a frame that stays
    sliding: Collection[int] = ()  # joints that are to move on the bone above them
    led: Collection[int] = ()  # hands and feet that an Empty has been keyed to lead


def posed_parts(rig: Rig, values: Array) -> set[Part]:
    """values: (frames, nodes, 10)."""
    locals_ = rig.decoded(values)
    moved = np.abs(locals_.locations).max((0, 2)) > 1e-3 * (rig.lengths + 1e-3)
    turned = np.abs(locals_.rotations[..., 1:]).max((0, 2)) > 1e-3
    return {(int(node), int(part)) for part, node in np.argwhere([moved, turned])}


def choose_controls(links: Links, responses: Responses, usage: Usage) -> Controls:
    return _Chooser(links, responses, usage).controls


class _Chooser:
    def __init__(self, links: Links, responses: Responses, usage: Usage) -> None:
        self.links, self.rig, self.usage = links, links.rig, usage
        self.responses, self.effects = responses, responses.effects
        self.controls = controls = Controls(links, responses, usage.led)
        self.taken: set[Part] = set()
        self.above = hosts(self.rig.bone_map.present)[np.maximum(PARENTS, 0)].tolist()
        present = [joint for joint, node in enumerate(self.rig.joints) if node >= 0]
        self._add_hips()
        for limb in (*LEGS, *ARMS):
            self._add_ik(limb)
        bent = {joint for limb in controls.limbs for joint in limb[:2]}
        seeded = {turn.joint for turn in controls.turns}
        # The ends of the spine come first, since their controls may bend its middle too.
        for joint in sorted(set(present) - bent - seeded, key=lambda j: (j in _MID_SPINE, j)):
            self._add_turn(joint)
        self._add_torso_turn()
        reached = {joint for limb in controls.limbs for joint in limb[1:3]}
        for joint in present[1:]:
            if joint not in reached and joint not in controls.shared:
                self._add_loose(joint)
        for reach in controls.reaches:
            self._add_rolls(reach)

    def _find(self, kind: int, fits: Callable[[Effect], object]) -> list[int]:
        return [
            part[0]
            for part, effect in self.effects.items()
            if part[1] == kind and part not in self.taken and fits(effect)
        ]

    def _take(
        self, nodes: Iterable[int], kind: int, rank: Callable[[int], tuple[object, ...]]
    ) -> int | None:
        best = max(nodes, key=rank, default=None)
        if best is not None:
            self.taken.add((best, kind))
        return best

    def _is_keyed(self, node: int, kind: int) -> bool:
        return self.rig.channel(node, kind).path in self.usage.keyed

    def _favour(self, node: int, kind: int) -> tuple[int, bool, bool, bool]:
        """How likely the animator is to use it."""
        free = int(free_axes(self.rig, (node, kind)).sum())
        is_posed = (node, kind) in self.usage.posed
        return free, node in self.rig.shaped, is_posed, self._is_keyed(node, kind)

    def _away(self, node: int, joint: int) -> float:
        """How far a node lies from a joint at rest, in leg lengths."""
        rest = self.responses
        return float(norm(origins(rest.world[node]) - rest.poses.positions[joint])[0] / rest.leg)

    def _add_hips(self) -> None:
        """The lowest control that moves the whole body, unless the animator keys another."""
        own = self.rig.joints[HIPS]
        body = [*THIGHS, ARMS[0][0]]

        def rank(node: int) -> tuple[object, ...]:
            is_keyed, effect = self._is_keyed(node, LOCATION), self.effects[node, LOCATION]
            is_torso = self._away(node, HIPS) < 0.5 and is_keyed and not self.rig.is_plain
            whole = effect.joints_carried[body].all()
            return node == own and is_keyed, whole, is_torso, self.links.depth(node)

        movers = self._find(LOCATION, lambda effect: effect.joints_carried[HIPS])
        if (mover := self._take(movers, LOCATION, rank)) is not None:
            self.controls.moves.append(Move(mover, HIPS))

    def _add_ik(self, limb: Limb) -> None:
        controls, (top, middle, end) = self.controls, limb[:3]
        others = [HIPS, *(other[2] for other in (*LEGS, *ARMS) if other != limb)]

        def bends(effect: Effect) -> object:
            carried, is_alone = effect.joints_carried, effect.shifts[others].max() < _STILL
            return carried[end] and not carried[middle] and effect.turns[top] > 0.1 and is_alone

        # Roll and pivot bones lie between a foot's control and its target, so the topmost is it.
        mover = self._take(
            self._find(LOCATION, bends),
            LOCATION,
            lambda node: (*self._favour(node, LOCATION), -self.links.depth(node)),
        )
        chain = self.links.chain_of(limb)
        if mover is None and (chain is None or self._is_fk(limb)):
            return
        controls.limbs.append(limb)
        if mover is not None:
            controls.reaches.append(Reach(mover, limb))
        is_seeded = chain is not None and self._add_seeds(limb, chain)
        if mover is not None or end in self.usage.led:
            self._add_swivel(limb, is_seeded)
        if mover is not None and chain is not None and not is_seeded:
            self._add_stretch(limb, chain)

    def _is_fk(self, limb: Limb) -> bool:
        """Whether a control swings the whole limb, so that its IK has no say."""
        top, end = limb[0], limb[2]

        def swings(effect: Effect) -> object:
            is_own = effect.joints_carried[top] and not effect.joints_carried[self.above[top]]
            return (
                effect.obeys and is_own and effect.joints_orbiting[end] and effect.shifts[end] > 0.3
            )

        return bool(self._find(ROTATION, swings))

    def _add_seeds(self, limb: Limb, chain: Chain) -> bool:
        """With no pole, or beyond its limb, IK has many solutions. The bones' pose picks one."""
        rig, rest = self.rig, origins(self.rig.rest)
        joints = [*limb[:3], self.above[limb[0]], self.above[self.above[limb[0]]]]
        near = 0.01 * rig.lengths[chain.nodes[0]]
        pairs = {
            node: joint
            for node in chain.nodes
            for joint in joints
            if rig.joints[joint] >= 0 and norm(rest[node] - rest[rig.joints[joint]])[0] < near
        }
        free = [node for node in pairs if (node, ROTATION) in self.responses.tried]
        has_pole = chain.tie.constraint.pole_target is not None
        if len(set(pairs.values())) <= 2 and (has_pole or chain.nodes[0] not in free):
            return False
        for node in free:
            if (node, ROTATION) not in self.taken:
                self.taken.add((node, ROTATION))
                self.controls.seeded.add(node)
                self.controls.turns.append(Turn(node, pairs[node]))
        return True

    def _add_swivel(self, limb: Limb, is_seeded: bool) -> None:
        top, middle, end = limb[:3]

        def swivels(effect: Effect) -> object:
            ends_stay = effect.shifts[[HIPS, end]].max() < 0.1 and not effect.joints_carried[top]
            return ends_stay and effect.turns[top] > 0.05 and not effect.joints_carried[middle]

        def twists(effect: Effect) -> object:
            return effect.shifts[[HIPS, top, end]].max() < _STILL and effect.turns[top] > 0.3

        for kind, fits in ((LOCATION, swivels), (ROTATION, twists))[: 2 - is_seeded]:
            nodes = [node for node in self._find(kind, fits) if self._is_swivel(node, kind, limb)]
            if nodes:
                best = max(nodes, key=lambda n: (*self._favour(n, kind)[1:], self.links.depth(n)))
                self.taken.add((best, kind))
                self.controls.swivels.append(Swivel(best, limb, kind))
                return

    def _is_swivel(self, node: int, kind: int, limb: Limb) -> bool:
        """A pole is free to go anywhere. What twists a limb lies at its top."""
        if kind == LOCATION:
            return bool(free_axes(self.rig, (node, kind)).all())
        return self._away(node, limb[0]) < 0.05

    def _add_stretch(self, limb: Limb, chain: Chain) -> None:
        rig, top = self.rig, chain.nodes[-1]
        is_soft = any(rig.owners[node].ik_stretch for node in chain.nodes)
        scale = rig.channel(top, SCALE)
        is_free = not any(rig.locks(scale)) and scale.path not in rig.drivers
        is_control = any((top, kind) in self.responses.tried for kind in (LOCATION, ROTATION))
        if is_soft and chain.tie.constraint.use_stretch and is_free and is_control:
            self.controls.stretchy[limb] = top

    def _add_turn(self, joint: int) -> None:
        controls = self.controls
        below = [j for j in range(len(JOINTS)) if j and self.above[j] == joint]
        mover = next((r.control for r in controls.reaches if r.limb[2] == joint), None)
        nodes = [
            n
            for n in self._find(ROTATION, lambda e: e.joints_carried[joint])
            if self._may_turn(n, joint)
        ]
        if joint in _MID_SPINE and (bender := self._bender_of(joint, nodes)) is not None:
            nodes = [node for node in nodes if (node, ROTATION) in self.usage.posed]
            if not nodes:
                controls.shared[joint] = bender
                return

        def rank(node: int) -> tuple[object, ...]:
            effect, is_own = self.effects[node, ROTATION], node == self.rig.joints[joint]
            is_used = is_own and (self.rig.is_plain or self._is_keyed(node, ROTATION))
            is_whole = joint == HIPS and effect.joints_carried[_UPPER_CHEST]
            takes_limb = effect.joints_orbiting[below].any()
            # Below a control may lie tweaks and mechanism, and above it a root for the whole part.
            is_in_limb = (
                takes_limb and joint not in (HIPS, _UPPER_CHEST) and node in self.rig.shaped
            )
            depth = self.links.depth(node) * (1 if is_whole or is_in_limb else -1)
            free, *favour = self._favour(node, ROTATION)
            if is_whole:
                favour[1:] = False, False
            # A hips or chest control may have its pivot at the waist. Others lie at their joint.
            nearness = (
                0 if joint in (HIPS, _UPPER_CHEST) else -round(self._away(node, joint) / _AT_JOINT)
            )
            fits = takes_limb, free, not is_whole
            return node == mover, is_used, *fits, *favour, is_own, nearness, depth

        swingers = self._swingers(joint, below) if mover is None else []
        if swingers and all(self._away(node, joint) > _AT_JOINT for node in nodes):
            control = self._take(swingers, ROTATION, lambda node: self._favour(node, ROTATION))
            controls.turns += [Turn(control, joint, aims_at=below[0])] if control else []
        elif (control := self._take(nodes, ROTATION, rank)) is not None:
            controls.turns.append(Turn(control, joint))
            if not self.effects[control, ROTATION].obeys:
                controls.seeded.add(control)
        elif mover is not None and self._swings(mover, joint):
            # As on a reverse foot: the bone points at something that hangs on the limb's control.
            self.taken.add((mover, ROTATION))
            controls.turns.append(Turn(mover, joint, aims_at=next(iter(below), None)))
        else:
            self._add_aim(joint)

    def _may_turn(self, node: int, joint: int) -> bool:
        """It must swing the bone, not just twist it, and leave the joint above alone."""
        effect = self.effects[node, ROTATION]
        if not effect.obeys or free_axes(self.rig, (node, ROTATION)).sum() == 1:
            bone = self.responses.world[self.rig.joints[joint], :3, 1]
            turns = rot.multiply(
                effect.poses.rotations[1:, joint], rot.inverse(effect.poses.rotations[0, joint])
            )
            if norm(rot.rotate(turns, bone) - bone).max() < 0.2 * TWIST * norm(bone):
                return False
        if joint == HIPS or not effect.joints_carried[self.above[joint]]:
            return True
        # The lower spine may be built from the waist down.
        return joint in _MID_SPINE and not effect.joints_carried[_UPPER_CHEST]

    def _bender_of(self, joint: int, own: list[int]) -> int | None:
        """A chosen control that spreads its turn over this joint, and over its `own` controls."""
        for turn in self.controls.turns:
            effect = self.effects.get((turn.control, ROTATION))
            if turn.joint in (HIPS, _UPPER_CHEST) and effect and effect.bends[own].all():
                is_bent = effect.turns[joint] > 0.2 and not effect.joints_carried[joint]
                if is_bent:
                    return turn.control
        return None

    def _swingers(self, joint: int, below: list[int]) -> list[int]:
        """Controls at the joint that swing its bone, while something else twists it."""
        if len(below) != 1 or joint in (HIPS, _UPPER_CHEST):
            return []

        def swings(effect: Effect) -> object:
            moves_tip = effect.joints_orbiting[below[0]] and effect.shifts[below[0]] > _STILL
            return effect.obeys and moves_tip and effect.turns[joint] > 0.3

        return [
            n
            for n in self._find(ROTATION, swings)
            if self._away(n, joint) < _AT_JOINT
            and not self.effects[n, ROTATION].joints_carried[self.above[joint]]
        ]

    def _swings(self, node: int, joint: int) -> bool:
        effect = self.effects.get((node, ROTATION))
        return effect is not None and effect.turns[joint] > 0.3

    def _add_aim(self, joint: int) -> None:
        def aims(effect: Effect) -> object:
            stays = (
                max(effect.shifts[joint], effect.turns[self.above[joint]] * bool(joint)) < _STILL
            )
            return stays and effect.turns[joint] > 0.05

        control = self._take(
            self._find(LOCATION, aims),
            LOCATION,
            lambda node: (*self._favour(node, LOCATION), self.links.depth(node)),
        )
        if control is not None:
            self.controls.aims.append(Aim(control, joint))
            own = self.rig.joints[joint]
            if (own, ROTATION) in self.effects:  # which still decides the twist
                self.taken.add((own, ROTATION))
                self.controls.seeded.add(own)
                self.controls.turns.append(Turn(own, joint))

    def _add_torso_turn(self) -> None:
        """A torso control that stayed behind in a turn would wring the controls that it carries."""
        torso = self.controls.hips_mover
        if (
            torso is None
            or (torso, ROTATION) in self.taken
            or (torso, ROTATION) not in self.effects
        ):
            return
        if self._is_keyed(torso, ROTATION) or torso in self.rig.shaped:
            self.taken.add((torso, ROTATION))
            ends = (HIPS,) if self.rig.is_plain else (HIPS, _UPPER_CHEST)
            self.controls.turns.append(Turn(torso, HIPS, along_with=ends))

    def _add_loose(self, joint: int) -> None:
        """A joint that does not hang on the one above it must be put in its place."""
        rig, controls, above = self.rig, self.controls, self.above[joint]
        while above in controls.shared:
            above = self.above[above]
        strain = max((self._strain(part, joint, above) for part in self.taken), default=0.0)
        is_loose = strain > (_LOOSE_ON_PLAIN_RIG if rig.is_plain else _LOOSE)
        if not is_loose and joint not in self.usage.sliding:
            return
        own = [turn.control for turn in controls.turns if turn.joint == joint] + [rig.joints[joint]]
        nodes = self._find(LOCATION, lambda e: e.joints_carried[joint] and e.shifts[above] < _STILL)
        # A tweak control is for the animator's final touches, not for closing a small gap.
        nodes = [node for node in nodes if node in own or strain > _DETACHED]
        control = self._take(
            nodes,
            LOCATION,
            lambda n: (n == own[0], n in own, *self._favour(n, LOCATION), self.links.depth(n)),
        )
        if control is not None:
            controls.moves.append(Move(control, joint))

    def _strain(self, part: Part, joint: int, above: int) -> float:
        """How far a control displaces a joint in the axes of the joint above it."""
        effect = self.effects.get(part)
        if effect is None:
            return 0.0
        if part[1] == LOCATION and effect.joints_carried[joint] == effect.joints_carried[above]:
            return 0.0
        return float(effect.strains[joint, above] * NUDGE / TWIST)

    def _add_rolls(self, reach: Reach) -> None:
        """A control for lifting the heel and one for lifting the toes. Often they are the same."""
        effect = self.effects.get((reach.control, ROTATION))
        if effect is None or all(turn.control != reach.control for turn in self.controls.turns):
            return
        rolls = [
            roll
            for roll in self.responses.rolls
            if roll.leg == reach.limb
            and roll.part not in self.taken
            and (roll.part[0] in self.rig.shaped or self._is_keyed(*roll.part))
            and effect.orbits[roll.part[0]]
        ]
        for lifts_heel in (True, False):
            best = max(
                (roll for roll in rolls if roll.lifts_heel == lifts_heel),
                key=lambda roll: (
                    sum(other.part == roll.part for other in rolls),
                    *self._favour(*roll.part)[2:],
                    self.links.depth(roll.part[0]),
                ),
                default=None,
            )
            self.controls.rolls += [best] if best else []
