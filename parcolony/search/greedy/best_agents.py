"""Which agents to use where only so many may be: add the one that saves most, in turn (Kuehn and Hamburger)."""

from collections.abc import Generator

import numpy as np

from parcolony.model.arrays import Flags, Floats, spans
from parcolony.model.pairs import by_task
from parcolony.search.greedy.tasks import Tasks

HEADROOM = 1.1  # The agents are to have so many times the room that the tasks need, if any have.


def best_agents(tasks: Tasks, held: Floats) -> Generator[int, None, Flags]:
    """The spare agents are among them. `held` is the share of all tasks that each has room for.

    Having an agent at all counts most for a task, then serving the least of a row, and then its cost.
    """
    instance, pairs = tasks.instance, tasks.instance.pairs
    assert instance.most_used is not None
    step, can_serve = pairs.cost.max() + 1, by_task(pairs, np.maximum, tasks.serving, False)
    cost = pairs.cost + step * (can_serve[pairs.task] & ~tasks.serving)
    paid = np.where(tasks.optional, cost[tasks.last_pair], 2 * step * instance.tasks)
    saving = np.bincount(pairs.agent, np.maximum(paid[pairs.task] - cost, 0), instance.agents) - instance.load.fixed
    saving[instance.needed | instance.load.least.any(axis=0)] = np.inf
    by_agent = np.argsort(pairs.agent, kind="stable")
    start = np.searchsorted(pairs.agent[by_agent], np.arange(instance.agents + 1))

    is_open, shut = np.ones(instance.agents, bool), np.argsort(-held[: instance.real_agents], kind="stable")
    lacking = HEADROOM
    for left in range(min(instance.most_used, len(shut)), 0, -1):
        # An agent will do if the largest of the others can make up the room that is then still lacking.
        least = min(lacking - held[shut[: left - 1]].sum(), held[shut[left - 1]])
        place = np.where((held[shut] >= least) | (saving[shut] == np.inf), saving[shut], -np.inf).argmax()
        agent, shut = shut[place], np.delete(shut, place)
        lacking -= held[agent]
        own = by_agent[start[agent] : start[agent + 1]]
        own = own[cost[own] < paid[pairs.task[own]]]
        which, pair = spans(pairs.start, pairs.task[own])
        lost = np.maximum(paid[pairs.task[pair]] - np.maximum(cost[pair], cost[own][which]), 0)
        saving -= np.bincount(pairs.agent[pair], lost, instance.agents)
        paid[pairs.task[own]] = cost[own]
        yield len(pair) + len(shut) // 16
    is_open[shut] = False
    return is_open
