"""Pheromone: how it is laid, and the swaps that it steers."""

import numpy as np

from parcolony.compiled.kernel import hot_kernel
from parcolony.compiled.random import below, uniform
from parcolony.model.arrays import Floats, Indices, Singles, Stream


@hot_kernel
def reinforce(pheromone: Singles, plan: Indices, evaporation: float, amount: float) -> None:
    """Evaporate everywhere, then deposit on the plan's pairs."""
    kept = np.float32(1 - evaporation)
    for task in range(pheromone.shape[0]):
        for agent in range(pheromone.shape[1]):
            pheromone[task, agent] *= kept
        pheromone[task, plan[task]] += amount


@hot_kernel
def score_partners(cost: Floats, pheromone: Singles, plan: Indices, task: int, scores: Floats) -> None:
    """For each task, the pheromone on the two pairs that a swap with `task` would make; zero if either is barred."""
    own = np.uint32(plan[task])
    for partner in range(len(plan)):
        other = np.uint32(plan[partner])
        allowed = cost[other, task] + cost[own, partner] < np.inf
        scores[partner] = pheromone[task, other] + pheromone[partner, own] if allowed else 0.0
    scores[task] = 0.0


@hot_kernel
def best_scored(scores: Floats, stream: Stream) -> int:
    """The index of the highest score. Ties, which are the rule on fresh pheromone, are broken at random."""
    best, ties = 0.0, 0
    for score in scores:
        if score > best:
            best, ties = score, 0
        ties += score == best
    skip = below(stream, ties)
    for index in range(len(scores)):
        skip -= scores[index] == best
        if skip < 0:
            break
    return index


@hot_kernel
def roulette(scores: Floats, stream: Stream) -> int:
    """An index drawn in proportion to its score."""
    total = 0.0
    for score in scores:
        total += score
    mark, total = uniform(stream) * total, 0.0
    for index in range(len(scores)):
        total += scores[index]
        if total > mark:
            break
    return index


@hot_kernel
def pheromone_swaps(
    cost: Floats, pheromone: Singles, plan: Indices, swaps: int, exploitation: float, scores: Floats, stream: Stream
) -> None:
    """Swap the agents of random tasks with those of partners that the pheromone favours."""
    for _ in range(swaps):
        task = below(stream, len(plan))
        score_partners(cost, pheromone, plan, task, scores)
        partner = best_scored(scores, stream) if uniform(stream) < exploitation else roulette(scores, stream)
        if scores[partner] > 0:
            plan[task], plan[partner] = plan[partner], plan[task]
