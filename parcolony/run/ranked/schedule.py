"""How the goals share a run. Those that are open take turns, in their order, and then start another round.

Turns are counted in iterations and grow with each round, so that a run takes the same path whatever its limit. Only a
run that has just a time limit shares that out instead, once each goal has had a short turn.
"""

from dataclasses import replace

from parcolony.model.offer import offer_of
from parcolony.model.problem import Problem
from parcolony.model.ranking.attempt import Descent, Ranking, Turn
from parcolony.model.ranking.least import least_loss
from parcolony.model.ranking.standing import Standing
from parcolony.model.state import Limits
from parcolony.run.ranked.choice import HASTY_PROBES, MISSES, is_last_step, next_attempt
from parcolony.run.ranked.findings import open_goals

FIRST_TURN = 32  # iterations; each later open goal gets half as many as the one before
GROWTH = 2  # a later round's first turn is so many times the run so far, so that little of its work is a repeat
TIME_SHARE = 2 / 3  # of the time left, for any goal but the last
PATIENCE = 16  # iterations before a probe gives way; it doubles with each setback
LAST_STEP_PATIENCE = 4  # times as much, for a probe that may prove its goal


def first_ranking(problem: Problem, limits: Limits) -> Ranking:
    offer = offer_of(problem).problem
    standing = Standing.unsearched(tuple(least_loss(offer, goal) for goal in problem.goals))
    attempt, turn = next_attempt(problem, standing, 0, Descent()), _turn(problem, limits, 0, 0, None, 0, 0.0)
    # Few plans tie on the cost, so after that goal the first guess is that nothing is left to gain.
    descents = tuple(
        Descent(misses=MISSES) if "cost" in problem.goals[:goal] else Descent(hasty=HASTY_PROBES)
        for goal in range(len(problem.goals))
    )
    return Ranking(
        standing=standing, shown=standing, attempt=attempt, begun=0, until=turn.until, turn=turn, descents=descents
    )


def is_overdue(turn: Turn, limits: Limits, seconds: float) -> bool:
    """Whether the turn's time is up, or was a share of another limit than the run has now."""
    return turn.horizon != _horizon(limits) or (turn.deadline is not None and seconds >= turn.deadline)


def next_ranking(
    ranking: Ranking, standing: Standing, problem: Problem, limits: Limits, iterations: int, seconds: float
) -> Ranking:
    """After an attempt that has led to this standing. If the same attempt is chosen again, it goes on where it was."""
    descents = list(ranking.descents)
    descents[ranking.attempt.goal] = _descent(ranking, standing)
    turn = _next_turn(ranking, standing, problem, limits, iterations, seconds)
    attempt, until = next_attempt(problem, standing, turn.goal, descents[turn.goal]), turn.until
    if len(attempt.caps) > turn.goal:
        patience = PATIENCE * (LAST_STEP_PATIENCE if is_last_step(attempt, standing) else 1)
        descent = descents[turn.goal]
        until = iterations + (0 if descent.hasty else patience * 2**descent.setbacks)
    begun = ranking.begun if attempt == ranking.attempt else iterations
    return replace(
        ranking, standing=standing, attempt=attempt, begun=begun, until=until, turn=turn, descents=tuple(descents)
    )


def _descent(ranking: Ranking, standing: Standing) -> Descent:
    attempt, descent = ranking.attempt, ranking.descents[ranking.attempt.goal]
    goal, caps = attempt.goal, attempt.caps
    if attempt.refuted is None or len(caps) == goal:
        return descent
    hasty, misses = max(descent.hasty - 1, 0), descent.misses + 1
    if standing.rank[:goal] != caps[:goal] or standing.values[goal] <= caps[goal]:
        after = descent._replace(hasty=hasty, misses=0)
    elif standing.bounds[goal].proves >= attempt.refuted.proves:
        after = descent._replace(hasty=hasty, misses=misses)
    elif is_last_step(attempt, standing):
        after = Descent(setbacks=descent.setbacks + 1)
    else:
        after = descent._replace(hasty=hasty, too_hard=caps[goal], misses=misses)
    return Descent(misses=MISSES) if descent.hasty and not after.hasty else after


def _next_turn(
    ranking: Ranking, standing: Standing, problem: Problem, limits: Limits, iterations: int, seconds: float
) -> Turn:
    turn, waiting = ranking.turn, open_goals(standing, limits) if standing.values else [0]
    changed = [
        goal for goal, (new, old) in enumerate(zip(standing.rank, ranking.standing.rank, strict=False)) if new != old
    ]
    if turn.horizon != _horizon(limits):
        first = len(problem.goals)
    elif changed and changed[0] + 1 < turn.goal:  # a better plan on an earlier goal has reopened those in between
        first = changed[0] + 1
    elif turn.goal not in waiting or is_overdue(turn, limits, seconds) or iterations >= (turn.until or iterations + 1):
        first = turn.goal + 1
    else:
        return turn
    later = [goal for goal in waiting if goal >= first]
    round_begun = turn.round_begun if later and not is_overdue(turn, limits, seconds) else iterations
    goal = (later or waiting)[0]
    return _turn(problem, limits, goal, waiting.index(goal), round_begun, iterations, seconds)


def _turn(
    problem: Problem, limits: Limits, goal: int, place: int, round_begun: int | None, iterations: int, seconds: float
) -> Turn:
    """`place` is the goal's among the open ones.

    Where the proof comes first, no count ends a turn: a proof that is broken off starts again.
    """
    horizon, deadline = _horizon(limits), None
    if horizon is not None and goal + 1 < len(problem.goals):
        deadline = seconds + TIME_SHARE * (horizon - seconds)
    is_counted = not limits.prove and (horizon is None or round_begun is None)
    until = iterations + max(max(FIRST_TURN, GROWTH * (round_begun or 0)) >> place, 1) if is_counted else None
    return Turn(goal, round_begun, until, deadline, horizon)


def _horizon(limits: Limits) -> float | None:
    return limits.time_limit if limits.iterations is None else None
