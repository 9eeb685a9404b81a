import numpy as np
import pytest

from astropy_mrperiod.kernels.fourier import BLOCK, fourier_sums


@pytest.mark.parametrize(("step", "last"), [(0.002, 300), (0.37, 301), (0.002, BLOCK + 77)])
def test_sums_match_the_direct_ones(step, last):
    rng = np.random.default_rng(0)
    t, values = rng.uniform(-40, 60, 200), rng.normal(size=(3, 200))
    values[1] *= 1e-12
    chosen = np.r_[:150, last - 150 : last + 1]
    direct = values @ np.exp(-2j * np.pi * np.outer(t, step * chosen))
    error = np.abs(fourier_sums(t, values, step, last)[:, chosen] - direct)
    # Rounding grows with the number of frequencies, and most in finufft 2.3.
    assert all(error.max(axis=1) < (1e-8 + 2e-14 * last) * np.linalg.norm(values, axis=1))
