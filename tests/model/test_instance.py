import itertools
from fractions import Fraction

import numpy as np
import pytest

from parcolony.model.evaluation import evaluate
from parcolony.model.problem import Problem
from parcolony.model.standard import standardise
from tests.oracles import tiny_problem


def one_knapsack(weights, capacity):
    return standardise(Problem(None, [weights], [capacity]))


def test_scores_agree_with_exact_evaluation():
    compared = 0
    for seed in range(300):
        problem = tiny_problem(seed)
        instance = standardise(problem)
        plan = instance.score(np.random.default_rng(seed).integers(instance.agents, size=instance.tasks))
        evaluation = evaluate(problem, instance.to_assignment(plan.agents))
        assert evaluation.feasible == (plan.feasible and plan.cost < np.inf)
        if evaluation.feasible:
            assert instance.scale.to_objective(plan.cost) == evaluation.objective
            compared += 1
    assert compared > 30


@pytest.mark.parametrize(
    ("weights", "capacity", "fits"),
    [
        ([0.1, 0.2], 0.3, True),
        ([0.1, 0.2000000001], 0.3, False),
        ([0.1, 0.20000000000000004], 0.3, False),
        ([1e15, 1], 1e15, False),
        ([1 / 3, 2 / 3], 1, True),
        ([1e-30, 2e-30], 3e-30, True),
        ([0.037000000000000005, 0.5], 0.5370000000000001, True),
        ([0.037000000000000005, 0.5], 0.537, False),
        ([0.12345678912345678, 0], 0.12345678912345678, True),
        ([0.12345678912345678, 0.7071067811865476], 0.8305635703100045, True),
    ],
)
def test_decimals_are_judged_as_typed(weights, capacity, fits):
    problem = Problem([[1, 1]], [weights], [capacity])
    assert evaluate(problem, [0, 0]).feasible == fits
    assert standardise(problem).score(np.zeros(2, np.int32)).feasible == fits


@pytest.mark.parametrize("seed", range(30))
def test_weights_with_too_many_digits_are_rounded_up_by_at_most_two_units(seed):
    rng = np.random.default_rng(seed)
    weights = rng.random(50) * 10.0 ** rng.integers(-20, 20, 50)
    instance = one_knapsack(weights, 2 * weights.max())
    whole, unit = instance.pairs.weight[0], instance.weight_unit.item()
    assert not instance.exact.any()
    for rounded, weight in zip(whole.tolist(), weights.tolist(), strict=True):
        assert rounded - 2 <= Fraction(repr(weight)) / Fraction(repr(float(unit))) <= rounded


@pytest.mark.parametrize("measure", [1 / 3, 0.001, 0.1 * 3, 1e-30, 1 / 7000, np.pi])
def test_near_multiples_keep_exactly_the_sets_that_fit(measure):
    subsets = np.array(list(itertools.product((0, 1), repeat=7)), object)
    for seed in range(40):
        rng = np.random.default_rng(seed)
        multiples = rng.integers(0, 40, 7)
        weights, capacity = multiples * measure, float(max(multiples[:4].sum(), 40) * measure)
        whole = one_knapsack(weights, capacity)
        fits = subsets @ [Fraction(repr(weight)) for weight in weights.tolist()] <= Fraction(repr(capacity))
        assert whole.exact.all()
        assert np.array_equal(subsets @ whole.pairs.weight[0] <= whole.capacity.item(), fits)
