"""The program of Gilmore and Gomory: cover the items' demand with patterns, within the bins' supply, at least cost.

It has a row for each item and then one for each bin. A column is a pattern, with a 1 in its bin's row, or leaves out an
item. The dearest of those costs 1. Where nothing has a cost all bins do, so that the program packs tightly.

A cap on the agents in use is no row of it. Where all bins cost the same, the program uses as few as it can anyway.
"""

import math
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Flags, Floats, Indices, Longs, State
from parcolony.model.bins import Bins
from parcolony.model.costs import EPSILON
from parcolony.relaxation.packing.pricing import Priced, price
from parcolony.relaxation.simplex import Program

WHOLE = 2**30  # a cost of 1, where rewards are whole numbers
GAIN = 2**9  # in those, what a new pattern must earn above its bin's cost; more than the simplex method's nudges
MISSING = 20.0  # the cost of a required item that no pattern covers
FIRST_STEPS, MOST_STEPS = 2**16, 2**23  # of a round's searches for patterns; they grow while those find nothing
LEAST_STEPS = 64  # for each item in each bin
SLACK = 1e-3  # by which an amount may miss a whole number
SOME = 1e-4  # a smaller amount is none
DOUBT = 1e-6  # the nudges and the least gain may raise the program's value by this share, and by this for each row
ROUND_WORK = 500_000  # the interpreter's part


class Round(NamedTuple):
    """What a round of column generation found."""

    bins: float  # the program's value before the new patterns
    bound: float  # on the cost of any plan for the demand; infinite if there is no such plan
    is_short: bool  # the solution leaves required items out, or uses more bins than it may
    is_stuck: bool  # there are no new patterns


class Cover:
    """Keeps the program in `state`, beside the bins' `capacity` and the `demand`: the items and bins that are left."""

    def __init__(self, bins: Bins, state: State) -> None:
        self._bins, self._state, self._items = bins, state, len(bins.size)
        self.rows = self._items + len(bins.capacity)
        self.first_steps = max(FIRST_STEPS, LEAST_STEPS * bins.allowed.size)
        self._slacks = self.rows + self._items  # the columns before the patterns
        self._is_required = np.append(np.isinf(bins.left_out), False)  # the last stands for all further columns
        self.unit = float(max(bins.fixed_cost.max(), bins.left_out.max(where=~self._is_required[:-1], initial=0)))
        self._cost = bins.fixed_cost / self.unit if self.unit else np.ones(len(bins.capacity))
        self._left_out = np.minimum(bins.left_out / (self.unit or 1), MISSING)

    def begin(self, agents: Indices | None) -> None:
        """Any item may be left out or covered twice, and any bin be spare. The first patterns are a plan's."""
        bins, items = self._bins, self._items
        program = Program.of_slacks(np.append(self._left_out, np.zeros(len(self._cost))))
        program = program.with_columns(-np.eye(items, self.rows, dtype=np.int32), np.zeros(items))
        if agents is not None:
            is_packed = agents < len(bins.bin_of)
            used, holder = np.unique(agents[is_packed], return_inverse=True)
            patterns, kind = np.zeros((len(used), items), np.int32), bins.bin_of[used]
            np.add.at(patterns, (holder, bins.item_of[is_packed]), 1)
            patterns *= bins.allowed[kind]
            fits = (patterns @ bins.relaxed_size <= bins.capacity[kind]).all(axis=1)
            program = self._with_patterns(program, patterns[fits], kind[fits])
        self._state |= program._asdict()

    def generate(self, steps: int, most_work: int, enough: float = -math.inf) -> tuple[Round | None, int]:
        """Solve the program and add the patterns that would improve it, unless the work runs out. Returns that too.

        A solution that is within a budget of `enough` ends the round at once.
        """
        items, program, demand = self._items, self._program, self._state["demand"]
        usable = self._usable(program)
        usable[: self._slacks] = True
        self._amount, dual, is_optimal, work = program.solve(demand, usable, most_work)
        if not is_optimal:
            return None, work + ROUND_WORK
        is_short = (self._amount[self._is_required.take(program.basis, mode="clip")] > SOME).any()
        if self._bins.most_used is not None:
            allowed = self._bins.most_of(demand[items:], demand[items:]).sum()
            is_short |= self._amount[program.basis >= self._slacks].sum() > allowed + SLACK
        outcome = Round(float(dual @ demand), 0.0, bool(is_short), True)
        if self.is_within(outcome, enough):
            return outcome, work + ROUND_WORK
        rewards = (np.clip(dual[:items], 0, self._left_out) * WHOLE).astype(np.int64)
        asked = np.maximum((self._cost - dual[items:]) * WHOLE, 0).astype(np.int64) + GAIN
        (program, _), ceilings = program.thinned(self._slacks), np.zeros_like(asked)
        known = len(program.cost)
        for family in self._bins.families:
            if len(kinds := family[demand[items + family] > 0]):
                priced = self._price(kinds, rewards, asked[kinds], steps // self._bins.allowed.size)
                program = self._with_patterns(program, priced.patterns, kinds[priced.bin])
                ceilings[kinds], work = priced.ceilings, work + priced.work
        self._state |= program._asdict()
        bound = least_cost(self._bins, rewards, ceilings, demand)
        return outcome._replace(bound=bound, is_stuck=len(program.cost) == known), work + ROUND_WORK

    def is_within(self, outcome: Round, budget: float) -> bool:
        """Whether the round's solution packs all that it must, and seems to cost no more than that."""
        return not outcome.is_short and (outcome.bins * (1 - DOUBT) - DOUBT * self.rows) * self.unit <= budget

    def mix(self) -> tuple[Indices, Floats]:
        """The columns of the last round's solution that are patterns, and their amounts."""
        program = self._program
        is_used = (program.basis >= self._slacks) & (self._amount > SOME)
        return program.dense(program.basis[is_used]), self._amount[is_used]

    @property
    def _program(self) -> Program:
        return Program._make(self._state[name] for name in Program._fields)

    def _usable(self, program: Program) -> Flags:
        # Of the capacities, only the first can have fallen since a pattern was found: it is the limit on the peak load.
        excess = np.append(self._bins.relaxed_size[:, 0], -self._state["capacity"][:, 0])
        is_over = np.logical_or.reduceat(program.entry > self._state["demand"].take(program.row), program.start[:-1])
        return np.asarray((program.totals(excess) <= 0) & ~is_over)

    def _price(self, kinds: Longs, rewards: Longs, asked: Longs, steps: int) -> Priced:
        left = self._state["demand"][: self._items] * self._bins.allowed[kinds].any(axis=0)
        return price(self._bins.relaxed_size, left, rewards, self._state["capacity"][kinds], asked, steps)

    def _with_patterns(self, program: Program, patterns: Indices, kind: Longs) -> Program:
        columns = np.hstack([patterns, kind[:, None] == np.arange(len(self._cost))])
        return program.with_columns(columns, self._cost[kind])


def least_cost(bins: Bins, rewards: Longs, ceilings: Longs, demand: Longs) -> float:
    """Farley's bound: each item's reward is earned by a bin, which earns at most its ceiling, or by leaving it out.

    The rewards are counted exactly, and go to the lowest bidders. Under a cap, so many bins must be able to earn them.
    """
    earnings = np.append(rewards, ceilings)
    most = earnings.astype(object) * demand
    owed, paid = most[: len(rewards)].sum(), []
    earnable = ceilings.astype(object) @ bins.most_of(ceilings, demand[len(rewards) :])
    if most[: len(rewards)][np.isinf(bins.left_out)].sum() > earnable:
        return math.inf
    rate = np.where(earnings > 0, np.append(bins.left_out, bins.fixed_cost), np.inf) / np.maximum(earnings, 1)
    for bidder in np.argsort(rate, kind="stable").tolist():
        if not owed or rate[bidder] == math.inf:
            break
        paid.append(rate[bidder] * min(owed, most[bidder]))
        owed -= min(owed, most[bidder])
    return math.inf if owed else math.fsum(paid) * (1 - 4 * EPSILON)


def agents_of(bins: Bins, patterns: Indices) -> Indices:
    """Each task's agent, where each pattern gets an agent of its bin, and tasks of its items. The others stay out."""
    items, holder = len(bins.size), np.full(len(patterns) + 1, len(bins.bin_of))
    kind = patterns[:, items:].argmax(axis=1)
    for each in np.unique(kind):
        holder[:-1][kind == each] = np.flatnonzero(bins.bin_of == each)[: np.count_nonzero(kind == each)]
    held = np.vstack([patterns[:, :items], bins.demand - patterns[:, :items].sum(axis=0)])
    item, pattern = np.nonzero(held.T)
    agents = np.zeros(len(bins.item_of), np.int32)
    agents[np.argsort(bins.item_of, kind="stable")] = np.repeat(holder[pattern], held[pattern, item])
    return agents
