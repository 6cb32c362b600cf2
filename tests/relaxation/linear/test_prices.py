import math

import numpy as np
import pytest

from parcolony.model.generator import generate
from parcolony.model.problem import Problem
from parcolony.model.standard import standardise
from parcolony.relaxation.linear.prices import capacity_prices, dual_value, price_bound
from tests.relaxation.problems import highs_optimum, multiple_knapsack, random_problem

pytestmark = pytest.mark.filterwarnings("error")


def linear_bound(problem):
    instance = standardise(problem)
    prices = capacity_prices(instance)
    assert np.isfinite(prices).all()
    assert (prices >= 0).all()
    return float(instance.scale.to_objective(dual_value(instance.pairs, instance.capacity, prices)))


PROBLEMS = {
    **{f"class {kind}": generate(kind, 8, 120, seed=1) for kind in "ABCDE"},
    "three resources": random_problem(1, 6, 80, resources=3),
    "forbidden pairs": random_problem(2, 10, 100, forbidden=0.6, room=0.95),
    "optional tasks": random_problem(3, 5, 60, room=0.4, unassigned_cost=70),
    "multiple knapsack": multiple_knapsack(4, 5, 60),
    "head count": Problem(np.random.default_rng(5).integers(1, 99, (10, 100)), None, [10] * 10),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_prices_give_the_bound_of_the_linear_relaxation(name):
    assert linear_bound(PROBLEMS[name]) == pytest.approx(highs_optimum(PROBLEMS[name], whole=False), abs=0.05)


def test_agents_may_weigh_in_very_different_units():
    problem = random_problem(6, 6, 90)
    weight = problem.weight * 10.0 ** np.arange(0, 12, 2)[:, None] + np.eye(6, 90) * [[0], [0], [1], [1], [1], [1]]
    scaled = Problem(problem.cost, weight, problem.capacity * 10.0 ** np.arange(0, 12, 2))
    assert linear_bound(scaled) == pytest.approx(highs_optimum(problem, whole=False), abs=0.05)


@pytest.mark.parametrize("share", [0.1, 0.7])
def test_costs_that_mean_never_price_like_forbidden_pairs(share):
    problem = random_problem(7, 12, 120, forbidden=share, room=1.0)
    huge = Problem(np.nan_to_num(problem.cost, nan=1e9), problem.weight, problem.capacity)
    assert linear_bound(huge) == pytest.approx(highs_optimum(problem, whole=False), abs=0.05)


def test_huge_costs_are_priced_in_where_they_are_needed():
    problem = random_problem(8, 5, 60, room=0.5, unassigned_cost=1e7)
    assert linear_bound(problem) == pytest.approx(highs_optimum(problem, whole=False), abs=0.5)


def test_equal_costs_put_no_price_on_capacity():
    problem = random_problem(9, 5, 60)
    assert not capacity_prices(standardise(Problem(np.ones((5, 60)), problem.weight, problem.capacity))).any()


@pytest.mark.parametrize("room", [0.0, 0.2, 0.5])
def test_an_infeasible_relaxation_ends_with_finite_prices_that_prove_it(room):
    problem = random_problem(10, 5, 60, room=room)
    assert highs_optimum(problem, whole=False) is None
    instance = standardise(problem)
    prices = capacity_prices(instance)
    assert np.isfinite(prices).all()
    assert price_bound(instance, prices) == math.inf
