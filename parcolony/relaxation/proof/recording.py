"""The steps of a search, written down as the whole numbers of a certificate (docs/certificates.md).

A search that is recorded evaluates its bound only at multipliers from `on_grid`, so the checker gets the very same
ones. It must record every inference but those of `settle`: call `note_closed` before it backtracks, and `note_branched`
after it has struck out pairs or branched. Without a record, numba compiles none of this.
"""

import math
from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.model.arrays import Flags, Floats, Indices, Longs
from parcolony.relaxation.knapsacks.node import ALIVE, Node, Subproblem
from parcolony.relaxation.proof.search import Search
from parcolony.relaxation.proof.symmetry import Likeness, strike_orbit

END, CLOSE, STRIKE, SPLIT = (as_int(kind) for kind in range(4))  # the kinds of step
WRITTEN, UNCLOSED = range(2)
SCALE, COARSENESS, JOINT, HEADING = range(4)  # the numbers that come before a step's multipliers, and their count
BATCH = 2**16  # numbers, after which the search pauses to have them collected
SPARE_NODES = 8  # whose steps still fit after that


class Record(NamedTuple):
    """Of one tree. A *piece* starts at the node of its first step, and lists only the pairs that are alive there."""

    numbers: Longs
    counts: Longs  # how many of those are WRITTEN, and how many nodes of the piece are UNCLOSED
    name: Longs  # for each pair, its number in the certificate
    task: Longs  # for each pair
    position: Indices  # for each pair, its place in the piece's list
    marked: Flags  # for each pair, whether it belongs in the list that is written next
    struck: Indices  # room to work in
    bits: int  # a reward is a multiple of 2 ** -bits
    most: int  # no multiplier may be worth more than this whole number, or the checker's sums could overflow
    whole: Longs  # a heading, and the multipliers that were last put on the grid ...
    rounded: Floats  # ... and their values
    previous: Longs  # the multipliers of the piece's last step


def new_record(name: Longs, tasks: int, multipliers: int, bits: int, most: int) -> Record:
    return Record(
        numbers=np.empty(BATCH + SPARE_NODES * (3 * len(name) + multipliers + 16), np.int64),
        counts=np.zeros(2, np.int64),
        name=name,
        task=name % tasks,
        position=np.zeros(len(name), np.int32),
        marked=np.zeros(len(name), bool),
        struck=np.zeros(len(name), np.int32),
        bits=bits,
        most=most,
        whole=np.zeros(HEADING + multipliers, np.int64),
        rounded=np.zeros(multipliers),
        previous=np.zeros(multipliers, np.int64),
    )


@inline_kernel
def is_full(record: Record | None) -> bool:
    return False if record is None else bool(record.counts[WRITTEN] >= BATCH)


@hot_kernel
def on_grid(record: Record, sub: Subproblem, multipliers: Floats) -> None:
    """Fill in `whole` and `rounded`. A price is for one unit of weight, so it needs a finer grid than a reward."""
    resources, agents = sub.capacity.shape
    tasks, largest, heaviest = len(multipliers) - resources * agents, 1.0, 1.0
    for task in range(tasks):
        largest = abs(multipliers[task]) if abs(multipliers[task]) > largest else largest
    for index in range(resources * agents if resources > 1 else 0):
        resource, agent = divmod(index, agents)
        if resource != sub.scarcest[agent]:
            unit = sub.unit[resource, agent]
            largest = max(largest, multipliers[tasks + index] / unit * sub.capacity[resource, agent])
            heaviest = max(heaviest, unit)
    scale = max(min(record.bits + math.frexp(heaviest)[1], math.frexp(record.most / largest)[1]) - 1, 0)
    coarseness = max(scale - record.bits, 0)
    record.whole[SCALE], record.whole[COARSENESS], record.whole[JOINT] = scale, coarseness, 0

    fine, step = math.ldexp(1.0, scale - coarseness), math.ldexp(1.0, coarseness - scale)
    most = float(record.most >> coarseness)
    for task in range(tasks):
        number = np.rint(multipliers[task] * fine)
        number = number if abs(number) < most else math.copysign(most, number)
        record.whole[HEADING + task], record.rounded[task] = number, number * step
    for index in range(resources * agents if resources > 1 else 0):
        resource, agent = divmod(index, agents)
        unit, most = sub.unit[resource, agent], float(record.most // max(sub.capacity[resource, agent], 1))
        number = min(np.rint(math.ldexp(multipliers[tasks + index] / unit, scale)), most)
        number *= resource != sub.scarcest[agent]
        record.whole[HEADING + tasks + index], record.rounded[tasks + index] = number, math.ldexp(number, -scale) * unit


@hot_kernel
def note_closed(record: Record, node: Node, search: Search) -> None:
    """The node at hand has no plan within the cutoff, by the multipliers last put on the grid or by `settle` alone."""
    if not record.counts[UNCLOSED]:
        for pair in range(len(record.name)):
            record.marked[pair] = search.struck[pair] == ALIVE
        _begin_piece(record)
    _put_multipliers(record, node, CLOSE)
    record.counts[UNCLOSED] -= 1
    if not record.counts[UNCLOSED]:
        _put(record, END)


@hot_kernel
def note_branched(record: Record, sub: Subproblem, node: Node, like: Likeness, search: Search, depth: int) -> None:
    """What has become of the node at that depth since it was settled.

    The multipliers last put on the grid have struck out some of its pairs. If the search is now deeper, it has also
    split the live pairs of one task.
    """
    struck, marked, removed = search.struck, record.marked, 0
    if not record.counts[UNCLOSED]:
        for pair in range(len(marked)):
            marked[pair] = struck[pair] > depth
        for spot in range(node.start[-1]):
            marked[node.open[spot]] = True
        _begin_piece(record)
    for spot in range(node.start[-1]):
        marked[node.open[spot]] = struck[node.open[spot]] <= depth
        removed += marked[node.open[spot]]
    if removed:
        _put_multipliers(record, node, STRIKE)
        _put_marked(record)
    if search.place[0].depth > depth:
        _put_split(record, sub, like, struck, as_int(search.path[depth]), depth)


@hot_kernel
def note_either(
    record: Record, sub: Subproblem, node: Node, like: Likeness, search: Search, depth: int, closed: bool
) -> None:
    """For Python to call, so that one call compiles both."""
    if closed:
        note_closed(record, node, search)
    else:
        note_branched(record, sub, node, like, search, depth)


@inline_kernel
def _put_split(record: Record, sub: Subproblem, like: Likeness, struck: Indices, choice: int, depth: int) -> None:
    """The pairs that the first branch keeps, and then their renamings, which `backtrack` will strike out with them."""
    _put(record, SPLIT)
    record.counts[UNCLOSED] += 1
    for pair in range(len(record.name)):
        record.marked[pair] = struck[pair] == ALIVE and sub.task[pair] == sub.task[choice]
        record.struck[pair] = ALIVE if struck[pair] > depth else depth
    _put_marked(record)
    strike_orbit(sub, like, record.struck, choice, depth)
    for pair in range(len(record.name)):
        record.marked[pair] = struck[pair] > depth and record.struck[pair] != ALIVE and pair != choice
    _put_marked(record)


@hot_kernel
def _begin_piece(record: Record) -> None:
    """With the marked pairs."""
    first, count, last = record.counts[WRITTEN], 0, -1
    _put(record, as_int(0))
    for pair in range(len(record.name)):
        if record.marked[pair]:
            _put(record, record.name[pair] - last - 1)
            record.position[pair], record.marked[pair], count, last = count, False, count + 1, record.name[pair]
    record.numbers[first], record.counts[UNCLOSED] = count, 1
    for index in range(len(record.previous)):
        record.previous[index] = 0


@hot_kernel
def _put_marked(record: Record) -> None:
    first, last = record.counts[WRITTEN], -1
    _put(record, as_int(0))
    for pair in range(len(record.name)):
        if record.marked[pair]:
            _put(record, record.position[pair] - last - 1)
            record.marked[pair], last = False, record.position[pair]
    record.numbers[first] = record.counts[WRITTEN] - first - 1


@hot_kernel
def _put_multipliers(record: Record, node: Node, kind: int) -> None:
    """A settled task's reward does not count, so it is written as unchanged, which takes the least room."""
    _put(record, kind)
    for index in range(HEADING):
        _put(record, record.whole[index])
    first = record.counts[WRITTEN]
    for index in range(len(record.previous)):
        _put(record, record.previous[index])
        if index >= len(node.options):
            record.previous[index] = record.whole[HEADING + index]
    for spot in range(node.start[-1]):
        task = record.task[node.open[spot]]
        record.previous[task] = record.whole[HEADING + task]
    for index in range(len(record.previous)):
        record.numbers[first + index] = record.previous[index] - record.numbers[first + index]


@inline_kernel
def _put(record: Record, number: int) -> None:
    record.numbers[record.counts[WRITTEN]] = number
    record.counts[WRITTEN] += 1
