"""Small levels made of boxes and sheets, in metres, with distances measured independently."""

import numpy as np

from rtn_blender.motion.terrain.mesh import Surface, TriangleIndex

QUAD = np.array([[0, 1, 2], [0, 2, 3]])
SIDES = [[0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7], [4, 5, 6, 7], [3, 2, 1, 0]]


def prism(outline, bottom, top):
    """Over four corners, anticlockwise."""
    vertices = [(x, y, z) for z in (bottom, top) for x, y in outline]
    return np.array(vertices, float), np.array(SIDES)[:, QUAD].reshape(-1, 3)


def block(x0, x1, y0, y1, top, bottom=0.0):
    return prism([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], bottom, top)


def quad(*corners):
    return np.array(corners, float), QUAD


def floor(x0=-30, x1=30, y0=-30, y1=30, z=0.0):
    return quad((x0, y0, z), (x1, y0, z), (x1, y1, z), (x0, y1, z))


def screen(x0, y0, x1, y1, top=2.5, bottom=0.0):
    """A wall with one side and no thickness."""
    return quad((x0, y0, bottom), (x1, y1, bottom), (x1, y1, top), (x0, y0, top))


def flight(x, y0, y1, count, rise, tread, base=0.0):
    """Stairs that go up along X."""
    return [
        block(x + i * tread, x + (i + 1) * tread, y0, y1, base + (i + 1) * rise)
        for i in range(count)
    ]


def spiral(count, rise, radius, turn):
    """Open treads round a pole at the origin, anticlockwise from the X axis."""
    treads = []
    for i in range(count):
        a, b = np.exp(1j * turn * i), np.exp(1j * turn * (i + 1.1))
        outline = [(p.real, p.imag) for p in (0.1 * a, radius * a, radius * b, 0.1 * b)]
        treads.append(prism(outline, (i + 1) * rise - 0.05, (i + 1) * rise))
    return [*treads, block(-0.1, 0.1, -0.1, 0.1, count * rise + 1)]


def table(x0, x1, y0, y1, top=0.75):
    legs = [block(x, x + 0.05, y, y + 0.05, top) for x in (x0, x1 - 0.05) for y in (y0, y1 - 0.05)]
    return [block(x0, x1, y0, y1, top, top - 0.04), *legs]


def chair(x, y):
    """It faces along X."""
    back = block(x - 0.27, x - 0.22, y - 0.22, y + 0.22, 0.95, 0.45)
    return [*table(x - 0.22, x + 0.22, y - 0.22, y + 0.22, 0.45), back]


def level(meshes, placed=lambda points: points, scale=1.0):
    firsts = np.cumsum([0] + [len(vertices) for vertices, _ in meshes])
    vertices = placed(np.concatenate([vertices for vertices, _ in meshes])).astype(np.float32)
    triangles = np.concatenate([mesh[1] + firsts[i] for i, mesh in enumerate(meshes)])
    return Surface(TriangleIndex(vertices, triangles), headroom=1.5 * scale)


def clearance(way, *meshes):
    """The least distance, from above, between the way and the meshes' bounding boxes."""
    points = densely(way)[:, :2]
    boxes = [(vertices[:, :2].min(0), vertices[:, :2].max(0)) for vertices, _ in meshes]
    return min(np.linalg.norm(points - points.clip(*box), axis=1).min() for box in boxes)


def densely(way):
    return np.linspace(*way, 400) if len(way) == 2 else way


def length(way):
    return np.linalg.norm(np.diff(way[:, :2], axis=0), axis=1).sum()
