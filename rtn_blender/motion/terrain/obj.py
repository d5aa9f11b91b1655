"""Wavefront OBJ meshes and lines, so that a BVH can have a terrain and a path without Blender.

Files are Y up, as Blender writes them. What is returned is Z up.
"""

from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import FileError
from ..text import read_text

_MAX_COORDINATE = 1e12


def read_obj_mesh(path: Path | str) -> tuple[Array, Array]:
    """Vertices (n, 3) and triangles (m, 3)."""
    vertices, faces = _read(path, "f")
    if not faces:
        raise FileError(f'"{path}" has no faces. Give a file with the ground in it.')
    triangles = [triangle for face in faces for triangle in _triangles(face, vertices)]
    return vertices.astype(np.float32), np.array(triangles, np.int32).reshape(-1, 3)


def read_obj_line(path: Path | str) -> Array:
    """(n, 3) points along the file's line or, if it has none, its vertices in order."""
    if Path(path).suffix.lower() != ".obj":
        raise FileError(f'The path "{path}" is not an .obj file. Export the curve as one.')
    vertices, pieces = _read(path, "l")
    points = vertices[_joined(pieces, path)] if pieces else vertices
    if len(points) < 2 or not np.ptp(points, axis=0).any():
        raise FileError(f'The path "{path}" has no length. Give it two points or more.')
    return points


def _read(path: Path | str, element: str) -> tuple[Array, list[list[int]]]:
    vertices: list[tuple[float, float, float]] = []
    elements = []
    for number, line in enumerate(read_text(path).replace("\\\n", " ").split("\n"), 1):
        kind, *words = line.partition("#")[0].lower().split() or [""]
        try:
            if kind == "v":
                x, y, z = (float(word.replace(",", ".")) for word in words[:3])
                if not abs(x) + abs(y) + abs(z) < _MAX_COORDINATE:
                    raise ValueError("not finite")
                vertices.append((x, -z, y))
            elif kind == element and words:
                # Counted from 1, or back from the last vertex so far.
                indices = [int(word.partition("/")[0]) for word in words]
                if not all(0 < abs(index) <= len(vertices) for index in indices):
                    raise ValueError("no such vertex")
                elements.append([i - 1 if i > 0 else len(vertices) + i for i in indices])
        except ValueError as error:
            raise FileError(f'Line {number} of "{path}" is damaged. Export it again.') from error
    return np.array(vertices).reshape(-1, 3), elements


def _joined(pieces: list[list[int]], path: Path | str) -> list[int]:
    """Exporters write a line as its edges, in any order and direction."""
    at: dict[int, set[int]] = {}
    for index, piece in enumerate(pieces):
        for end in (piece[0], piece[-1]):
            at.setdefault(end, set()).add(index)
    loose = [vertex for vertex, touching in at.items() if len(touching) == 1]
    line, left = [min(loose or at)], set(range(len(pieces)))
    while following := at[line[-1]] & left:
        piece = pieces[min(following)]
        left.remove(min(following))
        line += (piece if piece[0] == line[-1] else piece[::-1])[1:]
    if left:
        raise FileError(f'The path "{path}" is not a single line. Export one curve alone.')
    return line


def _triangles(face: list[int], vertices: Array) -> list[tuple[int, int, int]]:
    """Ears are cut off as seen from above, since a fan would cover an L-shaped floor's notch."""
    face, triangles = list(face), []
    points = {i: complex(vertices[i, 0], vertices[i, 1]) for i in face} if len(face) > 3 else {}

    def area(a: int, b: int, c: int) -> float:
        return ((points[b] - points[a]).conjugate() * (points[c] - points[a])).imag

    winding = sum(area(face[0], face[i - 1], face[i]) for i in range(2, len(points)))

    def is_ear(a: int, b: int, c: int) -> bool:
        others = (p for p in face if points[p] not in (points[a], points[b], points[c]))
        return winding * area(a, b, c) > 0 and not any(
            all(winding * area(u, v, p) >= 0 for u, v in ((a, b), (b, c), (c, a))) for p in others
        )

    while len(face) > 3:
        ears = (i for i in range(len(face)) if is_ear(face[i - 2], face[i - 1], face[i]))
        last = next(ears, 0)
        triangles.append((face[last - 2], face[last - 1], face[last]))
        del face[last - 1]
    return [*triangles, (face[0], face[1], face[2])] if len(face) == 3 else []
