"""The report: one HTML file that needs nothing else, and runs no script."""

from collections.abc import Callable, Sequence
from functools import partial

from matplotlib.axes import Axes

from parcolony.model.result import Result
from parcolony.model.state import RunState
from parcolony.report.charts.colonies import draw_colonies
from parcolony.report.charts.curves import Steps
from parcolony.report.charts.loads import plot_loads
from parcolony.report.charts.pheromone import draw_pheromone
from parcolony.report.charts.progress import plot_progress
from parcolony.report.html import chart, document, sentences, table, text
from parcolony.report.nouns import explanation, noun, plural, so_many
from parcolony.report.planner_tables import limit_listing, tasks_listing, worth_of_capacity
from parcolony.report.roster import Duty, duty_headings, resource_titles, roster, task_names
from parcolony.report.rule_words import Listing, moves_listing
from parcolony.report.run_facts import run_facts
from parcolony.report.verdict import goals_listing, outline, verdict
from parcolony.report.wording import ASSUMPTIONS, MISSING, facts, overloaded_title, proof_facts

MOST_OPEN_TASKS = 40  # an agent with more has them folded away
MOST_AGENTS = 1000  # a table of more is no longer read, so it shows only the fullest
FULLEST_AGENTS = 100
MOST_TASKS = 50_000  # names on one page; a browser labours with many more
MOST_SENTENCES = 20
MOST_MOVES = 5000
MOST_LIMITS, MOST_LIMIT_ROWS = 100, 200
MOST_OPEN_ROWS = 25  # a limit with more has them folded away


def report_page(title: str, result: Result, state: RunState | None = None, trails: Sequence[Steps] = ()) -> str:
    """The plan comes first, and the search last. A checkpoint's state and trails add what a result does not hold."""
    title = result.wording.title or title
    parts = [f"<h1>{text(title)}</h1>", f'<p class="verdict {result.status}">{text(verdict(result))}</p>']
    parts += [f'<p class="outline">{text(" ".join(outline(result)) or _size(result))}</p>']
    if goals := goals_listing(result):
        parts += [f'<div class="goals">{_listed(goals)}</div>', *_remark(goals)]
    parts += sentences("What does not fit", explanation(result, MOST_SENTENCES))
    parts += sentences(ASSUMPTIONS, result.assumptions)
    if duties := roster(result):
        parts += _plan(result, duties)
    return document(title, "report", [*parts, *_search(result, state, trails)])


def _plan(result: Result, duties: list[Duty]) -> list[str]:
    warning = "" if result.feasible else f'<p class="warning">{overloaded_title(result)}</p>'
    parts = _section(moves_listing(result, MOST_MOVES) if result.feasible else None)
    parts += [f"<h2>{'By ' + noun(result, 'agent') if result.feasible else 'Least overloaded plan'}</h2>", warning]
    parts += [*_assignment(result, duties), *_section(tasks_listing(result)), *_limits(result)]
    parts.append(_chart("h2", "Load against capacity", partial(plot_loads, result), warning))
    return parts + _section(worth_of_capacity(result))


def _limits(result: Result) -> list[str]:
    parts = ["<h2>Limits</h2>"] if result.limits else []
    for limit in result.limits[:MOST_LIMITS]:
        listing = limit_listing(result, limit, MOST_LIMIT_ROWS)
        rows = _listed(listing) if len(limit.total) > 1 else ""
        if len(listing.rows) > MOST_OPEN_ROWS:
            rows = f"<details><summary>{len(listing.rows):,} groups</summary>{rows}</details>"
        parts += [f"<h3>{text(listing.title)}</h3>", *_remark(listing), rows]
    if (rest := len(result.limits) - MOST_LIMITS) > 0:
        parts.append(f"<p>The result as .xlsx or .json has {rest:,} more.</p>")
    return parts


def _search(result: Result, state: RunState | None, trails: Sequence[Steps]) -> list[str]:
    headline = [("Size", _size(result)), *facts(result), *proof_facts(result, state.whole_outlook if state else None)]
    headline += [] if result.run is None else run_facts(result.run)
    parts = ["<h2>The search</h2>", "<dl>", *(f"<dt>{label}</dt><dd>{text(value)}</dd>" for label, value in headline)]
    parts += ["</dl>", _chart("h3", "Objective and bound", partial(plot_progress, result))]
    if state is not None:
        parts.append(_chart("h3", "Each colony's best", partial(draw_colonies, state, trails)))
        parts.append(_chart("h3", "Long-term pheromone", partial(draw_pheromone, state)))
    return parts


def _section(listing: Listing | None) -> list[str]:
    return [] if listing is None else [f"<h2>{text(listing.title)}</h2>", *_remark(listing), _listed(listing)]


def _remark(listing: Listing) -> list[str]:
    return [f"<p>{text(listing.remark)}</p>"] if listing.remark else []


def _listed(listing: Listing) -> str:
    return table(listing.headings, listing.rows, listing.of_names)


def _chart(tag: str, title: str, draw: Callable[[Axes], Axes], remark: str = "") -> str:
    return f"<{tag}>{title}</{tag}>{remark}{chart(title, draw)}"


def _size(result: Result) -> str:
    plan, resources = result.assignment or result.least_overloaded or result.tasks, len(result.capacity)
    sizes = {"agent": len(result.capacity[0]), "task": len(plan or ())}
    counts = [so_many(result, kind, count) for kind, count in sizes.items() if count]
    return ", ".join(counts + [f"{resources:,} resources"] * (resources > 1))


def _assignment(result: Result, duties: list[Duty]) -> list[str]:
    """The table, and what a large one leaves out."""
    agents, remarks = len(result.capacity[0]), []
    if agents > MOST_AGENTS:
        idle = sum(not duty.tasks for duty in duties)
        remarks.append(f"These are the {FULLEST_AGENTS} fullest of {so_many(result, 'agent', agents)};")
        remarks.append(f"{idle:,} have no {noun(result, 'task')}.")
        duties = sorted(duties[:agents], key=lambda duty: -duty.fullness)[:FULLEST_AGENTS] + duties[agents:]
    if not (by_name := sum(len(duty.tasks) for duty in duties) <= MOST_TASKS):
        remarks.append(f"There are too many {plural(result, 'task')} to name them all.")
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
        carried = "".join(f"<td>{text(cell)}</td>" for cell in duty.carried)
        rows.append(
            f"{opening}<th>{text(duty.agent)}</th>{carried}{cells}<td>{_tasks(result, duty, most_names)}</td></tr>\n"
        )
    of_agents, of_tasks = duty_headings(result)
    headings = "".join(f"<th>{text(title)}</th>" for title in of_agents) + headings
    head = f"<thead><tr>{headings}<th>{text(of_tasks)}</th></tr></thead>"
    return f'<div class="scroll"><table class="roster">{head}<tbody>\n{"".join(rows)}</tbody></table></div>'


def _tasks(result: Result, duty: Duty, most_names: int | None) -> str:
    named = task_names(result, duty._replace(tasks=duty.tasks[:most_names]))
    tasks = " ".join(f'<span class="task">{text(name)}</span>' for name in named)
    if len(named) < len(duty.tasks):
        tasks += f" and {len(duty.tasks) - len(named):,} more"
    if len(duty.tasks) > MOST_OPEN_TASKS:
        return f"<details><summary>{so_many(result, 'task', len(duty.tasks))}</summary>{tasks}</details>"
    return tasks or MISSING
