"""A bound from the program over patterns, and plans from dives in it.

A dive fixes patterns of the program's solution and solves it again for what is left. Where that can no longer beat the
incumbent, it frees some of the fixed patterns. Each rank dives with its own random numbers.
"""

import math

import numpy as np

from parcolony.compiled.random import below, new_stream, uniform
from parcolony.model.arrays import Floats, Indices
from parcolony.model.bins import Bins
from parcolony.model.instance import Instance, Plan, best_of
from parcolony.model.proof import Proof
from parcolony.model.work import iteration_work
from parcolony.relaxation.packing.cover import Cover, Round, least_cost
from parcolony.relaxation.state import named_numbers, prefixed, record, unprefixed

SHARE = 0.75  # of an iteration's work; the ants need little where they do well
FIRST_STEPS = 64  # of the search for a pattern, for each item in each bin; they grow while it finds nothing ...
DIVE_STEPS, BOUND_STEPS = 2**17, 2**23  # ... until all together pass this, with some patterns fixed or with none
SETTLED = 0.02  # of the room that is left in the program's last bin: a round that gains less ends the wait
FREED = 0.15  # of the fixed patterns, after a dead end
PATIENCE = 100  # dead ends, before another limit on the peak load has its turn
MANY_DEAD_ENDS = 1000  # if the bound has not risen in so many, it will not
SLACK = 1e-3  # by which the program's amounts, and its value in bins, may be off

LEDGER = named_numbers(
    "bound",
    "limit",  # on the peak load
    "patience",  # the dead ends that this limit has left
    "dead_ends",  # since the bound last rose; infinite once no dive can begin
    "steps",  # of the search for a pattern
    "bins",  # the program's value in the last round
    "debt",  # the work by which earlier iterations overran their share
)
DIVES = "dives/"  # before the keys of its arrays


class Diver:
    """Keeps all that it knows in the proof's notes."""

    def __init__(self, instance: Instance, bins: Bins, proof: Proof, seed: int, rank: int) -> None:
        self._instance, self._bins, self._proof, self._items = instance, bins, proof, len(bins.size)
        self._state = unprefixed(DIVES, proof.notes)
        self._ledger = record(self._state, "ledger", LEDGER)
        self._random = self._state.setdefault("random", new_stream(seed, rank, 0, 0))
        self._cover = Cover(bins, self._state)

    @property
    def bound(self) -> float:
        return float(self._ledger["bound"])

    @property
    def is_exhausted(self) -> bool:
        """Whether the bound has stopped rising. Dives may still find plans."""
        return bool(self._ledger["dead_ends"] >= MANY_DEAD_ENDS)

    def step(self, incumbent: Plan | None, bound: float) -> tuple[float, Plan | None, int]:
        """Do this iteration's share. Returns a bound, a better plan if it found one, and the work done."""
        ledger, best, work = self._ledger, incumbent, 0
        allowance = int(SHARE * iteration_work(self._instance) - ledger["debt"])
        self._raise_bound(bound)
        if "fixed" not in self._state:
            self._begin(best)
        while work < allowance and ledger["dead_ends"] < math.inf and ledger["bound"] <= (wanted := self._wanted(best)):
            if self._instance.peak and self._needs_another_limit(wanted):
                self._draw_limit(wanted)
            outcome, spent = self._cover.generate(int(ledger["steps"]), allowance - work)
            work += spent
            if outcome is not None:
                best = best_of(best, self._go_on(outcome, wanted))
        ledger["debt"] = max(work - allowance, 0)
        self._proof.notes |= prefixed(DIVES, self._state)
        return self.bound, None if best is incumbent else best, work

    def _wanted(self, best: Plan | None) -> float:
        return self._instance.scale.wanted(best.cost if best is not None and best.feasible else math.inf)

    def _raise_bound(self, bound: float) -> None:
        ledger = self._ledger
        if bound > ledger["bound"]:
            ledger["bound"], ledger["dead_ends"] = bound, 0

    def _needs_another_limit(self, wanted: float) -> bool:
        ledger = self._ledger
        return not (ledger["bound"] <= ledger["limit"] <= wanted and ledger["patience"] > 0)

    def _begin(self, best: Plan | None) -> None:
        """Each resource alone gives a first bound, with the sizes as rewards."""
        bins = self._bins
        self._cover.begin(None if best is None else best.agents)
        self._state["capacity"] = bins.capacity
        self._set_fixed(np.zeros((0, self._cover.rows), np.int32))
        for size, room in zip(bins.relaxed_size.T, bins.capacity.T.tolist(), strict=True):
            bound = least_cost(size, room, self._state["demand"], bins.fixed_cost)
            self._raise_bound(self._instance.scale.round_up(bound))

    def _draw_limit(self, wanted: float) -> None:
        """Any limit between the bound and the best peak load is either refuted or likely to give a plan."""
        ledger = self._ledger
        ledger["limit"] = ledger["bound"] + below(self._random, int(wanted - ledger["bound"]) + 1)
        ledger["patience"], self._state["capacity"] = PATIENCE, np.minimum(self._bins.capacity, int(ledger["limit"]))
        self._set_fixed(self._state["fixed"][:0])

    def _go_on(self, outcome: Round, wanted: float) -> Plan | None:
        """Fix patterns, free some, or wait for another round. Returns the plan once all items are fixed."""
        ledger, fixed, costs = self._ledger, self._state["fixed"], self._bins.fixed_cost
        if not len(fixed):
            bound = outcome.bound
            if self._instance.peak:  # the bins cost nothing, so the round can only refute the limit
                bound = ledger["limit"] + 1 if bound == math.inf else 0
            self._raise_bound(self._instance.scale.round_up(bound))
        budget = wanted - fixed[:, self._items :].sum(axis=0) @ costs
        is_hopeful = not outcome.is_short and (outcome.bins - SLACK) * costs.max() <= budget
        gain, ledger["bins"] = ledger["bins"] - outcome.bins, outcome.bins
        room_in_last_bin = (SLACK - outcome.bins) % 1 - SLACK
        if outcome.bound > budget:
            self._free()
        elif is_hopeful and (outcome.is_stuck or gain < SETTLED * room_in_last_bin):
            return self._fix()
        elif not outcome.is_stuck:
            ledger["steps"] = max(ledger["steps"] // 2, FIRST_STEPS)
        elif ledger["steps"] * self._bins.allowed.size < (DIVE_STEPS if len(fixed) else BOUND_STEPS):
            ledger["steps"] *= 8
        elif len(fixed) or self._instance.peak:
            self._free()
        else:
            ledger["dead_ends"] = math.inf  # every further round would repeat this one, so the ants get its work
        return None

    def _fix(self) -> Plan | None:
        """The patterns that the solution has whole; if there is none, one of the others, mostly a nearly whole one."""
        (patterns, amount), left, fixed = self._cover.mix(), self._state["demand"], [self._state["fixed"]]
        times = (amount + SLACK).astype(np.int64)
        if not times.any():
            times[(amount**4 * self._noise(len(amount))).argmax()] = 1
        for offered in np.repeat(patterns, times, axis=0):
            pattern = np.minimum(offered, left)
            if pattern[: self._items].any() and pattern[self._items :].any():
                fixed.append(pattern)
                left = left - pattern
        chosen = np.vstack(fixed, dtype=np.int32)
        is_whole = not left[: self._items].any()
        self._set_fixed(chosen[:0] if is_whole else chosen)
        return self._instance.score(_agents(self._bins, chosen)) if is_whole else None

    def _free(self) -> None:
        """The last pattern, and some others."""
        earlier = self._state["fixed"][:-1]
        self._ledger["patience"] -= 1
        self._ledger["dead_ends"] += 1
        self._set_fixed(earlier[self._noise(len(earlier)) > FREED])

    def _set_fixed(self, fixed: Indices) -> None:
        self._state["fixed"], self._ledger["steps"], self._ledger["bins"] = fixed, FIRST_STEPS, math.inf
        self._state["demand"] = np.append(self._bins.demand, self._bins.supply) - fixed.sum(axis=0)

    def _noise(self, count: int) -> Floats:
        return np.array([uniform(self._random) for _ in range(count)])


def _agents(bins: Bins, patterns: Indices) -> Indices:
    """Each task's agent, where each pattern gets an agent of its bin, and tasks of its items."""
    items, holder = len(bins.size), np.zeros(len(patterns), np.int64)
    kind = patterns[:, items:].argmax(axis=1)
    for each in np.unique(kind):
        holder[kind == each] = np.flatnonzero(bins.bin_of == each)[: np.count_nonzero(kind == each)]
    item, pattern = np.nonzero(patterns[:, :items].T)
    agents = np.zeros(len(bins.item_of), np.int32)
    agents[np.argsort(bins.item_of, kind="stable")] = np.repeat(holder[pattern], patterns[pattern, item])
    return agents
