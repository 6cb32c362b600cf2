"""How a greedy rule chooses among the agents that can take a task."""

import numpy as np

from parcolony.model.arrays import Floats
from parcolony.search.greedy.partial_plan import Offers, PartialPlan, Preference


def cheapest(plan: PartialPlan, offers: Offers) -> Floats:
    """Where the task adds least to the cost."""
    cost = plan.pairs.cost[offers.pairs]
    if not plan.tasks.instance.has_rules:
        return cost
    return cost + plan.surcharge(offers) + plan.rules.fixed[offers.agents] * ~plan.used[offers.agents]


def earliest_finish(plan: PartialPlan, offers: Offers) -> Floats:
    """Where the load ends least."""
    return plan.load_with(offers)[0]


def first_fit(rank: Floats) -> Preference:
    """The first agent in this order that has room without a surcharge; failing that, where that is least."""

    def prefer(plan: PartialPlan, offers: Offers) -> Floats:
        surcharge = plan.surcharge(offers)
        return np.where(surcharge > 0, len(rank) + surcharge, rank[offers.agents])

    return prefer


def best_fit(per_unit: Floats) -> Preference:
    """Where the room that is left is least, by its length across the resources."""
    return lambda plan, offers: np.square(1 - plan.load_with(offers) * offers.of(per_unit)).sum(axis=0)


def worst_fit(per_unit: Floats) -> Preference:
    """Where the fullest resource ends least full. `per_unit` is the share of each capacity that a unit takes."""
    return lambda plan, offers: (plan.load_with(offers) * offers.of(per_unit)).max(axis=0)


def lightest(per_unit: Floats) -> Preference:
    """Where the task takes the least share of the capacities."""
    return lambda _, offers: (offers.weight * offers.of(per_unit)).sum(axis=0)


def least_strain(plan: PartialPlan, offers: Offers) -> Floats:
    """Where the task takes the least share of the room that is left, in the capacities and in the rows."""
    assert plan.totals is not None
    return np.asarray((offers.weight / np.maximum(offers.of(plan.room), 1)).sum(0) + plan.totals.strain(offers.pairs))


def aligned(worth: Floats) -> Preference:
    """Where the room has the task's own mix of resources, so that none is stranded. `worth` makes them comparable.

    It serves one plan, whose agents' mixes it keeps.
    """
    mix = np.zeros(worth.shape)

    def prefer(plan: PartialPlan, offers: Offers) -> Floats:
        changed = plan.latest or slice(None)
        room = (plan.rules.free[:, changed] - plan.load[:, changed]) * worth[:, changed]
        mix[:, changed] = -room * worth[:, changed] / np.sqrt(np.square(room).sum(axis=0) + 1e-300)
        return np.asarray((offers.of(mix) * offers.weight).sum(axis=0))

    return prefer
