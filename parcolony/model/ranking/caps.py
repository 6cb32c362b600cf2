"""A cap on a goal, stated in the rules that any problem may have. Where floats cannot hold it, it is rounded up."""

import math
from fractions import Fraction

import numpy as np

from parcolony.model.arrays import Floats
from parcolony.model.costs import EPSILON
from parcolony.model.limits import Groups, Limit
from parcolony.model.pairs import by_task, cell_keys, select
from parcolony.model.problem import Problem, capacities_of, pairs_of, restated, rules_of, with_capacities, with_rules
from parcolony.model.ranking.ladder import TOLERANCE, grain_of, load_measures, places_by, task_grain
from parcolony.model.sums import as_typed

# Weights that are no decimals get rounded up, and the plan that set a cap must still keep to it. So it is widened.
LEEWAY = TOLERANCE / 10


def capped(problem: Problem, original: Problem, goal: str, most: Fraction) -> Problem:
    """Only the plans with at most this loss. The problem has the costs of the `original`, but perhaps other caps."""
    if goal == "worst_task":
        return _capped_tasks(problem, most)
    if goal == "left_out":
        return _capped_left_out(problem, math.floor(most))
    if goal == "agents_used":
        return with_rules(problem, max_agents=min(problem.max_agents, float(math.floor(most))))
    if goal == "moves":
        return with_rules(problem, max_moves=min(problem.max_moves, float(math.floor(most))))
    assert goal in ("peak_load", "peak_share"), "no rule states a cap on the cost"
    return _capped_loads(problem, goal, _greatest_loads(original, goal, most))


def _capped_left_out(problem: Problem, most: int) -> Problem:
    """Each optional task that is placed counts the same, however many agents it has."""
    optional, takers = np.flatnonzero(~np.isnan(problem.unassigned_cost)), problem.agents_per_task
    if most >= len(optional):
        return problem
    if most == 0:
        return restated(problem, pairs_of(problem), np.full(problem.num_tasks, np.nan), rules_of(problem))
    whole = math.lcm(*np.unique(takers[optional]).tolist())
    sides = Groups.of(np.arange(problem.num_agents)), Groups.of(optional)
    limit = Limit.between(*sides, float(whole * (len(optional) - most)), np.inf, whole / takers, name="left_out")
    return with_rules(problem, limits=(*problem.limits, limit))


def _capped_tasks(problem: Problem, most: Fraction) -> Problem:
    sign, pairs, several = -1 if problem.maximize else 1, pairs_of(problem), problem.agents_per_task > 1
    dearest = _float_within(most)
    unassigned = np.where(sign * problem.unassigned_cost <= dearest, problem.unassigned_cost, np.nan)
    kept, rules = sign * pairs.cost <= dearest, rules_of(problem)
    if several.any():
        weight, room = _above_cheapest(problem, most)
        takers, places = problem.agents_per_task[pairs.task], places_by(pairs, weight)
        others = np.bincount(pairs.task, weight * (places < takers - 1), problem.num_tasks)
        last = np.bincount(pairs.task, weight * (places == takers - 1), problem.num_tasks)
        fits = np.maximum(weight, last[pairs.task]) + others[pairs.task] <= room[pairs.task]
        kept = np.where(takers > 1, fits, kept)
        counts, tasks = kept & (takers > 1), np.flatnonzero(several)
        sides = Groups.of(np.arange(problem.num_agents)), Groups.alone(tasks)
        cells = cell_keys(pairs.agent[counts], pairs.task[counts])
        limit = Limit.between(*sides, 0.0, np.maximum(room[tasks], 0), weight[counts], cells=cells, name="worst_task")
        rules = rules._replace(limits=(*rules.limits, limit))
    return restated(problem, select(pairs, kept), unassigned, rules)


def _above_cheapest(problem: Problem, most: Fraction) -> tuple[Floats, Floats]:
    """Each pair's loss above its task's least, since no limit has negative weights; and the most for each task."""
    pairs, takers, grain = pairs_of(problem), problem.agents_per_task, task_grain(problem)
    loss, limit = -pairs.cost if problem.maximize else pairs.cost, float(most)
    if grain is not None:
        loss, limit = np.rint(loss / float(grain)), float(most // grain)
    least = by_task(pairs, np.minimum, loss, 0)
    noise = 0 if grain else float(LEEWAY) * abs(limit) + 4 * EPSILON * takers**2 * np.abs(least)
    return loss - least[pairs.task], limit - takers * least + noise


def _greatest_loads(problem: Problem, goal: str, most: Fraction) -> Floats:
    """Resource × agent, and infinite where the load does not count."""
    rows = []
    for weight, measure in zip(pairs_of(problem).weight, load_measures(problem, goal), strict=True):
        grain, (sizes, which) = grain_of(weight, problem.num_tasks), np.unique(measure, return_inverse=True)
        loads = (most * as_typed(size) for size in sizes.tolist())
        floats = [-_float_within(-(load * (1 + LEEWAY) if grain is None else load // grain * grain)) for load in loads]
        rows.append(np.where(measure > 0, np.array(floats)[which] + 0.0, np.inf))
    return np.array(rows)


def _capped_loads(problem: Problem, goal: str, most: Floats) -> Problem:
    """A cap above the load at which overtime starts cannot be the capacity, so it is a limit for that agent."""
    capacity, overtime, limits = capacities_of(problem), rules_of(problem).overtime_cost, problem.limits
    overtime = np.where(most <= capacity, np.nan, overtime)
    for resource, beyond in enumerate(~np.isnan(overtime) & np.isfinite(most)):
        if beyond.any():
            sides = Groups.alone(np.flatnonzero(beyond)), Groups.of(np.arange(problem.num_tasks))
            loads, ones = most[resource, beyond, None], np.ones(problem.num_tasks)
            limits += (Limit.between(*sides, 0.0, loads, ones, resource=resource, name=goal),)
    return with_capacities(with_rules(problem, overtime_cost=overtime, limits=limits), np.minimum(capacity, most))


def _float_within(most: Fraction) -> float:
    """The greatest float that counts as no more."""
    nearest = float(most)
    return nearest if as_typed(nearest) <= most else math.nextafter(nearest, -math.inf)
