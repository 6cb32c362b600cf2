"""Long tables, which have a row for each pair."""

from collections.abc import Set

import numpy as np

from parcolony.formats.options import Options
from parcolony.formats.questions import by_role, by_value
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import NUMBER, TEXT
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.guesser.listing import WIDEST, Listing, keys_in
from parcolony.formats.tables.guesser.rules import rule_of
from parcolony.formats.tables.guesser.vocabulary import DETAIL, LABEL, axis_of, heads_names, role_of
from parcolony.formats.tables.words import has

LARGE_ID = 100  # smaller numbers fill a column of costs by chance


def has_long_header(grid: Grid) -> bool:
    return {"agent", "task"} <= {axis_of(title) for title in grid.texts(grid.codes[0, :WIDEST]) if heads_names(title)}


def open_pairs(grid: Grid, agents: Listing | None, options: Options, account: Account) -> Listing | None:
    """The table with its columns of agents and tasks, if it has them either way up."""
    names = set(agents.names) if agents else set()
    for way in (grid, grid.turned())[: 1 + (len(grid.rows) <= WIDEST)]:
        is_number = (way.kinds[0] == NUMBER) & (way.kinds[:2][-1] != TEXT)
        is_data = is_number.any() or names & keys_in(way, way.codes[0, :WIDEST])
        pairs = Listing("pair", way, has_long_header(way) or not is_data, options)
        for kind in ("agent", "task"):
            pairs.give(kind, [column for column in range(len(way.columns))[:WIDEST] if pairs.told(column) == kind])
        is_stated = has_long_header(way) or len(set(pairs.roles.values())) == 2
        found = pairs.columns("agent") or _agent_columns(pairs, agents, names) or _numbered(pairs, names, account)
        is_priced = bool(price_columns(pairs))
        if not found or (len(found) > 1 and not (is_stated or (is_priced and pairs.is_numeric(found[0])))):
            continue
        pairs.give_single("agent", found)
        [agent], found = pairs.columns("agent"), pairs.columns("task") or _task_columns(pairs)
        is_headed = is_priced and any(heads_names(pairs.header[at], loosely=True) for at in found)
        is_named = bool(names) or pairs.is_worded(agent)
        if found and (
            is_stated or is_headed or (is_named and repeats_in(pairs, agent) and repeats_in(pairs, found[0]))
        ):
            pairs.give_single("task", found)
            return pairs
    return None


def price_columns(pairs: Listing) -> list[int]:
    return pairs.free(lambda title: role_of(title) == "cost" and not rule_of(title))


def repeats_in(pairs: Listing, column: int) -> bool:
    """Unlike `Listing.repeats` it looks at all rows, since the first agent's may fill the sample."""
    return pairs.repeats(column) or np.bincount(pairs.body.codes[:, column], minlength=2)[1:].max() > 1


def _headed(pairs: Listing, kind: str, loosely: bool) -> list[int]:
    columns = pairs.free(lambda title: heads_names(title, loosely) and axis_of(title, loosely) == kind)
    return columns[:WIDEST]


def _agent_columns(pairs: Listing, agents: Listing | None, names: Set[str]) -> list[int]:
    """Names count for more than headers. Numbers are names by chance, unless their header agrees."""
    strict, loose = _headed(pairs, "agent", False), _headed(pairs, "agent", True)
    if not (agents and names):
        return strict or loose
    others = [at for at in range(len(pairs.header))[:WIDEST] if not (pairs.told(at) or rule_of(pairs.header[at]))]
    alike = [at for at in others if at in loose or (pairs.headed and pairs.header[at] in agents.titles("agent"))]
    naming = [at for at in others if (at in alike or pairs.is_worded(at)) and pairs.share_of(at, names) > 0.5]
    naming = [at for at in naming if pairs.is_worded(at) or pairs.keys(at) <= names]
    untitled = [at for at in naming if at not in _headed(pairs, "task", True)]
    return [at for at in naming if at in strict] or [at for at in naming if at in alike] or untitled or naming or strict


def _numbered(pairs: Listing, names: Set[str], account: Account) -> list[int]:
    """Where agents are numbers, they may be in one of the first two columns, if those make distinct pairs."""
    width = len(pairs.header)
    if width < 3 or pairs.grid.is_turned or not names or not all(map(str.isdecimal, names)):
        return []
    is_large = min(map(int, names)) >= LARGE_ID
    found = [at for at in (0, 1) if pairs.keys(at) == names or (is_large and pairs.keys(at) <= names)]
    if not (found and pairs.repeats(0) and pairs.repeats(1) and _count(pairs, [0, 1]) == len(pairs.sample.codes)):
        return []
    if len(found) == 1 and (is_large or width != len(names)):
        return found
    if pairs.options.rows is None:
        answers = [by_value("if it is a matrix", "--rows", "tasks")] * (width == len(names))
        for at in found:
            agent, task = (pairs.header[each] or str(pairs.grid.columns[each]) for each in (at, 1 - at))
            answers.append(
                by_role(f"if {pairs.listed([at])} names the agents of pairs", ("agent", agent), ("task", task))
            )
        account.ask(pairs.grid.source, "it may be a matrix, or have a row for each pair", *answers)
    return []


def _task_columns(pairs: Listing) -> list[int]:
    """Those that are headed so, or else those with which the agents make the most pairs."""
    others = pairs.free(lambda title: not (role_of(title) or rule_of(title) or has(title, DETAIL - LABEL)))[:WIDEST]
    others = [at for at in others if not pairs.told(at)]
    serial = [at for at in others if at < 2 and all(map(str.isdigit, pairs.keys(at)))]
    counts = {at: _count(pairs, [*pairs.columns("agent"), at]) for at in others if pairs.is_worded(at) or at in serial}
    best = [at for at, count in counts.items() if count == max(counts.values()) and 2 * count > len(pairs.sample.codes)]
    return (
        _headed(pairs, "task", False) or _headed(pairs, "task", True) or [at for at in best if at not in serial] or best
    )


def _count(pairs: Listing, columns: list[int]) -> int:
    parts = [part for column in columns for part in pairs.parts(column)]
    return len(np.unique(pairs.sample.codes[:, parts], axis=0))
