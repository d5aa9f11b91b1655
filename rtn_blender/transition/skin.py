"""The shape round the joints: the soles, and a rough hull for each part. Lengths are leg lengths.

It is measured from the character's mesh where there is one, and assumed where there is none.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import sha256
from itertools import product

import numpy as np

from ..motion import rotations as rot
from ..motion.arrays import Array, norm, normalize
from ..motion.joints import ANKLES, ARMS, INDEX, JOINTS, LEGS, PARENTS, TOES
from ..motion.poses import Poses, facing, leg_length

# The 26 directions in which each part's hull has a corner and a face.
DIRECTIONS = normalize(np.array([d for d in product((-1.0, 0, 1), repeat=3) if any(d)]))
TOE_HEIGHT = 0.025  # of the toe joint over an assumed sole
_USUAL_INSTEP = 0.4  # radians from the level down to the toe, in a flat foot
_FLESH = {"hips": 0.1, "spine": 0.1, "chest": 0.1, "head": 0.09, "thigh": 0.07, "shin": 0.05}
_RADII = np.array([_FLESH.get(name.split("_")[-1], 0.035) for name in JOINTS])
_HAND, _HEAD = 0.18, 0.15  # their lengths
_FOOT_PITCHES, _TOE_PITCHES = (
    (-75, -35, -8, 8, 45),
    (-20, 5, 30, 80),
)  # where a rolling sole touches
_MOST_VERTICES = 4000  # that the hulls are made from


@dataclass(frozen=True)
class Skin:
    """A sole's frame has X along the foot and Z up when it lies flat. Its origin is the ankle."""

    flat: Array  # (2 sides, ankle and toe, 4) from the sole's frame to the joint's own
    ball: Array  # (2, 3) the toe joint in the sole's frame
    sole: Array  # (2, points, 3) in the sole's frame
    on_toe: Array  # (2, points) bool
    hulls: Array  # (22, 26, 3) in each joint's own frame
    standing: Poses | None  # the rig upright, with its soles on Z = 0
    measured: bool = False

    @staticmethod
    def of(standing: Poses | None, keys: Poses, present: Array, mesh: Array | None) -> Skin:
        """mesh: (n, 3) vertices in the pose `standing`. Without that pose, `keys` show the feet."""
        shown = keys if standing is None else standing[None]
        leg = leg_length(shown.positions[0])
        shown = Poses(shown.positions / leg, shown.rotations)
        pose, feet = _flattest_feet(shown, is_flat=standing is not None)
        skin = _assumed(pose, *feet, present)
        if standing is None:
            return skin
        if mesh is not None and len(mesh):
            skin = _measured_once(skin, pose, mesh / leg, present)
        lowest = min(skin.sole_points(pose, side)[:, 2].min() for side in (0, 1))
        return replace(skin, standing=pose.moved(np.array([0, 0, -lowest])))

    @cached_property
    def ball_height(self) -> Array:
        """(2,) of the toe joint over the ground."""
        return self.ball[:, 2] - self.sole[..., 2].min(1)

    @cached_property
    def reach(self) -> tuple[float, float]:
        """From the ball back to the heel, which is negative, and on to the tip."""
        along = self.sole[..., 0] - self.ball[:, :1]
        return float(along.min()), float(along.max())

    def deepened(self, depth: float) -> Skin:
        return replace(self, sole=self.sole - [0, 0, depth])

    def sole_frames(self, poses: Poses, side: int) -> Array:
        """(..., ankle and toe, 4): the turns of the foot and the toes from lying flat along X."""
        return rot.multiply(poses.rotations[..., LEGS[side][2:], :], self.flat[side])

    def sole_points(self, poses: Poses, side: int) -> Array:
        """(..., points, 3)."""
        ankle = poses.positions[..., ANKLES[side], None, :]
        return ankle + self.around_ankle(self.sole_frames(poses, side), side)

    def around_ankle(self, frames: Array, side: int) -> Array:
        """The sole's points (..., points, 3) from the ankle, for frames (..., ankle and toe, 4)."""
        foot, toe = np.moveaxis(rot.to_matrix(frames).swapaxes(-1, -2), -3, 0)
        ball, sole = self.ball[side, None], self.sole[side]
        return np.where(self.on_toe[side, :, None], ball @ foot + (sole - ball) @ toe, sole @ foot)

    def hull_points(self, poses: Poses, joints: list[int]) -> Array:
        """(..., joints, 26, 3)."""
        axes = rot.to_matrix(poses.rotations[..., joints, :]).swapaxes(-1, -2)
        return poses.positions[..., joints, None, :] + self.hulls[joints] @ axes


def _flattest_feet(poses: Poses, is_flat: bool) -> tuple[Poses, tuple[Array, Array]]:
    """A pose, and each foot's `flat` and `ball`. poses: (n, 22)."""
    bones = poses.positions[:, TOES] - poses.positions[:, ANKLES]
    pitches = np.arctan2(-bones[..., 2], norm(bones[..., :2])[..., 0])
    yaws = np.arctan2(bones[..., 1], bones[..., 0])
    # A foot that is a mere point, or that points straight down, lies along the body's front.
    yaws = np.where(norm(bones[..., :2])[..., 0] < 0.02, facing(poses.positions)[:, None], yaws)
    lifts = poses.positions[:, TOES, 2] - poses.positions[..., 2].min(-1, keepdims=True)
    unlikeness = np.abs(pitches - _USUAL_INSTEP) + 3 * lifts
    instep = np.clip(pitches.flat[unlikeness.argmin()], _USUAL_INSTEP - 0.3, _USUAL_INSTEP + 0.15)
    rows, sides = unlikeness.argmin(0), np.arange(2)
    tilts = (0.0 if is_flat else 1.0) * (pitches[rows, sides] - instep)
    frames = rot.multiply(
        rot.from_yaw(yaws[rows, sides]), rot.from_rotvec(tilts[:, None] * [0, 1, 0])
    )
    own = np.stack([poses.rotations[rows[side], LEGS[side][2:]] for side in sides])
    flat = rot.multiply(rot.inverse(own), frames[:, None])
    return poses[0], (flat, rot.rotate(rot.inverse(frames), bones[rows, sides]))


def _assumed(pose: Poses, flat: Array, ball: Array, present: Array) -> Skin:
    length = np.maximum(ball[:, :1], 0.1)
    along = np.repeat([-0.3, 1.0, 1.35], 2) * length
    depth = np.minimum(ball[:, 2:], 0) - TOE_HEIGHT
    sole = np.stack(np.broadcast_arrays(along, np.tile([-0.03, 0.03], 3), depth), -1)
    on_toe = (along > 1.1 * length) & present[TOES, None]
    bones = rot.rotate(rot.inverse(pose.rotations), _bone_ends(pose) - pose.positions)
    beyond = (bones @ DIRECTIONS.T > 0)[..., None]
    hulls = _RADII[:, None, None] * DIRECTIONS + beyond * bones[:, None]
    return Skin(flat, ball, sole, on_toe, hulls, None)


_last_measured: dict[bytes, Skin] = {}


def _measured_once(skin: Skin, pose: Poses, vertices: Array, present: Array) -> Skin:
    """A character is the same from click to click. The assumed `skin` follows from the rest."""
    parts = pose.positions, pose.rotations, present, vertices
    key = sha256(b"".join(part.tobytes() for part in parts)).digest()
    if key not in _last_measured:
        _last_measured.clear()
        _last_measured[key] = _measured(skin, pose, vertices, present)
    return _last_measured[key]


def _measured(skin: Skin, pose: Poses, vertices: Array, present: Array) -> Skin:
    """Each vertex goes with the nearest bone. A part with no vertices keeps its assumed shape."""
    some = vertices[:: len(vertices) // _MOST_VERTICES + 1]
    owners, hulls = _owners(pose, some, present), skin.hulls.copy()
    for joint in np.unique(owners[owners >= 0]):
        own = (some[owners == joint] - pose.positions[joint]) @ rot.to_matrix(pose.rotations[joint])
        hulls[joint] = own[(DIRECTIONS @ own.T).argmax(1)]
    for _, elbow, wrist in ARMS:  # hands touch things, so every vertex of theirs counts
        own, forearm = (
            vertices - pose.positions[wrist],
            pose.positions[wrist] - pose.positions[elbow],
        )
        own = own[(own @ forearm > 0) & (norm(own)[:, 0] < 0.3)]
        own = own[_owners(pose, own + pose.positions[wrist], present) == wrist]
        if len(own := own @ rot.to_matrix(pose.rotations[wrist])):
            hulls[wrist] = own[(DIRECTIONS @ own.T).argmax(1)]
    low = vertices[vertices[:, 2] < pose.positions[ANKLES, 2].max() + 0.01]
    frames = [rot.to_matrix(skin.sole_frames(pose, side)[0]) for side in (0, 1)]
    local = np.stack([(low - pose.positions[ANKLES[side]]) @ frames[side] for side in (0, 1)])
    near = (np.abs(local - skin.ball[:, None] / 2) < 0.25 + 0.9 * norm(skin.ball)[:, None]).all(-1)
    near &= np.abs(local[..., 1]) <= np.abs(local[::-1, :, 1])
    feet = [local[side, near[side]] for side in (0, 1)]
    # With a Mirror modifier, the mesh itself has only one foot.
    feet = [own if len(own) > 3 else other * [1, -1, 1] for own, other in (feet, feet[::-1])]
    if len(feet[0]) <= 3:
        return replace(skin, hulls=hulls)
    sole = np.stack([_sole(feet[side], skin.ball[side, 0]) for side in (0, 1)])
    on_toe = (sole[..., 0] > skin.ball[:, :1]) & present[TOES, None]
    return replace(skin, sole=sole, on_toe=on_toe, hulls=hulls, measured=True)


def _sole(foot: Array, ball: float) -> Array:
    points = []
    for part, pitches in ((foot[:, 0] <= ball, _FOOT_PITCHES), (foot[:, 0] > ball, _TOE_PITCHES)):
        own = foot[part] if part.any() else foot
        angles = np.radians(np.repeat(pitches, 2))
        downs = np.stack([np.sin(angles), np.tile([-0.15, 0.15], len(pitches)), -np.cos(angles)])
        points.append(own[(own @ downs).argmax(0)])
    # The edge of a stair can meet the sole between its heel and its ball.
    heel, front = points[0][2:4].mean(0), points[1][4:6].mean(0)
    return np.concatenate([*points, np.linspace(heel, front, 5)[1:-1] + np.array([0, 0, 0.002])])


def _owners(pose: Poses, vertices: Array, present: Array) -> Array:
    """Each vertex's joint, or -1 for a prop or a cape that is near no bone."""
    heads = pose.positions - pose.positions[0]
    bones, places = _bone_ends(pose) - pose.positions, vertices - pose.positions[0]
    along, lengths = places @ bones.T - (heads * bones).sum(-1), (bones**2).sum(-1) + 1e-9
    share = np.clip(along / lengths, 0, 1)
    squares = (places**2).sum(-1)[:, None] - 2 * places @ heads.T + (heads**2).sum(-1)
    gaps = np.sqrt(np.abs(squares - 2 * share * along + share**2 * lengths)) - _RADII
    gaps[:, ~present] = np.inf
    nearest = gaps.min(1)
    stout = 2.5 * np.median(nearest) if len(nearest) else 0
    return np.where(nearest < max(0.16, stout), gaps.argmin(1), -1)


def _bone_ends(pose: Poses) -> Array:
    """(22, 3): each joint's child, or for a hand or the head, a point beyond it."""
    positions = pose.positions
    ends = positions.copy()
    for joint in range(len(JOINTS) - 1, 0, -1):
        ends[PARENTS[joint]] = positions[joint]
    ends[INDEX["hips"]] = positions[INDEX["spine"]]
    for joint, length in ((INDEX["head"], _HEAD), *((arm[2], _HAND) for arm in ARMS)):
        ends[joint] += length * normalize(positions[joint] - positions[PARENTS[joint]])
    return ends
