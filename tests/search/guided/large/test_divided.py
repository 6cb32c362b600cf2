from collections import deque

import numpy as np
import pytest

from parcolony.compiled.random import new_stream
from parcolony.model.problem import Problem
from parcolony.model.settings import Settings
from parcolony.model.standard import standardise
from parcolony.relaxation.linear.prices import capacity_prices
from parcolony.search.guided.first_plan import FirstPlan
from parcolony.search.methods import Search, make_method
from tests.runs import RING_RULES, ring_problem

pytestmark = pytest.mark.usefixtures("small_is_large")


def begun(problem, *, repaired=True):
    instance = standardise(problem)
    prices = capacity_prices(instance)
    method, first = make_method(Search.DIVIDED, instance, Settings(), prices), FirstPlan(instance, prices, 0)
    deque(first.repair() if repaired else (), maxlen=0)
    shared = method.new_shared()
    shared.incumbent = first.plan
    return instance, method, shared


@pytest.mark.parametrize("repaired", [True, False], ids=["feasible", "overloaded"])
@pytest.mark.parametrize("rules", RING_RULES)
def test_each_colony_changes_only_its_part_so_the_gains_add_up(rules, repaired):
    instance, method, shared = begun(ring_problem(130, 800, **RING_RULES[rules]), repaired=repaired)
    start, division = shared.incumbent, method.divide(shared, 3)
    assert (start.feasible, division.parts) == (repaired, 3)
    joined, change = start.agents.copy(), np.zeros(2)
    for part in range(3):
        colony = method.new_colony(new_stream(part))
        deque(method.iterate(colony, shared, 0, division.of_agent == part), maxlen=0)
        found, moved = colony.incumbent, colony.incumbent.agents != start.agents
        assert found.beats(start)
        assert (division.of_task[moved] == part).all()
        assert (division.of_agent[found.agents[moved & (found.agents < instance.real_agents)]] == part).all()
        joined[moved] = found.agents[moved]
        change += np.subtract(found[:2], start[:2])
    assert instance.score(joined)[:2] == pytest.approx(start[:2] + change, abs=1e-9)


def test_parts_are_never_small_and_move_with_each_exchange():
    _, method, shared = begun(ring_problem())
    assert method.divide(shared, 1) is None
    first = method.divide(shared, 32)
    assert first.parts == 2
    assert np.array_equal(method.divide(shared, 32).of_agent, first.of_agent)
    method.absorb(shared, shared.incumbent)
    assert not np.array_equal(method.divide(shared, 32).of_agent, first.of_agent)


def test_parts_that_keep_their_shares_of_the_slack_keep_the_rows_together():
    teams = np.arange(130).reshape(10, 13).T.tolist()
    spend = np.random.default_rng(0).integers(1, 10, (130, 800))
    limits = [{"agents": teams, "min": 55, "max": 64}, {"weight": spend, "max": 3600}]
    ring = ring_problem(130, 800)
    instance, method, shared = begun(Problem(ring.cost, ring.weight, ring.capacity, limits=limits))
    start = shared.incumbent
    assert start.feasible
    colonies = [method.new_colony(new_stream(part)) for part in range(3)]
    for _ in range(4):
        division, joined = method.divide(shared, 3), shared.incumbent.agents.copy()
        for part, colony in enumerate(colonies):
            deque(method.iterate(colony, shared, 0, division.of_agent == part), maxlen=0)
            joined[division.of_task == part] = colony.incumbent.agents[division.of_task == part]
        plan = instance.score(joined)
        assert plan.feasible
        assert plan.cost <= shared.incumbent.cost
        method.absorb(shared, plan)
    assert shared.incumbent.cost < start.cost
