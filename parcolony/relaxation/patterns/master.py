"""The master program of column generation, by the simplex method on a dense tableau.

It mixes columns so that they meet a demand, and pays a fine for each unit by which a row misses it. So it always has a
solution, and its duals stay in a box around a centre (Marsten's boxstep method). Its answers only steer the search for
a bound: no proof rests on their accuracy.
"""

import numpy as np

from parcolony.compiled.kernel import hot_kernel
from parcolony.model.arrays import Floats, Longs

TINY = 1e-9  # a pivot, or a reduced cost as a share of the fine, that counts as zero
NUDGE = 1e-7  # each demand is raised by a different share of this, so that degenerate pivots cannot cycle
MOST_COLUMNS, KEPT_COLUMNS = 10, 7  # for each row, with the fines; each column makes every pivot dearer
PIVOTS = 20  # for each row, the most in one solution


class Master:
    """The first columns are the fines: a unit too little in each row, and then a unit too much."""

    def __init__(self, demand: Floats) -> None:
        rows = len(demand)
        self._fines, self._basis = 2 * rows, np.arange(rows)
        self._columns = np.vstack([np.eye(rows), -np.eye(rows)])
        self._tableau, self._cost = self._columns.copy(), np.zeros(self._fines)
        self._reduced = np.zeros(self._fines)
        self._amount = demand + NUDGE * (1 + np.sqrt(np.arange(rows) + 0.5) % 1)

    def add(self, columns: Floats, cost: Floats) -> None:
        """If there are many already, those that were furthest from the last solution give way."""
        if len(self._reduced) > MOST_COLUMNS * len(self._basis):
            self._reduced[: self._fines] = self._reduced[self._basis] = -np.inf
            kept = np.sort(np.argsort(self._reduced, kind="stable")[: KEPT_COLUMNS * len(self._basis)])
            self._columns, self._tableau, self._cost = self._columns[kept], self._tableau[kept], self._cost[kept]
            self._basis, self._reduced = np.searchsorted(kept, self._basis), self._reduced[kept]
        self._tableau = np.vstack([self._tableau, columns @ self._tableau[: len(self._basis)]])
        self._columns, self._cost = np.vstack([self._columns, columns]), np.append(self._cost, cost)

    def solve(self, centre: Floats, fine: float) -> tuple[Floats, int]:
        """The best duals that differ from the centre by no more than the fine, and the work done."""
        cost = (self._cost - self._columns @ centre) / fine
        cost[: self._fines] = 1.0
        self._reduced = cost - self._tableau @ cost[self._basis]
        work = pivot_to_optimum(self._tableau, self._reduced, self._amount, self._basis)
        return centre + fine * (1 - self._reduced[: len(centre)]), work + 2 * self._tableau.size

    @property
    def miss(self) -> float:
        """By how much the last solution misses the demand, over all rows."""
        return float(self._amount[self._basis < self._fines].sum())

    def mix(self) -> tuple[Floats, Floats]:
        """The columns of the last solution, and their amounts."""
        is_added = self._basis >= self._fines
        return self._columns[self._basis[is_added]], self._amount[is_added]


@hot_kernel
def pivot_to_optimum(tableau: Floats, reduced: Floats, amount: Floats, basis: Longs) -> int:
    """Primal simplex steps along the steepest edge. The tableau is column × row. Returns the work."""
    (columns, rows), work = tableau.shape, 0
    for _ in range(PIVOTS * rows):
        entering, steepest = -1, 0.0
        for column in range(columns):
            if reduced[column] < -TINY and reduced[column] ** 2 > steepest:
                length = 1.0
                for row in range(rows):
                    length += tableau[column, row] ** 2
                if reduced[column] ** 2 > steepest * length:
                    entering, steepest = column, reduced[column] ** 2 / length
                work += rows
        leaving, step = -1, np.inf
        for row in range(rows if entering >= 0 else 0):
            if tableau[entering, row] > 100 * TINY and amount[row] < step * tableau[entering, row]:
                leaving, step = row, amount[row] / tableau[entering, row]
        if leaving < 0:
            break
        edge = tableau[entering]
        for column in range(columns):
            if column != entering and abs(tableau[column, leaving]) > TINY**1.5:
                reduced[column] -= reduced[entering] * _eliminate(tableau[column], edge, leaving)
                work += 10 + rows // 3
        _eliminate(amount, edge, leaving)
        for row in range(rows):
            edge[row], amount[row] = row == leaving, amount[row] if amount[row] > 0 else 0.0
        reduced[entering], basis[leaving] = 0.0, entering
        work += 3 * columns
    return work


@hot_kernel
def _eliminate(column: Floats, edge: Floats, leaving: int) -> float:
    """Rewrite a column for the basis in which `edge` replaces that row's. Returns its new entry in that row."""
    factor = column[leaving] / edge[leaving]
    for row in range(len(column)):
        column[row] -= factor * edge[row]
    column[leaving] = factor
    return float(factor)
