"""A problem's rules in the HDF5 file, under their keywords. Only those in force are stored."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from parcolony.cluster.checkpoint.datasets import (
    get_array,
    get_arrays,
    get_json,
    put_archive,
    put_array,
    put_arrays,
    put_json,
)
from parcolony.model.current import Current
from parcolony.model.limits import Limit
from parcolony.model.problem import Problem, copies_of, rules_of, stated_rules

if TYPE_CHECKING:
    from h5py import Group


def put_rules(group: Group, problem: Problem) -> None:
    rules, copies = rules_of(problem), copies_of(problem)
    for name in stated_rules(problem):
        path, value = f"rules/{name}", getattr(copies if name in copies._fields else rules, name)
        if name == "limits":
            put_json(group, f"{path}/words", [limit.words() for limit in rules.limits])
            for index, limit in enumerate(rules.limits):
                put_archive(group, f"{path}/{index}", limit.numbers())
        elif name == "current":
            put_arrays(group, f"{path}/pairs", {"agent": value.agent, "task": value.task})
            put_json(group, f"{path}/former", value.former)
        elif name == "goals":
            put_json(group, path, value)
        elif isinstance(value, tuple):
            put_arrays(group, path, {"task": np.concatenate(value), "size": list(map(len, value))})
        else:
            put_array(group, path, value)


def get_rules(group: Group) -> dict[str, Any]:
    """As keywords of `Problem`."""
    return {name: _get_rule(group, name) for name in group.get("rules", ())}


def _get_rule(group: Group, name: str) -> Any:
    path = f"rules/{name}"
    if name == "limits":
        names = enumerate(get_json(group, f"{path}/words"))
        return [Limit.restored(get_arrays(group, f"{path}/{index}"), words) for index, words in names]
    if name == "current":
        return Current(**get_arrays(group, f"{path}/pairs"), former=tuple(get_json(group, f"{path}/former")))
    if name == "goals":
        return get_json(group, path)
    if f"{path}/task" in group:
        lists = get_arrays(group, path)
        return np.split(lists["task"], lists["size"].cumsum()[:-1])
    return get_array(group, path)[()]
