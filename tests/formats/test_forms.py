"""What forms export: grids of ranks, choices beside other questions, and answers of yes and no."""

import re

import pytest

from parcolony.formats.read import read
from parcolony.model.errors import InputError
from tests.formats.files import numbers, put, workbook
from tests.formats.test_roles import CHOICES, FORMS, RANKS, SEATS, beside, cells, read_as

FORM = "name,choice 1,choice 2 / " + CHOICES
CHOSEN = [[1, 1, 1, 2], [2, None, 2, 1], [None, 2, None, None]]
GRID = "name,Art,Chess,Drama / p1,{0},{1}, / p2,{0},,{1} / p3,{0},{1}, / p4,{1},{0},"
PAIRS = "pupil,club,rank / p1,Art,1 / p1,Chess,2 / p2,Art,1 / p2,Drama,2"


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("header", ["Art,Chess,Drama", "Rank them [Art],Rank them [Chess],Rank them [Drama]"])
@pytest.mark.parametrize("ranks", ["1,2", "1st,2nd", "First choice,Choice 2"])
def test_a_grid_is_a_matrix_of_ranks(tmp_path, form, header, ranks):
    grid = GRID.format(*ranks.split(",")).replace("Art,Chess,Drama", header)
    grid = beside(beside(grid, "Email,a@x,b@x,c@x,d@x", 0), "Timestamp,9:00,9:01,9:02,9:03", 0)
    problem = read_as(form, tmp_path, {"costs": grid, "agents": SEATS})
    assert (problem.tasks, numbers(problem)[0]) == (("p1", "p2", "p3", "p4"), CHOSEN)


@pytest.mark.parametrize("form", FORMS)
def test_only_ranks_are_read_as_numbers(tmp_path, form):
    pairs = "job,shift,rank / First,1st,2nd choice / First,2nd,1st choice / Second,1st,1st choice"
    problem = read_as(form, tmp_path, {"costs": pairs, "agents": "shift,capacity / 1st,2 / 2nd,2"})
    assert (problem.agents, problem.tasks) == (("1st", "2nd"), ("First", "Second"))
    assert numbers(problem)[0] == [[2, 1], [1, None]]


def test_brackets_stay_in_the_names_of_tasks(tmp_path):
    given = {"costs": "depot,to [N],to [S],c3 / N,1,2,3 / S,4,5,6", "agents": "depot,capacity / N,2 / S,2"}
    assert read_as(FORMS[0], tmp_path, given).tasks == ("to [N]", "to [S]", "c3")


@pytest.mark.parametrize("costs", [RANKS.replace(",3", ",0"), PAIRS.replace("Drama,2", "Drama,0")])
def test_a_rank_of_zero_is_asked_about(tmp_path, costs):
    read_as(FORMS[0], tmp_path, {"costs": costs, "agents": SEATS, "forbidden": 0})
    with pytest.raises(InputError, match="--forbidden 0"):
        read_as(FORMS[0], tmp_path, {"costs": costs, "agents": SEATS})


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "title",
    [
        "Least wanted choice",
        "Which would you not pick?",
        "Liked least",
        "Q5 Least wanted choice",
        "Q5 Which option do you not want?",
    ],
)
def test_an_unwanted_agent_is_no_choice(tmp_path, form, title):
    given = {"costs": beside(FORM, f"{title},Drama,Chess,Drama,Drama"), "agents": SEATS}
    with pytest.raises(InputError, match="it names agents"):
        read_as(form, tmp_path, given)
    assert numbers(read_as(form, tmp_path, given | {"column": {"forbidden": title}}))[0] == CHOSEN


def test_an_unwanted_agent_is_not_the_only_choice(tmp_path):
    form = beside("name,Club A,Club B / " + CHOICES, "Least wanted choice,Drama,Chess,Drama,Drama")
    with pytest.raises(InputError, match="under 'Club A', 'Club B' could be ranked choices"):
        read_as(FORMS[0], tmp_path, {"costs": form, "agents": SEATS})


@pytest.mark.parametrize("title", ["choice 2 (least wanted)", "If not available: second choice"])
def test_the_header_of_a_choice_may_hold_a_negation(tmp_path, title):
    form = FORM.replace("choice 2", title)
    assert numbers(read_as(FORMS[0], tmp_path, {"costs": form, "agents": SEATS}))[0] == CHOSEN


def test_an_anonymous_form_lists_choices_with_semicolons(tmp_path):
    text = "ID,Email,Name,Choices from most to least wanted\n1,none,,Art;Chess;\n2,none,,Drama;Art;Chess;\n"
    problem = read(put(tmp_path / "form.csv", text), agents=put(tmp_path / "seats.csv", SEATS.replace(" / ", "\n")))
    assert (problem.tasks, numbers(problem)[0]) == (("1", "2"), [[1, 2], [2, 3], [None, 1]])


def test_names_tell_the_sheet_of_choices_from_that_of_agents(tmp_path):
    sheets = {"Kurse": cells(SEATS.replace("club,capacity", "Kurs,Plätze")), "Wahlen": cells(FORM)}
    assert numbers(read(workbook(tmp_path / "b.xlsx", sheets)))[0] == CHOSEN


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "column",
    [
        "Eligible,yes,no,Yes,yes",
        "is allowed,x,,x,x",
        "allowed,,no,,",
        "forbidden,,TRUE,,",
        "Conflict,0,1,0,0",
        "No conflict (y/n),y,n,y,y",
    ],
)
def test_yes_and_no_forbid_pairs(tmp_path, form, column):
    problem = read_as(form, tmp_path, {"costs": beside(PAIRS, column), "agents": SEATS})
    assert numbers(problem)[0] == [[1, 1], [None, None], [None, 2]]


@pytest.mark.parametrize("filler", ["n/a", "-", "no"])
def test_only_a_yes_is_a_conflict(tmp_path, filler):
    problem = read_as(FORMS[0], tmp_path, {"costs": beside(PAIRS, f"conflict,,{filler},,"), "agents": SEATS})
    assert numbers(problem)[0] == [[1, 1], [2, None], [None, 2]]


def test_an_empty_cell_between_yes_and_no_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"row 4, column 4 .* is not yes or no"):
        read_as(FORMS[0], tmp_path, {"costs": beside(PAIRS, "eligible,yes,no,,yes"), "agents": SEATS})


def test_choices_without_a_name_are_no_row_of_units(tmp_path):
    given = {"costs": re.sub(r"p\d", "", FORM), "agents": SEATS}
    assert numbers(read_as(FORMS[0], tmp_path, given))[0] == CHOSEN
