"""The time-to-target plot: the share of some runs that have reached a value, against time."""

from collections.abc import Iterable

from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter, PercentFormatter

from parcolony.model.errors import InputError
from parcolony.model.result import Result, reaches
from parcolony.report.charts.axes import given_or_new
from parcolony.report.charts.curves import colour_by_run, curves_of, draw_steps, name_for, show_legend

SOONEST = 1e-4  # seconds; a logarithmic axis has no zero
MARGIN = 1.3


def plot_time_to_target(
    results: Iterable[Result], target: float, ax: Axes | None = None, *, label: str | None = None
) -> Axes:
    """Plot the share of the runs that had an objective at least as good as the target, against time.

    Runs that never reached it count too, so the curve then stays below 100%. It ends where the longest run does.

    Parameters
    ----------
    results
        Runs of one problem, usually with different seeds.
    target
        An objective.
    ax
        The axes to draw on. By default, those of a new figure. Curves on the same axes are overlaid.
    label
        The name of these runs in the legend.
    """
    if not (runs := list(results)):
        raise InputError("a time-to-target plot needs at least one result")
    ax = given_or_new(ax)
    times = sorted(max(time, SOONEST) for run in runs if (time := _seconds_to(run, target)) is not None)
    end = max(SOONEST, *times, *(run.seconds for run in runs))
    steps = [(SOONEST / MARGIN**2, 0.0), *((time, done / len(runs)) for done, time in enumerate(times, 1))]
    name = f"{name_for(ax, label, runs[0].method)} ({len(times)} of {len(runs)})"
    draw_steps(ax, steps, end, name, alpha=0.85)

    curves = curves_of(ax)
    first = min(curve.steps[1][0] if len(curve.steps) > 1 else curve.end for curve in curves)
    last = max(curve.end for curve in curves)
    ax.set(xscale="log", xlim=(min(first / MARGIN, last / 10), last * MARGIN), ylim=(-0.04, 1.04))
    ax.set(xlabel="seconds", ylabel="runs at the target")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if last < 1000 * first else (1,)))
    ax.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(True, alpha=0.25)
    show_legend(ax, colour_by_run(ax))
    return ax


def _seconds_to(result: Result, target: float) -> float | None:
    good = (past for past in result.history if reaches(past.objective, target, result.is_maximum))
    return next((past.seconds for past in good), None)
