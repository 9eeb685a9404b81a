import numpy as np
import pytest

from astropy_mrperiod.kernels import covariance


@pytest.mark.parametrize("regular", [False, True])
@pytest.mark.parametrize(("terms", "width"), [(0, 1), (1, 2), (3, 3), (4, 4), (6, 9)])
def test_filter_matches_dense_algebra(regular, terms, width):
    rng, n = np.random.default_rng(0), 41
    t = np.arange(n) / 4 + rng.normal(0, 1e-5, n) if regular else np.sort(rng.uniform(0, 10, n))
    t[-1] += 1000
    gaps, columns = np.diff(t, prepend=t[0]), rng.normal(size=(n, width))
    points, band, bands = rng.random((n, 2)), rng.integers(0, 2, n), rng.uniform(0.5, 2, (2, 3, 4))
    poles = np.array([-0.5, -1 + 1j, -0.2 + 3j, -70, -0.1 + 9j, -2 + 0.5j])[:terms]
    weights = np.array([2, 1 - 1j, 3 - 0.1j, 0.5, 1, 2])[:terms, None] * rng.uniform(1, 2, 4)
    shifts = poles[:, None] * [0, 1e-4, -1e-4, 1e-4j]

    def dense(lane):
        fading = np.exp((poles + shifts[:, lane]) * abs(t - t[:, None])[..., None])
        level, floor, size = bands[band, :, lane].T
        red = (weights[:, lane] * fading).real.sum(axis=2)
        return np.diag(level * points[:, 0] + floor + points[:, 1]) + np.outer(
            size, size
        ) * red, red

    steps, states = np.empty((terms, n, 3)), np.empty((n, terms, 5))
    gram, logs, trace = np.zeros((width, width, 4)), np.zeros(4), np.empty((n, 2, 4))
    modes = np.stack([weights.real, weights.imag, shifts.real, shifts.imag], axis=1)
    covariance.decay(gaps, np.argsort(gaps), poles, steps)
    covariance.likelihoods(gaps, steps, modes, points, band, bands, columns, gram, logs, trace)
    for lane in range(4):
        lower = np.linalg.cholesky(dense(lane)[0])
        expected = np.linalg.solve(lower, columns)
        assert logs[lane] == pytest.approx(2 * np.log(lower.diagonal()).sum())
        np.testing.assert_allclose(trace[:, 0, lane], lower.diagonal() ** 2, 1e-8)
        np.testing.assert_allclose(trace[:, 1, lane], expected[:, -1] * lower.diagonal(), atol=1e-8)
        np.testing.assert_allclose(gram[..., lane], np.tril(expected.T @ expected), atol=1e-7)

    (full, red), variances = dense(0), np.empty(n)
    level, floor, sizes = bands[band, :, 0].T
    white = level * points[:, 0] + floor + points[:, 1]
    covariance.factor(steps, weights[:, 0].copy(), white, sizes.copy(), states, variances)
    np.testing.assert_allclose(variances, trace[:, 0, 0], 1e-10)
    sigma = np.sqrt(variances)
    whitened, back, diagonal, spread = np.empty((n, width)), np.empty((n, width)), 0 * t, 0 * t
    covariance.whiten(states, sigma, columns, whitened, False)
    covariance.whiten(states, sigma, whitened, back, True)
    solved = whitened[:, 0].copy()
    covariance.back_solve(states, sigma, solved, diagonal)
    covariance.spread(steps, weights[:, 0].copy(), solved, spread)
    for ours, expected in [
        (whitened, np.linalg.solve(np.linalg.cholesky(full), columns)),
        (back, columns),
        (solved, np.linalg.solve(full, columns[:, 0])),
        (diagonal, np.linalg.inv(full).diagonal()),
        (spread, red @ solved),
    ]:
        np.testing.assert_allclose(ours, expected, atol=1e-9)
