"""The columns of the tasks that list agents or groups: pins, the plan in force, and tasks together or apart."""

from collections import Counter, defaultdict
from typing import Any

from parcolony.formats.questions import by_role
from parcolony.formats.tables.loader.column import MOST_REMARKS, Column, find, keys_of, unknown
from parcolony.formats.tables.loader.keys import Section, listed
from parcolony.formats.tables.loader.rows import Rows
from parcolony.formats.tables.words import NO, YES
from parcolony.model.errors import InputError

MAY_BE_NAMES = frozenset(["0", "n", "no", "na"])  # of the words for nothing


def agents_named(section: Section, key: str, tasks: Rows, agents: Rows) -> list[list[Any]]:
    """Pairs of agent and task. An agent of the plan in force may no longer exist, and then keeps its name."""
    pairs = []
    for value in listed(section[key]):
        column = tasks.column(section, key, value, may_lack=True)
        row, name, names = column.lists(agents.keys)
        found = zip(find(names, agents.names or []).tolist(), names, keys_of(names), strict=True)
        entries = [at if at >= 0 else None if word in NO else text for at, text, word in found]
        for task, agent in zip(row.tolist(), map(entries.__getitem__, name.tolist()), strict=True):
            if isinstance(agent, str) and key == "pinned":
                raise InputError(f"{column.place(task)}: {unknown(agent, 'agent', agents.source, agents.names)}")
            pairs += [[agent, task]] * (agent is not None)
    return pairs


def groups_named(section: Section, key: str, tasks: Rows) -> list[list[int]]:
    """A cell names groups, or other tasks. Where it could do either, `by` or `tasks` says which."""
    groups = []
    for value in listed(section[key]):
        way = next(iter(value)) if isinstance(value, dict) and {*value} in ({"by"}, {"tasks"}) else None
        groups += _groups(tasks.column(section, key, value[way] if way else value, may_lack=True), way, tasks)
    return groups


def _groups(column: Column, way: str | None, tasks: Rows) -> list[list[int]]:
    account = tasks.loading.account
    row, name, names = column.lists(tasks.keys)
    labels, found = keys_of(names), find(names, tasks.names or []).tolist()
    task_of = {label: at for label, at in zip(labels, found, strict=True) if at >= 0 and way != "by"}
    counts = Counter(map(labels.__getitem__, name.tolist()))
    for label in set() if way == "by" else _no_groups(counts, task_of, column, tasks):
        del counts[label]
    are_numbers = all(map(str.isdigit, counts)) and way is None
    if account.is_stated and are_numbers and min(counts.values(), default=0) > 1:
        if counts.keys() & task_of.keys():
            account.assume(column.label, "each number stands on several rows, so it is a group and not a task")
        task_of = {}
    are_tasks = counts.keys() <= task_of.keys()
    for stray in [label for label in counts if label not in task_of and way == "tasks"][:1]:
        raise InputError(f"{column.label}: {unknown(stray, 'task', tasks.source, tasks.names)}")
    if (both := counts.keys() & task_of.keys()) and (not are_tasks or are_numbers):
        said = 'say { by = "COLUMN" } for groups or { tasks = "COLUMN" } for tasks'
        advice = said if account.is_stated else f"give groups names that no task has, or in a problem file {said}"
        raise InputError(f"{column.label}: {min(both)!r} can be a task or a group; {advice}")
    groups: dict[object, set[int]] = defaultdict(set)
    for task, label in zip(row.tolist(), map(labels.__getitem__, name.tolist()), strict=True):
        if label in counts:
            groups[(task, label) if are_tasks else label] |= {task, task_of[label] if are_tasks else task}
    if lone := [label for label, group in groups.items() if len(group) == 1 and not are_tasks and way is None]:
        shown = " or ".join(map(repr, lone[:MOST_REMARKS]))
        text = f"no task is called {shown}, and no second task is in such a group; correct what is misspelt"
        account.confirm(column.handle, column.label, text, "a group of one task restricts nothing")
    return [sorted(group) for group in groups.values()]


def _no_groups(counts: Counter[str], task_of: dict[str, int], column: Column, tasks: Rows) -> set[str]:
    """The labels that say "in no group". A 0 beside 1, or an N beside S, is a group like its neighbours."""
    account, others = tasks.loading.account, counts.keys() - NO
    nothing = {label for label in counts if column.values.get(label) == ""}
    for label in sorted((counts.keys() & NO) - task_of.keys() - column.values.keys()):
        is_alike = bool(others) and all(
            other.isdigit() if label.isdigit() else other.isalpha() and len(other) == len(label) for other in others
        )
        answers_no = label != "0" and bool(others) and others <= YES
        names_no_task = bool(others) and others <= task_of.keys() and not is_alike
        if answers_no or names_no_task or label not in MAY_BE_NAMES or counts[label] == 1:
            nothing.add(label)
        elif is_alike:
            account.assume(column.label, f"{label!r} is a group like the others")
        elif account.is_stated:
            raise InputError(
                f'{column.label}: {label!r} may be a group or none; say {{ by = "COLUMN" }} if it is one, '
                f'and else {{ column = "COLUMN", values = {{ {label} = "" }} }}'
            )
        else:
            answer = by_role("if it means no group", ("ignore", label))
            account.confirm(label, column.label, f"{label!r} may be a group or none", f"{label!r} is a group", answer)
    return nothing
