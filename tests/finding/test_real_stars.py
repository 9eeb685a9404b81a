import tarfile

import numpy as np
import pytest

from astropy_mrperiod import find_periods, read_light_curve

TOI_519 = "hlsp_tglc_tess_ffi_gaiaid-5707485527450614656-s0034-cam2-ccd3_tess_v2_llc.fits"


@pytest.mark.parametrize(
    ("name", "options", "periods"),
    [
        ("HD10180.kms.rv", {}, [5.75969, 16.357, 49.748, 122.744]),
        ("VXHya_2453796_2453801.tsv", {}, [0.223389, 0.17272]),
        ("CenX-3.asc", {"time": 3, "y": 4}, [2.087]),
        (TOI_519, {}, [1.2652328]),
    ],
)
def test_clocks_are_found_as_clocks(data_dir, name, options, periods):
    rows = find_periods(read_light_curve(data_dir / "files" / name, **options)).signals
    for period in periods:
        (row,) = rows[abs(rows["period"].value / period - 1) < 0.005]
        assert "quasi_periodic" not in row["flags"]


@pytest.mark.parametrize("step", [1, 3])
def test_three_cycles_of_a_mira(data_dir, step):
    rows = find_periods(read_light_curve(data_dir / "files" / "chi_Cyg.tsv")[::step]).signals
    (row,) = rows
    assert row["period"].value == pytest.approx(408, abs=max(16, row["period_err"].value))
    assert step > 1 or row["period"].value == pytest.approx(408, abs=16)


def test_an_orbit_whose_odd_eclipses_were_hardly_seen(data_dir):
    rows = find_periods(read_light_curve(data_dir / "OGLE-LMC-CEP-1812.dat")).signals
    assert list(rows["period"].value) == pytest.approx([1.3129, 551.8], rel=1e-3)


@pytest.mark.parametrize(("star", "period"), [("398718", 0.5056231), ("4118254", 0.8187771)])
def test_rr_lyrae_stars_with_a_rival_peak(data_dir, star, period):
    with tarfile.open(data_dir / "stripe82-rr-lyrae.tar.gz") as tar:
        t, y, dy = np.loadtxt(tar.extractfile(f"{star}.dat"), usecols=(5, 6, 7)).T
    seen = (y > 0) & (dy < 9)
    rows = find_periods(t[seen], y[seen], dy[seen]).signals
    assert 1 / rows["period"][0] == pytest.approx(1 / period, abs=0.5 / np.ptp(t[seen]))


def test_a_planet_whose_yearly_alias_is_another_ones_harmonic_gets_its_row(data_dir):
    table = np.loadtxt(data_dir / "velocities" / "ChallengeDataSet3_HARPS.dat", skiprows=1)
    search = find_periods(*table[:, :3].T, regressors=table[:, 3:], minimum_period=1.1)
    assert np.isclose(search.signals["period"], 17.01, rtol=2e-3).any()


def test_a_secondary_eclipse_keeps_algols_period(data_dir):
    rows = find_periods(read_light_curve(data_dir / "files" / "tess_algol_s18.csv")).signals
    assert rows["period"][0].value == pytest.approx(2.8673, rel=1e-4)
    assert "double" not in rows["flags"][0]
    # Its eight eclipses differ in depth by 3 %.
    assert 0.005 < rows["amplitude_err"][0] / rows["amplitude"][0] < 0.03


def test_a_brief_transit_is_no_sideband_of_the_rotation(data_dir):
    path = data_dir / "hlsp_k2sff_k2_lightcurve_246393474-c12_kepler_v1_llc.fits"
    rows = find_periods(read_light_curve(path)).signals
    assert list(rows["flags"][abs(rows["period"].value - 7.749) < 0.002]) == [""]
