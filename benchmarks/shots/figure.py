"""A character's proportions and skin, and the mannequin's poses carried over to it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rtn_blender.blender.demo.mannequin_body import pieces
from rtn_blender.blender.demo.mannequin_poses import REST
from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array
from rtn_blender.motion.joints import ANKLES, ARMS, INDEX, JOINTS, LEGS
from rtn_blender.motion.kinematics import bone_vectors, forward, reach
from rtn_blender.motion.poses import Poses, pelvis

SOLE_THICKNESS = 0.02  # the sole is this much of the bottom of the foot at rest


@dataclass(frozen=True, eq=False)
class Figure:
    """At rest it stands on Z = 0 and faces -Y. Its poses' rotations are turns away from rest."""

    rest: Array  # (22, 3)
    vertices: Array  # (n, 3)
    triangles: Array  # (m, 3)
    weights: Array  # (n, 22), each row adding up to 1

    @cached_property
    def owners(self) -> Array:
        """(n,) the joint that moves each vertex most."""
        return self.weights.argmax(-1)

    def part(self, *joints: int) -> Array:
        """The indices of these joints' vertices."""
        return np.flatnonzero(np.isin(self.owners, joints))

    @cached_property
    def soles(self) -> list[Array]:
        """The left and the right sole's vertices."""
        feet = [self.part(*leg[2:]) for leg in LEGS]
        heights = self.vertices[:, 2]
        return [foot[heights[foot] < heights[foot].min() + SOLE_THICKNESS] for foot in feet]

    def skin(self, poses: Poses) -> Array:
        """(..., n, 3) by linear blending. It places keys; results are read from Blender's mesh."""
        turns = rot.to_matrix(poses.rotations)
        shifts = poses.positions - np.einsum("...ij,...j->...i", turns, self.rest)
        matrices = np.concatenate([turns, shifts[..., None]], -1)
        blended = self.weights @ matrices.reshape(*shifts.shape[:-1], 12)
        blended = blended.reshape(*blended.shape[:-1], 3, 4)
        return np.einsum("...ij,...j->...i", blended[..., :3], self.vertices) + blended[..., 3]

    def adopt(self, pose: Poses) -> Poses:
        """One pose of the mannequin, with the limbs pointing and the feet standing as in it."""
        rotations = rot.multiply(pose.rotations, limb_turns(self.rest))
        positions = forward(rotations, bone_vectors(self.rest))
        lift = self._ankle_lift(pose)
        adopted = Poses(positions, rotations).moved(
            pelvis(pose.positions) + lift.mean(0) - pelvis(positions)
        )
        for leg, ankle in zip(LEGS, pose.positions[ANKLES] + lift, strict=True):
            adopted = reach(adopted, leg, ankle)
        return adopted

    def for_mannequin(self, pose: Poses) -> Poses:
        """One of its own poses, as `adopt` takes them."""
        lift = self._ankle_lift(pose)
        positions = pose.positions - lift.mean(0)
        positions[ANKLES] = pose.positions[ANKLES] - lift
        return Poses(positions, rot.multiply(pose.rotations, rot.inverse(limb_turns(self.rest))))

    def _ankle_lift(self, pose: Poses) -> Array:
        """(2, 3) from where the mannequin has its ankles to where these feet do."""
        taller = self.rest[ANKLES[0], 2] - REST[ANKLES[0], 2]
        return rot.rotate(pose.rotations[ANKLES], np.array([0, 0, taller]))


def limb_turns(rest: Array) -> Array:
    """(22, 4) the turns that bring a rest pose's limbs into the mannequin's T-pose."""
    turns = np.tile(rot.IDENTITY, (len(JOINTS), 1))
    own, wanted = bone_vectors(rest), bone_vectors(REST)
    for upper, lower, end, *_ in (*LEGS, *ARMS):
        turns[[upper, lower]] = rot.between(own[[lower, end]], wanted[[lower, end]])
    for _, forearm, hand in ARMS:
        turns[hand] = turns[forearm]
    return turns


def mannequin_figure() -> Figure:
    """Our mannequin, without Blender."""
    parts = list(pieces())
    firsts = np.cumsum([0, *(len(part.vertices) for part in parts)])
    quads = np.concatenate([part.quads + first for part, first in zip(parts, firsts, strict=False)])
    owners = np.repeat([INDEX[part.joint] for part in parts], np.diff(firsts))
    return Figure(
        REST,
        np.concatenate([part.vertices for part in parts]),
        np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]]),
        np.eye(len(JOINTS))[owners],
    )
