"""Recognise signals that do not keep their phase or size."""

from collections.abc import Sequence

import numpy as np

from ..kernels.spectrum import OVERSAMPLING, fourier_sums
from ..series import Array
from .candidates import Spectrum
from .noise import Noise, Solver, Term
from .noise_fit import Likelihood
from .signals import Signal
from .waves import Wave

#: What a wander term must gain in -2 ln(likelihood), beyond the penalty on any term.
WANDER_PENALTY = 6.0
MOST_TERMS = 6


def with_wander(
    likelihood: Likelihood, noise: Noise, spectrum: Spectrum, signals: list[Signal], best: float
) -> Noise:
    """Return ``noise`` with a term at the harmonic that has most power left around it.

    ``best`` is the frequency of a significant candidate, or 0.
    """
    known = [term for term in noise.terms if term.frequency]
    trials = [(0.0, 0.0, 0.0)]
    for signal in signals if len(known) < MOST_TERMS else []:
        base = signal.wave.frequency
        for frequency in base * np.arange(1, 4 if signal.wave.pulsed else 7):
            # Beside an eclipse's harmonic, a stronger peak is more likely the star's rotation.
            beside = signal.wave.pulsed and 0.4 < abs(best - frequency) < 0.3 * base
            if signal.listed and not beside and not any(covers(term, frequency) for term in known):
                for width in 1.5 * 2.0 ** np.arange(max(1, np.log2(base / 5))):
                    trials.append((_surplus(spectrum, frequency, width), frequency, width))
    surplus, frequency, width = max(trials)
    if surplus < 2.5:
        return noise
    rate = min(np.pi * width, frequency)
    return likelihood.with_line(noise, rate, frequency)


def detached(spectrum: Spectrum, frequency: float, noise: Noise) -> bool:
    """Return whether a trough parts the peak at ``frequency`` from every wander term's centre."""
    peak = round(frequency * OVERSAMPLING)
    for centre in (term.frequency * OVERSAMPLING for term in noise.terms if term.frequency):
        low, high = sorted(round(centre + x * (peak - centre)) for x in (0.2, 0.75))
        if spectrum.power[low : high + 1].mean() > spectrum.power[peak] / 15:
            return False
    return True


def covers(term: Term, frequency: float) -> bool:
    """Return whether ``frequency`` lies in the core of a wander term."""
    return bool(term.frequency) and abs(frequency - term.frequency) < 1 + term.rate / np.pi


def wander_of(noise: Noise, wave: Wave) -> tuple[float, float]:
    """Return the share of the signal's variance that wanders, and the rate at which it does."""
    terms = lines_of(noise, wave)
    if not terms:
        return 0.0, 0.0
    rate = max(terms, key=lambda x: x.variance).rate
    return 1 - wave.variance / full_variance(noise, wave), rate


def full_variance(noise: Noise, wave: Wave) -> float:
    """Return the variance of a signal, the part that wanders included."""
    wandering = noise.scale * sum(term.variance for term in lines_of(noise, wave))
    return float(wave.variance + wandering)


def line_centre(solver: Solver, line: Term, values: Array) -> float:
    """Return the mean frequency of the part of ``values`` that belongs to a wander term."""
    curve, reach = solver.curve, 1 + 1.5 * line.rate / np.pi
    sums = fourier_sums(curve.t, solver.weigh(values), line.frequency + reach)
    frequency = np.arange(sums.size) / OVERSAMPLING
    near = abs(frequency - line.frequency) < reach
    # Weighed data times the term's spectrum is the Wiener estimate of the term.
    power = abs(sums[near] * line.power(frequency[near])) ** 2
    return float(np.clip(np.average(frequency[near], weights=power), curve.lowest, curve.highest))


def lines_of(noise: Noise, wave: Wave, harmonics: Sequence[float] = (1, 2, 3)) -> list[Term]:
    """Return the wander terms that belong to these harmonics of ``wave``."""
    # A transit can lie in the line of the star's rotation, so it must be at the very centre.
    return [
        term
        for term in noise.terms
        if any(
            covers(term, k * wave.frequency)
            and (not wave.pulsed or abs(term.frequency / k - wave.frequency) < 0.3)
            for k in harmonics
        )
    ]


def frequency_error(noise: Noise, signal: Signal) -> float:
    """Return the error of the fit, and for a quasi-period that of finding its line's centre."""
    share, rate = wander_of(noise, signal.wave)
    line = max(share * np.sqrt(rate) / np.pi, signal.spread)
    return float(np.hypot(signal.wave.error * signal.slack, line))


def _surplus(spectrum: Spectrum, frequency: float, width: float) -> float:
    """Return the excess power within ``width`` of ``frequency``, in standard deviations."""
    centre, reach = round(frequency * OVERSAMPLING), round(width * OVERSAMPLING)
    below, above = (
        spectrum.power[max(start, 0) : max(start + reach, 0)].sum() / OVERSAMPLING
        for start in (centre - reach, centre + 1)
    )
    # Wander spreads power to both sides; another signal lies on one. The fit of the signal
    # itself took out about two of the modes.
    modes = 2 * width - 1.5
    return float((min(below + above, 4 * below, 4 * above) - modes) / np.sqrt(modes))
