from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from astropy_mrperiod.signals import (
    SINE,
    Block,
    FourierSeries,
    Keplerian,
    Profile,
    Pulses,
    Repeated,
    Rescaled,
    Tabulated,
)

PHASE = np.random.default_rng(0).uniform(-2, 2, 200)
SERIES = FourierSeries(np.array([0.3, 0.1, 2, -1, 0.5, 0.4]), shares=np.ones(4))
BINARY = Pulses(
    (Block(2), Block(1, 0.1, 0.05), Block(1, 0.55, 0.08, 4.0), Block(6, 0.8, 0.03)),
    (np.array([0.1, 0.05]), np.array([-1.0]), np.array([-0.4]), np.linspace(0.05, 0, 6) / 50),
    pulsed=True,
)
DIP = Pulses.single(0.1, 2.0, 0.1)
PROFILES = {
    "series": SERIES,
    "binary": BINARY,
    "dip": DIP,
    "heights": Repeated(DIP, np.array([0.5, 1, 0.2])),
    "differences": Repeated(SERIES, np.ones(2), np.array([0, 0.1, 0, 0]) * 1e-3),
    "reversed": BINARY.reversed(),
    "orbit": Keplerian.of(0.6, 2.0),
    "folded": Rescaled.folded(BINARY, 2),
}
each_profile = pytest.mark.parametrize("profile", PROFILES.values(), ids=list(PROFILES))


@each_profile
def test_a_profile_is_periodic_and_its_table_follows_it(profile):
    assert_allclose(profile.evaluate(PHASE + 1), profile.evaluate(PHASE), atol=1e-8)
    assert_allclose(profile.shape.at(PHASE)[0], profile.evaluate(PHASE), atol=1e-4)


@each_profile
def test_a_profile_is_rebuilt_from_its_parameters(profile):
    assert profile.spreads.shape == profile.parameters.shape
    moved = profile.parameters + 0.01 * profile.spreads
    other = profile.with_parameters(moved)
    assert_allclose(other.parameters, moved)
    assert_allclose(other.with_parameters(profile.parameters).shape.table, profile.shape.table)


@pytest.mark.parametrize("name", [x for x in PROFILES if x != "differences"])
def test_derivatives_match_differences(name):
    profile = PROFILES[name]
    exact, rough = (f(profile, PHASE) for f in (type(profile).jacobian, Profile.jacobian))
    # A repeated profile is taken from its median level, which the baseline takes up.
    assert_allclose(exact - exact.mean(0), rough - rough.mean(0), atol=2e-3 * abs(exact).max())


def test_differences_between_cycles_are_linear():
    profile = PROFILES["differences"]
    exact, rough = profile.jacobian(PHASE), Profile.jacobian(profile, PHASE)
    assert_allclose(exact[:, -4:], rough[:, -4:], atol=1e-6)


def test_templates_have_their_harmonics_and_no_parameters():
    harmonics = np.array([1, 0.4j, -0.2 + 0.1j])
    template = FourierSeries.of(harmonics, 0)
    assert_allclose(template.shape.harmonics[:4], [*harmonics, 0], atol=1e-12)
    assert template.jacobian(PHASE).shape == SINE.jacobian(PHASE).shape == (PHASE.size, 0)


def test_each_parameter_pays_for_its_precision():
    assert replace(SERIES, cost=3).penalty(99) == pytest.approx(3 + 4 * np.log(100))


def test_a_fold_keeps_the_even_harmonics_and_undoes_a_repeat():
    assert_allclose(Rescaled.folded(SERIES, 2).shape.harmonics[0], SERIES.shape.harmonics[1])
    again = Rescaled.folded(Repeated(DIP, np.ones(3)), 3)
    assert_allclose(again.evaluate(PHASE), DIP.evaluate(PHASE), atol=1e-4)


@pytest.mark.parametrize("place", [0.13, 0.5, 0.8])
@pytest.mark.parametrize("spots", [0, 0.3])
def test_a_secondary_eclipse_is_found_wherever_it_lies(place, spots):
    phase, dip = np.arange(4096) / 4096, Pulses.single(0.03, 3.0, 1)
    table = (
        spots * np.sin(2 * np.pi * phase) - dip.evaluate(phase) - dip.evaluate(phase - place) / 3
    )
    centre, width, share = Tabulated(table).shape.secondary
    assert centre == pytest.approx(place, abs=0.003)
    assert (width, share) == pytest.approx((0.03, 1 / 3), rel=0.25)


def test_shoulders_and_ripples_are_no_secondary_eclipse():
    phase, dip = np.arange(4096) / 4096, Pulses.single(0.03, 2.0, 1)
    shoulders = dip.evaluate(phase - 0.07) + dip.evaluate(phase + 0.07)
    for rest in (0, 0.1 * shoulders, 0.05 * np.cos(2 * np.pi * 15 * phase)):
        assert Tabulated(dip.evaluate(phase) + rest).shape.secondary.share < 0.01


@pytest.mark.parametrize("depth", [0.005, 0.03, 0.5])
@pytest.mark.parametrize("phase", [0.4, 0.5])
def test_the_quietest_phase_is_in_no_secondary_eclipse(depth, phase):
    blocks = Block(1, 0, 0.03), Block(1, phase, 0.03)
    shape = Pulses(blocks, (np.array([-1.0]), np.array([-depth])), pulsed=True).shape
    assert abs(shape.quiet_level) < 0.01 * depth
