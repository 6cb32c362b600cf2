from fractions import Fraction

import numpy as np
import pytest

from parcolony.model.decimals import decimals
from parcolony.model.sums import as_typed

RNG = np.random.default_rng(1)
POWERS = np.array([*(float(f"1e{power}") for power in range(-323, 309)), *np.ldexp(1.0, np.arange(-1074, 1024))])
NUMBERS = {
    "any bits": RNG.integers(0x7FF << 52, size=10_000).view(float),
    "real": RNG.random(10_000),
    "noisy": RNG.integers(10**6, size=10_000) * 0.001,
    "thirds": np.arange(3000) / 3,
    "ties": np.ldexp(RNG.integers(2**52, 2**53, 10_000).astype(float), RNG.integers(-8, 12, 10_000)),
    "few bits": np.ldexp(RNG.integers(1000, size=10_000).astype(float), RNG.integers(-40, 80, 10_000)),
    "around powers": np.concatenate([POWERS, np.nextafter(POWERS, 0), np.nextafter(POWERS, np.inf)]),
    "none": np.zeros(0),
}


@pytest.mark.parametrize("kind", NUMBERS)
def test_decimals_are_those_that_python_prints(kind):
    digits, places = decimals(NUMBERS[kind])
    for number, numerator, shift in zip(NUMBERS[kind].tolist(), digits.tolist(), places.tolist(), strict=True):
        assert numerator / Fraction(10) ** shift == as_typed(number), number
