"""Why nothing fits, in the user's names and units. Each proof is exact, or has its rounding accounted for."""

import math
from collections.abc import Generator
from fractions import Fraction
from itertools import islice

import numpy as np

from parcolony.model.arrays import Floats, Longs
from parcolony.model.costs import EPSILON
from parcolony.model.instance import Instance
from parcolony.model.names import listing
from parcolony.model.offer import offer_of
from parcolony.model.pairs import Pairs, by_task, first_of_least, select
from parcolony.model.problem import Problem, capacities_of, copies_of, hard_capacities, pairs_of, rules_of
from parcolony.model.sums import exact_sum, plain
from parcolony.relaxation.infeasibility.conflicts import conflicts, why_homeless
from parcolony.relaxation.infeasibility.demand import demand_of, most_held, required_tasks
from parcolony.relaxation.infeasibility.least_loads import unfilled_least_loads
from parcolony.relaxation.infeasibility.limits import unkept_limits
from parcolony.relaxation.infeasibility.max_agents import too_few_agents
from parcolony.relaxation.infeasibility.phrases import EXPLAINED, of_resource
from parcolony.relaxation.infeasibility.priced_rows import priced_conflict
from parcolony.relaxation.infeasibility.tally import choices_of
from parcolony.relaxation.linear.prices import priced_costs, shortage_prices


def homeless_tasks(given: Problem, instance: Instance) -> tuple[str, ...]:
    """Sentences on the tasks that fit nowhere, or for which the rules about tasks leave no place."""
    problem, homeless = offer_of(given).problem, np.flatnonzero(np.diff(instance.pairs.start) == 0)
    if not len(homeless):
        return tuple(islice(conflicts(problem, instance, instance.task_map), EXPLAINED)) if instance.has_rules else ()
    first, row = instance.task_map.first, copies_of(given).task_rows()
    firsts, leader = np.unique(first, return_index=True)
    places = np.unique(np.searchsorted(firsts, homeless, "right") - 1)
    # The copies of a task all fail for one reason, so the first speaks for them.
    explained = places[np.unique(row[leader[places]], return_index=True)[1][:EXPLAINED]]
    groups = [np.flatnonzero(first == group).tolist() for group in firsts[explained]]
    sentences = [why_homeless(problem, group) + _pins_as_bans(given, instance, row[group]) for group in groups]
    if rest := np.flatnonzero(np.isin(first, firsts[np.setdiff1d(places, explained)])).tolist():
        sentences.append(f"No agent can take {listing('task', problem.tasks, rest)} either.")
    return tuple(sentences)


def _pins_as_bans(given: Problem, instance: Instance, rows: Longs) -> str:
    """The offer turns some pins into forbidden pairs, and the user must still be told that a pin is the cause."""
    pins = rules_of(given).pinned
    pins = pins[np.isin(pins[:, 1], rows) & (instance.by_kinds | (given.agent_copies[pins[:, 0]] > 1))]
    if not len(pins):
        return ""
    agents = listing("agent", given.agents, np.unique(pins[:, 0]).tolist())
    return f" {'A pin' if len(pins) == 1 else 'Each of the pins'} to {agents} forbids all other agents."


def volume_shortage(given: Problem) -> tuple[str, ...]:
    """For a packing by kinds, where a task weighs the same everywhere: the resources of which there is too little."""
    problem, sentences = offer_of(given).problem, []
    pairs, usable = pairs_of(problem), int(min(problem.max_agents, problem.num_agents))
    who = f"all {usable:,} agents" if usable == problem.num_agents else f"the {usable:,} largest agents (max_agents)"
    for resource, (weight, capacity) in enumerate(zip(pairs.weight, capacities_of(problem), strict=True)):
        limit = exact_sum(np.sort(capacity)[::-1][:usable])
        if (need := exact_sum(by_task(pairs, np.minimum, weight, 0))) > limit:
            sentences.append(
                f"The capacity of {who} is short by at least {plain(need - limit)}"
                f"{of_resource(problem, resource)}: it is {plain(limit)} in all, and the {problem.num_tasks:,} tasks "
                f"need {plain(need)}."
            )
    return tuple(sentences[:EXPLAINED])


def shortage(problem: Problem, instance: Instance) -> Generator[None, None, tuple[str, ...]]:
    """Sentences that prove a capacity, load or limit short, if there is a cheap proof. No task may be homeless."""
    if _fits_easily(instance):
        return ()
    problem = offer_of(problem).problem
    if found := tuple(islice(unfilled_least_loads(problem, instance), EXPLAINED)):
        return found
    choices = choices_of(problem, instance) if instance.spans_agents else None
    if choices and (found := tuple(islice(unkept_limits(problem, choices), EXPLAINED))):
        return found
    if (prices := (yield from shortage_prices(instance))) is not None:
        pairs, source, required = demand_of(problem, instance)
        usable = select(pairs, required[pairs.task])
        prices = (prices / instance.weight_unit)[:, : problem.num_agents] * np.isfinite(hard_capacities(problem))
        shortfalls = [_shortfall(problem, usable, source, resource, row) for resource, row in enumerate(prices)]
        if found := tuple(filter(None, shortfalls))[:EXPLAINED] or _weighted_shortfall(problem, usable, prices):
            return found
    if (found := _too_many_tasks(problem, instance)) or choices is None:
        return found
    return tuple(too_few_agents(problem, choices)) or (yield from priced_conflict(problem, instance, choices))


def _fits_easily(instance: Instance) -> bool:
    """Whether all fits with each task where it is lightest. That spares most feasible problems the search."""
    pairs = instance.pairs
    strain, _ = priced_costs(pairs._replace(cost=np.zeros(1)), 1 / np.maximum(instance.capacity, 1))
    return instance.score_pairs(first_of_least(pairs, strain)).feasible


def _shortfall(problem: Problem, usable: Pairs, source: Longs, resource: int, prices: Floats) -> str | None:
    """Among the sets of the dearest agents, the one that falls furthest short of what only it can take."""
    capacity = hard_capacities(problem)[resource]
    order = np.lexsort((np.isinf(capacity), -prices))
    last = by_task(usable, np.maximum, np.argsort(order)[usable.agent], -1)  # each task's last agent in that order
    lightest, required = by_task(usable, np.minimum, usable.weight[resource], 0), last >= 0
    lacking = np.cumsum(np.bincount(last[required], lightest[required], len(order)) - capacity[order])
    confined = required & (last <= lacking.argmax())
    tasks, agents = np.flatnonzero(confined), np.unique(usable.agent[confined[usable.task]])
    if np.isinf(capacity[agents]).any() or (need := exact_sum(lightest[tasks])) <= (
        limit := exact_sum(capacity[agents])
    ):
        return None
    tasks = np.unique(source[tasks])
    everyone = len(agents) == problem.num_agents > 1
    who = f"all {len(agents)} agents" if everyone else listing("agent", problem.agents, agents.tolist())
    which = "that must be assigned" if everyone else "that can go nowhere else"
    return (
        f"The capacity of {who} is short by at least {plain(need - limit)}{of_resource(problem, resource)}: it is "
        f"{plain(limit)} in all, and the {len(tasks)} tasks {which} need at least {plain(need)} "
        f"({listing('task', problem.tasks, tasks.tolist())})."
    )


def _weighted_shortfall(problem: Problem, usable: Pairs, prices: Floats) -> tuple[str, ...]:
    """Where no plain sum shows the shortage: at these prices, the tasks need more than the capacities are worth."""
    capacity = np.nan_to_num(hard_capacities(problem), posinf=0)
    prices = np.where(prices * capacity > 1e-9 * (prices * capacity).max(), prices, 0)
    priced = (prices.take(usable.agent, axis=1) * usable.weight).sum(axis=0)
    error = (len(prices) + 4) * EPSILON  # covers each number's distance from its decimal too
    need = math.fsum(by_task(usable, np.minimum, priced, 0).tolist()) * (1 - error)
    limit = math.fsum((prices * capacity).ravel().tolist()) * (1 + error)
    if not need > limit > 0:
        return ()
    agents, percent = np.flatnonzero(prices.any(axis=0)).tolist(), 100 * (Fraction(need) / Fraction(limit) - 1)
    digit = Fraction(10) ** (math.floor(math.log10(percent)) - 1)
    return (
        f"The capacity of {listing('agent', problem.agents, agents)} is short: however the tasks are shared out, "
        f"even in fractions, one of them is overloaded by at least {plain(percent // digit * digit)}%.",
    )


def _too_many_tasks(problem: Problem, instance: Instance) -> tuple[str, ...]:
    required, holds = required_tasks(instance), most_held(instance)
    if (places := int(np.min(holds, axis=0).sum())) >= required.sum():
        return ()
    sentence = (
        f"The agents have room for at most {places} of the {required.sum()} tasks that must be assigned, "
        "even if each takes its lightest."
    )
    if rules_of(problem).together or rules_of(problem).several_agents:
        sentence += " Tasks that go together count as one here, and a task counts once for each of its agents."
    return (sentence,)
