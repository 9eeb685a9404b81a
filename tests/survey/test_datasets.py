"""Imitations of folders as HATS and Delta Lake write them, and tables of nested light curves."""

import json
import os
from contextlib import closing

import numpy as np
import pytest
from astropy.table import Table

from astropy_mrperiod.io.curve import light_curve_of
from astropy_mrperiod.survey import long_tables, output, run_survey
from astropy_mrperiod.survey.sources import Catalogue, files_in

pa = pytest.importorskip("pyarrow")
parquet = pytest.importorskip("pyarrow.parquet")

T, Y = 58000 + np.arange(24) * 1.5, 10.1 + np.arange(24) % 5
FLAT = {"id": ["a"] * 24, "mjd": T, "mag": Y}


def write(path, **columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    parquet.write_table(pa.table(columns), path)


def nested(ids, sizes):
    curves = [{"mjd": T[:n], "mag": Y[:n]} if n else None for n in sizes]
    return {"mag": [9.0] * len(sizes), "lc": curves} | ({"id": ids} if ids else {})


def stars(inputs, object_column="id", **options):
    with closing(Catalogue()) as catalogue:
        catalogue.add(files_in(inputs, inputs[0].parent / "out.ecsv"), object_column, options)
        return {x: catalogue.source(x) for x in catalogue.names()}


def sizes(*arguments, **options):
    return {name: len(x) for name, x in stars(*arguments, **options).items()}


@pytest.mark.parametrize("object_column", ["id", None])
def test_each_nested_row_is_a_star_even_if_empty(tmp_path, monkeypatch, object_column):
    monkeypatch.setattr(long_tables, "PART_ROWS", 30)
    write(tmp_path / "a.parquet", **nested([2**60, 7, 8, 5], [24, 0, 6, 10]))
    found = stars([tmp_path], object_column)
    assert {k: len(x) for k, x in found.items()} == {str(2**60): 24, "7": 0, "8": 6, "5": 10}
    assert list(light_curve_of(found["8"])["y"].value) == list(Y[:6])
    with pytest.raises(ValueError, match="lc is empty"):
        light_curve_of(found["7"])


def test_nested_rows_without_a_name_of_their_own_stay_apart(tmp_path):
    write(tmp_path / "a.parquet", **nested(None, [5, 6]))
    write(tmp_path / "b.parquet", **nested(["x", "x"], [7, 8]))
    assert sizes([tmp_path], None) == {
        f"{tmp_path / 'a.parquet'} row 1": 5,
        f"{tmp_path / 'a.parquet'} row 2": 6,
        "x": 7,
        "x (2)": 8,
    }


def test_the_options_choose_among_nested_columns(tmp_path):
    write(tmp_path / "a.parquet", **nested([1, 2], [5, 6]), forced=nested(None, [7, 8])["lc"])
    with pytest.raises(ValueError, match=r"--time forced\.mjd or --time lc\.mjd"):
        stars([tmp_path], None)
    assert sizes([tmp_path], None, time="forced.mjd") == {"1": 7, "2": 8}


@pytest.mark.parametrize("collection", [True, False])
@pytest.mark.parametrize("object_column", ["id", None])
def test_a_hats_margin_and_statistics_are_passed_over(tmp_path, collection, object_column):
    for name, kind in ("stars", "object"), ("stars_5arcs", "margin"), ("stars_id", "index"):
        pixels = tmp_path / name / "dataset" / "Norder=0" / "Dir=0"
        write(pixels / "Npix=4.parquet", **nested([1, 2], [5, 6]))
        write(pixels / "Npix=5" / "part0.parquet", **nested([3], [7]))
        write(tmp_path / name / "any_statistics.parquet", Norder=[0])
        (tmp_path / name / "hats.properties").write_text(f"#HATS\ndataproduct_type={kind}\n")
    if collection:
        (tmp_path / "collection.properties").write_text("hats_primary_table_url=stars\n")
    for folder in tmp_path, tmp_path / "stars_5arcs":
        assert sizes([folder], object_column) == {"1": 5, "2": 6, "3": 7}


@pytest.fixture
def delta(tmp_path):
    """A table of 24 rows, overwritten with 10, to which 4 are added."""
    for name, rows in ("0", slice(24)), ("1", slice(10)), ("2", slice(10, 14)):
        write(tmp_path / "band=g%20r" / name, **{k: x[rows] for k, x in FLAT.items()})
    paths = [{"path": f"band=g%2520r/{i}"} for i in range(3)]
    commits = [[{"add": paths[0]}], [{"add": paths[1]}, {"remove": paths[0]}], [{"add": paths[2]}]]
    (tmp_path / "_delta_log").mkdir()
    logs = [tmp_path / "_delta_log" / f"{i:020}.json" for i in range(3)]
    for log, actions in zip(logs, commits, strict=True):
        log.write_text("\n".join(map(json.dumps, actions)))
    return logs, paths


def test_only_the_latest_version_of_a_delta_table_is_read(tmp_path, delta):
    logs, paths = delta
    assert sizes([tmp_path]) == {"a": 14}
    logs[0].unlink()
    with pytest.raises(ValueError, match="lacks version 0"):
        stars([tmp_path])
    write(logs[1].with_suffix(".checkpoint.parquet"), add=[None, paths[1]], remove=[paths[0], None])
    assert sizes([tmp_path]) == {"a": 14}
    logs[2].write_text(json.dumps({"add": paths[2] | {"deletionVector": {"cardinality": 1}}}))
    with pytest.raises(ValueError, match="deleted rows"):
        stars([tmp_path])


def test_other_versioned_tables_are_refused(tmp_path):
    write(tmp_path / "metadata" / "v1.metadata.json", **FLAT)
    with pytest.raises(ValueError, match="Iceberg"):
        stars([tmp_path])


def test_rows_that_two_tables_hold_are_searched_once(tmp_path):
    write(tmp_path / "a.parquet", **FLAT | {"mag": Y.astype("f4")})
    Table(FLAT)[[*range(20, 24), 23]].write(tmp_path / "b.csv")
    Table(FLAT | {"mjd": T + 100})[[0, 0]].write(tmp_path / "c.csv")
    curve = light_curve_of(stars([tmp_path])["a"])
    assert (len(curve), curve.meta["dropped"]) == (26, {"already in another table": 5})


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege")
def test_linked_folders_are_walked_once(tmp_path):
    for name in ("curves/real", "elsewhere"):
        write(tmp_path / name / "star.parquet", **FLAT)
    for link, target in ("alias", "curves/real"), ("more", "elsewhere"), ("real/loop", "curves"):
        (tmp_path / "curves" / link).symlink_to(tmp_path / target)
    assert list(stars([tmp_path / "curves"], None)) == [
        str(tmp_path / "curves" / x / "star.parquet") for x in ("more", "real")
    ]


def test_ecsv_has_single_line_ends_where_lines_end_in_two_characters(tmp_path, monkeypatch):
    plain_open = type(tmp_path).open

    def windows_open(path, *arguments, newline="\r\n", **options):
        return plain_open(path, *arguments, newline=newline, **options)

    with monkeypatch.context() as patch:
        patch.setattr(os, "linesep", "\r\n")
        patch.setattr(type(tmp_path), "open", windows_open)
        output.write_rows(lambda: iter([{"source": "a"}]), {}, tmp_path / "out.ecsv")
    assert b"\r\r" not in (tmp_path / "out.ecsv").read_bytes()
    assert list(Table.read(tmp_path / "out.ecsv")["source"]) == ["a"]


def test_a_nested_table_is_surveyed_with_no_options(client, tmp_path):
    write(tmp_path / "a.parquet", **nested(["p", "q"], [0, 24]))
    run_survey(tmp_path / "a.parquet", tmp_path / "out.ecsv", client=client, minimum_period=4)
    table = Table.read(tmp_path / "out.ecsv")
    assert list(table["source", "n_points"][:2].iterrows()) == [("p", 0), ("q", 24)]
    with pytest.raises(ValueError, match="one position"):
        run_survey(tmp_path, tmp_path / "b.ecsv", read_options={"position": "1 2"})
