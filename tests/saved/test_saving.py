"""A saved search opens as it was, whatever it holds."""

import warnings
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.io import fits
from astropy.table import QTable
from astropy.time import Time, TimeDelta
from curves import boxes, keplerian, rr_lyrae, sine, spots, transits
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from astropy_mrperiod import PeriodSearch, find_periods
from astropy_mrperiod.cli import main
from astropy_mrperiod.saved import file

SAMPLE = Path(__file__).parent / "format1.fits"
TABLES = "signals", "candidates", "events", "sinusoids", "bands", "regressors", "orbits", "eclipses"
TIMES = {
    "plain": lambda t: t,
    "hours": lambda t: 24 * t * u.h,
    "delta": lambda t: TimeDelta(t * u.day),
    "mjd": lambda t: Time(59000 + t, format="mjd", scale="tdb"),
    "dates": lambda t: np.datetime64("2020-01-01") + (t * 86400e3).astype("timedelta64[ms]"),
}
PPM = u.def_unit("parts_in_a_million", 1e-6 * u.one)
#: Each kind's number of points, and its values in white noise of 0.02.
KINDS = {
    "none": (60, lambda t, band, rng: 0 * t),
    "sawtooth": (150, lambda t, band, rng: (t / 3.3 % 1 + 0.2 * sine(t, 0.9)) * u.ABmag),
    "binary": (
        400,
        lambda t, band, rng: (boxes(t, 3.1, 0.07) + 0.5 * boxes(t, 3.1, 0.07, 0.4)) * u.mag,
    ),
    "spots": (300, lambda t, band, rng: 0.3 * spots(t, 2.2, 3, rng) * PPM),
    "drift": (300, lambda t, band, rng: (5 + sine(t + t**2 / 900, 1.1)) * u.Jy),
    "events": (
        700,
        lambda t, band, rng: transits(t, np.r_[1:30:4.1, 7], rng.uniform(0.2, 0.5, 9), 0.4),
    ),
    "family": (30, lambda t, band, rng: rr_lyrae(t, 0.57, band, rng) * u.mag),
    "orbit": (50, lambda t, band, rng: keplerian(t, 7.7, 0.5, 1, 0) * u.km / u.s),
}


def searched(kind, times="mjd", banded=True, regressed=True, seed=0):
    (size, values), rng = KINDS[kind], np.random.default_rng(seed)
    t, band = rng.uniform(0, 30, size), rng.choice(["g", "r"] if banded else ["r"], size)
    order = np.argsort(t)
    y = values(t[order], band[order], rng)[order.argsort()]
    unit = getattr(y, "unit", 1)
    y = (np.asarray(y) + rng.normal(0, 0.02, size)) * unit
    y[3] = np.nan * unit
    options = {"regressors": {"air\u00e9": rng.random(size)}} if regressed else {}
    shortest = 0.4 if times == "plain" else 0.4 * u.day
    t = TIMES[times](t)
    return t, find_periods(t, y, band=band, minimum_period=shortest, **options)


def assert_same(one, other, rtol=0.0):
    assert one.colnames == other.colnames
    for a, b in zip(one.itercols(), other.itercols(), strict=True):
        assert (type(a), getattr(a, "unit", None)) == (type(b), getattr(b, "unit", None))
        a, b = (np.asarray(getattr(x, "jd", x)) for x in (a, b))
        if a.dtype.kind == "f":
            np.testing.assert_allclose(a, b, rtol)
        else:
            np.testing.assert_array_equal(a, b)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=2, derandomize=True, deadline=None, database=None, phases=[Phase.generate])
@given(st.data())
def test_a_search_comes_back_whole(tmp_path_factory, kind, data):
    # Each kind starts from another place among the choices, so that together they try all.
    turn = list(KINDS).index(kind)
    times = list(TIMES)[(turn + data.draw(st.integers(0, 4))) % 5]
    banded, regressed = ((x + data.draw(st.booleans())) % 2 for x in (turn, turn // 2))
    t, search = searched(kind, times, banded, regressed, data.draw(st.integers(0, 99)))
    path = tmp_path_factory.mktemp("saved") / "search.fits"
    search.write(path)
    back = PeriodSearch.read(path)
    for name in TABLES:
        assert_same(getattr(search, name), getattr(back, name))
    assert (back.signals.meta, repr(back)) == (search.signals.meta, repr(search))
    np.testing.assert_array_equal(back.kept, search.kept)
    np.testing.assert_array_equal(back.model(t, red_noise=True), search.model(t, red_noise=True))


def test_the_sample_of_format_1_opens_and_can_be_worked_with():
    search = PeriodSearch.read(SAMPLE)
    with warnings.catch_warnings(action="ignore"):
        stored = QTable.read(SAMPLE, astropy_native=True)
    for name in ("period", "period_err", "amplitude"):
        assert u.allclose(search.signals[name], stored[name], 1e-6)
    assert list(search.signals["shape"]) == ["eclipses"]
    assert search.with_period(0, 6.2).signals["period"].value == pytest.approx([6.2], rel=1e-3)


def rewritten(change):
    def damage(path):
        with fits.open(SAMPLE) as units:
            change(units)
            units.writeto(path, checksum=True)

    return damage


def flipped(path):
    content = bytearray(SAMPLE.read_bytes())
    content[-5000] ^= 1
    path.write_bytes(content)


def hostile(units):
    """Name something that is no part of a search, under a digest that holds."""
    parts = units["PARTS"].data
    parts["kind"][1] = "eval"
    texts = QTable({x: list(parts[x]) for x in ("name", "kind", "value")})
    units[0].header["DIGEST"] = file._digest(texts, units["NUMBERS"].data["value"])


DAMAGE = {
    "empty": (lambda x: x.write_bytes(b""), "damaged"),
    "cut": (lambda x: x.write_bytes(SAMPLE.read_bytes()[:-9000]), "damaged"),
    "one bit": (flipped, "checksum"),
    "edited": (rewritten(lambda x: x["NUMBERS"].data["value"].fill(0)), "changed"),
    "newer": (rewritten(lambda x: x[0].header.set("FORMAT", 99)), "format 99"),
    "another table": (lambda x: QTable({"a": [1]}).write(x), "no saved search"),
    "unknown kind": (rewritten(hostile), "damaged.*eval"),
}


@pytest.mark.parametrize(("damage", "message"), DAMAGE.values(), ids=list(DAMAGE))
def test_a_damaged_or_newer_file_is_refused_by_name(tmp_path, damage, message):
    damage(tmp_path / "bad.fits")
    with pytest.raises(ValueError, match=f"bad.fits.*{message}"):
        PeriodSearch.read(tmp_path / "bad.fits")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    search, path = PeriodSearch.read(SAMPLE), tmp_path / "search.fits"
    path.write_text("old")
    with pytest.raises(FileExistsError):
        search.write(path)
    monkeypatch.setattr(fits.HDUList, "writeto", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        search.write(path, overwrite=True)
    assert [x.read_text() for x in tmp_path.iterdir()] == ["old"]


def test_the_command_saves_and_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    PeriodSearch.read(SAMPLE).isolate(0).write("star.ecsv")
    assert main(["fit", "star.ecsv", "--period", "3.1", "--save", "star.fits"]) == 0
    printed = capsys.readouterr().out
    assert (
        main(
            ["show", "star.fits", "--write", "eclipses", "e.csv", "--timing", "t.csv", "--row", "5"]
        )
        == 1
    )
    assert not Path("e.csv").exists()
    capsys.readouterr()
    assert main(["show", "star.fits", "--write", "eclipses", "e.csv"]) == 0
    assert capsys.readouterr().out in printed
    assert QTable.read("e.csv")["secondary_phase"][0] == pytest.approx(0.6, abs=0.01)
