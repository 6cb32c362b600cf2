"""One rank's part in raising the bound, until it meets the incumbent or there is no more to gain.

A rank searches the trees that it holds. When rank 0 runs short, it goes on at the root, so searches may overlap. A
rank's floor is the least cost of a plan that it has still to look for, in whichever tree. So the least of all ranks'
floors is a bound, whatever the order in which the trees are searched.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, State
from parcolony.model.instance import Instance, Plan
from parcolony.model.outlook import Forecast
from parcolony.model.proof import LEARNT, Proof, Reports
from parcolony.model.work import iteration_work
from parcolony.relaxation.certificate.scribe import Scribe
from parcolony.relaxation.patterns.bound import Patterns
from parcolony.relaxation.patterns.scope import needs_patterns
from parcolony.relaxation.proof.budget import EAGER, USUAL, Budget
from parcolony.relaxation.proof.depth_first import FOUND
from parcolony.relaxation.proof.forecast import Forecaster
from parcolony.relaxation.proof.growth import note_work, tallied_work
from parcolony.relaxation.proof.relaxed import Relaxation
from parcolony.relaxation.proof.root import Root
from parcolony.relaxation.proof.sharing import OFFERS, by_name, idle_report, pseudo_costs_shape
from parcolony.relaxation.proof.tree import Tree
from parcolony.relaxation.state import named_numbers, record

FAN_WORK = 1_000_000  # between two splits, while a rank fans out its search
SPREADING = 4  # iterations that a search takes to reach all idle ranks

HEARD = named_numbers("bound", "reach", "idle")  # `idle` counts ranks
HOLDING = ["floor", "cutoff", "open", "gap"]  # the fields of a report that describe a rank's trees


class Finding(NamedTuple):
    floor: float  # infinite if no plan is left for this rank to find; on a single rank it is the bound
    plan: Plan | None  # feasible, and better than the incumbent; it is given only once
    work: int
    report: Reports


class Prover:
    """Keeps all that it knows in `proof`. Without `may_solve` it only ascends the root. A `scribe` writes it down."""

    def __init__(
        self,
        instance: Instance,
        prices: Floats,
        proof: Proof,
        *,
        is_root: bool = True,
        may_solve: bool = True,
        prove: bool = False,
        eager: bool = False,
        scribe: Scribe | None = None,
    ) -> None:
        self._scribe = scribe
        self._instance, self._prices, self._proof, self._may_solve = instance, prices, proof, may_solve
        self._scale, self._heard = instance.scale, record(proof.notes, "heard", HEARD)
        self._root = Root(self._relaxation, proof.notes, may_solve=may_solve) if is_root else None
        self._trees = [Tree(self._relaxation, state) for state in proof.trees]
        eagerness = EAGER if eager or (may_solve and _favours_branching(instance)) else USUAL
        self._budget = Budget(proof.notes, iteration_work(instance), eagerness, prove=prove)
        self._pseudo_costs = _pseudo_costs(proof.notes, "pseudo_costs", instance.tasks)
        self._learnt = _pseudo_costs(proof.notes, LEARNT, instance.tasks)  # this rank's part of them
        self._found: Plan | None = None
        self.forecaster = Forecaster(proof.notes)
        self._overtime = 0
        self._is_given = False  # whether the incumbent is the user's, which changes only what the user is told

    @property
    def is_idle(self) -> bool:
        """Whether it has nothing to do, unless it is given a tree."""
        return not self._trees and (self._root is None or self._root.is_done(self._wanted()))

    @property
    def iterations_left(self) -> Forecast | None:
        """On rank 0: summed over the ranks, were the proof to come first."""
        left = self.forecaster.work_left
        return left and left.times(1 / self._budget.most_work)

    def step(self, incumbent: Plan | None, elsewhere: Plan | None = None, *, portion: float = 1.0) -> Finding:
        """Do this iteration's share of the work. The same state and incumbent always give the same finding.

        Where the ants search another instance, their best plan `elsewhere` shows whether they still gain. A slow rank
        does only a `portion` of each iteration.
        """
        proof, budget, self._found = self._proof, self._budget, None
        budget.count_iteration(incumbent or elsewhere)
        self._is_given = incumbent is not None and incumbent.found_by == "start"
        if incumbent is not None and incumbent.feasible:
            proof.least = min(proof.least, incumbent.cost)
        self._keep(self._trees)
        spending = not self.is_idle and budget.earn(self._pairs_at_hand(), self._heard["reach"], portion)
        work = self._spend_credit() if spending else 0
        report, self._overtime = self._report(work + self._overtime), 0
        if self._root is not None and self._root.is_done(self._wanted()):
            self._root.forget()
        is_news = self._may_solve and self._found is not None and self._found.beats(incumbent)
        return Finding(self._floor(), self._found if is_news else None, work, report)

    def go_on(self, work: int) -> Plan | None:
        """Do this much beyond the budget, which the next step reports. Returns a better plan, if it found one."""
        self._found = None
        self._budget.spend(-work)
        self._overtime += self._spend_credit()
        return self._found if self._may_solve else None

    def hear(self, bound: float, reports: Reports) -> None:
        """Take in an exchange."""
        ranks, root = by_name(reports), self._root
        self._heard["bound"] = max(self._heard["bound"], bound)
        self._heard["idle"] = np.count_nonzero(ranks["busy"] == 0)
        self._pseudo_costs[: len(reports.pseudo_costs)] = reports.pseudo_costs
        self.forecaster.learn(self._pseudo_costs, int(np.count_nonzero(ranks["open"])))
        if root is None:
            self._heard["reach"] = ranks["reach"][0]
            return
        root.note_work(ranks["work"][1:].sum())
        root.note_bound(bound)
        done = tallied_work(self._pseudo_costs)
        self.forecaster.look_ahead(root, self._holders(ranks), self._wanted(), done, is_given=self._is_given)
        left = self.forecaster.work_left if self._proof.least < math.inf else None
        self._heard["reach"] = self._budget.reach(left and left.if_optimal, len(ranks))

    def give(self) -> State | None:
        """Part with the largest subtree that can be spared. From now on, its floor is the taker's to report."""
        if not (offers := self._offers()):
            return None
        _, tree = offers[0]
        given = tree.split() if tree.place["depth"] else tree
        self._keep([other for other in self._trees if other is not given])
        return given.state

    def take(self, tree: State) -> None:
        self._keep([*self._trees, Tree(self._relaxation, tree)])

    @functools.cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self._instance, self._prices) if self._scribe is None else self._scribe.relaxation

    @functools.cached_property
    def _patterns(self) -> Patterns | None:
        rounded = None if self._scribe is None else self._scribe.rounded
        return Patterns(self._relaxation, self._proof.notes, rounded) if needs_patterns(self._instance) else None

    def _holders(self, ranks: Any) -> Any:
        """On rank 0: the reports of the ranks that have trees. Its own may predate its latest search."""
        ranks = ranks.copy()
        if self._trees and (own := self._holding())[-1] > ranks["gap"][0]:
            ranks[HOLDING][0] = own
        return ranks[ranks["open"] > 0]

    def _wanted(self) -> float:
        return self._scale.wanted(self._proof.least)

    def _floor(self) -> float:
        """It never passes `least`. That plan may fit only the relaxed weights, but no search has excluded it."""
        floors = [tree.place["floor"] for tree in self._trees] + ([] if self._root is None else [self._root.floor])
        unwanted = min(self._scale.above(self._wanted()), self._proof.least)
        return float(max(min([*floors, unwanted]), self._heard["bound"]))

    def _keep(self, trees: list[Tree]) -> None:
        """Hold those of the trees that may have a plan of interest, in their turn."""
        wanted = self._wanted()
        kept = (tree for tree in trees if tree.place["floor"] <= wanted and not tree.is_exhausted)
        self._trees = sorted(kept, key=self._turn)
        self._proof.trees = [tree.state for tree in self._trees]

    def _pairs_at_hand(self) -> int:
        tree = self._trees[0] if self._trees else self._root and self._root.ascent
        return len(tree.live) if tree else len(self._instance.pairs.cost)

    def _spend_credit(self) -> int:
        known, work = self._pseudo_costs.copy(), 0
        while self._budget.credit > 0 and not self.is_idle:
            spent = self._go_on_at_root() if self._is_running_dry() else self._search(self._trees[0])
            self._budget.spend(spent)
            work += spent
        self._learnt += self._pseudo_costs - known
        return work

    def _least_search(self) -> float:
        """With less work, a search is over before it has spread to the idle ranks."""
        return float(SPREADING * (1 + self._heard["idle"]) * self._budget.least_work)

    def _is_running_dry(self) -> bool:
        """Rank 0 does not wait to be rid of its own trees, if all that are open cannot keep the ranks busy."""
        if not self._trees or self._root is None or not self._heard["idle"]:
            return not self._trees
        return self.forecaster.open_work < self._least_search() and not self._root.is_done(self._wanted())

    def _go_on_at_root(self) -> int:
        root = self._root
        assert root is not None
        if root.is_branching:
            tree = root.next_search(self._wanted(), self._heard["bound"], self.forecaster.growth, self._least_search())
            self._keep([tree, *self._trees])
            self.forecaster.note_search()
            if self._scribe is not None:
                self._scribe.note_search(root.live, tree.live, tree.place, tree.multipliers)
            return tree.planting_work
        if work := root.prepare(self._wanted()):
            return work
        assert root.ascent is not None
        reason, work = self._explore(root.ascent)
        root.note_ascent(reason)
        return work

    def _search(self, tree: Tree) -> int:
        """While other ranks are idle, it takes the widest branch first, so that it has large subtrees to give them."""
        fanning = self._heard["idle"] > 0 and len(self._foremost()) < OFFERS
        _, work = self._explore(tree, FAN_WORK if fanning else math.inf)
        trees = self._trees
        if fanning and tree.place["depth"] > 0:
            other = tree.split()
            trees, work = sorted([*trees, other], key=lambda each: -each.gaps()[0]), work + other.planting_work
        self._keep(trees)
        note_work(self._pseudo_costs, work)
        if self._root is not None:
            self._root.note_work(work)
            if tree.is_exhausted:
                self._root.note_searched(tree)
        return work

    def _explore(self, tree: Tree, most_work: float = math.inf) -> tuple[int, int]:
        allowance = math.ceil(min(self._budget.credit, most_work))
        patterns = self._patterns if tree.place["branches"] else None
        due = patterns if patterns is not None and patterns.is_due else None
        reason, work = tree.explore(self._pseudo_costs, self._wanted(), allowance, due, self._scribe)
        if patterns is not None:
            patterns.note_work(work)
        if reason == FOUND:
            plan = self._instance.score_pairs(tree.plan())
            self._proof.least = min(self._proof.least, plan.cost)
            if plan.feasible and plan.beats(self._found):
                self._found = plan
        return reason, work

    def _turn(self, tree: Tree) -> float:
        """The lowest search comes first, unless there are ranks to spare."""
        return 0.0 if self._heard["idle"] else float(tree.place["floor"])

    def _foremost(self) -> list[Tree]:
        first = min(map(self._turn, self._trees), default=0.0)
        return [tree for tree in self._trees if self._turn(tree) == first]

    def _gaps(self, tree: Tree) -> Floats:
        """In grains. A branch has its ancestors' bounds too, and its tree may not have heard of the incumbent yet."""
        gaps: Floats = np.minimum.accumulate(tree.gaps()) - max(tree.place["cutoff"] - self._wanted(), 0)
        return gaps / float(tree.place["grain"])

    def _offers(self) -> list[tuple[float, Tree]]:
        """The gap of each open branch whose turn it is, but for the one at hand, the widest first."""
        offers = []
        for tree in self._foremost():
            gaps = self._gaps(tree)[: -1 if tree is self._trees[0] else None]
            offers += [(gap, tree) for gap in gaps[:OFFERS].tolist()]
        return sorted(offers, key=lambda offer: -offer[0])[:OFFERS]

    def _holding(self) -> tuple[float, float, int, float]:
        """The fields of HOLDING, for a rank that has trees."""
        floor, cutoff = min((tree.place["floor"], tree.place["cutoff"]) for tree in self._trees)
        gaps, growth = np.concatenate([self._gaps(tree) for tree in self._trees]), self.forecaster.growth
        return floor, cutoff, len(gaps), gaps.max() if growth is None else growth.gap_of_all(gaps)

    def _report(self, work: int) -> Reports:
        report = idle_report(self._instance.tasks)
        report.pseudo_costs[:], fields = self._learnt, by_name(report)[0]
        fields["busy"], fields["work"], fields["reach"] = not self.is_idle, work, self._heard["reach"]
        if self._trees:
            by_name(report)[HOLDING] = self._holding()
            offers = [gap for gap, _ in self._offers()]
            fields["offers"][: len(offers)] = offers
        return report


def _pseudo_costs(notes: State, key: str, tasks: int) -> Floats:
    """Those of format 2 lack the last rows, the tally of the growth."""
    stored, whole = notes.get(key, np.zeros((0, 2))), np.zeros(pseudo_costs_shape(tasks))
    whole[: len(stored)], notes[key] = stored, whole
    return whole


def _favours_branching(instance: Instance) -> bool:
    """Branching settles who is in use better than moves of tasks do, and the ants soon exhaust a small problem."""
    return bool(instance.may_idle[: instance.real_agents].any()) or needs_patterns(instance)
