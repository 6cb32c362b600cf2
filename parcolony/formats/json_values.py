"""A problem as the values of a JSON instance."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from parcolony.model.arrays import Floats
from parcolony.model.current import Current
from parcolony.model.limit_input import SOLE_RESOURCE
from parcolony.model.limits import NO_RESOURCE, Groups, Limit
from parcolony.model.numbers import LAST_EXACT
from parcolony.model.problem import Problem, pairs_of, stated_capacities, stated_rules


def json_values(problem: Problem) -> dict[str, Any]:
    """The whole problem, by its keywords."""
    data: dict[str, Any] = {}
    optional = ["unassigned_cost"] * (not np.isnan(problem.unassigned_cost).all())
    names = "agents", "tasks", "resources"
    for key in ("cost", "weight", "capacity", *optional, "maximize", *names, *stated_rules(problem)):
        if key == "limits":
            data[key] = [_limit(problem, limit) for limit in problem.limits]
        elif key == "current":
            data[key] = _pairs(problem.current)
        elif (value := getattr(problem, key)) is not None and value is not False:
            data[key] = _listed(stated_capacities(problem).reshape(value.shape) if key == "capacity" else value)
    return data


def _pairs(current: Current) -> list[list[int | str]]:
    pairs = zip(current.agent.tolist(), current.task.tolist(), strict=True)
    return [[current.former[~agent] if agent < 0 else agent, task] for agent, task in pairs]


def _limit(problem: Problem, limit: Limit) -> dict[str, Any]:
    def ends(side: Floats, none: float) -> Any:
        listed = _listed(np.where(side == none, np.nan, side).ravel())
        return listed[0] if side.min() == side.max() else listed

    least, most = ends(limit.least, 0), ends(limit.most, np.inf)
    stated = {
        "name": limit.name,
        "agents": _groups(limit.agents, problem.num_agents),
        "tasks": _groups(limit.tasks, problem.num_tasks),
        "weight": _weight(problem, limit),
        "min": 0 if least is None and most is None else least,
        "max": most,
        "penalty": _listed(limit.penalty) if limit.is_soft else None,
    }
    return {key: value for key, value in stated.items() if value is not None}


def _groups(groups: Groups, count: int) -> Any:
    if groups.labels is None and len(groups.member) == count and (groups.each or groups.number == 1):
        return "each" if groups.each else None
    lists = [groups.members(group).tolist() for group in range(groups.number)]
    return lists if groups.labels is None else dict(zip(groups.labels, lists, strict=True))


def _weight(problem: Problem, limit: Limit) -> Any:
    if limit.resource != NO_RESOURCE:
        unnamed: Sequence[Any] = range(problem.num_resources) if problem.num_resources > 1 else [SOLE_RESOURCE]
        return str((problem.resources or unnamed)[limit.resource])
    if limit.cells is None:
        return None if (limit.weight == 1).all() else _listed(limit.weight)
    table, pairs = np.zeros((problem.num_agents, problem.num_tasks)), pairs_of(problem)
    table[pairs.agent, pairs.task] = limit.weights(pairs)
    return _listed(table)


def _listed(value: Any) -> Any:
    if not isinstance(value, np.ndarray | float):
        return list(map(_listed, value)) if isinstance(value, tuple) else value
    value = np.asarray(value)
    if np.isinf(value).any():  # only capacities and copies of agents can be
        return [_listed(entry) for entry in value] if value.ndim else "inf"
    if ((value == np.rint(value)) & (np.abs(value) <= LAST_EXACT)).all():
        return value.astype(np.int64).tolist()
    return np.where(np.isnan(value), np.array(None), value).tolist()
