"""A CSV or workbook result gives the same start as the JSON one."""

import math

import pytest

from parcolony import InputError, Problem, solve, write_result
from parcolony.run.request import Request
from parcolony.run.starts import started_from

COST = [[4, 1, 2, 9], [2, 5, 3, 9], [9, 9, 1, 9]]
NAMES = {"agents": ["=Ann", "Bo", "Cy"], "tasks": ["7", "3", "1", "0"]}


def start(problem, path):
    return started_from(Request(problem=problem), path).initial


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("names", [{}, NAMES])
@pytest.mark.parametrize(
    "rules",
    [{"unassigned_cost": 5}, {"agents_per_task": [2, 1, 1, 1]}, {"agent_copies": [math.inf, 1, 1], "task_copies": 2}],
)
def test_a_table_starts_where_the_result_would(tmp_path, suffix, names, rules):
    problem = Problem(COST, None, 2, **names, **rules)
    write_result(result := solve(problem), path := tmp_path / f"plan{suffix}")
    assert start(problem, path) == start(problem, result)


def test_a_changed_problem_is_matched_by_name_and_one_without_names_is_refused(tmp_path):
    write_result(result := solve(Problem(COST, None, 2, **NAMES)), path := tmp_path / "plan.csv")
    changed = Problem(COST[:2], None, 2, agents=["Bo", "=Ann"], tasks=["3", "7", "new", "1"])
    assert start(changed, path) == start(changed, result) == ([1, 0, -1, -1],)
    with pytest.raises(InputError, match="has names where the problem has none"):
        start(Problem(COST, None, 2), path)
