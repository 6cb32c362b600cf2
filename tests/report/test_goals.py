from dataclasses import replace

import pytest
from matplotlib.figure import Figure

from parcolony import GoalResult, InputError, Problem, read, write_result
from parcolony.plots import plot_progress, plot_time_to_target
from parcolony.report.page import report_page
from parcolony.report.study.figures import rows
from parcolony.report.study.groups import make_study
from parcolony.report.study.trials import read_trials
from parcolony.report.summary import summary
from tests.formats.test_limits_and_goals_in_files import INSTANCE, PLAN
from tests.report.results import feasible, moment, result_for

PROFITS = Problem([[1, 9], [9, 1]], capacity=2, maximize=True, goals=["agents_used", "cost"])


def with_profits(plan, **changes):
    result = result_for(PROFITS, plan, bound=1, **changes)
    goals = replace(result.goals[0], bound=1), result.goals[1]
    return replace(result, goals=goals, history=(moment(0.5, result.objective, 1),))


def test_the_summary_and_the_report_show_goals_limits_and_moves():
    goals = (
        GoalResult(name="moves", value=2, bound=2, proved=True),
        GoalResult(name="cost", value=17.5, bound=14, proved=False),
    )
    result = result_for(read(INSTANCE), PLAN, goals=goals)
    lines = [" ".join(line.split()) for line in summary(result).splitlines()]
    assert {"Goal 1 moves 2 (proved)", "Goal 2 cost 17.5 (lower bound 14)", "sow Di Cy"} <= set(lines)
    assert "limit 1 3 groups, 1 missed, pays 0.5" in lines
    page = report_page("garden", result).replace(' class="number"', "")
    assert "A better one may exist, but its total cost would be at most 3.5 (20%) lower." in page
    assert "<td>Number of moves</td><td>2</td><td>2</td><td>yes</td>" in page
    assert "It counts only these tasks: rake, sow." in page
    assert "<td>sow</td><td>Di</td><td>Cy</td>" in page
    assert "<td>Cy</td><td>2</td><td>1</td><td>0.5</td><td>over by 1</td>" in page


def test_a_count_is_minimised_although_the_costs_are_profits():
    result = with_profits([1, 0])
    assert "2 (agents_used, minimised)\nLower bound" in summary(result)
    assert "number of agents in use would be at most 1 lower" in report_page("x", result)
    ax = plot_progress(result, Figure().subplots())
    assert (ax.get_ylabel(), ax.lines[1].get_label()) == ("agents used", "lower bound")
    ax = plot_time_to_target([result], 1, Figure().subplots())
    assert "(0 of 1)" in ax.get_legend().get_texts()[0].get_text()


def test_a_study_takes_the_least_count_for_the_best(tmp_path):
    for seed, plan in enumerate([[1, 0], [0, 0]]):
        write_result(with_profits(plan, seed=seed), tmp_path / f"run-seed{seed}.json")
    study = make_study(*read_trials([tmp_path]), None)
    assert [(row["sense"], row["best"], row["worst"]) for row in rows(study)] == [("minimize", 1, 2)]
    assert study.subjects[0].title == "run (agents_used)"


@pytest.mark.parametrize("name", ["plan.json", "plan.csv"])
def test_a_stopped_run_does_not_replace_a_plan_that_is_better_by_the_goals(name, tmp_path):
    problem = Problem([[1, 9], [9, 2]], capacity=2, maximize=True, goals=["agents_used", "cost"])
    write_result(result_for(problem, [1, 1]), tmp_path / name)
    for plan, reason in (([1, 0], "its objective is 1"), ([0, 0], "its cost is 11")):
        with pytest.raises(InputError, match=reason):
            write_result(result_for(problem, plan, stop_reason="signal"), tmp_path / name)


def test_what_the_report_promises_is_rounded_to_the_safe_side():
    goals = (GoalResult(name="peak_share", value=0.875, bound=0.630859375, proved=False),)
    page = report_page("hosts", feasible(goals=goals))
    assert "at most 24.5 percentage points lower" in page
    assert ">63.085%<" in page
