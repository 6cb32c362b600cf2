"""The numbers of lists: a long table, ranked choices, or just agents and tasks. They become a list of pairs."""

import logging
from typing import NamedTuple

import numpy as np

from parcolony.formats.options import Options
from parcolony.formats.questions import by_value
from parcolony.formats.tables.assemble import Draft, listed_names, rows_for, stacked
from parcolony.formats.tables.choices import read_choices
from parcolony.formats.tables.costs import is_forbidden, priced, read_cost_column
from parcolony.formats.tables.names import Body, Named, Placed, name_keys
from parcolony.formats.tables.roles.decide import Roles
from parcolony.formats.tables.roles.listing import Listing
from parcolony.formats.tables.roles.resources import ask_of_order, pair_resources, resource_names
from parcolony.formats.tables.values import NumberReader
from parcolony.model.arrays import Indices
from parcolony.model.errors import InputError
from parcolony.model.names import counted
from parcolony.model.size import check_size

log = logging.getLogger("parcolony")


class Side(NamedTuple):
    """The agents or the tasks."""

    names: list[str] | None
    size: int
    of_pair: Indices


def read_lists(roles: Roles, reader: NumberReader, options: Options) -> Draft:
    source, weight_titles = (roles.pairs or roles.tasks[0]).grid.source, roles.titles("weight")
    long = roles.pairs if roles.pairs and roles.pairs.kind == "pair" else None
    draft = Draft(source, {}, rows=long and long.body.rows)
    if long:
        check_size(1, 1, max(len(weight_titles), 1), len(long.body.codes))
        agents = _side("agent", long, roles.agents, reader)
        tasks = _side("task", long, next(iter(roles.tasks), None), reader)
    else:
        assert roles.agents is not None
        agents, tasks, ranks = _pairs_of_lists(roles.agents, roles.tasks[0], reader, max(len(weight_titles), 1))
        if ranks:
            draft.placed["cost"], draft.ranks = priced(ranks, options), int(ranks.numbers.max(initial=0))
            if options.maximize and options.rank_costs is None:
                worths = ",".join(map(str, range(draft.ranks, 0, -1)))
                answer = by_value("to make a first choice worth most", "--rank-costs", worths)
                reader.account.ask(
                    source, "--maximize would favour the last choices; leave it out, or give their worth", answer
                )

    weights = []
    for listing in filter(lambda listing: listing is not roles.agents, roles.listings()):
        body, here = Body(listing.body, reader), listing.grid.source
        of_task = None if listing is long else rows_for(listing, reader, tasks.names, tasks.size, source)
        of_pair = None if of_task is None else of_task[tasks.of_pair]
        weights += [body.numbers(column, "weight").take(of_pair) for column in listing.columns("weight")]
        if (column := listing.column("cost")) is not None:
            costs = read_cost_column(listing, column, body, options)
            draft.give("cost", costs.take(of_pair), here)
        if (column := listing.column("unassigned_cost")) is not None:
            found = (
                _one_each(body, column, "cost", tasks)
                if listing is long
                else body.numbers(column, "cost").take(of_task)
            )
            draft.give("unassigned_cost", found, here)
    if "cost" not in draft.placed:
        if not options.ignores_costs:
            log.info("there are no costs, so no pair is better than another")
        draft.placed["cost"] = Placed(np.zeros(len(tasks.of_pair)), str)
    if weights:
        draft.placed["weight"] = stacked(weights)
        if options.forbidden:
            cost, numbers = draft.placed["cost"].numbers, draft.placed["weight"].numbers
            numbers[(cost != cost) & is_forbidden(numbers, options)] = np.nan

    draft.placed["capacity"], resources = _capacities(roles, agents, reader)
    draft.plain = {"agent": agents.of_pair, "task": tasks.of_pair, "agents": agents.names, "tasks": tasks.names}
    draft.plain["resources"] = resources
    if absent := max(agents.size * tasks.size - len(tasks.of_pair), 0):
        log.info("%s: %s not listed, and so forbidden", source, counted(absent, "pair"))
    return draft


def _capacities(roles: Roles, agents: Side, reader: NumberReader) -> tuple[Placed, list[str] | None]:
    """Resource × agent, and the names of the resources."""
    titles = roles.titles("weight")
    holder = next((listing for listing in roles.listings() if listing.columns("capacity")), None)
    if holder is None:
        return Placed(np.full((max(len(titles), 1), agents.size), np.inf), lambda *_: ""), None
    order, is_guessed = pair_resources(titles, holder.titles("capacity"), holder.grid.source)
    if is_guessed:
        ask_of_order(titles, holder.grid, reader.account)
    body, columns = Body(holder.body, reader), [holder.columns("capacity")[at] for at in order or [0]]
    layers = [
        _one_each(body, at, "capacity", agents) if holder.kind == "pair" else body.numbers(at, "capacity")
        for at in columns
    ]
    return stacked(layers), resource_names(titles, [holder.header[column] for column in columns])


def _side(kind: str, long: Listing, listing: Listing | None, reader: NumberReader) -> Side:
    """The agents or tasks of a long table, in the order of their own list. That may have some that no row mentions."""
    [column] = long.columns(kind)
    found, of_row = Body(long.body, reader).names(column, kind)
    if listing is None:
        return Side(found, len(found), of_row)
    names = listed_names(listing, reader)
    if names is None:
        raise InputError(
            f"{listing.grid.source} must have a row for each {kind} of {long.grid.source}, such as {found[0]!r}, "
            "with its name"
        )
    position = dict(zip(name_keys(names), range(len(names)), strict=True))
    placed = np.array([position.get(key, -1) for key in name_keys(found)], np.int32)
    for at in np.flatnonzero(placed < 0)[:1]:
        place = long.body.place(int((of_row == at).argmax()), column)
        raise InputError(f"{place}: {kind} {found[at]!r} is not in {listing.grid.source}")
    return Side(names, len(names), placed[of_row])


def _pairs_of_lists(
    agents: Listing, tasks: Listing, reader: NumberReader, resources: int
) -> tuple[Side, Side, Placed | None]:
    """The pairs that the tasks chose, with their ranks, or else all pairs."""
    sizes, ranks = (len(agents.body.codes), len(tasks.body.codes)), None
    names = listed_names(agents, reader), listed_names(tasks, reader)
    if tasks.columns("choice"):
        agent, task, ranks = read_choices(tasks, names[0] or [], agents.grid.source, reader.account)
    else:
        check_size(*sizes, resources)
        task, agent = np.divmod(np.arange(sizes[0] * sizes[1], dtype=np.int32), sizes[0])
    return Side(names[0], sizes[0], agent), Side(names[1], sizes[1], task), ranks


def _one_each(body: Body, column: int, field: str, owners: Side) -> Placed:
    assert owners.names is not None
    return body.one_each(column, field, Named(owners.names, owners.of_pair))
