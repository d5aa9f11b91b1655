"""The mannequin's skin: rounded shells around the bones, with a ball at each joint."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...motion.arrays import Array
from ...motion.joints import INDEX, JOINTS
from .mannequin_poses import REST, part_and_side

_AROUND = 14  # vertices in a ring

# A shell runs along one axis of the T-pose (0, 1, 2 for X, Y, Z), on the left side. Each of its
# rings is a place on that axis, then the centre and the two radii on the other two, in cm.
_Ring = tuple[float, float, float, float, float]
# fmt: off
_SHELLS: dict[str, tuple[int, list[_Ring]]] = {
    "hips": (2, [(86, 0, 1, 4, 5), (92, 0, 1.2, 15, 11), (99, 0, 0.8, 16, 11.5),
                 (106, 0, 0.3, 13, 9.5)]),
    "spine": (2, [(101, 0, 0.3, 12, 8.6), (110, 0, 0.2, 11.6, 8.4), (116, 0, 0.3, 11.6, 8.4)]),
    "chest": (2, [(111, 0, 0.3, 11, 8), (118, 0, 0.3, 12.4, 9), (128, 0, 0.3, 13, 9)]),
    "upper_chest": (2, [(118, 0, 0.3, 13, 9.6), (126, 0, 0, 15, 11.4), (136, 0, 0, 17.2, 12.4),
                        (145, 0, 1.2, 17.4, 9.4), (150, 0, 1.6, 8, 5.6)]),
    "neck": (2, [(146, 0, 1.8, 5, 5), (153, 0, 1, 4.2, 4.4), (162, 0, 0.4, 4.4, 4.6)]),
    "head": (2, [(154.5, 0, -4.8, 3.2, 3.4), (159, 0, -2.6, 6.6, 7.8), (167, 0, -0.8, 8.2, 10.2),
                 (174.5, 0, -0.2, 7.6, 9.4), (178, 0, 0, 4, 5)]),
    "thigh": (2, [(53, 9, -1.5, 5, 5.2), (61, 9, -1.5, 6, 6.6), (77, 9.3, -0.8, 8.2, 8.8),
                  (90, 9.3, 0, 8.2, 8.6)]),
    "shin": (2, [(10, 9, 0, 3.1, 3.3), (19, 9, 0, 3.5, 3.8), (36, 9, 0.4, 5.9, 6.6),
                 (48, 9, -1.2, 4.8, 5)]),
    "foot": (1, [(-13.5, 9, 2.3, 4.9, 2.3), (-9, 9, 2.8, 4.8, 2.8), (-2, 9, 4.4, 4, 4.4),
                 (6, 9, 3.6, 3.6, 3.6)]),
    "toe": (1, [(-20.5, 8.7, 1.5, 3.2, 1.5), (-17, 9, 1.9, 4.8, 1.9), (-12.5, 9, 2.2, 4.8, 2.2)]),
    "arm": (0, [(20, 1.5, 143, 5.2, 5.2), (29, 1.7, 143, 5.1, 5), (38, 2.2, 143, 4.2, 4.2),
                (44.5, 2.5, 143, 3.6, 3.6)]),
    "forearm": (0, [(48.5, 2.5, 143, 3.7, 3.6), (55, 2.2, 143, 4.4, 4), (64, 1.8, 143, 3, 2.6),
                    (70, 1.5, 143, 2.6, 2.2)]),
    "hand": (0, [(72.5, 1.5, 143, 2.8, 1.9), (78, 1, 143, 4.8, 2), (84, 1.2, 142.4, 4.3, 1.4),
                 (89, 1.2, 141, 2.8, 0.9)]),
}
# fmt: on
_THUMB: list[_Ring] = [
    (74, -0.5, 142.4, 1.6, 1.6),
    (78, -4, 141.6, 1.4, 1.4),
    (82.5, -5, 141, 1, 1),
]
_BALLS = {"thigh": 7.4, "shin": 4.8, "foot": 3.4, "arm": 5.6, "forearm": 3.6, "hand": 2.3}
_DARK_SHELLS = ("spine", "chest", "neck")


@dataclass(frozen=True)
class Piece:
    """A closed surface that moves with one bone."""

    joint: str
    vertices: Array  # (n, 3)
    quads: Array  # (m, 4)
    dark: bool


def pieces() -> Iterator[Piece]:
    for joint in JOINTS:
        part, side = part_and_side(joint)
        if part in _SHELLS:
            axis, rings = _SHELLS[part]
            yield Piece(joint, *_loft(axis, _rounded(rings), side), dark=part in _DARK_SHELLS)
        if part == "hand":
            yield Piece(joint, *_loft(0, _rounded(_THUMB), side), dark=False)
        if part in _BALLS:
            angles = np.linspace(0.02, np.pi - 0.02, 9)
            sphere = np.outer(-np.cos(angles), (1, 0, 0, 0, 0))
            sphere[:, 3:] = np.sin(angles)[:, None]
            vertices, quads = _loft(2, sphere * _BALLS[part], 1)
            yield Piece(joint, vertices + REST[INDEX[joint]], quads, dark=True)


def _rounded(rings: list[_Ring]) -> Array:
    """Close both ends, then cut the profile's corners twice."""
    closed = (1, 1, 1, 0.01, 0.01)
    profile = np.array([np.multiply(rings[0], closed), *rings, np.multiply(rings[-1], closed)])
    for _ in range(2):
        a, b = profile[:-1], profile[1:]
        cut = np.stack([0.75 * a + 0.25 * b, 0.25 * a + 0.75 * b], 1).reshape(-1, 5)
        profile = np.concatenate([profile[:1], cut[1:-1], profile[-1:]])
    return profile


def _loft(axis: int, rings: Array, side: int) -> tuple[Array, Array]:
    """Vertices in metres, and quads that face outwards."""
    angles = np.linspace(0, 2 * np.pi, _AROUND, endpoint=False)
    u, v = (other for other in range(3) if other != axis)
    vertices = np.empty((len(rings), _AROUND, 3))
    vertices[..., axis] = rings[:, :1]
    vertices[..., u] = rings[:, 1:2] + rings[:, 3:4] * np.sin(angles)
    vertices[..., v] = rings[:, 2:3] - rings[:, 4:5] * np.cos(angles)
    grid = np.arange(len(rings) * _AROUND).reshape(-1, _AROUND)
    beside = np.roll(grid, -1, 1)
    quads = np.stack([grid[:-1], beside[:-1], beside[1:], grid[1:]], -1).reshape(-1, 4)
    inside_out = (axis == 1) != (side < 0)
    return vertices.reshape(-1, 3) * (side, 1, 1) / 100, quads[:, ::-1] if inside_out else quads
