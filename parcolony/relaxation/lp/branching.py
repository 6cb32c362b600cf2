"""Which column to branch on: by pseudo-costs, which a few trial pivots measure at first (reliability branching)."""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel
from parcolony.model.arrays import Floats, Longs
from parcolony.relaxation.lp.dual_simplex import (
    OBJECTIVE,
    PIVOTED,
    UNBOUNDED,
    Simplex,
    Vertex,
    can_pivot,
    note_merit,
    pivot,
)
from parcolony.relaxation.lp.program import Program

WHOLE = 1e-6  # a value so near to zero or one is not branched on
RELIABLE = 2  # measurements of each direction
MOST_TRIALS, TRIAL_PIVOTS = 16, 12  # at a node, and in each trial
LEAST_GAIN = 1e-6  # of a typical cost; it keeps a product from hiding one direction's gain


class Branching(NamedTuple):
    gains: Floats  # (down, up) × binary column: the sum of the bound's gains for a unit; the last is of all columns
    counts: Floats  # likewise
    score: Floats  # for each row
    saved: Vertex
    saved_basis: Longs


@hot_kernel
def learn(branching: Branching, column: int, up: int, gain: float) -> None:
    for place in (column, branching.gains.shape[1] - 1):
        branching.gains[up, place] += max(gain, 0.0)
        branching.counts[up, place] += 1


@hot_kernel
def choose(
    program: Program, simplex: Simplex, branching: Branching, cutoff: float, trials: int
) -> tuple[int, int, int]:
    """Returns a fractional column or -1, the value to give it first, and the work of the trials."""
    vertex, basis, score = simplex.vertex, simplex.factors.basis, branching.score
    has_leading, work = False, 0
    for row in range(len(basis)):
        column, value, score[row] = basis[row], vertex.value[basis[row]], 0.0
        if column < program.binaries and WHOLE < value < 1 - WHOLE and program.lower[column] < program.upper[column]:
            score[row] = _expected(program, branching, column, 0, value) * _expected(
                program, branching, column, 1, value
            )
            has_leading |= column < program.leading
    chosen, first, best = -1, 1, 0.0
    while True:
        row, highest = -1, best
        for other in range(len(basis)):
            if score[other] > highest and (basis[other] < program.leading or not has_leading):
                row, highest = other, score[other]
        if row < 0:
            return chosen, first, work
        column, value, score[row] = basis[row], vertex.value[basis[row]], 0.0
        for up in range(2):
            if trials > 0 and branching.counts[up, column] < RELIABLE:
                objective, spent = _try(program, simplex, branching, row, up, cutoff)
                learn(branching, column, up, (min(objective, cutoff) - vertex.numbers[OBJECTIVE]) / abs(up - value))
                trials, work = trials - 1, work + spent
                if objective > cutoff:  # That side closes at once, while its basis is near.
                    return column, up, work
        down, rise = _expected(program, branching, column, 0, value), _expected(program, branching, column, 1, value)
        if down * rise > best:
            chosen, first, best = column, int(rise * (1 - value) <= 2 * down * value or rise <= down), down * rise


@hot_kernel
def _expected(program: Program, branching: Branching, column: int, up: int, value: float) -> float:
    place = column if branching.counts[up, column] > 0 else branching.gains.shape[1] - 1
    unit = branching.gains[up, place] / branching.counts[up, place] if branching.counts[up, place] else program.typical
    return (unit + LEAST_GAIN * program.typical) * abs(up - value)


@hot_kernel
def _try(
    program: Program, simplex: Simplex, branching: Branching, row: int, up: int, cutoff: float
) -> tuple[float, int]:
    """The objective after a few pivots with the row's basic column fixed, and the work done. All is then put back."""
    vertex, factors, column = simplex.vertex, simplex.factors, simplex.factors.basis[row]
    updates, work = factors.updates.size[0], len(vertex.value)
    _copy(vertex, factors.basis, branching.saved, branching.saved_basis)
    program.lower[column] = program.upper[column] = up
    note_merit(program, simplex, row)
    for _ in range(TRIAL_PIVOTS):
        if vertex.numbers[OBJECTIVE] > cutoff or not can_pivot(simplex):
            break
        outcome, spent = pivot(program, simplex)
        work += spent
        if outcome != PIVOTED:
            vertex.numbers[OBJECTIVE] += np.inf if outcome == UNBOUNDED else 0.0
            break
    objective = vertex.numbers[OBJECTIVE]
    _copy(branching.saved, branching.saved_basis, vertex, factors.basis)
    program.lower[column], program.upper[column], factors.updates.size[0] = 0, 1, updates
    return objective, work


@hot_kernel
def _copy(source: Vertex, source_basis: Longs, target: Vertex, target_basis: Longs) -> None:
    for place in range(len(source.numbers)):
        target.numbers[place] = source.numbers[place]
    for column in range(len(source.value)):
        target.value[column], target.reduced[column] = source.value[column], source.reduced[column]
        target.side[column], target.weight[column] = source.side[column], source.weight[column]
    for row in range(len(source_basis)):
        target.merit[row], target_basis[row] = source.merit[row], source_basis[row]
