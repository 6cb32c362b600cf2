"""Problems in which it is a choice which agents to use."""

import numpy as np

from parcolony import Problem

RULES = {
    "fixed costs": ("fixed_cost",),
    "least loads": ("min_load_if_used",),
    "all": ("fixed_cost", "min_load_if_used", "overtime_cost", "pinned", "apart", "unassigned_cost"),
    "a cap": ("max_agents",),
    "a cap and rows": ("max_agents", "fixed_cost", "limits", "apart"),
}


def sites(agents, tasks, rules, *, resources=1, reach=None):
    """Agents and tasks lie in a square, and a third of the agents would do. A task may go to its nearest few."""
    rng, reach = np.random.default_rng(0), reach or agents
    distance = np.linalg.norm(rng.random((tasks, 1, 2)) - rng.random((agents, 2)), axis=2)
    nearest = distance.argsort(axis=1)[:, :reach]
    agent, task = nearest.ravel(), np.repeat(np.arange(tasks), reach)
    weight = rng.integers(5, 30, (resources, tasks))[:, task] + rng.integers(0, 6, (resources, len(task)))
    capacity = np.rint(rng.uniform(0.6, 1.4, agents) * np.full((resources, 1), 60 * tasks / agents))
    cost = np.rint(10 * agents**0.5 * distance[task, agent] * weight[0])
    one = 0 if resources == 1 else slice(None)
    stated = {
        "fixed_cost": np.rint(capacity[0] * rng.uniform(8, 12, agents)),
        "min_load_if_used": np.floor(0.7 * capacity)[one],
        "overtime_cost": np.where(rng.random(capacity.shape) < 0.3, 15, np.nan)[one],
        "pinned": [(nearest[0, 1], 0)],
        "apart": nearest[:, 0].argsort()[: tasks // 10 * 2].reshape(-1, 2).tolist(),
        "unassigned_cost": np.where(rng.random(tasks) < 0.2, 400, np.nan),
        "max_agents": agents // 2 if agents < 10 else 2 * agents // 5,
        "limits": [{"agents": [list(range(first, agents, 3)) for first in range(3)], "max": 0.4 * tasks // 1}],
    }
    return Problem.from_pairs(agent, task, cost, weight[one], capacity[one], **{name: stated[name] for name in rules})


def medians(points, most, seed=0):
    """Each point is a task and an agent, and the agents that may be used are 85% full."""
    rng = np.random.default_rng(seed)
    place, demand = rng.integers(100, size=(points, 2)), rng.integers(1, 20, points)
    distance = np.rint(np.linalg.norm(place[:, None] - place, axis=2))
    return Problem(distance, demand, np.ceil(demand.sum() / most / 0.85), max_agents=most)
