"""Presolve: take out the rules that cannot bind, and those that only settle something.

Agents and tasks keep their numbers, so a plan needs no way back. A problem that is left without rules is solved like
any other, and a rule that cannot bind therefore changes nothing.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Flags, Floats, Indices, places_within
from parcolony.model.numbers import SUM_MARGIN
from parcolony.model.pairs import Pairs, select
from parcolony.model.problem import Problem, capacities_of, pairs_of, restated, rules_of
from parcolony.model.rules import Rules
from parcolony.model.sums import exact_sum
from parcolony.model.task_rules import list_entries


class Presolved(NamedTuple):
    problem: Problem  # it has the same feasible plans
    constant: Fraction  # what each plan's objective there lacks of the original


def presolve(problem: Problem) -> Presolved:
    if not rules_of(problem).stated():
        return Presolved(problem, Fraction(0))
    rules, pairs, capacity = rules_of(problem), pairs_of(problem), capacities_of(problem)
    rules, unassigned = rules._replace(apart=_meeting_lists(rules.apart, pairs)), problem.unassigned_cost
    if (allowed := _allowed_by_pins(rules, pairs, capacity)) is not None:
        pairs, unassigned = select(pairs, allowed), unassigned.copy()
        unassigned[rules.pinned[:, 1]] = np.nan
        rules = rules._replace(pinned=rules.pinned[:0])

    agents = problem.num_agents
    lightest, total = np.full(capacity.shape, np.inf), np.zeros(capacity.shape)
    for resource, weight in enumerate(pairs.weight):
        np.minimum.at(lightest[resource], pairs.agent, weight)
        total[resource] = np.bincount(pairs.agent, weight, agents)
    forced = (np.isnan(unassigned) & (np.diff(pairs.start) <= rules.agents_per_task))[pairs.task]
    certain = np.array([np.bincount(pairs.agent[forced], weight[forced], agents) for weight in pairs.weight])
    needed = np.bincount(pairs.agent[forced], minlength=agents) > 0
    least_if_used, usable = np.maximum(lightest, certain / SUM_MARGIN), np.isfinite(lightest[0]).sum()
    rules = rules._replace(
        min_load=np.where(needed & (rules.min_load <= least_if_used), 0, rules.min_load),
        min_load_if_used=np.where(rules.min_load_if_used <= least_if_used, 0, rules.min_load_if_used),
        overtime_cost=np.where(total * SUM_MARGIN <= capacity, np.nan, rules.overtime_cost),
        max_agents=np.inf if rules.max_agents >= min(usable, rules.agents_per_task.sum()) else rules.max_agents,
        fixed_cost=np.where(needed | np.isinf(lightest[0]), 0, rules.fixed_cost),
    )
    constant = exact_sum(problem.fixed_cost[needed]) * (-1 if problem.maximize else 1)
    return Presolved(restated(problem, pairs, unassigned, rules), constant)


def _meeting_lists(lists: tuple[Indices, ...], pairs: Pairs) -> tuple[Indices, ...]:
    """The lists in which two tasks have an agent in common. That is certain if a list has more pairs than agents."""
    index, task = list_entries(lists)
    counts, agents = np.diff(pairs.start)[task], int(pairs.agent.max(initial=0)) + 1
    meeting = np.bincount(index, counts, len(lists)) > agents
    counts *= ~meeting[index]
    slots = (
        np.repeat(index * agents, counts) + pairs.agent[np.repeat(pairs.start[task], counts) + places_within(counts)]
    )
    slots.sort()
    meeting[slots[1:][slots[1:] == slots[:-1]] // agents] = True
    return tuple(tasks for tasks, meets in zip(lists, meeting.tolist(), strict=True) if meets)


def _allowed_by_pins(rules: Rules, pairs: Pairs, capacity: Floats) -> Flags | None:
    """The pairs that the pins leave, if forbidding the others says all that they say.

    Pins that may break a rule stay, so that the explanation can name them.
    """
    if not len(rules.pinned) or rules.together or rules.apart or rules.several_agents:
        return None
    agent, task = np.unique(rules.pinned, axis=0).T
    pin = np.full(len(rules.agents_per_task), -1)
    pin[task] = agent
    kept = pin[pairs.task] == pairs.agent
    load = np.array([np.bincount(pairs.agent[kept], weight[kept], capacity.shape[1]) for weight in pairs.weight])
    overloaded = (load > capacity) & np.isnan(rules.overtime_cost)
    return None if kept.sum() < len(task) or overloaded.any() else kept | (pin[pairs.task] < 0)
