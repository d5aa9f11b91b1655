"""Pins and partial middle poses, met exactly on the source's frames if the limbs can reach."""

import numpy as np

from ...motion import kinematics
from ...motion import rotations as rot
from ...motion.arrays import UP, Array, norm, normalize, smoothstep
from ...motion.joints import ANKLES, ARMS, FPS, HIPS, INDEX, JOINTS, LEGS, PARENTS
from ...motion.poses import Poses, leg_length
from ...motion.signals import smoothed
from ..schedule.keyed_gap import KeyedGap
from .steering import EASE_FRAMES, eased_inside, reach_over_time, shortfall

GREATEST_BEND = 0.2  # radians, of the spine or a collarbone in each round of reaching
LAST_SHIFT = 0.08  # leg lengths
_LIMB_OF = {limb[2]: limb for limb in (*LEGS, *ARMS)}


def meet_directions(
    keyed: KeyedGap, poses: Poses, frames: Array, contacts: Array, present: Array, fps: float
) -> Poses:
    """poses: on `frames`, the gap's ends included. contacts: (frames, 4) bool."""
    if not keyed.gap.partial_poses and not keyed.pins:
        return poses
    ease, hosts = EASE_FRAMES * fps / FPS, kinematics.hosts(present)
    goals = Poses(poses.positions.copy(), poses.rotations.copy())
    placed, turned, pinned = np.zeros((3, len(frames), len(JOINTS)), bool)
    for index, (frame, middle) in enumerate(keyed.gap.partial_poses):
        row, pose = np.abs(frames - frame).argmin(), keyed.partial_poses[index]
        goals.positions[row], goals.rotations[row] = pose.positions, pose.rotations
        placed[row, list(middle.placed)] = turned[row, list(middle.turned)] = True
    for pin in keyed.pins:
        held = pin.holds(frames)
        goals.positions[held, pin.joint], pinned[held, pin.joint] = pin.at(frames[held]), True

    reached = placed | pinned
    poses = _lean(poses, goals.positions, reached, present, ease)
    poses = _give_way(poses, goals.positions, reached, ease)
    standing = smoothstep(3 * smoothed(contacts.reshape(-1, 2, 2).any(-1).astype(float), ease / 4))
    for joint in np.flatnonzero((reached | turned).any(0)):
        before = poses
        if reached[:, joint].any():
            poses = _place(poses, joint, goals.positions[:, joint], reached[:, joint], ease)
        wanted = goals.rotations[:, joint]
        if joint != HIPS:
            parent = hosts[PARENTS[joint]]
            carried = rot.multiply(
                poses.rotations[:, parent], rot.inverse(goals.rotations[:, parent])
            )
            wanted = np.where(placed[:, joint, None], wanted, rot.multiply(carried, wanted))
        misses = rot.to_rotvec(rot.multiply(wanted, rot.inverse(poses.rotations[:, joint])))
        poses = _turn(poses, joint, misses, placed[:, joint] | turned[:, joint], ease)
        if joint == HIPS:
            poses = _on_same_feet(poses, before, standing.max(1))
        elif joint in ANKLES and not (placed | turned)[:, joint].any():
            poses = _aimed_at_toe(poses, before, joint, standing[:, ANKLES.index(joint)])
    return poses


def _on_same_feet(poses: Poses, before: Poses, shares: Array) -> Poses:
    """Hips that are moved or turned leave the feet behind, except in the air."""
    for leg in LEGS:
        own, old = (each.positions[:, leg[2]] for each in (poses, before))
        bend = kinematics.bend_direction(poses, leg)
        poses = kinematics.reach(poses, leg, own + shares[:, None] * (old - own), bend)
        back = rot.multiply(before.rotations[:, leg[2]], rot.inverse(poses.rotations[:, leg[2]]))
        poses = kinematics.turn_joint(poses, leg[2], rot.slerp(rot.IDENTITY, back, shares))
    return poses


def _aimed_at_toe(poses: Poses, before: Poses, ankle: int, shares: Array) -> Poses:
    """A pin holds down a heel that was rising. The toes must not go into the floor for that."""
    toe, rotations = ankle + 1, poses.rotations[:, ankle + 1]
    own = poses.positions[:, toe] - poses.positions[:, ankle]
    rise = shares * np.maximum(before.positions[:, toe, 2] - poses.positions[:, toe, 2], 0)
    height = np.minimum(own[:, 2:] + rise[:, None], np.maximum(own[:, 2:], 0))
    level = normalize(own * (1 - UP)) * np.sqrt(np.maximum(norm(own) ** 2 - height**2, 0))
    poses = kinematics.turn_joint(poses, ankle, rot.between(own, level + height * UP))
    poses.rotations[:, toe] = rotations
    return poses


def _lean(poses: Poses, goals: Array, reached: Array, present: Array, ease: float) -> Poses:
    """The spine and the collarbones help an arm that is too short."""
    for arm in 3 * [arm for arm in ARMS if reached[:, arm[2]].any()]:
        for joint in (j for j in (INDEX["spine"], PARENTS[arm[0]]) if present[j]):
            lacking = shortfall(poses, arm, goals[:, arm[2]], 0.995)
            axes = np.cross(
                poses.positions[:, arm[0]] - poses.positions[:, joint], normalize(lacking)
            )
            # Damped, so that a joint with no leverage stays out of it.
            lever = norm(poses.positions[:, arm[0]] - poses.positions[:, joint])
            angles = norm(lacking) * norm(axes) / (norm(axes) ** 2 + 0.05 * lever**2)
            turns = normalize(axes) * np.minimum(angles, GREATEST_BEND)
            poses = _turn(poses, joint, turns, reached[:, arm[2]], ease)
    return poses


def _give_way(poses: Poses, goals: Array, reached: Array, ease: float) -> Poses:
    """The hips make up the last of a limb's shortfall, and the feet stay where they are."""
    for limb in (limb for limb in (*LEGS, *ARMS) if reached[:, limb[2]].any()):
        lacking = shortfall(poses, limb, goals[:, limb[2]], 0.999)
        lacking *= np.minimum(LAST_SHIFT * leg_length(poses.positions[0]) / norm(lacking), 1)
        moved = poses.moved(eased_inside(lacking, reached[:, limb[2]], ease))
        for leg in LEGS:
            bend = kinematics.bend_direction(moved, leg)
            moved = kinematics.reach(moved, leg, poses.positions[:, leg[2]], bend)
        poses = moved
    return poses


def _place(poses: Poses, joint: int, goals: Array, known: Array, ease: float) -> Poses:
    if joint == HIPS:
        return poses.moved(eased_inside(goals - poses.positions[:, HIPS], known, ease))
    return reach_over_time(poses, _LIMB_OF[joint], goals, known, ease)


def _turn(poses: Poses, joint: int, turns: Array, known: Array, ease: float) -> Poses:
    """Turns a joint, with all that hangs from it, by rotation vectors (frames, 3) where `known`."""
    turns = rot.from_rotvec(eased_inside(turns, known, 1.5 * ease))
    return kinematics.turn_joint(poses, joint, turns)
