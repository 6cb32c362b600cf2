import itertools
import math

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from parcolony.compiled.random import new_stream
from parcolony.model.pairs import NO_PAIR
from parcolony.search.guided.moves.crossover import FEASIBILITY_FIRST
from tests.relaxation.problems import random_problem
from tests.search.guided.plans import ant_on, random_pairs, value


def changed_plans():
    """Ants that have moved a few tasks, each with every plan that keeps or undoes whole groups of those moves."""
    rng = np.random.default_rng(0)
    instance, priced, ant = ant_on(random_problem(0, 14, 40, resources=2, room=1.2, forbidden=0.3))
    for _ in range(80):
        old = random_pairs(priced, rng)
        new = np.where(rng.random(40) < 0.15, random_pairs(priced, rng), old)
        ant.take(old, rng.uniform(0.1, 3, priced.capacity.shape))
        ant.move_to(new)
        left, joined = priced.pairs.agent[old], priced.pairs.agent[new]
        group = connected_components(coo_array((np.ones(40), (left, joined)), (14, 14)))[1][left]
        groups = np.unique(group[old != new])
        kept = itertools.product((False, True), repeat=len(groups))
        yield instance, priced, ant, [np.where(np.isin(group, groups[list(some)]), new, old) for some in kept]


def test_without_allowance_the_best_of_all_offspring_is_kept():
    mixed = 0
    for _, priced, ant, offspring in changed_plans():
        values = [value(priced, chosen, ant.plan.loads.rate) for chosen in offspring]
        assert ant.keep(0.0, new_stream(0)) == pytest.approx(values[0] - min(values))
        assert value(priced, ant.plan.pair, ant.plan.loads.rate) == pytest.approx(min(values))
        assert sum(ant.totals()[1:]) == pytest.approx(min(values))
        mixed += min(values) < min(values[0], values[-1])
    assert mixed > 10


def test_with_feasibility_first_the_least_overloaded_and_then_the_cheapest_is_kept():
    for instance, _, ant, offspring in changed_plans():
        ant.keep(FEASIBILITY_FIRST, new_stream(0))
        best = min((round(plan.overload, 9), plan.cost) for plan in map(instance.score_pairs, offspring))
        assert instance.score_pairs(ant.plan.pair)[:2] == pytest.approx(best, abs=1e-8)


def test_an_infinite_allowance_keeps_all_and_clears_the_log():
    for _, _, ant, offspring in changed_plans():
        ant.keep(math.inf, new_stream(0))
        assert np.array_equal(ant.plan.pair, offspring[-1])
        assert (ant.plan.was == NO_PAIR).all()
        assert not ant.plan.counts.any()
        assert not ant.plan.is_touched.any()
