"""Which table has the capacities, and how its columns pair with the weights."""

from parcolony.formats.tables.account import REPEATS, Account
from parcolony.formats.tables.cells import NUMBER
from parcolony.formats.tables.guesser import vocabulary as words
from parcolony.formats.tables.guesser.listing import Listing
from parcolony.formats.tables.guesser.margins import is_repeated
from parcolony.formats.tables.guesser.reading import Reading
from parcolony.formats.tables.guesser.roles import give_capacities
from parcolony.formats.tables.guesser.vocabulary import resource_key, resource_of, role_of
from parcolony.formats.tables.words import has, only, words_of
from parcolony.model.errors import InputError
from parcolony.model.names import match_names

LOAD_LIMITS = ("capacity", "min_load", "min_load_if_used")


def settle_capacities(reading: Reading) -> None:
    agents, account, titles = reading.agents, reading.account, [weights.title for weights in reading.weights]
    long_tables = [listing for listing in reading.lists if listing.kind == "pair"]
    for listing in [agents] if agents else long_tables:
        give_capacities(listing, titles, account)
    if agents:  # other capacities then repeat theirs, or are refused below
        for pairs in long_tables:
            pairs.give("capacity", pairs.free(lambda title: role_of(title) == "capacity"))
        for margin, at in [(each, column) for each in reading.margins for column in each.columns("capacity")]:
            if is_repeated(margin.body.cells.values[margin.body.codes[:, at]], margin.names, agents):
                margin.roles[at] = REPEATS
    if not (holders := [listing for listing in reading.listings if listing.columns("capacity")]):
        return
    holder, *others = holders
    for other in others[:1]:
        raise InputError(
            f"both {other.place(other.columns('capacity')[0])} and {holder.grid.source} give capacities; remove one, "
            "or use --column ignore=HEADER; if that line is a task, use --column task=HEADER"
        )
    columns = holder.columns("capacity")
    if len(columns) != max(len(titles), 1):
        have = f"the weights are {', '.join(map(repr, titles[:5]))}" if titles else "there are no weights"
        raise InputError(
            f"{holder.grid.source} has capacities under {holder.listed(columns)}, but {have}; each resource needs one "
            "of each, so choose with --column capacity=HEADER or --column ignore=HEADER"
        )
    _check_bare(holder, reading)
    if len(titles) == 1:
        _ask_of_head_counts(reading, titles[0])
    reading.capacities = [(holder, columns[at]) for at in _order(holder, titles, account)]


def _ask_of_head_counts(reading: Reading, weights: str) -> None:
    """Beside jobs that have hours, "max jobs" or "min jobs" counts jobs, but would be read as a number of hours."""
    headed = [word for title in reading.titles("task") for word in words_of(title) if word in words.LIKE_TASK]
    nouns = frozenset(["task", "job", *headed]).difference(words_of(weights))
    for listing in reading.listings:
        for column in [column for role in LOAD_LIMITS for column in listing.columns(role)]:
            title = listing.header[column]
            if has(title, nouns) and not has(title, words.AMOUNT | words.WEIGHT) and not listing.told(column):
                text = "it seems to count tasks, but they have weights; a limit on their number takes a problem file"
                reading.account.confirm(title, listing.place(column), text, f"it is in the unit of {weights!r}")


def _check_bare(agents: Listing, reading: Reading) -> None:
    """Capacities that are only numbers show neither their names nor their way up."""
    grid = agents.grid
    if agents.headed or not (grid.kinds == NUMBER).all():
        return
    is_split = agents.names and grid.delimiter == "," and reading.options.decimal != "point"
    if is_split and reading.matrices and not any(matrix.agents.names for matrix in reading.matrices):
        raise InputError(
            f"{grid.source} has more numbers than one for each agent and resource, and no other table names agents by "
            "its first; if its commas are decimal marks, use --decimal comma, and else give it a header"
        )
    if len(grid.rows) == len(grid.columns) > 1 and (not agents.names or reading.lacks_costs):
        text = "it can be read either way up; name the agents in it"
        reading.account.confirm("rows", grid.source, text, "its rows are the agents")


def _order(holder: Listing, titles: list[str], account: Account) -> list[int]:
    """For each title of weights, its place among the capacities."""
    headers, source = holder.titles("capacity"), holder.grid.source
    if len(titles) < 2:
        return [0]
    if set(map(resource_key, headers)) & set(map(resource_key, titles)):
        spare = [title for title in titles if resource_key(title) not in map(resource_key, headers)]
        # A plain "capacity" is that of the one resource that has none.
        headers = [spare[0] if len(spare) == 1 and only(each, words.CAPACITY) else each for each in headers]
        return match_names("resource", [*map(resource_of, headers)], [*map(resource_of, titles)], source, "the weights")
    text = "no name pairs its capacities with the weights; head each as its weights are called"
    reading = f"its capacities are those of {', '.join(map(repr, titles))}, in that order"
    account.confirm(holder.grid.title, source, text, reading)
    return list(range(len(titles)))


def refuse_without_capacities(reading: Reading) -> None:
    if reading.agents is None and not reading.matrices and all(each.kind == "task" for each in reading.lists):
        raise InputError(f"{reading.source} lists tasks, so the agents are missing; give them with --agents")
    if not (reading.capacities or reading.options.seeks_peak):
        raise InputError(
            f"{reading.agents.grid.source if reading.agents else reading.source} has no capacities; head a row or "
            "column capacity, name one with --column capacity=HEADER, or give them with --agents or --capacities"
        )
