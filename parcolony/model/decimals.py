"""The shortest decimal that reads back as each float, for whole arrays: `as_typed` without a call for each number."""

import functools
import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Longs

MOST_PLACES = 250  # ten to a greater power, or to less than its negative, is too near the end of the floats
NEAR = 1e-6  # of the last digit; far above the error of the products below


class Decimals(NamedTuple):
    """Each number is digits / 10**places. A greater number never has more places, unless the other is zero."""

    digits: Longs  # zero, or from 1e16 up to 2e17
    places: Longs


def decimals(numbers: Floats) -> Decimals:
    """The decimals of finite numbers that are not negative."""
    mantissa, exponent = np.frexp(numbers)
    places = 16 - np.floor((exponent - 1) * math.log10(2)).astype(np.int64)
    extreme = np.abs(places) > MOST_PLACES
    power, power_rest = _powers_of_ten().take(places + MOST_PLACES, axis=1, mode="clip")
    moderate = np.where(extreme, 0, numbers)
    scaled, rest = _exact_product(moderate, power)
    hundreds = scaled.astype(np.int64) // 100 * 100
    tail = (scaled.astype(np.int64) - hundreds) + rest + moderate * power_rest

    # Whatever lies within half a float's spacing reads back as that float, and that is from 0.55 to 23 last digits.
    reach = np.ldexp(power, np.where(extreme, 0, exponent - 54))
    shortest = np.rint(tail)
    too_close = extreme | (mantissa == 0.5) | (np.abs(tail - shortest) > 0.5 - NEAR)
    for grain in (10, 100):
        nearest = np.rint(tail / grain) * grain
        distance = np.abs(tail - nearest)
        shortest = np.where(distance < reach, nearest, shortest)
        too_close |= np.abs(distance - np.minimum(reach, grain / 2)) < NEAR
    digits = hundreds + shortest.astype(np.int64)

    # Python settles the ties, and the powers of two, below which floats lie twice as close.
    distinct, first, which = np.unique(numbers[too_close], return_index=True, return_inverse=True)
    settled = map(_digits, distinct.tolist(), places[too_close][first].tolist())
    digits[too_close] = np.fromiter(settled, np.int64)[which]
    return Decimals(digits, places)


def _digits(number: float, places: int) -> int:
    numerator, denominator = Decimal(repr(number)).as_integer_ratio()
    return int(numerator * 10 ** max(places, 0) // (denominator * 10 ** max(-places, 0)))


@functools.cache
def _powers_of_ten() -> Floats:
    """Two rows: the float nearest to each power, and what it lacks."""
    columns = []
    for places in range(-MOST_PLACES, MOST_PLACES + 1):
        above, below = 10 ** max(places, 0), 10 ** max(-places, 0)
        numerator, denominator = (above / below).as_integer_ratio()
        columns.append((above / below, (above * denominator - numerator * below) / (below * denominator)))
    return np.array(columns).T.copy()


def _exact_product(left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """Dekker's product: the rounded product, and what rounding took from it."""
    (left_high, left_low), (right_high, right_low) = _halves(left), _halves(right)
    product = left * right
    rest = left_high * right_high - product + left_high * right_low + left_low * right_high + left_low * right_low
    return product, rest


def _halves(numbers: Floats) -> tuple[Floats, Floats]:
    spread = numbers * (2**27 + 1)
    high = spread - (spread - numbers)
    return high, numbers - high
