"""Part a row's cycle into its eclipses, and measure each."""

from typing import NamedTuple

import numpy as np
from astropy.table import QTable
from scipy.ndimage import grey_opening

from ..kernels.matrices import invert
from ..model import Model
from ..series import Array, Series
from ..signals import Tabulated, Wave, wave_columns
from ..signals.shape import phase_offset, secondary_eclipse
from .shapes import Description, without_ringing

#: A pulse is parted from the rest of its cycle this many widths from its middle.
REACH = 2.5
#: Contact is where an event has this share of its height.
CONTACT = 0.03
#: A secondary eclipse needs this Δχ², since it could have been at any of some tens of phases.
SIGNIFICANT = 25.0


class Eclipse(NamedTuple):
    """One transit, eclipse or pulse of a cycle. Phases and widths are in cycles."""

    wave: Wave  #: It alone, on a level of zero.
    centre: float
    width: float
    height: float  #: In the band with most points.

    @property
    def contacts(self) -> tuple[float, float]:
        """The phases of first and last contact, from the centre."""
        shape = self.wave.shape
        table = np.roll(shape.table * shape.side, -round(self.centre * shape.table.size))
        # A box's overshoot, and any slope of the level beneath it, are no part of it.
        table = table - grey_opening(
            table, int(min(5 * self.width, 1) * table.size) | 1, mode="wrap"
        )
        places = np.arange(table.size) / table.size
        outside = (table < CONTACT * table.max()) & (abs(phase_offset(places, 0)) >= self.width / 2)
        ends = places[outside] if outside.any() else np.array([0.5])
        return float(ends[-1] - 1), float(ends[0])


class Secondary(NamedTuple):
    """A secondary eclipse, measured against the primary."""

    eclipse: Eclipse
    phase: float
    phase_error: float
    height_error: float


def eclipses_of(
    model: Model, key: int, about: Description
) -> tuple[Eclipse | None, Secondary | None]:
    """Return a row's main event if it has any, and its secondary eclipse if that is significant."""
    wave = model[key].wave
    if wave is None or np.isnan(about.duration):
        return None, None
    shape, centre = wave.shape, wave.cycles(about.epoch) % 1
    side = np.sign(shape.at(np.r_[centre])[0] - shape.middle)
    second, width, share = secondary_eclipse(side * shape.table, centre, about.duration)
    room = float(abs(phase_offset(second, centre))) / 2
    if about.shape == "eclipses" or (width < 2.5 * about.duration and share > 1e-4):
        primary = _part(model, wave, centre, about.duration, room)
        common = wave._replace(train=wave.train and wave.train.without_bumps())
        secondary = _measured(model, primary, _part(model, common, second, width, room))
        if (secondary.eclipse.height / secondary.height_error) ** 2 > SIGNIFICANT:
            return primary, secondary
    return _part(model, wave, centre, about.duration, 0.5), None


def eclipse_table(series: Series, model: Model, found: list[Secondary | None]) -> QTable:
    """Return a row for each secondary eclipse."""
    numbers = [i for i, x in enumerate(found) if x]
    rows = [(x.phase, x.phase_error, x.eclipse.height, x.height_error) for x in found if x]
    phase, phase_error, height, height_error = np.reshape(rows, (-1, 4)).T
    # For omega = 0, the phase is (x - sin x) / 2 pi, where x = pi + 2 arcsin(e).
    angles = np.linspace(0, 2 * np.pi, 20001)
    angle = np.interp(2 * np.pi * phase, angles - np.sin(angles), angles)
    return QTable(
        {
            "signal": np.array(numbers, int),
            "secondary_phase": phase,
            "secondary_phase_err": phase_error,
            "secondary_amplitude": series.as_amplitude(model.curve.extent(height, height / 2)),
            "secondary_amplitude_err": series.as_amplitude(
                model.curve.extent(height_error, height)
            ),
            "e_cos_omega": -np.cos(angle / 2),
            "e_cos_omega_err": phase_error * np.pi / 2 / np.sin(angle / 2),
        }
    )


def _part(model: Model, wave: Wave, centre: float, width: float, room: float) -> Eclipse:
    """Return the pulse at one phase, which has ``room`` on either side."""
    shape, reach = wave.shape, min(REACH * width, room)
    offsets = phase_offset(shape.phases, centre)
    ends = np.interp([centre - reach, centre + reach], shape.phases, shape.table, period=1)
    table = (abs(offsets) < reach) * (shape.table - np.interp(offsets, [-reach, reach], ends))
    pulse = wave._replace(profile=Tabulated(table, pulsed=shape.pulsed))
    size = wave.size * wave.in_band(model.curve.main_band) * pulse.shape.side
    return Eclipse(pulse, centre, width, float(size * abs(without_ringing(table, width)).max()))


def _measured(model: Model, primary: Eclipse, second: Eclipse) -> Secondary:
    """Fit the height, time and width of both eclipses, with their common frequency."""
    curve, solver = model.curve, model.solver
    first, other = (_freedoms(model, x) for x in (primary, second))
    frequency = (first[:, 1] + other[:, 1]) * curve.t
    whitened = solver.whiten(np.column_stack([first, other, frequency, model.residuals]))
    gram = solver.products(whitened, whitened) / model.scale
    # Where few points fall in an eclipse, it may be off by about its own width.
    stiffness = [0, primary.width**-2, 4, 0, second.width**-2, 4, 1]
    covariance = invert(gram[:-1, :-1] + np.diag(stiffness) + 1e-9 * np.eye(7))
    apart = np.array([0, 1, 0, 0, -1, 0, 0])
    shift = np.clip(apart @ covariance @ gram[:-1, -1], -second.width / 4, second.width / 4)
    phase, error = (second.centre - primary.centre + shift) % 1, np.sqrt(apart @ covariance @ apart)
    # Its significance is that of the eclipse as it stands, and its error allows for its width.
    ratio = np.sqrt(gram[3, 3]) + 1e-50
    height_error = abs(second.height) * (
        np.sqrt(covariance[3, 3]) if ratio**2 > 2 * SIGNIFICANT else 1 / ratio
    )
    return Secondary(second, float(phase), float(error), float(height_error) + 1e-300)


def _freedoms(model: Model, eclipse: Eclipse) -> Array:
    """Return an eclipse, and its derivatives by phase and by ln(width)."""
    curve, wave = model.curve, eclipse.wave
    values, slopes, _ = wave.size * wave_columns([wave], curve.t, curve.band, 3).T
    offsets = phase_offset(wave.phases(curve.t, curve.band), eclipse.centre)
    return np.column_stack([values, slopes, -slopes * offsets])
