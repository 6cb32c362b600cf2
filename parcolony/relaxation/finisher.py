"""When HiGHS gets a turn, how long it lasts, and how much of its answer is believed."""

import math
from typing import NamedTuple

from parcolony.model.arrays import Indices
from parcolony.model.instance import Plan
from parcolony.relaxation.milp import Attempt, Outcome, callbacks_within, is_well_scaled, work_of
from parcolony.relaxation.state import State, named_numbers, record
from parcolony.relaxation.tree import Relaxation

MOST_PAIRS = 1_000  # with more, HiGHS rarely finishes, and goes too long between callbacks
DUE_AFTER = 0.3e9  # the work of passes before HiGHS is tried; most proofs take less
ATTEMPT_WORK = 1e9  # the limit of one attempt, and so the most that a resume must replay
SHRINKAGE = 0.7  # another attempt is made once this share of the last one's pairs is left
YIELD = 1.0  # the work that the passes get for each unit that HiGHS takes

TURNS = named_numbers(
    "passes",  # their work so far
    "owed",  # to the passes, before HiGHS has another turn
    "pairs",  # this and the rest describe the last attempt
    "cutoff",
    "callbacks",
)


class Turn(NamedTuple):
    work: float
    plan: Plan | None = None
    searched: float = -math.inf  # up to this cost, no plan is better than `plan`


class Finisher:
    """Attempts by HiGHS. The state holds an attempt's input and its count of callbacks, from which it is replayed."""

    def __init__(self, relaxation: Relaxation, state: State, step: float) -> None:
        self._relaxation, self._state, self._step = relaxation, state, step
        self._turns = record(state, "milp", TURNS)
        self._attempt: Attempt | None = None

    def note_passes(self, work: float) -> None:
        self._turns["passes"] += work
        self._turns["owed"] = max(self._turns["owed"] - work, 0)

    @property
    def is_due(self) -> bool:
        return bool(self._turns["passes"] >= DUE_AFTER and not self._turns["owed"])

    def take_turn(self, cells: Indices, cutoff: float, allowance: float) -> Turn | None:
        """Go on with the attempt, or begin one on these cells, which hold every plan within the cutoff."""
        turns = self._turns
        if "milp_cells" not in self._state and not self._begin(cells, cutoff):
            return None
        graph, before = self._relaxation.graph(self._state["milp_cells"]), int(turns["callbacks"])
        if self._attempt is None:
            limit = callbacks_within(graph, ATTEMPT_WORK)
            self._attempt = Attempt(graph, self._relaxation.instance.tasks, self._step, turns["cutoff"], limit)
        outcome = self._attempt.run_until(max(callbacks_within(graph, work_of(graph, before) + allowance), before + 1))
        turns["callbacks"] = after = max(self._attempt.callbacks, before + 1)
        work = work_of(graph, after) - work_of(graph, before)
        turns["owed"] = YIELD * work
        return Turn(work) if outcome is None else self._conclude(outcome, work)

    def close(self) -> None:
        if self._attempt is not None:
            self._attempt.close()
            self._attempt = None

    def _begin(self, cells: Indices, cutoff: float) -> bool:
        turns = self._turns
        if not 0 < len(cells) <= (SHRINKAGE * turns["pairs"] or MOST_PAIRS):
            return False
        turns["pairs"], turns["cutoff"], turns["callbacks"] = len(cells), cutoff, 0
        if self._relaxation.instance.exact.all() and is_well_scaled(self._relaxation.graph(cells), self._step):
            self._state["milp_cells"] = cells
        return "milp_cells" in self._state

    def _conclude(self, outcome: Outcome, work: float) -> Turn:
        self.close()
        del self._state["milp_cells"]
        plan = None if outcome.agents is None else self._relaxation.instance.score(outcome.agents)
        if plan is not None and not (plan.feasible and plan.cost < math.inf):
            return Turn(work)  # HiGHS has pruned by a plan that fits only within its tolerances
        return Turn(work, plan, self._turns["cutoff"] if outcome.complete else -math.inf)
