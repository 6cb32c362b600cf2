"""Problems with rows, of a size at which the simplex method has something to do, and HiGHS on a program."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csc_array

from parcolony import Problem


def choices(seed, groups=30, items=6, resources=5):
    """A multiple-choice knapsack with several resources, whose profits follow its weights."""
    rng = np.random.default_rng(seed)
    weight = rng.integers(0, 10, (resources, items, groups))
    profit = np.tensordot(rng.integers(1, 10, resources), weight, 1) + rng.integers(0, 20, (items, groups))
    limits = [{"weight": each.tolist(), "max": 4 * groups} for each in weight]
    return Problem(profit, 1, [groups] * items, maximize=True, limits=limits)


def budgeted(tasks, agents=4):
    """One row has every pair, and the cheap ones are heavy."""
    rng = np.random.default_rng(0)
    cost = rng.integers(0, 1000, (agents, tasks))
    limits = [{"weight": 1000 - cost + rng.integers(0, 300, cost.shape), "max": 600 * tasks}]
    return Problem(cost, 1, [tasks] * agents, limits=limits)


def reviewers(seed, people=24, papers=40, floor=150):
    """Three for each paper, with a senior, no two of a team, and a floor on their scores."""
    score = np.random.default_rng(seed).integers(0, 100, (people, papers))
    limits = [
        {"agents": list(range(0, people, 4)), "tasks": "each", "min": 1},
        {"agents": np.arange(people).reshape(-1, 3).tolist(), "tasks": "each", "max": 1},
        {"tasks": "each", "weight": score.tolist(), "min": floor},
    ]
    capacity = [papers * 4 // people + 1] * people
    return Problem(score, 1, capacity, maximize=True, agents_per_task=3, limits=limits)


def depots(seed, sites=12, customers=60):
    """With every kind of column and row."""
    rng = np.random.default_rng(seed)
    spots = rng.random((sites + customers, 2))
    cost = np.rint(100 * np.linalg.norm(spots[:sites, None] - spots[sites:], axis=2))
    limits = [
        {"weight": rng.integers(1, 10, cost.shape).tolist(), "max": 4 * customers},
        {"agents": "each", "tasks": list(range(20)), "min": 1, "max": 3, "penalty": 7},
    ]
    rules = {"fixed_cost": 80, "overtime_cost": 2, "min_load_if_used": 50, "unassigned_cost": 90, "max_agents": 7}
    weight = rng.integers(1, 30, customers)
    return Problem(cost, weight, [130] * sites, apart=[[0, 1, 2], [2, 3, 4, 5]], limits=limits, **rules)


def matrix_of(program):
    start, row, entry = program.columns
    return csc_array((entry, row.astype(int), start.astype(int)), (len(program.rows.start) - 1, len(program.cost)))


def by_highs(program, *, whole=False):
    """The optimum, which is infinite if nothing fits."""
    found = milp(
        program.cost,
        constraints=LinearConstraint(matrix_of(program), 0, 0),
        bounds=Bounds(program.lower, program.upper),
        integrality=whole & (np.arange(len(program.cost)) < program.binaries),
        options={"mip_rel_gap": 0},
    )
    assert found.status in (0, 2)
    return np.inf if found.status else found.fun + program.constant
