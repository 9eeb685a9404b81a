"""PDM and CLEAN with astropy's periodogram interface, on the data or on each of its planes."""

from .classical import CLEAN, PDM
from .dynamic import DynamicSpectrum
from .multiresolution import MultiresolutionCLEAN, MultiresolutionPDM, MultiresolutionPeriodogram
from .results import MultiresolutionResults

__all__ = [
    "CLEAN",
    "PDM",
    "DynamicSpectrum",
    "MultiresolutionCLEAN",
    "MultiresolutionPDM",
    "MultiresolutionPeriodogram",
    "MultiresolutionResults",
]
