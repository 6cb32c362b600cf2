"""The instance of a problem with rules.

Weights share one unit a resource, since limits lie on both sides of a load and overtime is paid by the unit.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Flags, Floats, Longs
from parcolony.model.costs import EPSILON, MOST_DECIMALS, SAMPLE, CostScale, relative_costs
from parcolony.model.evaluation import as_typed
from parcolony.model.instance import WEIGHT_ROUNDING, Instance
from parcolony.model.load_rules import LoadRules
from parcolony.model.numbers import EXACT_DIGITS, LAST_EXACT
from parcolony.model.pairs import Pairs, by_task, fitting, frozen, select, sorted_pairs, with_last_pairs
from parcolony.model.problem import Problem, capacities_of, pairs_of, rules_of
from parcolony.model.task_rules import TaskMap, apart_lists, copy_pairs, map_tasks, merge_pairs, optional_tasks

PEAK_TOLERANCE = 1e-9  # with rounded weights, `optimal` holds to this share of the peak load at worst


class _Units(NamedTuple):
    weight: Longs  # resource × pair
    unit: list[Fraction]  # for each resource
    exact: Flags  # likewise; where false, weights were rounded up
    total: Longs  # resource × agent


def ruled_instance(problem: Problem) -> Instance:
    rules, pairs, capacity, real = rules_of(problem), pairs_of(problem), capacities_of(problem), problem.num_agents
    soft = ~np.isnan(rules.overtime_cost)
    tasks = map_tasks(rules, pairs)
    pairs, source, target = copy_pairs(select(pairs, fitting(pairs, np.where(soft, np.inf, capacity))), tasks)
    units = _whole_units(pairs, np.where(soft, capacity, 0))
    rounding = WEIGHT_ROUNDING * np.outer(~units.exact, np.bincount(pairs.agent, minlength=real))  # of any load

    def limits(numbers: Floats, to_whole: Callable[[Fraction], int]) -> Longs:
        rows = zip(numbers.tolist(), units.unit, strict=True)
        return np.array([[min(to_whole(as_typed(x) / unit), LAST_EXACT) for x in row] for row, unit in rows])

    free = np.minimum(limits(capacity, math.floor), units.total)
    least = limits(rules.min_load, math.ceil)
    if_used = np.maximum(limits(rules.min_load_if_used, math.ceil), least)
    pairs, places = _with_spare_agents(pairs._replace(weight=units.weight), problem, tasks, source, target)
    cost, fixed, overtime, scale = _common_costs(pairs, problem, units, rounding)
    members = int(np.bincount(target).max())
    pairs = merge_pairs(pairs._replace(cost=cost), target, real + len(places))

    def with_spares(numbers: Longs) -> Longs:
        return np.hstack([numbers, np.tile(places, (len(numbers), 1))])

    def padded(numbers: Floats) -> Floats:
        return np.pad(numbers, [(0, 0)] * (numbers.ndim - 1) + [(0, len(places))])

    def load_rules(margin: Longs) -> LoadRules:
        lower, lower_if_used = (np.maximum(numbers + margin, 0) * (numbers > 0) for numbers in (least, if_used))
        lower = np.pad(lower, ((0, 0), (0, len(places))))
        return LoadRules(lower, with_spares(lower_if_used), with_spares(free), padded(overtime), padded(fixed))

    hard = with_spares(np.where(soft, units.total, free))
    exact = np.repeat(units.exact[:, None], hard.shape[1], axis=1)
    exact[:, real:] = True
    pairs = select(pairs, fitting(pairs, hard + WEIGHT_ROUNDING * members * ~exact))
    if rules.minimize_peak_load:
        pairs = pairs._replace(cost=np.zeros(len(pairs.cost)))
        scale = _peak_scale(pairs, hard, units, rounding, members)
    return Instance(
        pairs=frozen(pairs),
        capacity=hard,
        real_agents=real,
        scale=scale._replace(noise=scale.noise + (members + len(capacity)) * EPSILON),
        base_cost=np.zeros(len(pairs.start) - 1),
        exact=exact,
        weight_unit=np.repeat(np.array(units.unit, float)[:, None], hard.shape[1], axis=1),
        weight_step=np.ones(hard.shape),
        load=load_rules(rounding),
        relaxed_load=load_rules(-rounding * members),  # each relaxed pair gives up as much as the largest group's
        apart=apart_lists(rules, tasks),
        task_map=tasks,
        rounding=WEIGHT_ROUNDING * members,
        peak=rules.minimize_peak_load,
        has_rules=True,
    )


def _whole_units(pairs: Pairs, overtime_from: Floats) -> _Units:
    """Decimals stay exact, and overtime then starts at a whole unit. Other weights are rounded up."""
    weights, units, exact = np.zeros(pairs.weight.shape, np.int64), [], []
    totals = np.zeros(overtime_from.shape, np.int64)
    for resource, weight in enumerate(pairs.weight):
        sums = np.bincount(pairs.agent, weight, overtime_from.shape[1])
        numbers = np.concatenate([weight, overtime_from[resource][overtime_from[resource] < 2 * sums]])
        if (found := _decimal_unit(numbers, sums.max())) is not None:
            weights[resource], unit = found[0][: len(weight)], found[1]
        else:
            unit = Fraction(2) ** (math.frexp(sums.max())[1] - 48)  # it dwarfs a float's distance from its decimal
            weights[resource] = np.where(weight > 0, np.floor(weight / float(unit) + 0.25) + 1, 0)
        np.add.at(totals[resource], pairs.agent, weights[resource])
        units.append(unit)
        exact.append(found is not None)
    return _Units(weights, units, np.array(exact), totals)


def _decimal_unit(numbers: Floats, total: float) -> tuple[Longs, Fraction] | None:
    """The numbers as multiples of their greatest common decimal, if a total so great then keeps to 15 digits."""
    for decimals in range(MOST_DECIMALS + 1):
        scale = 10.0**decimals
        if 2 * total * scale >= EXACT_DIGITS:
            break
        if all((np.rint(part * scale) / scale == part).all() for part in (numbers[:SAMPLE], numbers)):
            whole = np.rint(numbers * scale).astype(np.int64)
            divisor = max(int(np.gcd.reduce(whole)), 1)
            return whole // divisor, Fraction(divisor, 10**decimals)
    return None


def _with_spare_agents(
    pairs: Pairs, problem: Problem, tasks: TaskMap, source: Longs, target: Longs
) -> tuple[Pairs, Longs]:
    """Add the pairs that leave a task out. Also returns the load that each spare agent takes, if it takes any.

    The first is for tasks of one agent. A task of several has its own, which takes all its copies or none.
    """
    out = np.flatnonzero(optional_tasks(tasks, ~np.isnan(problem.unassigned_cost))[source])
    if not len(out):
        return pairs, np.zeros(0, np.int64)
    first, several = tasks.first[source[out]], tasks.copies[source[out]] > 1
    _, which, counts = np.unique(first[several], return_inverse=True, return_counts=True)
    agent = np.full(len(out), problem.num_agents)
    agent[several] += 1 + which
    cost = np.where(target[out] == first, problem.unassigned_cost[source[out]], 0.0)
    return with_last_pairs(pairs, agent, out, cost, several), np.concatenate([[0], counts])


def _common_costs(
    pairs: Pairs, problem: Problem, units: _Units, rounding: Longs
) -> tuple[Floats, Floats, Floats, CostScale]:
    """The pairs' costs, the fixed costs and the overtime for a unit of load, all in one unit.

    To find it, each cost of a load poses as a task that either pays that cost or nothing.
    """
    rules, sign = rules_of(problem), -1 if problem.maximize else 1
    rows = zip(np.nan_to_num(rules.overtime_cost).tolist(), units.unit, strict=True)
    rates = [as_typed(rate) * unit for row, unit in rows for rate in row]
    extra = np.concatenate([rules.fixed_cost, np.array(rates, float)])
    tasks, count = len(pairs.start) - 1, len(pairs.cost)
    task = np.concatenate([pairs.task, np.repeat(np.arange(tasks, tasks + len(extra), dtype=np.int32), 2)])
    cost = np.concatenate([pairs.cost, np.column_stack([np.zeros(len(extra)), sign * extra]).ravel()])
    cost, _, scale = relative_costs(sorted_pairs(task, task, cost, cost[None], tasks + len(extra)), problem.maximize)
    fixed, overtime = np.split(cost[count + 1 :: 2], [problem.num_agents])
    overtime = overtime.reshape(rounding.shape)

    scale = scale._replace(ceiling=(scale.ceiling + float((overtime * units.total).sum())) * (1 + 1e-9))
    error = float((overtime * (2 * rounding + (rounding > 0))).sum())
    if error or any(as_typed(float(rate)) != rate for rate in set(rates)):
        scale = scale._replace(exact_below=0.0, error=scale.error + error, noise=scale.noise + EPSILON)
    return cost[:count], fixed.copy(), overtime.copy(), scale


def _peak_scale(pairs: Pairs, capacity: Longs, units: _Units, rounding: Longs, members: int) -> CostScale:
    """Where the objective is the greatest load, a unit of cost is one of weight.

    The tolerance covers what the relaxed weights take off a load, unless a huge weight has made the unit coarse.
    """
    exact, error = bool(units.exact[0]), float(rounding.max())
    lightest = by_task(pairs, np.minimum, pairs.weight[0], 0)
    least_peak = float(max(lightest.max(), lightest.sum(dtype=float) / rounding.shape[1]))
    tolerance = min((members + 3) * error, PEAK_TOLERANCE * least_peak)
    ceiling = float(capacity.max())
    return CostScale(units.unit[0], Fraction(0), ceiling, True, LAST_EXACT * exact, error, 0.0, tolerance)
