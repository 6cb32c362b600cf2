"""The priced instance as the kernels see it, and the value of a plan on it.

With capacity priced, a plan's cost is the price bound, plus its reduced costs, plus the price of its slack.
"""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.model.arrays import Floats, Indices, Longs, Singles
from parcolony.model.instance import Instance

NO_TASK = -1
GRAINS = 50  # any overload counts as at least a typical weight over this, however fine the unit of weight
PENALTY = 4  # the usual fine, in prices; lower lets ants cross overload more freely, and end in it more often
LEAST_PRICE = 8  # in regrets for a typical task: the price on which an agent with spare capacity is fined
SQUEEZE = 1.0  # the loss, in natural logarithms, for holding one agent's share of a fixed total slack
NEVER = 3000  # a cost this many times the small ones means "never", and sets no scale


class Terrain(NamedTuple):
    cost: Floats  # task × agent
    weight: Longs  # resource × task × agent
    capacity: Longs  # resource × agent
    price: Floats  # resource × agent
    squeeze: Floats  # resource × agent: a loss for each unit of slack that holds at any temperature
    step: Floats  # resource × agent: every weight is very nearly a multiple of this
    grain: Floats  # resource × agent: what is added to any overload before it is fined
    reduced: Singles  # task × agent: cost plus priced weight, above the task's least
    order: Indices  # task × rank: the agents by rising reduced cost
    choices: Indices  # for each task, how many agents may take it


class Draft(NamedTuple):
    """A plan that is being worked on."""

    agents: Indices
    slack: Longs  # resource × agent; negative where overloaded
    penalty: Floats  # resource × agent: the fine for a unit of overload


class Scales(NamedTuple):
    """The instance's own measures, which make the search independent of units."""

    regret: float  # what a task typically loses at its second agent
    spread: float  # what it typically loses at any
    penalty: Floats  # resource × agent: the fine for overload where none has been a problem yet


def survey(instance: Instance, prices: Floats) -> tuple[Terrain, Scales]:
    reduced = _reduced_costs(instance, prices)
    regret, spread = _typical_losses(instance.cost, reduced)

    # Near ties are ordered at random, or every task would name the same few of many like agents.
    jitter = np.random.default_rng(0).random(reduced.shape, np.float32) * np.float32(0.02 * regret)
    order = np.argsort(reduced + jitter, axis=1).astype(np.int32)
    choices = np.isfinite(reduced).sum(axis=1).astype(np.int32)

    typical_weight = np.maximum(instance.weight.sum(axis=1) / np.maximum((instance.weight > 0).sum(axis=1), 1), 1)
    task_price = prices * typical_weight
    least_task_price = max(0.5 * float(np.median(task_price)), LEAST_PRICE * regret)
    penalty = PENALTY * np.maximum(task_price, least_task_price) / typical_weight
    grain = np.maximum(typical_weight / GRAINS - 1, 0)
    terrain = Terrain(
        cost=instance.cost,
        weight=instance.weight,
        capacity=instance.capacity,
        price=prices,
        squeeze=_squeeze(instance),
        step=instance.weight_step,
        grain=grain,
        reduced=reduced,
        order=order,
        choices=choices,
    )
    return terrain, Scales(regret, spread, penalty)


def _reduced_costs(instance: Instance, prices: Floats) -> Singles:
    priced = instance.cost.copy()
    for weight, price in zip(instance.weight, prices, strict=True):
        priced += weight * price
    least = priced.min(axis=1, keepdims=True)
    priced -= np.where(np.isfinite(least), least, 0)
    np.minimum(priced, 1e30, out=priced, where=np.isfinite(priced))  # allowed pairs stay finite in single precision
    return priced.astype(np.float32)


def _squeeze(instance: Instance) -> Floats:
    """Where each task weighs the same everywhere, the total slack is fixed and prices say nothing of it.

    Slack at one agent is then overload at another, so each must be held to its share.
    """
    squeeze, allowed = np.zeros(instance.capacity.shape), np.isfinite(instance.cost)
    for resource, unit in enumerate(instance.weight_unit):
        weight = instance.weight[resource] * unit
        heaviest = weight.max(axis=1, keepdims=True)
        if np.all(weight >= heaviest * (1 - 1e-9), where=allowed):
            share = max(instance.capacity[resource] @ unit - heaviest.sum(), 0) / instance.agents
            squeeze[resource] = SQUEEZE * unit / (share + unit * instance.weight_step[resource] / 2)
    return squeeze


def _typical_losses(cost: Floats, reduced: Singles) -> tuple[float, float]:
    sample = slice(None, None, max(1, len(cost) // 2000))
    cost, reduced = cost[sample], reduced[sample]
    positive = cost[(cost > 0) & np.isfinite(cost)]
    small = float(np.quantile(positive, 0.1, method="lower")) if positive.size else 1.0
    others = np.sort(np.where(cost < NEVER * small, reduced, np.inf), axis=1)[:, 1:]
    usual = others < NEVER * small
    if not usual.any():
        return small, small
    spread = max(float(others[usual].mean()), 1e-2 * small)
    return max(float(others[:, 0][usual[:, 0]].mean()), 0.02 * spread), spread


@inline_kernel
def fine_after(terrain: Terrain, draft: Draft, agent: int, leaves: int, comes: int) -> float:
    """An agent's fine for overload once one task has left it and another has come. Either may be NO_TASK."""
    total = 0.0
    for resource in range(len(draft.slack)):
        slack = draft.slack[resource, agent]
        slack += terrain.weight[resource, leaves, agent] if leaves != NO_TASK else 0
        slack -= terrain.weight[resource, comes, agent] if comes != NO_TASK else 0
        if slack < 0:
            total += draft.penalty[resource, agent] * (terrain.grain[resource, agent] - slack)
    return total


@inline_kernel
def fine(terrain: Terrain, draft: Draft, agent: int) -> float:
    return fine_after(terrain, draft, agent, as_int(NO_TASK), as_int(NO_TASK))


@inline_kernel
def waste(terrain: Terrain, draft: Draft, agent: int) -> float:
    """What an agent's slack and overload add to the plan's value."""
    total = fine(terrain, draft, agent)
    for resource in range(len(draft.slack)):
        total += terrain.price[resource, agent] * draft.slack[resource, agent]
    return total


@inline_kernel
def add_load(terrain: Terrain, draft: Draft, task: int, agent: int, times: int) -> None:
    for resource in range(len(draft.slack)):
        draft.slack[resource, agent] -= times * terrain.weight[resource, task, agent]


@hot_kernel
def measure(terrain: Terrain, draft: Draft) -> tuple[float, float, float]:
    """Work out the draft's slack afresh. Returns its overload as `Plan` counts it, its cost and its fines."""
    overload = cost = fines = 0.0
    resources, agents = draft.slack.shape
    for resource in range(resources):
        for agent in range(agents):
            draft.slack[resource, agent] = terrain.capacity[resource, agent]
    for task in range(len(draft.agents)):
        cost += terrain.cost[task, draft.agents[task]]
        add_load(terrain, draft, task, as_int(draft.agents[task]), as_int(1))
    for agent in range(agents):
        fines += fine(terrain, draft, agent)
        for resource in range(resources):
            overload += max(-draft.slack[resource, agent], 0) / max(terrain.capacity[resource, agent], 1)
    return overload, cost, fines
