"""How a greedy rule chooses among the agents that can take a task."""

import numpy as np

from parcolony.model.arrays import Floats
from parcolony.search.greedy.partial_plan import Offers, PartialPlan, Preference


def cheapest(plan: PartialPlan, offers: Offers) -> Floats:
    """Where the task adds least to the cost."""
    cost = plan.pairs.cost[offers.pairs]
    if plan.tasks.instance.rules is None:
        return cost
    return cost + plan.overtime(offers) + plan.rules.fixed[offers.agents] * ~plan.used[offers.agents]


def earliest_finish(_: PartialPlan, offers: Offers) -> Floats:
    """Where the load ends least."""
    return offers.load[0]


def first_fit(rank: Floats) -> Preference:
    """The first agent in this order that has room without overtime; failing that, where overtime is least."""

    def prefer(plan: PartialPlan, offers: Offers) -> Floats:
        overtime = plan.overtime(offers)
        return np.where(overtime > 0, len(rank) + overtime, rank[offers.agents])

    return prefer


def best_fit(per_unit: Floats) -> Preference:
    """Where the room that is left is least, by its length across the resources."""
    return lambda _, offers: np.square(1 - offers.load * per_unit[:, offers.agents]).sum(axis=0)


def worst_fit(per_unit: Floats) -> Preference:
    """Where the fullest resource ends least full. `per_unit` is the share of each capacity that a unit takes."""
    return lambda _, offers: (offers.load * per_unit[:, offers.agents]).max(axis=0)


def lightest(per_unit: Floats) -> Preference:
    """Where the task takes the least share of the capacities."""
    return lambda plan, offers: (plan.pairs.weight[:, offers.pairs] * per_unit[:, offers.agents]).sum(axis=0)


def aligned(worth: Floats) -> Preference:
    """Where the room has the task's own mix of resources, so that none is stranded. `worth` makes them comparable."""

    def prefer(plan: PartialPlan, offers: Offers) -> Floats:
        room = (plan.rules.free[:, offers.agents] - plan.load[:, offers.agents]) * worth[:, offers.agents]
        need = plan.pairs.weight[:, offers.pairs] * worth[:, offers.agents]
        return np.asarray(-np.einsum("ra,ra->a", room, need) / np.sqrt(np.einsum("ra,ra->a", room, room) + 1e-300))

    return prefer
