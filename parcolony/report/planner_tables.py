"""The report's tables of what more capacity is worth, and of what each task costs."""

import heapq
from typing import Any, NamedTuple

from parcolony.model.evaluation import agents_in
from parcolony.model.result import Result
from parcolony.report.wording import MISSING, UNASSIGNED, name_of, number

MOST_ROWS = 1000
WORTH_DIGITS = 3


class Listing(NamedTuple):
    title: str
    remark: str
    headings: list[str]
    of_names: list[str]  # the headings of the columns that are not numbers
    rows: list[list[str]]


def worth_of_capacity(result: Result) -> Listing | None:
    """The full agents of each resource, from the one where more would help most."""
    full = [
        (resource, -worth, agent)
        for resource, row in enumerate(result.estimated_worth or ())
        for agent, worth in enumerate(row)
        if worth is not None
    ]
    if not full:
        return None
    several = len(result.capacity) > 1
    rows = [
        [
            name_of("agent", result.agents, agent),
            *[name_of("resource", result.resources, resource)] * several,
            number(float(f"{-loss:.{WORTH_DIGITS}g}")),
        ]
        for resource, loss, agent in sorted(heapq.nsmallest(MOST_ROWS, full, key=lambda entry: entry[1:]))
    ]
    remark = "These are estimates, for each full agent. Whole tasks move in steps, so solve again to be sure."
    if len(full) > len(rows):
        remark += f" Of {len(full):,}, these are the {len(rows):,} highest."
    names = ["Agent", *["Resource"] * several]
    heading = f"One more unit {'gains' if result.maximize else 'saves'} about"
    return Listing("What more capacity is worth", remark, [*names, heading], names, rows)


def costs_of_tasks(result: Result) -> Listing | None:
    """The tasks, from the one that is furthest from its best."""
    plan, costs, agents, best = result.assignment, result.task_cost, result.cheapest_agent, result.cheapest_cost
    if not (plan and costs and agents and best):
        return None
    sign = -1 if result.maximize else 1
    losses = [
        0 if least is None else sign * (sum(cost) - len(cost) * least if type(cost) is list else cost - least)
        for cost, least in zip(costs, best, strict=True)
    ]
    rows = [
        [
            name_of("task", result.tasks, task),
            _agents(result, plan[task]) or UNASSIGNED,
            ", ".join(map(number, costs[task] if isinstance(costs[task], list) else [costs[task]])),
            _agents(result, agents[task]) or MISSING,
            number(best[task]),
        ]
        for task in heapq.nlargest(MOST_ROWS, range(len(plan)), key=losses.__getitem__)
    ]
    amount, other = ("Profit", "Best agent") if result.maximize else ("Cost", "Cheapest agent")
    remark = f"The tasks that lose most against their {other.lower()} come first."
    if len(plan) > len(rows):
        remark += f" These are {len(rows):,} of {len(plan):,}; the result as .csv or .json has them all."
    return Listing("Tasks", remark, ["Task", "Agent", amount, other, f"{amount} there"], ["Task", "Agent", other], rows)


def _agents(result: Result, entry: Any) -> str:
    return ", ".join(name_of("agent", result.agents, agent) for agent in agents_in(entry))
