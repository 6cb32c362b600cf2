"""The rules of a problem, and how far a working plan keeps them.

A list of tasks that stay apart has one slot at each agent. Two of its tasks at one agent are a clash.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from parcolony.compiled.kernel import as_int, inline_kernel
from parcolony.model.arrays import Flags, Floats, Indices, Longs, Singles
from parcolony.model.instance import Instance
from parcolony.model.load_rules import LoadRules
from parcolony.model.pairs import NO_PAIR, Pairs
from parcolony.model.task_rules import Apart
from parcolony.relaxation.linear.apart import SidePrices
from parcolony.search.guided.plan.priced import MOST_EDGES

NOWHERE = NO_TASK = -1


class Slots(NamedTuple):
    """Room for the messages of the lists, while a rebuild is under way."""

    undecided: Flags  # for each task
    rank: NDArray[np.int8]  # for each pair, which of its task's edges it was at first
    message: Singles  # entry of `Apart.lists` × rank
    empty: Singles  # likewise: what the slot is worth if it stays empty
    odds: Floats  # for each list, of all its offers to one agent together


class RuleState(NamedTuple):
    load: LoadRules
    apart: Apart
    prices: SidePrices
    real_agents: int
    clash_weight: Floats  # for each agent, the overload that is penalised like one clash
    shut: Flags  # the agents that are to stay or become unused
    slots: Slots
    # Of the working plan.
    holder: Indices  # for each task, its agent or NOWHERE
    paid: Floats  # for each task, the price of the slots that it takes there
    held: Longs  # for each agent, the number of its tasks
    clashes: Longs  # for each agent
    unpaid: Floats  # for each agent, the price of all its slots, less what its tasks pay


def new_rule_state(instance: Instance, typical_weight: Floats, prices: SidePrices | None) -> RuleState | None:
    if not instance.has_rules:
        return None
    pairs, entries = len(instance.pairs.cost), len(instance.apart.task)
    prices = prices or SidePrices.zeros(instance)
    if instance.rows is not None:  # The rows keep their own account.
        slots = np.maximum(prices.surcharge - instance.rows.charges(prices.row), 0) * prices.price.any()
        prices = prices._replace(surcharge=slots)
    # On this grid the running totals are exact, so they do not depend on the way by which a plan came about.
    grid = 2.0 ** (math.frexp(prices.price.sum() + prices.surcharge.sum())[1] - 50)
    message, empty = np.zeros((2, entries, MOST_EDGES + 1), np.float32)
    return RuleState(
        load=instance.load,
        apart=instance.apart,
        prices=prices._replace(surcharge=np.rint(prices.surcharge / grid) * grid),
        real_agents=instance.real_agents,
        clash_weight=typical_weight[0].copy(),
        shut=np.zeros(instance.agents, bool),
        slots=Slots(np.zeros(instance.tasks, bool), np.zeros(pairs, np.int8), message, empty, np.zeros(entries)),
        holder=np.full(instance.tasks, NOWHERE, np.int32),
        paid=np.zeros(instance.tasks),
        held=np.zeros(instance.agents, np.int64),
        clashes=np.zeros(instance.agents, np.int64),
        unpaid=np.rint(np.bincount(prices.agent, prices.price, instance.agents) / grid) * grid,
    )


@inline_kernel
def clashes_with(rules: RuleState, task: int, agent: int, ignored: int) -> int:
    """How often the agent holds a task that stands in a list with this one, apart from the ignored task."""
    apart, count = rules.apart, 0
    for entry in range(apart.lists_start[task], apart.lists_start[task + 1] if agent < rules.real_agents else 0):
        for place in range(apart.start[apart.lists[entry]], apart.start[apart.lists[entry] + 1]):
            other = apart.task[place]
            count += rules.holder[other] == agent and other != task and other != ignored
    return count


@inline_kernel
def clashes_after(pairs: Pairs, rules: RuleState, agent: int, leaves: int, comes: int) -> int:
    count = rules.clashes[agent]
    if count and leaves != NO_TASK:
        count -= clashes_with(rules, leaves, agent, leaves)
    return count + (0 if comes == NO_PAIR else clashes_with(rules, pairs.task[comes], agent, leaves))


@inline_kernel
def unpaid_after(rules: RuleState | None, agent: int, leaves: int, comes: int) -> float:
    """The price of the slots that the agent would leave empty."""
    if rules is None:
        return 0.0
    unpaid = rules.unpaid[agent]
    if len(rules.apart.task):
        unpaid += rules.paid[leaves] if leaves != NO_TASK else 0.0
        unpaid -= rules.prices.surcharge[comes] if comes != NO_PAIR else 0.0
    return float(unpaid)


@inline_kernel
def note_holder(rules: RuleState | None, task: int, agent: int, pair: int) -> None:
    """The task leaves its agent, if it has one, and joins this one."""
    if rules is None:
        return
    surcharge = rules.prices.surcharge[pair]
    for holder, change, paid in ((as_int(rules.holder[task]), -1, rules.paid[task]), (agent, 1, surcharge)):
        if holder != NOWHERE:
            rules.held[holder] += change
            rules.clashes[holder] += change * clashes_with(rules, task, holder, task)
            rules.unpaid[holder] -= change * paid
    rules.holder[task], rules.paid[task] = agent, surcharge


@inline_kernel
def may_stay(rules: RuleState | None, task: int, agent: int) -> bool:
    if rules is None:
        return True
    return not (rules.shut[agent] or (rules.clashes[agent] and clashes_with(rules, task, agent, task)))


@inline_kernel
def may_offer(rules: RuleState | None, task: int, agent: int) -> bool:
    """Whether a free task may get an edge to the agent.

    Copies are interchangeable, so an agent that holds some is offered only to the first of those.
    """
    if rules is None:
        return True
    original, copy = rules.apart.original, task
    while copy > 0 and original[copy - 1] == original[task]:
        copy -= 1
    while copy < len(original) and original[copy] == original[task]:
        if rules.holder[copy] == agent and agent < rules.real_agents:
            return copy == task and not rules.shut[agent]
        copy += 1
    return not rules.shut[agent]


@inline_kernel
def note_undecided(rules: RuleState | None, task: int, undecided: bool) -> None:
    if rules is not None:
        rules.slots.undecided[task] = undecided
