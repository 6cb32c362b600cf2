import numpy as np
from scipy.optimize import linprog

from parcolony import solve
from parcolony.formats.read import read
from parcolony.model.generator import generate
from parcolony.model.problem import Problem
from parcolony.model.standard import standardise
from parcolony.relaxation.linear.prices import capacity_prices
from parcolony.search.guided.plan.guiding_prices import guiding_prices


def ranked(capacity, never=None):
    """Ten ranks over 30 agents, so a task has about three cheapest. With `never`, all its others cost that."""
    rng = np.random.default_rng(5)
    cost, weight = rng.integers(1, 11, (30, 600)), rng.integers(10, 101, (30, 600))
    if never is not None:
        cost = np.where(cost > cost.min(axis=0), never, 0)
        cost[0, :40] += 1
    return Problem(cost, weight, np.full(30, capacity))


def least_capacity(problem):
    """At which the cheapest pairs fit in fractions, by HiGHS."""
    agent, task = np.nonzero(problem.cost == problem.cost.min(axis=0))
    loads = np.c_[(agent == np.arange(30)[:, None]) * problem.weight[agent, task], -np.ones(30)]
    served = np.c_[task == np.arange(600)[:, None], np.zeros(600)]
    return int(np.ceil(linprog(np.r_[np.zeros(len(task)), 1], loads, np.zeros(30), served, np.ones(600)).fun))


def both_prices(problem):
    instance = standardise(problem)
    prices = capacity_prices(instance)
    return prices, guiding_prices(instance, prices)


def test_where_the_cheapest_pairs_fit_only_in_fractions_the_prices_give_better_plans(monkeypatch):
    problem = ranked(least_capacity(ranked(1000)))
    assert not both_prices(problem)[0].any()

    def objectives():
        return [solve(problem, iterations=2, seed=seed, ants_only=True).objective for seed in (1, 2, 3)]

    guided = objectives()
    monkeypatch.setattr(f"{guiding_prices.__module__}.guiding_prices", lambda _, prices: prices)
    assert max(guided) < min(objectives())


def test_prices_that_say_something_are_kept():
    prices, guiding = both_prices(generate("D", 5, 50, seed=1))
    assert prices.any()
    assert guiding is prices


def test_a_loose_problem_gets_no_prices():
    assert not both_prices(ranked(least_capacity(ranked(1000)) + 50))[1].any()


def test_costs_that_stand_for_never_set_no_prices():
    capacity = least_capacity(ranked(1000, never=10**9))
    assert not both_prices(ranked(capacity, never=10**9))[1].any()


def test_a_cut_that_leaves_no_plan_sets_no_prices():
    cost = np.zeros((3, 12))
    cost[0, 0] = 1
    assert not both_prices(Problem(cost, np.arange(10, 22), np.full(3, 62)))[1].any()


def test_the_ants_reach_the_best_known_plan_of_c801600(outside_data):
    problem = read(outside_data / "benchmarks/single/c801600")
    assert solve(problem, iterations=10, target=16285, seed=1, ants_only=True).objective <= 16285
