"""`find_periods` and `fit_periods`: check the input, and run the search or the fit."""

from collections.abc import Callable
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..model import Curve, Light, Limits, Named
from ..model.named import named_bounds, with_dips
from ..results import PeriodSearch
from ..scales import choose_scales
from ..search.loop import fit, search
from ..series import Series
from ..signals import Family
from ..templates import families_of
from .inputs import Star, star_of
from .light import in_magnitudes, light_of
from .limits import fitted_range, search_range

#: A fit that leaves this many times the chi-square lacks more than combinations.
WORSE_FIT = 1.2
#: The level at which `fit_periods` lists single events, draws its spectrum and gives limits.
USUAL_FALSE_ALARM = 0.01


def find_periods(
    data_or_t: Any,
    y: Any = None,
    dy: Any = None,
    *,
    band: Any = None,
    minimum_period: Any = None,
    maximum_period: Any = None,
    exclude: Any = None,
    known: Any = None,
    regressors: Any = None,
    false_alarm: float = 0.01,
    max_signals: int = 8,
    orbit_prior: bool = True,
    templates: Any = None,
    sigma0: Any = None,
    n_planes: int | None = None,
    progress: Callable[[str], object] | None = None,
) -> PeriodSearch:
    """Find every periodic signal in a light curve.

    Parameters
    ----------
    data_or_t : `~astropy.timeseries.TimeSeries`, ``LightCurve`` or times
        A table, or the times of the points. Plain numbers are taken to be days.
        A ``LightCurveCollection`` or a list of tables is joined, each member as its own band.
    y, dy : array-like, `~astropy.units.Quantity` or str, optional
        The values and their errors, or the names of their columns. A table's only signal
        column, and the error column named after it, are used by default.
    band : array-like or str, optional
        A label for each point (filter, instrument, sector), or the name of such a column.
        Each label gets its own offset and white-noise level. Defaults to a table's ``band``.
    minimum_period : `~astropy.units.Quantity` or float, optional
        Defaults to the Nyquist period of a regular cadence, and otherwise to an hour.
    maximum_period : `~astropy.units.Quantity` or float, optional
        Defaults to half the span, or to all of it for velocities. Longer ones are never searched.
    exclude : pair of periods, or list of pairs, optional
        Ranges of period that get no row, such as ``(0.24, 0.25)``. A signal there is still
        fitted and subtracted, so that it hides no other.
    known : `~astropy.units.Quantity` or array-like, optional
        A period or several. Each is fitted first, as in `fit_periods`, and always gets a row.
    regressors : str, list of str or array-like, optional
        Other series that the values follow, such as airmass, centroids or activity indices: names
        of columns, an array of points × regressors, or a dict of arrays. They are fitted along with
        the signals and the noise. Defaults to those that `read_light_curve` was asked for.
    false_alarm : float, optional
        The accepted chance that noise alone adds a row, over the whole search.
    max_signals : int, optional
        The most rows to return, unless more periods than that are ``known``.
    orbit_prior : bool, optional
        Whether the shape of a light curve may show that each cycle is one of two like eclipses.
        If False, a period is doubled or flagged only where odd and even cycles differ.
    templates : `Templates`, path or False, optional
        Families of shapes, with which a star seen on few nights can still get its period. They
        are used where the data are starlight. The default is `Templates.default`.
    sigma0, n_planes : optional
        Set the planes named in the table and drawn in the figure, as in `decompose`.
        They do not change which periods are found.
    progress : callable, optional
        Called with a short text at the start of each round.

    Returns
    -------
    PeriodSearch

    Examples
    --------
    >>> import astropy_mrperiod as mr
    >>> search = mr.find_periods(mr.simulate(seed=1), minimum_period=2)
    >>> search.signals["period"].round(0)
    <Quantity [108.,  13.] d>
    """
    check_settings(false_alarm, max_signals)
    families = families_of(templates)
    star = star_of(data_or_t, y, dy, band, regressors)
    sigmas = choose_scales(star.series, sigma0, n_planes, "gaussian")
    light = light_of(star.series, bool(orbit_prior))
    limits = search_range(star.series, light, minimum_period, maximum_period, exclude)
    named = named_bounds(star.series, known, "known", fixed=False)
    star.series.check_rounding(
        max([limits.highest, *(x.bounds[1] for x in named)]) / star.series.span
    )

    def searched(light: Light) -> PeriodSearch:
        curve = _curve(star, limits, named, light, families)
        outcome = search(curve, named, float(false_alarm), int(max_signals), progress or str)
        return PeriodSearch(star.series, sigmas, outcome, float(false_alarm), star.mission)

    logarithm = in_magnitudes(star.series, light)
    result = searched(logarithm or light)
    if logarithm and any("combination" in x for x in result.signals["flags"]):
        plain = searched(light)
        return plain if _lacks_only_combinations(plain, result, star.series) else result
    return result


def fit_periods(
    data_or_t: Any,
    y: Any = None,
    dy: Any = None,
    *,
    periods: Any,
    fixed: bool = False,
    epoch: Any = None,
    duration: Any = None,
    band: Any = None,
    regressors: Any = None,
) -> PeriodSearch:
    """Fit and test periods that are already known, with no search.

    Each gets a row, in the order given, whatever its significance. None is doubled, halved or
    swapped for an alias. Their significant harmonics, sums and differences are fitted with them.
    Other signals count as noise: to find and remove them too, use `find_periods` with ``known``.

    Parameters
    ----------
    data_or_t, y, dy, band, regressors
        As in `find_periods`.
    periods : `~astropy.units.Quantity` or array-like
        One period or several.
    fixed : bool, optional
        Hold the periods exactly. By default each is refined within its own peak, by up to half a
        cycle over the span. A fit that stops there is flagged ``edge``.
    epoch, duration : optional
        For each period, a time at which its dip is and about how long that lasts, or None. The fit
        starts there, which helps where a dip is faint or only two were seen. The false-alarm
        probability still pays for every phase.

    Returns
    -------
    PeriodSearch
        Its false-alarm probabilities are those of a test at each period alone.

    Examples
    --------
    >>> import astropy_mrperiod as mr
    >>> fitted = mr.fit_periods(mr.simulate(seed=1), periods=[13.13, 108.5, 7.7])
    >>> fitted.signals["false_alarm_probability"] < 0.001
    array([ True,  True, False])
    """
    star = star_of(data_or_t, y, dy, band, regressors)
    named = named_bounds(star.series, periods, "periods", bool(fixed))
    if not named:
        raise ValueError(f"periods={periods!r}: give at least one period, or use find_periods.")
    named = with_dips(star.series, named, epoch, duration)
    if (
        3 * len(named) + len(star.series.regressors) + star.series.band_names.size + 2
        > star.series.t.size
    ):
        raise ValueError(
            f"{len(named)} periods are too many for {star.series.t.size} points. Give fewer."
        )
    sigmas = choose_scales(star.series, None, None, "gaussian")
    light = light_of(star.series, False)
    light = in_magnitudes(star.series, light) or light
    curve = _curve(star, fitted_range(star.series, light), named, light, families_of(None))
    star.series.check_rounding(max(x.bounds[1] for x in named) / star.series.span)
    return PeriodSearch(
        star.series, sigmas, fit(curve, named, USUAL_FALSE_ALARM), USUAL_FALSE_ALARM, star.mission
    )


def _curve(
    star: Star, limits: Limits, named: list[Named], light: Light, families: tuple[Family, ...]
) -> Curve:
    finest = max([limits.highest, *(x.bounds[1] for x in named)])
    curve = Curve.of(star.series, limits, light, finest)
    families = families if light.starlight else ()
    return replace(curve, families=families, usual_families=families_of(None))


def _lacks_only_combinations(
    plain: PeriodSearch, logarithmic: PeriodSearch, series: Series
) -> bool:
    """Return whether signals add up in flux, as in a blend, and combine only in its logarithm."""
    left, least = (
        series.unsort(series.w) @ np.asarray(x.residuals) ** 2 for x in (plain, logarithmic)
    )
    if left > WORSE_FIT * least:
        return False
    ours, theirs = (series.span / np.asarray(x.signals["period"]) for x in (plain, logarithmic))
    modes = theirs[["combination" not in x for x in logarithmic.signals["flags"]]]
    return ours.size > 1 and all(abs(modes - x).min() < 0.5 for x in ours)


def check_settings(false_alarm: Any, max_signals: Any) -> None:
    """Refuse settings that are wrong whatever the data."""
    if not (isinstance(false_alarm, Real) and 0 < float(false_alarm) < 1):
        raise ValueError(f"false_alarm={false_alarm!r}: give a probability between 0 and 1.")
    if not isinstance(max_signals, Integral) or max_signals < 1:
        raise ValueError(f"max_signals={max_signals!r}: give a whole number of 1 or more.")
