import csv
import math

import numpy as np
import pytest

from parcolony.model.problem import Problem
from parcolony.model.proof import Proof
from parcolony.model.standard import standardise
from parcolony.relaxation.peak import PeakProver, peak_bound
from parcolony.relaxation.proof.symmetry import likeness_of
from scripts.check_proofs import by_prover, exact_optimum, faults
from scripts.spanning_cases import make_spanning_case
from tests.relaxation.problems import highs_optimum, problem_with_own_rows, spanning_problem, weaken_ascents
from tests.relaxation.proof.test_prover import findings, prove, proved_objective, some_plan
from tests.spanning import tiny_spanning_case

pytestmark = pytest.mark.filterwarnings("error")


def root_bound(problem):
    instance = standardise(problem)
    return instance.scale.to_objective(prove(instance, may_solve=False)[0])


def test_tiny_problems_end_with_the_optimum_of_enumeration_whatever_the_incumbent():
    for seed in range(80):
        case = tiny_spanning_case(seed)
        incumbent = some_plan(standardise(case.problem), seed, (0, 2, 30)[seed % 3])
        assert (proved_objective(case.problem, incumbent),) == (case.optimum() or (None,)), seed


def test_awkward_numbers_give_no_false_claim():
    for seed in range(40):
        case = make_spanning_case(seed)
        assert not list(faults(case, exact_optimum(case), by_prover(case.problem, priced=seed % 2))), seed


def test_medium_problems_end_with_the_optimum_of_highs():
    for seed in range(12):
        problem, stated = spanning_problem(seed, 5, 12)
        assert proved_objective(problem) == pytest.approx(highs_optimum(problem, **stated)), seed


def test_no_optimum_is_skipped_as_a_renaming(monkeypatch):
    weaken_ascents(monkeypatch, evaluations=1)
    for seed in range(30):
        problem, stated = spanning_problem(seed, 4, 7, kinds=2)
        assert proved_objective(problem) == pytest.approx(highs_optimum(problem, **stated)), seed


def test_a_row_that_tells_two_apart_makes_them_unlike():
    problem = Problem(np.zeros((4, 5)), None, 2, limits=[{"agents": [0, 1], "tasks": [0, 1, 2], "max": 1}])
    agents, tasks, _ = likeness_of(standardise(problem))
    assert (agents.kind.tolist(), tasks.kind.tolist()) == ([0, 0, 1, 1], [0, 0, 0, 1, 1])


def test_agents_stay_alike_where_each_has_the_same_row_of_its_own():
    limit = {"agents": "each", "tasks": [0, 1, 2], "max": [1, 1, 2, 2]}
    agents, tasks, _ = likeness_of(standardise(Problem(np.zeros((4, 5)), None, 4, limits=[limit])))
    assert (agents.kind.tolist(), tasks.kind.tolist()) == ([0, 0, 1, 1], [0, 0, 0, 1, 1])


def test_no_optimum_is_skipped_as_a_renaming_of_agents_with_their_own_rows(monkeypatch):
    weaken_ascents(monkeypatch, evaluations=1)
    for seed in range(20):
        problem, stated = problem_with_own_rows(seed)
        assert proved_objective(problem) == pytest.approx(highs_optimum(problem, **stated)), seed


def test_the_root_chooses_the_best_of_the_agents():
    spots = np.array([0, 1, 2, 50, 51, 52])
    assert root_bound(Problem(np.abs(spots[:, None] - spots), None, 6, max_agents=2)) == 4


def test_the_root_knows_that_the_few_agents_must_cover_the_demand():
    problem = Problem(np.zeros((5, 11)), None, [4, 4, 4, 7, 8], fixed_cost=[10, 11, 12, 100, 120], max_agents=2)
    assert root_bound(problem) == 110


def test_the_root_knows_that_a_teams_total_limits_each_of_its_agents():
    limit = {"agents": [[0, 1], [2, 3], [4, 5]], "weight": 2, "max": 9}
    assert root_bound(Problem(np.zeros((6, 10)), None, 10, fixed_cost=10, limits=[limit])) == 30


def test_the_root_knows_that_an_agent_with_a_quota_is_in_use():
    limit = {"agents": "each", "tasks": list(range(9)), "min": 1}
    assert root_bound(Problem(np.zeros((3, 12)), None, 12, fixed_cost=[10, 11, 12], limits=[limit])) == 33


def test_a_soft_row_costs_no_more_than_its_penalty():
    limit = {"agents": [0], "max": 1, "penalty": 3}
    assert root_bound(Problem([[0, 0, 0, 0], [2, 5, 7, 9]], [2, 3, 4, 5], 20, limits=[limit])) == 2 + 3 + 3


def test_a_least_peak_load_heeds_the_rows_and_the_count():
    for seed in range(40):
        case = tiny_spanning_case(seed, ("limits", "max_agents", "max_moves"), ("peak_load",), ("apart", "min_load"))
        if case.goals == ["peak_load"] and np.diff((instance := standardise(case.problem)).pairs.start).all():
            prover, plan = PeakProver(instance, np.ones(instance.capacity.shape), Proof(), prove=True), None
            for _ in range(30):
                bound, found, *_ = prover.step(plan)
                plan = found or plan
            assert bound == (math.inf if plan is None else plan.cost), seed
            assert case.optimum() == (plan and (instance.scale.to_objective(bound),)), seed


def test_a_peak_load_is_shared_by_no_more_than_the_most_agents():
    instance = standardise(Problem(np.zeros((5, 12)), None, 12, max_agents=3, minimize_peak_load=True))
    assert peak_bound(instance, np.ones((1, 5))) == 4


def test_a_prover_resumed_at_any_step_finds_the_same():
    instances = [standardise(spanning_problem(seed, 12, 70)[0]) for seed in range(3)]
    unbroken = [findings(instance, 30, resume=False) for instance in instances]
    assert sum(map(len, unbroken)) > 10
    assert [findings(instance, 30, resume=True) for instance in instances] == unbroken


def test_a_public_problem_of_capacitated_medians_is_proved(outside_data):
    folder = outside_data / "benchmarks/medians"
    with open(folder / "known.csv") as file:
        known = {row["instance"]: float(row["value"]) for row in csv.DictReader(file)}
    most, points = np.loadtxt(folder / "cpmp09.txt", max_rows=1)[1], np.loadtxt(folder / "cpmp09.txt", skiprows=1)
    cost = np.floor(np.linalg.norm(points[:, None, :2] - points[:, :2], axis=2))
    assert proved_objective(Problem(cost, points[:, 3], points[:, 2], max_agents=int(most))) == known["cpmp09.txt"]
