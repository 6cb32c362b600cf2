"""The plan in force as the user states it, in pairs or as a result, matched with today's agents and tasks."""

import reprlib
from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from parcolony.model.arrays import Floats, Indices
from parcolony.model.copies import COPY_NAME, row_names
from parcolony.model.current import Current
from parcolony.model.errors import InputError
from parcolony.model.names import counted, find_names, first_unusable, is_missing
from parcolony.model.numbers import entry_error
from parcolony.model.result import Result
from parcolony.model.rule_reader import RuleReader, is_whole

MOST_NAMED = 50  # of the agents or tasks that no longer exist, in the remark


def checked_current(reader: RuleReader, copies: dict[str, Floats], remarks: list[str]) -> Current | None:
    """That of another problem of the same agents and tasks passes as it is."""
    given = reader.given["current"]
    if given is None:
        return None
    if isinstance(given, Current):
        _check_fit(reader, given, copies["agent"])
        return given
    if isinstance(given, Result):
        agents, tasks = _pairs_of(given, reader)
    else:
        agents, tasks = _columns(reader)
    agent, task = (reader.find(*side, may_lack=True)[0] for side in (("agent", agents), ("task", tasks)))
    for kind, entries, found in (("agent", agents, agent), ("task", tasks, task)):
        _check_no_copies(reader, kind, entries, found, copies[kind])
    if len(task) and task.max() < 0 <= min(reader.find("agent", tasks)[0].max(), reader.find("task", agents)[0].max()):
        raise InputError("current names agents where the tasks belong: each of its pairs is [agent, task]")

    if dropped := list(dict.fromkeys(tasks[at] for at in np.flatnonzero(task < 0).tolist())):
        remarks.append(f"current: dropped {counted(len(dropped), 'task')} that the problem lacks: {_named(dropped)}")
    former: dict[Any, int] = {}
    for at in np.flatnonzero((agent < 0) & (task >= 0)).tolist():
        agent[at] = ~former.setdefault(agents[at], len(former))
    if former:
        remarks.append(
            f"current: the problem lacks {counted(len(former), 'agent')}, whose tasks move: {_named(former)}"
        )
    task, agent = np.unique(np.array([task, agent], np.int32)[:, task >= 0], axis=1)
    return Current(agent.copy(), task.copy(), tuple(map(str, former)))


def _check_fit(reader: RuleReader, current: Current, agent_copies: Floats) -> None:
    """For that of another problem, which knows agents and tasks only by their index."""
    for kind, indices in (("agent", current.agent), ("task", current.task)):
        if indices.max(initial=0) >= reader.counts[kind]:
            raise InputError(f"current is of a problem with more {kind}s; give its pairs or a result instead")
    _check_no_copies(reader, "agent", (), current.agent, agent_copies)


def _columns(reader: RuleReader) -> tuple[list[Any], list[Any]]:
    """A task without an agent is in no pair."""
    agents, tasks = reader.columns("current")
    rows = [index for index, agent in enumerate(agents) if not is_missing(agent)]
    columns = [agents[index] for index in rows], [tasks[index] for index in rows]
    for side, entries in enumerate(columns):
        negative = (at for at, entry in enumerate(entries) if is_whole(entry) and entry < 0)
        wrong = first_unusable(entries, missing_too=True)
        wrong = next(negative, None) if wrong is None and not reader.axes.numbered[("agent", "task")[side]] else wrong
        if wrong is not None:
            raise entry_error("current", [rows[wrong], side], f"is {reprlib.repr(entries[wrong])}, not a name or index")
    return columns


def _pairs_of(result: Result, reader: RuleReader) -> tuple[list[Any], list[Any]]:
    """By name where both sides have names, and else by position."""
    if result.assignment is None:
        raise InputError("current is a result without an assignment")
    if not (result.tasks and reader.axes.names["task"]) and len(result.assignment) != reader.counts["task"]:
        raise InputError(
            f"current has {counted(len(result.assignment), 'task')}, not {reader.counts['task']:,}; "
            "to match them, both it and the problem must name their tasks"
        )

    def known_as(kind: str, theirs: Sequence[str] | None, count: int) -> Sequence[Any]:
        ours = reader.axes.names[kind] or ()
        return theirs if theirs and ours else [*ours, *range(len(ours), count)][:count]

    agents = known_as("agent", result.agents, len(result.capacity[0]))
    tasks = known_as("task", result.tasks, len(result.assignment))
    pairs = [
        (agents[agent], task)
        for task, entry in zip(tasks, result.assignment, strict=True)
        for agent in (entry if isinstance(entry, list) else [entry])
        if agent is not None
    ]
    return [agent for agent, _ in pairs], [task for _, task in pairs]


def _check_no_copies(reader: RuleReader, kind: str, entries: Sequence[Any], found: Indices, copies: Floats) -> None:
    """Copies are alike, so nothing can hold for only one of them."""
    if copies.max() == 1:
        return
    names = row_names(reader.axes.names[kind], len(copies))
    stems = [match[1] for entry in compress(entries, found < 0) if (match := COPY_NAME.fullmatch(str(entry)))]
    rows = np.append(find_names(stems, names), found if kind == "agent" else found[:0])
    for row in rows[(rows >= 0) & (copies[rows] > 1)][:1].tolist():
        raise InputError(
            f"current cannot tell the copies of {kind} {names[row]!r} apart; give each a row of its own, "
            "under the name that it has in the plan"
        )


def _named(entries: Any) -> str:
    shown = [repr(str(entry)) if isinstance(entry, str) else str(entry) for entry in entries]
    return ", ".join(shown[:MOST_NAMED]) + f" and {len(shown) - MOST_NAMED:,} more" * (len(shown) > MOST_NAMED)
