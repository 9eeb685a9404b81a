"""How the size and the mean magnitude of a family of stars differ from band to band."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from .. import priors
from ..filters import filter_of
from ..series import Array

#: A filter is as good as known this far, in ln(wavelength), beyond those that were learnt.
BEYOND = 0.15
#: The error of a colour carried to another filter, in magnitudes, and of a size, in its logarithm.
CARRIED = 0.04


class Colours(NamedTuple):
    """A prior on the bands' mean magnitudes, of which only the differences count.

    It is a mixture of Gaussians with one mean: the family as it is, reddened, and uncalibrated.
    """

    means: Array
    covariances: Array  #: One for each of `priors.COLOUR_SHARES`.
    #: The cost with no signal. It is taken off every cost, so that no colour is evidence.
    zero: float = 0.0

    def costs(self, levels: Array, covariance: Array) -> Array:
        """Return -2 ln(probability) of measured mean magnitudes, and of each Gaussian with them."""
        differences = np.diff(np.eye(levels.size), axis=0)
        apart = differences @ (levels - self.means)
        total = differences @ (self.covariances + covariance) @ differences.T
        misfit = np.linalg.solve(total, apart) @ apart + np.linalg.slogdet(total)[1]
        return np.asarray(misfit - 2 * np.log(priors.COLOUR_SHARES) - self.zero)

    def cost(self, levels: Array, covariance: Array) -> float:
        """Return -2 ln(probability) of measured mean magnitudes."""
        return float(-2 * np.logaddexp.reduce(-self.costs(levels, covariance) / 2))


class Photometry(NamedTuple):
    """A family's sizes and colours in some bands. NaN stands for a colour that is not known."""

    bands: tuple[str, ...]
    sizes: Array  #: The logarithm of each band's factor on the family's size.
    size_spreads: Array
    colours: Array  #: Mean magnitudes, less any one number.
    covariance: Array  #: Of the colours.

    def in_bands(self, labels: Sequence[str]) -> "Photometry":
        """Return the same for other bands: by label, or else by interpolation in wavelength."""
        weights, offsets, errors = self._carried(labels)
        known = weights.any(axis=1)
        lacking = ~known | (abs(weights) @ np.isnan(self.colours) > 0)
        colours = np.where(lacking, np.nan, weights @ np.nan_to_num(self.colours) + offsets)
        covariance = weights @ np.nan_to_num(self.covariance) @ weights.T + np.diag(errors**2)
        spreads = np.where(known, np.hypot(weights @ self.size_spreads, errors), priors.BAND_SIZES)
        return Photometry(tuple(labels), weights @ self.sizes, spreads, colours, covariance)

    def colour_prior(self) -> Colours:
        """Return the prior, in which a band of unknown colour is as good as free."""
        unknown, filters = np.isnan(self.colours), map(filter_of, self.bands)
        # Extinction, for each magnitude of E(B - V), falls about as this power of the wavelength.
        dust = np.array([3.1 * (x.wavelength / 550) ** -1.2 if x else 0 for x in filters])
        free = priors.UNCALIBRATED**2 * np.eye(unknown.size)
        own = self.covariance * np.outer(~unknown, ~unknown) + free * unknown
        reddened = [own + x**2 * np.outer(dust, dust) for x in priors.REDDENING]
        return Colours(np.nan_to_num(self.colours), np.array([*reddened, free]))

    def _carried(self, labels: Sequence[str]) -> tuple[Array, Array, Array]:
        """Return each label's weights on the family's bands, any colour to add, and its error."""
        weights, (offsets, errors) = (
            np.zeros((len(labels), len(self.bands))),
            np.zeros((2, len(labels))),
        )
        known = {x.wavelength: (i, x) for i, x in enumerate(map(filter_of, self.bands)) if x}
        places, filters = (
            zip(*(known[x] for x in sorted(known)), strict=True) if known else ((), ())
        )
        nodes = np.log(sorted(known))
        for row, label in enumerate(labels):
            if label in self.bands:
                weights[row, self.bands.index(label)] = 1
                continue
            wanted = filter_of(label)
            if not (wanted and known):
                continue
            here = np.log(wanted.wavelength)
            if not nodes[0] - BEYOND < here < nodes[-1] + BEYOND:
                continue
            weights[row, list(places)] = [np.interp(here, nodes, x) for x in np.eye(nodes.size)]
            # Across the Balmer jump a straight line is not good enough for the mean.
            colours = np.nan_to_num(self.colours[list(places)])
            in_ab, within = colours + [x.to_ab for x in filters], np.clip(here, *nodes[[0, -1]])
            curved = PchipInterpolator(nodes, in_ab)(within) if nodes.size > 1 else in_ab[0]
            offsets[row] = curved - wanted.to_ab - np.interp(here, nodes, colours)
            errors[row] = CARRIED * min(abs(here - nodes).min() / 0.05, 1)
        return weights, offsets, errors
