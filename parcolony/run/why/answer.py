"""From a question to its answer: the direct moves, a search near the task, and a search of the whole problem."""

from dataclasses import replace
from itertools import chain

import numpy as np

from parcolony.model.answer import Answer, Change, Effect, Obstacle, Step
from parcolony.model.evaluation import agents_in
from parcolony.model.names import label, listing
from parcolony.model.problem import Problem, pairs_of
from parcolony.model.sums import plain
from parcolony.relaxation.infeasibility.phrases import opening
from parcolony.run.request import Request
from parcolony.run.why.obstacles import direct_moves, moved_to, obstacles
from parcolony.run.why.question import NEAR_PAIRS, Question, agents_of, neighbours
from parcolony.run.why.restate import confined, pinned
from parcolony.run.why.search import Candidate, Search, rank_of

MOST_DIRECT = 8  # agents to which the direct move is tried, where any of many will do
FEW_PAIRS = 100  # so small a problem is solved at once, so a search near the task gains nothing
MANY_MOVES = 5  # from so many on, a dearer change with at most half as many is worth showing


def answer_to(question: Question, request: Request) -> Answer:
    """The request has the limits and the settings."""
    problem, task = question.problem, question.task
    if held := [agent for agent in question.held if agent in question.wanted]:
        return _about(question, held[0])
    if not (wanted := np.intersect1d(question.wanted, agents_of(problem, task)).tolist()):
        return _forbidden(question)

    search, asked = Search(question, request), pinned(problem, task, wanted)
    direct = [search.tried(plan) for agent in wanted[:MOST_DIRECT] for plan in direct_moves(question, agent)]
    are_all_tried = len(wanted) <= MOST_DIRECT and bool(question.held or problem.agents_per_task[task] == 1)
    search.few_enough = direct[0].moves + are_all_tried  # Any other change has more moves than a direct one.
    if (near := _near(question, asked, wanted)) is not None:
        search.cheapen(near, 0.15)
        search.shorten(near, 0.15)
    result = search.cheapen(asked, 0.7)
    if near is not None and search.best is not None:
        search.shorten(confined(asked, [question.plan, search.best.plan], np.array(question.group)), 0.3)
    is_fewest = search.shorten(asked, 1.0)

    best = search.best
    agent = wanted[0] if best is None else next(own for own in agents_in(best.plan[task]) if own in wanted)
    barred = wanted[:MOST_DIRECT] if best is None else [agent]
    causes = chain.from_iterable(_obstacles_at(question, search, each) for each in barred)
    answer = replace(_about(question, agent), obstacles=tuple(dict.fromkeys(causes)))
    if (best := search.best) is None:
        if result.status == "infeasible" and question.is_whole:
            return replace(answer, verdict="impossible", explanation=result.explanation)
        return replace(answer, verdict="unknown", proved=False, fewest_proved=False)
    now, smallest = rank_of(problem, question.now), min(search.found, key=lambda each: (each.moves, each.rank))
    return replace(
        answer,
        verdict="better" if best.rank < now else "tied" if best.rank == now else "worse",
        change=_change(question, best),
        proved=result.status == "optimal" and question.is_whole,
        fewest_proved=best.moves <= search.few_enough or (is_fewest and question.is_whole),
        smaller=_change(question, smallest) if best.moves >= max(MANY_MOVES, 2 * smallest.moves) else None,
    )


def _obstacles_at(question: Question, search: Search, agent: int) -> tuple[Obstacle, ...]:
    """Those of the direct move that breaks least. A task that was left out may also take the best change's agents."""
    plans = list(direct_moves(question, agent))
    if search.best is not None and not question.held:
        plans.append(moved_to(question, agents_in(search.best.plan[question.task])))
    nearest = min(map(search.tried, plans), key=lambda each: (len(each.evaluation.faults), each.rank))
    return obstacles(question, nearest.plan, nearest.evaluation)


def _near(question: Question, asked: Problem, wanted: list[int]) -> Problem | None:
    """The problem in which only the task's neighbours may move, if that is much smaller."""
    sizes, tasks = np.diff(pairs_of(asked).start), neighbours(question.plan, question.task, wanted)
    free = np.union1d(question.group, tasks[np.cumsum(sizes[tasks]) <= NEAR_PAIRS])
    return confined(asked, [question.plan], free) if sizes.sum() > max(FEW_PAIRS, 2 * sizes[free].sum()) else None


def _about(question: Question, agent: int | None) -> Answer:
    problem = question.problem
    task, _, named = _step(problem, question.task, None, agent)
    return Answer(verdict="already", task=task, agent=named, agents=problem.agents, tasks=problem.tasks)


def _forbidden(question: Question) -> Answer:
    problem, wanted = question.problem, question.wanted
    task = label("task", problem.tasks, question.task)
    if question.is_pinned_away:
        obstacle = Obstacle("rule", f"{opening(task)} is pinned to another agent.")
    else:
        agents = listing("agent", problem.agents, wanted) if wanted else "every agent"
        obstacle = Obstacle("forbidden", f"{opening(task)} is forbidden for {agents}.")
    return replace(_about(question, wanted[0] if wanted else None), verdict="impossible", obstacles=(obstacle,))


def _change(question: Question, candidate: Candidate) -> Change:
    moves = sorted(question.differences(candidate.plan), key=lambda move: move[0] != question.task)
    goals = question.now.goals.items()
    effects = (Effect(goal, plain(value), plain(candidate.evaluation.goals[goal])) for goal, value in goals)
    return Change(tuple(_step(question.problem, *move) for move in moves), tuple(effects), candidate.plan)


def _step(problem: Problem, task: int, *agents: int | None) -> Step:
    old, new = (problem.agents[agent] if problem.agents and agent is not None else agent for agent in agents)
    return Step(problem.tasks[task] if problem.tasks else task, old, new)
