"""Problems that were once called optimal too soon."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import parcolony
from parcolony import Problem
from parcolony.model.evaluation import evaluate
from parcolony.model.generator import generate
from scripts.proof_cases import typed
from tests.relaxation.problems import highs_optimum

pytestmark = pytest.mark.usefixtures("without_enumeration")

PENALTIES = pytest.mark.parametrize(("penalty", "cents"), [(10**15, 1), (10**13, 100)], ids=["1e15", "cents and 1e13"])


def with_a_task_left_out(problem, penalty, cents):
    cost = np.column_stack([problem.cost / cents, np.ones(problem.num_agents)])
    weight = np.column_stack([problem.weight, problem.capacity + 1])
    return Problem(cost, weight, problem.capacity, unassigned_cost=penalty)


def test_near_equal_weights_are_proved_at_their_true_optimum():
    result = parcolony.solve(
        parcolony.read(Path(__file__).parents[1] / "data/near-equal-weights.txt"), iterations=10**5
    )
    assert (result.status, result.objective, result.bound) == ("optimal", 1537268, 1537268)


@PENALTIES
def test_a_huge_penalty_that_must_be_paid_leaves_the_proof_exact(penalty, cents):
    plain = generate("D", 4, 30, seed=1)
    problem, optimum = (
        with_a_task_left_out(plain, penalty, cents),
        penalty + Fraction(round(highs_optimum(plain)), cents),
    )
    result = parcolony.solve(problem, iterations=10**4)
    assert (result.status, result.bound) == ("optimal", float(optimum))
    assert evaluate(problem, result.assignment).objective == optimum
    assert all(typed(step.bound) <= optimum for step in result.history)


@PENALTIES
def test_a_huge_penalty_closes_no_gap_on_an_open_problem(outside_data, penalty, cents):
    problem = with_a_task_left_out(parcolony.read(outside_data / "benchmarks/single/d20200"), penalty, cents)
    result = parcolony.solve(problem, iterations=40)
    assert (result.status, result.stop_reason) == ("feasible", "iterations")
    assert penalty + Fraction(12217, cents) <= typed(result.bound) <= penalty + Fraction(12236, cents)
    assert typed(result.objective) < penalty + Fraction(12300, cents)
    assert result.gap > 0


@pytest.mark.parametrize("sign", [1, -1])
def test_a_stored_history_rounds_a_huge_bound_to_the_safe_side(tmp_path, sign):
    problem = Problem(sign * np.array([[1e18, 100]]), None, [2], maximize=sign < 0)  # the nearest float is 1e18 + 128
    parcolony.solve(problem, checkpoint=tmp_path / "run.h5")
    (*_, last) = parcolony.read_result(tmp_path / "run.h5").history
    assert 10**18 <= sign * last.bound <= 10**18 + 100
