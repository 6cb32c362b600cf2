"""Problems for the tests of bounds, and their optima by HiGHS on the textbook model."""

import itertools

import highspy
import numpy as np

from parcolony.model.problem import Problem, rules_of
from parcolony.relaxation.proof import pace, relaxed


def weaken_ascents(monkeypatch, evaluations):
    """Stop each node's ascent this early, so that small problems have large trees."""

    def weak(instance):
        root, node = pace.pace_for(instance)
        return pace.Pace(root._replace(evaluations=1), node._replace(evaluations=evaluations))

    monkeypatch.setattr(relaxed, "pace_for", weak)


def random_problem(seed, agents, tasks, *, resources=1, room=0.85, forbidden=0.0, **options):
    rng = np.random.default_rng(seed)
    weight = rng.integers(5, 26, (resources, agents, tasks))
    cost = np.where(rng.random((agents, tasks)) < forbidden, np.nan, rng.integers(10, 51, (agents, tasks)))
    cost[rng.integers(agents, size=tasks), np.arange(tasks)] = rng.integers(10, 51, tasks)
    capacity = np.floor(room * weight.sum(axis=2) / agents)
    return Problem(cost, *((weight, capacity) if resources > 1 else (weight[0], capacity[0])), **options)


def multiple_knapsack(seed, agents, tasks):
    """Agents differ only in capacity, so that many plans tie."""
    rng = np.random.default_rng(seed)
    weight, profit = (np.tile(rng.integers(10, 100, tasks), (agents, 1)) for _ in range(2))
    capacity = np.floor(rng.uniform(0.4, 0.6, agents) * weight[0].sum() / agents)
    return Problem(profit, weight, capacity, maximize=True, unassigned_cost=0)


def spanning_problem(seed, agents, tasks, kinds=None):
    """Also its rules that span agents, as `highs_optimum` takes them. There may be few `kinds` of agents and tasks."""
    rng = np.random.default_rng(seed)
    of_agent, of_task = (
        np.arange(count) if kinds is None else rng.integers(kinds, size=count) for count in (agents, tasks)
    )

    def table(low, high, *shape):
        return rng.integers(low, high, (*shape, agents, tasks))[..., of_agent, :][..., of_task]

    cost, weight, price = table(10, 51), table(5, 26, rng.integers(1, 3)), table(1, 10)
    some_agents, some_tasks = (np.sort(rng.permutation(count)[: count // 2]).tolist() for count in (agents, tasks))
    limits = [
        {"weight": price, "max": int(0.9 * price.sum() / agents)},
        {"weight": price, "agents": some_agents, "min": int(0.55 * price.sum() / agents)},
        {"agents": some_agents, "tasks": some_tasks, "min": 1, "max": tasks // 5},
        {"agents": some_agents[:1], "tasks": some_tasks[:3], "max": 1},
    ]
    limits = [limit | ({"penalty": int(rng.integers(1, 9))} if rng.random() < 0.3 else {}) for limit in limits]
    stated = {"limits": [limit for limit in limits if rng.random() < 0.5]}
    stated |= {"max_agents": agents * 3 // 4} if rng.random() < 0.5 else {}
    local = {
        "fixed_cost": table(0, 40)[:, 0],
        "unassigned_cost": table(40, 90)[0],
        "agents_per_task": 1 + (of_task == 0),
    }
    local = {name: value for name, value in local.items() if rng.random() < 0.3}
    return Problem(cost, weight, np.floor(1.4 * weight.sum(axis=2) / agents), **local, **stated), stated


def highs_optimum(problem, *, whole=True, limits=(), max_agents=None):
    """The optimum, or with `whole` false that of the linear relaxation. None if it is infeasible.

    Each of the `limits` is a single row.
    """
    weight = problem.weight.reshape(-1, *problem.cost.shape)
    capacity, rules = problem.capacity.reshape(len(weight), -1), rules_of(problem)
    cost, agents = np.vstack([problem.cost, problem.unassigned_cost]), range(problem.num_agents)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    kind = highspy.HighsVarType.kInteger if whole else highspy.HighsVarType.kContinuous
    sign = -1 if problem.maximize else 1
    use = {
        pair: highs.addVariable(0, 0, 0) if np.isnan(value) else highs.addVariable(0, 1, sign * value, kind)
        for pair, value in np.ndenumerate(cost)
    }
    for task, count in enumerate(rules.agents_per_task.tolist()):
        highs.addConstr(highs.qsum(use[agent, task] for agent in agents) + count * use[len(agents), task] == count)
    for agent, task in rules.pinned.tolist():
        highs.addConstr(use[agent, task] == 1)
    for limit in limits:
        counts = np.broadcast_to(limit.get("weight", 1), problem.cost.shape)
        cells = itertools.product(limit.get("agents", agents), limit.get("tasks", range(problem.num_tasks)))
        total = highs.qsum(float(counts[cell]) * use[cell] for cell in cells)
        missed = highs.addVariable(0, np.inf if "penalty" in limit else 0, limit.get("penalty", 0))
        highs.addConstr(total + missed >= limit.get("min", 0))
        highs.addConstr(total - missed <= limit.get("max", float(counts.sum())))
    in_use = [highs.addVariable(0, 1, fixed, kind) for fixed in rules.fixed_cost]
    if max_agents is not None:
        highs.addConstr(highs.qsum(in_use) <= max_agents)
    for agent, used in enumerate(in_use):
        for task in range(problem.num_tasks):
            highs.addConstr(use[agent, task] <= used)
        for resource, rate in enumerate(rules.overtime_cost[:, agent]):
            load = highs.qsum(w * use[agent, task] for task, w in enumerate(np.nan_to_num(weight[resource, agent])))
            overtime = highs.addVariable(0, 0, 0) if np.isnan(rate) else highs.addVariable(0, np.inf, rate)
            highs.addConstr(load - overtime <= capacity[resource, agent])
            highs.addConstr(load >= rules.min_load[resource, agent])
            highs.addConstr(load >= rules.min_load_if_used[resource, agent] * used)
        for tasks in rules.apart:
            highs.addConstr(highs.qsum(use[agent, task] for task in tasks) <= 1)
        for first, *others in rules.together:
            for task in others:
                highs.addConstr(use[agent, task] == use[agent, first])
    highs.run()
    return sign * highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


def problem_with_own_rows(seed):
    """Two pairs of like agents with two rows each, of which a few have another most. Also those rows, as keywords."""
    rng = np.random.default_rng(seed)
    cost, weight = np.tile(rng.integers(30, size=(2, 6)), (2, 1)), np.tile(rng.integers(1, 9, 6), (4, 1))
    shared = {"weight": rng.integers(1, 4, 6).tolist()} | ({"penalty": 7} if seed % 2 else {})
    limits = [
        shared | {"agents": [agent], "tasks": tasks, "max": 2 if rng.random() < 0.15 else 4}
        for agent, tasks in itertools.product(range(4), ([0, 1, 2, 3], [2, 3, 4, 5]))
    ]
    return Problem(cost, weight, 13, fixed_cost=9, limits=limits), {"limits": limits}
