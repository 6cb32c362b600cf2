import zipfile

import numpy as np
import pytest

from parcolony.formats.read import read
from parcolony.formats.tables import grid
from parcolony.model.errors import InputError
from tests.formats.files import numbers, put, tables, workbook
from tests.oracles import tiny_problem

COSTS = "agent,p,q,r\nZoë,1.5,20,x\nBo,4,50,1200\n"
WEIGHTS = "agent,p,q,r\nZoë,7,8,\nBo,9,10.25,11\n"
CAPACITIES = "agent,capacity\nZoë,30.5\nBo,40\n"
NUMBERS = ([[1.5, 20, None], [4, 50, 1200]], [[7, 8, 0], [9, 10.25, 11]], [30.5, 40])
LONG = "agent,task,cost,weight\nZoë,p,1.5,7\nZoë,q,20,8\nBo,p,4,9\nBo,q,50,10.25\nBo,r,1200,11\n"
SHEETS = {"Costs": [[1, 2, 3], [4, 5, 6]], "Weights": [[7, 8, 9], [1, 1, 1]], "Capacities": [[5], [6]]}


def cells(text):
    return [line.split(",") for line in text.splitlines()]


def joined(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def turned(text):
    return joined(zip(*cells(text), strict=True))


SAVED = {
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "thousands": lambda text: text.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "title": lambda text: "Plan for March, second draft\n\n" + text,
    "padded title": lambda text: "Plan,,,\n,,,\n" + text,
    "note": lambda text: text + "\nAll figures are estimates\n",
    "empty rows": lambda text: "\n" + text.replace("\n", "\n\n"),
    "spaces": lambda text: text.replace(",", " , "),
    "quotes": lambda text: joined([[f'"{cell}"' for cell in row] for row in cells(text)]),
    "margin": lambda text: joined(["", *row, ""] for row in cells(text)),
    "declared": lambda text: "sep=|\n" + text.replace(",", "|"),
    "capitals": str.upper,
}


@pytest.mark.parametrize("way", SAVED)
def test_the_way_of_saving_makes_no_difference(tmp_path, way):
    save = SAVED[way]
    for changed in ({0}, {1}, {2}, {0, 1, 2}):
        texts = [save(text) if at in changed else text for at, text in enumerate((COSTS, WEIGHTS, CAPACITIES))]
        problem = tables(tmp_path, *texts)
        assert numbers(problem) == NUMBERS
        assert [name.lower() for name in problem.agents + problem.tasks] == ["zoë", "bo", "p", "q", "r"]
    long = read(put(tmp_path / "long.csv", save(LONG)), capacities=put(tmp_path / "c.csv", save(CAPACITIES)))
    assert numbers(long) == NUMBERS


@pytest.mark.parametrize("seed", range(150))
def test_any_layout_of_a_random_problem_reads_back(tmp_path, seed):
    problem, rng = tiny_problem(seed), np.random.default_rng(seed)
    agents, tasks = problem.cost.shape
    first, second = ([f"{kind}{at}" for at in range(9)] for kind in "bt")
    if numbered := rng.random() < 0.3:
        first, second = range(101, 110), range(1, 10)

    def write(name, values, columns, heading, shuffle):
        rows, order = (rng.permutation(size) if shuffle else range(size) for size in values.shape)
        body = [[first[i], *("NA" if np.isnan(values[i, j]) else values[i, j] for j in order)] for i in rows]
        text = joined([[heading if numbered else "", *(columns[j] for j in order)], *body])
        return put(tmp_path / name, turned(text) if rng.random() < 0.5 and not numbered else text)

    weights, resources = problem.weight.reshape(-1, agents, tasks), ["cpu", "ram"][: problem.num_resources]
    again = read(
        costs=write("costs.csv", problem.cost, second, "id", False),
        weights=[write(f"weights_{r}.csv", w, second, "id", True) for r, w in zip(resources, weights, strict=True)],
        capacities=write("capacities.csv", problem.capacity.reshape(-1, agents).T, resources, "id", True),
        accept=[-1, -(10**9)],
    )
    assert numbers(again) == numbers(problem)


@pytest.mark.parametrize(
    "texts",
    [
        ("1.5,20,-\n4,50,1200", "7,8,0\n9,10.25,11", "30.5\n40"),
        ("1.5,4\n20,50\ninf,1200", "7,9\n8,10.25\n0,11", "30.5,40"),
        ("1,5;20;\n4;50;1200", "7;8;0\n9;10,25;11", "30,5\n40"),
        ("1.5 20 NA\n4 50 1200", "7 8 0\n9 10.25 11", "capacity\n30.5\n40"),
        ("p,q,r\n1.5,20,\n4,50,1200", "r,q,p\n,8,7\n11,10.25,9", "Zoë,Bo\n30.5,40"),
        (",0,1,2\n0,1.5,20,\n1,4,50,1200", ",0,1,2\n0,7,8,\n1,9,10.25,11", ",0\n0,30.5\n1,40"),
        ("7,1.5,20,\n3,4,50,1200", "7,7,8,\n3,9,10.25,11", "3,40\n7,30.5"),
        (",p,q,r\nZoë,1.5,20,x\nBo,4,50,1200", WEIGHTS, "site,name,capacity\nnorth,Bo,40\nsouth,Zoë,30.5"),
        ("p,q,r,agent\n1.5,20,x,Zoë\n4,50,1200,Bo", WEIGHTS, CAPACITIES),
        (COSTS + "Total,5.5,70,1200", WEIGHTS.replace("r\n", "r\n,h,h,h\n"), CAPACITIES + "Total,70.5"),
    ],
)
def test_tables_with_few_names_or_extra_lines_are_understood(tmp_path, texts):
    assert numbers(tables(tmp_path, *texts)) == NUMBERS


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ((COSTS.replace("50", "5o"), WEIGHTS, CAPACITIES), r"costs.csv, row 3, column 3 \(C\): '5o' is not a number"),
        (("1,oops,3\n4,5,6", "1,1,1\n1,1,1", "3\n3"), "row 1, column 2"),
        ((COSTS, turned(WEIGHTS.replace("9", "-9")), CAPACITIES), r"row 2, column 3 \(C\): the weight is negative"),
        ((COSTS, WEIGHTS.replace("8", ""), CAPACITIES), "row 2, column 3 .*the weight is missing"),
        ((COSTS[:-6], WEIGHTS, CAPACITIES), "row 3 has 3 cells, but row 1 has 4"),
        ((COSTS, WEIGHTS[: WEIGHTS.index("Bo")], CAPACITIES), "lacks agent 'Bo'"),
        ((COSTS, WEIGHTS, CAPACITIES.replace("Bo", "Bob")), "agent 'Bob' is not in .*costs.csv .*nearest is 'Bo'"),
        ((COSTS.replace("q", "p"), WEIGHTS, CAPACITIES), "'p' appears twice"),
        ((COSTS, "agent,p,q,r\nBo,1,1,1\nZoë,2,2,2", "3\n4"), "different orders"),
        (("1,2,3\n4,5,6", "1,2,3\n4,5,6\n7,8,9", "3\n4"), "weights.csv has 3 agents, but .*costs.csv has 2"),
        (("1,2,3\n4,5,6", "1,1,1\n1,1,1", "30,5\n40,5"), "--decimal comma"),
        (("1.200;5;6\n7;8;9", None, "2\n2"), "can mean 1.200 or 1200"),
        ((COSTS.replace("1200", '"1200'), WEIGHTS, CAPACITIES), "quotation mark"),
    ],
)
def test_a_fault_in_tables_is_located(tmp_path, texts, message):
    with pytest.raises(InputError, match=message):
        tables(tmp_path, *texts)


def test_options_settle_what_is_ambiguous(tmp_path):
    by_pandas = "0,1,2\n1.5,20,\n4,50,1200", "0,1,2\n7,8,\n9,10.25,11", "0\n30.5\n40"
    assert numbers(tables(tmp_path, *by_pandas, rows="agents")) == NUMBERS
    with pytest.raises(InputError, match="--decimal comma"):
        tables(tmp_path, "1.200 5.500", None, "2")
    assert tables(tmp_path, "5,2\n3,4", None, "1\n1", rows="agents").cost.tolist() == [[5, 2], [3, 4]]
    assert tables(tmp_path, "5,2\n3,4", None, "1\n1", rows="tasks").cost.tolist() == [[5, 3], [2, 4]]
    assert tables(tmp_path, "1.200;5", None, "2", decimal="comma").cost.tolist() == [[1200, 5]]
    assert tables(tmp_path, "1.200;5", None, "2", decimal="point").cost.tolist() == [[1.2, 5]]
    assert tables(tmp_path, "70,30,50\n1,2,3", None, "2", names="row").tasks == ("70", "30", "50")
    assert tables(tmp_path, "да,нет\n1,2".encode("cp1251"), None, "2", encoding="cp1251").tasks == ("да", "нет")


def test_names_settle_a_square_table_without_a_question(tmp_path):
    problem = tables(tmp_path, "A,B\n5,2\n3,4", "B,7,8\nA,9,6", "B,1\nA,2")
    assert (problem.agents, numbers(problem)) == (("A", "B"), ([[5, 3], [2, 4]], [[9, 6], [7, 8]], [2, 1]))


def test_serial_numbers_under_an_unknown_heading_are_never_data_in_silence(tmp_path):
    rows = [["Kunde", "A", "B"], *([101 + task, 7, 8] for task in range(5))]
    assert tables(tmp_path, joined(rows), None, "3\n3").tasks == ("101", "102", "103", "104", "105")
    with pytest.raises(InputError, match="first column may be names or numbers"):
        tables(tmp_path, joined([rows[0], *([task, 7, 8] for task in (1, 2, 3))]), None, "3\n3\n3")


def test_empty_cost_cells_are_counted(tmp_path, caplog):
    tables(tmp_path, COSTS.replace("x", "").replace("50", " "), WEIGHTS, CAPACITIES)
    assert "found 2 empty cost cells" in caplog.text


def test_weights_a_task_and_unassigned_costs_have_a_short_form(tmp_path):
    problem = tables(tmp_path, COSTS + "unassigned,9,,7", "task,hours\nr,3\nq,2\np,1", CAPACITIES)
    assert problem.weight.tolist() == [[1, 2, 3]] * 2
    np.testing.assert_equal(problem.unassigned_cost, [9, np.nan, 7])
    problem = tables(tmp_path, COSTS, "task,ram,cpu\nr,3,6\nq,2,5\np,1,4", "agent,cpu,ram\nBo,1,2\nZoë,3,4")
    assert problem.resources == ("cpu", "ram")
    assert numbers(problem)[1:] == ([[[4, 5, 6]] * 2, [[1, 2, 3]] * 2], [[3, 1], [4, 2]])


def test_a_long_table_can_hold_everything(tmp_path):
    text = "Job,Server,Cost,cpu,ram,ram capacity,cpu capacity,unassigned cost\np,A,1,2,3,30,20,\nq,B,4,5,6,60,50,9\n"
    problem = read(put(tmp_path / "long.csv", text + "q,A,7,8,9,30,,\n"))
    assert numbers(problem) == ([[1, 7], [None, 4]], [[[2, 8], [0, 5]], [[3, 9], [0, 6]]], [[20, 50], [30, 60]])
    np.testing.assert_equal(problem.unassigned_cost, [np.nan, 9])
    with pytest.raises(InputError, match=r"row 4, column 6 .*'A' has another value in row 2"):
        read(put(tmp_path / "long.csv", text + "q,A,7,8,9,31,,\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG + "bo,r,1,1", "rows 6 and 7: .* twice"),
        (LONG + "Cy,r,1,1", "row 7, column 1 .*'Cy' is not in"),
        (LONG + ",r,1,1", "the agent is missing"),
        (LONG + "Zoë,r,1,5,1", "row 7 has 5 cells"),
        (LONG.replace("weight", "colour"), "'colour': it has numbers that could matter"),
    ],
)
def test_a_fault_in_a_long_table_is_located(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(put(tmp_path / "long.csv", text), capacities=put(tmp_path / "c.csv", CAPACITIES))


def test_sheets_are_found_by_name_and_cells_count_as_shown(tmp_path):
    sheets = {
        "Notes": [["March"]],
        "Capacities": [["agent", "ram", "cpu"], ["A", 0.3000000000000001, 2]],
        "Weights cpu": [[1, 2]],
        "ram": [[3, "4,5"]],
        "Cost matrix": [["Costs"], [], [None, "p", "q"], ["A", 5, 6]],
    }
    assert numbers(read(workbook(tmp_path / "b.xlsx", sheets))) == ([[5, 6]], [[[1, 2]], [[3, 4.5]]], [[2], [0.3]])
    long = workbook(tmp_path / "b.xlsx", {"Pairs": cells(LONG), "Agents": cells(CAPACITIES)})
    assert numbers(read(long)) == NUMBERS


def test_a_merged_number_fills_its_span(tmp_path):
    path = workbook(tmp_path / "b.xlsx", SHEETS, lambda book: book["Costs"].merge_cells("B1:C2"))
    assert read(path).cost.tolist() == [[1, 2, 2], [4, 2, 2]]


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        (SHEETS | {"Costs": [[1, 2, 3], [4, "=1+1", 6]]}, "sheet 'Costs', cell B2: the formula has no stored value"),
        (SHEETS | {"Costs": [[1, 2, 3], [4, "#N/A", 6]]}, "sheet 'Costs', row 2, column 2"),
        ({title.replace("Weights", "Stuff"): rows for title, rows in SHEETS.items()}, "sheet 'Stuff': it could matter"),
    ],
)
def test_a_fault_in_a_workbook_is_located(tmp_path, sheets, message):
    with pytest.raises(InputError, match=message):
        read(workbook(tmp_path / "b.xlsx", sheets))


def test_oversized_tables_are_refused(tmp_path, monkeypatch):
    path = workbook(tmp_path / "b.xlsx", SHEETS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(20 << 20))
    with pytest.raises(InputError, match="unpacks to 20 MB"):
        read(path)
    monkeypatch.setattr(grid, "MAX_CELLS", 11)
    with pytest.raises(InputError, match="too large"):
        tables(tmp_path, COSTS, WEIGHTS, CAPACITIES)
