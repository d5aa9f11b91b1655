"""The generated motion, adjusted to what a rig lets us key."""

import numpy as np

from ...motion import rotations as rot
from ...motion.arrays import Array, norm, normalize
from ...motion.joints import ARMS, HIPS, JOINTS, LEGS, PARENTS
from ...motion.kinematics import bend_direction, reach
from ...motion.poses import Poses
from .channels import ROTATION
from .controls import Controls
from .ik_limbs import NEARLY_STRAIGHT, Limb, bend, limb_axes

_STRAIGHT = 0.003  # the squared sine of a bend too slight to have a direction
_MOST_TWIST = np.radians(45)


def attainable(generated: Poses, actual: Poses, controls: Controls) -> Poses:
    """actual: the rig as it is posed so far."""
    goal, rig = _attached(generated, actual, controls), controls.rig
    locked = {t.joint for t in controls.turns if any(rig.locks(rig.channel(t.control, ROTATION)))}
    for limb in (*LEGS, *ARMS):
        if limb[1] in locked and limb not in controls.limbs and controls.driven[limb[0]]:
            goal = _hinged(goal, actual, limb)
    for swivel in controls.swivels:
        if (hinge := controls.hinges.get(swivel.limb)) is not None:
            goal = _on_hinge(goal, swivel.limb, hinge)
    for limb in controls.stretchy:
        goal = _parted_as(goal, actual, limb)
    return goal


def _parted_as(goal: Poses, actual: Poses, limb: Limb) -> Poses:
    """IK decides how a stretch is shared between a limb's two bones."""

    def share(poses: Poses) -> tuple[Array, Array]:
        top, middle, end = (poses.positions[:, joint] for joint in limb[:3])
        return norm(middle - top) / bend(limb, poses)[1], end - top

    (now, _), (then, line) = share(actual), share(goal)
    positions = goal.positions.copy()
    # By the law of cosines, with a limit for a limb that is folded flat.
    leverage = np.minimum(bend(limb, goal)[1] / norm(line), 3) ** 2
    positions[:, limb[1]] += (now - then) * leverage * line
    return Poses(positions, goal.rotations)


def _on_hinge(goal: Poses, limb: Limb, hinge: Array) -> Poses:
    """IK bends a limb one way only, so the upper bone twists to where the knee or elbow points."""
    top, middle = (goal.positions[:, joint] for joint in limb[:2])
    along, out, _ = np.moveaxis(limb_axes(limb, goal, hinge=hinge)[0], -1, 0)
    natural = normalize(np.cross(along, rot.rotate(goal.rotations[:, limb[0]], hinge)))
    angles = np.arctan2((np.cross(natural, out) * along).sum(-1), (natural * out).sum(-1))
    distance = bend(limb, goal)[0]
    if (distance < NEARLY_STRAIGHT * norm(middle - top))[[0, -1]].all():
        # Straight keys do not show which way the limb bends, so the motion may be wrong.
        # The twist then falls back to zero at 180°, where the two ways round meet.
        sizes = np.interp(np.abs(angles), [0, _MOST_TWIST, np.pi], [0, _MOST_TWIST, 0])
        angles = np.sign(angles) * sizes
    twist = rot.from_rotvec(along * angles[:, None])
    positions, rotations = goal.positions.copy(), goal.rotations.copy()
    on_line = top + along * ((middle - top) * along).sum(-1, keepdims=True)
    positions[:, limb[1]] = on_line + distance * rot.rotate(twist, natural)
    rotations[:, limb[0]] = rot.multiply(twist, rotations[:, limb[0]])
    return Poses(positions, rotations)


def _attached(generated: Poses, actual: Poses, controls: Controls) -> Poses:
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


def _hinged(goal: Poses, actual: Poses, limb: Limb) -> Poses:
    """A knee or elbow that is locked to one axis is aimed by twisting the bone above it."""
    upper, lower, end = limb[:3]
    axis = normalize(goal.positions[:, lower] - goal.positions[:, upper])
    change = rot.multiply(goal.rotations[:, upper], rot.inverse(actual.rotations[:, upper]))
    now = rot.rotate(change, normalize(actual.positions[:, end] - actual.positions[:, lower]))
    then = normalize(goal.positions[:, end] - goal.positions[:, lower])
    now, then = np.cross(axis, now), np.cross(axis, then)
    sine, cosine = (np.cross(now, then) * axis).sum(-1), (now * then).sum(-1)
    twist = rot.from_rotvec(axis * np.arctan2(sine, np.abs(cosine) + _STRAIGHT)[:, None])
    rotations = goal.rotations.copy()
    rotations[:, upper] = rot.multiply(twist, rotations[:, upper])
    return Poses(goal.positions, rotations)
