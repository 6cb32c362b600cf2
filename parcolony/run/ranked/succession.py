"""What rank 0 decides whenever the stages have stopped: to end the run, to go on, or to make another attempt."""

from dataclasses import replace
from typing import NamedTuple

from parcolony.model.goals import sign_of
from parcolony.model.instance import Instance
from parcolony.model.ranking.attempt import Ranking
from parcolony.model.result import StopReason
from parcolony.model.state import RunState
from parcolony.run.history import History
from parcolony.run.ranked.findings import Findings, has_served, run_end
from parcolony.run.ranked.schedule import is_overdue, next_ranking
from parcolony.run.stopping import out_of_time


class Step(NamedTuple):
    stop_reason: StopReason
    iterations: int
    ranking: Ranking | None = None  # None keeps the present one


def ranked_end(state: RunState, instance: Instance) -> StopReason | None:
    """The last exchange counts only once the attempt is over, or a stop would change where the run ends."""
    findings = Findings(state, instance)
    absorbed = findings.absorbed()
    return run_end(state, findings.concluded() if findings.is_over(absorbed) else absorbed)


def succeeded(
    state: RunState, instance: Instance, seconds: float, asked: StopReason | None, history: History | None
) -> Step:
    """A run that ends keeps its last attempt as it is, so a resumed one comes to the same decision."""
    ranking, findings, limits = state.ranking, Findings(state, instance), state.limits
    assert ranking is not None
    assert history is not None
    absorbed, standing = findings.absorbed(), findings.concluded()
    history.show(standing, always=True)
    is_over = findings.is_over(absorbed)
    if reason := run_end(state, standing if is_over else absorbed) or asked or out_of_time(state, seconds):
        return Step(reason, state.iterations)
    if not (is_over or is_overdue(ranking.turn, limits, seconds)):
        return Step("running", state.iterations)

    iterations = state.iterations
    if findings.is_spent() and not has_served(ranking.attempt, standing, limits):
        # Its numbers are too fine for a proof. The turn passes on, and an iteration is counted so that the run ends.
        iterations += 1
        ranking = replace(ranking, turn=ranking.turn._replace(until=iterations))
    if limits.iterations is None and run_end(state, standing := standing | ranking.shown):
        return Step("running", iterations, replace(ranking, standing=standing))
    return Step("running", iterations, next_ranking(ranking, standing, state.problem, limits, iterations, seconds))


def described(state: RunState) -> str:
    """The words that say which attempt a route is for, such as " for worst_task, to reach 3"."""
    if state.ranking is None:
        return ""
    goal, caps = state.ranking.attempt.goal, state.ranking.attempt.caps
    name = state.problem.goals[goal]
    aims = (f", to reach {float(sign_of(name, state.problem.maximize) * cap):g}" for cap in caps[goal:])
    return f" for {name}{''.join(aims)}"
