import pickle

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
import pytest
from astropy.utils.exceptions import AstropyUserWarning
from curves import odd_star

from astropy_mrperiod import Templates, find_periods


@pytest.fixture(scope="module")
def stars():
    rng = np.random.default_rng(0)
    return tuple(zip(*(odd_star(rng, 150) for _ in range(10)), strict=True))


@pytest.fixture(scope="module")
def learnt(stars):
    return Templates.learn(*stars, labels=['#odd, "kind"'] * 10)


def test_the_default_library_has_each_kind_and_credits_its_data():
    table = Templates.default().table
    assert 20 < len(table) < 60
    assert {"RRab", "RRc", "Cepheid", "contact binary", "long-period"} < set(table["label"])
    assert "Sesar" in table.meta["credit"]


def test_a_family_has_its_stars_period_sizes_and_colours(learnt):
    (row,), bands = learnt.table, learnt.table.meta["bands"]
    assert (bands, row["n_stars"]) == (["#1", "F 2", "é"], 10)
    assert row["period"].to_value(u.day) == pytest.approx(1.9, abs=0.2)
    assert np.exp(np.diff(row["band_sizes"])) == pytest.approx([0.15 / 0.08, 0.2 / 0.15], rel=0.05)
    assert np.diff(row["colours"]) == pytest.approx([-0.7, -0.2], abs=0.01)
    amplitudes = np.hypot(row["cosines"], row["sines"])
    assert amplitudes[1:4] / amplitudes[0] == pytest.approx([0.5, 0.4, 0], abs=0.03)


def test_learnt_families_find_stars_of_a_few_points(learnt):
    rng = np.random.default_rng(1)
    for curve, period in (odd_star(rng, 20) for _ in range(3)):
        (row,) = find_periods(curve, minimum_period=0.5, templates=learnt).signals
        assert row["period"].value == pytest.approx(period, rel=2e-3)
        assert row["template"] == '#odd, "kind"'


def test_templates_come_back_from_a_file_and_a_pickle(learnt, tmp_path):
    learnt.write(tmp_path / "odd.ecsv")
    for back in (Templates.read(tmp_path / "odd.ecsv"), pickle.loads(pickle.dumps(learnt))):
        assert (back.digest, repr(back)) == (learnt.digest, repr(learnt))
    assert learnt.digest != Templates.default().digest
    with pytest.raises(FileExistsError, match="overwrite"):
        learnt.write(tmp_path / "odd.ecsv")


DAMAGE = {
    "cut in a row": (lambda x: x[:-200], "damaged"),
    "cut after a row": (lambda x: x[: x.rindex("\n", 0, -1)], "cut short"),
    "empty": (lambda x: "", "damaged"),
    "newer": (lambda x: x.replace("templates_format: 1", "templates_format: 9"), "format 9"),
    "another table": (lambda x: x.replace("templates_format", "other"), "not a table of templates"),
    "a column renamed": (lambda x: x.replace("period_spread", "spread"), "lacks the columns"),
}


@pytest.mark.parametrize(("damage", "message"), DAMAGE.values(), ids=list(DAMAGE))
def test_a_damaged_file_is_refused_by_name(tmp_path, damage, message):
    path = tmp_path / "bad.ecsv"
    Templates.default().write(path)
    path.write_text(damage(path.read_text()))
    with pytest.raises(ValueError, match=f"bad.ecsv.*{message}"):
        Templates.read(path)


@pytest.mark.parametrize("name", ["weight", "period", "spreads"])
def test_a_table_with_impossible_numbers_is_refused(name):
    table = Templates.default().table
    table[name][3] *= -1
    with pytest.raises(ValueError, match=f"{name} holds a value"):
        Templates(table)


def test_wrong_periods_and_short_curves_are_left_out_and_named(stars, learnt):
    curves, periods = (list(x) for x in stars)
    curves[2], periods[7] = curves[2][:20], 1.234
    with pytest.warns(AstropyUserWarning, match="star 2: .*under 30.*star 7: .*no clear cycle"):
        assert list(Templates.learn(curves, periods).table["n_stars"]) == [8]


def test_too_few_stars_and_unequal_lists_are_refused(stars):
    with pytest.raises(ValueError, match="needs 5 stars"):
        Templates.learn(stars[0][:4], stars[1][:4])
    with pytest.raises(ValueError, match="10 curves, 9 periods"):
        Templates.learn(stars[0], stars[1][1:])
    with pytest.raises(TypeError, match="templates is a int"):
        find_periods(stars[0][0], templates=3)


def test_the_figure_has_a_panel_for_each_label():
    figure = Templates.default().plot()
    plt.close(figure)
    assert {x.get_title() for x in figure.axes[1:]} == set(Templates.default().table["label"])
