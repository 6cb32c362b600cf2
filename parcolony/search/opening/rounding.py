"""From the relaxation's shares to a set of agents."""

import heapq

import numpy as np

from parcolony.model.arrays import Flags, Floats
from parcolony.search.opening.ascent import Outlook
from parcolony.search.opening.columns import Columns
from parcolony.search.opening.moves import covers

FAINT = 0.001  # a smaller share is none
SIZE_CLAIMS = (0.0, 0.1, 0.3, 1.0, 3.0, 10.0, 1000.0)  # what size adds to a claim, until a set within the cap has room


def surplus(columns: Columns, used: Flags) -> int:
    """The number of agents beyond the cap, which may be negative."""
    return int(np.count_nonzero(used & columns.counted)) - columns.most_used


def sizes(room: Floats) -> Floats:
    """Each agent's share of all the room, summed over the resources."""
    return np.asarray((room / np.maximum(room.sum(axis=1, keepdims=True), 1)).sum(axis=0))


def spread_claims(columns: Columns, outlook: Outlook) -> Floats:
    """Claims that rank each agent by its share, and by how much of what it would take no earlier one takes.

    The relaxation often uses several agents in part for the same tasks. By shares alone, a set would have all of
    them in one place and none in another. The columns must have the outlook's prices of the rows.
    """
    claim, is_free = np.zeros(len(outlook.share)), np.ones(len(outlook.worth))
    queue, takes = list[tuple[float, int]](), {}
    for agent in np.flatnonzero(outlook.share > FAINT).tolist():
        pairs = slice(*columns.start[agent : agent + 2])
        charge = (outlook.prices.capacity[:, agent, None] * columns.weight[:, pairs]).sum(axis=0)
        takes[agent] = columns.task[pairs][outlook.worth[columns.task[pairs]] >= columns.cost[pairs] + charge]
        heapq.heappush(queue, (-2.0, agent))
    while queue:
        agent = heapq.heappop(queue)[1]
        free = is_free[takes[agent]].sum() / max(len(takes[agent]), 1)
        claim[agent] = outlook.share[agent] ** 0.25 * (FAINT + free**2)
        if queue and -queue[0][0] > claim[agent]:
            heapq.heappush(queue, (-claim[agent], agent))
        else:
            is_free[takes[agent]] = 0.0
    return claim


def within_cap(columns: Columns, claim: Floats) -> Flags:
    """The agents with the best claims. Large ones get more of a claim, until the set has room for the total load."""
    size = sizes(columns.capacity)
    for weight in SIZE_CLAIMS:
        used = _dropped(columns, claim + weight * size / max(size[columns.counted].max(), 1e-300))
        if covers(columns, used):
            break
    return used


def _dropped(columns: Columns, claim: Floats) -> Flags:
    """From all agents, drop those with the least claim down to the cap, but for any that is some task's last."""
    used, order = columns.fixed < np.inf, np.argsort(claim, kind="stable")
    homes = np.bincount(columns.task[np.repeat(used, np.diff(columns.start))], minlength=len(columns.ratio))
    left = surplus(columns, used)
    for agent in order[(used & columns.switchable & columns.counted)[order]].tolist():
        tasks = columns.task[columns.start[agent] : columns.start[agent + 1]]
        if left > 0 and homes[tasks].min() > 1:
            homes[tasks] -= 1
            used[agent], left = False, left - 1
    return used
