import numpy as np
import pytest

from astropy_mrperiod.kernels.spectrum import (
    OVERSAMPLING,
    fourier_sums,
    harmonic_sums,
    harmonic_terms,
)

T = np.random.default_rng(0).uniform(-0.5, 0.5, 50)
PLACES = np.pi + np.arange(2500) / np.e
BINS = np.rint(np.outer(PLACES, [1, 2, 3])).astype(int)


@pytest.mark.parametrize(("top", "bottom"), [(20, 0), (40_000, 1000)])
def test_fourier_sums(top, bottom):
    values = np.cos(40 * T)
    sums = fourier_sums(T, values, top, bottom)
    frequency = bottom + np.arange(sums.size) / OVERSAMPLING
    assert frequency[-1] >= top
    np.testing.assert_allclose(
        sums, np.exp(-2j * np.pi * np.outer(frequency, T)) @ values, atol=1e-2
    )


def test_harmonic_sums():
    power = np.random.default_rng(0).random(3000, np.float32)
    weights, out = np.float32([1, 0.5, 0.2]), np.zeros(PLACES.size, np.float32)
    harmonic_sums(power, weights, np.pi, 1 / np.e, out)
    np.testing.assert_allclose(out, power[BINS] @ weights, rtol=1e-6)


def test_harmonic_terms():
    real, imag = np.random.default_rng(0).random((2, 3000), np.float32)
    sums, shape = real + 1j * imag, np.complex64([1, 0.5j, 0.2 - 0.1j])
    terms = np.zeros((PLACES.size, 6), np.complex64)
    harmonic_terms(sums, shape, PLACES, terms)
    np.testing.assert_allclose(terms, np.pad(sums[BINS] * shape, [(0, 0), (1, 2)]), rtol=1e-6)
