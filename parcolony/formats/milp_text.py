"""A mixed-integer program as the lines of a file, in free MPS or in CPLEX's LP format."""

import logging
from collections.abc import Iterable, Iterator
from itertools import compress

from parcolony.formats.milp_model import Milp

log = logging.getLogger("parcolony")

NEGATED = "the MPS file minimizes the negated objective, so a solver reports -10 for a profit of 10"
LINE_WIDTH = 250  # an LP line ends after the term that passes this, which keeps it within CPLEX's 560 letters
ROW_TYPES = {"<=": "L", ">=": "G", "=": "E"}


def mps_lines(model: Milp) -> Iterator[str]:
    """Always a minimisation, since CBC ignores an OBJSENSE section and GLPK refuses it."""
    objective, sign = ("negated_objective", -1) if model.maximize else ("objective", 1)
    yield from _remarks("*", [*model.remarks, *[NEGATED] * model.maximize])
    yield from ("NAME parcolony", "ROWS", f" N {objective}")
    yield from (f" {ROW_TYPES[sense]} {row}" for row, sense in zip(model.rows, model.senses, strict=True))
    yield "COLUMNS"
    marked = False
    for name, cost, binary, (rows, values) in zip(
        model.columns, model.cost.tolist(), model.binary.tolist(), model.by_column(), strict=True
    ):
        if binary != marked:
            yield _marker(marked := binary)
        yield f"    {name} {objective} {_number(sign * cost)}"
        yield from (f"    {name} {model.rows[row]} {_number(value)}" for row, value in zip(rows, values, strict=True))
    if marked:
        yield _marker(False)
    yield "RHS"
    yield from (f"    RHS {row} {_number(side)}" for row, side in zip(model.rows, model.sides, strict=True) if side)
    yield "BOUNDS"
    yield from (f" UP BOUND {name} 1" for name in compress(model.columns, model.binary))
    yield from (f" FR BOUND {name}" for name in model.free)
    yield "ENDATA"


def lp_lines(model: Milp) -> Iterator[str]:
    yield from _remarks("\\", model.remarks)
    yield "Maximize" if model.maximize else "Minimize"
    yield from _sum(model, "objective", range(len(model.columns)), model.cost.tolist(), "")
    yield "Subject To"
    for row, sense, side, (columns, values) in zip(model.rows, model.senses, model.sides, model.by_row(), strict=True):
        yield from _sum(model, row, columns, values, f" {sense} {_number(side)}")
    if model.free:
        yield from ("Bounds", *(f" {name} free" for name in model.free))
    yield "Binaries"
    yield from (f" {name}" for name in compress(model.columns, model.binary))
    yield "End"


def _remarks(mark: str, remarks: list[str]) -> Iterator[str]:
    """The user hears each too."""
    for remark in remarks:
        log.warning("%s", remark)
        yield f"{mark} {remark}"


def _marker(opening: bool) -> str:
    return f"    MARKER 'MARKER' '{'INTORG' if opening else 'INTEND'}'"


def _sum(model: Milp, title: str, columns: Iterable[int], values: list[float], ending: str) -> Iterator[str]:
    line = f" {title}:"
    if not values:  # the format has no empty sum
        line += f" 0 {model.columns[0] if model.columns else 'nothing'}"
    for column, value in zip(columns, values, strict=True):
        if len(line) > LINE_WIDTH:
            yield line
            line = " "
        line += f" {'-' if value < 0 else '+'} {_number(abs(value))} {model.columns[column]}"
    yield line + ending


def _number(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0")
