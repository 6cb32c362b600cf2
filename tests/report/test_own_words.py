"""A planner's problem file, and the outputs that she hands on."""

import csv
import re
from dataclasses import replace

import openpyxl
import pytest

from parcolony import Problem, read, read_result, solve, write_result
from parcolony.cli.main import main
from parcolony.formats.results import SUFFIXES
from parcolony.model.problem import with_wording
from parcolony.model.wording import Wording
from parcolony.report.nouns import so_many
from parcolony.report.page import report_page
from parcolony.report.summary import summary
from tests.formats.files import put
from tests.report.results import feasible

FORM = """Student,Email,Status,Diagnosis,1st choice,2nd choice
Ada,ada@example.org,new,private,Art,Chess
Bo,=1+1,optimal,private,Art,Drama
Cy,<b>cy</b>,,private,Chess,Art
"""
PROJECTS = "Project,Supervisor,Capacity\nArt,Lee,1\nChess,Lee,1\nDrama,Kim,1\n"
FILE = """title = "Projects <2027>"
[agents]
file = "projects.csv"
name = "Project"
capacity = "Capacity"
carry = ["Supervisor", "Capacity"]
[tasks]
file = "form.csv"
name = "Student"
carry = ["Email", "Status"]
choices = ["1st choice", "2nd choice"]
[[limits]]
name = "Supervision"
agents = { by = "Supervisor" }
max = 2
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("projects")
    for name, text in {"form.csv": FORM, "projects.csv": PROJECTS, "problem.toml": FILE}.items():
        put(folder / name, text)
    result = solve(read(folder / "problem.toml"))
    for suffix in SUFFIXES:
        write_result(result, folder / f"plan{suffix}")
    return folder


@pytest.fixture
def result(folder):
    return read_result(folder / "plan.json")


def rows_of(path):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines()))


def test_the_tables_have_her_words_and_her_columns(folder):
    header = ["Student", "Project", "choice", "Email", "Student: Status", "Supervisor", "Project: Capacity"]
    rows, book = rows_of(folder / "plan.csv"), openpyxl.load_workbook(folder / "plan.xlsx")
    assert rows[0][:8] == [*header, "Project load"]
    assert rows[2][:7] == ["Bo", "Drama", "2nd choice", "'=1+1", "optimal", "Kim", "1"]
    assert [cell.value for cell in book["Assignment"][1]][:7] == header
    assert (book["Assignment"]["D3"].value, book["Assignment"]["D3"].data_type) == ("=1+1", "s")
    assert next(book["Loads"].values)[:4] == ("Project", "Supervisor", "Project: Capacity", "Student count")
    assert dict(book["Summary"].values)["problem_title"] == "Projects <2027>"


def test_a_column_that_is_not_carried_reaches_no_output(folder, result):
    cells = [str(list(sheet.values)) for sheet in openpyxl.load_workbook(folder / "plan.xlsx")]
    texts = [(folder / f"plan{suffix}").read_text() for suffix in (".csv", ".json")]
    for output in (" ".join(cells), *texts, summary(result), report_page("plan", result)):
        assert "ada@example.org" in output
        assert "private" not in output


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_check_and_current_read_the_files_and_a_rerun_replaces_them(folder, result, suffix, capsys):
    problem, path = str(folder / "problem.toml"), folder / f"plan{suffix}"
    assert main(["check", problem, str(path)]) == 0
    assert "loads and capacities" in capsys.readouterr().out
    assert solve(read(problem, current=path, max_moves=0)).assignment == result.assignment
    write_result(replace(result, load=[[1, 1, 2]]), path := folder / f"wrong{suffix}")
    assert main(["check", problem, str(path)]) == 3
    write_result(result, path)


def test_a_start_is_read_from_such_a_result(folder):
    assert main(["solve", str(folder / "problem.toml"), "--initial", str(folder / "plan.json"), "--quiet"]) == 0


@pytest.mark.parametrize("kept", [slice(None, None, -1), slice(4)])
def test_check_reads_the_table_after_its_columns_were_reordered_or_cut(folder, kept, tmp_path):
    header, *rows = rows_of(folder / "plan.csv")
    with (tmp_path / "edited.csv").open("w", newline="") as file:
        csv.writer(file, delimiter=";").writerows(row[kept] for row in (header, *rows[::-1]))
    assert main(["check", str(folder / "problem.toml"), str(tmp_path / "edited.csv")]) == 0


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "words", [("Name", "name"), ("task", "Agent"), ("=Key", "Load"), ("P", "P lead"), ("1", "a,\nb")]
)
def test_any_words_pass_check_also_with_copies(words, suffix, tmp_path, monkeypatch):
    problem = Problem([[1, 2], [2, 1]], capacity=2, agents=["a", "b"], tasks=["x", "y"], task_copies=[2, 1])
    columns = {
        "agent_columns": {"gap": ("7", "8")},
        "task_columns": {"gap": ("5", "6"), f"{words[0]} load": ("9", "9")},
    }
    with_wording(problem, Wording(agent=words[0], task=words[1], **columns))
    result = solve(problem)
    assert result.wording.task_columns["gap"] == ("5", "5", "6")
    for _ in range(2):
        write_result(result, tmp_path / f"r{suffix}")
    monkeypatch.setattr("parcolony.cli.given_plan.read_problem", lambda _: problem)
    assert main(["check", "problem", str(tmp_path / f"r{suffix}")]) == 0


def test_the_summary_speaks_of_projects_and_students(result):
    lines = [" ".join(line.split()) for line in summary(result).splitlines()]
    assert lines[0] == "Projects <2027>"
    assert "Choices 2 × 1st choice, 1 × 2nd choice" in lines
    assert "Supervision 2 groups, 1 at their max" in lines
    assert lines[-4:-2] == [
        "Project Supervisor Capacity Load / capacity Students",
        "Art Lee 1 1 / 1 Ada (ada@example.org; new)",
    ]


def test_the_report_opens_with_the_plan_and_ends_with_the_search(result):
    page = report_page("plan.json", result)
    assert re.findall("<h[12]>(.*?)</h", page)[:4] == ["Projects &lt;2027&gt;", "By project", "By student", "Limits"]
    plan, search = re.sub("(?s)<style.*?</style>|<svg.*?</svg>", "", page).split("<h2>The search</h2>")
    assert "This is the best possible plan" in plan
    assert "It assigns all 3 students, and uses all 3 projects." in plan
    assert "<td>&lt;b&gt;cy&lt;/b&gt;</td>" in plan
    assert not re.search(r"(?i)\b(ants|bound|objective|seed|agents?)\b", plan)
    assert "guided ants" in search


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("Student ID", "2 students"),
        ("VM", "2 VMs"),
        ("Class", "2 classes"),
        ("Full name", "2 people"),
        ("Name", "2 tasks"),
        ("Jobs", "2 tasks"),
    ],
)
def test_a_header_is_counted_only_if_it_is_a_noun(header, words):
    assert so_many(feasible(wording=Wording(task=header)), "task", 2) == words
