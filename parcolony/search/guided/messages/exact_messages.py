"""One agent's messages: how much better its final load looks with each offered task than without.

The distribution of the load is built forwards, one offer at a time, and the value of each partial load backwards.
"""

import math
from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.compiled.simd import LANES, blend, blend_and_weigh
from parcolony.model.arrays import Floats, Longs, Singles
from parcolony.search.guided.plan.load_cost import LoadValue

SURE = 1e-12  # no chance or message is nearer to impossible; much more, and agents count on tasks that never come
# Weights are rounded to a grid. The heaviest offer spans CELLS, divided among the resources, but at least LEAST_CELLS.
CELLS, LEAST_CELLS = 200, 40
# A finer grid costs more and converges worse. It is used only where one empty cell loses STEEP natural logarithms.
FINE_CELLS, STEEP = 1024, 4.0
# Each way from the likely load, a row spans DEVIATIONS standard deviations and MARGIN heaviest offers. A narrower row
# is faster, but hides the exchanges that mend a bad fill.
DEVIATIONS, MARGIN = 2.0, 1.4
KNEE = 6.0  # the loss past which a load's value falls as a power, so that an agent far off still feels a pull

MOST_OFFERS = 600
WIDEST_ROW = 8192
FIRST_ROW = 6 * WIDEST_ROW  # before it lie the two rows of values, with room on each side for shifted reads
HEADROOM = 1e16  # masses and values start here, to use the whole range of single precision

WORK_PER_CELL = 0.55
WORK_PER_OFFER = 35.0
WORK_PER_AGENT = 220.0


class Offers(NamedTuple):
    """The offers to one agent, its messages back, and the space to work them out in."""

    weight: Floats
    chance: Floats
    message: Floats
    size: Longs  # the weights in grid cells
    low: Longs  # row k holds the loads from low[k] up, after k offers
    start: Longs  # where row k starts in the table
    table: Singles


def new_offers(most_tasks: int) -> Offers:
    cells = FIRST_ROW + (min(most_tasks, MOST_OFFERS) + 4) * WIDEST_ROW
    table = np.zeros(cells + LANES, np.float32)
    aligned = table[-table.ctypes.data // table.itemsize % LANES :][:cells]
    weight, chance, message = np.zeros((3, most_tasks))
    size, low, start = np.zeros((3, most_tasks + 2), np.int64)
    return Offers(weight, chance, message, size, low, start, aligned)


@inline_kernel
def heaviest_offer(offers: Offers, count: int) -> float:
    heaviest = 1.0
    for offer in range(count):
        heaviest = max(heaviest, offers.weight[offer])
    return heaviest


@inline_kernel
def _lay_rows(offers: Offers, count: int, value: LoadValue, largest: float) -> None:
    """Choose the loads that each row holds: those on the likely paths from empty to well filled (a Brownian bridge)."""
    mean, variance = 0.0, 1e-9
    for offer in range(count):
        share = offers.size[offer] * offers.chance[offer]
        mean += share
        variance += share * (offers.size[offer] - share)
    reach = 4 * math.sqrt(variance) + largest
    pull = min(max(value.room - mean, -value.overload_rate * variance), value.slack_rate * variance)
    pull = min(max(pull, -reach), reach) / variance
    # An agent that hardly minds slack does not pin the end of the bridge.
    pinned = max(0.0, 1 - 1 / (1e-9 + variance * min(value.slack_rate, value.overload_rate) ** 2)) / variance

    centre = spread = most = 0.0
    offers.low[0], offers.start[0], offers.start[1] = 0, FIRST_ROW, FIRST_ROW + LANES
    for offer in range(count):
        share = offers.size[offer] * offers.chance[offer]
        step = share * (offers.size[offer] - share)
        centre, spread, most = centre + share + pull * step, spread + step, most + offers.size[offer]
        half = DEVIATIONS * math.sqrt(max(0.0, spread * (1 - pinned * spread))) + MARGIN * largest + LANES / 2
        half, middle = min(half, WIDEST_ROW / 2 - LANES), min(max(centre, 0.0), most)
        low = max(0, int(middle - half + LANES / 2)) // LANES * LANES
        offers.low[offer + 1] = low
        offers.start[offer + 2] = offers.start[offer + 1] + ((int(min(most, middle + half)) - low) // LANES + 1) * LANES


@inline_kernel
def _value_loads(row: Singles, low: int, value: LoadValue) -> None:
    """About exp(-loss) up to the knee, and falling as the loss to the sixth beyond. No call, so that it vectorises."""
    single = np.float32
    room, slack_rate, overload_rate = single(value.room - low), single(value.slack_rate), single(value.overload_rate)
    hinge, hinge_rate = single(value.hinge), single(value.hinge_rate)
    for cell in range(len(row)):
        slack = room - single(np.int32(cell))
        loss = max(slack * slack_rate, -slack * overload_rate) + max((slack - hinge) * hinge_rate, single(0))
        loss = min(loss, single(1e5))
        near = single(1) + min(loss, single(KNEE)) * single(1 / 256)
        for _ in range(8):
            near *= near
        far = max(loss * single(1 / KNEE), single(1))
        far *= far * far
        row[cell] = single(HEADROOM) / (near * far * far)


@hot_kernel
def exact_messages(offers: Offers, count: int, value: LoadValue, resources: int) -> float:
    """Fill in the messages to the first `count` offers, at most MOST_OFFERS. Returns the work."""
    heaviest = heaviest_offer(offers, count)
    cell = np.ceil(heaviest / value.step / max(CELLS // resources, LEAST_CELLS)) * value.step
    if cell * value.slack_rate > STEEP:
        cell = np.ceil(heaviest / value.step / FINE_CELLS) * value.step
    per_cell, room = 1 / cell, value.room
    for offer in range(count):
        offers.size[offer] = int(offers.weight[offer] * per_cell + 0.5)
        rounded_off = offers.weight[offer] - offers.size[offer] * cell
        room -= offers.chance[offer] * rounded_off
    value = LoadValue(
        np.floor((room + 0.5) / cell),
        value.slack_rate * cell,
        value.overload_rate * cell,
        1.0,
        value.hinge / cell,
        value.hinge_rate * cell,
    )
    _lay_rows(offers, count, value, heaviest * per_cell)

    table, start, low = offers.table, offers.start, offers.low
    for load in range(LANES):
        table[FIRST_ROW + load] = 0 if load else HEADROOM
    for k in range(count):
        before, after = (start[k], start[k + 1] - start[k]), (start[k + 1], start[k + 2] - start[k + 1])
        shift = min(max(low[k + 1] - low[k], -WIDEST_ROW), WIDEST_ROW)
        blend(table, after, before, shift, shift - offers.size[k], offers.chance[k])

    ahead, behind = 2 * WIDEST_ROW, 3 * WIDEST_ROW
    _value_loads(table[ahead : ahead + start[count + 1] - start[count]], low[count], value)
    for k in range(count - 1, -1, -1):
        before, after = (behind, start[k + 1] - start[k]), (ahead, start[k + 2] - start[k + 1])
        shift = min(max(low[k] - low[k + 1], -WIDEST_ROW), WIDEST_ROW)
        skip, take = blend_and_weigh(table, before, after, shift, shift + offers.size[k], offers.chance[k], start[k])
        offers.message[k] = min(max((take + 1e-30) / (skip + 1e-30), SURE), 1 / SURE)
        ahead, behind = behind, ahead
    return WORK_PER_AGENT + WORK_PER_OFFER * count + WORK_PER_CELL * (start[count + 1] - FIRST_ROW)
