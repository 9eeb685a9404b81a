import pickle

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table
from curves import scattered, sine

from astropy_mrperiod.survey import best_period, output
from astropy_mrperiod.survey.star import search_star

RNG = np.random.default_rng(0)
T = scattered(RNG, 100, 50)
NOISE = RNG.normal(0, 0.2, T.size)


def test_the_same_keys_whatever_the_data():
    function = pickle.loads(pickle.dumps(best_period))
    found = function(24 * T * u.hour, sine(T, 3) + NOISE, minimum_period=12 * u.hour)
    assert (found["n_signals"], found["period"]) == pytest.approx((1, 3), rel=0.01)
    assert (found["shape"], np.isnan(found["duration"])) == (0, True)
    assert function(T, sine(T, 3) + NOISE, exclude=(2, 4))["n_signals"] == 0
    assert function(T, NOISE)["n_signals"] == 0
    for t, y in [([], []), (None, None), (T[:3], NOISE[:3]), (T, 0 * T)]:
        result = function(t, y)
        assert result.keys() == found.keys()
        assert np.isnan(list(result.values())).all()


@pytest.mark.parametrize(
    "options", [{"false_alarm": 5}, {"minimum_period": 3, "maximum_period": 2}]
)
def test_bad_settings_are_not_hidden_as_nan(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        best_period(T, NOISE, **options)


def test_map_rows_in_nested_pandas():
    nested = pytest.importorskip("nested_pandas")
    flat = nested.NestedFrame(
        {"t": np.append(T, [1, 2]), "mag": np.append(sine(T, 3) + NOISE, [1, 2]), "band": "g"},
        index=[7] * T.size + [8, 8],
    )
    stars = nested.NestedFrame.from_flat(flat.assign(err=0.2), base_columns=[], name="lc")
    columns = ["lc.t", "lc.mag", "lc.err", "lc.band"]
    result = stars.map_rows(best_period, columns=columns, row_container="args", minimum_period=0.5)
    assert list(result["period"]) == pytest.approx([3, np.nan], rel=0.01, nan_ok=True)


def test_every_star_keeps_a_row(tmp_path):
    tables = [Table({"t": T, "y": y}) for y in (sine(T, 3) + NOISE, NOISE, 0 * T)]
    rows = [search_star(x, {}, {})[0] for x in (*tables, tmp_path / "absent")]
    assert [row["status"] for row in rows] == ["done", "empty", "failed", "failed"]
    assert "constant" in rows[2]["message"]


@pytest.mark.parametrize("suffix", output.SUFFIXES)
def test_output_in_parts_reads_back_whole(tmp_path, monkeypatch, suffix):
    if suffix == ".parquet":
        pytest.importorskip("pyarrow")
    monkeypatch.setattr(output, "PART_ROWS", 2)
    names = ["a", "#b", "a long name", "#c d", "=e"]
    rows = [{"source": name, "period": i + 0.5, "n_points": i} for i, name in enumerate(names)]
    output.write_rows(lambda: iter(rows), {"minimum_period": 2.0}, tmp_path / f"out{suffix}")
    table = Table.read(tmp_path / f"out{suffix}")
    assert [{key: row[key] for key in rows[0]} for row in table] == rows
    assert (table["period"].unit, table.meta["minimum_period"]) == (u.day, 2.0)


@pytest.mark.parametrize("suffix", [".ecsv", ".fits"])
def test_any_name_stays_one_printable_cell(tmp_path, suffix):
    names = ["a\n#b", "a\u2028b", "a\x85b", "\x1b[31ma\r", "caf\udce9", '#"q"']
    output.write_rows(lambda: ({"source": x} for x in names), {}, tmp_path / f"out{suffix}")
    back = Table.read(tmp_path / f"out{suffix}")["source"]
    assert [str(x) for x in back] == [ascii(x)[1:-1] for x in names]
