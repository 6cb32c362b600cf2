"""The few lines that end a run."""

from collections.abc import Sequence

from parcolony.model.result import Result, first_sentences
from parcolony.report.nouns import explanation, so_many
from parcolony.report.roster import Duty, duty_headings, resource_titles, roster, task_names
from parcolony.report.rule_words import limit_state, moves_listing
from parcolony.report.wording import ASSUMPTIONS, MISSING, facts, overloaded_title, printable, shortened

MOST_ROWS = 12  # a longer table would push the objective off a small screen
MOST_TASKS = 12  # names listed for one agent; beyond that a count says more
NAME_WIDTH = 32
TASKS_WIDTH = 70


def summary(result: Result, more: Sequence[tuple[str, str]] = ()) -> str:
    """The outcome in plain text: the headline, what was assumed, why nothing fits, limits, moves and a small plan."""
    lines = [printable(result.wording.title), ""] if result.wording.title else []
    lines += aligned([list(fact) for fact in (*facts(result), *more)])
    if result.assumptions:
        sentences = first_sentences(result.assumptions, MOST_ROWS, "assumptions")
        lines += ["", f"{ASSUMPTIONS}:", *(f"- {printable(sentence)}" for sentence in sentences)]
    if result.explanation:
        lines += ["", *map(printable, explanation(result, MOST_ROWS))]
    lines += _limits(result) + _moves(result)
    duties = roster(result)
    if duties and not result.feasible:
        shown = duties if len(duties) <= MOST_ROWS else [duty for duty in duties if duty.broken][:MOST_ROWS]
        lines += ["", overloaded_title(result), *_table(result, shown)]
        if hidden := len(duties) - len(shown):
            overloaded = so_many(result, "agent", sum(duty.broken for duty in duties))
            lines.append(
                f"... and {hidden:,} more; {overloaded} overloaded{' or short' if result.min_load else ''} in all"
            )
    elif 0 < len(duties) <= MOST_ROWS:
        lines += ["", *_table(result, duties)]
    return "\n".join(lines)


def _limits(result: Result) -> list[str]:
    shown = result.limits[:MOST_ROWS]
    rows = [[shortened(printable(limit.name), NAME_WIDTH), limit_state(limit)] for limit in shown]
    rest = [f"... and {len(result.limits) - len(shown):,} more"] * (len(shown) < len(result.limits))
    return ["", *aligned([["Limit", "Use"], *rows]), *rest] if rows else []


def _moves(result: Result) -> list[str]:
    if not result.feasible or (moves := moves_listing(result, MOST_ROWS)) is None:
        return []
    rows = [[shortened(cell, NAME_WIDTH) for cell in row] for row in (moves.headings, *moves.rows)]
    return ["", *aligned(rows), *filter(None, [moves.remark])]


def _table(result: Result, duties: list[Duty]) -> list[str]:
    titles = [shortened(title, NAME_WIDTH) for title in resource_titles(result)]
    of_agents, of_tasks = duty_headings(result)
    rows = [[*of_agents, *(f"{title} / capacity" for title in titles), of_tasks]]
    for duty in duties:
        loads = list(map(str, duty.loads)) or [MISSING] * len(titles)
        rows.append(
            [*(shortened(cell, NAME_WIDTH) for cell in (duty.agent, *duty.carried)), *loads, _tasks(result, duty)]
        )
    return aligned(rows)


def _tasks(result: Result, duty: Duty) -> str:
    count = so_many(result, "task", len(duty.tasks))
    if not 0 < len(duty.tasks) <= MOST_TASKS:
        return count
    columns = result.wording.task_columns.values()
    carried = (printable("; ".join(filter(None, (cells[task] for cells in columns)))) for task in duty.tasks)
    named = zip(task_names(result, duty), carried, strict=True)
    listed = ", ".join(f"{name} ({cells})" if cells else name for name, cells in named)
    return listed if len(listed) <= TASKS_WIDTH else f"{count}: {shortened(listed, TASKS_WIDTH)}"


def aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
