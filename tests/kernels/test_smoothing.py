import numpy as np
import pytest

from astropy_mrperiod.kernels import smoothing
from astropy_mrperiod.kernels.atrous import atrous_smooth
from astropy_mrperiod.kernels.diffusion import diffuse, noise_level


def direct(t, y, w, sigma):
    kernel = w * np.exp(-((t[:, None] - t) ** 2) / (2 * sigma**2))
    return y @ kernel.T / kernel.sum(axis=1)


@pytest.mark.parametrize("sigma", [1e-4, 0.05, 1, 30, 1e5])
@pytest.mark.parametrize("unevenness", [0, 6])
def test_gaussian_matches_the_direct_sum(sigma, unevenness, monkeypatch):
    monkeypatch.setattr(smoothing, "TASK_NODES", 100)
    rng = np.random.default_rng(0)
    t = np.sort(
        np.concatenate([rng.uniform(0, 30, 80), [0, 0, 500], rng.uniform(1e4, 1e4 + 9, 40)])
    )
    w, y = rng.lognormal(0, unevenness, t.size), 1e5 + rng.normal(size=(2, t.size))
    np.testing.assert_allclose(
        smoothing.gaussian_smooth(t, y, w, sigma), direct(t, y, w, sigma), rtol=0, atol=3e-8
    )


@pytest.mark.parametrize("stride", [1, 4, 64])
def test_atrous_matches_convolution_with_holes(stride):
    y = np.random.default_rng(0).normal(size=40)
    taps = np.zeros(4 * stride + 1)
    taps[::stride] = np.array([1, 4, 6, 4, 1]) / 16
    expected = np.convolve(np.pad(y, 2 * stride, "reflect"), taps, "valid")
    np.testing.assert_allclose(atrous_smooth(y, np.ones(40), stride), expected, atol=1e-14)


def test_diffusion_without_edges_is_nearly_gaussian():
    t = np.sort(np.random.default_rng(0).uniform(0, 100, 1500))
    y, w = np.sin(t / 2), np.ones(t.size)
    assert abs(diffuse(t, y, w, 1.0, 1e9) - direct(t, y, w, 1.0))[50:-50].max() < 0.1


def test_diffusion_keeps_a_step_and_the_weighted_mean():
    rng = np.random.default_rng(0)
    t, w = np.sort(rng.uniform(0, 100, 1000)), rng.uniform(0.5, 1.5, 1000)
    step = 1.0 * (t > 50)
    y = step + 0.01 * rng.normal(size=t.size) / np.sqrt(w)
    assert noise_level(y, w) == pytest.approx(0.01, rel=0.15)
    smooth = diffuse(t, y, w, 2.0, 0.01)
    assert abs(smooth - step).max() < 0.1
    assert (smooth - step)[t < 45].std() < 0.003
    assert np.sum(w * smooth) == pytest.approx(np.sum(w * y))
