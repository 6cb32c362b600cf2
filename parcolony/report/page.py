"""The report: one HTML file that needs nothing else, and runs no script."""

import io
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from html import escape
from importlib.resources import files

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from parcolony.cluster.state import RunState
from parcolony.model.result import Result
from parcolony.report.charts.axes import SIZE, Steps
from parcolony.report.charts.colonies import draw_colonies
from parcolony.report.charts.loads import plot_loads
from parcolony.report.charts.pheromone import draw_pheromone
from parcolony.report.charts.progress import plot_progress
from parcolony.report.roster import Duty, load_text, resource_titles, roster
from parcolony.report.wording import MISSING, OVERLOADED_TITLE, counted, facts, printable
from parcolony.version import __version__

POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
MOST_OPEN_TASKS = 40  # an agent with more has them folded away
RESOLUTION = 200  # dots an inch of the one part that is an image, the pheromone matrix


def report_page(title: str, result: Result, state: RunState | None = None, trails: Sequence[Steps] = ()) -> str:
    """The page of a result. A checkpoint's state and its colonies' trails add what a result does not hold."""
    duties = roster(result)
    parts = [f"<h1>{_text(title)}</h1>", f"<p>{_size(result)}</p>", "<dl>"]
    parts += [*(f"<dt>{label}</dt><dd>{_text(value)}</dd>" for label, value in facts(result)), "</dl>"]
    if result.explanation:
        parts += [
            "<h2>What does not fit</h2><ul>",
            *(f"<li>{_text(line)}</li>" for line in result.explanation),
            "</ul>",
        ]
    warning = "" if result.feasible else f'<p class="warning">{OVERLOADED_TITLE}</p>'
    parts.append(_chart("Objective and bound", partial(plot_progress, result)))
    if duties:
        parts.append(_chart("Load against capacity", partial(plot_loads, result), warning))
    if state is not None:
        parts.append(_chart("Each colony's best", partial(draw_colonies, state, trails)))
        parts.append(_chart("Long-term pheromone", partial(draw_pheromone, state)))
    if duties:
        parts += [f"<h2>{'Assignment' if result.feasible else 'Least overloaded plan'}</h2>", warning]
        parts.append(_table(result, duties))
    body = "\n".join(parts)
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<title>{_text(title)}: parcolony report</title>
<style>
{files("parcolony.report").joinpath("page.css").read_text(encoding="utf-8")}</style>
</head>
<body>
{body}
<footer>Made by parcolony {__version__}</footer>
</body>
</html>
"""


def _text(text: str) -> str:
    return escape(printable(text))


def _size(result: Result) -> str:
    plan = result.assignment or result.least_overloaded or result.tasks
    sizes = {"agent": len(result.capacity[0]), "task": len(plan or ()), "resource": len(result.capacity)}
    return ", ".join(counted(count, noun) for noun, count in sizes.items() if count)


def _chart(title: str, draw: Callable[[Axes], Axes], remark: str = "") -> str:
    # Text stays text, so the browser finds fonts for any script. The salt keeps each plot's element ids its own.
    with style.context(["default", {"svg.fonttype": "none", "svg.hashsalt": title}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, svg = Figure(figsize=SIZE, layout="constrained"), io.StringIO()
        if not draw(figure.subplots()).axison:
            figure.set_figheight(0.6)
        figure.savefig(svg, format="svg", dpi=RESOLUTION, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    drawing = svg.getvalue().partition("<svg")[2]
    return f'<h2>{title}</h2>{remark}<figure><svg role="img" aria-label="{escape(title)}"{drawing}</figure>'


def _table(result: Result, duties: list[Duty]) -> str:
    titles = resource_titles(result)
    headings = "".join(f'<th class="number">{_text(title)} / capacity</th>' for title in titles)
    rows = []
    for duty in duties:
        loads = [load_text(*pair) for pair in duty.loads] or [MISSING] * len(titles)
        cells = "".join(f'<td class="number">{load}</td>' for load in loads)
        tasks = " ".join(f'<span class="task">{_text(task)}</span>' for task in duty.tasks)
        if len(duty.tasks) > MOST_OPEN_TASKS:
            tasks = f"<details><summary>{counted(len(duty.tasks), 'task')}</summary>{tasks}</details>"
        opening = '<tr class="over">' if duty.overloaded else "<tr>"
        rows.append(f"{opening}<th>{_text(duty.agent)}</th>{cells}<td>{tasks or MISSING}</td></tr>\n")
    head = f"<thead><tr><th>Agent</th>{headings}<th>Tasks</th></tr></thead>"
    return f'<div class="scroll"><table>{head}<tbody>\n{"".join(rows)}</tbody></table></div>'
