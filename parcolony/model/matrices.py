"""Costs and weights given as matrices, full or sparse, turned into pairs. SciPy is never imported."""

from collections.abc import Callable, Iterator, Sized
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parcolony.model.arrays import Flags, Floats, Longs
from parcolony.model.axes import Axes, is_sparse
from parcolony.model.errors import InputError
from parcolony.model.numbers import EntryError, describe, entry_error, to_costs, to_floats
from parcolony.model.size import MAX_FULL_ARRAY, MAX_WEIGHTS, check_size
from parcolony.model.weights import Entries, Layer, full_layer, listed_layer, usable_weights

Shape = tuple[int, int]  # agents, tasks


def allowed_costs(cost: Any, maximize: bool) -> tuple[Entries, Shape]:
    """The allowed pairs in the order of their tasks, and the size of the matrix."""
    if is_sparse(cost):
        shape = _checked_shape(cost.shape)
        check_size(*shape, pairs=cost.nnz)
        stored = _stored(cost)
        with _placed_in(stored):
            stored = stored._replace(value=to_costs(stored.value, "cost", maximize))
        return stored.where(~np.isnan(stored.value)), shape

    if isinstance(cost, np.ndarray) and cost.ndim == 2 and cost.size > MAX_WEIGHTS:
        _refuse_too_many(cost)  # before the copy
    costs = to_costs(cost, "cost", maximize)
    shape = _checked_shape(costs.shape)
    allowed = ~np.isnan(costs.T)
    task, agent = (
        np.broadcast_to(index, allowed.shape)[allowed] for index in np.indices(allowed.shape, np.int32, True)
    )
    return Entries(agent, task, costs.T[allowed]), shape


def weight_layers(given: Any, allowed: Entries, shape: Shape, resources: int, remarks: list[str]) -> list[Layer]:
    """The weights of each resource."""
    if is_sparse(given) and resources == 1:
        return [_sparse_layer(given, allowed, shape, remarks)]
    if is_sparse(given):
        raise InputError(f"capacity has {resources} resources, so weight must be a list of {resources} matrices")
    if not isinstance(given, list | tuple) or not any(map(is_sparse, given)):
        return _full_layers(given, allowed, shape, resources, remarks)
    if len(given) != resources:
        raise InputError(f"capacity has {resources} resources, but weight has {len(given)}")
    layers = []
    for resource, layer in enumerate(given):
        with _moved(lambda index, resource=resource: (resource, *index)):
            layers += weight_layers(layer, allowed, shape, 1, remarks)
    return layers


def for_each_row(capacities: Floats, weight: Any, agent_copies: Any, axes: Axes) -> Floats:
    """Where nothing else says how many rows of agents there are, their copies do. One number is for one row."""
    if capacities.ndim or axes.names["agent"] or is_sparse(weight) or to_floats(weight, "weight").ndim > 1:
        return capacities
    one = isinstance(agent_copies, str) or not isinstance(agent_copies, Sized) or getattr(agent_copies, "ndim", 1) == 0
    return np.full(1 if one else max(len(agent_copies), 1), capacities)


def no_costs(weight: Any, capacities: Floats, axes: Axes) -> Any:
    """Zeros in place of costs, for each pair that has a weight."""
    layers = weight if capacities.ndim == 2 and isinstance(weight, list | tuple) else [weight]
    if sparse := list(filter(is_sparse, layers)):
        if len(shapes := dict.fromkeys(layer.shape for layer in sparse)) > 1 or sparse[0].ndim != 2:
            raise InputError(f"weight must be agents × tasks, but is {' and '.join(map(describe, shapes))}")
        agents, tasks = sparse[0].shape
        check_size(agents, tasks, pairs=max(layer.nnz for layer in sparse))
        sparse = [layer.tocsc(copy=True) for layer in sparse]
        for layer in sparse:
            layer.data = np.ones(len(layer.data))
        zeros = sum(sparse[1:], sparse[0])
        zeros.data[:] = 0
        return zeros
    weights = to_floats(1 if weight is None else weight, "weight")
    if weights.ndim == 3 or (weights.ndim == 2 and capacities.ndim == 2 and len(weights) == len(capacities)):
        weights = weights.sum(axis=0)
    agents = capacities.shape[-1] if capacities.ndim else len(axes.names["agent"] or ())
    if weights.ndim == 2 and (len(weights) > 1 or not agents):
        agents = len(weights)
    tasks = weights.shape[-1] if weights.ndim else len(axes.names["task"] or ())
    if not (agents and tasks):
        remedy = "a weight for each task, or their names" if agents else "a capacity for each agent, or their names"
        raise InputError(
            f"without cost, nothing says how many {'tasks' if agents else 'agents'} there are: give {remedy}"
        )
    check_size(agents, tasks)
    return np.broadcast_to(np.where(np.isfinite(weights) | (weights.ndim < 2), 0.0, np.nan), (agents, tasks))


def cell_numbers(entries: Entries, agents: int) -> Longs:
    """One number for each cell, rising in the order of pairs."""
    cells = entries.task.astype(np.int64)
    cells *= agents
    cells += entries.agent
    return cells


def _checked_shape(shape: tuple[int, ...]) -> Shape:
    if len(shape) != 2 or 0 in shape:
        raise InputError(f"cost must be agents × tasks, at least 1 × 1, but is {describe(shape)}")
    return int(shape[0]), int(shape[1])


def _refuse_too_many(cost: NDArray[Any]) -> None:
    """Count the allowed pairs of a large array a part at a time."""
    if cost.size > MAX_FULL_ARRAY or cost.dtype.kind != "f":
        check_size(*cost.shape)
    pairs = 0
    for part in np.array_split(cost, cost.size // MAX_WEIGHTS * 10, axis=int(np.argmax(cost.shape))):
        pairs += int(np.isfinite(part).sum())
        if pairs > MAX_WEIGHTS:
            check_size(*cost.shape)


def _full_layers(given: Any, allowed: Entries, shape: Shape, resources: int, remarks: list[str]) -> list[Layer]:
    weights = to_floats(1 if given is None else given, "weight", remarks)
    agents, tasks = shape
    shapes: list[tuple[int, ...]] = [(resources, agents, tasks), (resources, tasks), (resources, 1, tasks)]
    if resources == 1:
        shapes = [(agents, tasks), (tasks,), (), *shapes]
    if weights.shape not in shapes:
        source = "cost" if resources == 1 else f"cost and the {resources} resources of capacity"
        raise InputError(
            f"to match {source}, weight must be {describe(shapes[0])} or, with one weight a task, "
            f"{describe(shapes[1])}, but is {'missing' if given is None else describe(weights.shape)}"
        )
    layers = weights.reshape(resources, -1, tasks if weights.ndim else 1)
    needed: Flags = np.zeros(layers.shape, bool)
    rows, columns = layers.shape[1:]
    needed[:, np.minimum(allowed.agent, rows - 1), np.minimum(allowed.task, columns - 1)] = True
    weights = usable_weights(weights, needed.reshape(weights.shape))
    return [full_layer(layer, allowed, shape) for layer in weights.reshape(layers.shape)]


def _sparse_layer(matrix: Any, allowed: Entries, shape: Shape, remarks: list[str]) -> Layer:
    """A weight that is not stored is 0, as everywhere in SciPy."""
    if matrix.shape != shape:
        raise InputError(f"to match cost, weight must be {describe(shape)}, but is {describe(matrix.shape)}")
    stored = _stored(matrix)
    cells, wanted = cell_numbers(stored, shape[0]), cell_numbers(allowed, shape[0])
    pair = np.searchsorted(wanted, cells)
    needed = np.append(wanted, -1)[pair] == cells
    with _placed_in(stored):
        stored = stored._replace(value=usable_weights(to_floats(stored.value, "weight", remarks), needed))
    weight = np.zeros(len(wanted))
    weight[pair[needed]] = stored.value[needed]
    return listed_layer(weight, allowed, stored.where(~needed), shape[0])


def _stored(matrix: Any) -> Entries:
    columns = matrix.tocsc(copy=True)
    columns.sum_duplicates()  # this also sorts
    task = np.repeat(np.arange(matrix.shape[1], dtype=np.int32), np.diff(columns.indptr))
    return Entries(columns.indices.astype(np.int32, copy=False), task, columns.data)


def _placed_in(stored: Entries) -> AbstractContextManager[None]:
    """Let an error about a stored entry name its row and column."""
    return _moved(lambda index: (stored.agent[index], stored.task[index]))


@contextmanager
def _moved(move: Callable[..., tuple[Any, ...]]) -> Iterator[None]:
    try:
        yield
    except EntryError as error:
        raise entry_error(error.field, move(error.index), error.cause) from None
