"""The linear relaxation of a node: pivots from the last basis, and then a safe bound."""

import math

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel
from parcolony.compiled.random import uniform
from parcolony.model.arrays import Floats, Stream
from parcolony.relaxation.lp.dual_simplex import (
    BOUND,
    DUAL_FEASIBLE,
    FACTOR_WORK,
    FREE,
    FREE_ENTRIES,
    INACCURATE,
    OBJECTIVE,
    PHASE,
    PIVOTED,
    UNBOUNDED,
    WEAR,
    Simplex,
    Vertex,
    add_column,
    can_pivot,
    note_merit,
    pivot,
)
from parcolony.relaxation.lp.factors import factorise, new_factors, solve_column, solve_row
from parcolony.relaxation.lp.program import Program
from parcolony.relaxation.lp.safe_bound import safe_bound

NUDGE = 2e-7  # of a typical cost: reduced costs are raised by about so much, so that ties cannot stall the pivots
OVERSHOOT = 1e-4  # of a typical cost: the pivots stop once the nudged objective is so far above the cutoff

PAUSED, SOLVED, TOO_DEAR, INFEASIBLE = range(4)
UNPRICED, PRICED, UNDER_WAY, TO_THE_END = range(4)  # the phases; the last heeds no cutoff


def new_vertex(side: Floats, rows: int) -> Vertex:
    columns = len(side)
    return Vertex(np.zeros(PHASE + 1), np.zeros(columns), np.zeros(columns), side, np.ones(columns), np.zeros(rows))


def new_simplex(program: Program, side: Floats) -> Simplex:
    """It starts from the columns whose side is zero, or from a basis near them."""
    rows, columns = len(program.rows.start) - 1, len(side)
    return Simplex(
        vertex=new_vertex(side, rows),
        factors=new_factors(program),
        duals=np.zeros(rows),
        ray=np.zeros(rows),
        free=np.zeros(columns, np.uint32),
        sums=np.zeros(columns),
        listed=np.zeros(columns, np.uint32),
        entry=np.zeros(columns),
        candidate=np.zeros(columns, np.int64),
        column=np.zeros(rows),
        overlap=np.zeros(rows),
    )


@hot_kernel
def relax(program: Program, simplex: Simplex, stream: Stream, cutoff: float, most_work: int) -> tuple[int, int]:
    """Returns what came of it, and the work done. TOO_DEAR and INFEASIBLE are proved.

    SOLVED promises only that the bound and the reduced costs are safe: where accuracy fails, the values may be wrong.
    """
    numbers, work, outcome = simplex.vertex.numbers, 0, PIVOTED
    while work < most_work:
        is_worn = outcome == INACCURATE or numbers[WEAR] >= numbers[FACTOR_WORK] or not can_pivot(simplex)
        if is_worn:
            is_mended, spent = factorise(program, simplex.factors, simplex.vertex.side)
            numbers[WEAR], numbers[FACTOR_WORK], work = 0, 2 * spent + 1, work + spent
            numbers[PHASE] = UNPRICED if is_mended else numbers[PHASE]
        if numbers[PHASE] == UNPRICED:
            work += _price(program, simplex)
        if is_worn or numbers[PHASE] == PRICED:
            work += _take_sides(program, simplex, stream) if numbers[PHASE] == PRICED else 0
            work += _fill_values(program, simplex)
        outcome = PIVOTED
        if numbers[PHASE] == TO_THE_END or not numbers[OBJECTIVE] > cutoff + OVERSHOOT * program.typical:
            outcome, spent = pivot(program, simplex)
            work += spent
            if outcome == PIVOTED or (outcome == INACCURATE and simplex.factors.updates.size[0] > 0):
                continue
        work += _price(program, simplex)
        if numbers[BOUND] > cutoff:
            return TOO_DEAR, work
        if outcome == UNBOUNDED:
            excess, spent = safe_bound(program, simplex.ray, 0.0, simplex.entry)
            return INFEASIBLE if excess > 0 else SOLVED, work + spent
        if outcome != PIVOTED:
            return SOLVED, work
        work += _take_sides(program, simplex, stream) + _fill_values(program, simplex)
        numbers[PHASE] = TO_THE_END
    return PAUSED, work


@hot_kernel
def _price(program: Program, simplex: Simplex) -> int:
    """Work out the duals, the bound and the reduced costs from the true costs."""
    vertex, duals = simplex.vertex, simplex.duals
    for row in range(len(duals)):
        duals[row] = program.cost[simplex.factors.basis[row]]
    work = solve_row(simplex.factors, duals)
    bound, spent = safe_bound(program, duals, 1.0, vertex.reduced)
    vertex.numbers[BOUND], vertex.numbers[PHASE] = -math.inf if math.isnan(bound) else bound, PRICED
    return work + spent + len(duals)


@hot_kernel
def _take_sides(program: Program, simplex: Simplex, stream: Stream) -> int:
    """List the free columns, put those outside the basis at the bounds that they favour, and nudge their costs."""
    vertex, start, free, entries, share = simplex.vertex, program.columns.start, 0, 0, uniform(stream)
    for column in range(len(vertex.side)):
        side = vertex.side[column]
        if program.lower[column] < program.upper[column]:
            simplex.free[np.uint32(free)], free = column, free + 1
            entries += as_int(start[column + 1] - start[column]) + 2
            side = -side if side * vertex.reduced[column] < -DUAL_FEASIBLE * program.typical else side
            share = 4093.7 * share + 0.37  # which is random enough, and far quicker
            share -= math.floor(share)
            nudged = max(side * vertex.reduced[column], 0.0) + NUDGE * program.typical * (1 + share)
            vertex.side[column], vertex.reduced[column] = side, side * nudged
        vertex.value[column] = program.upper[column] if side < 0 else program.lower[column]
    vertex.numbers[FREE], vertex.numbers[FREE_ENTRIES], vertex.numbers[PHASE] = free, entries, UNDER_WAY
    return 2 * len(vertex.side) + 5 * free


@hot_kernel
def _fill_values(program: Program, simplex: Simplex) -> int:
    """Those of the basic columns, from the others; and the objective."""
    vertex, vector, objective, work = simplex.vertex, simplex.factors.vector, program.constant, 0
    for column in range(len(vertex.side)):
        if vertex.value[column] * vertex.side[column] != 0:
            add_column(program, column, -vertex.value[column], vector)
            objective += program.cost[column] * vertex.value[column]
            work += 10
    work += solve_column(simplex.factors, vector)
    for row in range(len(vector)):
        column = simplex.factors.basis[row]
        vertex.value[column], vector[row] = vector[row], 0.0
        objective += program.cost[column] * vertex.value[column]
        note_merit(program, simplex, row)
    vertex.numbers[OBJECTIVE] = objective
    return work + len(vertex.side) + 3 * len(vector)
