"""Unit quaternions (w, x, y, z). Every function takes any leading shape."""

import numpy as np

from .arrays import Array, Tensor, cross, namespace, norm, normalize

IDENTITY = np.array([1.0, 0.0, 0.0, 0.0])
_FEW = 2048  # numbers in an array


def multiply(a: Tensor, b: Tensor) -> Tensor:
    """The rotation `b`, then `a`."""
    if _are_few(a, b):
        return _bilinear(a, b, _PRODUCT)
    return _multiply(a, b)


def _multiply(a: Tensor, b: Tensor) -> Tensor:
    aw, ax, ay, az = (a[..., i] for i in range(4))
    bw, bx, by, bz = (b[..., i] for i in range(4))
    parts = [
        aw * bw - ax * bx - ay * by - az * bz,
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
    ]
    return namespace(a).stack(parts, -1)


def inverse(q: Tensor) -> Tensor:
    flipped = -q
    flipped[..., 0] = q[..., 0]
    return flipped


def rotate(q: Tensor, v: Tensor) -> Tensor:
    """q: (..., 4), v: (..., 3)."""
    if _are_few(q, v):
        return v + np.einsum("...ij,...j->...i", _less_identity(q), v)
    return _rotate(q, v)


def _rotate(q: Tensor, v: Tensor) -> Tensor:
    w, x, y, z = (q[..., i] for i in range(4))
    a, b, c = (v[..., i] for i in range(3))
    tx, ty, tz = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
    parts = [
        a + w * tx + y * tz - z * ty,
        b + w * ty + z * tx - x * tz,
        c + w * tz + x * ty - y * tx,
    ]
    return namespace(q).stack(parts, -1)


def _are_few(a: Tensor, b: Tensor) -> bool:
    """Whether NumPy's cost for each call outweighs the arithmetic."""
    is_numpy = isinstance(a, np.ndarray) and isinstance(b, np.ndarray)
    return is_numpy and max(a.size, b.size) <= _FEW


def _bilinear(a: Array, b: Array, table: Array) -> Array:
    """A formula as one matrix product. table: (16, n), the share of each a[i] * b[j] in it."""
    pairs = a[..., :, None] * b[..., None, :]
    return (pairs.reshape(-1, 16) @ table).reshape(*pairs.shape[:-2], table.shape[1])


def _less_identity(q: Array) -> Array:
    """The rotation's matrix, minus the identity."""
    return _bilinear(q, q, _MATRIX).reshape(*q.shape[:-1], 3, 3)


def _tables() -> tuple[Array, Array]:
    """Read off the formulas. They are float32, which leaves the operands' precision as it is."""
    units, axes = np.eye(4, dtype=np.float32), np.eye(3, dtype=np.float32)

    def matrix(q: Array) -> Array:
        return (_rotate(q[..., None, :], axes) - axes).swapaxes(-1, -2)

    squares = (matrix(units[:, None] + units) - matrix(units[:, None] - units)) / 4
    return _multiply(units[:, None], units).reshape(16, 4), squares.reshape(16, 9)


_PRODUCT, _MATRIX = _tables()


def from_rotvec(v: Tensor) -> Tensor:
    """v: (..., 3), the axis times the angle in radians."""
    xp = namespace(v)
    angle = norm(v)
    return xp.concatenate([xp.cos(angle / 2), v * (xp.sin(angle / 2) / angle)], -1)


def to_rotvec(q: Array) -> Array:
    """The shorter way round: angles up to pi."""
    sine = norm(q[..., 1:])
    angle = 2 * np.arctan2(sine, np.abs(q[..., :1]))
    return q[..., 1:] * (np.copysign(angle, q[..., :1]) / sine)


def from_yaw(angle: Array) -> Array:
    """A turn about Z."""
    half = np.asarray(angle) / 2
    zero = np.zeros_like(half)
    return np.stack([np.cos(half), zero, zero, np.sin(half)], -1)


def to_yaw(q: Array) -> Array:
    """The twist about Z, from -pi to pi."""
    return 2 * np.arctan2(q[..., 3] * np.copysign(1, q[..., 0]), np.abs(q[..., 0]))


def turn(angle: Tensor, v: Tensor) -> Tensor:
    """Turn v (..., 3) about Z by angle (...)."""
    xp = namespace(v)
    cos, sin = xp.cos(angle), xp.sin(angle)
    x, y = cos * v[..., 0] - sin * v[..., 1], sin * v[..., 0] + cos * v[..., 1]
    return xp.stack([x, y, xp.broadcast_to(v[..., 2], x.shape)], -1)


def between(a: Array, b: Array) -> Array:
    """The shortest swing from the direction of `a` to that of `b`."""
    a, b = normalize(a), normalize(b)
    w = 1 + (a * b).sum(-1, keepdims=True)
    axis = cross(a, b)
    if (w < 1e-9).any():  # opposite directions: any perpendicular will do
        axis = np.where(w < 1e-9, cross(a, np.eye(3)[np.abs(a).argmin(-1)]), axis)
    return normalize(np.concatenate([w, axis], -1))


def slerp(a: Array, b: Array, t: Array | float) -> Array:
    """The shorter way from `a` to `b`. t broadcasts against their leading shape."""
    step = to_rotvec(multiply(b, inverse(a))) * np.asarray(t)[..., None]
    return multiply(from_rotvec(step), a)


def aligned(q: Array, reference: Array) -> Array:
    """`q`, with the sign that lies nearer to `reference`."""
    return q * np.copysign(1, np.einsum("...i,...i->...", q, reference))[..., None]


def continuous(q: Array, axis: int = 0) -> Array:
    """Remove sign flips along the time axis. The first frame keeps its sign."""
    q = np.moveaxis(q, axis, 0)
    signs = np.cumprod(np.copysign(1, (q[1:] * q[:-1]).sum(-1, keepdims=True)), axis=0)
    return np.moveaxis(np.concatenate([q[:1], q[1:] * signs]), 0, axis)


def to_matrix(q: Array) -> Array:
    """(..., 4) to (..., 3, 3)."""
    return _less_identity(q) + np.eye(3, dtype=q.dtype)


def from_matrix(m: Array) -> Array:
    """(..., 3, 3) without scale to (..., 4)."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = np.moveaxis(m, (-2, -1), (0, 1))
    # Each row is the quaternion times one of its components; the largest is the most exact.
    rows = np.moveaxis(
        np.array(
            [
                [1 + xx + yy + zz, zy - yz, xz - zx, yx - xy],
                [zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx],
                [xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy],
                [yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz],
            ]
        ),
        (0, 1),
        (-2, -1),
    )
    best = np.diagonal(rows, axis1=-2, axis2=-1).argmax(-1)
    return normalize(np.take_along_axis(rows, best[..., None, None], -2)[..., 0, :])


def wrap(angle: Tensor) -> Tensor:
    """The same angle between -pi and pi."""
    return (angle + np.pi) % (2 * np.pi) - np.pi
