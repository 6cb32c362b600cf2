"""Floats as exact numbers, each of which counts as its shortest decimal, and their sums."""

import decimal
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parcolony.model.arrays import Floats
from parcolony.model.numbers import FIFTEEN_DIGITS, LAST_EXACT

MOST_DECIMALS = 22  # 1e22 is the last power of ten that a float holds exactly
HALF = 2**25  # splits 15 digits into two parts, of which floats can add up 2**28 without rounding


def as_typed(number: float) -> Fraction:
    """The shortest decimal that reads back as this float, so 0.1 is one tenth."""
    number = float(number)
    return Fraction(int(number)) if number.is_integer() and abs(number) <= LAST_EXACT else Fraction(repr(number))


def plain(number: Fraction) -> int | float:
    """A number for people and JSON: whole where it is whole."""
    return int(number) if number.denominator == 1 else float(number)


def plain_list(numbers: Floats) -> list[Any]:
    """Whole where they are whole, and None for NaN."""
    listed = numbers.astype(object)
    whole = (numbers == np.floor(numbers)) & (np.abs(numbers) <= LAST_EXACT)
    listed[whole], listed[np.isnan(numbers)] = numbers[whole].astype(np.int64), None
    return list(listed.tolist())


def exact_sums(numbers: Floats, group: NDArray[Any], groups: int) -> list[Fraction]:
    """The sum of each group's numbers. Those of up to 15 digits are added as whole numbers, by their decimals."""
    totals = np.zeros(groups, object)
    with decimal.localcontext(prec=decimal.MAX_PREC):
        for decimals in range(MOST_DECIMALS + 1):
            scale = float(10**decimals)
            whole = np.rint(numbers * scale)
            size = np.abs(whole)
            if size.min(initial=np.inf) >= FIFTEEN_DIGITS:
                break
            short = (whole / scale == numbers) & (size < FIFTEEN_DIGITS)
            if short.any():
                totals += _whole_sums(whole[short], group[short], groups) * Decimal(f"1e-{decimals}")
                numbers, group = numbers[~short], group[~short]
        distinct, which = np.unique(numbers, return_inverse=True)
        typed = np.fromiter(map(Decimal, map(repr, distinct.tolist())), object, len(distinct))
        np.add.at(totals, group, typed[which])
    return list(map(Fraction, totals))


def exact_sum(numbers: Floats) -> Fraction:
    return exact_sums(numbers, np.zeros(len(numbers), np.intp), 1)[0]


def _whole_sums(whole: Floats, group: NDArray[Any], groups: int) -> NDArray[Any]:
    high = np.floor(whole / HALF)
    parts = [np.bincount(group, part, groups).astype(np.int64).astype(object) for part in (high, whole - high * HALF)]
    return parts[0] * HALF + parts[1]
