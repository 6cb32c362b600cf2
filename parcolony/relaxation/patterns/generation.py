"""Column generation at one node.

The master program mixes the known patterns, its duals are the next rewards, and the patterns that earn most at those
join it. The bound is worked out from the rewards alone.
"""

import numpy as np

from parcolony.model.arrays import Floats
from parcolony.relaxation.patterns.choice import Choice, Columns, Mix, Pricing
from parcolony.relaxation.patterns.master import Master
from parcolony.relaxation.patterns.store import Store
from parcolony.relaxation.simplex import TINY

FIRST_COLUMNS = 5  # from the store, for each row of the master
GROWTH = 2.0  # of the box, after a step that gained half of what it might
MOST_STEPS = 200_000  # of one team's search for its best pattern
MOST_WORK = 50_000_000  # then the run has its turn
ROUND_WORK = 250_000  # the interpreter's part
ROUGH = 0.01  # of the bound's distance to the cutoff: pricing forgoes so much, or it would visit all patterns that tie
MET = 1e-4  # a mix that misses the demand by less meets it

CLOSED, OPEN, UNFINISHED, TOO_HARD = range(4)  # what became of a node


class Generation:
    """`rewards` are the best so far and `bound` is theirs. The next ones differ from them by no more than `box`."""

    def __init__(self, choice: Choice, store: Store, rewards: Floats, box: float, cutoff: float, gap: float) -> None:
        """`gap` is how far the node's bound so far lies below the cutoff."""
        self._cutoff, self._gap = cutoff, gap
        self.rewards, self.box, self.bound, self.work = rewards, box, -np.inf, 0
        self._choice, self._store, self._tasks = choice, store, np.flatnonzero(choice.demand)
        self._rows, demand, slacks = self._tasks, choice.demand[self._tasks], None  # The master sets these rewards.
        if (coupling := choice.coupling) is not None:
            self._rows = np.append(self._tasks, len(choice.demand) + coupling.binding)
            demand, slacks = np.append(demand, coupling.demand), coupling.slacks(len(demand), len(choice.teams.members))
        self._demand: Floats = np.append(demand, choice.teams.members)
        self._master = Master(self._demand, slacks)
        self._centre = np.zeros(len(self._demand))

    def run(self, grain: float) -> int:
        """Raise the bound until it passes the cutoff, or surely will not. Returns what became of the node."""
        cutoff, priced = self._cutoff, self._price(self.rewards, None)
        if -np.inf < priced.bound <= cutoff:
            self._add(self._store.best(self._choice, self.rewards, priced.gain, FIRST_COLUMNS * len(self._demand)))
        new = priced.better
        while priced.bound > -np.inf and self.bound <= cutoff:
            self._store.keep(self._choice, new)
            self._add(new)
            duals, spent = self._master.solve(self._centre, self.box)
            self.work += spent
            is_met, before = self._master.miss < MET, self.bound
            # No rewards in the box gain more than this, and none at all do if the mix meets the demand.
            hope = (duals - self._centre) @ self._demand
            if is_met and hope <= cutoff - before + TINY * grain:
                return OPEN
            if self.work > MOST_WORK:
                return UNFINISHED
            priced, new = self._price_duals(duals)
            if is_met and not len(new.cost) and -np.inf < priced.bound <= before:
                return OPEN
            if not is_met and (not len(new.cost) or priced.bound - before >= hope / 2):
                self.box *= GROWTH
        return CLOSED if self.bound > cutoff else TOO_HARD

    def mix(self) -> Mix:
        """The master's last."""
        columns, amount = self._master.mix()
        added = np.zeros((len(amount), len(self._choice.demand)))
        added[:, self._tasks] = columns[:, : len(self._tasks)]
        return Mix(columns[:, len(self._rows) :].argmax(axis=1), added, amount)

    def _price_duals(self, duals: Floats) -> tuple[Pricing, Columns]:
        """The pricing at the master's rewards, and those of its patterns that would improve the master."""
        rewards, earning, margin = self.rewards.copy(), -duals[len(self._rows) :], 10 * TINY * self.box
        rewards[self._rows] = duals[: len(self._rows)]
        priced = self._price(rewards, earning - margin)
        team, added, cost = priced.better
        improves = self._entries(priced.better) @ rewards[self._rows] - cost > earning[team] + margin
        return priced, Columns(team[improves], added[improves], cost[improves])

    def _price(self, rewards: Floats, to_beat: Floats | None) -> Pricing:
        tolerance = ROUGH * min(self._gap, self._cutoff - self.bound) / len(self._choice.teams.of_agent)
        priced = self._choice.price(rewards, MOST_STEPS, to_beat, -tolerance)
        self.work += priced.work + ROUND_WORK
        if priced.bound > self.bound:
            self.rewards, self.bound, self._centre = rewards, priced.bound, np.append(rewards[self._rows], -priced.gain)
        return priced

    def _add(self, columns: Columns) -> None:
        teams = np.eye(len(self._choice.teams.members))[columns.team]
        self._master.add(np.hstack([self._entries(columns), teams]), columns.cost)

    def _entries(self, columns: Columns) -> Floats:
        """In the master's rows of tasks and couplings."""
        added, coupling = columns.added[:, self._tasks], self._choice.coupling
        if coupling is None:
            return added
        return np.hstack([added, coupling.totals(columns.team, self._choice.holding(columns))])
