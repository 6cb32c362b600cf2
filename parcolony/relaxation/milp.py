"""HiGHS on the pairs that are left, run a slice at a time.

HiGHS cannot be paused, so it runs in a thread that blocks in its interrupt callback whenever its turn is over. The
caller waits meanwhile, so only one of the two ever computes. Progress is counted in callbacks, never in time: a new
attempt on the same input that is run to the same count is in the same state.
"""

import math
import queue
import threading
from typing import Any, NamedTuple

import numpy as np

from parcolony.model.arrays import Indices
from parcolony.relaxation.lagrangian import Graph

# Up to these sizes, one unit of weight or cost is far above HiGHS's tolerances, so its proofs do not rest on them.
LARGEST_WEIGHT = 10_000
LARGEST_COST = 100_000

# The work between two callbacks, for each nonzero. The first ones come between rounds of cuts, the rest between nodes.
CUTTING_CALLBACKS = 60
CUTTING_WORK = 4_500
NODE_WORK = 600

OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",  # the model is reduced already
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_pool_soft_limit": 50,  # this and the next two shorten the time between callbacks
    "mip_allow_cut_separation_at_nodes": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_effort": 0.0,  # finding plans is the ants' job
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class Outcome(NamedTuple):
    agents: Indices | None  # the best plan found; the caller must check it
    complete: bool  # no plan within the cutoff is better than that one


def is_well_scaled(graph: Graph, step: float) -> bool:
    """Whether the costs are small multiples of the step and the weights are small."""
    return bool(graph.cost.max() < LARGEST_COST * step and graph.weight.max() <= LARGEST_WEIGHT)


def work_of(graph: Graph, callbacks: int) -> float:
    """About the work that HiGHS does up to that count of callbacks."""
    cutting = min(callbacks, CUTTING_CALLBACKS)
    return (len(graph.task) + graph.weight.size) * (CUTTING_WORK * cutting + NODE_WORK * (callbacks - cutting))


def callbacks_within(graph: Graph, work: float) -> int:
    """The inverse of `work_of`."""
    each = work / (len(graph.task) + graph.weight.size)
    cutting = min(each / CUTTING_WORK, CUTTING_CALLBACKS)
    return int(cutting + (each - CUTTING_WORK * cutting) / NODE_WORK)


class Attempt:
    """One search for a plan that costs at most the cutoff. It gives up after `limit` callbacks."""

    def __init__(self, graph: Graph, tasks: int, step: float, cutoff: float, limit: int) -> None:
        self._graph, self._tasks, self._step, self._cutoff, self._limit = graph, tasks, step, cutoff, limit
        self.callbacks = 0
        self._until = 0
        self._turns: queue.SimpleQueue[None] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[Outcome | Exception | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._work, name="parcolony-highs", daemon=True)

    def run_until(self, callbacks: int) -> Outcome | None:
        """Go on to that count of callbacks in all. Returns None if the search has not ended by then."""
        self._until = callbacks
        if self._thread.ident is None:
            self._thread.start()
        else:
            self._turns.put(None)
        reply = self._replies.get()
        if isinstance(reply, Exception):
            raise reply
        return reply

    def close(self) -> None:
        self._limit = 0
        self._turns.put(None)
        if self._thread.is_alive():
            self._thread.join()

    def _work(self) -> None:
        try:
            self._replies.put(self._solve())
        except Exception as error:  # it is raised again in the caller's thread
            self._replies.put(error)

    def _on_callback(self, event: Any) -> None:
        self.callbacks += 1
        if self._until <= self.callbacks < self._limit:
            self._replies.put(None)
            self._turns.get()
        if self.callbacks >= self._limit:
            event.interrupt()

    def _solve(self) -> Outcome:
        import highspy

        graph, highs = self._graph, highspy.Highs()
        for name, value in OPTIONS.items():
            highs.setOptionValue(name, value)
        highs.setOptionValue("objective_bound", math.floor(self._cutoff / self._step) + 0.5)
        _add_model(highs, graph, self._tasks, self._step)
        highs.cbMipInterrupt.subscribe(self._on_callback)
        highs.run()
        status, solution, agents = highs.getModelStatus(), highs.getSolution(), None
        if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
            chosen = np.array(solution.col_value) > 0.5
            agents = np.zeros(self._tasks, np.int32)
            agents[graph.task[chosen]] = graph.agent[chosen]
        solved = highspy.HighsModelStatus.kInfeasible if agents is None else highspy.HighsModelStatus.kOptimal
        return Outcome(agents, status == solved)


def _add_model(highs: Any, graph: Graph, tasks: int, step: float) -> None:
    """A row for each task and each capacity, and a binary column for each pair."""
    (resources, agents), pairs = graph.capacity.shape, len(graph.task)
    lower = np.concatenate([np.ones(tasks), np.full(graph.capacity.size, -np.inf)])
    upper = np.concatenate([np.ones(tasks), graph.capacity.ravel()])
    highs.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), np.zeros(0, np.int32), np.zeros(0))
    rows = np.column_stack([graph.task, tasks + graph.agent[:, None] + agents * np.arange(resources)])
    values = np.column_stack([np.ones(pairs), graph.weight.T])
    columns = np.arange(pairs, dtype=np.int32)
    starts = columns * (1 + resources)
    cost = np.rint(graph.cost / step)
    highs.addCols(pairs, cost, np.zeros(pairs), np.ones(pairs), rows.size, starts, rows.ravel(), values.ravel())
    highs.changeColsIntegrality(pairs, columns, np.ones(pairs, np.uint8))
