import openpyxl
import pytest

from parcolony import InputError
from parcolony.formats.known_values import Instance, read_known_values
from tests.formats.files import INSTANCES


def value(tmp_path, text, name="d.txt", number=None, maximize=False, **options):
    (path := tmp_path / "known.csv").write_text(text, newline="")
    found = read_known_values(path, **options).find(Instance(name, number, 5, 100, maximize))
    return found and found[1]


@pytest.mark.parametrize(
    "text",
    [
        "instance,value,status\nd.txt,12.5,proved\n",
        "Instance;Best known\r\nD;12,5\r\n;\r\n",
        "\ufeffValues from the literature\n\nname\tLB\tBKS\ndata/d.json\t11\t12.5\n",
        "d 12.5\ne 3\n",
        "instance,optimum\nd.json,1\nd.txt,12.5\nd.txt,12.50\ne,-\n",
        "instance,agents,tasks,best_known\nd,5,200,1\nd,5,100,12.5\n",
    ],
)
def test_a_table_is_read_as_people_save_it(tmp_path, text):
    assert value(tmp_path, text) == 12.5


def test_a_name_matches_without_its_suffix_but_keeps_its_digits(tmp_path):
    text = "instance,value\n1011.txt,1\np1.25,2\np1.5,3\n"
    assert [value(tmp_path, text, name) for name in ("1011", "p1.5.json", "p1.25", "p1")] == [1, 3, 2, None]


def test_the_sense_and_the_number_in_a_file_choose_the_value():
    optima, best = (read_known_values(INSTANCES / name) for name in ("orlib-optima.csv", "best-known.csv"))
    assert [optima.find(Instance("gap1.txt", 2, 5, 15, sense))[1] for sense in (True, False)] == [327, 269]
    assert best.find(Instance("d05100.txt", None, 5, 100, False))[1] == 6353
    assert best.find(Instance("d05100.txt", None, 5, 100, True)) is None
    assert best.find(Instance("d05100.txt", 2, 5, 100, False)) is None


@pytest.mark.parametrize(("bound", "values"), [("LB", [7, None]), ("Upper bound", [None, 7]), ("nodes", [7, 7])])
def test_a_bound_beside_the_value_shows_its_sense(tmp_path, bound, values):
    assert [value(tmp_path, f"name,{bound},BKS\nd,7,7\n", maximize=sense) for sense in (False, True)] == values


def test_a_workbook_is_read_too(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for row in (["Instance", "Optimum"], [1011, 977]):
        (book["Values"] if "Values" in book else book.create_sheet("Values")).append(row)
    book.save(tmp_path / "known.xlsx")
    assert read_known_values(tmp_path / "known.xlsx").find(Instance("1011.txt", None, 5, 9, False)) == (2, 977)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("instance,highs,scip\nd,1,2\n", "no row has the titles"),
        ("instance,value\nd,12*\n", r"row 2, column 2 \(B\): '12\*' is not a number"),
        ("instance,value\nd,1\nd,2\n", "rows 2 and 3: they give d.txt different values"),
        ("instance,value,value\nd,1,2\n", "two columns"),
        ("instance;value\nd;6,353\n", "use --decimal"),
    ],
)
def test_a_table_that_leaves_doubt_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        value(tmp_path, text)
