"""Why nothing fits, in the user's names and units. Floats only suggest a proof; each is then checked exactly."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from parcolony.model.arrays import Flags, Floats
from parcolony.model.evaluation import as_typed, plain
from parcolony.model.instance import Instance
from parcolony.model.problem import Problem, by_resource, label
from parcolony.relaxation.prices import priced_cost, shortage_prices
from parcolony.relaxation.rounding import relaxed_weight

EXPLAINED = 3  # tasks that get a sentence each
NAMED = 6  # agents or tasks that one sentence lists


def diagnose(problem: Problem, instance: Instance) -> tuple[str, ...]:
    """Sentences that prove the problem infeasible, or none if there is no cheap proof."""
    allowed = np.isfinite(instance.cost)
    if homeless := np.flatnonzero(~allowed.any(axis=1)).tolist():
        sentences = [_why_homeless(problem, task) for task in homeless[:EXPLAINED]]
        if rest := homeless[EXPLAINED:]:
            sentences.append(f"No agent can take {_listing('task', problem.tasks, rest)} either.")
        return tuple(sentences)
    if _fits_easily(instance, allowed):
        return ()

    required = ~allowed[:, problem.num_agents :].any(axis=1)
    usable = allowed[:, : problem.num_agents].T & required
    if (prices := shortage_prices(instance)) is not None:
        prices = (prices / instance.weight_unit)[:, : problem.num_agents]
        shortfalls = [_shortfall(problem, usable, resource, row) for resource, row in enumerate(prices)]
        if found := tuple(filter(None, shortfalls))[:EXPLAINED] or _weighted_shortfall(problem, usable, prices):
            return found
    return _too_many_tasks(problem, instance, usable)


def _why_homeless(problem: Problem, task: int) -> str:
    start = f"No agent can take {label('task', problem.tasks, task)}"
    agents = np.flatnonzero(~np.isnan(problem.cost[:, task]))
    if not agents.size:
        return f"{start}: it is forbidden for every agent."
    weight, capacity = by_resource(problem)
    weight, capacity = weight[:, agents, task], capacity[:, agents]
    lacking = np.divide(weight - capacity, weight, out=np.zeros(weight.shape), where=weight > capacity)
    nearest = int(lacking.max(axis=0).argmin())
    resource = int(lacking[:, nearest].argmax())
    need, limit = as_typed(weight[resource, nearest]), as_typed(capacity[resource, nearest])
    return (
        f"{start}: it is too heavy for every agent that may have it. The nearest is "
        f"{label('agent', problem.agents, int(agents[nearest]))}, where it needs {plain(need)}{_of(problem, resource)} "
        f"and the capacity is {plain(limit)}: short by {plain(need - limit)}."
    )


def _fits_easily(instance: Instance, allowed: Flags) -> bool:
    """Whether all fits with each task where it is lightest. That spares most feasible problems the search."""
    strain = priced_cost(np.where(allowed, 0.0, np.inf), instance.weight, 1 / np.maximum(instance.capacity, 1))
    return instance.score(strain.argmin(axis=1).astype(np.int32)).feasible


def _shortfall(problem: Problem, usable: Flags, resource: int, prices: Floats) -> str | None:
    """Among the sets of the dearest agents, the one that falls furthest short of what only it can take."""
    weight, capacity = (numbers[resource] for numbers in by_resource(problem))
    order = np.argsort(-prices, kind="stable")
    last = len(order) - 1 - usable[order[::-1]].argmax(axis=0)  # each task's last usable agent in that order
    lightest = weight.min(axis=0, where=usable, initial=np.inf)
    required = usable.any(axis=0)
    lacking = np.cumsum(np.bincount(last[required], lightest[required], len(order)) - capacity[order])
    end = int(lacking.argmax())
    tasks = np.flatnonzero(required & (last <= end))
    agents = np.flatnonzero(usable[:, tasks].any(axis=1))
    need, limit = _total(lightest[tasks]), _total(capacity[agents])
    if need <= limit:
        return None
    everyone = len(agents) == problem.num_agents > 1
    who = f"all {len(agents)} agents" if everyone else _listing("agent", problem.agents, agents.tolist())
    which = "that must be assigned" if everyone else "that can go nowhere else"
    return (
        f"The capacity of {who} is short by at least {plain(need - limit)}{_of(problem, resource)}: it is "
        f"{plain(limit)} in all, and the {len(tasks)} tasks {which} need at least {plain(need)} "
        f"({_listing('task', problem.tasks, tasks.tolist())})."
    )


def _weighted_shortfall(problem: Problem, usable: Flags, prices: Floats) -> tuple[str, ...]:
    """Where no plain sum shows the shortage: at these prices, the tasks need more than the capacities are worth."""
    weight, capacity = by_resource(problem)
    strain = prices * weight.max(axis=2, where=usable, initial=0)
    prices = np.where(strain > 1e-9 * strain.max(), prices, 0)
    priced = np.where(usable, np.einsum("rat,ra->at", weight, prices), np.inf)
    least = priced.min(axis=0)
    exact_prices = [[Fraction(price) for price in column] for column in prices.T.tolist()]

    def worth(agent: int, amounts: Floats) -> Fraction:
        return sum((price * as_typed(x) for price, x in zip(exact_prices[agent], amounts, strict=True)), Fraction(0))

    need = Fraction(0)
    for task in np.flatnonzero((least > 0) & (least < np.inf)):
        cheapest = np.flatnonzero(priced[:, task] <= least[task] * (1 + 1e-9))  # the exact minimum is among these
        need += min(worth(agent, weight[:, agent, task]) for agent in cheapest.tolist())
    agents = np.flatnonzero(prices.any(axis=0)).tolist()
    limit = sum(worth(agent, capacity[:, agent]) for agent in agents)
    if not need > limit > 0:
        return ()
    percent = 100 * (need / limit - 1)
    digit = Fraction(10) ** (math.floor(math.log10(percent)) - 1)
    return (
        f"The capacity of {_listing('agent', problem.agents, agents)} is short: however the tasks are shared out, "
        f"even in fractions, one of them is overloaded by at least {plain(percent // digit * digit)}%.",
    )


def _too_many_tasks(problem: Problem, instance: Instance, usable: Flags) -> tuple[str, ...]:
    """Tasks cannot be split, so an agent holds no more of them than of its lightest."""
    weight, required = relaxed_weight(instance), int(usable.any(axis=0).sum())
    places = 0
    for agent, tasks in enumerate(usable):
        loads = np.cumsum(np.sort(weight[:, tasks, agent]), axis=1)
        places += int((loads <= instance.capacity[:, agent, None]).all(axis=0).sum())
    if places >= required:
        return ()
    return (
        f"The agents have room for at most {places} of the {required} tasks that must be assigned, "
        "even if each takes its lightest.",
    )


def _total(numbers: Iterable[float]) -> Fraction:
    return sum(map(as_typed, numbers), Fraction(0))


def _of(problem: Problem, resource: int) -> str:
    return f" of {label('resource', problem.resources, resource)}" if problem.num_resources > 1 else ""


def _listing(kind: str, names: Sequence[str] | None, indices: list[int]) -> str:
    """Such as "agents 'Ann', 'Bo' and 'Cy'"."""
    if len(indices) == 1:
        return label(kind, names, indices[0])
    items = [label("", names, index).lstrip() for index in indices[:NAMED]]
    last = f"{len(indices) - NAMED} more" if len(indices) > NAMED else items.pop()
    return f"{kind}s {', '.join(items)} and {last}"
