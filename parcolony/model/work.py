"""Work: the count that stands in for time wherever the clock would make a run unrepeatable.

One unit is roughly a nanosecond of one core of a current server.
"""

from parcolony.model.instance import Instance

WORK_PER_TASK = 75_000  # more keeps ranks from waiting on one long ant; less shares finds and heeds signals sooner
LEAST_WORK = 1_000_000
MOST_WORK = 250_000_000
LEAST_WORK_PER_TASK = 400  # keeps what an iteration spends on every task, such as the exchange, a small share
LARGE_TASKS = 4000  # from here on, building a plan takes as long as an iteration
SMALL_PAIRS = 1_000_000


def iteration_work(instance: Instance) -> int:
    """The work that a rank does between two exchanges."""
    return max(min(WORK_PER_TASK * instance.tasks, MOST_WORK), LEAST_WORK, LEAST_WORK_PER_TASK * instance.tasks)


def is_large(instance: Instance) -> bool:
    """Whether the set-up makes a first plan, which the ranks may then divide among them."""
    return instance.tasks >= LARGE_TASKS


def is_small(instance: Instance) -> bool:
    """Whether further passes over the pairs, and copies of them, hardly matter."""
    return not is_large(instance) and len(instance.pairs.cost) <= SMALL_PAIRS
