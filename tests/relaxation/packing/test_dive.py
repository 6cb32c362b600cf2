import itertools
import math

import numpy as np
import pytest

import parcolony
from parcolony.model.bins import bins_of
from parcolony.model.proof import Proof
from parcolony.model.standard import standardise
from parcolony.relaxation.packing import cover, dive
from parcolony.relaxation.packing.dive import Diver
from parcolony.relaxation.packing.pricing import price
from parcolony.run import route
from tests.oracles import brute_force
from tests.packings import exact_fill, packing, tiny_knapsacks, tiny_packing, triplets
from tests.runs import essence


@pytest.mark.parametrize(("make", "seeds", "share"), [(tiny_packing, 90, 0.8), (tiny_knapsacks, 50, 0.5)])
def test_bounds_and_plans_agree_with_brute_force(make, seeds, share):
    proved = []
    for seed in range(seeds):
        instance = standardise(problem := make(seed))
        if bins_of(instance) is None:
            continue
        diver, optimum, best = Diver(instance, bins_of(instance), Proof(), seed, 0), brute_force(problem), None
        for _ in range(15):
            bound, plan, _ = diver.step(best, 0.0)
            best = plan or best
        if optimum is None:
            assert best is None or not best.feasible, seed
        else:
            assert instance.scale.to_objective(bound) <= optimum * (1 + 1e-12), seed
        if instance.capacity.max() < 10**6:  # a peak load of 15 digits takes many more limits
            proved.append(bound == math.inf or instance.proves_optimal(bound, best))
    assert sum(proved) > share * len(proved) > 20  # with unlike bins the program may fall short


@pytest.mark.parametrize("steps", [1, 10**6])
def test_no_pattern_earns_more_than_the_ceiling_which_a_whole_search_reaches(steps):
    for seed in range(200):
        rng = np.random.default_rng(seed)
        resources, scale = rng.integers(1, 4), rng.choice([9, 10**6])
        size, capacity = rng.integers(0, scale, (5, resources)), rng.integers(0, 3 * scale, (3, resources))
        demand, reward, least = rng.integers(0, 4, 5), rng.integers(0, 50, 5), np.zeros(3, np.int64)
        apart = rng.permutation(5)[: 2 * (seed % 3)].reshape(-1, 2)
        every = np.array(list(itertools.product(*(range(copies + 1) for copies in demand))))
        every = every[~every[:, apart].all(axis=2).any(axis=1)]
        best = [(every[(every @ size <= room).all(axis=1)] @ reward).max() for room in capacity]
        ceilings, patterns, kind, _ = price(size, demand, reward, capacity, least, steps, apart)
        assert (patterns @ size <= capacity[kind]).all()
        assert (patterns <= demand).all()
        assert not patterns[:, apart].all(axis=2).any()
        assert (ceilings >= best).all()
        found = [(patterns[kind == each] @ reward).max(initial=0) for each in range(3)]
        assert steps == 1 or ceilings.tolist() == found == best


@pytest.mark.parametrize("resources", [1, 3])
def test_triplets_fill_their_bins_exactly(resources):
    result = parcolony.solve(packing(triplets(24, resources=resources), 32, fixed_cost=1), iterations=300)
    assert (result.status, result.objective) == ("optimal", 24)


@pytest.mark.parametrize("seed", range(3))
def test_knapsacks_with_large_weights_are_filled_to_the_last_unit(seed):
    result = parcolony.solve(problem := exact_fill(24, 4, seed), iterations=1000)
    assert (result.status, result.objective) == ("optimal", problem.capacity.sum())


def test_the_bound_sees_that_large_items_leave_room_unused():
    size = np.arange(340, 410)[None]  # 27 bins would hold their sum, but none holds three
    fewest = parcolony.solve(packing(size, 40, fixed_cost=1), iterations=50)
    peak = parcolony.solve(packing(size, 34, 10**6, minimize_peak_load=True), iterations=200)
    assert (fewest.status, fewest.objective) == ("optimal", 35)
    assert (peak.status, peak.objective) == ("optimal", 1028)  # the six lightest share two agents
    assert parcolony.solve(packing(size, 34), iterations=50).status == "infeasible"


def test_a_proof_that_the_program_falls_short_of_says_so_once(monkeypatch, caplog):
    """Two groups of three tasks cannot share a bin. Three half bins hold a group, but it needs two whole ones."""
    monkeypatch.setattr(route, "FEW_TASKS", 0)
    monkeypatch.setattr(dive, "MOST_PAIRED", 0)
    monkeypatch.setattr(dive, "MANY_DEAD_ENDS", 5)
    size = np.vstack(
        [np.ones(6), *(np.isin(np.arange(6), [one, other]) * 2 for one in range(3) for other in (3, 4, 5))]
    )
    result = parcolony.solve(packing(size, 20, 2, fixed_cost=1), prove=True, iterations=40)
    assert (result.objective, result.bound) == (4, 3)
    assert caplog.text.count("can rise no further") == 1


def test_dives_that_cannot_begin_leave_their_work_to_the_ants(monkeypatch):
    monkeypatch.setattr(dive, "MOST_STEPS", 0)
    monkeypatch.setattr(cover, "FIRST_STEPS", 0)
    instance = standardise(packing(np.random.default_rng(0).integers(20, 200, (8, 40)), 5))
    diver = Diver(instance, bins_of(instance), Proof(), 0, 0)
    work = [diver.step(None, 0.0)[2] for _ in range(100)]
    assert diver.is_exhausted
    assert not any(work[-20:])


@pytest.mark.parametrize(
    "problem",
    [
        packing(triplets(60), 75, fixed_cost=1),
        packing(100 * triplets(20) + np.arange(60), 20, 10**6, minimize_peak_load=True),
    ],
    ids=["bins", "peak"],
)
def test_a_resumed_run_takes_the_same_path(problem, tmp_path):
    for iterations in (1, 3, 6):
        resumed = parcolony.solve(problem, iterations=iterations, checkpoint=tmp_path / "run.h5")
    assert resumed.stop_reason == "iterations"
    assert essence(resumed) == essence(parcolony.solve(problem, iterations=6))
