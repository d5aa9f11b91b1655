"""The preview's lines and shapes, in world space."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....motion.arrays import Array, norm, normalize
from ....motion.joints import HIPS, INDEX, JOINTS, LEGS, PARENTS
from ....motion.poses import facing, leg_length, pelvis
from ....motion.terrain import Terrain
from ....motion.terrain.patch import PATCH_GRID, PATCH_SIDE
from ....transition.request import Transition
from ..drawing import SOLE
from .ghost_mesh import GhostMesh

SIDES = ("left", "right", "middle")
_BONES = {
    side: [
        (PARENTS[joint], joint)
        for joint, name in enumerate(JOINTS[1:], 1)
        if name.startswith(side) or (side == "middle" and not name.startswith(SIDES))
    ]
    for side in SIDES
}
_GHOST_SECONDS = 0.2
_MAX_GHOSTS, _MESH_GHOSTS = 60, 5
# Lengths are in legs.
_HEAD_RADIUS = 0.11
_LANE_WIDTH = 1.3
_ANKLE_HEIGHT = 0.09


class Sketch:
    """One take. Lines are (n, 2, 3) and triangles (n, 3, 3)."""

    def __init__(
        self,
        transition: Transition,
        terrain: Terrain | None,
        fps: float,
        mesh: GhostMesh | None = None,
    ) -> None:
        self._frames, self._terrain = transition.frames, terrain
        self._positions = positions = transition.poses.positions
        self._leg = float(leg_length(positions[0]))
        count = int(np.clip(len(positions) / fps / _GHOST_SECONDS, 1, _MAX_GHOSTS))
        shown = ((np.arange(count) + 0.5) / count * len(positions)).astype(int)
        self.ghosts = self._skeletons(positions[shown])
        shown = ((np.arange(_MESH_GHOSTS) + 0.5) / _MESH_GHOSTS * len(positions)).astype(int)
        self.mesh = mesh if mesh and len(mesh.triangles) else None
        self.bodies = (
            [self.mesh.posed(transition.poses[row]) for row in np.unique(shown)]
            if self.mesh
            else []
        )
        self.batches: list[Any] = []  # of the bodies, which the overlay makes once
        self.hips_path = _strip(positions[:, HIPS])
        self.footprints = {
            side: self._footprints(LEGS[i], transition.contacts[:, 2 * i : 2 * i + 2])
            for i, side in enumerate(SIDES[:2])
        }

    def skeleton(self, frame: float) -> dict[str, Array]:
        """The pose on that frame, or on the nearest one that was generated."""
        return self._skeletons(self._at(frame)[None])

    def label_place(self, frame: float) -> Array:
        return self._at(frame)[INDEX["head"]] + [0, 0, 0.4 * self._leg]

    def patch(self, frame: float) -> Array:
        """The ground around the hips, as a grid with gaps where the terrain has holes."""
        if self._terrain is None:
            return np.empty((0, 2, 3))
        angle = facing(self._positions[0])
        nodes = pelvis(self._at(frame)) + _flat(PATCH_GRID[:, :2], angle) * self._leg
        nodes[:, 2] = self._terrain.heights(nodes)
        grid = nodes.reshape(PATCH_SIDE, PATCH_SIDE, 3)
        lines = np.concatenate([_strip(grid), _strip(grid.swapaxes(0, 1))])
        return lines[np.isfinite(lines).all((1, 2))]

    def lane(self) -> Array:
        """The shift that puts another take beside this one."""
        travel = pelvis(self._positions[-1]) - pelvis(self._positions[0])
        travels = norm(travel[:2])[0] > 0.5 * self._leg
        angle = np.arctan2(travel[1], travel[0]) if travels else facing(self._positions[0])
        return _flat(np.array([0, _LANE_WIDTH * self._leg]), angle)

    def _at(self, frame: float) -> Array:
        return self._positions[np.abs(self._frames - frame).argmin()]

    def _skeletons(self, positions: Array) -> dict[str, Array]:
        lines = {side: positions[:, bones].reshape(-1, 2, 3) for side, bones in _BONES.items()}
        lines["middle"] = np.concatenate([lines["middle"], self._heads(positions)])
        return lines

    def _heads(self, positions: Array) -> Array:
        """Two crossed rings on top of each neck."""
        base = positions[:, INDEX["head"]]
        up = normalize(base - pelvis(positions))
        left = normalize(positions[:, INDEX["left_arm"]] - positions[:, INDEX["right_arm"]])
        angles = np.linspace(0, 2 * np.pi, 13)[:, None, None]
        rings = [
            up * (1 - np.cos(angles)) + out * np.sin(angles) for out in (left, np.cross(left, up))
        ]
        return _strip(np.concatenate([base + ring * _HEAD_RADIUS * self._leg for ring in rings], 1))

    def _footprints(self, leg: Sequence[int], contacts: Array) -> Array:
        edges = np.flatnonzero(np.diff(contacts.any(1), prepend=False, append=False))
        soles = []
        for first, last in edges.reshape(-1, 2):
            ankles = self._positions[first:last, leg[2]]
            pose = self._positions[first + ankles[:, 2].argmin()]  # the foot is flattest there
            ankle, ahead = pose[leg[2]], (pose[leg[3]] - pose[leg[2]])[:2]
            has_toe = norm(ahead)[0] > 0.02 * self._leg
            angle = np.arctan2(ahead[1], ahead[0]) if has_toe else facing(pose)
            sole = ankle + _flat(SOLE, angle) * self._leg
            ground = self._terrain.heights(ankle) if self._terrain else np.nan
            sole[..., 2] = ankle[2] - _ANKLE_HEIGHT * self._leg if np.isnan(ground) else ground
            soles.append(sole)
        return np.reshape(soles, (-1, 3, 3))


def _strip(points: Array) -> Array:
    """The lines between neighbours along the first axis."""
    return np.reshape(np.stack([points[:-1], points[1:]], -2), (-1, 2, 3))


def _flat(points: Array, angle: Array | float) -> Array:
    """(..., 2) ahead and to the left of that direction, to (..., 3) level offsets."""
    cos, sin = np.cos(angle), np.sin(angle)
    return points @ np.array([[cos, sin, 0], [-sin, cos, 0]])
