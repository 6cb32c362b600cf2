"""The penalised objective, kept up to date while tasks move."""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel
from parcolony.model.arrays import Floats, Indices
from parcolony.search.classic.tables import Tables


class Ledger(NamedTuple):
    """A plan being worked on, with each agent's totals and tasks."""

    plan: Indices
    spent: Floats
    load: Floats
    held: Indices  # how many tasks each agent has
    members: Indices  # agent × slot: the first `held` slots hold the agent's tasks
    slot: Indices  # for each task, its place in `members`


def new_ledger(agents: int, tasks: int) -> Ledger:
    return Ledger(
        plan=np.zeros(tasks, np.int32),
        spent=np.zeros(agents),
        load=np.zeros(agents),
        held=np.zeros(agents, np.int32),
        members=np.zeros((agents, tasks), np.int32),
        slot=np.zeros(tasks, np.int32),
    )


@hot_kernel
def tally(tables: Tables, ledger: Ledger) -> None:
    """Work out the rest of the ledger from its plan."""
    for agent in range(len(ledger.held)):
        ledger.spent[agent], ledger.load[agent], ledger.held[agent] = 0.0, 0.0, 0
    for task in range(len(ledger.plan)):
        _enter(tables, ledger, task)


@hot_kernel
def _enter(tables: Tables, ledger: Ledger, task: int) -> None:
    agent = ledger.plan[task]
    ledger.spent[agent] += tables.cost[agent, task]
    ledger.load[agent] += tables.weight[agent, task]
    ledger.slot[task] = ledger.held[agent]
    ledger.members[agent, ledger.held[agent]] = task
    ledger.held[agent] += 1


@hot_kernel
def move(tables: Tables, ledger: Ledger, task: int, to: int) -> None:
    agent = ledger.plan[task]
    ledger.spent[agent] -= tables.cost[agent, task]
    ledger.load[agent] -= tables.weight[agent, task]
    ledger.held[agent] -= 1
    last = ledger.members[agent, ledger.held[agent]]
    ledger.members[agent, ledger.slot[task]] = last
    ledger.slot[last] = ledger.slot[task]
    ledger.plan[task] = to
    _enter(tables, ledger, task)


@hot_kernel
def overload_charge(spent: float, excess: float, rate: float) -> float:
    """What an agent pays for its excess of load over capacity. The rate is its penalty over its capacity."""
    return spent * rate * max(excess, 0.0)


@hot_kernel
def agent_value(spent: float, excess: float, rate: float) -> float:
    """One agent's share of the objective."""
    return spent + overload_charge(spent, excess, rate)


@hot_kernel
def plan_value(tables: Tables, ledger: Ledger, penalty: Floats) -> float:
    """The cost, plus each agent's overload at its own price: its penalty times what it pays for a unit of capacity."""
    value = 0.0
    for agent in range(len(penalty)):
        excess = ledger.load[agent] - tables.capacity[agent]
        value += agent_value(ledger.spent[agent], excess, penalty[agent] * tables.per_capacity[agent])
    return value
