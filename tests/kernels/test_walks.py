import numpy as np

from astropy_mrperiod.kernels.walks import damped_walks


def test_walks_have_an_exponential_covariance():
    t = np.array([0, 0, 0.3, 1, 4, 50.0])
    walks = damped_walks(t, 2, 8000, np.random.default_rng(0))
    np.testing.assert_allclose(np.cov(walks.T), np.exp(-np.abs(t - t[:, None]) / 2), atol=0.05)
