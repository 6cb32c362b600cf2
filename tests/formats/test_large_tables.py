"""Large files are parsed by Arrow, which must agree with the csv module in every cell."""

import random
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from parcolony.formats.read import read
from parcolony.formats.tables.bulk import read_bulk
from parcolony.formats.tables.delimited import read_delimited
from parcolony.model.errors import InputError
from parcolony.model.problem import pairs_of
from tests.formats.files import put

CELLS = [
    *("", " ", "x", "NA", "Inf", "-inf", "none", "nano", "Zoë", " Bo ", "a b", "t1\u200b", "e5", "10²", "7b", "１２"),
    *("0", "-0", "007", "12", "1.5", "1,5", "1.234", "-12,345", "0.123", "1234.567", "1.", ".5", "1e3", "1e999", "$5"),
    *("1 200", "1,234.5", "0.1234567890123456", "0.30000000000000004", "0.30000000000000001", "9007199254740993"),
    *('say "hi"', "two\nlines", "a;b|c\td"),
]


def contents(grid):
    cells = grid.cells
    arrays = (cells.kinds, cells.point, cells.comma, cells.inexact)
    return [grid.texts(grid.codes.ravel()), grid.rows, grid.lengths, *(array[grid.codes] for array in arrays)]


@pytest.mark.parametrize("seed", range(12))
def test_arrow_gives_the_grid_that_the_csv_module_gives(seed):
    rng, delimiter = random.Random(seed), ",;\t|"[seed % 4]

    def cell():
        text = rng.choice(CELLS)
        return '"{}"'.format(text.replace('"', '""')) if set(text) & {delimiter, '"', "\n"} else text

    widths = [rng.choice([4] * 12 + [0, 1, 3, 6]) for _ in range(300)]
    text = "\n" + "\n".join(delimiter.join(cell() for _ in range(width)) for width in widths)
    expected = read_delimited(Path("t.csv"), f"sep={delimiter}{text}")
    np.testing.assert_equal(contents(read_bulk(Path("t.csv"), text, delimiter)), contents(expected))


@pytest.mark.parametrize("cell", ['"open', ' "a,b"', '"a"b', '"open\nc,"again', '"two,1\nrows"'])
def test_unusual_quotation_marks_are_left_to_the_csv_module(cell):
    assert read_bulk(Path("t.csv"), "a,b\n" * 20 + f"c,{cell}\n", ",") is None


@pytest.mark.parametrize("tasks", [600, 6000])
@pytest.mark.parametrize(
    ("second", "message"),
    [('"customer {}', "row 102: a quotation mark"), ('customer {}"', "lines 102 to 2102: two stray quotation marks")],
)
def test_two_stray_quotation_marks_swallow_no_rows(tmp_path, tasks, second, message):
    names = [{100: '"customer {}', 2100: second}.get(at, "customer {}").format(at // 4) for at in range(4 * tasks)]
    rows = [f"depot {at % 4},{name},{at % 50},3,90000\n" for at, name in enumerate(names)]
    with pytest.raises(InputError, match=message):
        read(put(tmp_path / "t.csv", "agent,task,cost,weight,capacity\n" + "".join(rows)))


def test_a_quoted_cell_may_have_lines_and_commas():
    grid = read_delimited(Path("t.csv"), 'name,size,address\nAnn,3,"1 High St\nLeeds, Yorkshire, UK"\n')
    assert grid.texts(grid.codes[1]) == ["Ann", "3", "1 High St\nLeeds, Yorkshire, UK"]


@pytest.fixture(scope="module")
def large():
    rows = [f"Büro {task % 20_000};t{task};{task},5;2;9\r\n" for task in range(30_000)]
    return "Plan for March\r\n\r\nagent;task;cost;weight;capacity\r\n" + "".join(rows)


def test_every_row_of_a_large_table_may_have_a_line_break_in_a_cell(tmp_path):
    rows = "".join(f'p{paper};"{"word " * 150}\n{"more " * 150}";2\n' for paper in range(500))
    tasks = put(tmp_path / "t.csv", "task;abstract;weight\n" + rows)
    assert read(tasks=tasks, agents=put(tmp_path / "a.csv", "agent,capacity\nA,600\nB,600")).num_tasks == 500


def test_a_large_table_is_read_as_pairs_and_never_as_a_matrix(tmp_path, large):
    path = put(tmp_path / "t.csv", large)
    tracemalloc.start()
    problem = read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000 * 30_000 / 10
    assert (problem.num_agents, problem.agents[7], problem.tasks[-1]) == (20_000, "Büro 7", "t29999")
    np.testing.assert_equal(pairs_of(problem).cost, np.arange(30_000) + 0.5)


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("Büro 1;t2;oops;2;9", r"row 30004, column 3 \(C\): 'oops' is not a number"),
        ("Büro 1;t2;1;-2;9", r"row 30004, column 4 \(D\): the weight is negative"),
        ("Büro 1;t2;1;2;8", "row 30004, column 5 .*another value in row 5"),
        ("BÜRO 1;t1;1;2;9", "rows 5 and 30004: .*twice"),
        ("Büro 1;t2;1", "row 30004 has 3 cells"),
        ("Büro 1;t2;9007199254740993;2;9", "row 30004, column 3 .*more digits"),
    ],
)
def test_a_fault_in_a_large_table_is_located(tmp_path, large, last, message):
    with pytest.raises(InputError, match=message):
        read(put(tmp_path / "t.csv", large + last))
