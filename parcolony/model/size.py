"""How large a problem may be."""

import numpy as np

from parcolony.model.arrays import Indices, Longs
from parcolony.model.errors import InputError

MAX_WEIGHTS = 50_000_000  # allowed pairs × resources
MAX_COPIES = 5_000_000  # of all agents, and of all tasks; a result has an entry for each
MAX_FULL_ARRAY = 500_000_000  # numbers in an agent × task array that is made on request: 4 GB


def check_size(agents: int, tasks: int, resources: int = 1, pairs: int | None = None) -> None:
    """Refuse a problem above the size limit. Without a count of `pairs`, all are allowed."""
    if pairs is None or max(agents, tasks) > max(pairs, MAX_WEIGHTS // resources):
        size, what = agents * tasks, f"{agents:,} agents × {tasks:,} tasks"
        advice = ". A packing may be larger if its like agents are stated once, with agent_copies"
    else:
        size, what, advice = pairs, f"a list of {pairs:,} pairs", ""
    if size * resources > MAX_WEIGHTS:
        times = f" × {resources} resources" if resources > 1 else ""
        raise InputError(f"{what}{times} is too large: the limit is {MAX_WEIGHTS:,} weights{advice}")


def check_agents_per_task(options: Longs, agents_per_task: Indices, resources: int) -> None:
    """A task for k agents is solved as k copies, each with all its `options`. One that has too few gets no copies."""
    if (size := int(options @ np.where(agents_per_task <= options, agents_per_task, 1))) * resources > MAX_WEIGHTS:
        times = f" × {resources} resources" if resources > 1 else ""
        raise InputError(
            f"agents_per_task makes the problem too large: a task's pairs count once for each agent that it needs, "
            f"which gives {size:,} pairs{times}, and the limit is {MAX_WEIGHTS:,} weights"
        )


def check_rows(field: str, rows: int, size: int) -> None:
    """`size` counts the problem's weights, the rows of its limits so far, and each time that a pair stands in one."""
    if size > MAX_WEIGHTS:
        raise InputError(
            f"{field} makes the problem too large: it holds for {rows:,} pairs of groups, each of which counts as a "
            f"weight and so do the pairs in it. That gives {size:,}, and the limit is {MAX_WEIGHTS:,} weights"
        )


def check_copies(field: str, count: float, what: str, advice: str = "") -> None:
    if count > MAX_COPIES:
        raise InputError(f"{field} makes {count:,.0f} {what}, and the limit is {MAX_COPIES:,}{advice}")


def check_written_out(agents: int, tasks: int, pairs: int, resources: int, advice: str) -> None:
    """Refuse to make a pair for each copy of an agent and of a task, if they are too many."""
    if pairs * resources > MAX_WEIGHTS:
        times = f" × {resources} resources" if resources > 1 else ""
        raise InputError(
            f"the copies make {agents:,} agents and {tasks:,} tasks, with {pairs:,} pairs{times}, and the limit is "
            f"{MAX_WEIGHTS:,} weights{advice}"
        )


def check_full_array(field: str, agents: int, tasks: int, resources: int = 1) -> None:
    """Refuse to spread a list of pairs over more memory than a machine can be expected to have."""
    if (size := agents * tasks * resources) > MAX_FULL_ARRAY:
        raise InputError(
            f"{field} as a full array of {agents:,} agents × {tasks:,} tasks would take {size * 8e-9:,.0f} GB; "
            "the problem holds only its allowed pairs"
        )
