"""Local search on a plan that always fits, but leaves some tasks out (after Buljubašić and Vasquez).

A step trades up to two tasks of one agent for up to two that are out, so that the packed ones are worth more. Where no
trade gains, the items that are out become worth more. Those that are hard to place thus come to be placed first.
"""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.compiled.random import below, uniform
from parcolony.model.arrays import Flags, Floats, Indices, Longs, Stream

MOST_OUT, MOST_HELD = 8, 48  # the tasks that a step looks at: of those that are out, and of each agent's
STEP_WORK = 500_000  # then a step looks at no further agents
DEPOSIT = 0.1  # the most that an item's worth grows at once; it starts at its bulk, whose mean is 1
END = -1


class Packing(NamedTuple):
    """The last task is none, so that a pair can be one task or no task. The last agent holds those that are out."""

    item: Longs  # for each task
    size: Longs  # task × resource
    bin: Longs  # for each agent
    allowed: Flags  # bin × item
    worth: Floats  # for each item
    room: Longs  # agent × resource; negative for an agent that must stay idle
    holder: Indices  # for each task
    first: Indices  # for each agent, one of its tasks, or END
    following: Indices  # for each task, the next of the same agent, or END


class Offers(NamedTuple):
    """The pairs of tasks that may come in, the worthiest first; and room to work in."""

    tasks: Longs  # offer × 2
    worth: Floats
    size: Longs  # offer × resource
    sample: Longs
    free: Longs  # for each resource
    trade: Longs  # the best so far: its agent, its offer and the two tasks that leave


def new_offers(resources: int) -> Offers:
    count = MOST_OUT * (MOST_OUT + 1) // 2
    tasks, size = np.zeros((count, 2), np.int64), np.zeros((count, resources), np.int64)
    return Offers(
        tasks, np.zeros(count), size, np.zeros(MOST_HELD + 1, np.int64), size[0].copy(), np.zeros(4, np.int64)
    )


@hot_kernel
def load(packing: Packing, tasks: Longs, agents: Longs) -> int:
    """Fill an empty packing. Tasks stay with their holders while they fit, and the others take the first that fits.

    Both go in the order that is given. Returns the work done.
    """
    out, work = len(packing.first) - 1, 0
    for task in tasks:
        holder = as_int(packing.holder[task])
        _link(packing, task, holder if holder != out and _fits(packing, task, holder) else out)
    packing.first[out], item, place = END, -1, 0
    for task in tasks:
        if packing.holder[task] == out:
            # A task has no room at the agents that the like one before it passed over.
            item, place = packing.item[task], place if packing.item[task] == item else 0
            work -= 3 * place
            while place < len(agents) and not _fits(packing, task, agents[place]):
                place += 1
            _link(packing, task, agents[place] if place < len(agents) else out)
            work += 3 * place
    return work + 30 * len(tasks)


@hot_kernel
def repack(packing: Packing, offers: Offers, agents: Longs, random: Stream, most_work: int) -> int:
    """Trade with these agents until no task is out, or the work is done. Returns the work."""
    out, work = len(packing.first) - 1, 0
    while packing.first[out] != END and work < most_work:
        count, gain, begun, start = _make_offers(packing, offers, random), 1e-9, work, below(random, len(agents))
        work += 30 * count
        offers.trade[0] = END
        for turn in range(len(agents)):
            gain, spent = _best_trade(packing, offers, count, agents[(start + turn) % len(agents)], gain, random)
            work += spent
            if work > begun + STEP_WORK:
                break
        if offers.trade[0] == END:
            for offer in range(count):
                if offers.tasks[offer, 1] == len(packing.item) - 1:
                    packing.worth[packing.item[offers.tasks[offer, 0]]] += DEPOSIT * uniform(random)
        else:
            for side in range(2):
                _move(packing, offers.trade[2 + side], out)
                _move(packing, offers.tasks[offers.trade[1], side], offers.trade[0])
    return work


@hot_kernel
def _make_offers(packing: Packing, offers: Offers, random: Stream) -> int:
    """Returns their number."""
    sampled, count = _sample(packing, offers.sample, len(packing.first) - 1, as_int(MOST_OUT), random), 0
    for place in range(sampled):
        for later in range(place + 1, sampled + 1):
            one, other = offers.sample[place], offers.sample[later]
            worth, rank = packing.worth[packing.item[one]] + packing.worth[packing.item[other]], count
            while rank and offers.worth[rank - 1] < worth:
                offers.worth[rank] = offers.worth[rank - 1]
                offers.tasks[rank, 0], offers.tasks[rank, 1] = offers.tasks[rank - 1, 0], offers.tasks[rank - 1, 1]
                rank -= 1
            offers.worth[rank], offers.tasks[rank, 0], offers.tasks[rank, 1] = worth, one, other
            count += 1
    for offer in range(count):
        one, other = offers.tasks[offer, 0], offers.tasks[offer, 1]
        for resource in range(len(offers.free)):
            offers.size[offer, resource] = packing.size[one, resource] + packing.size[other, resource]
    return count


@inline_kernel
def _best_trade(
    packing: Packing, offers: Offers, count: int, agent: int, gain: float, random: Stream
) -> tuple[float, int]:
    """Note the agent's best trade, if that gains more. Returns the best gain so far, and the work done."""
    held, work, free = _sample(packing, offers.sample, agent, as_int(MOST_HELD), random), 30, offers.free
    for place in range(held + 1):
        for later in range(min(place + 1, held), held + 1):
            one, other = offers.sample[place], offers.sample[later]
            loss, offer = packing.worth[packing.item[one]] + packing.worth[packing.item[other]], 0
            work += 5
            if offers.worth[0] <= gain + loss:
                continue
            for resource in range(len(free)):
                free[resource] = (
                    packing.room[agent, resource] + packing.size[one, resource] + packing.size[other, resource]
                )
            while offer < count and offers.worth[offer] > gain + loss:
                if _suits(packing, offers, offer, agent):
                    gain = offers.worth[offer] - loss
                    offers.trade[0], offers.trade[1], offers.trade[2], offers.trade[3] = agent, offer, one, other
                offer += 1
            work += 6 * offer + 2 * len(free)
    return gain, work


@inline_kernel
def _suits(packing: Packing, offers: Offers, offer: int, agent: int) -> bool:
    for resource in range(len(offers.free)):
        if offers.size[offer, resource] > offers.free[resource]:
            return False
    one, other = packing.item[offers.tasks[offer, 0]], packing.item[offers.tasks[offer, 1]]
    return bool(packing.allowed[packing.bin[agent], one] and packing.allowed[packing.bin[agent], other])


@inline_kernel
def _sample(packing: Packing, sample: Longs, agent: int, most: int, random: Stream) -> int:
    """Draw from an agent's tasks, and put the task that is none after them. Returns how many were drawn."""
    seen, task = 0, packing.first[agent]
    while task != END:
        sample[seen if seen < most else min(below(random, seen + 1), most)] = task
        seen, task = seen + 1, packing.following[task]
    sample[min(seen, most)] = len(packing.item) - 1
    return min(seen, most)


@inline_kernel
def _fits(packing: Packing, task: int, agent: int) -> bool:
    for resource in range(packing.size.shape[1]):
        if packing.size[task, resource] > packing.room[agent, resource]:
            return False
    return bool(packing.allowed[packing.bin[agent], packing.item[task]])


@hot_kernel
def _link(packing: Packing, task: int, agent: int) -> None:
    packing.holder[task], packing.following[task], packing.first[agent] = agent, packing.first[agent], task
    for resource in range(packing.size.shape[1]):
        packing.room[agent, resource] -= packing.size[task, resource]


@hot_kernel
def _move(packing: Packing, task: int, agent: int) -> None:
    if task == len(packing.item) - 1:
        return
    holder = packing.holder[task]
    if packing.first[holder] == task:
        packing.first[holder] = packing.following[task]
    else:
        before = packing.first[holder]
        while packing.following[before] != task:
            before = packing.following[before]
        packing.following[before] = packing.following[task]
    for resource in range(packing.size.shape[1]):
        packing.room[holder, resource] += packing.size[task, resource]
    _link(packing, task, agent)
