import pickle

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable
from astropy.timeseries import LombScargle

import astropy_mrperiod as mr

RNG = np.random.default_rng(0)
T = RNG.uniform(0, 100, 400)
Y = np.sin(2 * np.pi * T / 3.3) + 0.2 * RNG.normal(size=400)


@pytest.fixture(
    scope="module",
    params=[
        lambda: mr.MultiresolutionPDM(T, Y, n_planes=1),
        lambda: mr.MultiresolutionCLEAN(T * u.h, Y * u.mag),
        lambda: mr.MultiresolutionPeriodogram(T * u.day, Y, method=LombScargle, fit_mean=False),
    ],
    ids=["pdm", "clean", "lombscargle"],
)
def results(request):
    return request.param().autopower(minimum_period=1)


def assert_same(copy, results):
    assert type(copy) is mr.MultiresolutionResults
    assert dict(copy.meta) == dict(results.meta)
    assert type(copy.power) is type(results.power)
    assert np.array_equal(copy.power, results.power)
    assert np.array_equal(copy.period, results.period)
    assert all(copy.peaks() == results.peaks())


def test_layout(results):
    count = results.meta["n_planes"]
    assert isinstance(results, QTable)
    planes = [f"power_{i + 1}" for i in range(count)]
    assert results.colnames == ["frequency", "period", "power_data", *planes]
    assert results.power.shape == (count, len(results))
    assert (results.meta["version"], results.meta["format"]) == (mr.__version__, 1)


def test_units_come_back():
    results = mr.MultiresolutionCLEAN(T * u.h, Y * u.mag).power([0.1, 0.2] / u.day)
    assert (results.period.unit, results.power.unit) == (u.h, u.mag**2)
    assert u.allclose(results.period, [10, 5] * u.day)
    assert set(results.meta["stopped"]) <= {"noise floor", "max_iterations"}


def test_survives_pickle_and_copies(results):
    for copy in (pickle.loads(pickle.dumps(results)), results.copy(), results[:]):
        assert_same(copy, results)


@pytest.mark.parametrize("suffix", ["ecsv", "fits"])
def test_survives_a_file(results, suffix, tmp_path):
    results.write(tmp_path / f"results.{suffix}")
    assert_same(mr.MultiresolutionResults.read(tmp_path / f"results.{suffix}"), results)


def test_slices_and_converted_columns_still_work():
    results = mr.MultiresolutionPDM(T * u.day, Y, sigma0=0.5).autopower(minimum_period=1)
    part = results["frequency", "period", "power_2"][results.period < 5 * u.day][::-1]
    part["frequency"] = part["frequency"].to(u.uHz)
    assert part.power.shape == (1, len(part))
    assert u.isclose(part.peaks()["period"][0], 3.3 * u.day, rtol=2e-3)
    assert part.peaks()["planes"][0] == "2"
    assert len(results[:0].peaks()) == 0


def test_a_lost_or_later_meta_is_explained(results):
    copy = results.copy()
    copy.meta["format"] = 2
    with pytest.raises(ValueError, match="later version"):
        copy.peaks()
    copy.meta.clear()
    with pytest.raises(ValueError, match="ECSV or FITS"):
        copy.peaks()


def test_levels_must_match_the_planes(results):
    with pytest.raises(ValueError, match="levels has shape"):
        results.peaks(levels=np.ones(99))
    with pytest.raises(ValueError, match="one level for each plane"):
        results.peaks(levels=np.ones((len(results.power), 2)))
    assert len(results.peaks(levels=np.full(len(results.power), 99))) == 0
