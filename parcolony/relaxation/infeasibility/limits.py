"""Sentences on limits that no plan can keep, where a plain sum shows it. All sums are exact."""

from collections.abc import Iterator

import numpy as np

from parcolony.model.arrays import Floats, Longs, places_within
from parcolony.model.limit_use import limit_name, rows_name
from parcolony.model.limits import NO_RESOURCE, Limit, RowEntries
from parcolony.model.names import counted, listing
from parcolony.model.problem import Problem, hard_capacities, rules_of
from parcolony.relaxation.infeasibility.phrases import opening
from parcolony.relaxation.infeasibility.tally import Choices, Scale, room_for


def unkept_limits(problem: Problem, choices: Choices) -> Iterator[str]:
    for index, limit in enumerate(rules_of(problem).all_limits()):
        if limit.is_soft:
            continue
        pair, row, weight = limit.entries(choices.pairs)
        capacity = np.zeros(0) if limit.resource == NO_RESOURCE else hard_capacities(problem)[limit.resource]
        if scale := Scale.of(weight, limit.least, limit.most, capacity):
            sums = _Sums(problem, choices, index, limit, RowEntries(pair, row, scale.whole(weight)), scale)
            yield from sums.too_many_moves() if index == len(problem.limits) else sums.sentences()


class _Sums:
    """Those of one hard limit, in the units of the scale."""

    def __init__(
        self, problem: Problem, choices: Choices, index: int, limit: Limit, entries: RowEntries, scale: Scale
    ) -> None:
        self._problem, self._choices, self._limit, self._entries = problem, choices, limit, entries
        self._name, self._scale = limit_name(limit, index), scale
        self._least, self._most = scale.whole(limit.least.ravel()), scale.whole(limit.most.ravel())

    def sentences(self) -> list[str]:
        """On single rows if they suffice, and else on those of one group of tasks, of one group of agents, or all."""
        rows, across = np.arange(len(self._least)), self._limit.tasks.number
        found = self._missed(rows) or self._beyond_capacity()
        for group in (rows % across, rows // across, 0 * rows) if len(rows) > 1 else ():
            is_new = group.max() == 0 or min(self._limit.least.shape) > 1
            found = found or (self._missed(group) if is_new and group.max() < rows[-1] else [])
        return found

    def too_many_moves(self) -> list[str]:
        """The limit's one row counts the pairs of the plan in force that stay."""
        problem, pairs, allowed = self._problem, len(self._problem.current.task), int(self._problem.max_moves)
        possible, fitting = len(self._entries.pair), int(self._held()[0])
        staying = min(fitting, int(-self._least_totals(np.zeros(1, np.int64), -1)[0][0]))
        if pairs - staying <= allowed:
            return []
        gone = int(np.count_nonzero(problem.current.agent < 0))
        causes = {
            "whose agent is gone": gone,
            "whose pair is no longer possible": pairs - gone - possible,
            "for lack of capacity" if staying == fitting else "for a pin or the number of agents": possible - staying,
        }
        why = ", ".join(f"{count:,} {cause}" for cause, count in causes.items() if count)
        return [
            f"max_moves is {allowed:,}, but every plan has at least {counted(pairs - staying, 'move')} ({why}): "
            f"short by {pairs - staying - allowed:,}."
        ]

    def _missed(self, group: Longs) -> list[str]:
        """Each row is in one group, whose rows are added up. The group that is missed by most speaks for each end."""
        found, shown = [], self._scale.shown
        for sign, ends in ((1, self._most), (-1, -self._least)):
            if not (has_end := np.isfinite(ends) if sign > 0 else ends < 0).any():
                continue
            totals, of_group, task = self._least_totals(np.where(has_end, group, -1), sign)
            if sign > 0:  # A row in which none of the tasks that count has a pair holds none of them.
                count, (pair, row, _) = self._problem.num_tasks, self._entries
                used = np.isin(group[row] * count + self._choices.pairs.task[pair], of_group * count + task)
                has_end &= np.bincount(row[used], minlength=len(ends)) > 0
            allowed = np.bincount(group[has_end], ends[has_end], len(totals))
            if not len(short := np.flatnonzero(totals > allowed)):
                continue
            worst = short[(totals - allowed)[short].argmax()]
            rows, tasks = np.flatnonzero(has_end & (group == worst)), task[of_group == worst].tolist()
            end, total = shown(abs(allowed[worst])), shown(abs(totals[worst]))
            if sign > 0:
                which = listing("task", self._problem.tasks, tasks)
                cause = f"what must go there comes to at least {total} ({which})"
            else:
                cause = f"all the tasks that can go there come to at most {total}"
            found.append(self._sentence(rows, sign, end, cause, totals[worst] - allowed[worst], len(short) - 1))
        return found

    def _least_totals(self, group: Longs, sign: int) -> tuple[Floats, Longs, Longs]:
        """For each group of rows the least of its total times the sign; and each group and task that adds to that."""
        (pair, row, weight), count = self._entries, len(self._choices.pairs.agent)
        counts = group[row] >= 0
        keys, place = np.unique(group[row[counts]] * count + pair[counts], return_inverse=True)
        charge = np.bincount(place, sign * weight[counts], len(keys)).astype(float)
        of_group, task, least = self._choices.extremes(keys % max(count, 1), keys // max(count, 1), charge)
        return np.bincount(of_group, least, len(group)).astype(float), of_group[least != 0], task[least != 0]

    def _beyond_capacity(self) -> list[str]:
        if not self._least.any() or not len(short := np.flatnonzero(self._least > (held := self._held()))):
            return []
        row, shown = short[(self._least - held)[short].argmax()], self._scale.shown
        agents = np.unique(self._choices.pairs.agent[self._entries.pair[self._entries.row == row]]).tolist()
        cause = f"the capacity of {listing('agent', self._problem.agents, agents)} holds at most {shown(held[row])}"
        lack = self._least[row] - held[row]
        return [self._sentence(np.array([row]), -1, shown(self._least[row]), cause, lack, len(short) - 1)]

    def _held(self) -> Floats:
        """For each row, the most that its agents' capacities let it reach."""
        (pair, row, weight), pairs, agents = self._entries, self._choices.pairs, self._problem.num_agents
        keys, own = np.unique(row * agents + pairs.agent[pair], return_inverse=True)
        order, room = np.lexsort((-weight, own)), room_for(self._problem, pairs, pair, own)
        held = np.bincount(own[order], weight[order] * (places_within(np.bincount(own)) < room[own[order]]))
        if self._limit.resource != NO_RESOURCE:
            capacity = self._scale.whole(hard_capacities(self._problem)[self._limit.resource])
            held = np.minimum(held, capacity[keys % agents])
        return np.bincount(keys // agents, held, len(self._least)).astype(float)

    def _sentence(self, rows: Longs, sign: int, end: float, cause: str, lack: float, others: int) -> str:
        groups, in_all = rows_name(self._problem, self._limit, rows), " in all" * (len(rows) > 1)
        asks = "allows at most" if sign > 0 else "asks for at least"
        also = f" It is also missed for {counted(others, 'other group')}." if others else ""
        return (
            f"{opening(self._name)} {asks} {end}{in_all}{groups and ' for '}{groups}, but {cause}: "
            f"short by {self._scale.shown(lack)}.{also}"
        )
