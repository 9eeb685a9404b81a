"""How often noise would give a peak as good as a candidate's, anywhere in the search."""

from typing import Any

import numpy as np
from scipy.special import logsumexp

from ..series import Array
from .curve import Curve
from .noise import Solver
from .templates import SINUSOID, TEMPLATES, Template
from .waves import Wave

#: The residuals lack the candidate's own events, so their tail's excess is scaled up by this.
OWN_EVENTS = 1.5


def log_false_alarms(curve: Curve, template: Template, frequency: float, gain: float) -> float:
    """Return the log of the number of false alarms expected at a likelihood ratio of ``gain``.

    Rice's formula gives the rate of peaks above a level, for each unit of frequency, of a
    Gaussian field over phase and frequency. The alarms allowed are shared equally among
    octaves, and among templates by `Template.share`.
    """
    shares = sum(x.share for x in TEMPLATES if x.highest(curve))
    signs = 1 if template is SINUSOID else 2
    gain = max(gain, 1.0)
    rate = signs * template.sharpness**2 * curve.spread * np.sqrt(2 * np.pi * gain)
    # A range under a few resolution elements wide still holds one trial.
    extent = frequency * np.log(template.highest(curve) / curve.lowest) + 1
    return float(np.log(rate * extent * shares / template.share) - gain / 2)


def probability(log_alarms: float) -> float:
    """Return the chance of one false alarm or more, which is never exactly zero."""
    return float(-np.expm1(-np.exp(np.clip(log_alarms, np.log(1e-300), 5))))


def repeatable_gain(
    solver: Solver, template: Template, wave: Wave, values: Array, residuals: Array
) -> float:
    """Return the most that a candidate in ``values`` can claim, judged cycle by cycle.

    Flares, steps and bursts are not Gaussian, and a few of them can line up. Any two do, so the
    two strongest cycles count for little more than the rest. The sum over cycles is then held
    against the template's responses to the ``residuals`` at all other phases.
    """
    responses, information = _by_cycle(solver, wave, values)
    if not information.any():
        return 0.0
    errors = np.sqrt(information)
    rest = np.argsort(responses / (errors + 1e-100))[:-2]
    known = information[rest].sum() + 1e-9 * information.sum()
    # A sinusoid is no pair of events, and gets the benefit of the doubt.
    size = responses[rest].sum() / known + (2 if template is SINUSOID else -1) / np.sqrt(known)
    capped = np.minimum(responses, max(size, 0) * information + 2.5 * errors)
    capped[rest] = responses[rest]
    score = max(capped.sum() / np.sqrt(information.sum()), 1e-3)
    return _empirical_gain(solver, template, wave, residuals, score, information)


def cycle_numbers(t: Array, wave: Wave) -> Array:
    """Return each point's cycle, cut half a cycle from the wave's extreme."""
    cycle = np.rint(wave.frequency * t + wave.phase - wave.tip)
    return np.cumsum(np.diff(cycle, prepend=cycle[0]) > 0)


def _by_cycle(solver: Solver, wave: Wave, values: Array) -> tuple[Any, Any]:
    """Split the wave's product with ``values``, and with itself, among its cycles."""
    t = solver.curve.t
    shape = solver.detrended(wave(t))
    cycle = cycle_numbers(t, wave)
    return np.bincount(cycle, shape * solver.detrended(values)), np.bincount(cycle, shape**2)


def _empirical_gain(
    solver: Solver,
    template: Template,
    wave: Wave,
    residuals: Array,
    score: float,
    information: Array,
) -> float:
    """Return twice the Chernoff exponent of ``score``, were cycles drawn from the residuals."""
    t, surprises = solver.curve.t, solver.detrended(residuals)
    shifts = max(4, int(1.2 / template.width))
    samples, weights = [], []
    for shift in np.arange(shifts) / shifts:
        shifted = Wave(wave.table, wave.frequency, wave.phase + shift)
        shape, cycle = solver.detrended(shifted(t)), cycle_numbers(t, shifted)
        weights.append(np.bincount(cycle, shape**2))
        samples.append(np.bincount(cycle, shape * surprises) / np.sqrt(weights[-1] + 1e-300))
    weight = np.concatenate(weights)
    weight = weight / weight.sum()
    # Shrunk by two standard errors, so that Gaussian noise seldom sets the limit.
    sample = (
        np.concatenate(samples) * np.sign(wave.size) / (1 + 0.7 * np.sqrt(np.square(weight).sum()))
    )
    counts, edges = np.histogram(sample - np.average(sample, weights=weight), 200, weights=weight)
    loads = np.sqrt(information / information.sum())
    tilts = np.append(0, np.geomspace(1e-3, 1, 60) * abs(score))
    grid = tilts * loads.max()
    cumulants = logsumexp(np.outer(grid, (edges[1:] + edges[:-1]) / 2), b=counts, axis=1)
    # The ratio to a Gaussian's cumulant varies slowly, so it interpolates well.
    ratios = 1 + OWN_EVENTS * np.maximum(cumulants[1:] / (grid[1:] ** 2 / 2) - 1, 0)
    exponents = [
        x * abs(score) - np.sum(np.interp(x * loads, grid[1:], ratios) * (x * loads) ** 2) / 2
        for x in tilts
    ]
    return 2 * max(*exponents, score**2 / 2 if ratios.max() == 1 else 0)
