"""Fit a Keplerian orbit to velocities whose period is roughly known."""

import numpy as np

from ..kernels.matrices import invert, products
from ..noise import Solver
from ..series import Array
from ..signals import SINE, Keplerian, Wave
from ..signals.keplerian import anomaly_columns
from .curve import Curve
from .waves import fit_profile, fit_sinusoids, fit_waves

#: Eccentricities from which a fit may start, each with the number of times of periastron to try.
STARTS = {0.15: 6, 0.4: 10, 0.62: 18, 0.82: 36}


def learn_orbits(curve: Curve, solver: Solver, values: Array, wave: Wave) -> list[Wave]:
    """Return a circular orbit and eccentric ones near a wave's frequency, for velocities only."""
    if not curve.light.is_velocity:
        return []
    wave = wave.strict._replace(bands=None)
    circle = fit_sinusoids(solver, values, [wave.frequency])[0][0]
    circle = wave._replace(profile=SINE, phase=circle.phase, size=circle.size)
    starts = [_best_start(curve, solver, values, wave)]
    if wave.profile.orbit and wave.profile.parameters.size:
        starts.append(wave)
    orbits = [fit_profile(curve, solver, values, x, 12) for x in starts]
    return [*fit_waves(curve, solver, values, [circle], 4, joint=True)[0], *orbits]


def _best_start(curve: Curve, solver: Solver, values: Array, wave: Wave) -> Wave:
    """Return the best orbit on a grid of eccentricity and periastron. The rest is linear."""
    grid = [(e, x / count) for e, count in STARTS.items() for x in range(count)]
    cycles = wave.cycles(curve.t)
    columns = solver.whiten(np.hstack([anomaly_columns(cycles - x, e) for e, x in grid]))
    overlap = products(columns, solver.detrended(values)[:, None]).reshape(-1, 2)
    # A passage that falls in a gap must not buy a huge amplitude.
    ridge = solver.scale(solver.chi2(values)) / (3 * np.ptp(solver.levelled(values))) ** 2
    sizes = np.vecdot(
        invert(solver.blocks(columns, len(grid)) + ridge * np.eye(2)), overlap[:, None]
    )
    best = int(np.vecdot(sizes, overlap).argmax())
    (eccentricity, periastron), (cos, sin) = grid[best], sizes[best]
    omega = np.arctan2(-sin, cos)
    phase = wave.phase - periastron + omega / (2 * np.pi)
    profile = Keplerian.of(eccentricity, omega)
    return wave._replace(profile=profile, phase=phase, size=float(np.hypot(cos, sin)))
