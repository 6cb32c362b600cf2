from collections import deque

import numpy as np

import parcolony
from parcolony.compiled.random import new_stream
from parcolony.model.bins import bins_of
from parcolony.model.standard import standardise
from parcolony.search.packing.method import PackingAnts
from tests.oracles import brute_force
from tests.packings import check_dives, packing, spanning_packing, tiny_packing, triplets


def searched(instance, iterations):
    """The objective that the ants reach without the dives, or None."""
    ants = PackingAnts(instance, bins_of(instance))
    colony, shared = ants.new_colony(new_stream(0)), ants.new_shared()
    for _ in range(iterations):
        deque(ants.iterate(colony, shared, 0), maxlen=0)
    return instance.scale.to_objective(colony.incumbent.cost) if colony.incumbent.feasible else None


def test_they_nearly_always_reach_the_optimum_of_a_tiny_packing_and_never_pass_it():
    hits = []
    for seed in range(45):
        instance = standardise(problem := tiny_packing(seed))
        if bins_of(instance) is not None and not instance.peak:
            found, optimum = searched(instance, 12), brute_force(problem)
            assert found is None or found >= optimum * (1 - 1e-12), seed
            hits.append(found == optimum or (found is not None and found <= optimum * (1 + 1e-12)))
    assert np.mean(hits) > 0.9


def test_they_empty_bins_that_first_fit_needs():
    assert searched(standardise(packing(triplets(40), 50, fixed_cost=1)), 10) <= 41  # first fit needs 46 or so


def test_they_prefer_the_kind_of_bin_that_gives_most_room_for_its_cost():
    problem = packing(np.full((1, 12), 5), 12, [10] * 6 + [30] * 6, fixed_cost=[2] * 6 + [7] * 6)
    assert searched(standardise(problem), 10) == 12


def test_they_mix_kinds_of_bin_and_waste_no_attempt_on_too_little_room():
    capacity, price = np.repeat([[310, 470, 590, 730, 890, 1130], [33, 49, 60, 75, 92, 118]], 2, axis=1)
    used = (np.arange(2**12)[:, None] >> np.arange(12)) % 2
    for seed in range(3):
        size = np.random.default_rng(seed).integers(20, 150, (1, 30 + 3 * seed))
        least = (used @ price)[used @ capacity >= size.sum()].min()
        assert searched(standardise(packing(size, 12, capacity, fixed_cost=price)), 40) <= 1.03 * least


def test_like_agents_and_tasks_are_found_in_any_order_and_unit():
    bins = bins_of(standardise(packing(np.array([[4, 5, 2, 4, 2]]), 4, [10, 4, 10, 4], fixed_cost=1)))
    assert (sorted(bins.supply), sorted(bins.demand)) == ([2, 2], [1, 2, 2])
    assert bins.allowed.flags.c_contiguous  # the kernels are compiled for no other order


def test_under_a_cap_they_take_large_bins_though_small_ones_are_cheaper():
    problem = packing(np.full((1, 12), 5), 12, [10] * 6 + [30] * 6, fixed_cost=[2] * 6 + [7] * 6, max_agents=4)
    assert searched(standardise(problem), 10) == 13


def test_they_find_a_plan_within_a_cap_that_first_fit_passes():
    assert searched(standardise(packing(triplets(40), 50, max_agents=41)), 10) == 0


def test_dives_keep_to_a_cap_and_their_bounds_hold():
    assert check_dives(spanning_packing(seed, ("max_agents",)) for seed in range(60)) > 0.7


def test_a_cap_that_leaves_room_for_the_volume_but_not_for_the_tasks_is_refuted():
    size = np.random.default_rng(0).integers(340, 400, (1, 81))
    assert parcolony.solve(packing(size, 50, max_agents=40), iterations=20).status == "infeasible"
