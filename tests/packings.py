"""Problems whose agents are alike."""

from fractions import Fraction

import numpy as np

from parcolony import Problem
from parcolony.model.bins import bins_of
from parcolony.model.instance import best_of
from parcolony.model.problem import rules_of
from parcolony.model.proof import Proof
from parcolony.model.standard import standardise
from parcolony.relaxation.packing.dive import Diver
from parcolony.relaxation.volume import volume_bound
from tests.spanning import Case


def tiny_packing(seed):
    """Four agents of one or two kinds, for the fewest bins, the least peak load or any plan."""
    rng = np.random.default_rng(seed)
    goal, tasks, kind = seed % 3, rng.integers(3, 7), rng.permutation([0, 0, 1, 1]) * rng.integers(2)
    resources = 1 if goal == 1 else rng.integers(1, 4)
    size = rng.integers(0, 9, (resources, 1, tasks)) * rng.choice([1, 0.1, 1000, np.pi])
    capacity = size.max() * (rng.integers(8, 16, (resources, 2)) / 8)[:, kind]
    cost = np.where(rng.random((2, tasks)) < rng.choice([0, 0.2]), np.nan, 0)[kind]
    rules = [{"fixed_cost": rng.choice([1, 2.5, 7], 2)[kind]}, {"minimize_peak_load": True}, {}][goal]
    return Problem(cost, np.repeat(size, 4, axis=1), capacity, **rules)


def tiny_knapsacks(seed):
    """Three unlike agents, with tasks that are required, optional or better left out, and sometimes fixed costs."""
    rng = np.random.default_rng(seed)
    resources, unit = rng.integers(1, 3), rng.choice([1, 0.1, np.pi])
    size, capacity = rng.integers(0, 9, (resources, 1, 6)), rng.integers(5, 13, (resources, 3))
    cost = np.where(rng.random((3, 6)) < rng.choice([0, 0.2]), np.nan, rng.integers(0, 9, 6)) * unit
    left_out = np.where(rng.random(6) < 0.2, np.nan, rng.integers(3, 30, 6)) * unit
    fixed = rng.integers(0, 9, 3) * (seed % 2)
    return Problem(cost, np.repeat(size, 3, axis=1), capacity, unassigned_cost=left_out, fixed_cost=fixed)


def exact_fill(tasks, agents, seed):
    """Knapsacks that all but two of the tasks fill to the last unit. A task earns its weight, of up to six digits."""
    rng = np.random.default_rng(seed)
    weight = np.exp(rng.uniform(np.log(5e3), np.log(7e5), tasks)).astype(int)
    capacity = np.bincount(np.arange(tasks - 2) % agents, weight[2:])
    return Problem(np.tile(weight, (agents, 1)), weight, capacity, maximize=True, unassigned_cost=0)


def colouring(tasks, edges, fixed_cost=1):
    """The fewest bins, where the two tasks of an edge cannot share one: each edge is a resource."""
    size = np.array([np.isin(np.arange(tasks), edge) * 1 for edge in edges])
    return packing(size, tasks, 1, fixed_cost=fixed_cost)


def triplets(bins, seed=0, resources=1):
    """Sizes, resource × item, that fill so many bins of 1,000 exactly, three to a bin (as Falkenauer made them)."""
    rng = np.random.default_rng(seed)
    first = rng.integers(380, 491, (resources, bins))
    second = rng.integers(250, (1000 - first) // 2 + 1)
    return rng.permutation(np.hstack([first, second, 1000 - first - second]), axis=1)


def packing(size, agents, capacity=1000, **rules):
    return Problem(np.zeros((agents, size.shape[1])), size[:, None], capacity + np.zeros((len(size), agents)), **rules)


def spanning_packing(seed, kinds):
    """A tiny packing with rules of those kinds that span agents."""
    base = tiny_knapsacks(seed) if seed % 4 == 3 else tiny_packing(seed)
    keywords = {name: getattr(base, name) for name in ("unassigned_cost", *rules_of(base).stated())}
    rng, kind = np.random.default_rng(seed), kinds[seed // 4 % len(kinds)]
    some = rng.permutation(base.num_tasks)[:3].tolist()
    limit = {"agents": [[0, 1], [2]], "tasks": some, "min": int(rng.integers(2)), "max": int(rng.integers(1, 3))}
    stated = {
        "limits": {"limits": [limit]},
        "soft": {"limits": [limit | ({} if base.minimize_peak_load else {"penalty": 2})]},
        "max_moves": {"current": [(int(rng.integers(3)), task) for task in some], "max_moves": 1},
        "max_agents": {"max_agents": int(rng.integers(1, base.num_agents))},
    }[kind]
    problem = Problem(base.cost, base.weight, base.capacity, **keywords, **stated)
    return Case(problem, base, stated)


def check_dives(cases):
    """No bound may pass the optimum, and no plan. Returns the share of the packings in which the dives reach it."""
    hits = []
    for case in cases:
        instance, best = standardise(case.problem), None
        if (bins := bins_of(instance)) is None or not instance.is_exact:
            continue
        diver = Diver(instance, bins, Proof(), 0, 0)
        for _ in range(20):
            best = best_of(best, diver.step(best, 0.0)[1])
        if (optimum := case.optimum()) is None:
            assert best is None or not best.feasible
            continue
        least = float((Fraction(optimum[0]) - instance.scale.offset) / instance.scale.unit)
        error = 1e-9 * (1 + least)
        assert diver.bound <= least + error
        assert bins.has_optional or volume_bound(instance, bins) <= least + error
        assert best is None or not best.feasible or best.cost >= least - error
        hits.append(best is not None and best.feasible and best.cost <= least + error)
    return np.mean(hits)
