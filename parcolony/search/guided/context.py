"""What stays the same through a run, and the temperatures and penalties that follow from it."""

import contextlib
import copy
import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from parcolony.compiled.random import uniform
from parcolony.model.arrays import Floats, Indices, Longs, State, Stream
from parcolony.model.instance import Instance, Plan
from parcolony.model.pairs import locate
from parcolony.relaxation.linear.prices import linear_bound, side_prices
from parcolony.search.guided.ant import Ant
from parcolony.search.guided.messages.factor_graph import Move
from parcolony.search.guided.plan.narrowed import OUT_OF_REACH, narrow
from parcolony.search.guided.plan.priced import cheapest_pairs, price_instance
from parcolony.search.guided.plan.row_state import new_row_state
from parcolony.search.guided.plan.rule_state import new_rule_state
from parcolony.search.guided.plan.scales import NEVER
from parcolony.search.opening.relocation import Relocation
from parcolony.search.opening.sets import AgentSet, AgentSets
from parcolony.search.protocol import Steps

PENALTY_RISE = 1.08  # for each step that leaves an agent overloaded; higher gets feasible sooner, and stiffer
URGENT_RISE = 1.4  # the same, while the trip has found no feasible plan
PENALTY_EASE = 0.003  # the share of the rise so far that each feasible step takes back
BREAKOUT_EASE = 0.05  # the same for each round of the breakout method, feasible or not
MOST_RISE = 1e15
HORIZON = 4.0  # of the local search, in temperatures or regrets; wider mends more failed rebuilds, and takes longer


class SearchContext:
    def __init__(self, instance: Instance, prices: Floats, memory: str, *, split_spare: bool = False) -> None:
        self.instance = instance
        self._side = side = side_prices(instance, prices)
        self.priced, self.scales = price_instance(instance, prices, side, split_spare=split_spare)
        self.rows = new_row_state(instance, np.zeros(0) if side is None else side.row, self.scales)
        self._row_rate = np.zeros(0) if self.rows is None else self.rows.rate.copy()  # before the search adapts it
        self.ant = Ant(self.priced, new_rule_state(instance, self.scales.weight, side), self.rows)
        self._bound = instance.scale.round_up(linear_bound(instance, prices, side))  # from which reduced costs count
        self._short_term, self._long_term = memory in ("both", "short-term"), memory in ("both", "long-term")
        self.agents_in_use, self._prices = instance.agents, prices
        self._narrowed: dict[bytes, SearchContext] = {}

    @functools.cached_property
    def sets(self) -> AgentSets | None:
        """Where it is a choice which agents to use."""
        if not self.instance.has_choice:
            return None
        return AgentSets(self.instance, self._prices, self._side, self.scales.regret)

    @functools.cached_property
    def relocation(self) -> Relocation:
        return Relocation(self.instance, self.priced.order)

    def narrowed(self, chosen: AgentSet | None) -> "SearchContext":
        """The context, with an ant of its own, in which only these agents are in reach. The last one is kept."""
        if chosen is None:
            return self
        key = chosen.used.tobytes() + chosen.prices.tobytes()
        if key not in self._narrowed:
            context, narrowed = copy.copy(self), narrow(self.instance, self.priced, self.scales, *chosen[:2])
            context.priced, context.scales, rules, context._bound = narrowed
            context.rows = self.rows and self.rows._replace(price=np.append(rules.prices.row, 0.0))
            context.ant, context._narrowed = Ant(context.priced, rules, context.rows), {}
            context.agents_in_use = int(chosen.used.sum())
            self._narrowed = {key: context}
        return self._narrowed[key]

    def new_row_arrays(self) -> State:
        """What a colony keeps of the rows: their penalty rates."""
        return {} if self.rows is None else {"row_penalty": self._row_rate.copy()}

    @contextlib.contextmanager
    def with_row_arrays(self, arrays: State) -> Iterator[None]:
        """Lend a colony's rates to the ants of this context and of its narrowed ones, who adapt them."""
        if self.rows is not None:
            self.rows.rate[:] = arrays["row_penalty"]
        yield
        if self.rows is not None:
            arrays["row_penalty"][:] = self.rows.rate

    def within_reach(self, chosen: Indices | Longs) -> Longs:
        """These pairs, but with each task of a shut agent at its cheapest."""
        return np.where(self.priced.reduced[chosen] < OUT_OF_REACH, chosen, cheapest_pairs(self.priced))

    def pairs_of(self, agents: Indices) -> Longs:
        return locate(self.instance.pairs, agents)

    def is_near_bound(self, plan: Plan) -> bool:
        """Whether the plan is feasible, and an agent wastes less on average than one misplaced task would."""
        return plan.feasible and self._excess(plan) < self.scales.regret

    def _excess(self, plan: Plan) -> float:
        return (plan.cost - self._bound) / self.agents_in_use

    def temperature(self, best: Plan, attempt: int, stream: Stream) -> float:
        """The best plan's excess over the bound for each agent in use, within limits that the instance's scales set.

        While no plan fits, it is drawn from a range that widens with each attempt, so that costs count ever less.
        """
        instance, scales = self.instance, self.scales
        if not best.feasible:
            return scales.regret * min(1 + attempt, 1000) ** (2 * uniform(stream))
        most = max(2 * scales.regret, 4 * scales.spread * self.agents_in_use / instance.tasks)
        excess = self._excess(best)
        if excess > NEVER * most and attempt % 2:
            # The plan has costs that stand for "never". Attempts take turns at their scale and at that of the rest.
            return excess
        return min(max(excess, 0.05 * scales.regret), most)

    def horizon(self, feasible: bool, temperature: float) -> float:
        return HORIZON * max(temperature, self.scales.regret) if feasible else math.inf

    def move(self, choice: dict[str, Any], temperature: float) -> Move:
        """The move that a bandit's choice stands for."""
        return Move(
            sharpness=choice["sharpness"] / temperature,
            doubt=choice["doubt"],
            noise=choice["noise"],
            loyalty=choice["loyalty"],
            short_term=choice["short_term"] * self._short_term,
            long_term=choice["long_term"] * self._long_term,
        )

    def break_out(self, stream: Stream) -> Steps:
        """One round of the breakout method: descend to a local minimum, and raise the penalties of what it breaks."""
        ant, rate = self.ant, self.ant.plan.loads.rate
        yield from ant.descend_strictly(ant.overloaded(np.arange(len(ant.plan.own), dtype=np.int32)))
        ant.keep(math.inf, stream)
        self.adapt_penalty(slice(None), urgent=True)
        rate *= (self.scales.penalty / rate) ** BREAKOUT_EASE
        self._ease_rows(BREAKOUT_EASE)

    def adapt_penalty(self, agents: Indices | slice, urgent: bool) -> None:
        """Raise the penalty rates of whatever the ant breaks, in the rows or at these agents; if nothing, ease all."""
        loads, usual = self.ant.plan.loads, self.scales.penalty[:, agents]
        rate, overloaded = loads.rate[:, agents], loads.slack[:, agents] < 0
        if loads.rules is not None:
            numbers = np.arange(len(self.ant.plan.own), dtype=np.int32)[agents]
            overloaded |= np.isin(numbers, self.ant.overloaded(numbers, with_rows=False))
        broken, rise = self.ant.broken_rows(), URGENT_RISE if urgent else PENALTY_RISE
        if overloaded.any() or len(broken):
            loads.rate[:, agents] = np.where(overloaded & (rate < MOST_RISE * usual), rise * rate, rate)
            if self.rows is not None:
                self.rows.rate[broken[self.rows.rate[broken] < MOST_RISE * self._row_rate[broken]]] *= rise
        else:
            loads.rate[:, agents] = rate * (usual / rate) ** PENALTY_EASE
            self._ease_rows(PENALTY_EASE)

    def _ease_rows(self, share: float) -> None:
        if self.rows is not None:
            raised = np.flatnonzero(self.rows.rate != self._row_rate)
            self.rows.rate[raised] *= (self._row_rate[raised] / self.rows.rate[raised]) ** share
