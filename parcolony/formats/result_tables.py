"""Results as CSV and as a workbook."""

from collections.abc import Iterable, Sequence
from itertools import chain, repeat
from pathlib import Path
from typing import Any

from parcolony.formats.csv_text import csv_cell
from parcolony.formats.result_columns import MOST_SENTENCES, Columns, limit_in_a_cell
from parcolony.formats.result_titles import LIMITS_SHEET, MOVES_SHEET
from parcolony.formats.xlsx import Table, write_xlsx
from parcolony.model.result import Result, first_sentences


def write_csv(result: Result, path: Path) -> None:
    """One row for each agent of each task, with that agent's load. The first row also has the run's figures.

    The costs, the worth of capacity, the limits and the assumptions come last, so that no other column moves.
    """
    made = Columns(result)
    pairs, loads, figures, costs, worth = made.pairs(), made.loads(), made.figures(), made.costs(), made.worth()
    notes = {f"use_of_{at}: {limit.name}": limit_in_a_cell(limit) for at, limit in enumerate(result.limits)}
    if result.assumptions:
        notes["assumptions"] = " ".join(first_sentences(result.assumptions, MOST_SENTENCES, "assumptions"))

    def titles(of_agents: Table) -> list[str]:
        return [made.titles.of("agent", title) for title, _ in of_agents]

    later = [*titles(loads), *figures, *dict(costs), *titles(worth), *notes]
    plan = [*pairs, *made.particulars([*dict(pairs), *later])]
    agents = made.agent_of_row or [None]
    columns = [
        map(csv_cell, pairs[0][1] or [None]),
        *(_cells(cells or [None]) for _, cells in plan[1:]),
        *_of_agents(loads, agents),
        *_in_first_row(figures),
        *(_cells(cells) for _, cells in costs),
        *_of_agents(worth, agents),
        *_in_first_row(notes),
    ]
    lines = [_line([*(title for title, _ in plan), *later]), *map(",".join, zip(*columns, strict=False))]
    all_ascii = all(map(str.isascii, lines))
    with path.open("w", encoding="ascii" if all_ascii else "utf-8-sig", newline="") as file:  # Excel needs the mark
        file.writelines(f"{line}\r\n" for line in lines)


def write_workbook(result: Result, path: Path) -> None:
    """Sheets for the assignment, the moves, the loads, the limits, and the run's figures with the assumptions."""
    made = Columns(result)
    pairs, costs, figures = made.pairs(), made.costs(), made.figures()
    figures |= {f"assumption_{number}": sentence for number, sentence in enumerate(result.assumptions, 1)}
    plan = [*pairs, *made.particulars([*dict(pairs), *dict(costs)]), *costs]
    sheets: dict[str, Table] = {"Assignment" if result.feasible else "Least overloaded": plan}
    if result.moves:
        sheets[MOVES_SHEET] = made.moves()
    sheets["Loads"] = made.agents()
    if result.limits:
        sheets[LIMITS_SHEET] = made.limits()
    summary: dict[str, Table] = {"Summary": [("key", list(figures)), ("value", list(figures.values()))]}
    write_xlsx(path, sheets | summary if result.feasible else summary | sheets)


def _line(values: Iterable[Any]) -> str:
    return ",".join(map(csv_cell, values))


def _cells(values: Sequence[Any]) -> Iterable[str]:
    """Each distinct value is written out once."""
    return map({value: csv_cell(value) for value in set(values)}.__getitem__, values)


def _of_agents(table: Table, agents: list[int | None]) -> list[Iterable[str]]:
    """For each row its agent's cells, already joined, or nothing if there are no such columns."""
    lines: dict[int | None, str] = dict(enumerate(map(_line, zip(*(cells for _, cells in table), strict=True))))
    lines[None] = "," * (len(table) - 1)
    return [map(lines.__getitem__, agents)] if table else []


def _in_first_row(figures: dict[str, Any]) -> list[Iterable[str]]:
    return [chain([_line(figures.values())], repeat("," * (len(figures) - 1)))] if figures else []
