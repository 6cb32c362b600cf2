"""Bounds on the least peak load: the linear relaxation's, then proofs that nothing fits within a limit."""

import bisect
import math
from collections.abc import Iterator

import numpy as np

from parcolony.model.arrays import Floats
from parcolony.model.by_weight import within_peak
from parcolony.model.instance import Instance, Plan, best_of
from parcolony.model.pairs import by_task
from parcolony.model.proof import Proof
from parcolony.relaxation.linear.newton import SmoothDual, Supply
from parcolony.relaxation.linear.prices import COOLING, Stage, dual_value, price_stages
from parcolony.relaxation.proof.prover import Finding, Prover
from parcolony.relaxation.proof.sharing import by_name, idle_report
from parcolony.relaxation.state import named_numbers, prefixed, record, unprefixed

STAGES = 8  # of the shares; each gains about a quarter of what the last did
FINEST_RISE = 1e-4  # of the bound: a proof of less is not worth a try
SHRINKAGE = 4  # of the rise, after an attempt that proved nothing
ATTEMPT_WORK = 0.1e9  # after this, the first attempt gives way to an easier one; each later one gets twice as much
PRICE_STEP_WORK, PRICE_PAIR_WORK = 300_000, 5  # a step of the prices, and what each pair adds to it

LEDGER = named_numbers("bound", "rise", "limit", "work", "failures")  # `limit` and `work` are the current attempt's
ATTEMPT = "attempt_"  # before the keys of the attempt's own state


def peak_stages(instance: Instance) -> Iterator[Stage | None]:
    """Ever better shares of the agents in the linear relaxation's bound, like `price_stages`.

    They are the prices of the least total load above the bound so far, which each stage raises (Dinkelbach's method).
    """
    best = shares = np.ones(instance.capacity.shape)
    pairs, bound = instance.relaxed_pairs, _weighted_bound(instance, shares)
    temperature = max(float(by_task(pairs, np.minimum, pairs.weight[0], 0).mean()), 1.0)
    for _ in range(STAGES):
        if bound > instance.scale.ceiling:
            break
        supply = Supply.of_capacity(np.minimum(instance.capacity, bound))._replace(overtime=np.ones(shares.shape))
        dual, temperature = SmoothDual(pairs, supply), temperature / COOLING
        point, _ = yield from dual.climb(shares * dual.unit, temperature)
        shares = point.prices / dual.unit
        if (raised := _weighted_bound(instance, shares)) > bound:
            best, bound = shares, raised
        yield None
    yield Stage(best, peak_bound(instance, best), True)


def peak_bound(instance: Instance, shares: Floats) -> float:
    """The bound that any shares give. It is no less than a task or a least load alone needs."""
    pairs, load = instance.relaxed_pairs, instance.relaxed_load
    with_task = np.maximum(pairs.weight[0], load.least_if_used[0, pairs.agent])
    alone = max(by_task(pairs, np.minimum, with_task, 0).max(), load.least.max())
    return instance.scale.round_up(max(_weighted_bound(instance, shares), int(alone)))


def _weighted_bound(instance: Instance, shares: Floats) -> int:
    """The least peak at which the capacities, weighted by these shares, cover each task's least weighted weight.

    Where only some of the agents may be used, the greatest capacities count.
    """
    need = dual_value(instance.relaxed_pairs, np.zeros_like(instance.capacity), shares)  # no pair has a cost

    def covers(peak: int) -> bool:
        supply = (shares * np.minimum(instance.capacity, peak))[0]
        counted = np.sort(supply[instance.counted])[::-1][: instance.most_used]
        return math.fsum([*counted.tolist(), *supply[~instance.counted].tolist()]) * (1 + 1e-15) >= need

    return bisect.bisect_left(range(int(instance.scale.ceiling) + 1), True, key=covers)


class PeakProver:
    """Sets a `Prover` on one limit after another. Each attempt either raises the bound past it or finds a plan."""

    def __init__(self, instance: Instance, shares: Floats, proof: Proof, *, prove: bool = False) -> None:
        self._instance, self._proof, self._prove, state = instance, proof, prove, proof.notes
        self._ledger = record(state, "peak", LEDGER)
        self._ledger["bound"] = max(self._ledger["bound"], peak_bound(instance, shares))
        self._attempt = Proof(proof.least, proof.trees, unprefixed(ATTEMPT, state))
        self._prover: Prover | None = None
        if "prices" in state:
            self._prover = self._prover_of(self._within_limit())

    def step(self, incumbent: Plan | None) -> Finding:
        """Do this iteration's share of the work. The same state and incumbent always give the same finding."""
        ledger, highest, work = self._ledger, self._highest_limit(incumbent), 0
        if highest < ledger["bound"]:
            return Finding(float(ledger["bound"]), None, 0, idle_report(self._instance.tasks))
        if self._prover is None or ledger["limit"] > highest:
            work += self._begin(highest, incumbent is not None and incumbent.feasible)
        assert self._prover is not None
        finding = self._prover.step(None, incumbent)
        self._prover.hear(finding.floor, finding.report)
        ledger["work"] += finding.work
        plan = None if finding.plan is None else self._instance.score(finding.plan.agents)
        if finding.floor == math.inf:
            ledger["bound"], ledger["rise"] = self._instance.scale.round_up(ledger["limit"] + 1), 2 * ledger["rise"]
            self._prover = None
        elif plan is not None:
            self._prover = None
        elif self._is_too_hard(self._prover):
            ledger["rise"], ledger["failures"] = self._limit_rise() / SHRINKAGE, ledger["failures"] + 1
            self._prover = None
        self._store()
        report = idle_report(self._instance.tasks)
        by_name(report)["busy"] = self._prover is None or not self._prover.is_idle
        news = plan if best_of(incumbent, plan) is plan else None
        return Finding(float(ledger["bound"]), news, work + finding.work, report)

    def _highest_limit(self, incumbent: Plan | None) -> float:
        """The greatest limit worth trying: a proof that nothing fits within it ends the run."""
        scale = self._instance.scale
        if incumbent is None or not incumbent.feasible:
            return scale.ceiling
        return incumbent.cost - 1 - math.floor(max(scale.tolerance - 2 * scale.uncertainty(incumbent.cost), 0))

    def _begin(self, highest: float, has_plan: bool) -> int:
        """Choose a limit and price it. Returns the work."""
        ledger = self._ledger
        if not ledger["rise"] and has_plan:
            ledger["rise"] = (highest + 1 - ledger["bound"]) / SHRINKAGE
        rise = math.ceil(max(ledger["rise"], self._finest_rise()) if ledger["rise"] else highest + 1)
        ledger["limit"], ledger["work"] = min(ledger["bound"] + rise - 1, highest), 0
        within = self._within_limit()
        steps = list(price_stages(within))
        *_, last = filter(None, steps)
        self._proof.notes["prices"], self._attempt = last.prices, Proof()
        self._prover = self._prover_of(within)
        return len(steps) * (PRICE_STEP_WORK + PRICE_PAIR_WORK * len(within.pairs.cost))

    def _prover_of(self, within: Instance) -> Prover:
        eager = self._limit_rise() == 1  # with hardly any room to spare, branching fits plans that the ants miss
        return Prover(within, self._proof.notes["prices"], self._attempt, prove=self._prove, eager=eager)

    def _within_limit(self) -> Instance:
        return within_peak(self._instance, int(self._ledger["limit"]))

    def _limit_rise(self) -> float:
        """What the current attempt would add to the bound."""
        return float(self._ledger["limit"] + 1 - self._ledger["bound"])

    def _finest_rise(self) -> int:
        return max(math.ceil(FINEST_RISE * self._ledger["bound"]), 1)

    def _is_too_hard(self, prover: Prover) -> bool:
        """Whether to give way to a lower limit, if there is one."""
        stuck = prover.is_idle or self._ledger["work"] > ATTEMPT_WORK * 2 ** self._ledger["failures"]
        return bool(stuck and self._ledger["rise"] and self._limit_rise() > self._finest_rise())

    def _store(self) -> None:
        proof, attempt = self._proof, Proof() if self._prover is None else self._attempt
        proof.least, proof.trees = attempt.least, attempt.trees
        kept = ("peak",) if self._prover is None else ("peak", "prices")
        proof.notes = {key: proof.notes[key] for key in kept} | prefixed(ATTEMPT, attempt.notes)
