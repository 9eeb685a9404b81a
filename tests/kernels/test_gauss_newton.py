"""One Gauss-Newton step, against the same written with whole matrices."""

import numpy as np

from astropy_mrperiod.kernels.gauss_newton import damped_system, limited_steps

OWNERS = np.array([0, 1, 1, 1, 4, 4])
FUNCTIONS, SLOPES = [0, 1, 4], [2, 3, 5]
OWNED = OWNERS[SLOPES, None] == FUNCTIONS


def test_damped_system():
    rng = np.random.default_rng(0)
    gram, overlap = rng.normal(size=(2, 6, 6)), rng.normal(size=(2, 6))
    sizes, pulls, stiffness = rng.normal(size=(2, 3)), rng.normal(size=(2, 3)), rng.random(3)
    heights = sizes @ OWNED.T
    gradient, damped = overlap - np.vecdot(gram[:, :, FUNCTIONS], sizes[:, None]), gram.copy()
    gradient[:, SLOPES] -= pulls / heights
    damped[:, SLOPES, SLOPES] += stiffness / heights**2
    damped_system(gram, overlap, OWNERS, sizes, pulls, stiffness)
    np.testing.assert_allclose(gram, damped)
    np.testing.assert_allclose(overlap, gradient)


def test_limited_steps():
    rng = np.random.default_rng(1)
    solution, norms = 0.3 * rng.normal(size=(9, 6)), rng.uniform(0.1, 1, (9, 6))
    sizes, longest, out = rng.normal(size=(9, 3)), rng.uniform(0.3, 2, 3), np.empty((9, 3))
    step = solution[:, SLOPES] / (sizes @ OWNED.T)
    change = abs(step) * np.sqrt(norms[:, SLOPES] / norms[:, OWNERS[SLOPES]]) @ OWNED
    stretch = np.maximum(change, ((abs(step) / longest)[..., None] * OWNED).max(axis=1))
    limited_steps(solution, norms, OWNERS, sizes, longest, out)
    np.testing.assert_allclose(out, step / (np.maximum(stretch, 1) @ OWNED.T))
