"""A study's table as people read it, in a terminal or on the page."""

import math
from decimal import Decimal
from typing import Any, NamedTuple

from parcolony.report.study.figures import Record, row_of
from parcolony.report.study.groups import Study
from parcolony.report.wording import MISSING, number, percent, printable

CONDITIONS = {"method": "Method", "options": "Options", "ranks": "Ranks", "version": "Version"}
FIGURES = {
    "runs": "Runs",
    "unfinished": "Unfinished",
    "feasible": "Feasible",
    "proved": "Proved",
    "best": "Best",
    "mean": "Mean",
    "deviation": "Deviation",
    "bound": "Bound",
    "best_known": "Known",
    "hits": "Hits",
    "best_gap": "Best gap",
    "mean_gap": "Mean gap",
    "seconds_to_best": "To best, s",
    "seconds": "Run, s",
}
OF_TEXT = ("Instance", "Method", "Options", "Version")
UNKNOWN = "unknown"


class Table(NamedTuple):
    """Conditions that all rows share stand above it, and a column that says nothing is left out."""

    caption: str
    headings: list[str]
    rows: list[list[str]]
    labels: list[str]  # What sets each row's settings apart from the others'.


def table_of(study: Study) -> Table:
    titles = [subject.title for subject in study.subjects for _ in subject.groups]
    rows = [row_of(subject, group) for subject in study.subjects for group in subject.groups]
    varying = [key for key in CONDITIONS if len({row[key] for row in rows}) > 1]
    columns = {"Instance": list(map(printable, titles))}
    columns |= {CONDITIONS[key]: [_condition(row[key]) for row in rows] for key in varying}
    for key, heading in FIGURES.items():
        if any(row[key] != {"unfinished": 0, "feasible": row["runs"]}.get(key) for row in rows):
            columns[heading] = [_figure(row, key) for row in rows]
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


def _figure(row: Record, key: str) -> str:
    if (value := row[key]) is None:
        return MISSING
    if key in (
        "mean",
        "deviation",
    ):  # With fewer decimals than the objectives, the mean could read better than the best.
        return f"{value:.{max(2, _decimals(row['best']), _decimals(row['worst']))}f}"
    if key in ("seconds_to_best", "seconds"):  # A short time gets three digits.
        return f"{value:.{max(2, 2 - math.floor(math.log10(value or 1)))}f}"
    return percent(value) if key in ("best_gap", "mean_gap") else number(value)


def _decimals(value: float) -> int:
    return -int(Decimal(number(value)).as_tuple().exponent)
