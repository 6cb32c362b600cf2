"""Tables as people keep them. Each is tried as it stands, the other way up, and in workbooks."""

import itertools
import json
import random
import re

import numpy as np
import pytest

from parcolony.cli.main import main
from parcolony.formats.options import ROLES
from parcolony.formats.read import read
from parcolony.model.errors import InputError
from parcolony.model.problem import rules_of
from tests.formats.files import numbers, put, workbook

RANKS = "pupil,Art,Chess,Drama / p1,1,2,3 / p2,1,3,2 / p3,1,2,3 / p4,2,1,3 / p5,1,2,3"
SEATS = "club,capacity / Art,2 / Chess,2 / Drama,2"
DEPOTS = "depot,c1,c2,c3,c4 / North,4,6,9,5 / South,7,3,4,8 / West,6,5,7,3"
LIMITS = "depot,capacity / North,2 / South,2 / West,1"
HOURS = "depot,c1,c2,c3,c4 / North,3,4,2,5 / South,4,2,3,3 / West,2,5,4,2"
SCORES = "a1,r1,0.9 / a1,r2,0.4 / a2,r1,0.8 / a2,r2,0.1 / a3,r1,0.7 / a3,r2,0.6"
LOADS = "r1,2 / r2,2"
CHOICES = "p1,Art,Chess / p2,Art,Drama / p3,Art,Chess / p4,Chess,Art"
ITEMS, BINS = "i1,5,10 / i2,4,7 / i3,6,11 / i4,3,4 / i5,7,13", "b1,10 / b2,8"
KNAPSACK = {"maximize": True, "unassigned_cost": 0}
FIRMS = "Firm,Firm name,Staff / 1,F one,6 / 2,F two,5 / 3,F three,4"
DISHES = "Cost,,Firm,, / ,,1,2,3 / Dish,1,4,7,6 / ,2,6,3,5 / ,3,9,4,7 / ,4,5,8,3"
STAFF = "Staff needed,,Firm,, / ,,1,2,3 / Dish,1,3,4,2 / ,2,4,2,5 / ,3,2,3,4 / ,4,5,3,2"
FILES = ("costs", "weights", "agents", "tasks")


def cells(text):
    return [row.split(",") for row in text.split(" / ")]


def beside(text, column, at=99):
    """The table with one more column, given as its cells from the top."""
    rows = zip(cells(text), itertools.cycle(column.split(",")))
    return " / ".join(",".join([*row[:at], cell, *row[at:]]) for row, cell in rows)


def typed(cell):
    return float(cell) if re.fullmatch(r"-?[\d.]+", cell) else cell or None


def read_as(form, folder, given):
    """`given` has tables and options."""
    tables = {key: cells(text) for key, text in given.items() if key in FILES}
    options = {key: value for key, value in given.items() if key not in FILES}
    for at, key in enumerate(tables):
        if form == "all turned" or (form == "first turned" and not at):
            tables[key] = list(itertools.zip_longest(*tables[key], fillvalue=""))
    if form == "workbook":
        sheets = {key.title(): [list(map(typed, row)) for row in rows] for key, rows in tables.items()}
        return read(workbook(folder / "book.xlsx", sheets), **options)
    texts = {key: "\n".join(map("\t".join, rows)) for key, rows in tables.items()}
    return read(**{key: put(folder / f"{key}.csv", text) for key, text in texts.items()}, **options)


def optimum(problem):
    """By trying every plan."""
    cost = np.vstack([problem.cost, problem.unassigned_cost])
    weight = problem.weight.reshape(-1, *problem.cost.shape)
    plans = np.array(list(itertools.product(range(len(cost)), repeat=problem.num_tasks)))
    takes = plans[:, None, None, :] == np.arange(problem.num_agents)[:, None]
    fits = ((takes * weight).sum(axis=3) <= problem.capacity).all(axis=(1, 2))
    totals = cost[plans, np.arange(problem.num_tasks)].sum(axis=1)[fits]
    return np.nanmax(totals) if problem.maximize else np.nanmin(totals)


READ = {  # the tables and options, the optimum, and a remark
    "capacity row": ({"costs": RANKS.replace(" / ", " / capacity,2,2,2 / ", 1)}, 7, ""),
    "last row of seats": ({"costs": RANKS + " / Max pupils,2,2,2"}, 7, ""),
    "capacity row twice": ({"costs": RANKS + " / Seats,2,2,2", "agents": SEATS}, 7, "repeating the capacities"),
    "row headed as the list": (
        {"costs": RANKS + " / Plätze,2,2,2", "agents": SEATS.replace("capacity", "Plätze")},
        7,
        "",
    ),
    "row named by the user": ({"costs": RANKS + " / Zahl,2,2,2", "column": {"capacity": "Zahl"}}, 7, ""),
    "pupils Min and Max": (
        {"costs": RANKS.replace("p1", "Min").replace("p3", "Cy").replace("p5", "Max"), "agents": SEATS},
        7,
        "",
    ),
    "capacity column": ({"costs": beside(DEPOTS, "capacity,2,2,1")}, 14, ""),
    "capacity column twice": ({"costs": beside(DEPOTS, "capacity,2,2,1"), "agents": LIMITS}, 14, "repeating"),
    "capacities beside the weights": ({"costs": DEPOTS, "weights": beside(HOURS, "available (h),6,5,4")}, 14, ""),
    "tableau": ({"costs": beside(DEPOTS, "supply,30,20,15") + " / demand,12,14,10,15,"}, 17, "no task is split"),
    "numbered tableau": ({"costs": "plant,1,2,Supply / 1,4,6,5 / 2,7,3,9 / Demand,6,3,14"}, 10, "no task is split"),
    "forbidden": ({"costs": DEPOTS.replace("9", "-1"), "agents": LIMITS, "forbidden": -1}, 14, "1 pair marked"),
    "forbidden word": ({"costs": DEPOTS.replace("4,8", "no,8"), "agents": LIMITS, "forbidden": "No"}, 19, ""),
    "numeric header": ({"costs": RANKS.replace("Art,Chess,Drama", "101,102,103"), "agents": "2 / 2 / 2"}, 7, ""),
    "numeric header in other words": (
        {"costs": RANKS.replace("pupil,Art,Chess,Drama", "élève,310,12,45"), "agents": "2 / 2 / 2", "names": "both"},
        7,
        "",
    ),
    "own headers": (
        {"costs": "paper,reviewer,score / " + SCORES, "agents": "reviewer,capacity / " + LOADS, "maximize": True},
        2.3,
        "",
    ),
    "foreign headers": (
        {"costs": "Arbeit,Prüfer,Punkte / " + SCORES, "agents": "Wer,Anzahl / " + LOADS, "maximize": True},
        2.3,
        "'Punkte': it was taken as the cost",
    ),
    "names against headers": ({"costs": "worker,job,cost / " + SCORES, "agents": LOADS, "maximize": True}, 2.3, ""),
    "no headers": ({"costs": SCORES, "agents": LOADS, "maximize": True}, 2.3, ""),
    "columns by number": (
        {"costs": re.sub("[ar]", "", SCORES), "agents": "id,cap / 1,2 / 2,2", "column": {"agent": 2, "task": 1}},
        1.2,
        "",
    ),
    "text beside the capacities": (
        {"costs": RANKS, "agents": "Club,Max pupils,Teacher / Art,2,T one / Chess,2,T two / Drama,2,T one"},
        7,
        "left out .*'Teacher'",
    ),
    "text and no header": ({"costs": RANKS, "agents": "Art,2,T one / Chess,2,T two / Drama,2,T one"}, 7, "left out"),
    "a least load of 0": ({"costs": RANKS, "agents": "club,min,max / Art,0,2 / Chess,0,2 / Drama,0,2"}, 7, ""),
    "minutes are no minimum": ({"costs": RANKS, "agents": SEATS.replace("capacity", "capacity (min)")}, 7, ""),
    "form": (
        {"costs": beside("Name,Choice 1,Choice 2 / " + CHOICES, "Timestamp,9:00,9:01,9:02,9:03", 0), "agents": SEATS},
        5,
        "",
    ),
    "form out of order": ({"tasks": "Who,Second choice,First choice / " + CHOICES, "agents": SEATS}, 4, ""),
    "foreign form": (
        {
            "costs": "Kind,Wunsch A,Wunsch B / " + CHOICES,
            "agents": SEATS,
            "rank_costs": [0, 10],
            "column": {"choice": ["Wunsch A", "Wunsch B"]},
        },
        10,
        "",
    ),
    "short rows of choices": ({"costs": "p1,Art / p2,Art,Drama / p3,Art,Chess,Drama", "agents": SEATS}, 4, ""),
    "choices in one cell": ({"costs": "name,choices / p1,Art;Chess / p2,Art; Drama / p3,Art", "agents": SEATS}, 4, ""),
    "numbered choices": ({"costs": "id,pref1,pref2 / 7,1,2 / 8,1,3", "agents": "id,max / 1,1 / 2,1 / 3,1"}, 3, ""),
    "priced ranks": ({"costs": RANKS, "agents": SEATS, "rank_costs": [0, 1, 5]}, 2, ""),
    "year": ({"costs": beside(RANKS, "year,Y7,Y8,Y7,Y8,Y7", 1), "agents": SEATS}, 7, "left out .*'year'"),
    "year in numbers": ({"costs": beside(RANKS, "Year,7,8,7,8,7", 1), "agents": SEATS}, 7, "left out .*'Year'"),
    "group first": ({"costs": beside(RANKS, "Klasse,7b,7b,7b,7b,7b", 0), "agents": SEATS}, 7, "left out .*'Klasse'"),
    "index": ({"costs": beside(RANKS, ",0,1,2,3,4", 0), "agents": SEATS}, 7, "left out"),
    "remarks last": ({"costs": beside(RANKS, "Bemerkung,,late,,,new"), "agents": SEATS}, 7, "left out .*'Bemerkung'"),
    "ignored": (
        {"costs": beside(RANKS, "Alter,9,9,9,8,9"), "agents": SEATS, "column": {"ignore": "alter"}},
        7,
        "as asked",
    ),
    "two header rows": ({"costs": DISHES, "weights": STAFF, "agents": FIRMS}, 14, "left out .*'Firm name'"),
    "knapsack": ({"tasks": "item,weight,value / " + ITEMS, "agents": "bin,capacity / " + BINS, **KNAPSACK}, 32, ""),
    "knapsack in other words": (
        {"tasks": "thing,kg,profit / " + ITEMS, "agents": "sack,kg / " + BINS, **KNAPSACK},
        32,
        "",
    ),
    "make it fit": (
        {"tasks": "vm,cpu,ram / a,2,8 / b,4,4", "agents": "host,max ram,max cpu / x,8,2 / y,4,4"},
        0,
        "no costs",
    ),
    "ranks as the list of tasks": ({"tasks": RANKS, "agents": SEATS}, 7, ""),
    "values and weights apart": (
        {"costs": "item,value / i1,10 / i2,7", "weights": "item,weight / i2,9 / i1,9", "agents": BINS, **KNAPSACK},
        10,
        "",
    ),
    "one column of the weights": (
        {
            "costs": DEPOTS,
            "weights": "job,a,b / c1,1,5 / c2,1,5 / c3,1,5 / c4,1,5",
            "agents": LIMITS,
            "column": {"weight": "a"},
        },
        14,
        "left out .*'b'",
    ),
    "demand in other words": (
        {"costs": beside(DEPOTS, "Capacity (t),30,20,15") + " / Tons,12,14,10,15,", "column": {"weight": "Tons"}},
        17,
        "",
    ),
    "weights headed as the capacities": (
        {"costs": DEPOTS + " / hours,12,14,10,15", "agents": "depot,hours / North,30 / South,20 / West,15"},
        17,
        "",
    ),
    "ranks as a header": ({"costs": "Student,1,2 / " + CHOICES, "agents": SEATS}, 5, ""),
    "foreign knapsack": (
        {
            "tasks": "Ding,Gewicht,Wert / " + ITEMS,
            "agents": "Kiste,Gewicht / " + BINS,
            "column": {"cost": "Wert"},
            **KNAPSACK,
        },
        32,
        "",
    ),
    "numbers without headers": (
        {"costs": SCORES.replace("a", "").replace("r", "7"), "agents": "71,2 / 72,2", "maximize": True},
        2.3,
        "",
    ),
    "numbered under one heading": (
        {"costs": "Wer,p,q / 11,1,2 / 12,3,5", "agents": "Wer,capacity / 12,1 / 11,1"},
        5,
        "",
    ),
    "pairs with a resource and its limit": (
        {"costs": "agent,task,cost,hours,max hours / A,p,1,3,5 / A,q,2,3,5 / B,p,5,2,6"},
        7,
        "",
    ),
    "weights alone": ({"weights": HOURS, "agents": LIMITS.replace(",2", ",6")}, 0, ""),
    "costs and two lists": (
        {
            "costs": DEPOTS,
            "tasks": "customer,town,demand / c4,Ely,15 / c3,Rye,10 / c2,Ely,14 / c1,Wem,12",
            "agents": "depot,capacity / North,30 / South,20 / West,15",
        },
        17,
        "left out .*'town'",
    ),
    "pairs and two lists": (
        {
            "costs": "agent,task,cost / A,p,1 / B,p,5 / A,q,1",
            "tasks": "task,size,unassigned cost / q,2, / p,2, / r,1,10",
            "agents": "A,3 / B,3",
        },
        16,
        "",
    ),
}
FORMS = ["as it stands", "first turned", "all turned", "workbook"]
UPRIGHT = ("columns by number", "numbers without headers")  # numbers alone do not show which way up they are


@pytest.mark.parametrize(
    ("case", "form"), [(case, form) for case in READ for form in FORMS if not (case in UPRIGHT and "turned" in form)]
)
def test_a_table_is_read_as_its_owner_means_it(tmp_path, caplog, case, form):
    given, best, remark = READ[case]
    caplog.set_level("INFO")
    assert optimum(read_as(form, tmp_path, given)) == pytest.approx(best)
    assert re.search(remark, caplog.text)


PAIRS = "agent,task,cost,capacity / A,p,1,2 / A,q,2,2 / B,p,3,2"
SHUFFLED = "club,capacity / Drama,2 / Art,2 / Chess,2"
TASKS = "item,weight,cost / " + ITEMS
STATED = [
    *(
        ({"costs": RANKS, "agents": beside(SHUFFLED, f"{title},2,,1", 1)}, rule, [0, 1, 2])
        for title, rule in {
            "minimum": "min_load",
            "min_capacity": "min_load",
            "least if run": "min_load_if_used",
            "Fixed cost": "fixed_cost",
        }.items()
    ),
    ({"costs": RANKS, "agents": beside(SHUFFLED, "overtime price,2,,1")}, "overtime_cost", [np.nan, 1, 2]),
    (
        {"costs": RANKS, "agents": beside(SHUFFLED, "Miete,2,0,1"), "column": {"fixed cost": "Miete"}},
        "fixed_cost",
        [0, 1, 2],
    ),
    ({"costs": RANKS + " / min,1,0,2", "agents": SHUFFLED}, "min_load", [1, 0, 2]),
    ({"costs": beside(DEPOTS, "opening cost,9,8,7"), "agents": LIMITS}, "fixed_cost", [9, 8, 7]),
    (
        {"tasks": "vm,cpu,ram / a,2,8 / b,4,4", "agents": "host,cpu,ram,min ram / x,9,9,1 / y,9,9,2"},
        "min_load",
        [0, 0, 1, 2],
    ),
    ({"tasks": beside(TASKS, "apart,g,g;h,,h,"), "agents": BINS}, "apart", [0, 1, 1, 3]),
    ({"tasks": beside(TASKS, "together,i3,,,,"), "agents": BINS}, "together", [0, 2]),
    ({"tasks": beside(TASKS, "pinned,,,b2,,"), "agents": BINS}, "pinned", [1, 2]),
    ({"costs": beside(PAIRS, "together,g,g,")}, "together", [0, 1]),
    ({"costs": beside(PAIRS, "pinned,,yes,no")}, "pinned", [0, 1]),
    ({"costs": beside(PAIRS, "agents needed,2,1,2")}, "agents_per_task", [2, 1]),
    ({"costs": beside(PAIRS, "fixed cost,5,5,6")}, "fixed_cost", [5, 6]),
]
RULES = [
    *(
        ({"costs": RANKS, "agents": beside(SEATS, f"{title},1,1,1", 1)}, title)
        for title in ("max boys", "budget", "lower", "annual cost", "minimum wage", "apart")
    ),
    ({"costs": RANKS, "agents": beside(beside(SEATS, "coach,T,T,U"), "coach seats,3,3,3")}, "coach seats"),
    ({"costs": RANKS, "agents": beside(beside(SEATS, "coach,T,T,U"), "coach limit,3,3,3")}, "coach limit"),
    ({"costs": beside(PAIRS, "conflict,,yes,")}, "conflict"),
]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("given", "rule", "values"), STATED)
def test_a_rule_reaches_the_problem(tmp_path, given, rule, values, form):
    rules = rules_of(read_as(form, tmp_path, given))
    assert rules.stated() == (rule,)
    np.testing.assert_equal(np.ravel(getattr(rules, rule)), values)


def test_a_fault_in_a_rule_is_located(tmp_path):
    with pytest.raises(InputError, match=r"row 2, column 3 .*above the capacity of agent 'Drama'"):
        read_as(FORMS[0], tmp_path, {"costs": RANKS, "agents": beside(SHUFFLED, "minimum,3,1,1")})


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("given", "title"), RULES, ids=[title for _, title in RULES])
def test_an_unknown_or_unclear_rule_is_refused_unless_the_user_leaves_it_out(tmp_path, given, title, form):
    with pytest.raises(InputError, match=f"(?s)'{title}': it .* --column '?ignore={title}"):
        read_as(form, tmp_path, given)
    read_as(form, tmp_path, given | {"column": {"ignore": title}})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (
            {"costs": "name,choice 1,choice 2 / " + CHOICES + " / p5,Art,Chees", "agents": SEATS},
            "row 6, .*'Chees' is not in",
        ),
        (
            {"costs": "name,choice 1,choice 2 / " + CHOICES + " / p1,Art,", "agents": SEATS},
            "row 6, .*'p1' appears twice",
        ),
        ({"costs": "name,choice 1,choice 2 / " + CHOICES}, "--agents"),
        ({"costs": RANKS, "agents": SEATS, "rank_costs": [1, 2]}, "row 3, column 3 .*ranks 1 to 2"),
        ({"costs": RANKS + " / capacity,3,3,3", "agents": SEATS}, "both .* give capacities"),
        ({"costs": beside(RANKS, "Alter,9,9,9,8,9"), "agents": SEATS}, "'Alter'.*--column.*parcolony inspect"),
        ({"costs": RANKS, "agents": "club,a,b / Art,2,3 / Chess,2,3 / Drama,2,3"}, "--column"),
        ({"costs": RANKS, "agents": SEATS, "column": {"capacity": "Sets"}}, "no row, column or sheet is headed 'Sets'"),
        ({"costs": RANKS, "agents": SEATS, "column": {"cost": "Art"}}, "cost=Art.*no effect"),
        ({"costs": RANKS, "agents": SEATS, "column": {"colour": "Art"}}, "no role 'colour'"),
        ({"tasks": "item,weight,value", "agents": BINS}, "a header but no rows"),
        ({"tasks": "item,weight / i1,5", "agents": "bin,capacity / b1,ten / b2,8"}, "row 2, column 2 .*'ten' is not"),
        ({"tasks": "item,weight / i1,5", "agents": "bin,capacity / b1,9 kg / b2,8 kg"}, "row 2, column 2 .*is not"),
        ({"tasks": "item,weight,value / i1,5,9 EUR", "agents": BINS}, "row 2, column 3 .*is not a number"),
        ({"tasks": "item,a,b / " + ITEMS, "agents": BINS}, "(?s)--column weight=a.*--column weight=b"),
        ({"tasks": "item,weight,value / i1,-5,1", "agents": BINS}, "row 2, column 2 .*the weight is negative"),
        ({"costs": DEPOTS, "agents": LIMITS, "tasks": "task,size / c1,1 / c2,1 / c3,1"}, "lacks task 'c4'"),
        ({"costs": RANKS.replace(" / ", " / ,2,2,2 / ", 1), "agents": SEATS}, "task is missing.*--save"),
        ({"costs": RANKS, "agents": "club,coach,coach limit / Art,T,3 / Chess,T,3 / Drama,U,3"}, "has no capacities"),
        ({"costs": "agent,task,setup cost,cap / A,p,1,2 / A,q,2,2"}, "'A' has another value.*--column.*--save"),
        ({"costs": DEPOTS, "weights": HOURS.partition(" / South")[0], "agents": LIMITS}, "lacks agent 'South'"),
        ({"costs": "Wer,p,q / 11,1,2 / 12,3,5", "agents": "Wer,capacity / 12,1 / 21,1"}, "'21' is not in"),
        ({"costs": "5012,5013,5020 / 11,20,7 / 5,11,4 / 4,4,3", "agents": "3 / 2 / 6"}, "may be names or numbers"),
        ({"costs": "5,2 / 3,4", "agents": "2,0"}, "either way up"),
        (
            {"costs": "Cost,,Firm, / ,,1,2 / Dish,1,4,7 / ,2,1,3", "agents": "Firm,Staff / 1,2 / 2,0"},
            "(?s)either way up.*--save",
        ),
        ({"costs": "501,9,8 / 502,2,9 / 503,5,7 / 504,3,1", "agents": "3 / 2"}, "(?s)may be names or numbers.*--save"),
        ({"costs": "9065,8342 / 31,24 / 14,2 / 10,32", "agents": "2 / 2"}, "may be names or numbers"),
        ({"costs": beside(RANKS, "Matrikel,15,11,13,19,12", 0), "agents": SEATS}, "(?s)ignore=Matrikel.*--save"),
        ({"costs": DEPOTS + " / West,1,1,1,1", "agents": LIMITS}, "'West' appears twice"),
    ],
)
def test_what_is_unclear_or_wrong_is_refused(tmp_path, given, message):
    with pytest.raises(InputError, match=message):
        read_as(FORMS[0], tmp_path, given)


@pytest.mark.parametrize(
    ("sheets", "best"),
    [
        ({"Firms": FIRMS, "Costs": DISHES, "Resources": STAFF}, 14),
        ({"Kurse": SEATS.replace("capacity", "Plätze"), "Costs": RANKS, "Notes": "March"}, 7),
        ({"Projects": SEATS, "Students": RANKS}, 7),
        ({"Form responses 1": "Name,Choice 1,Choice 2 / " + CHOICES, "Sheet2": SEATS, "Notes": "March"}, 5),
        ({"Items": "item,weight,cost / " + ITEMS, "Bins": "bin,size / b1,20 / b2,8"}, 45),
        ({"Plan": beside(DEPOTS, "capacity,2,2,1")}, 14),
    ],
)
def test_sheets_are_told_apart_by_their_titles_headers_and_names(tmp_path, sheets, best):
    rows = {title: [list(map(typed, row)) for row in cells(text)] for title, text in sheets.items()}
    assert optimum(read(workbook(tmp_path / "b.xlsx", rows))) == best


@pytest.mark.parametrize("title", ["Fixed costs", "Together", "Min capacity"])
def test_a_sheet_that_states_a_rule_is_refused(tmp_path, title):
    path = workbook(tmp_path / "b.xlsx", {"Costs": cells(RANKS), "Capacities": cells(SEATS), title: cells(SEATS)})
    with pytest.raises(InputError, match=f"'{title}': it seems to state a rule"):
        read(path)
    assert optimum(read(path, column={"ignore": title})) == 7


def test_first_and_last_names_are_joined_where_neither_is_enough(tmp_path):
    form = "First name,Surname,Choice 1 / Ann,Lee,Art / Ann,Ng,Art / Bo,Lee,Chess"
    assert read_as(FORMS[0], tmp_path, {"costs": form, "agents": SEATS}).tasks == ("Ann Lee", "Ann Ng", "Bo Lee")


def test_one_sheet_can_be_both_the_costs_and_the_weights(tmp_path):
    path, limits = workbook(tmp_path / "b.xlsx", {"Sheet1": cells(DEPOTS)}), put(tmp_path / "k.csv", "9\n9\n9")
    problem = read(costs=path, weights=path, capacities=limits)
    assert problem.cost.tolist() == problem.weight.tolist()


def test_tables_with_stray_cells_raise_only_our_own_error(tmp_path):
    rng, cases = random.Random(1), [given for given, *_ in (*READ.values(), *STATED, *RULES)]
    strays = ["", "1", "x", "Art", "capacity", "demand", "agent", "task", "choice", "min", "unassigned", "Art;Chess"]
    refused, rounds = 0, 400
    for _ in range(rounds):
        given = dict(rng.choice(cases))
        key = rng.choice([key for key in given if key in FILES])
        rows = [row[: rng.choice([1, 2, *[9] * 30])] for row in cells(given[key])[: rng.choice([1, 2, 9, 9, 9])]]
        for row in rng.choices(rows, k=rng.choice([1, 3])):
            row[rng.randrange(len(row))] = rng.choice(strays)
        given[key] = " / ".join(map(",".join, rows))
        if rng.random() < 0.3:
            given["column"] = {rng.choice(ROLES): rng.choice(rows[0]) or "1"}
        try:
            read_as(rng.choice(FORMS[:3]), tmp_path, given)
        except InputError:
            refused += 1
    assert 0 < refused < rounds


def test_text_files_are_told_apart(tmp_path):
    tableau = "depot c1 c2 supply\nNorth 4 6 30\nSouth 7 3 20\ndemand 12 14 26\n"
    assert numbers(read(put(tmp_path / "t.txt", tableau))) == ([[4, 6], [7, 3]], [[12, 14]] * 2, [30, 20])
    items = '{"cost": [10, "NA"], "weight": [5, 4], "capacity": [10, 8]}'
    assert numbers(read(put(tmp_path / "t.txt", items)))[0] == [[10, None]] * 2
    for text, message in {
        tableau.removesuffix(" 26\n"): "row 4 has 3 cells.*--save",
        "Agents, tasks,\nand then, as usual\n1 1\n4\n3\n6\n": "line 1, column 1: 'Agents,' is not a number",
        "data;\nparam m := 3;\n": "AMPL .* not read",
        "m = 3;\ncap = [6, 5, 4];\n": "MiniZinc .* not read",
    }.items():
        with pytest.raises(InputError, match=message):
            read(put(tmp_path / "t.txt", text))


def test_inspect_shows_what_was_understood_also_of_refused_tables(tmp_path, capsys):
    given = {"costs": beside(RANKS, "year,Y7,Y8,Y7,Y8,Y7", 1), "agents": beside(SEATS, "lower,1,1,1")}
    words = ["inspect"]
    for key, text in given.items():
        words += [f"--{key}", str(put(tmp_path / f"{key}.csv", text.replace(" / ", "\n")))]
    assert main([*words, "--json"]) == 2
    assert json.loads(capsys.readouterr().out)["questions"][0]["answers"][0]["options"] == [
        "--column",
        "min_load=lower",
    ]
    words += ["--column", "ignore=lower"]
    assert main([*words, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["first_agents"], found["num_tasks"]) == (["Art", "Chess", "Drama"], 5)
    assert [entry["title"] for entry in found["left_out"]] == ["lower", "year"]
    assert main(words) == 0
    shown = capsys.readouterr().out
    assert re.search(r"column 2 \(B\) 'capacity' +capacity", shown)
    assert "5 in all, against a capacity of 6" in shown
