"""The report: one HTML file that needs nothing else, and runs no script."""

from collections.abc import Callable, Sequence
from functools import partial

from matplotlib.axes import Axes

from parcolony.model.names import counted
from parcolony.model.result import Result, first_sentences
from parcolony.model.state import RunState
from parcolony.report.charts.colonies import draw_colonies
from parcolony.report.charts.curves import Steps
from parcolony.report.charts.loads import plot_loads
from parcolony.report.charts.pheromone import draw_pheromone
from parcolony.report.charts.progress import plot_progress
from parcolony.report.html import chart, document, sentences, table, text
from parcolony.report.planner_tables import costs_of_tasks, worth_of_capacity
from parcolony.report.roster import Duty, resource_titles, roster, task_names
from parcolony.report.run_facts import run_facts
from parcolony.report.wording import ASSUMPTIONS, MISSING, facts, overloaded_title, proof_facts

MOST_OPEN_TASKS = 40  # an agent with more has them folded away
MOST_AGENTS = 1000  # a table of more is no longer read, so it shows only the fullest
FULLEST_AGENTS = 100
MOST_TASKS = 50_000  # names on one page; a browser labours with many more
MOST_SENTENCES = 20


def report_page(title: str, result: Result, state: RunState | None = None, trails: Sequence[Steps] = ()) -> str:
    """The page of a result. A checkpoint's state and its colonies' trails add what a result does not hold."""
    duties, headline = roster(result), facts(result) + proof_facts(result, state.outlook if state else None)
    headline += [] if result.run is None else run_facts(result.run)
    parts = [f"<h1>{text(title)}</h1>", f"<p>{_size(result)}</p>", "<dl>"]
    parts += [*(f"<dt>{label}</dt><dd>{text(value)}</dd>" for label, value in headline), "</dl>"]
    parts += sentences(ASSUMPTIONS, result.assumptions)
    parts += sentences("What does not fit", first_sentences(result.explanation, MOST_SENTENCES))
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
        parts += [f"<h2>{listing.title}</h2>", f"<p>{listing.remark}</p>"]
        parts.append(table(listing.headings, listing.rows, listing.of_names))
    return document(title, "report", parts)


def _chart(title: str, draw: Callable[[Axes], Axes], remark: str = "") -> str:
    return f"<h2>{title}</h2>{remark}{chart(title, draw)}"


def _size(result: Result) -> str:
    plan = result.assignment or result.least_overloaded or result.tasks
    sizes = {"agent": len(result.capacity[0]), "task": len(plan or ()), "resource": len(result.capacity)}
    return ", ".join(counted(count, noun) for noun, count in sizes.items() if count)


def _assignment(result: Result, duties: list[Duty]) -> list[str]:
    """The table, and what a large one leaves out."""
    agents, remarks = len(result.capacity[0]), []
    if agents > MOST_AGENTS:
        idle = sum(not duty.tasks for duty in duties)
        remarks.append(f"These are the {FULLEST_AGENTS} fullest of {agents:,} agents; {idle:,} have no task.")
        duties = sorted(duties[:agents], key=lambda duty: -duty.fullness)[:FULLEST_AGENTS] + duties[agents:]
    if not (by_name := sum(len(duty.tasks) for duty in duties) <= MOST_TASKS):
        remarks.append("There are too many tasks to name them all.")
    listed = _table(result, duties, None if by_name else MOST_TASKS // len(duties))
    return [f"<p>{' '.join(remarks)} The result as .csv or .json has everything.</p>", listed] if remarks else [listed]


def _table(result: Result, duties: list[Duty], most_names: int | None) -> str:
    titles = resource_titles(result)
    headings = "".join(f'<th class="number">{text(title)} / capacity</th>' for title in titles)
    rows = []
    for duty in duties:
        loads = list(map(str, duty.loads)) or [MISSING] * len(titles)
        cells = "".join(f'<td class="number">{load}</td>' for load in loads)
        opening = '<tr class="over">' if duty.broken else "<tr>"
        rows.append(f"{opening}<th>{text(duty.agent)}</th>{cells}<td>{_tasks(result, duty, most_names)}</td></tr>\n")
    head = f"<thead><tr><th>Agent</th>{headings}<th>Tasks</th></tr></thead>"
    return f'<div class="scroll"><table>{head}<tbody>\n{"".join(rows)}</tbody></table></div>'


def _tasks(result: Result, duty: Duty, most_names: int | None) -> str:
    named = task_names(result, duty._replace(tasks=duty.tasks[:most_names]))
    tasks = " ".join(f'<span class="task">{text(name)}</span>' for name in named)
    if len(named) < len(duty.tasks):
        tasks += f" and {len(duty.tasks) - len(named):,} more"
    if len(duty.tasks) > MOST_OPEN_TASKS:
        return f"<details><summary>{counted(len(duty.tasks), 'task')}</summary>{tasks}</details>"
    return tasks or MISSING
