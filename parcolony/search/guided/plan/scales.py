"""An instance's own measures of cost and weight, which make the search independent of units."""

import math
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Singles
from parcolony.model.instance import Instance

PENALTY = 4  # the usual penalty, in prices; lower lets ants cross overload more freely, and end in it more often
LEAST_PRICE = 8  # in regrets for a typical task: the price on which an agent with spare capacity is penalised
# Where the total slack is fixed, each agent has a share of it. An overload of that size costs at least so many regrets.
SLACK_PENALTY = 2
# An agent whose share of the slack is below this fraction of a task's weight is held to it so many times as firmly.
TIGHT, TIGHT_SQUEEZE = 0.1, 3.0
NEVER = 3000  # a cost this many times the small ones means "never", and sets no scale
IN_DOUBT = 4  # tasks an agent, for the margin
SAMPLE = 2000  # tasks that are looked at


class Scales(NamedTuple):
    regret: float  # what a task typically loses at its second agent
    spread: float  # what it typically loses at any
    margin: float  # the regret below which each agent has just enough tasks in doubt to fill up well
    weight: Floats  # resource × agent: that of a typical task
    penalty: Floats  # resource × agent: for a unit of overload, where none has been a problem yet


def measure_scales(instance: Instance, prices: Floats, reduced: Singles, slack_loss: Floats) -> Scales:
    pairs = instance.pairs
    regret, spread, margin = _typical_losses(instance, reduced)
    totals = np.array([np.bincount(pairs.agent, weight, instance.agents) for weight in pairs.weight])
    counts = np.array([np.bincount(pairs.agent[weight > 0], minlength=instance.agents) for weight in pairs.weight])
    weight = np.maximum(totals / np.maximum(counts, 1), 1)
    task_price = np.abs(prices) * weight
    least_task_price = max(0.5 * float(np.median(task_price)), LEAST_PRICE * regret)
    penalty = PENALTY * np.maximum(task_price, least_task_price) / weight
    return Scales(regret, spread, margin, weight, np.maximum(penalty, SLACK_PENALTY * regret * slack_loss))


def squeeze(instance: Instance) -> Floats:
    """Where each task weighs the same everywhere, the total slack is fixed and prices say nothing of it.

    Slack at one agent is then overload at another, so each loses one natural logarithm for holding its share, or
    more where that is too little for any task.
    """
    pairs, rates = instance.pairs, np.zeros(instance.capacity.shape)
    for resource, unit in enumerate(instance.weight_unit):
        weight = unit[pairs.agent]
        weight *= pairs.weight[resource]
        lightest, heaviest = (extreme.reduceat(weight, pairs.start[:-1]) for extreme in (np.minimum, np.maximum))
        if np.all(lightest >= heaviest * (1 - 1e-9)):
            share = max((instance.capacity[resource] * unit).sum() - heaviest.sum(), 0) / instance.agents
            firmness = 1 + (TIGHT_SQUEEZE - 1) * math.exp(-share / (TIGHT * heaviest.mean() or math.inf))
            rates[resource] = firmness * unit / (share + unit * instance.weight_step[resource] / 2)
    return rates


def _typical_losses(instance: Instance, reduced: Singles) -> tuple[float, float, float]:
    pairs = instance.pairs
    sample = np.flatnonzero(
        np.repeat(np.arange(instance.tasks) % max(1, instance.tasks // SAMPLE) == 0, np.diff(pairs.start))
    )
    cost = pairs.cost[sample]
    small = float(np.quantile(cost[cost > 0], 0.1, method="lower")) if cost.any() else 1.0
    sample = sample[cost < NEVER * small]
    sample = sample[np.lexsort((reduced[sample], pairs.task[sample]))]
    place = np.arange(len(sample)) - np.searchsorted(pairs.task[sample], pairs.task[sample])
    loss = reduced[sample].astype(float)
    others = (place > 0) & (loss < NEVER * small)
    if not others.any():
        return small, small, small
    spread = max(float(loss[others].mean()), 1e-2 * small)
    regrets = loss[others & (place == 1)]
    regret = max(float(regrets.mean()), 0.02 * spread)
    margin = np.quantile(regrets, min(IN_DOUBT * instance.real_agents / instance.tasks, 0.5))
    return regret, spread, max(float(margin), 0.02 * regret)
