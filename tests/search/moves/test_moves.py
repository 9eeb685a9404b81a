from dataclasses import replace

import numpy as np
import pytest
from curves import eclipses, nightly, pulses, scattered, sector, sine, sparse, transits, walk, white
from models import after, frequency_of, noise_model, period_of, with_signal, with_sinusoid

from astropy_mrperiod.model import Named
from astropy_mrperiod.search.moves.aliases import aliases
from astropy_mrperiod.search.moves.drift import drifts
from astropy_mrperiod.search.moves.fractions import fractions
from astropy_mrperiod.search.moves.harmonics import merged_harmonics, reclaimed_harmonics
from astropy_mrperiod.search.moves.multiples import best_multiple
from astropy_mrperiod.search.moves.named import strongest_first
from astropy_mrperiod.search.moves.removal import without_weak_signals
from astropy_mrperiod.search.moves.shape import relearnt
from astropy_mrperiod.search.moves.splitting import close_modes
from astropy_mrperiod.search.moves.wander import (
    even_harmonics,
    steady_or_not,
    wander_alone,
    wandering,
)
from astropy_mrperiod.search.shapes import with_shape

RNG = np.random.default_rng
T = scattered(RNG(0))
NOISE = white(T, RNG(1))


def test_an_alias_gives_way_to_the_true_period():
    t = nightly(RNG(0))
    model = with_sinusoid(noise_model(t, sine(t, 7) + 0.5 * white(t, RNG(1))), 1 / (1 + 1 / 7))
    model = after(aliases, model, flags=["alias"])
    assert period_of(model) == pytest.approx(7, rel=1e-3)
    assert not any(x.is_tied for x in model[1].rivals)


@pytest.mark.parametrize(("secondary", "period"), [(0.7, 4), (1, 2)])
def test_a_period_is_doubled_only_if_its_eclipses_differ(secondary, period):
    model = with_signal(noise_model(T, eclipses(T, 4, secondary, 0.5) + 0.03 * NOISE), 2)
    assert period_of(best_multiple(model, 1)) == pytest.approx(period, rel=1e-3)


def test_deep_eclipses_that_scatter_in_depth_are_not_doubled_for_a_closer_fit():
    t, depths = np.arange(0, 27, 1 / 48), 300 + 9 * np.array([1, -1, 0.6, -0.4, 0.1, -0.9, 0.5])
    y = transits(t, np.arange(1, 27, 4.3), depths, 0.2) + white(t, RNG(1))
    model = with_signal(noise_model(t, y), 4.3)
    model = model.with_wave(1, model.wave(1)._replace(train=None)).fit_waves(1)
    assert period_of(best_multiple(model, 1)) == pytest.approx(4.3, rel=1e-3)


def test_a_period_is_shortened_if_like_events_lie_between_its_own():
    t = sector()
    model = with_signal(noise_model(t, white(t, RNG(0)) - 2 * pulses(t, 1.3, 0.06)), 5 * 1.3)
    assert period_of(after(fractions, model)) == pytest.approx(1.3, rel=1e-3)


@pytest.mark.parametrize(("other", "count"), [(1.5, 1), (1.53, 2)])
def test_a_harmonic_is_merged_and_another_mode_is_not(other, count):
    model = noise_model(T, sine(T, 3) + 0.5 * sine(T, other) + 0.3 * NOISE)
    model = with_sinusoid(with_sinusoid(model, 3), other)
    assert len(after(merged_harmonics, model).signals) == count


def test_a_sinusoid_learns_the_rest_of_its_profile():
    model = with_sinusoid(noise_model(T, sine(T, 3) + 0.4 * sine(T, 1.5) + 0.3 * NOISE), 3)
    first, second = abs(after(relearnt, model).wave(1).shape.harmonics[:2])
    assert second / first == pytest.approx(0.4, abs=0.06)


def test_a_signal_that_does_not_pay_is_removed():
    model = with_sinusoid(with_sinusoid(noise_model(T, sine(T, 3) + NOISE), 3), 1.7)
    assert [x.key for x in after(without_weak_signals, model).signals] == [1]


@pytest.mark.parametrize("change", [0, 0.3])
def test_a_drift_is_taken_only_if_there_is_one(change):
    model = with_sinusoid(noise_model(T, sine(T, 3, change * (T / 100 - 1) ** 2) + 0.3 * NOISE), 3)
    model = after(drifts, model.with_noise(model.noise.without_red()))
    assert model.wave(1).drift == pytest.approx(8 * change, rel=0.15)


@pytest.mark.parametrize("stray", [0, 0.08])
def test_wander_is_taken_only_if_the_phase_strays(stray):
    model = noise_model(T, sine(T, 3, stray * walk(T, 30, RNG(2))) + 0.2 * NOISE)
    assert bool(after(wandering, with_sinusoid(model, 3)).noise.wander(1)) == bool(stray)


def forgetful(period, seed=2):
    """A wave that forgets its phase in a week."""
    sizes = walk(T, 7, RNG(seed)), walk(T, 7, RNG(seed + 1))
    return sizes[0] * sine(T, period) + sizes[1] * sine(T, period, 0.25)


def quasi_periodic(y, period):
    model = with_sinusoid(noise_model(T, y + 0.3 * NOISE), period)
    return after(steady_or_not, after(wandering, model))


def test_a_wave_that_forgets_its_phase_is_quasi_periodic():
    model = quasi_periodic(forgetful(5), 5)
    assert model[1].wave is None
    assert period_of(model) == pytest.approx(5, rel=0.05)


@pytest.mark.parametrize(("depth", "stays"), [(0, False), (1, True)])
def test_wander_sheds_its_pulses_only_if_they_are_not_there(depth, stays):
    model = quasi_periodic(forgetful(5) - depth * pulses(T, 5, 0.15), 5)
    dips = with_signal(noise_model(T, 0.3 * NOISE - pulses(T, 5, 0.15)), 5).wave(1)
    term = model.noise.wander(1)
    tied = model.noise.swapped(term, replace(term, alone=False))
    model = model.with_wave(1, dips._replace(size=0.1 * dips.size)).with_noise(tied).fit_noise(1)
    model = after(wander_alone, model)
    assert bool(model[1].wave) == stays
    assert period_of(model) == pytest.approx(5, rel=0.05)


@pytest.mark.parametrize(("fundamental", "period"), [(0, 5), (0.5, 10)])
def test_a_quasi_period_is_halved_only_if_its_fundamental_is_not_there(fundamental, period):
    model = quasi_periodic(forgetful(5), 5)
    term = model.noise.wander(1)
    variances = 0.01 * term.variances[0], term.variances[0]
    doubled = replace(term, variances=variances, frequency=term.frequency / 2)
    model = noise_model(T, forgetful(5) + fundamental * forgetful(10, 4) + 0.3 * NOISE)
    noise = model.noise.without_red().swapped(None, doubled)
    model = after(even_harmonics, model.with_wave(1, None).with_noise(noise).fit_noise(1))
    assert period_of(model) == pytest.approx(period, rel=0.1)


def test_two_modes_that_beat_replace_wander():
    model = noise_model(T, sine(T, 3) + 0.4 * sine(T, 3.08) + 0.1 * NOISE)
    model = after(wandering, with_sinusoid(model, 3))
    assert model.noise.wander(1)
    model = after(close_modes, model)
    assert [period_of(model, x.key) for x in model.signals] == pytest.approx([3, 3.08], rel=1e-3)


def test_a_wave_gets_back_what_another_took_for_a_harmonic():
    t = sparse(RNG(0), 300)
    period = 1 / (3 / 48 - 1 / 365.25)  # the yearly alias of the third harmonic
    y = sine(t, 48) + 0.8 * sine(t, period) + 0.2 * white(t, RNG(1))
    model = with_sinusoid(noise_model(t, y, 2), 48)
    white_model = model.with_noise(model.noise.without_red().without_outliers())
    model = with_sinusoid(with_shape(white_model, 1), period)
    assert abs(model.wave(1).shape.harmonics[2] * model.wave(1).size) * model.curve.scale > 0.3
    model = after(reclaimed_harmonics, model, 2)
    assert period_of(model, 2) == pytest.approx(period, rel=1e-3)
    assert abs(model.wave(1).shape.harmonics[2] * model.wave(1).size) * model.curve.scale < 0.05


def test_named_periods_come_strongest_first_but_after_their_harmonics():
    y = sine(T, 6) + 0.1 * sine(T, 3) + 0.5 * sine(T, 1.7) + 2 * sine(T, 11) + 0.1 * NOISE
    model = noise_model(T, y)
    named = {Named((frequency_of(model, x),) * 2): x for x in (1.7, 3, 6, 11)}
    assert [named[x] for x in strongest_first(model, list(named))] == [11, 3, 6, 1.7]
