import math

import numpy as np
import pytest

from parcolony.model.problem import Problem
from parcolony.model.standard import standardise
from parcolony.relaxation.proof.symmetry import UNIQUE, likeness_of
from tests.relaxation.problems import highs_optimum, weaken_ascents
from tests.relaxation.proof.test_prover import prove, proved_objective


def repetitive_problem(seed):
    """A few kinds of agents and of tasks under a random mix of rules, which may set some of a kind apart."""
    rng = np.random.default_rng(seed)
    agents, tasks, resources = rng.integers(3, 5), rng.integers(5, 9), rng.integers(1, 3)
    of_agent, of_task = rng.integers(2, size=agents), rng.integers(4, size=tasks)
    cost = rng.integers(1, 20, (2, 4))[of_agent][:, of_task]
    weight = rng.integers(1, 10, (resources, 2, 4))[:, of_agent][:, :, of_task]
    copies = rng.choice([1, 1, 2], tasks) if rng.random() < 0.3 else np.ones(tasks, int)
    capacity = np.ceil(weight @ copies / agents * rng.uniform(1, 1.7))
    capacity[0, 0] += rng.random() < 0.2
    rules = {
        "min_load": np.floor(capacity * 0.4),
        "min_load_if_used": np.floor(capacity * 0.7),
        "fixed_cost": rng.integers(1, 30, 2)[of_agent] + (rng.random(agents) < 0.15),
        "overtime_cost": rng.integers(1, 5, (resources, 2))[:, of_agent],
        "pinned": [(rng.integers(agents), rng.integers(tasks))],
        "apart": [rng.choice(tasks, 2, replace=False) for _ in range(2)],
        "unassigned_cost": rng.integers(10, 40, 4)[of_task],
    }
    chosen = {name: value for name, value in rules.items() if rng.random() < 0.25}
    return Problem(cost, weight, capacity, agents_per_task=copies, **chosen)


@pytest.fixture
def weak_bounds(monkeypatch):
    weaken_ascents(monkeypatch, evaluations=1)


def test_no_optimum_is_skipped_as_a_renaming(weak_bounds):
    for seed in range(100, 200):
        problem = repetitive_problem(seed)
        assert proved_objective(problem) == pytest.approx(highs_optimum(problem)), seed


def test_a_rule_that_tells_two_apart_makes_them_unlike():
    problem = Problem(np.zeros((3, 5)), [2, 2, 2, 2, 3], 9, fixed_cost=[1, 1, 2], apart=[[0, 4]])
    agents, tasks, _ = likeness_of(standardise(problem))
    assert (agents.kind != UNIQUE).tolist() == [True, True, False]
    assert (tasks.kind != UNIQUE).tolist() == [False, True, True, True, False]


def test_pigeons_are_not_tried_in_every_order_of_the_holes(weak_bounds):
    instance = standardise(Problem(np.zeros((12, 13)), np.arange(101, 114), 200))
    assert prove(instance, steps=20)[0] == math.inf
