"""The dual simplex method for columns with two bounds, with steepest edges and a ratio test that flips bounds.

Any basis is dual feasible once each other column is at the bound that its reduced cost favours. So the method needs no
first phase, and goes on from where it was whenever bounds change.
"""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.model.arrays import Floats, Longs
from parcolony.relaxation.lp.factors import NOTHING, Factors, add_entry, has_room, open_step, solve_column, solve_row
from parcolony.relaxation.lp.program import Places, Program

FEASIBLE = 1e-9  # by so much, a value may pass its bound
DUAL_FEASIBLE = 1e-9  # of a typical cost: by so much, a reduced cost may have the wrong sign
LEAST_ENTRY = 1e-9  # of the pivot row
AGREEMENT = 1e-6  # of the pivot as the row and the column give it
LEAST_WEIGHT = 1e-4
FEW_GROUPS = 4  # most ratio tests end within so many, each of which takes a pass over the candidates

PIVOTED, OPTIMAL, UNBOUNDED, INACCURATE = range(4)
# The places of `Vertex.numbers`.
OBJECTIVE, BOUND = 0, 1  # the first only steers, and the second is safe
FREE, FREE_ENTRIES = 2, 3  # how many columns are not fixed, and how many entries they have
WEAR, FACTOR_WORK = 4, 5  # once the updates have cost as much as the factors, those are worked out again
PHASE = 6


class Vertex(NamedTuple):
    """All that a pivot changes, but for the factors."""

    numbers: Floats
    value: Floats  # for each column ...
    reduced: Floats
    side: Floats  # ... 1 at its lower bound, -1 at its upper, and 0 in the basis ...
    weight: Floats  # ... and there, the square of its dual edge's length
    merit: Floats  # for each row, the square of what its basic column lacks, over that weight


class Simplex(NamedTuple):
    vertex: Vertex
    factors: Factors
    duals: Floats
    ray: Floats  # the row of the inverse that the last pivot took, signed so that the duals move along it
    free: Places  # the columns that are not fixed
    # The rest is room for a pivot.
    sums: Floats  # for each column; all zero between uses
    listed: Places  # the columns that have an entry in the pivot row ...
    entry: Floats  # ... and those entries
    candidate: Longs  # places in that list
    column: Floats  # for each row
    overlap: Floats


@hot_kernel
def pivot(program: Program, simplex: Simplex) -> tuple[int, int]:
    """Returns what came of it, and the work done. The factors must have room for an update."""
    vertex, factors, ray = simplex.vertex, simplex.factors, simplex.ray
    row, best = -1, 0.0
    for other in range(len(ray)):
        ray[other] = simplex.column[other] = 0.0
        if vertex.merit[other] > best:
            row, best = other, vertex.merit[other]
    if row < 0:
        return OPTIMAL, len(ray)
    leaving = factors.basis[row]
    sign = 1.0 if vertex.value[leaving] > program.upper[leaving] else -1.0
    target, ray[row] = program.upper[leaving] if sign > 0 else program.lower[leaving], sign
    work = solve_row(factors, ray)
    listed, spent = _fill_row(program, simplex, leaving)
    chosen, flips, tested = _ratio_test(program, simplex, listed, abs(vertex.value[leaving] - target))
    work += spent + tested + 3 * len(ray) + 150
    if chosen < 0:
        return UNBOUNDED, work
    entering, entry = as_int(simplex.listed[chosen]), simplex.entry[chosen]
    add_column(program, entering, 1.0, simplex.column)
    work += solve_column(factors, simplex.column) + solve_column(factors, simplex.overlap)
    if not abs(sign * simplex.column[row] - entry) < AGREEMENT * abs(entry):
        return INACCURATE, work
    if flips:
        work += _flip(program, simplex, flips)
    step = (vertex.value[leaving] - target) / simplex.column[row]
    vertex.numbers[OBJECTIVE] += vertex.reduced[entering] * step
    dual_step = max(vertex.reduced[entering] / entry, 0.0)
    for at in range(listed):
        vertex.reduced[simplex.listed[at]] -= dual_step * simplex.entry[at]
    vertex.reduced[entering], vertex.side[entering] = 0.0, 0.0
    vertex.reduced[leaving], vertex.side[leaving], vertex.value[leaving] = -sign * dual_step, -sign, target
    vertex.value[entering] += step
    return PIVOTED, work + _exchange(program, simplex, row, entering, step)


@hot_kernel
def add_column(program: Program, column: int, times: float, vector: Floats) -> None:
    columns = program.columns
    for at in range(columns.start[column], columns.start[column + 1]):
        vector[columns.across[at]] += times * columns.entry[at]


@inline_kernel
def note_merit(program: Program, simplex: Simplex, row: int) -> None:
    vertex, column = simplex.vertex, np.uint32(simplex.factors.basis[row])
    lack = max(program.lower[column] - vertex.value[column], vertex.value[column] - program.upper[column])
    vertex.merit[row] = lack * lack / vertex.weight[column] if lack > FEASIBLE else 0.0


@hot_kernel
def _fill_row(program: Program, simplex: Simplex, leaving: int) -> tuple[int, int]:
    """List the pivot row, by rows or by columns as is less work. Returns its length, and the work done."""
    vertex, rows, columns, ray, sums = simplex.vertex, program.rows, program.columns, simplex.ray, simplex.sums
    weight, entries, listed, free = 0.0, 0, 0, int(vertex.numbers[FREE])
    for row in range(len(ray)):
        simplex.overlap[row] = ray[row]
        if abs(ray[row]) > NOTHING:
            weight += ray[row] * ray[row]
            entries += as_int(rows.start[row + 1] - rows.start[row])
    vertex.weight[leaving] = weight
    by_rows = entries < vertex.numbers[FREE_ENTRIES]
    for row in range(len(ray) if by_rows else 0):
        value = ray[row]
        if abs(value) > NOTHING:
            for at in range(rows.start[row], rows.start[row + 1]):
                sums[rows.across[at]] += value * rows.entry[at]
    for place in range(free):
        column = simplex.free[place]
        total = sums[column]
        if not by_rows and vertex.side[column] != 0:
            for at in range(columns.start[column], columns.start[column + 1]):
                total += columns.entry[at] * ray[columns.across[at]]
        simplex.listed[np.uint32(listed)], simplex.entry[np.uint32(listed)] = column, total
        listed += abs(total * vertex.side[column]) > NOTHING
    for column in range(len(sums) if by_rows else 0):
        sums[column] = 0.0
    return listed, min(entries, int(vertex.numbers[FREE_ENTRIES])) + free + 4 * listed


@hot_kernel
def _ratio_test(program: Program, simplex: Simplex, listed: int, slope: float) -> tuple[int, int, int]:
    """Pass groups of nearly equal ratios while the objective still rises, and take the largest entry of the last.

    Returns its place in the list or -1, how many of the first candidates have been passed, and the work done.
    """
    vertex, candidate, count, passed, groups, work = simplex.vertex, simplex.candidate, 0, 0, 0, 0
    for place in range(listed):
        candidate[np.uint32(count)] = place
        count += simplex.entry[place] * vertex.side[simplex.listed[place]] > LEAST_ENTRY
    while passed < count:
        if groups >= FEW_GROUPS:
            passed, slope, spent = _pass_many(program, simplex, passed, count, slope)
            work += spent
        reach, chosen, largest, end = np.inf, -1, 0.0, passed
        for place in range(passed, count):
            column, entry = simplex.listed[np.uint32(candidate[place])], simplex.entry[np.uint32(candidate[place])]
            room = max(vertex.reduced[column] * vertex.side[column], 0.0) + DUAL_FEASIBLE * program.typical
            reach = min(reach, room / abs(entry))
        for place in range(passed, count):
            at = np.uint32(candidate[place])
            column, entry = simplex.listed[at], abs(simplex.entry[at])
            if not vertex.reduced[column] / simplex.entry[at] > reach:
                candidate[place], candidate[end], end = candidate[end], at, end + 1
                slope -= entry * (program.upper[column] - program.lower[column])
                if entry > largest:
                    chosen, largest = as_int(at), entry
        work += 3 * (count - passed) + 20
        if not slope > FEASIBLE:
            return chosen, passed, work
        passed, groups = end, groups + 1
    return -1, passed, work


@hot_kernel
def _pass_many(program: Program, simplex: Simplex, passed: int, count: int, slope: float) -> tuple[int, float, int]:
    """Pass candidates of least ratio by quickselect, since a dense row can have as many groups as columns.

    At least one is left, and the slope stays positive. Returns how many have been passed, the slope, and the work done.
    """
    reduced, candidate, work = simplex.vertex.reduced, simplex.candidate, 0
    while count - passed > 1:
        middle = candidate[(passed + count) // 2]
        ratio, end, fall = reduced[simplex.listed[middle]] / simplex.entry[middle], passed, 0.0
        for place in range(passed, count):
            at = np.uint32(candidate[place])
            column = simplex.listed[at]
            if reduced[column] / simplex.entry[at] < ratio:
                candidate[place], candidate[end], end = candidate[end], at, end + 1
                fall += abs(simplex.entry[at]) * (program.upper[column] - program.lower[column])
        work += 6 * (count - passed)
        if end == passed:
            break
        if slope - fall > FEASIBLE:
            passed, slope = end, slope - fall
        else:
            count = end
    return passed, slope, work


@hot_kernel
def _flip(program: Program, simplex: Simplex, flips: int) -> int:
    """Move the candidates that have been passed to their other bounds."""
    vertex, vector = simplex.vertex, simplex.factors.vector
    for place in range(flips):
        column = as_int(simplex.listed[simplex.candidate[place]])
        other = program.upper[column] if vertex.side[column] > 0 else program.lower[column]
        add_column(program, column, other - vertex.value[column], vector)
        vertex.numbers[OBJECTIVE] += vertex.reduced[column] * (other - vertex.value[column])
        vertex.value[column], vertex.side[column] = other, -vertex.side[column]
    work = solve_column(simplex.factors, vector) + len(vector) + 20 * flips
    for row in range(len(vector)):
        if vector[row] != 0:
            vertex.value[simplex.factors.basis[row]] -= vector[row]
            vector[row] = 0.0
            note_merit(program, simplex, row)
            work += 6
    return work


@hot_kernel
def _exchange(program: Program, simplex: Simplex, row: int, entering: int, step: float) -> int:
    """Update the basic values, their weights (Forrest and Goldfarb) and the factors."""
    vertex, basis, updates, work = simplex.vertex, simplex.factors.basis, simplex.factors.updates, 0
    scale, weight = 1 / simplex.column[row], vertex.weight[basis[row]]
    twice = -2 * vertex.side[basis[row]]  # The overlaps have the ray's sign.
    open_step(updates, row, scale)
    for other in range(len(basis)):
        entry = simplex.column[other]
        if abs(entry) > NOTHING and other != row:
            column, share = np.uint32(basis[other]), entry * scale
            vertex.value[column] -= step * entry
            change = share * (share * weight - twice * simplex.overlap[other])
            vertex.weight[column] = max(vertex.weight[column] + change, LEAST_WEIGHT)
            note_merit(program, simplex, other)
            add_entry(updates, other, entry)
            work += 10
    basis[row], vertex.weight[entering] = entering, max(weight * scale * scale, LEAST_WEIGHT)
    note_merit(program, simplex, row)
    updates.size[0] += 1
    vertex.numbers[WEAR] += 2 * updates.start[updates.size[0]] + 6 * updates.size[0]
    return work


@inline_kernel
def can_pivot(simplex: Simplex) -> bool:
    return has_room(simplex.factors.updates, len(simplex.ray))
