"""Our products and linear systems, against LAPACK's."""

import numpy as np
import pytest

from fpcore._numerics import linear_algebra


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5, 17, 47, 48, 49, 52, 101, 250])
def test_systems(size):
    rng = np.random.default_rng(size)
    matrix, sides = rng.standard_normal((size, size)), rng.standard_normal((size, 3))
    for side in (sides, sides[:, 0]):
        np.testing.assert_allclose(
            linear_algebra.solve(matrix, side), np.linalg.solve(matrix, side), rtol=0, atol=1e-9
        )


def test_a_singular_system_is_refused():
    with pytest.raises(np.linalg.LinAlgError, match="singular"):
        linear_algebra.solve(np.ones((3, 3)), np.ones(3))


@pytest.mark.parametrize("sizes", [(1, 1, 1), (3, 0, 2), (5, 7, 3), (9, 193, 13), (165, 400, 21)])
def test_products(sizes):
    rng = np.random.default_rng(0)
    left, right = rng.integers(-9, 9, sizes[:2]) / 8, rng.integers(-9, 9, sizes[1:]) / 8
    for layout in (left, np.asfortranarray(left), left[::-1]):
        np.testing.assert_array_equal(linear_algebra.product(layout, right), layout @ right)
