"""What the tasks ask of the agents, in the user's own numbers, for the proofs that nothing fits."""

from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Flags, Longs
from parcolony.model.instance import Instance
from parcolony.model.pairs import Pairs, fitting, select
from parcolony.model.problem import Problem, hard_capacities, pairs_of, rules_of
from parcolony.model.task_rules import copy_pairs, map_tasks


class Demand(NamedTuple):
    """Each of the user's tasks stands here once for each agent that it needs."""

    pairs: Pairs  # those that the instance has kept
    source: Longs  # the user's task
    required: Flags


def required_tasks(instance: Instance) -> Flags:
    """Which of the instance's tasks no spare agent takes. Every task must have a pair."""
    return instance.pairs.agent[instance.pairs.start[1:] - 1] < instance.real_agents


def most_held(instance: Instance) -> Longs:
    """Resource × agent. Tasks cannot be split, so an agent holds no more of the required ones than of its lightest."""
    usable, holds = select(instance.relaxed_pairs, required_tasks(instance)[instance.pairs.task]), []
    for weight, capacity in zip(usable.weight, instance.capacity, strict=True):
        order = np.lexsort((weight, usable.agent))
        agent, before = usable.agent[order], np.cumsum(weight[order]) - weight[order]  # differences survive overflow
        load = before - before[np.searchsorted(agent, agent)] + weight[order]
        holds.append(np.bincount(agent[load <= capacity[agent]], minlength=instance.agents))
    return np.array(holds)


def demand_of(problem: Problem, instance: Instance) -> Demand:
    pairs = pairs_of(problem)
    pairs = select(pairs, fitting(pairs, hard_capacities(problem)))
    if not rules_of(problem).stated():
        return Demand(pairs, np.arange(instance.tasks), required_tasks(instance))
    tasks = instance.task_map if instance.has_rules else map_tasks(rules_of(problem), pairs)
    pairs, source, target = copy_pairs(pairs, tasks)
    kept = instance.pairs.task.astype(np.int64) * instance.agents + instance.pairs.agent
    pairs = select(pairs, np.isin(target[pairs.task] * instance.agents + pairs.agent, kept))
    return Demand(pairs, source, required_tasks(instance)[target])
