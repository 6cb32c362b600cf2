"""The data of the terms that rules add to the bound. Without rules it is None, and numba compiles no term.

Twins are the copies of one task that no pin tells apart.
"""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import inline_kernel
from parcolony.model.arrays import Flags, Floats, Indices, Longs
from parcolony.model.instance import Instance
from parcolony.model.load_rules import LoadRules, may_idle
from parcolony.model.task_rules import Apart, first_twins
from parcolony.relaxation.knapsacks.implied import implied_in_use

APART_PRICES = 20_000  # the most prices for a list and an agent; further lists count only once a task is settled
ENDLESS = 2**62  # sums of weights below this cannot overflow


class Terms(NamedTuple):
    """What holds at every node, and then room to work in."""

    load: LoadRules  # for the relaxed weights
    may_idle: Flags  # for each agent, whether being idle is allowed and spares it a cost, a least load or counting
    real_agents: int
    most_used: int  # of those
    apart: Apart
    priced_lists: int  # so many of the first lists have a price at each agent
    twin: Indices  # for each task, the first of its twins, whose multiplier they all share ...
    offset: Floats  # ... but for this, by which its costs exceed that one's
    summable: Flags  # for each resource, whether the sum of all its weights is below ENDLESS
    supply: Longs  # resource × agent: how much the agent can take; the last column is the surplus over the demand
    lightest: Longs  # for each task, its least weight in one resource
    holder: Indices  # for each list, the last agent that was found to hold one of its tasks
    busy: Flags  # for each agent, whether it has a task
    worth: Floats  # for each agent, what being in use adds to the bound
    owner: Longs  # for each item of a knapsack, the spot or the agent that it stands for


def terms_of(instance: Instance) -> Terms:
    pairs, load, apart, tasks = instance.relaxed_pairs, instance.relaxed_load, instance.apart, instance.tasks
    twin = first_twins(instance.task_map)
    first_cost = np.append(pairs.cost, 0.0)[pairs.start[:-1]]
    mixed = np.flatnonzero(twin[apart.task[apart.start[:-1]]] != twin[apart.task[apart.start[1:] - 1]])
    return Terms(
        load=LoadRules._make(np.array(numbers, order="C") for numbers in load),
        may_idle=(may_idle(load) | (instance.counted & instance.may_idle)) & ~implied_in_use(instance),
        real_agents=instance.real_agents,
        most_used=instance.real_agents if instance.most_used is None else instance.most_used,
        apart=apart,
        priced_lists=min(int(mixed.max(initial=-1)) + 1, APART_PRICES // instance.agents),
        twin=twin,
        offset=first_cost - first_cost[twin],
        summable=pairs.weight.sum(axis=1, dtype=float) < ENDLESS,
        supply=np.zeros((instance.resources, instance.agents + 1), np.int64),
        lightest=np.zeros(tasks, np.int64),
        holder=np.zeros(len(apart.start) - 1, np.int32),
        busy=np.zeros(instance.agents, bool),
        worth=np.zeros(instance.agents),
        owner=np.zeros(max(tasks, instance.agents) + 1, np.int64),
    )


@inline_kernel
def first_twin(terms: Terms | None, task: int | np.uint32) -> np.uint32:
    return np.uint32(task if terms is None else terms.twin[task])
