"""Objective and bound against time."""

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from parcolony.model.result import Result, improvements
from parcolony.report.charts.axes import BLUE, GREY, ORANGE, given_or_new, say_empty
from parcolony.report.charts.curves import (
    Curve,
    colour_by_run,
    draw_steps,
    frame_curves,
    name_for,
    runs_on,
    show_legend,
)
from parcolony.report.wording import objective_title

MARKERS = {"start": "D", "set-up": "s", "ants": "o", "tree": "^"}


def plot_progress(result: Result, ax: Axes | None = None, *, label: str | None = None) -> Axes:
    """Plot the objective and the bound against time, with each resume and the finder of each plan marked.

    Parameters
    ----------
    result
        What `parcolony.solve` returned.
    ax
        The axes to draw on. By default, those of a new figure. Runs that are drawn on the same axes are overlaid.
    label
        The run's name in the legend. Runs with the same label have the same colour.
    """
    ax, found = given_or_new(ax), improvements(result.history)
    objectives = [(moment.seconds, moment.objective) for moment in found if moment.objective is not None]
    bounds = [(moment.seconds, moment.bound) for moment in result.history if moment.bound is not None]
    if not objectives and not bounds:
        return say_empty(ax, "The run has found neither an objective nor a bound.")
    run, bound = name_for(ax, label, f"{result.method}, seed {result.seed}"), "upper" if result.is_maximum else "lower"
    begun = next((moment.seconds for moment in result.history if moment.iterations), 0.0)
    draw_steps(ax, objectives, result.seconds, run, begun, color=BLUE, label="objective")
    draw_steps(ax, bounds, result.seconds, run, begun, color=ORANGE, linestyle="--", label=f"{bound} bound")
    for seconds in result.resumes:
        ax.axvline(seconds, color=GREY, linestyle=":", label="resumed")
    for finder, marker in MARKERS.items():
        if own := [step for step, moment in zip(objectives, found, strict=True) if moment.found_by == finder]:
            style = {"marker": marker, "label": f"found by: {finder}"}
            ax.scatter(*zip(*own, strict=True), s=22, facecolors="none", edgecolors=GREY, linewidths=0.8, **style)  # type: ignore[arg-type,misc]
    frame_curves(ax)
    ax.set(xlabel="seconds", ylabel=objective_title(result.goal))
    show_legend(ax, _entries(ax, by_run=label is not None or len(runs_on(ax)) > 1))
    return ax


def _entries(ax: Axes, *, by_run: bool) -> list[Artist]:
    """One for each kind of line or mark. Where colours stand for runs, the kinds are shown in grey."""
    kinds = {label: handle for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    if not by_run:
        return list(kinds.values())
    return colour_by_run(ax) + [
        Line2D([], [], color=GREY, linestyle=handle.get_linestyle(), label=label)
        if isinstance(handle, Curve)
        else handle
        for label, handle in kinds.items()
    ]
