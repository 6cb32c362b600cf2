"""What would go wrong, or be paid, if only the task moved."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from parcolony.model.answer import Obstacle
from parcolony.model.evaluation import Evaluation, agents_in
from parcolony.model.limit_use import limit_name, rows_name
from parcolony.model.names import counted, label, listing
from parcolony.model.problem import capacities_of, pairs_of, rules_of
from parcolony.model.sums import as_typed, plain
from parcolony.relaxation.infeasibility.phrases import of_resource, opening
from parcolony.run.why.question import Question, agents_of
from parcolony.run.why.search import rank_of

MOST_ROWS = 3  # of one limit


def direct_moves(question: Question, agent: int) -> Iterator[list[Any]]:
    """The plans in which the agent takes the place of one of the task's own, and only its group follows.

    A task that was left out and needs several agents gets its best ones beside that agent.
    """
    problem, task, held, pairs = question.problem, question.task, question.held, pairs_of(question.problem)
    kept = [[other for other in held if other != leaving] for leaving in held]
    if not held:
        own = slice(*pairs.start[task : task + 2])
        best = pairs.agent[own][np.argsort(pairs.cost[own] * (-1 if problem.maximize else 1), kind="stable")]
        kept = [best[best != agent][: problem.agents_per_task[task] - 1].tolist()]
    return (moved_to(question, [agent, *others]) for others in kept)


def moved_to(question: Question, agents: list[int]) -> list[Any]:
    """The plan in which the task and its group have these agents."""
    plan = list(question.plan)
    for member in question.group:
        plan[member] = sorted(agents) if rules_of(question.problem).several_agents else agents[0]
    return plan


def obstacles(question: Question, plan: list[Any], then: Evaluation) -> tuple[Obstacle, ...]:
    """For one of the direct moves, with its evaluation. Prices come last, since they forbid nothing."""
    found = chain(_of_tasks(question, plan), _of_loads(question, plan, then), _of_limits(question, then))
    causes = [*found, *_of_counts(question, then)]
    if not causes and rank_of(question.problem, then) > rank_of(question.problem, question.now):
        causes = [
            Obstacle("price", "there is room, and no rule is in the way, but that move alone makes the plan worse")
        ]
    each = (Obstacle(kind, f"{opening(sentence)}.") for kind, sentence in causes)
    return tuple(sorted(dict.fromkeys(each), key=lambda obstacle: obstacle.kind == "price"))


def _of_tasks(question: Question, plan: list[Any]) -> Iterator[Obstacle]:
    problem, group = question.problem, question.group
    joined = sorted(set(agents_in(plan[question.task])) - set(question.held))

    def tasks(*indices: int) -> str:
        return listing("task", problem.tasks, list(indices))

    if others := [task for task in group if task != question.task]:
        yield Obstacle("rule", f"{tasks(question.task)} goes together with {tasks(*others)}, which must move too")
    for agent, task in problem.pinned[np.isin(problem.pinned[:, 1], group)].tolist():
        if agent not in agents_in(plan[task]):
            yield Obstacle("rule", f"{tasks(task)} is pinned to {label('agent', problem.agents, agent)}")
    for agent in joined:
        name = label("agent", problem.agents, agent)
        if barred := [task for task in group if agent not in agents_of(problem, task)]:
            yield Obstacle("forbidden", f"{name} is forbidden for {tasks(*barred)}")
        for members in (members.tolist() for members in problem.apart):
            if ours := [task for task in group if task in members]:
                rivals = [task for task in members if task != ours[0] and agent in agents_in(plan[task])]
                if rivals:
                    yield Obstacle("rule", f"{tasks(ours[0])} must stay apart from {tasks(*rivals)}, at {name}")


def _of_loads(question: Question, plan: list[Any], then: Evaluation) -> Iterator[Obstacle]:
    problem, rules, now = question.problem, rules_of(question.problem), question.now
    assert then.min_load is not None
    assert now.placed is not None
    for agent in sorted(set(agents_in(plan[question.task])) ^ set(question.held)):
        name = label("agent", problem.agents, agent)
        for resource in range(problem.num_resources):
            before, after, of = now.load[resource][agent], then.load[resource][agent], of_resource(problem, resource)
            most, least = as_typed(capacities_of(problem)[resource, agent]), as_typed(then.min_load[resource, agent])
            load, price = f"its load would be {plain(after)}", rules.overtime_cost[resource, agent]
            if after > most and np.isnan(price):
                over = f"over by {plain(after - most)}{of}"
                yield Obstacle("full", f"{name} is full: {load} and its capacity is {plain(most)}, {over}")
            elif after > max(most, before) and price:
                paid = plain((after - max(most, before)) * as_typed(price))
                yield Obstacle("price", f"{name} would be above its capacity{of}, for {paid} more in overtime")
            if after < least:
                yield Obstacle("rule", f"{name} needs a load of at least {plain(least)}{of}, and {load}")
        if rules.fixed_cost[agent] and agent not in now.placed.agent:
            yield Obstacle("price", f"{name} is not in use, and its fixed cost is {_typed(rules.fixed_cost[agent])}")


def _of_limits(question: Question, then: Evaluation) -> Iterator[Obstacle]:
    problem = question.problem
    for index, (limit, old, new) in enumerate(zip(problem.limits, question.now.limits, then.limits, strict=True)):
        before = {row: abs(miss) for row, miss in old.missed.items()}
        worse = ((row, miss) for row, miss in new.missed.items() if row not in before or abs(miss) > before[row])
        for row, miss in islice(worse, MOST_ROWS if limit.penalty else 0):
            verb, side = ("allows at most", limit.most) if miss > 0 else ("needs at least", limit.least)
            end, groups = as_typed(side.item(row)), rows_name(problem, limit, np.array([row]))
            yield Obstacle(
                "price" if limit.is_soft else "limit",
                f"{limit_name(limit, index)} {verb} {plain(end)}{groups and ' for '}{groups}, and the total would be "
                f"{plain(end + miss)}{f', at a penalty of {_typed(limit.penalty)} a unit' if limit.is_soft else ''}",
            )


def _of_counts(question: Question, then: Evaluation) -> Iterator[Obstacle]:
    problem, was_moved = question.problem, question.now.moved
    assert then.placed is not None
    if (used := len(np.unique(then.placed.agent))) > problem.max_agents:
        most = _typed(problem.max_agents)
        yield Obstacle("rule", f"{counted(used, 'agent')} would be in use, and max_agents is {most}")
    if then.moved is None or was_moved is None:
        return
    if (moves := int(then.moved.sum())) > problem.max_moves:
        most = _typed(problem.max_moves)
        yield Obstacle(
            "rule", f"there would be {counted(moves, 'move')} from the plan in force, and max_moves is {most}"
        )
    if problem.move_cost and moves > was_moved.sum():
        yield Obstacle("price", f"each move from the plan in force costs {_typed(problem.move_cost)}")


def _typed(number: float) -> float:
    return plain(as_typed(number))
