import numpy as np
import pytest
from astropy.table import Table

from astropy_mrperiod import PDM, read_light_curve

N = np.arange(40)
MJD, Y, X = 58000 + N * 1.37, 12 + N % 7 / 10, 1 + N / 100


def test_a_regressor_stays_with_its_rows(csv):
    cells = ["", "-999", "cloud", *X[3:]]
    columns = MJD, np.where(N == 5, 99.99, Y), N == 7, cells, N
    curve = csv("MJD,mag,flag,Air Mass,n", *columns, regressors=["airmass", "n"])
    assert (curve.colnames, curve.meta["regressors"]) == (
        ["time", "y", "airmass", "n"],
        ["airmass", "n"],
    )
    assert curve["n"].dtype == float
    np.testing.assert_array_equal(curve["n"], np.delete(N, [5, 7]))
    np.testing.assert_array_equal(curve["airmass"], np.delete(np.where(N < 3, np.nan, X), [5, 7]))
    assert "1 placeholders in airmass" in curve.meta["summary"]
    assert PDM.from_timeseries(curve).y.size == 38


@pytest.mark.parametrize(
    ("header", "name", "taken"),
    [
        ("MJD,flux,mag", "mag", {"time": "MJD", "y": "flux"}),
        ("MJD,mag,HJD", "HJD", {"time": "MJD", "y": "mag"}),
        ("MJD,mag,sigma", "sigma", {"time": "MJD", "y": "mag"}),
        ("MJD,depth,airmass", "airmass", {"time": "MJD", "y": "depth"}),
        ("# no names", 3, {"time": "col1", "y": "col2"}),
    ],
)
def test_a_regressor_takes_no_other_role(csv, header, name, taken):
    curve = csv(header, MJD, Y, X / 10, regressors=name)
    assert curve.meta["columns"] == taken
    np.testing.assert_array_equal(curve[str(name)], X / 10)


def test_regressors_follow_stacked_bands_and_joined_files(tmp_path):
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for start, path in zip((0, 100), paths, strict=True):
        bands = {"w1mpro": Y, "w1sigmpro": X / 99, "w2mpro": Y, "w2sigmpro": X / 99 * (N > 0)}
        Table({"mjd": MJD + start, **bands, "n": MJD + start}).write(path)
    curve = read_light_curve(paths, regressors=iter(["n"]))
    assert (len(curve), curve.meta["regressors"]) == (158, ["n"])
    np.testing.assert_allclose(curve["n"], curve.time.mjd, rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"regressors": "fwhm"}, "--regressor fwhm: no single column.*1 MJD, 2 mag, 3 who"),
        ({"regressors": "who"}, "--regressor who: .*one number a row.*1 MJD, 2 mag, 3 who"),
        ({"regressors": "night"}, "one number a row"),
        ({"regressors": ["Y", 5]}, "given twice"),
        ({"regressors": "y"}, "by its number, or as Y"),
        ({"regressors": "mag", "y": "mag"}, "as --y and as --regressor"),
        ({"regressors": X}, "names of columns"),
    ],
)
def test_bad_regressors(csv, options, message):
    with pytest.raises(ValueError, match=message):
        csv("MJD,mag,who,night,y", MJD, Y, "me", "2020-01-01", X, **options)
