"""How near a stated figure must come to the true one."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats
from parcolony.model.numbers import LAST_EXACT
from parcolony.model.sums import MOST_DECIMALS, as_typed, plain

TOLERANCE = 1e-12  # relative; lets pass a sum that another program made in floats
FINEST_STEP = Fraction(1, 10**6)  # ... whose error may well exceed a finer step


class Precision(NamedTuple):
    """For sums of one kind of number. However large a sum is, half a step never passes for rounding."""

    step: Fraction | None  # sums differ by this or more; None where the numbers use all of a float's digits
    from_workbook: bool  # it keeps 15 digits

    def agrees(self, stated: float, true: Fraction) -> bool:
        # Our workbooks are written with 16 digits, so their figures are rounded twice.
        if self.from_workbook and stated in map(_fifteen_digits, (float(true), float(f"{float(true):.16g}"))):
            return True
        if isinstance(stated, float) and stated == float(true):
            return True
        error = abs(exactly(stated) - true)
        return error <= TOLERANCE * abs(true) and (self.step is None or error < self.step / 2)

    def leaves_room(self, bound: float, objective: Fraction) -> bool:
        """Whether a sum one step better could lie between them. A float may have been rounded to the safe side."""
        rounding = Fraction(math.ulp(bound)) if isinstance(bound, float) else 0
        distance = abs(exactly(bound) - objective)
        return self.step is not None and distance >= self.step and distance > rounding


def exactly(stated: float) -> Fraction:
    return Fraction(stated) if isinstance(stated, int) else as_typed(stated)


def shown(stated: float) -> int | float:
    return plain(exactly(stated))


def step_of(numbers: Floats) -> Fraction | None:
    """The last decimal place that the numbers use, or None if a float has no digit to spare for some."""
    size = np.abs(numbers[np.isfinite(numbers) & (numbers != 0)])
    huge = size > LAST_EXACT
    if huge.all() or any(number != _fifteen_digits(number) for number in np.unique(size[huge]).tolist()):
        return None
    size = size[~huge]
    for decimals in range(MOST_DECIMALS + 1):
        scale = float(10**decimals)
        if size.max() * scale > LAST_EXACT:
            break
        size = size[np.rint(size * scale) / scale != size]
        if not len(size):
            return max(Fraction(1, 10**decimals), FINEST_STEP)
    return None


def _fifteen_digits(number: float) -> float:
    return float(f"{number:.15g}")
