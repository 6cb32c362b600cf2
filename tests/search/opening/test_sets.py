"""The bounds of sets of agents, against HiGHS on the textbook relaxation."""

import itertools
from collections import deque

import numpy as np
import pytest
from scipy.optimize import linprog

from parcolony import Problem
from parcolony.compiled.random import new_stream
from parcolony.model.standard import standardise
from parcolony.relaxation.linear.prices import capacity_prices, price_bound
from parcolony.search.guided.context import SearchContext
from tests.search.opening.problems import RULES, medians, sites


def surveyed(problem):
    instance = standardise(problem)
    sets = SearchContext(instance, capacity_prices(instance), "none").sets
    deque(sets.survey(), maxlen=0)
    return instance, sets


def relaxation(instance, used):
    """The variables are the pairs and each load's overtime."""
    pairs, rules = instance.pairs, instance.load
    if (used & instance.counted).sum() > (instance.most_used or 0):
        return np.inf
    holds = (pairs.agent == np.arange(instance.agents)[:, None]) * pairs.weight[:, None, :]
    load, over = holds.reshape(-1, len(pairs.cost)), np.eye(rules.free.size)
    lists = np.split(instance.apart.task, instance.apart.start[1:-1])
    slots = [np.isin(pairs.task, tasks) & (pairs.agent == at) for tasks in lists for at in range(instance.real_agents)]
    sums, sides = np.reshape(slots, (-1, len(pairs.cost))), np.ones(len(slots))
    if (rows := instance.rows) is not None:
        counts = np.array([rows.charges(unit) for unit in np.eye(len(rows.most))])
        sums, sides = np.vstack([sums, counts]), np.append(sides, rows.most)
    result = linprog(
        np.append(pairs.cost, rules.overtime),
        np.block([[load, -over], [load, 0 * over], [-load, 0 * over], [np.pad(sums, ((0, 0), (0, len(over))))]]),
        np.append([rules.free, instance.capacity, -rules.least_if_used * used], sides),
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
        bound = sets.relaxed(used).bound
        assert sets.outlook.base + sets.outlook.value[used].sum() <= value + 1e-6
        assert (0.97 if instance.rows else 0.98) * min(value, 1.2 * least) <= bound <= value + 1e-6


@pytest.mark.parametrize("rules", RULES)
def test_neighbours_keep_below_the_cutoff_and_vary(rules):
    instance, sets = surveyed(sites(15, 60, RULES[rules]))
    stream = new_stream(1)
    first = sets.first(stream)
    found = [sets.neighbour(first, 1.3 * first.bound, 1e7, stream) for _ in range(60)]
    assert all(other.bound < 1.3 * first.bound and (other.used != first.used).any() for other in found)
    assert all((other.used & instance.counted).sum() <= (instance.most_used or 0) for other in found)
    assert len({other.used.tobytes() for other in found}) > 2
    assert sets.neighbour(first, sets.outlook.bound - 1, 1e6, stream) is None


def test_the_survey_rises_from_zero_prices_to_the_relaxation_with_the_cap():
    """The variables are the pairs, and how far each agent is used."""
    instance, sets = surveyed(medians(30, 4))
    pairs, agents = instance.pairs, np.eye(instance.agents)
    at, of_task = agents[:, pairs.agent], np.eye(instance.tasks)[:, pairs.task]
    limits = [[at * pairs.weight, -agents * instance.capacity], [np.eye(at.shape[1]), -at.T]]
    result = linprog(
        np.append(pairs.cost, np.zeros(30)),
        np.vstack([np.block(limits), np.append(0 * pairs.cost, np.ones(30))]),
        np.append(np.zeros(30 + 900), 4),
        np.pad(of_task, ((0, 0), (0, 30))),
        np.ones(30),
        (0, 1),
    )
    assert not capacity_prices(instance).any()
    assert 0.99 * result.fun < sets.outlook.bound <= result.fun + 1e-6


def test_a_first_set_within_the_cap_takes_large_agents_and_leaves_no_task_without_one():
    cost = np.array([[1, 1, 1, 1, np.nan]] * 6 + [[9, 9, 9, 9, np.nan], [50, np.nan, np.nan, np.nan, 9]] * 2)
    _, sets = surveyed(Problem(cost, np.full(5, 10), [10] * 6 + [40, 10] * 2, max_agents=2))
    first = sets.first(new_stream(0))
    assert first.bound < np.inf
    assert (first.used[:6].sum(), first.used[6::2].sum(), first.used[7::2].sum()) == (0, 1, 1)


def test_the_first_set_of_many_medians_spreads_over_the_points():
    _, sets = surveyed(medians(200, 30))
    assert sets.first(new_stream(0)).bound < 1.04 * sets.outlook.bound < sets.rounded(0.0, new_stream(0)).bound
