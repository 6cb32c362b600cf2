import itertools

import numpy as np
import pytest

import parcolony
from parcolony.model.evaluation import evaluate
from parcolony.model.problem import Problem, rules_of
from parcolony.model.rules import LOCAL_RULES
from parcolony.model.standard import standardise
from tests.oracles import brute_force, feasible_plans, tiny_ruled_problem

pytestmark = pytest.mark.filterwarnings("error")


def all_plans(instance):
    """Every choice of pairs, scored; none if there are many."""
    choices = list(itertools.starmap(range, itertools.pairwise(instance.pairs.start.tolist())))
    few = np.prod([len(pairs) for pairs in choices], dtype=float) <= 300
    return [instance.score_pairs(np.array(chosen)) for chosen in itertools.product(*choices)] if few else None


def in_measure(problem, measure):
    """With all weights and limits multiplied in floats, so that the last digits decide the ties."""
    rules = {name: getattr(problem, name) for name in rules_of(problem).stated()}
    rules |= {name: rules[name] * measure for name in rules.keys() & {"min_load", "min_load_if_used"}}
    loads = problem.weight * measure, problem.capacity * measure
    return Problem(problem.cost, *loads, maximize=problem.maximize, unassigned_cost=problem.unassigned_cost, **rules)


def test_the_feasible_plans_of_a_ruled_instance_are_those_of_its_problem():
    checked = 0
    for seed in range(150):
        problem = tiny_ruled_problem(seed)
        instance = standardise(problem)
        if (plans := all_plans(instance)) is None:
            continue
        costs = []
        for plan in plans:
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


@pytest.mark.parametrize("rule", LOCAL_RULES)
def test_weights_with_a_common_measure_stay_exact_under_any_rule(rule):
    checked = 0
    for seed, measure in zip(range(16), itertools.cycle([1 / 3, 0.1 * 3, np.pi, 1e20 / 7])):
        problem = in_measure(tiny_ruled_problem(seed, [rule, "min_load", "overtime_cost"][: 1 + seed % 3]), measure)
        instance = standardise(problem)
        assert instance.exact.all(), seed
        if (plans := all_plans(instance)) is None:
            continue
        objectives, scale = {str(plan): objective for plan, objective in feasible_plans(problem)}, instance.scale
        costs = {str(instance.to_assignment(plan.agents)): plan.cost for plan in plans if plan.feasible}
        assert costs.keys() == objectives.keys(), seed
        for plan, cost in costs.items():
            assert abs((scale.to_objective(cost) - objectives[plan]) / scale.unit) <= scale.uncertainty(cost), seed
        checked += bool(costs)
    assert checked > 3


@pytest.mark.parametrize(
    ("rules", "objective"),
    [
        ({"apart": [[0, 1]]}, 3),
        ({"min_load": [0, 0.9]}, 3),
        ({"fixed_cost": 1}, 5),
        ({"overtime_cost": 6}, 3),
        ({"minimize_peak_load": True}, 1),
    ],
)
def test_thirds_that_fill_each_capacity_are_proved_optimal(rules, objective):
    problem = Problem([[0, 0, 0, 0], [1, 1, 2, 2]], [1 / 3, 1 / 3, 2 / 3, 2 / 3], 1, **rules)
    result = parcolony.solve(problem, iterations=3)
    assert (result.status, result.objective) == ("optimal", pytest.approx(objective))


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
