"""The report's tables of the tasks, of the limits, and of what more capacity is worth."""

import heapq
from typing import Any

from parcolony.model.evaluation import agents_in
from parcolony.model.limit_result import LimitResult, LimitRow, tightest_rows
from parcolony.model.result import Result
from parcolony.report.nouns import noun, plural
from parcolony.report.rule_words import Listing, limit_state
from parcolony.report.wording import MISSING, UNASSIGNED, heading, name_of, number

MOST_ROWS = 1000
MOST_LISTED = 5000  # tasks in the user's own order, where a list that breaks off is of little use
WORTH_DIGITS = 3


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
    remark = f"These are estimates, for each full {noun(result, 'agent')}."
    remark += f" Whole {plural(result, 'task')} move in steps, so solve again to be sure."
    if len(full) > len(rows):
        remark += f" Of {len(full):,}, these are the {len(rows):,} highest."
    names = [heading(result, "agent"), *["Resource"] * several]
    title = f"One more unit {'gains' if result.maximize else 'saves'} about"
    return Listing("What more capacity is worth", remark, [*names, title], names, rows)


def tasks_listing(result: Result) -> Listing | None:
    """In the user's order where they have choices or carry columns. Else the furthest from their best come first."""
    plan, wording = result.assignment, result.wording
    ranks = dict(zip(result.rank_costs, wording.ranks, strict=False)) if result.task_cost else {}
    is_own = bool(ranks or wording.task_columns)
    if not plan or not (is_own or result.task_cost):
        return None
    tasks = list(range(min(len(plan), MOST_LISTED))) if is_own else _losing_most(result)
    best, amount = ("Best", "Profit") if result.maximize else ("Cheapest", "Cost")
    named = [
        (heading(result, "task"), [name_of("task", result.tasks, task) for task in tasks]),
        *((header, [cells[task] for task in tasks]) for header, cells in wording.task_columns.items()),
        (heading(result, "agent"), [_agents(result, plan[task]) or UNASSIGNED for task in tasks]),
        *(
            (header, [", ".join(cells[agent] for agent in agents_in(plan[task])) for task in tasks])
            for header, cells in wording.agent_columns.items()
        ),
    ]
    columns, paid = list(named), [_as_list(result.task_cost[task]) for task in tasks] if result.task_cost else []
    if ranks:
        met = ([] if plan[task] is None else costs for task, costs in zip(tasks, paid, strict=True))
        columns = named = [*named, ("Choice", [", ".join(ranks.get(cost, MISSING) for cost in own) for own in met])]
    elif result.cheapest_agent and result.cheapest_cost:
        others = [_agents(result, result.cheapest_agent[task]) or MISSING for task in tasks]
        named.append((f"{best} {noun(result, 'agent')}", others))
        there = [number(result.cheapest_cost[task]) for task in tasks]
        columns += [(amount, [", ".join(map(number, own)) for own in paid]), named[-1], (f"{amount} there", there)]
    all_tasks = plural(result, "task")
    remark = "" if is_own else f"The {all_tasks} that lose most against their {named[-1][0].lower()} come first."
    if len(plan) > len(tasks):
        remark += f" These are {len(tasks):,} of {len(plan):,}; the result as .csv or .json has them all."
    rows = list(map(list, zip(*(cells for _, cells in columns), strict=True)))
    return Listing(f"By {noun(result, 'task')}", remark, [title for title, _ in columns], list(dict(named)), rows)


def _losing_most(result: Result) -> list[int]:
    sign = -1 if result.maximize else 1
    losses = [
        0 if least is None else sign * (sum(cost) - len(cost) * least if type(cost) is list else cost - least)
        for cost, least in zip(result.task_cost or (), result.cheapest_cost or (), strict=True)
    ]
    return heapq.nlargest(MOST_ROWS, range(len(losses)), key=losses.__getitem__)


def limit_listing(result: Result, limit: LimitResult, most: int) -> Listing:
    """At most so many rows, and only the columns that say something."""
    rows = list(limit.rows(tightest_rows(limit, most).tolist()))
    named, state = [], limit_state(limit)
    remark = f"{state[0].upper()}{state[1:]}."
    for kind, groups, names in (("agent", limit.agents, result.agents), ("task", limit.tasks, result.tasks)):
        if groups and len(groups) == 1:
            remark += f" It counts only these {plural(result, kind)}: {groups[0]}."
        elif groups:
            are_single = groups[0] in names if names else groups[0] == f"{kind} 0"
            title = heading(result, kind) if are_single else f"Group of {plural(result, kind)}"
            named.append((title, [getattr(row, f"{kind}s") for row in rows]))
    numbers = [
        (title, [number(getattr(row, key)) for row in rows])
        for title, key in (("Total", "total"), ("At least", "min"), ("At most", "max"), ("Pays", "paid"))
        if getattr(limit, key) is not None
    ]
    columns = [*named, *numbers, ("State", list(map(_state, rows)))]
    if len(rows) < len(limit.total):
        remark += f" These are the {len(rows):,} with the least room; the result as .json has them all."
    cells = list(map(list, zip(*(cells for _, cells in columns), strict=True)))
    return Listing(limit.name, remark, [title for title, _ in columns], [*dict(named), "State"], cells)


def _state(row: LimitRow) -> str:
    if missed := row.missed:
        return f"{'over' if row.max is not None and row.total > row.max else 'short'} by {number(missed)}"
    return "at its max" if row.total == row.max else "at its min" if row.total == row.min else ""


def _as_list(entry: Any) -> list[Any]:
    return entry if isinstance(entry, list) else [entry]


def _agents(result: Result, entry: Any) -> str:
    return ", ".join(name_of("agent", result.agents, agent) for agent in agents_in(entry))
