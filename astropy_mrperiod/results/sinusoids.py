"""The model's steady waves as a list of sinusoids, with combinations tied to their parents."""

from typing import NamedTuple

import numpy as np
from astropy.table import QTable

from ..kernels.matrices import invert
from ..model import Curve, Model
from ..model.errors import wave_covariance
from ..search.combinations import Row, Sum, as_sums, missing_combinations
from ..series import Array, Series
from ..signals import Tabulated, Wave
from .shapes import usual_value
from .tables import Entry

#: A wave's harmonics are listed up to this number, and while they have this signal-to-noise ratio.
MOST_HARMONICS, FAINTEST = 30, 1.5
#: A combination needs this Δχ²: 3.6 times the noise, at a frequency that took no search.
FAINTEST_COMBINATION = 20.0
#: No more harmonics than this are fitted at once.
MOST_OVERTONES = 100


class _Term(NamedTuple):
    row: int
    parents: Sum
    wave: Wave
    number: int  #: Of the wave's harmonic.
    ratio: float  #: About its signal-to-noise ratio.


def sinusoid_table(series: Series, model: Model, listed: list[Entry]) -> QTable:
    """Fit the sinusoids together at the frequencies of the rows, and return them in row order."""
    curve, epoch = model.curve, float(model.curve.t.mean())
    rows = [x.row for x in listed if x.row.signal.wave]
    numbers = [i for i, x in enumerate(listed) if x.row.signal.wave]
    for signal in sorted(model.signals, key=model.variance, reverse=True):
        if signal.wave and all(signal.key != x.signal.key for x in rows):
            error = np.sqrt(wave_covariance(model, signal.key)[2, 2])
            rows.append(Row(signal, signal.wave.frequency, error))
    waves, sums = [_in_data(curve, model.wave(x.signal.key)) for x in rows], as_sums(rows)
    terms = _terms(model, rows, waves, [*numbers, *[-1] * len(rows)], sums)
    for parents, wave in missing_combinations(model, rows, FAINTEST_COMBINATION):
        if all(parents != x.parents for x in terms):  # it is still in the residuals
            terms.append(_Term(-1, parents, wave._replace(size=0.0), 1, 0))
    multiples = np.reshape(
        [[x.parents.get(i, 0) for i in range(len(rows))] for x in terms], (len(terms), len(rows))
    )
    cycles = np.reshape(
        [x.cycles(curve.t) - x.cycles(epoch) for x in waves], (len(rows), curve.t.size)
    )
    (sines, cosines), covariance = _fitted(model, terms, multiples @ cycles)

    amplitude = np.hypot(sines, cosines) + 1e-300
    along, across = np.array([[sines, cosines], [-cosines, sines]]) / amplitude
    error, turn = (np.sqrt(np.einsum("ak,kab,bk->k", x, covariance, x)) for x in (along, across))
    frequency = multiples @ [x.frequency + x.drift * epoch for x in waves]
    frequency_error = np.sqrt(multiples**2 @ np.square([x.error for x in rows]))
    names = {i: f"f{n}" for n, i in enumerate(i for i, x in enumerate(sums) if len(x) == 1)}
    columns = {
        "signal": np.array([x.row for x in terms], int),
        "label": np.array([_label(x.parents, names) for x in terms], str),
        "frequency": series.as_frequency(frequency / series.span),
        "frequency_err": series.as_frequency(frequency_error / series.span),
        "amplitude": series.as_amplitude(amplitude),
        "amplitude_err": series.as_amplitude(error),
        "phase": np.arctan2(cosines, sines) % (2 * np.pi),
        "phase_err": np.minimum(turn / amplitude, np.pi / np.sqrt(3)),
        # Against the mean amplitude of the noise's spectrum, as is usual for pulsators.
        "snr": amplitude / (error * np.sqrt(np.pi / 2)),
    }
    # A FITS header cannot hold the time to which the phases refer, so it is a column as well.
    offset = (epoch + 0.5) * series.span
    columns["epoch"] = series.as_time(np.full(len(terms), offset))
    return QTable(columns, meta={"epoch": series.as_time(offset)})


def _in_data(curve: Curve, wave: Wave) -> Wave:
    """Return a wave as it is in the data, which may be a flux that was searched in magnitudes."""
    size = wave.size * wave.in_band(curve.main_band)
    table = curve.change(size * wave.shape.table - usual_value(curve, wave)) / (size or 1)
    return wave._replace(profile=Tabulated(table))


def _terms(
    model: Model, rows: list[Row], waves: list[Wave], numbers: list[int], sums: list[Sum]
) -> list[_Term]:
    """Return the harmonics of each wave that are worth a line of the list, each frequency once."""
    terms: dict[frozenset[tuple[int, int]], _Term] = {}
    for row, wave, number, parents in zip(rows, waves, numbers, sums, strict=False):
        shares = abs(wave.shape.harmonics[:MOST_HARMONICS]) ** 2 / (2 * wave.shape.variance)
        for k, ratio in enumerate(np.sqrt(shares * model.delta_chi2(row.signal)), 1):
            if k == 1 or ratio > FAINTEST:
                multiples = {i: k * x for i, x in parents.items()}
                terms.setdefault(
                    frozenset(multiples.items()), _Term(number, multiples, wave, k, ratio)
                )
    ratios = sorted((x.ratio for x in terms.values() if x.number > 1), reverse=True)
    least = ratios[MOST_OVERTONES] if ratios[MOST_OVERTONES:] else 0
    return [x for x in terms.values() if x.number == 1 or x.ratio > least]


def _fitted(model: Model, terms: list[_Term], cycles: Array) -> tuple[Array, Array]:
    """Return the terms' sines and cosines in the main band, and the covariance of each pair."""
    if not terms:
        return np.empty((2, 0)), np.empty((0, 2, 2))
    curve, solver, unit = model.curve, model.solver, model.curve.change(1e-6) / 1e-6
    columns, priors, values = [], [], unit * model.residuals
    loose = (unit * np.ptp(curve.y)) ** -2.0
    for term, angle in zip(terms, 2 * np.pi * cycles, strict=True):
        wave, shape = term.wave, term.wave.shape
        turning = np.exp(2j * np.pi * term.number * wave.cycles(curve.t))
        sizes = wave.in_band(curve.band)
        values = values + wave.size * sizes * (shape.harmonics[term.number - 1] * turning).real
        sizes = sizes / wave.in_band(curve.main_band)
        columns += [sizes * np.sin(angle), sizes * np.cos(angle)]
        # This keeps a harmonic sane across a gap in phase, and any term sane at the cadence.
        priors += [1 / (wave.size * np.ptp(shape.table)) ** 2 if term.number > 1 else loose] * 2
    whitened = solver.whiten(np.column_stack([*columns, values]))
    gram = solver.products(whitened, whitened) / (model.scale * unit**2)
    covariance = invert(gram[:-1, :-1] + np.diag(priors))
    pairs = np.einsum("kakb->kab", covariance.reshape(len(terms), 2, len(terms), 2))
    return (covariance @ gram[:-1, -1]).reshape(-1, 2).T, pairs


def _label(parents: Sum, names: dict[int, str]) -> str:
    """Return a name such as ``2f0-f1``, which begins with a term that is added."""
    ordered = sorted(parents.items(), key=lambda x: (x[1] < 0, x[0]))
    parts = (f"{'+' if k > 0 else '-'}{abs(k) if abs(k) > 1 else ''}{names[i]}" for i, k in ordered)
    return "".join(parts).removeprefix("+")
