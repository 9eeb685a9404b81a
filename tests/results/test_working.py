"""Going on with a search: its parts, its events, and one changed decision."""

import warnings

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
import pytest
from astropy.table import QTable, Table
from astropy.time import Time
from curves import scattered, sector, sine, spots, transits, walk
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from astropy_mrperiod import find_periods, fit_periods
from astropy_mrperiod.series.systems import TimeSystem

T = sector(minutes=20)
FLUX = u.electron / u.s


def dips(t, middles, width=0.2):
    """Trapezoids of unit depth, which last 1.2 widths from first to last contact."""
    apart = abs(t[:, None] - np.asarray(middles)).min(axis=1)
    return np.clip((width / 2 - apart) / (0.2 * width) + 0.5, 0, 1)


PLANET, LONE = 10 * dips(T, np.arange(1, 28, 3.3)), 14 * dips(T, [9.2], 0.3)


@pytest.fixture(scope="module")
def search():
    rng = np.random.default_rng(0)
    flux = 5000 + 30 * sine(T, 5.1) + 3 * walk(T, 3, rng) - PLANET - LONE + rng.normal(size=T.size)
    return find_periods(Time(2459000 + T, format="jd", scale="tdb"), flux * FLUX, 1 * FLUX)


def test_a_row_is_isolated_on_the_level(search):
    curve = search.isolate(search.signals[1])
    assert curve.colnames == ["time", "y", "dy"]
    left = curve["y"].value + PLANET
    assert left.mean() == pytest.approx(5000, abs=3)
    assert left.std() < 1.1
    assert abs(np.mean(curve["y"] - search.model(curve.time, rows=1))) < 0.1 * FLUX
    assert np.ptp(search.model(curve.time, rows=[0])).value == pytest.approx(60, abs=3)


def test_a_detrended_curve_keeps_every_event_and_suits_lightkurve(search):
    curve = search.detrended()
    assert np.std(curve["y"].value + PLANET + LONE) < 1.1
    lightkurve = pytest.importorskip("lightkurve")
    lc = lightkurve.LightCurve(time=curve.time, flux=curve["y"], flux_err=curve["dy"])
    assert lc.fold(*search.signals["period", "epoch"][1]).flux.min() < 4992 * FLUX


def test_a_mask_leaves_no_point_of_an_event_in(search):
    time = search.isolate(0).time
    own, every = search.event_mask(time, 1), search.event_mask(time)
    assert max(PLANET[~own].max(), (PLANET + LONE)[~every].max()) < 1.5
    assert own.sum() < 1.2 * np.count_nonzero(PLANET) < 1.2 * every.sum()
    assert not search.event_mask(time, 0).any()
    assert search.signals["total_duration"].value == pytest.approx(
        [np.nan, 0.24], abs=0.025, nan_ok=True
    )


def test_next_months_transits_are_predicted(search):
    table = search.predict(*Time([2459050, 2459060], format="jd", scale="tdb"), row=1)
    assert np.all(
        abs(table["time"].jd - 2459001 - 3.3 * np.r_[15:18]) < 4 * table["time_err"].value
    )
    assert np.all(np.diff(table["time_err"]) > 0)
    with pytest.raises(ValueError, match="the earlier first"):
        search.predict(table["time"][1], table["time"][0])


def test_one_decision_is_changed_and_the_rest_stand(search):
    before = search.signals.copy()
    fewer, doubled = search.without(1), search.with_period(1, 6.6 * u.day)
    assert fewer.signals["period"].value == pytest.approx([5.1], rel=0.01)
    assert doubled.signals["period"].value == pytest.approx([5.1, 6.6], rel=0.01)
    assert list(doubled.signals["shape"]) == ["sinusoid", "eclipses"]
    assert ["known" in x for x in doubled.signals["flags"]] == [False, True]
    assert doubled.eclipses["secondary_phase"] == pytest.approx([0.5], abs=0.002)
    assert all(search.signals["period"] == before["period"])
    with pytest.raises(IndexError, match="not one of"):
        search.depth(doubled.signals[1])


def test_it_shows_narrow_rounded_and_in_one_system(search):
    assert max(map(len, repr(search).splitlines())) <= 100
    figure = search.plot()
    plt.close(figure)
    texts = repr(search), search._repr_html_(), search.verdict, figure.axes[0].get_xlabel()
    assert all("JD (TDB)" in x for x in (*texts, search.signals.meta["times"]))


def test_a_notebook_shows_a_name_as_text():
    t = scattered(np.random.default_rng(0), 50)
    html = fit_periods(t, sine(t, 3), periods=3, regressors={"<b>": t**2})._repr_html_()
    assert "&lt;b&gt;" in html


def test_a_time_system_is_named_in_full():
    time = Time(59000.5, format="mjd", scale="tdb")
    assert TimeSystem.of(time).shown(time) == "MJD (TDB) 59000.5000"
    assert TimeSystem.of(time, "barycentric").name == "BJD - 2400000.5 (TDB)"
    assert TimeSystem.of(Time(time.utc, format="isot"), "heliocentric").name == "HJD (UTC)"


def test_each_eclipse_is_timed_apart_and_the_bands_have_their_extremes():
    rng = np.random.default_rng(1)
    t, band = scattered(rng, 2500, 600), rng.choice(["B", "V"], 2500)
    delay, middles = 0.01 * (t - 300) / 300, np.arange(-3.1, 610, 3.1)
    depths = 0.5 * dips(t - delay, middles) + 0.015 * dips(t + delay, middles + 1.3)
    mag = 12 + 0.4 * (band == "B") + depths + rng.normal(0, 0.003, t.size)
    search = fit_periods(t, mag * u.mag, periods=3.1, fixed=True, band=band)
    (row,), (eclipse,) = search.signals, search.eclipses
    assert row["shape"] == "eclipses"
    assert eclipse["secondary_phase"] == pytest.approx(1.3 / 3.1, abs=0.003)
    assert eclipse["e_cos_omega"] == pytest.approx(np.pi / 2 * (1.3 / 3.1 - 0.5), abs=0.005)
    for secondary, sign in ((False, 1), (True, -1)):
        table = search.timing(cycles=50, secondary=secondary)
        late = (table["time"] - 1.3 * secondary + 1) % 3.1 - 1
        # The delay changes by 0.005 within each group.
        misses = late - sign * 0.01 * (table["time"] - 300) / 300
        assert np.all(abs(misses) < 0.002 + 3 * table["o_c_err"])
    assert search.bands["brightest"].value == pytest.approx([12.4, 12], abs=0.01)
    assert search.bands["faintest"].value == pytest.approx([12.9, 12.5], abs=0.03)


def test_timings_and_events_agree():
    y = transits(T, np.arange(1, 28, 3.3), 12, 0.2) + np.random.default_rng(0).normal(size=T.size)
    search = fit_periods(T, y, periods=3.3)
    assert search.timing()["time"] == pytest.approx(search.events["time"], abs=1e-6)


def test_a_column_keeps_its_unit_and_a_long_span_needs_no_range():
    t = scattered(np.random.default_rng(0), 100, 3e5)
    years = Table({"period": [11.0]}, units={"period": "yr"})["period"]
    y = sine(t, 11 * 365.25) + np.random.default_rng(1).normal(0, 0.1, 100)
    assert fit_periods(t * u.day, y, periods=years).signals["period"].value == pytest.approx(
        [4018], abs=5
    )


def test_tables_in_seconds_come_back_from_fits(tmp_path):
    y = transits(T, np.arange(1, 28, 3.3), 12, 0.2) + np.random.default_rng(0).normal(size=T.size)
    search = fit_periods(T * 86400 * u.s, y, periods=3.3 * u.day)
    search.events.write(tmp_path / "events.fits")
    assert all(QTable.read(tmp_path / "events.fits")["time"] == search.events["time"])
    with warnings.catch_warnings(action="ignore"):
        assert len(QTable.read(tmp_path / "events.fits", astropy_native=True)) == len(search.events)
    assert all(search.sinusoids["epoch"] == search.sinusoids.meta["epoch"])


SHAPES = {
    "noise": lambda t, rng: 0 * t,
    "trend": lambda t, rng: (t / 50) ** 2,
    "step": lambda t, rng: 1.0 * (t > 50),
    "wave": lambda t, rng: sine(t, 7),
    "dips": lambda t, rng: -1.0 * (t % 9 < 1),
    "spots": lambda t, rng: spots(t, 11, 2, rng),
}
#: These are NaN where the manual says that they do not apply.
OPTIONAL = {"duration_err": "duration", "period_derivative_err": "period_derivative"}


@settings(
    max_examples=25,
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate],
)
@given(
    st.sampled_from(list(SHAPES)),
    st.integers(12, 70),
    st.booleans(),
    st.sampled_from([1, 2, 7, 9, 60]),
    st.integers(0, 999),
)
@example("trend", 49, True, 2, 1)  # at the period of the sampling
def test_sizes_stay_near_the_datas_range_and_errors_are_real(shape, size, regular, period, seed):
    rng = np.random.default_rng(seed)
    t = np.arange(size) * (100.0 // size) if regular else scattered(rng, size, 100)
    y = SHAPES[shape](t, rng) + rng.normal(0, 0.05, size)
    search = fit_periods(t, y, periods=period)
    sizes = search.signals["amplitude"], search.sinusoids["amplitude"], search.events["height"]
    assert all(np.all(abs(x) < 10 * np.ptp(y)) for x in sizes)
    assert y.min() - np.ptp(y) < search.bands["mean"][0] < y.max() + np.ptp(y)
    for table in (search.signals, search.sinusoids, search.events, search.eclipses):
        for name in (x for x in table.colnames if x.endswith("_err")):
            applies = np.isfinite(table[OPTIONAL[name]]) if name in OPTIONAL else slice(None)
            assert np.all((table[name][applies] > 0) & (table[name][applies] < np.inf)), name


def test_one_fold_is_drawn_on_the_callers_axes(search):
    figure, (left, right) = plt.subplots(1, 2)
    assert search.plot_fold(1, ax=right) is right
    phase, values = (np.asarray(x) for x in right.lines[0].get_data())
    assert values[abs(phase) < 0.01].mean() == pytest.approx(-10, abs=1)
    assert not left.lines
    plt.close(figure)
