"""The model of a search, on the caller's time axis and in the caller's values."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy.table import QTable
from astropy.utils.exceptions import AstropyUserWarning
from scipy.ndimage import maximum, minimum

from ..model import Model, Signal
from ..model.errors import baseline_covariance
from ..series import Array, Series
from .shapes import seen_cycle, usual_value, wander
from .tables import Entry

if TYPE_CHECKING:
    from ..periodograms import MultiresolutionResults

#: The per-plane tables reach this many cycles per span, or further if a signal needs it.
TABLE_CYCLES = 20_000


@dataclass(frozen=True)
class Fitted:
    """A series and its model. Times are offsets on the series' axis, and bands its numbers."""

    series: Series
    model: Model

    def at(self, offsets: Array, band: Any, red_noise: bool = False) -> Array:
        """Return the level, slope and signals, with the regressors at their means."""
        return np.asarray(self.model.curve.light.decode(self._encoded(offsets, band, red_noise)))

    def levelled_at(self, offsets: Array, band: int) -> Array:
        """Return the model of `levelled` in one band, red noise included."""
        chosen = self.series.band == band
        lift = np.interp(offsets, self.series.t[chosen], self._lift[chosen])
        return np.asarray(self.model.curve.light.decode(self._encoded(offsets, band, True) + lift))

    def _encoded(self, offsets: Array, band: Any, red_noise: bool) -> Array:
        model, t = self.model, offsets / self.series.span - 0.5
        known, bands = np.nan_to_num(t), model.curve.bands_at(t, band)
        varying = sum(x.wave.at(known, bands) for x in model.signals if x.wave)
        if terms := [x for x in model.noise.terms if red_noise or x.frequency]:
            varying += model.noise.sizes[bands] * model.solver.predict(
                terms, model.residuals, known
            )
        for event in model.events if red_noise else ():
            varying += event.at(known)
        slope = model.solver.baseline(model.residuals)[0]
        return np.asarray(self._level(t, band) + model.curve.scale * (slope * t + varying))

    def residuals(self) -> Array:
        """Return the points less the model and the regressors' part."""
        return self._corrected() - self.at(self.series.t, self.series.band)

    def levelled(self, removed: Sequence[Entry] = ()) -> Array:
        """Return the data less the regressors' part and some rows, at the largest band's level."""
        curve = self.model.curve
        shift = self._lift - curve.scale * sum(map(self._own, removed))
        return np.asarray(curve.light.decode(curve.light.encode(self._corrected()) + shift))

    @cached_property
    def _lift(self) -> Array:
        """Return what moves each point's band and stretch to the level of the largest band."""
        series = self.series
        level = self._level(series.t / series.span - 0.5, series.band)
        return np.asarray(np.median(level[series.band == self.band_numbers(None, 1)]) - level)

    def band_numbers(self, band: Any, size: int) -> Any:
        """Return the number of one label, of ``size`` of them, or of the band with most points."""
        series = self.series
        if band is None:
            return np.bincount(series.band).argmax()
        labels = np.asarray(band).astype(str).ravel()
        if labels.size not in (1, size) or not np.isin(labels, series.band_names).all():
            raise ValueError(
                f"band must be one of {series.band_names.tolist()}, or one of them for each time."
            )
        return np.searchsorted(series.band_names, labels)

    def regressor_table(self) -> QTable:
        """Return each regressor's coefficient."""
        series, (places, units) = self.series, self._regressors()
        errors = (
            np.sqrt(baseline_covariance(self.model).diagonal()[places]) if units.size else units
        )
        values = self.model.solver.baseline(self.model.residuals)[places]
        return QTable(
            {
                "name": np.array(list(series.regressors), str),
                "coefficient": series.as_amplitude(values * units),
                "coefficient_err": series.as_amplitude(errors * units),
            }
        )

    def band_table(self, listed: list[Entry]) -> QTable:
        """Return each band's points, mean, scatter, amplitude of each row, and extremes."""
        series, model, curve = self.series, self.model, self.model.curve
        t, counts = series.t / series.span - 0.5, np.bincount(series.band)
        bands, left = curve.bands_at(t, series.band), self.residuals()
        mean = self.band_means
        # The mean is over whole cycles, whichever phases the points happen to have.
        waves = [x.wave for x in model.signals if x.wave]
        usual = sum(x.size * x.shape.table.mean() * x.in_band(bands) for x in waves)
        means = curve.light.decode(self.mean_levels[series.band] + curve.scale * usual)
        for x in waves if curve.light.logarithmic else ():  # a mean flux is not a mean magnitude
            sizes = x.size * curve.scale * x.in_band(np.arange(curve.n_bands))
            cycles = np.outer(sizes, x.shape.table - x.shape.table.mean())
            means *= curve.light.decode(cycles).mean(axis=1)[bands]
        gains = means / means[bands == curve.main_band].mean() if curve.light.logarithmic else 1
        amplitudes = np.empty((counts.size, len(listed)))
        for column, entry in zip(amplitudes.T, listed, strict=True):
            wave = entry.row.signal.wave
            sizes = wave.in_band(np.arange(curve.n_bands)) if wave else model.noise.sizes
            ratios, about = (sizes / sizes[curve.main_band])[bands], entry.description
            column[:] = mean(curve.extent(ratios * about.amplitude, ratios * about.middle) * gains)
        return QTable(
            {
                "band": series.band_names,
                "n_points": counts,
                "mean": series.as_y(self._near_data(mean(means))),
                "scatter": series.as_amplitude(
                    np.sqrt(mean((left - mean(left)[series.band]) ** 2))
                ),
                "amplitude": series.as_amplitude(amplitudes),
                **dict(
                    zip(("brightest", "faintest"), series.as_y(self._extremes(listed)), strict=True)
                ),
            }
        )

    def _near_data(self, values: Array) -> Array:
        """Put a band's own mean in place of a value that the phases observed cannot measure."""
        means = self.band_means(self.series.y)
        extent = np.ptp(self.series.y - means[self.series.band])
        return np.where(abs(values - means) > 1.5 * extent, means, values)

    def _extremes(self, listed: list[Entry]) -> Array:
        """Return each band's brightest and faintest of the signals, on its mean level.

        They are taken at the band's own times, and through a cycle of the strongest row.
        """
        series, model, curve = self.series, self.model, self.model.curve
        bands = curve.bands_at(series.t / series.span - 0.5, series.band)
        parts = {x.key: self.signal_at(x, series.t, series.band) for x in model.signals}
        values = [sum(parts.values(), np.zeros(series.t.size))]
        for entry in listed[:1]:
            if wave := entry.row.signal.wave:
                others = self.band_means(values[0] - parts[entry.row.signal.key])[series.band]
                cycle = wave.size * seen_cycle(curve, wave)
                values += [others + x * wave.in_band(bands) for x in (cycle.min(), cycle.max())]
        labels, numbers = (
            np.broadcast_to(series.band, np.shape(values)),
            range(series.band_names.size),
        )
        ends = [f(np.array(values), labels, numbers) for f in (minimum, maximum)]
        ends = curve.light.decode(self.mean_levels + curve.scale * np.array(ends))
        return self._near_data(ends if curve.light.fainter > 0 else ends[::-1])

    def alone(self, entry: Entry | None, red_noise: bool = False) -> Array:
        """Return the data less the whole model but one row and, if asked, the red noise."""
        series, curve = self.series, self.model.curve
        fitted = self._encoded(series.t, series.band, not red_noise)
        left = (curve.light.encode(self._corrected()) - fitted) / curve.scale
        if entry:
            left += self._own(entry) - usual_value(curve, entry.description.wave)
        return np.asarray(curve.change(left))

    @cached_property
    def white_noise(self) -> Array:
        """The points less the whole model and its red noise, in the values that were searched."""
        fitted = self._encoded(self.series.t, self.series.band, True)
        return np.asarray(self.model.curve.light.encode(self._corrected()) - fitted)

    @cached_property
    def mean_levels(self) -> Array:
        """Each band's mean of the level, the slope and the red noise, in the values searched."""
        series, model = self.series, self.model
        t, slow = series.t / series.span - 0.5, model.noise.terms
        varying = model.solver.baseline(model.residuals)[0] * t
        if slow := tuple(x for x in slow if not x.frequency):
            sizes = model.noise.sizes[model.curve.bands_at(t, series.band)]
            varying += sizes * model.solver.predict(slow, model.residuals, t)
        return self.band_means(self._level(t, series.band) + model.curve.scale * varying)

    def band_means(self, values: Any) -> Array:
        """Return each band's mean of values at the points."""
        band = self.series.band
        return np.asarray(np.bincount(band, values + np.zeros(band.size)) / np.bincount(band))

    def _own(self, entry: Entry) -> Array:
        return self.signal_at(entry.row.signal, self.series.t, self.series.band)

    def signal_at(self, signal: Signal, offsets: Array, band: Any) -> Array:
        """Return a signal with its wander, in the search's unit."""
        model, t = self.model, np.nan_to_num(offsets / self.series.span - 0.5)
        bands = model.curve.bands_at(t, band)
        steady = signal.wave.at(t, bands) if signal.wave else 0
        return np.asarray(steady + wander(model, signal, t) * model.noise.sizes[bands])

    def per_plane(
        self, method: str, sigmas: Array, listed: list[Entry], removed: Sequence[Entry] = ()
    ) -> "MultiresolutionResults":
        """Return a method's power in each plane of the levelled data, less some rows."""
        from ..periodograms import MultiresolutionPeriodogram

        series, limits = self.series, self.model.curve.limits
        needed = max([TABLE_CYCLES, *(1.5 * x.row.frequency for x in listed)])
        highest = min(limits.highest, max(needed, 2 * limits.lowest))
        planes = MultiresolutionPeriodogram(
            series.as_duration(series.t),
            series.as_y(self.levelled(removed)),
            None if series.dy is None else series.as_amplitude(series.dy),
            method=method,
            sigma0=sigmas[0],
            n_planes=sigmas.size,
        )
        # The range is the search's, so the advice on a caller's grid is not for this one.
        with warnings.catch_warnings(action="ignore", category=AstropyUserWarning):
            return planes.autopower(
                minimum_frequency=limits.lowest / series.span,
                maximum_frequency=highest / series.span,
                samples_per_peak=float(np.clip(1e6 / highest, 1, 5)),
            )

    def _level(self, t: Array, band: Any) -> Array:
        """Return the level, with its steps, at times in the search's unit."""
        model, curve = self.model, self.model.curve
        band, coefficients = curve.bands_at(t, band), model.solver.baseline(model.residuals)
        level = coefficients[-curve.n_bands :][band] + 0 * t
        for first, step in zip(model.noise.steps, coefficients[1:], strict=False):
            level += step * (t > curve.t[first] - curve.gaps[first] / 2)
        return np.asarray(curve.levels[band] + curve.scale * level)

    def _regressors(self) -> tuple[slice, Array]:
        """Return their places in the baseline, and the factors to the caller's units."""
        first, columns = 1 + len(self.model.noise.steps), self.series.regressors.values()
        units = self.model.curve.scale / np.array([x.std() for x in columns])
        return slice(first, first + units.size), units

    def _corrected(self) -> Array:
        places, units = self._regressors()
        coefficients = self.model.solver.baseline(self.model.residuals)[places] * units
        columns = zip(coefficients, self.series.regressors.values(), strict=True)
        return np.asarray(self.series.y - sum(size * (x - x.mean()) for size, x in columns))
