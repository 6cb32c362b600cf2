"""Sentences on tasks that can go nowhere, by themselves or for the rules about them."""

from collections.abc import Iterator

import numpy as np

from parcolony.model.arrays import Indices, Longs, places_within
from parcolony.model.instance import Instance
from parcolony.model.names import counted, label, listing
from parcolony.model.problem import Problem, hard_capacities, pairs_of, rules_of
from parcolony.model.sums import as_typed, exact_sums, plain
from parcolony.model.task_rules import UNPINNED, TaskMap, list_entries
from parcolony.relaxation.infeasibility.demand import required_tasks
from parcolony.relaxation.infeasibility.phrases import of_resource, opening


def why_homeless(problem: Problem, group: list[int]) -> str:
    """For a task, or for tasks that go together, which the instance has left without a pair."""
    rules, which = rules_of(problem), _tasks(problem, group)
    if len(counts := np.unique(rules.agents_per_task[group])) > 1:
        return f"{opening(which)} must go together, but one needs {counted(counts[0], 'agent')} and one {counts[-1]}."
    for members in rules.apart:
        if len(both := np.intersect1d(members, group).tolist()) > 1:
            return f"{opening(_tasks(problem, both))} must go together, and must also be kept apart."
    together = ", which must go together" if len(group) > 1 else ""
    pinned = np.unique(rules.pinned[np.isin(rules.pinned[:, 1], group), 0]).tolist()
    if len(pinned) > counts[0]:
        return (
            f"There are more pins than agents for {which}{together}: {listing('agent', problem.agents, pinned)} "
            f"are pinned, for {counted(counts[0], 'place')}."
        )
    for agent in pinned:
        if cause := _why_not(problem, group, agent):
            return f"{opening(label('agent', problem.agents, agent))} has a pin for {which}{together}, but {cause}."

    start, pairs = f"No agent can take {which}{together}", pairs_of(problem)
    own = _pairs_of_tasks(pairs.start, group)
    common = np.bincount(pairs.agent[own], minlength=problem.num_agents) == len(group)
    if not (agents := np.flatnonzero(common)).size:
        cause = "no agent is allowed them all" if together else "it is forbidden for every agent"
        return f"{start}: {cause}."
    if len(agents) < counts[0]:
        return _too_few_agents(problem, group[0], agents.tolist())
    loads = [exact_sums(weight[own], pairs.agent[own], problem.num_agents) for weight in pairs.weight]
    capacity = hard_capacities(problem)

    def lacking(agent: int) -> float:
        limits = zip(loads, capacity[:, agent], strict=True)
        return max(float(1 - as_typed(most) / load[agent]) for load, most in limits if most < np.inf and load[agent])

    nearest = min(agents.tolist(), key=lacking)
    heavy = (
        "they are too heavy for every agent that may have them"
        if together
        else "it is too heavy for every agent that may have it"
    )
    return (
        f"{start}: {heavy}. The nearest is {label('agent', problem.agents, nearest)}, "
        f"where {_why_not(problem, group, nearest)}."
    )


def conflicts(problem: Problem, instance: Instance, tasks: TaskMap) -> Iterator[str]:
    """Rules that leave each task a place, but not all at once."""
    yield from _pins_in_conflict(problem, tasks)
    pairs, last = instance.pairs, tasks.first + tasks.copies - 1
    required = required_tasks(instance)[last]
    options = np.diff(pairs.start)[last]
    for task in np.flatnonzero(required & (tasks.pinned[last] == UNPINNED) & (options < tasks.copies)).tolist():
        agents = pairs.agent[_pairs_of_tasks(pairs.start, last[[task]])].tolist()
        yield _too_few_agents(problem, task, agents)
    apart = rules_of(problem).apart
    needs = _by_list(apart, np.add, tasks.copies * required)
    for index in np.flatnonzero(needs > _by_list(apart, np.maximum, options * required)).tolist():
        members = apart[index][required[apart[index]]]
        copies = _spans(tasks.first[members], tasks.copies[members])
        if len(agents := np.unique(pairs.agent[_pairs_of_tasks(pairs.start, copies)]).tolist()) < needs[index]:
            yield (
                f"{opening(_tasks(problem, members.tolist()))} must be kept apart, which takes {needs[index]} agents, "
                f"but only {listing('agent', problem.agents, agents)} can take any of them."
            )


def _by_list(lists: tuple[Indices, ...], reduce: np.ufunc, values: Longs) -> Longs:
    """Reduce one value a task, which is not negative, to one a list."""
    reduced, (index, task) = np.zeros(len(lists), np.int64), list_entries(lists)
    reduce.at(reduced, index, values[task])
    return reduced


def _too_few_agents(problem: Problem, task: int, agents: list[int]) -> str:
    return (
        f"{opening(_tasks(problem, [task]))} needs {rules_of(problem).agents_per_task[task]} agents, "
        f"but only {listing('agent', problem.agents, agents)} can take it."
    )


def _pins_in_conflict(problem: Problem, tasks: TaskMap) -> Iterator[str]:
    """A pin holds for all the tasks that go with its own."""
    if (tasks.pinned == UNPINNED).all():
        return
    task = np.repeat(np.arange(problem.num_tasks), tasks.copies)
    agent = tasks.pinned[_spans(tasks.first, tasks.copies)]
    task, agent = task[agent != UNPINNED], agent[agent != UNPINNED]
    start = np.searchsorted(task, np.arange(problem.num_tasks + 1))
    apart = rules_of(problem).apart
    for index in np.flatnonzero(_by_list(apart, np.add, np.diff(start)) > 1).tolist():
        own = _pairs_of_tasks(start, apart[index])
        holders, times = np.unique(agent[own], return_counts=True)
        for holder in holders[times > 1].tolist():
            yield (
                f"{opening(_tasks(problem, task[own][agent[own] == holder].tolist()))} must be kept apart, "
                f"but pins give them to {label('agent', problem.agents, holder)}."
            )
    for holder in np.unique(agent).tolist():
        if cause := _why_not(problem, held := task[agent == holder].tolist(), holder):
            yield f"Pins give {_tasks(problem, held)} to {label('agent', problem.agents, holder)}, but {cause}."


def _why_not(problem: Problem, tasks: list[int], agent: int) -> str | None:
    """Why the agent cannot have all these tasks, if it cannot."""
    pairs = pairs_of(problem)
    own = _pairs_of_tasks(pairs.start, tasks)
    own = own[pairs.agent[own] == agent]
    if forbidden := np.setdiff1d(tasks, pairs.task[own]).tolist():
        return f"{_tasks(problem, forbidden[:1])} is forbidden for that agent"
    overloads = []
    for resource, capacity in enumerate(hard_capacities(problem)[:, agent]):
        (need,) = exact_sums(pairs.weight[resource, own], np.zeros(len(own), np.intp), 1)
        if capacity < np.inf and need > (limit := as_typed(capacity)):
            overloads.append((limit / need, resource, need, limit))
    if not overloads:
        return None
    _, resource, need, limit = min(overloads)
    return (
        f"{'they need' if len(tasks) > 1 else 'it needs'} {plain(need)}{of_resource(problem, resource)} "
        f"and the capacity is {plain(limit)}: short by {plain(need - limit)}"
    )


def _pairs_of_tasks(start: Longs, tasks: list[int] | Longs | Indices) -> Longs:
    return _spans(start[tasks], start[1:][tasks] - start[tasks])


def _spans(firsts: Longs, counts: Longs) -> Longs:
    """So many numbers from each first one on."""
    return np.repeat(firsts, counts) + places_within(counts)


def _tasks(problem: Problem, tasks: list[int]) -> str:
    return listing("task", problem.tasks, tasks)
