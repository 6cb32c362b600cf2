"""Gomory's mixed-integer cuts, from rows of the root's tableau.

Each step takes whatever coefficients suit it, and `safe_bound` finds the limit that holds for them. So a cut is valid
whatever the errors of the tableau (Cook, Dash, Fukasawa and Goycoolea).
"""

import math

import numpy as np

from parcolony.model.arrays import Floats
from parcolony.model.costs import EPSILON
from parcolony.relaxation.lp.formulation import Formulation
from parcolony.relaxation.lp.program import Program, first_slack
from parcolony.relaxation.lp.safe_bound import safe_bound

LEAST_FRACTION = 0.01  # of the tableau row's limit, from either whole number
LEAST_ENTRY = 1e-5  # of a cut's greatest
MOST_DENSITY = 0.3  # of the columns


def gomory_cut(form: Formulation, whole: Program, multipliers: Floats, side: Floats) -> tuple[Floats, float] | None:
    """Coefficients of all columns but the slacks, and the most that they add up to. None if the cut is of no use."""
    row = -_residue(whole, np.zeros(len(side)), multipliers)
    row = np.where(np.abs(row - np.rint(row)) < 1e-9, np.rint(row), row)
    rounded = _rounded(whole, row, -_least(whole, -row, -multipliers), np.where(side < 0, -1.0, 1.0))
    if rounded is None:
        return None
    row, most = rounded
    slacks, multipliers = first_slack(whole), row[first_slack(whole) :].copy()
    multipliers[: len(form.copies)] += _commonest(form, _residue(whole, row, multipliers))
    cut = _residue(whole, row, multipliers)
    cut[slacks:] = 0
    size = np.abs(cut).max()
    cut[np.abs(cut) < LEAST_ENTRY * size] = 0
    if not 0 < np.count_nonzero(cut) <= MOST_DENSITY * slacks:
        return None
    most -= _least(whole, row - cut, multipliers)
    # Unlike those of the other rows, its totals are not exact, so every plan must keep it with room to spare.
    most += 4 * EPSILON * (np.count_nonzero(cut) + 1) * (np.abs(cut) @ np.abs(whole.upper) + abs(most))
    unit = math.ldexp(1, math.frexp(size)[1] - 1)
    return cut[:slacks] / unit, most / unit


def _rounded(whole: Program, row: Floats, most: float, side: Floats) -> tuple[Floats, float] | None:
    """Mixed-integer rounding, with each column measured from the bound on its side."""
    bound = np.where(side < 0, whole.upper, whole.lower)
    most = _above(most, -row * bound)
    if not LEAST_FRACTION < (fraction := most % 1) < 1 - LEAST_FRACTION:
        return None
    entry, floor = row * side, np.floor(row * side)
    of_binaries = floor + np.maximum(entry - floor - fraction, 0) / (1 - fraction)
    rounded = np.where(np.arange(len(row)) < whole.binaries, of_binaries, np.minimum(entry, 0) / (1 - fraction))
    rounded = side * (rounded - EPSILON / LEAST_FRACTION**2 * (np.abs(entry) + 1) * (entry != 0))
    return rounded, _above(math.floor(most), rounded * bound)


def _above(number: float, products: Floats) -> float:
    """No less than the number plus the products, each of which has been rounded."""
    terms = np.append(products[products != 0], number)
    return math.fsum(terms.tolist()) + 2 * EPSILON * float(np.abs(terms).sum())


def _commonest(form: Formulation, row: Floats) -> Floats:
    """For each task, the median entry of its pairs. Subtracting that many times its own row makes a cut sparse."""
    entries = row[form.instance.agents :][: len(form.task)]
    return entries[np.lexsort((entries, form.task))][(form.start[:-1] + form.start[1:] - 1) // 2]


def _residue(whole: Program, row: Floats, multipliers: Floats) -> Floats:
    """What is left of a row after subtracting those multiples of the program's."""
    safe_bound(whole._replace(cost=row), multipliers, 1.0, residue := np.zeros(len(row)))
    return residue


def _least(whole: Program, row: Floats, multipliers: Floats) -> float:
    """No solution has a lesser total in this row."""
    return safe_bound(whole._replace(cost=row), multipliers, 1.0, np.zeros(len(row)))[0]
