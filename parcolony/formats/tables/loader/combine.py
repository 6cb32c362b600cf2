"""From what each table says of pairs to the pairs that exist, with their costs and weights."""

import logging
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from parcolony.formats.tables.loader.column import product, total
from parcolony.formats.tables.loader.sides import Sides
from parcolony.formats.tables.loader.sources import Only, Source, Sources
from parcolony.model.arrays import Flags, Floats, Indices
from parcolony.model.errors import InputError
from parcolony.model.names import counted, label
from parcolony.model.numbers import LARGEST
from parcolony.model.pairs import cell_keys
from parcolony.model.size import check_size

log = logging.getLogger("parcolony")


class Combined(NamedTuple):
    """A list of pairs or, where the indices have two axes, all of them."""

    agent: Indices
    task: Indices
    cost: Floats
    weight: np.ndarray | None  # with a first axis for the resources
    place: Callable[..., str]  # of a weight
    twice: Callable[[int], str]  # the fault of a pair that is listed again


def combine(sources: Sources, sides: Sides, resources: list[str | None], times: Floats | None) -> Combined:
    """No array has an entry for each agent and task, unless no table lists the pairs that exist."""
    weights = [sources.weights[name] for name in resources if sources.weights]
    base = _base(sources, weights, sides)
    shape = sides.agents.size, sides.tasks.size
    check_size(*shape, len(resources), len(base.numbers) if base else None)
    agent, task = base.pairs if base and base.pairs else np.indices(shape, np.int32, sparse=True)
    for source in (*sources.costs, *weights):
        if source.pairs and source.pairs[0] is not agent:
            _refuse_repeats(source, sides)

    cost: Any = None
    unsaid: list[tuple[Source, Flags]] = []
    for source in (*sources.costs, *sources.extras):
        numbers, lacks = source.at(agent, task)
        if lacks is not None and source.missing is None and len(sources.costs) > 1:
            numbers, unsaid = np.where(lacks, 0, numbers), [*unsaid, (source, lacks)]
        cost = numbers if cost is None else total(cost, numbers)
    if cost is None and not sides.agents.loading.shelf.options.ignores_costs:
        log.info("there are no costs, so no pair is better than another")
    cost = 0.0 if cost is None else cost if times is None else product(cost, times[task])
    for source in sources.bars:
        cost = cost + source.at(agent, task)[0]

    layers = []
    for source in weights:
        numbers, lacks = source.at(agent, task)
        floats = numbers.astype(float, copy=False)
        barred = floats == -np.inf
        if not sources.costs and "holds" in source.section:
            barred = ~np.isfinite(floats)  # with no costs, the matrices of weights show which pairs exist
        elif lacks is not None and (not sources.costs or source.missing != source.missing):
            barred = barred | (lacks & np.isnan(floats))
        cost = np.where(barred, np.nan, cost) if barred.any() else cost
        layers.append(numbers)
    cost = np.broadcast_to(cost, np.broadcast_shapes(agent.shape, task.shape))
    for source, lacks in unsaid:
        for index in np.argwhere(lacks & ~np.isnan(cost))[:1]:
            pair = _pair(sides, *(np.broadcast_to(side, cost.shape)[tuple(index)] for side in (agent, task)))
            raise InputError(
                f"{source.section.label} has no row for {pair}, but another table gives that pair a cost; "
                'say missing = 0 if it then adds nothing, or missing = "forbidden"'
            )
    if base and (absent := shape[0] * shape[1] - len(agent)) > 0:
        log.info("%s: %s not listed, and so forbidden", _file_of(base, sides), counted(absent, "pair"))

    def place(resource: int, *index: int) -> str:
        source, pair = weights[resource], index if agent.ndim == 2 else (agent[index], task[index])
        return source.cell(*pair) or f"{source.section.label}, which has no row for {_pair(sides, *pair)}"

    def twice(row: int) -> str:
        assert base is not None
        return _twice(base, row, sides)

    return Combined(agent, task, cost, _stacked(layers, cost) if layers else None, place, twice)


def _base(sources: Sources, weights: list[Source], sides: Sides) -> Source | None:
    """The shortest list beyond which there are no pairs."""
    costs, lists = sources.costs, []
    for source in (*costs, *weights, *sources.bars):
        is_alone = costs == [source] or (not costs and source in weights)
        forbids_the_rest = is_alone if source.missing is None else np.isnan(source.missing)
        if source.pairs and forbids_the_rest and not isinstance(source, Only):
            lists.append(source)
    if lists or not costs or not all(source.pairs and source.missing in (None, 0) for source in costs):
        return min(lists, key=lambda source: len(source.numbers), default=None)
    if all(source.missing == 0 for source in costs):
        return None
    agent, task = np.unique(np.concatenate([np.array(source.pairs) for source in costs], axis=1), axis=1)
    return Source(costs[0].section, np.zeros(len(agent)), pairs=(agent, task))


def _stacked(layers: list[np.ndarray], cost: Floats) -> np.ndarray:
    """A mark such as -1 may stand for the weight of a forbidden pair."""
    for at, numbers in enumerate(layers):
        if (odd := ~((numbers.astype(float, copy=False) >= 0) & (numbers.astype(float, copy=False) <= LARGEST))).any():
            is_unused = np.isnan(cost) if odd.shape == cost.shape else np.isnan(cost).all(axis=0)
            layers[at] = np.where(odd & is_unused, np.nan, numbers)
    shape = np.broadcast_shapes(cost.shape[-1:], *(numbers.shape for numbers in layers))
    layers = [np.broadcast_to(numbers, shape) for numbers in layers]
    return layers[0][None] if len(layers) == 1 else np.array(layers)


def _refuse_repeats(source: Source, sides: Sides) -> None:
    assert source.pairs is not None
    again = np.ones(len(source.numbers), bool)
    again[np.unique(cell_keys(*source.pairs), return_index=True)[1]] = False
    if again.any():
        raise InputError(_twice(source, int(again.argmax()), sides))


def _twice(source: Source, second: int, sides: Sides) -> str:
    assert source.pairs is not None
    (agent, task), grid = source.pairs, sides.pairs[source.section].holders[0].table.body
    first = ((agent == agent[second]) & (task == task[second])).argmax()
    lines = f"{'columns' if grid.is_turned else 'rows'} {grid.rows[first]} and {grid.rows[second]}"
    return f"{grid.source}, {lines}: {_pair(sides, agent[second], task[second])} appear together twice"


def _pair(sides: Sides, agent: int, task: int) -> str:
    return f"{label('agent', sides.agents.names, agent)} and {label('task', sides.tasks.names, task)}"


def _file_of(source: Source, sides: Sides) -> str:
    table = "file" in source.section and sides.agents.loading.shelf.table(source.section)
    return table.grid.source if table else source.section.label
