import numpy as np
import pytest

from astropy_mrperiod.kernels import covariance


@pytest.mark.parametrize("regular", [False, True])
@pytest.mark.parametrize(("terms", "width"), [(0, 1), (1, 2), (3, 3), (4, 4), (6, 9)])
def test_filter_matches_dense_algebra(regular, terms, width):
    rng = np.random.default_rng(0)
    n = 41
    t = np.arange(n) / 4 + rng.normal(0, 1e-5, n) if regular else np.sort(rng.uniform(0, 10, n))
    t[-1] += 1000
    white, columns = rng.uniform(0.1, 1, n), rng.normal(size=(n, width))
    weights = np.array([2, 1 - 1j, 3 - 0.2j, 0.5, 1, 2])[:terms]
    poles = np.array([-0.5, -1 + 1j, -0.2 + 3j, -7, -0.1 + 9j, -2 + 0.5j])[:terms]
    dense = np.diag(white) + (weights * np.exp(poles * abs(t - t[:, None])[..., None])).real.sum(2)

    steps = np.empty((terms, n), complex)
    for pole, row in zip(poles, steps, strict=True):
        covariance.decay(np.diff(t, prepend=t[0]), pole, row)
    steps, variance, whitened = steps.T.copy(), np.empty(n), np.empty((n, width))
    gains = np.empty_like(steps)
    covariance.factor(steps, weights, white, gains, variance)
    covariance.whiten(steps, gains, variance, columns, whitened)
    assert np.log(variance).sum() == pytest.approx(np.linalg.slogdet(dense)[1])
    np.testing.assert_allclose(
        whitened, np.linalg.solve(np.linalg.cholesky(dense), columns), atol=1e-9
    )
    solved = whitened[:, 0].copy()
    covariance.back_solve(steps, gains, variance, solved)
    np.testing.assert_allclose(solved, np.linalg.solve(dense, columns[:, 0]), atol=1e-9)


@pytest.mark.parametrize("n", [3, 8, 13])
def test_products(n):
    left, right = np.split(np.random.default_rng(n).normal(size=(n, 5)), [2], axis=1)
    np.testing.assert_allclose(covariance.products(left, right), left.T @ right)
    np.testing.assert_allclose(covariance.combine(right, right[0]), right @ right[0])
