"""What matrices and tables of pairs say of pairs."""

import logging
from dataclasses import replace

import numpy as np

from parcolony.formats.tables.loader.column import FORBIDDEN, Column
from parcolony.formats.tables.loader.costs import read_costs
from parcolony.formats.tables.loader.keys import BARS, Section, listed
from parcolony.formats.tables.loader.rows import Rows, by_resource
from parcolony.formats.tables.loader.sides import Matrix, Sides
from parcolony.formats.tables.loader.sources import Source, Sources, missing_of
from parcolony.formats.tables.words import NO, YES
from parcolony.model.arrays import Flags, Indices
from parcolony.model.errors import InputError
from parcolony.model.names import counted
from parcolony.model.size import check_size

log = logging.getLogger("parcolony")


def add_matrix(sources: Sources, matrix: Matrix, sides: Sides) -> None:
    loading, section, body, holds = sides.agents.loading, matrix.section, matrix.table.body, matrix.section["holds"]
    lines, is_turned = [np.arange(len(body.codes)), np.array(matrix.columns)], section["rows"] == "tasks"
    agents, tasks = matrix.places["agent"], matrix.places["task"]
    for axis, places in enumerate((tasks, agents) if is_turned else (agents, tasks)):
        lines[axis] = lines[axis][np.argsort(places)]
    codes = body.codes[np.ix_(*lines)]

    def place(*index: int) -> str:
        row, column = index[::-1] if is_turned else index
        return body.place(lines[0][row], lines[1][column])

    cut_off = loading.cut_off(matrix.table, max(matrix.columns))
    column = Column(body, codes.T if is_turned else codes, place, loading.reader(matrix.table), cut_off=cut_off)
    missing = missing_of(section, 0 if holds == FORBIDDEN else None)
    if holds == "cost":
        numbers = read_costs(sources, loading, section, column).numbers
    elif holds == "weight":
        numbers = column.meaning(section).numbers("weight", -np.inf).numbers
    else:
        if cut_off:
            raise InputError(cut_off)
        numbers = barred(column.meaning(section).flags(holds), holds, body.source)
    if numbers.shape != (shape := (sides.agents.size, sides.tasks.size)):
        check_size(*shape)
        whole, known = np.full(shape, missing, numbers.dtype), (np.sort(agents), np.sort(tasks))
        whole[np.ix_(*known)] = numbers
        source = Source(section, whole, lambda *index: place(*map(_nearest_place, known, index)))
    else:
        source = Source(section, numbers, place)
    if holds == "weight":
        sources.add_weights(section.get("resource"), source)
    else:
        (sources.costs if holds == "cost" else sources.bars).append(source)


def _nearest_place(known: Indices, index: int) -> int:
    return min(int(np.searchsorted(known, index)), len(known) - 1)


def add_pairs(sources: Sources, section: Section, rows: Rows) -> None:
    """A table that only forbids or pins says nothing of the pairs that it lacks. Any other lists those that exist."""
    (_, task), (_, agent) = rows.sides
    pairs, loading, source = (agent, task), rows.loading, rows.holders[0].table.grid.source
    if "cost" in section:
        found = read_costs(sources, loading, section, rows)
        sources.costs.append(Source(section, *found, pairs, missing_of(section)))
    for resource, value in by_resource(section["weight"]).items() if "weight" in section else ():
        found = rows.numbers(section, "weight", value, "weight", is_cost="cost" not in section)
        sources.add_weights(
            resource, Source(section, *found, pairs, None if "cost" in section else missing_of(section))
        )
    for role in (*BARS, "pinned"):
        for value in listed(section.get(role, [])):
            if type(value) is int and (value not in (0, 1) or (role == FORBIDDEN and "cost" in section)):
                hint = f'; if a cost of {value} forbids its pair, say values = {{ {value} = "forbidden" }}'
                raise section.fault(role, "it must be a column, or true for every row" + hint * (role == FORBIDDEN))
            if isinstance(value, bool | int) or (value in ("yes", "no") and not rows.has(value)):
                flags = np.full(rows.size, bool(value) and value != "no")
            else:
                column = rows.column(section, role, value)
                own = column.meaning(section).values
                # A bid of yes that costs 2 says nothing about the yes in a column of conflicts beside it.
                is_beside = section.get("cost", section.get("weight", value)) != value
                words = {key: own[key] for key in own if not (is_beside and key in YES | NO | {""})}
                flags = replace(column, values=words | column.values).flags(role)
            if role == "pinned":
                sources.pins += np.column_stack(pairs)[flags].tolist()
            else:
                lacking = 0 if role == FORBIDDEN or not np.isnan(missing_of(section, np.nan) or 0) else np.nan
                sources.bars.append(Source(section, barred(flags, role, source), pairs=pairs, missing=lacking))
    says_nothing = {"cost", "weight", *BARS, "pinned"}.isdisjoint(section.data)
    if says_nothing or (section.get("missing") == FORBIDDEN and "cost" not in section):
        sources.bars.append(Source(section, np.broadcast_to(0.0, rows.size), pairs=pairs, missing=np.nan))


def barred(flags: Flags, role: str, source: str) -> np.ndarray:
    is_barred = flags == (role == FORBIDDEN)
    log.info("%s: %s marked as forbidden", source, counted(int(is_barred.sum()), "pair"))
    return np.where(is_barred, np.nan, 0.0)
