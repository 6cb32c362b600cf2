"""The copies of each agent that a run works with. They are provably enough, however many more there are.

Call a copy light if its load is below half of each capacity, and none of its tasks must stay apart from any other. Two
light copies of one agent can be merged: that breaks no rule and costs nothing more. So some best plan has at most one
light copy of each agent, and the tasks are too few for more than so many others. If any plan fits, so does one of
those. Bounds and proofs for the offer therefore hold for the problem.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from parcolony.model.arrays import Floats, Longs, like_rows, places_within
from parcolony.model.lineup import Lineup, pinned_pairs, placements, renumbered
from parcolony.model.numbers import SUM_MARGIN
from parcolony.model.pairs import Pairs, fitting
from parcolony.model.problem import Problem, capacities_of, copies_of, hard_capacities, pairs_of, restated, rules_of
from parcolony.model.size import MAX_WEIGHTS, check_copies
from parcolony.model.task_rules import list_entries

FEW_PAIRS = 100_000  # a packing with no more is written out in full, since the tree search needs that
PACKING_RULES = {"fixed_cost", "pinned", "together", "max_agents", "minimize_peak_load"}
ONLY_PACKINGS = (
    ". Only a packing can be solved beyond it: each task is required and has one cost and weight at all agents, "
    "and the only rules are fixed_cost, pinned, together, max_agents and minimize_peak_load"
)


class Offer(NamedTuple):
    problem: Problem  # without copies
    first_like: Longs | None = None  # where only the first of like agents has pairs: that one, for each agent


class Listed(NamedTuple):
    """A plan as a result lists it."""

    problem: Problem  # without copies; of its pairs it may have only the plan's and each task's cheapest
    assignment: Any
    offered: Longs  # for each agent, itself in the offer, or the last copy of its row there


_offers: WeakKeyDictionary[Problem, Offer] = WeakKeyDictionary()


def offer_of(problem: Problem) -> Offer:
    """What a run solves in place of a problem. One without copies is its own offer."""
    if not copies_of(problem).stated():
        return Offer(problem)
    if problem not in _offers:
        lineup = Lineup(problem, enough_copies(problem))
        by_kinds = _by_kinds(lineup) if lineup.num_pairs > FEW_PAIRS else None
        _offers[problem] = by_kinds or Offer(lineup.in_full(ONLY_PACKINGS))
    return _offers[problem]


def written_out(problem: Problem) -> Problem:
    """With all its pairs, for every copy where they are limited, and for enough of the others."""
    copies = copies_of(problem)
    if not copies.stated():
        return problem
    counts = np.where(np.isinf(copies.agent_copies), enough_copies(problem), copies.agent_copies)
    return Lineup(problem, counts.astype(np.int64)).in_full("; an exported model has a variable for each pair")


def enough_copies(problem: Problem) -> Longs:
    """For each row of agents. A least load, or a limit's min for each agent, needs every copy."""
    rules, copies, pairs = rules_of(problem), copies_of(problem), pairs_of(problem)
    times = (copies.task_copies * rules.agents_per_task)[pairs.task] * fitting(pairs, hard_capacities(problem))
    heavy = np.floor(np.bincount(pairs.agent, times * _heaviness(problem), problem.num_agents) * SUM_MARGIN)
    enough = np.minimum(heavy + 1, np.bincount(pairs.agent, times, problem.num_agents))
    needs_all = rules.min_load.max(axis=0) > 0
    for limit in rules.limits:
        if limit.agents.each:
            needs_all[limit.agents.member] |= limit.least.any(axis=1)
    counts = np.where(needs_all, copies.agent_copies, np.clip(enough, 1, copies.agent_copies))
    check_copies("agent_copies", counts.sum(), "agents that a best plan might use")
    return counts.astype(np.int64)


def as_listed(problem: Problem, assignment: Sequence[Any] | None) -> Listed:
    """From an assignment to the offer's agents. Where there are as many as needed, those in use are listed."""
    if not copies_of(problem).stated():
        return Listed(problem, assignment, np.arange(problem.num_agents))
    offer, copies = Lineup(problem, enough_copies(problem)), copies_of(problem).agent_copies
    agent, task = placements(assignment or ())
    kept = np.isfinite(copies)[offer.agent_row]
    kept[agent] = True
    kept[offer.first_agent] |= not kept.any()  # a result needs an agent
    row, in_offer = offer.agent_row[kept], np.bincount(offer.agent_row[kept], minlength=problem.num_agents)
    lineup = Lineup(problem, np.where(np.isfinite(copies), copies, in_offer).astype(np.int64))
    new, offered = np.zeros(len(kept), np.int64), (offer.first_agent + offer.counts - 1)[lineup.agent_row]
    new[kept] = lineup.first_agent[row] + places_within(in_offer)
    offered[new[kept]] = np.flatnonzero(kept)
    listed = lineup.around(new[agent], task)
    return Listed(listed, None if assignment is None else renumbered(assignment, new), offered)


def as_offered(lineup: Lineup, assignment: Sequence[Any]) -> list[Any]:
    """The same plan for the offer's agents. Where it uses more copies than those, its light ones are merged."""
    problem, row = lineup.problem, lineup.agent_row
    offer, (agent, task) = Lineup(problem, enough_copies(problem)), placements(assignment)
    pairs = pairs_of(problem)
    cells = pairs.task.astype(np.int64) * problem.num_agents + pairs.agent
    pair = np.searchsorted(cells, lineup.task_row[task] * problem.num_agents + row[agent])
    weight, used = np.bincount(agent, _heaviness(problem)[pair], len(row)).astype(float), np.unique(agent)
    new = np.zeros(len(row), np.int64)
    for own in np.split(used, np.flatnonzero(np.diff(row[used])) + 1) if len(used) else ():
        is_too_many = len(own) > offer.counts[row[own[0]]]
        new[own] = offer.first_agent[row[own[0]]] + (_merged(weight[own]) if is_too_many else np.arange(len(own)))
    return renumbered(assignment, new)


def _heaviness(problem: Problem) -> Floats:
    """For each pair, from 0 to 1. A copy whose pairs add up to less than 1 is light."""
    rules, pairs = rules_of(problem), pairs_of(problem)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.where(pairs.weight > 0, pairs.weight / capacities_of(problem)[:, pairs.agent], 0).max(axis=0)
    has_peak = "peak_load" in rules.goals or "peak_share" in rules.goals  # which merging would raise
    is_apart = (rules.agents_per_task > 1) | has_peak | any(limit.agents.each for limit in rules.limits)
    is_apart[list_entries(rules.apart)[1]] = True
    return np.where(is_apart[pairs.task], 1.0, np.minimum(2 * SUM_MARGIN * share, 1.0))


def _merged(heaviness: Floats) -> Longs:
    """For each copy its new number, where each light one joins the one before for as long as that is light too."""
    numbers, count, light, held = [], 0, 0, 1.0
    for own in heaviness.tolist():
        if own >= 1:
            numbers.append(count)
            count += 1
            continue
        if held >= 1:
            light, held, count = count, 0.0, count + 1
        numbers.append(light)
        held += own
    return np.array(numbers)


def _by_kinds(lineup: Lineup) -> Offer | None:
    """The offer of a packing, in which a task costs and weighs the same everywhere and most agents are like others."""
    problem, rules = lineup.problem, rules_of(lineup.problem)
    if not (PACKING_RULES.issuperset(rules.stated()) and np.isnan(problem.unassigned_cost).all()):
        return None
    pairs = pinned_pairs(problem, rules.pinned)
    if problem.num_agents * problem.num_tasks > MAX_WEIGHTS or not _is_alike_everywhere(pairs):
        return None
    allowed = np.zeros((problem.num_agents, problem.num_tasks), bool)
    allowed[pairs.agent, pairs.task] = True
    first, kind = like_rows(capacities_of(problem).T, rules.fixed_cost[:, None], np.packbits(allowed, axis=1))
    weights = len(first) * len(lineup.task_row) * problem.num_resources
    if 2 * len(first) > len(lineup.agent_row) or weights > MAX_WEIGHTS:
        return None
    unpinned = restated(problem, pairs, problem.unassigned_cost, rules._replace(pinned=rules.pinned[:0]))
    written = Lineup(unpinned, lineup.counts).with_first_copies(np.bincount(first, minlength=problem.num_agents))
    return Offer(written, lineup.first_agent[first[kind]][lineup.agent_row])


def _is_alike_everywhere(pairs: Pairs) -> bool:
    first = pairs.start[pairs.task]
    return all((values == values[first]).all() for values in (pairs.cost, *pairs.weight))
