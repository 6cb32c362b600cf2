import heapq

import numpy as np
import pytest

from parcolony import Problem
from parcolony.model.evaluation import evaluate
from parcolony.model.standard import standardise
from parcolony.search.greedy import construction
from parcolony.search.greedy.construction import constructed_plans
from tests.oracles import brute_force, tiny_problem, tiny_ruled_problem
from tests.runs import ring_problem
from tests.spanning import tiny_spanning_case


def objectives(problem):
    """Of each constructed plan, which must keep every rule on the user's own numbers."""
    instance = standardise(problem)
    plans = filter(None, constructed_plans(instance)) if np.diff(instance.pairs.start).all() else ()
    evaluations = [evaluate(problem, instance.to_assignment(plan.agents)) for plan in plans]
    assert all(evaluation.feasible for evaluation in evaluations)
    return [evaluation.objective for evaluation in evaluations]


def first_fit(items, capacity):
    bins = []
    for item in items:
        fitting = next((load for load in bins if (load + item <= capacity).all()), None)
        if fitting is None:
            bins.append(item.copy())
        else:
            fitting += item
    return len(bins)


@pytest.mark.parametrize("make", [tiny_problem, tiny_ruled_problem])
def test_plans_keep_every_rule_and_most_feasible_problems_get_one(make):
    feasible = [problem for problem in map(make, range(300)) if brute_force(problem) is not None]
    assert np.mean([bool(objectives(problem)) for problem in feasible]) > 0.9


@pytest.mark.parametrize("seed", range(12))
def test_a_packing_needs_no_more_bins_than_first_fit_decreasing(seed):
    rng = np.random.default_rng(seed)
    capacity = rng.integers(100, 1000, 1 + seed % 3)
    items = rng.integers(1, capacity * rng.uniform(0.3, 0.8), (100, len(capacity)))
    shares = items / capacity
    sizes = shares.sum(axis=1), shares.max(axis=1), *shares.T
    bins = min(first_fit(items[np.argsort(-size, kind="stable")], capacity) for size in sizes)
    offered = bins + seed % 2 * 10
    weight, capacities = np.repeat(items.T[:, None], offered, axis=1), np.repeat(capacity[:, None], offered, axis=1)
    assert objectives(Problem(np.zeros((offered, 100)), weight, capacities, fixed_cost=1))[-1] <= bins


@pytest.mark.parametrize(("seed", "decimals"), [(2, 0), (14, 0), (39, 1), (47, 1)])
def test_ties_in_size_cost_no_bin_where_there_is_none_to_spare(seed, decimals):
    capacity = np.array([30, 100, 48])
    items = np.random.default_rng(seed).integers(capacity // 10, capacity * 0.7, (120, 3))
    sizes = (items / capacity).sum(axis=1), items @ (1200 // capacity), items.sum(axis=1)
    bins = min(first_fit(items[np.argsort(-size, kind="stable")], capacity) for size in sizes)
    weight, capacities = np.repeat(items.T[:, None], bins, axis=1), np.repeat(capacity[:, None], bins, axis=1)
    assert objectives(Problem(np.zeros((bins, 120)), weight / 10**decimals, capacities / 10**decimals, fixed_cost=1))


@pytest.mark.parametrize("seed", range(6))
def test_a_peak_is_no_higher_than_that_of_longest_job_first(seed):
    times = np.random.default_rng(seed).integers(1, 10**4, 60)
    loads = [0] * (5 + 3 * seed)
    for time in sorted(times, reverse=True):
        heapq.heapreplace(loads, loads[0] + time)
    assert objectives(Problem(weight=np.tile(times, (len(loads), 1)), minimize_peak_load=True))[-1] <= max(loads)


def test_tasks_that_need_no_scarce_resource_leave_its_agents_to_those_that_do():
    cpu, gpu = [4] * 8, [0] * 4 + [1] * 4
    problem = Problem(np.zeros((4, 8)), [cpu, gpu], [[8, 8, 8, 8], [2, 2, 0, 0]], unassigned_cost=1)
    assert objectives(problem)[-1] == 0


def test_agents_that_too_few_tasks_can_fill_are_shut():
    cost = [[1, None, None, None], [None, 1, None, None], [2, 2, 2, 2]]
    assert objectives(Problem(cost, None, [4, 4, 4], min_load_if_used=2)) == [8]


def test_a_problem_whose_tasks_are_all_optional_always_gets_a_plan():
    problem = Problem([[0, 0, 0]], [3, 3, 3], [7], min_load_if_used=7, unassigned_cost=5)
    assert objectives(problem) == [15]


@pytest.mark.parametrize("optional", [False, True], ids=["required", "optional"])
def test_very_many_tasks_are_placed_in_rounds(monkeypatch, optional):
    ring = ring_problem(optional=optional)
    problem = Problem(
        ring.cost, ring.weight, 2 * ring.capacity, unassigned_cost=ring.unassigned_cost, apart=[[0, 1, 2]]
    )
    one_at_a_time = objectives(problem)[0]
    monkeypatch.setattr(construction, "MOST_WORK", 0)
    in_rounds = objectives(problem)[0]
    assert in_rounds != one_at_a_time
    assert in_rounds == pytest.approx(one_at_a_time, rel=0.05)


@pytest.mark.parametrize(("keywords", "plans"), [({"minimize_peak_load": True}, 0), ({"capacity": [3500] * 3}, 1)])
def test_no_rule_holds_up_a_huge_problem_by_placing_its_tasks_one_at_a_time(monkeypatch, keywords, plans):
    monkeypatch.setattr(construction, "MOST_WORK", 0)
    monkeypatch.setattr(construction, "MOST_PLACEMENTS", 100)
    assert len(objectives(Problem(weight=np.random.default_rng(0).integers(1, 20, (3, 1000)), **keywords))) == plans


def test_rounds_by_weight_place_the_optional_tasks_that_gain(monkeypatch):
    monkeypatch.setattr(construction, "MOST_WORK", 0)
    cost, weight = [[1, 1, 1, 1], [2, 2, 2, 2]], [[9, 9, 9, 9], [1, 1, 1, 1]]
    assert objectives(Problem(cost, weight, [9, 4], unassigned_cost=[None, None, 50, 0])) == [6]


def test_tasks_go_to_as_few_agents_as_hold_them_where_they_are_light():
    weight = np.where(np.arange(12) % 4 == np.arange(8)[:, None] % 4, 1, 3)
    assert objectives(Problem(np.zeros((8, 12)), weight, [3] * 8, fixed_cost=1))[-1] == 4


def test_agents_with_a_least_load_if_used_are_filled_side_by_side():
    weight = np.where(np.arange(12) % 4 == np.arange(8)[:, None] % 4, 1, 3)
    assert objectives(Problem(np.zeros((8, 12)), weight, [3] * 8, fixed_cost=1, min_load_if_used=3))[-1] == 4


def test_plans_keep_the_rules_that_span_agents_and_most_feasible_problems_get_one():
    feasible = [case.problem for case in map(tiny_spanning_case, range(250)) if case.optimum() is not None]
    assert np.mean([bool(objectives(problem)) for problem in feasible]) > 0.9


@pytest.mark.parametrize("seed", range(3))
def test_a_packing_needs_no_more_hosts_than_first_fit_that_skips_a_rack_with_a_replica(seed):
    size, room, taken = np.random.default_rng(seed).integers(5, 60, 90), [100] * 60, set()
    for task in np.argsort(-size, kind="stable"):
        host = next(host for host in range(60) if room[host] >= size[task] and (task // 3, host // 6) not in taken)
        room[host] -= size[task]
        taken.add((task // 3, host // 6))
    racks, services = np.arange(60).reshape(-1, 6).tolist(), np.arange(90).reshape(-1, 3).tolist()
    limits = [{"agents": racks, "tasks": services, "max": 1}]
    problem = Problem(np.zeros((60, 90)), size, [100] * 60, fixed_cost=1, limits=limits)
    assert objectives(problem)[-1] <= np.count_nonzero(np.array(room) < 100)


def test_the_few_moves_go_to_the_tasks_that_must_move_and_to_those_that_gain_most():
    cost = [[3, 9, 4, 8, None, 5], [1] * 6]
    problem = Problem(cost, 1, 6, current=[(0, task) for task in range(6)], max_moves=3)
    assert objectives(problem)[-1] == 3 + 1 + 4 + 1 + 1 + 5


def test_an_overloaded_agent_gives_up_its_largest_task_where_only_one_may_move():
    current = [(0, task) for task in range(5)]
    assert objectives(Problem(np.zeros((2, 5)), [1, 1, 6, 1, 1], [6, 6], current=current, max_moves=1))


def test_a_peak_falls_by_moves_off_the_fullest_agent():
    weight, current = [4, 4, 4, 4, 9, 1, 1], [(0, 0), (0, 1), (0, 2), (0, 3), (1, 4), (2, 5), (2, 6)]
    problem = Problem(weight=np.tile(weight, (3, 1)), minimize_peak_load=True, current=current, max_moves=2)
    assert objectives(problem)[-1] == 10


def test_quotas_are_served_before_other_tasks_take_the_places():
    cost = np.tile(np.arange(4)[:, None], 8)
    assert objectives(Problem(cost, 1, 2, limits=[{"agents": "each", "tasks": [4, 5, 6, 7], "min": 1}])) == [12]


def test_each_paper_gets_a_senior_and_no_two_reviewers_of_one_institution():
    cost = np.random.default_rng(0).integers(1, 20, (12, 12)) + 20 * (np.arange(12) > 3)[:, None]
    senior = {"agents": [0, 1, 2, 3], "tasks": "each", "min": 1}
    homes = {"agents": [[agent, agent + 6] for agent in range(6)], "tasks": "each", "max": 1}
    assert objectives(Problem(cost, 1, [3] * 4 + [6] * 8, agents_per_task=3, limits=[senior, homes]))


def test_a_budget_is_kept_within_reach_of_the_last_task():
    price = np.repeat([[5], [2]], 10, axis=1)
    problem = Problem(np.repeat([[0], [1]], 10, axis=1), 1, 10, limits=[{"weight": price, "max": 29}])
    assert objectives(problem) == [7]


def test_the_few_agents_are_those_that_save_most_and_have_room_for_all():
    homes, spots = np.array([0, 10, 50, 90, 100]), np.array([0, 9, 10, 11, 89, 90, 91, 100])
    cost = np.abs(homes[:, None] - spots)
    assert objectives(Problem(cost, 1, [4, 4, 1, 4, 4], max_agents=2))[-1] == 24


def test_rounds_keep_to_the_rows(monkeypatch):
    monkeypatch.setattr(construction, "MOST_WORK", 0)
    monkeypatch.setattr(construction, "MOST_PLACEMENTS", 20)
    cost = np.random.default_rng(0).integers(1, 9, (6, 300)) + 5 * np.arange(6)[:, None]
    assert objectives(Problem(cost, 1, 120, limits=[{"agents": [[0, 1], [2, 3]], "max": 110}]))
