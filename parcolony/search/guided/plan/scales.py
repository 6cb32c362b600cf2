"""An instance's own measures of cost and weight, which make the search independent of units."""

import math
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Singles
from parcolony.model.instance import Instance

# Overload is penalised at this many times its price. With less, ants cross overload more freely, but often end in it.
PENALTY = 4
# Spare capacity has no price, so for the penalty a typical task's weight is priced at no less than this many regrets.
LEAST_PRICE = 8
# Where the total slack is fixed, an overload as large as an agent's share of it costs at least this many regrets.
SLACK_PENALTY = 2
# As that share falls below TIGHT times a task's weight, the loss for slack rises to TIGHT_SQUEEZE times the usual.
TIGHT, TIGHT_SQUEEZE = 0.1, 3.0
NEVER = 3000  # a cost this many times the small ones stands for "never", and is left out of the scales
CLOSE_CALLS = 4  # an agent needs about this many tasks that could go either way, to fill up well
SAMPLE = 2000  # the scales are measured on about this many tasks


class Scales(NamedTuple):
    regret: float  # what a task typically loses at its second agent
    spread: float  # what it loses on average at all but its best
    margin: float  # the regret below which there are CLOSE_CALLS tasks for each agent
    weight: Floats  # resource × agent: that of a typical task
    penalty: Floats  # resource × agent: the rate for a unit of overload, before the search adapts it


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
    """Resource × agent: what the messages lose, in natural logarithms, for each unit of slack.

    It is zero unless each task weighs the same everywhere. The total slack is then fixed and has no price, though too
    much of it at one agent means overload at another. So an agent that holds its even share loses one logarithm.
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
    margin = np.quantile(regrets, min(CLOSE_CALLS * instance.real_agents / instance.tasks, 0.5))
    return regret, spread, max(float(margin), 0.02 * regret)
