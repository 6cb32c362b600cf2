"""The long-term pheromone matrix."""

import os

import numpy as np
from matplotlib.axes import Axes

from parcolony.cluster.checkpoint.reader import read_state
from parcolony.model.offer import offer_of
from parcolony.model.pairs import first_of_least
from parcolony.model.state import RunState
from parcolony.report.charts.axes import given_or_new, name_ticks, say_empty
from parcolony.report.wording import UNASSIGNED, name_of, names

MOST_AGENT_NAMES, MOST_TASK_NAMES = 20, 50
MOST_PIXELS = 400  # each way


def plot_pheromone(checkpoint: str | os.PathLike[str], ax: Axes | None = None) -> Axes:
    """Plot the long-term pheromone of a run, with the tasks grouped by the agent that it favours.

    A settled run shows a clean staircase. Marks off it are pairs that good plans have also used.

    Parameters
    ----------
    checkpoint
        The run's checkpoint file. The run may still be going on.
    ax
        The axes to draw on. By default, those of a new figure.
    """
    return draw_pheromone(read_state(checkpoint), given_or_new(ax))


def draw_pheromone(state: RunState, ax: Axes) -> Axes:
    problem, pheromone = offer_of(state.solved()).problem, state.shared.long_term
    if not pheromone.size or pheromone.min() == pheromone.max():
        return say_empty(ax, "The long-term pheromone is still the same for all pairs.")
    instance = state.instance()
    pairs = instance.pairs
    pheromone = pheromone if pheromone.ndim == 1 else pheromone[pairs.task, pairs.agent]
    favoured = first_of_least(pairs, -pheromone)
    order = np.lexsort((-pheromone[favoured], pairs.agent[favoured]))

    # A pixel shows the strongest of its pairs.
    rows, columns = min(instance.agents, MOST_PIXELS), min(instance.tasks, MOST_PIXELS)
    picture = np.full((rows, columns), pheromone.min())
    row, column = np.arange(instance.agents) * rows // instance.agents, np.argsort(order) * columns // instance.tasks
    np.maximum.at(picture.ravel(), row[pairs.agent] * columns + column[pairs.task], pheromone)
    extent = -0.5, instance.tasks - 0.5, instance.agents - 0.5, -0.5
    ax.figure.colorbar(
        ax.imshow(picture, aspect="auto", cmap="Blues", extent=extent), ax=ax, label="pheromone", pad=0.015
    )
    agents = [*names("agent", problem.agents, problem.num_agents), UNASSIGNED][: instance.agents]
    name_ticks(ax.yaxis, agents, MOST_AGENT_NAMES)
    if instance.tasks <= MOST_TASK_NAMES:
        # A copy is named after its task, and merged tasks after the first of them.
        firsts, members = np.unique(instance.task_map.first, return_index=True)
        order = members[np.searchsorted(firsts, order, side="right") - 1]
        tasks = [name_of("task", problem.tasks, task) for task in order.tolist()]
        name_ticks(ax.xaxis, tasks, MOST_TASK_NAMES, rotation=90)
    ax.set_xlabel("tasks, grouped by the agent with most pheromone")
    return ax
