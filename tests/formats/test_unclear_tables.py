"""Tables that lack a part, or have one that could pass for something else."""

import json

import pytest

from parcolony.cli.main import main
from parcolony.model.errors import InputError
from parcolony.model.problem import rules_of
from tests.formats.files import numbers, put, tables
from tests.formats.test_questions import PAIRS, TWO, answered, asked, optima
from tests.formats.test_roles import CHOICES, DEPOTS, FORMS, LIMITS, RANKS, SEATS, beside, read_as
from tests.oracles import brute_force

TIMES = "machine,j1,j2 / A,3,4 / B,5,2"
FORM = "name,choice 1,choice 2 / " + CHOICES


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("given", "weights"),
    [
        ({"weights": TIMES, "agents": "press / B / A"}, [[3, 4], [5, 2]]),
        ({"weights": TIMES.replace("j1,j2", "job 1,job 2")}, [[3, 4], [5, 2]]),
        ({"costs": "machine,job,time / A,j1,3 / A,j2,4 / B,j1,5 / B,j2,2"}, [[3, 4], [5, 2]]),
        ({"tasks": "job,hours / j1,3 / j2,4", "agents": "machine / A / B"}, [[3, 4], [3, 4]]),
    ],
)
def test_the_peak_load_needs_no_capacities(tmp_path, given, weights, form):
    problem = read_as(form, tmp_path, given | {"minimize_peak_load": True, "accept": "machine"})
    assert (problem.agents, problem.weight.tolist()) == (("A", "B"), weights)
    assert (problem.capacity >= problem.weight.sum(axis=1)).all()
    with pytest.raises(InputError, match="has no capacities"):
        read_as(form, tmp_path, given)


def test_inspect_weighs_a_task_once_for_each_of_its_agents(tmp_path, capsys):
    text = '{"weight": [[2, 1], [3, 1]], "capacity": [9, 9], "agents_per_task": [2, 1]}'
    assert main(["inspect", str(put(tmp_path / "p.json", text)), "--json"]) == 0
    [resource] = json.loads(capsys.readouterr().out)["resources"]
    assert (resource["least_weight"], resource["most_weight"]) == (5, 7)


@pytest.mark.parametrize("form", FORMS)
def test_a_list_of_names_keeps_them_all(tmp_path, form):
    given = {"tasks": "pupil / Al / Bo / Cy", "agents": SEATS, "accept": "pupil" if "turned" in form else None}
    assert read_as(form, tmp_path, given).tasks == ("Al", "Bo", "Cy")


@pytest.mark.parametrize("form", FORMS)
def test_a_choice_without_a_number_is_asked_about_and_keeps_its_place(tmp_path, form):
    given = beside(beside(FORM, "Reserve choice,Drama,Chess,Drama,Drama"), "Reason for choice,fun,,friends,")
    given = {"costs": given, "agents": SEATS}
    ranked, _ = asked(lambda: read_as(form, tmp_path, given))
    assert read_as(form, tmp_path, answered(given, ranked)).cost[:, 0].tolist() == [1, 2, 3]


@pytest.mark.parametrize("form", FORMS)
def test_choices_may_be_numbers(tmp_path, form):
    given = {
        "costs": "Student,Choice 1,Choice 2 / 1,2,3 / 2,1,3 / 3,1,2",
        "agents": "Project,Capacity / 1,2 / 2,2 / 3,2",
    }
    assert numbers(read_as(form, tmp_path, given))[0] == [[None, 1, 1], [1, None, 2], [2, 2, None]]
    with pytest.raises(InputError, match="the choice '7' is not in"):
        read_as(form, tmp_path, given | {"costs": given["costs"].replace("3,1,2", "3,1,7")})


def test_the_number_of_a_question_is_no_rank(tmp_path):
    given = {"costs": "name,Q1 second choice,Q2 first choice / " + CHOICES, "agents": SEATS}
    assert read_as(FORMS[0], tmp_path, given).cost[:2, 0].tolist() == [2, 1]


@pytest.mark.parametrize("form", FORMS)
def test_a_list_of_tasks_gives_the_weights_beside_costs(tmp_path, form):
    given = {"costs": TIMES, "tasks": "job,hours / j2,6 / j1,7", "agents": "machine,capacity / A,8 / B,9"}
    assert read_as(form, tmp_path, given).weight.tolist() == [[7, 6], [7, 6]]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "given",
    [
        {"costs": TIMES, "tasks": "Auftrag,pinned / j1,B / j2,"},
        {"tasks": "job,hours,pinned / j1,3,B / j2,4,A"},
    ],
)
def test_a_list_of_tasks_pins_them(tmp_path, given, form):
    problem = read_as(form, tmp_path, given | {"agents": "machine,hours / A,8 / B,9"})
    assert [1, 0] in rules_of(problem).pinned.tolist()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"costs": RANKS + " / capacity,4,3,2", "agents": "club,seats / Art,2 / Chess,3 / Drama,4"}, "both .* give"),
        ({"costs": beside(beside(DEPOTS, "capacity,2,2,2"), "rent,5,6,7")}, "--column fixed_cost=rent"),
    ],
)
def test_an_unclear_margin_is_refused(tmp_path, given, message, form):
    with pytest.raises(InputError, match=message):
        read_as(form, tmp_path, given)


@pytest.mark.parametrize("title", ["Seats", "overtime rate", "Total cost"])
def test_a_task_that_is_named_like_a_header_is_asked_about(tmp_path, title):
    with pytest.raises(InputError, match=f"{title!r} stands among the tasks"):
        read_as(FORMS[0], tmp_path, {"costs": beside(DEPOTS, f"{title},5,6,7"), "agents": LIMITS})


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", ["Gesamt", "TOTAL:", "Total hours", ""])
def test_totals_are_left_out(tmp_path, form, name):
    given = {"tasks": f"job,hours / j1,5 / j2,4 / {name},9", "agents": f"worker,hours / A,8 / B,7 / {name},15"}
    problem = read_as(form, tmp_path, given)
    assert (problem.agents, problem.tasks) == (("A", "B"), ("j1", "j2"))


@pytest.mark.parametrize("form", ["as it stands", "workbook"])
def test_tasks_may_have_the_names_of_agents(tmp_path, form):
    given = {"tasks": "job,hours / A,5 / B,4 / C,3", "agents": "machine,hours / A,8 / B,7"}
    assert read_as(form, tmp_path, given).weight.tolist() == [[5, 4, 3], [5, 4, 3]]


def test_three_columns_of_numbers_may_be_pairs_of_three_agents(tmp_path):
    given = {"costs": "1,101,5 / 1,102,3 / 2,101,1 / 2,103,9", "agents": "id,capacity / 101,2 / 102,2 / 103,2"}
    assert numbers(read_as(FORMS[0], tmp_path, given))[0] == [[5, 1], [3, None], [None, 9]]


def answers(form, folder, given):
    return optima(lambda given: read_as(form, folder, given), given)


def ignorable(form, folder, given):
    """What the questions offer to leave out."""
    offers = [words[-1].partition("=") for words in asked(lambda: read_as(form, folder, given))]
    return [header.lower() for role, _, header in offers if role == "ignore"]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("given", "answer", "best"),
    [
        (
            {
                "costs": beside(PAIRS.replace("cost", "weight"), "Kosten,112,231,507,914"),
                "agents": TWO.replace("2", "20"),
            },
            "--column cost=Kosten",
            343,
        ),
        (
            {"tasks": "item,weight,Wert / p,2,112 / q,2,231 / r,2,507", "maximize": True, "unassigned_cost": 0},
            "--column cost=Wert",
            738,
        ),
        (
            {
                "costs": PAIRS,
                "tasks": "task,weight,Speicher / p,1,128 / q,1,256",
                "agents": beside(TWO, "Speicher,256,512"),
            },
            "--column weight=weight --column weight=Speicher",
            7,
        ),
    ],
)
def test_amounts_that_look_like_room_numbers_are_not_lost(tmp_path, form, given, answer, best):
    given, words = {"agents": TWO} | given, answer.split()
    assert words in asked(lambda: read_as(form, tmp_path, given))
    assert brute_force(read_as(form, tmp_path, answered(given, words))) == best


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("column", ["Gewicht,5 kg,12 kg", "duration,2h,30min", "disk,4Gi,500Mi"])
def test_amounts_with_units_are_not_lost(tmp_path, form, column):
    given = {"costs": PAIRS, "tasks": beside("task / p / q", column), "agents": beside(TWO, "disk,8Gi,9Gi")}
    assert any(header.endswith(column.partition(",")[0].lower()) for header in ignorable(form, tmp_path, given))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("given", "header"),
    [
        ({"costs": PAIRS, "agents": beside(TWO, "max overtime,1,2")}, "max overtime"),
        ({"costs": PAIRS, "agents": beside(TWO, "overtime cost,0,0")}, "overtime cost"),
        ({"costs": beside(DEPOTS, "overtime hours,4,2,3"), "agents": LIMITS}, "overtime hours"),
        ({"tasks": "job,machine required / p,2 / q,1", "agents": "machine,capacity / 1,2 / 2,2"}, "machine required"),
    ],
)
def test_a_rule_that_may_mean_something_else_is_asked_about(tmp_path, form, given, header):
    assert ignorable(form, tmp_path, given) == [header]


def test_a_zero_can_state_a_rule(tmp_path):
    given = {"costs": PAIRS, "agents": "agent,capacity,extra / A,1,0 / B,1,", "column": {"overtime_cost": "extra"}}
    assert brute_force(read_as(FORMS[0], tmp_path, given)) == 3
    with pytest.raises(InputError, match="row 2, column 3"):
        read_as(FORMS[0], tmp_path, {"tasks": "task,size,agents needed / p,1,0 / q,1,1", "agents": TWO})


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("agents", "header"),
    [("agent,max orders / A,9 / B,9", "max orders"), ("agent,max hours,min tasks / A,9,1 / B,9,1", "min tasks")],
)
def test_a_number_of_tasks_is_no_limit_on_their_weights_unasked(tmp_path, form, agents, header):
    given = {"tasks": "order,hours / p,3 / q,4", "agents": agents}
    assert answers(form, tmp_path, given) == {f"--accept {header}": 0}


def test_the_only_numbers_may_be_the_profits_that_are_to_be_maximized(tmp_path):
    given = {"tasks": "item,Wert / p,1 / q,2", "agents": TWO, "maximize": True, "unassigned_cost": 0}
    found = answers(FORMS[0], tmp_path, given)
    assert (found["cost=wert"], found["weight=wert"]) == (3, 0)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("title", ["Afternoon choice 1", "Option taken last year"])
def test_a_further_choice_needs_a_rank_of_its_own(tmp_path, form, title):
    given = {"costs": beside(FORM, f"{title},Drama,Chess,Drama,Drama"), "agents": SEATS.replace("Art,2", "Art,0")}
    assert list(answers(form, tmp_path, given).values()) == [8, None]
    assert ignorable(form, tmp_path, given) == [title.lower()]


def test_one_name_does_not_turn_a_square_matrix(tmp_path):
    given = {"costs": ",cook,driver,server / Al,1,2,3 / Bo,5,7,9 / Cy,4,4,8", "agents": "3 / 0 / 0"}
    assert answers(FORMS[0], tmp_path, given) == {"--rows agents": 6, "--rows tasks": 10}


@pytest.mark.parametrize("form", FORMS)
def test_a_first_task_that_is_named_like_a_detail_is_not_lost(tmp_path, form):
    given = {"costs": "name,Phone,Chat,Desk / A,3,1,2 / B,4,5,6", "agents": TWO}
    assert answers(form, tmp_path, given) == {"ignore=phone": 3, "--accept phone": 7}
    given["costs"] = "name,Phone,Chat,Desk / A,5550123,1,2 / B,5550188,5,6"
    assert ignorable(form, tmp_path, given) == ["phone"]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("agents", "name"),
    [("id,bin,capacity / 1,A,4 / 2,B,5 / ,Summe,9", "summe"), ("bin,capacity / Total,9 / A,4 / B,5", "total")],
)
def test_a_total_is_no_agent_unasked(tmp_path, form, agents, name):
    assert answers(form, tmp_path, {"tasks": "item,weight / p,6 / q,3", "agents": agents}) == {f"--accept {name}": 0}


@pytest.mark.parametrize("form", ["as it stands", "workbook"])
def test_an_empty_row_makes_no_title_of_the_first_row_of_choices(tmp_path, form):
    given = {"costs": "name,choice 2,choice 1 /  / " + CHOICES, "agents": SEATS}
    assert read_as(form, tmp_path, given).cost[:2, 0].tolist() == [2, 1]
    assert ignorable(form, tmp_path, given | {"costs": CHOICES.replace(" / ", " /  / ", 1)}) == ["p1"]


def test_a_number_for_a_column_that_has_a_header_is_refused(tmp_path):
    given = {"costs": beside(PAIRS, "weight,1,1,1,1"), "agents": TWO, "column": {"cost": 4, "weight": 3}}
    with pytest.raises(InputError, match="--column cost=4: no row, column or sheet is headed '4'"):
        read_as(FORMS[0], tmp_path, given)


@pytest.mark.parametrize(
    ("costs", "expected"),
    [
        ("Schüler,1,2 / mow,5,3 / dig,4,7 / sow,6,6", {"--names both": 13, "--names column": 14}),
        ("1,2 / 5,3 / 4,7 / 6,6", {"--names row": 13, "--names none": 14}),
    ],
)
def test_a_header_of_two_numbers_is_no_data_unasked(tmp_path, costs, expected):
    assert answers(FORMS[0], tmp_path, {"costs": costs, "agents": "4 / 4"}) == expected


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("header", ["task", "Arbeit"])
def test_a_header_that_a_long_table_has_too_is_no_task(tmp_path, form, header):
    given = {"costs": PAIRS.replace("task", header), "tasks": f"{header},town / p,Ely / q,Rye", "agents": TWO}
    assert read_as(form, tmp_path, given).tasks == ("p", "q")


@pytest.mark.parametrize(
    ("texts", "as_columns", "as_decimals"),
    [
        (("id;p;q;r\n1;4;2;1\n2;5;9;3", None, "1,0\n2,5"), 17, 10),
        (("4;3;1\n9;9;3", None, "1,0\n2,5"), 21, 15),
        (("4\t2\t1\t1\n9\t9\t3\t3\n7\t7\t7\t7", None, "0,4\n1,1\n2,1"), 8, None),
    ],
)
def test_a_name_is_no_part_of_the_number_beside_it_unasked(tmp_path, texts, as_columns, as_decimals):
    found = optima(lambda given: tables(tmp_path, *texts, **given), {})
    assert found == {"--decimal point": as_columns, "--decimal comma": as_decimals}


def test_the_header_of_a_matrix_alone_is_no_task_with_its_choices(tmp_path):
    with pytest.raises(InputError, match="may be a header without rows"):
        read_as(FORMS[0], tmp_path, {"costs": "pupil,Art,Chess,Drama", "agents": SEATS})


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("role", "other", "lines", "as_matrix", "as_list"),
    [
        ("weight", "agent,1,2,3 / A,4,2,1 / B,5,9,3", "1,1 / 2,1 / 3,1", 9, 7),
        ("weight", "agent,7,9,8 / A,4,2,1 / B,5,9,3", "8,1 / 7,1 / 9,1", 17, 7),
        ("weight", "1,1,1,1,1 / 2,2,2,2,2", "1,1 / 2,1 / 3,1 / 4,0 / 5,0", 8, 5),
        ("cost", "agent,1,2,3 / A,1,1,1 / B,1,1,1", "1,5 / 2,7 / 3,4", 6, 16),
    ],
)
def test_a_list_of_numbered_tasks_is_no_matrix_of_two_agents_unasked(
    tmp_path, form, role, other, lines, as_matrix, as_list
):
    given = {"costs": other, "weights": other, "agents": TWO.replace("2", "4"), f"{role}s": lines}
    assert answers(form, tmp_path, given) == {f"--accept {role}s": as_matrix}
    assert brute_force(read_as(form, tmp_path, given | {f"{role}s": f"task,{role} / {lines}"})) == as_list


@pytest.mark.parametrize("form", FORMS)
def test_a_class_is_no_agent_if_the_capacities_are_just_enough_without_it(tmp_path, form):
    problem = read_as(form, tmp_path, {"costs": beside(RANKS, "Class,7,8,7,9,7", 1), "agents": "2 / 2 / 2"})
    assert problem.agents == ("Art", "Chess", "Drama")
    given = {"costs": "name,Phone,Chat,Desk / A,3,1,2 / B,4,5,6 / demand,1,1,1", "agents": "2 / 2"}
    assert ignorable(form, tmp_path, given) == ["phone"]


def test_the_number_of_a_question_is_not_the_rank_of_its_choices(tmp_path):
    plain, numbered = (
        numbers(read_as(FORMS[0], tmp_path, {"costs": text, "agents": SEATS}))
        for text in (FORM, FORM.replace("choice", "Q3 choice"))
    )
    assert numbered == plain


def test_a_least_load_must_name_one_of_several_resources_even_if_it_is_0(tmp_path):
    given = {"tasks": "vm,cpu,ram / a,1,2 / b,2,1", "agents": "host,cpu,ram,min load / h,4,4,0 / i,4,4,0"}
    with pytest.raises(InputError, match=r"'min load': there are several resources.*--save"):
        read_as(FORMS[0], tmp_path, given)
    assert read_as(FORMS[0], tmp_path, given | {"column": {"ignore": "min load"}}).resources == ("cpu", "ram")
