"""The provers of many ranks, which take turns in one process, without ants and without MPI."""

import copy
import math

import numpy as np

from parcolony.model.instance import Instance, Plan, best_of
from parcolony.model.proof import Proof, Reports, merged
from parcolony.relaxation.linear.prices import capacity_prices
from parcolony.relaxation.proof.prover import Prover
from parcolony.relaxation.proof.sharing import hand_overs


class Ranks:
    """With `late`, each exchange is absorbed after the next iteration, as where the proof does not come first."""

    def __init__(self, instance: Instance, size: int, plan: Plan | None = None, *, late: bool = False) -> None:
        self.instance, self.prices, self.plan, self.late = instance, capacity_prices(instance), plan, late
        self.bound, self.iterations, self.handed, self.work = 0.0, 0, 0, 0
        self.proofs: list[Proof] = []
        self.pending: Reports | None = None
        self.resume(size)

    @property
    def is_done(self) -> bool:
        return self.bound == math.inf or self.instance.proves_optimal(self.bound, self.plan)

    def resume(self, size: int) -> None:
        stored = copy.deepcopy(self.proofs)
        self.pending = self.pending if size == len(stored) else None
        self.proofs = [merged(stored[rank::size] or [Proof()]) for rank in range(size)]
        self.provers = [
            Prover(self.instance, self.prices, proof, is_root=rank == 0, prove=True)
            for rank, proof in enumerate(self.proofs)
        ]

    def iterate(self) -> None:
        findings = [each.step(self.plan) for each in self.provers]
        self.bound = max(self.bound, min(finding.floor for finding in findings))
        self.plan = best_of(self.plan, *(finding.plan for finding in findings))
        rows, learnt = zip(*(finding.report for finding in findings), strict=True)
        self.reports = Reports(np.vstack(rows), np.sum(learnt, axis=0))
        self.iterations += 1
        self.work += sum(finding.work for finding in findings)
        heard, self.pending = (self.pending, self.reports) if self.late else (self.reports, None)
        if heard is not None:
            for each in self.provers:
                each.hear(self.bound, heard)
            for giver, taker in hand_overs(heard):
                if (given := self.provers[giver].give()) is not None:
                    self.provers[taker].take(copy.deepcopy(given))
                    self.handed += 1
