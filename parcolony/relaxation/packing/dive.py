"""A bound from the program over patterns, and plans from dives in it.

A dive fixes patterns of the program's solution and solves it again for what is left. Where that can no longer beat the
incumbent, it frees some of the fixed patterns. Each rank dives with its own random numbers. Where the dives keep
failing, an exact search on pairs of tasks takes turns with them.

The program knows nothing of rows. Each plan is arranged to keep them, and the dives get less work while that fails.
"""

import math

import numpy as np

from parcolony.compiled.random import below, new_stream, uniform
from parcolony.model.arrays import Floats, Indices
from parcolony.model.bins import Bins
from parcolony.model.instance import Instance, Plan, best_of
from parcolony.model.proof import Proof
from parcolony.model.work import iteration_work
from parcolony.relaxation.packing.arrangement import Arranger
from parcolony.relaxation.packing.cover import MOST_STEPS, SLACK, Cover, Round, agents_of, least_cost
from parcolony.relaxation.packing.pairing import Pairing
from parcolony.relaxation.state import named_numbers, prefixed, record, unprefixed

SHARE = 0.75  # of an iteration's work; the ants need little where they do well
OPTIONAL_SHARE = 0.4  # with optional tasks the ants need more, unless the dives or the tree found the best plan
DIVE_STEPS = 2**17  # in place of MOST_STEPS, once some patterns are fixed
SETTLED = 0.02  # of the room that the program's solution leaves: a round that gains less ends the wait
FREED = 0.15  # of the fixed patterns, after a dead end
PATIENCE = 100  # dead ends, before another limit on the peak load has its turn
MANY_DEAD_ENDS = 1000  # if the bound has not risen in so many, it will not
FEW_DEAD_ENDS = 10  # then the search on pairs begins, if less than a bin is at stake ...
PAIRING_LEAD = 2  # ... and gets so many times the work of the dives
MOST_PAIRED = 600  # tasks and bins, each of which is a row of its program

LEDGER = named_numbers(
    "bound",
    "least",  # the cost of the best plan that it has found or heard of
    "limit",  # on the peak load
    "patience",  # the dead ends that this limit has left
    "dead_ends",  # since the bound last rose; infinite once no dive can begin
    "steps",  # of the searches for patterns
    "bins",  # the program's value in the last round
    "debt",  # the work by which earlier iterations overran their share
    "credit",  # the work that the search on pairs may do before the next round of the dives
    "refusals",  # the latest plans that the rows have spoilt
)
DIVES, PAIRING = "dives/", "pairing/"  # before the keys of their arrays


class Diver:
    """Keeps all that it knows in the proof's notes."""

    def __init__(self, instance: Instance, bins: Bins, proof: Proof, seed: int, rank: int) -> None:
        self._instance, self._bins, self._proof, self._items = instance, bins, proof, len(bins.size)
        self._state = unprefixed(DIVES, proof.notes)
        self._ledger = record(self._state, "ledger", LEDGER)
        self._random = self._state.setdefault("random", new_stream(seed, rank, 0, 0))
        self._cover, self._pairing_state = Cover(bins, self._state), unprefixed(PAIRING, proof.notes)
        self._arranger = None if instance.rows is None else Arranger(instance, bins)
        self._pairing: Pairing | None = None
        if not (instance.peak or bins.has_optional) and instance.tasks + len(bins.capacity) <= MOST_PAIRED:
            self._pairing = Pairing(instance, bins, self._pairing_state, self._random)

    @property
    def bound(self) -> float:
        return float(self._ledger["bound"])

    @property
    def is_exhausted(self) -> bool:
        """Whether the bound has stopped rising. Dives may still find plans."""
        ledger = self._ledger
        is_stalled = ledger["dead_ends"] >= MANY_DEAD_ENDS and ledger["credit"] == 0
        return bool(is_stalled or ledger["refusals"] >= FEW_DEAD_ENDS)

    def step(self, incumbent: Plan | None, bound: float, portion: float = 1.0) -> tuple[float, Plan | None, int]:
        """Do this iteration's share. Returns a bound, a better plan if it found one, and the work done."""
        ledger, best, work = self._ledger, incumbent, 0
        is_leading = incumbent is not None and incumbent.found_by == "tree"
        share = OPTIONAL_SHARE if self._bins.has_optional and not is_leading else SHARE
        allowance = int(portion * share * iteration_work(self._instance) / (1 + ledger["refusals"]) - ledger["debt"])
        self._raise_bound(bound)
        if "fixed" not in self._state:
            self._begin(best)
        while ledger["bound"] <= (wanted := self._wanted(best)) and work < allowance and ledger["dead_ends"] < math.inf:
            if (pairing := self._due_pairing(wanted)) and ledger["credit"] > 0:
                plan, spent = pairing.search(best, wanted, allowance - work)
                ledger["credit"] -= spent
                if pairing.has_refuted:
                    self._raise_bound(self._instance.scale.above(wanted))
            else:
                plan, spent = self._dive(wanted, allowance - work)
                ledger["credit"] = ledger["credit"] + PAIRING_LEAD * spent if pairing else 0
            best, work = best_of(best, plan), work + spent
        ledger["debt"] = max(work - allowance, 0)
        self._proof.notes |= prefixed(DIVES, self._state) | prefixed(PAIRING, self._pairing_state)
        return self.bound, None if best is incumbent else best, work

    def _due_pairing(self, wanted: float) -> Pairing | None:
        """With more at stake, its tree would be far too large. Once the rows spoil a plan, it has nothing to refute."""
        ledger, pairing, unit = self._ledger, self._pairing, self._cover.unit
        is_due = ledger["dead_ends"] >= FEW_DEAD_ENDS and (wanted < ledger["bound"] + unit or not unit)
        return pairing if is_due and not ledger["refusals"] and pairing is not None and pairing.is_open else None

    def _dive(self, wanted: float, most_work: int) -> tuple[Plan | None, int]:
        """A round of column generation, and what follows from it. Returns any plan found, and the work done."""
        if self._instance.peak and self._needs_another_limit(wanted):
            self._draw_limit(wanted)
        outcome, work = self._cover.generate(int(self._ledger["steps"]), most_work)
        plan = None if outcome is None else self._go_on(outcome, wanted)
        if plan is None or self._arranger is None:
            return plan, work
        plan, spent = self._arranger.arranged(plan.agents, self._random, iteration_work(self._instance))
        is_wanted = plan.feasible and plan.cost <= wanted
        self._ledger["refusals"] = 0 if is_wanted else self._ledger["refusals"] + 1
        self._ledger["patience"] -= not is_wanted
        return plan if is_wanted else None, work + spent

    def _wanted(self, best: Plan | None) -> float:
        """It must never rise, though a run hands back a plan from here only an iteration later."""
        ledger = self._ledger
        if best is not None and best.feasible:
            ledger["least"] = min(ledger["least"], best.cost)
        return self._instance.scale.wanted(float(ledger["least"]))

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
        self._state["capacity"], self._ledger["least"] = bins.capacity, math.inf
        self._set_fixed(np.zeros((0, self._cover.rows), np.int32))
        for size, room in zip(bins.relaxed_size.T, bins.capacity.T, strict=True):
            bound = least_cost(bins, size, room, self._state["demand"])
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
        is_hopeful = self._cover.is_within(outcome, budget)
        gain, ledger["bins"] = ledger["bins"] - outcome.bins, outcome.bins
        room = (SLACK - outcome.bins) % 1 - SLACK  # in the last bin
        if self._bins.has_optional and self._cover.unit:  # then every unit of cost counts, and not only whole bins
            room = min(room, budget / self._cover.unit - outcome.bins)
        if outcome.bound > budget:
            self._free()
        elif is_hopeful and (outcome.is_stuck or gain < SETTLED * room):
            return self._fix()
        elif not outcome.is_stuck:
            ledger["steps"] = max(ledger["steps"] // 2, self._cover.first_steps)
        elif ledger["steps"] < (DIVE_STEPS if len(fixed) else MOST_STEPS):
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
        if len(times) and not times.any():
            times[(amount**4 * self._noise(len(amount))).argmax()] = 1
        for offered in np.repeat(patterns, times, axis=0):
            pattern = np.minimum(offered, left)
            if pattern[: self._items].any() and pattern[self._items :].any():
                fixed.append(pattern)
                left = left - pattern
        chosen = np.vstack(fixed, dtype=np.int32)
        is_whole = not left[: self._items].any() or len(fixed) == 1
        self._set_fixed(chosen[:0] if is_whole else chosen)
        return self._instance.score(agents_of(self._bins, chosen)) if is_whole else None

    def _free(self) -> None:
        """The last pattern, about one more, and a share of the others."""
        earlier = self._state["fixed"][:-1]
        self._ledger["patience"] -= 1
        self._ledger["dead_ends"] += 1
        self._set_fixed(earlier[self._noise(len(earlier)) > FREED + 1 / (len(earlier) + 1)])

    def _set_fixed(self, fixed: Indices) -> None:
        self._state["fixed"], self._ledger["steps"], self._ledger["bins"] = fixed, self._cover.first_steps, math.inf
        self._state["demand"] = np.append(self._bins.demand, self._bins.supply) - fixed.sum(axis=0)

    def _noise(self, count: int) -> Floats:
        return np.array([uniform(self._random) for _ in range(count)])
