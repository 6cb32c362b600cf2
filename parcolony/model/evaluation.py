"""Exact evaluation of an assignment on the user's own numbers. It shares nothing with the search."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain, starmap
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from parcolony.model.arrays import Flags, Floats, Longs
from parcolony.model.broken_rules import Placements, broken_task_rules
from parcolony.model.limit_use import LimitUse, broken_rows, limit_results, limit_use, penalty_paid
from parcolony.model.moves import moves_to
from parcolony.model.names import counted, label
from parcolony.model.pairs import NO_PAIR, Pairs, find_pairs, locate, sorted_pairs
from parcolony.model.problem import Problem, capacities_of, pairs_of, rules_of, stated_rules, wording_of
from parcolony.model.sums import as_typed, exact_sum, exact_sums, plain

UNASSIGNED = -1  # in an array; a list has None

Assignment: TypeAlias = Sequence[Any] | NDArray[np.integer[Any]]  # for each task an agent, a list of them, or None


@dataclass(frozen=True)
class Evaluation:
    """The objective, the loads (resource × agent) and a sentence for each broken rule.

    The objective is the first of the `goals`. If that is the cost, the `parts` add up to it: pairs, fixed_costs,
    overtime and left_out, and moves and penalties where the problem has such prices.
    """

    objective: Fraction
    load: list[list[Fraction]]
    faults: list[str]
    parts: dict[str, Fraction] = field(default_factory=dict)
    min_load: Floats | None = field(default=None, compare=False)  # what holds, given which agents have a task
    goals: dict[str, Fraction] = field(default_factory=dict, compare=False)  # the problem's, in their order
    limits: list[LimitUse] = field(default_factory=list, compare=False)
    moved: Flags | None = field(default=None, compare=False)  # for each pair of the plan in force, if there is one
    placed: Placements | None = field(default=None, compare=False)

    @property
    def feasible(self) -> bool:
        return not self.faults


def evaluate(problem: Problem, assignment: Assignment) -> Evaluation:
    """Add up an assignment without rounding. A task adds nothing where it may not be."""
    if len(assignment) != problem.num_tasks:
        load = [[Fraction(0)] * problem.num_agents for _ in range(problem.num_resources)]
        return Evaluation(Fraction(0), load, [f"the assignment has {len(assignment)} tasks, not {problem.num_tasks}"])
    rules, pairs = rules_of(problem), pairs_of(problem)
    chosen, left_out, faults = chosen_pairs(problem, assignment)
    placed = Placements(pairs.agent[chosen], pairs.task[chosen])
    load = [exact_sums(weight[chosen], placed.agent, problem.num_agents) for weight in pairs.weight]
    used = np.bincount(placed.agent, minlength=problem.num_agents) > 0
    faults += [breach.sentence for breach in broken_task_rules(problem, placed)]
    faults += [*_overloads(problem, load), *_underloads(problem, load, used)]
    taken = sorted_pairs(*placed, pairs.cost[chosen], pairs.weight.take(chosen, axis=1), problem.num_tasks)
    uses = [limit_use(limit, taken) for limit in rules.limits]
    moved = rules.current and rules.current.moved(*placed)
    moves = 0 if moved is None else int(moved.sum())
    faults += chain.from_iterable(broken_rows(problem, index, use) for index, use in enumerate(uses))
    faults += _excesses(problem, int(used.sum()), moves)

    parts = _parts(problem, taken, left_out, load, uses, moves)
    measures: dict[str, Callable[[], Fraction | int]] = {
        "cost": lambda: sum(parts.values()),
        "worst_task": lambda: _worst_task(problem, taken, left_out),
        "left_out": lambda: int(left_out.sum()),
        "agents_used": lambda: int(used.sum()),
        "moves": lambda: moves,
        "peak_load": lambda: max(load[0]),
        "peak_share": lambda: _peak_share(problem, load),
    }
    goals = {goal: Fraction(measures[goal]()) for goal in rules.goals}
    least, first = np.maximum(rules.min_load, rules.min_load_if_used * used), rules.goals[0]
    return Evaluation(goals[first], load, faults, parts if first == "cost" else {}, least, goals, uses, moved, placed)


def _parts(
    problem: Problem, taken: Pairs, left_out: Flags, load: list[list[Fraction]], uses: list[LimitUse], moves: int
) -> dict[str, Fraction]:
    rules, sign = rules_of(problem), -1 if problem.maximize else 1
    parts = {
        "pairs": exact_sum(taken.cost),
        "fixed_costs": sign * exact_sum(rules.fixed_cost[np.bincount(taken.agent, minlength=problem.num_agents) > 0]),
        "overtime": sign * _overtime(problem, load),
        "left_out": exact_sum(problem.unassigned_cost[left_out]),
    }
    if rules.move_cost:
        parts["moves"] = sign * moves * as_typed(rules.move_cost)
    if soft := [(limit, use) for limit, use in zip(rules.limits, uses, strict=True) if limit.is_soft]:
        parts["penalties"] = sign * sum(starmap(penalty_paid, soft), Fraction(0))
    return parts


def _worst_task(problem: Problem, taken: Pairs, left_out: Flags) -> Fraction:
    worst, several = min if problem.maximize else max, np.diff(taken.start)[taken.task] > 1
    tasks, which = np.unique(taken.task[several], return_inverse=True)
    costs = exact_sums(taken.cost[several], which, len(tasks))
    if len(singles := np.append(taken.cost[~several], problem.unassigned_cost[left_out])):
        costs += [as_typed(singles.min()), as_typed(singles.max())]
    return worst(costs, default=Fraction(0))


def _peak_share(problem: Problem, load: list[list[Fraction]]) -> Fraction:
    capacity, counting = capacities_of(problem), np.argwhere(rules_of(problem).has_share).tolist()
    shares = (load[resource][agent] / as_typed(capacity[resource, agent]) for resource, agent in counting)
    return max(shares, default=Fraction(0))


def _excesses(problem: Problem, agents: int, moves: int) -> Iterator[str]:
    if agents > problem.max_agents:
        yield f"the plan uses {counted(agents, 'agent')}, but max_agents is {problem.max_agents:.0f}"
    if moves > problem.max_moves:
        yield f"the plan has {counted(moves, 'move')}, but max_moves is {problem.max_moves:.0f}"


def objective_of(problem: Problem, assignment: Assignment) -> Fraction:
    """The objective alone, as `evaluate` gives it."""
    if rules_of(problem).stated():
        return evaluate(problem, assignment).objective
    cost = choices(problem, assignment)[1]
    return exact_sum(cost[~np.isnan(cost)])


def rule_figures(problem: Problem, evaluation: Evaluation | None, given: Problem | None = None) -> dict[str, Any]:
    """What a `Result` says of the objective's parts, the rules and the words. `problem` may be `given`, written out."""
    rules, stated = rules_of(problem), rules_of(problem).stated()

    def listed(table: Floats) -> list[list[float | None]]:
        return [[None if math.isnan(number) else plain(as_typed(number)) for number in row] for row in table.tolist()]

    parts = evaluation.parts if evaluation and evaluation.feasible else {}
    least = rules.min_load if evaluation is None or evaluation.min_load is None else evaluation.min_load
    return {
        "parts": {name: plain(amount) for name, amount in parts.items()},
        "rules": stated_rules(given or problem),
        "min_load": listed(least) if {"min_load", "min_load_if_used"}.intersection(stated) else None,
        "overtime_cost": listed(rules.overtime_cost) if "overtime_cost" in stated else None,
        "limits": limit_results(problem, evaluation.limits if evaluation else ()),
        "moves": moves_to(problem, evaluation.placed) if evaluation and evaluation.placed else (),
        "wording": wording_of(problem),
    }


def agents_in(entry: Any) -> list[int]:
    """The agents in one entry of an assignment, whichever form it has."""
    return [] if entry is None else [int(entry)] if isinstance(entry, int | np.integer) else list(entry)


def tasks_by_agent(assignment: Sequence[Any]) -> dict[int | None, list[int]]:
    """The tasks of each agent that has any, and under None those left out."""
    tasks: dict[int | None, list[int]] = defaultdict(list)
    for task, entry in enumerate(assignment):
        for agent in entry if isinstance(entry, list) else (entry,):
            tasks[agent].append(task)
    return dict(tasks)


def choices(problem: Problem, assignment: Assignment) -> tuple[Longs, Floats]:
    """For each task its pair or NO_PAIR, and what it adds to the objective: NaN if it may not be where it is."""
    if isinstance(assignment, np.ndarray) and assignment.dtype.kind == "i":
        agents = assignment
    else:
        nobody = problem.num_agents
        indices = (UNASSIGNED if agent is None else agent if 0 <= agent < nobody else nobody for agent in assignment)
        agents = np.fromiter(indices, np.int32, len(assignment))
    pairs = pairs_of(problem)
    pair = locate(pairs, agents)
    cost = np.where(agents == UNASSIGNED, problem.unassigned_cost, np.nan)
    found = pair != NO_PAIR
    cost[found] = pairs.cost[pair[found]]
    return pair, cost


def chosen_pairs(problem: Problem, assignment: Assignment) -> tuple[Longs, Flags, list[str]]:
    """The allowed pairs in an assignment, the tasks that it may and does leave out, and why the rest are neither."""
    if rules_of(problem).several_agents:
        return _chosen_in_lists(problem, assignment)
    pair, cost = choices(problem, assignment)
    broken = np.isnan(cost)
    no_agent = UNASSIGNED if isinstance(assignment, np.ndarray) else None
    faults = [
        _misplaced(problem, task, None if assignment[task] == no_agent else assignment[task])
        for task in np.flatnonzero(broken).tolist()
    ]
    return pair[pair != NO_PAIR], (pair == NO_PAIR) & ~broken, faults


def _chosen_in_lists(problem: Problem, assignment: Assignment) -> tuple[Longs, Flags, list[str]]:
    """As `chosen_pairs`, where each entry lists a task's agents."""
    takers = [sorted(set(agents_in(entry))) for entry in assignment]
    counts, wanted = np.array(list(map(len, takers))), rules_of(problem).agents_per_task
    task, agents = np.repeat(np.arange(len(takers)), counts), list(chain.from_iterable(takers))
    nobody = problem.num_agents
    known = np.array([agent if 0 <= agent < nobody else nobody for agent in agents], np.int64)
    pair = find_pairs(pairs_of(problem), known, task)
    allowed = pair != NO_PAIR
    left_out = (counts == 0) & ~np.isnan(problem.unassigned_cost)

    faults = [_misplaced(problem, int(task[at]), agents[at]) for at in np.flatnonzero(~allowed).tolist()]
    listed = np.array([len(agents_in(entry)) for entry in assignment])
    for index in np.flatnonzero(((counts != wanted) | (listed != wanted)) & ~left_out).tolist():
        name, has = label("task", problem.tasks, index), f"has {counts[index]}"
        has = has if listed[index] == counts[index] else "has the same one twice"
        wrong = f"{name} needs {counted(int(wanted[index]), 'agent')} (agents_per_task), but {has}"
        faults.append(wrong if counts[index] else _misplaced(problem, index, None))
    return pair[allowed], left_out, faults


def _misplaced(problem: Problem, task: int, agent: int | None) -> str:
    name = label("task", problem.tasks, task)
    if agent is None:
        return f"{name} may not stay unassigned"
    if not 0 <= agent < problem.num_agents:
        return f"{name} goes to agent {agent}, which does not exist"
    return f"{name} may not go to {label('agent', problem.agents, agent)}"


def _overtime(problem: Problem, load: list[list[Fraction]]) -> Fraction:
    price, capacity = rules_of(problem).overtime_cost, capacities_of(problem)
    paid = Fraction(0)
    for resource, agent in np.argwhere(price > 0).tolist():
        paid += max(load[resource][agent] - as_typed(capacity[resource, agent]), Fraction(0)) * as_typed(
            price[resource, agent]
        )
    return paid


def _overloads(problem: Problem, load: list[list[Fraction]]) -> Iterator[str]:
    hard = np.isnan(rules_of(problem).overtime_cost)
    for (resource, agent), capacity in zip(
        np.argwhere(hard).tolist(), capacities_of(problem)[hard].tolist(), strict=True
    ):
        if (used := load[resource][agent]) > (limit := as_typed(capacity)):
            yield (
                f"{label('agent', problem.agents, agent)} is overloaded by {plain(used - limit)}"
                f"{_of(problem, resource)}: load {plain(used)}, capacity {plain(limit)}"
            )


def _underloads(problem: Problem, load: list[list[Fraction]], used: Flags) -> Iterator[str]:
    rules = rules_of(problem)
    for name, least in (("min_load", rules.min_load), ("min_load_if_used", rules.min_load_if_used * used)):
        for resource, agent in np.argwhere(least > 0).tolist():
            if (has := load[resource][agent]) < (limit := as_typed(least[resource, agent])):
                yield (
                    f"{label('agent', problem.agents, agent)} is short by {plain(limit - has)}"
                    f"{_of(problem, resource)}: load {plain(has)}, {name} {plain(limit)}"
                )


def _of(problem: Problem, resource: int) -> str:
    return f" of {label('resource', problem.resources, resource)}" if problem.num_resources > 1 else ""
