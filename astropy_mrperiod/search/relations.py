"""How two frequencies or signals are related, and so which signals get a row."""

from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d

from .. import priors
from ..model import Model, Signal, fit_sinusoids
from ..model.orbits import IN_STEP
from ..noise import has_quasi_period

#: Waves closer than this, in cycles over the span, are one wave that changes.
UNRESOLVED = 0.8
#: Two peaks that both wander must lie this far apart.
RESOLVED = 2.0
#: A sideband has under this share of its parent's variance, and comes from a modulation this
#: much slower than the parent.
FAINT, MODULATION = 0.1, 0.02
#: A peak whose frequency is under this many full widths forgets its phase within a cycle.
QUALITY = 2.0
#: A spot takes more than this share of a turn to cross the limb.
LIMB = 0.005
#: A regressor shows a period from this Δχ², which chance gives one time in a thousand.
IN_REGRESSOR = 14.0


def nearest_harmonic(frequency: Any, fundamental: Any, highest: float = np.inf) -> tuple[Any, Any]:
    """Return the number of the harmonic nearest to a frequency, and the frequency's offset from it.

    The number runs from 1 to ``highest``.
    """
    number = np.minimum(np.maximum(np.rint(frequency / fundamental), 1), np.floor(highest))
    return number, frequency - number * fundamental


def rows(model: Model) -> list[Signal]:
    """Return the signals to list, the strongest first."""
    limits = model.curve.limits
    return [
        x
        for x in distinct(model)
        if x.is_named or (limits.allows(model.frequency(x)) and not is_in_regressor(model, x))
    ]


def is_in_regressor(model: Model, signal: Signal) -> bool:
    """Return whether a signal is what a regressor's coefficient leaves of that regressor's cycle.

    Activity moves a velocity at the harmonics of the rotation, in another phase than any index. In
    light only a faint wave is suspect, since a star's own cycle also moves its centroid.
    """
    is_faint = signal.wave and model.delta_chi2(signal) < 3 * priors.THRESHOLD
    if is_pulsed(signal) or not (model.curve.light.is_velocity or is_faint):
        return False
    for solver in model.curve.indices:
        left = fit_sinusoids(solver, solver.samples.y, [model.frequency(signal)])[1]
        if solver.chi2(solver.samples.y) - left > IN_REGRESSOR * solver.scale(left):
            return True
    term = model.wander(signal)
    return term is not None and any(has_quasi_period(x, term) for x in model.curve.indices)


def distinct(model: Model) -> list[Signal]:
    """Return the signals with periods of their own, whether or not the caller wants those."""
    listed: list[Signal] = []
    for signal in sorted(model.signals, key=model.variance, reverse=True):
        hidden = is_broad(model, signal) or any(part_of(model, x, signal) for x in listed)
        if signal.is_named or not hidden:
            listed.append(signal)
    return listed


def is_broad(model: Model, signal: Signal) -> bool:
    """Return whether a signal is a peak too broad to have a period, or a chance peak in one."""
    term = model.wander(signal)
    broad = term is not None and term.frequency < QUALITY * term.width
    return broad and model.delta_chi2(signal) < priors.THRESHOLD


def _from_peak(model: Model, parent: Signal, frequency: float) -> tuple[int, float, float]:
    """Return the parent's nearest harmonic, and the distance from it in cycles and in widths."""
    base, term = model.frequency(parent), model.wander(parent)
    number, offset = nearest_harmonic(frequency, base, _harmonics(model, parent))
    width = UNRESOLVED if number == 1 else UNRESOLVED / 2
    if term:
        width = min(width + np.sqrt(number) * (0.5 + term.width), 0.15 * base + width)
    return int(number), abs(offset), abs(offset) / width


def related(model: Model, parent: Signal, frequency: float) -> bool:
    """Return whether a peak could be something that the parent's model leaves behind."""
    base = model.frequency(parent)
    number, offset, distance = _from_peak(model, parent, frequency)
    near = offset < min(MODULATION * base + 3, 60) * np.sqrt(number)
    return near or distance < 4 or abs(nearest_harmonic(base, frequency)[1]) < 1


def part_of(model: Model, parent: Signal, signal: Signal) -> bool:
    """Return whether a signal is only what the model of a stronger one could not follow."""
    number, offset, distance = _from_peak(model, parent, model.frequency(signal))
    if is_pulsed(signal) != is_pulsed(
        parent
    ):  # a transit can lie in the peak of its star's rotation
        return bool(is_pulsed(parent) and offset < 0.3)
    if is_pulsed(signal):
        return (number == 1 and offset < IN_STEP) or _shared(model, parent, signal) > 0.6
    its_term, term = model.wander(signal), model.wander(parent)
    if number > _steady_harmonics(parent) and model.variance(signal) > FAINT * model.variance(
        parent
    ):
        return False  # wander leaves little in so high a harmonic
    if its_term and term and number > 1:  # their centres say whether they are in step
        return offset < 2 * np.hypot(its_term.error, number * term.error)
    if its_term and term:
        return distance < 1 and offset < max(RESOLVED, (term.width + its_term.width) / 2)
    return distance < 1


def beside(model: Model, parent: Signal, signal: Signal) -> bool:
    """Return whether a signal lies where a stronger one that changes would leave power."""
    base, frequency = model.frequency(parent), model.frequency(signal)
    _, offset, distance = _from_peak(model, parent, frequency)
    share = model.variance(signal) / model.variance(parent)
    if share > 1:
        return False
    if (
        is_pulsed(signal) != is_pulsed(parent) and share > FAINT
    ):  # spots, and an orbit that they follow
        return False
    if is_pulsed(signal) and not is_pulsed(parent):  # a spot makes a corner as it crosses the limb
        turns = model.wave(signal.key).shape.pulse[1] * base / frequency
        return bool(model.wander(parent)) and distance < 1 and turns > LIMB
    if is_pulsed(signal):
        return _shared(model, parent, signal) > 0.3
    if share > FAINT:  # so large a change would be wander
        return distance < 2
    # What is left at any harmonic shows at its aliases too.
    numbers = np.arange(1, min(_harmonics(model, parent), 12) + 1)
    shifts = abs(frequency + np.outer([1, -1], numbers * base)).ravel()
    # A broad peak's alias may peak anywhere within its width.
    day, terms = model.curve.limits.day, (model.wander(parent), model.wander(signal))
    width = min(sum(x.width for x in terms if x), MODULATION * day)
    nightly = np.rint(shifts / day) * day
    shifts = np.where(abs(shifts - nightly) < width, nightly, shifts)
    shifts = np.add.outer(shifts, np.array([0, 1, -1]) * model.curve.limits.year).ravel()
    window = model.curve.window
    aliased = model.curve.window_peaks and any(
        window.near(shifts[shifts > 3]) > 0.2 + window.chance
    )
    return bool(aliased) or distance < 3 or offset < MODULATION * base


def _harmonics(model: Model, signal: Signal) -> int:
    """Return how many harmonics may hold some of a signal's power."""
    return _steady_harmonics(signal) + 5 * bool(model.wander(signal))


def _steady_harmonics(signal: Signal) -> int:
    """Return how many may hold some without its wander."""
    sharpness = signal.wave.shape.sharpness if signal.wave else 1
    return int(3 * sharpness) + 1


def _shared(model: Model, parent: Signal, signal: Signal) -> float:
    """Return the share of one signal's pulses that falls in or beside another's, beyond chance."""
    curve, wave, other = model.curve, model.wave(parent.key), model.wave(signal.key)
    away = abs(wave.shape.table - wave.shape.middle)
    reach = int(3 * wave.shape.pulse[1] * away.size) + 1
    near = maximum_filter1d(away, reach, mode="wrap") > FAINT * away.max()
    near = near[(wave.phases(curve.t, curve.band) % 1 * away.size).astype(int) % away.size]
    values = other.on(curve)
    share = np.average(near, weights=(values - np.median(values)) ** 2 + 1e-300)
    return float((share - near.mean()) / max(1 - near.mean(), 0.2))


def is_pulsed(signal: Signal) -> bool:
    """Return whether a signal is seen mostly by brief events."""
    return bool(signal.wave and signal.wave.shape.pulsed)
