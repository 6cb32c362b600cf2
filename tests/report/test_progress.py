import errno
import sys
from dataclasses import replace

from parcolony.model.problem import Problem
from parcolony.model.result import GoalResult
from parcolony.model.settings import make_settings
from parcolony.model.state import Limits
from parcolony.report.progress import open_display
from tests.report.results import moment


def shown(capsys, *moments, start=None):
    display, start = open_display(), start or moment(0, iterations=0)
    display.started(Problem([[1]], [[1]], [1]), make_settings({}), Limits(time_limit=100), 1, start)
    for progress in moments:
        display.progressed(progress, True)
    display.closed()
    output, errors = capsys.readouterr()
    assert not output
    return [" ".join(line.split()) for line in errors.splitlines()[2:]]


def test_each_better_objective_gets_a_line(capsys):
    assert shown(capsys, moment(0.01, 20, 10), moment(0.02, 20, 10), moment(0.03, 12.5, 10)) == [
        "0.01 1 20 10 50.0000%",
        "0.03 1 12.5 10 20.0000%",
    ]


def test_so_does_a_better_value_of_a_later_goal(capsys):
    goals = (
        GoalResult(name="moves", value=value, bound=bound, proved=False) for value, bound in [(7, 1), (7, 2), (5, 2)]
    )
    rows = shown(capsys, *(replace(moment(0.01, 20, 20), later_goals=(goal,)) for goal in goals))
    assert [row.partition("% ")[2] for row in rows] == ["moves 7", "moves 5"]


def test_a_creeping_bound_gets_a_line_a_second_and_one_at_the_end(capsys):
    rows = shown(capsys, *(moment(step / 8, 100, step) for step in range(20)))
    assert [row.split()[3] for row in rows] == ["0", "8", "16", "19"]


def test_a_quiet_run_has_a_heartbeat_with_the_time_left(capsys):
    rows = shown(capsys, *(moment(second, 20, 10) for second in range(70)))
    assert [row.partition("% ")[2] for row in rows[1:]] == ["70.0 s left, searching", "40.0 s left, searching"]


def test_a_resumed_run_shows_where_it_was(capsys):
    assert shown(capsys, start=moment(50, 20, 10, iterations=9)) == ["50.00 9 20 10 50.0000% resumed"]


def test_a_full_disk_under_the_log_does_not_end_the_run(capsys, monkeypatch):
    def refuse(text):
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr(sys.stderr, "write", refuse)
    assert shown(capsys, moment(1, 20, 10)) == []
