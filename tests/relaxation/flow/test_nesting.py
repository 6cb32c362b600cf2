import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import parcolony
from parcolony.model.problem import Problem, rules_of
from parcolony.model.standard import standardise
from parcolony.relaxation.flow.branch_and_bound import flow_stages
from tests.relaxation.flow.test_branch_and_bound import mixed, optimum
from tests.spanning import Case

pytestmark = pytest.mark.filterwarnings("error")


def nested_limits(rng, agents, tasks, takers=1):
    """Groups within groups of agents, and of tasks at single agents. Some limits are soft."""
    some, others = rng.permutation(agents).tolist(), rng.permutation(tasks).tolist()
    groups = [(some[low:high], others) for low, high in ((0, agents - 1), (0, 2), (2, agents - 1), (0, 2), (0, agents))]
    groups += [
        ([agent], others[low:high]) for agent in some[::2] for low, high in ((0, tasks // 2), (0, 2), (-2, None))
    ]
    limits = []
    for members, held in (group for group in groups if group[0] and rng.random() < 0.6):
        usual = len(members) * len(held) * takers / agents
        least = int(usual * rng.uniform(0, 1.3)) * int(rng.integers(2))
        ends = {"min": least, "max": max(least, int(usual * rng.uniform(0.8, 1.5) + 1))}
        penalty = {"penalty": int(rng.integers(1, 120)) / 10} if rng.random() < 0.4 else {}
        limits.append({"agents": members, "tasks": held} | ends | penalty)
    return limits


def highs(cost, capacity, takers, limits):
    """With a variable for each pair, and two for what each limit misses."""
    rows = np.zeros((len(limits), *cost.shape))
    for row, limit in zip(rows, limits, strict=True):
        row[np.ix_(limit["agents"], limit["tasks"])] = 1
    (agents, tasks), slack = cost.shape, np.hstack([np.eye(len(limits)), -np.eye(len(limits))])
    local = np.vstack([np.repeat(np.eye(agents), tasks, axis=1), np.tile(np.eye(tasks), agents)])
    matrix = np.block([[local, np.zeros((len(local), slack.shape[1]))], [rows.reshape(len(limits), -1), slack]])
    least, most = ([limit.get(side, 0) for limit in limits] for side in ("min", "max"))
    penalty = np.tile([limit.get("penalty", 0) for limit in limits], 2)
    return milp(
        np.append(cost, penalty),
        constraints=LinearConstraint(matrix, [*[0] * agents, *takers, *least], [*capacity, *takers, *most]),
        integrality=1,
        bounds=Bounds(0, np.append(np.ones(cost.size), np.where(penalty > 0, np.inf, 0))),
        options={"mip_rel_gap": 0},
    ).fun


def test_nested_rows_are_settled_as_highs_settles_them():
    feasible = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        cost, takers = rng.integers(1, 30, (7, 24)) + rng.integers(15, size=(7, 1)), np.full(24, 1 + seed % 2)
        capacity, limits = rng.integers(3, 8, 7) * takers[0], nested_limits(rng, 7, 24, takers[0])
        found = optimum(Problem(cost, 1, capacity, agents_per_task=takers, limits=limits))
        assert (found and float(found)) == pytest.approx(highs(cost, capacity, takers, limits)), seed
        feasible += found is not None
    assert 15 < feasible < 40


def with_local_rules(seed, **stated):
    base = mixed(seed, 4, 4)
    keywords = {name: getattr(base, name) for name in ("maximize", "unassigned_cost", *rules_of(base).stated())}
    return Case(Problem(base.cost, base.weight, base.capacity, **keywords, **stated), base, stated)


def test_nested_rows_go_with_all_the_rules_that_are_branched_on():
    for seed in range(80):
        limits = nested_limits(np.random.default_rng(seed), 4, 4)
        if mixed(seed, 4, 4).together:  # A quota that counts only some of such tasks is left out.
            limits = [limit for limit in limits if len(limit["tasks"]) == 4]
        case = with_local_rules(seed, limits=limits)
        assert optimum(case.problem) == (case.optimum() or [None])[0], seed


def test_other_rows_and_a_cap_leave_a_bound_and_are_settled_only_by_a_plan_that_meets_it():
    settled = []
    for seed in range(80):
        rng = np.random.default_rng(seed)
        crossing = {"agents": [[0, 1], [1, 2]], "tasks": [0, 1, 2], "max": 1} | ({"penalty": 3} if seed % 2 else {})
        budget = {"weight": rng.integers(4, size=(4, 4)).tolist(), "min": 3, "max": 7}
        case = with_local_rules(seed, **[{"limits": [crossing]}, {"limits": [budget]}, {"max_agents": 2}][seed % 3])
        instance = standardise(case.problem)
        if np.diff(instance.pairs.start).all() and (best := case.optimum()) is not None:
            *_, last = flow_stages(instance)
            least = (best[0] - instance.scale.offset) / instance.scale.unit
            assert last.bound <= least, seed
            assert last.plan is None or last.plan.feasible
            assert not last.settled or last.plan.cost == least
            settled.append(last.settled)
    assert 0.2 < np.mean(settled) < 0.9


def test_a_place_is_worth_nothing_while_the_total_of_its_supervisor_binds():
    cost = np.repeat([[0], [1], [9]], 6, axis=1)
    instance = standardise(Problem(cost, 1, [2, 3, 5], limits=[{"agents": [0, 1], "max": 4}]))
    *_, last = flow_stages(instance)
    assert last.prices.tolist() == [[1, 0, 0]]


def test_supervisors_and_quotas_are_settled_before_any_search():
    cost = np.random.default_rng(0).integers(1, 30, (12, 40)) + 2 * np.arange(12)[:, None]
    limits = [
        {"agents": np.arange(12).reshape(-1, 3).tolist(), "max": 11},
        {"agents": "each", "tasks": list(range(15)), "min": 1, "max": 2},
    ]
    result = parcolony.solve(Problem(cost, 1, 5, limits=limits))
    assert (result.status, result.iterations) == ("optimal", 0)
    assert result.objective > parcolony.solve(Problem(cost, 1, 5, limits=limits[1:])).objective
