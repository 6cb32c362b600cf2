"""An assignment that a run starts from: a list that must fit the problem, or what still holds of an earlier result."""

import logging
import operator
import os
from collections.abc import Mapping, Sequence, Set
from itertools import chain, zip_longest
from typing import Any, NamedTuple

import numpy as np

from parcolony.model.arrays import Flags, Indices, Longs
from parcolony.model.axes import Axes
from parcolony.model.broken_rules import Placements, broken_task_rules
from parcolony.model.errors import InputError
from parcolony.model.evaluation import UNASSIGNED, agents_in, choices, chosen_pairs
from parcolony.model.frames import Labelled, with_row_names
from parcolony.model.lineup import Lineup, placements
from parcolony.model.names import counted, find_names, is_missing, label
from parcolony.model.offer import as_offered, enough_copies
from parcolony.model.pairs import NO_PAIR, locate
from parcolony.model.problem import Problem, capacities_of, copies_of, pairs_of, rules_of
from parcolony.model.result import Result

log = logging.getLogger("parcolony")

OPEN = -1  # in place of an agent: the run must place this task itself


class EarlierPlan(NamedTuple):
    """All that a start needs of a result."""

    assignment: list[Any]
    num_agents: int
    agents: tuple[str, ...] | None
    tasks: tuple[str, ...] | None

    @classmethod
    def of(cls, result: Result) -> "EarlierPlan":
        if (plan := result.assignment or result.least_overloaded) is None:
            raise InputError("the result holds no assignment to start from")
        return cls(plan, len(result.capacity[0]), result.agents, result.tasks)


def listed_starts(problem: Problem, given: Any) -> list[Any]:
    """Each is an assignment, a result or a path. A list of starts is one level deeper than an assignment."""
    depth = 1 + rules_of(problem).several_agents
    return list(given) if isinstance(given, list | tuple) and _holds_starts(given, depth) else [given]


def _holds_starts(items: Sequence[Any], depth: int) -> bool:
    """A text that names no file is more likely an agent's name, which has a message of its own."""
    if any(isinstance(item, Result | os.PathLike) or (isinstance(item, str) and _is_path(item)) for item in items):
        return True
    return bool(items) and all(_depth(item) >= depth for item in items)


def _is_path(text: str) -> bool:
    return text.endswith((".json", ".h5")) or os.path.isfile(text)


def _depth(item: Any) -> int:
    return 1 + max(map(_depth, item), default=0) if isinstance(item, list | tuple) else int(getattr(item, "ndim", 0))


def starting_assignment(problem: Problem, initial: Sequence[Any] | Result | EarlierPlan) -> list[Any]:
    """An assignment in which some tasks may be OPEN. The others keep every rule about tasks.

    Loads, limits and the numbers of agents and moves may be wrong, since the search repairs those. Tasks that go
    together are all OPEN, or none is. Copies of agents are numbered as in the run's offer.
    """
    initial = EarlierPlan.of(initial) if isinstance(initial, Result) else initial
    if copies_of(problem).stated():
        return _among_copies(problem, initial)
    return _carried_over(problem, initial) if isinstance(initial, EarlierPlan) else _checked(problem, initial)


def start_in_force(problem: Problem) -> list[Any] | None:
    """The pairs of the plan in force whose agents remain, if any. A task without one is left out if it may be.

    Unlike a user's start it may break any rule, and a task may have too few agents.
    """
    if problem.current is None or not (problem.current.agent >= 0).any():
        return None
    if copies_of(problem).stated():
        problem = Lineup(problem, enough_copies(problem)).without_pairs()
    takers: list[list[int]] = [[] for _ in range(problem.num_tasks)]
    for agent, task in zip(problem.current.agent.tolist(), problem.current.task.tolist(), strict=True):
        takers[task].append(max(agent, OPEN))
    several, required = rules_of(problem).several_agents, np.isnan(problem.unassigned_cost).tolist()
    return [
        (sorted(agents, reverse=True)[:count][::-1] if several else max(agents)) if agents else OPEN if must else None
        for agents, must, count in zip(takers, required, problem.agents_per_task.tolist(), strict=True)
    ]


def _among_copies(problem: Problem, initial: Sequence[Any] | EarlierPlan) -> list[Any]:
    """The start is held against the problem written out with just the pairs that it means."""
    if isinstance(initial, EarlierPlan):
        plan, agents = initial.assignment, initial.num_agents
        lineup = Lineup.of_names(problem, initial.agents) if initial.agents else Lineup.of_indices(problem, agents)
        named, (agent, task) = lineup.without_pairs(), placements(plan)
        agent = _match(initial.agents, agents, named.agents, named.num_agents)[agent].astype(np.int64)
        task = _match(initial.tasks, len(plan), named.tasks, named.num_tasks)[task].astype(np.int64)
    else:
        initial = _as_list(Lineup.of_indices(problem, 0).without_pairs(), initial)
        agent, task = placements(initial)
        lineup = Lineup.of_indices(problem, int(agent.max(initial=0)) + 1)
    return as_offered(lineup, starting_assignment(lineup.with_pairs(agent, task), initial))


def _as_list(problem: Problem, initial: Any) -> list[Any]:
    several = rules_of(problem).several_agents

    def entry(given: Any) -> Any:
        return (sorted(map(operator.index, agents_in(given))) or None) if several else operator.index(given)

    if isinstance(initial := with_row_names(initial), Labelled) and initial.ndim == 1:
        initial = Axes(None, problem.tasks, None).strip("the starting assignment", initial, ("task",))
    try:
        assignment = [None if is_missing(given) else entry(given) for given in initial]
        if isinstance(initial, Mapping | Set):  # iterating over these gave their keys, not agents
            raise TypeError
    except TypeError:
        agents = "agents" if several else "agent"
        raise InputError(f"the starting assignment must list each task's 0-based {agents}, or None") from None
    if len(assignment) != problem.num_tasks:
        raise InputError(f"the starting assignment has {len(assignment)} tasks, not {problem.num_tasks}")
    return assignment


def _checked(problem: Problem, initial: Any) -> list[Any]:
    assignment = _as_list(problem, initial)
    for place, agents_at in enumerate(_places(assignment)):
        pair, cost = choices(problem, agents_at)
        too_heavy = _too_heavy(problem, pair)
        for task in np.flatnonzero(np.isnan(cost) | too_heavy).tolist():
            if agents_at[task] is not None or not place:
                raise _refusal(problem, task, agents_at[task], bool(too_heavy[task]))
    chosen, _, faults = chosen_pairs(problem, assignment)
    placed = Placements(pairs_of(problem).agent[chosen], pairs_of(problem).task[chosen])
    for fault in chain(faults, (breach.sentence for breach in broken_task_rules(problem, placed))):
        raise InputError(f"in the starting assignment, {fault}")
    return assignment


def _refusal(problem: Problem, task: int, agent: int | None, too_heavy: bool) -> InputError:
    name = label("task", problem.tasks, task)
    if agent is None:
        return InputError(f"the starting assignment leaves out {name}, which is required")
    if not 0 <= agent < problem.num_agents:
        return InputError(f"the starting assignment gives {name} to agent {agent}, which does not exist")
    cause = "alone exceeds its capacity" if too_heavy else "is forbidden"
    return InputError(f"the starting assignment gives {name} to {label('agent', problem.agents, agent)}, which {cause}")


def _places(plan: list[Any]) -> list[Sequence[int | None]]:
    """Each task's first agent, each task's second agent and so on, with None where it has no more."""
    if list not in set(map(type, plan)):
        return [plan]
    return list(zip_longest(*map(agents_in, plan))) or [[None] * len(plan)]


def _carried_over(problem: Problem, result: EarlierPlan) -> list[Any]:
    plan = result.assignment
    if not (problem.tasks and result.tasks) and len(plan) != problem.num_tasks:
        raise InputError(
            f"the starting assignment has {len(plan)} tasks, not {problem.num_tasks}; "
            "to match them, both it and the problem must name their tasks"
        )
    rules = rules_of(problem)
    old_task = _match(problem.tasks, problem.num_tasks, result.tasks, len(plan))
    new_agent = _match(result.agents, result.num_agents, problem.agents, problem.num_agents)
    old_agents = np.array([[UNASSIGNED if agent is None else agent for agent in row] for row in _places(plan)])
    taken = old_agents[:, old_task] != UNASSIGNED  # place × task, as are the next two
    agents = np.where(taken, new_agent[old_agents[:, old_task]], UNASSIGNED)
    pair = np.array([locate(pairs_of(problem), row) for row in agents])
    left_out = ~taken[0]
    reasons = {
        "new": old_task < 0,
        "whose agent is gone": (taken & (agents < 0)).any(axis=0),
        "that may no longer be left out": left_out & np.isnan(problem.unassigned_cost),
        "whose pair is now forbidden": (taken & (pair == NO_PAIR)).any(axis=0),
        "now too heavy for the agent": _too_heavy(problem, pair).any(axis=0),
        "whose number of agents has changed": ~left_out & (taken.sum(axis=0) != rules.agents_per_task),
    }
    reasons["under a pin, together or apart"] = _unruly(problem, agents, np.any(list(reasons.values()), axis=0))
    reason = np.select(list(reasons.values()), range(1, len(reasons) + 1))  # the first that applies, or 0
    kept, *counts = np.bincount(reason, minlength=len(reasons) + 1).tolist()
    _remark(problem, kept, dict(zip(reasons, counts, strict=True)), len(plan) - len(np.unique(old_task[old_task >= 0])))
    if rules.several_agents:
        entries = [sorted(set(takers) - {UNASSIGNED}) or None for takers in agents.T.tolist()]
    else:
        entries = [None if agent < 0 else agent for agent in agents[0].tolist()]
    return [OPEN if lost else entry for entry, lost in zip(entries, reason, strict=True)]


def _unruly(problem: Problem, agents: Indices, lost: Flags) -> Flags:
    """The `lost` tasks, those that break a rule about tasks, and all that go together with any of them."""
    task, place = np.nonzero((agents >= 0).T & ~lost[:, None])
    for breach in broken_task_rules(problem, Placements(agents[place, task], task.astype(np.int32))):
        lost[breach.task] = True
    while torn := [tasks for tasks in rules_of(problem).together if lost[tasks].any() and not lost[tasks].all()]:
        lost[np.concatenate(torn)] = True
    return lost


def _match(names: Sequence[str] | None, count: int, among: Sequence[str] | None, among_count: int) -> Indices:
    """For each of one side, its position on the other, or -1: by name where both have names, and else by position."""
    if names and among:
        return find_names(names, among)
    return np.where(np.arange(count) < among_count, np.arange(count), -1).astype(np.int32)


def _too_heavy(problem: Problem, pair: Longs) -> Flags:
    pairs, too_heavy = pairs_of(problem), pair != NO_PAIR
    used = pair[too_heavy]
    limit = np.where(np.isnan(rules_of(problem).overtime_cost), capacities_of(problem), np.inf)
    too_heavy[pair != NO_PAIR] = (pairs.weight[:, used] > limit[:, pairs.agent[used]]).any(axis=0)
    return too_heavy


def _remark(problem: Problem, kept: int, lost: dict[str, int], gone: int) -> None:
    if kept == problem.num_tasks and not gone:
        return
    sentences = [f"The starting assignment carries over for {kept:,} of {counted(problem.num_tasks, 'task')}."]
    if kept < problem.num_tasks:
        sentences.append(f"Placed anew: {', '.join(f'{count:,} {why}' for why, count in lost.items() if count)}.")
    if gone:
        sentences.append(f"Dropped: {counted(gone, 'task')} that the problem no longer has.")
    log.log(logging.INFO if kept else logging.WARNING, "%s", " ".join(sentences))
