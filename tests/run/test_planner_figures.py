import csv
import itertools
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from scipy.optimize import linprog

import parcolony
from parcolony import InputError, Problem
from parcolony.cli.main import main
from parcolony.formats.json_instance import json_text
from parcolony.formats.results import SUFFIXES
from parcolony.model.offer import as_listed
from parcolony.model.standard import standardise
from parcolony.relaxation.linear.prices import capacity_prices
from parcolony.report.page import report_page
from parcolony.report.summary import summary
from parcolony.run.planner_figures import planner_figures
from tests.formats.files import put
from tests.report.results import result_for
from tests.runs import open_problem

NAMES = {"agents": ["=Ada", "<Bo>", "Cy"], "tasks": ["mow", "dig", "rake"]}
GARDEN = Problem([[1, 2.5, None], [4, 2.5, None], [9, 9, None]], None, [0, 2, 2], unassigned_cost=20, **NAMES)


def with_figures(problem, plan, prices=0.0):
    instance = standardise(problem)
    return result_for(
        problem, plan, **planner_figures(as_listed(problem, plan), instance, np.full(instance.capacity.shape, prices))
    )


def least_cost(cost, places, least):
    plans = itertools.product(range(len(places)), repeat=cost.shape[1])
    fitting = (plan for plan in plans if all(least <= plan.count(at) <= most for at, most in enumerate(places)))
    return min(cost[plan, range(len(plan))].sum() for plan in fitting)


@pytest.mark.parametrize(("sign", "least"), [(1, 0), (-1, 0), (1, 1)])
def test_with_equal_weights_the_worth_is_what_one_more_place_gains(sign, least):
    rng, places = np.random.default_rng(1), np.array([1, 2, 4])
    for _ in range(5):
        cost = rng.integers(1, 40, (3, 6)) * 0.25
        result = parcolony.solve(Problem(sign * cost, [5] * 6, 5 * places, maximize=sign < 0, min_load=5 * least))
        now = least_cost(cost, places, least)
        gains = [(now - least_cost(cost, places + more, least)) / 5 for more in np.eye(3, dtype=int)]
        full = np.array(result.load[0]) == 5 * places
        assert result.estimated_worth == [pytest.approx(np.where(full, gains, None).tolist())]


@pytest.mark.parametrize("rules", [{}, {"min_load": 0.5}], ids=["plain", "ruled"])
def test_the_worth_is_the_dual_of_highs_in_the_users_units(rules):
    base = open_problem()
    cost, weight, capacity = base.cost * 30, base.weight / 4, base.capacity / 4
    agents, tasks = cost.shape
    loads, once = np.kron(np.eye(agents), np.ones(tasks)) * weight.ravel(), np.tile(np.eye(tasks), agents)
    relaxed = linprog(cost.ravel(), loads, capacity, once, np.ones(tasks))
    problem = Problem(cost, weight, capacity, **rules)
    instance, plan = standardise(problem), relaxed.x.reshape(cost.shape).argmax(axis=0).tolist()
    figures = planner_figures(as_listed(problem, plan), instance, capacity_prices(instance))
    worth = np.array(figures["estimated_worth"][0], float)
    full = ~np.isnan(worth)
    assert full.sum() >= agents / 2
    assert worth[full] == pytest.approx(-relaxed.ineqlin.marginals[full], rel=0.01)


def test_a_least_load_gives_capacity_no_worth_and_the_peak_load_has_no_prices():
    assert with_figures(Problem([[1, 1], [5, 5]], None, [3, 1], min_load=1), [0, 1], -4).estimated_worth == [[None, 0]]
    peak = with_figures(Problem([[1, 1], [5, 5]], minimize_peak_load=True), [0, 1], 1)
    assert (peak.estimated_worth, peak.task_cost) == (None, None)


def test_each_task_has_its_cost_and_its_cheapest_agent_which_among_equals_is_its_own():
    result = with_figures(GARDEN, [1, 1, None])
    assert result.task_cost == [4, 2.5, 20]
    assert (result.cheapest_agent, result.cheapest_cost) == ([0, 1, None], [1, 2.5, None])
    assert with_figures(Problem([[1], [3], [2]], None, 1, maximize=True), [0]).cheapest_agent == [1]


@pytest.mark.parametrize(
    ("rules", "plan", "rows"),
    [
        ({}, [1, 1, None], [(4, "=Ada", 1), (2.5, "<Bo>", 2.5), (20, None, None)]),
        (
            {"agents_per_task": [2, 1, 1]},
            [[1, 2], [1], None],
            [(4, "=Ada", 1), (9, "=Ada", 1), (2.5, "<Bo>", 2.5), (20, None, None)],
        ),
    ],
)
def test_the_files_and_the_report_show_them_and_check_passes(tmp_path, rules, plan, rows):
    problem = Problem(GARDEN.cost, None, GARDEN.capacity, unassigned_cost=20, **NAMES, **rules)
    result = replace(with_figures(problem, plan), estimated_worth=[[None, 1.23456, None]])
    for suffix in SUFFIXES:
        parcolony.write_result(result, tmp_path / f"r{suffix}")
        assert main(["check", str(put(tmp_path / "p.json", json_text(problem))), str(tmp_path / f"r{suffix}")]) == 0
    assert parcolony.read_result(tmp_path / "r.json") == result

    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert [row[2:] for row in book["Assignment"].values] == [("cost", "cheapest_agent", "cheapest_cost"), *rows]
    assert [row[-1] for row in book["Loads"].values] == ["estimated_worth", None, 1.23456, None]
    table = list(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))
    assert sum(float(row["cost"]) for row in table) == result.objective
    assert (table[0]["cheapest_agent"], table[0]["agent_estimated_worth"]) == ("'=Ada", "1.23456")

    page = report_page("garden", result)
    assert '<td>&lt;Bo&gt;</td><td class="number">1.23</td>' in page
    assert page.index("<td>mow</td>") < page.index("<td>dig</td>")
    assert "estimates" in page


@pytest.mark.parametrize("change", [{"task_cost": [1]}, {"task_cost": [[1, 2], 2, 3]}, {"cheapest_agent": [0, 3, 0]}])
def test_a_file_whose_costs_do_not_fit_its_plan_is_refused(tmp_path, change):
    parcolony.write_result(replace(with_figures(GARDEN, [1, 1, None]), **change), tmp_path / "r.json")
    with pytest.raises(InputError):
        parcolony.read_result(tmp_path / "r.json")


@pytest.mark.parametrize(("rank_costs", "counts"), [(None, (2, 1, 0)), ((0, 5, 7), (2, 1, 0)), ((1, 1, 2), ())])
def test_the_summary_counts_the_choices_also_from_a_checkpoint(tmp_path, rank_costs, counts):
    form = "student,Choice 1,Choice 2,Choice 3\nAda,Art,Chess,Drama\nBo,Art,Drama,Chess\nCy,Chess,Art,Drama\n"
    clubs = put(tmp_path / "clubs.csv", "club,capacity\nArt,1\nChess,1\nDrama,1\n")
    problem = parcolony.read(tasks=put(tmp_path / "form.csv", form), agents=clubs, rank_costs=rank_costs)
    result = parcolony.solve(problem, checkpoint=tmp_path / "run.h5")
    assert result.choices == parcolony.read_result(tmp_path / "run.h5").choices == counts
    assert ("2 first, 1 second, 0 third" in summary(result)) == bool(counts)
    assert "1 first, 2 second, 3 third, 9 later" in summary(replace(result, choices=(1, 2, 3, 4, 5)))
