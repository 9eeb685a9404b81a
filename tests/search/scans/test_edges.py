import numpy as np
import pytest
from curves import sector, spots, white

from astropy_mrperiod import find_periods
from astropy_mrperiod.signals import Event


@pytest.mark.parametrize(("seed", "width"), [(0, 0.3), (1, 0.8), (2, 1.6)])
def test_a_sharp_transit_on_a_spotted_star_is_one_event_and_no_step(seed, width):
    rng, t = np.random.default_rng(seed), sector(minutes=30)
    dip = np.clip((width / 2 - abs(t - 6)) / (0.1 * width) + 0.5, 0, 1)
    search = find_periods(t, 10 * spots(t, 7, 3, rng) - 14 * dip + white(t, rng))
    (event,) = search.events[search.events["signal"] < 0]
    assert (event["time"], event["duration"]) == pytest.approx((6, width), abs=0.1 * width)
    assert "step" not in search.verdict


def test_an_events_derivatives_match_differences():
    def built(middle, width, skew, exponent):
        half, skew = np.exp(width) / 2, np.tanh(skew)
        return Event(
            middle - half * skew, 2.0, half * (1 - skew), half * (1 + skew), np.exp(exponent)
        )

    t, numbers = np.linspace(-3, 3, 50), np.array([0.1, 0.2, 0.3, 1.1])
    moved = [built(*x).at(t) for x in numbers + 1e-7 * np.eye(5, 4, -1)]
    expected = np.column_stack([moved[0], *((x - moved[0]) / 1e-7 for x in moved[1:])])
    np.testing.assert_allclose(built(*numbers).columns(t), expected, atol=1e-4)
