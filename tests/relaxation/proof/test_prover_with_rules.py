import csv
import math

import numpy as np
import pytest

import parcolony
from parcolony.model.evaluation import evaluate
from parcolony.model.problem import Problem, rules_of
from parcolony.model.rules import LOCAL_RULES
from parcolony.model.standard import standardise
from parcolony.relaxation.knapsacks import terms
from parcolony.relaxation.linear.prices import capacity_prices, price_bound
from parcolony.run.outcome import user_bound
from scripts.benchmark.ruled import facilities, generated
from tests.oracles import brute_force, tiny_ruled_problem
from tests.relaxation.problems import highs_optimum
from tests.relaxation.proof.test_prover import findings, prove, proved_objective, some_plan

pytestmark = pytest.mark.filterwarnings("error")
RULES = [name for name in LOCAL_RULES if name != "minimize_peak_load"]


def test_tiny_problems_end_with_the_optimum_of_brute_force_whatever_the_incumbent():
    for seed in range(400):
        problem = tiny_ruled_problem(seed, RULES)
        incumbent = some_plan(standardise(problem), seed, (0, 2, 30)[seed % 3])
        assert proved_objective(problem, incumbent) == brute_force(problem), seed


def test_lists_without_a_price_are_still_kept_apart(monkeypatch):
    monkeypatch.setattr(terms, "APART_PRICES", 0)
    for seed in range(60):
        problem = tiny_ruled_problem(seed, ["apart", "agents_per_task"])
        assert proved_objective(problem) == brute_force(problem), seed


def rescaled(problem, cost_factor, load_factor):
    rules = rules_of(problem)._asdict()
    for name, factor in (("min_load", load_factor), ("min_load_if_used", load_factor), ("fixed_cost", cost_factor)):
        rules[name] = rules[name] * factor
    numbers = problem.cost * cost_factor, problem.weight * load_factor, problem.capacity * load_factor
    rules = {name: rules[name] for name in rules_of(problem).stated()}
    return Problem(*numbers, maximize=problem.maximize, unassigned_cost=problem.unassigned_cost, **rules)


@pytest.mark.parametrize("factors", [(math.pi, 1), (0.1 * 3, 1), (1e11, 1), (1, 1 / 3), (1, 1e11)], ids=str)
def test_awkward_numbers_give_no_false_bound_or_proof(factors):
    proofs = 0
    for seed in range(60):
        problem = rescaled(tiny_ruled_problem(seed, RULES), *factors)
        instance, optimum = standardise(problem), brute_force(problem)
        bound, plan = prove(instance)
        if optimum is None:
            assert plan is None, seed
            continue
        assert bound < math.inf, seed
        assert (float(optimum) - user_bound(instance, bound, None)) / instance.scale.unit >= 0, seed
        if instance.proves_optimal(bound, plan):
            proofs += 1
            objective = evaluate(problem, instance.to_assignment(plan.agents)).objective
            assert abs((objective - optimum) / instance.scale.unit) <= instance.scale.tolerance, seed
    assert proofs > 5


@pytest.mark.parametrize("mix", [*RULES, "all"])
def test_medium_problems_end_with_the_optimum_of_highs(mix):
    for seed in range(2):
        problem = generated(mix, 5, 14, seed)
        assert float(proved_objective(problem)) == pytest.approx(highs_optimum(problem), abs=1e-4), seed


def test_a_least_load_needs_a_negative_reward():
    problem = Problem([[1, 1, 1], [9, 7, 8]], None, [3, 3], min_load=[0, 2])
    assert prove(standardise(problem), may_solve=False)[0] == 13  # above each task's cheapest


def test_the_root_knows_how_many_agents_the_demand_takes():
    instance = standardise(Problem(np.zeros((5, 11)), None, 5, fixed_cost=[100, 101, 102, 103, 104]))
    assert price_bound(instance, capacity_prices(instance)) < 230
    assert prove(instance, may_solve=False)[0] == 303


def test_the_root_counts_the_agents_that_any_one_resource_takes():
    capacity = [[6, 6, 6, 6, 6], [5, 5, 5, 5, 50]]  # the first is scarcer in all, and the second among the cheap agents
    problem = Problem(np.zeros((5, 11)), np.ones((2, 5, 11)), capacity, fixed_cost=[100, 101, 102, 103, 1000])
    assert prove(standardise(problem), may_solve=False)[0] == 303


def test_a_prover_resumed_at_any_step_finds_the_same():
    instances = [standardise(generated("all", 6, 30, seed=seed)) for seed in range(4)]
    unbroken = [findings(instance, 150, resume=False) for instance in instances]
    assert sum(map(len, unbroken)) > 10
    assert [findings(instance, 150, resume=True) for instance in instances] == unbroken


def test_the_root_knows_that_whole_tasks_cannot_avoid_overtime():
    instance = standardise(Problem(np.zeros((2, 3)), [4, 4, 4], [6, 6], overtime_cost=[1, 2]))
    assert price_bound(instance, capacity_prices(instance)) == 0
    assert instance.scale.to_objective(prove(instance, may_solve=False)[0]) == 2


def test_the_root_knows_that_whole_tasks_overshoot_a_least_load():
    instance = standardise(Problem([[0, 0, 0], [10, 11, 12]], [4, 4, 3], [12, 12], min_load=[0, 5]))
    assert price_bound(instance, capacity_prices(instance)) == 13
    assert prove(instance, may_solve=False)[0] == 21


def test_public_facility_problems_are_proved(outside_data):
    folder = outside_data / "benchmarks/facilities"
    with open(folder / "known.csv") as file:
        known = {row["instance"]: row["value"] for row in csv.DictReader(file)}
    for name in ("holmberg-p1", "holmberg-p13", "holmberg-p27", "holmberg-p51", "holmberg-p67", "diaz-fernandez-p5"):
        assert proved_objective(facilities(folder / name)) == int(known[name]), name


def test_a_task_for_several_agents_that_is_left_out_whole_does_not_weaken_the_bound():
    problem = Problem(np.ones((5, 30)), [2, 4] * 15, 12, agents_per_task=3, unassigned_cost=100)
    instance = standardise(problem)
    assert instance.scale.to_objective(prove(instance, may_solve=False)[0]) == 10 * 3 + 20 * 100


def test_the_root_knows_that_no_share_of_a_task_for_several_agents_is_left_out():
    problem = Problem(np.zeros((4, 9)), [2] * 9, 10, agents_per_task=3, unassigned_cost=100)  # 20 of the 27 copies fit
    instance = standardise(problem)
    assert instance.scale.to_objective(prove(instance, may_solve=False)[0]) == 300


@pytest.mark.parametrize(("name", "optimum"), [("p47", 66230), ("p49", 79614)])
def test_facilities_whose_fixed_costs_dwarf_the_others_are_proved(name, optimum, outside_data):
    result = parcolony.solve(facilities(outside_data / f"benchmarks/facilities/diaz-fernandez-{name}"), iterations=300)
    assert (result.status, result.objective) == ("optimal", optimum)
