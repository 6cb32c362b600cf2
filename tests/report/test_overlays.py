from dataclasses import replace

import pytest
from matplotlib.figure import Figure

from parcolony.plots import plot_progress, plot_time_to_target
from parcolony.report.charts.colonies import draw_colonies
from tests.report.results import feasible, moment, overloaded
from tests.stored_runs import made_up_state


@pytest.fixture
def ax():
    return Figure().subplots()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def run(*steps, seconds=10.0, **changes):
    return feasible(history=tuple(moment(*step) for step in steps), seconds=seconds, resumes=(), **changes)


def test_runs_on_the_same_axes_are_all_in_view_and_told_apart(ax):
    plot_progress(overloaded(), ax)
    plot_progress(run((5, 90, 50), (60, 80, 50), seconds=100.0), ax)
    plot_progress(run((1, 14, 9), (2, 12, 10)), ax, label="_$short")
    plot_progress(overloaded(), ax)
    assert (ax.axison, list(ax.texts)) == (True, [])
    assert ax.get_xlim()[1] > 100
    assert ax.get_ylim()[0] < 9 < 90 < ax.get_ylim()[1]
    assert [line.get_color() for line in ax.lines] == ["C0", "C0", "C1", "C1"]
    assert legend(ax) == ["1: guided, seed 7", "_$short", "objective", "lower bound"]


def test_each_plan_is_marked_by_its_finder(ax):
    history = replace(moment(1, 14), found_by="ants"), *(replace(moment(at, 12, at), found_by="tree") for at in (2, 3))
    marks = plot_progress(feasible(history=history), ax).collections
    assert {mark.get_label(): mark.get_offsets().tolist() for mark in marks} == {
        "found by: ants": [[1, 14]],
        "found by: tree": [[2, 12]],
    }


def test_a_colony_is_not_credited_with_its_copy_of_the_trees_plan(ax):
    state = made_up_state(5, history=[replace(moment(1, 7.3), found_by="tree")])
    (line,) = draw_colonies(state, [[(1, 68.0), (4, 0.0)]], ax).lines
    assert list(line.get_ydata()) == [14.1, 14.1]


@pytest.mark.parametrize("sign", [1, -1])
def test_time_to_target_counts_the_runs_that_never_reach_it(ax, sign):
    histories = [((1, 15), (4, 12)), ((2, 11),), ((1, 13),), ()]
    runs = [run(*((at, sign * value) for at, value in steps), maximize=sign < 0) for steps in histories]
    plot_time_to_target(runs, sign * 12, ax, label="all")
    plot_time_to_target(runs[2:], sign * 12, ax, label="poor")
    assert ax.lines[0].get_xydata()[1:].tolist() == [[2, 0.25], [4, 0.5], [10, 0.5]]
    assert legend(ax) == ["all (2 of 4)", "poor (0 of 2)"]
