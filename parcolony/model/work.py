"""Work: the count that stands in for time wherever the clock would make a run unrepeatable.

One unit is roughly a nanosecond of one core of a current server.
"""

from parcolony.model.instance import Instance

WORK_PER_TASK = 75_000  # more keeps ranks from waiting on one long ant; less shares finds and heeds signals sooner
LEAST_WORK = 1_000_000
MOST_WORK = 250_000_000


def iteration_work(instance: Instance) -> int:
    """The work that a rank does between two exchanges."""
    return min(max(WORK_PER_TASK * instance.tasks, LEAST_WORK), MOST_WORK)
