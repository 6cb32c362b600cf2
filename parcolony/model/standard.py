"""From a problem to its instance. Without rules, the steps that are about them have nothing to do."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from parcolony.model.arrays import Longs
from parcolony.model.instance import WEIGHT_ROUNDING, Instance
from parcolony.model.load_rules import LoadRules
from parcolony.model.offer import offer_of
from parcolony.model.pairs import Pairs, fitting, frozen, select, with_last_pairs
from parcolony.model.presolve import Presolved, presolve
from parcolony.model.problem import Problem, capacities_of, hard_capacities, pairs_of, rules_of
from parcolony.model.rules import ONLY_COST, ONLY_PEAK_LOAD
from parcolony.model.task_rules import TaskMap, apart_lists, copy_pairs, map_tasks, merge_pairs, optional_tasks
from parcolony.model.whole_costs import peak_scale, whole_costs, with_move_costs
from parcolony.model.whole_loads import whole_loads
from parcolony.model.whole_rows import on_instance, whole_rows


def standardise(problem: Problem, *, with_presolve: bool = True) -> Instance:
    """The instance of a problem. Problems that differ only in units or in a constant a task give the same one.

    Without presolve it is the instance to which the numbers in checkpoints of formats 1 and 2 refer. That keeps all
    rules and, if there are any, has one unit for all agents, in which only decimals are exact.
    """
    problem, first_like = offer_of(problem)
    # Presolve would take the first of like agents for the only one.
    problem, constant = presolve(problem) if with_presolve and first_like is None else Presolved(problem, Fraction(0))
    rules, pairs, real = rules_of(problem), pairs_of(problem), problem.num_agents
    assert rules.goals in (ONLY_COST, ONLY_PEAK_LOAD), "other goals are restated as one of these"
    own, rows, current = pairs, whole_rows(rules, pairs), rules.current
    # What is left after this is what the kernels must mind: the price of a move becomes part of the pairs' costs.
    rules = rules._replace(current=None, move_cost=0.0)
    rules = rules if rows else rules._replace(limits=(), max_moves=np.inf)
    tasks, has_rules = map_tasks(rules, pairs), bool(rules.stated())
    if pairs.weight.max(initial=0) > (hard := hard_capacities(problem)).min():
        pairs = select(pairs, fitting(pairs, hard))
    pairs, source, target = copy_pairs(pairs, tasks)
    members = int(np.bincount(target).max()) if rules.together else 1  # of the largest set of tasks that go together

    loads = whole_loads(pairs, capacities_of(problem), rules, with_presolve, first_like)
    pairs, places = _with_spare_agents(pairs._replace(weight=loads.weight), problem, tasks, source, target)
    loads = loads._replace(weight=pairs.weight)  # which frees the weights without the spare agents
    costs = whole_costs(pairs, rules, loads, rows, problem.move_cost, problem.maximize, members)
    pairs, scale = pairs._replace(cost=costs.pair), costs.scale

    def with_spares(numbers: NDArray[Any], theirs: ArrayLike = 0) -> NDArray[Any]:
        return np.concatenate([numbers, np.full((*numbers.shape[:-1], len(places)), theirs, numbers.dtype)], axis=-1)

    def load_rules(margin: Longs) -> LoadRules:
        least, if_used = (np.maximum(least + margin, 0) * (least > 0) for least in (loads.least, loads.least_if_used))
        limits = with_spares(least), with_spares(if_used, places), with_spares(loads.free, places)
        return LoadRules(*limits, with_spares(costs.overtime), with_spares(costs.fixed))

    capacity, exact = with_spares(loads.capacity, places), with_spares(loads.exact, True)
    if members > 1:
        pairs = merge_pairs(pairs, target, real + len(places))
        pairs = select(pairs, fitting(pairs, capacity + WEIGHT_ROUNDING * members * ~exact))
    if current is not None and problem.move_cost:
        pairs, scale = with_move_costs(
            pairs, scale, current, tasks.copies, source, target, costs.move, problem.move_cost
        )
    if rules.minimize_peak_load:
        pairs, scale = pairs._replace(cost=np.zeros(len(pairs.cost))), peak_scale(pairs, loads, members)
    return Instance(
        pairs=frozen(pairs),
        capacity=capacity,
        real_agents=real,
        scale=scale._replace(offset=scale.offset + constant),
        base_cost=np.bincount(target, costs.base).astype(float) if members > 1 else costs.base,
        exact=exact,
        weight_unit=with_spares(loads.unit, loads.unit[:, :1] if has_rules else 1),
        weight_step=with_spares(loads.step, 1),
        rounding=WEIGHT_ROUNDING * members,
        load=load_rules(loads.rounding),
        relaxed_load=load_rules(-loads.rounding * members),  # each relaxed pair gives up as much as the largest set's
        apart=apart_lists(rules, tasks),
        task_map=tasks,
        peak=rules.minimize_peak_load,
        has_rules=has_rules,
        rows=rows and on_instance(rows.rows._replace(penalty=costs.penalty), own, pairs, source, target),
        most_used=None if rules.max_agents == np.inf else int(rules.max_agents),
        first_like=first_like,
    )


def _with_spare_agents(
    pairs: Pairs, problem: Problem, tasks: TaskMap, source: Longs, target: Longs
) -> tuple[Pairs, Longs]:
    """Add the pairs that leave a task out. Also returns the load that each spare agent takes, if it takes any.

    The first is for tasks of one agent. A task of several has its own, which takes all its copies or none.
    """
    optional = ~np.isnan(problem.unassigned_cost)
    if not optional.any() or not len(out := np.flatnonzero(optional_tasks(tasks, optional)[source])):
        return pairs, np.zeros(0, np.int64)
    first, several = tasks.first[source[out]], tasks.copies[source[out]] > 1
    _, which, counts = np.unique(first[several], return_inverse=True, return_counts=True)
    agent = np.full(len(out), problem.num_agents)
    agent[several] += 1 + which
    cost = np.where(target[out] == first, problem.unassigned_cost[source[out]], 0.0)
    return with_last_pairs(pairs, agent, out, cost, several), np.concatenate([[0], counts])
