import astropy.units as u
import numpy as np
import pytest
from curves import rr_lyrae, walk

from astropy_mrperiod import Templates, find_periods
from astropy_mrperiod.filters import FILTERS, filter_of
from astropy_mrperiod.templates import families_of

LIMITS = {"minimum_period": 0.2, "maximum_period": 2}


def sparse_star(seed, size=28):
    rng = np.random.default_rng(seed)
    t, band = (
        rng.choice(700, size, replace=False) + rng.uniform(0, 0.3, size),
        np.resize(list("griz"), size),
    )
    return t * u.day, rr_lyrae(t, 0.5713, band, rng) * u.mag, np.full(size, 0.02) * u.mag, band


SPELLINGS = {
    "g": ["g", "zg", "ZTF_g", "1", "sdss-g", "g'", "SG", "g_PS1", "lsst_g", "gmag", "g band"],
    "R": ["R", "Rc", "R_C", "Cousins R"],
    "y": ["y", "Y", "ps1.y"],
    "BP": ["BP", "G_BP", "Gaia_BP", "bp"],
    "o": ["o", "orange", "ATLAS-o"],
}


def test_filters_are_known_by_their_usual_labels():
    for name, labels in SPELLINGS.items():
        assert [filter_of(x) for x in labels] == [FILTERS[name]] * len(labels)
    assert not any(map(filter_of, ["", "F1", "sector 14", "Vis."]))


def test_colours_are_carried_to_johnsons_bands():
    """RRab stars have B - V near 0.35 and V - I near 0.5, before any reddening."""
    family = max(families_of(None), key=lambda x: (x.label == "RRab", x.n_stars))
    photometry = family.photometry.in_bands(["B", "V", "I", "unknown"])
    assert -np.diff(photometry.colours[:3]) == pytest.approx([0.38, 0.53], abs=0.1)
    assert np.isnan(photometry.colours[3])
    assert np.all(np.diff(photometry.sizes[:3]) < 0)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_an_rr_lyrae_star_of_28_points_gets_its_period_and_label(seed):
    *star, band = sparse_star(seed)
    (row,) = find_periods(*star, band=band, **LIMITS).signals
    assert abs(row["period"].value - 0.5713) < 4 * row["period_err"].value < 2e-4
    assert row["template"] == "RRab"


@pytest.mark.parametrize(
    "change", ["reddened", "uncalibrated", "unknown labels", "difference flux"]
)
def test_only_the_colours_are_lost(change):
    t, y, dy, band = sparse_star(0, 36)
    place = np.array(["griz".index(x) for x in band])
    if change == "difference flux":
        y, dy = (10 ** (-0.4 * (y.value - 18)) - 1) * u.Jy, dy.value * u.Jy
    shifts = {"reddened": [1.9, 1.3, 1, 0.7], "uncalibrated": [3, -2, 0, 7]}.get(change, [0] * 4)
    band = np.char.add("F", place.astype(str)) if change == "unknown labels" else band
    rows = find_periods(t, y + np.array(shifts)[place] * y.unit, dy, band=band, **LIMITS).signals
    assert rows["period"][0].value == pytest.approx(0.5713, abs=2e-4)


def test_a_colour_is_no_evidence_of_a_period():
    rng, (t, _, dy, band) = np.random.default_rng(0), sparse_star(0, 24)
    colours, order = np.resize([0.2, 0, -0.05, -0.08], 24), np.argsort(t)
    for timescale in (0.05, 1, 30, 0.05, 1, 30):
        noise = walk(t.value[order], timescale, rng)[order.argsort()]
        y = (18 + colours + np.resize([0.3, 0.21, 0.16, 0.14], 24) * noise) * u.mag
        assert not len(find_periods(t, y, dy, band=band, **LIMITS).signals)


def test_templates_may_be_a_path_or_none_at_all(tmp_path):
    *star, band = sparse_star(0)
    table = Templates.default().table
    Templates(table[table["label"] == "RRab"]).write(tmp_path / "own.ecsv")
    own, none = (
        find_periods(*star, band=band, templates=x, **LIMITS)
        for x in (tmp_path / "own.ecsv", False)
    )
    assert list(own.signals["template"]) == ["RRab"]
    assert not any(none.signals["template"])
