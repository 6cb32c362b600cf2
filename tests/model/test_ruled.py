import itertools

import numpy as np
import pytest

from parcolony.model.evaluation import evaluate
from parcolony.model.problem import Problem
from parcolony.model.standard import standardise
from tests.oracles import brute_force, tiny_ruled_problem

pytestmark = pytest.mark.filterwarnings("error")


def test_the_feasible_plans_of_a_ruled_instance_are_those_of_its_problem():
    checked = 0
    for seed in range(150):
        problem = tiny_ruled_problem(seed)
        instance = standardise(problem)
        choices = list(itertools.starmap(range, itertools.pairwise(instance.pairs.start.tolist())))
        if np.prod([len(pairs) for pairs in choices], dtype=float) > 300:
            continue
        costs = []
        for chosen in itertools.product(*choices):
            plan = instance.score_pairs(np.array(chosen))
            if plan.feasible:
                assignment = instance.to_assignment(plan.agents)
                evaluation = evaluate(problem, assignment)
                assert evaluation.feasible, seed
                assert evaluation.objective == instance.scale.to_objective(plan.cost), seed
                assert instance.score(instance.from_assignment(assignment))[:2] == plan[:2], seed
                assert plan.cost <= instance.scale.ceiling, seed
                costs.append(plan.cost)
        assert (instance.scale.to_objective(min(costs)) if costs else None) == brute_force(problem), seed
        checked += bool(costs)
    assert checked > 30


def test_a_task_that_needs_more_agents_than_there_are_is_not_copied_for_each():
    problem = Problem([[1, 2], [3, 4]], [1, 1], [5, 5], agents_per_task=[10**6, 1], unassigned_cost=[7, np.nan])
    instance = standardise(problem)
    assert instance.tasks <= 3
    plan = instance.score(instance.from_assignment([None, [0]]))
    assert plan.feasible
    assert instance.to_assignment(plan.agents) == [None, [0]]
    assert instance.scale.to_objective(plan.cost) == 9


def test_a_least_load_finer_than_the_unit_of_weight_does_not_rule_out_a_feasible_plan():
    problem = Problem([[1, np.nan], [1, 1]], [[0.001, 0], [1e13, 1e13]], [1, 2e13], min_load=[0.001, 0])
    assert evaluate(problem, [0, 1]).feasible
    instance = standardise(problem)
    assert instance.relaxed_load.least[0, 0] <= instance.relaxed_pairs.weight[0, 0]
