"""From the tables of a problem to the role of everything in them."""

from dataclasses import replace

from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.guesser.capacities import settle_capacities
from parcolony.formats.tables.guesser.fit import choose
from parcolony.formats.tables.guesser.headings import Context
from parcolony.formats.tables.guesser.listing import OTHER, Listing
from parcolony.formats.tables.guesser.lists import Clues, ask_of_header, mentioned, open_list
from parcolony.formats.tables.guesser.matrix import readings
from parcolony.formats.tables.guesser.reading import Reading, Weights
from parcolony.formats.tables.guesser.roles import give_costs_and_weights, give_stated, infer, resources_of, suggested
from parcolony.formats.tables.guesser.shapes import as_list_of_weights, as_listing, open_agents
from parcolony.formats.tables.guesser.sheets import Tables
from parcolony.formats.tables.guesser.vocabulary import resource_key
from parcolony.formats.tables.loader.column import keys_of
from parcolony.model.errors import InputError


def guess(tables: Tables, reading: Reading) -> None:
    """It fills in `reading` as it goes, so that `inspect` can show what was understood of tables that are refused."""
    account = reading.account
    if tables.agents:
        reading.agents = open_agents(tables.agents, tables, reading.options, account)
        give_stated(reading.agents)
    agents, matrices = reading.agents, list[tuple[Grid, str]]()
    clues = Clues(reading.options, set(), resources_of(agents), set(agents.names if agents else ()))
    if first := tables.main or tables.tasks:
        if listing := as_listing(first, first is tables.tasks, agents, clues, account):
            reading.lists.append(listing)
        else:
            matrices.append((first, "cost"))
        header = keys_of(listing.header) if listing else []
        clues = replace(clues, names=mentioned(first).difference(clues.agents, header))
    if tables.main and tables.tasks:
        reading.lists.append(open_list("task", tables.tasks, clues))
        ask_of_header(reading.lists[-1], clues, account)
    weighing = {grid: as_list_of_weights(grid, agents, clues) for grid in tables.weights}
    reading.lists += filter(None, weighing.values())
    for listing in reading.lists:
        give_stated(listing)
        give_costs_and_weights(listing, agents)
    if matrices := matrices + [(grid, "weight") for grid in tables.weights if not weighing[grid]]:
        _lay_out(matrices, bool(tables.weights), reading)
    _infer(reading, bool(tables.weights))
    _gather_weights(tables.weights, weighing, reading)
    settle_capacities(reading)


def _lay_out(grids: list[tuple[Grid, str]], has_weights: bool, reading: Reading) -> None:
    for listing in [each for each in reading.lists if each.kind == "pair" or each.columns("choice")][:1]:
        raise InputError(f"{listing.grid.source} lists pairs, so weights belong in it, not in {grids[0][0].source}")
    listed = [set(listing.names) for listing in reading.listings if listing.names]
    context = Context(reading.options, reading.agents, listed, [], has_weights or bool(reading.titles("weight")))
    contexts = [replace(context, others=[other for other, _ in grids if other is not grid]) for grid, _ in grids]
    ways = [list(readings(*each, context)) for each, context in zip(grids, contexts, strict=True)]
    reading.matrices = choose(ways, reading.listings, reading.account)
    for matrix, context in zip(reading.matrices, contexts, strict=True):
        reading.margins += [matrix.listing(kind, context) for kind in OTHER]


def _infer(reading: Reading, has_weights: bool) -> None:
    """The costs and weights that no table states. A task's own value matters only if it may be left out."""
    options, account = reading.options, reading.account
    for listing in reading.lists:
        if listing.kind == "pair" and reading.lacks_costs:
            infer(listing, "cost", account)
        if not (has_weights or reading.titles("weight") or listing.columns("choice")):
            if options.maximize and reading.lacks_costs and not suggested(listing, "weight"):
                continue  # its numbers may as well be the profits as the weights, so they are asked about
            infer(listing, "weight", account, reading.agents)
        if reading.lacks_costs and (options.maximize or options.unassigned_cost is not None):
            infer(listing, "cost", account)


def _gather_weights(grids: list[Grid], weighing: dict[Grid, Listing | None], reading: Reading) -> None:
    """In the order of their files, each of which gives its title to a resource that no header names."""
    matrices, resources = (each for each in reading.matrices if each.holds == "weight"), resources_of(reading.agents)
    header = reading.agents.header if reading.agents and reading.costs else []
    order = {resource_key(title): at for at, title in enumerate(header)}  # of several resources in one file
    for grid in grids:
        if listing := weighing[grid]:
            keys = {column: resource_key(listing.header[column]) for column in listing.columns("weight")}
            for column in sorted(keys, key=lambda column: order.get(keys[column], 0)):
                is_named = len(keys) > 1 or keys[column] in resources
                reading.weights.append(Weights(listing.header[column] if is_named else grid.title, listing, column))
        else:
            reading.weights.append(Weights(grid.title, next(matrices)))
    for listing in [each for each in reading.listings if each not in weighing.values()]:
        reading.weights += [Weights(listing.header[at], listing, at) for at in listing.columns("weight")]
