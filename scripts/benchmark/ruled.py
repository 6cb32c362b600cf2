"""Problems with rules: readers for six public sets, and a generator for each rule and for all at once."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parcolony.model.problem import Problem
from parcolony.model.rules import LOCAL_RULES

MIXES = {name: (name,) for name in LOCAL_RULES} | {
    "all": tuple(name for name in LOCAL_RULES if name != "minimize_peak_load"),
    "all_with_peak_load": tuple(name for name in LOCAL_RULES if name not in ("fixed_cost", "overtime_cost")),
}


def facilities(path: Path) -> Problem:
    """Single-source capacitated facility location: `m n`, capacities, fixed costs, demands, each customer's costs."""
    numbers = np.array(path.read_bytes().split(), float)
    sites, customers = map(int, numbers[:2])
    _, capacity, fixed_cost, demand, cost = np.split(numbers, np.cumsum([2, sites, sites, customers]))
    return Problem(cost.reshape(customers, sites).T, demand, capacity, fixed_cost=fixed_cost)


def makespan(path: Path) -> Problem:
    """Unrelated machines: `n m 1`, `m`, then a pair `machine time` for each job and machine."""
    numbers = np.array(path.read_bytes().split(), np.int64)
    jobs, machines = numbers[:2]
    machine, time = numbers[4:].reshape(-1, 2).T
    return Problem.from_pairs(machine, np.repeat(np.arange(jobs), machines), weight=time, minimize_peak_load=True)


def knapsacks(path: Path) -> Problem:
    """Multiple knapsacks: `m n`, capacities, then `weight profit` for each item."""
    numbers = np.array(path.read_bytes().split(), float)
    _, capacity, items = np.split(numbers, [2, 2 + int(numbers[0])])
    profit = np.tile(items[1::2], (len(capacity), 1))
    return Problem(profit, items[::2], capacity, maximize=True, unassigned_cost=0)


def medians(path: Path) -> Problem:
    """Capacitated p-median: `n p`, then `x y capacity demand` for each point. The set cpmp rounds distances down."""
    numbers = np.array(path.read_bytes().split(), float)
    x, y, capacity, demand = numbers[2:].reshape(int(numbers[0]), 4).T
    distance = np.hypot(x[:, None] - x, y[:, None] - y)
    cost = np.floor(distance) if path.name.startswith("cpmp") else distance
    return Problem(cost, demand, capacity, max_agents=int(numbers[1]))


def choices(path: Path) -> Problem:
    """Multiple-choice knapsack: `groups items resources`, the limits, then each group's number and its items.

    An item is a profit and its weights. A group is a task, and each resource is a limit over all pairs.
    """
    numbers = np.array(path.read_bytes().split(), float)
    groups, items, resources = map(int, numbers[:3])
    profit, *weights = numbers[3 + resources :].reshape(groups, -1)[:, 1:].reshape(groups, items, -1).T
    limits = [{"weight": weight, "max": most} for weight, most in zip(weights, numbers[3:], strict=False)]
    return Problem(profit, capacity=groups, maximize=True, limits=limits)


def reviewers(path: Path, least_papers: int = 0) -> Problem:
    """Scores, a row a reviewer: three reviewers a paper, and at most four papers a reviewer."""
    scores = np.loadtxt(path, delimiter=",")
    return Problem(scores, capacity=4, maximize=True, agents_per_task=3, min_load=least_papers)


def generated(mix: str, agents: int = 20, tasks: int = 400, seed: int = 1) -> Problem:
    """A feasible problem under one of the MIXES."""
    return planted(mix, agents, tasks, seed)[0]


def planted(mix: str, agents: int, tasks: int, seed: int) -> tuple[Problem, list[Any]]:
    """The problem, and the assignment around which its rules were drawn, without a look at the costs.

    As in class D, a lighter pair costs more. Agents differ in their rates, so that left alone the dear ones idle.
    """
    rules, rng, shape = MIXES[mix], np.random.default_rng(seed), (agents, tasks)
    size, slowness = rng.integers(20, 101, tasks), rng.uniform(0.5, 1.5, shape)
    weight = np.rint(size * slowness)
    cost = np.rint(size * (rng.choice([0.5, 1, 1.5, 2.5], (agents, 1)) + 1.5 - slowness + rng.uniform(0, 1, shape)))

    takers = rng.choice([1, 2, 3], tasks, p=[0.8, 0.15, 0.05] if "agents_per_task" in rules else [1, 0, 0])
    together = np.split(rng.permutation(tasks), np.cumsum(rng.integers(2, 5, tasks // 16 + 1)))[:-1]
    busy = rng.permutation(agents)[: agents - agents // 5]
    plan = np.zeros(shape, bool)
    for task in range(tasks):
        takers[task] = min(takers[task], len(busy))
        plan[busy[np.argsort((weight * plan).sum(axis=1)[busy])[: takers[task]]], task] = True
    for group in together if "together" in rules else ():
        plan[:, group], takers[group] = plan[:, group[:1]], takers[group[0]]

    load = (weight * plan).sum(axis=1)
    capacity = np.ceil(1.02 * np.where(load > 0, load, load[busy].mean()))
    soft = (rng.random(agents) < 0.5) & ("overtime_cost" in rules)
    stated = {
        "min_load": np.floor(0.8 * load) * (rng.random(agents) < (1 if len(rules) == 1 else 0.3)),
        "min_load_if_used": np.floor(0.95 * capacity),
        "fixed_cost": np.rint(capacity * rng.uniform(0.3, 1, agents)),
        "overtime_cost": np.where(soft, rng.integers(3, 13, agents) / 10, np.nan),
        "pinned": [(plan[:, task].argmax(), task) for task in rng.permutation(tasks)[: tasks // 20 + 1]],
        "together": together,
        "apart": _rivals(cost, plan, rng),
        "agents_per_task": takers,
        "minimize_peak_load": True,
    }
    limit = None if "minimize_peak_load" in rules else capacity
    problem = Problem(cost, weight, limit, **{name: stated[name] for name in rules})
    lists = [np.flatnonzero(column).tolist() for column in plan.T]
    return problem, lists if takers.max() > 1 else [agent for (agent,) in lists]


def _rivals(cost: NDArray[Any], plan: NDArray[np.bool_], rng: np.random.Generator) -> list[list[int]]:
    """Lists of up to five tasks that have the same cheapest agent, and that the plan keeps apart."""
    lists: list[list[int]] = [[]]
    for task in np.lexsort((rng.random(cost.shape[1]), cost.argmin(axis=0))).tolist():
        if len(lists[-1]) == 5 or plan[plan[:, task]][:, lists[-1]].any():
            lists.append([])
        lists[-1].append(task)
    return lists
