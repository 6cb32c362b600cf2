import random

import pytest

from parcolony.formats import source
from parcolony.formats.claims import read_claims
from parcolony.formats.read import read
from parcolony.formats.results import read_result
from parcolony.model.errors import InputError
from parcolony.model.evaluation import evaluate
from tests.formats.files import INSTANCES, numbers, put, workbook

ONE = "2 3\n1 2.5 3\n4 5 -6\n1 1 1\n2 2 2\n3 4\n"
NUMBERS = ([[1, 2.5, 3], [4, 5, -6]], [[1, 1, 1], [2, 2, 2]], [3, 4])
JSON = '{"cost": [[1, 2.5, 3], [4, 5, -6]], "weight": [[1, 1, 1], [2, 2, 2]], "capacity": [3, 4]}'
DATA = INSTANCES.parent / "tests" / "data"


@pytest.mark.parametrize(
    "content",
    [
        ONE,
        "1\n" + ONE,
        ONE.replace("\n", " "),
        ONE.replace(" ", "\n"),
        ONE.replace("\n", " \r\n").encode("utf-16"),
        ONE.encode("utf-16-be"),
        ONE.replace("2.5", "25e-1").encode("utf-8-sig"),
        JSON,
        JSON.replace("weight", "req").replace("capacity", "Cap").replace("2.5", '"2.5"'),
    ],
)
def test_every_spelling_gives_the_same_problem(tmp_path, content):
    assert numbers(read(put(tmp_path / "p", content))) == NUMBERS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (" \n", "is empty"),
        (ONE[:-3], "line 6, column 1: the file is cut off in the capacities"),
        (ONE + "7", "line 7, column 1: the file is too long"),
        (ONE.replace("2.5", "two"), "line 2, column 3: 'two' is not a number"),
        (ONE.replace("2.5", "NaN"), "line 2, column 3: 'NaN' is not a number"),
        (ONE.replace("2.5", "1_0"), "not a number"),
        (ONE.replace("2.5", "1e999"), "line 2, column 3: .* out of range"),
        (ONE.replace("2 2 2", "2 -2 2"), r"line 5, column 3: weight\[1\]\[1\] is negative"),
        (ONE.replace("2 2 2", "2 9007199254740993 2"), "line 5, column 3: .* more digits"),
        (ONE.replace("2 3", "20 30", 1), "promises 20 agents × 30 tasks"),
        (ONE.replace("2 3", "100000 100000", 1), "too large"),
        (ONE.replace("2 3", "0 3", 1), "number of agents must be"),
        ("2\n" + ONE * 2, "holds 2 problems; choose one with --problem"),
        ("3\n" + ONE * 2, "promises 3 problems, but has 2"),
        (b"\x89HDF\r\n", "an HDF5 file"),
        ((DATA / "checkpoint-2-guided.h5").read_bytes(), "is a checkpoint, which goes to"),
        (JSON[:-5], "cut off"),
        (JSON.replace("2.5", "NaN"), r"cost\[0\]\[1\] is 'NaN'"),
        (JSON.replace("weight", "wieght"), 'did you mean "weight"'),
        (JSON.replace("weight", "hours"), "the key 'hours' is unknown"),
        (JSON.replace("weight", "cost"), "appears twice"),
        (JSON.replace("{", '{"format_version": 4, '), "format version 4"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_file_is_refused_with_cause_and_place(tmp_path, content, message):
    with pytest.raises(InputError, match=f"bad.txt.*{message}"):
        read(put(tmp_path / "bad.txt", content))


def test_a_size_and_that_many_squared_numbers_are_a_plain_assignment_problem(tmp_path):
    problem = read(put(tmp_path / "p", "3\n9 2 7 8\n6 4 3 7 5\n"))
    assert numbers(problem) == ([[9, 2, 7], [8, 6, 4], [3, 7, 5]], [[1, 1, 1]] * 3, [1, 1, 1])


@pytest.mark.parametrize("content", [ONE.replace("2 3", "2 3 14", 1), "2\n2\n50\n3 4\n1 1 2 2\n1 2 3 4"])
def test_another_layout_is_told_which_one_is_read(tmp_path, content):
    with pytest.raises(InputError, match=r"or has another layout.*agents, tasks, all costs, all weights"):
        read(put(tmp_path / "p", content))


def test_one_problem_of_several_is_chosen(tmp_path):
    path = put(tmp_path / "p", f"2\n{ONE}1 1 7 8 9")
    assert numbers(read(path, problem=2)) == ([[7]], [[8]], [9])
    with pytest.raises(InputError, match="no problem 3"):
        read(path, problem=3)


def test_unreadable_and_oversized_files_are_refused(tmp_path):
    with open(tmp_path / "huge", "wb") as file:
        file.truncate(source.MAX_BYTES + 1)
    for name, message in (("huge", "too large"), ("absent", "No such file"), (".", "directory")):
        with pytest.raises(InputError, match=message):
            read(tmp_path / name)


@pytest.mark.parametrize("form", ["1 2 1 1 0.1 %s 0.3", '{"cost": [[1, 1]], "weight": [0.1, %s], "capacity": [0.3]}'])
def test_decimals_are_judged_as_typed(tmp_path, form):
    assert evaluate(read(put(tmp_path / "p", form % "0.2")), [0, 0]).feasible
    assert not evaluate(read(put(tmp_path / "p", form % "0.20000000000000000001")), [0, 0]).feasible


def test_version_1_of_the_json_instance_opens_with_all_its_rules():
    problem = read(DATA / "instance-v1.json")
    assert repr(problem) == "<Problem: maximize, 2 agents, 3 tasks, 2 resources, 1 forbidden pair, 1 optional task>"
    overridden = read(DATA / "instance-v1.json", maximize=False, unassigned_cost=4)
    assert (overridden.maximize, overridden.unassigned_cost.tolist()) == (False, [4, 4, 4])


def test_the_forms_of_the_worked_example_agree():
    folder = INSTANCES / "workshop"
    expected, capacities = numbers(read(INSTANCES / "workshop.json")), folder / "capacities.csv"
    assert numbers(read(folder / "pairs.csv", capacities=capacities)) == expected
    assert numbers(read(costs=folder / "costs.csv", weights=folder / "hours.csv", capacities=capacities)) == expected


def damaged(data, rng):
    pieces = [
        b"",
        b",",
        b";",
        b"\t",
        b"\n",
        b'"',
        b" ",
        b"-",
        b"x",
        b"0",
        b"1e999",
        b"9" * 30,
        b"1,234",
        b"\xff",
        b"\0",
    ]
    pieces += [b"[", b"]", b"{}", b"null", b"true", b"total", b"agent", b"unassigned", b"\\ud800", b"-inf", b"sep=\n"]
    for _ in range(rng.choice([1, 1, 2, 6])):
        at = rng.randrange(len(data) + 1)
        data = data[:at] + rng.choice(pieces) + data[at + rng.choice([0, 1, 2, 9, 60, 10**4]) :]
    return data


def test_damaged_files_raise_only_our_own_error(tmp_path):
    files = {key: INSTANCES / "workshop" / f"{key}.csv" for key in ("costs", "hours", "capacities", "pairs")}
    three = {"costs": files["costs"], "weights": files["hours"], "capacities": files["capacities"]}
    book = workbook(tmp_path / "b.xlsx", dict(zip(("Costs", "Weights", "Capacities"), [[[1]]] * 3, strict=True)))
    readers = [
        *((path, lambda path, key=key: read(**three | {key: path})) for key, path in three.items()),
        (files["pairs"], lambda path: read(path, capacities=files["capacities"])),
        (files["capacities"], lambda path: read(files["pairs"], capacities=path)),
        (put(tmp_path / "plain.csv", "1,2\n3,4\n"), lambda path: read(costs=path, weights=path, capacities=path)),
        *((path, read) for path in (put(tmp_path / "p.txt", "2\n" + ONE * 2), DATA / "instance-v1.json", book)),
        (DATA / "result-v1.json", read_result),
        *((DATA / f"result-v1.{suffix}", read_claims) for suffix in ("json", "csv")),
    ]
    rng, refused, rounds = random.Random(1), 0, 150
    for original, reader in readers:
        for _ in range(rounds):
            try:
                reader(put(tmp_path / f"damaged{original.suffix}", damaged(original.read_bytes(), rng)))
            except InputError:
                refused += 1
    assert rounds < refused < rounds * len(readers)
