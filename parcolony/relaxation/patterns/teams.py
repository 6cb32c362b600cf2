"""The agents at a node. Like agents that are left with the same choices form a team, which is priced only once."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parcolony.model.arrays import Flags, Floats, Indices, Longs
from parcolony.relaxation.knapsacks.node import ALIVE, Node, Subproblem
from parcolony.relaxation.patterns.setting import Setting


class Teams(NamedTuple):
    of_agent: Longs
    real: int  # how many are of real agents; the spare agent's comes last
    # For each team.
    leader: Longs  # its first agent
    members: Longs
    kind: Indices
    may_idle: Flags
    may_work: Flags
    settled: Floats  # team × row: what each member holds already ...
    settled_cost: Floats  # ... and what that costs
    allowed: Floats  # team × row: 1 where a member may add a task


def teams_of(setting: Setting, sub: Subproblem, node: Node, struck: Indices, pairs: Indices) -> Teams:
    """`pairs` are the open ones that may be used."""
    agents, real, held = len(setting.kind), setting.real_agents, node.plan[node.options == 1]
    holder, (settled, allowed) = np.minimum(sub.agent[held], real), np.zeros((2, agents, len(setting.clash)))
    np.add.at(settled, (holder, setting.row[sub.task[held]]), 1)
    allowed[np.minimum(sub.agent[pairs], real), setting.row[sub.task[pairs]]] = 1
    cost = np.bincount(holder, sub.cost[held] - setting.offset[sub.task[held]], agents).astype(float)
    options = np.tile([False, True], (agents, 1))
    if len(struck) > len(sub.task):
        options[:real] = struck[len(sub.task) :].reshape(-1, 2)[:real] == ALIVE
    leaders = first_equal(np.column_stack([setting.kind, options, settled, allowed]))
    leader, of_agent, members = np.unique(leaders, return_inverse=True, return_counts=True)
    own: list[Any] = [values[leader] for values in (setting.kind, *options.T, settled, cost, allowed)]
    return Teams(of_agent, int(np.searchsorted(leader, real)), leader, members, *own)


def first_equal(rows: NDArray[Any]) -> Longs:
    """For each row, the first that equals it."""
    firsts: dict[bytes, int] = {}
    return np.array([firsts.setdefault(row.tobytes(), index) for index, row in enumerate(rows)])
