"""The columns that state rules, as keywords of `Problem`."""

from collections import Counter, defaultdict
from collections.abc import Set

import numpy as np

from parcolony.formats.options import RULES, Options
from parcolony.formats.questions import by_role
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.assemble import Draft, stacked
from parcolony.formats.tables.names import MOST_REMARKS, Body, Named, Placed, name_keys, split_choices
from parcolony.formats.tables.roles.listing import IGNORE, Listing, told
from parcolony.formats.tables.values import NumberReader
from parcolony.formats.tables.words import NO, YES, words_of
from parcolony.model.errors import InputError
from parcolony.model.names import find_names

MAY_BE_NAMES = frozenset(["0", "n", "no", "na"])  # of the words for nothing
FOR_EACH_RESOURCE = ("min_load", "min_load_if_used", "overtime_cost")


def add_rules(draft: Draft, listings: list[Listing], reader: NumberReader, options: Options) -> None:
    for listing in listings:
        body = Body(listing.body, reader)
        for rule in filter(listing.columns, RULES):
            if rule == "pinned":
                draft.plain.setdefault(rule, []).extend(_pins(draft, listing, body))
                continue
            owners = owners_of(RULES[rule], draft, listing, body)
            if rule in ("together", "apart"):
                for column in listing.columns(rule):
                    draft.plain.setdefault(rule, []).extend(_groups(listing, column, owners, options, reader.account))
            elif rule in FOR_EACH_RESOURCE and len(draft.placed["capacity"].numbers) > 1:
                draft.give(rule, _by_resource(rule, draft, listing, body, owners), listing.grid.source)
            elif (only := listing.column(rule)) is not None:
                draft.give(rule, placed := body.one_each(only, rule, owners), listing.grid.source)
                if rule == "agent_copies":
                    _ask_of_uncounted(placed, owners, listing, only, reader.account)


def _ask_of_uncounted(copies: Placed, agents: Named, listing: Listing, column: int, account: Account) -> None:
    """In a list of stock, an empty cell as often means that there is no limit as that there is one piece."""
    for agent in np.flatnonzero(np.isnan(copies.numbers))[:1].tolist():
        text = f"it has no number for {agents.names[agent]!r}; write one, or inf for as many as needed"
        account.confirm(listing.handle(column), listing.place(column), text, "an agent without a number is just one")


def owners_of(kind: str, draft: Draft, listing: Listing, body: Body) -> Named:
    """The agent or task of each row. The names have been matched with the other tables' before."""
    names, column = draft.plain[f"{kind}s"], listing.column(kind)
    if names is None or column is None:
        rows = np.arange(len(body.grid.codes), dtype=np.int32)
        return Named(names or list(map(str, rows)), rows)
    found, of_row = body.names(column, kind)
    places = find_names(found, names)
    for at in np.flatnonzero(places < 0)[:1]:
        raise InputError(f"{listing.grid.source} has the {kind} {found[at]!r}, which {draft.source} lacks")
    return Named(names, places[of_row])


def _by_resource(rule: str, draft: Draft, listing: Listing, body: Body, agents: Named) -> Placed:
    resources = draft.plain["resources"] or []
    layers: dict[int, Placed] = {}
    for column in listing.columns(rule):
        words = set(words_of(listing.header[column]))
        named = [at for at, resource in enumerate(resources) if words.issuperset(words_of(resource))]
        if len(named) != 1 or named[0] in layers:
            raise InputError(
                f"{listing.grid.source}, {listing.grid.line(column)}: there are several resources, "
                f"so the header {listing.header[column]!r} must name one of its own"
            )
        layers[named[0]] = body.one_each(column, rule, agents)
    absent = Placed(np.full(len(agents.names), np.nan), str)
    return stacked([layers.get(at, absent) for at in range(len(resources))])


def _groups(listing: Listing, column: int, tasks: Named, options: Options, account: Account) -> list[list[int]]:
    """A cell names groups, or other tasks."""
    position = dict(zip(name_keys(tasks.names), range(len(tasks.names)), strict=True))
    groups: dict[object, set[int]] = defaultdict(set)
    body, place = listing.body, listing.place(column)
    rows = np.unique(np.column_stack([tasks.of_row, body.codes[:, column]]), axis=0)
    cells = [
        (task, label)
        for task, text in zip(rows[:, 0].tolist(), name_keys(body.texts(rows[:, 1])), strict=True)
        for label in split_choices(text, position)
    ]
    nothing = _no_groups(Counter(label for _, label in cells), position.keys(), place, options, account)
    cells = [(task, label) for task, label in cells if label not in nothing]
    labels = {label for _, label in cells}
    are_tasks = labels <= position.keys()
    if labels & position.keys() and (not are_tasks or all(map(str.isdigit, labels))):
        raise InputError(
            f"{place}: {min(labels & position.keys())!r} can be a task or a group; give groups names that no task has"
        )
    for task, label in cells:
        groups[(task, label) if are_tasks else label] |= {task, position[label] if are_tasks else task}
    if lone := [key for key, group in groups.items() if len(group) == 1 and not are_tasks]:
        names = " or ".join(map(repr, lone[:MOST_REMARKS]))
        text = f"no task is called {names}, and no second task is in such a group; correct what is misspelt"
        account.confirm(listing.handle(column), place, text, "a group of one task restricts nothing")
    return [sorted(group) for group in groups.values()]


def _no_groups(labels: Counter[str], tasks: Set[str], place: str, options: Options, account: Account) -> set[str]:
    """The labels that say "in no group". A 0 beside 1, or an N beside S, is a group like its neighbours."""
    others, nothing = labels.keys() - NO, set()
    for label in sorted((labels.keys() & NO) - tasks):
        is_alike = bool(others) and all(
            other.isdigit() if label.isdigit() else other.isalpha() and len(other) == len(label) for other in others
        )
        answers_no = label != "0" and bool(others) and others <= YES
        names_no_task = bool(others) and others <= tasks and not is_alike
        may_be_group = label in MAY_BE_NAMES and labels[label] > 1 and told(options, label) != IGNORE
        if answers_no or names_no_task or not may_be_group:
            nothing.add(label)
        elif is_alike:
            account.assume(place, f"{label!r} is a group like the others")
        else:
            answer = by_role("if it means no group", (IGNORE, label))
            account.confirm(label, place, f"{label!r} may be a group or none", f"{label!r} is a group", answer)
    return nothing


def _pins(draft: Draft, listing: Listing, body: Body) -> list[list[int]]:
    """A long table marks the pair, and a list of tasks names the agents."""
    tasks, pins = owners_of("task", draft, listing, body).of_row, []
    if listing.kind == "pair":
        agents = owners_of("agent", draft, listing, body).of_row
    else:
        position = {key: at for at, key in enumerate(name_keys(draft.plain["agents"] or []))}
    for column in listing.columns("pinned"):
        for row, text in enumerate(name_keys(body.grid.texts(body.grid.codes[:, column]))):
            if listing.kind == "pair" and text in YES:
                pins.append([int(agents[row]), int(tasks[row])])
            elif listing.kind != "pair" and (names := split_choices(text, position)) and position.keys() >= {*names}:
                pins += [[position[name], int(tasks[row])] for name in names]
            elif text and text not in NO:
                expected = "yes or no" if listing.kind == "pair" else "an agent"
                raise InputError(f"{body.grid.place(row, column)}: {text!r} is not {expected}")
    return pins
