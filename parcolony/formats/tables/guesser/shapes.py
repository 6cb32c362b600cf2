"""Whether a table lists agents, tasks or pairs, or is a matrix."""

from dataclasses import replace

from parcolony.formats.options import Options
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import NUMBER
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.guesser import vocabulary as words
from parcolony.formats.tables.guesser.choices import ask_of_ranking, possible_choices, stated_choices
from parcolony.formats.tables.guesser.listing import SAMPLE, WIDEST, Listing, keys_in
from parcolony.formats.tables.guesser.lists import Clues, ask_of_header, mentioned, open_list
from parcolony.formats.tables.guesser.pairs import open_pairs, price_columns, repeats_in
from parcolony.formats.tables.guesser.sheets import Tables
from parcolony.formats.tables.guesser.vocabulary import heads_names, resource_key, without_question
from parcolony.formats.tables.loader.column import keys_of
from parcolony.formats.tables.words import only


def open_agents(grid: Grid, tables: Tables, options: Options, account: Account) -> Listing:
    others = [other for other in (tables.main, *tables.weights) if other]
    titles = {other.title for other in tables.weights}
    for other in filter(None, (tables.tasks or tables.main, *tables.weights)):
        titles |= keys_in(other, other.codes[0, 1:WIDEST]) | keys_in(other, other.codes[1:WIDEST, 0])
    resources = {resource_key(title) for title in titles if not title.isdigit()}
    clues = Clues(options, set().union(*map(mentioned, others)), resources, width=max(len(tables.weights), 1))
    agents = open_list("agent", grid, clues)
    is_numbered = any(other.texts(other.codes[0, :3]) == ["0", "1", "2"] for other in others)
    if is_numbered and agents.grid.texts(agents.grid.codes[0]) == ["0"]:  # pandas heads a nameless column so
        agents = replace(agents, headed=True)
    ask_of_header(agents, clues, account)
    return agents


def as_listing(grid: Grid, is_tasks: bool, agents: Listing | None, clues: Clues, account: Account) -> Listing | None:
    """The first table as a long table or a list of tasks, or None if it is a matrix."""
    if pairs := open_pairs(grid, agents, clues.options, account):
        # With one row a task there is nothing to choose, so it is a list of tasks that mentions agents.
        [agent], [task] = pairs.columns("agent"), pairs.columns("task")
        if not agents or pairs.told(agent) or repeats_in(pairs, task) or (price_columns(pairs) and not is_tasks):
            return pairs
    tasks = open_list("task", grid, clues)
    tasks.give("choice", stated_choices(tasks, clues.agents))
    is_likely = is_tasks or possible_choices(tasks, clues.agents) or _has_own_amounts(tasks, clues)
    if not (pairs or tasks.columns("choice") or (is_likely and not _is_headed_by_agents(tasks, clues))):
        return None
    ask_of_header(tasks, clues, account)
    ask_of_ranking(tasks, account)
    return tasks


def as_list_of_weights(grid: Grid, agents: Listing | None, clues: Clues) -> Listing | None:
    """A table with one line of numbers, or one for each resource, has the same weights for all agents."""
    tasks = open_list("task", grid, clues)
    if agents is None or _is_headed_by_agents(tasks, clues):
        return None
    is_stated, numeric = _has_own_amounts(tasks, clues), list(filter(tasks.is_numeric, tasks.free()))
    if is_stated and len(tasks.amounts()) > 1:
        return tasks
    for at in filter(tasks.is_numeric, tasks.columns("task")):
        # Numbers are no names without a sign of it, or a matrix of two lines would pass for a list.
        is_known = heads_names(tasks.header[at], loosely=True) or (
            not tasks.grid.is_turned and tasks.keys(at) <= clues.names
        )
        if not tasks.headed or (tasks.header[at] and (not is_known or (tasks.grid.kinds[0] == NUMBER).any())):
            return None
    tasks.give("weight", numeric if len(numeric) == 1 else tasks.amounts())
    is_for_all = clues.agents.isdisjoint(key for key in keys_of(tasks.titles("weight")) if not key.isdigit())
    is_one_line = len(tasks.columns("weight")) == 1 and (is_stated or len(agents.body.codes) > 1)
    return tasks if is_one_line and is_for_all else None


def _is_headed_by_agents(tasks: Listing, clues: Clues) -> bool:
    """Whether agents head its rows or columns. Under "job, hours" they are tasks, though machines have those names."""
    grid, names = tasks.grid, {name for name in clues.agents if not name.isdigit()}
    has_amounts = _has_own_amounts(tasks, clues) or tasks.amounts(lambda title: only(title, words.AMOUNT))
    are_tasks = any(only(title, words.LIKE_TASK) for title in tasks.titles("task")) and has_amounts
    edges = [grid.codes[0]] if are_tasks else [grid.codes[0], grid.codes[:, 0]]
    found = [names & {*keys_of(without_question(grid.texts(edge[:SAMPLE]), names.__contains__))} for edge in edges]
    inner = grid.part(slice(1, SAMPLE), slice(1, WIDEST))
    is_form = not (inner.kinds == NUMBER).any() and names & keys_in(inner, inner.codes)
    return not is_form and any(2 * len(keys) >= min(len(names), SAMPLE) > 0 for keys in found)


def _has_own_amounts(tasks: Listing, clues: Clues) -> bool:
    """Whether most of its numbers are headed as a task's weight or value."""
    amounts = tasks.amounts()
    stated = tasks.amounts(
        lambda title: only(title, words.COST | words.GAIN | words.WEIGHT) or resource_key(title) in clues.resources
    )
    stated += [column for column in amounts if tasks.told(column) in ("weight", "cost")]
    return 2 * len(set(stated)) >= len(amounts) > 0
