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
from parcolony.relaxation import milp
from parcolony.relaxation.branching import ASCENDED, EXHAUSTED, FOUND
from parcolony.relaxation.prices import dual_value, typical_cost
from parcolony.relaxation.rounding import cost_grid
from parcolony.relaxation.tree import KEYS, Relaxation, State, Tree

# Shares of an iteration's work, and the totals of work up to which they hold. Proofs take time from the ants.
EAGER_SHARE, EAGER_WORK, NEAR_WORK = 0.5, 0.15e9, 1.5e9
IDLE_SHARE, FRUITLESS_WORK = 0.04, 20e9
EAGER_PAIRS = 20_000  # with more live pairs, no proof is near

ROOT_PAIRS = 400_000  # the most pairs in the ascent; those with the greatest reduced cost only cap the bound
PASS_PAIRS = 50_000  # the most pairs in a pass
MILP_PAIRS = 2_000  # the most pairs that HiGHS is given
MILP_AFTER = 0.1e9  # the work of passes before HiGHS is tried
MILP_WORK = 0.8e9  # the limit of one attempt, and so the most that a resume must replay
CALL_WORK = 40_000  # the interpreter's part in a call of a kernel
PLANT_WORK, PAIR_WORK = 100_000, 40  # setting up a tree, and what each pair adds to that

NEW, ASCENDING, BRANCHING, DONE = range(4)
LEDGER = np.dtype(
    [
        (name, np.float64)
        for name in (
            "stage",
            "bound",
            "least",  # the cost of the best plan known, which may fit only the relaxed weights
            "horizon",  # the stored pairs hold every plan that costs no more than this
            "grain",  # the least difference in bound that matters
            "rise",  # of the current pass's cutoff above the bound
            "credit",  # work that may be done now
            "spent",
            "pass_work",
            "last_pass_work",
            "milp_pairs",  # in the last attempt
            "milp_cutoff",
            "milp_callbacks",
            "milp_lead",  # the work by which HiGHS is ahead of the passes
        )
    ]
)


class Finding(NamedTuple):
    bound: float  # infinite once no plan can be feasible
    plan: Plan | None  # feasible, and better than the incumbent
    work: int


class Prover:
    """Keeps all that it knows in `state`, which is empty at first. Without `may_solve` it only ascends the root."""

    def __init__(self, instance: Instance, prices: Floats, state: State, *, may_solve: bool) -> None:
        self._instance, self._state, self._may_solve = instance, state, may_solve
        self._grid, self._relaxation = cost_grid(instance), Relaxation(instance, prices)
        self._linear = dual_value(instance.cost, self._relaxation.weight, instance.capacity, prices)
        self._ledger = state.setdefault("ledger", np.zeros(len(LEDGER))).view(LEDGER)[0]
        if self._ledger["stage"] == NEW:
            self._ledger["bound"] = self._grid.round_up(self._linear)
            self._ledger["least"], self._ledger["horizon"] = math.inf, self._grid.ceiling
        self._tree = Tree(self._relaxation, state) if KEYS[0] in state else None
        self._attempt: milp.Attempt | None = None
        self._found: Plan | None = None

    def step(self, incumbent: Plan | None) -> Finding:
        """Do this iteration's share of the work. The same state and incumbent always give the same finding."""
        ledger, self._found, before = self._ledger, None, self._ledger["spent"]
        if incumbent is not None and incumbent.feasible:
            ledger["least"] = min(ledger["least"], incumbent.cost)
        whole = iteration_work(self._instance)
        ledger["credit"] += self._share() * whole
        if ledger["credit"] >= EAGER_SHARE * whole:  # small shares are saved up, since each slice has overheads
            while ledger["credit"] > 0 and self._is_open():
                work = self._advance()
                ledger["credit"] -= work
                ledger["spent"] += work
        if not self._is_open():
            self._finish()
        plan = self._found if self._may_solve and self._found and self._found.beats(incumbent) else None
        return Finding(float(ledger["bound"]), plan, int(ledger["spent"] - before))

    def close(self) -> None:
        """End HiGHS's thread, if there is one. The state stays as it is."""
        if self._attempt is not None:
            self._attempt.close()
            self._attempt = None

    def _cutoff(self) -> float:
        """No plan that is still of interest, and that the stored pairs can speak for, costs more."""
        least, horizon = self._ledger["least"], self._ledger["horizon"]
        return float(horizon if least == math.inf else min(horizon, self._grid.below(least)))

    def _is_open(self) -> bool:
        ledger = self._ledger
        return bool(
            ledger["stage"] != DONE and ledger["bound"] <= self._cutoff() and ledger["pass_work"] < FRUITLESS_WORK
        )

    def _share(self) -> float:
        ledger = self._ledger
        pairs = self._instance.cost.size if self._tree is None else len(self._tree.cells)
        near = (
            ledger["stage"] == BRANCHING
            and self._tree
            and self._tree.place["cutoff"] + ledger["rise"] >= self._cutoff()
        )
        return (
            EAGER_SHARE
            if pairs <= EAGER_PAIRS and ledger["spent"] < (NEAR_WORK if near else EAGER_WORK)
            else IDLE_SHARE
        )

    def _advance(self) -> float:
        """Take the next action, and return its work."""
        ledger, tree = self._ledger, self._tree
        if tree is None:
            return self._choose_pairs()
        if ledger["stage"] == BRANCHING and ledger["milp_lead"] <= 0 and (work := self._give_highs_a_turn()):
            ledger["milp_lead"] += work
            return work
        if tree.place["cutoff"] > self._cutoff():
            tree.place["cutoff"] = self._cutoff()
            if ledger["stage"] == ASCENDING and (self._state["floors"] <= self._cutoff()).sum() < 0.7 * len(tree.cells):
                return self._plant_root(tree.multipliers, tree.place["aim"])

        reason, work = tree.explore(ledger["credit"])
        work += CALL_WORK
        ledger["pass_work"] += work
        ledger["milp_lead"] = max(ledger["milp_lead"] - work, 0)
        if reason == FOUND:
            self._take(tree.plan())
        elif reason == EXHAUSTED:
            self._exclude_up_to(tree.place["cutoff"])
        elif ledger["stage"] == ASCENDING:
            self._exclude_up_to(min(tree.place["value"], tree.place["cutoff"]), inclusive=False)
        if reason == ASCENDED:
            self._state.update(cells=tree.cells, floors=tree.floors(), multipliers=tree.multipliers)
            ledger["stage"] = BRANCHING if self._may_solve else DONE
        return work + (self._plant_pass() if reason in (ASCENDED, EXHAUSTED) and self._is_open() else 0)

    def _choose_pairs(self) -> float:
        """Give each pair the floor that the prices imply, and start the ascent."""
        ledger = self._ledger
        multipliers, floors = self._relaxation.start()
        floors += self._linear - 1e-12 * abs(self._linear)
        if (floors <= self._cutoff()).sum() > ROOT_PAIRS:
            ledger["horizon"] = math.nextafter(np.partition(floors, ROOT_PAIRS)[ROOT_PAIRS], -math.inf)
        cells = np.flatnonzero(floors <= self._cutoff()).astype(np.int32)
        self._state.update(cells=cells, floors=floors[cells])
        typical = typical_cost(self._instance.cost)
        ledger["stage"], ledger["grain"] = ASCENDING, max(self._grid.step, typical / 100)
        return PAIR_WORK / 2 * len(floors) + self._plant_root(multipliers, typical / 4)

    def _plant_root(self, multipliers: Floats, aim: float) -> float:
        state, live = self._state, self._state["floors"] <= self._cutoff()
        state.update(cells=state["cells"][live], floors=state["floors"][live])
        return self._plant(state["cells"], multipliers, cutoff=self._cutoff(), aim=aim, branches=0)

    def _plant_pass(self) -> float:
        """Start the next pass. Its cutoff rises so that each pass costs a few times as much as the last."""
        ledger, state = self._ledger, self._state
        growth = ledger["pass_work"] / max(ledger["last_pass_work"], 10 * PLANT_WORK)
        rise = ledger["rise"] * (2 if growth < 2 else 1 if growth < 8 else 0.5) or ledger["grain"]
        ledger["last_pass_work"], ledger["pass_work"] = ledger["pass_work"] * (ledger["rise"] > 0), 0
        ledger["rise"] = max(math.ceil(rise / self._grid.step) * self._grid.step if self._grid.step else rise, 0)
        cutoff = min(max(self._grid.below(ledger["bound"] + ledger["rise"]), ledger["bound"]), self._cutoff())
        cells = state["cells"][state["floors"] <= cutoff]
        if len(cells) > PASS_PAIRS:
            ledger["stage"] = DONE
        return self._plant(cells, state["multipliers"], cutoff=cutoff, branches=1)

    def _plant(self, cells: Indices, multipliers: Floats, **place: float) -> float:
        self._tree = Tree.plant(self._relaxation, self._state, cells, multipliers, grain=self._ledger["grain"], **place)
        return PLANT_WORK + PAIR_WORK * len(cells)

    def _give_highs_a_turn(self) -> float:
        """Go on with an attempt, or begin one if that is due. Returns the work, which is zero if neither."""
        ledger, state, instance = self._ledger, self._state, self._instance
        if "milp_cells" not in state:
            if ledger["pass_work"] + ledger["last_pass_work"] < MILP_AFTER or not instance.exact.all():
                return 0
            cells = state["cells"][state["floors"] <= self._cutoff()]
            if not 0 < len(cells) <= (ledger["milp_pairs"] * 0.7 or MILP_PAIRS):
                return 0
            ledger["milp_pairs"], ledger["milp_cutoff"], ledger["milp_callbacks"] = len(cells), self._cutoff(), 0
            if not milp.is_well_scaled(self._relaxation.graph(cells), self._grid.step):
                return 0
            state["milp_cells"] = cells

        graph = self._relaxation.graph(state["milp_cells"])
        each, before = milp.callback_work(graph), int(ledger["milp_callbacks"])
        if self._attempt is None:  # after a resume, the turn below replays the earlier ones
            self._attempt = milp.Attempt(
                graph, instance.tasks, self._grid.step, ledger["milp_cutoff"], int(MILP_WORK / each)
            )
        outcome = self._attempt.run_until(before + math.ceil(ledger["credit"] / each))
        ledger["milp_callbacks"] = self._attempt.callbacks
        if outcome is not None:
            self.close()
            del state["milp_cells"]
            plan = None if outcome.agents is None else instance.score(outcome.agents)
            sound = plan is None or (plan.feasible and plan.cost < math.inf)
            if sound and plan is not None:
                self._take(plan.agents)
            if sound and outcome.complete:
                self._exclude_up_to(min(ledger["milp_cutoff"], self._cutoff()))
        return each * max(ledger["milp_callbacks"] - before, 1)

    def _take(self, agents: Indices) -> None:
        """Note a plan that fits the relaxed weights. No bound may pass it, even if it overloads the instance's own."""
        plan = self._instance.score(agents)
        self._ledger["least"] = min(self._ledger["least"], plan.cost)
        if plan.feasible and plan.beats(self._found):
            self._found = plan

    def _exclude_up_to(self, cost: float, *, inclusive: bool = True) -> None:
        """Raise the bound, now that no plan costs less than this, or as much."""
        bound = self._grid.round_up(math.nextafter(cost, math.inf) if inclusive else cost)
        self._ledger["bound"] = max(self._ledger["bound"], min(bound, self._ledger["least"]))

    def _finish(self) -> None:
        """Drop all but the ledger."""
        self.close()
        self._ledger["stage"], self._tree = DONE, None
        for key in self._state.keys() - {"ledger"}:
            del self._state[key]


def warm_up() -> None:
    """Compile the kernels. A small problem may be proved before it calls any."""
    instance = standardise(Problem([[0, 0], [1, 2]], None, [1, 1]))
    Prover(instance, np.zeros(instance.capacity.shape), {}, may_solve=False).step(None)
