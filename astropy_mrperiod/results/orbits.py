"""The orbital elements of the signals in radial velocities, and any trend beneath them."""

from dataclasses import replace

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .. import priors
from ..kernels.matrices import invert
from ..model import Model
from ..noise import Solver
from ..series import Array, Series
from ..signals import Keplerian, Wave, wave_columns
from ..signals.keplerian import HIGHEST_ECCENTRICITY
from .columns import Column
from .tables import Entry

#: The columns of the elements, each with the kind of its error.
ELEMENTS = {
    "semi_amplitude": ("amplitude", "amplitude"),
    "eccentricity": ("number", "number"),
    "omega": ("number", "number"),
    "periastron": ("time", "duration"),
    "conjunction": ("time", "duration"),
}
#: A trend or a curvature is named if it holds this share of the variance that the signals leave.
TREND_SHARE = 0.25


def orbit_table(series: Series, model: Model, listed: list[Entry]) -> QTable:
    """Return a row for each signal in velocities that is a circular or an eccentric orbit."""
    waves = [x.row.signal.wave if model.curve.light.is_velocity else None for x in listed]
    numbers = [i for i, x in enumerate(waves) if x and x.profile.orbit]
    rows = np.reshape([_elements(model, listed[i]) for i in numbers], (-1, 2, len(ELEMENTS)))
    rows *= [model.curve.scale, 1, 180 / np.pi, series.span, series.span]
    rows[:, 0, 3:] += series.span / 2
    columns = {"signal": np.array(numbers, int)}
    for i, (name, kinds) in enumerate(ELEMENTS.items()):
        for end, kind, values in zip(("", "_err"), kinds, rows[:, :, i].T, strict=True):
            columns[name + end] = Column(kind).of(series, values)
    table = QTable(columns)
    if series.y_unit or series.time_unit:
        table["omega"].unit = table["omega_err"].unit = u.deg
    return table


def _as_keplerian(wave: Wave) -> Wave:
    """Return a circular or eccentric orbit in one form, whose size is its semi-amplitude."""
    assert wave.profile.orbit
    eccentricity, omega, zero = wave.profile.orbit
    size, turn = abs(wave.size) * np.ptp(wave.shape.table) / 2, (wave.size < 0) / 2
    profile = Keplerian.of(
        min(eccentricity, 0.9999 * HIGHEST_ECCENTRICITY), omega + 2 * np.pi * turn
    )
    return wave._replace(profile=profile, size=size, phase=wave.phase - zero + turn, train=None)


def _elements(model: Model, entry: Entry) -> Array:
    """Return the elements and their errors. Each time is the one nearest the middle of the data."""
    key = entry.row.signal.key
    wave, middle = _as_keplerian(model.wave(key)), float(model.curve.t.mean())
    is_circle = not wave.profile.parameters.any()

    def measured(change: Array) -> Array:
        profile = wave.profile.with_parameters(wave.profile.parameters + change[3:])
        assert profile.orbit
        eccentricity, omega = (0, np.pi / 2) if is_circle else profile.orbit[:2]
        # At conjunction the companion is nearest to us, and would transit: ν + ω = 90°.
        half = (np.pi / 2 - omega) / 2
        eccentric = 2 * np.arctan2(
            np.sqrt(1 - eccentricity) * np.sin(half), np.sqrt(1 + eccentricity) * np.cos(half)
        )
        phases = (omega + np.array([0, eccentric - eccentricity * np.sin(eccentric)])) / (2 * np.pi)
        moved = wave._replace(phase=wave.phase + change[1], frequency=wave.frequency + change[2])
        times = moved.when(phases + np.rint(wave.cycles(middle) - phases))
        return np.array([wave.size * (1 + change[0]), eccentricity, omega % (2 * np.pi), *times])

    values, steps = measured(np.zeros(5)), 1e-7 * np.eye(5)
    # A step may carry omega or a time over to the next cycle, but not a step to either side.
    sides = np.array([[measured(x) - values for x in sign * steps] for sign in (1, -1)])
    slopes = np.where(abs(sides[0]) <= abs(sides[1]), sides[0], -sides[1]) / 1e-7
    covariance = _covariance(model, key, wave)
    if not is_circle:
        return np.array([values, np.sqrt(np.einsum("ai,ab,bi->i", slopes, covariance, slopes))])
    held = invert(invert(covariance)[:3, :3])
    errors = np.sqrt(np.einsum("ai,ab,bi->i", slopes[:3], held, slopes[:3]))
    errors[1:4] = np.sqrt(np.trace(covariance[3:, 3:])), np.nan, np.nan
    return np.array([values, errors])


def _covariance(model: Model, key: int, orbit: Wave) -> Array:
    """Return that of an orbit's relative size, phase, frequency and vector, with all else free."""
    curve, waves = model.curve, [orbit, *(x.wave for x in model.signals if x.wave and x.key != key)]
    columns, stiffness = [], []
    for wave in waves:
        free = wave.profile.shares.size or wave is orbit
        shape = wave.jacobian(curve.t, curve.band) if free else np.empty((curve.t.size, 0))
        columns.append(wave.size * np.hstack([wave_columns([wave], curve.t, curve.band, 3), shape]))
        stiffness += [
            0.1,
            1,
            1e12 if wave.is_fixed else 1,
            *wave.profile.spreads[: shape.shape[1]] ** -2,
        ]
    whitened = model.solver.whiten(np.hstack(columns))
    return invert(model.solver.products(whitened, whitened) / model.scale + np.diag(stiffness))[
        :5, :5
    ]


def trend_notes(series: Series, model: Model) -> list[str]:
    """Return a sentence on a slope or a curvature in velocities that no row explains."""
    curve = model.curve
    if not curve.light.is_velocity:
        return []
    # The red noise may be holding the curvature, so it is left out.
    solver = Solver(curve, replace(model.noise.without_red(), steps=()))
    curved = Solver(replace(curve, regressors=(curve.t**2, *curve.regressors)), solver.noise)
    left = curved.chi2(model.residuals)
    sizes = curved.baseline(model.residuals)[:2]
    gains = sizes**2 / curved.baseline_covariance.diagonal()[:2]
    clear = (gains > priors.THRESHOLD / 2 * curved.scale(left, model.used)) & (
        gains > TREND_SHARE * left
    )
    rate, bend = series.as_amplitude(sizes * curve.scale * [curve.limits.year**-1, 1 / 4])
    parts = [f"a trend of {rate:.3g} a year", f"a curvature of {abs(bend):.3g} over the span"]
    named = " and ".join(x for x, holds in zip(parts, clear, strict=True) if holds)
    longer = f"a companion's period may exceed the span, {series.as_duration(series.span):.4g}"
    return [f"The velocities have {named}: {longer}."] * bool(named)
