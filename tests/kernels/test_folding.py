import numpy as np
import pytest

from astropy_mrperiod.kernels import folding
from astropy_mrperiod.kernels.folding import pdm_theta


def plain_theta(t, y, w, frequency, n_bins, n_covers):
    fine = np.minimum((frequency * t % 1 * (n_bins * n_covers)).astype(int), n_bins * n_covers - 1)
    within, occupied = 0.0, 0
    for cover in range(n_covers):
        bins = (fine + cover) // n_covers % n_bins
        for inside in (bins == b for b in np.unique(bins)):
            within += np.sum(
                w[inside] * (y[inside] - np.average(y[inside], weights=w[inside])) ** 2
            )
            occupied += 1
    total = np.sum(w * (y - np.average(y, weights=w)) ** 2)
    return within / (t.size * n_covers - occupied) / (total / (t.size - 1))


def assert_plain(t, series, w, frequency, n_bins, n_covers):
    expected = [[plain_theta(t, y, w, f, n_bins, n_covers) for f in frequency] for y in series]
    np.testing.assert_allclose(
        pdm_theta(t, series, w, frequency, n_bins, n_covers), expected, atol=1e-6, rtol=0
    )


@pytest.mark.parametrize(
    ("n", "n_series", "n_bins", "n_covers"),
    [(300, 1, 10, 3), (270, 7, 10, 3), (40, 8, 25, 2), (50, 3, 2, 5), (50, 2, 7, 1)],
)
def test_matches_the_plain_formula(monkeypatch, n, n_series, n_bins, n_covers):
    monkeypatch.setattr(folding, "SMALLEST_TASK", 0)  # one series then takes the narrow rows
    rng = np.random.default_rng(n)
    t, w = np.sort(rng.uniform(0, 50, n)), rng.lognormal(0, 2, n)
    series = 1e4 + rng.normal(size=(n_series, n))
    frequency = np.append(rng.uniform(0, 3, 7), [0, 0.004, -0.7, -1e-20])
    assert_plain(t, series, w, frequency, n_bins, n_covers)


@pytest.mark.parametrize("n_series", [1, 3])
def test_dense_runs_with_gaps_and_points_on_bin_edges(n_series):
    rng = np.random.default_rng(1)
    t = np.append(np.arange(1500), 4000 + np.arange(1500)) / 8
    series, w = rng.normal(size=(n_series, t.size)), rng.uniform(0.5, 2, t.size)
    frequency = np.array([0, 1e-4, 1 / 500, 1 / 120, 1 / 60, 0.0123, 1 / 30, 0.04, 4, 8])
    assert_plain(t, series, w, frequency, 10, 3)


def test_undefined_theta_is_one():
    t = np.arange(5.0)
    theta = pdm_theta(t, np.array([t * 0, t]), np.ones(5), np.array([0.2, 0.01]), 10, 3)
    assert (theta[0] == 1).all()  # a constant series
    assert theta[1, 0] == 1  # one point in every bin


def test_single_precision_holds_for_long_runs_in_one_bin():
    rng, t = np.random.default_rng(2), np.arange(30_000.0)
    series, w = np.array([np.sin(t / 3000), 1.0 * (t > 9000)]), rng.choice([0.3, 1.7], t.size)
    frequency = np.array([2e-6, 1e-5, 1 / (6000 * np.pi), 0.5])
    assert_plain(t, series, w, frequency, 10, 3)


def test_a_dense_clump_among_scattered_points():
    rng = np.random.default_rng(3)
    t = np.sort(np.append(rng.uniform(0, 100, 3000), rng.uniform(50, 50.01, 1500)))
    series = np.array([np.sin(t), 1.0 * (t > 49), rng.normal(size=t.size)])
    w, frequency = np.ones(t.size), rng.uniform(0.5, 3, folding.GROUP + 2)
    assert_plain(t, series, w, frequency, 10, 3)
