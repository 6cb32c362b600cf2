"""A test of a claimed optimum: whether moving one task does better. Floats propose, and `evaluate` decides."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from parcolony.formats.move_estimates import Estimates, Steps
from parcolony.model.arrays import Flags, Floats, Longs, spans
from parcolony.model.evaluation import UNASSIGNED, Assignment, Evaluation, agents_in, chosen_pairs, evaluate
from parcolony.model.names import label
from parcolony.model.pairs import NO_PAIR, cell_keys
from parcolony.model.problem import Problem, pairs_of, rules_of
from parcolony.model.result import is_maximised

MOVES_TRIED = 20
CHUNK = 1 << 20  # moves at a time


def losses(problem: Problem, evaluation: Evaluation) -> list[Any]:
    """The goals' values, with signs that make the best plan the least."""
    return [-value if is_maximised(goal, problem.maximize) else value for goal, value in evaluation.goals.items()]


def better_by_one_move(problem: Problem, assignment: Assignment, now: Evaluation) -> tuple[Evaluation, str] | None:
    """A plan that keeps every rule and is better by the goals in their order, and the move in words."""
    several = rules_of(problem).several_agents
    for _, task, giver, taker in sorted(_promising(problem, assignment, now))[:MOVES_TRIED]:
        moved: Any = assignment.copy() if isinstance(assignment, np.ndarray) else list(assignment)
        if taker == UNASSIGNED:
            moved[task] = UNASSIGNED if isinstance(moved, np.ndarray) else None
        else:
            moved[task] = sorted({*agents_in(moved[task]), taker} - {giver}) if several else taker
        if (after := evaluate(problem, moved)).feasible and losses(problem, after) < losses(problem, now):
            name = label("task", problem.tasks, task)
            if taker == UNASSIGNED:
                return after, f"leaving {name} out"
            source = f" from {label('agent', problem.agents, giver)}" if several and giver != UNASSIGNED else ""
            return after, f"moving {name}{source} to {label('agent', problem.agents, taker)}"
    return None


def _promising(
    problem: Problem, assignment: Assignment, now: Evaluation
) -> Iterator[tuple[list[float], int, int, int]]:
    """What a move seems to add to each goal, its task, the agent that gives it up and the one that takes it."""
    pairs, (chosen, left_out, _) = pairs_of(problem), chosen_pairs(problem, assignment)
    estimates = Estimates(problem, chosen, left_out, now)
    for steps in _moves(problem, chosen, left_out):
        change = estimates.changes(steps)
        for move in _best(change).tolist():
            own = steps.move == move
            agents = dict(zip(steps.sign[own].tolist(), pairs.agent[steps.pair[own]].tolist(), strict=True))
            yield change[:, move].tolist(), int(steps.task[move]), agents.get(-1, UNASSIGNED), agents.get(1, UNASSIGNED)


def _best(change: Floats) -> Longs:
    """The moves that gain most on the first goal that they change."""
    decisive = change[(change != 0).argmax(axis=0), np.arange(change.shape[1])]
    gains = np.flatnonzero(decisive < 0)
    return gains[np.lexsort(change[::-1, gains])[:MOVES_TRIED]]


def _moves(problem: Problem, chosen: Longs, left_out: Flags) -> Iterator[Steps]:
    """In batches: leaving a task out, and giving it to a new agent in place of one of its own or of none."""
    pairs, rules = pairs_of(problem), rules_of(problem)
    is_bound = np.zeros(problem.num_tasks, bool)
    is_bound[np.concatenate([np.zeros(0, int), *rules.together])] = True
    pins = cell_keys(*rules.pinned.T)
    free = chosen[~is_bound[pairs.task[chosen]] & ~np.isin(cell_keys(pairs.agent[chosen], pairs.task[chosen]), pins)]

    may_leave = ~np.isnan(problem.unassigned_cost)
    may_leave &= np.bincount(pairs.task[free], minlength=problem.num_tasks) == rules.agents_per_task
    dropped = free[may_leave[pairs.task[free]]]
    tasks, move = np.unique(pairs.task[dropped], return_inverse=True)
    yield Steps(tasks.astype(np.int64), move, dropped, np.full(len(dropped), -1))

    waiting = np.flatnonzero(left_out & ~is_bound & (rules.agents_per_task == 1))
    tasks, given_up = np.append(pairs.task[free], waiting), np.append(free, np.full(len(waiting), NO_PAIR))
    is_open = ~_barred(problem, chosen)
    for part in np.array_split(np.arange(len(tasks)), np.diff(pairs.start)[tasks].sum() // CHUNK + 1):
        which, new = spans(pairs.start, tasks[part])
        old = given_up[part][which]
        kept = is_open[new]
        if not rules.stated():  # Then only a better pair can gain, and most are not.
            gain = pairs.cost[old] - pairs.cost[new]
            kept &= (old == NO_PAIR) | (gain < 0 if problem.maximize else gain > 0)
        new, old = new[kept], old[kept]
        gives = np.flatnonzero(old != NO_PAIR)
        sign = np.repeat([1, -1], [len(new), len(gives)])
        move = np.append(np.arange(len(new)), gives)
        yield Steps(pairs.task[new].astype(np.int64), move, np.append(new, old[gives]), sign)


def _barred(problem: Problem, chosen: Longs) -> Flags:
    """The pairs in the plan, and those whose agent has a task from which theirs is kept apart."""
    pairs = pairs_of(problem)
    in_plan = np.bincount(chosen, minlength=len(pairs.task)) > 0
    barred = in_plan.copy()
    for tasks in rules_of(problem).apart:
        own = spans(pairs.start, tasks)[1]
        barred[own] |= np.isin(pairs.agent[own], pairs.agent[own[in_plan[own]]])
    return barred
