"""One rank's part in raising the bound, until it meets the incumbent or there is no more to gain.

A rank searches the trees that it holds, the lowest cutoff first. When rank 0 has none, it goes on at the root. A rank's
floor is the least cost of a plan that it has still to look for, so the least of all ranks' floors is a bound.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, State
from parcolony.model.instance import Instance, Plan
from parcolony.model.load_rules import may_idle
from parcolony.model.outlook import Forecast
from parcolony.model.proof import Proof, Reports
from parcolony.model.work import iteration_work
from parcolony.relaxation.certificate.scribe import Scribe
from parcolony.relaxation.patterns.bound import Patterns
from parcolony.relaxation.patterns.scope import needs_patterns
from parcolony.relaxation.proof.budget import EAGER, USUAL, Budget
from parcolony.relaxation.proof.depth_first import FOUND
from parcolony.relaxation.proof.forecast import forecast
from parcolony.relaxation.proof.growth import Growth, fit_growth, note_work, tallied_work
from parcolony.relaxation.proof.relaxed import Relaxation
from parcolony.relaxation.proof.root import Root
from parcolony.relaxation.proof.sharing import OFFERS, by_name, idle_report, pseudo_costs_shape
from parcolony.relaxation.proof.tree import Tree
from parcolony.relaxation.state import named_numbers, record

FAN_WORK = 1_000_000  # between two splits, while a rank fans out its search
REFIT = 1.03  # the growth is fitted anew each time that the searches' work has grown by this factor

FIT = named_numbers("tallied", *Growth._fields)  # the slope is 0 if there is no fit
HEARD = named_numbers("bound", "reach", "idle")  # `idle` counts ranks


class Finding(NamedTuple):
    floor: float  # infinite if no plan is left for this rank to find; on a single rank it is the bound
    plan: Plan | None  # feasible, and better than the incumbent; it is given only once
    work: int
    report: Reports


class Searching(NamedTuple):
    """The search that will raise the bound next."""

    cutoff: float
    done: float  # a share of its work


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
        self._learnt = _pseudo_costs(proof.notes, "learnt", instance.tasks)  # this rank's part of them
        self._fit = record(proof.notes, "fit", FIT)
        self._found: Plan | None = None
        self.searching: Searching | None = None  # on rank 0, as of the last exchange
        self._forecast: Forecast | None = None
        self._overtime = 0

    @property
    def is_idle(self) -> bool:
        """Whether it has nothing to do, unless it is given a tree."""
        return not self._trees and (self._root is None or self._root.is_done(self._wanted()))

    @property
    def iterations_left(self) -> Forecast | None:
        """On rank 0: summed over the ranks, were the proof to come first."""
        return self._forecast and self._forecast.times(1 / self._budget.most_work)

    def step(self, incumbent: Plan | None, elsewhere: Plan | None = None, *, portion: float = 1.0) -> Finding:
        """Do this iteration's share of the work. The same state and incumbent always give the same finding.

        Where the ants search another instance, their best plan `elsewhere` shows whether they still gain. A slow rank
        does only a `portion` of each iteration.
        """
        proof, budget, self._found = self._proof, self._budget, None
        budget.count_iteration(incumbent or elsewhere)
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
        self._refit(int(np.count_nonzero(ranks["open"])))
        if root is None:
            self._heard["reach"] = ranks["reach"][0]
            return
        root.note_work(ranks["work"][1:].sum())
        root.note_bound(bound)
        self._look_ahead(root, ranks[ranks["open"] > 0])
        known = self._forecast if self._proof.least < math.inf else None
        self._heard["reach"] = self._budget.reach(known and known.if_optimal, len(ranks))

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
        is_needed = needs_patterns(self._instance) and self._scribe is None
        return Patterns(self._relaxation, self._proof.notes) if is_needed else None

    @property
    def _growth(self) -> Growth | None:
        return Growth(*self._fit.item()[1:]) if self._fit["slope"] else None

    def _refit(self, trees: int) -> None:
        """All ranks have the same tally, and so the same fit."""
        if (work := tallied_work(self._pseudo_costs)) > REFIT * self._fit["tallied"]:
            self._fit["tallied"] = work
            for name, value in zip(Growth._fields, fit_growth(self._pseudo_costs, trees) or (), strict=False):
                self._fit[name] = value

    def _look_ahead(self, root: Root, holders: Any) -> None:
        """`holders` are the reports of the ranks that have trees."""
        growth, wanted, self._forecast, self.searching = self._growth, self._wanted(), None, None
        if growth is not None and root.can_end(wanted):
            done, is_given = tallied_work(self._pseudo_costs), not self._budget.has_gained
            self._forecast = forecast(growth, holders["gap"], root.last_gap(wanted), done, is_given=is_given)
        if len(holders):
            lowest = holders[holders["floor"] == holders["floor"].min()]
            left = math.inf if growth is None else float(growth.work_at(lowest["gap"]).sum())
            self.searching = Searching(float(lowest["cutoff"].min()), root.search_work / (root.search_work + left))

    def _wanted(self) -> float:
        return self._scale.wanted(self._proof.least)

    def _floor(self) -> float:
        """It never passes `least`. That plan may fit only the relaxed weights, but no search has excluded it."""
        floors = [tree.place["floor"] for tree in self._trees] + ([] if self._root is None else [self._root.floor])
        unwanted = min(self._scale.above(self._wanted()), self._proof.least)
        return float(max(min([*floors, unwanted]), self._heard["bound"]))

    def _keep(self, trees: list[Tree]) -> None:
        """Hold those of the trees that may have a plan of interest, the lowest first."""
        wanted = self._wanted()
        kept = (tree for tree in trees if tree.place["floor"] <= wanted and not tree.is_exhausted)
        self._trees = sorted(kept, key=lambda tree: tree.place["floor"])
        self._proof.trees = [tree.state for tree in self._trees]

    def _pairs_at_hand(self) -> int:
        tree = self._trees[0] if self._trees else self._root and self._root.ascent
        return len(tree.live) if tree else len(self._instance.pairs.cost)

    def _spend_credit(self) -> int:
        known, work = self._pseudo_costs.copy(), 0
        while self._budget.credit > 0 and not self.is_idle:
            spent = self._search(self._trees[0]) if self._trees else self._go_on_at_root()
            self._budget.spend(spent)
            work += spent
        self._learnt += self._pseudo_costs - known
        return work

    def _go_on_at_root(self) -> int:
        root = self._root
        assert root is not None
        if root.is_branching:
            self._keep([tree := root.next_search(self._wanted(), self._heard["bound"], self._growth)])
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
        fanning = self._heard["idle"] > 0 and len(self._lowest()) < OFFERS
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

    def _lowest(self) -> list[Tree]:
        return [tree for tree in self._trees if tree.place["floor"] == self._trees[0].place["floor"]]

    def _gaps(self, tree: Tree) -> Floats:
        """In grains. A tree hears of a better incumbent only when it is next searched."""
        gaps: Floats = (tree.gaps() - max(tree.place["cutoff"] - self._wanted(), 0)) / tree.place["grain"]
        return gaps

    def _offers(self) -> list[tuple[float, Tree]]:
        """The gap of each open branch of the lowest search, but for the one at hand, the widest first."""
        offers = []
        for tree in self._lowest():
            gaps = self._gaps(tree)[: -1 if tree is self._trees[0] else None]
            offers += [(gap, tree) for gap in np.minimum.accumulate(gaps[:OFFERS]).tolist()]
        return sorted(offers, key=lambda offer: -offer[0])[:OFFERS]

    def _report(self, work: int) -> Reports:
        report = idle_report(self._instance.tasks)
        report.pseudo_costs[:], fields = self._learnt, by_name(report)[0]
        fields["busy"], fields["work"], fields["reach"] = not self.is_idle, work, self._heard["reach"]
        if lowest := self._lowest():
            fields["floor"], fields["cutoff"] = lowest[0].place["floor"], lowest[0].place["cutoff"]
            gaps, growth = np.concatenate([self._gaps(tree) for tree in self._trees]), self._growth
            fields["open"], fields["gap"] = len(gaps), gaps.max() if growth is None else growth.gap_of_all(gaps)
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
    return bool(may_idle(instance.load)[: instance.real_agents].any()) or needs_patterns(instance)
