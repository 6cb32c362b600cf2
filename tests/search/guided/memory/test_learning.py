import numpy as np
import pytest

from parcolony.compiled.random import new_stream
from parcolony.model.instance import Plan
from parcolony.search.guided.memory.bandit import choose, credit, new_tallies
from parcolony.search.guided.memory.pheromone import FAINTEST, lay_trails, new_trails
from parcolony.search.guided.memory.population import Population


def test_the_bandit_prefers_reward_for_work_and_stays_within_each_aspect():
    tallies, picks, stream, seen = new_tallies([3, 2]), np.zeros(2, np.int32), new_stream(1), []
    for _ in range(600):
        choose(tallies, picks, stream)
        credit(tallies, picks, [0.1, 1.0, 0.5][picks[0]], [1.0, 10.0, 1.0][picks[0]] * 1e6)
        seen.append(picks.copy())
    first, second = np.array(seen).T
    assert set(first) == {0, 1, 2}
    assert (first[300:] == 2).mean() > 0.9
    assert set(second) == {0, 1}


def test_trails_follow_the_plan_and_stay_bounded():
    trails = new_trails(4)
    lay_trails(trails, [np.array([1, 2])], 0.5)
    assert trails[:2] == pytest.approx([FAINTEST, (1 + FAINTEST) / 2])
    for _ in range(200):
        lay_trails(trails, [np.array([0, 2])], 0.5)
    assert trails == pytest.approx([1, FAINTEST, 1, FAINTEST], rel=1e-5)


def test_plans_that_are_laid_together_count_alike():
    trails = new_trails(4)
    lay_trails(trails, [np.array([0, 2]), np.array([1, 2])], 0.5)
    assert trails == pytest.approx([0.375, 0.375, 0.75, 0], abs=1.1 * FAINTEST)


def plan(cost, agents, overload=0.0):
    return Plan(overload, cost, np.array([int(agent) for agent in agents], np.int32))


@pytest.fixture
def population():
    full = Population(np.zeros((3, 6), np.int32), np.full((3, 2), np.inf))
    for member in (plan(10, "000000"), plan(20, "111111"), plan(30, "222222")):
        full.admit(member, near=1)
    return full


def test_a_distinct_plan_replaces_the_worst(population):
    assert population.admit(plan(5, "012012"), near=1) == 1
    assert population.scores[:, 1].tolist() == [10, 20, 5]


def test_a_better_variant_replaces_its_like(population):
    assert 0 < population.admit(plan(15, "111110"), near=1) < 1
    assert population.scores[:, 1].tolist() == [10, 15, 30]


@pytest.mark.parametrize("find", [plan(11, "000001"), plan(10, "000000"), plan(1, "012012", overload=0.1)])
def test_worse_variants_copies_and_overloaded_plans_earn_nothing(population, find):
    assert population.admit(find, near=1) == 0
    assert population.scores[:, 1].tolist() == [10, 20, 30]
