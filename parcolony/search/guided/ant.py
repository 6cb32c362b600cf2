"""A guided ant: it holds a plan, frees part of it, rebuilds that, improves it locally, and keeps what is good."""

import math

import numpy as np

from parcolony.model.arrays import Flags, Floats, Indices, Longs, Stream
from parcolony.search.guided.messages.exact_messages import new_offers
from parcolony.search.guided.messages.factor_graph import FREE, SWEEPS, Guides, Move, free_tasks, new_factor_graph
from parcolony.search.guided.messages.message_passing import MOST_SWEEPS, sweep_on
from parcolony.search.guided.messages.row_messages import new_row_graph
from parcolony.search.guided.moves.crossover import cross, new_groups
from parcolony.search.guided.moves.ejection_chains import new_chains, relieve
from parcolony.search.guided.moves.leaving_out import leaving_out
from parcolony.search.guided.moves.local_search import begin_descent, descend, new_agenda
from parcolony.search.guided.moves.neighbourhood import AGENTS, new_neighbourhood, open_agents
from parcolony.search.guided.moves.row_repair import mend_rows, new_cures
from parcolony.search.guided.plan import working_plan
from parcolony.search.guided.plan.priced import PricedInstance
from parcolony.search.guided.plan.row_state import RowState, broken_rows
from parcolony.search.guided.plan.rule_state import RuleState
from parcolony.search.guided.plan.working_plan import MOVED, TOUCHED, WorkingPlan, new_working_plan
from parcolony.search.protocol import Steps

WORK_PER_STEP = 160_000.0  # the interpreter's share
WORK_PER_LOADED_TASK = 16.0
LEAST_DESCENT, MOST_DESCENT = 2e7, 1e9  # within these, a local search may take as much work as the rebuild before it
SLICE = 1e7  # the work between two chances to tend to MPI and signals
RULED_EFFORT, EFFORT_PER_RIVAL = 2.5, 0.2  # how much longer it takes to judge a move under rules
EFFORT_PER_RESOURCE = 0.45  # likewise, for each after the first
EFFORT_PER_ENTRY = 1.0  # likewise, for each row that a pair counts in
WORK_PER_JUDGED_TASK = 150.0  # in a crossover with rows
REPAIR_PENALTIES = (10.0, 1000.0)  # a repair raises the penalties by stages, so that cheap cures are tried first


class Ant:
    """The working space of a colony's ants. Nothing in it outlasts the next `take`. It adds up the `work` done."""

    def __init__(self, priced: PricedInstance, rules: RuleState | None = None, rows: RowState | None = None) -> None:
        tasks, agents = len(priced.pairs.start) - 1, priced.capacity.shape[1]
        self.plan, self.work = new_working_plan(priced, rules, rows), 0.0
        self._order, self._part = priced.order, np.arange(agents, dtype=np.int32)
        self._priced = priced._replace(order=priced.order.copy()) if priced.tie else priced  # steps shuffle its ties
        self._hood, self._graph = new_neighbourhood(tasks, agents), new_factor_graph(priced)
        self._offers, self._agenda = new_offers(tasks), new_agenda(agents)
        self._chains, self._groups = new_chains(agents), new_groups(self.plan)
        self._row_graph, self._cures = new_row_graph(rows, tasks), new_cures()
        # Local search and chains count their work as for one resource without rules. This factor makes it true.
        self.effort = 1 + EFFORT_PER_RESOURCE * (len(priced.capacity) - 1)
        if rules is not None:
            rivals = float(np.square(np.diff(rules.apart.start)).sum()) / tasks
            self.effort += RULED_EFFORT + EFFORT_PER_RIVAL * rivals
        if rows is not None:
            self.effort += EFFORT_PER_ENTRY * len(rows.row) / len(priced.reduced)

    def take(self, chosen: Indices | Longs, penalty: Floats, part: Flags | None = None) -> None:
        """Start from these pairs, under these penalty rates (not a copy), and change only the agents of the part."""
        self.plan = self.plan._replace(loads=self.plan.loads._replace(rate=penalty))
        if self._priced.tie:
            self._priced.order[:] = self._order
        self.plan.own[:] = True if part is None else part
        self._part = np.flatnonzero(self.plan.own).astype(np.int32)
        self._hood.is_open[:], self._hood.counts[:] = False, 0
        working_plan.load(self._priced, self.plan, chosen.astype(np.int32))
        self.work += WORK_PER_LOADED_TASK * len(chosen)

    def move_to(self, chosen: Indices | Longs) -> None:
        working_plan.move_all(self._priced, self.plan, chosen.astype(np.int32))

    def open(self, first: int, count: int, jump: float, stream: Stream) -> Indices:
        """Open a neighbourhood, and return its agents."""
        self.work += open_agents(self._priced, self.plan, self._hood, self._part, first, count, jump, stream)
        return self._opened()

    def rebuild(self, move: Move, guides: Guides, horizon: float, stream: Stream) -> Steps:
        """Rebuild the open neighbourhood, and improve it locally within the horizon."""
        priced, plan, agents, counts = self._priced, self.plan, self._opened(), self._graph.counts
        work = free_tasks(priced, plan, self._hood, self._graph, move, guides, stream)
        while counts[FREE]:
            work += sweep_on(
                priced, plan, self._graph, self._row_graph, self._offers, agents, move.sharpness, SLICE, stream
            )
            if (yield):
                counts[SWEEPS] = MOST_SWEEPS - 1  # the last sweep settles every task
        self.work += work
        yield from self._descend(plan, agents, horizon, min(max(work, LEAST_DESCENT), MOST_DESCENT))

    def repair(self, agents: Indices, most_work: float = LEAST_DESCENT) -> Steps:
        """Clear the overload of these agents at any cost, as far as chains, shifts, swaps and leaving out can."""
        if len(self.broken_rows()):  # A row's cheapest cures may lie at any agents.
            yield from self.descend_strictly(agents[:0], 1.0, most_work)
            agents = np.union1d(agents, self.touched())
        waiting = agents = self.overloaded(agents)
        if not (len(agents) or len(self.broken_rows())):
            return
        for allowance in _slices(most_work):
            work, done = relieve(self._priced, self.plan, self._chains, waiting, allowance)
            self.work, waiting = self.work + self.effort * work, waiting[done:]
            if not len(waiting) or (yield):
                break
        for factor in REPAIR_PENALTIES:
            if len(agents := self.overloaded(np.union1d(agents, self.touched()))) or len(self.broken_rows()):
                around = agents if self.plan.loads.rules is None else np.union1d(agents, self._opened())  # to fill them
                yield from self.descend_strictly(around, factor, most_work)
        rules = self.plan.loads.rules
        if rules is None or len(self.plan.own) <= rules.real_agents + 1:  # no optional task needs several agents
            return
        if len(agents := self.overloaded(np.union1d(agents, self.touched()))):
            self.move_to(leaving_out(self._priced, self.plan, rules, agents))
            self.work += WORK_PER_STEP + (WORK_PER_LOADED_TASK + len(agents)) * len(self.plan.pair)
            yield from self.descend_strictly(np.union1d(agents, self.touched()), most_work=most_work)

    def descend_strictly(
        self, agents: Indices, factor: float = REPAIR_PENALTIES[-1], most_work: float = LEAST_DESCENT
    ) -> Steps:
        """A local search from these agents, with all penalties raised by the factor."""
        loads, rows = self.plan.loads, self.plan.rows
        rows = rows and rows._replace(rate=factor * rows.rate)
        strict = self.plan._replace(loads=loads._replace(rate=factor * loads.rate), rows=rows)
        return self._descend(strict, agents, math.inf, most_work)

    def keep(self, allowance: float, stream: Stream) -> float:
        """Keep or undo, group by group, the changes since the last call. Returns the gain."""
        if self.plan.rows is not None:
            self.work += WORK_PER_JUDGED_TASK * self.effort * float(self.plan.counts[MOVED])
        return cross(self._priced, self.plan, self._groups, allowance, stream)

    def touched(self) -> Indices:
        """The agents that have changed since the last `keep`."""
        return self.plan.touched[: self.plan.counts[TOUCHED]]

    def overloaded(self, agents: Indices, *, with_rows: bool = True) -> Indices:
        """Those of the agents that break a limit or a rule, or have a task in a hard row that is exceeded."""
        agents = agents.copy()
        return agents[: working_plan.overloaded(self._priced, self.plan, agents, with_rows)]

    def broken_rows(self) -> Indices:
        return broken_rows(self.plan.rows)

    def _descend(self, plan: WorkingPlan, agents: Indices, horizon: float, most_work: float) -> Steps:
        begin_descent(self._agenda, agents)
        self.work += WORK_PER_STEP
        if plan.rows is not None and (rules := plan.loads.rules) is not None:
            self.work += mend_rows(
                self._priced, plan, rules, plan.rows, self._cures, self._agenda, min(most_work, 4 * SLICE)
            )
        for allowance in _slices(most_work):
            work = descend(self._priced, plan, self._agenda, horizon, allowance)
            self.work += self.effort * work
            if work < allowance or (yield):
                break

    def _opened(self) -> Indices:
        return self._hood.agents[: self._hood.counts[AGENTS]]

    def totals(self) -> tuple[float, float, float]:
        """The overload, cost and penalties of the whole plan as of the last `keep`."""
        return working_plan.totals(self._priced, self.plan)


def _slices(work: float) -> list[float]:
    """Equal parts of the work of a local search or of chains, each short enough to heed a signal in time."""
    count = math.ceil(work / SLICE)
    return [work / count for _ in range(count)]
