"""Whole runs on problems with rules."""

import h5py
import pytest

import parcolony
from parcolony import Problem
from parcolony.model.evaluation import agents_in, evaluate
from parcolony.model.rules import LOCAL_RULES
from parcolony.model.sums import plain
from scripts.benchmark.ruled import generated
from scripts.check_proofs import by_prover, check
from scripts.ruled_cases import make_ruled_case
from tests.oracles import brute_force, tiny_ruled_problem
from tests.runs import essence

pytestmark = pytest.mark.usefixtures("without_enumeration")

RULES = [name for name in LOCAL_RULES if name != "minimize_peak_load"]


def test_tiny_problems_end_proved_with_the_optimum_of_brute_force():
    for seed in range(1000, 1100):
        problem = tiny_ruled_problem(seed, RULES)
        result, best = parcolony.solve(problem, iterations=200), brute_force(problem)
        expected = ("infeasible", None) if best is None else ("optimal", plain(best))
        assert (result.status, result.objective) == expected, seed
        assert bool(result.explanation) == (best is None), seed


@pytest.mark.parametrize("mix", ["together", "all"])
def test_a_resumed_run_ends_like_an_unbroken_one_and_stores_the_users_assignment(mix, tmp_path):
    problem, path = generated(mix, 10, 80), tmp_path / "run.h5"
    parcolony.solve(problem, iterations=4, seed=1, checkpoint=path)
    resumed = parcolony.solve(problem, iterations=30, seed=1, checkpoint=path)
    assert essence(resumed) == essence(parcolony.solve(problem, iterations=30, seed=1))
    with h5py.File(path) as file:
        stored = file["incumbent/assignment"][:].reshape(problem.num_tasks, -1).tolist()
    assert [[agent for agent in row if agent >= 0] for row in stored] == list(map(agents_in, resumed.assignment))


def test_a_start_that_the_rules_now_exclude_is_mended():
    numbers = [[1, 1, 1], [5, 5, 5]], [[2, 2, 2], [2, 2, 2]], [3, 6]
    problem = Problem(*numbers, together=[[0, 1]])
    result = parcolony.solve(problem, iterations=20, initial=[0, 0, 1])  # each fits there, but not both
    assert (result.status, result.assignment) == ("optimal", [1, 1, 0])
    assert evaluate(problem, result.assignment).feasible


def test_a_proof_by_search_alone_names_the_rules_in_force():
    problem = Problem([[1, 1, 1], [1, 1, 1]], None, 3, apart=[[0, 1], [1, 2], [0, 2]], fixed_cost=1)
    result = parcolony.solve(problem, iterations=20)
    assert result.explanation == ("Every way to assign the tasks overloads some agent or breaks a rule (apart).",)


def test_no_bound_or_proof_is_false_on_awkward_numbers():
    faults, statuses = check(range(200), make_ruled_case)
    assert not faults
    assert statuses["prover: optimal"] > 20


def test_a_least_load_that_inexact_weights_just_meet_is_not_infeasible_beside_a_group():
    problem = make_ruled_case(843).problem
    assert brute_force(problem) is not None
    assert by_prover(problem).status != "infeasible"
