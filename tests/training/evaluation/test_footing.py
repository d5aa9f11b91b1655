from dataclasses import replace

import numpy as np
import pytest

from training.evaluation.flights import Flight, between_landings, in_mid_flight
from training.evaluation.gaits import walking
from training.evaluation.soles import CapturedSoles
from training.evaluation.terrain import GROUNDS, GroundScores
from training.evaluation.trials import captured, draw_trials, interpolated


@pytest.fixture(scope="module")
def walks(captures):
    return draw_trials(captures, 60, 4, wanted=walking)


def on(walks, kind, sign):
    return [between_landings(walk, kind, sign, np.random.default_rng(1)) for walk in walks]


def test_flights_have_sheer_risers_and_level_landings():
    probes = np.array([-5, 0.99, 1.01, 1.99, 2.01, 3.01, 9])[:, None] * [1, 0, 0]
    assert Flight(1, 3, 6, steps=3).heights(probes) == pytest.approx([0, 0, 2, 2, 4, 6, 6])
    assert Flight(1, 1, -2, steps=1).heights(probes) == pytest.approx([0, 0, -2, -2, -2, -2, -2])
    assert Flight(1, 3, 2).heights(probes) == pytest.approx([0, 0, 0.01, 0.99, 1.01, 2, 2])


@pytest.mark.parametrize("ground", GROUNDS.values())
def test_the_kept_frames_stand_on_their_landings(walks, ground):
    for walk, trial in zip(walks, on(walks, *ground), strict=True):
        cm = walk.capture.cm
        heights = CapturedSoles.of_walk(walk.truth, cm).clearance(trial.truth, trial.terrain) / cm
        assert np.sign(trial.terrain.rise) == ground[1]
        assert abs(trial.terrain.rise) > 25 * cm
        for kept in (heights[: trial.start + 1], heights[trial.target :]):
            assert kept.min() == pytest.approx(0, abs=0.01)
            assert kept.max() < 3


@pytest.mark.parametrize("kind", ["stairs", "slope"])
def test_keys_in_mid_flight_stand_on_it(walks, kind):
    laid = {walk: in_mid_flight(walk, kind, 1, np.random.default_rng(1)) for walk in walks}
    assert any(laid.values())
    for walk, trial in laid.items():
        if trial:
            ends, cm = trial.truth[[trial.start, trial.target]], walk.capture.cm
            heights = CapturedSoles.of_walk(walk.truth, cm).clearance(ends, trial.terrain) / cm
            assert ((heights > -0.01) & (heights < 6)).all()
            assert np.diff(ends.positions[:, 0, 2]) > 25 * cm


def test_captured_soles_stay_on_a_level_floor(walks):
    footing = GroundScores.of(captured(on(walks, "level", 0)), walks)
    assert footing.sink.max() < 2
    assert np.abs(footing.hover).max() < 1.5


def test_a_lowered_walk_sinks_and_a_raised_one_hovers_by_as_much(walks):
    level = captured(on(walks, "level", 0))

    def lifted(cm):
        moved = [r.poses.moved(np.array([0, 0, cm * r.trial.capture.cm])) for r in level]
        return GroundScores.of(
            [replace(r, poses=p) for r, p in zip(level, moved, strict=True)], walks
        )

    assert lifted(-15).sink - lifted(-10).sink == pytest.approx(5)
    assert lifted(5).hover - lifted(0).hover == pytest.approx(5)
    assert not lifted(5).sink.any()


def test_interpolation_cuts_through_stairs(walks):
    assert GroundScores.of(interpolated(on(walks, "stairs", 1)), walks).sink.min() > 8
