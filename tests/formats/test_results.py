import csv
import errno
import json
import os
from dataclasses import replace

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from parcolony.cli.main import main
from parcolony.formats.output import atomic_write, check_writable
from parcolony.formats.read import read
from parcolony.formats.results import SUFFIXES, read_result, result_json, write_result
from parcolony.model.errors import InputError
from parcolony.model.generator import generate
from tests.formats.files import INSTANCES, numbers, put

DATA = INSTANCES.parent / "tests" / "data"
INSTANCE = DATA / "instance-v1.json"


@pytest.fixture
def result():
    return read_result(DATA / "result-v1.json")


def check(*arguments):
    return main(["check", *map(str, arguments)])


def test_json_keeps_the_whole_result(tmp_path, result):
    write_result(result, tmp_path / "r.json")
    assert read_result(tmp_path / "r.json") == result
    assert (result.objective, result.assignment, result.history[0].bound) == (9.5, [1, 0, None], 12)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("version", [1, 3])
def test_a_stored_result_passes_check(version, suffix, capsys):
    assert check(INSTANCE, DATA / f"result-v{version}{suffix}") == 0
    assert "objective is 9.5" in capsys.readouterr().out


def test_version_3_has_the_assumptions():
    assert read_result(DATA / "result-v3.json").assumptions == ("The column 'e-mail' is not used.",)


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_result_is_written_whole_as_version_3(version):
    path = DATA / f"result-v{version}.json"
    assert result_json(read_result(path)) == json.loads(path.read_text()) | {"format_version": 3, "assumptions": []}


def test_every_format_keeps_the_assumptions_as_text(tmp_path, result):
    sentences = ("=1+1 is not used.", 'The column "Größe", a; b, is not used.')
    for suffix in SUFFIXES:
        write_result(replace(result, assumptions=sentences), tmp_path / f"r{suffix}")
        assert check(INSTANCE, tmp_path / f"r{suffix}") == 0
    assert read_result(tmp_path / "r.json").assumptions == sentences
    rows = csv.DictReader((tmp_path / "r.csv").read_text("utf-8-sig").splitlines())
    assert [row["assumptions"] for row in rows] == ["'" + " ".join(sentences), "", ""]
    rows = list(openpyxl.load_workbook(tmp_path / "r.xlsx")["Summary"].rows)[-2:]
    assert [(key.value, cell.value, cell.data_type) for key, cell in rows] == [
        ("assumption_1", sentences[0], "s"),
        ("assumption_2", sentences[1], "s"),
    ]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"objective": 9.6}, "stated objective is 9.6, but it adds up to 9.5"),
        ({"bound": 9}, "stated bound is 9"),
        ({"status": "infeasible"}, "the assignment is feasible"),
        ({"status": "optimal", "bound": 11}, "does not meet"),
        ({"assignment": [0, 0, None]}, "'north' is overloaded"),
        ({"assignment": [1, 1, 0]}, "may not go to"),
        ({"assignment": [None, 0, None]}, "may not stay unassigned"),
        ({"load": [[2, 1], [7, 2]]}, "stated load of agent 'north' is 7, not 8"),
        ({"tasks": ("web", "db", "mail")}, "no task 'mail'"),
        ({"assignment": None, "objective": None, "least_overloaded": [0, 0, 1]}, "no feasible assignment"),
    ],
)
def test_check_finds_what_is_false(tmp_path, result, suffix, change, fault, capsys):
    write_result(replace(result, **change), tmp_path / f"r{suffix}")
    assert check(INSTANCE, tmp_path / f"r{suffix}") == 3
    assert fault in capsys.readouterr().out


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_awkward_names_stay_text_and_check_finds_them(tmp_path, result, suffix):
    names = {"agents": ("=1+1", "'=1+1"), "tasks": ("#N/A", 'a,"b"\nç', "x\x07y"), "resources": ("A b", "c_d")}
    instance = put(tmp_path / "p.json", json.dumps(json.loads(INSTANCE.read_text()) | names))
    path = tmp_path / f"r{suffix}"
    write_result(replace(result, **names), path)
    assert check(instance, path) == 0
    if suffix == ".xlsx":
        cell = openpyxl.load_workbook(path)["Assignment"]["B3"]
        assert (cell.value, cell.data_type) == ("=1+1", "s")
    if suffix == ".csv":
        assert list(csv.reader(path.read_text("utf-8-sig").splitlines(True)))[2][1] == "'=1+1"


def test_a_least_overloaded_plan_is_marked(tmp_path, result):
    failed = replace(result, status="unknown", assignment=None, objective=None, least_overloaded=[0, 0, 1])
    for suffix in SUFFIXES:
        write_result(failed, tmp_path / f"r{suffix}")
    assert result_json(failed)["assignment"] is None
    assert (tmp_path / "r.csv").read_text().startswith("task,least_overloaded_agent,")
    assert "NOT FEASIBLE" in (tmp_path / "r.csv").read_text()
    assert openpyxl.load_workbook(tmp_path / "r.xlsx").sheetnames == ["Summary", "Least overloaded", "Loads"]


def test_one_better_move_refutes_a_claimed_optimum(tmp_path, capsys):
    claimed = put(tmp_path / "r.json", '{"assignment": [1], "objective": 7, "bound": 7, "status": "optimal"}')
    assert check(put(tmp_path / "p.txt", "2 1 5 7 2 1 1 1"), claimed) == 0
    assert check(put(tmp_path / "p.txt", "2 1 5 7 2 1 2 1"), claimed) == 3
    assert "optimal, but moving task 0 to agent 0 reaches 5" in capsys.readouterr().out


def test_check_takes_a_minimal_result_and_says_what_to_pass(tmp_path, capsys):
    instance = put(tmp_path / "p.txt", "1 2 5 7 1 1 1")
    claimed = put(tmp_path / "r.json", '{"assignment": [0, null], "objective": 8}')
    assert check(instance, claimed) == 3
    assert "--unassigned-cost" in capsys.readouterr().out
    assert check(instance, "--unassigned-cost", 3, claimed) == 0
    put(claimed, '{"assignment": [null, 0], "objective": 10, "bound": 11, "maximize": true}')
    assert check(instance, claimed, "--unassigned-cost", 3) == 0
    assert check("--costs", put(tmp_path / "c.csv", "5,7"), "--capacities", put(tmp_path / "k.csv", "1"), claimed) == 3
    assert check(instance, put(claimed, '{"assignment": [0.5, 0]}')) == 2
    assert check(instance) == 2


@pytest.mark.parametrize("name", ["p.txt", "p.json"])
def test_generate_writes_what_read_reads(tmp_path, name):
    assert main(["generate", "e", "3", "7", "--seed", "5", "--output", str(tmp_path / name)]) == 0
    assert numbers(read(tmp_path / name)) == numbers(generate("E", 3, 7, 5))


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path):
    path = put(tmp_path / "r.json", "old")

    def fail():
        with atomic_write(path) as temporary:
            temporary.write_text("half")
            raise OSError("disk full")

    with pytest.raises(OSError, match="disk full"):
        fail()
    assert (path.read_text(), os.listdir(tmp_path)) == ("old", ["r.json"])


def test_unwritable_paths_and_inputs_are_refused(tmp_path):
    source = put(tmp_path / "in.json", "")
    (tmp_path / "link.json").symlink_to(source)
    os.link(source, tmp_path / "hard.json")
    (tmp_path / "folder.json").mkdir()
    causes = {"link.json": "input", "hard.json": "input", "no/r.json": "no folder", "folder.json": "a folder"}
    for name, cause in (causes | {"r.txt": "must end in", "r" * 300 + ".json": "too long"}).items():
        with pytest.raises(InputError, match=cause):
            check_writable(tmp_path / name, inputs=[source], suffixes=SUFFIXES)


def test_the_tables_hold_what_version_1_held(tmp_path, result):
    write_result(result, tmp_path / "r.csv")
    write_result(result, tmp_path / "r.xlsx")
    new, old = (
        list(csv.DictReader(path.read_text().splitlines())) for path in (tmp_path / "r.csv", DATA / "result-v1.csv")
    )
    old[0]["format_version"] = "3"
    assert [list(row.items()) for row in new] == [list(row.items()) for row in old]
    new, old = (openpyxl.load_workbook(path) for path in (tmp_path / "r.xlsx", DATA / "result-v1.xlsx"))
    old["Summary"].cell(old["Summary"].max_row, 2).value = 3
    assert new.sheetnames == old.sheetnames
    for sheet, expected in zip(new, old, strict=True):
        assert list(sheet.values) == [pytest.approx(row) for row in expected.values]
        assert (sheet.freeze_panes, sheet["A1"].font.bold, sheet["A2"].font.bold) == ("A2", True, False)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_separators_and_markup_in_names_pass_check(tmp_path, result, suffix):
    names = {
        "agents": ("a;=1+1;", "a;'=1+1;"),
        "tasks": ("<r>&amp;</r>", "b\r\n-c", " _x0041_"),
        "resources": ("e;@f", "g"),
    }
    instance = put(tmp_path / "p.json", json.dumps(json.loads(INSTANCE.read_text()) | names))
    write_result(replace(result, **names), tmp_path / f"r{suffix}")
    assert check(instance, tmp_path / f"r{suffix}") == 0
    if suffix == ".xlsx":
        rows = CalamineWorkbook.from_path(tmp_path / "r.xlsx").get_sheet_by_index(0).to_python()
        assert tuple(row[0] for row in rows[1:]) == names["tasks"]


def test_more_tasks_than_a_sheet_has_rows_are_refused_before_the_run(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("parcolony.formats.results.SHEET_ROWS", 3)
    assert main(["solve", str(INSTANCE), "--output", str(tmp_path / "r.xlsx")]) == 2
    assert "there are 3 tasks; write .csv or .json" in capsys.readouterr().err


def test_the_longest_file_name_can_be_written(tmp_path, result):
    path = tmp_path / ("é" * 125 + ".json")
    write_result(result, path)
    assert os.listdir(tmp_path) == [path.name]


@pytest.mark.parametrize("key", ["load", "capacity", "min_load"])
def test_a_number_in_place_of_a_row_is_refused(tmp_path, result, key):
    with pytest.raises(InputError, match=rf"{key}\[0\] cannot be 1"):
        read_result(put(tmp_path / "r.json", json.dumps(result_json(result) | {key: [1, 2]})))


def test_generate_reports_a_full_disk(tmp_path, monkeypatch, capsys):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert main(["generate", "A", "2", "3", "--output", str(tmp_path / "a.txt")]) == 1
    assert "a.txt: No space left on device" in capsys.readouterr().err
