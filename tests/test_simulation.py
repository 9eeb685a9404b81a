import astropy.units as u
import numpy as np
import pytest

from astropy_mrperiod import simulate


def test_default_sampling_is_clumped_and_seeded():
    curve = simulate()
    t = curve.time.mjd
    assert len(curve) == 8270
    assert np.ptp(t) == pytest.approx(679)
    assert np.median(np.diff(t)) < 0.1 * np.mean(np.diff(t))
    assert (simulate()["y"] == curve["y"]).all()
    assert (simulate(seed=1)["y"] != curve["y"]).any()


def test_pulses_have_the_height_width_and_period_asked_for():
    t = np.arange(0, 240, 0.01) * u.hour
    y = simulate(t, period=1, fwhm=3 * u.hour, amplitude=2, noise=0, primary_amplitude=0)["y"]
    assert y.max() == pytest.approx(2)
    assert np.mean(y > 1) == pytest.approx(1 / 8, abs=1e-3)
    np.testing.assert_allclose(y[2400:], y[:-2400], atol=1e-9)


def test_noise_level_and_the_callers_times():
    time = simulate(n_points=2000, span=30).time
    noisy, quiet = simulate(time, noise=0.5), simulate(time, noise=0)
    assert (noisy.time == time).all()
    assert np.std(noisy["y"] - quiet["y"]) == pytest.approx(0.5, rel=0.05)


@pytest.mark.parametrize(
    "options", [{"noise": -1}, {"period": 0}, {"n_points": 1}, {"t": [np.nan]}]
)
def test_bad_options(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        simulate(**options)
