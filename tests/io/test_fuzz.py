"""Any bytes give a curve or a clear error. Each named case is a finding of ``fuzzing.py``."""

import random

import fuzzing
import pytest

from astropy_mrperiod import read_light_curve

ROWS = fuzzing.rows("{t} {y} 0.02")


def test_damaged_files(tmp_path):
    rng = random.Random(0)
    for damage in [fuzzing.damaged] * 250 + [fuzzing.damaged_binary] * 40:
        fuzzing.check(tmp_path / "a", damage(rng))


@pytest.mark.parametrize("time", ["1e999", "noon", ""])
def test_an_alcdef_row_without_a_time_is_counted(text, time):
    bad = f"STARTMETADATA\nOBJECTNUMBER=9\nDATA={time}| +12.0| +0.02"
    curve = text([bad, fuzzing.SESSION.format("NONE").replace("|", " | ")])
    assert (len(curve), curve.meta["dropped"]) == (4, {"without a time": 1})


@pytest.mark.parametrize("value", ["58F00.0", "1e3088"])
def test_a_keyword_that_is_no_number(text, bintable, value):
    with pytest.raises(ValueError, match=f"TIMEZERO = '{value}' is not a usable number"):
        bintable({"TIME": [1.0, 2.0], "RATE": 1}, header={"TIMEZERO": value})
    assert text([f"# TIMEZERO = {value}", "time rate err", ROWS]).time.mjd[0] == 58000


@pytest.mark.parametrize("word", [b"TIME", b"datatype"])
def test_parquet_whose_text_is_not_utf_8(tmp_path, word):
    pytest.importorskip("pyarrow")
    (content,) = (x for x in fuzzing.binaries()[:-1] if x.startswith(b"PAR1"))
    damaged = content.replace(word, b"\xe9" + word[1:]).replace(b"ARROW:schema", b"ARROW:schemo")
    (tmp_path / "a").write_bytes(damaged)
    with pytest.raises(ValueError, match="Parquet file is damaged"):
        read_light_curve(tmp_path / "a")


@pytest.mark.parametrize(
    ("start", "piece", "end", "message"),
    [
        ("", "| ", "", "no two columns"),
        ("<table><tr>", "<td", "", "web page"),
        ("READ SERR 1\n", "1 ", "", "over 10000 cells"),
        ("", "1,", "", "over 10000 cells"),
        ("mjd mag ", "-", "\n" + ROWS, None),
        ("", "a ", "\n" + ROWS, None),
        (ROWS.replace(" ", ","), "1 # ", ",1", None),
    ],
    ids=range(7),
)
def test_very_long_lines(text, start, piece, end, message):
    """A pattern that backtracks would take many minutes over each."""
    lines = [start + piece * 40_000 + end]
    if message:
        with pytest.raises(ValueError, match=message):
            text(lines)
    else:
        assert len(text(lines)) >= 12
