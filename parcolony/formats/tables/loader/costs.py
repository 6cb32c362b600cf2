"""What the cells of costs mean: numbers, words, forbidden pairs and ranked choices."""

import logging
from dataclasses import replace

import numpy as np

from parcolony.formats.digits import number_text
from parcolony.formats.questions import by_value
from parcolony.formats.tables.cells import EMPTY, MARKERS
from parcolony.formats.tables.loader.column import FORBIDDEN, Column, Placed, as_costs, find, keys_of, product, unknown
from parcolony.formats.tables.loader.keys import Section, listed
from parcolony.formats.tables.loader.rows import Loading, Rows, is_number
from parcolony.formats.tables.loader.sources import Source, Sources, missing_of
from parcolony.model.arrays import places_within
from parcolony.model.errors import InputError
from parcolony.model.names import counted
from parcolony.model.pairs import cell_keys

log = logging.getLogger("parcolony")


def read_costs(sources: Sources, loading: Loading, section: Section, cells: Column | Rows) -> Placed:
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
    has_choices = any("choices" in each for each in loading.sections["tasks"])
    if has_choices and "choices" not in section:  # what holds for all tables then prices the choices alone
        given, key = section.get("rank_costs"), "rank_costs"
    if given is None:
        return ranks
    if not all(type(cost) in (int, float) and np.isfinite(cost) for cost in given):
        raise section.fault(key, f"it must have a number for each rank, not {given!r}")
    known, sources.rank_costs = np.isin(ranks.numbers, np.arange(1, len(given) + 1)), list(given)
    for index in np.argwhere(~known & ~np.isnan(ranks.numbers))[:1]:
        rank = number_text(float(ranks.numbers[tuple(index)]))
        raise InputError(f"{ranks.place(*index)}: {key} prices the ranks 1 to {len(given)}, but this is {rank}")
    return Placed(np.array([np.nan, *given])[np.where(known, ranks.numbers, 0).astype(int)], ranks.place)


def ranked_choices(sources: Sources, section: Section, tasks: Rows, agents: Rows) -> Source:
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
    numbers = costs.numbers.astype(float)
    if "factor" in section:
        numbers, sources.rank_costs = product(numbers, section.number("factor", 1)), []
    return Source(section, numbers, costs.place, (agent, task), missing_of(section, np.nan))
