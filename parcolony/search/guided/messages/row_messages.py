"""The messages of the rows: how much better a row's final total looks with each of a task's edges.

A task counts in a row with the weight of whichever edge it takes. It stands there as one offer, of its heavier edges
against its lighter ones, so a row is a knapsack like an agent's and gets the same messages. Where all pairs count
alike, that is exact.
"""

import math
from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.model.arrays import Flags, Floats, Indices
from parcolony.model.pairs import NO_PAIR
from parcolony.model.rows import NO_MOST
from parcolony.search.guided.messages.exact_messages import MOST_OFFERS, SURE, Offers, exact_messages
from parcolony.search.guided.messages.factor_graph import FREE, SWEEPS, FactorGraph, scale_belief
from parcolony.search.guided.messages.gaussian_messages import GAUSSIAN_ABOVE, gaussian_messages
from parcolony.search.guided.plan.load_cost import STEEPEST, LoadValue
from parcolony.search.guided.plan.priced import PricedInstance
from parcolony.search.guided.plan.row_state import RowState, shift
from parcolony.search.guided.plan.working_plan import WorkingPlan

END = -1
LOUDEST = -math.log(SURE)  # in natural logarithms
COARSEST = 1000  # as so many resources, which gives a row the coarsest grid

WORK_PER_ROW = 60.0
WORK_PER_ENTRY = 45.0


class RowGraph(NamedTuple):
    """The entries of the free tasks' edges, as a linked list for each row. Those of one task lie together."""

    # For each entry.
    edge: Indices
    after: Indices
    message: Floats
    # For each row.
    head: Indices  # END between two sweeps
    gaussian: Flags
    tilt: Floats
    offered: Indices  # the rows that have a list
    # For each offer to the row at hand.
    first: Indices  # its first entry
    origin: Floats  # the weight whose message is 1


def new_row_graph(rows: RowState | None, tasks: int) -> RowGraph | None:
    if rows is None:
        return None
    entries, count = len(rows.row), len(rows.total)
    return RowGraph(
        edge=np.zeros(entries, np.int32),
        after=np.zeros(entries, np.int32),
        message=np.zeros(entries),
        head=np.full(count, END, np.int32),
        gaussian=np.zeros(count, bool),
        tilt=np.zeros(count),
        offered=np.zeros(count, np.int32),
        first=np.zeros(tasks, np.int32),
        origin=np.zeros(tasks),
    )


@inline_kernel
def _link(graph: FactorGraph, rows: RowState, lists: RowGraph) -> tuple[int, int]:
    """Returns the number of rows that have a list, and of entries."""
    count = entries = 0
    for node in graph.free[: graph.counts[FREE]]:
        for edge in range(graph.first[node], graph.end[node]):
            for entry in range(rows.start[graph.pair[edge]], rows.start[graph.pair[edge] + 1]):
                row, entries = rows.row[entry], entries + 1
                if lists.head[row] == END:
                    lists.offered[count], count = row, count + 1
                if graph.counts[SWEEPS] == 1:
                    lists.message[entry], lists.gaussian[row], lists.tilt[row] = 1.0, True, 0.0
                lists.edge[entry], lists.after[entry], lists.head[row] = edge, lists.head[row], entry
    return count, entries


@inline_kernel
def _mass(graph: FactorGraph, lists: RowGraph, row: int, entry: int) -> float:
    """Gaussian messages start from the beliefs. Exact ones leave out what the row itself has said."""
    belief = graph.belief[lists.edge[entry]]
    return float(belief if lists.gaussian[row] else belief / lists.message[entry])


@hot_kernel
def _gather(
    graph: FactorGraph, rows: RowState, lists: RowGraph, offers: Offers, row: int
) -> tuple[int, float, float, bool]:
    """Make the offers. Returns their number, the total without them, their variance, and whether the row can bind."""
    count, variance, entry = 0, 0.0, lists.head[row]
    base = lowest = highest = float(rows.total[row])
    while entry != END:
        first, node = entry, graph.task[lists.edge[entry]]
        others, inside, mass, weighted, lightest, heaviest = (
            graph.end[node] - graph.first[node],
            0.0,
            0.0,
            0.0,
            np.inf,
            0.0,
        )
        while entry != END and graph.task[lists.edge[entry]] == node:
            own, weight = _mass(graph, lists, row, entry), float(rows.weight[entry])
            inside, mass, weighted = inside + graph.belief[lists.edge[entry]], mass + own, weighted + own * weight
            lightest, heaviest = min(lightest, weight), max(heaviest, weight)
            others, entry = others - 1, lists.after[entry]
        low_mass = max(graph.total[node] - inside, SURE * inside) if others else 0.0
        lightest = 0.0 if others else lightest
        lowest, highest = lowest + lightest, highest + heaviest
        if lightest == heaviest:
            base += lightest
            continue

        middle = min(max(weighted / (mass + low_mass), lightest), heaviest - 0.5)
        low, high, high_mass, place = 0.0, 0.0, 0.0, first
        while place != entry:
            own, weight = _mass(graph, lists, row, place), float(rows.weight[place])
            if weight > middle:
                high, high_mass = high + own * weight, high_mass + own
            else:
                low, low_mass = low + own * weight, low_mass + own
            place = lists.after[place]
        low, chance = low / low_mass, min(max(high_mass / (high_mass + low_mass), SURE), 1 - SURE)
        offers.weight[count], offers.chance[count] = max(np.rint(high / high_mass - low), 1.0), chance
        lists.first[count], lists.origin[count] = first, 0.0 if others else low
        count, base, variance = count + 1, base + low, variance + chance * (1 - chance)
    return count, base, variance, rows.price[row] != 0 or lowest < rows.least[row] or highest > rows.most[row]


@inline_kernel
def _row_value(rows: RowState, row: int, base: float, expected: float, sharpness: float) -> LoadValue:
    """The cost of the row's total less its price, which the fields have paid."""
    least, most, price = rows.least[row], rows.most[row], rows.price[row]
    rate = rows.penalty[row] if rows.penalty[row] < np.inf else rows.rate[row]
    steep = min(sharpness * rate, STEEPEST)
    if price < 0 or (price == 0 and least > 0 and 2 * expected < least + most):
        best, under, over, hinge, hinge_rate = least, rate + price, -price, least - most, -steep * (most < NO_MOST)
    else:
        best, under, over, hinge, hinge_rate = most, price, rate - price, most - least, steep * (least > 0)
    under, over = min(max(sharpness * under, 0.0), STEEPEST), min(max(sharpness * over, 0.0), STEEPEST)
    return LoadValue(np.rint(best - base), under, over, 1.0, float(hinge) * (hinge_rate != 0), hinge_rate)


@inline_kernel
def _reply(graph: FactorGraph, rows: RowState, lists: RowGraph, offers: Offers, offer: int) -> None:
    """An edge's message grows exponentially with its weight, at the rate of its offer's."""
    entry, told, size = lists.first[offer], offers.message[offer], offers.weight[offer]
    node = graph.task[lists.edge[entry]]
    while entry != END and graph.task[lists.edge[entry]] == node:
        above = rows.weight[entry] - lists.origin[offer]
        message = told if above == size else math.exp(min(max(math.log(told) * above / size, -LOUDEST), LOUDEST))
        scale_belief(graph, lists.edge[entry], message / lists.message[entry])
        lists.message[entry], entry = message, lists.after[entry]


@inline_kernel
def _renew(graph: FactorGraph, rows: RowState, lists: RowGraph, offers: Offers, row: int, sharpness: float) -> float:
    """Returns the work."""
    count, base, variance, binds = _gather(graph, rows, lists, offers, row)
    if binds and lists.gaussian[row] and variance <= GAUSSIAN_ABOVE and count <= MOST_OFFERS:
        lists.gaussian[row] = False
        count, base, variance, binds = _gather(graph, rows, lists, offers, row)
    work, expected = WORK_PER_ROW, base
    for offer in range(count):
        expected, offers.message[offer] = expected + offers.weight[offer] * offers.chance[offer], 1.0
    if binds and count:
        value = _row_value(rows, row, base, expected, sharpness)
        if lists.gaussian[row]:
            lists.tilt[row] = gaussian_messages(offers, count, value, lists.tilt[row])
        else:
            work += exact_messages(offers, count, value, COARSEST)
    for offer in range(count):
        _reply(graph, rows, lists, offers, offer)
    return work


@inline_kernel
def row_messages(
    priced: PricedInstance,
    plan: WorkingPlan,
    rows: RowState | None,
    graph: FactorGraph,
    lists: RowGraph | None,
    offers: Offers,
    sharpness: float,
) -> float:
    """Renew them all, one row after another. Returns the work."""
    if rows is None or lists is None:
        return 0.0
    free = graph.free[: graph.counts[FREE]]
    for node in free:  # An undecided task still stands in the plan where it was.
        shift(rows, int(plan.pair[priced.pairs.task[graph.pair[graph.first[node]]]]), NO_PAIR)
    count, entries = _link(graph, rows, lists)
    work = WORK_PER_ENTRY * (entries + len(free))
    for row in lists.offered[:count]:
        work += _renew(graph, rows, lists, offers, row, sharpness)
        lists.head[row] = END
    for node in free:
        shift(rows, NO_PAIR, int(plan.pair[priced.pairs.task[graph.pair[graph.first[node]]]]))
    return work
