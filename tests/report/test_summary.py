import pytest

from parcolony.report.summary import summary
from parcolony.report.wording import duration, number, percent
from tests.report.results import AWKWARD_NAMES, feasible, overloaded, without_plan


def lines(result):
    return [" ".join(line.split()) for line in summary(result).splitlines()]


def test_a_small_plan_is_listed_by_name_with_its_loads():
    shown = lines(feasible())
    assert shown[1:4] == ["Objective 12.5 (minimised)", "Lower bound 10", "Gap 20.0000%"]
    assert shown[-4:] == ["Ana 0.3 / 0.3 cook", "Bo 4 / 8 wash, shop", "Cy 0 / 0 0 tasks", "(unassigned) - paint"]


def test_a_large_plan_is_left_out():
    result = feasible(agents=None, tasks=None, assignment=list(range(80)), load=[[1] * 80], capacity=[[2] * 80])
    assert len(lines(result)) == 6


def test_the_least_overloaded_plan_is_marked_and_has_no_objective():
    shown = lines(overloaded())
    assert "agent 'Bo' is overloaded by 2" in shown
    assert "Bo 10 / 8 OVER wash, paint, shop" in shown
    assert any("NOT feasible" in line for line in shown)
    assert not any(line.startswith("Objective") for line in shown)


def test_a_large_overloaded_plan_shows_only_the_overloaded_agents():
    shown = lines(overloaded(agents=None, load=[[1] * 79 + [3]], capacity=[[2] * 80]))
    assert shown[-2:] == ["agent 79 3 / 2 OVER 0 tasks", "... and 79 more; 1 agent overloaded in all"]


def test_a_result_without_a_plan_gives_its_explanation_alone():
    shown = lines(without_plan())
    assert (shown[0], shown[-1]) == ("Status infeasible (proved)", "agent 'Bo' is overloaded by 2")


def test_names_cannot_drive_the_terminal():
    text = summary(overloaded(agents=AWKWARD_NAMES, resources=("\x1b[2J",), explanation=("\x9b1m\r",)))
    assert text.replace("\n", "").isprintable()
    assert r"_東京 \x1b[31m\x00" in text


@pytest.mark.parametrize(
    ("form", "value", "text"),
    [
        (number, 0.1 + 0.2, "0.3"),
        (number, 123456789012.345, "123456789012.345"),
        (number, 2.0**53, "9007199254740992"),
        (percent, 1e-9, "<0.0001%"),
        (duration, 119.7, "2 min 00 s"),
        (duration, 90_060, "25 h 01 min"),
    ],
)
def test_figures_read_as_people_write_them(form, value, text):
    assert form(value) == text


def test_what_was_assumed_stands_between_the_headline_and_the_plan():
    shown = summary(feasible(assumptions=("No \x1b[31mroom.", "No e-mail.")))
    assert "seed 7\n\nLeft out or assumed:\n- No \\x1b[31mroom.\n- No e-mail.\n\nAgent" in shown
    assert "assumed" not in summary(feasible())
    assert "88 more assumptions" in summary(feasible(assumptions=tuple(map(str, range(100)))))
