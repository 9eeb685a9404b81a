import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
import pytest
from astropy.table import QTable
from curves import nightly, sector

from astropy_mrperiod import decompose, simulate

RNG = np.random.default_rng(0)
T = RNG.uniform(0, 100, 400)
Y = 1e5 + np.sin(T) + RNG.normal(size=T.size)
DY = RNG.lognormal(0, 1, T.size)


def test_planes_match_the_direct_sum_in_the_callers_order():
    parts = decompose(T, Y, DY, sigma0=0.1, n_planes=12)
    smooth = Y
    for sigma, plane in zip(0.1 * 2.0 ** np.arange(12), parts.planes, strict=True):
        kernel = np.exp(-((T[:, None] - T) ** 2) / (2 * sigma**2)) / DY**2
        rough, smooth = smooth, kernel @ smooth / kernel.sum(axis=1)
        np.testing.assert_allclose(plane, rough - smooth, rtol=0, atol=1e-7 * Y.std())


@pytest.mark.parametrize("scheme", ["gaussian", "atrous", "diffusion"])
def test_planes_and_residual_sum_to_the_data(scheme):
    t = np.argsort(T) * 0.5 if scheme == "atrous" else T
    parts = decompose(t, Y, DY, scheme=scheme)
    np.testing.assert_allclose(parts.planes.sum(axis=0) + parts.residual, Y, rtol=1e-14)
    assert parts.residual.std() < 0.5 * Y.std()


@pytest.mark.parametrize("scheme", ["gaussian", "diffusion"])
def test_nothing_leaks_across_a_gap(scheme):
    t = np.concatenate([np.arange(50.0), [5000], 1e4 + np.arange(50.0)])
    y = np.repeat([1.0, 7.0, -3.0], [50, 1, 50])
    assert abs(decompose(t, y, sigma0=1, n_planes=5, scheme=scheme).planes).max() < 1e-8


@pytest.mark.parametrize(
    ("t", "low", "high"),
    [
        (sector(minutes=2), 2 / 1440, 10 / 1440),
        (nightly(RNG), 1, 6),
        (np.repeat(nightly(RNG), 2), 1, 6),
        (np.append(np.arange(0, 3650, 10.0), 1 / 86400), 10, 40),
        (simulate().time.mjd, 0.07, 1.5),
    ],
    ids=["space", "nightly", "doubled", "close pair", "monitor"],
)
def test_default_scales_follow_the_sampling(t, low, high):
    sigmas = decompose(t, np.sin(t)).sigmas
    assert low <= sigmas[0] <= high
    assert 1 / 16 <= sigmas[-1] / np.ptp(t) <= 1 / 8


def test_a_sinusoid_is_strongest_in_the_plane_of_its_band():
    t = np.arange(4000.0)
    for period in (15, 50, 130, 400):
        parts = decompose(t, np.sin(2 * np.pi * t / period), sigma0=2)
        low, high = parts.period_bands[parts.planes.var(axis=1).argmax()]
        assert low < period < high


def test_units_table_and_figure(tmp_path):
    y = np.where(T < 1, np.nan, Y) * u.mJy
    parts = decompose(T * u.day, y, sigma0=12 * u.hour, n_planes=3)
    assert (parts.kept == (T >= 1)).all()
    assert (parts.sigmas == [0.5, 1, 2] * u.day).all()
    assert "3 gaussian planes" in repr(parts)
    parts.to_table().write(tmp_path / "planes.ecsv")
    table = QTable.read(tmp_path / "planes.ecsv")
    assert u.allclose(table["time"], T[parts.kept] * u.day)
    assert (table["plane_2"] == parts.planes[1]).all()
    assert table.meta["sigma0"] == 0.5
    assert len(parts.plot().axes) == 5
    plt.close("all")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheme": "haar"}, "choose one of"),
        ({"scheme": "atrous"}, "scheme='gaussian'"),
        ({"n_planes": 0}, "n_planes=0"),
        ({"n_planes": 10**6}, "from 1 to 40"),
        ({"n_planes": 2.5}, "whole number"),
        ({"sigma0": -1}, "above zero"),
        ({"sigma0": 86400}, "Check its unit"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        decompose(T, Y, **options)


def test_atrous_width_is_a_whole_number_of_steps():
    t = np.arange(T.size) * 0.5
    assert decompose(t, Y, scheme="atrous", sigma0=1).sigmas[0] == 1
    with pytest.raises(ValueError, match="whole number"):
        decompose(t, Y, scheme="atrous", sigma0=0.7)
