import copy
import csv
import math
from fractions import Fraction

import numpy as np
import pytest

from parcolony.formats.read import read
from parcolony.model.evaluation import evaluate
from parcolony.model.generator import generate
from parcolony.model.instance import Plan
from parcolony.model.problem import Problem
from parcolony.model.proof import Proof
from parcolony.model.standard import standardise
from parcolony.model.work import iteration_work
from parcolony.relaxation.linear.prices import capacity_prices, price_bound
from parcolony.relaxation.proof import root
from parcolony.relaxation.proof.prover import Prover
from parcolony.run.outcome import user_bound
from tests.oracles import brute_force, tiny_problem
from tests.relaxation.problems import highs_optimum, multiple_knapsack, random_problem

pytestmark = pytest.mark.filterwarnings("error")


def prove(instance, incumbent=None, *, steps=20_000, may_solve=True):
    """The last bound and the best plan, once the prover is idle."""
    if not np.diff(instance.pairs.start).all():  # the set-up ends such a run
        return math.inf, None
    state = Proof()
    running = Prover(instance, capacity_prices(instance), state, may_solve=may_solve)
    bound = 0
    for _ in range(steps):
        finding = running.step(incumbent)
        assert finding.floor >= bound
        assert finding.plan is None or (finding.plan.feasible and finding.plan.beats(incumbent))
        bound, incumbent = finding.floor, finding.plan or incumbent
        if running.is_idle:
            break
    return bound, incumbent


def proved_objective(problem, incumbent=None):
    """The objective that is proved optimal, or None if the problem is proved infeasible."""
    instance = standardise(problem)
    bound, plan = prove(instance, incumbent)
    if bound == math.inf:
        return None
    assert instance.proves_optimal(bound, plan)
    evaluation = evaluate(problem, instance.to_assignment(plan.agents))
    assert evaluation.feasible
    assert instance.scale.to_objective(bound) == evaluation.objective
    return evaluation.objective


def findings(instance, steps, *, resume):
    """What a prover finds at each step. With `resume`, it is made anew from a copy of its state after each."""
    prices, state, incumbent, seen = capacity_prices(instance), Proof(), None, []
    running = Prover(instance, prices, state)
    while not running.is_idle and len(seen) < steps:
        bound, plan, work, _ = running.step(incumbent)
        incumbent = plan or incumbent
        seen.append((bound, plan and plan.agents.tolist(), work))
        if resume:
            state = copy.deepcopy(state)
            running = Prover(instance, prices, state)
    return seen


def some_plan(instance, seed, tries):
    """The best of a few random plans: for a tiny problem it may be infeasible, poor or optimal."""
    rng, best = np.random.default_rng(seed), None
    for _ in range(tries if np.diff(instance.pairs.start).all() else 0):
        plan = instance.score_pairs(rng.integers(instance.pairs.start[:-1], instance.pairs.start[1:]))
        best = plan if plan.beats(best) else best
    return best


def test_tiny_problems_end_with_the_optimum_of_brute_force_whatever_the_incumbent():
    for seed in range(2000):
        problem = tiny_problem(seed)
        incumbent = some_plan(standardise(problem), seed, (0, 2, 30)[seed % 3])
        assert proved_objective(problem, incumbent) == brute_force(problem), seed


@pytest.mark.parametrize(
    "distort",
    [
        lambda cost, weight, capacity: (cost * 0.1 * 3, weight, capacity),
        lambda cost, weight, capacity: (cost * np.pi + np.sin(cost), weight, capacity),
        lambda cost, weight, capacity: (np.where(cost % 3 < 1, 9e14 - cost // 1e3, cost // 1), weight, capacity),
        lambda cost, weight, capacity: (cost, weight / 3, capacity / 3),
        lambda cost, weight, capacity: (cost, weight * 0.1 * 3, capacity * 0.3),
        lambda cost, weight, capacity: (cost, weight * 1e12 + weight % 2, capacity * 1e12 + 1),
    ],
    ids=["noisy costs", "real costs", "huge costs", "thirds", "noisy weights", "huge weights"],
)
def test_awkward_numbers_give_no_false_bound_or_proof(distort):
    proofs = 0
    for seed in range(120):
        plain = tiny_problem(seed)
        numbers = distort(plain.cost, np.nan_to_num(plain.weight), plain.capacity)
        problem = Problem(*numbers, maximize=plain.maximize, unassigned_cost=plain.unassigned_cost)
        instance, optimum = standardise(problem), brute_force(problem)
        bound, plan = prove(instance, some_plan(instance, seed, seed % 3))
        if optimum is None:
            assert plan is None or not plan.feasible, seed
            continue
        assert bound < math.inf, seed
        assert (optimum - Fraction(repr(user_bound(instance, bound)))) / instance.scale.unit >= 0, seed
        if instance.proves_optimal(bound, plan):
            proofs += 1
            objective = evaluate(problem, instance.to_assignment(plan.agents)).objective
            size = np.abs(instance.base_cost).sum() + abs(plan.cost * instance.scale.unit)
            assert abs(objective - optimum) <= (0 if instance.scale.exact_below else 1e-12 * size), seed
        else:  # only a load too close to its capacity to call, or a total that floats cannot hold, may stay open
            assert not instance.exact.all() or plan.cost >= 2**53, seed
    assert proofs > 40


def medium_problem(seed):
    rules = [{}, {"resources": 2}, {"forbidden": 0.4}, {"room": 0.5, "unassigned_cost": 60}, {"room": 0.62}]
    return random_problem(seed, 4, 16, **rules[seed % 5], maximize=seed % 7 == 0)


@pytest.mark.parametrize("seed", range(30))
def test_medium_problems_end_with_the_optimum_of_highs(seed):
    optimum, proved = highs_optimum(medium_problem(seed)), proved_objective(medium_problem(seed))
    assert proved == (None if optimum is None else round(optimum))


def test_huge_weights_that_nearly_tie_leave_the_optimum_as_it_is():
    plain = random_problem(1, 4, 16, resources=2)
    huge = Problem(plain.cost, plain.weight * 1e9 - np.eye(4, 16), plain.capacity * 1e9)
    assert proved_objective(huge) == proved_objective(plain)


def test_a_bound_that_stops_short_for_want_of_pairs_is_still_valid(monkeypatch):
    monkeypatch.setattr(root, "ROOT_PAIRS", 22)
    for seed in range(0, 100, 5):
        instance = standardise(medium_problem(seed))
        with monkeypatch.context() as unlimited:
            unlimited.setattr(root, "ROOT_PAIRS", 1000)
            optimum, _ = prove(instance)
        assert prove(instance)[0] <= optimum


@pytest.mark.parametrize("problem", [generate("D", 10, 60, seed=3), multiple_knapsack(3, 7, 18)], ids=["D", "ties"])
def test_a_prover_resumed_at_any_step_finds_the_same(problem):
    instance = standardise(problem)
    unbroken = findings(instance, math.inf, resume=False)
    assert len(unbroken) > 10
    assert findings(instance, math.inf, resume=True) == unbroken


def test_without_leave_to_solve_the_bound_rises_but_no_plan_is_given():
    instance = standardise(generate("C", 5, 40, seed=2))
    bound, plan = prove(instance, may_solve=False)
    assert plan is None
    assert price_bound(instance, capacity_prices(instance)) < bound <= prove(instance)[0]


def shares(instance, costs, found_by="ants", **options):
    """The share of each iteration that a lone prover takes, while the best plan costs so much above the prices."""
    running, taken = Prover(instance, capacity_prices(instance), Proof(), **options), []
    bound = math.ceil(price_bound(instance, capacity_prices(instance)))
    for cost in costs:
        finding = running.step(Plan(0.0, float(bound + cost), None, found_by))
        running.hear(finding.floor, finding.report)
        taken.append(finding.work / iteration_work(instance))
    assert not running.is_idle
    return np.array(taken)


def test_the_share_grows_once_the_ants_stop_gaining_and_the_proof_is_in_reach():
    instance = standardise(generate("D", 20, 200, seed=1))
    gaining = shares(instance, range(300, 200, -1))
    far, near = (shares(instance, [cost] * 100) for cost in (200, 15))
    assert 0.03 < gaining[40:].mean() < 0.06
    assert 0.03 < far[40:].mean() < 0.06
    assert 0.5 < near[40:].mean() < 1


def test_the_plans_that_the_tree_finds_do_not_lower_its_share():
    instance, costs = standardise(generate("D", 20, 200, seed=1)), np.repeat([18, 17, 16, 15], 25)
    by_ants, by_tree = (shares(instance, costs, finder)[75:85].mean() for finder in ("ants", "tree"))
    assert by_tree > 2 * by_ants


def test_a_proof_that_comes_first_gets_most_of_the_work_however_far_off():
    assert 0.85 < shares(standardise(generate("D", 20, 200, seed=1)), range(230, 200, -1), prove=True).mean() < 1


def test_the_small_public_problems_are_proved_in_both_senses(outside_data):
    folder = outside_data / "benchmarks"
    with open(folder / "orlib-optima.csv") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 60
    for row in rows:
        for sense in ("minimum", "maximum"):
            problem = read(folder / "orlib" / row["file"], problem=int(row["problem"]), maximize=sense == "maximum")
            assert proved_objective(problem) == Fraction(row[sense]), row


@pytest.mark.parametrize("seed", range(4))
def test_no_proof_rests_on_the_bundle(seed):
    instance, rng = standardise(generate("D", 5, 30, seed)), np.random.default_rng(seed)
    state, spoiled, plan = Proof(), 0, None
    prover = Prover(instance, capacity_prices(instance), state)
    while not prover.is_idle:
        plan = prover.go_on(20_000) or plan
        for tree in (tree for tree in state.trees if "holders" in tree):
            tree["holders"][:], tree["trust"][:] = rng.integers(2**32, size=len(tree["live"])) * (seed % 2), 1e9
            spoiled += 1
    assert spoiled > 5
    assert plan.cost == prove(instance)[0]


@pytest.mark.parametrize("penalty", [1e36, 1e40, 1e99])
def test_a_penalty_beyond_single_precision_leaves_the_multipliers_finite(penalty):
    plain, state = generate("C", 6, 45, 1), Proof()
    instance = standardise(Problem(plain.cost, plain.weight, np.floor(0.55 * plain.capacity), unassigned_cost=penalty))
    prover, seen = Prover(instance, capacity_prices(instance), state), []
    for _ in range(200):
        prover.go_on(100_000)
        seen += [np.isfinite(tree["multipliers"]).all() for tree in state.trees]
    assert seen
    assert all(seen)
