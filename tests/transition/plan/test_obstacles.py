"""Every level is sized by its seed, then turned, moved and scaled, and judged in its own frame."""

from types import SimpleNamespace

import numpy as np
import pytest

from rtn_blender.motion.terrain import Heightmap
from rtn_blender.transition.plan.obstacles import find_way, obstruction
from rtn_blender.transition.plan.obstacles import way as way_module
from tests.levels import (
    block,
    chair,
    clearance,
    densely,
    flight,
    floor,
    length,
    level,
    quad,
    screen,
    spiral,
    table,
)

HIPS = 0.95


class Trial:
    def __init__(self, seed):
        self.size = np.random.default_rng(seed).uniform
        self.scale = (1.0, 100.0, 0.03)[seed % 3]
        angle = self.size(0, 2 * np.pi) if seed else 0.0
        cos, sin = np.cos(angle), np.sin(angle)
        self._turn = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
        self._shift = self.size(-50, 50, 3)
        self._body = 0.85 * self.scale, 1.8 * self.scale

    def placed(self, points):
        return (np.array(points, float) @ self._turn + self._shift) * self.scale

    def terrain(self, meshes, heights_only=False):
        surface = level(meshes, self.placed, self.scale)
        return SimpleNamespace(heights=surface.heights) if heights_only else surface

    def way(self, meshes, start, target, feet=None, heights_only=False):
        """A key given as (x, y) stands on the floor."""
        terrain = self.terrain(meshes, heights_only)
        ends = self.placed([(*key, HIPS)[:3] for key in (start, target)])
        way = find_way(terrain, *ends, *self._body, None if feet is None else self.placed(feet))
        if way is None:
            return None
        np.testing.assert_array_equal(way[[0, -1], :2], ends[:, :2])
        assert obstruction(terrain, way, *self._body) is None
        return (way / self.scale - self._shift) @ self._turn.T

    def blocked(self, meshes, *line, heights_only=False):
        found = obstruction(self.terrain(meshes, heights_only), self.placed(line), *self._body)
        return found and (found.kind, found.distance / self.scale, found.size / self.scale)


@pytest.fixture(params=range(3))
def trial(request):
    return Trial(request.param)


def at_x(way, x):
    points = densely(way)
    return points[np.abs(points[:, 0] - x).argmin()]


def tightest_radius(way):
    steps = np.diff(way[:, 0] + 1j * way[:, 1])
    return (np.abs(steps[1:]) / (np.abs(np.angle(steps[1:] / steps[:-1])) + 1e-9)).min()


def test_plain_ground_gives_two_ends_without_a_search(trial, monkeypatch):
    monkeypatch.delattr(way_module, "Floors")
    rise, tread = trial.size(0.15, 0.2), trial.size(0.26, 0.32)
    hill = 8 * np.tan(np.radians(trial.size(20, 34)))
    stairs = [*flight(1, -1, 1, 8, rise, tread), block(1 + 8 * tread, 8, -1, 1, 8 * rise)]
    for meshes, ground in [
        ([floor(), floor(z=2.1), screen(-3, 0.6, 9, 0.6), screen(-0.15, -3, -0.15, 3)], 0),
        ([floor(), *stairs], 8 * rise),
        (
            [
                quad(
                    (-2, -9, -hill / 4),
                    (6, -9, 0.75 * hill),
                    (6, 9, 0.75 * hill),
                    (-2, 9, -hill / 4),
                )
            ],
            hill * 5 / 8,
        ),
    ]:
        way = trial.way(meshes, (0, 0), (5, 0, ground + HIPS))
        np.testing.assert_allclose(way, [(0, 0, 0), (5, 0, ground)], atol=0.01)
    assert len(trial.way([floor()], (0, 0), (0, 0))) == 2


@pytest.mark.parametrize("thing", ["pillar", "pole", "screen", "table", "chair", "box", "beam"])
def test_it_goes_round_a_body_clear_and_no_further(trial, thing):
    x, y, half = trial.size(2, 3), trial.size(-0.2, 0.2), trial.size(0.25, 0.7)
    things = {
        "pillar": [block(x, x + half, y - half, y + half, 3)],
        "pole": [block(x, x + 0.03, y, y + 0.03, 3)],
        "screen": [screen(x, y - half, x, y + half)],
        "table": table(x, x + 0.8, y - half, y + half),
        "chair": chair(x, y),
        "box": [block(x, x + 0.5, y - 0.3, y + 0.3, trial.size(0.28, 0.55))],
        "beam": [block(x, x + 0.2, y - half, y + half, 1.7, 1.5)],
    }[thing]
    way = trial.way([floor(), *things], (0, 0), (6, 0))
    assert 0.4 < clearance(way, *things) < 0.75
    assert length(way) < 6.7
    assert tightest_radius(way) > 0.4
    np.testing.assert_allclose(way[:, 2], 0, atol=0.01)


@pytest.mark.parametrize("thickness", [0, 0.25])
def test_it_squeezes_through_a_doorway_but_not_a_slit_or_a_hatch(trial, thickness):
    def wall(y0, y1, bottom=0):
        if thickness:
            return block(2, 2 + thickness, y0, y1, 2.5, bottom)
        return screen(2, y0, 2, y1, 2.5, bottom)

    y, width = trial.size(2, 3), trial.size(0.6, 0.9)
    walls = [wall(-30, -1.2), wall(-0.2, 0), wall(0.33, y), wall(y + width, 30)]
    lintels = [wall(-1.2, -0.2, 1.4), wall(y, y + width, 2)]
    way = trial.way([floor(), *walls, *lintels], (0, 0), (4.5, 0))
    assert y < at_x(way, 2)[1] < y + width
    assert clearance(way, *walls) > max(width / 2 - 0.12, 0.21)
    assert tightest_radius(way) > 0.2


def test_a_doorway_at_the_edge_of_the_searched_area_keeps_both_its_jambs():
    for y in way_module.MARGINS[0] - np.array([0.9, 0.6, 0.5]):
        walls = [screen(2, -30, 2, y), screen(2, y + 0.65, 2, 30)]
        assert clearance(Trial(1).way([floor(), *walls], (0, 0), (4, 0)), *walls) > 0.24


def test_it_does_not_slip_between_two_tables_that_nearly_touch(trial):
    tables = [block(2, 2.8, -1.6, -0.12, 0.75), block(2, 2.8, trial.size(0.1, 0.2), 1.6, 0.75)]
    assert clearance(trial.way([floor(), *tables], (1, 0), (4, 0)), *tables) > 0.35


def test_it_looks_as_far_as_the_end_of_a_long_wall():
    wall = screen(2, -30, 2, 8)
    way = Trial(1).way([floor(), wall], (0, 0), (4, 0))
    assert clearance(way, wall) > 0.4
    assert length(way) < 19


@pytest.mark.parametrize("down", [False, True])
def test_it_takes_the_middle_of_the_stairs_to_another_storey(trial, down):
    rise, tread, width = trial.size(0.16, 0.2), trial.size(0.26, 0.32), trial.size(0.9, 1.6)
    top, first = 14 * rise, 3 - 14 * tread
    meshes = [
        floor(),
        block(3, 8, -4, 4, top, top - 0.2),
        *flight(first, 1, 1 + width, 14, rise, tread),
    ]
    keys = [(4, 0), (4, 0, top + HIPS)]
    way = trial.way(meshes, *(keys[::-1] if down else keys))
    on_stairs = way[(way[:, 2] > 2.5 * rise) & (way[:, 2] < top - 1.5 * rise)]
    assert np.abs(on_stairs[:, 1] - 1 - width / 2).max() < 0.25
    np.testing.assert_allclose(sorted(way[[0, -1], 2]), [0, top], atol=0.01)
    assert np.abs(np.diff(way[:, 2])).max() < rise + 0.01


def test_it_follows_stairs_that_turn_back(trial):
    rise, tread = trial.size(0.16, 0.2), trial.size(0.26, 0.32)
    end = 7 * tread
    back = [
        block(end - (i + 1) * tread, end - i * tread, 1.3, 2.5, (9 + i) * rise) for i in range(7)
    ]
    landings = [
        block(end, end + 1.2, 0, 2.5, 8 * rise),
        block(-4, 0, -2, 2.5, 16 * rise, 15 * rise),
    ]
    meshes = [floor(), *flight(0, 0, 1.2, 7, rise, tread), *back, *landings]
    way = trial.way(meshes, (-2, 0), (-2, 0, 16 * rise + HIPS))
    assert way[:, 0].max() > end + 0.15
    assert np.abs(np.diff(way[:, 2])).max() < rise + 0.01


def test_it_winds_up_a_spiral_that_passes_over_itself(trial):
    rise, radius = trial.size(0.17, 0.2), trial.size(1.1, 1.5)
    meshes = [
        floor(),
        *spiral(20, rise, radius, np.pi / 8),
        block(-4, 0, 0.1, 4, 21 * rise, 20.5 * rise),
    ]
    way = trial.way(meshes, (2, -2), (-2, 2, 21 * rise + HIPS))
    on_stairs = way[(way[:, 2] > 2.5 * rise) & (way[:, 2] < 18.5 * rise)]
    assert np.abs(np.hypot(*on_stairs[:, :2].T) - (radius + 0.1) / 2).max() < 0.3
    assert np.abs(np.diff(way[:, 2])).max() < rise + 0.01


def test_it_takes_a_ramp_rather_than_a_steep_bank(trial):
    top = trial.size(1.6, 2)
    bank = quad((3 - top * 0.8, -9, 0), (3, -9, top), (3, 2, top), (3 - top * 0.8, 2, 0))
    ramp = quad((-1, 2, 0), (3, 2, top), (3, 3.5, top), (-1, 3.5, 0))
    way = trial.way([floor(), block(3, 9, -9, 9, top), bank, ramp], (-1, 0), (5, 0, top + HIPS))
    assert 2.35 < at_x(way, 2)[1] < 3.15


@pytest.mark.parametrize(("stairs_at", "taken"), [(1.5, True), (14, False)])
def test_near_stairs_beat_a_climb_and_far_ones_do_not(trial, stairs_at, taken):
    top = trial.size(0.8, 1.05)
    stairs = flight(1.8, stairs_at, stairs_at + 1.2, 4, top / 5, 0.3)
    way = trial.way([floor(), block(3, 8, -20, 20, top), *stairs], (0, 0), (5, 0, top + HIPS))
    assert (way[:, 1].max() > stairs_at) == taken
    assert way[-1, 2] == pytest.approx(top, abs=0.01)


@pytest.mark.parametrize("depth", [None, 1.5])
def test_a_trench_is_jumped_squarely_at_the_level_of_its_banks(trial, depth):
    far = 2 + trial.size(1.6, 2.45)
    meshes = [floor(x1=2), floor(x0=far), *([floor(z=-depth)] if depth else [])]
    way = trial.way(meshes, (0, -2), (far + 2, trial.size(1, 4)))
    crossing = at_x(way, far) - at_x(way, 1)  # with a straight run-up
    assert np.degrees(np.arctan(abs(crossing[1] / crossing[0]))) < 20
    np.testing.assert_allclose(way[:, 2], 0, atol=0.01)


def test_stepping_stones_are_landed_on_well_inside_their_edges(trial):
    corners = [(x, trial.size(-0.5, 0.2)) for x in (2.2, 3.9, 5.6)]
    stones = [block(x, x + 0.45, y, y + 0.45, 0, -3) for x, y in corners]
    way = trial.way([floor(-2, 1, -3, 3), floor(7.2, 10, -3, 3), *stones], (0, 0), (8.5, 0))
    for x, y in corners:
        assert at_x(way, x + 0.225)[1] == pytest.approx(y + 0.225, abs=0.19)


def test_a_small_hole_is_walked_round_and_a_wide_pit_crossed_by_its_bridge(trial):
    banks, y = [floor(x1=2), floor(x0=3.2)], trial.size(0.3, 0.6)
    way = trial.way([*banks, floor(y1=-y), floor(y0=y)], (0, 0), (5, 0))
    assert clearance(way, floor(2, 3.2, -y, y)) > 0.35
    way = trial.way([floor(x1=2), floor(x0=6), floor(2, 6, 3, 3 + 2 * y)], (0, 0), (8, 0))
    assert at_x(way, 4)[1] == pytest.approx(3 + y, abs=0.15)


@pytest.mark.parametrize(
    ("meshes", "ground"),
    [
        pytest.param([floor(x1=2), floor(x0=4.45)], 0, id="pit"),
        pytest.param([floor(x1=2), floor(z=-2)], -2, id="drop"),
        pytest.param([floor(), screen(2, -9, 2, 9, 0.6)], 0, id="hurdle"),
        pytest.param([floor(), block(2, 9, -9, 9, 1.05)], 1.05, id="ledge"),
        pytest.param([floor(), block(2, 9, -9, 9, 2.5, 1.85)], 0, id="ceiling"),
    ],
)
def test_what_is_just_within_the_limits_is_crossed_in_a_straight_line(meshes, ground):
    way = Trial(1).way(meshes, (0, 0), (6, 0, ground + HIPS))
    np.testing.assert_allclose(way, [(0, 0, 0), (6, 0, ground)], atol=0.01)


NARROW = floor(-1, 9, -2, 2)
NEAR_BANK = floor(-1, 2, -2, 2)


@pytest.mark.parametrize(
    ("meshes", "ground", "kind", "distance", "size"),
    [
        ([NARROW, screen(2, -6, 2, 6, 2.5)], 0, "wall", 2, 2.5),
        ([NARROW, block(2, 2.06, -6, 6, 1.0)], 0, "wall", 2, 1.0),
        ([NARROW, block(2, 3, -6, 6, 3, 1.4)], 0, "low ceiling", 2, 1.4),
        ([NEAR_BANK, floor(5, 9, -2, 2)], 0, "pit too wide", 2, 3),
        ([NEAR_BANK, floor(5, 9, -2, 2), floor(-1, 9, -2, 2, -5)], 0, "pit too wide", 2, 3),
        ([NARROW, block(2, 9, -2, 2, 1.4)], 1.4, "ledge too high", 2, 1.4),
        ([NEAR_BANK, floor(-1, 9, -2, 2, -2.6)], -2.6, "drop too deep", 2, 2.6),
        ([NARROW, floor(-1, 9, -2, 2, 3)], 3, "another storey", 7, 3),
        (
            [NEAR_BANK, quad((2, -2, 0), (5, -2, 3), (5, 2, 3), (2, 2, 0)), floor(5, 9, -2, 2, 3)],
            3,
            "slope too steep",
            2,
            3,
        ),
    ],
)
def test_with_no_way_through_the_obstruction_is_named(meshes, ground, kind, distance, size):
    trial = Trial(2)
    assert trial.way(meshes, (0, 0), (7, 0, ground + HIPS)) is None
    expected = kind, pytest.approx(distance, abs=0.11), pytest.approx(size, abs=0.11)
    for above in (0, HIPS):
        assert trial.blocked(meshes, (0, 0, above), (7, 0, ground + above)) == expected


def test_a_drawn_path_is_followed_round_its_bends_to_the_first_obstruction(trial):
    meshes = [floor(), screen(2, -1, 2, 1), screen(3, 2, 5, 2, 2.2), screen(3, 3, 5, 3)]
    path = (0, 0, 0), (0, -2, 0), (4, -2, 0), (4, 1, 0)
    assert trial.blocked(meshes, *path) is None
    found = trial.blocked(meshes, *path, (4, 4, 0))
    assert found == ("wall", pytest.approx(10, abs=0.06), pytest.approx(2.2, abs=0.06))


def test_a_seat_is_approached_and_left_from_the_feet(trial):
    seat, seated, feet = chair(3, 0), (3, 0, 0.56), [(0, 0, 0.05), (3.5, 0, 0.05)]
    there = trial.way([floor(), *seat], (0, 0), seated, feet)
    back = trial.way([floor(), *seat], seated, (0, 0), feet[::-1])[::-1]
    for way in (there, back):
        np.testing.assert_allclose(way[:, 2], 0, atol=0.01)
        assert way[-4, 0] > 3.1
        assert clearance(way[way[:, 0] < 2.95], *seat) > 0.25


def test_small_moves_among_furniture_stay_straight(trial):
    meshes = [floor(), *chair(0, 0), *table(-1, 2, 0.3, 1)]
    feet = [(0.5, 0, 0.05)] * 2
    assert len(trial.way(meshes, (0, 0, 0.56), (0.05, 0.05, 0.56), feet)) == 2
    assert len(trial.way(meshes, (0, 0, 0.56), (0.38, -0.1), feet)) == 2
    assert len(trial.way(meshes, (0.6, 0.05), (1.5, 0.05))) == 2


def test_a_seat_at_a_desk_is_entered_from_the_side(trial):
    desk, feet = table(3.3, 4.1, -0.8, 0.8), [(6, 0, 0.05), (3.5, 0, 0.05)]
    way = trial.way([floor(), *chair(3, 0), *desk], (6, 0), (3, 0, 0.56), feet)
    assert clearance(way, *desk) > 0.15
    assert way[:, 0].min() > 2.6


@pytest.mark.parametrize("gap", [0.04, 0.2])
def test_leaning_on_a_thin_wall_opens_no_hole_in_it(trial, gap):
    wall = screen(gap, -2, gap, 2)
    way = trial.way([floor(), wall], (0, 0), (2, 0))
    assert np.abs(way[:, 1]).max() > 2.35
    assert clearance(way[np.abs(way[:, 1]) > 1.2], wall) > 0.3


@pytest.mark.parametrize("heights_only", [False, True])
def test_a_key_that_is_posed_a_little_into_a_wall_stands_beside_it(trial, heights_only):
    meshes = [floor(), block(-2, trial.size(0.02, 0.18), -2, 2, 3)]
    for keys in [((0, 0), (4, 0)), ((4, 0), (0, 0))]:
        way = trial.way(meshes, *keys, heights_only=heights_only)
        assert length(way) < 4.15
        np.testing.assert_allclose(way[:, 2], 0, atol=0.01)


def test_a_key_in_the_air_is_no_floor(trial):
    for target in [(0, 0, 1.8), (4, 0, 3)]:
        np.testing.assert_allclose(trial.way([floor()], (0, 0), target)[:, 2], 0, atol=0.01)


def test_a_key_may_lie_in_a_bunk_or_be_over_a_pit(trial):
    bunks = [floor(), block(2, 4, -0.45, 0.45, 0.5), block(2, 4, -0.45, 0.45, 1.5, 1.4)]
    assert length(trial.way(bunks, (3, 3), (3, 0, 0.62))) < 3.1
    banks, peak = [floor(x1=2), floor(x0=4)], (3, 0, trial.size(1.1, 1.6))
    for keys in [((0, 0), peak), (peak, (6, 0))]:
        np.testing.assert_allclose(trial.way(banks, *keys)[:, 1:], np.zeros((2, 2)), atol=0.01)
    assert len(trial.way(banks, (2.5, 0, 1.3), peak)) == 2


def test_a_terrain_with_only_heights_has_walls_and_storeys_too(trial):
    pillar = block(2, 2.5, -0.3, trial.size(0.1, 0.5), 3)
    way = trial.way([floor(), pillar], (0, 0), (5, 0), heights_only=True)
    assert clearance(way, pillar) > 0.38
    found = trial.blocked([floor(), pillar], (0, 0, 0), (5, 0, 0), heights_only=True)
    assert found == ("wall", pytest.approx(2, abs=0.06), pytest.approx(3, abs=0.01))
    meshes = [floor(), block(3, 8, -4, 4, 2.7, 2.5), *flight(-1.2, 1, 2.2, 15, 0.18, 0.28)]
    way = trial.way(meshes, (4, 0), (4, 0, 2.7 + HIPS), heights_only=True)
    assert np.abs(np.diff(way[:, 2])).max() < 0.19


def test_a_heightmap_is_crossed_by_the_pass_in_its_ridge(trial):
    x, y = np.mgrid[-10:10:0.05, -10:10:0.05]
    gap = trial.size(2, 4)
    ridge = 3 * np.exp(-((x / 0.6) ** 2)) * (1 - np.exp(-(((y - gap) / 1.2) ** 4)))
    terrain = Heightmap(ridge + 0.04 * np.sin(5 * x) * np.sin(4 * y), np.array([-10, -10]), 0.05)
    way = find_way(terrain, np.array([-4, 0, HIPS]), np.array([4, 0, HIPS]), 0.85, 1.8)
    assert at_x(way, 0)[1] == pytest.approx(gap, abs=0.6)
    np.testing.assert_allclose(way[:, 2], terrain.heights(way), atol=0.06)
