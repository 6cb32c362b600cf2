import numpy as np
import pytest

import parcolony
from parcolony.model.problem import Problem
from tests.runs import after, essence

TIMES = np.random.default_rng(0).integers(1, 101, (10, 200))
LEAST_PEAK = 218  # proved by HiGHS
FEW_COSTS = 1.0 * (np.random.default_rng(1).random(TIMES.shape) < 0.1)


@pytest.mark.parametrize("cost", [np.zeros(TIMES.shape), FEW_COSTS])
def test_a_tight_problem_without_costs_finds_its_plan_at_once(cost):
    assert parcolony.solve(Problem(cost, TIMES, LEAST_PEAK), iterations=5).feasible


def test_the_costs_count_again_once_a_plan_fits_and_through_a_resume(tmp_path, without_greedy):
    problem, path = Problem(FEW_COSTS, TIMES, LEAST_PEAK + 45), tmp_path / "run.h5"
    expected = parcolony.solve(problem, iterations=10)
    for stop in range(1, expected.iterations + 1):
        result = parcolony.solve(problem, iterations=10, checkpoint=path, callback=after(stop))
    assert essence(result) == essence(expected)
    assert expected.objective == 0 < next(moment.objective for moment in expected.history if moment.iterations)
