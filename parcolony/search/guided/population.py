"""A colony's plans: good ones, kept apart from each other and from the plan that all colonies share."""

from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Indices
from parcolony.model.instance import Plan

NEAR = 0.3  # plans nearer than this share of the usual distance are variants of one, and only the better stays


class Population(NamedTuple):
    plans: Indices  # ant × task
    scores: Floats  # ant × (overload, cost); infinite for an ant without a plan

    def members(self) -> int:
        """How many ants have a plan. They come first."""
        return int(np.isfinite(self.scores[:, 0]).sum())

    def plan(self, ant: int) -> Plan:
        return Plan(float(self.scores[ant, 0]), float(self.scores[ant, 1]), self.plans[ant])

    def worst(self) -> int:
        """The worst ant, or the first without a plan."""
        members = self.members()
        return members if members < len(self.plans) else int(np.lexsort(self.scores.T[::-1])[-1])

    def clear(self) -> None:
        self.scores[:] = np.inf

    def admit(self, plan: Plan, shared: Plan | None) -> float:
        """Let the plan replace the worst, or a variant of itself, if it is as good.

        Returns its merit: the share of the ants that it beats, or 0 if it brought nothing new.
        """
        members = self.members()
        distance = (self.plans[:members] != plan.agents).sum(axis=1)
        near = NEAR * distance.mean() if members > 1 else 0
        if shared is not None and not plan.beats(shared) and (shared.agents != plan.agents).sum() <= near:
            return 0.0
        variant = members > 0 and distance.min() <= near
        rival = int(distance.argmin()) if variant else self.worst()
        beaten = sum(plan.beats(self.plan(ant)) for ant in range(members))
        better = plan.beats(self.plan(rival))
        if not self.plan(rival).beats(plan):
            self.plans[rival], self.scores[rival] = plan.agents, plan[:2]
        return (beaten + 0.5) / (members + 0.5) if better else 0.0
