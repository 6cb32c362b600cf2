"""The numbers that each table gives to pairs: costs, weights, and NaN where it forbids one."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from parcolony.formats.digits import number_text
from parcolony.formats.questions import by_value
from parcolony.formats.tables.cells import EMPTY, MARKERS
from parcolony.formats.tables.loader.column import FORBIDDEN, Column, Placed, as_costs, find, keys_of, product, unknown
from parcolony.formats.tables.loader.keys import BARS, Section, listed
from parcolony.formats.tables.loader.rows import Loading, Rows, by_resource, is_number
from parcolony.formats.tables.loader.sides import Matrix, Sides
from parcolony.formats.tables.words import NO, YES
from parcolony.model.arrays import Flags, Indices, places_within
from parcolony.model.errors import InputError
from parcolony.model.names import counted, nearest
from parcolony.model.pairs import cell_keys

log = logging.getLogger("parcolony")


@dataclass(frozen=True, eq=False)
class Source:
    """A number for each listed pair or, without a list, numbers that spread over agent × task."""

    section: Section
    numbers: np.ndarray
    place: Callable[..., str] = str  # from an index into the numbers
    pairs: tuple[Indices, Indices] | None = None
    missing: float | None = None  # for a pair that is not listed; None if the file does not say

    def at(self, agent: Indices, task: Indices) -> tuple[np.ndarray, Flags | None]:
        """The numbers of these pairs, and which of them it lacks. Indices with two axes stand for all pairs."""
        if self.pairs is None:
            rows, columns = self.numbers.shape
            is_all = agent.ndim == 2
            return self.numbers if is_all else self.numbers[agent if rows > 1 else 0, task if columns > 1 else 0], None
        if self.pairs[0] is agent:
            return self.numbers, None
        rows = self.rows(agent, task)
        return np.append(self.numbers, np.nan if self.missing is None else self.missing)[rows], rows < 0

    def rows(self, agent: Indices, task: Indices) -> Indices:
        assert self.pairs is not None
        if agent.ndim == 2:
            rows = np.full((agent.size, task.size), -1, np.int32)
            rows[self.pairs] = np.arange(len(self.numbers))
            return rows
        keys, sought = cell_keys(*self.pairs), cell_keys(agent, task)
        order = np.append(np.argsort(keys), -1).astype(np.int32)
        rows = order[np.searchsorted(keys[order[:-1]], sought)]
        return np.where(np.append(keys, -1)[rows] == sought, rows, -1)

    def cell(self, agent: int, task: int) -> str:
        if self.pairs is None:
            return self.place(agent % len(self.numbers), task % self.numbers.shape[1])
        row = int(self.rows(np.array([agent], np.int32), np.array([task], np.int32))[0])
        return self.place(row) if row >= 0 else f"{self.section.label}, which lacks agent {agent} with task {task}"


@dataclass
class Sources:
    maximize: bool
    costs: list[Source] = field(default_factory=list)  # of pairs
    extras: list[Source] = field(default_factory=list)  # what adds to a pair's cost, but says nothing of which exist
    bars: list[Source] = field(default_factory=list)  # 0 or NaN
    weights: dict[str | None, Source] = field(default_factory=dict)
    pins: list[Any] = field(default_factory=list)
    rank_costs: list[float] = field(default_factory=list)

    def add_weights(self, resource: str | None, source: Source) -> None:
        if (other := self.weights.setdefault(resource, source)) is not source:
            what = "the weights" + f" of {resource!r}" * bool(resource)
            raise InputError(f"both {other.section.label} and {source.section.label} give {what}")


def missing_of(section: Section, default: float | None = None) -> float | None:
    if isinstance(missing := section.get("missing", default), str) and missing != FORBIDDEN:
        raise section.fault("missing", f'it must be a number or "forbidden", not {missing!r}')
    return np.nan if missing == FORBIDDEN else missing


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
        numbers = _costs(sources, loading, section, column).numbers
    elif holds == "weight":
        numbers = column.meaning(section).numbers("weight", -np.inf).numbers
    else:
        if cut_off:
            raise InputError(cut_off)
        numbers = _barred(column.meaning(section).flags(holds), holds, body.source)
    if numbers.shape != (shape := (sides.agents.size, sides.tasks.size)):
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
        found = _costs(sources, loading, section, rows)
        sources.costs.append(Source(section, *found, pairs, missing_of(section)))
    for resource, value in by_resource(section["weight"]).items() if "weight" in section else ():
        found = rows.numbers(section, "weight", value, "weight", is_cost="cost" not in section)
        sources.add_weights(
            resource, Source(section, *found, pairs, None if "cost" in section else missing_of(section))
        )
    for role in (*BARS, "pinned"):
        for value in listed(section.get(role, [])):
            if isinstance(value, bool | int) or (value in ("yes", "no") and not rows.has(value)):
                flags = np.full(rows.size, bool(value) and value != "no")
            else:
                column = rows.column(section, role, value)
                own = column.meaning(section).values
                is_for_costs = "cost" in section or "weight" in section
                words = {key: own[key] for key in own if not (is_for_costs and key in YES | NO | {""})}
                flags = replace(column, values=words | column.values).flags(role)
            if role == "pinned":
                sources.pins += np.column_stack(pairs)[flags].tolist()
            else:
                lacking = 0 if role == FORBIDDEN or not np.isnan(missing_of(section, np.nan) or 0) else np.nan
                sources.bars.append(Source(section, _barred(flags, role, source), pairs=pairs, missing=lacking))
    says_nothing = {"cost", "weight", *BARS, "pinned"}.isdisjoint(section.data)
    if says_nothing or (section.get("missing") == FORBIDDEN and "cost" not in section):
        sources.bars.append(Source(section, np.broadcast_to(0.0, rows.size), pairs=pairs, missing=np.nan))


def add_lists(sources: Sources, section: Section, side: Rows, other: Rows) -> None:
    """What a list says of pairs. A cell names some of the other side, or says yes or no of all of them."""
    shape = (1, side.size) if side.kind == "task" else (side.size, 1)

    def spread(found: Placed) -> Source:
        return Source(section, found.numbers.reshape(shape), lambda *index: found.place(max(index)))

    if "cost" in section:
        sources.extras.append(spread(_costs(sources, side.loading, section, side)))
    for resource, value in by_resource(section["weight"]).items() if "weight" in section else ():
        sources.add_weights(resource, spread(side.numbers(section, "weight", value, "weight")))
    if "choices" in section:
        sources.costs.append(_choices(sources, section, side, other))
    for role in BARS:
        named = []
        for value in listed(section.get(role, [])):
            column = side.column(section, role, value, may_lack=True)
            keys = set(keys_of(column.distinct().names))
            if keys <= (YES | NO | {""}) - other.keys and keys & YES and not keys <= {*keys_of(other.names or ()), ""}:
                sources.bars.append(spread(Placed(_barred(column.flags(role), role, column.label), str)))
            else:
                named.append(_named(column, other))
        if named:
            ours, theirs = (np.concatenate(parts).astype(np.int32) for parts in zip(*named, strict=True))
            known = theirs[theirs >= 0], ours[theirs >= 0]
            pairs = known if side.kind == "task" else (known[1], known[0])
            if role == FORBIDDEN:
                sources.bars.append(Source(section, np.full(len(pairs[0]), np.nan), pairs=pairs, missing=0))
            else:
                sources.bars.append(
                    Only(
                        section,
                        np.zeros(len(pairs[0])),
                        pairs=pairs,
                        missing=np.nan,
                        side=side.kind,
                        rows_with_names=ours,
                    )
                )


@dataclass(frozen=True, eq=False)
class Only(Source):
    """The only pairs that some agents or tasks may have. One whose cell is empty may have all."""

    side: str = "task"
    rows_with_names: Any = None

    def at(self, agent: Indices, task: Indices) -> tuple[np.ndarray, Flags | None]:
        is_restricted = np.isin(task if self.side == "task" else agent, self.rows_with_names)
        return np.where(is_restricted, super().at(agent, task)[0], 0.0), None


def _named(column: Column, other: Rows) -> tuple[Any, Any]:
    """The row of each name, and its place among the other side or -1. Such a list may name people who have no part."""
    row, name, names = column.lists(other.keys)
    found = find(names, other.names or [])
    is_name = (found >= 0) | np.array([key not in NO for key in keys_of(names)], bool)
    for at in np.flatnonzero((is_name & (found < 0))[name])[:1].tolist():
        stray, kind, account = names[name[at]], other.kind, other.loading.account
        text = f"{stray!r}, in {column.place(row[at]).removeprefix(column.grid.source + ', ')}, is no {kind}"
        text += nearest(stray, other.names or ())
        reading = f"its names that are no {kind}s play no part"
        account.confirm(column.handle, column.label, f"{text}; correct it if it is misspelt", reading)
    return row[is_name[name]], found[name][is_name[name]]


def _barred(flags: Flags, role: str, source: str) -> np.ndarray:
    barred = flags == (role == FORBIDDEN)
    log.info("%s: %s marked as forbidden", source, counted(int(barred.sum()), "pair"))
    return np.where(barred, np.nan, 0.0)


def _costs(sources: Sources, loading: Loading, section: Section, cells: Column | Rows) -> Placed:
    if isinstance(cells, Rows):
        if isinstance(value := section["cost"], list) or (is_number(value) and not cells.has(value)):
            return as_costs(cells.numbers(section, "cost", value, "cost", is_cost=True), sources.maximize)
        cells = cells.column(section, "cost", value)
    column = cells.meaning(section, loading.shelf.options.forbidden)
    found = as_costs(replace(column, factor=1).numbers("cost"), sources.maximize)
    found = found if "choices" in section else _priced(sources, loading, section, found)
    source = column.grid.source
    empty = 0 if "" in column.values else int((column.grid.cells.kinds[column.codes] == EMPTY).sum())
    if empty:
        loading.account.assume(source, f"found {counted(empty, 'empty cost cell')}; such pairs are forbidden")
    if marked := int(np.isnan(found.numbers).sum()) - empty:
        log.info("%s: %s marked as forbidden", source, counted(marked, "pair"))
    if column.factor == 1:
        return found
    sources.rank_costs = []
    return found._replace(numbers=product(found.numbers, column.factor))


def _priced(sources: Sources, loading: Loading, section: Section, ranks: Placed) -> Placed:
    """The cost of each rank, if any are given."""
    given, key = loading.shelf.options.rank_costs, "--rank-costs"
    if given is None:
        given, key = section.get("rank_costs", loading.top.get("rank_costs")), "rank_costs"
    if given is None:
        return ranks
    if not all(type(cost) in (int, float) and np.isfinite(cost) for cost in given):
        raise section.fault(key, f"it must have a number for each rank, not {given!r}")
    known, sources.rank_costs = np.isin(ranks.numbers, np.arange(1, len(given) + 1)), list(given)
    for index in np.argwhere(~known & ~np.isnan(ranks.numbers))[:1]:
        rank = number_text(float(ranks.numbers[tuple(index)]))
        raise InputError(f"{ranks.place(*index)}: {key} prices the ranks 1 to {len(given)}, but this is {rank}")
    return Placed(np.array([np.nan, *given])[np.where(known, ranks.numbers, 0).astype(int)], ranks.place)


def _choices(sources: Sources, section: Section, tasks: Rows, agents: Rows) -> Source:
    """An empty cell keeps its rank. In a table without a header, no row need be long enough for the last choices."""
    loading, headers = tasks.loading, listed(section["choices"])
    if section.get("header") is False:
        headers = headers[:1] + [header for header in headers[1:] if tasks.has(header) or not str(header).isupper()]
    columns = [tasks.column(section, "choices", header) for header in headers or [None]]
    parts, before = [], np.zeros(tasks.size, np.int64)
    for at, column in enumerate(columns):
        row, name, names = column.lists(agents.keys, keep_empty=True)
        found, counts = find(names, agents.names or []), np.bincount(row, minlength=tasks.size)
        nothing = {
            "",
            *MARKERS,
            *(key for key, value in column.meaning(section).values.items() if value in ("", FORBIDDEN)),
        }
        for stray in np.flatnonzero(found < 0).tolist():
            if keys_of([names[stray]])[0] not in nothing:
                cause = unknown(names[stray], "the choice", agents.source, agents.names)
                raise InputError(f"{column.place(int(row[name == stray][0]))}: {cause}")
        rank, agent = before[row] + places_within(counts) + 1, found[name]
        parts.append(np.array([agent, row, rank, np.full(len(row), at)], np.int32)[:, agent >= 0])
        before += counts
    chosen = np.concatenate(parts, axis=1)
    agent, task, rank, column_of = chosen[:, np.unique(cell_keys(*chosen[:2]), return_index=True)[1]]
    account, first = loading.account, columns[0]
    if repeats := chosen.shape[1] - len(agent):
        account.assume(
            first.grid.source, f"a choice is repeated ({counted(repeats, 'time')} in all); the better rank counts"
        )
    for row in np.flatnonzero(np.bincount(task, minlength=tasks.size) == 0)[: "missing" not in section].tolist():
        if account.is_stated and (tasks.names or [""] * tasks.size)[row].startswith("#"):
            raise InputError(f'{first.place(row)}: nothing is chosen; if the line is a comment, say comment = "#"')
        text = "nothing is chosen; if this is no task, remove it"
        account.confirm(first.handle, first.place(row), text, "no agent may take a task that chose none")
    ranks = Placed(rank, lambda at: columns[column_of[at]].place(int(task[at])))
    sources.rank_costs = list(range(1, rank.max(initial=0) + 1))
    if (costs := _priced(sources, loading, section, ranks)) is ranks and sources.maximize:
        answer = by_value(
            "to make a first choice worth most", "--rank-costs", ",".join(map(str, sources.rank_costs[::-1]))
        )
        text = (
            "--maximize would favour the last choices; leave it out, or give their worth"
            + " as rank_costs" * account.is_stated
        )
        account.ask(first.grid.source, text, answer)
    return Source(section, costs.numbers.astype(float), costs.place, (agent, task), missing_of(section, np.nan))
