"""From predicted positions and rotations, which disagree a little, to one rigid skeleton."""

import numpy as np

from ...motion import kinematics
from ...motion import rotations as rot
from ...motion.arrays import Array, norm, normalize, smoothstep
from ...motion.joints import ANCESTRY, HIPS, INDEX, JOINTS, LEGS, PARENTS, THIGHS, TOES
from ...motion.poses import Poses
from ..networks.base_motion import offsets
from ..problem import Problem

SHORT_BONE = 0.06  # leg lengths. Below this, a bone's predicted rotation beats its direction.
NEARLY_STRAIGHT = 0.04  # of a leg's length, short of straight
_PELVIS = [HIPS, *THIGHS, INDEX["spine"], INDEX["chest"]]  # which together place the body
_FORKS = [joint for joint in range(len(JOINTS)) if PARENTS.count(joint) > 1]


def fit_skeleton(problem: Problem, predicted: Poses, rounds: int = 1) -> Poses:
    """Poses (batch, length + 2, 22) with the rig's bone lengths. Rough rotations need rounds."""
    bones, hosts = offsets(problem), kinematics.hosts(problem.present)
    rotations = np.take_along_axis(predicted.rotations, hosts[:, None, :, None], 2)
    # A joint is moved by the nearest one above it that the rig has.
    movers = hosts[:, kinematics.PARENT_OR_SELF]
    moved = (movers[:, None, None] == np.arange(len(JOINTS))[:, None]).astype(np.float32)
    levers = np.eye(len(JOINTS), dtype=np.float32) - moved.swapaxes(-1, -2)
    levers *= problem.present[:, None, :, None]
    levers[:, :, TOES] = _toe_levers()
    wanted = levers @ predicted.positions
    for _ in range(rounds):
        turns = _best_turns(levers @ kinematics.forward(rotations, bones), wanted, moved)
        rotations = rot.multiply(rot.from_rotvec(turns), rotations)
        rotations = np.take_along_axis(rotations, hosts[:, None, :, None], 2)
    body = kinematics.forward(rotations, bones)
    root = (predicted.positions - body)[:, :, _PELVIS].mean(2)
    poses = Poses(body, rotations).moved(root)
    for leg in LEGS:
        poses = reach_ankle(poses, leg, predicted.positions[:, :, leg[2]])
    return poses


def without_absent_joints(poses: Poses, present: Array) -> Poses:
    """Takes out any bend at a joint that the rig lacks. poses: (frames, 22).

    The bones below that joint keep their directions.
    """
    hosts, positions = kinematics.hosts(present), poses.positions.copy()
    for joint, parent in enumerate(PARENTS):
        if joint and not present[parent]:
            turns = poses.rotations[:, hosts[parent]]
            lever = positions[:, joint] - positions[:, hosts[parent]]
            first, last = rot.rotate(rot.inverse(turns[[0, -1]]), lever[[0, -1]])
            rigid = rot.rotate(turns, np.linspace(first, last, len(poses)))
            positions[:, ANCESTRY[:, joint] > 0] += (rigid - lever)[:, None]
    return Poses(positions, poses.rotations)


def _toe_levers() -> Array:
    """A toe aims its foot also on a rig that has only a point there."""
    eye = np.eye(len(JOINTS), dtype=np.float32)
    return np.stack([eye[toe] - eye[foot] for _, _, foot, toe in LEGS])


def _best_turns(levers: Array, wanted: Array, moved: Array) -> Array:
    """For each joint, the small turn that best brings its levers onto the wanted directions."""
    squares = (levers**2).sum(-1, keepdims=True)
    torque = moved @ np.cross(levers, normalize(wanted) * np.sqrt(squares))
    turns = torque / (moved @ squares + SHORT_BONE**2)
    # One lever leaves the twist free. At a fork, each axis has its own leverage.
    outer = (levers[..., None] * levers[..., None, :]).reshape(*levers.shape[:-1], 9)
    spread = (moved[:, :, _FORKS] @ outer).reshape(*levers.shape[:2], len(_FORKS), 3, 3)
    trace = np.trace(spread, axis1=-2, axis2=-1)[..., None, None]
    inertia = (trace + 4 * SHORT_BONE**2) * np.eye(3, dtype=np.float32) - spread
    turns[:, :, _FORKS] = np.linalg.solve(inertia, torque[:, :, _FORKS, :, None])[..., 0]
    return turns


def reach_ankle(poses: Poses, leg: tuple[int, ...], ankle: Array) -> Poses:
    """A nearly straight leg keeps its own length, since there the least change snaps the knee."""
    top, knee, end = (poses.positions[:, :, joint] for joint in leg[:3])
    full, wanted = norm(knee - top) + norm(end - knee), norm(ankle - top)
    # A leg that is asked to be straight is never bent far, or it would buckle for a frame.
    own = np.maximum(norm(end - top), np.minimum(wanted, (1 - NEARLY_STRAIGHT) * full))
    distance = own + (wanted - own) * smoothstep((1 - wanted / full) / NEARLY_STRAIGHT)
    goal = top + normalize(ankle - top) * distance
    return kinematics.reach(poses, leg, goal, kinematics.bend_direction(poses, leg))
