"""The few lines that end a run."""

from collections.abc import Sequence

from parcolony.model.names import counted
from parcolony.model.result import Result, first_sentences
from parcolony.report.roster import Duty, resource_titles, roster, task_names
from parcolony.report.wording import ASSUMPTIONS, MISSING, facts, overloaded_title, printable, shortened

MOST_ROWS = 12  # a longer table would push the objective off a small screen
MOST_TASKS = 12  # names listed for one agent; beyond that a count says more
NAME_WIDTH = 32
TASKS_WIDTH = 70


def summary(result: Result, more: Sequence[tuple[str, str]] = ()) -> str:
    """The outcome in plain text: the headline, what was assumed, why nothing fits if so, and the plan if small."""
    lines = _aligned([list(fact) for fact in (*facts(result), *more)])
    if result.assumptions:
        sentences = first_sentences(result.assumptions, MOST_ROWS, "assumptions")
        lines += ["", f"{ASSUMPTIONS}:", *(f"- {printable(sentence)}" for sentence in sentences)]
    if result.explanation:
        lines += ["", *map(printable, first_sentences(result.explanation, MOST_ROWS))]
    duties = roster(result)
    if duties and not result.feasible:
        shown = duties if len(duties) <= MOST_ROWS else [duty for duty in duties if duty.broken][:MOST_ROWS]
        lines += ["", overloaded_title(result), *_table(result, shown)]
        if hidden := len(duties) - len(shown):
            overloaded = counted(sum(duty.broken for duty in duties), "agent")
            lines.append(
                f"... and {hidden:,} more; {overloaded} overloaded{' or short' if result.min_load else ''} in all"
            )
    elif 0 < len(duties) <= MOST_ROWS:
        lines += ["", *_table(result, duties)]
    return "\n".join(lines)


def _table(result: Result, duties: list[Duty]) -> list[str]:
    titles = [shortened(title, NAME_WIDTH) for title in resource_titles(result)]
    rows = [["Agent", *(f"{title} / capacity" for title in titles), "Tasks"]]
    for duty in duties:
        loads = list(map(str, duty.loads)) or [MISSING] * len(titles)
        rows.append([shortened(duty.agent, NAME_WIDTH), *loads, _tasks(result, duty)])
    return _aligned(rows)


def _tasks(result: Result, duty: Duty) -> str:
    count = counted(len(duty.tasks), "task")
    if not 0 < len(duty.tasks) <= MOST_TASKS:
        return count
    listed = ", ".join(task_names(result, duty))
    return listed if len(listed) <= TASKS_WIDTH else f"{count}: {shortened(listed, TASKS_WIDTH)}"


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
