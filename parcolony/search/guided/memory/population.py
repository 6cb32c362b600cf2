"""A colony's plans: good ones, kept apart from each other."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Indices, Longs
from parcolony.model.instance import Plan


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

    def distances(self, agents: Indices) -> Longs:
        """In how many tasks each member differs from a plan."""
        return (self.plans[: self.members()] != agents).sum(axis=1)

    def spacing(self) -> float:
        """The mean distance from a member to the nearest other, or zero without two."""
        plans = self.plans[: self.members()]
        return float(np.mean([np.sort(self.distances(plan))[1] for plan in plans])) if len(plans) > 1 else 0.0

    def take_in(self, plans: Iterable[Plan]) -> None:
        """Whatever their merit, those that are new take the empty places, and then those of the worst."""
        members = self.members()
        places = [*range(members, len(self.plans)), *np.lexsort(self.scores[:members].T[::-1])[::-1]]
        new = [plan for plan in plans if np.isfinite(plan.overload) and self.distances(plan.agents).all()]
        for ant, plan in zip(places, new, strict=False):
            self.plans[ant], self.scores[ant] = plan.agents, (plan.overload, plan.cost)

    def admit(self, plan: Plan, near: float) -> float:
        """Let the plan replace the worst, or else the nearest of the variants within `near`, if it is as good.

        Returns its merit: the share of the ants that it beats, or 0 if it brought nothing better.
        """
        distances = self.distances(plan.agents)
        variants = np.flatnonzero(distances <= near)
        rival = int(distances.argmin()) if len(variants) else self.worst()
        if any(self.plan(ant).beats(plan) for ant in (rival, *variants)):
            return 0.0
        beaten = sum(plan.beats(self.plan(ant)) for ant in range(len(distances)))
        merit = (beaten + 0.5) / (len(distances) + 0.5) if plan.beats(self.plan(rival)) else 0.0
        self.plans[rival], self.scores[rival] = plan.agents, (plan.overload, plan.cost)
        return merit
