"""Frames and series are matched by label, or refused where labels and positions disagree."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from parcolony import InputError, Problem
from parcolony.model.initial import starting_assignment

FRAMES = [pd.DataFrame, pl.DataFrame, pa.table, pa.record_batch]
COLUMNS = [
    pd.Series,
    pl.Series,
    pa.array,
    lambda values: pa.chunked_array([pa.array(values)[:1], pa.array(values)[1:]]),
]
COST = [[1, 1, 1], [5, 9, 2]]
NAMES = {"agents": ["Ann", "Bo"], "tasks": ["mow", "dig", "rake"]}
ITEMS = pd.DataFrame({"name": ["a", "b", "c"], "size": [1, 5, 9], "value": [10, 50, 60]})
SORTED = ITEMS.sort_values("size", ascending=False)


@pytest.mark.parametrize("frame", FRAMES)
def test_the_columns_of_every_frame_name_the_tasks(frame):
    problem = Problem(frame({"mow": [1, 5], "dig": [1, None], "rake": [1.5, 2]}), {"dig": 1, "rake": 2, "mow": 3}, 9)
    assert problem.tasks == ("mow", "dig", "rake")
    np.testing.assert_equal(problem.cost, [[1, 1, 1.5], [5, np.nan, 2]])
    assert problem.weight.tolist() == [[3, 1, 2]] * 2


@pytest.mark.parametrize("frame", FRAMES)
def test_a_column_of_names_labels_the_rows(frame):
    problem = Problem(
        frame({"job": ["mow", "dig", "rake"], "Ann": [1, 1, 1], "Bo": [5, 9, 2]}),
        frame({"hours": [3, 2, 1], "job": ["rake", "dig", "mow"]}),
        frame({"who": ["Bo", "Ann"], "hours": [7, 6]}),
        fixed_cost=frame({"who": ["Bo"], "fee": [4]}),
    )
    assert (problem.agents, problem.cost.tolist()) == (("Ann", "Bo"), COST)
    assert (problem.weight[0].tolist(), problem.capacity.tolist()) == ([1, 2, 3], [6, 7])
    assert problem.fixed_cost.tolist() == [0, 4]


@pytest.mark.parametrize("frame", FRAMES)
def test_numbers_that_name_the_rows_are_no_task_and_numbers_as_text_are_no_names(frame):
    problem = Problem(frame({"Agent ID": [7, 8], "mow": [1, 5]}), None, {8: 1, 7: 2})
    assert (problem.tasks, problem.capacity.tolist()) == (("mow",), [2, 1])
    with pytest.raises(InputError, match="'x', not a number"):
        Problem(frame({"dig": ["x", "4"], "mow": [1, 5]}), None, 2)


def test_an_arrow_table_keeps_the_index_of_the_frame_it_came_from():
    problem = Problem(pa.table(pd.DataFrame({"mow": [1, 5, 2]}, index=[7, 9, 8])), None, 1)
    assert (problem.agents, problem.tasks) == (("7", "9", "8"), ("mow",))


@pytest.mark.parametrize("frame", FRAMES)
def test_columns_that_weights_and_capacities_share_are_resources(frame):
    problem = Problem([[1, 2], [3, 4]], frame({"cpu": [1, 2], "ram": [3, 4]}), frame({"ram": [7, 8], "cpu": [5, 6]}))
    assert (problem.resources, problem.capacity.tolist()) == (("cpu", "ram"), [[5, 6], [7, 8]])
    assert problem.weight[:, 0].tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize("capacity", [pd.Series([3, 0, 0]), {0: 3, 1: 0, 2: 0}, pd.Series([0, 3, 0], index=[2, 0, 1])])
def test_a_default_index_turns_no_frame(capacity):
    square = pd.DataFrame([[1, 2, 3], [10, 20, 30], [100, 200, 300]], columns=[1, 2, 3])
    problem = Problem(square, pd.DataFrame(square.to_numpy()), capacity)
    assert problem.cost.tolist() == problem.weight.tolist() == square.to_numpy().tolist()
    assert problem.capacity.tolist() == [3, 0, 0]


@pytest.mark.parametrize(
    "change",
    [
        {"weight": SORTED["size"]},
        {"weight": SORTED[["size"]].T},
        {"weight": SORTED["size"], "cost": None},
        {"weight": SORTED["size"], "cost": pl.DataFrame([[60], [50], [10]])},
        {"weight": ITEMS["size"], "unassigned_cost": SORTED["size"]},
        {"agents_per_task": SORTED["size"]},
        {"agents_per_task": SORTED["size"][:2]},
        {"weight": SORTED.set_index("name")["size"], "unassigned_cost": ITEMS.set_index("name")["size"]},
        {"weight": ITEMS["size"], "tasks": SORTED.name},
    ],
)
def test_a_sorted_series_beside_costs_without_labels_is_refused(change):
    with pytest.raises(InputError, match=r"labels and positions of \w+ disagree.*to_numpy"):
        Problem(**{"cost": [SORTED.value.tolist()], "capacity": [9]} | change)


def test_the_columns_of_one_sorted_frame_stay_together():
    problem = Problem([SORTED.value], SORTED["size"], [9], tasks=SORTED.name, agents_per_task=SORTED["size"][:2])
    assert (problem.tasks, problem.cost.tolist()) == (("c", "b", "a"), [[60, 50, 10]])
    assert (problem.weight.tolist(), problem.agents_per_task.tolist()) == ([[9, 5, 1]], [9, 5, 1])
    assert Problem([ITEMS.value, SORTED.value], SORTED["size"], 9).cost.tolist() == [[10, 50, 60]] * 2


def test_the_row_numbers_of_a_sorted_rule_are_no_indices_of_named_tasks():
    with pytest.raises(InputError, match="agents_per_task has task '2'"):
        Problem([[1, 1, 1]], None, 9, tasks=SORTED.name.tolist(), agents_per_task=SORTED["size"])


@pytest.mark.parametrize("field", ["task", "cost", "weight"])
@pytest.mark.parametrize("wrap", [lambda column: column, lambda column: {"cpu": column}, pd.DataFrame])
def test_columns_of_pairs_whose_indexes_disagree_are_refused(field, wrap):
    given = {"agent": ITEMS.name, "task": ITEMS.name, "cost": ITEMS.value, "weight": wrap(ITEMS["size"]), "capacity": 9}
    other = wrap(SORTED["size"]) if field == "weight" else given[field][::-1]
    with pytest.raises(InputError, match=f"{field} and agent have the same index in different orders"):
        Problem.from_pairs(**given | {field: other})


@pytest.mark.parametrize("frame", FRAMES)
def test_pairs_come_from_the_columns_of_every_frame(frame):
    pairs = frame({"host": ["b", "a"], "vm": [0, 0], "cost": [1, 2]})
    hosts = frame({"host": ["a", "b"], "cpu": [7, 8], "ram": [10, 11]})
    problem = Problem.from_pairs(
        pairs["host"], pairs["vm"], pairs["cost"], frame({"ram": [3, 4], "cpu": [5, 6]}), hosts
    )
    assert (problem.agents, problem.resources, problem.cost.tolist()) == (("a", "b"), ("ram", "cpu"), [[2], [1]])
    assert (problem.weight.tolist(), problem.capacity.tolist()) == ([[[4], [3]], [[6], [5]]], [[10, 11], [7, 8]])


def test_categories_are_names():
    for column in (pl.Series(["b", "a"], dtype=pl.Categorical), pa.array(["b", "a"]).dictionary_encode()):
        assert Problem.from_pairs(column, [0, 0], [1, 2], None, 1).agents == ("b", "a")


@pytest.mark.parametrize("frame", FRAMES)
def test_pins_go_by_their_headers(frame):
    def pins(columns, **names):
        return Problem(COST, None, 9, pinned=frame(columns), **names).pinned.tolist()

    assert pins({"task": [0], "agent": [1]}) == pins({"Agent": [1], "job": [0]}) == [[1, 0]]
    assert pins({"task_id": [0], "host": [1]}) == pins({"who": ["Bo"], "job": ["mow"]}, **NAMES) == [[1, 0]]
    with pytest.raises(InputError, match="either could hold the agents"):
        pins({"job": [0], "host": [1]})
    assert Problem(COST, None, 9, apart=frame({"a": [0, 0], "b": [1, 2]})).apart[1].tolist() == [0, 2]


@pytest.mark.parametrize("column", COLUMNS)
def test_a_column_serves_wherever_a_list_does(column):
    problem = Problem(
        [column(row) for row in COST],
        column([Decimal("0.1"), Decimal("0.2"), Decimal("0.3")]),
        column([8, 9]),
        unassigned_cost=column([1, None, 3]),
        agents=column(NAMES["agents"]),
        tasks=column(NAMES["tasks"]),
        min_load=column([None, 0.1]),
        together=column([["mow", "dig"], ["rake"]]),
        apart=[column(["mow", "rake"])],
    )
    assert (problem.agents, problem.cost.tolist(), problem.weight[0].tolist()) == (("Ann", "Bo"), COST, [0.1, 0.2, 0.3])
    np.testing.assert_equal((problem.unassigned_cost, problem.min_load), ([1, np.nan, 3], [0, 0.1]))
    np.testing.assert_equal((problem.together, problem.apart), (([0, 1],), ([0, 2],)))
    assert starting_assignment(problem, column([0, 0, 1])) == [0, 0, 1]


@pytest.mark.parametrize(
    "weight",
    [
        pd.DataFrame([[0.1, 0.2]], dtype="Float32"),
        pd.DataFrame([[0.1, 0.2]], dtype="float32[pyarrow]"),
        pd.DataFrame([[0.1, 0.2]]).astype({0: "Float32"}),
        pd.Series([0.1, 0.2], dtype="float32[pyarrow]"),
        pl.DataFrame({"a": [0.1], "b": [0.2]}, schema_overrides={"a": pl.Float32}),
        pl.Series([0.1, 0.2], dtype=pl.Float32),
        pa.array([0.1, 0.2], pa.float32()),
    ],
)
def test_single_precision_counts_as_typed(weight):
    assert Problem([[1, 1]], weight, [0.3]).weight.tolist() == [[0.1, 0.2]]


@pytest.mark.parametrize("column", [lambda values: pd.Series(values, dtype="Int64"), *COLUMNS[1:]])
def test_a_missing_value_does_not_round_the_whole_numbers_beside_it(column):
    with pytest.raises(InputError, match="more digits than a float holds"):
        Problem.from_pairs([0, 1], [0, 0], column([2**53 + 1, None]), None, 1)


def test_a_starting_series_is_matched_by_its_labels():
    named, unnamed = Problem(COST, None, 9, unassigned_cost=1, **NAMES), Problem(COST, None, 9)
    assert starting_assignment(named, pd.Series({"rake": 1, "dig": None, "mow": 0}, dtype="Int64")) == [0, None, 1]
    assert starting_assignment(named, pl.DataFrame({"task": ["rake", "dig", "mow"], "to": [1, 0, 0]}))[2] == 1
    with pytest.raises(InputError, match="labels and positions of the starting assignment disagree"):
        starting_assignment(unnamed, pd.Series([1, 0, 0]).sort_values())
    with pytest.raises(InputError, match="must list each task's 0-based agent"):
        starting_assignment(Problem([[1, 1], [1, 1]], None, 9), pd.DataFrame([[1, 1], [0, 0]]))
