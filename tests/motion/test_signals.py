import numpy as np
import pytest

from rtn_blender.motion.signals import cubic, eased, runs, smoothed


def test_smoothing_keeps_a_line():
    line = np.linspace([0, 1], [5, -3], 20)
    assert smoothed(line, 4) == pytest.approx(line)


def test_runs_include_those_at_the_ends():
    assert runs(np.array([1, 1, 0, 0, 1], bool)) == [slice(0, 2), slice(4, 5)]


def test_easing_hits_known_values_and_fades_between_far_ones():
    values, known = np.zeros(60), np.zeros(60, bool)
    values[[10, 14, 50]], known[[10, 14, 50]] = [2, 2, -1], True
    result = eased(values, known, 8)
    assert result[[0, 10, 12, 14, 30, 46, 50]] == pytest.approx([0, 2, 2, 2, 0, -0.5, -1])


def test_the_spline_is_exact_on_a_parabola():
    at = np.linspace(1, 8, 30)
    assert cubic(np.arange(10.0) ** 2, at) == pytest.approx(at**2)
