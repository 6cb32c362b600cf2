"""The program of Gilmore and Gomory: cover the items' demand with patterns, within the bins' supply, at least cost.

It has a row for each item and then one for each bin. A column is a pattern, with a 1 in its bin's row. The dearest bin
costs 1. Where bins cost nothing they all do, so that the program packs tightly.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Indices, Longs, State
from parcolony.model.bins import Bins
from parcolony.relaxation.packing.pricing import price
from parcolony.relaxation.packing.simplex import Program

WHOLE = 2**30  # the dearest bin's cost, where rewards are whole numbers
GAIN = 2**9  # in those, what a new pattern must earn above its bin's cost; more than the simplex method's nudges
LEFT_OUT = 20.0  # the cost of an item that no pattern covers
SOME = 1e-4  # a smaller amount is none
ROUND_WORK = 500_000  # the interpreter's part


class Round(NamedTuple):
    """What a round of column generation found."""

    bins: float  # the program's value before the new patterns
    bound: float  # on the fixed costs of any plan for the demand; infinite if there is no such plan
    is_short: bool  # the solution leaves items out
    is_stuck: bool  # there are no new patterns


class Cover:
    """Keeps the program in `state`, beside the bins' `capacity` and the `demand`: the items and bins that are left."""

    def __init__(self, bins: Bins, state: State) -> None:
        self._bins, self._state, self._items = bins, state, len(bins.size)
        self.rows = self._items + len(bins.capacity)
        self._slacks = self.rows + self._items  # the columns before the patterns
        self._cost = bins.fixed_cost / bins.fixed_cost.max() if bins.fixed_cost.any() else np.ones(len(bins.capacity))

    def begin(self, agents: Indices | None) -> None:
        """Any item may be left out or covered twice, and any bin be spare. The first patterns are a plan's."""
        bins, items = self._bins, self._items
        program = Program.of_slacks(np.where(np.arange(self.rows) < items, LEFT_OUT, 0.0))
        program = program.with_columns(-np.eye(items, self.rows, dtype=np.int32), np.zeros(items))
        if agents is not None:
            used, holder = np.unique(agents, return_inverse=True)
            patterns, kind = np.zeros((len(used), items), np.int32), bins.bin_of[used]
            np.add.at(patterns, (holder, bins.item_of), 1)
            fits = (patterns @ bins.relaxed_size <= bins.capacity[kind]).all(axis=1)
            program = self._with_patterns(program, patterns[fits], kind[fits])
        self._state |= program._asdict()

    def generate(self, steps: int, most_work: int) -> tuple[Round | None, int]:
        """Solve the program and add the patterns that would improve it, unless the work runs out. Returns that too."""
        bins, items, program, demand = self._bins, self._items, self._program, self._state["demand"]
        # Of the capacities, only the first can have fallen since a pattern was found: it is the limit on the peak load.
        excess, column = np.append(bins.relaxed_size[:, 0], -self._state["capacity"][:, 0]), program.column
        usable = np.bincount(column, program.entry * excess[program.row]) <= 0
        usable[column[program.entry > demand[program.row]]] = False
        usable[: self._slacks] = True
        self._amount, dual, is_optimal, work = program.solve(demand, usable, most_work)
        if not is_optimal:
            return None, work + ROUND_WORK
        value, is_short = self._amount @ program.cost[program.basis], self._amount @ (program.basis < items) > SOME
        rewards = (np.clip(dual[:items], 0, LEFT_OUT) * WHOLE).astype(np.int64)
        asked = ((self._cost - dual[items:]) * WHOLE).astype(np.int64) + GAIN
        program, ceilings = program.thinned(self._slacks), [0] * len(asked)
        known = len(program.cost)
        for kind in np.flatnonzero(demand[items:]).tolist():
            left, capacity = demand[:items] * bins.allowed[kind], self._state["capacity"][kind]
            priced = price(bins.relaxed_size, left, rewards, capacity, int(asked[kind]), steps)
            program = self._with_patterns(program, priced.patterns, np.full(len(priced.patterns), kind))
            ceilings[kind], work = priced.ceiling, work + priced.work
        self._state |= program._asdict()
        bound = least_cost(rewards, ceilings, demand, bins.fixed_cost)
        return Round(float(value), bound, bool(is_short), len(program.cost) == known), work + ROUND_WORK

    def mix(self) -> tuple[Indices, Floats]:
        """The columns of the last round's solution that are patterns, and their amounts."""
        program = self._program
        is_used = (program.basis >= self._slacks) & (self._amount > SOME)
        return np.array([program.dense(column) for column in program.basis[is_used]]), self._amount[is_used]

    @property
    def _program(self) -> Program:
        return Program._make(self._state[name] for name in Program._fields)

    def _with_patterns(self, program: Program, patterns: Indices, kind: Longs) -> Program:
        columns = np.hstack([patterns, kind[:, None] == np.arange(len(self._cost))])
        return program.with_columns(columns, self._cost[kind])


def least_cost(rewards: Longs, ceilings: list[int], demand: Longs, fixed_cost: Floats) -> float:
    """Farley's bound, exactly: the bins in use earn all the items' rewards, and none earns more than its ceiling."""
    items, supply = demand[: len(rewards)].tolist(), demand[len(rewards) :].tolist()
    owed, cost = sum(reward * copies for reward, copies in zip(rewards.tolist(), items, strict=True)), Fraction(0)
    offers = zip(fixed_cost.tolist(), ceilings, supply, strict=True)
    for rate, most in sorted((Fraction(fixed) / top, top * count) for fixed, top, count in offers if top):
        cost, owed = cost + rate * min(owed, most), owed - min(owed, most)
    return math.inf if owed else math.nextafter(float(cost), 0)
