"""One round of bringing the joints to their goals by means of the controls."""

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, norm, normalize
from ...motion.kinematics import bend_direction
from ...motion.poses import Poses
from .controls import Controls, Swivel
from .matrices import orientations, origins
from .posing import Posing
from .rows import Between

_MOST_RESIZE = 0.04
_NEARLY_STRAIGHT = 0.07  # a knee this far out, in lengths of the thigh


class Steering:
    """What the controls keep of the way the animator had them on the rows `knots`.

    That is where a pole stands off its limb, or how a torso leans against its hips.
    """

    def __init__(self, controls: Controls, frames: Array, knots: Array, world: Array) -> None:
        self.controls, self.rig = controls, controls.rig
        self._knots, self._between = knots, Between(frames, knots)
        self._is_near = False  # until the first round, the limbs may be anywhere
        self._kept_world = world[knots]
        self._kept = self.rig.poses(self._kept_world)

    def steer(self, values: Array, world: Array, actual: Poses, goal: Poses) -> None:
        """Change `values`, which gave `world` and the joints `actual`, in place."""
        controls, posing = self.controls, Posing(self.controls.links, values, world)
        posing.turn(self._rotations(world, actual, goal), controls.seeded)
        for move in controls.moves:
            posing.move(move.control, move.point, self._place(move.point, move.joint, goal))
        for swivel in controls.swivels:
            if swivel.pole is not None:
                posing.move(swivel.control, swivel.pole, self._pole(swivel, world, actual, goal))
        for limb, control in controls.stretchy.items() if self._is_near else ():
            self._resize(limb, values[:, control, 7:], actual, goal)
        self._is_near = True

    def _resize(self, limb: tuple[int, ...], scale: Array, actual: Poses, goal: Poses) -> None:
        """IK that may stretch also squashes as it bends, which scaling the limb makes up for."""
        (now, _), (then, length) = _bend(limb, actual), _bend(limb, goal)
        scale *= 1 + 4 * np.maximum((now + then) / 2, 0.05 * length) * (then - now) / length**2
        plain = self._between.linear(scale[self._knots])
        scale[:] = plain * np.clip(scale / plain, 1 - _MOST_RESIZE, 1 + _MOST_RESIZE)

    def _rotations(self, world: Array, actual: Poses, goal: Poses) -> dict[int, Array]:
        turns = self.controls.turns
        nodes, joints = [turn.control for turn in turns], [turn.joint for turn in turns]
        offsets = _offsets(actual.rotations[:, joints], world[:, nodes])
        if any(carried := [turn.carried for turn in turns]):
            kept = _offsets(self._kept.rotations[:, joints], self._kept_world[:, nodes])
            offsets[:, carried] = self._between.turning(kept)[:, carried]
        rotations = rot.multiply(goal.rotations[:, joints], offsets)
        wanted = dict(zip(nodes, rotations.swapaxes(0, 1), strict=True))
        for swivel in self.controls.swivels:
            if swivel.pole is None:
                now, then = limb_axes(swivel.limb, actual, goal)
                turn = rot.from_matrix(then @ now.swapaxes(1, 2))
                wanted[swivel.control] = rot.multiply(turn, orientations(world[:, swivel.control]))
        return wanted

    def _place(self, point: int, joint: int, goal: Poses) -> Array:
        """An IK target may stand off its joint: at the foot's tip, or out of reach."""
        if point == self.rig.joints[joint]:
            return goal.positions[:, joint]
        offset = origins(self._kept_world[:, point]) - self._kept.positions[:, joint]
        offset = self._between.linear(
            rot.rotate(rot.inverse(self._kept.rotations[:, joint]), offset)
        )
        return goal.positions[:, joint] + rot.rotate(goal.rotations[:, joint], offset)

    def _pole(self, swivel: Swivel, world: Array, actual: Poses, goal: Poses) -> Array:
        """As far around the limb from the knee as it is now, and as far out as it was."""
        now, then, kept = limb_axes(swivel.limb, actual, goal, self._kept)

        def seen(world: Array, poses: Poses, axes: Array) -> Array:
            offset = origins(world[:, swivel.pole]) - poses.positions[:, swivel.limb[1]]
            return (offset[:, None] @ axes)[:, 0]

        def beside(poses: Poses, axes: Array) -> Array:
            """The knee, seen from the line between the limb's ends."""
            top, middle = (poses.positions[:, joint] for joint in swivel.limb[:2])
            return ((middle - top)[:, None] @ axes)[:, 0] * (0, 1, 1)

        around = normalize((seen(world, actual, now) + beside(actual, now)) * (0, 1, 1))
        was = seen(self._kept_world, self._kept, kept) + beside(self._kept, kept)
        offset = self._between.linear(was * (1, 0, 0)) + around * self._between.linear(
            norm(was[:, 1:])
        )
        offset -= beside(goal, then)
        return goal.positions[:, swivel.limb[1]] + (then @ offset[..., None])[..., 0]


def _offsets(joints: Array, controls: Array) -> Array:
    return rot.multiply(rot.inverse(joints), orientations(controls))


def _bend(limb: tuple[int, ...], poses: Poses) -> tuple[Array, Array]:
    """How far the knee or elbow stands out, and the limb's length. Both (frames, 1)."""
    top, middle, end = (poses.positions[:, joint] for joint in limb[:3])
    out = norm(np.cross(middle - top, normalize(end - top)))
    return out, norm(middle - top) + norm(end - middle)


def limb_axes(limb: tuple[int, ...], *motions: Poses) -> list[Array]:
    """For each motion (frames, 3, 3): along the limb, towards its knee or elbow, and across."""
    poses = Poses.concatenate(motions)
    top, middle, end = (poses.positions[:, joint] for joint in limb[:3])
    along = normalize(end - top)
    out = middle - top - along * ((middle - top) * along).sum(-1, keepdims=True)
    # A straight limb has no knee to go by, so there its upper bone's twist decides.
    lacking = np.maximum(_NEARLY_STRAIGHT * norm(middle - top) - norm(out), 0)
    out = normalize(out + lacking * bend_direction(poses, limb))
    axes = np.stack([along, out, np.cross(along, out)], -1)
    return np.split(axes, np.cumsum([len(motion) for motion in motions[:-1]]))
