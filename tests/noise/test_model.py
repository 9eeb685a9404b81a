from dataclasses import replace

import numpy as np
import pytest
from curves import coloured, eclipses, nightly, scattered, sector, walk, white
from scipy.optimize import minimize

from astropy_mrperiod.noise import (
    Likelihood,
    Noise,
    QuasiPeriodic,
    RedNoise,
    Samples,
    Solver,
    first_guess,
    fit_noise,
    seasonal_levels,
)
from astropy_mrperiod.noise.fit import _sparse_products
from astropy_mrperiod.noise.outliers import propose_outliers


def samples_of(t, y):
    return Samples((t - t[0]) / np.ptp(t) - 0.5, y, np.ones(t.size), np.zeros(t.size, np.intp))


@pytest.mark.parametrize("order", [1, 2, 4])
def test_red_terms_have_the_stated_spectrum_and_variance(order):
    term, frequency = RedNoise(order, (3.0,), 7.0), np.linspace(0, 20, 50)
    expected = term.power(0) / (1 + (2 * np.pi * frequency / 7) ** (2 * order))
    np.testing.assert_allclose(term.power(frequency), expected, atol=1e-12)
    assert sum(weight.real for weight, _ in term.modes) == pytest.approx(3)


@pytest.mark.parametrize("harmonic", [1, 2])
def test_quasi_periodic_terms_have_the_stated_width_at_each_harmonic(harmonic):
    term, offset = QuasiPeriodic(2, (3.0, 1.0), 7.0, 5000.0), np.linspace(-3, 3, 13)
    width, centre = 7 * np.sqrt(harmonic), 5000 * harmonic
    expected = term.power(centre) / (1 + (2 * np.pi * offset / width) ** 4)
    np.testing.assert_allclose(term.power(centre + offset), expected, rtol=2e-3)
    assert sum(weight.real for weight, _ in term.modes) == pytest.approx(4)


def test_solver_and_likelihood_match_dense_algebra():
    rng, n = np.random.default_rng(0), 40
    t, y, band = np.sort(rng.uniform(-0.5, 0.5, n)), rng.normal(size=n), rng.integers(0, 2, n)
    samples = Samples(t, y, rng.uniform(0.5, 2, n), band)
    terms = (
        RedNoise(1, (2.0,), 5),
        RedNoise(4, (3.0,), 20),
        QuasiPeriodic(2, (2.0, 1.0), 4, 7.0, 1, True),
    )
    noise = Noise(np.array([1, 2.0]), np.array([0.7, 1.3]), rng.random(n), 0.3, terms, (20,))
    red = sum((a * np.exp(p * abs(t - t[:, None]))).real for x in terms for a, p in x.modes)
    sizes, design = noise.sizes[band], noise.baseline(samples)
    dense = red * np.outer(sizes, sizes) + np.diag(noise.white(samples) + noise.extra)
    inverse = np.linalg.inv(dense)
    gram = design.T @ inverse @ design
    weighed = inverse @ (y - design @ np.linalg.solve(gram, design.T @ inverse @ y))
    cost = (n - 4) * (np.log(y @ weighed / (n - 4)) + 1) + noise.cost(samples)
    cost += np.linalg.slogdet(dense)[1] + np.linalg.slogdet(gram)[1]

    solver = Solver(samples, noise)
    for values, expected in ((y, weighed), (y, weighed), (2 * y, 2 * weighed)):
        np.testing.assert_allclose(solver.weigh(values), expected, atol=1e-9)
    np.testing.assert_allclose(solver.precision, inverse.diagonal())
    np.testing.assert_allclose(solver.predict(terms, y, t[::-1]), (red @ (sizes * weighed))[::-1])
    assert solver.cost(solver.chi2(y)) == pytest.approx(cost)
    assert Likelihood(samples, noise, y).descend(noise, 0)[1] == pytest.approx(cost)
    np.testing.assert_allclose(np.cov(solver.draw(20_000, rng).T), dense, atol=0.06 * dense.max())


@pytest.mark.parametrize("start", [(0.05, 30), (1, 2000), (100, 100)])
def test_the_fit_reaches_the_minimum_of_a_plain_search(start):
    rng = np.random.default_rng(0)
    t = scattered(rng, 1500)
    samples = samples_of(t, 2 * walk(t, 1, rng) + white(t, rng))

    def noise(variance, rate):
        return Noise(np.ones(1), np.ones(1), 0 * t, terms=(RedNoise(2, (variance,), rate),))

    def cost(logarithms):
        solver = Solver(samples, noise(*np.exp(logarithms)))
        return solver.cost(solver.chi2(samples.y))

    lowest = minimize(cost, np.log([4, 200]), method="Nelder-Mead").fun
    fitted, reached = Likelihood(samples, noise(*start), samples.y).descend(noise(*start))
    assert reached == pytest.approx(
        cost(np.log([*fitted.terms[0].variances, fitted.terms[0].rate]))
    )
    assert reached == pytest.approx(lowest, abs=1)


def test_a_proven_order_is_tried_again_once_the_noise_changes():
    rng = np.random.default_rng(0)
    t = scattered(rng, 1500, 100)
    samples = samples_of(t, 5 * walk(t, 3, rng) + white(t, rng))
    solver = first_guess(samples)
    solver = fit_noise(solver, samples.y, grow=True)
    (term,) = solver.noise.terms
    assert term.order == 1
    assert any(map(term.resembles, solver.noise.proven))
    smooth = 20 * coloured(t, lambda f: 1 / (1 + (f / 0.2) ** 4), rng) + white(t, rng)
    assert fit_noise(solver, smooth, grow=True).noise.terms[0].order > 1


@pytest.mark.parametrize(("start", "honest"), [(1e-3, False), (1e3, True)])
def test_the_floor_under_the_errors_comes_back_from_either_end(start, honest):
    rng = np.random.default_rng(1)
    t, quoted = scattered(rng, 1500, 100), rng.lognormal(0, 0.25, 1500)
    samples = replace(samples_of(t, white(t, rng) * np.sqrt(quoted) ** honest), quoted=quoted)
    noise = Noise(np.ones(1), np.ones(1), np.zeros(t.size), jitter=start)
    assert (fit_noise(Solver(samples, noise), samples.y).noise.jitter < 1) == honest


def test_marking_outliers_gains_what_it_promises():
    rng = np.random.default_rng(0)
    t = scattered(rng, 2000)
    y = 3 * walk(t, 2, rng) + white(t, rng)
    y[[100, 900]] += 12
    before = Solver(
        samples_of(t, y), Noise(np.ones(1), np.ones(1), 0 * t, terms=(RedNoise(1, (9,), 100),))
    )
    noise, promise = propose_outliers(before, y, before.scale(before.chi2(y)))
    after = Solver(before.samples, noise)
    assert promise > 50
    assert promise == pytest.approx(
        before.cost(before.chi2(y)) - after.cost(after.chi2(y)), rel=0.1
    )


def test_a_damped_walk_and_wild_points_are_recovered():
    rng = np.random.default_rng(0)
    t = scattered(rng, 2000)
    y = 3 * walk(t, 2, rng) + white(t, rng)
    y[[100, 900, 901]] += 500
    noise = first_guess(samples_of(t, y)).noise
    (term,) = noise.terms
    assert (term.order, *term.variances, term.rate) == pytest.approx((1, 9, 100), rel=0.3)
    assert list(np.flatnonzero(noise.extra > 100)) == [100, 900, 901]


def test_counts_that_are_mostly_zero_have_no_outliers():
    rng = np.random.default_rng(0)
    y = 1.0 * rng.poisson(0.03, 1000)
    assert not first_guess(samples_of(scattered(rng, 1000), y)).noise.extra.any()


@pytest.mark.parametrize("when", [9.0, 13.5], ids=["anywhere", "across the gap"])
def test_a_step_is_no_red_noise(when):
    t = sector()
    noise = first_guess(samples_of(t, 8 * (t > when) + white(t, np.random.default_rng(0)))).noise
    assert (noise.steps, noise.terms) == ((np.searchsorted(t, when, "right"),), ())


@pytest.mark.parametrize("factor", [1, 1.2, 4])
def test_a_noisy_season_gets_a_level_of_its_own(factor):
    rng = np.random.default_rng(0)
    t = nightly(rng)
    samples = samples_of(t, white(t, rng) * np.where(t > 730, factor, 1))
    levels = seasonal_levels(first_guess(samples), samples.y)
    expected = np.where(t > 730, factor**2 if factor > 2 else 1, 1)
    np.testing.assert_allclose(levels, expected, rtol=0.35 * (factor > 2))


@pytest.mark.parametrize("seed", range(4))
def test_nights_with_an_eclipse_are_not_noisier(seed):
    rng = np.random.default_rng(seed)
    t = np.ravel(np.sort(rng.choice(90, 30, False))[:, None] + np.linspace(0, 0.25, 50))
    samples = samples_of(t, eclipses(t, 1.83, 0.4, 0.5, 0.04) + 0.01 * white(t, rng))
    assert not np.ptp(seasonal_levels(first_guess(samples), samples.y))


def test_the_curvature_for_many_bands_matches_the_dense_sum():
    rng = np.random.default_rng(0)
    changes = rng.uniform(1, 2, (9, 2, 50)) * (rng.random((9, 2, 50)) < 0.2)
    shared, weights = rng.normal(size=9), rng.uniform(1, 2, 50)
    dense = changes.copy()
    dense[:, 0] -= np.outer(shared, weights)
    expected = np.einsum("aki,bki", dense, dense)
    np.testing.assert_allclose(_sparse_products(changes, shared, weights), expected, atol=1e-9)
