"""The cases of `ruled_cases` with limits of awkward weights, a cap on agents and a plan in force."""

from typing import Any

import numpy as np
from numpy.random import Generator

from parcolony import Problem
from parcolony.model.problem import rules_of
from scripts.proof_cases import Case
from scripts.ruled_cases import make_ruled_case
from tests import spanning

FACTORS = (1, 1, 0.001, 0.1 * 3, 1 / 3, np.pi, 1e11)  # of a limit's weights
PENALTIES = (1, 3, 0.5, 0.1 * 3, 1e9)


def make_spanning_case(seed: int) -> Case:
    kind, base, tolerance, _ = make_ruled_case(seed)
    random, (agents, tasks) = np.random.default_rng([seed, 2]), base.cost.shape
    stated: dict[str, Any] = {"limits": [_limit(random, agents, tasks) for _ in range(random.integers(1, 3))]}
    if random.random() < 0.3:
        stated["max_agents"] = agents - 1
    if random.random() < 0.2:
        stated["current"] = [(int(random.integers(agents)), task) for task in range(tasks)]
        stated["max_moves"] = int(random.integers(1, tasks))
    local = {name: getattr(base, name) for name in ("maximize", "unassigned_cost", *rules_of(base).stated())}
    problem = Problem(base.cost, base.weight, base.capacity, **local, **stated)
    return Case(", ".join([kind, *stated]), problem, tolerance, spanning.Case(problem, base, stated))


def _limit(random: Generator, agents: int, tasks: int) -> dict[str, Any]:
    """Its ends are the totals of some plans, so that ties are common."""
    weight = random.integers(0, 9, (agents, tasks)) + 10.0 ** random.integers(3, 13) * (random.random() < 0.2)
    weight *= random.random((agents, 1)) < 0.8
    totals = np.sort(weight[random.integers(agents, size=(2, tasks)), np.arange(tasks)].sum(axis=1))
    factor = random.choice(FACTORS)
    least, most = (totals * factor).tolist()
    ends: list[dict[str, Any]] = [{"max": most}, {"min": least}, {"min": least, "max": most}]
    soft = {"penalty": float(random.choice(PENALTIES))} if random.random() < 0.4 else {}
    return {"weight": (weight * factor).tolist(), **ends[random.integers(3)], **soft}
