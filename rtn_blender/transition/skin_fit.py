"""Measures a character's `Skin` from its mesh, or assumes one where there is none. Leg lengths."""

from __future__ import annotations

from dataclasses import replace
from hashlib import sha256
from itertools import product

import numpy as np

from ..motion import rotations as rot
from ..motion.arrays import Array, norm, normalize
from ..motion.joints import ANKLES, ARMS, INDEX, JOINTS, LEGS, PARENTS, TOES
from ..motion.poses import Poses, facing, leg_length
from .skin import DIRECTIONS, HULL_CORNERS, Skin, SkinMesh, hull_origins

TOE_HEIGHT = 0.025  # of the toe joint over an assumed sole
_USUAL_INSTEP = 0.4  # radians from the level down to the toe, in a flat foot
_FLESH = {"hips": 0.1, "spine": 0.1, "chest": 0.1, "head": 0.09, "thigh": 0.07, "shin": 0.05}
_RADII = np.array([_FLESH.get(name.split("_")[-1], 0.035) for name in JOINTS])
_HAND, _HEAD = 0.18, 0.15  # their lengths
# Where a rolling sole touches.
_FOOT_PITCHES, _TOE_PITCHES = (-75, -35, -8, 8, 45), (-20, 5, 30, 80)
_MOST_VERTICES = 8000  # that the hulls are made from
_VIEWS = normalize(np.array([d for d in product(range(-3, 4), repeat=3) if np.gcd.reduce(d) == 1]))
_FURTHEST_BONE = 0.12  # beyond the nearest, for a vertex to go with the bone that it is weighted to


def fit_skin(standing: Poses | None, keys: Poses, present: Array, mesh: SkinMesh | None) -> Skin:
    """The mesh is in the pose `standing`. Without that pose, `keys` show the feet."""
    shown = keys if standing is None else standing[None]
    leg = leg_length(shown.positions[0])
    shown = Poses(shown.positions / leg, shown.rotations)
    pose, feet = _flattest_feet(shown, is_flat=standing is not None)
    skin = _assumed(pose, *feet, present)
    if standing is None:
        return skin
    if mesh is not None:
        skin = _measured(skin, pose, replace(mesh, vertices=mesh.vertices / leg), present)
    lowest = min(skin.sole_points(pose, side)[:, 2].min() for side in (0, 1))
    return replace(skin, standing=pose.moved(np.array([0, 0, -lowest])))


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
    origins = hull_origins(pose, list(range(len(JOINTS))))
    bones = rot.rotate(rot.inverse(pose.rotations), _bone_ends(pose) - origins)
    beyond = (bones @ DIRECTIONS.T > 0)[..., None]
    hulls = _RADII[:, None, None] * DIRECTIONS + beyond * bones[:, None]
    return Skin(flat, ball, sole, on_toe, hulls[:, np.arange(HULL_CORNERS) % len(DIRECTIONS)], None)


_last_measured: dict[bytes, Skin] = {}


def _measured(skin: Skin, pose: Poses, mesh: SkinMesh, present: Array) -> Skin:
    """A character is the same from click to click. The assumed `skin` follows from the rest."""
    weighting = mesh.joints_of(_spread(mesh, 100))
    parts = pose.positions, pose.rotations, present, mesh.vertices, weighting
    key = sha256(b"".join(part.tobytes() for part in parts)).digest()
    if key not in _last_measured:
        _last_measured.clear()
        skin = replace(skin, hulls=_hulls(skin, pose, mesh, present))
        _last_measured[key] = _with_soles(skin, pose, mesh, present)
    return _last_measured[key]


def _spread(mesh: SkinMesh, most: int) -> Array:
    return np.arange(0, len(mesh.vertices), len(mesh.vertices) // most + 1)


def _hulls(skin: Skin, pose: Poses, mesh: SkinMesh, present: Array) -> Array:
    """A part with no vertices keeps its assumed shape."""
    vertices, rows, hulls = mesh.vertices, _spread(mesh, _MOST_VERTICES), skin.hulls.copy()
    some = vertices[rows]
    owners = _owners(pose, some, present, mesh.joints_of(rows))
    for joint in np.unique(owners[owners >= 0]):
        origin = hull_origins(pose, [joint])
        own = (some[owners == joint] - origin) @ rot.to_matrix(pose.rotations[joint])
        hulls[joint] = _corners(own)
    for _, elbow, wrist in ARMS:  # hands touch things, so every vertex of theirs counts
        own, forearm = (
            vertices - pose.positions[wrist],
            pose.positions[wrist] - pose.positions[elbow],
        )
        own = own[(own @ forearm > 0) & (norm(own)[:, 0] < 0.3)]
        own = own[_owners(pose, own + pose.positions[wrist], present) == wrist]
        if len(own := own @ rot.to_matrix(pose.rotations[wrist])):
            hulls[wrist] = _corners(own)
    return hulls


def _corners(points: Array) -> Array:
    """A few of the points. Each is the one that sticks out furthest from those before it."""
    reaches = points @ _VIEWS.T
    outermost, furthest = reaches.argmax(0), reaches.max(0)
    chosen, covered = [], np.full(len(_VIEWS), -np.inf)
    for _ in range(HULL_CORNERS):
        chosen.append(outermost[(furthest - covered).argmax()])
        covered = np.maximum(covered, reaches[chosen[-1]])
    return points[chosen]


def _with_soles(skin: Skin, pose: Poses, mesh: SkinMesh, present: Array) -> Skin:
    rows = np.flatnonzero(mesh.vertices[:, 2] < pose.positions[ANKLES, 2].max() + 0.01)
    frames = [rot.to_matrix(skin.sole_frames(pose, side)[0]) for side in (0, 1)]
    low = mesh.vertices[rows]
    local = np.stack([(low - pose.positions[ANKLES[side]]) @ frames[side] for side in (0, 1)])
    near = (np.abs(local - skin.ball[:, None] / 2) < 0.25 + 0.9 * norm(skin.ball)[:, None]).all(-1)
    near &= np.abs(local[..., 1]) <= np.abs(local[::-1, :, 1])
    soles = []
    for side in (0, 1):
        # With a Mirror modifier, the mesh itself has only one foot.
        shown = side if near[side].sum() > 3 else 1 - side
        if near[shown].sum() <= 3:
            return skin
        foot = local[shown, near[shown]] * [1, 1 if shown == side else -1, 1]
        joints = mesh.joints_of(rows[near[shown]])
        is_weighted = np.isin(joints, LEGS[shown][2:])
        is_toe = np.where(is_weighted, joints == TOES[shown], foot[:, 0] > skin.ball[side, 0])
        soles.append(_sole(foot, is_toe))
    sole, on_toe = map(np.stack, zip(*soles, strict=True))
    return replace(skin, sole=sole, on_toe=on_toe & present[TOES, None], measured=True)


def _sole(foot: Array, is_toe: Array) -> tuple[Array, Array]:
    """The vertices that touch as the foot rolls, and which of them bend with the toes."""
    touching: list[int] = []
    for part, pitches in ((~is_toe, _FOOT_PITCHES), (is_toe, _TOE_PITCHES)):
        rows = np.flatnonzero(part | ~part.any())
        angles = np.radians(np.repeat(pitches, 2))
        downs = np.stack([np.sin(angles), np.tile([-0.15, 0.15], len(pitches)), -np.cos(angles)])
        touching += rows[(foot[rows] @ downs).argmax(0)].tolist()
    # The edge of a stair can meet the sole between its heel and its ball.
    points = foot[touching]
    arch = np.linspace(points[2:4].mean(0), points[-4:-2].mean(0), 5)[1:-1] + np.array(
        [0, 0, 0.002]
    )
    bends = arch[:, 0] > points[~is_toe[touching], 0].max(initial=-np.inf)
    return np.concatenate([points, arch]), np.concatenate([is_toe[touching], bends])


def _owners(pose: Poses, vertices: Array, present: Array, weighted: Array | int = -1) -> Array:
    """Each vertex's joint, by its weights or else the nearest. A prop or a cape gets -1."""
    heads = pose.positions - pose.positions[0]
    bones, places = _bone_ends(pose) - pose.positions, vertices - pose.positions[0]
    along, lengths = places @ bones.T - (heads * bones).sum(-1), (bones**2).sum(-1) + 1e-9
    share = np.clip(along / lengths, 0, 1)
    squares = (places**2).sum(-1)[:, None] - 2 * places @ heads.T + (heads**2).sum(-1)
    gaps = np.sqrt(np.abs(squares - 2 * share * along + share**2 * lengths)) - _RADII
    gaps[:, ~present] = np.inf
    nearest = gaps.min(1)
    stout = 2.5 * np.median(nearest) if len(nearest) else 0
    is_near = gaps[np.arange(len(gaps)), weighted] < nearest + _FURTHEST_BONE
    owners = np.where(is_near & (weighted >= 0), weighted, gaps.argmin(1))
    return np.where(nearest < max(0.16, stout), owners, -1)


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
