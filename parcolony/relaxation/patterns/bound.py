"""The pattern bound of Gilmore and Gomory, as a second stage at the nodes that the Lagrangian bound leaves open."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, State
from parcolony.relaxation.knapsacks.node import Node, Subproblem
from parcolony.relaxation.knapsacks.sides import Sides
from parcolony.relaxation.patterns.choice import Choice
from parcolony.relaxation.patterns.coupling import keeps_couplings
from parcolony.relaxation.patterns.generation import CLOSED, OPEN, ROUND_WORK, TOO_HARD, UNFINISHED, Generation
from parcolony.relaxation.patterns.rounding import as_plan, contested
from parcolony.relaxation.patterns.setting import setting_of
from parcolony.relaxation.patterns.store import Store
from parcolony.relaxation.proof.branching import NO_ADVICE
from parcolony.relaxation.proof.relaxed import Relaxation
from parcolony.relaxation.proof.search import Search
from parcolony.relaxation.state import named_numbers, record

FIRST_WORK = 2e7  # of the searches, before the first pattern; easy proofs end sooner
WASTE = 1 / 8  # of the searches' work: what may go to nodes whose patterns are too hard to find, or add nothing
ATTEMPTS = 20  # at one node, before it counts as too hard
STRIKING_STEPS = 10_000  # of one team's search for all the patterns that the cutoff allows
NODE_WORK = 900_000  # the interpreter's part

ACCOUNT = named_numbers("work", "wasted", "attempts", "node_work", "box")  # the last three are of the node at hand


class Verdict(NamedTuple):
    outcome: int  # as `Generation.run` returns it
    work: int
    advice: int = NO_ADVICE  # what to branch on
    has_plan: bool = False  # in `node.plan`
    rewards: Floats | None = None  # those that have closed the node, or excluded its pairs


class Patterns:
    """One rank's patterns, and the rewards that it last reached. It keeps all that it knows in `notes`."""

    def __init__(self, relaxation: Relaxation, notes: State, rounded: Callable[[Floats], Floats] | None = None) -> None:
        self._setting = setting_of(relaxation)._replace(rounded=rounded)
        self._account = record(notes, "patterns/account", ACCOUNT)
        self._store = Store(notes, len(self._setting.clash))
        self._rewards = notes.setdefault(
            "patterns/rewards", np.zeros(len(self._setting.clash) + self._setting.couplings)
        )

    @property
    def is_due(self) -> bool:
        return bool(self._account["work"] >= FIRST_WORK + self._account["wasted"] / WASTE)

    def note_work(self, work: int) -> None:
        """Of a search, with or without patterns."""
        self._account["work"] += work

    def tighten(self, sub: Subproblem, node: Node, sides: Sides | None, search: Search) -> Verdict:
        """Go on from the penalties of a node's ascent. Pairs that no cheap pattern holds get an infinite one."""
        place, account = search.place[0], self._account
        cutoff, grain = place["cutoff"], place["grain"]
        is_left = place["value"] + node.penalty[: node.start[-1]] <= cutoff
        is_left[node.start[self._setting.real_agents] :] = True  # so that a task's copies are left out all or none
        spots = np.flatnonzero(is_left)
        if not len(spots):
            return Verdict(OPEN, 0)
        choice = Choice(self._setting, sub, node, sides, search.struck, spots)
        if self._store.is_empty:
            firsts = np.unique(self._setting.row, return_index=True)[1]
            of_tasks = search.best if sides is None else node.reward
            self._rewards[:] = np.append(of_tasks[firsts], choice.coupling.ascended if choice.coupling else ())
        gap = cutoff - place["value"]
        if not account["attempts"]:
            account["node_work"], account["box"] = 0, (gap + grain) / np.sqrt(choice.demand.sum())

        generation = Generation(choice, self._store, self._rewards.copy(), account["box"], cutoff, gap)
        outcome, work = (
            self._book(generation.run(grain), generation, place["value"] + grain),
            NODE_WORK + generation.work,
        )
        if outcome != OPEN:
            return Verdict(outcome, work, rewards=generation.rewards if outcome == CLOSED else None)
        near = choice.price(generation.rewards, STRIKING_STEPS, slack=cutoff - generation.bound + grain)
        node.penalty[spots[generation.bound + near.loss > cutoff]] = np.inf
        mix = generation.mix()
        advice = contested(sub, node, search, spots, *choice.usage(mix))
        has_plan = as_plan(self._setting, sub, node, choice, mix) and keeps_couplings(
            self._setting, sub, sides, node.plan
        )
        return Verdict(OPEN, work + near.work + ROUND_WORK, advice, has_plan, generation.rewards)

    def _book(self, outcome: int, generation: Generation, enough: float) -> int:
        """Note an attempt at a node. Returns its outcome, which is TOO_HARD if there have been too many.

        A node that stays open was worth the work only if its bound has reached `enough`.
        """
        account = self._account
        outcome = TOO_HARD if outcome == UNFINISHED and account["attempts"] >= ATTEMPTS else outcome
        account["attempts"], account["box"] = account["attempts"] + 1 if outcome == UNFINISHED else 0, generation.box
        account["node_work"] += NODE_WORK + generation.work
        is_futile = outcome == TOO_HARD or (outcome == OPEN and generation.bound < enough)
        account["wasted"] += account["node_work"] * is_futile
        if outcome in (OPEN, UNFINISHED):  # the rewards that close a node may be far too high for the next
            self._rewards[:] = generation.rewards
        return outcome
