"""Each colony's own best objective against iterations."""

import os
from collections.abc import Sequence

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator

from parcolony.cluster.checkpoint.reader import read_colony_progress, read_state
from parcolony.model.result import improvements
from parcolony.model.state import RunState
from parcolony.report.charts.axes import given_or_new, say_empty
from parcolony.report.charts.curves import (
    Steps,
    colour_by_run,
    draw_steps,
    frame_curves,
    name_for,
    runs_on,
    show_legend,
)
from parcolony.report.wording import objective_title

MOST_IN_LEGEND = 8  # more colonies get a colour scale


def plot_colonies(checkpoint: str | os.PathLike[str], ax: Axes | None = None, *, label: str | None = None) -> Axes:
    """Plot the best feasible objective of each rank's colony against iterations.

    Parameters
    ----------
    checkpoint
        The run's checkpoint file. The run may still be going on.
    ax
        The axes to draw on. By default, those of a new figure. Runs that are drawn on the same axes are overlaid.
    label
        The run's name in the legend.
    """
    return draw_colonies(read_state(checkpoint), read_colony_progress(checkpoint), given_or_new(ax), label)


def draw_colonies(state: RunState, histories: Sequence[Steps], ax: Axes, label: str | None = None) -> Axes:
    if not any(lines := _own_finds(state, histories)):
        return say_empty(ax, "No colony has found a feasible plan of its own.")
    run, few = name_for(ax, label, f"{state.settings.method}, seed {state.settings.seed}"), len(lines) <= MOST_IN_LEGEND
    scale = ScalarMappable(Normalize(0, len(lines) - 1), colormaps["viridis"])
    for rank, steps in enumerate(lines):
        colour = f"C{rank}" if few else scale.cmap(rank / (len(lines) - 1))
        draw_steps(ax, steps, state.iterations, run, color=colour, linewidth=1.2, alpha=0.85, label=f"rank {rank}")
    frame_curves(ax)
    ax.set(xlabel="iterations", ylabel=_measure(state))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if label is not None or len(runs_on(ax)) > 1:
        show_legend(ax, colour_by_run(ax))
    elif few:
        show_legend(ax, ax.get_legend_handles_labels()[0])
    else:
        ax.figure.colorbar(scale, ax=ax, label="rank", pad=0.015, ticks=MaxNLocator(integer=True))
    return ax


def _measure(state: RunState) -> str:
    """Under ranked goals the colonies are those of the latest attempt, which has an objective of its own."""
    if state.ranking is None:
        return objective_title(state.problem.goals[0])
    attempt = state.ranking.attempt
    if attempt.objective is None or attempt.tie_price is not None:
        return f"objective of the latest attempt at {state.problem.goals[attempt.goal]}"
    return f"{attempt.objective} in the latest attempt"


def _own_finds(state: RunState, histories: Sequence[Steps]) -> list[Steps]:
    """In the user's units. A colony that takes over a plan of the tree, the set-up or the user has not found it."""
    scale = state.instance().scale
    given = {past.objective for past in improvements(state.history) if past.found_by not in (None, "ants")}
    lines = ([(iteration, float(scale.to_objective(cost))) for iteration, cost in steps] for steps in histories)
    if state.ranking is not None and state.ranking.attempt.goal:  # The history is that of the first goal.
        return list(lines)
    return [[step for step in steps if step[1] not in given] for steps in lines]
