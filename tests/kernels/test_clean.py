import numpy as np
import pytest

from astropy_mrperiod.kernels import clean
from astropy_mrperiod.kernels.clean import Cleaner


def plain_clean(t, y, w, grid, frequency, gain, iterations):
    """Roberts, Lehár & Dreher's steps with direct sums, subtracting in the time domain."""
    t = t - np.average(t, weights=w)
    y = y - np.average(y, weights=w)

    def transform(values, f):
        return np.exp(-2j * np.pi * np.multiply.outer(f, t)) @ (w * values) / w.sum()

    beam = 1 / (2 * np.pi * np.sqrt(np.average(t**2, weights=w)))
    restored = np.zeros(frequency.size, complex)
    for _ in range(iterations):
        spectrum = transform(y, grid)
        peak = np.abs(spectrum).argmax()
        f, height = grid[peak], spectrum[peak]
        window = transform(1, 2 * f)
        alpha = (height - height.conj() * window) / (1 - abs(window) ** 2) if f else height / 2
        component = gain * alpha
        y = y - 2 * (component * np.exp(2j * np.pi * f * t)).real
        restored += component * np.exp(-0.5 * ((frequency - f) / beam) ** 2)
        restored += component.conj() * np.exp(-0.5 * ((frequency + f) / beam) ** 2)
    return restored + transform(y, frequency), np.average(y**2, weights=w), transform(y, grid)


@pytest.fixture
def curve():
    rng = np.random.default_rng(1)
    t = np.sort(np.r_[0, 30 * rng.random(79) ** 2])
    y = 3 + np.sin(2 * np.pi * t / 2.3) + 0.5 * np.cos(2 * np.pi * t / 21)
    return t, y + 0.1 * rng.normal(size=80), rng.uniform(0.2, 2, 80)


@pytest.mark.parametrize(("gain", "cap"), [(0.25, 0), (0.25, 12), (0.25, 500), (1, 500)])
def test_spectrum_matches_a_plain_implementation(curve, gain, cap):
    t, y, w = curve
    cleaner = Cleaner(t, w, 1.0)
    cleaned = cleaner.clean(y, gain, cap)
    grid = cleaner.step * np.arange(cleaner.size)
    frequency = np.r_[0, 1, grid[7], np.random.default_rng(2).random(100)]
    expected, _, _ = plain_clean(t, y, w, grid, frequency, gain, cleaned.iterations)
    np.testing.assert_allclose(cleaner.restore(cleaned, frequency), expected, atol=1e-7)
    assert cleaned.converged == (cap == 500)


def test_stops_at_the_first_peak_that_noise_would_give(curve):
    t, y, w = curve
    cleaner = Cleaner(t, w, 1.0)
    steps = cleaner.clean(y, 0.25, 500).iterations
    grid = cleaner.step * np.arange(cleaner.size)
    floor = np.log(2 + grid.size / clean.OVERSAMPLING) / t.size
    before, after = (plain_clean(t, y, w, grid, grid, 0.25, n) for n in (steps - 1, steps))
    assert np.abs(before[2]).max() ** 2 > floor * before[1]
    assert np.abs(after[2]).max() ** 2 <= floor * after[1]


def test_pausing_for_interrupts_changes_nothing(curve, monkeypatch):
    t, y, w = curve
    cleaner = Cleaner(t, w, 1.0)
    whole = cleaner.clean(y, 0.25, 500)
    monkeypatch.setattr(clean, "_WORK_PER_CALL", 500)
    np.testing.assert_array_equal(cleaner.clean(y, 0.25, 500).components, whole.components)


def test_a_signal_at_the_nyquist_frequency_keeps_its_amplitude():
    t = np.arange(41.0)
    cleaner = Cleaner(t, np.ones(41), 0.5)
    cleaned = cleaner.clean(3 * np.cos(np.pi * t), 0.25, 100)
    assert 2 * np.abs(cleaned.components).sum() == pytest.approx(3, rel=0.05)
