"""Holding what a result file says of its limits and its moves against the problem."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

from parcolony.formats.claims import Claims
from parcolony.formats.finder import Finder, loosely
from parcolony.formats.precision import Precision, exactly, shown
from parcolony.formats.result_titles import BETWEEN_AGENTS
from parcolony.model.evaluation import Evaluation
from parcolony.model.limit_result import LimitResult, LimitRow
from parcolony.model.limit_use import limit_results
from parcolony.model.moves import moves_to
from parcolony.model.names import counted, label
from parcolony.model.problem import Problem
from parcolony.model.result import Move


class _Rows:
    """Finds the rows of a limit by the names of their groups, which need not be distinct."""

    def __init__(self, limit: LimitResult) -> None:
        self._limit = limit
        self._agents, self._tasks = (defaultdict[str, list[int]](list) for _ in range(2))
        for places, names in ((self._agents, limit.agents), (self._tasks, limit.tasks)):
            for place, name in enumerate(names or [""]):
                places[loosely(name)].append(place)

    def named_as(self, row: LimitRow) -> Iterator[LimitRow]:
        places = product(self._agents[loosely(row.agents or "")], self._tasks[loosely(row.tasks or "")])
        return self._limit.rows(down * len(self._limit.tasks or "-") + across for down, across in places)


def false_limits(problem: Problem, claims: Claims, evaluation: Evaluation) -> Iterator[str]:
    """Rows are matched by their names, since the file may list agents and tasks in another order."""
    if not (claims.limits or claims.limit_rows):
        return
    limits, precision = limit_results(problem, evaluation.limits), Precision(None, claims.from_workbook)
    differing = [limit for limit in claims.limits if limit not in limits]
    stated = [*claims.limit_rows, *((limit.name, row) for limit in differing for row in limit.rows())]
    known = defaultdict[str, list[_Rows]](list)
    for limit in limits:
        known[loosely(limit.name)].append(_Rows(limit))

    def differs(ours: float | None, theirs: float | None) -> bool:
        return ours != theirs and (ours is None or theirs is None or not precision.agrees(theirs, exactly(ours)))

    for name in dict.fromkeys(name for name, _ in stated if loosely(name) not in known):
        yield f"the problem has no limit {name!r}"
    for name, row in stated:
        where = f"{name!r}{row.groups and ' for '}{row.groups}"
        if rows := [own for rows in known.get(loosely(name), ()) for own in rows.named_as(row)]:
            wrong = [[at for at in range(2, len(row)) if differs(own[at], row[at])] for own in rows]  # type: ignore[arg-type]
            for at in wrong[0][: all(wrong)]:
                yield f"the stated {row._fields[at]} of {where} is {_shown(row[at])}, not {_shown(rows[0][at])}"
        elif loosely(name) in known:
            yield f"the problem has no limit {where}"
    for limit in differing:
        paid = [own.paid for own in limits if loosely(own.name) == loosely(limit.name)]
        if paid and all(differs(own, limit.paid) for own in paid):
            yield f"the stated penalty paid for {limit.name!r} is {_shown(limit.paid)}, not {_shown(paid[0])}"


def false_moves(problem: Problem, claims: Claims, evaluation: Evaluation) -> Iterator[str]:
    """Without a plan in force there is nothing to hold them against."""
    if problem.current is None or evaluation.placed is None:
        return
    true = moves_to(problem, evaluation.placed)
    if claims.moves_made not in (None, len(true)):
        yield f"the result states {counted(int(claims.moves_made or 0), 'move')}, but the plan has {len(true):,}"
    find = Finder("task", problem.tasks, problem.num_tasks, claims)
    for stated, way in ((claims.moves, "from"), (claims.moves, "to"), (claims.moved_from, "from")):
        if stated is None:
            continue
        if lost := [move.task for move in stated if find(move.task) is None]:
            yield f"the problem has no task {lost[0]!r}, which is said to move"
            return
        ours, theirs = _ends(true, way, find), _ends(stated, way, find)
        for task, agent in theirs - ours:
            yield f"{label('task', problem.tasks, task)} is said to move {way} {agent!r}, but does not"
        for task, agent in ours - theirs:
            yield f"{label('task', problem.tasks, task)} moves {way} {agent!r}, which the result does not say"


def _ends(moves: Iterable[Move], way: str, find: Finder) -> Counter[tuple[Any, str]]:
    """Each task with the agents that it leaves, or that it goes to. A cell of a table may name several."""
    return Counter(
        (find(move.task), loosely(part))
        for move in moves
        if (agent := getattr(move, f"{way}_agent")) is not None
        for part in str(agent).split(BETWEEN_AGENTS)
    )


def _shown(number: Any) -> str:
    return "none" if number is None else str(shown(number))
