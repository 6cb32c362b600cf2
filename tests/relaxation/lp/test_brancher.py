import io
import math

import numpy as np
import pytest

from parcolony import Problem
from parcolony.model.proof import Proof
from parcolony.model.standard import standardise
from parcolony.model.work import iteration_work
from parcolony.relaxation.lp.brancher import Brancher
from parcolony.relaxation.lp.formulation import Formulation
from parcolony.relaxation.lp.neighbourhoods import KINDS, Neighbourhoods
from parcolony.relaxation.lp.root import Root
from tests.relaxation.lp.problems import budgeted, by_highs, choices, depots, reviewers
from tests.spanning import tiny_spanning_case


def new_brancher(instance, proof=None, rank=0):
    return Brancher(instance, np.zeros(instance.capacity.shape), proof or Proof(), 0, rank)


def searched(instance, steps=3000):
    brancher, best = new_brancher(instance), None
    while steps and not brancher.is_exhausted:
        best, steps = brancher.step(best, 0.0)[0] or best, steps - 1
    return brancher.bound, best


def test_tiny_problems_are_proved_and_agree_with_brute_force():
    feasible = []
    for seed in range(200):
        case = tiny_spanning_case(seed)
        instance = standardise(case.problem)
        if not np.diff(instance.pairs.start).all():
            continue
        (bound, best), optimum = searched(instance), case.optimum()
        feasible.append(optimum is not None)
        if optimum is None:
            assert (bound, best) == (math.inf, None), seed
        else:
            assert instance.proves_optimal(bound, best), seed
            assert float(instance.scale.to_objective(best.cost)) == pytest.approx(float(optimum[0])), seed
    assert 30 < sum(feasible) < len(feasible) - 30


@pytest.mark.parametrize(
    "problem",
    [choices(1, 10), choices(2, 10), reviewers(1), reviewers(2, floor=225), reviewers(3, floor=260), depots(1, 8, 30)],
)
def test_larger_problems_end_with_the_optimum_that_highs_finds(problem):
    instance = standardise(problem)
    bound, best = searched(instance)
    assert bound == (best.cost if best else math.inf)
    assert bound == pytest.approx(by_highs(Formulation(instance).program, whole=True))


def test_costs_that_are_no_decimals_are_proved_within_their_tolerance():
    base = choices(3, 12)
    cost = base.cost + np.random.default_rng(0).random(base.cost.shape) * math.pi
    limits = [{"weight": (base.cost % 7).tolist(), "max": 20}]
    instance = standardise(Problem(cost, 1, base.capacity, maximize=True, limits=limits))
    assert not instance.scale.whole
    assert instance.proves_optimal(*searched(instance))


def test_a_plan_that_is_too_close_to_call_is_neither_used_nor_excluded():
    weight = [[math.pi, math.e], [0, 0]]
    limits = [{"weight": weight, "max": math.pi + math.e}]
    instance = standardise(Problem([[0, 0], [5, 7]], 1, [2, 2], limits=[*limits, {"weight": weight, "max": 6}]))
    assert not instance.is_exact
    bound, best = searched(instance)
    assert (bound, best.cost) == (0, 5)


@pytest.mark.parametrize("problem", [choices(0, 60, 8, 8), depots(0)])
def test_a_search_that_is_stored_after_each_step_takes_the_same_path(problem):
    instance, paths = standardise(problem), []
    for is_stored in (False, True):
        proof, best, path = Proof(), None, []
        brancher = new_brancher(instance, proof)
        for _ in range(25):
            plan, work = brancher.step(best, 0.0)
            best = plan or best
            path.append((best and best.cost, brancher.bound, work))
            if is_stored:
                np.savez(archive := io.BytesIO(), **proof.notes)
                proof = Proof(notes=dict(np.load(io.BytesIO(archive.getvalue()))))
                brancher = new_brancher(instance, proof)
        paths.append(path)
    assert paths[0] == paths[1]
    assert len({cost for cost, _, _ in paths[0]}) > 1


def test_ranks_search_different_neighbourhoods_and_keep_to_their_share():
    instance, costs = standardise(choices(0, 60, 8, 8)), []
    for rank in (1, 2):
        brancher, best, works = new_brancher(instance, rank=rank), None, []
        for _ in range(20):
            plan, work = brancher.step(best, 0.0, 0.5)
            best = plan or best
            works.append(work)
            costs.append(best and best.cost)
        assert 0.3 < np.mean(works) / iteration_work(instance) < 0.45
    assert costs[:20] != costs[20:]


def test_a_row_with_every_pair_does_not_prolong_a_step():
    instance = standardise(budgeted(6000))
    brancher = new_brancher(instance)
    assert brancher.step(None, 0.0, 0.1)[1] < 0.2 * iteration_work(instance)
    assert brancher.bound > 0


def test_the_unused_room_of_the_factors_is_not_stored():
    instance, proof = standardise(budgeted(2000)), Proof()
    new_brancher(instance, proof).step(None, 0.0, 0.01)
    assert "lp/core/origin" in proof.notes
    assert sum(array.nbytes for array in proof.notes.values()) < 400 * len(instance.pairs.cost)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS)
def test_a_neighbourhood_may_have_no_pair_beside_those_of_the_plan(kind):
    limits = [{"agents": [0], "max": 1}]
    instance = standardise(Problem([[0, 0], [5, 7], [20, 20]], 1, 2, limits=limits))
    root = Root(form := Formulation(instance), {})
    plan = form.ones_of(np.array([1, 0]))
    root.reduced[:] = 100 * ~plan
    _, free = kind(Neighbourhoods(form, root, np.random.default_rng(0), 4), 30, plan)
    assert plan[free].all()
