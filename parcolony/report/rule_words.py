"""How goals, limits and moves read, in the summary and in the report."""

from typing import NamedTuple

import numpy as np

from parcolony.model.limit_result import LimitResult, room_in
from parcolony.model.names import counted
from parcolony.model.result import Move, Result
from parcolony.report.wording import UNASSIGNED, heading, number, printable


class Listing(NamedTuple):
    """A table of text."""

    title: str
    remark: str
    headings: list[str]
    of_names: list[str]  # the headings of the columns that are not numbers
    rows: list[list[str]]


def limit_state(limit: LimitResult) -> str:
    """Such as "20 groups, 12 at their max", or for a single group its total."""
    above, below = room_in(limit)
    missed = int(np.count_nonzero(np.minimum(above, below) < 0))
    how = "MISSED" if limit.penalty is None else "missed"
    if len(limit.total) == 1:
        (row,) = limit.rows()
        ends = [f"at {side} {number(end)}" for side, end in (("least", row.min), ("most", row.max)) if end is not None]
        words = [f"total {number(row.total)}", *ends, *[f"{how} by {number(row.missed)}"] * missed]
    else:
        counts = {how: missed, "at their max": np.sum(below == 0), "at their min": np.sum((above == 0) & (below > 0))}
        states = [f"{count:,} {state}" for state, count in counts.items() if count]
        words = [counted(len(limit.total), "group"), *(states or ["all with room to spare"])]
    return ", ".join(words + [f"pays {number(limit.paid)}"] * bool(limit.paid))


def moves_listing(result: Result, most: int) -> Listing | None:
    """With the columns that the tasks carry."""
    if not result.moves:
        return None
    moves, carried = result.moves[:most], result.wording.task_columns
    places = {name: at for at, name in enumerate(result.tasks or ())} if carried else {}

    def row(move: Move) -> list[str]:
        task = move.task if isinstance(move.task, int) else places.get(move.task)
        cells = ["" if task is None or task >= len(column) else printable(column[task]) for column in carried.values()]
        target = UNASSIGNED if move.to_agent is None else _named("agent", move.to_agent)
        return [_named("task", move.task), *cells, _named("agent", move.from_agent), target]

    headings = [heading(result, "task"), *map(printable, carried), "From", "To"]
    rest = len(result.moves) - len(moves)
    remark = f"There are {rest:,} more moves, which the result files list." if rest else ""
    return Listing("Who moves", remark, headings, headings, list(map(row, moves)))


def _named(kind: str, name: str | int) -> str:
    return printable(name) if isinstance(name, str) else f"{kind} {name}"
