import numpy as np

from astropy_mrperiod.kernels.fourier import fourier_sums


def test_sums_match_the_direct_ones():
    rng = np.random.default_rng(0)
    t, values = rng.uniform(-40, 60, 200), rng.normal(size=200)
    direct = np.exp(-2j * np.pi * np.outer(0.002 * np.arange(-300, 301), t)) @ values
    error = np.abs(fourier_sums(t, values, 0.002, 300) - direct)
    assert error.max() < 1e-8 * np.linalg.norm(values)
