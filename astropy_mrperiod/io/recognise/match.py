"""Match a table with its `Product`, and bring it to one row for each measurement."""

import re
from typing import Any

from astropy.table import Table

from ..cells import filled_share
from ..names import matching
from .products import PLAIN, PRODUCTS, Product

_MISSIONS = {x.upper(): x for x in ("Kepler", "K2", "TESS", "Swift", "Gaia", "Fermi")}
#: Kepler's first mission had ended by this Julian date, and K2 had not begun.
K2_START = 2456600.0


def recognise(table: Table) -> tuple[Table, Product]:
    """Return the table with any names that it lacked and its ``mission``, and its kind."""
    table = table.copy(copy_data=False)
    table.meta = dict(table.meta)
    fitting = [x for x in PRODUCTS if _fits(table, x)]
    product = next(iter(fitting), PLAIN)
    if product.names:
        names = product.names.split(",")
        table.rename_columns(table.colnames[: len(names)], names)
        table.meta["headerless"] = False
    table.meta["mission"] = _mission(table, next((x.mission for x in fitting if x.mission), ""))
    return table, product


def _fits(table: Table, product: Product) -> bool:
    if not product.names:
        return all(matching(table.colnames, x) for x in product.has)
    if not table.meta.get("headerless") or len(table.colnames) <= product.names.count(","):
        return False
    first = table.itercols()
    kinds = "".join("tn"[filled_share(next(first)) > 0.5] for _ in product.kinds)
    return re.fullmatch(product.kinds, kinds) is not None


def _mission(table: Table, usual: str) -> str:
    header = table.meta.get("header", {})
    named = str(header.get("MISSION") or header.get("TELESCOP") or "").strip()
    named = _MISSIONS.get(named.upper(), named)
    implied = {2454833: "Kepler", 2457000: "TESS"}.get(header.get("BJDREFI"), "")
    mission = usual or named or implied
    if not mission and matching(table.colnames, "sapquality") and "CREATOR" not in header:
        mission = "Kepler"
    campaign = str(header.get("CAMPAIGN")).isdecimal() or "EPIC" in str(header.get("OBJECT"))
    return "K2" if mission == "Kepler" and campaign else mission


def mission_at(table: Table, time: Any) -> str:
    """Return the mission. Files that say only "Kepler" are told from K2's by their dates."""
    mission, header = table.meta["mission"], table.meta.get("header", {})
    if mission != "Kepler" or str(header.get("QUARTER")).isdecimal():
        return str(mission)
    first = time.jd.min()
    return "K2" if first + 2454833 * (first < 1e4) > K2_START else "Kepler"
