"""An instance of only some of another's agents or tasks, numbered anew in the same order.

Two of its plans differ in cost and overload by what they do within a whole plan. It cannot name the user's tasks.
"""

from dataclasses import replace

import numpy as np

from parcolony.model.arrays import Flags, Longs, spans
from parcolony.model.instance import Instance
from parcolony.model.load_rules import LoadRules
from parcolony.model.pairs import frozen, sorted_pairs
from parcolony.model.task_rules import Apart


def with_agents(instance: Instance, kept: Flags) -> Instance:
    """Every task must have a pair with one of the kept agents."""
    instance = instance.with_pairs(kept[instance.pairs.agent])
    pairs = instance.pairs
    load, relaxed_load = (
        LoadRules._make(array.compress(kept, axis=-1) for array in rules)
        for rules in (instance.load, instance.relaxed_load)
    )
    return replace(
        instance,
        pairs=frozen(pairs._replace(agent=(np.cumsum(kept, dtype=np.int32) - 1)[pairs.agent])),
        real_agents=int(kept[: instance.real_agents].sum()),
        load=load,
        relaxed_load=relaxed_load,
        **{
            name: getattr(instance, name).compress(kept, axis=1)
            for name in ("capacity", "exact", "weight_unit", "weight_step")
        },
    )


def with_tasks(instance: Instance, tasks: Longs) -> Instance:
    """The tasks must be in rising order. The work grows with their number only."""
    pairs, (task, kept) = instance.pairs, spans(instance.pairs.start, tasks)
    own = sorted_pairs(
        pairs.agent[kept], task.astype(np.int32), pairs.cost[kept], pairs.weight.take(kept, axis=1), len(tasks)
    )
    return replace(
        instance,
        pairs=frozen(own),
        rows=instance.rows and instance.rows.of_pairs(kept),
        base_cost=instance.base_cost[tasks],
        apart=_apart_among(instance.apart, tasks),
    )


def _apart_among(apart: Apart, tasks: Longs) -> Apart:
    task, places = spans(apart.lists_start, tasks)
    names, lists = np.unique(apart.lists[places], return_inverse=True)
    order = np.argsort(lists, kind="stable")
    return Apart(
        start=np.searchsorted(lists[order], np.arange(len(names) + 1)),
        task=task[order].astype(np.int32),
        lists_start=np.searchsorted(task, np.arange(len(tasks) + 1)),
        lists=lists.astype(np.int32),
        original=apart.original[tasks],
    )
