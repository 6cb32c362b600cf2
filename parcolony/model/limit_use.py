"""How far an assignment uses each limit, worked out exactly on the user's own numbers."""

import heapq
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Longs, spans
from parcolony.model.limit_result import LimitResult
from parcolony.model.limits import Groups, Limit
from parcolony.model.names import NAMED, listing
from parcolony.model.numbers import LAST_EXACT
from parcolony.model.pairs import Pairs
from parcolony.model.problem import Problem
from parcolony.model.sums import as_typed, exact_sums, plain, plain_list


class LimitUse(NamedTuple):
    total: Floats  # for each row, the nearest float
    missed: dict[int, Fraction]  # for each row that is missed: its excess, or its shortfall as a negative number


def limit_use(limit: Limit, chosen: Pairs) -> LimitUse:
    (_, row, weight), least, most = limit.entries(chosen), limit.least.ravel(), limit.most.ravel()
    total = np.bincount(row, weight, len(least)).astype(float)
    if (weight == np.rint(weight)).all() and total.max() < LAST_EXACT:
        exact = {at: Fraction(total[at]) for at in np.flatnonzero((total < least) | (total > most)).tolist()}
    else:
        used, place = np.unique(row, return_inverse=True)
        exact = dict.fromkeys(np.flatnonzero(least).tolist(), Fraction(0))
        exact |= zip(used.tolist(), exact_sums(weight, place, len(used)), strict=True)
        total[list(exact)] = list(map(float, exact.values()))
        near = np.flatnonzero(((total <= least) & (least > 0)) | ((total >= most) & (total > 0)))
        exact = {at: exact[at] for at in near.tolist()}
    nearest = {at: max(as_typed(least[at]), has) for at, has in exact.items()}
    nearest = {at: has if total[at] < most[at] else min(has, as_typed(most[at])) for at, has in nearest.items()}
    return LimitUse(total, {at: has - nearest[at] for at, has in exact.items() if has != nearest[at]})


def penalty_paid(limit: Limit, use: LimitUse) -> Fraction:
    """For a soft limit."""
    return as_typed(limit.penalty) * sum(map(abs, use.missed.values()))


def limit_results(problem: Problem, uses: Sequence[LimitUse]) -> tuple[LimitResult, ...]:
    return tuple(
        LimitResult(
            name=limit.name or limit_name(limit, index),
            agents=_group_names(limit.agents, "agent", problem.agents, problem.num_agents),
            tasks=_group_names(limit.tasks, "task", problem.tasks, problem.num_tasks),
            total=plain_list(use.total),
            min=_ends(limit.least, 0),
            max=_ends(limit.most, np.inf),
            penalty=plain(as_typed(limit.penalty)) if limit.is_soft else None,
            paid=plain(penalty_paid(limit, use)) if limit.is_soft else None,
        )
        for index, (limit, use) in enumerate(zip(problem.limits, uses, strict=False))
    )


def _ends(ends: Floats, none: float) -> Any:
    """One number where all rows have the same."""
    known = np.where(ends == none, np.nan, ends).ravel()
    return plain_list(known[:1])[0] if ends.min() == ends.max() else plain_list(known)


def _group_names(groups: Groups, kind: str, names: Sequence[str] | None, count: int) -> tuple[str, ...] | None:
    """A group without a name goes by its members, sorted so that the order of the problem's rows plays no part."""
    if groups.labels is not None or (groups.number == 1 and len(groups.member) == count and not groups.each):
        return groups.labels
    if groups.each:
        return tuple(names[member] if names else f"{kind} {member}" for member in groups.member.tolist())

    def name(members: list[int]) -> str:
        first = heapq.nsmallest(NAMED, map(names.__getitem__, members)) if names else heapq.nsmallest(NAMED, members)
        listed = ", ".join(map(str, first)) + f" and {len(members) - NAMED:,} more" * (len(members) > NAMED)
        return f"no {kind}s" if not members else listed if names else f"{kind}{'s' * (len(members) > 1)} {listed}"

    return tuple(name(groups.members(group).tolist()) for group in range(groups.number))


def limit_name(limit: Limit, index: int) -> str:
    """How messages refer to a limit: by name, or else by its 0-based index."""
    return f"limit {index}" if limit.name is None else f"limit {limit.name!r}"


def rows_name(problem: Problem, limit: Limit, rows: Longs) -> str:
    """Such as "the agents of 'Lab 1' with tasks 'x' and 'y'". It is empty for all agents with all tasks."""

    def side(groups: Groups, own: Longs, kind: str, names: Sequence[str] | None, count: int) -> str | None:
        if len(own) == 1:
            return groups.name(int(own[0]), kind, names, count)
        if groups.labels is not None:
            return f"the {kind}s of {listing('', groups.labels, own.tolist()).removeprefix('s ')}"
        indices = np.unique(groups.member[spans(groups.start, own)[1]]).tolist()
        members = listing(kind, names, indices) if indices else f"no {kind}s"
        return members if groups.each else f"{len(own):,} groups of {members}"

    down, across = map(np.unique, np.divmod(rows, limit.tasks.number))
    agents = side(limit.agents, down, "agent", problem.agents, problem.num_agents)
    tasks = side(limit.tasks, across, "task", problem.tasks, problem.num_tasks)
    some = f"{len(rows):,} groups among " * (len(rows) < len(down) * len(across))
    return some + " with ".join(filter(None, (agents, tasks)))


def broken_rows(problem: Problem, index: int, use: LimitUse) -> Iterator[str]:
    """A sentence for each row of a hard limit that is missed."""
    limit: Limit = problem.limits[index]
    for row, miss in () if limit.is_soft else use.missed.items():
        how, side, key = ("exceeded", limit.most, "max") if miss > 0 else ("short", limit.least, "min")
        allowed, groups = as_typed(side.item(row)), rows_name(problem, limit, np.array([row]))
        yield (
            f"{limit_name(limit, index)} is {how} by {plain(abs(miss))}{groups and ' for '}{groups}: "
            f"total {plain(allowed + miss)}, {key} {plain(allowed)}"
        )
