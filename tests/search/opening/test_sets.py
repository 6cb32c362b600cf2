"""The bounds of sets of agents, against HiGHS on the textbook relaxation."""

import itertools
from collections import deque

import numpy as np
import pytest
from scipy.optimize import linprog

from parcolony.compiled.random import new_stream
from parcolony.model.standard import standardise
from parcolony.relaxation.linear.prices import capacity_prices, price_bound
from parcolony.search.guided.context import SearchContext
from tests.search.opening.problems import RULES, sites


def surveyed(problem):
    instance = standardise(problem)
    sets = SearchContext(instance, capacity_prices(instance), "none").sets
    deque(sets.survey(), maxlen=0)
    return instance, sets


def relaxation(instance, used):
    """The variables are the pairs and each load's overtime."""
    pairs, rules = instance.pairs, instance.load
    holds = (pairs.agent == np.arange(instance.agents)[:, None]) * pairs.weight[:, None, :]
    load, over = holds.reshape(-1, len(pairs.cost)), np.eye(rules.free.size)
    lists = np.split(instance.apart.task, instance.apart.start[1:-1])
    slots = [np.isin(pairs.task, tasks) & (pairs.agent == at) for tasks in lists for at in range(instance.real_agents)]
    result = linprog(
        np.append(pairs.cost, rules.overtime),
        np.block([[load, -over], [load, 0 * over], [-load, 0 * over], [np.pad(slots, ((0, 0), (0, len(over))))]]),
        np.append([rules.free, instance.capacity, -rules.least_if_used * used], np.ones(len(slots))),
        np.pad(pairs.task == np.arange(instance.tasks)[:, None], ((0, 0), (0, len(over)))),
        np.ones(instance.tasks),
        [(0, int(allowed)) for allowed in used[pairs.agent]] + [(0, None)] * len(over),
    )
    return result.fun + rules.fixed[used].sum() if result.success else np.inf


@pytest.mark.parametrize("resources", [1, 2])
@pytest.mark.parametrize("rules", RULES)
def test_bounds_lie_just_below_each_sets_relaxation(rules, resources):
    instance, sets = surveyed(sites(6, 30, RULES[rules], resources=resources))
    given = sets.used_by(instance.pairs.agent[instance.pairs.start[:-1][np.diff(instance.pairs.start) == 1]])
    choices = (np.pad(flags, (0, instance.agents - 6)) for flags in itertools.product([False, True], repeat=6))
    exact = {tuple(used): relaxation(instance, used) for used in (flags | given for flags in choices)}
    least = min(exact.values())
    assert 0.99 * price_bound(instance, capacity_prices(instance)) < sets.outlook.bound <= least + 1e-6
    for used, value in ((np.array(used), value) for used, value in exact.items()):
        bound = sets.relaxed(used, sets.outlook.prices).bound
        assert sets.outlook.base + sets.outlook.value[used].sum() <= value + 1e-6
        assert 0.98 * min(value, 1.2 * least) <= bound <= value + 1e-6


@pytest.mark.parametrize("rules", RULES)
def test_neighbours_keep_below_the_cutoff_and_vary(rules):
    _, sets = surveyed(sites(15, 60, RULES[rules]))
    stream = new_stream(1)
    first = sets.first(stream)
    found = [sets.neighbour(first, 1.3 * first.bound, 1e7, stream) for _ in range(60)]
    assert all(other.bound < 1.3 * first.bound and (other.used != first.used).any() for other in found)
    assert len({other.used.tobytes() for other in found}) > 2
    assert sets.neighbour(first, sets.outlook.bound - 1, 1e6, stream) is None
