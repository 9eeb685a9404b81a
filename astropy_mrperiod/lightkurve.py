"""Let lightkurve's ``to_periodogram`` run this package's methods."""

import functools
from typing import Any

import numpy as np

from .periodograms import CLEAN, PDM, MultiresolutionCLEAN, MultiresolutionPDM
from .periodograms.export import lightkurve_periodogram

__all__ = ["register"]
__doctest_requires__ = {"register": ["lightkurve"]}

_METHODS: dict[str, Any] = {
    "pdm": PDM,
    "clean": CLEAN,
    "mrpdm": MultiresolutionPDM,
    "mrclean": MultiresolutionCLEAN,
}
_GRID_KEYWORDS = (
    "samples_per_peak",
    "nyquist_factor",
    "minimum_frequency",
    "maximum_frequency",
    "minimum_period",
    "maximum_period",
)


def register() -> None:
    """Make ``LightCurve.to_periodogram`` accept "mrpdm", "mrclean", "pdm" and "clean".

    lightkurve has no hook for plugins, so this wraps the method. Its own methods work as before,
    and a second call changes nothing.

    The new methods take the options of their class and the keywords of ``autopower``, or
    lightkurve's ``frequency``, ``period`` and ``oversample_factor``. "mrpdm" and "mrclean" also
    take ``plane``, as in `~astropy_mrperiod.MultiresolutionResults.to_lightkurve`.

    Examples
    --------
    >>> import numpy as np
    >>> from lightkurve import LightCurve
    >>> import astropy_mrperiod.lightkurve
    >>> astropy_mrperiod.lightkurve.register()
    >>> t = np.arange(0, 50, 0.1)
    >>> lc = LightCurve(time=t, flux=np.sin(2 * np.pi * t / 2.5))
    >>> print(f"{lc.to_periodogram('mrclean').period_at_max_power:.1f}")
    2.5 d
    """
    try:
        from lightkurve import LightCurve
    except ImportError as error:
        raise ImportError("register() needs lightkurve: run 'pip install lightkurve'.") from error

    original = LightCurve.to_periodogram
    if getattr(original, "_mrperiod", False):
        return

    @functools.wraps(original)
    def to_periodogram(self: Any, method: str = "lombscargle", **kwargs: Any) -> Any:
        name = str(method).replace(" ", "").lower()
        if name in _METHODS:
            return _periodogram(self, name, **kwargs)
        return original(self, method, **kwargs)

    to_periodogram._mrperiod = True  # type: ignore[attr-defined]
    LightCurve.to_periodogram = to_periodogram


def _periodogram(lc: Any, name: str, *, plane: Any = None, **options: Any) -> Any:
    multiresolution = name.startswith("mr")
    if plane is not None and not multiresolution:
        raise ValueError(f"plane={plane!r}: {name!r} has no planes. Use 'mr{name}'.")
    if "oversample_factor" in options and "samples_per_peak" not in options:
        options["samples_per_peak"] = options.pop("oversample_factor")
    keys = ("frequency", "period", *_GRID_KEYWORDS)
    grid = {key: value for key in keys if (value := options.pop(key, None)) is not None}
    if len(grid) > 1 and ("frequency" in grid or "period" in grid):
        raise ValueError(f"{' and '.join(grid)} each set the grid. Give only one of them.")

    periodogram = _METHODS[name].from_lightcurve(lc, **options)
    if "period" in grid:
        frequency = 1 / np.asanyarray(grid["period"])
    elif "frequency" in grid:
        frequency = np.asanyarray(grid["frequency"])
    else:
        frequency = periodogram.autofrequency(**grid)
    power = periodogram.power(frequency)
    if multiresolution:
        result = power.to_lightkurve(plane)
    else:
        result = lightkurve_periodogram(frequency, power, periodogram._meta)
    result.label, result.targetid = lc.meta.get("LABEL"), lc.meta.get("TARGETID")
    return result
