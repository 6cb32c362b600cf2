"""A problem file says what each table is. Tables are written with " / " between their rows."""

import json
import random
import shutil
import tracemalloc

import numpy as np
import pytest

from parcolony import InputError, Problem, read, solve
from parcolony.cli.main import main
from parcolony.formats.tables.loader.keys import SECTIONS, TOP
from parcolony.model.fingerprint import fingerprint
from parcolony.model.problem import assumptions_of, pairs_of, rank_costs_of, wording_of
from tests.formats.files import INSTANCES, numbers, put, workbook
from tests.formats.test_roles import cells, typed

STORED = INSTANCES.parent / "tests" / "data" / "problem-v1"
SEATS = "club,seats / Art,1 / Chess,2 / Drama,1"
AGENTS = 'agents = { file = "a.csv", name = "club", capacity = "seats" }\n'
RANKS = "pupil,Art,Chess,Drama / Ada,1,2,3 / Ben,1,3,2"
MATRIX = '[[matrix]]\nfile = "m.csv"\nholds = "cost"\nrows = "tasks"\nname = "pupil"\n'
PAIRS = '[[pairs]]\nfile = "p.csv"\nagent = "club"\ntask = "pupil"\n'
TASKS = '[tasks]\nfile = "t.csv"\nname = "pupil"\n'
X = None


def stated(folder, text, book=None, options=None, **tables):
    """Each table is a file NAME.csv, and `book` has the sheets of b.xlsx."""
    for name, table in ({"a": SEATS, "m": RANKS} | tables).items():
        put(folder / f"{name}.csv", table.replace(" / ", "\n"))
    if book:
        workbook(folder / "b.xlsx", {key: [list(map(typed, row)) for row in cells(t)] for key, t in book.items()})
    return read(put(folder / "problem.toml", text), **options or {})


def test_the_stored_problem_file_gives_its_plan_and_its_words():
    problem = read(STORED / "problem.toml")
    words = wording_of(problem)
    assert (words.title, words.agent, words.task, words.ranks) == ("Clubs", "Club", "Pupil", ("First", "Second"))
    assert (words.agent_columns, list(words.task_columns)) == ({"Teacher": ("Kay", "Kay", "Lee")}, ["Class"])
    assert (rank_costs_of(problem), problem.limits[0].agents.labels) == ((0, 3), ("Kay", "Lee"))
    assert solve(problem).objective == 3


@pytest.mark.parametrize("above", ["Seats / ", "Clubs / Seats / ", "Clubs / 3 Jan, 2025 / ", "A / B / C, D / E / "])
def test_lines_above_the_header_are_refused_with_the_range_that_leaves_them_out(tmp_path, above):
    titled, top = above + SEATS, above.count(" / ") + 1
    cut = f'range = "A{top}"'
    with pytest.raises(InputError, match=f"if row {top} is the header, .*{cut}"):
        stated(tmp_path, AGENTS + MATRIX, a=titled)
    assert stated(tmp_path, AGENTS.replace(" }", f", {cut} }}") + MATRIX, a=titled).capacity.tolist() == [1, 2, 1]


def test_a_long_row_below_a_true_header_is_not_offered_as_the_header(tmp_path):
    with pytest.raises(InputError, match=r"row 2 has 3 cells, not 2; .* needs quotes$"):
        stated(tmp_path, AGENTS + MATRIX, a=SEATS.replace("Art", "Art, fine"))


def test_a_column_that_is_not_named_is_listed_by_inspect_and_reaches_no_output(tmp_path, capsys):
    path, outputs = str(STORED / "problem.toml"), [str(tmp_path / f"plan.{kind}") for kind in ("json", "csv")]
    assert main(["inspect", path, "--json"]) == 0
    assert [entry["title"] for entry in json.loads(capsys.readouterr().out)["left_out"]] == ["Phone"]
    saved = str(tmp_path / "run.h5")
    assert main(["solve", path, "--checkpoint", saved, *(f"--output={output}" for output in outputs)]) == 0
    assert main(["report", saved, "--output", str(tmp_path / "plan.html")]) == 0
    assert main(["check", path, outputs[1]]) == 0
    written = "".join(file.read_text("latin-1") for file in tmp_path.iterdir()) + "".join(capsys.readouterr())
    assert "Phone" not in written
    assert "555-01" not in written


def test_no_output_replaces_a_table_that_the_problem_file_names(tmp_path, capsys):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    assert main(["solve", str(tmp_path / "problem.toml"), "--output", str(tmp_path / "teachers.csv")]) == 2
    assert "would overwrite the input" in capsys.readouterr().err


COSTS = {  # the file, its tables, and the costs of Art, Chess and Drama
    "words": (
        AGENTS + MATRIX + 'values = { P = 0, w = 1.5, U = "forbidden", "" = 7, 9 = "forbidden" }',
        {"m": "pupil,Drama,Art,Chess / Ada,P,W,U / Ben,,9,2"},
        [[1.5, X], [X, 2], [0, 7]],
    ),
    "a sum in decimals": (
        AGENTS + MATRIX + "factor = 0.1\n" + MATRIX.replace("m.csv", "n.csv"),
        {"n": "pupil,Art,Chess,Drama / Ben,0.2,x,0 / Ada,0.2,0.1,0"},
        [[0.3, 0.3], [0.3, X], [0.3, 0.2]],
    ),
    "a few pairs more": (
        AGENTS + MATRIX + PAIRS + 'cost = "more"\nmissing = 0',
        {"p": "pupil,club,more / Ben,Art,10"},
        [[1, 11], [2, 3], [3, 2]],
    ),
    "two lists of pairs": (
        AGENTS + PAIRS + 'cost = "c"\n' + PAIRS.replace("p.csv", "q.csv") + 'cost = "c"',
        {"p": "pupil,club,c / Ada,Art,1 / Ben,Drama,2", "q": "pupil,club,c / Ben,Drama,5 / Ada,Art,7"},
        [[8, X], [X, X], [X, 7]],
    ),
    "a list of conflicts": (
        AGENTS + MATRIX + PAIRS + "forbidden = true",
        {"p": "pupil,club / Ben,Art / Ben,Art"},
        [[1, X], [2, 3], [3, 2]],
    ),
    "a list of allowed pairs": (AGENTS + MATRIX + PAIRS, {"p": "pupil,club / Ben,Art"}, [[X, 1], [X, X], [X, X]]),
    "a matrix of ones and noughts": (
        AGENTS + MATRIX + MATRIX.replace("m.csv", "n.csv").replace("cost", "allowed"),
        {"n": "pupil,Art,Chess,Drama / Ada,1,0,1.0 / Ben,0,1,0"},
        [[1, X], [X, 3], [3, X]],
    ),
    "a matrix of a few conflicts": (
        AGENTS + MATRIX + MATRIX.replace("m.csv", "n.csv").replace("cost", "forbidden"),
        {"n": "pupil,Drama,Art / Ben,x,"},
        [[1, 1], [2, 3], [3, X]],
    ),
    "bids": (
        AGENTS + PAIRS + 'cost = "bid"\nforbidden = "away"\nvalues = { yes = 2, no = 0, conflict = "forbidden" }',
        {"p": "pupil,club,bid,away / Ada,Art,yes,no / Ada,Chess,no, / Ada,Drama,yes,yes / Ben,Art,conflict,no"},
        [[2, X], [0, X], [X, X]],
    ),
    "a form's grid": (
        AGENTS + MATRIX + 'columns = ["Rank [Art]", "Rank [Chess]", "Rank [Drama]"]\nrank_costs = [0, 1, 5]',
        {"m": "when,pupil,Rank [Art],Rank [Chess],Rank [Drama] / 9:00,Ada,1,2,3 / 9:00,Ben,1,,2"},
        [[0, 0], [1, X], [5, 1]],
    ),
    "no header, and a name in two columns": (
        AGENTS + MATRIX.replace('"pupil"', '["B", "C"]') + 'header = false\ncolumns = ["D", "E", "F"]',
        {"m": "x1,Moss,Ada,1,2,3 / x1,Moss,Ben,1,3,2"},
        [[1, 1], [2, 3], [3, 2]],
    ),
    "a range and a comment": (
        AGENTS + MATRIX + 'range = "B2:E5"\ncomment = "#"',
        {"m": "Ranks, May / ,pupil,Art,Chess,Drama,sum / ,Ada,1,2,3,6 / # late, both / ,Ben,1,3,2,6 / ,all,2,5,5,12"},
        [[1, 1], [2, 3], [3, 2]],
    ),
    "capacities in a row without a label": (
        'agents = { file = "m.csv", range = "B1:D2", transpose = true, header = false, name = "1", capacity = "2" }\n'
        + MATRIX.replace('"pupil"', '"A"')
        + "skip = [2]",
        {"m": ",Art,Chess,Drama / ,1,2,1 / 501,1,2,3 / 502,1,3,2"},
        [[1, 1], [2, 3], [3, 2]],
    ),
    "a corner without a header": (
        AGENTS + MATRIX.replace('name = "pupil"\n', ""),
        {"m": RANKS.replace("pupil", "")},
        [[1, 1], [2, 3], [3, 2]],
    ),
    "more semicolons than the header's commas": (
        AGENTS + TASKS + 'choices = "c"',
        {"t": "pupil,c / Ada,Art;Chess / , / Ben,Drama;Art / Cy,Chess;Art / Di,Art;Drama"},
        [[1, 2, 2, 1], [2, X, 1, X], [X, 1, X, 2]],
    ),
    "choices between spaces": (
        AGENTS + '[tasks]\nfile = "t.csv"\ndelimiter = " "\nheader = false\nname = "A"\nchoices = ["B", "C", "D"]',
        {"t": "s1 Drama / s2  Chess Art"},
        [[X, 2], [X, 1], [1, X]],
    ),
    "choices in a cell, and the rest at a price": (
        AGENTS + TASKS + 'choices = "wish"\nmissing = 9',
        {"t": "pupil,wish / Ada,Chess; Art / Ben,"},
        [[2, 9], [1, 9], [9, 9]],
    ),
    "choices beside a matrix": (
        "rank_costs = [0, 10]\n" + AGENTS + TASKS + 'choices = "wish"\n' + MATRIX,
        {"t": "pupil,wish / Ada,Chess; Art / Ben,Drama"},
        [[11, X], [2, X], [X, 2]],
    ),
    "cells that list agents": (
        AGENTS + TASKS + 'cost = "c"\ncost_times = "n"\nallowed = "only"\nforbidden = "not"',
        {"t": "pupil,c,n,only,not / Ada,0.1,3,Art; Drama,Zed / Ben,2,2,,Chess"},
        [[0.3, 4], [X, X], [0.3, 4]],
    ),
    "matches": (
        AGENTS + TASKS + '[[match]]\nagents = "level"\ntasks = "need"\nwhere = { need = "high" }\n'
        '[[match]]\nagents = "floor"\ntasks = "floor"\npenalty = 2',
        {
            "a": "club,seats,level,floor / Art,1,High,1 / Chess,1,low,1 / Drama,1,high,2",
            "t": "pupil,need,floor / Ada,high,2.0 / Ben,low,1",
        },
        [[2, 0], [X, 0], [0, 2]],
    ),
    "bids that also say what is forbidden": (
        AGENTS + PAIRS + 'cost = "bid"\nforbidden = "bid"\nvalues = { yes = 2, no = 0, conflict = "forbidden" }',
        {"p": "pupil,club,bid / Ada,Art,yes / Ada,Chess,no / Ada,Drama,conflict"},
        [[2], [0], [X]],
    ),
    "several words for no": (
        AGENTS + MATRIX.replace("cost", "allowed") + 'values = { ok = true, bad = false, no = 0, never = "forbidden" }',
        {"m": "pupil,Art,Chess,Drama / Ada,ok,bad,never / Ben,no,ok,ok"},
        [[0, X], [X, 0], [X, 0]],
    ),
    "agents that are closed": (
        AGENTS.replace(" }", ', allowed = "open" }') + MATRIX,
        {"a": "club,seats,open / Art,1,no / Chess,2, / Drama,1,"},
        [[X, X], [2, 3], [3, 2]],
    ),
    "choices with a factor": (
        AGENTS + TASKS + 'choices = "wish"\nfactor = 0.1',
        {"t": "pupil,wish / Ada,Chess; Drama; Art"},
        [[0.3], [0.1], [0.2]],
    ),
    "conflicts in rows of any length": (
        AGENTS + '[tasks]\nfile = "t.csv"\nheader = false\nname = "A"\nforbidden = ["B", "C"]',
        {"t": "Ada,Art / Ben,Art,Chess / Cy,Drama"},
        [[X, X, 0], [0, X, 0], [0, 0, X]],
    ),
    "a comment's mark inside a cell": (
        AGENTS + TASKS + 'comment = "#"\ncost = "c"',
        {"t": 'pupil,note,c / Ada,"see / #4",1 / # Ben,"x,2 / Cy,y,3'},
        [[1, 3]] * 3,
    ),
    "a single column of names with spaces": (AGENTS + TASKS, {"t": "pupil / Pupil 1 / Pupil 2"}, [[0, 0]] * 3),
    "semicolons among lines of prose": (
        AGENTS + TASKS + 'range = "A3:B4"\ncost = "c"',
        {"t": "Pupils, May / Kay, Lee / pupil;c / Ada;1 / yours, Kay"},
        [[1]] * 3,
    ),
    "letters that count from the start of a range": (
        AGENTS + '[tasks]\nfile = "t.csv"\nheader = false\nrange = "C1"\ncost = { column = "A", factor = 2 }',
        {"t": "p,q,1 / p,q,2"},
        [[2, 4]] * 3,
    ),
    "words of its own for yes and no": (
        AGENTS.replace(" }", ', forbidden = { column = "state", values = { shut = true, open = false } } }') + MATRIX,
        {"a": "club,seats,state / Art,1,shut / Chess,2,open / Drama,1,"},
        [[X, X], [2, 3], [3, 2]],
    ),
    "outsiders whose names are like those of agents": (
        AGENTS + TASKS + 'forbidden = { column = "not", values = { Marta = "" } }',
        {"a": "club,seats / Martha,1 / Site A,1 / R1001,1", "t": "pupil,not / Ada,Marta; Site B / Ben,R1002; Site A"},
        [[0, 0], [0, X], [0, 0]],
    ),
    "capacities beside the costs": (
        AGENTS.replace("a.csv", "m.csv") + MATRIX.replace("tasks", "agents").replace("pupil", "club"),
        {"m": "club,seats,Ada,Ben / Art,1,1,2 / Chess,1,3,4 / Drama,1,5,6"},
        [[1, 2], [3, 4], [5, 6]],
    ),
    "distances": (
        AGENTS.replace(" }", ', x = "x", y = 0 }') + TASKS + 'x = "x"\ny = "y"\n[distance]\ndecimals = 0\nmax = 5',
        {"a": "club,seats,x / Art,1,0 / Chess,1,3 / Drama,1,9", "t": "pupil,x,y / Ada,3,4 / Ben,5.4,0"},
        [[5, 5], [4, 2], [X, 4]],
    ),
}


@pytest.mark.parametrize("case", COSTS)
def test_the_costs_are_what_the_file_says(tmp_path, case):
    text, tables, costs = COSTS[case]
    assert numbers(stated(tmp_path, text, **tables))[0] == costs


def test_a_degree_of_latitude_is_111_kilometres(tmp_path):
    place = 'file = "t.csv", latitude = "lat", longitude = "lon"'
    text = f"agents = {{ {place} }}\ntasks = {{ {place} }}\n[distance]\ndecimals = 1"
    assert stated(tmp_path, text, t="lat,lon / 60,10 / 61,10 / 60,11").cost[0].tolist() == [0, 111.2, 55.6]


@pytest.mark.parametrize("keys", [("latitude", "longitude"), ("x", "y")])
@pytest.mark.parametrize("decimals", ["", "decimals = 0", "decimals = -1"])
def test_a_greatest_distance_forbids_the_longer_pairs_and_no_others(tmp_path, keys, decimals):
    rng, size = random.Random(1), 0.4 if keys[0] == "latitude" else 50
    points = "n,e / " + " / ".join(f"{rng.uniform(0, size):.4f},{rng.choice([0, size / 4])}" for _ in range(40))
    place = f'file = "t.csv", {keys[0]} = "n", {keys[1]} = "e"'
    text = f"agents = {{ {place} }}\ntasks = {{ {place} }}\n[distance]\n{decimals}\n"
    every, near = (stated(tmp_path, text + most, t=points).cost for most in ("", "max = 20"))
    assert 0 < (every > 20).sum() < every.size - 40
    np.testing.assert_array_equal(near, np.where(every <= 20, every, np.nan))


@pytest.mark.parametrize("letter", "AB")
def test_a_range_of_one_row_has_a_capacity_for_each_agent_of_the_matrix(tmp_path, letter):
    place = 'file = "m.csv", header = false'
    text = (
        f'agents = {{ {place}, range = "B2:D2", capacity = "{letter}" }}\n'
        f'matrix = {{ {place}, range = "B3:D6", holds = "cost", rows = "tasks" }}'
    )
    problem = stated(tmp_path, text, m=",Art,Chess,Drama / ,1,2,1 / 501,1,2,3 / 502,1,3,2 / 503,2,3,1 / 504,1,2,3")
    assert (problem.capacity.tolist(), solve(problem).objective) == ([1, 2, 1], 6)


def test_a_value_that_no_agent_matches_gets_a_warning(tmp_path, caplog):
    stated(tmp_path, f'{AGENTS}{TASKS}[[match]]\nagents = "club"\ntasks = "c"\npenalty = 2', t="pupil,c / Ada,Ches")
    assert "no agent has 'Ches' (the nearest is 'Chess')" in caplog.text


def test_a_plan_in_force_that_is_found_by_its_names_loads_the_problem_once(tmp_path, caplog):
    caplog.set_level("INFO", "parcolony")
    problem = stated(tmp_path, f'current = "c.csv"\n{AGENTS}{MATRIX}', c="Who,Where / Ben,Art / Ada,Drama / Cy,Art")
    assert (problem.current.agent.tolist(), caplog.text.count("there are no weights")) == ([2, 0], 1)
    assert assumptions_of(problem) == ("current: dropped 1 task that the problem lacks: 'Cy'",)


def test_lists_may_be_written_out_at_the_top_and_an_option_replaces_the_plan(tmp_path):
    text = f'pinned = [["art", "Ben"]]\napart = [["Ada", 1]]\ncurrent = [["Drama", "Ada"]]\n{AGENTS}{MATRIX}'
    problem = stated(tmp_path, text)
    assert (problem.pinned.tolist(), problem.apart[0].tolist()) == ([[0, 1]], [0, 1])
    other = stated(tmp_path, text, options={"current": [["Chess", "Ada"]]})
    assert (problem.current.agent.tolist(), other.current.agent.tolist()) == ([2], [1])


def test_a_penalty_lowers_a_profit(tmp_path):
    text = f'maximize = true\n{AGENTS}{TASKS}cost = 5\n[[match]]\nagents = "club"\ntasks = "likes"\npenalty = 2'
    assert numbers(stated(tmp_path, text, t="pupil,likes / Ada,Chess"))[0] == [[3], [5], [3]]


def test_names_that_are_the_same_number_are_the_same_name(tmp_path):
    tables = {"a": "club,seats / 1,1 / 2.50,1", "t": "pupil / 7 / 8", "m": "pupil,2.5,1.0 / 8.0,1,2 / 7.0,3,4"}
    assert numbers(stated(tmp_path, AGENTS + TASKS + MATRIX, **tables))[0] == [[4, 2], [3, 1]]


def test_every_rule_reaches_the_problem(tmp_path):
    text = """file = "b.xlsx"
        goals = ["cost", "moves"]
        max_moves = 1
        max_agents = 2
        [agents]
        sheet = "Hosts"
        name = "host"
        capacity = { cpu = { sheet = "Types", key = "type", column = "cores" }, vms = 2 }
        min_load = { vms = "least" }
        overtime_cost = { cpu = 3 }
        fixed_cost = "rent"
        [tasks]
        sheet = "VMs"
        name = "vm"
        weight = { vms = 1, cpu = "cpu" }
        unassigned_cost = "fine"
        agents_per_task = "n"
        pinned = "pin"
        apart = "group"
        together = { tasks = "with" }
        current = "now"
        [[limits]]
        agents = { by = "rack" }
        tasks = { by = "group", where = { cpu = [1, 2] } }
        max = "rack most"
        [[limits]]
        agents = ["h1", "h3"]
        tasks = "each"
        weight = "cpu"
        min = "n"
        penalty = 2
        [[limits]]
        weight = "rent"
        max = 30"""
    book = {
        "Hosts": "host,type,least,rent,rack,rack most / h1,big,1,5,r1,1 / h2,small,,6,r1, / h3,big,,7,r2,2",
        "Types": "type,cores / small,4 / big,8",
        "VMs": "vm,cpu,fine,n,pin,group,with,now / a,1,,2,h1; h3,1,,h1 / b,2,9,1,,1,c,gone / c,3,,1,,,,",
    }
    expected = Problem(
        np.zeros((3, 3)),
        [[1, 2, 3], [1, 1, 1]],
        [[8, 4, 8], [2, 2, 2]],
        agents=["h1", "h2", "h3"],
        tasks=["a", "b", "c"],
        resources=["cpu", "vms"],
        min_load=[[0, 0, 0], [1, 0, 0]],
        overtime_cost=[[3] * 3, [None] * 3],
        fixed_cost=[5, 6, 7],
        unassigned_cost=[None, 9, None],
        agents_per_task=[2, 1, 1],
        pinned=[[0, 0], [2, 0]],
        apart=[[0, 1]],
        together=[[1, 2]],
        current=[["h1", "a"], ["gone", "b"]],
        goals=["cost", "moves"],
        max_moves=1,
        max_agents=2,
        limits=[
            {"agents": [[0, 1], [2]], "tasks": [[0, 1]], "max": [1, 2]},
            {"agents": [0, 2], "tasks": "each", "weight": "cpu", "min": [2, 1, 1], "penalty": 2},
            {"weight": [[5] * 3, [6] * 3, [7] * 3], "max": 30},
        ],
    )
    assert fingerprint(stated(tmp_path, text, book)) == fingerprint(expected)


def test_a_table_of_pairs_may_hold_the_capacities_and_a_limit_its_weights(tmp_path):
    text = 'agents = { file = "p.csv", name = "club", capacity = "seats" }\n' + PAIRS + 'cost = "c"\n'
    text += '[[limits]]\nweight = "fee"\ntasks = { by = "year" }\nmax = 4'
    pairs = "pupil,club,c,seats,fee,year / Ada,Art,1,2,5,7 / Ben,Art,2,,3,8 / Ada,Chess,4,1,0,7"
    problem = stated(tmp_path, text, p=pairs)
    assert (problem.capacity.tolist(), solve(problem).objective) == ([2, 1], 6)


def test_like_agents_need_no_table(tmp_path):
    text = f'[agents]\ncapacity = 120\ncopies = "inf"\nfixed_cost = 1\n{TASKS}weight = "cm"\ncopies = "n"'
    assert solve(stated(tmp_path, text, t="pupil,cm,n / shelf,40,4 / leg,30,2")).objective == 2


def test_no_output_replaces_the_plan_that_the_problem_file_names(tmp_path, capsys):
    text = f'current = "c.csv"\nagent_copies = 2\n{TASKS}'
    stated(tmp_path, text.replace('current = "c.csv"', ""), t="pupil / Ada", c="task,agent / Ada,0")
    assert main(["solve", str(put(tmp_path / "problem.toml", text)), "--output", str(tmp_path / "c.csv")]) == 2
    assert "would overwrite the input" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("keys", "cells"),
    [
        ('choices = "c"', "2.0 1.0;"),
        ('choices = ["c", "d"]', "2,0;1,0"),
        ('choices = ["c", "d"]\ndecimal = ","', "2,0;1"),
    ],
)
def test_a_cell_may_write_a_whole_number_with_decimals(tmp_path, keys, cells):
    agents = f"club,seats / 1,1 / 2,1 / {0 if 'decimal' in keys else 3},1"
    problem = stated(tmp_path, AGENTS + TASKS + keys, a=agents, t=f"pupil;c;d / Ada;{cells}")
    assert numbers(problem)[0] == [[2], [1], [X]]


def test_groups_and_headers_may_be_whole_numbers_with_decimals(tmp_path):
    text = f'{AGENTS}{TASKS}apart = "g"\n{MATRIX.replace("m.csv", "t.csv")}columns = [1]'
    problem = stated(tmp_path, text, a="club,seats / 1,9", t="pupil;g;1,0 / a;2,0;1 / b;3,0;1 / c;2;1 / d;3,0;1")
    assert [group.tolist() for group in problem.apart] == [[0, 2], [1, 3]]


def test_a_number_is_a_name_or_an_index_only_where_it_cannot_be_the_other(tmp_path):
    def members(agents):
        text = f"{AGENTS}{TASKS}[[limits]]\nagents = {agents}\nmax = 1"
        return (
            stated(tmp_path, text, a="club,seats / 1,1 / 2,1 / 3,1", t="pupil / Ada").limits[0].agents.member.tolist()
        )

    assert (members([0, 2]), members([2, 3]), members(["1", "2"])) == ([0, 2], [1, 2], [0, 1])
    with pytest.raises(InputError, match="key agents: 1 is the name of one agent and the index of another"):
        members([1, 2])


@pytest.mark.parametrize(
    "more",
    [
        MATRIX.replace("cost", "forbidden"),
        "[distance]",
        '[[limits]]\nagents = "each"\ntasks = "each"\nmax = "seats"',
    ],
)
def test_a_full_array_of_a_large_problem_is_refused_before_it_is_made(tmp_path, monkeypatch, more):
    for limit in ("MAX_WEIGHTS", "MAX_FULL_ARRAY"):
        monkeypatch.setattr(f"parcolony.model.size.{limit}", 10**6)

    def table(header, row):
        return " / ".join([header, *(row.format(at) for at in range(2000))])

    text = f'[agents]\nfile = "a.csv"\nname = "club"\nx = 0\ny = 0\n{TASKS}x = 0\ny = 0\n{PAIRS}cost = 1\n{more}'
    tables = {"a": table("club,seats", "a{},1"), "t": table("pupil", "t{}"), "m": "pupil,a1 / t1,x"}
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"too large|would take"):
            stated(tmp_path, text, p="pupil,club / t1,a1", **tables)
        assert tracemalloc.get_traced_memory()[1] < 2 * 10**7
    finally:
        tracemalloc.stop()


def test_weights_need_no_capacity_where_a_floor_or_a_peak_counts_them(tmp_path):
    text, tasks = f'{TASKS}weight = "w"\n[agents]\nfile = "a.csv"\n', "pupil,w / Ada,4"
    assert stated(tmp_path, text + "min_load = 2", t=tasks).min_load.tolist() == [2, 2, 2]
    assert stated(tmp_path, text, t=tasks, options={"goals": "peak_load"}).goals == ("peak_load",)


def test_what_restricts_nothing_gets_a_remark(tmp_path):
    text = f'{AGENTS}{TASKS}allowed = "only"\nx = 1\n{MATRIX}[[limits]]\ntasks.by = "g"\n'
    text += 'max = { file = "a.csv", key = "club", column = "seats" }'
    remarks = assumptions_of(stated(tmp_path, text, t="pupil,only,g / Ada,none, / Ben,Art,"))
    assert [remark.rpartition(", ")[2] for remark in remarks] == [
        "which allows every agent",
        "so they play no part",
        "so the limit restricts nothing",
    ]
    assert str(tmp_path) not in "".join(remarks)


def test_a_matrix_may_carry_its_columns(tmp_path):
    problem = stated(tmp_path, AGENTS + MATRIX + 'carry = "year"', m="pupil,year,Art,Chess,Drama / Ada,7,1,2,3")
    assert wording_of(problem).task_columns == {"year": ("7",)}


def test_one_number_holds_for_every_resource(tmp_path):
    text = "capacity = { cpu = 3, ram = 4 }\nweight = { cpu = 1, ram = 2 }\novertime_cost = 5\n"
    assert stated(tmp_path, text + MATRIX).overtime_cost.tolist() == [[5] * 3] * 2


def test_numbers_that_could_be_tasks_are_groups_if_each_is_shared(tmp_path):
    problem = stated(tmp_path, AGENTS + TASKS + 'apart = "g"', t="pupil,g / 1,2 / 2,1 / 3,2 / 4,1")
    assert [group.tolist() for group in problem.apart] == [[0, 2], [1, 3]]
    assert "a group and not a task" in assumptions_of(problem)[0]


LIMITS = {  # as a problem file and as `Problem` have them
    "agents.where.staffed = true\ntasks.where.year = 7\nmin = 1": {"agents": [0, 2], "tasks": [0], "min": 1},
    'agents = { in = ["Art", 1], out = ["drama"] }\nmax = [1, 2]': {"agents": [[0, 1], [2]], "max": [1, 2]},
    'weight = "year"\nmax = 9': {"weight": [7, 8], "max": 9},
    'weight = "seats"\nagents = ["Art"]\nmax = 2': {"weight": "weight", "agents": [0], "max": 2},
    **{
        f'agents.by = "wing"\ntasks.by = "year"\nmax = {{ file = "n.csv", key = {key}, column = "most" }}': {
            "agents": [[0, 1], [2]],
            "tasks": [[0], [1]],
            "max": [1, 2, 3, 4],
        }
        for key in (["wing", "year"], ["year", "wing"])
    },
}


@pytest.mark.parametrize("limit", LIMITS)
def test_a_limit_is_what_the_file_says(tmp_path, limit):
    tables = {
        "a": "club,seats,wing,staffed / Art,5,east,yes / Chess,5,east, / Drama,5,west,x",
        "t": "pupil,year,w / Ada,7,2 / Ben,8,3",
        "n": "year,wing,most / 8,west,4 / 7,west,3 / 8,east,2 / 7,east,1",
    }
    problem = stated(tmp_path, f'{AGENTS}{TASKS}weight = "w"\n[[limits]]\n{limit}', **tables)
    names = {"agents": ["Art", "Chess", "Drama"], "tasks": ["Ada", "Ben"]}
    assert fingerprint(problem) == fingerprint(Problem(np.zeros((3, 2)), [2, 3], 5, limits=[LIMITS[limit]], **names))


def test_options_override_the_file(tmp_path):
    options = {"maximize": True, "forbidden": 3, "unassigned_cost": 0, "goals": "worst_task", "max_agents": 1}
    problem = stated(tmp_path, "minimize_peak_load = true\n" + AGENTS + MATRIX, options=options)
    assert (problem.maximize, problem.goals, numbers(problem)[0]) == (True, ("worst_task",), [[1, 1], [2, X], [X, 2]])


def test_the_plan_in_force_may_be_a_file_and_rows_outside_a_range_are_remarked_on(tmp_path):
    problem = stated(tmp_path, f'current = "c.csv"\n{AGENTS}{MATRIX}range = "A1:D2"', c="Pupil,Club / Ada,Drama")
    assert problem.current.agent.tolist() == [2]
    assert assumptions_of(problem) == ("left out row 3 of m.csv, as outside the range",)


@pytest.mark.parametrize(
    ("text", "tables", "message"),
    [
        ("[agents", {}, "problem.toml is not valid TOML"),
        ("format_version = 2", {}, "format version 2"),
        ("maximise = true", {}, r"'maximise' is unknown \(the nearest is 'maximize'\)"),
        (AGENTS + MATRIX + "maximize = true", {}, "belongs at the top of the file"),
        (AGENTS.replace("seats", "seat") + MATRIX, {}, r"\[agents\], key capacity: .*a.csv .*nearest is 'seats'"),
        (AGENTS.replace("a.csv", "aa.csv") + MATRIX, {}, "key file: cannot read .*nearest is 'a.csv'"),
        (AGENTS + MATRIX.replace("tasks", "task"), {}, "key rows: it must be 'agents' or 'tasks'"),
        (AGENTS + MATRIX + 'range = "3-6"', {}, "key range"),
        (AGENTS + MATRIX, {"m": RANKS.replace("Chess", "Chees")}, r"row 1, column 3 .*nearest is 'Chess'"),
        (AGENTS + MATRIX, {"m": "pupil,Art,Chess / Ada,1,2"}, "m.csv lacks agent 'Drama'"),
        (AGENTS + MATRIX, {"m": RANKS[:-2]}, "row 3 has 3 cells"),
        (AGENTS + MATRIX, {"m": RANKS + ",5"}, "row 3 has 5 cells"),
        (AGENTS + MATRIX, {"m": RANKS + " / Total,2,5,5"}, "row 4: 'Total' looks like a total"),
        (AGENTS + MATRIX, {"m": RANKS + " / Ada,1,1,1"}, "row 4, column 1 .*'Ada' appears twice"),
        (AGENTS + MATRIX, {"m": "Ranks,,, / " + RANKS}, 'if row 2 is the header, say range = "A2"'),
        (AGENTS + MATRIX + "values = { good = 1 }", {"m": RANKS + "god"}, "row 3, column 4 .*nearest is 'good'"),
        (AGENTS + MATRIX, {"a": SEATS.replace("2", "-2")}, r"a.csv, row 3, column 2 \(B\): the capacity is negative"),
        (AGENTS + MATRIX + PAIRS + 'cost = "c"', {"p": "pupil,club,c / Ada,Art,1"}, "say missing = 0"),
        (AGENTS + PAIRS + 'cost = "c"', {"p": "pupil,club,c / Ada,Art,1 / ada,Art,2"}, "rows 2 and 3: .*twice"),
        (AGENTS + TASKS + 'choices = "c"', {"t": "pupil,c / Ada,Arts"}, "row 2, column 2 .*nearest is 'Art'"),
        (AGENTS + TASKS + 'choices = "c"', {"t": "pupil,c / # late / Ada,Art"}, 'say comment = "#"'),
        (AGENTS + TASKS + "weight = { cpu = 1, ram = 2 }", {"t": "pupil / Ada"}, "needs a value for each"),
        (AGENTS + TASKS + 'x = "x"', {"t": "pupil,x / Ada,1"}, r"only with the heading \[distance\]"),
        (AGENTS.replace(" }", ", factor = 2 }") + MATRIX, {}, 'key factor: .*write { column = "COLUMN", factor'),
        (AGENTS + MATRIX + "[tasks]\nrank_costs = [1, 4, 9]", {}, "key rank_costs: it goes only with cost or choices"),
        (AGENTS + MATRIX + 'resource = "cpu"', {}, "key resource: it goes only with weight"),
        (AGENTS + MATRIX + '[[limits]]\nby = "club"', {}, "belongs inside agents or tasks"),
        (AGENTS.replace(" }", ', copies = "n" }') + MATRIX, {}, "key copies: .*has no column 'n'"),
        (
            AGENTS + MATRIX + PAIRS + "weight = 1",
            {"p": "pupil,club / Ada,Art"},
            "no row for agent 'Art' and task 'Ben'",
        ),
        ('agents = { file = "n.csv" }\n' + MATRIX, {"n": "Art,Chess,Drama / 1,2,1"}, "needs transpose = true"),
        (
            AGENTS.replace('"seats"', '{ file = "n.csv", key = "club", column = "most" }') + MATRIX,
            {"n": "club,most / Art,1 / Chess,1,5 / Drama,1"},
            "n.csv, row 3 has 3 cells",
        ),
        (
            AGENTS + TASKS + 'forbidden = "not"',
            {"t": "pupil,not / Ada,Zed / Ben,Art; Dramma"},
            "row 3, column 2 .*'Dramma' is not in .*nearest is 'Drama'",
        ),
        (
            AGENTS + TASKS + '[[limits]]\nagents = "each"\ntasks = "each"\nmax = "seats"',
            {"t": "pupil,seats / Ada,1"},
            "key max: both the agents and the tasks have a column 'seats'",
        ),
        (AGENTS + MATRIX, {"m": RANKS + " /  / Draft,,,"}, "row 5: 'Draft' looks like a note"),
        (
            AGENTS.replace('name = "club", ', "") + MATRIX,
            {"a": "club,seats / Chess,2 / Art,1 / Drama,1"},
            r'\[agents\]: .*another order than .*m.csv; say name = "club"',
        ),
        (
            AGENTS + TASKS + MATRIX.replace('name = "pupil"', 'columns = ["Art", "Chess", "Drama"]'),
            {"t": "pupil / Ben / Ada"},
            r'\[\[matrix\]\]: .*another order than .*t.csv; say name = "pupil"',
        ),
        (AGENTS + PAIRS + 'cost = "c"\nforbidden = 0', {"p": "pupil,club,c / Ada,Art,0"}, 'values = { 0 = "forbidden"'),
        (AGENTS + MATRIX + '[[limits]]\nagents = "club"\nmax = 1', {}, 'key agents: .*{ by = "COLUMN" }'),
        (AGENTS + MATRIX + "[[limits]]\nagents.where.seats = [7, 8]\nmax = 1", {}, "'7' is not in the column 'seats'"),
        (AGENTS + MATRIX + "[[limits]]\nagents.where.club = true\nmax = 1", {}, "'Art', which is not yes or no"),
        (AGENTS + MATRIX, {"a": "club,seats"}, "a.csv has a header but no rows"),
        (AGENTS + TASKS, {"a": "club,SEATS,Seats / Art,1,2", "t": "pupil / Ada"}, "several columns 'seats'"),
        (AGENTS + MATRIX + '[[limits]]\nweight = "pupils"\nmax = 1', {}, "neither a resource nor a column .*'pupil'"),
        (AGENTS + MATRIX + '[[limits]]\nagents = ["Arts"]\nmax = 1', {}, r"\[\[limits\]\]: agents.*nearest is 'Art'"),
        (
            AGENTS + MATRIX + '[[limits]]\nagents.where.club = "Arts"\nmax = 1',
            {},
            "key agents.where: .*nearest is 'Art'",
        ),
        (
            AGENTS + MATRIX + '[[limits]]\nagents = "each"\nmax = { file = "n.csv", key = "club", column = "most" }',
            {"n": "club,most / Art,1 / Chess,1 / Dramma,1"},
            "'Drama' is not in .*nearest is 'Dramma'",
        ),
    ],
)
def test_a_fault_names_its_place_and_the_nearest_name(tmp_path, text, tables, message):
    with pytest.raises(InputError, match=message):
        stated(tmp_path, text, **tables)


def test_any_value_under_any_key_raises_only_our_own_error(tmp_path):
    values = ['""', '"seats"', '"pupil"', '"each"', "0", "-1", "1.5", "nan", "true", "[]", "[[]]", '["Art", 1]', "{}"]
    values += ['{ by = "club" }', '{ column = "seats" }', '{ file = "a.csv", key = "club", column = "seats" }']
    values += ["{ a = [] }", "1979-05-27", '[["Art", "Ada"]]']
    rng, refused, rounds = random.Random(1), 0, 300
    for _ in range(rounds):
        text, tables, _ = rng.choice(list(COSTS.values()))
        lines = (text + "\n[[limits]]\nmax = 9").splitlines()
        at = rng.randrange(len(lines) + 1)
        heading = next((line.strip("[]") for line in lines[:at][::-1] if line.startswith("[")), None)
        key = rng.choice(SECTIONS[heading] if heading else TOP)
        lines = [line for line in lines[:at] if not line.startswith(f"{key} =")] + [
            f"{key} = {rng.choice(values)}",
            *(line for line in lines[at:] if not line.startswith(f"{key} =")),
        ]
        try:
            stated(tmp_path, "\n".join(lines), **tables)
        except InputError:
            refused += 1
    assert 0 < refused < rounds


@pytest.mark.parametrize("column", ["spend", "wage"])
def test_a_limit_weighs_the_pairs_of_a_sparse_problem_without_a_full_matrix(tmp_path, column):
    count = 30_000
    pairs = "".join(f"a{at},t{at},1,{at % 3}\n" for at in reversed(range(count)))
    (tmp_path / "pairs.csv").write_text("agent,task,cost,spend\n" + pairs)
    (tmp_path / "agents.csv").write_text("agent,wage\n" + "".join(f"a{at},{at % 3}\n" for at in range(count)))
    (tmp_path / "problem.toml").write_text(
        '[agents]\nfile = "agents.csv"\nname = "agent"\ncapacity = 1\n'
        '[[pairs]]\nfile = "pairs.csv"\nagent = "agent"\ntask = "task"\ncost = "cost"\n'
        f'[[limits]]\nweight = "{column}"\nmax = 5\n'
    )
    problem = read(tmp_path / "problem.toml")
    own = pairs_of(problem)
    assert problem.limits[0].weights(own).tolist() == (own.agent % 3).tolist()


@pytest.mark.parametrize(("cell", "cause"), [("-1", "negative"), ("1e-200", "out of range"), ("1e200", "out of range")])
def test_a_weight_that_a_limit_cannot_count_is_located(tmp_path, cell, cause):
    (tmp_path / "pairs.csv").write_text(f"agent,task,cost,spend\na,p,1,0\nb,p,2,{cell}\n")
    (tmp_path / "problem.toml").write_text(
        'capacity = 1\n[[pairs]]\nfile = "pairs.csv"\nagent = "agent"\ntask = "task"\ncost = "cost"\n'
        '[[limits]]\nweight = "spend"\nmax = 5\n'
    )
    with pytest.raises(InputError, match=f"row 3, column 4 .*the weight is {cause}"):
        read(tmp_path / "problem.toml")
