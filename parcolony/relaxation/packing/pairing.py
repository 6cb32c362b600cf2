"""Branch and price on whether two tasks share an agent (Ryan and Foster).

A node joins tasks into groups that share an agent. Once a node is refuted, the two groups that it joined last must stay
apart in its parent, and so must any two like them. That follows from the parent's groups alone, so it cuts off no plan
that is wanted. The search is depth first, and ends with the proof that no plan is.
"""

import math
from dataclasses import replace

import numpy as np

from parcolony.compiled.random import uniform
from parcolony.model.arrays import Floats, Indices, Longs, State, Stream
from parcolony.model.bins import Bins
from parcolony.model.instance import Instance, Plan
from parcolony.relaxation.packing.cover import MOST_STEPS, SLACK, agents_of
from parcolony.relaxation.packing.groups import Groups
from parcolony.relaxation.state import named_numbers, record

NOISE = 0.2  # in the choice of a pair, so that the ranks search different trees
NODE_WORK = 1_000_000  # the interpreter's part

NEW, AT_ROOT, SEARCHING, REFUTED, STUCK = range(5)
LEDGER = named_numbers("stage", "steps")  # the steps are those of the searches for patterns


class Pairing:
    """Keeps all that it knows in `state`. No task is optional, and what is wanted must never rise.

    `joins` is the path to the node, and each row of `apart` has two tasks and the depth from which they stay apart.
    """

    def __init__(self, instance: Instance, bins: Bins, state: State, random: Stream) -> None:
        items = bins.item_of
        self._bins = replace(
            bins,
            item_of=np.arange(len(items)),
            size=bins.size[items],
            relaxed_size=bins.relaxed_size[items],
            allowed=bins.allowed.take(items, axis=1),
            left_out=bins.left_out[items],
        )
        self._instance, self._state, self._random, self._tasks = instance, state, random, len(items)
        self._ledger, self._groups = record(state, "ledger", LEDGER), Groups(self._bins, state)
        if self._ledger["stage"] != NEW:
            self._groups.regroup(state["joins"], state["apart"][:, :2])

    @property
    def is_open(self) -> bool:
        return bool(self._ledger["stage"] < REFUTED)

    @property
    def has_refuted(self) -> bool:
        """Whether it has shown that no plan costs as little as was last wanted."""
        return bool(self._ledger["stage"] == REFUTED)

    def search(self, best: Plan | None, wanted: float, most_work: int) -> tuple[Plan | None, int]:
        """A round of column generation, and the branch that may follow. Returns any plan found, and the work done."""
        ledger, groups = self._ledger, self._groups
        if ledger["stage"] == NEW:
            groups.begin(None if best is None else best.agents)
            self._state["demand"] = np.append(self._bins.demand, self._bins.supply)
            self._go_to(np.zeros((0, 2), np.int64), np.zeros((0, 3), np.int64))
            ledger["stage"] = AT_ROOT
        # No further pattern can refute a node that has a cheap solution, but those of the root serve all nodes.
        enough = -math.inf if ledger["stage"] == AT_ROOT else wanted
        outcome, work = groups.generate(int(ledger["steps"]), most_work, enough)
        if outcome is not None and outcome.bound > wanted:
            self._back_up()
            return None, work + NODE_WORK
        if outcome is None or not outcome.is_stuck:
            return None, work
        if groups.is_within(outcome, wanted) or ledger["steps"] >= MOST_STEPS:
            return self._branch(wanted), work + NODE_WORK + self._tasks**3 // 10
        ledger["steps"] *= 8
        return None, work

    def _branch(self, wanted: float) -> Plan | None:
        """Join two groups, unless the solution is a plan that is wanted."""
        patterns, amount = self._groups.mix()
        held = patterns[:, : self._tasks]
        if (amount > 1 - SLACK).all() and held.any(axis=0).all():
            held *= held.cumsum(axis=0) == 1  # a task that is covered twice stays in its first pattern
            plan = self._instance.score(agents_of(self._bins, patterns))
            if plan.feasible and plan.cost <= wanted:
                return plan
        if (pair := self._contested(held, amount)) is None:
            self._ledger["stage"] = STUCK
        else:
            self._go_to(np.vstack([self._state["joins"], pair]), self._state["apart"])
        return None

    def _contested(self, held: Indices, amount: Floats) -> Longs | None:
        """Two groups whose kinds share a number of agents that is far from whole. One of them should be bulky."""
        groups = self._groups
        leaders = np.where(groups.leader == np.arange(self._tasks), held, 0.0)
        shared = leaders.T * amount @ leaders
        pairs = np.argwhere(np.triu(shared > 0, 1))
        if not len(pairs):
            return None
        together = shared[pairs[:, 0], pairs[:, 1]]
        kinds = np.sort(groups.kind[pairs], axis=1) @ np.array([self._tasks, 1])
        count = np.bincount(kinds, together)[kinds]
        bulk = (groups.size @ self._bins.importance)[pairs].max(axis=1)
        noise = 1 + NOISE * (kinds * uniform(self._random) % 1)
        score = bulk**2 * (np.abs(count - np.rint(count)) + SLACK * (together < 1 - SLACK)) * noise
        return np.asarray(pairs[score.argmax()])

    def _back_up(self) -> None:
        joins, apart, groups = self._state["joins"], self._state["apart"], self._groups
        if not len(joins):
            self._ledger["stage"] = REFUTED
            return
        depth = len(joins) - 1
        apart = apart[apart[:, 2] <= depth]
        groups.regroup(joins[:-1], apart[:, :2])
        kind = groups.kind
        is_like_one, is_like_other = kind == kind[joins[-1], None]
        pairs = np.argwhere(is_like_one[:, None] & is_like_other & ~np.eye(self._tasks, dtype=bool))
        self._go_to(joins[:-1], np.vstack([apart, np.insert(pairs, 2, depth, axis=1)]))

    def _go_to(self, joins: Longs, apart: Longs) -> None:
        self._state["joins"], self._state["apart"] = joins, apart
        self._ledger["stage"], self._ledger["steps"] = SEARCHING, self._groups.first_steps
        self._groups.regroup(joins, apart[:, :2])
