import numpy as np

from astropy_mrperiod.kernels.families import best_phases


def test_best_phases_matches_least_squares_with_a_level_for_each_band():
    rng, phases, fine, size = np.random.default_rng(0), 16, 48, (0.8, 3.0)
    t, band = rng.uniform(-0.5, 0.5, 20), np.repeat([0, 1, 2], [5, 9, 6])
    y, weights, sizes = rng.normal(size=20), rng.uniform(1, 3, 20), np.array([1.5, 1, 0.7])

    def shape(phase):
        return np.cos(2 * np.pi * phase) + 0.4 * np.sin(4 * np.pi * phase)

    member = band[:, None] == range(3)
    covariance = np.linalg.inv(member.T * weights @ member + 0.5 * np.eye(3))
    inverse = np.diag(weights) - weights[:, None] * member @ covariance @ member.T * weights

    def slowly(frequency):
        columns = sizes[band] * shape(frequency * t + np.arange(phases)[:, None] / phases)
        overlap = columns @ inverse @ y + size[0] * size[1]
        gains = overlap**2 / (np.vecdot(columns @ inverse, columns) + size[1]) * (overlap > 0)
        return gains.max() - size[0] ** 2 * size[1], gains.argmax() / phases

    frequency, out = rng.uniform(1, 3000, 30), np.empty((30, 2))
    points = np.c_[inverse @ y * sizes[band], weights * sizes[band] ** 2]
    table = shape(np.arange(2 * phases * fine) / (phases * fine)).reshape(-1, fine).T
    mixing = np.linalg.cholesky(covariance).T / sizes
    points, mixing, table = (np.ascontiguousarray(x, np.float32) for x in (points, mixing, table))
    best_phases(t, points, np.array([5, 14, 20]), mixing, table, size, frequency, out)
    # The table rounds each phase by up to 1/1500 of a cycle.
    np.testing.assert_allclose(out, [slowly(x) for x in frequency], atol=0.06)
