import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import linprog

import parcolony
from parcolony.model.evaluation import evaluate
from parcolony.model.problem import Problem
from parcolony.model.standard import standardise
from parcolony.relaxation.flow import branch_and_bound
from parcolony.relaxation.flow.branch_and_bound import flow_stages
from parcolony.relaxation.flow.structure import has_flow_bound
from scripts.benchmark.ruled import reviewers
from tests.oracles import brute_force
from tests.relaxation.problems import highs_optimum

pytestmark = pytest.mark.filterwarnings("error")


COSTS = {"whole": 1, "decimal": 100, "real": np.pi}  # what whole numbers are divided by


@pytest.fixture
def unlimited_budget(monkeypatch):
    monkeypatch.setattr(branch_and_bound._Search, "_affords", lambda *_: True)


def optimum(problem):
    """The objective that the flows end with, which their bound must prove, or None if they find no plan."""
    instance = standardise(problem)
    assert has_flow_bound(instance)
    if not np.diff(instance.pairs.start).all():
        return None
    *_, (_, bound, plan, settled) = flow_stages(instance)
    assert settled
    if plan is None:
        assert bound == np.inf
        return None
    assert bound <= plan.cost
    assert instance.proves_optimal(bound, plan)
    evaluation = evaluate(problem, instance.to_assignment(plan.agents))
    assert evaluation.feasible
    return evaluation.objective


def mixed(seed, agents, tasks, divisor=1):
    """Equal weights under a random mix of all the rules."""
    rng = np.random.default_rng(seed)

    def some(values, otherwise, chance=0.4):
        return np.where(rng.random(np.shape(values)) < chance * rng.integers(2), values, otherwise)

    def groups(most):
        return [rng.choice(tasks, min(rng.integers(2, 4), tasks), replace=False) for _ in range(rng.integers(most))]

    takers, together = some(rng.integers(2, 4, tasks), 1), groups(2 + tasks // 10)
    for group in together:
        takers[group] = takers[group].min()
    capacity = rng.integers(0, 3 * takers.sum() // agents + 3, agents)
    overtime = some(rng.integers(0, 9, agents) / divisor, np.nan)
    capacity[0], overtime[0] = 2, 30 / divisor  # so that there is always a rule
    return Problem(
        some(np.full((agents, tasks), np.nan), rng.integers(-9, 30, (agents, tasks)) / divisor, 0.2),
        2,
        2 * capacity,
        maximize=bool(rng.integers(2)),
        unassigned_cost=some(rng.integers(40, size=tasks) / divisor, np.nan, 0.8),
        agents_per_task=takers,
        min_load=some(rng.integers(capacity + 1), 0),
        min_load_if_used=some(rng.integers(2 * capacity + 1), 0, 0.6),
        fixed_cost=some(rng.integers(40, size=agents) / divisor, 0, 0.6),
        overtime_cost=overtime,
        pinned=[(rng.integers(agents), rng.integers(tasks)) for _ in range(rng.integers(5) // 2 * rng.integers(2))],
        together=together,
        apart=groups(3 + tasks // 4),
    )


@pytest.mark.parametrize("kind", COSTS)
def test_flows_agree_with_enumeration(kind):
    feasible, seeds = 0, range(200 * list(COSTS).index(kind), 200 * list(COSTS).index(kind) + 200)
    for seed in seeds:
        problem = mixed(seed, 2 + seed % 3, 2 + seed % 4, COSTS[kind])
        found, best = optimum(problem), brute_force(problem)
        assert found == (pytest.approx(best, abs=1e-12) if kind == "real" else best), seed
        feasible += best is not None
    assert 60 < feasible < 180


@pytest.mark.usefixtures("unlimited_budget")
@pytest.mark.parametrize("kind", COSTS)
def test_flows_agree_with_highs(kind):
    for seed in range(10 * list(COSTS).index(kind), 10 * list(COSTS).index(kind) + 10):
        problem = mixed(seed, 6, 16, COSTS[kind])
        assert optimum(problem) == pytest.approx(highs_optimum(problem), abs=1e-5), seed


def test_a_search_that_is_cut_short_has_a_valid_bound_and_a_feasible_plan(monkeypatch):
    problems = [mixed(seed, 5, 10) for seed in range(30)]
    instances = [(standardise(problem), best) for problem in problems if (best := highs_optimum(problem)) is not None]
    monkeypatch.setattr(branch_and_bound, "BUDGET_FACTOR", 0)
    cut_short = 0
    for budget in (0, 3e6, 8e6):
        monkeypatch.setattr(branch_and_bound, "LEAST_BUDGET", budget)
        for instance, best in instances:
            for stage in filter(None, flow_stages(instance)):
                assert stage.bound <= (round(best) - instance.scale.offset) / instance.scale.unit
                assert stage.plan is None or stage.plan.feasible
            cut_short += not stage.settled
    assert cut_short > 20


def test_the_usual_search_finishes_what_the_flows_leave(monkeypatch):
    cost = np.random.default_rng(0).integers(1, 30, (6, 20))
    problem = Problem(cost, 1, 6, apart=[[0, 1, 2]], fixed_cost=20)
    monkeypatch.setattr(branch_and_bound._Search, "_affords", lambda *_: False)
    assert not list(flow_stages(standardise(problem)))[-1].settled
    result = parcolony.solve(problem, prove=True)
    assert (result.status, result.objective) == ("optimal", round(highs_optimum(problem)))


@pytest.mark.parametrize(
    "rule", [{"apart": [[0, 1, 2]]}, {"together": [[0, 5]]}, {"fixed_cost": {9: 70}}, {"min_load_if_used": {9: 5}}]
)
def test_a_rule_that_binds_is_settled_before_any_search(rule):
    cost = np.random.default_rng(0).integers(1, 30, (10, 30))
    cost[0, :3], cost[9] = -20, cost[9] + 3
    problem = Problem(cost, 1, 5, **rule)
    result = parcolony.solve(problem)
    assert (result.status, result.objective, result.iterations) == ("optimal", round(highs_optimum(problem)), 0)
    assert result.objective > parcolony.solve(Problem(cost, 1, 5)).objective


@pytest.mark.parametrize(("places", "best"), [(15, 5750), (14, 7399)])
def test_papers_that_get_three_reviewers_or_none_are_settled(places, best):
    """Each place can be filled at the least cost, so the optimum follows from the number of places."""
    cost = np.random.default_rng(0).integers(1, 6, (50, 300))
    assert optimum(Problem(cost, 1, places, agents_per_task=3, unassigned_cost=100)) == best


def test_independent_clashes_add_up_in_the_bound():
    """Each of 30 agents is the first choice of a pair that stays apart. Trying all their choices would never end."""
    cost = np.vstack([np.where(np.repeat(np.eye(30), 2, axis=1), 0, np.nan), np.tile([2, 3], 30)])
    assert optimum(Problem(cost, 1, 60, apart=np.arange(60).reshape(-1, 2))) == 60


def test_a_huge_cost_in_one_branch_leaves_the_digits_of_the_others():
    for seed in range(15):
        rng = np.random.default_rng(seed)
        cost = np.where(rng.random((4, 5)) < 0.3, 1e15, rng.random((4, 5)))
        problem = Problem(cost, 1, 2, apart=[[0, 1, 2]], together=[[3, 4]], fixed_cost=rng.random(4))
        if (best := brute_force(problem)) is not None and best < 1e15:
            assert optimum(problem) == best


@pytest.mark.parametrize("seed", range(4))
def test_the_flow_agrees_with_highs_on_real_costs(seed):
    rng, agents, tasks = np.random.default_rng(seed), 25, 40
    cost, takers = rng.random((agents, tasks)) + rng.random((agents, 1)), rng.integers(1, 5, tasks)
    least = rng.integers(5, size=agents)
    loads, given = np.repeat(np.eye(agents), tasks, axis=1), np.tile(np.eye(tasks), agents)
    best = linprog(cost.ravel(), np.vstack([loads, -loads]), [*(least + 3), *-least], given, takers, bounds=(0, 1))
    found = optimum(Problem(cost, 1, least + 3, agents_per_task=takers, min_load=least))
    assert float(found) == pytest.approx(best.fun, rel=1e-9)


@pytest.mark.parametrize(
    "rules",
    [
        {"weight": [1] * 9 + [2]},
        {"weight": [1] * 9 + [2], "min_load": 1},
        {"minimize_peak_load": True},
        {"fixed_cost": 1},
    ],
)
def test_unequal_weights_peak_loads_and_facilities_get_no_flow(rules):
    assert not has_flow_bound(standardise(Problem(np.eye(10), capacity=3, **rules)))


def test_the_question_loads_no_numba():
    script = f"import sys, {has_flow_bound.__module__}; assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(("least", "best"), [(0, 201.88488), (2, 150.043125)])
def test_the_reviewers_of_a_conference(least, best, outside_data):
    problem = reviewers(outside_data / "benchmarks/reviewers/midl-scores.csv", least)
    assert float(optimum(problem)) == pytest.approx(best, abs=1e-6)
