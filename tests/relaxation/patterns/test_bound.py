import copy
import math
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import parcolony
from parcolony.model.problem import Problem
from parcolony.model.proof import Proof
from parcolony.model.standard import standardise
from parcolony.model.work import iteration_work
from parcolony.relaxation.linear.prices import capacity_prices
from parcolony.relaxation.patterns import bound, generation
from parcolony.relaxation.proof import prover
from scripts.check_proofs import by_prover, exact_optimum, faults
from scripts.proof_cases import make_case
from scripts.ruled_cases import make_ruled_case
from scripts.spanning_cases import make_spanning_case
from tests.oracles import brute_force, tiny_ruled_problem
from tests.relaxation.problems import (
    highs_optimum,
    problem_with_own_rows,
    random_problem,
    spanning_problem,
    weaken_ascents,
)
from tests.relaxation.proof.test_prover import proved_objective
from tests.relaxation.proof.test_prover_with_rules import RULES
from tests.relaxation.proof.test_symmetry import repetitive_problem

pytestmark = pytest.mark.filterwarnings("error")
HARD = Path(__file__).parents[2] / "data/hard"


@pytest.fixture
def outcomes(monkeypatch):
    """Leaves nearly every node to the patterns, and counts what becomes of them."""
    monkeypatch.setattr(bound, "FIRST_WORK", 0)
    monkeypatch.setattr(prover, "needs_patterns", lambda instance: True)
    weaken_ascents(monkeypatch, evaluations=1)
    counts, run = Counter(), generation.Generation.run

    def counted(*arguments):
        counts[outcome := run(*arguments)] += 1
        return outcome

    monkeypatch.setattr(generation.Generation, "run", counted)
    return counts


def test_tiny_problems_end_with_the_optimum_of_brute_force(outcomes):
    for seed in range(250):
        problem = tiny_ruled_problem(seed, RULES)
        assert proved_objective(problem) == brute_force(problem), seed
    assert min(outcomes[generation.CLOSED], outcomes[generation.OPEN]) > 50


def test_problems_of_like_agents_and_tasks_end_with_the_optimum_of_highs(outcomes):
    for seed in range(40):
        problem = repetitive_problem(seed)
        assert proved_objective(problem) == pytest.approx(highs_optimum(problem)), seed
    assert min(outcomes[generation.CLOSED], outcomes[generation.OPEN]) > 20


def test_problems_with_rows_or_a_cap_on_agents_end_with_the_optimum_of_highs(outcomes):
    for seed in range(30):
        problem, stated = spanning_problem(seed, 4, 8, kinds=(2, None)[seed % 2])
        assert proved_objective(problem) == pytest.approx(highs_optimum(problem, **stated)), seed
    assert min(outcomes[generation.CLOSED], outcomes[generation.OPEN]) > 10


def test_like_agents_with_rows_of_their_own_form_no_team(outcomes):
    for seed in range(12):
        problem, stated = problem_with_own_rows(seed)
        assert proved_objective(problem) == pytest.approx(highs_optimum(problem, **stated)), seed
    assert outcomes[generation.CLOSED] > 0


@pytest.mark.parametrize("make", [make_case, make_ruled_case, make_spanning_case])
def test_awkward_numbers_give_no_false_claim(outcomes, make):
    for seed in range(60):
        case = make(seed)
        assert not list(faults(case, exact_optimum(case), by_prover(case.problem, priced=seed % 2))), seed
    assert outcomes[generation.CLOSED] > 10


@pytest.mark.parametrize(
    ("limit", "value", "outcome"), [("MOST_STEPS", 6, generation.TOO_HARD), ("MOST_WORK", 0, generation.UNFINISHED)]
)
def test_nodes_that_the_patterns_cannot_finish_are_still_searched(outcomes, monkeypatch, limit, value, outcome):
    monkeypatch.setattr(generation, limit, value)
    monkeypatch.setattr(bound, "ATTEMPTS", 2)
    for seed in range(6):
        problem = random_problem(seed, 3, 10, resources=2, room=1.0)
        assert proved_objective(problem) == pytest.approx(highs_optimum(problem)), seed
    assert outcomes[outcome]


def test_a_prover_resumed_at_any_step_finds_the_same(outcomes):
    def findings(resume):
        instance = standardise(random_problem(0, 5, 20, resources=3, room=0.95))
        prices, state, incumbent, seen = capacity_prices(instance), Proof(), None, []
        running = prover.Prover(instance, prices, state)
        while not running.is_idle:
            floor, plan, work, _ = running.step(incumbent)
            incumbent = plan or incumbent
            seen.append((floor, plan and plan.agents.tolist(), work))
            if resume:
                state = copy.deepcopy(state)
                running = prover.Prover(instance, prices, state)
        return seen

    assert findings(True) == findings(False)
    assert outcomes.total() > 10


def solved(problem, work):
    result = parcolony.solve(problem, iterations=math.ceil(work / iteration_work(standardise(problem))))
    return result.status, result.objective


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("no-plan-exact-fill", ("optimal", -4.92)),
        ("poor-plan-overtime-20-tasks", ("optimal", 216.235)),
        ("big-cost-bound", ("optimal", 18998647)),
        ("infeasible-unproved", ("infeasible", None)),
    ],
)
def test_small_problems_whose_knapsacks_miss_a_limit_are_settled_soon(name, answer):
    assert solved(parcolony.read(HARD / f"{name}.json"), 1e9) == answer


def test_three_tight_resources_are_seen_together():
    rng = np.random.default_rng(0)
    weight = rng.integers(5, 61, (3, 1, 24)).repeat(6, axis=1)
    capacity = np.floor(1.01 * weight.reshape(3, 6, 6, 4)[:, 0].sum(axis=2))  # four tasks in a row fit each agent
    assert solved(Problem(rng.integers(1, 200, (6, 24)), weight, capacity), 1e9)[0] == "optimal"
