"""A plan that is being worked on. It logs its changes, so that judging or undoing them costs only what they touched."""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.model.arrays import Flags, Floats, Indices, Longs, Singles
from parcolony.model.pairs import NO_PAIR
from parcolony.search.guided.plan.load_cost import Loads, costs_after, overload, penalty
from parcolony.search.guided.plan.priced import PricedInstance
from parcolony.search.guided.plan.row_state import RowState, all_row_costs, blame, load_rows, note_move
from parcolony.search.guided.plan.rule_state import NO_TASK, RuleState, note_holder

MOVED, TOUCHED = range(2)
COST, PENALTY, OVERLOAD, REDUCED = range(4)


class WorkingPlan(NamedTuple):
    pair: Indices  # for each task
    agent: Indices
    reduced: Singles
    head: Indices  # each agent's tasks, as a doubly linked list that ends in NO_TASK
    after: Indices
    before: Indices
    loads: Loads
    rows: RowState | None
    own: Flags  # the agents whose tasks may be changed
    account: Floats  # agent × (COST, PENALTY, OVERLOAD, REDUCED), as of the start of the log
    # The log.
    was: Indices  # for each task, its earlier pair if it has moved, else NO_PAIR
    moved: Indices
    is_touched: Flags
    touched: Indices  # the agents that tasks have left or joined
    counts: Longs  # of those two lists


def new_working_plan(
    priced: PricedInstance, rules: RuleState | None = None, rows: RowState | None = None
) -> WorkingPlan:
    """An empty one, for `load` to fill."""
    tasks, (resources, agents) = len(priced.pairs.start) - 1, priced.capacity.shape
    return WorkingPlan(
        pair=np.zeros(tasks, np.int32),
        agent=np.zeros(tasks, np.int32),
        reduced=np.zeros(tasks, np.float32),
        head=np.zeros(agents, np.int32),
        after=np.zeros(tasks, np.int32),
        before=np.zeros(tasks, np.int32),
        loads=Loads(
            priced.capacity.copy(), np.zeros((resources, tasks), np.int64), np.zeros((resources, agents)), rules
        ),
        rows=rows,
        own=np.ones(agents, bool),
        account=np.zeros((agents, 4)),
        was=np.full(tasks, NO_PAIR, np.int32),
        moved=np.zeros(tasks, np.int32),
        is_touched=np.zeros(agents, bool),
        touched=np.zeros(agents, np.int32),
        counts=np.zeros(2, np.int64),
    )


@inline_kernel
def _join(priced: PricedInstance, plan: WorkingPlan, task: int, pair: int) -> None:
    agent = priced.pairs.agent[pair]
    plan.pair[task], plan.agent[task], plan.reduced[task] = pair, agent, priced.reduced[pair]
    plan.after[task], plan.before[task] = plan.head[agent], NO_TASK
    if plan.head[agent] != NO_TASK:
        plan.before[plan.head[agent]] = task
    plan.head[agent] = task
    note_holder(plan.loads.rules, task, agent, pair)
    for resource in range(len(priced.capacity)):
        plan.loads.weight[resource, task] = priced.pairs.weight[resource, pair]
        plan.loads.slack[resource, agent] -= plan.loads.weight[resource, task]


@inline_kernel
def change_of_use(plan: WorkingPlan, task: int, to: int) -> tuple[int, int]:
    """If the task went to another agent: the one that would fall idle, and the one that would come into use, or -1."""
    is_alone = plan.before[task] == NO_TASK and plan.after[task] == NO_TASK
    return as_int(plan.agent[task]) if is_alone else -1, as_int(to) if plan.head[to] == NO_TASK else -1


@hot_kernel
def move(priced: PricedInstance, plan: WorkingPlan, pair: int) -> None:
    """Give a pair's task to its agent."""
    task = priced.pairs.task[pair]
    old, source, before, after = plan.pair[task], plan.agent[task], plan.before[task], plan.after[task]
    if old == pair:
        return
    if plan.was[task] == NO_PAIR:
        plan.was[task], plan.moved[plan.counts[MOVED]] = old, task
        plan.counts[MOVED] += 1
    for agent in (source, priced.pairs.agent[pair]):
        if not plan.is_touched[agent]:
            plan.is_touched[agent], plan.touched[plan.counts[TOUCHED]] = True, agent
            plan.counts[TOUCHED] += 1
    emptied, opened = change_of_use(plan, task, priced.pairs.agent[pair])
    note_move(plan.rows, as_int(old), as_int(pair), emptied, opened)
    if before == NO_TASK:
        plan.head[source] = after
    else:
        plan.after[before] = after
    if after != NO_TASK:
        plan.before[after] = before
    for resource in range(len(priced.capacity)):
        plan.loads.slack[resource, source] += plan.loads.weight[resource, task]
    _join(priced, plan, task, pair)


@inline_kernel
def add_up(priced: PricedInstance, plan: WorkingPlan, agent: int, account: Floats) -> None:
    """Work out an agent's account afresh. A running total would lose small costs beside huge ones."""
    cost, account[agent, PENALTY] = costs_after(priced, plan.loads, agent, NO_TASK, NO_PAIR)
    reduced, task = 0.0, plan.head[agent]
    while task != NO_TASK:
        cost += priced.pairs.cost[plan.pair[task]]
        reduced += plan.reduced[task]
        task = plan.after[task]
    account[agent, COST], account[agent, REDUCED] = cost, reduced
    account[agent, OVERLOAD] = overload(priced, plan.loads, agent)


@hot_kernel
def load(priced: PricedInstance, plan: WorkingPlan, chosen: Indices) -> None:
    """Start from these pairs, one a task. The log must be empty. Only the own agents get an account."""
    for agent in range(len(plan.head)):
        plan.head[agent] = NO_TASK
        for resource in range(len(priced.capacity)):
            plan.loads.slack[resource, agent] = priced.capacity[resource, agent]
    for task in range(len(chosen)):
        _join(priced, plan, task, chosen[task])
    load_rows(plan.rows, chosen, plan.head)
    for agent in range(len(plan.head)):
        if plan.own[agent]:
            add_up(priced, plan, agent, plan.account)


@inline_kernel
def exceeds_row(plan: WorkingPlan, rows: RowState | None, agent: int) -> bool:
    """Whether one of the agent's tasks counts in a hard row that is exceeded."""
    if rows is None:
        return False
    task = plan.head[agent] if rows.length[0] else NO_TASK
    while task != NO_TASK and blame(rows, plan.pair[task]) == 0:
        task = plan.after[task]
    return bool(task != NO_TASK)


@hot_kernel
def overloaded(priced: PricedInstance, plan: WorkingPlan, agents: Indices, with_rows: bool) -> int:
    """Move those of the agents that break a limit or a rule to the front, and return how many they are."""
    count = 0
    for agent in agents:
        agents[count] = agent
        count += penalty(priced, plan.loads, agent) > 0 or (with_rows and exceeds_row(plan, plan.rows, agent))
    return count


@hot_kernel
def move_all(priced: PricedInstance, plan: WorkingPlan, chosen: Indices) -> None:
    for task in range(len(chosen)):
        if chosen[task] != plan.pair[task]:
            move(priced, plan, chosen[task])


@hot_kernel
def totals(priced: PricedInstance, plan: WorkingPlan) -> tuple[float, float, float]:
    """The overload, the cost and the penalties of a whole plan, whose accounts take on the present penalty rates."""
    cost, penalties, excess = all_row_costs(plan.rows)
    for agent in range(len(plan.head)):
        plan.account[agent, PENALTY] = penalty(priced, plan.loads, agent)
        excess, cost = excess + plan.account[agent, OVERLOAD], cost + plan.account[agent, COST]
        penalties += plan.account[agent, PENALTY]
    return excess, cost, penalties
