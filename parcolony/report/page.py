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

from parcolony.model.names import counted
from parcolony.model.result import Result, first_sentences
from parcolony.model.state import RunState
from parcolony.report.charts.axes import SIZE, Steps
from parcolony.report.charts.colonies import draw_colonies
from parcolony.report.charts.loads import plot_loads
from parcolony.report.charts.pheromone import draw_pheromone
from parcolony.report.charts.progress import plot_progress
from parcolony.report.planner_tables import Listing, costs_of_tasks, worth_of_capacity
from parcolony.report.roster import Duty, resource_titles, roster, task_names
from parcolony.report.wording import ASSUMPTIONS, MISSING, facts, overloaded_title, printable, proof_facts
from parcolony.version import __version__

POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
MOST_OPEN_TASKS = 40  # an agent with more has them folded away
MOST_AGENTS = 1000  # a table of more is no longer read, so it shows only the fullest
FULLEST_AGENTS = 100
MOST_TASKS = 50_000  # names on one page; a browser labours with many more
MOST_SENTENCES = 20
RESOLUTION = 200  # dots an inch of the one part that is an image, the pheromone matrix


def report_page(title: str, result: Result, state: RunState | None = None, trails: Sequence[Steps] = ()) -> str:
    """The page of a result. A checkpoint's state and its colonies' trails add what a result does not hold."""
    duties = roster(result)
    parts = [f"<h1>{_text(title)}</h1>", f"<p>{_size(result)}</p>", "<dl>"]
    headline = facts(result) + proof_facts(result, state.outlook if state else None)
    parts += [*(f"<dt>{label}</dt><dd>{_text(value)}</dd>" for label, value in headline), "</dl>"]
    parts += _sentences(ASSUMPTIONS, result.assumptions)
    parts += _sentences("What does not fit", first_sentences(result.explanation, MOST_SENTENCES))
    warning = "" if result.feasible else f'<p class="warning">{overloaded_title(result)}</p>'
    parts.append(_chart("Objective and bound", partial(plot_progress, result)))
    if duties:
        parts.append(_chart("Load against capacity", partial(plot_loads, result), warning))
    if state is not None:
        parts.append(_chart("Each colony's best", partial(draw_colonies, state, trails)))
        parts.append(_chart("Long-term pheromone", partial(draw_pheromone, state)))
    if duties:
        parts += [f"<h2>{'Assignment' if result.feasible else 'Least overloaded plan'}</h2>", warning]
        parts += _assignment(result, duties)
    for listing in filter(None, (worth_of_capacity(result), costs_of_tasks(result))):
        parts += _listing(listing)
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


def _sentences(title: str, sentences: Sequence[str]) -> list[str]:
    items = [f"<li>{_text(sentence)}</li>" for sentence in sentences]
    return [f"<h2>{title}</h2><ul>", *items, "</ul>"] if items else []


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


def _listing(listing: Listing) -> list[str]:
    def row(tag: str, cells: Sequence[str]) -> str:
        styles = ["" if title in listing.of_names else ' class="number"' for title in listing.headings]
        return "".join(f"<{tag}{style}>{_text(cell)}</{tag}>" for style, cell in zip(styles, cells, strict=True))

    rows = "".join(f"<tr>{row('td', cells)}</tr>\n" for cells in listing.rows)
    table = f"<table><thead><tr>{row('th', listing.headings)}</tr></thead><tbody>\n{rows}</tbody></table>"
    return [f"<h2>{listing.title}</h2>", f"<p>{listing.remark}</p>", f'<div class="scroll">{table}</div>']


def _assignment(result: Result, duties: list[Duty]) -> list[str]:
    """The table, and what a large one leaves out."""
    agents, remarks = len(result.capacity[0]), []
    if agents > MOST_AGENTS:
        idle = sum(not duty.tasks for duty in duties)
        remarks.append(f"These are the {FULLEST_AGENTS} fullest of {agents:,} agents; {idle:,} have no task.")
        duties = sorted(duties[:agents], key=lambda duty: -duty.fullness)[:FULLEST_AGENTS] + duties[agents:]
    if not (by_name := sum(len(duty.tasks) for duty in duties) <= MOST_TASKS):
        remarks.append("There are too many tasks to name them all.")
    table = _table(result, duties, None if by_name else MOST_TASKS // len(duties))
    return [f"<p>{' '.join(remarks)} The result as .csv or .json has everything.</p>", table] if remarks else [table]


def _table(result: Result, duties: list[Duty], most_names: int | None) -> str:
    titles = resource_titles(result)
    headings = "".join(f'<th class="number">{_text(title)} / capacity</th>' for title in titles)
    rows = []
    for duty in duties:
        loads = list(map(str, duty.loads)) or [MISSING] * len(titles)
        cells = "".join(f'<td class="number">{load}</td>' for load in loads)
        opening = '<tr class="over">' if duty.broken else "<tr>"
        rows.append(f"{opening}<th>{_text(duty.agent)}</th>{cells}<td>{_tasks(result, duty, most_names)}</td></tr>\n")
    head = f"<thead><tr><th>Agent</th>{headings}<th>Tasks</th></tr></thead>"
    return f'<div class="scroll"><table>{head}<tbody>\n{"".join(rows)}</tbody></table></div>'


def _tasks(result: Result, duty: Duty, most_names: int | None) -> str:
    named = task_names(result, duty._replace(tasks=duty.tasks[:most_names]))
    tasks = " ".join(f'<span class="task">{_text(name)}</span>' for name in named)
    if len(named) < len(duty.tasks):
        tasks += f" and {len(duty.tasks) - len(named):,} more"
    if len(duty.tasks) > MOST_OPEN_TASKS:
        return f"<details><summary>{counted(len(duty.tasks), 'task')}</summary>{tasks}</details>"
    return tasks or MISSING
