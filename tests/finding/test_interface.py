import pickle

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
import pytest
from astropy.table import QTable
from astropy.time import Time
from astropy.timeseries import TimeSeries
from astropy.utils.exceptions import AstropyUserWarning
from curves import pulses, scattered, sine

from astropy_mrperiod import MultiresolutionResults, find_periods, simulate

RNG = np.random.default_rng(0)
T = scattered(RNG, 300, 60)
DY = RNG.uniform(0.05, 0.15, T.size)
NOISE = RNG.normal(0, DY)
Y = sine(T, 7.7) - pulses(T, 1.93, 0.2) + NOISE
RANGE = {"minimum_period": 0.5}


@pytest.fixture(scope="module")
def plain():
    return find_periods(T, Y, DY, **RANGE)


def test_plain_arrays_give_plain_columns(plain):
    assert type(plain.signals) is QTable
    assert " ".join(plain.signals.colnames) == (
        "period period_err amplitude epoch false_alarm_probability pdm_planes clean_planes flags"
        " shape duration period_derivative period_derivative_err"
        " amplitude_err epoch_err duration_err coherence template total_duration"
    )
    assert all(column.unit is None for column in plain.signals.itercols())
    assert list(plain.signals["period"]) == pytest.approx([7.7, 1.93], rel=2e-3)
    assert (plain.signals["false_alarm_probability"] > 0).all()
    assert "2 found" in repr(plain)


@pytest.mark.parametrize(("offset", "scale"), [(0, 1e-13), (1e5, 1), (-5, -1)])
def test_same_periods_in_any_units_order_and_epoch(plain, offset, scale):
    order = np.random.default_rng(1).permutation(T.size)
    t, y = np.append((T[order] + 2.46e6) * 24, 1), np.append(offset + scale * Y[order], np.nan)
    dy = np.append(abs(scale) * DY[order], 1) * u.Jy
    search = find_periods(t * u.hour, y * u.Jy, dy, minimum_period=0.5 * u.day)
    assert u.allclose(search.signals["period"], plain.signals["period"] * u.day, rtol=1e-5)
    assert u.allclose(
        search.signals["amplitude"] / abs(scale), plain.signals["amplitude"] * u.Jy, 1e-2
    )
    assert u.allclose(search.residuals / scale, plain.residuals[order] * u.Jy, atol=0.01 * u.Jy)
    assert (search.signals.meta["dropped"], search.kept[-1]) == (1, False)


@pytest.mark.parametrize(
    "time", [Time(58000 + T, format="mjd"), Time(T, format="jd", scale="local")]
)
def test_table_input_and_an_epoch_that_folds(plain, time, tmp_path):
    series = TimeSeries(time=time, data={"flux": Y * u.mJy, "flux_err": DY * u.mJy})
    search = find_periods(series, **RANGE)
    np.testing.assert_allclose(search.signals["period"].value, plain.signals["period"], 1e-6)
    dip = search.signals[1]
    folded = series.fold(dip["period"], dip["epoch"])
    assert (Y - sine(T, 7.7))[abs(folded.time.jd) < 0.03].mean() < -0.85
    assert u.allclose(search.model(time) + search.residuals, series["flux"])
    search.signals.write(tmp_path / "signals.ecsv")
    assert QTable.read(tmp_path / "signals.ecsv").meta == search.signals.meta


def test_lightkurve_input_and_fold(plain):
    curve = pytest.importorskip("lightkurve").LightCurve(time=T, flux=Y, flux_err=DY)
    dip = find_periods(curve, **RANGE).signals[1]
    assert dip["period"].value == pytest.approx(plain.signals["period"][1])
    folded = curve.fold(dip["period"], dip["epoch"])
    assert folded.flux[abs(folded.time.value) < 0.04].mean() < -0.5


def test_noise_gives_an_empty_table_and_a_figure():
    search = find_periods(Time(58000 + T, format="mjd"), NOISE * u.mag, DY, **RANGE)
    assert len(search.signals) == 0
    assert search.signals["period"].unit == u.day
    assert search.plot().axes[0].yaxis_inverted()
    plt.close("all")


def test_planes_and_figure_of_the_papers_example():
    search = find_periods(simulate(), minimum_period=2, sigma0=1, n_planes=5)
    for column in ("pdm_planes", "clean_planes"):
        assert {"2", "3"} <= set(search.signals[column][1].split(","))
        assert "1" not in search.signals[column][0].split(",")
    assert isinstance(search.pdm, MultiresolutionResults)
    assert search.clean.meta["method"] == "clean"
    assert len(search.plot(title="$").axes) == 1 + 2 * 2 + 2 * 5
    plt.close("all")


def test_reproducible_and_picklable(plain):
    again = pickle.loads(pickle.dumps(find_periods(T, Y, DY, **RANGE)))
    for name in plain.signals.colnames:
        np.testing.assert_array_equal(again.signals[name], plain.signals[name])
    assert (again.model(T) == plain.model(T)).all()


def test_reasons_for_stopping():
    assert "max_signals" in find_periods(T, Y, max_signals=1, **RANGE).stop_reason
    assert "Too few points" in find_periods(T[:6], Y[:6]).stop_reason


@pytest.mark.parametrize(
    ("t", "shortest"),
    [(np.arange(300) / 720, 4 / 1440), (np.arange(300) * 30.0, 60), (T, 1 / 24)],
    ids=["two minutes", "monthly", "uneven"],
)
def test_default_range(t, shortest):
    meta = find_periods(t, NOISE).signals.meta
    assert (meta["minimum_period"], meta["maximum_period"]) == pytest.approx(
        (shortest, np.ptp(t) / 2)
    )


def test_coarse_times_earn_a_warning():
    with pytest.warns(AstropyUserWarning, match="float32"):
        find_periods((T + 2.46e6).astype(np.float32), Y, **RANGE)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((T,), {}, "y is missing"),
        ((simulate(n_points=20), Y), {}, "name of a column"),
        ((T, Y), {"false_alarm": 1}, "false_alarm=1"),
        ((T, Y), {"max_signals": 0}, "max_signals=0"),
        ((T, Y), {"exclude": (3, 2)}, "exclude="),
        ((T, Y), {"exclude": 3}, "exclude="),
        ((T, Y), {"minimum_period": 5, "maximum_period": 2}, "not below"),
        ((T, Y), {"minimum_period": 100, "maximum_period": 200}, "exceeds the span"),
        ((np.append(T[1:] + 2.46e6, 0), Y), {}, "stray time"),
        ((T, 1.0 * (T > 30)), {"band": T > 30}, "constant within each band"),
    ],
)
def test_bad_input(arguments, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        find_periods(*arguments, **options)


@pytest.mark.parametrize("n", [12, 16, 25])
def test_a_few_points_on_a_curved_trend(n):
    t = scattered(np.random.default_rng(n), n, 30)
    search = find_periods(t, t**2 + sine(t, 4), minimum_period=1)
    assert np.isfinite(search.residuals).all()
    assert all(period == pytest.approx(4, rel=0.05) for period in search.signals["period"])


def test_model_refuses_an_unknown_band(plain):
    with pytest.raises(ValueError, match="band must be one of"):
        plain.model(T, band="z")
