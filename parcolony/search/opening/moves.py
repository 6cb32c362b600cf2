"""From one set of agents to a neighbour: open some, close some, or both."""

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.compiled.random import below, uniform
from parcolony.model.arrays import Flags, Floats, Stream
from parcolony.search.opening.columns import Columns
from parcolony.search.opening.set_bound import Climb, SetPrices, copy_prices, set_bound

# How many agents a move opens and closes. Where capacity is tight, one for one seldom fits.
SHAPES = ((1, 0), (0, 1), (1, 1), (1, 1), (1, 1), (1, 1), (2, 1), (1, 2), (2, 2), (2, 2), (3, 2), (2, 3))
STEPS, STEPS_WITH_ROWS = 50, 150  # of the relaxation of a neighbour

WORK_PER_AGENT = 3.0
WORK_PER_MOVE = 150.0


@hot_kernel
def covers(columns: Columns, used: Flags) -> bool:
    """Whether the agents' limits leave room for the total load."""
    for resource in range(len(columns.least)):
        least = most = 0.0
        for agent in range(len(used)):
            least += used[agent] * columns.least[resource, agent]
            most += used[agent] * columns.capacity[resource, agent]
        if most < columns.lightest[resource] or least > columns.heaviest[resource]:
            return False
    return True


@inline_kernel
def _surplus(columns: Columns, used: Flags) -> int:
    """The number of agents beyond the cap."""
    count = 0
    for agent in range(len(used)):
        count += used[agent] and columns.counted[agent]
    return max(count - columns.most_used, 0)


@inline_kernel
def _draw(odds: Floats, stream: Stream) -> int:
    """An index, by odds that are summed up."""
    first, end, mark = as_int(0), len(odds) - 1, uniform(stream) * odds[-1]
    while first < end:
        middle = (first + end) // 2
        first, end = (first, middle) if odds[middle] > mark else (middle + 1, end)
    return first


@hot_kernel
def find_neighbour(
    columns: Columns,
    climb: Climb,
    values: Floats,
    odds: Floats,
    used: Flags,
    prices: SetPrices,
    trial: Flags,
    trial_prices: SetPrices,
    cutoff: float,
    most_value: float,
    most_work: float,
    stream: Stream,
) -> float:
    """Try random moves until one leads to a set whose bound is below the cutoff. Returns that bound, or infinity.

    The set and its prices are left in the trial. The odds, summed up, are those of each agent to be opened (first row)
    and to be closed. A set whose agents' `values` add up to `most_value` is not worth its relaxation.
    No move leads further beyond the cap.
    """
    end, surplus = climb.work[0] + most_work, _surplus(columns, used)
    steps = STEPS_WITH_ROWS if len(prices.row) else STEPS
    while climb.work[0] < end:
        climb.work[0] += WORK_PER_MOVE + WORK_PER_AGENT * len(used)
        for agent in range(len(used)):
            trial[agent] = used[agent]
        shape, changed, value = SHAPES[below(stream, len(SHAPES))], False, 0.0
        for closing in range(2):
            for _ in range(shape[closing] if odds[closing, -1] > 0 else 0):
                trial[_draw(odds[closing], stream)], changed = not closing, True
        for agent in range(len(used)):
            value += values[agent] if trial[agent] else 0.0
        if changed and value < most_value and _surplus(columns, trial) <= surplus and covers(columns, trial):
            copy_prices(prices, trial_prices)
            bound = set_bound(columns, climb, trial, used, trial_prices, cutoff, as_int(steps))
            if bound < cutoff:
                return bound
    return np.inf
