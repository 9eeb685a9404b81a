import numpy as np
import pytest
from curves import pulses, sector, white
from models import noise_model, with_signal

from astropy_mrperiod.search.relations import rows


@pytest.mark.parametrize(("offset", "count"), [(0.01, 1), (0.6, 2)])
def test_two_trains_of_dips_that_keep_in_step_get_one_row(offset, count):
    t = sector()
    model = with_signal(
        noise_model(t, white(t, np.random.default_rng(0)) - 9 * pulses(t, 3, 0.1)), 3
    )
    wave = model.wave(1).strict
    other = wave._replace(
        frequency=wave.frequency + offset, phase=wave.phase + 0.4, size=wave.size / 2
    )
    assert len(rows(model.with_wave(2, other))) == count
