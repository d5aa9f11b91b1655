import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import ConvexHull, Delaunay

from rtn_blender.motion.terrain.mesh import Surface, TriangleIndex


def sheet(z, half=5.0, up=True):
    vertices = np.array([[-half, -half, z], [half, -half, z], [half, half, z], [-half, half, z]])
    triangles = np.array([[0, 1, 2], [0, 2, 3]])
    return vertices, triangles if up else triangles[:, ::-1]


def box(bottom, top, half=1.0):
    vertices = np.concatenate([sheet(bottom, half)[0], sheet(top, half)[0]])
    hull = ConvexHull(vertices)
    a, b, c = vertices[hull.simplices.T]
    outwards = (np.cross(b - a, c - a) * hull.equations[:, :3]).sum(1) > 0
    return vertices, np.where(outwards[:, None], hull.simplices, hull.simplices[:, ::-1])


def surface(*meshes):
    firsts = np.cumsum([0] + [len(vertices) for vertices, _ in meshes])
    vertices = np.concatenate([vertices for vertices, _ in meshes]).astype(np.float32)
    triangles = np.concatenate([mesh[1] + firsts[i] for i, mesh in enumerate(meshes)])
    return Surface(TriangleIndex(vertices, triangles), headroom=1.5)


def test_triangles_of_very_different_sizes_give_the_heights_that_scipy_interpolates():
    rng = np.random.default_rng(0)
    points = np.concatenate([rng.normal(size=(400, 2)) * spread for spread in (0.05, 1, 30)])
    heights = np.sin(points[:, 0]) * 0.3
    mesh = np.column_stack([points, heights]), Delaunay(points).simplices
    probes = rng.normal(size=(3, 2000, 3)) * np.array([0.05, 1, 60])[:, None, None]
    probes[..., 2] = 1
    expected = LinearNDInterpolator(points, heights)(probes[..., :2])
    assert 0 < np.isnan(expected).mean() < 0.5
    np.testing.assert_allclose(surface(mesh).heights(probes), expected, atol=1e-4)


def test_no_ray_slips_between_two_triangles():
    nodes = np.stack(np.meshgrid(*[np.linspace(-3, 3, 31)] * 2), -1).reshape(-1, 2)
    mesh = np.column_stack([nodes, np.full(len(nodes), 0.25)]), Delaunay(nodes).simplices
    on_edges = np.stack(np.meshgrid(*[np.linspace(-3, 3, 61)] * 2, 1.0), -1)
    np.testing.assert_allclose(surface(mesh).heights(on_edges), 0.25)


@pytest.mark.parametrize(
    ("meshes", "probe", "ground"),
    [
        pytest.param([sheet(0), box(2.4, 2.6)], 1, 0, id="under a bridge"),
        pytest.param([sheet(0), box(2.4, 2.6)], 3.5, 2.6, id="on a bridge"),
        pytest.param([sheet(0), sheet(2.5)], 1, 0, id="under a one-sided upper floor"),
        pytest.param([box(-0.2, 0), sheet(2.5)], 1, 0, id="on a slab under a one-sided floor"),
        pytest.param([sheet(0), sheet(2.5, up=False)], 1, 0, id="indoors"),
        pytest.param([sheet(0), box(1.1, 1.2)], 1, 0, id="under a low beam"),
        pytest.param([sheet(0), box(0, 2)], 1, 2, id="in a box on the floor"),
        pytest.param([sheet(0), box(-0.3, 1.2)], 1, 1.2, id="in a box sunk into the floor"),
        pytest.param([sheet(0), sheet(1.2)], 1, 1.2, id="in a hill over a base plane"),
        pytest.param([sheet(4)], 1, 4, id="deep in a hill"),
        pytest.param([sheet(0, up=False)], 1, 0, id="over flipped normals"),
        pytest.param([sheet(1.2, up=False)], 1, 1.2, id="in a hill with flipped normals"),
        pytest.param([box(2.4, 2.6)], 1, np.nan, id="in a hole under a bridge"),
        pytest.param([sheet(0, half=0.1)], 1, np.nan, id="past the edge"),
        pytest.param([sheet(0)], np.nan, np.nan, id="no probe"),
    ],
)
def test_the_probe_picks_the_ground_that_the_character_is_on(meshes, probe, ground):
    height = surface(*meshes).heights(np.array([0.3, 0.2, probe]))
    np.testing.assert_allclose(height, ground, atol=1e-6)


def test_walls_are_found_whatever_their_size_and_leave_the_ground_as_it_was():
    rng = np.random.default_rng(0)
    feet = rng.uniform(-20, 20, (600, 1, 2)) + rng.normal(size=(600, 2, 2)) * rng.lognormal(
        size=(600, 1, 1)
    )
    corners = np.dstack([feet[:, [0, 1, 1]], np.tile([0, 0, 2], (600, 1))]).astype(np.float32)
    terrain = surface(sheet(0, 200), (corners.reshape(-1, 3), np.arange(1800).reshape(-1, 3)))
    low, high = np.array([-3, 2]), np.array([5, 9])
    inside = ((corners[..., :2].max(1) >= low) & (corners[..., :2].min(1) <= high)).all(1)
    assert inside.sum() > 20
    assert sorted(terrain.index.walls(low, high).tolist()) == sorted(corners[inside].tolist())
    assert len(terrain.index) == 2
    np.testing.assert_allclose(terrain.heights(corners.mean(1)), 0, atol=1e-6)
