"""The kinds of thing that a saved search may hold. Nothing else is ever built from a file.

The names and the fields here are the file's format. A new field needs a default. A name or a field
that changes needs a new format number, and a migration in `file.read_search`.
"""

from dataclasses import fields
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time, TimeDelta

from ..model import Curve, Light, Limits, Model, Named, Rival, Signal
from ..noise import Noise, QuasiPeriodic, RedNoise, Solver
from ..noise.terms import Flattening
from ..search.loop import Outcome
from ..series import Series
from ..signals import (
    Bands,
    Block,
    Event,
    Family,
    FamilyShape,
    FourierSeries,
    Keplerian,
    Pulses,
    Repeated,
    Rescaled,
    Tabulated,
    Train,
    Wave,
)
from ..signals.photometry import Colours, Photometry

#: The classes that are saved field by field.
RECORDS: dict[str, Any] = {
    x.__name__: x
    for x in (
        *(Series, Outcome, Model, Curve, Limits, Light, Signal, Rival, Named, Event),
        *(Noise, RedNoise, QuasiPeriodic, Flattening),
        *(Wave, Bands, Train, Block, Family, Photometry, Colours),
        *(FourierSeries, FamilyShape, Keplerian, Pulses, Repeated, Rescaled, Tabulated),
    )
}


def taken_apart(thing: Any) -> tuple[str, dict[str, Any]]:
    """Return a thing's kind, and the parts from which `built` makes it again."""
    if isinstance(thing, Solver):
        return "Solver", {"samples": thing.samples, "noise": thing.noise}
    if isinstance(thing, Time | TimeDelta):
        parts = {x: getattr(thing, x) for x in ("jd1", "jd2", "scale", "format", "precision")}
        if (place := getattr(thing, "location", None)) is not None:
            parts["location"] = [float(np.mean(x.to_value(u.m))) for x in place.geocentric]
        return "Time" if isinstance(thing, Time) else "TimeDelta", parts
    if isinstance(thing, u.Quantity):
        return "Quantity", {"value": float(thing.value), "unit": thing.unit}
    if isinstance(thing, u.UnitBase | u.FunctionUnitBase):
        # A unit that another package defined may be unknown where the file is read.
        meaning = thing if isinstance(thing, u.FunctionUnitBase) else thing.decompose()
        return "Unit", {"name": str(thing), "meaning": str(meaning)}
    kind = type(thing).__name__
    if RECORDS.get(kind) is not type(thing):
        raise TypeError(f"This search holds a {kind}, which cannot be saved. Write its tables.")
    names = thing._fields if isinstance(thing, tuple) else [x.name for x in fields(thing) if x.init]  # type: ignore[attr-defined]
    return kind, {x: getattr(thing, x) for x in names}


def built(kind: str, parts: dict[str, Any]) -> Any:
    """Return the thing of a kind that has these parts."""
    if kind == "Solver":
        _check_sizes(**parts)
        return Solver(**parts)
    if kind in ("Time", "TimeDelta"):
        return _time(Time if kind == "Time" else TimeDelta, **parts)
    if kind == "Quantity":
        return u.Quantity(**parts)
    if kind == "Unit":
        unit = u.Unit(parts["name"], parse_strict="silent")
        if isinstance(unit, u.UnrecognizedUnit) and parts["meaning"] != parts["name"]:
            return u.def_unit(parts["name"], u.Unit(parts["meaning"], parse_strict="silent"))
        return unit
    thing = RECORDS[kind](**parts)
    if isinstance(thing, Model):
        _check_sizes(thing.curve, thing.noise)
        if thing.residuals.shape != thing.curve.t.shape:
            raise ValueError("its residuals and its data differ in length")
    return thing


def _time(
    kind: Any, jd1: float, jd2: float, format: str, location: Any = None, **options: Any
) -> Any:
    if location:
        from astropy.coordinates import EarthLocation

        options["location"] = EarthLocation.from_geocentric(*location, unit=u.m)
    time = kind(jd1, jd2, format="jd", **options)
    # lightkurve's formats exist only once it is imported.
    time.format = format if format in kind.FORMATS else "jd"
    return time


def _check_sizes(samples: Curve, noise: Noise) -> None:
    """Refuse arrays that do not fit together, since compiled code does not check its indices."""
    by_point = samples.t, samples.y, samples.quoted, samples.band, noise.extra, *samples.regressors
    by_band = samples.levels, noise.levels, noise.sizes
    if {x.shape for x in by_point} != {(samples.t.size,)} or samples.band.min() < 0:
        raise ValueError("its columns of data do not fit together")
    if {x.shape for x in by_band} != {(samples.n_bands,)}:
        raise ValueError("its bands do not fit together")
