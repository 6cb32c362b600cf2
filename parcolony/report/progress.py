"""What the user sees during a run: a line for each improvement, and a sign of life in between."""

import sys
from typing import TYPE_CHECKING

from parcolony.model.names import counted
from parcolony.model.problem import Problem, rules_of, size_in_words
from parcolony.model.result import Progress, is_maximised
from parcolony.model.settings import Settings
from parcolony.model.state import Limits
from parcolony.report.terminal import open_terminal
from parcolony.report.wording import duration, number, percent, proof_left, proof_progress
from parcolony.run.observer import Observer

if TYPE_CHECKING:
    from parcolony.report.live import StatusLine

ROW = "{:>10}  {:>10}  {:>14}  {:>14}  {:>9}  {}"
BOUND_PAUSE = 1.0  # seconds between lines for a bound that creeps up at every iteration
# A log's heartbeat slows as the run ages, so that a week of it stays short.
FIRST_HEARTBEAT, SLOWEST_HEARTBEAT, HEARTBEAT_SHARE = 30.0, 600.0, 0.1


class Display(Observer):
    """Prints plain lines. Given a status line, it keeps that below them in place of a heartbeat."""

    def __init__(self, status_line: "StatusLine | None" = None) -> None:
        self._status_line = status_line
        self._limits = Limits()
        self._shown = self._latest = Progress(seconds=0, iterations=0, objective=None, bound=None)

    def started(self, problem: Problem, settings: Settings, limits: Limits, ranks: int, progress: Progress) -> None:
        self._limits, self._shown, self._latest = limits, progress, progress
        size = size_in_words(problem)
        search = f"{settings.method} ants on {counted(ranks, 'rank')}, seed {settings.seed}"
        if self._status_line:
            self._status_line.open()
        aim = "Maximising" if is_maximised(problem.goals[0], problem.maximize) else "Minimising"
        if "goals" in rules_of(problem).stated():
            aim += f" {problem.goals[0]}" + "".join(f", then {goal}" for goal in problem.goals[1:])
            aim += "," * (len(problem.goals) > 1)
        self._print(f"{aim} over {size}: {search}, {_until(limits)}")
        self._print(ROW.format("seconds", "iteration", "objective", "bound", "gap", ""))
        if progress.iterations or progress.objective is not None:
            self._row(progress, "resumed" if progress.iterations else "start")
        if self._status_line:
            self._status_line.show(progress, limits)

    def progressed(self, progress: Progress, improved: bool) -> None:
        self._latest = progress
        silence = progress.seconds - self._shown.seconds
        heartbeat = min(max(FIRST_HEARTBEAT, HEARTBEAT_SHARE * progress.seconds), SLOWEST_HEARTBEAT)
        later = _later_values(progress)
        if progress.objective != self._shown.objective or later != _later_values(self._shown):
            self._row(progress, later)
        elif progress.bound != self._shown.bound and silence >= BOUND_PAUSE:
            self._row(progress, "bound")
        elif silence >= heartbeat and not self._status_line:
            limit = self._limits.time_limit
            left = "" if limit is None else f"{duration(max(limit - progress.seconds, 0))} left"
            self._row(progress, ", ".join(filter(None, (left, proof_progress(progress) or "searching"))))
        if self._status_line:
            self._status_line.show(progress, self._limits)

    def closed(self) -> None:
        if self._latest.bound != self._shown.bound:
            self._row(self._latest, "bound")
        if self._limits.prove and self._latest.gap != 0 and (left := proof_left(self._latest.proof)):
            self._print(f"Still {left}")
        if self._status_line:
            self._status_line.close()

    def _row(self, progress: Progress, remark: str) -> None:
        self._shown = progress
        values = number(progress.objective), number(progress.bound), percent(progress.gap)
        self._print(ROW.format(f"{progress.seconds:.2f}", progress.iterations, *values, remark))

    def _print(self, line: str) -> None:
        try:
            sys.stderr.write(line.rstrip() + "\n")
            sys.stderr.flush()
        except OSError:
            pass  # a full disk or a closed pipe under the log is no reason to lose the run


def open_display() -> Observer:
    """The display for standard error: live on a terminal, and free of control codes anywhere else."""
    terminal = open_terminal()
    if terminal is None:
        return Display()
    from parcolony.report.live import StatusLine

    return Display(StatusLine(terminal))


def _later_values(progress: Progress) -> str:
    return ", ".join(f"{goal.name} {number(goal.value)}" for goal in progress.later_goals if goal.value is not None)


def _until(limits: Limits) -> str:
    ends = [
        *(["the proof is done"] if limits.prove else []),
        *([] if limits.time_limit is None else [duration(limits.time_limit)]),
        *([] if limits.iterations is None else [counted(limits.iterations, "iteration")]),
        *([] if limits.target is None else [f"an objective of {number(limits.target)}"]),
        *([] if limits.gap is None else [f"a gap of {100 * limits.gap:g}%"]),
    ]
    return f"until {' or '.join(ends) or 'stopped'}"
