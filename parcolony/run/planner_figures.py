"""What a planner asks of a feasible plan: what each task costs, and what more capacity would be worth."""

from itertools import islice
from typing import Any

import numpy as np

from parcolony.model.arrays import Flags, Floats, Longs
from parcolony.model.evaluation import chosen_pairs
from parcolony.model.goals import GOALS_OF_COSTS
from parcolony.model.instance import Instance
from parcolony.model.offer import Listed
from parcolony.model.pairs import by_task
from parcolony.model.problem import Problem, capacities_of, pairs_of, rank_costs_of, rules_of
from parcolony.model.rules import ONLY_COST
from parcolony.model.sums import plain_list

WORTH_DIGITS = 6  # enough for a flow's exact duals; other prices are noise well before that
ROUNDING = 1e-9  # of a capacity, by which adding up floats may miss a load


def planner_figures(listed: Listed, instance: Instance, prices: Floats | None) -> dict[str, Any]:
    """The fields of a `Result` that answer this. Costs mean nothing unless a goal is made of them.

    Prices say what capacity is worth only if the cost is the sole goal, and they know nothing of `max_agents`.
    """
    problem, assignment, _ = listed
    if set(GOALS_OF_COSTS).isdisjoint(problem.goals):
        return {}
    chosen, left_out, _ = chosen_pairs(problem, assignment)
    figures: dict[str, Any] = {"choices": _choices(problem, chosen)}
    figures["rank_costs"] = tuple(plain_list(np.array(rank_costs_of(problem)))) if figures["choices"] else ()
    has_worth = problem.goals == ONLY_COST and instance.most_used is None
    if has_worth and prices is not None and not instance.by_kinds:  # such a run works out no prices
        figures["estimated_worth"] = _worth(listed, instance, prices, chosen)
    if pairs_of(problem).cost.any() or left_out.any():
        figures["task_cost"] = _task_costs(problem, assignment, chosen, left_out)
        figures["cheapest_agent"], figures["cheapest_cost"] = _cheapest(problem, chosen)
    return figures


def _worth(listed: Listed, instance: Instance, prices: Floats, chosen: Longs) -> list[list[float | None]]:
    """A negative price is that of a least load, which more capacity does not ease."""
    worth = (np.maximum(prices, 0) * abs(float(instance.scale.unit)) / instance.weight_unit)[:, listed.offered]
    full = _full(listed.problem, chosen)
    worth[full] = [float(f"{amount:.{WORTH_DIGITS}g}") for amount in worth[full].tolist()]
    return list(map(plain_list, np.where(full, worth, np.nan)))


def _full(problem: Problem, chosen: Longs) -> Flags:
    """Resource × agent: whether there is no room for one more task as heavy as the agent's average one."""
    pairs, capacity = pairs_of(problem), capacities_of(problem)
    agent = pairs.agent[chosen]
    load = np.array([np.bincount(agent, weight[chosen], problem.num_agents) for weight in pairs.weight])
    count = np.bincount(agent, minlength=problem.num_agents)
    return np.asarray(load + load / np.maximum(count, 1) > capacity * (1 + ROUNDING))


def _task_costs(problem: Problem, assignment: list[Any], chosen: Longs, left_out: Flags) -> list[Any]:
    pairs = pairs_of(problem)
    if rules_of(problem).several_agents:
        paid, unpaid = iter(plain_list(pairs.cost[chosen])), iter(plain_list(problem.unassigned_cost[left_out]))
        return [next(unpaid) if agents is None else list(islice(paid, len(agents))) for agents in assignment]
    cost = problem.unassigned_cost.copy()
    cost[pairs.task[chosen]] = pairs.cost[chosen]
    return plain_list(cost)


def _cheapest(problem: Problem, chosen: Longs) -> tuple[list[int | None], list[float | None]]:
    """Each task's best agent and its cost there. Of equals it is the task's own, so that no gain is suggested."""
    pairs = pairs_of(problem)
    cost = by_task(pairs, np.maximum if problem.maximize else np.minimum, pairs.cost, np.nan)
    is_best = pairs.cost == np.repeat(cost, np.diff(pairs.start))
    agent = np.full(problem.num_tasks, np.nan)
    for best in (np.flatnonzero(is_best), chosen[is_best[chosen]]):
        first = best[np.diff(pairs.task[best], prepend=-1) > 0]
        agent[pairs.task[first]] = pairs.agent[first]
    return plain_list(agent), plain_list(cost)


def _choices(problem: Problem, chosen: Longs) -> tuple[int, ...]:
    """A pair's cost tells its rank, unless two ranks cost the same."""
    rank_costs, cost = rank_costs_of(problem), pairs_of(problem).cost[chosen]
    if len(set(rank_costs)) < len(rank_costs) or not np.isin(cost, rank_costs).all():
        return ()
    return tuple(int(np.count_nonzero(cost == rank_cost)) for rank_cost in rank_costs)
