import numpy as np
import pytest
from scipy.optimize import brentq

from astropy_mrperiod.kernels.kepler import true_anomaly


@pytest.mark.parametrize("e", [0, 0.3, 0.8, 0.95, 0.999, 0.999999])
def test_true_anomaly_matches_a_bracketed_root(e):
    tiny = np.geomspace(1e-9, 1, 30)
    mean = np.r_[0, tiny, -tiny, np.pi - 1e-9, np.random.default_rng(0).uniform(-50, 50, 60)]
    eccentric = np.array(
        [brentq(lambda x, m=m: x - e * np.sin(x) - m, m - 1.1, m + 1.1, xtol=1e-15) for m in mean]
    )
    true = 2 * np.arctan(np.sqrt((1 + e) / (1 - e)) * np.tan(eccentric / 2))
    out = np.empty((mean.size, 2))
    true_anomaly(mean, float(e), out)
    np.testing.assert_allclose(out, np.c_[np.cos(true), np.sin(true)], atol=1e-7)
