"""Decimal numbers as whole multiples of a unit, so that sums are exact and the user's units do not matter."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Longs
from parcolony.model.evaluation import as_typed

EXACT_DIGITS = 1e15  # below this, no two whole numbers share a float after any shift of the decimal point
LARGEST_TOTAL = 2**61  # leaves int64 room to add and subtract two totals
SAMPLE = 64  # numbers that must pass before a whole table is tried
MOST_DISTINCT = 2000  # an agent with more different weights than this is not searched for a common measure
FINEST_MEASURE = 10_000  # ... which is at least its lightest weight over this


class WholeKnapsack(NamedTuple):
    """One agent's weights and capacity in whole units."""

    weights: Longs
    capacity: int
    unit: Fraction
    exact: bool  # the same sets fit as before; otherwise weights were rounded, and none up by more than two units
    step: int = 1  # every weight is very nearly a multiple of this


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


def whole_knapsack(weights: Floats, capacity: float) -> WholeKnapsack:
    """A knapsack of whole numbers in which nothing fits that did not fit before. No weight may exceed the capacity."""
    limit = as_typed(capacity)
    found = _decimal(weights, limit) or _near_multiples(weights, limit) or _rounded(weights, limit)
    whole, room, unit, exact, step = found
    if exact and step == 1 and (divisor := int(np.gcd.reduce(whole))) > 1:
        whole, room, unit = whole // divisor, room // divisor, unit * divisor
    return WholeKnapsack(whole, min(room, int(whole.sum())), unit, exact, step)


def _decimal(weights: Floats, limit: Fraction) -> WholeKnapsack | None:
    found = whole_multiples(weights)
    if found is None or found[0].sum(dtype=float) >= LARGEST_TOTAL:
        return None
    return WholeKnapsack(found[0], math.floor(limit / found[1]), found[1], True)


def _near_multiples(weights: Floats, limit: Fraction) -> WholeKnapsack | None:
    """For weights such as 1/3 or 9 * 0.001, which miss a multiple of some measure only in their last digits.

    Those digits matter only to loads of exactly the capacity's multiple, so the gap above them can be closed up.
    """
    distinct, which, counts = np.unique(weights, return_inverse=True, return_counts=True)
    if len(distinct) > MOST_DISTINCT or (measure := _common_measure(distinct[distinct > 0])) is None:
        return None
    values = [as_typed(value) for value in distinct.tolist()]
    multiples = [round(value / measure) for value in values]
    misses = [value - multiple * measure for value, multiple in zip(values, multiples, strict=True)]
    totals = [miss * count for miss, count in zip(misses, counts.tolist(), strict=True)]
    under, over = sum(total for total in totals if total < 0), sum(total for total in totals if total > 0)
    if over - under >= measure / 4:
        return None
    room = round(limit / measure)
    spare, stretch = limit - room * measure, 1
    if under <= spare < over:  # the last digits decide
        per_digit = math.lcm(*(miss.denominator for miss in misses))
        stretch = 4 * int((over - under) * per_digit) + 1
        multiples = [whole * stretch + int(miss * per_digit) for whole, miss in zip(multiples, misses, strict=True)]
        room, measure = room * stretch + math.floor(spare * per_digit), measure / stretch
    elif spare < under:
        room -= 1
    if max(multiples) * len(weights) >= LARGEST_TOTAL:
        return None
    return WholeKnapsack(np.array(multiples, np.int64)[which], room, measure, True, stretch)


def _common_measure(rising: Floats) -> Fraction | None:
    """The number of which all are whole multiples, but for rounding."""
    parts = 1
    for ratio in (rising / rising[0]).tolist():
        parts *= Fraction(ratio * parts).limit_denominator(FINEST_MEASURE // parts).denominator
        if not math.isclose(ratio * parts, round(ratio * parts), rel_tol=1e-14):
            return None
    return as_typed(rising[0]) / parts


def _rounded(weights: Floats, limit: Fraction) -> WholeKnapsack:
    # Units this coarse dwarf both a float's distance from its decimal and the rounding of the division.
    step = 2.0 ** max(math.ceil(math.log2(weights.max())) - min(50, 60 - len(weights).bit_length()), -1000)
    whole = np.where(weights > 0, np.floor(weights / step + 0.25) + 1, 0).astype(np.int64)
    room = min(math.floor(limit / Fraction(step)), int(whole.sum()))
    # Capacities are often the total or the heaviest of the weights, and rounding must not spoil those fits.
    if math.isclose(weights.sum(), limit) and sum(map(as_typed, weights.tolist())) <= limit:
        room = int(whole.sum())
    return WholeKnapsack(np.minimum(whole, room), room, Fraction(step), False)
