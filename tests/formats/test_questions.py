"""A question stops the run, and each answer that a question offers gives the optimum of what it says."""

import itertools
import json
import shlex

import pytest

from parcolony.cli.main import main
from parcolony.formats.options import texts_of
from parcolony.formats.read import read
from parcolony.model.errors import InputError
from parcolony.model.offer import written_out
from parcolony.model.problem import assumptions_of
from tests.formats.files import INSTANCES, put, workbook
from tests.formats.test_roles import DEPOTS, FORMS, LIMITS, RANKS, SEATS, beside, cells, read_as, typed
from tests.oracles import brute_force

PAIRS = "agent,task,cost / A,p,1 / A,q,2 / B,p,5 / B,q,9"
TWO = "agent,capacity / A,2 / B,2"
PUPILS = "pupil / p1 / p2 / p3 / p4 / p5"
SCORES = {"costs": "paper,Ann,Bo,Cy / a,5,3,1 / b,4,4,2 / c,5,1,3 / d,1,1,1", "maximize": True}
REVIEWERS = "reviewer,capacity / Ann,4 / Bo,2 / Cy,2"
VMS, HOSTS = (
    "vm,cpu,ram / v1,2,4 / v2,2,4 / v3,2,8 / v4,1,2",
    "host,cpu,ram,fixed cost / h1,8,32,1 / h2,8,32,1 / h3,8,32,1",
)
KM = "hall,Alder,Birch,Cedar,Damson,Elm / Northgate,2,2,13,9,5 / Riverside,17,13,2,10,10 / Oldmill,9,7,10,2,7"
SCHOOLS = "school,count,long / Alder,240,71.2 / Birch,190,71.2 / Cedar,60,71.3 / Damson,200,71.3 / Elm,45,71.2"
HALLS = "hall,capacity,long / Northgate,300,71.2 / Riverside,260,71.3 / Oldmill,250,71.3"
CHORES = {"costs": "task,X,Y / mow,1,4 / dig,1,3 / sow,6,1 / rake,8,1", "agents": "agent,capacity / X,4 / Y,4"}
CUTS, BARS = "piece,length / shelf,40 / leg,30", "bar,length,fixed cost / A,120,1 / B,120,1"
FORM = "name,choice 1,choice 2 / p1,Art,Chess / p2,Art,Drama / p3,Art,Chess / p4,Chess,Art"

ASKED = {  # the tables and options, and for all answers that are offered the optimum, or None if nothing fits
    "scores": ({"costs": PAIRS.replace("cost", "score"), "agents": TWO}, {"--maximize": 14, "--minimize": 3}),
    "scores in other words": (
        {"costs": PAIRS.replace("cost", "Sterne"), "agents": TWO},
        {"--maximize": 14, "--minimize": 3},
    ),
    "a matrix of points": (
        {"costs": RANKS.replace("pupil", "points"), "agents": SEATS},
        {"--maximize": 13, "--minimize": 7},
    ),
    "minus one": ({"costs": DEPOTS.replace("9", "-1"), "agents": LIMITS}, {"--forbidden -1": 14, "--accept -1": 9}),
    "nines among profits": (
        {"costs": DEPOTS.replace("9", "9999"), "agents": LIMITS, "maximize": True},
        {"--forbidden 9999": 28, "--accept 9999": 10020},
    ),
    "a rank of 0": ({"costs": RANKS.replace(",3", ",0"), "agents": SEATS}, {"--forbidden 0": 7, "--accept 0": 2}),
    "cost per unit": ({"costs": PAIRS.replace("cost", "cost/kg"), "agents": TWO}, {"--accept cost/kg": 3}),
    "maximized choices": ({"costs": FORM, "agents": SEATS, "maximize": True}, {"--rank-costs 2,1": 7}),
    "yes and no of pairs": (
        {"costs": beside(PAIRS, "banned,yes,no,no,yes"), "agents": TWO},
        {"forbidden=banned": 7, "allowed=banned": 10, "pinned=banned": 10, "ignore=banned": 3},
    ),
    "ones and noughts of pairs": (
        {"costs": beside(PAIRS, "available,0,1,1,0"), "agents": TWO},
        {"forbidden=available": 10, "allowed=available": 7, "pinned=available": 7, "ignore=available": 3},
    ),
    "yes and no in other words": (
        {"costs": beside(PAIRS, "gesperrt,ja,nein,nein,nein"), "agents": TWO},
        {"forbidden=gesperrt": 7, "allowed=gesperrt": None, "pinned=gesperrt": 3, "ignore=gesperrt": 3},
    ),
    "yes and no in unknown words": (
        {"costs": beside(PAIRS, "tiltott,igen,nem,nem,nem"), "agents": TWO},
        {"ignore=tiltott": 3},
    ),
    "a spreadsheet's own words for true and false": (
        {"costs": PAIRS, "agents": beside(TWO, "actif,FAUX,VRAI")},
        {"forbidden=actif": 3, "allowed=actif": 14, "ignore=actif": 3},
    ),
    "another negative mark": (
        {"costs": DEPOTS.replace("7", "-2").replace("9", "-2"), "agents": LIMITS},
        {"--forbidden -2": 14, "--accept -2": 2},
    ),
    "a thousand among profits": (
        {"costs": DEPOTS.replace("9", "1000"), "agents": LIMITS, "maximize": True},
        {"--forbidden 1000": 28, "--accept 1000": 1021},
    ),
    "grades of pairs": (
        {"costs": PAIRS.replace("cost", "grade"), "agents": TWO},
        {"weight=grade": None, "cost=grade": 3, "ignore=grade": 0},
    ),
    "a cost by the hour": ({"costs": PAIRS.replace("cost", "hourly cost"), "agents": TWO}, {"--accept hourly cost": 3}),
    "a matrix of costs per unit": (
        {"costs": DEPOTS.replace("depot", "cost per unit"), "agents": LIMITS},
        {"--accept cost per unit": 14},
    ),
    "a floor that both sides have": (
        {"costs": PAIRS, "tasks": "task,Etage / p,1 / q,2", "agents": "agent,Plätze,Etage / A,1,9 / B,1,9"},
        {"capacity=Plätze ignore=Etage": 7, "ignore=Plätze": 3},
    ),
    "a duration against seats": (
        {"costs": PAIRS, "tasks": "task,duration,Gäste / p,1,15 / q,2,12", "agents": "agent,seats / A,20 / B,20"},
        {"weight=Gäste ignore=duration": 7, "ignore=Gäste": 3},
    ),
    "a count beside the weights": (
        {"costs": PAIRS, "tasks": "task,weight,count / p,1,2 / q,1,3", "agents": TWO},
        {"task_copies=count": None, "ignore=count": 3},
    ),
    "a count beside the capacities": (
        {"costs": PAIRS, "agents": beside(TWO, "qty,3,1")},
        {"agent_copies=qty": 3, "ignore=qty": 3},
    ),
    "agents joined by words": (
        SCORES | {"agents": REVIEWERS, "tasks": "paper,conflicts / a,Ann and Cy / b, / c,Ann/Cy / d,"},
        {"forbidden=conflicts": 9, "ignore=conflicts": 15},
    ),
    "agents named by their addresses": (
        SCORES | {"agents": beside(REVIEWERS, "mail,a@x,b@x,c@x"), "tasks": "paper,conflicts / a,a@x / b, / c, / d,"},
        {"ignore=conflicts": 15},
    ),
    "yes and no of agents": (
        {"costs": PAIRS, "agents": beside(TWO, "active,no,yes")},
        {"forbidden=active": 3, "allowed=active": 14, "ignore=active": 3},
    ),
    "ones and noughts beside a matrix": (
        {"costs": beside(DEPOTS, "active,1,0,1"), "agents": LIMITS.replace("West,1", "West,2")},
        {"ignore=active": 14, "--accept active": 15},
    ),
    "tasks named beside a matrix": (
        {"costs": beside(DEPOTS, "cannot serve,c1,c3,c2"), "agents": LIMITS},
        {"forbidden=cannot serve": 22, "allowed=cannot serve": None, "ignore=cannot serve": 14},
    ),
    "two columns that could be the capacity": (
        {"costs": RANKS, "agents": "club,Plätze,Etage / Art,2,5 / Chess,2,1 / Drama,2,1"},
        {"capacity=Plätze": 7, "ignore=Plätze": 5, "capacity=Etage": 5, "ignore=Etage": 7},
    ),
    "a present host for each": (
        {"tasks": "vm,cpu,ram,now on / v1,2,4,h1 / v2,2,4,h2 / v3,2,8,h3", "agents": HOSTS},
        {"forbidden=now on": 2, "allowed=now on": 3, "pinned=now on": 3, "ignore=now on": 1},
    ),
    "bids in words": (
        {"costs": "agent,task,bid / A,p,yes / A,q,maybe / B,p,conflict / B,q,yes", "agents": TWO, "maximize": True},
        {"ignore=bid": 0},
    ),
    "conflicts that name agents": (
        SCORES | {"agents": REVIEWERS, "tasks": "paper,conflicts / a,Ann / b, / c,Ann;Cy / d,"},
        {"forbidden=conflicts": 9, "ignore=conflicts": 15},
    ),
    "agents that name tasks": (
        SCORES | {"agents": beside(REVIEWERS, "wrote,a;c,,")},
        {"forbidden=wrote": 11, "allowed=wrote": 15, "ignore=wrote": 15},
    ),
    "agents named beside a matrix": (
        SCORES | {"costs": beside(SCORES["costs"], "must not go to,Ann,,Ann,"), "agents": REVIEWERS},
        {"forbidden=must not go to": 11, "ignore=must not go to": 15},
    ),
    "agents named before a matrix": (
        SCORES | {"costs": beside(SCORES["costs"], "not with,Ann,Cy,Ann,Cy", 0), "agents": REVIEWERS},
        {"forbidden=not with": 11, "ignore=not with": 15},
    ),
    "the present host": (
        {"tasks": beside(VMS, "now on,h1,h2,h3,h1"), "agents": HOSTS},
        {"forbidden=now on": 2, "allowed=now on": 3, "pinned=now on": 3, "ignore=now on": 1},
    ),
    "a header that the agents have too": (
        {"tasks": beside(VMS, "host,h1,h2,h3,h1"), "agents": HOSTS},
        {"forbidden=tasks:host": 2, "allowed=tasks:host": 3, "pinned=tasks:host": 3, "ignore=tasks:host": 1},
    ),
    "an unwanted agent": (
        {"costs": beside(FORM, "Least wanted choice,Chess,Drama,Drama,Drama"), "agents": SEATS},
        {"forbidden=Least wanted choice": 5, "ignore=Least wanted choice": 5},
    ),
    "choices in other words": (
        {"tasks": FORM.replace("choice 1,choice 2", "A,B"), "agents": SEATS},
        {"choice=A choice=B": 5, "forbidden=A forbidden=B": None, "ignore=A ignore=B": 0},
    ),
    "a misspelt group": (CHORES | {"tasks": "task,apart / mow,web / dig,wbe / sow, / rake,"}, {"--accept apart": 4}),
    "NA beside other groups": (
        CHORES | {"tasks": "task,apart / mow,NA / dig,NA / sow,EMEA / rake,EMEA"},
        {"ignore=na": 9, "--accept na": 11},
    ),
    "only noughts for groups": (
        CHORES | {"tasks": "task,apart / mow,0 / dig,0 / sow, / rake,"},
        {"ignore=0": 4, "--accept 0": 6},
    ),
    "a limit on some tasks": (
        {"costs": RANKS, "agents": "club,size,max seniors / Art,3,1 / Chess,3,1 / Drama,3,9"},
        {"ignore=size": 10, "capacity=size ignore=max seniors": 6},
    ),
    "a row like the capacities": (
        {"costs": RANKS + " / Zahl,2,2,2", "agents": SEATS},
        {"ignore=Zahl": 7, "--accept Zahl": 9},
    ),
    "a task like a header": (
        {"costs": beside(DEPOTS, "zip,5,6,7"), "agents": LIMITS},
        {"ignore=zip": 14, "--accept zip": 19},
    ),
    "a total that is no sum": (
        {"costs": RANKS + " / Gesamt,6,10,15", "agents": SEATS},
        {"ignore=Gesamt": 7, "--accept Gesamt": 15},
    ),
    "a sum that is no total": (
        {"costs": RANKS + " / Yhteensä,6,10,14", "agents": SEATS},
        {"ignore=Yhteensä": 7, "--accept Yhteensä": 15},
    ),
    "a count beside the choices": (
        {"costs": beside(FORM, "pupils,2,1,1,1"), "agents": SEATS},
        {"weight=pupils": 6, "ignore=pupils": 5},
    ),
    "a second resource beside a plain capacity": (
        {
            "costs": PAIRS,
            "tasks": "task,weight,pallets / p,1,3 / q,1,3",
            "agents": beside(TWO, "pallets,4,4"),
        },
        {"weight=weight weight=pallets": 7, "ignore=tasks:pallets": 3, "ignore=agents:pallets": 3},
    ),
    "copies in other words": (
        {"tasks": beside(CUTS, "Stück,4,2"), "agents": BARS},
        {"ignore=Stück": 1},
    ),
    "copies of agents": (
        {"tasks": CUTS, "agents": beside(BARS, "in store,4,2")},
        {"ignore=in store": 1},
    ),
    "a skill that both sides have": (
        {"tasks": beside(CUTS, "wood,oak,ash"), "agents": beside(BARS, "kind,ash,oak")},
        {"ignore=wood": 1},
    ),
    "a least load in other words": (
        {"costs": PAIRS, "agents": beside(TWO, "Mindestzahl,0,2")},
        {"ignore=Mindestzahl": 3},
    ),
    "a fixed cost in other words": (
        {"costs": PAIRS, "agents": beside(TWO, "Fixkosten,150,100")},
        {"ignore=Fixkosten": 3},
    ),
    "a group in other words": (
        {"costs": beside(RANKS, "Geschwister,Lee,Lee,,,"), "agents": SEATS},
        {"together=Geschwister": 8, "apart=Geschwister": 7, "ignore=Geschwister": 7},
    ),
    "a margin in other words": (
        {"costs": RANKS + " / Mindestzahl,1,1,1", "agents": SEATS},
        {"ignore=Mindestzahl": 7, "--accept Mindestzahl": 8},
    ),
    "demands in other words beside their total": (
        {"costs": beside(DEPOTS, "supply,30,20,15") + " / Bedarf,12,14,10,15,51"},
        {"ignore=Bedarf": 14, "--accept Bedarf": 14},
    ),
    "a slip in a name": ({"costs": PAIRS.replace("B,p", "B,p."), "agents": TWO}, {"--accept tasks": 8}),
    "nothing chosen": ({"costs": FORM + " / p5,,", "agents": SEATS}, {"--accept choice 1": None}),
}
UPRIGHT = {  # these depend on the way up
    "times as costs": ({"costs": DEPOTS, "minimize_peak_load": True}, {"--accept costs": 2}),
    "a square matrix": ({"costs": "5,2 / 3,4", "agents": "2 / 0"}, {"--rows agents": 7, "--rows tasks": 8}),
    "ranks or a header": (
        {"costs": "Ada,1,2,3 / Ben,2,1,3", "agents": "id,capacity / 1,1 / 2,1 / 3,1"},
        {"--names both": 1, "--names column": 2},
    ),
    "pairs or a matrix": (
        {"costs": "1,1,5 / 1,2,3 / 2,1,1 / 2,3,9 / 3,2,4", "agents": "1,2 / 2,2 / 3,2"},
        {"--rows tasks": 7, "agent=1 task=2": 13, "agent=2 task=1": 8},
    ),
    "a name or a header": ({"tasks": "kid / Al / Bo", "agents": SEATS}, {"task=kid": 0, "--accept kid": 0}),
    "a title or a task": ({"costs": "Ada / Ben,4,2,3 / Cy,2,3,5", "agents": "1 / 1 / 1"}, {"ignore=Ada": 4}),
    "a title or a header": ({"tasks": "Stand,Mai / " + CUTS, "agents": BARS}, {"ignore=Stand": 1}),
    "a note or a task": ({"tasks": CUTS + " /  / table top", "agents": BARS}, {"ignore=table top": 1}),
    "a column without a header": (
        SCORES | {"agents": "Ann,4,a / Bo,2,b / Cy,2,b"},
        {"forbidden=agents:3": 13, "allowed=agents:3": None, "ignore=agents:3": 15},
    ),
}


def asked(reader):
    """The options of all answers, as the message spells them."""
    with pytest.raises(InputError, match=r"questions? open") as refusal:
        reader()
    lines = [line for line in str(refusal.value).splitlines() if line.startswith("    ")]
    return [shlex.split(line.rpartition(", use ")[2]) for line in lines]


def answered(given, words):
    """The keywords of `read`, with these options added."""
    given, words = dict(given), iter(words)
    given["column"] = {role: list(texts_of(headers)) for role, headers in given.get("column", {}).items()}
    for option in words:
        if option in ("--maximize", "--minimize"):
            given["maximize"] = option == "--maximize"
        elif option == "--column":
            role, _, header = next(words).partition("=")
            given["column"].setdefault(role, []).append(header)
        else:
            given[option[2:].replace("-", "_")] = next(words)
    return given


def settled(reader, given):
    """An answer may leave or raise a question on another column, which is then left out."""
    try:
        return reader(given)
    except InputError:
        ignoring = [words for words in asked(lambda: reader(given)) if words[-1].startswith("ignore=")]
        return reader(answered(given, ignoring[-1]))


def optima(reader, given):
    """For each answer, the optimum that following it gives."""
    return {
        " ".join(word for word in words if word != "--column").lower(): brute_force(
            written_out(settled(reader, answered(given, words)))
        )
        for words in asked(lambda: reader(given))
    }


@pytest.mark.parametrize(
    ("case", "form"), [*itertools.product(ASKED, FORMS), *itertools.product(UPRIGHT, ("as it stands", "workbook"))]
)
def test_each_answer_gives_the_optimum_of_what_it_says(tmp_path, case, form):
    given, expected = (ASKED | UPRIGHT)[case]
    found = optima(lambda given: read_as(form, tmp_path, given), given)
    assert found == {answer.lower(): best for answer, best in expected.items()}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("capacity", "count"), [("capacity", "count"), ("max pupils", "Anzahl"), ("seats", "pupils")])
def test_a_longitude_is_no_weight(tmp_path, form, capacity, count):
    given = {"costs": KM, "tasks": SCHOOLS.replace("count", count), "agents": HALLS.replace("capacity", capacity)}
    assert ["--column", f"weight={count}"] in [words[:2] for words in asked(lambda: read_as(form, tmp_path, given))]
    assert brute_force(read_as(form, tmp_path, given | {"column": {"weight": count}})) == 24


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("groups", "best"),
    [("0,0,1,1", 11), ("N,N,S,S", 11), ("NA,NA,EU,EU", 11), ("no,no,yes,yes", 9), ("-,-,web,web", 9)],
)
def test_a_group_may_have_a_name_like_nothing(tmp_path, form, groups, best):
    tasks = beside("task / mow / dig / sow / rake", f"apart,{groups}")
    assert brute_force(read_as(form, tmp_path, CHORES | {"tasks": tasks})) == best


@pytest.mark.parametrize("name", ["0", "N", "NA"])
def test_a_pinned_agent_may_have_a_name_like_nothing(tmp_path, name):
    given = {
        "costs": f"agent,task,cost / A,p,1 / A,q,2 / {name},p,5 / {name},q,9",
        "agents": TWO.replace("B", name),
        "tasks": f"task,pinned / p,{name} / q,",
    }
    assert brute_force(read_as(FORMS[0], tmp_path, given)) == 7


def test_the_only_numbers_are_the_weights_unless_nothing_would_fit(tmp_path):
    given = {"costs": RANKS, "agents": SEATS, "tasks": beside(PUPILS, "Gewicht,2,1,1,1,1")}
    assert "taken as the weight" in assumptions_of(read_as(FORMS[0], tmp_path, given))[0]
    given["tasks"] = beside(PUPILS, "Matrikel,704,712,753,721,790")
    assert optima(lambda given: read_as(FORMS[0], tmp_path, given), given)["ignore=matrikel"] == 7


@pytest.mark.parametrize("column", ["Telefon,5550123,5550188", "year,2,2"])
def test_numbers_that_identify_are_no_capacities_unasked(tmp_path, column):
    given, title = {"costs": PAIRS, "agents": beside("agent / A / B", column)}, column.partition(",")[0]
    with pytest.raises(InputError, match=r"(?s)has no capacities.*--column capacity=HEADER.*--save"):
        read_as(FORMS[0], tmp_path, given)
    assert brute_force(read_as(FORMS[0], tmp_path, given | {"column": {"capacity": title}})) == 3


@pytest.mark.parametrize("form", FORMS)
def test_numbers_under_an_unknown_header_stop_even_a_complete_problem(tmp_path, form):
    given = {"costs": beside(beside(PAIRS, "weight,1,1,1,1"), "Zuschlag,9,0,2,0"), "agents": TWO}
    assert optima(lambda given: read_as(form, tmp_path, given), given) == {"ignore=zuschlag": 3}


@pytest.mark.parametrize("form", FORMS)
def test_a_margin_that_could_be_a_name_gives_no_capacities_unasked(tmp_path, form):
    given = {"costs": RANKS + " / Stock,2,2,2"}
    assert ["--column", "capacity=Stock"] in asked(lambda: read_as(form, tmp_path, given))
    assert brute_force(read_as(form, tmp_path, given | {"column": {"capacity": "Stock"}})) == 7


def test_a_column_of_words_among_the_tasks_is_not_lost_unasked(tmp_path):
    given = {"costs": beside(DEPOTS, "c5,5 kg,6 kg,7 kg"), "agents": LIMITS}
    assert optima(lambda given: read_as(FORMS[0], tmp_path, given), given) == {"ignore=c5": 14}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "column",
    [
        "Mobil,5550123,5550188,5550101,5550177,5550142",
        "Baujahr,2019,2021,2019,1998,2004",
        "Student number,4711,5233,4902,5120,4688",
        "Room no.,2,1,2,1,1",
    ],
)
def test_numbers_that_identify_are_no_weights(tmp_path, form, column):
    problem = read_as(form, tmp_path, {"costs": RANKS, "agents": SEATS, "tasks": beside(PUPILS, column)})
    assert brute_force(problem) == 7
    assert repr(column.partition(",")[0]) in assumptions_of(problem)[0]


def test_numbers_beside_agents_identify_them_only_under_a_header_that_says_so(tmp_path):
    def reader(title):
        return read_as(FORMS[0], tmp_path, {"costs": RANKS, "agents": beside(SEATS, f"{title},104711,105233,104902")})

    assert brute_force(reader("Project number")) == 7
    for title in ("Fixkosten", "Number of pupils"):
        with pytest.raises(InputError, match=f"'{title}': it has numbers that could matter"):
            reader(title)


@pytest.mark.parametrize("form", FORMS)
def test_a_packing_may_have_article_numbers_but_years_of_agents_are_asked_about(tmp_path, form):
    given = {"tasks": beside(CUTS, "sku,100234,100777"), "agents": beside(BARS, "cut in,2019,2021")}
    assert optima(lambda given: read_as(form, tmp_path, given), given) == {"ignore=cut in": 1}


def test_long_numbers_that_would_fit_are_not_left_out_unasked(tmp_path):
    given = {"costs": PAIRS, "tasks": "task,Bytes / p,612345 / q,598761", "agents": TWO.replace("2", "1000000")}
    assert optima(lambda given: read_as(FORMS[0], tmp_path, given), given) == {"weight=bytes": 7, "ignore=bytes": 3}


@pytest.mark.parametrize("form", FORMS)
def test_choosing_the_capacity_settles_a_limit_that_has_nothing_to_count(tmp_path, form):
    clubs = "club,size,max seniors / Art,3,1 / Chess,3,1 / Drama,3,9"
    given = {"costs": RANKS, "agents": clubs, "column": {"capacity": "size"}}
    problem = read_as(form, tmp_path, given)
    assert brute_force(problem) == 6
    assert any(sentence.startswith("left out") and "'max seniors'" in sentence for sentence in assumptions_of(problem))
    seniors = {"costs": beside(RANKS, "year,4,4,1,2,1")}
    assert asked(lambda: read_as(form, tmp_path, given | seniors)) == [["--column", "ignore=max seniors"]]
    far = {"agents": clubs.replace("seniors", "km")}
    assert asked(lambda: read_as(form, tmp_path, given | far)) == [["--column", "ignore=max km"]]


@pytest.mark.parametrize("form", FORMS)
def test_a_column_that_names_tasks_is_asked_about(tmp_path, form):
    given = CHORES | {"tasks": "task,buddy / mow,sow / dig, / sow, / rake,"}
    assert list(optima(lambda given: read_as(form, tmp_path, given), given).values()) == [7, 4, 4]


def test_a_task_may_be_pinned_to_several_agents(tmp_path):
    tasks = "paper,agents per task,pinned / a,2,Bo; Cy / b,1, / c,1, / d,1,"
    assert brute_force(read_as(FORMS[0], tmp_path, SCORES | {"agents": REVIEWERS, "tasks": tasks})) == 14


def test_a_name_in_a_column_of_conflicts_may_be_misspelt(tmp_path):
    given = SCORES | {"agents": REVIEWERS, "tasks": "paper,forbidden / a,Ann / b, / c,Anne / d,"}
    given["column"] = {"forbidden": "forbidden"}
    assert optima(lambda given: read_as(FORMS[0], tmp_path, given), given) == {"--accept forbidden": 13}


def test_each_placeholder_that_attracts_is_asked_about(tmp_path):
    given = {"costs": "name,Art,Chess,Drama / Ada,-1,2,1 / Ben,1,-1,-1 / Cy,-1,1,2 / Di,-1,-999,-1", "agents": SEATS}
    assert {words[1] for words in asked(lambda: read_as(FORMS[0], tmp_path, given))} == {"-1", "-999"}
    assert {words[1] for words in asked(lambda: read_as(FORMS[0], tmp_path, given | {"forbidden": -999}))} == {"-1"}
    problem = read_as(FORMS[0], tmp_path, given | {"forbidden": -1})
    assert brute_force(problem) == -996
    assert "-999, in 1 cell, counts as it stands" in assumptions_of(problem)[0]


@pytest.mark.parametrize(
    ("low", "high", "maximize", "questioned"), [("-1", "-500", False, {"-1"}), ("999", "99999", True, {"999", "99999"})]
)
def test_one_placeholder_does_not_hide_another(tmp_path, low, high, maximize, questioned):
    given = {"costs": DEPOTS.replace("9", low).replace("8", high), "agents": LIMITS, "maximize": maximize}
    assert {words[1] for words in asked(lambda: read_as(FORMS[0], tmp_path, given))} == questioned


@pytest.mark.parametrize(("value", "maximize"), [("9999", False), ("-1", True)])
def test_a_placeholder_that_repels_is_no_question(tmp_path, value, maximize):
    problem = read_as(FORMS[0], tmp_path, {"costs": DEPOTS.replace("9", value), "agents": LIMITS, "maximize": maximize})
    assert f"--forbidden {value}" in assumptions_of(problem)[0]


def test_resources_are_not_paired_by_order_unasked(tmp_path):
    given = {"tasks": "vm,cpu weight,ram weight / a,2,8", "agents": "host,Kerne,Speicher / x,2,8 / y,1,1"}
    assert optima(lambda given: read_as(FORMS[0], tmp_path, given), given) == {"--accept agents": 0}


@pytest.mark.parametrize("header", ["student,First choice,Second choice", "student,email", "student"])
def test_a_header_alone_lists_no_tasks(tmp_path, header):
    with pytest.raises(InputError, match="has a header but no rows"):
        read_as(FORMS[0], tmp_path, {"tasks": header, "agents": SEATS})


def book(folder, sheets, **options):
    rows = {title: [list(map(typed, row)) for row in cells(text)] for title, text in sheets.items()}
    return read(workbook(folder / "b.xlsx", rows), **options)


@pytest.mark.parametrize(
    ("sheet", "expected"),
    [
        (RANKS.replace("2", "0").replace("3", "0"), {"ignore=more": 7}),
        ("who,where / p1,Art / p2,Chess", {"ignore=more": 7}),
        ("Lehrer,Anzahl / Kay,1 / Lee,2", {"ignore=more": 7}),
        ("away / p1 / p2", {"ignore=more": 7}),
        ("away,until / p1,May / p2,June", {"ignore=more": 7}),
        ("Budget,500", {"ignore=more": 7}),
        ("Anzahl,5 / Satz,12", {"ignore=more": 7}),
        ("objective,Maximise", {"--maximize": 13, "ignore=more": 7}),
        ("club,open / Art,no / Chess,yes / Drama,yes", {"ignore=more": 7}),
        (RANKS.replace(",3", ",1"), {"ignore=more": 7}),
        (beside(PUPILS, "town,Ely,Rye"), {"ignore=more": 7}),
    ],
)
def test_a_sheet_that_could_matter_is_asked_about(tmp_path, sheet, expected):
    sheets = {"Costs": RANKS, "Agents": beside(SEATS, "Lehrer,Kay,Kay,Lee"), "More": sheet}
    assert optima(lambda given: book(tmp_path, sheets, **given), {}) == expected


@pytest.mark.parametrize("sheet", ["Made in March", beside(PUPILS, "email,a@x,b@x,c@x,d@x,e@x")])
def test_a_sheet_that_only_describes_is_left_out(tmp_path, sheet):
    problem = book(tmp_path, {"Costs": RANKS, "Agents": SEATS, "More": sheet})
    assert assumptions_of(problem) == ("left out the sheet 'More' of b.xlsx, for want of a role",)


def test_a_sheet_under_an_unknown_word_may_hold_scores(tmp_path):
    sheets = {"Punkte": RANKS, "Agents": SEATS}
    assert optima(lambda given: book(tmp_path, sheets, **given), {}) == {"--maximize": 13, "--minimize": 7}
    assert brute_force(book(tmp_path, sheets, column={"cost": "Punkte"})) == 7
    assert brute_force(book(tmp_path, {"Tabelle1": RANKS, "Agents": SEATS})) == 7


def test_a_sheet_of_tasks_may_name_agents_under_any_header(tmp_path):
    sheets = {"Costs": RANKS, "Agents": SEATS, "Tasks": beside(PUPILS, "befangen,,,,Chess,")}
    assert optima(lambda given: book(tmp_path, sheets, **given), {}) == {
        "forbidden=befangen": 9,
        "allowed=befangen": 7,
        "pinned=befangen": 7,
        "ignore=befangen": 7,
    }


def test_costs_beside_demands_may_be_on_a_sheet_of_any_title(tmp_path):
    sheets = {"Deliveries": DEPOTS + " / demand,1,1,1,1", "Depots": LIMITS}
    assert brute_force(book(tmp_path, sheets)) == 14


def test_sheets_are_not_taken_by_their_order_unasked(tmp_path):
    sheets = {"A": "7,2,3 / 4,5,9", "B": "1,1,1 / 2,2,2", "C": "1 / 4"}
    assert optima(lambda given: book(tmp_path, sheets, **given), {}) == {"cost=a weight=b capacity=c": 12}


def test_of_several_sheets_named_for_a_role_only_the_plain_one_gets_it(tmp_path):
    assert brute_force(book(tmp_path, {"Cost notes": "Made in March", "Costs": RANKS, "Agents": SEATS})) == 7
    sheets = {"Distances": RANKS.replace("1", "4"), "Costs": RANKS, "Agents": SEATS}
    assert optima(lambda given: book(tmp_path, sheets, **given), {}) == {"ignore=distances": 7}
    with pytest.raises(InputError, match=r"--column ROLE=SHEET.*--save"):
        book(tmp_path, {"Old costs": RANKS, "New costs": RANKS, "Agents": SEATS})


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "column",
    ["E-mail,a@x,b@x,c@x,d@x", "Zeit,1/5/26 9:00,1/5/26 9:01", "room,101,102", "room,B1,B2", "programme,Law,Maths"],
)
@pytest.mark.parametrize(
    ("given", "key", "best"),
    [
        ({"costs": FORM, "agents": SEATS}, "costs", 5),
        ({"costs": FORM, "agents": SEATS}, "agents", 5),
        ({"costs": RANKS, "agents": SEATS}, "agents", 7),
        ({"costs": RANKS, "agents": SEATS}, "costs", 7),
        ({"costs": RANKS, "agents": SEATS, "tasks": PUPILS}, "tasks", 7),
        ({"costs": beside(PAIRS, "weight,1,1,1,1"), "agents": TWO}, "costs", 3),
    ],
)
def test_a_column_that_only_describes_gets_one_remark(tmp_path, form, column, given, key, best):
    title, *values = column.split(",")
    problem = read_as(form, tmp_path, given | {key: beside(given[key], ",".join([title, *values * 3]))})
    assert brute_force(problem) == best
    [sentence] = assumptions_of(problem)
    assert sentence.startswith("left out")
    assert not any(private in sentence for private in (str(tmp_path), *values))


def test_all_questions_come_in_one_message_and_inspect_shows_them(tmp_path, capsys):
    pairs = put(tmp_path / "p.csv", "agent,task,score,banned\nA,p,9999,no\nA,q,2,yes\nB,p,5,no\nB,q,-1,no\n")
    words = ["inspect", str(pairs), "--agents", str(put(tmp_path / "a.csv", "agent,capacity,budget\nA,2,5\nB,2,5\n"))]
    assert main([*words, "--json"]) == 2
    out, err = capsys.readouterr()
    found = json.loads(out)
    assert err.count("parcolony: error") == 1
    assert "4 questions" in err
    assert {"agent", "task", "cost", "capacity"} == {entry["role"] for entry in found["roles"]}
    answers = [word for question in found["questions"] for word in question["answers"][-1]["options"]]
    assert main([*words, *answers]) == 0


@pytest.mark.parametrize("costs", [PAIRS, "agent,p,q / A,1,2 / B,5,9"])
@pytest.mark.parametrize("weight", ["demand", "quantity"])
def test_a_cost_is_not_multiplied_by_a_demand_and_the_problem_says_so(tmp_path, costs, weight):
    problem = read_as(FORMS[0], tmp_path, {"costs": costs, "agents": TWO, "tasks": f"task,{weight} / p,2 / q,1"})
    assert "not multiplied" in assumptions_of(problem)[0]


@pytest.mark.parametrize("name", ["[1] Al", "(new) Al", "(anonymous)"])
def test_a_first_name_in_brackets_is_no_row_of_units(tmp_path, name):
    assert read_as(FORMS[0], tmp_path, {"costs": FORM.replace("p1", name), "agents": SEATS}).tasks[0] == name


def test_choices_without_a_name_are_no_row_of_units(tmp_path):
    with pytest.raises(InputError, match=r"row 2.*the task is missing"):
        read_as(FORMS[0], tmp_path, {"costs": FORM.replace("p1", ""), "agents": SEATS})


def test_a_comment_between_the_rows_is_no_task(tmp_path):
    given = {"costs": FORM.replace(" / p3", " / # late answers / p3"), "agents": SEATS}
    assert read_as(FORMS[0], tmp_path, given).tasks == ("p1", "p2", "p3", "p4")


def test_the_user_may_name_the_column_of_tasks_beside_a_timestamp(tmp_path):
    form = "Timestamp,Matricule,Art,Chess,Drama / 9:00,70411,1,2,3 / 9:00,70412,1,3,2"
    given = {"costs": form, "agents": SEATS, "column": {"task": "Matricule"}}
    assert read_as(FORMS[0], tmp_path, given).tasks == ("70411", "70412")


def instance(folder, **more):
    return put(folder / "p.json", json.dumps({"cost": [[1, 2, 3], [4, 5, 6]], "capacity": 2} | more))


@pytest.mark.parametrize(
    "more",
    [
        {"sense": "max"},
        {"quotas": [{"max": 1}]},
        {"max_swaps": 0},
        {"num_tasks": 4},
        {"name": {"a": 1}},
        {"dates": [3, 1, 2]},
    ],
    ids=str,
)
def test_an_unknown_key_is_a_question(tmp_path, more):
    path, [key] = instance(tmp_path, **more), more
    assert optima(lambda given: read(path, **given), {}) == {f"ignore={key}": 9}
    assert assumptions_of(read(path, column={"ignore": key})) == (f"left out the key {key!r} of p.json, as asked",)


@pytest.mark.parametrize(
    "more",
    [
        {"Name": "a", "_comment": "b"},
        {"n_jobs": 3, "numAgents": 2, "m": 2},
        {"limits": []},
        {"instance_name": "a", "created": "May"},
    ],
)
def test_a_key_that_only_describes_is_no_question(tmp_path, more):
    assert brute_force(read(instance(tmp_path, **more))) == 9


def test_the_largest_float_may_forbid_a_pair(tmp_path):
    path = instance(tmp_path, cost=[[1, 2, 3], [1.7976931348623157e308, 9, 9]])
    with pytest.raises(InputError, match="give it to --forbidden"):
        read(path)
    assert brute_force(read(path, forbidden="1.7976931348623157E+308")) == 12
    given = {"costs": "1,2,3 / 1.7976931348623157E+308,9,9", "agents": "2 / 2", "forbidden": 1.7976931348623157e308}
    assert brute_force(read_as(FORMS[0], tmp_path, given)) == 12


def test_json_is_no_table(tmp_path):
    with pytest.raises(InputError, match="holds JSON, which is no table"):
        read(tasks=put(tmp_path / "t.json", '{"a.py": 4.5, "b.py": 3}'), agents=INSTANCES / "recipes" / "machines.csv")
