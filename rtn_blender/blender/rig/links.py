"""What a rig's constraints say: which nodes matter, where its IK is, and what to blame."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...motion.arrays import Array, norm
from ...motion.joints import ARMS, LEGS
from .channels import LOCATION, ROTATION
from .dependencies import ik_chain
from .matrices import origins
from .nodes import Rig, Tie

COPIES = {
    "COPY_TRANSFORMS": (LOCATION, ROTATION),
    "COPY_LOCATION": (LOCATION,),
    "COPY_ROTATION": (ROTATION,),
}
_PARENTINGS = ("CHILD_OF", "ARMATURE")
_AIMS = ("DAMPED_TRACK", "TRACK_TO", "LOCKED_TRACK", "STRETCH_TO")


@dataclass(frozen=True)
class Chain:
    """The bones that an IK constraint turns."""

    tie: Tie
    nodes: tuple[int, ...]  # from the tip up
    pole: int | None


class Links:
    """For one state of the rig's switches. influences: (ties,)."""

    def __init__(self, rig: Rig, influences: Array) -> None:
        self.rig = rig
        self.ties = [tie for tie, weight in zip(rig.ties, influences, strict=True) if weight > 0.01]
        # For location and for rotation: the node that each one moves with, or -1.
        self.leaders = list(rig.parents), list(rig.parents)
        # The constraint that takes the place of a node's own location or rotation.
        self.copies: dict[tuple[int, int], Tie] = {}
        self.aims: dict[int, Tie] = {}
        self.chains: dict[int, Chain] = {}  # by each of their nodes
        self._depths: dict[int, int] = {}
        for node in rig.nodes[1:]:
            if not rig.owners[node].bone.use_inherit_rotation:
                self.leaders[ROTATION][node] = 0
        for tie, weight in zip(rig.ties, influences, strict=True):
            if weight > 0.5:
                self._add(tie)

    def lineage(self, node: int, part: int) -> list[int]:
        """The node, the one whose motion its location or rotation follows, and so on up."""
        found: list[int] = []
        while node >= 0 and node not in found:
            found.append(node)
            node = self.leaders[part][node]
        return found

    def original(self, node: int, part: int) -> int:
        """The node that this one is a copy of, or itself."""
        return next((n for n in self.lineage(node, part) if not self._is_copy(n, part)), node)

    def chain_of(self, limb: tuple[int, ...]) -> Chain | None:
        """The IK that bends a leg or an arm."""
        upper, lower = (self.rig.joints[joint] for joint in limb[:2])
        if not self.chains:
            return None
        heads, above = origins(self.rig.rest), self.upstream([lower])
        near = 0.01 * norm(heads[upper] - heads[lower])[0]
        for chain in self.chains.values():
            gaps = norm(heads[list(chain.nodes), None] - heads[[upper, lower]]).min(0)
            if (gaps < near).all() and above.issuperset(chain.nodes[1:]):
                return chain
        return None

    def upstream(self, nodes: list[int]) -> set[int]:
        """The nodes, and all that have a say in where they are."""
        found, queue = set(nodes), list(nodes)
        for node in queue:
            new = self._inputs[node] - found
            found |= new
            queue += new
        return found

    def depth(self, node: int) -> int:
        """Greater for a node than for any that it follows."""
        if node not in self._depths:
            self._depths[node] = len(self.upstream([node]))
        return self._depths[node]

    def _is_copy(self, node: int, part: int) -> bool:
        tie = self.copies.get((node, part))
        return tie is not None and tie.target == self.leaders[part][node]

    @cached_property
    def _inputs(self) -> list[set[int]]:
        inputs: list[set[int | None]] = [{parent} for parent in self.rig.parents]
        for tie in self.ties:
            if not self._is_replaced(tie):
                inputs[tie.node].add(tie.target)
        for node, chain in self.chains.items():
            inputs[node] |= {chain.tie.target, chain.pole}
        return [{node for node in each if node is not None and node >= 0} for each in inputs]

    def _is_replaced(self, tie: Tie) -> bool:
        """Whether a later constraint leaves nothing of this one."""
        later = (self.copies.get((tie.node, part)) for part in (LOCATION, ROTATION))
        return all(other is not None and other.place > tie.place for other in later)

    def _add(self, tie: Tie) -> None:
        constraint, node = tie.constraint, tie.node
        target = -1 if tie.target is None else tie.target
        if constraint.type in COPIES and _replaces(constraint):
            # A copy in local space goes with its original only where the two chains run alike.
            follows = constraint.owner_space != "LOCAL" or node in self.rig.joints
            for part in COPIES[constraint.type]:
                self.copies[node, part] = tie
                if follows:
                    self.leaders[part][node] = target
            if ROTATION in COPIES[constraint.type]:
                self.aims.pop(node, None)
        elif constraint.type in _PARENTINGS and target >= 0:
            self.leaders[LOCATION][node] = self.leaders[ROTATION][node] = target
        elif constraint.type in _AIMS:
            self.aims[node] = tie
        elif constraint.type == "SPLINE_IK":
            bone = self.rig.owners[node]
            for member in [bone, *bone.parent_recursive][: constraint.chain_count]:
                self.aims[self.rig.index[member.name]] = tie
        elif constraint.type == "IK" and constraint.target is not None:
            nodes = tuple(
                self.rig.index[b.name] for b in ik_chain(self.rig.owners[node], constraint)
            )
            if len(nodes) == 1:
                self.aims[nodes[0]] = tie
            else:
                pole = self.rig.node_of(constraint.pole_target, constraint.pole_subtarget)
                self.chains |= dict.fromkeys(nodes, Chain(tie, nodes, pole))


def _replaces(constraint: Any) -> bool:
    """Whether a copy leaves nothing of the bone's own value."""
    return (
        getattr(constraint, "mix_mode", "REPLACE") == "REPLACE"
        and not getattr(constraint, "use_offset", False)
        and all(getattr(constraint, f"use_{axis}", True) for axis in "xyz")
    )


def switch_states(rig: Rig, influences: Array) -> list[dict[int, bool]]:
    """The ways in which the limbs' FK/IK switches stand. influences: (frames, ties).

    Only switches that move or stand half way are listed. Each way gets its own keys.
    """
    joints = [
        node for joint in (*sum(LEGS, ()), *sum(ARMS, ())) if (node := rig.joints[joint]) >= 0
    ]
    # A switch sits on a joint's bone, or on another that lies exactly where it does.
    ends = np.hstack([origins(rig.rest), rig.rest[:, :3, 1] * rig.lengths[:, None]])
    gaps = norm(ends[:, None] - ends[joints])[..., 0]
    limbs = set(np.flatnonzero((gaps < 0.01 * rig.lengths[joints]).any(1)))
    switches = [
        index
        for index, tie in enumerate(rig.ties)
        if tie.constraint.type == "IK" or (tie.constraint.type in COPIES and tie.node in limbs)
        if influences[:, index].max() > 0.01 and influences[:, index].min() < 0.99
    ]
    rows = influences[:, switches]
    steady = rows.max(0, initial=0) - rows.min(0, initial=1) < 0.5
    states = {tuple(way) for on in rows > 0.5 for way in (on & ~steady, on | steady)}
    return [dict(zip(switches, map(bool, state), strict=True)) for state in sorted(states)]
