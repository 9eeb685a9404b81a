import numpy as np
import pytest
from curves import nightly, pulses, scattered, sector, sine, spots, walk, wandering_phase, white
from models import noise_model, with_sinusoid

from astropy_mrperiod.search.scans import SCANS, Round

RNG, LIMIT = np.random.default_rng, 9.2


def scanned(model, *names):
    """Run only these scans, and return the name of the winner's scan and its new periods."""
    this_round = Round(model, LIMIT, 8)
    this_round.run([x for x in SCANS if x.name in names])
    winner = this_round.winner
    if winner is None:
        return None, []
    new = [x for x in winner.model.signals if x.key >= winner.key]
    return winner.name, [model.curve.limits.day / winner.model.frequency(x) for x in new]


def test_no_scan_passes_noise():
    t = scattered(RNG(0))
    model = noise_model(t, walk(t, 10, RNG(1)) + white(t, RNG(2)))
    assert scanned(model, *(x.name for x in SCANS)) == (None, [])


def test_a_slow_wave_is_found_though_the_red_noise_holds_it():
    t = scattered(RNG(0))
    model = noise_model(t, sine(t, 31) + 0.05 * white(t, RNG(1)))
    assert model.noise.red
    assert scanned(model, "strong wave")[1] == pytest.approx([31], rel=1e-3)


def test_short_lived_spots_are_quasi_periodic():
    t = np.arange(0, 300, 0.25)
    model = noise_model(t, spots(t, 5, 1.5, RNG(0)) + 0.1 * white(t, RNG(1)))
    name, periods = scanned(model, "strong wave", "strong quasi-period", "broad peak")
    assert name != "strong wave"
    assert periods == pytest.approx([5], rel=0.1)


def test_matched_filters_find_a_faint_transit():
    t = sector()
    model = noise_model(t, white(t, RNG(0)) - pulses(t, 2.9, 0.1))
    assert scanned(model, "matched filter")[1] == pytest.approx([2.9], rel=3e-3)


def test_bands_that_vary_in_opposite_senses_need_their_own_scan():
    t = nightly(RNG(0))
    band = np.arange(t.size) % 2
    model = noise_model(t, (2 * band - 1) * sine(t, 7.3) + white(t, RNG(1)), 3, band)
    assert scanned(model, "unlike bands")[1] == pytest.approx([7.3], rel=1e-3)


def test_plain_modes_come_together_once_one_is_waiting():
    t, periods = sector(), [0.1013, 0.0871, 0.1177, 0.0923]
    y = sum(sine(t, x) / (1 + i) for i, x in enumerate(periods)) + 0.3 * white(t, RNG(0))
    model = with_sinusoid(noise_model(t, y, 0.05), periods[0])
    assert scanned(model, "several modes") == (None, [])
    found = scanned(model.with_notes(1, waiting=True), "several modes")[1]
    assert sorted(found) == pytest.approx(sorted(periods[1:]), rel=1e-3)


def test_a_quasi_period_that_had_to_wait_is_refitted_from_where_it_was(caplog):
    t = np.arange(0, 100, 0.25)
    y = np.sin(2 * np.pi * wandering_phase(t, 5, 0.08, RNG(0)))
    model = noise_model(t, y + 0.1 * white(t, RNG(1)))
    scans = [x for x in SCANS if x.name.startswith("strong")]
    first = Round(model, 500, 8)  # no steady wave passes so high a limit
    first.run(scans)
    second = Round(model, 500, 8, first.trials)
    with caplog.at_level("DEBUG", "astropy_mrperiod.search"):
        second.run(scans)
    assert "earlier quasi-periodic" in caplog.text
    assert second.trials[-1].model.score <= first.trials[-1].model.score
