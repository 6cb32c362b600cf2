"""Holding a result file's claims against the problem."""

import functools
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from parcolony.formats.audit_goals import false_figures, leaves_out
from parcolony.formats.audit_rules import false_limits, false_moves
from parcolony.formats.claims import Claims
from parcolony.formats.csv_text import unguarded
from parcolony.formats.finder import Finder
from parcolony.formats.precision import Precision, shown, step_of
from parcolony.model.evaluation import UNASSIGNED, Assignment, Evaluation, evaluate
from parcolony.model.lineup import Lineup, placements
from parcolony.model.names import label
from parcolony.model.problem import Problem, capacities_of, copies_of, pairs_of, rules_of
from parcolony.model.sums import as_typed, plain

OF_OPTIONS = "max_agents", "current", "max_moves", "move_cost"  # the rules that the command line may have added
MOST_MOVES = 1_000_000  # where copies make more pairs, each task is only moved to its cheapest agent


def audit(problem: Problem, claims: Claims) -> tuple[Fraction | None, list[str]]:
    """The true objective, if the assignment is feasible, and a sentence for each thing that is wrong."""
    if claims.pairs is None:
        return None, [f"the result has no feasible assignment (its status is {claims.status or 'not given'})"]
    lineup = claimed_lineup(problem, claims) if copies_of(problem).stated() else None
    problem = problem if lineup is None else lineup.without_pairs()
    find_agent = Finder("agent", problem.agents, problem.num_agents, claims)
    agents, faults = claimed_assignment(problem, claims, find_agent)
    if faults:
        return None, faults
    if lineup is not None:
        problem = lineup.in_full() if lineup.num_pairs <= MOST_MOVES else lineup.around(*placements(agents))
    evaluation = evaluate(problem, agents)
    if not evaluation.feasible:
        if leaves_out(agents) and np.isnan(problem.unassigned_cost).all():
            return None, ["if the result was made with --unassigned-cost, give check the same", *evaluation.faults]
        return None, evaluation.faults
    faults += false_figures(problem, claims, agents, evaluation)
    faults += _false_amounts(problem, claims, find_agent, evaluation)
    faults += [*false_limits(problem, claims, evaluation), *dict.fromkeys(false_moves(problem, claims, evaluation))]
    if faults and (options := options_lacked(problem, claims)):
        faults.insert(0, f"the result was made with {' and '.join(options)}, so give check the same")
    return evaluation.objective, faults


def options_lacked(problem: Problem, claims: Claims) -> list[str]:
    lacked = set(claims.rules).difference(rules_of(problem).stated())
    return [f"--{rule.replace('_', '-')}" for rule in OF_OPTIONS if rule in lacked]


def figures_checked(problem: Problem, claims: Claims) -> list[str]:
    """The stated figures that `audit` adds up again, in a phrase, if there are any."""
    amounts = {what for what, *_ in claims.amounts}
    figures = {
        "objective": claims.objective is not None,
        "parts of the objective": bool(claims.parts),
        "goals": "goals" in rules_of(problem).stated() and bool(claims.goals),
        "use of the limits": bool(claims.limits or claims.limit_rows),
        "moves": problem.current is not None and (claims.moves, claims.moved_from) != (None, None),
        "loads": "load" in amounts,
        "capacities": "capacity" in amounts,
    }
    stated = [name for name, is_stated in figures.items() if is_stated]
    return [f"the stated {' and '.join(filter(None, [', '.join(stated[:-1]), stated[-1]]))}"] if stated else []


def left_unchecked(problem: Problem, claims: Claims) -> list[str]:
    """The claims that `audit` can at most refute, and the rules that the problem does not state."""
    options = options_lacked(problem, claims) if claims.pairs else []
    return [*_unproved(claims), *(f"{option}, with which the result was made" for option in options)]


def _unproved(claims: Claims) -> list[str]:
    if claims.status == "infeasible":
        return ["the claim that no assignment exists"]
    if claims.pairs is None:
        return []
    tried = "only moves of one task were tried against it"
    if claims.status == "optimal":
        return [f"the claim that it is optimal; {tried}"]
    if claims.bound is not None:
        return [f"the bound {shown(claims.bound)}, on which the gap rests; {tried}"]
    return ["whether a better assignment exists"]


def claimed_lineup(problem: Problem, claims: Claims) -> Lineup:
    """The copies of agents that the file speaks of."""
    claimed = {agent for _, agent in claims.pairs or ()} | {agent for _, _, agent, _ in claims.amounts}
    names = claims.names.get("agent") or [agent for agent in claimed if isinstance(agent, str)]
    if names or claimed <= {None}:
        return Lineup.of_names(problem, [*names, *map(unguarded, names)] if claims.guarded else names)
    return Lineup.of_indices(problem, max(agent + 1 for agent in claimed if isinstance(agent, int)))


def claimed_assignment(problem: Problem, claims: Claims, find_agent: Finder) -> tuple[Assignment, list[str]]:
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
            yield f"the stated {what} of {label('agent', problem.agents, agent)} is {shown(stated)}, not {plain(true)}"
