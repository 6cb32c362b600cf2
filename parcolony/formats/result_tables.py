"""Results as CSV and as a workbook."""

from collections.abc import Iterable, Sequence
from itertools import chain, repeat
from pathlib import Path
from typing import Any

from parcolony.formats.csv_text import csv_cell
from parcolony.formats.xlsx import Column, Table, write_xlsx
from parcolony.model.evaluation import agents_in, tasks_by_agent
from parcolony.model.result import Result, first_sentences
from parcolony.model.sums import as_typed, plain

VERSION = 3  # of all three result formats
NOT_FEASIBLE = "NOT FEASIBLE: this is the least overloaded plan, and it breaks a {}."
PEAK_SENSE = "minimize peak load"
PART = "objective_"  # before the name of each of the objective's parts
MOST_SENTENCES = 100  # in one cell, which holds 32,767 characters


def write_csv(result: Result, path: Path) -> None:
    """One row for each agent of each task, with that agent's load. The first row also has the run's figures.

    The costs, the worth of capacity and the assumptions may be absent. They come last, so that no other column moves.
    """
    (tasks, plan), summary = _rows(result), _summary(result)
    (_, agents), _, *loads = _loads(result)
    header = ["task", _agent_title(result), *(f"agent_{title}" for title, _ in loads), *summary]
    of_agent: dict[int | None, str] = dict(
        enumerate(map(_line, zip(agents, *(cells for _, cells in loads), strict=True)))
    )
    of_agent[None] = "," * len(loads)
    columns: list[Iterable[str]] = [
        map(csv_cell, tasks or [""]),
        map(of_agent.__getitem__, plan or [None]),
        chain([_line(summary.values())], repeat("," * (len(summary) - 1))),
    ]
    for title, cells in _costs(result):
        header.append(title)
        columns.append(map({cell: csv_cell(cell) for cell in set(cells)}.__getitem__, cells))
    for title, cells in _worth(result):
        header.append(f"agent_{title}")
        texts = list(map(csv_cell, cells))
        columns.append(["" if agent is None else texts[agent] for agent in plan])
    if result.assumptions:
        header.append("assumptions")
        text = " ".join(first_sentences(result.assumptions, MOST_SENTENCES, "assumptions"))
        columns.append(chain([csv_cell(text)], repeat("")))
    lines = [_line(header), *map(",".join, zip(*columns, strict=False))]
    all_ascii = all(map(str.isascii, lines))
    with path.open("w", encoding="ascii" if all_ascii else "utf-8-sig", newline="") as file:  # Excel needs the mark
        file.writelines(f"{line}\r\n" for line in lines)


def write_workbook(result: Result, path: Path) -> None:
    """Sheets for the assignment, the loads and the run's figures, below which each assumption has a row."""
    (tasks, plan), figures = _rows(result), _summary(result)
    figures |= {f"assumption_{number}": sentence for number, sentence in enumerate(result.assumptions, 1)}
    agents = _names(result.agents, len(result.capacity[0]))
    assignment: Table = [
        ("task", tasks),
        (_agent_title(result), [None if agent is None else agents[agent] for agent in plan]),
        *_costs(result),
    ]
    loads = [*_loads(result), *_worth(result)]
    sheets = {"Assignment" if result.feasible else "Least overloaded": assignment, "Loads": loads}
    summary: dict[str, Table] = {"Summary": [("key", list(figures)), ("value", list(figures.values()))]}
    write_xlsx(path, sheets | summary if result.feasible else summary | sheets)


def _line(values: Iterable[Any]) -> str:
    return ",".join(map(csv_cell, values))


def _plan(result: Result) -> list[Any]:
    return result.assignment or result.least_overloaded or []


def _rows(result: Result) -> tuple[Sequence[str | int], list[int | None]]:
    """The task and the agent of each row."""
    plan = _plan(result)
    tasks = _names(result.tasks, len(plan)) if plan else ()
    if list not in set(map(type, plan)):
        return tasks, plan
    takers: list[Sequence[int | None]] = [agents_in(entry) or (None,) for entry in plan]
    repeated = [task for task, agents in zip(tasks, takers, strict=True) for _ in agents]
    return repeated, [agent for agents in takers for agent in agents]


def _names(names: tuple[str, ...] | None, count: int) -> Sequence[str | int]:
    return names or range(count)


def _agent_title(result: Result) -> str:
    return "agent" if result.feasible else "least_overloaded_agent"


def _costs(result: Result) -> Table:
    """For each of `_rows`, its cost, and the best that its task could have."""
    if not (result.task_cost and result.cheapest_agent and result.cheapest_cost):
        return []
    agents = _names(result.agents, len(result.capacity[0]))
    costs = result.task_cost
    cheapest: list[list[Any]] = [
        [None if agent is None else agents[agent] for agent in result.cheapest_agent],
        result.cheapest_cost,
    ]
    if list in set(map(type, costs)):
        rows = [entry if isinstance(entry, list) else [entry] for entry in costs]
        cheapest = [[cell for cell, row in zip(cells, rows, strict=True) for _ in row] for cells in cheapest]
        costs = list(chain.from_iterable(rows))
    titles = ("profit", "best_agent", "best_profit") if result.maximize else ("cost", "cheapest_agent", "cheapest_cost")
    return list(zip(titles, (costs, *cheapest), strict=True))


def _worth(result: Result) -> Table:
    rows = zip(_endings(result), result.estimated_worth or (), strict=False)
    return [(f"estimated_worth{of_what}", row) for of_what, row in rows]


def _endings(result: Result) -> list[str]:
    """What tells the resources' columns apart."""
    return [f"_{name}" for name in _names(result.resources, len(result.capacity))] if len(result.capacity) > 1 else [""]


def _loads(result: Result) -> Table:
    agents, held = len(result.capacity[0]), tasks_by_agent(_plan(result))
    table: list[Column] = [
        ("agent", _names(result.agents, agents)),
        ("tasks", [len(held.get(at, ())) for at in range(agents)]),
    ]
    for resource, of_what in enumerate(_endings(result)):
        capacity = list(map(as_typed, result.capacity[resource]))
        load = [] if result.load is None else list(map(as_typed, result.load[resource]))
        spare = [limit - used for limit, used in zip(capacity, load, strict=False)]
        columns = {"load": load, "capacity": capacity, "spare": spare}
        if result.min_load is not None:
            columns["min_load"] = list(map(as_typed, result.min_load[resource]))
        if result.overtime_cost is not None:
            soft = (price is not None for price in result.overtime_cost[resource])
            columns["overtime"] = [-room * (paid and room < 0) for room, paid in zip(spare, soft, strict=False)]
        for title, amounts in columns.items():
            table.append((title + of_what, list(map(plain, amounts)) or [None] * agents))
    return table


def _summary(result: Result) -> dict[str, Any]:
    notes = (
        [NOT_FEASIBLE.format("capacity or a rule" if result.rules else "capacity")]
        if result.least_overloaded and not result.feasible
        else []
    )
    keys = ("status", "objective", "bound", "gap", "iterations", "seconds", "ranks", "seed", "method", "stop_reason")
    return {key: getattr(result, key) for key in keys} | {
        "sense": "maximize" if result.maximize else PEAK_SENSE if "minimize_peak_load" in result.rules else "minimize",
        **{PART + name: amount for name, amount in result.parts.items() if result.rules},
        "note": " ".join([*notes, *first_sentences(result.explanation, MOST_SENTENCES)]) or None,
        "format_version": VERSION,
    }
