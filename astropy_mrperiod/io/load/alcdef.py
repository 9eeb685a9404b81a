"""ALCDEF, the exchange format of asteroid light curves: blocks of keywords, then of data."""

import re

import numpy as np
from astropy.table import Table

from ..cells import parse_numbers

#: After this many days, an asteroid's distance and phase have changed its level.
LONGEST_GAP = 10
_SAME_SYSTEM = ("OBSERVERS", "FILTER", "MAGBAND", "STANDARD", "REDUCEDMAGS")


def read_alcdef(text: str) -> Table:
    """Return all sessions. Those share a band that were calibrated alike on nearby nights."""
    sessions = []
    for block in re.split(r"^[ \t]*STARTMETADATA[ \t]*$", text, flags=re.M | re.I):
        pairs = [(k.upper(), x.strip()) for k, x in re.findall(r"^[ \t]*(\w+)=(.*)$", block, re.M)]
        rows = [
            (*re.split(r" *[|\t,;] *| +", x[:200]), "", "")[:3] for key, x in pairs if key == "DATA"
        ]
        if rows:
            sessions.append((dict(pairs), np.array(rows)))
    if not sessions:
        raise ValueError("the ALCDEF file has no DATA lines. Download it again.")
    sessions.sort(key=lambda x: x[1][0, 0])
    corrected = [x.get("LTCAPP", "NONE").upper() != "NONE" for x, _ in sessions]
    mixed = any(corrected) and not all(corrected)

    times, bands, objects = [], [], []
    runs: dict[tuple[str, ...], tuple[str, float]] = {}
    for number, (keys, cells) in enumerate(sessions, 1):
        jd = parse_numbers(cells[:, 0], "JD").values
        dated = jd[np.isfinite(jd)]
        try:
            undo = abs(float(keys.get("LTCDAYS") or 0)) if mixed and corrected[number - 1] else 0
        except ValueError as error:
            raise ValueError(f"session {number} has a bad LTCDAYS ({error}). Mend it.") from None
        system = tuple(keys.get(x, "") for x in _SAME_SYSTEM)
        label, last = runs.get(system, ("", -np.inf))
        differential = keys.get("DIFFERMAGS", "").upper() == "TRUE"
        if differential or not label or (dated.size and dated.min() - last > LONGEST_GAP):
            label = f"{keys.get('MAGBAND') or keys.get('FILTER', '')} session {number}".strip()
        if not differential:
            runs[system] = label, dated.max(initial=last)
        times.append(jd + undo)
        bands += [label] * jd.size
        unnumbered = keys.get("OBJECTNUMBER", "0") == "0"
        objects += [keys.get("OBJECTNAME" if unnumbered else "OBJECTNUMBER", "")] * jd.size
    _, mag, sigma = np.concatenate([cells for _, cells in sessions]).T
    notes = ["Only some sessions were corrected for light time, so that was undone."] * mixed
    return Table(
        {"JD": np.concatenate(times), "mag": mag, "error": sigma, "band": bands, "object": objects},
        meta={"notes": notes},
    )
