"""One round of bringing the joints to their goals by means of the controls."""

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, norm, normalize
from ...motion.joints import PARENTS
from ...motion.poses import Poses, leg_length
from .channels import LOCATION
from .controls import Aim, Controls, Reach, Swivel
from .ik_limbs import Limb, bend, limb_axes
from .matrices import orientations, origins
from .posing import Followers, Posing
from .rows import Between

_MOST_RESIZE = 0.06
_MOST_OFFSET = 0.4  # leg lengths by which a hand or foot may stray from its control


class Steering:
    """What the controls keep of the way the animator had them on the rows `knots`.

    That is where a pole stands off its limb, or how a torso leans against its hips.
    """

    def __init__(
        self, controls: Controls, frames: Array, knots: Array, values: Array, world: Array
    ) -> None:
        self.controls, self.rig = controls, controls.rig
        self._between = Between(frames, knots)
        self._is_near = False  # until the first round, the limbs may be anywhere
        self._kept_values, self._kept_world = values[knots], world[knots]
        self._kept = self.rig.poses(self._kept_world)
        self._leg = float(leg_length(self._kept.positions[0]))
        self._followers = Followers(controls)
        self._standoffs: dict[Reach, Array] = {}
        self._resizes: dict[Limb, tuple[Array, Array]] = {}  # the last scale, and what it lacked
        self._hinges = controls.hinges

    def steer(self, values: Array, world: Array, actual: Poses, goal: Poses) -> None:
        """Change `values`, which gave `world` and the joints `actual`, in place."""
        controls, posing = self.controls, Posing(self.controls, values, world)
        rotations = self._rotations(world, actual, goal)
        posing.turn(rotations, self._followers)
        places = [
            *(
                (m.control, self.rig.joints[m.joint], goal.positions[:, m.joint])
                for m in controls.moves
            ),
            *(
                (r.control, r.control, self._reach(r, world, actual, goal, rotations))
                for r in controls.reaches
            ),
            *((aim.control, aim.control, self._aim(aim, goal)) for aim in controls.aims),
        ]
        for swivel in controls.swivels:
            if swivel.part == LOCATION:
                places.append(
                    (swivel.control, swivel.control, self._pole(swivel, world, actual, goal))
                )
            else:
                posing.twist(swivel.control, self._twist(swivel, world, actual, goal))
        for place in sorted(places, key=lambda place: controls.links.depth(place[0])):
            posing.move(*place)
        for limb, control in controls.stretchy.items():
            scale, usual = values[:, control, 7:], self._usual_scale(limb, control, world, goal)
            if self._is_near:
                self._resize(limb, scale, actual, goal)
            scale[:] = (
                usual * np.clip(scale / usual, 1 - _MOST_RESIZE, 1 + _MOST_RESIZE)
                if self._is_near
                else usual
            )
        self._is_near = True

    def _usual_scale(self, limb: Limb, control: int, world: Array, goal: Poses) -> Array:
        """The animator's, or more where the limb is stretched, since only then can it bend."""
        rest, parent = self.controls.responses, self.rig.parents[control]
        natural = (
            bend(limb, rest.poses)[1]
            * norm(world[:, parent, :3, 1])
            / norm(rest.world[control, :3, 1])
        )
        kept = self._between.linear(self._kept_values[:, control, 7:])
        return np.asarray(
            kept * np.maximum(1, bend(limb, goal)[1] / (natural * np.abs(kept[:, 1:2])))
        )

    def _resize(self, limb: Limb, scale: Array, actual: Poses, goal: Poses) -> None:
        """IK that may stretch also squashes as it bends, which scaling the limb makes up for."""
        (now, now_length), (then, length) = bend(limb, actual), bend(limb, goal)
        lacking = 4 * np.maximum((now + then) / 2, 0.05 * length) * (then - now) / length**2
        if limb not in self._resizes:
            # The squash depends on the bend alone, so each frame can learn from the others.
            bends, sizes = (now / now_length)[:, 0], (scale[:, :1] / now_length)[:, 0]
            order = np.argsort(bends)
            size = np.interp(then / length, bends[order], sizes[order])
            is_seen = (
                (then / length > bends.min())
                & (then / length < bends.max())
                & (now > 0.01 * length)
            )
            guess = np.where(is_seen, size * length / scale[:, :1] - 1, lacking)
            self._resizes[limb] = scale[:, :1].copy(), lacking
            scale *= 1 + guess
            return
        # A nearly straight limb squashes most of that away again, so go by what the last try gave.
        last_scale, last_lacking = self._resizes[limb]
        step, gained = scale[:, :1] / last_scale - 1, last_lacking - lacking
        gain = np.clip(step * gained / (gained**2 + 1e-12), 1, 6)
        self._resizes[limb] = scale[:, :1].copy(), lacking
        scale *= 1 + gain * lacking

    def _rotations(self, world: Array, actual: Poses, goal: Poses) -> dict[int, Array]:
        turns = self.controls.turns
        nodes, joints = [turn.control for turn in turns], [turn.joint for turn in turns]
        offsets = _offsets(actual.rotations[:, joints], world[:, nodes])
        rotations = rot.multiply(goal.rotations[:, joints], offsets)
        wanted = dict(zip(nodes, rotations.swapaxes(0, 1), strict=True))
        for turn in turns:
            if turn.along_with:
                wanted[turn.control] = self._along(turn.control, list(turn.along_with), goal)
            elif turn.aims_at is not None and not self._is_near:
                wanted[turn.control] = self._along(turn.control, [turn.joint], goal)
            elif turn.aims_at is not None:
                now, then = (
                    p.positions[:, turn.aims_at] - p.positions[:, turn.joint]
                    for p in (actual, goal)
                )
                wanted[turn.control] = rot.multiply(
                    rot.between(now, then), orientations(world[:, turn.control])
                )
        return wanted

    def _along(self, control: int, joints: list[int], goal: Poses) -> Array:
        """The mean of its rotations if it kept its angle to each of one or two joints."""
        kept = _offsets(self._kept.rotations[:, joints], self._kept_world[:, [control]])
        rotations = rot.multiply(goal.rotations[:, joints], self._between.turning(kept))
        return rot.slerp(rotations[:, 0], rotations[:, -1], 0.5)

    def _reach(
        self, reach: Reach, world: Array, actual: Poses, goal: Poses, rotations: dict[int, Array]
    ) -> Array:
        """An IK control may stand off its joint: under the sole, or behind a rolled foot."""
        control, (top, _, end), rest = reach.control, reach.limb[:3], self.controls.responses
        if control in rotations:
            was, now, then = (
                orientations(rest.world[control]),
                orientations(world[:, control]),
                rotations[control],
            )
        else:
            was, now, then = (poses.rotations[..., end, :] for poses in (rest.poses, actual, goal))
        at_rest = origins(rest.world[control]) - rest.poses.positions[end]
        at_rest = rot.rotate(rot.inverse(was), at_rest * self._leg / rest.leg)
        standoff = self._standoffs.get(reach, at_rest)
        change = origins(world[:, control]) - actual.positions[:, end] - rot.rotate(now, standoff)
        # Beyond a straight limb's reach, the distance says nothing about the rig.
        line = actual.positions[:, end] - actual.positions[:, top]
        length, own_length = bend(reach.limb, actual)[1], bend(reach.limb, goal)[1]
        is_taut = (norm(line) > 0.998 * length) & (length < 1.002 * own_length)
        beyond = np.maximum((change * normalize(line)).sum(-1, keepdims=True), 0)
        standoff = standoff + rot.rotate(
            rot.inverse(now), change - is_taut * beyond * normalize(line)
        )
        stray = standoff - at_rest
        standoff = at_rest + stray * np.minimum(1, _MOST_OFFSET * self._leg / norm(stray))
        self._standoffs[reach] = standoff
        return goal.positions[:, end] + rot.rotate(then, standoff)

    def _aim(self, aim: Aim, goal: Poses) -> Array:
        """As far ahead of the bone as the animator had it."""
        offset = origins(self._kept_world[:, aim.control]) - self._kept.positions[:, aim.joint]
        offset = self._between.linear(
            rot.rotate(rot.inverse(self._kept.rotations[:, aim.joint]), offset)
        )
        return goal.positions[:, aim.joint] + rot.rotate(goal.rotations[:, aim.joint], offset)

    def _twist(self, swivel: Swivel, world: Array, actual: Poses, goal: Poses) -> Array:
        """The angle that remains once the limb has gone with the body and swung to its goal."""
        now, then = limb_axes(swivel.limb, actual, goal, hinge=self._hinges.get(swivel.limb))
        body = PARENTS[swivel.limb[0]]
        change = rot.multiply(goal.rotations[:, body], rot.inverse(actual.rotations[:, body]))
        along, out = (rot.rotate(change, now[..., axis]) for axis in (0, 1))
        out = rot.rotate(rot.between(along, then[..., 0]), out)
        angles = -np.arctan2((out * then[..., 2]).sum(-1), (out * then[..., 1]).sum(-1))
        matrix = world[0, swivel.control]
        return angles * np.sign(np.linalg.det(matrix) * (matrix[:3, 1] @ now[0, :, 0]))

    def _pole(self, swivel: Swivel, world: Array, actual: Poses, goal: Poses) -> Array:
        """As far around the limb from the knee as it is now, and as far out as it was."""
        hinge = self._hinges.get(swivel.limb)
        now, then, kept = limb_axes(swivel.limb, actual, goal, self._kept, hinge=hinge)

        def seen(world: Array, poses: Poses, axes: Array) -> Array:
            """The pole from the knee along the limb, and from the limb's line across it."""
            top, middle = (poses.positions[:, joint] for joint in swivel.limb[:2])
            pole = origins(world[:, swivel.control])
            along, across = (((pole - start)[:, None] @ axes)[:, 0] for start in (middle, top))
            return along * (1, 0, 0) + across * (0, 1, 1)

        around = normalize(seen(world, actual, now) * (0, 1, 1))
        was = seen(self._kept_world, self._kept, kept)
        top, middle = (goal.positions[:, joint] for joint in swivel.limb[:2])
        knee = ((middle - top)[:, None] @ then)[:, 0]
        offset = (knee + self._between.linear(was)) * (1, 0, 0)
        offset += around * self._between.linear(norm(was[:, 1:]))
        return top + (then @ offset[..., None])[..., 0]


def _offsets(joints: Array, controls: Array) -> Array:
    return rot.multiply(rot.inverse(joints), orientations(controls))
