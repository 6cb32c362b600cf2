"""The awkward numbers of `proof_cases` under a random mix of rules, small enough to enumerate."""

from typing import Any

import numpy as np

from parcolony import Problem
from scripts.proof_cases import Case, make_case

AGENTS, TASKS = 3, 5
CHANCE = 0.3  # of each rule


def make_ruled_case(seed: int) -> Case:
    kind, plain, tolerance, _ = make_case(seed)
    random, cost = np.random.default_rng([seed, 1]), plain.cost[:AGENTS, :TASKS]
    agents, tasks = cost.shape
    weight = np.nan_to_num(plain.weight).reshape(-1, *plain.cost.shape)[:, :agents, :tasks]
    capacity = (weight * (random.random(cost.shape) < 0.75)).sum(axis=2)

    def some(values: Any, otherwise: float) -> Any:
        return np.where(random.random(np.shape(values)) < 0.5, values, otherwise)

    def least(share: float) -> Any:
        """The load of some set of tasks, so that ties are common."""
        return some(np.minimum((weight * (random.random(cost.shape) < share)).sum(axis=2), capacity), 0)

    rules = {
        "min_load": least(0.25),
        "min_load_if_used": least(0.5),
        "fixed_cost": some(random.integers(1, 60, agents) * random.choice([1, 1, 0.5, 1e9]), 0),
        "overtime_cost": some(random.integers(0, 8, capacity.shape), np.nan),
        "pinned": [(random.integers(agents), random.integers(tasks))],
        "together": [random.choice(tasks, 2, replace=False)],
        "apart": [random.choice(tasks, 2, replace=False) for _ in range(2)],
        "agents_per_task": some(np.full(tasks, 2), 1),
    }
    chosen: dict[str, Any] = {name: value for name, value in rules.items() if random.random() < CHANCE}
    problem = Problem(
        cost, weight, capacity, unassigned_cost=plain.unassigned_cost[:tasks], maximize=plain.maximize, **chosen
    )
    return Case(", ".join([kind, *chosen]), problem, tolerance)
