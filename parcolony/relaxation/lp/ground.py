"""What all searches of one rank stand on: the program, its root, the pseudo-costs and the best plan."""

import math

import numpy as np

from parcolony.compiled.random import below
from parcolony.model.arrays import Flags, State
from parcolony.model.instance import Instance, Plan, best_of
from parcolony.relaxation.lp.depth_first import EXHAUSTED, FOUND, explore
from parcolony.relaxation.lp.formulation import Formulation
from parcolony.relaxation.lp.program import Part, restricted
from parcolony.relaxation.lp.root import Root
from parcolony.relaxation.lp.search import Search

SCORING_WORK, SCORING_WORK_PER_TASK = 150_000, 100


class Ground:
    """Keeps all that it knows in `state`, but for the best plan, of which it is told in each step."""

    def __init__(self, instance: Instance, state: State) -> None:
        self.form, self.scale, self.stream = Formulation(instance), instance.scale, state["random"]
        self.root, self.best = Root(self.form, state), best_of()
        self.learnt = state.setdefault("learnt", np.zeros((2, 2, self.form.program.binaries + 1)))
        # The least cost of a feasible plan, and of one that was passed by since it may fit only the relaxed weights.
        self._least = state.setdefault("least", np.full(2, math.inf))

    @property
    def wanted(self) -> float:
        """It never rises, though a run hands back a plan from here only an iteration later."""
        return self.scale.wanted(float(self._least[0]))

    @property
    def least(self) -> float:
        """No search has excluded a plan of this cost, so no bound may pass it."""
        return float(self._least.min())

    def note(self, plan: Plan | None) -> None:
        if plan is not None and plan.feasible:
            self.best, self._least[0] = best_of(self.best, plan), min(self._least[0], plan.cost)

    def best_ones(self) -> Flags | None:
        return None if self.best is None else self.form.ones_of(self.best.agents)

    def random(self) -> np.random.Generator:
        return np.random.default_rng(below(self.stream, 2**53))

    def within(self, cutoff: float, centre: Flags, is_free: Flags | bool) -> Part:
        """Columns that are not free are as in the centre. The reduced costs settle some of the others."""
        whole, is_open = self.root.program, self.root.open_within(cutoff)
        ones = np.where(is_free, ~is_open & (self.root.reduced < 0), centre)
        lower = np.maximum(ones, whole.lower[: whole.binaries])
        return restricted(whole, lower, np.maximum(lower, is_free & is_open), propagate=True)

    def plant(self, part: Part) -> tuple[Search, int]:
        search = Search.of(part, self.root.side, self.learnt)
        return search, search.planting_work(self.form.program)

    def go_on(self, search: Search, cutoff: float, most_work: int) -> tuple[bool, int]:
        """Returns whether the search is over, and the work done."""
        outcome, work = explore(search.tree, self.stream, min(cutoff, self.wanted), most_work)
        if outcome == FOUND:
            instance, plan = self.form.instance, self.form.plan_of(search.rounded())
            self.note(plan)
            if plan is not None and not (plan.feasible or instance.is_exact) and search.is_at_leaf:
                self._least[1] = min(self._least[1], plan.cost)
            work += SCORING_WORK + SCORING_WORK_PER_TASK * instance.tasks
        return outcome == EXHAUSTED, work
