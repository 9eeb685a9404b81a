"""What the unit and name of the data say about the light that they measure."""

import re

import astropy.units as u
import numpy as np

from ..model import Light
from ..series import Series

#: A flux that ranges over this factor has harmonics and combinations of a few percent that its
#: magnitudes lack.
LARGE_FACTOR = 1.2
_VELOCITY = re.compile(r"(rv|vr|vrad|(mn|rad|radial)?vel(ocity)?)(c|corr|1|2)?(k?ms|k?mps)?")
#: K2SFF and EVEREST name their fluxes FCOR and FRAW.
_FLUX = re.compile(r"flux|^f(cor|raw)$")
_OPTICAL = (u.electron, u.electron / u.s, u.adu, u.adu / u.s, u.Jy, u.erg / u.s / u.cm**2 / u.AA)


def in_magnitudes(series: Series, light: Light) -> Light | None:
    """Return the light for a search in magnitudes, if the data are a flux that calls for one.

    A star that varies by a large factor is nearer a sum of waves in its logarithm, where bands of
    any brightness are alike too. Counts may hold a background, so only their bands' levels tell.
    A regressor's coefficient is a change in the flux itself.
    """
    if light.fainter >= 0 or series.y.min() <= 0 or series.regressors:
        return None
    values = np.quantile(series.y, [0.02, 0.98]) if light.starlight else series.band_levels
    if values.max() < LARGE_FACTOR * values.min():
        return None
    return light._replace(fainter=1, magnitudes=1.0, logarithmic=True)


def light_of(series: Series, orbit_prior: bool) -> Light:
    """Judge the data by their unit or, if they have none, by the name of their column."""
    unit, name = series.amplitude_unit or u.one, series.name.lower()
    bases = set(unit.decompose().bases)
    if unit.is_equivalent(u.m / u.s):
        return Light(is_velocity=True, metres_per_second=float(unit.to(u.m / u.s)))
    if series.y_unit in (None, u.one) and _VELOCITY.fullmatch(re.sub(r"[\W_]", "", name)):
        return Light(is_velocity=True)
    if unit == u.one and "mag" in name:
        unit = u.mag
    if unit.is_equivalent(u.mag):
        return Light(1, float(unit.to(u.mag)), True, orbit_prior)
    level = float(np.median(series.y[series.band == np.bincount(series.band).argmax()]))
    # A flux about zero has had its level taken off, and with it the measure of a depth.
    magnitudes = 2.5 / np.log(10) / level if np.quantile(series.y, 0.02) > 0.05 * level > 0 else 0.0
    if {u.ct, u.ph} & bases or unit.is_equivalent(u.W / u.m**2):
        return Light(-1, magnitudes, False, orbit_prior)
    if unit.is_equivalent(_OPTICAL) or (not bases and (_FLUX.search(name) or unit != u.one)):
        return Light(-1, magnitudes, True, orbit_prior)
    return Light(0, 0.0 if bases else magnitudes, False, orbit_prior)
