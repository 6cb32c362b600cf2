"""Ants on small problems, and the value of their plans worked out from nothing."""

import numpy as np

from parcolony.model.standard import standardise
from parcolony.relaxation.linear.prices import capacity_prices
from parcolony.search.guided.ant import Ant
from parcolony.search.guided.plan.priced import cheapest_pairs, price_instance
from tests.oracles import tiny_problem


def ant_on(problem, **options):
    """The instance, the priced instance, and an ant that holds each task's least reduced cost."""
    instance = standardise(problem)
    priced, scales = price_instance(instance, capacity_prices(instance), **options)
    ant = Ant(priced)
    ant.take(cheapest_pairs(priced), scales.penalty)
    return instance, priced, ant


def placeable_problems(count):
    problems = (tiny_problem(seed) for seed in range(count))
    return [problem for problem in problems if np.diff(standardise(problem).pairs.start).all()]


def random_pairs(priced, rng):
    return rng.integers(priced.pairs.start[:-1], priced.pairs.start[1:])


def slack(priced, chosen):
    """Resource × agent."""
    left = priced.capacity.copy()
    for pair in chosen:
        left[:, priced.pairs.agent[pair]] -= priced.pairs.weight[:, pair]
    return left


def value(priced, chosen, rate):
    """Cost plus penalties."""
    over = -slack(priced, chosen)
    return priced.pairs.cost[chosen].sum() + (rate * (over + priced.grain))[over > 0].sum()
