"""What the pattern bound needs of an instance, at every node.

Twins share a row and its reward, and their costs count from the first twin's. All spare agents count as one, whose
pattern is the set of tasks that are left out.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Flags, Floats, Indices, Longs
from parcolony.model.load_rules import LoadRules
from parcolony.relaxation.knapsacks.implied import sole_agents
from parcolony.relaxation.patterns.pricing import Stack, new_stack
from parcolony.relaxation.proof.relaxed import Relaxation
from parcolony.relaxation.proof.symmetry import UNIQUE


class Setting(NamedTuple):
    row: Longs  # for each task
    offset: Floats  # for each task, by which its costs exceed its first twin's
    clash: Flags  # row × row: whether two tasks stay apart
    kind: Indices  # for each agent, a number that only like agents share
    load: LoadRules
    real_agents: int
    most_used: int | None
    couplings: int  # how many constraints span agents: the sides, and then any count
    stack: Stack
    rounded: Callable[[Floats], Floats] | None = None  # puts rewards on the grid of a certificate


def setting_of(relaxation: Relaxation) -> Setting:
    instance, terms, kind = relaxation.instance, relaxation.terms, relaxation.likeness.agents.kind
    row = np.unique(relaxation.likeness.twin, return_inverse=True)[1]
    offset = np.zeros(instance.tasks) if terms is None else terms.offset
    clash = np.zeros((row[-1] + 1, row[-1] + 1), bool)
    for members in np.split(row[instance.apart.task], instance.apart.start[1:-1]):
        clash[np.ix_(members, members)] = True
    is_alone = kind == UNIQUE
    if instance.rows is not None:  # The members of a team count in the same couplings.
        is_alone |= np.isin(np.arange(len(kind)), sole_agents(instance, instance.rows))
    kind = np.where(is_alone, UNIQUE - np.arange(len(kind), dtype=np.int32), kind)[: instance.real_agents + 1]
    stack = new_stack(len(clash), instance.resources + (instance.resources > 1))
    couplings = len(relaxation.sides or ()) + (instance.most_used is not None)
    return Setting(
        row, offset, clash, kind, instance.relaxed_load, instance.real_agents, instance.most_used, couplings, stack
    )
