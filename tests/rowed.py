"""Problems of middling size under one limit each, with their optima by HiGHS."""

import itertools

import numpy as np
from scipy import optimize, sparse

from parcolony import Problem

AGENTS, TASKS = 12, 72
TEAMS = np.arange(AGENTS).reshape(-1, 3).tolist()


def limits_of(rng):
    third, price = rng.permutation(TASKS)[: TASKS // 3].tolist(), rng.integers(1, 10, (AGENTS, TASKS))
    return {
        "totals": {"agents": TEAMS, "max": [14, 20, 18, 20]},
        "quota": {"agents": [[agent] for agent in range(AGENTS)], "tasks": [third], "min": 2, "max": 2},
        "racks": {"agents": TEAMS, "tasks": np.arange(TASKS).reshape(-1, 4).tolist(), "max": 1},
        "budget": {"weight": price, "max": 3 * TASKS},
        "soft": {"agents": TEAMS, "tasks": [third], "min": [9, 0, 0, 0], "max": [12, 3, 3, 3], "penalty": 6},
    }


KINDS = list(limits_of(np.random.default_rng(0)))


class Rowed:
    def __init__(self, kind, seed=0):
        rng = np.random.default_rng(seed)
        self.cost, self.weight = rng.integers(1, 60, (2, AGENTS, TASKS))
        self.capacity, self.limit = np.full(AGENTS, 170), limits_of(rng)[kind]
        self.problem = Problem(self.cost, self.weight, self.capacity, limits=[self.limit])

    def optimum(self, *, whole=True):
        limit, rows = self.limit, []
        for agents, tasks in itertools.product(
            limit.get("agents", [range(AGENTS)]), limit.get("tasks", [range(TASKS)])
        ):
            inside = np.zeros((AGENTS, TASKS))
            inside[np.ix_(agents, tasks)] = 1
            rows.append((inside * limit.get("weight", 1)).ravel())
        misses = np.kron(np.eye(len(rows)), [1, -1]) * ("penalty" in limit)
        once, loads = np.tile(np.eye(TASKS), AGENTS), sparse.block_diag(self.weight[:, None]).toarray()
        constraints = [
            (np.hstack([rows, misses]), limit.get("min", 0), limit["max"]),
            (np.pad(once, [(0, 0), (0, misses.shape[1])]), 1, 1),
            (np.pad(loads, [(0, 0), (0, misses.shape[1])]), 0, self.capacity),
        ]
        cost = np.append(self.cost, [limit.get("penalty", 0)] * misses.shape[1])
        constraints = [optimize.LinearConstraint(*each) for each in constraints]
        found = optimize.milp(cost, constraints=constraints, integrality=int(whole), options={"mip_rel_gap": 0})
        return round(found.fun) if whole else found.fun
