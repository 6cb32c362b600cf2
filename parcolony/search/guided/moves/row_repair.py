"""Mending the hard rows that a plan misses. The local search sees only some agents, and their tasks' best pairs."""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.model.arrays import Floats, Indices
from parcolony.search.guided.moves.local_search import Agenda, enlist, trade
from parcolony.search.guided.plan.priced import FAR_AGENTS, PricedInstance
from parcolony.search.guided.plan.row_state import RowState, list_missed, miss, weight_in
from parcolony.search.guided.plan.rule_state import RuleState
from parcolony.search.guided.plan.working_plan import MOVED, WorkingPlan

CURES = 24  # that are tried after one look at a row
STRIDE = 7919  # Each look at a row starts elsewhere, or it would find the same few of many equal cures.

WORK_PER_MEMBER = 4.0
WORK_PER_CURE = 15.0


class Cures(NamedTuple):
    """Pairs that would bring a row nearer to its limit, by rising reduced cost for each unit of that."""

    pair: Indices
    loss: Floats


def new_cures() -> Cures:
    return Cures(np.zeros(CURES, np.int32), np.zeros(CURES))


@inline_kernel
def _consider(
    priced: PricedInstance, plan: WorkingPlan, rules: RuleState, rows: RowState, cures: Cures, row: int, new: int
) -> None:
    task, agent = priced.pairs.task[new], priced.pairs.agent[new]
    rise = weight_in(rows, row, new) - weight_in(rows, row, as_int(plan.pair[task]))
    relief = min(-rise if rows.total[row] > rows.most[row] else rise, miss(rows, row))
    if relief <= 0 or rules.shut[agent] or not (plan.own[agent] and plan.own[plan.agent[task]]):
        return
    loss, place = (priced.reduced[new] - plan.reduced[task]) / relief, CURES - 1
    if loss < cures.loss[place]:
        while place and loss < cures.loss[place - 1]:
            cures.pair[place], cures.loss[place], place = cures.pair[place - 1], cures.loss[place - 1], place - 1
        cures.pair[place], cures.loss[place] = new, loss


@inline_kernel
def _find_cures(
    priced: PricedInstance, plan: WorkingPlan, rules: RuleState, rows: RowState, cures: Cures, row: int
) -> float:
    """Returns the work."""
    pairs, members = priced.pairs, rows.member[rows.first_member[row] : rows.first_member[row + 1]]
    for place in range(CURES):
        cures.loss[place] = np.inf
    work, start = WORK_PER_MEMBER * len(members), STRIDE * plan.counts[MOVED] % max(len(members), 1)
    for place in range(start - len(members), start):
        pair = as_int(members[place])
        task = pairs.task[pair]
        if rows.total[row] < rows.least[row]:
            _consider(priced, plan, rules, rows, cures, row, pair)
            work += WORK_PER_CURE
        elif plan.pair[task] == pair:
            for new in priced.order[pairs.start[task] : min(pairs.start[task + 1], pairs.start[task] + 2 * FAR_AGENTS)]:
                _consider(priced, plan, rules, rows, cures, row, as_int(new))
                work += WORK_PER_CURE
    return work


@hot_kernel
def mend_rows(
    priced: PricedInstance,
    plan: WorkingPlan,
    rules: RuleState,
    rows: RowState,
    cures: Cures,
    agenda: Agenda,
    allowance: float,
) -> float:
    """Make the shifts and swaps that gain by mending a row, and put their agents on the agenda. Returns the work."""
    work, done = 0.0, 0
    list_missed(rows)
    while done < rows.length[0] and work < allowance:
        row, gained = as_int(rows.listed[done]), False
        if rows.penalty[row] == np.inf and miss(rows, row):
            work += _find_cures(priced, plan, rules, rows, cures, row)
            for place in range(CURES):
                if cures.loss[place] == np.inf or not miss(rows, row):
                    break
                new = as_int(cures.pair[place])
                task, to = as_int(priced.pairs.task[new]), as_int(priced.pairs.agent[new])
                source = as_int(plan.agent[task])
                if source != to:
                    work += trade(priced, plan, task, new, np.inf, np.inf)
                    if plan.agent[task] == to:
                        gained = True
                        enlist(agenda, source)
                        enlist(agenda, to)
        done += not gained
    return work
