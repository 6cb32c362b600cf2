"""Raises the bound a step at a time, until it meets the incumbent or there is no more to gain.

First the Lagrangian bound is ascended at the root, which gives each pair a floor: the least cost of a plan that uses
it. Then passes of branch and bound look for a plan within a cutoff just above the bound, among the few pairs whose
floor allows that. A pass that finds none raises the bound. Where the passes are slow and little is left, HiGHS takes
turns with them.
"""

import math
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Indices
from parcolony.model.instance import Instance, Plan, standardise
from parcolony.model.problem import Problem
from parcolony.model.work import iteration_work
from parcolony.relaxation.branching import ASCENDED, EXHAUSTED, FOUND
from parcolony.relaxation.budget import Budget
from parcolony.relaxation.finisher import Finisher
from parcolony.relaxation.prices import dual_value, typical_cost
from parcolony.relaxation.rounding import cost_grid
from parcolony.relaxation.state import State, named_numbers, record
from parcolony.relaxation.tree import Relaxation, Tree

ROOT_PAIRS = 400_000  # the most pairs in the ascent; the floor of those left out caps the bound
PASS_PAIRS = 50_000  # the most pairs in a pass
SHRINKAGE = 0.7  # the ascent drops the pairs that the incumbent excludes once only this share is left
NEAR = 3  # a proof is near when this many rises lead from the bound to the incumbent
QUICK_PASS = 1e6  # work so small that it says nothing of how fast the passes grow
CALL_WORK = 40_000  # the interpreter's part in a call of a kernel
PLANT_WORK = 100_000  # setting up a tree
PAIR_WORK = 40  # what each pair adds to that

NEW, ASCENDING, BRANCHING, DONE = range(4)
LEDGER = named_numbers(
    "stage",
    "bound",
    "least",  # the cost of the best plan known, which may fit only the relaxed weights
    "horizon",  # the stored pairs hold every plan that costs no more than this
    "grain",  # the least difference in bound that matters
    "rise",  # what the current pass would add to the bound
    "pass_work",
    "last_pass_work",
)


class Finding(NamedTuple):
    bound: float  # infinite once no plan can be feasible
    plan: Plan | None  # feasible, and better than the incumbent; it is given only once
    work: int


class Prover:
    """Keeps all that it knows in `state`, which is empty at first. Without `may_solve` it only ascends the root."""

    def __init__(self, instance: Instance, prices: Floats, state: State, *, may_solve: bool) -> None:
        self._instance, self._state, self._may_solve = instance, state, may_solve
        self._grid, self._relaxation = cost_grid(instance), Relaxation(instance, prices)
        self._linear = dual_value(instance.cost, self._relaxation.weight, instance.capacity, prices)
        self._ledger = record(state, "ledger", LEDGER)
        if self._ledger["stage"] == NEW:
            self._ledger["bound"] = self._grid.round_up(self._linear)
            self._ledger["least"], self._ledger["horizon"] = math.inf, self._grid.ceiling
        self._budget = Budget(state, iteration_work(instance))
        self._finisher = Finisher(self._relaxation, state, self._grid.step)
        self._tree = Tree(self._relaxation, state) if self._ledger["stage"] in (ASCENDING, BRANCHING) else None
        self._found: Plan | None = None

    @property
    def is_done(self) -> bool:
        """Whether the bound will rise no further."""
        return bool(self._ledger["stage"] == DONE or self._ledger["bound"] > self._cutoff() or self._budget.is_used_up)

    def step(self, incumbent: Plan | None) -> Finding:
        """Do this iteration's share of the work. The same state and incumbent always give the same finding."""
        ledger, self._found, work = self._ledger, None, 0.0
        if incumbent is not None and incumbent.feasible:
            ledger["least"] = min(ledger["least"], incumbent.cost)
        pairs = self._instance.cost.size if self._tree is None else len(self._tree.cells)
        near = ledger["bound"] + NEAR * max(ledger["rise"], ledger["grain"]) >= ledger["least"]
        spending = not self.is_done and self._budget.earn(pairs, near)
        while spending and self._budget.credit > 0 and not self.is_done:
            before, spent = ledger["bound"], self._advance()
            self._budget.spend(spent, fruitful=ledger["bound"] > before)
            work += spent
        if self.is_done:
            self._forget()
        is_news = self._may_solve and self._found is not None and self._found.beats(incumbent)
        return Finding(float(ledger["bound"]), self._found if is_news else None, int(work))

    def close(self) -> None:
        """End HiGHS's thread, if there is one. The state stays as it is."""
        self._finisher.close()

    def _cutoff(self) -> float:
        """No plan that is still of interest, and that the stored pairs can speak for, costs more."""
        least, horizon = self._ledger["least"], self._ledger["horizon"]
        return float(horizon if least == math.inf else min(horizon, self._grid.below(least)))

    def _cells_within(self, cutoff: float) -> Indices:
        return self._state["cells"][self._state["floors"] <= cutoff]

    def _advance(self) -> float:
        """Take the next action, and return its work."""
        if self._tree is None:
            return self._choose_pairs()
        if self._ledger["stage"] == ASCENDING:
            return self._ascend(self._tree)
        return self._give_highs_a_turn() or self._branch(self._tree)

    def _choose_pairs(self) -> float:
        """Give each pair the floor that the prices imply, and start the ascent."""
        ledger = self._ledger
        multipliers, floors = self._relaxation.start(self._linear)
        if (floors <= self._cutoff()).sum() > ROOT_PAIRS:
            ledger["horizon"] = math.nextafter(np.partition(floors, ROOT_PAIRS)[ROOT_PAIRS], -math.inf)
        self._state.update(cells=np.arange(len(floors), dtype=np.int32), floors=floors)
        typical = typical_cost(self._instance.cost)
        ledger["stage"], ledger["grain"] = ASCENDING, self._grid.grain(typical / 100)
        return PAIR_WORK * len(floors) + self._plant_root(multipliers, typical / 4)

    def _plant_root(self, multipliers: Floats, aim: float) -> float:
        state, live = self._state, self._state["floors"] <= self._cutoff()
        state.update(cells=state["cells"][live], floors=state["floors"][live])
        return self._plant(state["cells"], multipliers, cutoff=self._cutoff(), aim=aim, branches=0)

    def _ascend(self, tree: Tree) -> float:
        if len(self._cells_within(self._cutoff())) < SHRINKAGE * len(tree.cells):
            return self._plant_root(tree.multipliers, tree.place["aim"])
        reason, work = self._explore(tree)
        self._raise_bound(min(tree.place["value"], tree.place["cutoff"]))
        if reason != ASCENDED:
            return work
        self._state.update(floors=tree.floors(), multipliers=tree.multipliers)
        self._ledger["stage"], self._ledger["rise"] = BRANCHING if self._may_solve else DONE, self._ledger["grain"]
        return work + self._plant_pass()

    def _branch(self, tree: Tree) -> float:
        ledger = self._ledger
        reason, work = self._explore(tree)
        ledger["pass_work"] += work
        self._finisher.note_passes(work)
        if reason != EXHAUSTED:
            return work
        # Each pass should cost a few times as much as the last: then the last one costs about as much as all.
        growth = ledger["pass_work"] / max(ledger["last_pass_work"], QUICK_PASS)
        rise = ledger["rise"] * (2 if growth < 2 else 1 if growth < 8 else 0.5)
        ledger["rise"] = max(rise, self._grid.step)
        ledger["last_pass_work"], ledger["pass_work"] = ledger["pass_work"], 0
        return work + self._plant_pass()

    def _plant_pass(self) -> float:
        if self.is_done:
            return 0
        bound = self._ledger["bound"]
        cutoff = min(max(self._grid.below(bound + self._ledger["rise"]), bound), self._cutoff())
        if len(cells := self._cells_within(cutoff)) > PASS_PAIRS:
            self._ledger["stage"] = DONE
            return 0
        return self._plant(cells, self._state["multipliers"], cutoff=cutoff, branches=1)

    def _plant(self, cells: Indices, multipliers: Floats, **place: float) -> float:
        self._tree = Tree.plant(self._relaxation, self._state, cells, multipliers, grain=self._ledger["grain"], **place)
        return PLANT_WORK + PAIR_WORK * len(cells)

    def _explore(self, tree: Tree) -> tuple[int, float]:
        tree.place["cutoff"] = min(tree.place["cutoff"], self._cutoff())
        reason, work = tree.explore(math.ceil(self._budget.credit))
        if reason == FOUND:
            self._take(self._instance.score(tree.plan()))
        elif reason == EXHAUSTED:
            self._note_searched(tree.place["cutoff"])
        return reason, work + CALL_WORK

    def _give_highs_a_turn(self) -> float:
        """Returns the work, which is zero if HiGHS has nothing to do."""
        if not self._finisher.is_due:
            return 0
        turn = self._finisher.take_turn(self._cells_within(self._cutoff()), self._cutoff(), self._budget.credit)
        if turn is None:
            return 0
        if turn.plan is not None:
            self._take(turn.plan)
        self._note_searched(turn.searched)
        return turn.work

    def _take(self, plan: Plan) -> None:
        """Note a plan that fits the relaxed weights. No bound may pass it, even if it overloads the instance's own."""
        self._ledger["least"] = min(self._ledger["least"], plan.cost)
        if plan.feasible and plan.beats(self._found):
            self._found = plan

    def _note_searched(self, cutoff: float) -> None:
        """Up to this cost, no plan is better than the best one known."""
        self._raise_bound(math.nextafter(min(cutoff, self._cutoff()), math.inf))
        if cutoff >= self._cutoff():
            self._ledger["stage"] = DONE

    def _raise_bound(self, bound: float) -> None:
        self._ledger["bound"] = max(self._ledger["bound"], min(self._grid.round_up(bound), self._ledger["least"]))

    def _forget(self) -> None:
        """Free the memory, and keep checkpoints small."""
        self.close()
        self._ledger["stage"], self._tree = DONE, None
        for key in self._state.keys() - {"ledger", "budget", "milp"}:
            del self._state[key]


def warm_up() -> None:
    """Compile the kernels. A small problem may be proved before it calls any."""
    instance = standardise(Problem([[0, 0], [1, 2]], None, [1, 1]))
    Prover(instance, np.zeros(instance.capacity.shape), {}, may_solve=False).step(None)
