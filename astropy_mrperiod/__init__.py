"""Multiresolution period finding for unevenly sampled light curves."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .version import __version__ as __version__

if TYPE_CHECKING:
    from .decomposition import Decomposition, decompose
    from .finding import find_periods, fit_periods
    from .io import read_light_curve
    from .periodograms import (
        CLEAN,
        PDM,
        DynamicSpectrum,
        MultiresolutionCLEAN,
        MultiresolutionPDM,
        MultiresolutionPeriodogram,
        MultiresolutionResults,
    )
    from .results import PeriodSearch
    from .simulation import simulate
    from .templates import Templates

__all__ = [
    "CLEAN",
    "PDM",
    "Decomposition",
    "DynamicSpectrum",
    "MultiresolutionCLEAN",
    "MultiresolutionPDM",
    "MultiresolutionPeriodogram",
    "MultiresolutionResults",
    "PeriodSearch",
    "Templates",
    "decompose",
    "find_periods",
    "fit_periods",
    "read_light_curve",
    "simulate",
]

# Names load on first use, so that ``mrperiod --help`` does not wait for astropy and numba.
_HOMES = {
    "Decomposition": "decomposition",
    "decompose": "decomposition",
    "read_light_curve": "io",
    "PeriodSearch": "results",
    "find_periods": "finding",
    "fit_periods": "finding",
    "simulate": "simulation",
    "Templates": "templates",
}


def __getattr__(name: str) -> Any:
    if name in ("lightkurve", "survey"):
        return import_module(f".{name}", __name__)
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES.get(name, 'periodograms')}", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
