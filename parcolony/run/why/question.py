"""The question: a feasible plan, one of its tasks, and the agents at any of which that task is wanted."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from parcolony.formats.audit import claimed_assignment, claimed_lineup
from parcolony.formats.claims import Claims
from parcolony.formats.finder import Finder
from parcolony.model.arrays import Longs
from parcolony.model.copies import row_names
from parcolony.model.errors import InputError
from parcolony.model.evaluation import UNASSIGNED, Evaluation, agents_in, evaluate
from parcolony.model.goals import GOALS_OF_COSTS
from parcolony.model.lineup import Lineup, placements, renumbered
from parcolony.model.names import find_names, nearest
from parcolony.model.offer import enough_copies
from parcolony.model.problem import Problem, copies_of, pairs_of

MOST_PAIRS = 2_000_000  # of copies that are written out in full
NEAR_PAIRS = 50_000  # of the tasks that may move in a search near the task


class UnfitPlanError(InputError):
    """The plan is no feasible assignment of the problem."""


class Question(NamedTuple):
    problem: Problem  # without copies
    plan: list[Any]
    now: Evaluation
    task: int
    group: list[int]  # the task, and all that go together with it
    wanted: list[int]
    is_whole: bool  # false where the copies are so many that only the tasks near this one have all their pairs
    is_pinned_away: bool  # by a pin to an agent with copies, which the problem now states as forbidden pairs

    @property
    def held(self) -> list[int]:
        return agents_in(self.plan[self.task])

    def differences(self, other: Sequence[Any]) -> Iterator[tuple[int, int | None, int | None]]:
        """Each move as its task, old agent and new agent. Taking in a task that was left out is a move too."""
        for task, (old, new) in enumerate(zip(self.plan, other, strict=True)):
            if old != new:
                before, after = set(agents_in(old)), set(agents_in(new))
                for leaves, joins in zip_longest(sorted(before - after), sorted(after - before)):
                    yield task, leaves, joins


def posed(given: Problem, claims: Claims, task_name: str | int, agent_name: str | int | None) -> Question:
    """Without an agent's name, the task is wanted at the best agents that it lacks."""
    lineup, plan = _fitted(given, claims)
    named = given if lineup is None else lineup.without_pairs()
    task, problem = _index("task", task_name, named.tasks, named.num_tasks), given
    rows = np.arange(given.num_agents) if lineup is None else lineup.agent_row
    task_row, held = task if lineup is None else int(lineup.task_row[task]), agents_in(plan[task])
    wanted = _best(given, task_row, rows, held) if agent_name is None else _meant(given, named, rows, agent_name)
    group, is_whole = _group(named, task), lineup is None or lineup.num_pairs <= MOST_PAIRS
    if lineup is not None:
        problem = lineup.in_full() if is_whole else _in_part(lineup, plan, group, neighbours(plan, task, wanted))
    if not (now := evaluate(problem, plan)).feasible:
        raise _unfit(now.faults)
    is_allowed = np.isin(rows[wanted], agents_of(given, task_row)).any()
    is_pinned_away = bool(is_allowed and not np.isin(wanted, agents_of(problem, task)).any())
    return Question(problem, plan, now, task, group, wanted, is_whole, is_pinned_away)


def agents_of(problem: Problem, task: int) -> Longs:
    """Those that the task is allowed."""
    pairs = pairs_of(problem)
    return pairs.agent[pairs.start[task] : pairs.start[task + 1]].astype(np.int64)


def neighbours(plan: list[Any], task: int, wanted: list[int]) -> Longs:
    """The task itself, then those that are where it is wanted, and then those that are where it is."""
    agent, tasks = placements(plan)
    near = np.concatenate([[task], *(tasks[np.isin(agent, agents)] for agents in (wanted, agents_in(plan[task])))])
    return np.asarray(near[np.sort(np.unique(near, return_index=True)[1])])


def _group(problem: Problem, task: int) -> list[int]:
    group, lists = {task}, [set(tasks.tolist()) for tasks in problem.together]
    while torn := [tasks for tasks in lists if tasks & group and tasks - group]:
        group.update(*torn)
    return sorted(group)


def _fitted(given: Problem, claims: Claims) -> tuple[Lineup | None, list[Any]]:
    """Where there are as many copies as needed, the lineup has enough spare ones beside those of the plan."""
    if claims.pairs is None:
        raise UnfitPlanError("the plan holds no feasible assignment")
    lineup = claimed_lineup(given, claims) if copies_of(given).stated() else None
    named = given if lineup is None else lineup.without_pairs()
    agents, faults = claimed_assignment(named, claims, Finder("agent", named.agents, named.num_agents, claims))
    if faults:
        raise _unfit(faults)
    plan: list[Any] = list(agents)
    if isinstance(agents, np.ndarray):
        plan = [None if agent == UNASSIGNED else agent for agent in agents.tolist()]
    else:
        plan = [entry and sorted(entry) for entry in plan]
    if lineup is None or not (endless := np.isinf(given.agent_copies)).any():
        return lineup, plan
    stems, names, enough = row_names(given.agents, given.num_agents), named.agents or (), enough_copies(given)
    used = np.bincount(lineup.agent_row[np.unique(placements(plan)[0])], minlength=given.num_agents)
    spare = [
        f"{stems[int(row)]}#{nth + 1}" for row in np.flatnonzero(endless) for nth in range(used[row] + enough[row])
    ]
    wider = Lineup.of_names(given, [*names, *spare])
    return wider, renumbered(plan, find_names(names, wider.without_pairs().agents or ()).astype(np.int64))


def _unfit(faults: list[str]) -> UnfitPlanError:
    more = f" (and {len(faults) - 1:,} more)" * (len(faults) > 1)
    return UnfitPlanError(f"the plan does not fit the problem: {faults[0]}{more}")


def _in_part(lineup: Lineup, plan: list[Any], group: list[int], near: Longs) -> Problem:
    agents = len(lineup.agent_row)
    free, (agent, placed) = np.union1d(group, near[: NEAR_PAIRS // agents]), placements(plan)
    everywhere = np.tile(np.arange(agents), len(free)), np.repeat(free, agents)
    return lineup.with_pairs(np.append(agent, everywhere[0]), np.append(placed, everywhere[1]))


def _index(kind: str, sought: str | int, names: Sequence[str] | None, count: int) -> int:
    """A number is an index, unless it is a name."""
    if names and (found := int(find_names([str(sought)], names)[0])) >= 0:
        return found
    text = str(sought).strip()
    if not (names and isinstance(sought, str)) and text.isdecimal() and len(text) < 19 and int(text) < count:
        return int(text)
    if not names:
        raise InputError(f"there is no {kind} {sought!r}: they have no names, and count from 0 to {count - 1}")
    if find_names([f"{text}#1"], names)[0] >= 0:
        raise InputError(f"{kind} {text!r} has copies, so name one of them, such as {text + '#1'!r}")
    hint = nearest(text, names) or f" (the first is {names[0]!r})"
    raise InputError(f"there is no {kind} {sought!r}{hint}")


def _meant(given: Problem, named: Problem, rows: Longs, name: str | int) -> list[int]:
    """The name of an agent with copies stands for any of them."""
    (row,) = find_names([str(name)], row_names(given.agents, given.num_agents))
    if row >= 0 and (given.agents or named.agents):
        return list(np.flatnonzero(rows == row).tolist())
    return [_index("agent", name, named.agents, named.num_agents)]


def _best(given: Problem, task_row: int, rows: Longs, held: list[int]) -> list[int]:
    """If the task lacks no agent that is better than one of its own, those are its best."""
    pairs, loss = pairs_of(given), np.full(given.num_agents, np.inf)
    own = slice(*pairs.start[task_row : task_row + 2])
    has_costs = pairs.cost.any() and not set(given.goals).isdisjoint(GOALS_OF_COSTS)
    if held and not has_costs:
        raise InputError("no costs count in this problem, so no agent is the best: name one")
    loss[pairs.agent[own]] = pairs.cost[own] * (-1 if given.maximize else 1) * has_costs
    loss = loss[rows]
    worst_held = loss[held].max() if held else np.inf
    loss[held] = np.inf
    return list(np.flatnonzero(loss == loss.min()).tolist()) if loss.min() < worst_held else held
