"""Damage small files at random. The reader must give a curve, or an error of its own wording.

The tests run a few hundred cases. For longer: python tests/fuzzing.py SECONDS [SEED]
"""

import dis
import functools
import importlib.util
import io
import itertools
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
from astropy.table import Table

import astropy_mrperiod as mr


def rows(template, count=12):
    values = ({"i": i + 1, "t": 58000 + 1.37 * i, "y": 12 + i % 7 / 10} for i in range(count))
    return "".join(template.format(**x, jd=x["t"] + 2400000.5) + "\n" for x in values)


SESSION = (
    "STARTMETADATA\nOBJECTNUMBER=9\nMAGBAND=R\nDIFFERMAGS=FALSE\nLTCAPP={}\nLTCDAYS=-0.01\n"
    "ENDMETADATA\n" + rows("DATA={jd}|+{y}|+0.02|1.5", 4) + "ENDDATA\n"
)
SAMPLES = [
    rows("{t} {y} 0.02"),
    rows("{t}\t{y}\t0.02\t1.{i}\t0.00{i}"),
    "My star\n# notes\nHJD - 2400000;mag;error;filter;flag\nd;mag;mag;;\n"
    + rows("{t};{y};0.1;V;0").replace(".", ","),
    "#DELIM=,\n#DATE=JD\n#FIELDS=time,mag,magerr\n" + rows("{jd},{y},0.02"),
    "# MJDREF = 58000\n# TIMEUNIT = s\n# TIMEDEL = 8\n# time rate error\n" + rows("{i}00 {y} 1"),
    "# 1 - bjd - time\n# 2 - flux - value\n# 3 - zp - zero\n" + rows("{jd} {y} 25.{i}"),
    "id,time (hours since 2020-05-31),flux [mJy],ra,dec,note\n" + rows('7,{i},{y},10,20,"a, b"'),
    "Date,UT,mag\n" + rows("2024-03-{i:02},21:{i:02}:30,{y}"),
    "date,mag\n" + rows("{i}/25/2024 6:{i:02} PM,{y}"),
    "DATE-OBS mag\n" + rows("2024-03-{i:02}T18:00:00+02:00 {y}"),
    "year,month,day,hour,V\n" + rows("2024,{i},4,{i},{y}"),
    "UTC;Date;flux\n" + rows("{i}.5;March {i} 2024;{y}"),
    SESSION.format("NONE") + SESSION.format("AVERAGE"),
    "READ TERR 1\nREAD SERR 2\nLA X Time (s)\n" + 2 * (rows("{i} 1 -1 {y} 1", 4) + "NO NO\n! PC\n"),
    "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: t, unit: d, datatype: float64}\n"
    "# - {name: y, datatype: float64, meta: {ucd: phot.mag}}\nt y\n" + rows("{t} {y}"),
    "\\a = 1\n|  mjd      | mag    |\n|  double   | double |\n" + rows(" {t:11.3f} {y:8}"),
    rows('{{"mjd": {t}, "mag": {y}}}'),
    "<table><tr><th>MJD<th>mag\n" + rows("<tr><td>{t}<td>{y}") + "</table>",
]
PIECES = [
    *"\n\n\n\t ,;|#\"'!-+.:=<()[]/\\e0\0\xff",
    *[
        "nan",
        "inf",
        "1e999",
        "1e308",
        "1e99",
        "-1e30",
        "0",
        "-1",
        "99.99",
        "#N/A",
        "NO",
        "2024-13-45",
        "0000-00-00",
        "24:60",
        "12:30",
    ],
    *[
        "mag",
        "time",
        "date",
        "jd",
        "band",
        "ra",
        "year",
        "9999999999999999999999",
        "1,5",
        "1.2.3",
        "²",
        "٣",
        "−",
        "since",
    ],
]


def damaged(rng):
    """Return a sample with a few of its characters, cells, columns or lines changed."""
    text = rng.choice(SAMPLES)
    for _ in range(rng.choice([1, 2, 3, 5, 8])):
        parts = rng.choice([list, re.compile(r"([\s,;|=])").split, re.compile(r"(\n)").split])(text)
        if not parts:
            break
        i = min(rng.randrange(len(parts)), rng.randrange(2 * len(parts)))
        piece = rng.choice([*PIECES, *[rng.choice(parts)] * 9, *[""] * 9])
        text = rng.choice(
            [
                "".join([*parts[:i], piece, *parts[i:]]),
                "".join([*parts[:i], piece, *parts[i + 1 :]]),
                "".join([*parts[:i], piece, *parts[i + 1 :]]),
                "".join(piece if x == parts[i] else x for x in parts),
                re.sub(rng.choice([r"12\.\d", r"\d{5,}\.\d+", r"0\.02"]), lambda _: piece, text),  # noqa: B023
                "".join(parts[:i]) + rng.choice(["", *SAMPLES]),
            ]
        )
    return text.encode(rng.choice(["utf-8", "utf-8", "latin-1", "utf-16"]), "replace")


@functools.cache
def binaries():
    """Return a small file in each binary format that can be written here."""
    days = np.arange(12.0)
    keys = {"MJDREF": 58000.0, "TIMEZERO": 1.0, "TIMEDEL": 1.0, "TIMESYS": "TT", "TIMEPIXR": 0}
    table = Table({"TIME": days, "RATE": 12 + days % 7}, units={"TIME": "d"}, meta=keys)
    formats = ["fits", "votable"] + ["parquet"] * bool(importlib.util.find_spec("pyarrow"))
    with tempfile.TemporaryDirectory() as folder:
        for format in formats:
            table.write(Path(folder) / format, format=format)
        book = openpyxl.Workbook()
        for row in [table.colnames, *table.iterrows()]:
            book.active.append(row)
        book.save(Path(folder) / "book")
        with zipfile.ZipFile(Path(folder) / "book") as archive:
            parts = {x: archive.read(x) for x in archive.namelist() if "theme" not in x}
        return [*((Path(folder) / x).read_bytes() for x in formats), parts]


def damaged_binary(rng):
    """Return a binary file with a few bytes overwritten. In a workbook they are the sheet's."""

    def overwritten(content):
        content = bytearray(content)
        filled = [i for i, x in enumerate(content) if x not in b" \0"]
        for i in rng.sample(filled, rng.choice([1, 2, 5])):
            piece = rng.choice([rng.randbytes(1), rng.choice(PIECES).encode()])
            content[i : i + len(piece)] = piece
        return bytes(content)

    sample = rng.choice(binaries())
    if isinstance(sample, bytes):
        return overwritten(sample)
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, part in sample.items():
            archive.writestr(name, overwritten(part) if "sheet1" in name else part)
    return file.getvalue()


def check(path, content):
    """Raise whatever the reader should not have."""
    path.write_bytes(content)
    try:
        curve = mr.read_light_curve(path)
    except ValueError as error:
        cause = error.__context__ or error
        *_, (frame, _) = traceback.walk_tb(cause.__traceback__)
        raised = dis.opname[frame.f_code.co_code[frame.f_lasti]] in ("RAISE_VARARGS", "RERAISE")
        if not (raised and frame.f_globals["__name__"].startswith("astropy_mrperiod")):
            raise cause from None
    else:
        numbers = [curve.time.jd, *(curve[x] for x in ("y", "dy") if x in curve.colnames)]
        assert all(np.isfinite(x).all() for x in numbers)


def main(seconds, seed=0):
    rng, found = random.Random(seed), set()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="error"):
        for count in itertools.count():
            if (start := time.process_time()) > seconds:
                print(f"{count} files, {len(found)} findings")
                return
            content = damaged(rng) if count % 5 else damaged_binary(rng)
            try:
                check(Path(folder) / "a", content)
                assert time.process_time() - start < 1, "slow"
            except BaseException as error:
                if isinstance(error, KeyboardInterrupt):
                    raise
                frames = traceback.extract_tb(error.__traceback__)
                last = [x for x in frames if "astropy_mrperiod" in x.filename] or frames
                if (place := f"{Path(last[-1].filename).name}:{last[-1].lineno}") not in found:
                    found.add(place)
                    print(place, repr(error)[:150], content[:400], sep="\n  ", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
