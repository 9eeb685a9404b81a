import numpy as np
from scipy.special import eval_hermite, factorial

from astropy_mrperiod.kernels import profiles

T = np.random.default_rng(0).uniform(-0.5, 0.5, 50)


def test_look_up_gives_the_curve_and_its_derivatives():
    out = np.empty((T.size, 3))
    profiles.look_up(np.sin(2 * np.pi * np.arange(4096) / 4096), T, (0.2, 31.7, 3.0), out, 0, True)
    angle = 2 * np.pi * (0.2 + 31.7 * T + 1.5 * T**2)
    np.testing.assert_allclose(out[:, 0], np.sin(angle), atol=1e-9)
    np.testing.assert_allclose(out[:, 1:].T, 2 * np.pi * np.cos(angle) * [T**0, T], atol=1e-5)
    alone = np.empty((T.size, 1))
    profiles.look_up(
        np.sin(2 * np.pi * np.arange(4096) / 4096), T, (0.2, 31.7, 3.0), alone, 0, False
    )
    np.testing.assert_array_equal(alone, out[:, :1])


def test_fourier_basis():
    out = np.empty((T.size, 12))
    profiles.fourier_basis(7 * T, out)
    k = np.arange(1, 7)
    np.testing.assert_allclose(
        out[:, ::2] + 1j * out[:, 1::2], np.exp(14j * np.pi * np.outer(T, k)) / k
    )


def test_pulse_basis_is_a_pulse_its_derivatives_and_hermite_functions():
    def pulse(centre=0.4, width=0.3, exponent=2.5):
        offsets = T[:, None] - centre + np.arange(-3, 4)
        return (2 ** -(abs(2 * offsets / width) ** exponent)).sum(axis=1)

    out, k, step = np.zeros((T.size, 10)), np.arange(6), 1e-7
    profiles.pulse_basis(T, 0.4, 0.3, 2.5, out)
    moved = pulse(0.4 + step), pulse(width=0.3 + 0.3 * step), pulse(exponent=2.5 + 2.5 * step)
    np.testing.assert_allclose(out[:, :4].T, [pulse(), *(moved - pulse()) / step], atol=1e-5)
    x = (T[:, None, None] - 0.4 + np.arange(-3, 4)[:, None]) / (0.42 * 0.3)
    expected = eval_hermite(k, x) * np.exp(-(x**2) / 2) / np.sqrt(2.0**k * factorial(k))
    np.testing.assert_allclose(out[:, 4:], expected.sum(axis=1), atol=1e-7)
