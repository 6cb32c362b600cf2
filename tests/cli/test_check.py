"""`check` says what it checked, and reads back every name that a result can hold."""

import json
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from parcolony.cli.main import main
from parcolony.formats.results import SUFFIXES, read_result, write_result
from tests.formats.files import put

DATA = Path(__file__).parents[1] / "data"
INSTANCE = json.loads((DATA / "instance-v1.json").read_text())
THREE_AGENTS = "3 2  1 2 3 4 5 6  1 1 1 1 1 1  2 2 2"


@pytest.fixture
def check(tmp_path, capsys):
    """The exit status and all that is printed, for a problem and a result that are given as text."""

    def run(problem, result, *options):
        path = result if isinstance(result, Path) else put(tmp_path / "plan.sol", result)
        status = main(["check", str(put(tmp_path / "problem", problem)), str(path), *options])
        return status, "".join(capsys.readouterr())

    return run


def written(path, **changes):
    write_result(replace(read_result(DATA / "result-v1.json"), **changes), path)
    return path


def test_a_false_optimum_that_no_single_move_refutes_is_not_confirmed(check):
    claimed = '{"assignment": [1, 0], "objective": 18, "bound": 18, "status": "optimal"}'
    status, text = check("2 2  1 9 9 1  1 1 1 1  1 1", claimed)
    assert status == 0
    assert text.splitlines() == [
        "feasible: the assignment keeps every rule, and its objective is 18",
        "  checked: the stated objective",
        "  not checked: the claim that it is optimal; only moves of one task were tried against it",
    ]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_bound_is_not_confirmed_and_assumptions_are_shown(check, tmp_path, suffix):
    path = written(tmp_path / f"r{suffix}", assumptions=("-1 counts as a cost.", "Column 'Room' was left out."))
    status, text = check(json.dumps(INSTANCE), path)
    assert status == 0
    assert "checked: the stated objective, loads and capacities\n  not checked: the bound 12" in text
    assert "assumed in the result: -1 counts as a cost." in text
    assert "Column 'Room' was left out." in text


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_infeasibility_is_called_neither_right_nor_wrong(check, tmp_path, suffix):
    path = written(tmp_path / f"r{suffix}", status="infeasible", assignment=None, objective=None, bound=None)
    status, text = check(json.dumps(INSTANCE), path)
    assert (status, text.split(":")[0]) == (3, "nothing to check")
    assert "not checked: the claim that no assignment exists" in text


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "twins",
    [
        ("a", "a "),
        (" a", "a"),
        ("A b", "a_b"),
        ("a\u200b", "a"),
        ("a\x07", "a\x08"),
        ("a\ufffe", "a\uffff"),
        ("a\r", "a\n"),
        ("'a", "a"),
        ("_x0041\x07", "A"),
        ("1", "1.0"),
        ("a,1\nb", 'a" ,\n"" ,'),
        ("😀" * 20_000 + "a", "😀" * 20_000 + "b"),
        ("a" * 140_000, "a" * 140_001),
    ],
    ids=lambda twins: ascii(twins)[:30],
)
def test_names_that_are_nearly_alike_are_told_apart(check, tmp_path, suffix, twins):
    names = {"agents": twins, "tasks": (*twins, "other"), "resources": twins}
    assert check(json.dumps(INSTANCE | names), written(tmp_path / f"r{suffix}", **names))[0] == 0
    assert check(json.dumps(INSTANCE | names | {"agents": twins[::-1]}), tmp_path / f"r{suffix}")[0] == 3


@pytest.mark.parametrize("line_end", ["\n", "\r", "\r\r\n"])
def test_our_own_table_may_be_saved_with_other_line_ends(check, line_end):
    assert check(json.dumps(INSTANCE), (DATA / "result-v1.csv").read_text().replace("\n", line_end))[0] == 0


def test_no_cell_of_a_workbook_holds_more_than_excel_allows(tmp_path):
    path = written(tmp_path / "r.xlsx", agents=("a" * 32_767, "😀" * 16_384), explanation=("why " * 9000,))
    texts = [str(cell) for sheet in openpyxl.load_workbook(path) for row in sheet.values for cell in row]
    assert max(len(text.encode("utf-16-le")) for text in texts) == 2 * 32_767
    assert "a" * 32_767 in texts


@pytest.mark.parametrize(
    ("plan", "options", "objective"),
    [
        ("0 2\n", [], 7),
        ("1\r\n3\r\n", [], 7),
        ("[0, 1]", [], 5),
        ("1,2", ["--first-agent", "0"], 9),
        ("1,2", ["--first-agent", "1"], 5),
        ("-1 1", ["--unassigned-cost", "10"], 14),
        ("0 3", ["--unassigned-cost", "10"], 16),
    ],
)
def test_a_bare_list_of_agents_is_a_result(check, plan, options, objective):
    status, text = check(THREE_AGENTS, plan, *options)
    assert status == 0
    assert f"objective is {objective}\n" in text


@pytest.mark.parametrize(("plan", "options"), [("1 2", []), ("0 2", ["--unassigned-cost", "10"])])
def test_a_list_that_may_count_from_0_or_1_is_a_question(check, plan, options):
    status, text = check(THREE_AGENTS, plan, *options)
    assert status == 2
    assert "use --first-agent 0 or --first-agent 1" in text


@pytest.mark.parametrize(("plan", "fault"), [("0 3", "agent 3, which does not exist"), ("0", "has 1 tasks")])
def test_a_wrong_list_is_wrong(check, plan, fault):
    status, text = check(THREE_AGENTS, plan)
    assert status == 3
    assert fault in text


def test_a_list_goes_by_name_where_the_agents_are_called_by_its_numbers(check):
    problem = '{"cost": [[1, 2], [30, 40]], "capacity": [2, 2], "agents": ["2", "1"]}'
    assert "objective is 32\n" in check(problem, "1 2")[1]
