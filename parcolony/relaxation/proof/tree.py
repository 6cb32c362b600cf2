"""A branch and bound over some of an instance's pairs, with all its memory in a dictionary of plain arrays."""

import functools

import numpy as np

from parcolony.model.arrays import Flags, Floats, Indices, State
from parcolony.relaxation.certificate.scribe import Scribe
from parcolony.relaxation.knapsacks.bundle import Bundle, bundle_of, inherited
from parcolony.relaxation.knapsacks.node import ALIVE, Node, Subproblem, new_node
from parcolony.relaxation.knapsacks.sides import Sides
from parcolony.relaxation.patterns.bound import Patterns, Verdict
from parcolony.relaxation.patterns.generation import CLOSED, UNFINISHED
from parcolony.relaxation.proof.branching import backtrack, branch
from parcolony.relaxation.proof.depth_first import ASCENDED, FOUND, PAUSED, explore
from parcolony.relaxation.proof.pace import Ascent
from parcolony.relaxation.proof.relaxed import Relaxation
from parcolony.relaxation.proof.search import PLACE, Search

SAVED_DEPTHS = 48  # more restores better multipliers deep in the tree, and makes checkpoints larger
MOST_SAVED = 1_000_000  # multipliers in all
CALL_WORK = 40_000  # the interpreter's part in a call of a kernel
PLANT_WORK = 100_000  # setting up a tree
PAIR_WORK = 40  # what each pair adds to that


class Tree:
    """The search that a state holds. Its open branches are the node at hand, and one at each lesser depth."""

    def __init__(self, relaxation: Relaxation, state: State) -> None:
        self.state, self.live, self._relaxation = state, state["live"], relaxation
        self._search = Search(state["place"].view(PLACE), *(state[name] for name in Search._fields[1:]))
        self.place = self._search.place[0]

    @classmethod
    def plant(
        cls, relaxation: Relaxation, live: Indices, multipliers: Floats, reached: float = 0.0, **place: float
    ) -> "Tree":
        """A new search, from multipliers that have reached some bound. `place` sets fields of PLACE."""
        instance = relaxation.instance
        deciding = 0 if relaxation.terms is None else instance.agents
        depths = 1 + (instance.tasks + deciding if place["branches"] else 0)
        search = Search(
            place=np.array([{"value": -np.inf, **place}.get(name, 0.0) for name in PLACE.names or ()], float),
            struck=np.full(len(live) + 2 * deciding, ALIVE, np.int32),
            path=np.zeros(depths, np.int32),
            chance=np.zeros(depths),
            reached=np.full(depths, reached),
            saved=np.zeros((min(SAVED_DEPTHS, depths, 1 + MOST_SAVED // len(multipliers)), len(multipliers))),
            multipliers=multipliers.copy(),
            best=multipliers.copy(),
            direction=np.zeros_like(multipliers),
            usage=np.zeros(len(live) + 2 * deciding),
            shortfall=np.zeros(instance.agents + (deciding > 0)),
        )
        return cls(relaxation, {"live": live.astype(np.int32), **search._asdict()})

    @property
    def planting_work(self) -> int:
        return PLANT_WORK + PAIR_WORK * len(self.live)

    def explore(
        self,
        pseudo_costs: Floats,
        wanted: float,
        allowance: int,
        patterns: Patterns | None = None,
        scribe: Scribe | None = None,
    ) -> tuple[int, int]:
        """As the kernel of that name. With `patterns`, it pauses after the first node that needs their bound.

        A `scribe` writes the steps down. Where its record fills up depends on the saves, so that pause costs no work.
        """
        relaxation, sub, node, search = self._relaxation, self._sub, self._node, self._search
        terms, like, sack = relaxation.terms, relaxation.likeness, relaxation.sack
        branches = bool(self.place["branches"])
        self.place["cutoff"] = min(self.place["cutoff"], wanted)
        reason, work, is_full = PAUSED, 0, True
        while reason == PAUSED and is_full:
            record = None if scribe is None else scribe.record(self.live, self.place)
            orders = pseudo_costs, self._pace, wanted, allowance - work, branches and patterns is None
            reason, spent = explore(sub, node, terms, self._sides, like, sack, self._bundle, search, record, *orders)
            work, is_full = work + spent, scribe is not None and scribe.collect(self.place)
        if scribe is not None and not branches:
            scribe.note_ascent(self.live, self.place, self.multipliers)
        if reason != ASCENDED or patterns is None:
            return reason, work + CALL_WORK
        verdict = self._go_on_by(patterns, pseudo_costs, scribe)
        return FOUND if verdict.has_plan else PAUSED, work + verdict.work + 2 * CALL_WORK

    def _go_on_by(self, patterns: Patterns, pseudo_costs: Floats, scribe: Scribe | None) -> Verdict:
        """Close the node that has just ascended, or branch on it."""
        sub, node, like, search = self._sub, self._node, self._relaxation.likeness, self._search
        depth, spots = int(self.place["depth"]), slice(node.start[-1])
        excluded = node.open[spots][self.place["value"] + node.penalty[spots] > self.place["cutoff"]]
        verdict = patterns.tighten(sub, node, self._sides, search)
        if verdict.outcome == UNFINISHED:
            return verdict
        if scribe is not None and verdict.rewards is not None:  # The patterns lack the pairs that the ascent excluded.
            ascended = search._replace(struck=search.struck.copy())
            ascended.struck[excluded] = depth
            scribe.note(sub, node, like, ascended, depth, closed=False)
            scribe.take_patterns(verdict.rewards)
        if verdict.outcome != CLOSED:
            branch(sub, node, search, pseudo_costs, verdict.advice)
        if scribe is not None:
            scribe.note(sub, node, like, search, depth, closed=verdict.outcome == CLOSED)
            scribe.collect(self.place)
        if verdict.outcome == CLOSED:
            backtrack(sub, like, search)
        return verdict

    @property
    def multipliers(self) -> Floats:
        return self._search.best

    @property
    def is_exhausted(self) -> bool:
        return bool(self.place["depth"] < 0)

    def gaps(self) -> Floats:
        """How far each open branch's bound lies below the cutoff, from the top down. The further, the more work."""
        return np.maximum(self.place["cutoff"] - self._search.reached[: int(self.place["depth"]) + 1], 0)

    def split(self) -> "Tree":
        """Part with the topmost open branch, which becomes a tree of its own. There must be another."""
        search, self.place["whole"] = self._search, 0
        other = search._replace(
            place=search.place.copy(), struck=search.struck.copy(), multipliers=search.multipliers.copy()
        )
        other.place["depth"] = 1
        backtrack(self._sub, self._relaxation.likeness, other)
        tree = self._sprout(other, other.struck == ALIVE)

        search.struck[(search.struck > 0) & (search.struck != ALIVE)] -= 1
        for by_depth in (search.path, search.chance, search.reached, search.saved):
            by_depth[:-1] = by_depth[1:]
        self.place["depth"] -= 1
        return tree

    def plan(self) -> Indices:
        """The pairs of the plan just found."""
        return self.live[self._node.plan]

    def pair_bounds(self) -> Floats:
        """Just after the ascent at the root: for each pair, the least cost of a plan that uses it."""
        pair_bounds = np.where(self._search.struck[: len(self.live)] == ALIVE, self.place["value"], np.inf)
        opened = self._node.start[-1]
        pair_bounds[self._node.open[:opened]] += self._node.penalty[:opened]
        return pair_bounds

    def _sprout(self, top: Search, alive: Flags) -> "Tree":
        """A tree of the top node of a search, without the pairs that are struck out there."""
        pairs, place = len(self.live), dict(zip(PLACE.names or (), top.place.item(), strict=True))
        tree = Tree.plant(self._relaxation, self.live[alive[:pairs]], top.multipliers, top.reached[0], **place)
        tree._search.struck[len(tree.live) :] = top.struck[pairs:]
        tree._search.shortfall[:] = top.shortfall
        tree.state.update(inherited(self.state, alive[:pairs]))
        return tree

    @functools.cached_property
    def _sub(self) -> Subproblem:
        return self._relaxation.subproblem(self.live)

    @functools.cached_property
    def _sides(self) -> Sides | None:
        return None if self._relaxation.sides is None else self._relaxation.sides.of_pairs(self.live)

    @functools.cached_property
    def _bundle(self) -> Bundle | None:
        """An ascent without estimates gets an empty one, so that it needs no kernel of its own."""
        if self._relaxation.terms is not None:
            return None
        if self._pace.estimates:
            return bundle_of(self._sub, self.state)
        return bundle_of(self._relaxation.subproblem(self.live[:0]), {})

    @property
    def _pace(self) -> Ascent:
        return self._relaxation.pace.node if self.place["branches"] else self._relaxation.pace.root

    @functools.cached_property
    def _node(self) -> Node:
        return new_node(self._sub, self._relaxation.instance.tasks, len(self._search.struck), len(self.multipliers))
