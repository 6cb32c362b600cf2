"""Tiny problems with copies, and their optima by HiGHS on a model that shares nothing with the solver's expansion."""

import math

import highspy
import numpy as np

from parcolony import Problem
from tests.oracles import tiny_ruled_problem

LOAD_RULES = ("min_load", "min_load_if_used", "fixed_cost", "overtime_cost")


def tiny_problem_with_copies(seed):
    """Two rows of agents and up to four of tasks, under a random mix of all rules."""
    rng, base = np.random.default_rng([seed, 23]), tiny_ruled_problem(seed)
    tasks, agents = min(base.num_tasks, 4), 2
    unlimited = np.atleast_2d(base.min_load).sum(axis=0)[:agents] == 0
    agent_copies = np.where(unlimited & (rng.random(agents) < 0.5), np.inf, rng.integers(1, 4, agents))
    wanted = base.agents_per_task[:tasks]
    together, apart = ([[t for t in group if t < tasks] for group in lists] for lists in (base.together, base.apart))
    by_agent = {name: getattr(base, name)[..., :agents] for name in LOAD_RULES}
    return Problem(
        base.cost[:agents, :tasks],
        base.weight[..., :agents, :tasks],
        base.capacity[..., :agents],
        maximize=base.maximize,
        unassigned_cost=base.unassigned_cost[:tasks],
        pinned=[(a, t) for a, t in base.pinned if a < agents and t < tasks and min(agent_copies[a], wanted[t]) == 1],
        together=together,
        apart=apart,
        agents_per_task=wanted,
        minimize_peak_load=base.minimize_peak_load,
        agent_copies=agent_copies,
        task_copies=rng.integers(1, 3, tasks) + (np.arange(tasks) == 0),
        **by_agent,
    )


def tiny_packing_with_copies(seed):
    """Up to three kinds of bin and two resources, at least cost, at least peak load or at no cost."""
    rng = np.random.default_rng([seed, 24])
    kinds, items, peak = rng.integers(1, 4), rng.integers(1, 5), seed % 4 == 0
    resources, unit = 1 if peak else rng.integers(1, 3), rng.choice([1, 10, 3])
    cost = np.where(rng.random((kinds, items)) < 0.1, np.nan, rng.integers(0, 3, items))
    return Problem(
        cost,
        rng.integers(0, 9, (resources, 1, items)) / unit + np.zeros((1, kinds, 1)),
        (rng.integers(7, 16, (resources, kinds)) + 0.5) / unit,
        fixed_cost=0 if seed % 4 < 2 else rng.integers(0, 6, kinds),
        pinned=[(0, 0)] * (rng.random() < 0.2),
        together=[[items - 1]] * (rng.random() < 0.2),
        minimize_peak_load=peak,
        agent_copies=rng.choice([2, 5, np.inf, np.inf], kinds),
        task_copies=rng.integers(1, 4, items) + 1,
    )


def by_highs(problem, result=None):
    """The optimum, or None. As many agents as needed are one for each place in a plan.

    With a result, it is the objective of that plan, or None if it breaks a rule. Copies are known by their names.
    """
    task_row = np.repeat(np.arange(problem.num_tasks), problem.task_copies.astype(int)).tolist()
    places = problem.agents_per_task[task_row].sum()
    counts = [int(places if math.isinf(copies) else copies) for copies in problem.agent_copies]
    agent_row = np.repeat(np.arange(problem.num_agents), counts).tolist()
    if result is not None and result.agents is not None:
        agent_row = [int(name.partition("#")[0]) for name in result.agents]
    model, sign = highspy.Highs(), -1 if problem.maximize else 1
    model.silent()
    model.setOptionValue("mip_rel_gap", 0)
    x = np.array([[model.addBinary() for _ in task_row] for _ in agent_row])
    allowed, objective = ~np.isnan(problem.cost), model.qsum([])
    for task, row in enumerate(task_row):
        out = model.addBinary()
        model.addConstr(model.qsum(x[:, task]) == int(problem.agents_per_task[row]) * (1 - out))
        model.addConstr(out <= int(not np.isnan(problem.unassigned_cost[row])))
        objective += float(np.nan_to_num(problem.unassigned_cost[row])) * out
        for agent, kind in enumerate(agent_row):
            model.addConstr(x[agent, task] <= int(allowed[kind, row]))
            objective += float(np.nan_to_num(problem.cost[kind, row])) * x[agent, task]
            if result is not None:
                model.addConstr(x[agent, task] == int(agent in np.atleast_1d(result.assignment[task])))
        for kind in problem.pinned[problem.pinned[:, 1] == row, 0]:
            model.addConstr(model.qsum(x[np.equal(agent_row, kind), task]) >= 1)
    peak = model.addVariable()
    for own, kind in zip(x, agent_row, strict=True):
        objective += sign * _cost_of_agent(model, problem, own, kind, task_row, peak)
    model.minimize(1 * peak if problem.minimize_peak_load else sign * objective)
    if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return sign * model.getObjectiveValue()


def _cost_of_agent(model, problem, own, kind, task_row, peak):
    used = model.addBinary()
    cost = float(problem.fixed_cost[kind]) * used
    for taken in own:
        model.addConstr(taken <= used)
    for group in problem.apart:
        model.addConstr(model.qsum(own[np.isin(task_row, group)]) <= 1)
    for first, *others in (own[np.isin(task_row, group)] for group in problem.together):
        for other in others:
            model.addConstr(first == other)
    limits = (problem.capacity, problem.min_load, problem.min_load_if_used, problem.overtime_cost)
    weights = problem.weight.reshape(problem.num_resources, problem.num_agents, -1)[:, kind, task_row].tolist()
    for weight, *numbers in zip(weights, *(np.atleast_2d(table)[:, kind].tolist() for table in limits), strict=True):
        capacity, least, least_if_used, price = numbers
        load = model.qsum(size * taken for size, taken in zip(weight, own, strict=True))
        over = model.addVariable(ub=0 if math.isnan(price) else math.inf)
        for rule in (load <= capacity * used + over, load >= least, load >= least_if_used * used, load <= peak):
            model.addConstr(rule)
        cost += float(np.nan_to_num(price)) * over
    return cost
