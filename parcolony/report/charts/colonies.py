"""Each colony's own best objective against iterations."""

import os
from collections.abc import Sequence

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator

from parcolony.cluster.checkpoint.reader import read_colony_progress, read_state
from parcolony.model.state import RunState
from parcolony.report.charts.axes import Steps, draw_steps, frame_steps, given_or_new, say_empty

MOST_IN_LEGEND = 8  # more colonies get a colour scale


def plot_colonies(checkpoint: str | os.PathLike[str], ax: Axes | None = None) -> Axes:
    """Plot the best feasible objective of each rank's colony against iterations.

    Parameters
    ----------
    checkpoint
        The run's checkpoint file. The run may still be going on.
    ax
        The axes to draw on. By default, those of a new figure.
    """
    return draw_colonies(read_state(checkpoint), read_colony_progress(checkpoint), given_or_new(ax))


def draw_colonies(state: RunState, histories: Sequence[Steps], ax: Axes) -> Axes:
    if not any(histories):
        return say_empty(ax, "No colony has found a feasible plan of its own.")
    instance, few = state.instance(), len(histories) <= MOST_IN_LEGEND
    scale = ScalarMappable(Normalize(0, len(histories) - 1), colormaps["viridis"])
    lines = [
        [(iteration, float(instance.scale.to_objective(cost))) for iteration, cost in history] for history in histories
    ]
    for rank, steps in enumerate(lines):
        colour = f"C{rank}" if few else scale.cmap(rank / (len(histories) - 1))
        draw_steps(ax, steps, state.iterations, color=colour, linewidth=1.2, alpha=0.85, label=f"rank {rank}")
    frame_steps(ax, lines, state.iterations)
    ax.set(xlabel="iterations", ylabel="objective")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if few:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    else:
        ax.figure.colorbar(scale, ax=ax, label="rank", pad=0.015, ticks=MaxNLocator(integer=True))
    return ax
