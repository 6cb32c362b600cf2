import numpy as np
import pytest
from scipy.optimize import linprog

import parcolony
from parcolony.cluster.checkpoint.reader import open_checkpoint, read_colonies
from parcolony.model.problem import Problem
from parcolony.model.rules import LOCAL_RULES
from parcolony.model.standard import standardise
from parcolony.relaxation.peak import peak_stages
from tests.oracles import brute_force, tiny_ruled_problem
from tests.runs import after, essence, machines

pytestmark = pytest.mark.usefixtures("without_enumeration")


def test_tiny_problems_end_proved_and_agree_with_enumeration():
    rules = [name for name in LOCAL_RULES if name not in ("fixed_cost", "overtime_cost")]
    problems = [(seed, tiny_ruled_problem(seed, rules)) for seed in range(300)]
    statuses = []
    for seed, problem in problems:
        if problem.minimize_peak_load:
            best, result = brute_force(problem), parcolony.solve(problem, iterations=200)
            expected = ("infeasible", None) if best is None else ("optimal", float(best))
            assert (result.status, result.objective) == expected, seed
            statuses.append(result.status)
    assert min(statuses.count("optimal"), statuses.count("infeasible")) > 10


@pytest.mark.parametrize("seed", range(12))
def test_weights_that_must_be_rounded_are_proved_too(seed):
    weight = np.random.default_rng(seed).random((3, 6)) * 10.0 ** (seed - 6)
    problem = Problem(weight=weight, minimize_peak_load=True)
    result = parcolony.solve(problem, iterations=500)
    assert (result.status, result.objective) == ("optimal", float(brute_force(problem)))
    assert result.bound <= result.objective


def test_a_huge_weight_widens_no_tolerance():
    weight = np.random.default_rng(0).random((3, 7))
    weight[0, 0] = 1e15
    problem = Problem(weight=weight, minimize_peak_load=True)
    result = parcolony.solve(problem, iterations=20)
    assert result.bound <= brute_force(problem)
    assert result.status == "feasible" or result.objective == float(brute_force(problem))


def test_costs_only_say_which_pairs_are_allowed():
    cost = [[1e9, 7, -3], [5, np.nan, np.nan]]
    result = parcolony.solve(Problem(cost, [4, 3, 3], minimize_peak_load=True), iterations=50)
    assert (result.status, result.objective, result.assignment) == ("optimal", 6, [1, 0, 0])


def test_the_first_bound_is_nearly_that_of_the_linear_relaxation():
    rng, agents, tasks = np.random.default_rng(1), 8, 120
    weight = rng.integers(1000, 9000, (agents, tasks)) * rng.integers(1, 40, (agents, 1))
    loads = np.repeat(np.eye(agents), tasks, axis=1) * weight.ravel()
    loads, given = np.c_[loads, -np.ones(agents)], np.c_[np.tile(np.eye(tasks), agents), np.zeros(tasks)]
    best = linprog(np.r_[np.zeros(weight.size), 1], loads, np.zeros(agents), given, np.ones(tasks)).fun
    *_, last = peak_stages(standardise(Problem(weight=weight, minimize_peak_load=True)))
    assert 0.9999 * best < last.bound < best + 1


def test_the_first_bound_counts_the_least_load_of_an_agent_with_a_pin():
    problem = Problem(weight=[[3] * 4] * 4, min_load_if_used=[9, 0, 0, 0], pinned=[(0, 0)], minimize_peak_load=True)
    instance = standardise(problem)
    *_, last = peak_stages(instance)
    assert last.bound * instance.scale.unit == 9


def test_a_start_with_new_tasks_is_judged_by_its_peak():
    def three_machines(*times):
        return Problem(weight=np.tile(times, (3, 1)), tasks=list("abcdef")[: len(times)], minimize_peak_load=True)

    earlier = parcolony.solve(three_machines(7, 5, 4, 4), iterations=100)
    result = parcolony.solve(three_machines(7, 5, 4, 4, 3, 3), initial=earlier, iterations=100)
    assert (earlier.objective, result.objective, result.status) == (8, 10, "optimal")


def test_a_run_stopped_again_and_again_is_exactly_an_unbroken_one(tmp_path):
    path, unbroken = tmp_path / "run.h5", tmp_path / "unbroken.h5"
    expected = parcolony.solve(machines(), iterations=30, checkpoint=unbroken)
    for stop in range(2, 31, 2):
        result = parcolony.solve(machines(), iterations=30, checkpoint=path, callback=after(stop))
    assert essence(result) == essence(expected)
    assert expected.stop_reason == "iterations"
    assert len({moment.objective for moment in expected.history}) > 2
    assert len({moment.bound for moment in expected.history}) > 1
    with open_checkpoint(path) as resumed, open_checkpoint(unbroken) as whole:
        np.testing.assert_equal(vars(resumed.proof(0)), vars(whole.proof(0)))
    np.testing.assert_equal(next(read_colonies(path)).adaptive, next(read_colonies(unbroken)).adaptive)
