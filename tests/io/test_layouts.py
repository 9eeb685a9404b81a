"""One table, written in many layouts, gives one curve, and every row is kept or counted."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from astropy_mrperiod import read_light_curve

RNG = np.random.default_rng(0)
MJD = np.sort(RNG.uniform(58000, 58100, 24)).round(5)
MAG, ERR = RNG.normal(12, 0.3, 24).round(3), RNG.uniform(0.01, 0.05, 24).round(3)
ROWS = [[f"{t:.5f}", f"{y:.3f}", f"{e:.3f}"] for t, y, e in zip(MJD, MAG, ERR, strict=True)]

TITLES = [
    "My star",
    "Star 12 in 2024",
    "Observed by me, with care; at home",
    "24",
    "RA 83.6 Dec 22",
]
COMMENTS = ["# a remark", "#", "% night 2", "! 12 13", "// mag, flux", '# a 5" seeing', "#####"]
#: Rows that give no measurement, each made from a good one.
FAULTS = [
    lambda t, y, e: ["#N/A", y, e],
    lambda t, y, e: ["#DIV/0!", "#DIV/0!", "#DIV/0!"],
    lambda t, y, e: ["########", y, e],
    lambda t, y, e: ["nan", y, e],
    lambda t, y, e: [t, "#WERT!", e],
    lambda t, y, e: [t, "cloud", "cloud"],
    lambda t, y, e: [t, f"<{y}", e],
    lambda t, y, e: [t],
]
PLACES = st.integers(0, 2) | st.integers(0, 24)


@st.composite
def layouts(draw):
    """Return a file's bytes, and the number of bad rows in it."""
    delimiter = draw(st.sampled_from([",", ", ", ";", "\t", " ", "   ", "|", " | "]))
    spaced = not delimiter.strip(" ")
    mark = draw(st.sampled_from(".," if "," not in delimiter else "."))
    quote = draw(st.sampled_from(["", "", '"']))
    end = draw(st.sampled_from(["", "", delimiter]))
    indent = draw(st.sampled_from(["", "  "]))
    named = draw(st.sampled_from([None, "", "#", "# "]))
    counter = draw(st.sampled_from([None, None, "#", "n"])) if named == "" else None

    def line(cells):
        return indent + delimiter.join(quote + x.replace(".", mark) + quote for x in cells) + end

    rows = [list(x) for x in ROWS]
    faults = draw(st.lists(st.tuples(PLACES, st.sampled_from(FAULTS)), max_size=3))
    for place, fault in faults:
        rows.insert(place, fault(*ROWS[min(place, 23)]))
    lines = [line([str(i)] * bool(counter) + x) for i, x in enumerate(rows, 1)]
    fillers = st.sampled_from(["", "  ", *COMMENTS, *[delimiter * 2] * (not spaced)])
    for place, filler in draw(st.lists(st.tuples(PLACES, fillers), max_size=4)):
        lines.insert(place, filler)
    if named is not None:
        names = draw(st.sampled_from([["MJD", "mag", "err"], ["time", "Magnitude", "Mag_Error"]]))
        lines.insert(0, named + line([counter] * bool(counter) + names))
    titles = TITLES + ["83.633 22.015", "2024 03 01"] * (named is not None)
    above = draw(st.lists(st.sampled_from(["", *titles, *COMMENTS]), max_size=3))
    text = draw(st.sampled_from(["\n", "\r\n", "\r"])).join([*above, *lines, ""])
    return text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))), len(faults)


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(layouts())
def test_every_layout_gives_the_same_curve(tmp_path_factory, layout):
    path = tmp_path_factory.getbasetemp() / "layout.txt"
    path.write_bytes(layout[0])
    curve = read_light_curve(path)
    np.testing.assert_allclose(curve.time.mjd, MJD, rtol=0, atol=1e-9)
    np.testing.assert_array_equal([curve["y"].value, curve["dy"].value], [MAG, ERR])
    assert sum(curve.meta["dropped"].values()) == layout[1]


@pytest.mark.parametrize("delimiter", [",", " "])
def test_a_remark_may_end_a_row_and_a_row_commented_out_is_counted(text, delimiter):
    lines = [delimiter.join(x) + " # a cloud" * (i % 3 > 0) for i, x in enumerate(ROWS)]
    curve = text([f"#{x}" if i in (0, 9) else x for i, x in enumerate(lines)])
    np.testing.assert_array_equal(curve["dy"].value, np.delete(ERR, [0, 9]))
    assert "Rows commented out, and not read: 2." in curve.meta["notes"]


def test_every_row_may_be_numbered_with_a_hash(csv):
    assert len(csv("frame,MJD,mag", [f"#{i}" for i in range(24)], MJD, MAG)) == 24


def test_most_rows_may_lack_a_value(csv):
    curve = csv("MJD,mag", MJD, np.where(np.arange(24) % 4, "", MAG.astype(str)))
    assert curve.meta["dropped"] == {"without a value": 18}


def test_many_short_rows_that_may_hold_values_are_refused(text):
    lines = [" ".join(x[: 2 + (i % 3 == 0)]) for i, x in enumerate(ROWS)]
    with pytest.raises(ValueError, match="does not name the 2 columns"):
        text(["MJD mag err", *lines])
    lines = [" ".join(x[: 2 + (i % 3 > 0)]) for i, x in enumerate(ROWS)]
    with pytest.raises(ValueError, match="8 of 24 rows do not have 3 columns"):
        text(["MJD mag err", *lines])


@pytest.mark.parametrize(
    ("header", "last", "every"),
    [
        ("MJD mag err note", "thin cloud", 5),
        ("MJD mag err note", "ok", 1.2),
        ("# t y dy flag", "1", 5),
    ],
)
def test_a_last_column_that_only_some_rows_have(text, header, last, every):
    curve = text([header, *(" ".join(x + [last] * (i % every < 1)) for i, x in enumerate(ROWS))])
    np.testing.assert_array_equal([curve["y"].value, curve["dy"].value], [MAG, ERR])


def test_a_header_alone(text):
    with pytest.raises(ValueError, match="a header but no rows"):
        text(["# a query", "MJD,mag,err"])
