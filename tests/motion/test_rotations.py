import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from rtn_blender.motion import rotations as rot

A, B = Rotation.random(50, 1), Rotation.random(50, 2)
VECTORS = np.random.default_rng(0).normal(size=(50, 3))


def ours(rotation):
    return np.roll(rotation.as_quat(), 1, -1)


def assert_same(quaternions, rotation):
    assert np.abs((quaternions * ours(rotation)).sum(-1)) == pytest.approx(1, abs=1e-9)


def test_products_and_inverses_agree_with_scipy():
    assert_same(rot.multiply(ours(A), rot.inverse(ours(B))), A * B.inv())
    assert rot.rotate(ours(A), VECTORS) == pytest.approx(A.apply(VECTORS))


def test_conversions_agree_with_scipy():
    assert rot.to_rotvec(-ours(A)) == pytest.approx(A.as_rotvec())
    assert rot.to_matrix(ours(A)) == pytest.approx(A.as_matrix())
    assert_same(rot.from_rotvec(A.as_rotvec()), A)
    assert_same(rot.from_matrix(A.as_matrix()), A)


def test_slerp_takes_the_short_way_whatever_the_signs():
    times = np.linspace(0, 1, 7)
    assert_same(rot.slerp(ours(A[0]), -ours(A[1]), times), Slerp([0, 1], A[:2])(times))


def test_a_swing_meets_its_direction_even_when_that_is_opposite():
    for wanted in (B.apply(VECTORS), -VECTORS):
        assert rot.rotate(rot.between(VECTORS, wanted), VECTORS) == pytest.approx(wanted, abs=1e-6)


@pytest.mark.parametrize("kind", [np.float32, np.float64])
@pytest.mark.parametrize("count", [0, 1, 50])  # few rotations take another way than many
def test_any_number_of_rotations_broadcasts_and_keeps_its_precision(kind, count):
    a, b, v = (x.astype(kind) for x in (np.tile(ours(A), (count, 1, 1)), ours(B), VECTORS))
    product, turned = rot.multiply(a, b), rot.rotate(a, v)
    assert product.dtype == turned.dtype == rot.to_matrix(a).dtype == kind
    np.testing.assert_allclose(product, np.tile(ours(A * B), (count, 1, 1)), atol=1e-6)
    np.testing.assert_allclose(turned, np.tile(A.apply(VECTORS), (count, 1, 1)), atol=1e-5)
