"""Simulate the light curves of Otazu et al. (2004) and measure their peaks."""

from dataclasses import replace

import numpy as np

from astropy_mrperiod import simulate
from astropy_mrperiod.decomposition import split
from astropy_mrperiod.periodograms.methods import Cleaning, Folding
from astropy_mrperiod.periodograms.subtraction import periodic_part
from astropy_mrperiod.scales import choose_scales
from astropy_mrperiod.series import prepare

N_PLANES = 5  # the highest that the paper's table names
SPAN = 679
FAINTEST = 1e-3  # stands for no noise, where a level would otherwise be zero
FREQUENCY = np.arange(1 / 50, 1 / 2, 1 / (5 * SPAN))
PERIODS = (13.13, 23.11)
WINDOWS = [np.flatnonzero(np.abs(FREQUENCY - 1 / period) < 0.5 / SPAN) for period in PERIODS]


def spectra(seed, cases, subtract):
    """Return the power, shaped (case, PDM or CLEAN, data and planes, frequency), of one draw.

    A case is (fwhm, period, amplitude, noise). The draw has its own sampling, phases and noise,
    which its cases share. The planes are linear in the data, so each part is decomposed once.
    With ``subtract``, each curve first loses what ``subtract="auto"`` takes from it.
    """
    rng = np.random.default_rng(seed)
    sampling = simulate(seed=seed)
    series = prepare(sampling["time"], sampling["y"])

    def part(**settings):
        # Phases count from the first time, so an earlier one makes them random.
        times = np.append(-rng.uniform(0, 1e4), series.t)
        return np.asarray(simulate(times, noise=0, **settings)["y"])[1:]

    shapes = sorted({(fwhm, period) for fwhm, period, amplitude, _ in cases if amplitude})
    parts = np.array(
        [
            part(amplitude=0),
            rng.standard_normal(series.t.size),
            *(part(fwhm=f, period=p, amplitude=1, primary_amplitude=0) for f, p in shapes),
        ]
    )
    shares = [
        [1, noise, *(amplitude * (shape == (fwhm, period)) for shape in shapes)]
        for fwhm, period, amplitude, noise in cases
    ]
    if not subtract:
        return powers(series, np.einsum("cp,prn->crn", shares, with_planes(series, parts)))

    def remainder(y):
        return y - periodic_part(replace(series, y=y), "auto")[0]

    # Without pulses the sinusoid goes whole, so one curve, rescaled, serves every amount of noise.
    (empty,) = powers(series, with_planes(series, remainder(parts[0] + parts[1])[None]))
    pulsed = np.array([case[2] > 0 for case in cases])
    power = np.array([[empty[0], empty[1] * max(noise, FAINTEST) ** 2] for *_, noise in cases])
    if pulsed.any():
        curves = np.array([remainder(y) for y in np.array(shares)[pulsed] @ parts])
        power[pulsed] = powers(series, with_planes(series, curves))
    return power


def with_planes(series, curves):
    planes, _ = split(series, curves, choose_scales(series, 1, N_PLANES, "gaussian"), "gaussian")
    return np.concatenate([curves[:, None], planes], axis=1)


def powers(series, rows):
    power = [
        method(series).power(rows.reshape(-1, series.t.size), FREQUENCY)[0]
        for method in (Folding, Cleaning)
    ]
    return np.stack([each.reshape(len(rows), 1 + N_PLANES, -1) for each in power], axis=1)


def measure(seed, cases, subtract):
    """Return three arrays, each shaped (case, method, row, search).

    The searches are the window around each of PERIODS, then the whole grid. The arrays hold the
    highest power, whether that is a local maximum, and its period.
    """
    power = spectra(seed, cases, subtract)
    searches = [*WINDOWS, np.arange(1, FREQUENCY.size - 1)]
    top = np.stack([each[power[..., each].argmax(axis=-1)] for each in searches], axis=-1)
    before, height, after = (np.take_along_axis(power, top + i, axis=-1) for i in (-1, 0, 1))
    is_peak = (height > before) & (height >= after)
    between = np.where(is_peak, (after - before) / (4 * height - 2 * before - 2 * after), 0)
    return height, is_peak, 1 / (FREQUENCY[top] + between * (FREQUENCY[1] - FREQUENCY[0]))
