import numpy as np
import pytest
from scipy.optimize import linprog

from parcolony.model.evaluation import evaluate
from parcolony.model.problem import Problem
from parcolony.model.standard import standardise
from parcolony.relaxation.flow.branch_and_bound import flow_stages
from parcolony.relaxation.flow.structure import has_flow_bound
from scripts.benchmark.ruled import reviewers
from tests.oracles import brute_force

pytestmark = pytest.mark.filterwarnings("error")


def optimum(problem):
    """The flow's objective, which its bound must prove, or None if it finds no plan."""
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


def tiny(seed):
    rng = np.random.default_rng(seed)
    agents, tasks = rng.integers(2, 5, 2)

    def some(values, otherwise, chance=0.3):
        return np.where(rng.random(np.shape(values)) < chance, values, otherwise)

    takers, capacity = some(rng.integers(2, 4, tasks), 1, 0.4), rng.integers(0, 5, agents)
    overtime = some(rng.integers(0, 20, agents) / 10, np.nan)
    capacity[0], overtime[0] = 4, 3  # so that there is always a rule
    return Problem(
        some(np.full((agents, tasks), np.nan), rng.integers(-9, 30, (agents, tasks)), 0.1),
        2,
        2 * capacity,
        maximize=bool(rng.integers(2)),
        unassigned_cost=np.where(takers == 1, some(rng.integers(30, size=tasks), np.nan), np.nan),
        agents_per_task=takers,
        min_load=some(rng.integers(2 * capacity + 1), 0),
        overtime_cost=overtime,
        pinned=[(rng.integers(agents), rng.integers(tasks)) for _ in range(rng.integers(3))],
    )


def test_the_flow_agrees_with_enumeration():
    answers = [(optimum(problem), brute_force(problem)) for problem in map(tiny, range(300))]
    assert [seed for seed, (found, best) in enumerate(answers) if found != best] == []
    assert 50 < sum(best is None for _, best in answers) < 200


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
        {"fixed_cost": 1},
        {"min_load_if_used": 2},
        {"apart": [[0, 1]]},
        {"together": [[0, 1]]},
        {"agents_per_task": 2, "unassigned_cost": 5},
        {"min_load": 1, "weight": [1, 1, 2]},
        {"minimize_peak_load": True},
    ],
)
def test_other_rules_make_no_flow(rules):
    assert not has_flow_bound(standardise(Problem(np.eye(3), capacity=3, **rules)))


@pytest.mark.parametrize(("least", "best"), [(0, 201.88488), (2, 150.043125)])
def test_the_reviewers_of_a_conference(least, best, outside_data):
    problem = reviewers(outside_data / "benchmarks/reviewers/midl-scores.csv", least)
    assert float(optimum(problem)) == pytest.approx(best, abs=1e-6)
