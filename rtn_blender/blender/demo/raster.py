"""A small z-buffer for flat-shaded triangles, seen without perspective."""

import numpy as np

from ...motion.arrays import Array, normalize
from ...motion.joints import JOINTS

_SIDES = {"left": (217, 72, 43), "right": (43, 108, 217)}
JOINT_COLOURS = np.array([_SIDES.get(name.split("_")[0], (190, 190, 190)) for name in JOINTS])
_LIGHT = normalize(np.array([-0.35, -0.6, 0.72]))  # in the picture's axes


def view_axes(azimuth: float, elevation: float) -> Array:
    """Rows: right, down, and towards the eye. At 0° the eye is on -X; at 90° it is on -Y."""
    a, e = np.radians([azimuth, elevation])
    eye = np.array([-np.cos(a) * np.cos(e), -np.sin(a) * np.cos(e), np.sin(e)])
    right = np.array([np.sin(a), -np.cos(a), 0])
    return np.stack([right, np.cross(right, eye), eye])


def paint(image: Array, depth: Array, points: Array, triangles: Array, colours: Array) -> None:
    """Draw on image (h, w, 3) whatever is nearer than depth (h, w), and update both.

    points: (n, 3) in pixels, along `view_axes`. colours: (triangles, 3).
    """
    corners = points.astype(np.float32)[triangles]
    a, u, v = corners[:, 0], corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    normals = np.cross(v, u)  # the picture's axes are left-handed
    limit = np.array(depth.shape[::-1])
    flat = corners[..., :2].swapaxes(0, 1)
    low = np.clip(np.ceil(np.minimum.reduce(flat)), 0, limit).astype(int)
    size = np.clip(np.floor(np.maximum.reduce(flat)) + 1, 0, limit).astype(int) - low
    counts = size[:, 0] * size[:, 1] * (normals[:, 2] > 1e-6)

    # Try every pixel of every triangle's bounding box at once.
    face = np.repeat(np.arange(len(counts)), counts)
    rows, columns = np.divmod(
        np.arange(len(face)) - (counts.cumsum() - counts)[face], size[face, 0]
    )
    x, y = low[face, 0] + columns, low[face, 1] + rows
    dx, dy, area = x - a[face, 0], y - a[face, 1], -normals[face, 2]
    s = (dx * v[face, 1] - dy * v[face, 0]) / area
    t = (dy * u[face, 0] - dx * u[face, 1]) / area
    z = a[face, 2] + s * u[face, 2] + t * v[face, 2]
    seen = np.flatnonzero((s >= -1e-4) & (t >= -1e-4) & (s + t <= 1 + 1e-4) & (z > depth[y, x]))
    seen = seen[np.argsort(z[seen])]  # the nearest is written last
    shades = colours * (0.55 + 0.45 * np.clip(normalize(normals) @ _LIGHT, 0, 1))[:, None]
    image[y[seen], x[seen]], depth[y[seen], x[seen]] = shades[face[seen]], z[seen]
