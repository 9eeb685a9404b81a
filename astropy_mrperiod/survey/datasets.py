"""Data sets that lie in folders: which of their files hold rows, each row once."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

#: What Spark, Dask, Delta Lake and HATS keep beside the data.
_SIDE_FILE = re.compile(
    r"_[^.]*|README.*|.*\.(crc|md|properties)|properties|partition_(join_)?info\.csv"
    r"|(point_map|skymap.*)\.fits|(data_thumbnail|per_partition_statistics)\.parquet"
    r"|(catalog|provenance)_info\.json"
)
_SIDE_FOLDERS = {"_delta_log", "_temporary", "_spark_metadata"}
#: Kinds of HATS catalogue that repeat or point to the rows of another.
_DERIVED = ("margin", "index", "association", "map")


def is_side_file(path: Path) -> bool:
    """Return whether a file only describes the data set that it lies in."""
    return bool(_SIDE_FILE.fullmatch(path.name) or _SIDE_FOLDERS.intersection(path.parts))


def parts_of(folder: Path, *, given: bool) -> list[Path] | None:
    """Return the files and folders that hold a data set's rows, or None for a plain folder.

    A margin or index is passed over, unless it is the folder that was ``given``.
    """
    if primary := _properties(folder / "collection.properties").get("hats_primary_table_url"):
        if not (folder / primary).is_dir():
            raise ValueError(f"{folder} lacks its main catalogue, {primary}. Download that too.")
        return [folder / primary]
    hats = _properties(folder / "hats.properties") or _properties(folder / "properties")
    if "dataproduct_type" in hats:
        if hats["dataproduct_type"] in _DERIVED and not given:
            return []
        return sorted([*folder.glob("dataset/Norder=*"), *folder.glob("Norder=*")]) or None
    if (folder / "_delta_log").is_dir():
        return _delta_files(folder)
    if (folder / ".hoodie").is_dir() or any(folder.glob("metadata/*.metadata.json")):
        raise ValueError(
            f"{folder} is an Iceberg or Hudi table, whose files may hold rows that have been "
            "replaced. Export it as plain Parquet."
        )
    return None


def _properties(path: Path) -> dict[str, str]:
    if not path.is_file():
        return {}
    pairs = re.findall(r"^(\w+) *= *(.*)", path.read_text("utf-8", "replace"), re.M)
    return {key: value.strip().replace("\\", "") for key, value in pairs}


def _delta_files(folder: Path) -> list[Path]:
    """Return the files of a Delta Lake table's latest version. Those removed stay on the disk."""
    live: dict[str, Any] = {}
    try:
        for commit in _delta_commits(folder / "_delta_log"):
            for removed in filter(None, (x.get("remove") for x in commit)):
                live.pop(removed["path"], None)
            live |= {x["add"]["path"]: x["add"] for x in commit if x.get("add")}
        if any(x.get("deletionVector") for x in live.values()):
            raise ValueError("it marks deleted rows within its files")
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise ValueError(
            f"the Delta Lake table {folder} cannot be read: {error}. Export it as plain Parquet."
        ) from None
    return [folder / unquote(x) for x in sorted(live)]


def _delta_commits(log: Path) -> Iterator[list[dict[str, Any]]]:
    """Yield the actions of each commit, from the latest checkpoint if the first are gone."""
    commits = {int(x.stem): x for x in log.glob("*.json") if x.stem.isdecimal()}
    start = 0
    if 0 not in commits and (checkpoints := sorted(log.glob("*.checkpoint*.parquet"))):
        import pyarrow.parquet

        version = checkpoints[-1].name.split(".")[0]
        for part in (x for x in checkpoints if x.name.startswith(version)):
            actions = pyarrow.parquet.read_table(part).to_pylist()
            if any(x.get("sidecar") for x in actions):
                raise ValueError("its checkpoint lies in further files")
            yield [x for x in actions if x.get("add")]
        start = int(version) + 1
    for number in range(start, max(commits, default=-1) + 1):
        if number not in commits:
            raise ValueError(f"its log lacks version {number}")
        yield [json.loads(x) for x in commits[number].read_bytes().splitlines() if x.strip()]
