"""Each agent's load against its capacity."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from parcolony.model.arrays import Flags, Floats
from parcolony.model.evaluation import tasks_by_agent
from parcolony.model.result import Result
from parcolony.report.charts.axes import BLUE, GREY, NAME_WIDTH, ORANGE, RED, given_or_new, name_ticks, say_empty
from parcolony.report.roster import loads_of, resource_titles
from parcolony.report.wording import counts_agents, names, shortened

COLOURS = (BLUE, ORANGE, "#2e8b57", "#7b5aa6", "#8c6d4f", "#17a2b8")  # red is kept for overloads
TALLEST = 300  # per cent; where a bar stops, also that of a load on no capacity
MOST_BARS = 250  # agents; beyond that a bar is thinner than its edge
MOST_NAMES = 80
FLAT_LETTERS = 90  # names lie flat while about this many letters hold them all

Legend = list[tuple[Artist, str]]


def plot_loads(result: Result, ax: Axes | None = None) -> Axes:
    """Plot each agent's load as a share of its capacity, with a bar for each resource.

    Least loads, overtime and unused agents are marked. Where the peak load is the objective, the share is of it.
    Beyond 250 agents, each resource is a curve instead, from the fullest agent to the emptiest.
    Where nothing feasible was found, it shows the least overloaded plan, and says so.

    Parameters
    ----------
    result
        What `parcolony.solve` returned.
    ax
        The axes to draw on. By default, those of a new figure.
    """
    ax = given_or_new(ax)
    if result.load is None:
        return say_empty(ax, "There is no plan.")
    loads = loads_of(result)
    load, capacity, least, soft = np.array(loads, float).transpose(2, 0, 1)
    broken = np.array([[entry.broken for entry in row] for row in loads])
    peak = result.goal == "peak_load"
    whole = np.full_like(load, load.max()) if peak else capacity
    share = _per_cent(load, whole)
    colours = [COLOURS[resource % len(COLOURS)] for resource in range(len(load))]
    titles = [shortened(title, NAME_WIDTH) for title in resource_titles(result)]
    legend: Legend = [(Patch(color=colour), title) for colour, title in zip(colours, titles, strict=True)]
    if load.shape[1] <= MOST_BARS:
        _draw_bars(ax, share, broken, colours, names("agent", result.agents, load.shape[1]))
        legend += _mark_rules(ax, _per_cent(least, whole), np.where(soft, share - 100, 0), _unused(result))
    else:
        _draw_curves(ax, share, broken, colours)
    if not result.feasible:
        legend.append((Patch(color=RED), "overloaded or short" if least.any() else "overloaded"))
        ax.set_title("NOT feasible", loc="left", color=RED)
    ax.axhline(100, color=GREY, linewidth=1)
    top = max(share.max(), _per_cent(least, whole).max(), 100)
    ax.set(ylim=(0, 1.05 * top), ylabel=f"load, % of {'the peak' if peak else 'capacity'}")
    if len(legend) > 1:
        box = ax.legend(*zip(*legend, strict=True), loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False)
        for text in box.get_texts():
            text.set(parse_math=False, usetex=False)
    return ax


def _per_cent(part: Floats, whole: Floats) -> Floats:
    return np.divide(100 * part, whole, out=np.where(part > 0, np.inf, 0), where=whole > 0).clip(max=TALLEST)


def _bars(resources: int, agents: int) -> tuple[Floats, float]:
    """The middle of each bar, resource × agent, and their width."""
    width = 0.8 / resources
    return np.arange(agents) - 0.4 + width * (np.arange(resources)[:, None] + 0.5), width


def _unused(result: Result) -> list[int]:
    """The agents without a task, where a rule turns on that."""
    if not counts_agents(result):
        return []
    used = tasks_by_agent(result.assignment or result.least_overloaded or [])
    return [agent for agent in range(len(result.capacity[0])) if agent not in used]


def _mark_rules(ax: Axes, least: Floats, overtime: Floats, unused: list[int]) -> Legend:
    places, width = _bars(*least.shape)
    legend: Legend = []
    if (paid := overtime > 0).any():
        bars = ax.bar(places[paid], overtime[paid], width, bottom=100, fill=False, hatch="////", linewidth=0)
        legend.append((bars[0], "overtime"))
    if (held := least > 0).any():
        lines = ax.hlines(least[held], places[held] - width / 2, places[held] + width / 2, color="black")
        legend.append((lines, "least load"))
    if unused:
        legend.append((ax.plot(unused, np.zeros(len(unused)), "x", color=GREY, clip_on=False)[0], "unused"))
    return legend


def _draw_bars(ax: Axes, share: Floats, broken: Flags, colours: list[str], labels: list[str]) -> None:
    agents, (places, width) = len(labels), _bars(*share.shape)
    for resource, colour in enumerate(colours):
        ax.bar(places[resource], share[resource], width, color=np.where(broken[resource], RED, colour))
    flat = agents * min(max(map(len, labels)), NAME_WIDTH) <= FLAT_LETTERS
    name_ticks(ax.xaxis, labels, MOST_NAMES, rotation=0 if flat else 90)
    ax.set_xlim(-0.7, agents - 0.3)


def _draw_curves(ax: Axes, share: Floats, broken: Flags, colours: list[str]) -> None:
    agents = share.shape[1]
    for shares, wrong, colour in zip(share, broken, colours, strict=True):
        order = np.argsort(-shares, kind="stable")
        ax.plot(np.arange(1, agents + 1), shares[order], color=colour, drawstyle="steps-mid", zorder=3)
        if len(places := np.flatnonzero(wrong := wrong[order])):
            span = np.arange(places[0], places[-1] + 1)
            dots = [0, len(span) - 1]  # since a few among thousands would not show as a line
            red = np.where(wrong[span], shares[order[span]], np.nan)
            ax.plot(span + 1, red, color=RED, marker="o", markersize=4, markevery=dots, zorder=4)
    ax.set(xlim=(-0.01 * agents, 1.01 * agents), xlabel=f"all {agents:,}, from the fullest to the emptiest")
    ax.grid(alpha=0.25)
