"""The master program of column generation.

It mixes columns so that they meet a demand, and pays a fine for each unit by which a row misses it. So it always has a
solution, and its duals stay in a box around a centre (Marsten's boxstep method). Its answers only steer the search for
a bound: no proof rests on their accuracy.
"""

import numpy as np

from parcolony.model.arrays import Floats
from parcolony.relaxation.simplex import Program

MOST_WORK = 50_000_000  # of one solution, which takes far less unless rounding errors make its pivots cycle
SOLVE_WORK = 150_000  # the interpreter's part


class Master:
    """The first columns are the fines: a unit too little in each row, and then a unit too much."""

    def __init__(self, demand: Floats, slacks: tuple[Floats, Floats] | None = None) -> None:
        """`slacks` are columns that always stay and are no part of a mix, and their costs."""
        rows, self._sign = len(demand), np.where(demand < 0, -1.0, 1.0)  # The first basis needs a demand of 0 or more.
        self._demand = self._amount = np.abs(demand)
        self._fines = self._lasting = 2 * rows
        self._program = Program.of_slacks(np.ones(rows)).with_columns(-np.eye(rows), np.ones(rows))
        self._cost = np.zeros(self._fines)  # the program's own are measured from the centre, in fines
        if slacks is not None:
            self.add(*slacks)
            self._lasting = len(self._cost)

    def add(self, columns: Floats, cost: Floats) -> None:
        """None may be empty. If there are many already, those that were furthest from the last solution give way."""
        program, kept = self._program.thinned(self._lasting)
        self._program, self._cost = program.with_columns(columns * self._sign, cost), np.append(self._cost[kept], cost)

    def solve(self, centre: Floats, fine: float) -> tuple[Floats, int]:
        """The best duals that differ from the centre by no more than the fine, and the work done."""
        program = self._program
        program.cost[:] = (self._cost - program.totals(centre * self._sign)) / fine
        program.cost[: self._fines] = 1.0
        self._amount, dual, _, work = program.solve(self._demand, None, MOST_WORK)
        return centre + fine * dual * self._sign, work + SOLVE_WORK

    @property
    def miss(self) -> float:
        """By how much the last solution misses the demand, over all rows."""
        return float(self._amount[self._program.basis < self._fines].sum())

    def mix(self) -> tuple[Floats, Floats]:
        """The columns of the last solution, cut to whole numbers, and their amounts."""
        is_added = self._program.basis >= self._lasting
        return self._program.dense(self._program.basis[is_added]).astype(float) * self._sign, self._amount[is_added]
