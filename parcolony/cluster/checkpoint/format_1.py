"""Reading format 1, which held full matrices, and costs in units that differ where they are not plain decimals."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from parcolony.cluster.checkpoint.datasets import get_array, get_arrays, get_json
from parcolony.cluster.checkpoint.layout import Contents
from parcolony.model.arrays import Singles
from parcolony.model.colony import Colony
from parcolony.model.instance import Instance, Plan, best_of
from parcolony.model.problem import Problem
from parcolony.model.result import Progress
from parcolony.model.standard import standardise
from parcolony.model.state import News, RunState
from parcolony.model.work import is_large
from parcolony.relaxation.pool import pooled

if TYPE_CHECKING:
    from h5py import Group

STAGE, DONE = 0, 3  # in the prover's ledger
ATTEMPTED_PAIRS = 2  # in its record of HiGHS
# The tallies of an aspect that the trips' bandit lacked, with two options.
UNTRIED_STEADINESS = np.array([[[0, 0, 0, 0, 0]], [[0, 0, math.inf, math.inf, math.inf]]], float)


def needs_other_arrays(instance: Instance) -> bool:
    """Whether the problem may get a search that guided colonies of format 1 lack the arrays for.

    Those are the searches that divide a problem, that go by weight where most costs are equal, and that pool like
    agents. The first two also turn on the prices, which are yet to be worked out, so every candidate counts.
    """
    alternatives = len(instance.pairs.cost) - instance.tasks
    mostly_equal_costs = 2 * np.count_nonzero(instance.pairs.cost) < alternatives
    return is_large(instance) or bool(mostly_equal_costs) or pooled(instance) is not None


class Format1(Contents):
    """The prices and a proof under way are dropped, and worked out again. So is a bound that rests on HiGHS's word."""

    def __init__(self, file: Group) -> None:
        super().__init__(file)
        group = file["problem"]
        self._matrices = Problem(get_array(group, "cost"), get_array(group, "weight"), **self._common(group))
        self._instance = standardise(self._matrices)
        self._guided = get_json(file, "settings")["method"] == "guided"
        self._stored = super().state()
        self._shown_factor = self._unit_factor(self._stored.best_known().plan)
        self._factor = self._shown_factor or 1.0

    @cached_property
    def starts_afresh(self) -> bool:
        return self._guided and needs_other_arrays(self._instance)

    def state(self) -> RunState:
        stored, scale = self._stored, self._instance.scale
        state = replace(stored, prices=None, bound=self._bound(stored.bound))
        incumbent, long_term = self._plan(stored.shared.incumbent), self._by_pair(stored.shared.long_term)
        state.shared = replace(stored.shared, incumbent=incumbent, long_term=long_term)
        if stored.pending is not None:
            state.pending = News(self._plan(stored.pending.plan), self._bound(stored.pending.bound))

        if self._ended_by_highs():
            # HiGHS could raise the bound only once, to the end, so the last other one in the history is our own.
            own = [moment.bound for moment in stored.history if moment.bound != stored.history[-1].bound]
            cost = 0.0 if not own or own[-1] is None else float((Fraction(own[-1]) - scale.offset) / scale.unit)
            state.bound = scale.round_up(cost * (1 - 1e-9) - 1e-15 * abs(scale.offset / scale.unit))
            state.pending = state.pending and state.pending._replace(bound=state.bound)
        plan, bound = state.best_known()
        if bound < math.inf and not self._instance.proves_optimal(bound, plan):
            state.stop_reason = "running" if state.stop_reason in ("optimal", "infeasible") else state.stop_reason
        if bound < math.inf:
            state.history = [self._within(past, bound) for past in stored.history]
        return state

    def colony_history(self, rank: int) -> list[tuple[int, float]]:
        rows = get_array(self._file, f"colonies/{rank}/trail").tolist()
        return [(iteration, cost * self._factor) for iteration, cost in rows]

    def _colony(self, rank: int) -> Colony:
        colony = super()._colony(rank)
        colony.short_term, colony.incumbent = self._by_pair(colony.short_term), self._plan(colony.incumbent)
        if self._guided and colony.is_started:
            colony.adaptive["scores"][:, 1] *= self._factor
            colony.adaptive["find_cost"] *= self._factor
            colony.adaptive["penalty"] *= self._factor
            colony.adaptive["trip_tallies"] = np.hstack([colony.adaptive["trip_tallies"], UNTRIED_STEADINESS])
            colony.adaptive["trip_picks"] = np.pad(colony.adaptive["trip_picks"], (0, 1))
        return colony

    def _problem(self) -> Problem:
        return self._matrices

    def _unit_factor(self, plan: Plan | None) -> float:
        """Today's units in one of the file's, which was today's or else a power of two. Zero if no plan shows it."""
        if plan is None or not 0 < plan.cost < math.inf or not (cost := self._instance.score(plan.agents).cost):
            return 0.0
        unit = abs(float(self._instance.scale.unit))
        if math.isclose(cost, plan.cost):
            return 1.0
        return 2.0 ** round(math.log2(unit * cost / plan.cost)) / unit

    def _bound(self, bound: float) -> float:
        scale = self._instance.scale
        if bound == math.inf or (self._shown_factor == 1 and bound < scale.exact_below):
            return scale.round_up(bound)
        bound *= self._shown_factor
        return scale.round_up(bound - 2 * (scale.error + scale.noise * bound))

    def _within(self, past: Progress, bound: float) -> Progress:
        """Without a bound that is better than the one that holds: it was HiGHS's, or raised to meet the objective."""
        scale = self._instance.scale
        held = scale.to_objective(bound) + 4 * Fraction(scale.uncertainty(bound)) * scale.unit
        passes = past.bound is not None and (past.bound - float(held)) * scale.unit > 0
        return replace(past, bound=None) if passes else past

    def _ended_by_highs(self) -> bool:
        prover = get_arrays(self._file, "prover")
        return "milp" in prover and prover["ledger"][STAGE] == DONE and prover["milp"][ATTEMPTED_PAIRS] > 0

    def _plan(self, plan: Plan | None) -> Plan | None:
        plan = best_of(plan)
        return plan and plan._replace(cost=self._instance.score(plan.agents).cost)

    def _by_pair(self, pheromone: Singles) -> Singles:
        pairs = self._instance.pairs
        return pheromone[..., pairs.task, pairs.agent].copy() if self._guided else pheromone
