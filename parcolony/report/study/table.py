"""A study's table as people read it, in a terminal or on the page."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from parcolony.report.study.figures import Record, row_of
from parcolony.report.study.groups import Study
from parcolony.report.wording import MISSING, number, percent, printable

CONDITIONS = {"method": "Method", "options": "Options", "ranks": "Ranks", "version": "Version"}
OF_TEXT = ("Instance", "Method", "Options", "Version")
UNKNOWN = "unknown"


class Table(NamedTuple):
    """Conditions that all rows share stand above it, and a column that says nothing is left out."""

    caption: str
    headings: list[str]
    rows: list[list[str]]
    labels: list[str]  # What sets each row's settings apart from the others'.


def table_of(study: Study) -> Table:
    titles = [subject.title + " (max)" * subject.maximize for subject in study.subjects for _ in subject.groups]
    rows = [row_of(subject, group) for subject in study.subjects for group in subject.groups]
    varying = [key for key in CONDITIONS if len({row[key] for row in rows}) > 1]
    columns = {"Instance": list(map(printable, titles))}
    columns |= {CONDITIONS[key]: [_condition(row[key]) for row in rows] for key in varying}

    def add(heading: str, key: str, word: Callable[[Any], str], usual: Callable[[Record], Any]) -> None:
        if any(row[key] != usual(row) for row in rows):
            columns[heading] = [MISSING if row[key] is None else word(row[key]) for row in rows]

    add("Runs", "runs", str, lambda row: None)
    add("Unfinished", "unfinished", str, lambda row: 0)
    add("Feasible", "feasible", str, lambda row: row["runs"])
    for heading, key, word in (
        ("Proved", "proved", str),
        ("Best", "best", number),
        ("Mean", "mean", _rounded),
        ("Deviation", "deviation", _rounded),
        ("Bound", "bound", number),
        ("Known", "best_known", number),
        ("Hits", "hits", str),
        ("Best gap", "best_gap", percent),
        ("Mean gap", "mean_gap", percent),
        ("To best, s", "seconds_to_best", _rounded),
        ("Run, s", "seconds", _rounded),
    ):
        add(heading, key, word, lambda row: None)
    caption = _phrase(rows[0], [key for key in CONDITIONS if key not in varying])
    labels = [_phrase(row, varying or ["method"]) for row in rows]
    return Table(caption, list(columns), list(map(list, zip(*columns.values(), strict=True))), labels)


def as_text(table: Table) -> str:
    lines = [table.headings, *table.rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    pads = [str.ljust if heading in OF_TEXT else str.rjust for heading in table.headings]
    text = ["  ".join(pad(cell, width) for pad, cell, width in zip(pads, line, widths, strict=True)) for line in lines]
    return "\n".join([f"All runs: {table.caption}", "", *text] if table.caption else text)


def _condition(value: Any) -> str:
    return UNKNOWN if value is None else printable(str(value))


def _phrase(row: Record, keys: list[str]) -> str:
    ranks = "{} rank" + "s" * (row["ranks"] > 1)
    forms = {"method": "{} ants", "options": "{}", "ranks": ranks, "version": "parcolony {}"}
    return ", ".join(forms[key].format(_condition(row[key])) for key in keys if row[key])


def _rounded(value: float) -> str:
    """Two decimals, or as many as a small number needs to show three digits."""
    return f"{value:.{max(2, 2 - math.floor(math.log10(abs(value) or 1)))}f}"
