"""Decimal numbers as whole multiples of a unit, so that sums are exact and the user's units do not matter."""

import math
from fractions import Fraction

import numpy as np

from parcolony.model.arrays import Floats, Longs
from parcolony.model.evaluation import as_typed

EXACT_DIGITS = 1e15  # below this, no two whole numbers share a float after any shift of the decimal point
LARGEST_TOTAL = 2**61  # leaves int64 room to add and subtract two totals
SAMPLE = 64  # numbers that must pass before a whole table is tried


def whole_multiples(numbers: Floats) -> tuple[Longs, Fraction] | None:
    """The numbers as multiples of a power of ten, or None if that takes more than 15 digits."""
    largest = np.abs(numbers).max(initial=0)
    for decimals in range(23):  # 1e22 is the last power of ten that a float holds exactly
        scale = 10.0**decimals
        if largest * scale >= EXACT_DIGITS:
            break
        if all(np.array_equal(np.rint(part * scale) / scale, part) for part in (numbers.flat[:SAMPLE], numbers)):
            return np.rint(numbers * scale).astype(np.int64), Fraction(1, 10**decimals)
    return None


def whole_knapsack(weights: Floats, capacity: float) -> tuple[Longs, int, Fraction, bool]:
    """One agent's weights and capacity in whole units, the unit, and whether nothing was rounded.

    Where the digits do not fit, weights are rounded up by at most two units: a load that fits is then truly feasible.
    """
    limit = as_typed(capacity)
    found = whole_multiples(weights)
    exact = found is not None and found[0].sum(dtype=float) < LARGEST_TOTAL
    if found is not None and exact:
        whole, unit = found
    else:
        # Units this coarse dwarf both a float's distance from its decimal and the rounding of the division.
        step = 2.0 ** max(math.ceil(math.log2(weights.max())) - min(50, 60 - len(weights).bit_length()), -1000)
        whole, unit = np.where(weights > 0, np.floor(weights / step + 0.25) + 1, 0).astype(np.int64), Fraction(step)
    if exact and (divisor := int(np.gcd.reduce(whole))) > 1:
        whole, unit = whole // divisor, unit * divisor
    return whole, min(math.floor(limit / unit), int(whole.sum())), unit, exact
