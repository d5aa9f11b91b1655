"""From a transition's joints to values for the rig's channels. Nothing is keyed here."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, norm
from ...motion.errors import RigError
from ...motion.joints import ANKLES, ARMS, HANDS, HIPS, HUMAN_LEG, JOINTS, LEGS
from ...motion.kinematics import PARENT_OR_SELF, bone_vectors
from ...motion.poses import Poses, leg_length
from . import channels, diagnostics
from .channels import LOCATION, PARTS, ROTATION, Channel
from .choosing import Usage, choose_controls, posed_parts
from .controls import Controls
from .foot_roll import set_rolls
from .goals import attainable
from .links import Links, switch_states
from .posing import Posing
from .responses import responses
from .rows import Between, Rows
from .steering import Steering
from .travel import carrier_paths
from .trial_copy import Puppet, Stage

_MAX_ROUNDS = 12
_SETTLED = 5e-4  # metres at human size
# How much a miss counts, by joint. Feet and hands must not slip, but a knee is very sensitive to
# a nearly straight leg, and nobody sees a few millimetres there.
_WEIGHTS = np.full(len(JOINTS), 0.25)
_WEIGHTS[[*ANKLES, *HANDS]], _WEIGHTS[[limb[1] for limb in (*LEGS, *ARMS)]] = 1, 0.1
_PATIENCE = 2  # rounds without progress
_STILL = 1e-4  # leg lengths, radians or factors of scale: less than this is an exporter's noise
_SLIDING = 0.01  # metres at human size
_AROUND_SECONDS = 0.25
_TORN = 0.1  # metres at human size


@dataclass(frozen=True)
class Freedom:
    """What a bake may change."""

    keyed: Collection[str]  # the paths that have curves
    bones: Collection[str] | None = None  # the only ones to key
    barred: Mapping[str, str] = field(default_factory=dict)  # "locked" or "muted", by path
    led: Collection[int] = ()  # the hands and feet whose IK Empties are keyed already
    moves_object: bool = True


class Solution:
    """Making it reads the curves. `solve` then fills it in."""

    def __init__(self, stage: Stage, rows: Rows, freedom: Freedom, fps: float) -> None:
        self.rig = rig = stage.rig
        self.rows, self.frames, self._freedom, self._stage = rows, rows.frames, freedom, stage
        reach, frames = _AROUND_SECONDS * fps, rows.frames
        around = stage.sample(frames[[0, 0, -1, -1]] + (-reach, 0, 0, reach))
        self.before = stage.inputs(frames, around.rows([1]))
        self.values = self.before.values.copy()
        self.solved: set[Channel] = set()  # get a key on every frame
        self.bridged: set[Channel] = set()  # go straight from one kept key to the next
        self.links: list[Links] = []  # for each way that the switches stand
        self.warnings = list(rig.bone_map.doubts)
        self.generated = rows.poses(rig.poses(around.world[1:3]))
        self.metre = float(leg_length(self.generated.positions[0])) / HUMAN_LEG
        self._around, self._fps = around, fps

    def solve(self) -> Iterator[float]:
        """Yields the fraction done after each round. The stage may be closed in between."""
        states = switch_states(self.rig, self.before.influences)
        for index, forced in enumerate(states):
            controls = self._controls(forced)
            paths = self._prepare(controls)
            yield index / len(states)
            for count in self._rounds(controls, forced, paths):
                yield (index + 1 - 0.6**count) / len(states)
        for channel in self.solved:
            self._meet_kept_keys(channel)

    def puppet(self, forced: Mapping[int, bool]) -> AbstractContextManager[Puppet]:
        return nullcontext(Puppet(self._stage, self.frames, self.before.settings, forced))

    def _controls(self, forced: Mapping[int, bool]) -> Controls:
        rig, freedom, row = self.rig, self._freedom, len(self.frames) // 2
        sample = self.before.rows([row])
        influences = sample.influences[0].copy()
        influences[list(forced)] = list(forced.values())
        found = responses(self._stage, self.frames[row], sample, forced, freedom.keyed)
        posed = posed_parts(rig, self.before.values[self.rows.knots()])
        usage = Usage(freedom.keyed, posed, self._sliding(), freedom.led)
        return choose_controls(Links(rig, influences), found, usage)

    def _prepare(self, controls: Controls) -> dict[int, Array]:
        """Settle which channels get keys, and set those that need no trials.

        Returns the paths of the nodes that travel.
        """
        rig, freedom, hips = self.rig, self._freedom, self.generated.positions[:, HIPS]
        self.links.append(controls.links)
        allowed = self._allowed(controls)
        self.warnings += diagnostics.unreachable(controls, freedom.barred, freedom.bones)
        controls.keep(allowed)
        if not controls.parts:
            raise RigError(
                f'None of the selected bones moves the body of "{rig.obj.name}". '
                "Select its hips, spine or limbs, or turn off Only Selected Bones."
            )
        paths = carrier_paths(controls, self.frames, self._around, hips, self._fps)
        paths = {node: path for node, path in paths.items() if (node, LOCATION) in allowed}
        self._bridge({rig.channel(*part) for part in allowed} - self.solved)
        parts = [*controls.parts, *((node, LOCATION) for node in paths)]
        self.solved |= {rig.channel(*part) for part in parts}
        self.bridged -= self.solved
        set_rolls(rig, controls.rolls, self.values, self.rows, self.generated, self._fps)
        return paths

    def _rounds(
        self, controls: Controls, forced: Mapping[int, bool], paths: Mapping[int, Array]
    ) -> Iterator[int]:
        """Steer and evaluate until the joints are at their goals, or get no nearer."""
        rig = self.rig
        world_of = Puppet(self._stage, self.frames, self.before.settings, forced)
        world = world_of(self.values)
        steering = Steering(controls, self.frames, self.rows.knots(), self.values, world)
        if paths:
            posing = Posing(controls, self.values, world)
            for node, path in paths.items():
                posing.move(node, node, path)
            world = world_of(self.values)
        actual = rig.poses(world)
        goal = attainable(self.generated, actual, controls)
        rows, scores = np.arange(len(self.frames)), []
        for count in range(1, _MAX_ROUNDS + 1):
            steered = self.values.copy()
            steering.steer(steered, world, actual, goal)
            if not np.isfinite(steered).all():
                raise diagnostics.diverged(controls, self.frames[0], world[0], HIPS, np.inf)
            self.values[rows] = steered[rows]
            world[rows] = world_of(self.values, rows)
            last, actual = actual, rig.poses(world)
            goal = attainable(self.generated, actual, controls)
            gaps = self._gaps(actual, goal, controls)
            scores.append(float(np.nan_to_num(gaps - _SETTLED, nan=np.inf).clip(0).sum()))
            # A later round has mended more of what can be mended, unless it is clearly worse.
            if scores[-1] <= 1.2 * min(scores):
                best = self.values.copy(), world.copy(), actual, goal
            rows = np.flatnonzero(
                np.minimum(gaps, 4 * self._gaps(actual, last, controls)) > _SETTLED
            )
            is_stuck = min(scores[-_PATIENCE:]) > 0.9 * min(scores[:-_PATIENCE], default=np.inf)
            if not len(rows) or is_stuck or not np.isfinite(gaps).all():
                break
            yield count
        self.values[:], world, actual, goal = best
        self._check(controls, world, actual, goal)
        if len(self.frames) > 2:
            self.warnings += diagnostics.missed(
                controls, self.frames[1:-1], world[1:-1], goal[1:-1], self.metre
            )

    def _check(self, controls: Controls, world: Array, actual: Poses, goal: Poses) -> None:
        """Refuse a solve that has left the hips behind, or pulled a joint off the body."""
        ours = self.rig.bone_map.present & controls.driven[PARENT_OR_SELF]
        lengths = [norm(bone_vectors(poses.positions))[..., 0] for poses in (actual, goal)]
        tears = np.abs(lengths[0] - lengths[1]) * ours / self.metre
        tears[:, HIPS] = norm(actual.positions - goal.positions)[:, HIPS, 0] / self.metre
        # With only some bones keyed, the others may stay behind.
        limit = _TORN if self._freedom.bones is None else 1e9
        tears = np.nan_to_num(tears, nan=np.inf, posinf=np.inf)
        if (is_torn := tears.max(0) > limit).any():
            joint = int(is_torn.argmax())
            row = int(tears[:, joint].argmax())
            raise diagnostics.diverged(
                controls, self.frames[row], world[row], joint, tears[row, joint]
            )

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

    def _gaps(self, a: Poses, b: Poses, controls: Controls) -> Array:
        """(rows,) in metres at human size. A turn counts by what it does to a point 10 cm away."""
        counts = self.rig.bone_map.present
        counts[list(controls.shared)] = False
        shifts = norm(a.positions - b.positions)[..., 0] * counts / self.metre
        counts &= controls.fully_turned
        turns = norm(rot.aligned(a.rotations, b.rotations) - b.rotations)[..., 0] * counts
        return (np.maximum(shifts, 0.2 * turns) * (1 if self.rig.is_plain else _WEIGHTS)).max(1)

    def _allowed(self, controls: Controls) -> set[tuple[int, int]]:
        """The parts that move the joints and that the user lets us key."""
        rig, bones = self.rig, self._freedom.bones
        nodes = controls.links.upstream([node for node in rig.joints if node >= 0])
        nodes |= {node for node, _ in controls.parts}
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
