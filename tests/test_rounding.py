"""Digits follow the error."""

import pytest

from astropy_mrperiod.rounding import with_error


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (13.1321, 0.0123, "13.132+/-0.012"),
        (5789343.8, 64210, "5789000+/-64000"),
        (0.1366066126, 6.4e-9, "0.1366066126+/-0.0000000064"),
        (2.5812e-8, 4.21e-9, "2.58e-8+/-0.42e-8"),
        (-1.84e-41, 6e-41, "-1.8e-41+/-6.0e-41"),
        (2.5, float("nan"), "2.500000"),
    ],
)
def test_a_value_is_rounded_to_the_second_digit_of_its_error(value, error, text):
    assert with_error(value, error) == text
