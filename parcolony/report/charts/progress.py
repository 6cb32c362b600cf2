"""Objective and bound against time."""

from matplotlib.axes import Axes

from parcolony.model.result import Result
from parcolony.report.charts.axes import BLUE, GREY, ORANGE, draw_steps, frame_steps, given_or_new, say_empty


def plot_progress(result: Result, ax: Axes | None = None) -> Axes:
    """Plot the objective and the bound against time, with each resume marked.

    Parameters
    ----------
    result
        What `parcolony.solve` returned.
    ax
        The axes to draw on. By default, those of a new figure.
    """
    ax = given_or_new(ax)
    objectives = [(moment.seconds, moment.objective) for moment in result.history if moment.objective is not None]
    bounds = [(moment.seconds, moment.bound) for moment in result.history if moment.bound is not None]
    if not objectives and not bounds:
        return say_empty(ax, "The run has found neither an objective nor a bound.")
    draw_steps(ax, objectives, result.seconds, color=BLUE, label="objective")
    draw_steps(ax, bounds, result.seconds, color=ORANGE, label="upper bound" if result.maximize else "lower bound")
    for index, seconds in enumerate(result.resumes):
        ax.axvline(seconds, color=GREY, linestyle=":", label=None if index else "resumed")
    frame_steps(ax, [objectives, bounds], result.seconds)
    ax.set(xlabel="seconds", ylabel="objective")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False)
    return ax
