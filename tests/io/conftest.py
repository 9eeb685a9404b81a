import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table

from astropy_mrperiod import read_light_curve


@pytest.fixture
def csv(tmp_path):
    """Read a CSV file made of a header and columns. A single value fills its column."""

    def read(header, *columns, **options):
        rows = zip(*np.broadcast_arrays(*columns), strict=True)
        text = "".join(",".join(map(str, row)) + "\n" for row in rows)
        (tmp_path / "star.csv").write_text(f"{header}\n{text}", encoding="utf-8")
        return read_light_curve(tmp_path / "star.csv", **options)

    return read


@pytest.fixture
def text(tmp_path):
    """Read a file made of some lines, and then of columns."""

    def read(lines, *columns, delimiter=" ", **options):
        rows = (
            delimiter.join(map(str, x)) for x in zip(*np.broadcast_arrays(*columns), strict=True)
        )
        (tmp_path / "star.txt").write_text("\n".join([*lines, *rows]), encoding="utf-8")
        return read_light_curve(tmp_path / "star.txt", **options)

    return read


@pytest.fixture
def bintable(tmp_path):
    """Read a FITS file made of columns, their units and a header."""

    def read(columns, units=(), header=(), **options):
        hdu = fits.table_to_hdu(Table(np.broadcast_arrays(*columns.values()), names=list(columns)))
        for name, unit in dict(units).items():
            hdu.columns[name].unit = unit
        hdu.header.update(header)
        hdu.writeto(tmp_path / "star.fits", overwrite=True)
        return read_light_curve(tmp_path / "star.fits", **options)

    return read
