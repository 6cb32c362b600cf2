"""Tiny random problems, and their optima by enumeration. Nothing here uses the solver's own arithmetic."""

import functools
import itertools
import math
from fractions import Fraction

import numpy as np

from parcolony.model.problem import Problem, rules_of
from parcolony.model.rules import LOCAL_RULES


def tiny_problem(seed, *, rules=True):
    """Up to 4 agents and 6 tasks. With `rules`, a random mix of everything that a problem can hold."""
    rng = np.random.default_rng(seed)
    agents, tasks = rng.integers(1, 5), rng.integers(1, 7)

    def sometimes():
        return rules and rng.random() < 0.3

    resources = 2 if sometimes() else 1
    cost = rng.integers(-5 if sometimes() else 1, 30, (agents, tasks)) / (10 if sometimes() else 1)
    weight = rng.integers(0, 10, (resources, 1 if sometimes() else agents, tasks)) + np.zeros((1, agents, 1))
    capacity = np.floor(weight.sum(axis=2) / agents * rng.uniform(0.6, 1.8, (resources, agents))) + rng.integers(3)
    if sometimes():
        weight, capacity = weight / 10, capacity / 10
    maximize = sometimes()
    if sometimes():
        cost[rng.random(cost.shape) < 0.2] = -1e9 if maximize else 1e9
    if sometimes():
        cost[rng.random(cost.shape) < 0.25] = np.nan
    unassigned = np.where(rng.random(tasks) < 0.6, rng.integers(0, 40, tasks), np.nan) if sometimes() else None
    if resources == 1:
        weight, capacity = weight[0], capacity[0]
    return Problem(cost, weight, capacity, maximize=bool(maximize), unassigned_cost=unassigned)


def brute_force(problem):
    """The optimum as a Fraction, or None if nothing is feasible."""
    if rules_of(problem).stated():
        return (max if problem.maximize else min)((value for _, value in feasible_plans(problem)), default=None)
    table = np.vstack([problem.cost, problem.unassigned_cost])
    (cost,), unit = whole(table)
    (weight, capacity), _ = whole(problem.weight, problem.capacity)
    weight, capacity = weight.reshape(-1, *problem.cost.shape), capacity.reshape(-1, problem.num_agents)
    totals, room = np.zeros(1, object), capacity[None]  # of each plan for the tasks so far that fits
    for task in range(problem.num_tasks):
        agents = np.flatnonzero(~np.isnan(table[:, task]))
        taken = (agents[:, None, None] == np.arange(problem.num_agents)) * weight[:, :, task]
        totals, room = (
            (totals[:, None] + cost[agents, task]).ravel(),
            (room[:, None] - taken).reshape(-1, *capacity.shape),
        )
        fits = (room >= 0).all(axis=(1, 2))
        totals, room = totals[fits], room[fits]
    return (max if problem.maximize else min)(totals) * unit if len(totals) else None


def whole(*arrays):
    """The numbers as they were typed, as Python's integers in one unit, and that unit. NaN becomes 0."""
    typed = [[Fraction(repr(float(number))) for number in np.nan_to_num(array).flat] for array in arrays]
    scale = math.lcm(*(number.denominator for numbers in typed for number in numbers))
    scaled = ([number.numerator * (scale // number.denominator) for number in numbers] for numbers in typed)
    shaped = [np.array(numbers, object).reshape(np.shape(array)) for numbers, array in zip(scaled, arrays, strict=True)]
    return shaped, Fraction(1, scale)


def tiny_ruled_problem(seed, rules=None):
    """Up to 4 agents and 6 tasks, under a random mix of the named rules (by default all): at least one."""
    rng = np.random.default_rng([seed, 12])
    names = list(LOCAL_RULES if rules is None else rules)
    chosen = {name for name in names if rng.random() < (0.12 if name == "minimize_peak_load" else 0.3)}
    chosen.add(names[rng.integers(len(names))])
    peak = "minimize_peak_load" in chosen
    if peak:
        chosen -= {"fixed_cost", "overtime_cost"}

    def sometimes(chance=0.3):
        return bool(rng.random() < chance)

    def some(values, otherwise):
        """About half of the values, and at least one."""
        kept = rng.random(values.shape) < 0.5
        kept.flat[rng.integers(kept.size)] = True
        return np.where(kept, values, otherwise)

    def groups(largest):
        sizes = rng.integers(2, min(largest, tasks) + 1, rng.integers(1, 3))
        return [rng.choice(tasks, size, replace=False).tolist() for size in sizes]

    agents, tasks = rng.integers(2, 5), rng.integers(2, 6 if "agents_per_task" in chosen else 7)
    resources = 2 if sometimes() and not peak else 1
    cost_unit, load_unit = (10 if sometimes() else 1 for _ in range(2))
    takers = some(rng.choice([2, 2, 2, 3], tasks), 1) if "agents_per_task" in chosen else np.ones(tasks, int)
    cost = rng.integers(-5 if sometimes() else 1, 30, (agents, tasks)) / cost_unit
    if sometimes():
        cost[rng.random(cost.shape) < 0.2] = np.nan
    weight = rng.integers(0, 10, (resources, 1 if sometimes() else agents, tasks)) + np.zeros((1, agents, 1))
    share = weight @ takers / agents
    roomy = rng.uniform(0.5, 1.6, share.shape) if "overtime_cost" in chosen else rng.uniform(0.9, 2.4, share.shape)
    capacity = np.floor(share * roomy) + rng.integers(1, 4)

    def least(most):
        return some(np.clip(np.ceil(share * rng.uniform(0.2, most, share.shape)), 1, capacity), 0) / load_unit

    stated = {
        "min_load": least(1.1),
        "min_load_if_used": least(1.8),
        "fixed_cost": some(rng.integers(1, 40, agents), 0) / cost_unit,
        "overtime_cost": some(rng.integers(0, 8, share.shape), np.nan) / (10 if sometimes() else 1),
        "pinned": [(rng.integers(agents), rng.integers(tasks)) for _ in range(rng.integers(1, 3))],
        "together": groups(3),
        "apart": groups(3),
        "agents_per_task": takers,
        "minimize_peak_load": True,
    }
    if "together" in chosen and sometimes(0.9):
        for group in stated["together"] * 2:
            takers[group] = takers[group].max()
    optional = sometimes() and not peak
    return Problem(
        cost,
        weight / load_unit,
        None if peak and sometimes(0.6) else capacity / load_unit,
        maximize=sometimes() and not peak,
        unassigned_cost=some(rng.integers(0, 40, tasks), np.nan) / cost_unit if optional else None,
        **{name: stated[name] for name in chosen},
    )


def feasible_plans(problem):
    """Each assignment that keeps every rule, in the form of a result's, with its objective as a Fraction."""
    agents, sign = range(problem.num_agents), -1 if problem.maximize else 1
    several = problem.agents_per_task.max() > 1

    def exact(numbers, *shape):
        typed = [None if np.isnan(number) else Fraction(repr(number)) for number in np.ravel(numbers).tolist()]
        typed = [int(number) if number is not None and number.denominator == 1 else number for number in typed]
        return np.array(typed, object).reshape(shape).tolist()

    cost, left_out = exact(problem.cost, len(agents), -1), exact(problem.unassigned_cost, -1)
    weight, fixed = exact(problem.weight, problem.num_resources, len(agents), -1), exact(problem.fixed_cost, -1)
    limits = (problem.capacity, problem.min_load, problem.min_load_if_used, problem.overtime_cost)
    capacity, least, least_if_used, overtime = (exact(numbers, -1, len(agents)) for numbers in limits)

    @functools.cache
    def worth(agent, tasks):
        """What an agent with these tasks adds to the objective, or None if it may not have them."""
        if any(len(set(tasks) & set(group.tolist())) > 1 for group in problem.apart):
            return None
        if any(0 < len(set(tasks) & set(group.tolist())) < len(group) for group in problem.together):
            return None
        if any(pinned == agent and task not in tasks for pinned, task in problem.pinned.tolist()):
            return None
        paid = fixed[agent] if tasks else 0
        for resource, weights in enumerate(weight):
            load = sum(weights[agent][task] for task in tasks)
            if load < least[resource][agent] or (tasks and load < least_if_used[resource][agent]):
                return None
            if load > capacity[resource][agent]:
                if overtime[resource][agent] is None:
                    return None
                paid += (load - capacity[resource][agent]) * overtime[resource][agent]
        return load if problem.minimize_peak_load else sum(cost[agent][task] for task in tasks) + sign * paid

    options = [
        [*itertools.combinations([agent for agent in agents if cost[agent][task] is not None], count)]
        + [()] * (left_out[task] is not None)
        for task, count in enumerate(problem.agents_per_task.tolist())
    ]
    for plan in itertools.product(*options):
        values = []
        for agent in agents:
            values.append(worth(agent, tuple(task for task, takers in enumerate(plan) if agent in takers)))
            if values[-1] is None:
                break
        else:
            values += [left_out[task] for task, takers in enumerate(plan) if not takers]
            assignment = [None if not takers else list(takers) if several else takers[0] for takers in plan]
            yield assignment, Fraction(max(values) if problem.minimize_peak_load else sum(values))
