"""Markdown tables, and arithmetic in which a run that found nothing (None) is worse than any other."""

import math
import statistics
from collections.abc import Iterable, Sequence
from typing import NamedTuple

Figure = float | None


class Target(NamedTuple):
    measure: str
    goal: str
    found: object
    met: bool


class Section(NamedTuple):
    title: str
    text: str
    targets: list[Target]


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return "\n".join(f"| {' | '.join(map(cell, line))} |" for line in lines)


def cell(value: object) -> str:
    if value is None or value == math.inf:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(cell, value)) or "-"
    if isinstance(value, float):
        return f"{value:.3g}" if abs(value) < 10 else f"{value:.2f}".rstrip("0").rstrip(".")
    return str(value)


def or_worst(figure: Figure) -> float:
    return math.inf if figure is None else figure


def median(figures: Iterable[Figure]) -> float:
    return statistics.median([*map(or_worst, figures)] or [math.inf])


def total(figures: Iterable[Figure]) -> float:
    return sum(map(or_worst, figures))


def worst(figures: Iterable[Figure]) -> float:
    return max(map(or_worst, figures), default=math.inf)


def at_most(measure: str, goal: float, found: Figure) -> Target:
    return Target(measure, f"at most {goal:g}", found, or_worst(found) <= goal < math.inf)


def at_least(measure: str, goal: int, found: int) -> Target:
    return Target(measure, f"at least {goal}", found, found >= goal)
