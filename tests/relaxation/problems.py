"""Problems for the tests of bounds, and their optima by HiGHS on the textbook model."""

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


def highs_optimum(problem, *, whole=True):
    """The optimum, or with `whole` false that of the linear relaxation. None if it is infeasible."""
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
    for agent in agents:
        used = highs.addVariable(0, 1, rules.fixed_cost[agent], kind)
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
