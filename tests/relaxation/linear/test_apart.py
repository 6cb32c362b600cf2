"""The bound of the prices under rules, against HiGHS on the linear relaxation of the exported model."""

import numpy as np
import pytest
from scipy.optimize import linprog

from parcolony import Problem
from parcolony.formats.milp import milp_of
from parcolony.model.generator import generate
from parcolony.model.standard import standardise
from parcolony.relaxation.linear.prices import capacity_prices, linear_bound, price_bound, side_prices

RANDOM = np.random.default_rng(1)
RULES = {
    "lists": {"apart": RANDOM.permutation(60).reshape(-1, 6).tolist()},
    "overlapping": {"apart": [RANDOM.choice(60, 2, replace=False).tolist() for _ in range(150)]},
    "copies": {"agents_per_task": 3},
    "both": {"agents_per_task": 2, "apart": RANDOM.permutation(60).reshape(-1, 3).tolist()},
}


def linear_optimum(problem):
    model = milp_of(problem)
    matrix = np.zeros((len(model.rows), len(model.cost)))
    for row, (columns, values) in enumerate(model.by_row()):
        matrix[row, columns] = values
    equal, sides = np.array(model.senses) == "=", np.array(model.sides)
    assert set(model.senses) == {"=", "<="}
    return linprog(model.cost, matrix[~equal], sides[~equal], matrix[equal], sides[equal], bounds=(0, 1)).fun


@pytest.mark.parametrize("name", RULES)
def test_the_prices_close_most_of_the_gap_to_the_linear_relaxation(name):
    plain = generate("C", 8, 60, seed=2)
    capacity = plain.capacity * RULES[name].get("agents_per_task", 1) * 1.2
    problem = Problem(plain.cost, plain.weight, capacity.round(), **RULES[name])
    instance = standardise(problem)
    optimum = (linear_optimum(problem) - float(instance.scale.offset)) / float(instance.scale.unit)
    prices = capacity_prices(instance)
    without, bound = (linear_bound(instance, prices, apart) for apart in (None, side_prices(instance, prices)))
    assert without < optimum - 10
    assert optimum - 0.05 * (optimum - without) < bound <= optimum + 1e-6


def test_the_first_bound_counts_the_fixed_cost_of_an_agent_with_a_pin():
    instance = standardise(Problem([[1, 1], [1, 1]], [1, 1], [50, 50], fixed_cost=[0, 70], pinned=[(1, 0)]))
    assert price_bound(instance, capacity_prices(instance)) * instance.scale.unit + instance.scale.offset == 72
