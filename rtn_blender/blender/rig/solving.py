"""From a transition's joints to values for the rig's channels. Nothing is keyed here."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import norm
from ...motion.errors import RigError
from ...motion.joints import HIPS, HUMAN_LEG
from ...motion.kinematics import PARENT_OR_SELF, bone_vectors
from ...motion.poses import Poses, leg_length
from . import channels, diagnostics
from .channels import LOCATION, PARTS, ROTATION, Channel
from .controls import Controls
from .evaluation import Direct, Samples, Stepped
from .goals import attainable
from .links import Links, switch_states
from .nodes import Rig
from .posing import Posing
from .rows import Between, Rows
from .steering import Steering
from .travel import carrier_paths
from .trial_copy import Puppet, puppet

_MAX_ROUNDS = 12
_SETTLED = 5e-4  # metres at human size
_STILL = 1e-4  # leg lengths, radians or factors of scale: less than this is an exporter's noise
_SLIDING = 0.01  # metres at human size
_AROUND_SECONDS = 0.25


@dataclass(frozen=True)
class Freedom:
    """What a bake may change."""

    keyed: Collection[str]  # the paths that have curves
    bones: Collection[str] | None = None  # the only ones to key
    barred: Mapping[str, str] = field(default_factory=dict)  # "locked" or "muted", by path
    led: Collection[int] = ()  # the hands and feet whose IK Empties are keyed already
    moves_object: bool = True


class Solution:
    def __init__(
        self,
        rig: Rig,
        evaluator: Direct | Stepped,
        rows: Rows,
        freedom: Freedom,
        fps: float,
    ) -> None:
        self.rig, self.rows, self.frames, self._freedom = rig, rows, rows.frames, freedom
        reach, frames = _AROUND_SECONDS * fps, rows.frames
        samples = evaluator.sample(np.r_[frames[0] - reach, frames, frames[-1] + reach])
        self.before, around = samples[1:-1], samples[[0, 1, -2, -1]]
        self.values = self.before.values.copy()
        self.solved: set[Channel] = set()  # get a key on every frame
        self.bridged: set[Channel] = set()  # go straight from one kept key to the next
        self.links: list[Links] = []  # for each way that the switches stand
        self.warnings: list[str] = []
        self.generated = rows.poses(rig.poses(self.before.world[[0, -1]]))
        self.metre = float(leg_length(self.generated.positions[0])) / HUMAN_LEG
        self._around, self._fps = around, fps

    def solve(self, step_seconds: float) -> Iterator[float]:
        """Yields the fraction done. No private data exists while it is paused."""
        states = switch_states(self.rig, self.before.influences)
        for index, forced in enumerate(states):
            yield index / len(states)
            self._solve(forced, self._around, self._fps)
        for channel in self.solved:
            self._meet_kept_keys(channel)

    def puppet(self, forced: Mapping[int, bool]) -> AbstractContextManager[Puppet]:
        return puppet(self.rig, self.frames, self.before, forced)

    def _solve(self, forced: Mapping[int, bool], around: Samples, fps: float) -> None:
        rig, freedom, on = self.rig, self._freedom, self.before.influences.mean(0) > 0.5
        on[list(forced)] = list(forced.values())
        controls = Controls(Links(rig, on), freedom.keyed, self._sliding(), freedom.led)
        self.links.append(controls.links)
        allowed = self._allowed(controls)
        self.warnings += diagnostics.unreachable(controls, freedom.barred, freedom.bones)
        controls.keep(allowed)
        if not controls.parts:
            raise RigError(
                f'None of the selected bones moves the body of "{rig.obj.name}". '
                "Select its hips, spine or limbs, or turn off Only Selected Bones."
            )
        paths = carrier_paths(controls, self.frames, around, self.generated.positions[:, HIPS], fps)
        paths = {node: path for node, path in paths.items() if (node, LOCATION) in allowed}
        self._bridge({rig.channel(*part) for part in allowed} - self.solved)
        parts = [*controls.parts, *((node, LOCATION) for node in paths)]
        self.solved |= {rig.channel(*part) for part in parts}
        self.bridged -= self.solved

        with self.puppet(forced) as world_of:
            world = world_of(self.values)
            steering = Steering(controls, self.frames, self.rows.knots(), world)
            if paths:
                posing = Posing(controls.links, self.values, world)
                for node, path in paths.items():
                    posing.move(node, node, path)
                world = posing.world
            actual = rig.poses(world)
            goal = attainable(self.generated, actual, controls)
            for _ in range(_MAX_ROUNDS):
                steering.steer(self.values, world, actual, goal)
                world = world_of(self.values)
                last, actual = actual, rig.poses(world)
                goal = attainable(self.generated, actual, controls)
                if min(self._gap(actual, goal), self._gap(actual, last)) < _SETTLED:
                    break
        self.warnings += diagnostics.missed(controls, self.frames, world, goal, self.metre)

    def _sliding(self) -> list[int]:
        """Joints whose location is animated, and for which a straight line would not do."""
        moving = np.ptp(self.before.values[..., :3], axis=0).max(-1) > _STILL * self.metre
        joints = [j for j, node in enumerate(self.rig.joints) if j and node > 0 and moving[node]]
        if not joints:
            return []
        above = rot.inverse(self.generated.rotations[:, PARENT_OR_SELF])
        offsets = rot.rotate(above, bone_vectors(self.generated.positions))
        detours = norm(offsets - np.linspace(offsets[0], offsets[-1], len(offsets))).max((0, 2))
        return [joint for joint in joints if detours[joint] > _SLIDING * self.metre]

    def _gap(self, a: Poses, b: Poses) -> float:
        """In metres at human size. A turn counts by what it does to a point 10 cm away."""
        present = self.rig.bone_map.present
        turns = norm(rot.aligned(a.rotations, b.rotations) - b.rotations)[:, present]
        return float(
            max(norm(a.positions - b.positions)[:, present].max() / self.metre, 0.2 * turns.max())
        )

    def _allowed(self, controls: Controls) -> set[tuple[int, int]]:
        """The parts that move the joints and that the user lets us key."""
        rig, bones = self.rig, self._freedom.bones
        nodes = controls.links.upstream([node for node in rig.joints if node >= 0])
        if bones is not None:
            nodes &= controls.chosen_by(bones)
        if not self._freedom.moves_object:
            nodes -= {0}
        paths = {(node, part): rig.channel(node, part).path for node in nodes for part in PARTS}
        closed = self._freedom.barred.keys() | rig.drivers.keys()
        return {part for part, path in paths.items() if path not in closed}

    def _bridge(self, candidates: set[Channel]) -> None:
        """Forget what lay inside the range."""
        rig = self.rig
        legs = float(leg_length(rig.poses(rig.rest).positions)), self.metre * HUMAN_LEG
        spread = np.ptp(self.values, axis=0)
        for channel in candidates:
            unit = legs[channel.node == 0] if channel.part == LOCATION else 1.0
            if spread[channel.node, channel.columns].max() <= _STILL * unit:
                continue
            self.bridged.add(channel)
            values, knots = (
                self.values[:, channel.node, channel.columns],
                self.rows.knots(channel.path),
            )
            mode = rig.modes[channel.node]
            for first, last in pairwise(knots):
                frames, a, b = self.frames[first : last + 1], values[first], values[last]
                time = (frames[1:-1] - frames[0]) / (frames[-1] - frames[0])
                if channel.part == ROTATION and channels.goes_astray(a, b, mode):
                    turns = rot.slerp(channels.decode(a, mode), channels.decode(b, mode), time)
                    values[first + 1 : last] = channels.encode(turns, mode, a)
                    self.solved.add(channel)
                else:
                    values[first + 1 : last] = a + (b - a) * time[:, None]

    def _meet_kept_keys(self, channel: Channel) -> None:
        """Ease away whatever the solved values miss a middle pose's key by."""
        knots = self.rows.knots(channel.path)
        if len(knots) == 2:
            return
        values = self.values[:, channel.node, channel.columns]
        keys = self.before.values[knots, channel.node, channel.columns]
        mode = self.rig.modes[channel.node]
        if channel.part == ROTATION:
            turns = channels.decode(values, mode)
            misses = rot.to_rotvec(
                rot.multiply(channels.decode(keys, mode), rot.inverse(turns[knots]))
            )
        else:
            misses = keys - values[knots]
        misses[[0, -1]] = 0
        eased = Between(self.frames, knots).eased(misses)
        if channel.part == ROTATION:
            values[:] = channels.encode(
                rot.multiply(rot.from_rotvec(eased), turns), mode, values[0]
            )
        else:
            values += eased
