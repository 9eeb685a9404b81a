"""The curve read from each real file, so that any change to it is seen.

After a change that is meant, run this file with MRPERIOD_DATA set, to write digests.json again.
"""

import hashlib
import json
import os
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import pytest

from astropy_mrperiod import read_light_curve

DIGESTS = Path(__file__).with_name("digests.json")
EXPECTED = json.loads(DIGESTS.read_text())
#: For the files that are truly ambiguous.
OPTIONS = {
    **{name: {"time": 3, "y": 4} for name in ("CenX-3.asc", "GX301-2.asc", "HerX-1.asc")},
    "SN_m_tot_V2.0.csv": {"time": 3, "y": 4, "time_format": "decimalyear"},
    "gbi_0236+610": {"time": 1, "y": 4, "dy": 7},
    "pi_Men_TESS.csv": {"time": 1, "y": 2, "dy": "none"},
    "stripe82-rr-lyrae.tar.gz": {"time": 9, "y": 10, "dy": 11},
}


def first_star(path, scratch):
    """Return a file of one star: the first of an archive or catalogue, or the file itself."""
    if path.name.endswith(".tar.gz"):
        with tarfile.open(path) as archive:
            member = next(x for x in archive if x.name.endswith(".dat"))
            scratch.write_bytes(archive.extractfile(member).read())
    elif path.parent.name == "catalogues":
        parquet = pytest.importorskip("pyarrow.parquet")
        table = parquet.read_table(path)
        parquet.write_table(table.filter(np.asarray(table[0]) == table[0][0].as_py()), scratch)
    else:
        return path
    return scratch


def digest(path, scratch):
    try:
        curve = read_light_curve(first_star(path, scratch), **OPTIONS.get(path.name, {}))
    except ValueError as error:
        return f"refused: {str(error).split(': ', 1)[1][:40]}"
    parts = [np.round(curve.time.jd * 1e7).astype("<i8")]
    parts += [np.asarray(curve[x], "<f4") for x in ("y", "dy") if x in curve.colnames]
    bands = "\n".join(curve["band"].tolist()) if "band" in curve.colnames else ""
    content = b"".join(x.tobytes() for x in parts) + bands.encode()
    about = (
        f"{curve.time.scale} [{curve['y'].unit or ''}] {', '.join(curve.meta['columns'].values())}"
    )
    return f"{hashlib.sha256(content).hexdigest()[:12]} {len(curve)} rows {about}"


@pytest.mark.parametrize("name", EXPECTED)
def test_the_curve_is_unchanged(data_dir, tmp_path, name):
    if name.endswith(".parquet"):
        pytest.importorskip("pyarrow")
    assert digest(data_dir / name, tmp_path / "star") == EXPECTED[name]


if __name__ == "__main__":
    folder = Path(os.environ["MRPERIOD_DATA"])
    lists = set(folder.glob("catalogues/*.csv"))  # of periods
    files = sorted(x for x in folder.rglob("*") if x.is_file() and x.suffix != ".md")
    with tempfile.TemporaryDirectory() as scratch:
        found = {
            x.relative_to(folder).as_posix(): digest(x, Path(scratch) / "star")
            for x in files
            if x not in lists
        }
    DIGESTS.write_text(json.dumps(found, indent=1) + "\n")
