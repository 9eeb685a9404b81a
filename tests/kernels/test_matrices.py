import numpy as np
import pytest

from astropy_mrperiod.kernels.matrices import (
    cholesky_pivots,
    combine,
    expand,
    factor,
    invert,
    products,
)


@pytest.mark.parametrize(("n", "width"), [(3, 1), (64, 4), (131, 9)])
def test_products(n, width):
    left, right = np.split(np.random.default_rng(n).normal(size=(n, 2 + width)), [2], axis=1)
    np.testing.assert_allclose(products(left, right), left.T @ right)
    np.testing.assert_allclose(products(right, right), right.T @ right)
    np.testing.assert_allclose(expand(left, right[:2]), left @ right[:2])
    np.testing.assert_allclose(combine(right, right[0]), right @ right[0])


@pytest.mark.parametrize("size", [1, 2, 17])
def test_factors_and_inverses(size):
    columns = np.random.default_rng(size).normal(size=(3, 40, size)) * np.geomspace(1, 1e3, size)
    grams = columns.mT @ columns
    np.testing.assert_allclose(invert(grams), np.linalg.inv(grams), rtol=1e-6)
    np.testing.assert_allclose(invert(grams[0]), np.linalg.inv(grams[0]), rtol=1e-6)
    np.testing.assert_allclose(factor(grams[0]), np.linalg.cholesky(grams[0]), rtol=1e-6)
    diagonals = np.linalg.cholesky(grams).diagonal(axis1=1, axis2=2)
    np.testing.assert_allclose(cholesky_pivots(grams), diagonals**2, rtol=1e-6)
    assert np.isnan(cholesky_pivots(-grams)).all()


def test_a_repeated_column_gets_a_huge_finite_variance():
    assert 1e9 < invert(np.ones((2, 2)))[0, 0] < np.inf


@pytest.mark.parametrize("excess", [-0.5, 0, 1e-7])
def test_a_factor_survives_rounding_past_a_repeated_column(excess):
    gram = np.array([[1, 1 + excess], [1 + excess, 1]]) * np.outer([1, 1e3], [1, 1e3])
    np.testing.assert_allclose(factor(gram) @ factor(gram).T, gram, rtol=1e-6)
