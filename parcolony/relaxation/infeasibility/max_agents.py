"""Sentences on a `max_agents` that is too small for the tasks. All sums are exact."""

from collections.abc import Iterator

import numpy as np

from parcolony.model.arrays import spans
from parcolony.model.names import counted, label, listing
from parcolony.model.problem import Problem, hard_capacities, rules_of
from parcolony.model.sums import exact_sum, plain
from parcolony.relaxation.infeasibility.phrases import of_resource
from parcolony.relaxation.infeasibility.tally import Choices, room_for

MOST_WORK = 10**8  # pairs that are looked at in search of tasks without an agent in common


def too_few_agents(problem: Problem, choices: Choices) -> Iterator[str]:
    """The first cause that is found."""
    if problem.max_agents < problem.num_agents:
        allowed = int(problem.max_agents)
        for causes in (_volume, _places, _kept_apart, _far_apart):
            for cause in causes(problem, choices, allowed):
                yield f"max_agents is {allowed:,}, but {cause}."
                return


def _volume(problem: Problem, choices: Choices, allowed: int) -> Iterator[str]:
    pairs = choices.pairs
    for resource, (weight, capacity) in enumerate(zip(pairs.weight, hard_capacities(problem), strict=True)):
        order = np.lexsort((weight, pairs.task))
        is_needed = np.arange(len(order)) - pairs.start[pairs.task] < (choices.wanted * choices.required)[pairs.task]
        largest = np.sort(capacity[np.unique(pairs.agent)])[::-1][:allowed]
        if np.isfinite(largest).all() and (need := exact_sum(weight[order[is_needed]])) > (held := exact_sum(largest)):
            yield (
                f"that many agents hold at most {plain(held)}{of_resource(problem, resource)}, and the tasks that must "
                f"be assigned need at least {plain(need)}: short by {plain(need - held)}"
            )


def _places(problem: Problem, choices: Choices, allowed: int) -> Iterator[str]:
    pair, need = np.flatnonzero(choices.required[choices.pairs.task]), int(choices.wanted[choices.required].sum())
    room = room_for(problem, choices.pairs, pair, choices.pairs.agent[pair].astype(np.int64))
    if (held := int(np.sort(room)[::-1][:allowed].sum())) < need:
        each = ", where a task counts once for each of its agents" * rules_of(problem).several_agents
        yield (
            f"that many agents have room for at most {held:,} of the {counted(need, 'task')} that must be assigned"
            f"{each}: short by {need - held:,}"
        )


def _kept_apart(problem: Problem, choices: Choices, allowed: int) -> Iterator[str]:
    wanted = choices.wanted * choices.required
    if (need := int(wanted.max())) > allowed:
        yield f"{label('task', problem.tasks, int(wanted.argmax()))} needs {need:,}: short by {need - allowed:,}"
    for tasks in rules_of(problem).apart:
        if (need := int(wanted[tasks].sum())) > allowed:
            which = listing("task", problem.tasks, tasks[wanted[tasks] > 0].tolist())
            yield f"{which} must be kept apart, which takes {need:,}: short by {need - allowed:,}"


def _far_apart(problem: Problem, choices: Choices, allowed: int) -> Iterator[str]:
    """Beside the agents that every plan uses, tasks of which no two have an agent in common each need their own."""
    pairs, options = choices.pairs, np.diff(choices.pairs.start)
    is_forced = choices.pinned | (choices.required & (options <= choices.wanted))[pairs.task]
    taken = rules_of(problem).min_load.max(axis=0) > 0
    taken[pairs.agent[is_forced]] = True
    certain, tasks, need = np.flatnonzero(taken).tolist(), list[int](), int(taken.sum())
    untouched = np.flatnonzero(choices.required)
    for _ in range(MOST_WORK // max(len(pairs.agent), 1)):
        which, pair = spans(pairs.start, untouched)
        if not len(untouched := np.delete(untouched, which[taken[pairs.agent[pair]]])):
            break
        tasks.append(task := int(untouched[options[untouched].argmin()]))
        taken[pairs.agent[pairs.start[task] : pairs.start[task + 1]]] = True
        need += int(choices.wanted[task])
    if need > allowed:
        causes = [f"every plan uses {listing('agent', problem.agents, certain)}"] if certain else []
        if tasks:
            shared = "can use none of those, and need their own" if len(tasks) > 1 else "can use none of those"
            causes.append(
                f"{listing('task', problem.tasks, sorted(tasks))} {shared if certain else 'can share no agent'}"
            )
        yield f"it takes at least {need:,}, since {', and '.join(causes)}: short by {need - allowed:,}"
