"""Holding a result file's claims against the problem."""

import functools
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from parcolony.formats.claims import Claims
from parcolony.formats.csv_text import unguarded
from parcolony.formats.finder import Finder
from parcolony.formats.one_move import better_by_one_move
from parcolony.formats.precision import FINEST_STEP, TOLERANCE, Precision, exactly, step_of
from parcolony.model.arrays import Floats
from parcolony.model.evaluation import UNASSIGNED, Assignment, Evaluation, evaluate
from parcolony.model.lineup import Lineup, placements
from parcolony.model.names import label
from parcolony.model.problem import Problem, capacities_of, copies_of, pairs_of, rules_of
from parcolony.model.result import relative_gap
from parcolony.model.sums import as_typed, plain

GAP_TOLERANCE = 1e-6  # a gap is often rounded for display, and a proof on long numbers leaves a trace of one
MOST_MOVES = 1_000_000  # where copies make more pairs, each task is only moved to its cheapest agent


def audit(problem: Problem, claims: Claims) -> tuple[Fraction | None, list[str]]:
    """The true objective, if the assignment is feasible, and a sentence for each thing that is wrong."""
    if claims.pairs is None:
        return None, [f"the result has no feasible assignment (its status is {claims.status or 'not given'})"]
    lineup = _lineup(problem, claims) if copies_of(problem).stated() else None
    problem = problem if lineup is None else lineup.without_pairs()
    find_agent = Finder("agent", problem.agents, problem.num_agents, claims)
    agents, faults = _assignment(problem, claims, find_agent)
    if faults:
        return None, faults
    if lineup is not None:
        problem = lineup.in_full() if lineup.num_pairs <= MOST_MOVES else lineup.around(*placements(agents))
    evaluation = evaluate(problem, agents)
    if not evaluation.feasible:
        if _leaves_out(agents) and np.isnan(problem.unassigned_cost).all():
            return None, ["if the result was made with --unassigned-cost, give check the same", *evaluation.faults]
        return None, evaluation.faults
    faults += _false_figures(problem, claims, agents, evaluation)
    faults += _false_amounts(problem, claims, find_agent, evaluation)
    return evaluation.objective, faults


def figures_checked(claims: Claims) -> list[str]:
    """The stated figures that `audit` adds up again, in a phrase, if there are any."""
    amounts = {what for what, *_ in claims.amounts}
    figures = {
        "objective": claims.objective is not None,
        "parts of the objective": bool(claims.parts),
        "loads": "load" in amounts,
        "capacities": "capacity" in amounts,
    }
    stated = [name for name, is_stated in figures.items() if is_stated]
    return [f"the stated {' and '.join(filter(None, [', '.join(stated[:-1]), stated[-1]]))}"] if stated else []


def left_unchecked(claims: Claims) -> list[str]:
    """The claims that only a proof could confirm. `audit` can at most refute them."""
    if claims.status == "infeasible":
        return ["the claim that no assignment exists"]
    if claims.pairs is None:
        return []
    tried = "only moves of one task were tried against it"
    if claims.status == "optimal":
        return [f"the claim that it is optimal; {tried}"]
    if claims.bound is not None:
        return [f"the bound {_shown(claims.bound)}, on which the gap rests; {tried}"]
    return ["whether a better assignment exists"]


def _lineup(problem: Problem, claims: Claims) -> Lineup:
    """The copies of agents that the file speaks of."""
    claimed = {agent for _, agent in claims.pairs or ()} | {agent for _, _, agent, _ in claims.amounts}
    if names := claims.names.get("agent") or [agent for agent in claimed if isinstance(agent, str)]:
        return Lineup.of_names(problem, [*names, *map(unguarded, names)] if claims.guarded else names)
    return Lineup.of_indices(problem, max((agent + 1 for agent in claimed if isinstance(agent, int)), default=0))


def _assignment(problem: Problem, claims: Claims, find_agent: Finder) -> tuple[Assignment, list[str]]:
    """Each task's agent or agents, in the problem's own order."""
    pairs, several = claims.pairs or [], rules_of(problem).several_agents
    find_task, agent_of = Finder("task", problem.tasks, problem.num_tasks, claims), functools.cache(find_agent)
    faults = []
    if (listed := len(dict(pairs)) if several else len(pairs)) != problem.num_tasks:
        faults.append(f"the result has {listed} tasks, but the problem has {problem.num_tasks}")
    chosen: list[int | None] = [None] * problem.num_tasks
    further = defaultdict(list)
    for claimed_task, claimed_agent in pairs:
        task, agent = find_task(claimed_task), UNASSIGNED if claimed_agent is None else agent_of(claimed_agent)
        if task is None:
            faults.append(f"the problem has no task {find_task.shown(claimed_task)!r}")
            continue
        if agent is None:
            name, agent = find_agent.shown(claimed_agent or 0), problem.num_agents
            faults.append(f"{label('task', problem.tasks, task)} goes to agent {name!r}, which does not exist")
        if chosen[task] is None:
            chosen[task] = agent
        elif several and UNASSIGNED not in (chosen[task], agent):
            further[task].append(agent)
        else:
            faults.append(f"{label('task', problem.tasks, task)} is listed twice")
    faults += [f"{label('task', problem.tasks, task)} is missing" for task, agent in enumerate(chosen) if agent is None]
    if several:
        return [None if agent == UNASSIGNED else [agent, *further[task]] for task, agent in enumerate(chosen)], faults
    return np.array([] if faults else chosen, np.int64), faults


def _leaves_out(agents: Assignment) -> bool:
    return (UNASSIGNED if isinstance(agents, np.ndarray) else None) in agents


def _false_figures(problem: Problem, claims: Claims, agents: Assignment, evaluation: Evaluation) -> Iterator[str]:
    costs, step = _terms(problem)
    precision = Precision(step, claims.from_workbook)
    objective, bound, sign = evaluation.objective, claims.bound, -1 if problem.maximize else 1
    if claims.objective is not None and not precision.agrees(claims.objective, objective):
        hint = "; was it made with another --unassigned-cost?" if _leaves_out(agents) else ""
        yield f"the stated objective is {_shown(claims.objective)}, but it adds up to {plain(objective)}{hint}"
    else:
        for name, stated in claims.parts.items():
            if name in evaluation.parts and not precision.agrees(stated, true := evaluation.parts[name]):
                yield f"the stated part {name} of the objective is {_shown(stated)}, but it adds up to {plain(true)}"
    if claims.status in ("infeasible", "unknown"):
        yield f"the status is {claims.status}, but the assignment is feasible"
    if claims.gap is not None and bound is not None:
        gap = relative_gap(float(objective), bound) or 0.0
        if abs(claims.gap - gap) > GAP_TOLERANCE:
            yield f"the stated gap is {claims.gap:.6g}, but the objective and the bound give {gap:.6g}"
    if bound is None and claims.status != "optimal":
        return

    best, how = better_by_one_move(problem, agents, evaluation) or (objective, "this assignment")
    if bound is not None and sign * exactly(bound) > sign * best and not precision.agrees(bound, best):
        hint = "" if claims.maximize is not None or problem.maximize else "; if it is a maximum, give --maximize"
        yield f"the stated bound is {_shown(bound)}, but {how} reaches {plain(best)}{hint}"
    if claims.status == "optimal":
        if abs(objective - best) > (TOLERANCE * abs(best) if precision.step is None else 0):
            yield f"the status is optimal, but {how} reaches {plain(best)}"
        elif bound is not None and not _meets(bound, objective, precision, costs):
            yield f"the status is optimal, but the bound {_shown(bound)} does not meet the objective"


def _meets(bound: float, objective: Fraction, precision: Precision, costs: Floats) -> bool:
    """Whether the bound is at most a hair away. For an objective near zero, a typical cost says what a hair is."""
    if precision.agrees(bound, objective):
        return True
    sizes = np.abs(costs[np.isfinite(costs) & (costs != 0)])
    hair = GAP_TOLERANCE * max(abs(float(objective)), float(np.median(sizes)) if len(sizes) else 0)
    return abs(exactly(bound) - objective) <= hair and not precision.leaves_room(bound, objective)


def _terms(problem: Problem) -> tuple[Floats, Fraction | None]:
    """The numbers that make up an objective, and the least step between two objectives."""
    pairs, rules = pairs_of(problem), rules_of(problem)
    costs = np.concatenate([pairs.cost, problem.unassigned_cost, rules.fixed_cost])
    costs = pairs.weight[0] if rules.minimize_peak_load else costs
    step = step_of(costs)
    if (paid := rules.overtime_cost > 0).any():
        price, load = step_of(rules.overtime_cost), step_of(np.append(pairs.weight, capacities_of(problem)[paid]))
        step = step and price and load and min(step, max(price * load, FINEST_STEP))
    return costs, step


def _false_amounts(problem: Problem, claims: Claims, find_agent: Finder, evaluation: Evaluation) -> Iterator[str]:
    find_resource, capacity = (
        Finder("resource", problem.resources, problem.num_resources, claims),
        capacities_of(problem),
    )
    precision = {
        "load": [Precision(step_of(weights), claims.from_workbook) for weights in pairs_of(problem).weight],
        "capacity": [Precision(step_of(limits), claims.from_workbook) for limits in capacity],
    }
    for what, claimed_resource, claimed_agent, stated in dict.fromkeys(claims.amounts):
        resource, agent = find_resource(claimed_resource), find_agent(claimed_agent)
        if resource is None or agent is None:
            yield f"the problem has no {what} for agent {claimed_agent!r} and resource {claimed_resource!r}"
            continue
        true = evaluation.load[resource][agent] if what == "load" else as_typed(capacity[resource, agent])
        if not precision[what][resource].agrees(stated, true):
            yield f"the stated {what} of {label('agent', problem.agents, agent)} is {_shown(stated)}, not {plain(true)}"


def _shown(number: float) -> int | float:
    return plain(exactly(number))
