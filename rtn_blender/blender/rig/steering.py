"""One round of bringing the joints to their goals by means of the controls."""

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, norm, normalize
from ...motion.joints import HIPS, JOINTS, LEGS, PARENTS
from ...motion.kinematics import bend_direction, reach
from ...motion.poses import Poses
from .controls import Controls, Swivel
from .matrices import orientations, origins
from .posing import Posing


class Steering:
    """What the controls keep of the way the animator had them on the rows `knots`.

    That is where a pole stands off its limb, or how a torso leans against its hips.
    """

    def __init__(self, controls: Controls, frames: Array, knots: Array, world: Array) -> None:
        self.controls, self.rig = controls, controls.rig
        place = np.interp(frames, frames[knots], np.arange(len(knots)))
        self._low = np.minimum(place.astype(int), len(knots) - 2)
        self._weight = place - self._low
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

    def _rotations(self, world: Array, actual: Poses, goal: Poses) -> dict[int, Array]:
        turns = self.controls.turns
        nodes, joints = [turn.control for turn in turns], [turn.joint for turn in turns]
        offsets = _offsets(actual.rotations[:, joints], world[:, nodes])
        if any(carried := [turn.carried for turn in turns]):
            kept = _offsets(self._kept.rotations[:, joints], self._kept_world[:, nodes])
            kept = rot.slerp(kept[self._low], kept[self._low + 1], self._weight[:, None])
            offsets[:, carried] = kept[:, carried]
        rotations = rot.multiply(goal.rotations[:, joints], offsets)
        wanted = dict(zip(nodes, rotations.swapaxes(0, 1), strict=True))
        for swivel in self.controls.swivels:
            if swivel.pole is None:
                now, then = _limb_axes(swivel.limb, actual, goal)
                turn = rot.from_matrix(then @ now.swapaxes(1, 2))
                wanted[swivel.control] = rot.multiply(turn, orientations(world[:, swivel.control]))
        return wanted

    def _place(self, point: int, joint: int, goal: Poses) -> Array:
        """An IK target may stand off its joint: at the foot's tip, or out of reach."""
        if point == self.rig.joints[joint]:
            return goal.positions[:, joint]
        offset = origins(self._kept_world[:, point]) - self._kept.positions[:, joint]
        offset = self._blend(rot.rotate(rot.inverse(self._kept.rotations[:, joint]), offset))
        return np.asarray(goal.positions[:, joint] + rot.rotate(goal.rotations[:, joint], offset))

    def _pole(self, swivel: Swivel, world: Array, actual: Poses, goal: Poses) -> Array:
        """As far around the limb from the knee as it is now, and as far out as it was."""
        now, then, kept = _limb_axes(swivel.limb, actual, goal, self._kept)

        def seen(world: Array, poses: Poses, axes: Array) -> Array:
            offset = origins(world[:, swivel.pole]) - poses.positions[:, swivel.limb[1]]
            return np.asarray((offset[:, None] @ axes)[:, 0])

        def beside(poses: Poses, axes: Array) -> Array:
            """The knee, seen from the line between the limb's ends."""
            top, middle = (poses.positions[:, joint] for joint in swivel.limb[:2])
            return np.asarray(((middle - top)[:, None] @ axes)[:, 0] * (0, 1, 1))

        around = normalize((seen(world, actual, now) + beside(actual, now)) * (0, 1, 1))
        was = seen(self._kept_world, self._kept, kept) + beside(self._kept, kept)
        offset = self._blend(was * (1, 0, 0)) + around * self._blend(norm(was[:, 1:]))
        offset -= beside(goal, then)
        return np.asarray(goal.positions[:, swivel.limb[1]] + (then @ offset[..., None])[..., 0])

    def _blend(self, kept: Array) -> Array:
        early, late = kept[self._low], kept[self._low + 1]
        return np.asarray(early + (late - early) * self._weight[:, None])


def attached(generated: Poses, actual: Poses, controls: Controls) -> Poses:
    """The generated motion, hung on those joints that are not ours to move."""
    driven, present = controls.driven, controls.rig.bone_map.present
    is_placed = controls.hips_mover is not None
    if is_placed and driven[present].all():
        return generated
    positions = generated.positions.copy()
    turns = rot.multiply(actual.rotations, rot.inverse(generated.rotations))
    if driven[HIPS]:
        turns[:, HIPS] = rot.IDENTITY
    if not is_placed:
        positions[:, HIPS] = actual.positions[:, HIPS]
    for joint in range(1, len(JOINTS)):
        parent = PARENTS[joint]
        if driven[joint] or not present[joint]:
            turns[:, joint] = turns[:, parent]
        bone = generated.positions[:, joint] - generated.positions[:, parent]
        positions[:, joint] = positions[:, parent] + rot.rotate(turns[:, parent], bone)
    goal = Poses(positions, rot.multiply(turns, generated.rotations))
    for leg in LEGS:  # the feet still go where they were planted
        if driven[list(leg[:2])].all() and not (is_placed and driven[HIPS]):
            goal = reach(goal, leg, generated.positions[:, leg[2]], bend_direction(goal, leg))
            goal.rotations[:, leg[2:]] = generated.rotations[:, leg[2:]]
            toe = generated.positions[:, leg[3]] - generated.positions[:, leg[2]]
            goal.positions[:, leg[3]] = goal.positions[:, leg[2]] + toe
    return goal


def _offsets(joints: Array, controls: Array) -> Array:
    return np.asarray(rot.multiply(rot.inverse(joints), orientations(controls)))


def _limb_axes(limb: tuple[int, ...], *motions: Poses) -> list[Array]:
    """For each motion (frames, 3, 3): along the limb, towards its knee or elbow, and across."""
    poses = Poses.concatenate(motions)
    top, middle, end = (poses.positions[:, joint] for joint in limb[:3])
    along = normalize(end - top)
    # A straight limb has no knee to go by, so there its upper bone's twist decides.
    out = middle - top + 0.03 * norm(middle - top) * bend_direction(poses, limb)
    out = normalize(out - along * (out * along).sum(-1, keepdims=True))
    axes = np.stack([along, out, np.cross(along, out)], -1)
    return np.split(axes, np.cumsum([len(motion) for motion in motions[:-1]]))
