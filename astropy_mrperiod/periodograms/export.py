"""Hand a spectrum to lightkurve, which is imported only then."""

from functools import cache
from typing import Any

import astropy.units as u


def lightkurve_periodogram(frequency: Any, power: Any, meta: dict[str, Any]) -> Any:
    """Wrap one spectrum for lightkurve, which requires units."""
    try:
        from lightkurve.periodogram import Periodogram
    except ImportError as error:
        raise ImportError("This needs lightkurve: run 'pip install lightkurve'.") from error
    if not isinstance(frequency, u.Quantity):
        frequency = frequency / u.day
    kind = _folded() if meta.get("method") == "pdm" else Periodogram
    return kind(u.Quantity(frequency), u.Quantity(power), default_view="period", meta=meta)


@cache
def _folded() -> type:
    from lightkurve.periodogram import Periodogram

    class PDMPeriodogram(Periodogram):
        """A lightkurve periodogram of 1 − θ, which noise scatters about zero."""

        def flatten(self, *args: Any, **kwargs: Any) -> Any:
            """Divide the share of the variance that lies between the bins by its background."""
            n_points, n_bins = self.meta["n_points"], self.meta["n_bins"]
            if n_points <= n_bins:
                raise ValueError(
                    f"flatten needs more points than bins, and there are {n_points} points for "
                    f"n_bins={n_bins}. Lower n_bins."
                )
            share = self.copy()
            share.power = 1 - (1 - self.power) * (n_points - n_bins) / (n_points - 1)
            return Periodogram.flatten(share, *args, **kwargs)

    PDMPeriodogram.__qualname__ = "PDMPeriodogram"
    return PDMPeriodogram


def __getattr__(name: str) -> type:
    """Let pickle find the class."""
    if name != "PDMPeriodogram":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _folded()
