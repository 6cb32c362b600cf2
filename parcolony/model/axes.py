"""Labelled input (frames, series and dictionaries) put in one order by name."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from parcolony.model.errors import InputError
from parcolony.model.frames import Labelled, adopted, is_counting, is_frame, with_row_names, without_labels
from parcolony.model.names import checked_names, match_names, name_key

Names = tuple[str, ...]


class Axes:
    """The names of the agents, tasks and resources. The first argument to name an axis sets its order.

    An argument without labels goes by position. A frame or series is therefore reordered only where it is certain
    which order those positions follow.
    """

    def __init__(self, agents: Any, tasks: Any, resources: Any) -> None:
        given = {"agent": adopted(agents), "task": adopted(tasks), "resource": adopted(resources)}
        lists = {kind: without_labels(names) for kind, names in given.items()}
        self.names = {kind: checked_names(kind, names) for kind, names in lists.items()}
        self.numbered = {kind: _is_numbered(names) for kind, names in lists.items()}
        self._source = {kind: f"the list of {kind}s" for kind in given}
        self._index = {  # of the series that lists the names, which other columns of its frame have too
            kind: tuple(map(str, names.labels[0] or ())) for kind, names in given.items() if isinstance(names, Labelled)
        }
        self._counted: set[str] = set()  # the axes on which the costs or the pairs have 0, 1, 2 and so on for labels
        self._unnamed: set[str] = set()  # the axes on which the costs have no names

    def align(self, cost: Any, weight: Any, capacity: Any, unassigned_cost: Any) -> tuple[Any, Any, Any, Any]:
        """The arguments without their labels. Unlabelled ones pass unchanged."""
        cost, weight, capacity = with_row_names(cost, False), with_row_names(weight), with_row_names(capacity)
        if is_frame(cost) and _is_on_its_side(cost, _named_by(capacity)):
            cost = cost.turned()
        cost = self.strip("cost", cost, ("agent", "task"))
        self._unnamed = {kind for kind in ("agent", "task") if cost is not None and self.names[kind] is None}
        depth = _depth(capacity)
        if is_frame(weight) and depth == 2:
            if _is_on_its_side(weight, _named_by(capacity) - _keys(self.names["task"])):
                weight = weight.turned()
            weight = self.strip("weight", weight, ("resource", "task"))
        elif isinstance(weight, Mapping | list | tuple) and depth == 2 and not is_sparse(weight):
            layers = map(with_row_names, self.strip("weight", weight, ("resource",)))
            weight = [self.strip("weight", layer, ("agent", "task")[-_depth(layer) :]) for layer in layers]
            if {_depth(layer) for layer in weight} == {1, 2} and not any(map(is_sparse, weight)):
                agents = max(len(layer) for layer in weight if _depth(layer) == 2)
                weight = [[layer] * agents if _depth(layer) == 1 else layer for layer in weight]
        else:
            weight = self.strip("weight", weight, ("agent", "task")[-_depth(weight) :])
        capacity = self.strip("capacity", capacity, ("resource", "agent")[-depth:])
        return cost, weight, capacity, self.strip("unassigned_cost", unassigned_cost, ("task",))

    def align_columns(
        self, used: Mapping[str, Names | None], weight: Any, capacity: Any, unassigned_cost: Any
    ) -> tuple[Any, Any, Any]:
        """As `align`, where there is one entry a pair. `used` has the names in the pairs, or None for indices."""
        self._counted = {kind for kind, names in used.items() if names is None}
        weight, capacity = adopted(weight), with_row_names(capacity)
        if is_frame(weight):
            weight = weight.cells.T[self._order("weight", "resource", weight.labels[1])]
        elif isinstance(weight, Mapping):
            weight = self.strip("weight", weight, ("resource",))
        if is_frame(capacity) and _is_on_its_side(capacity.turned(), _keys(used["agent"])):
            capacity = capacity.turned()
        capacity = self.strip("capacity", capacity, ("resource", "agent")[-_depth(capacity) :])
        return without_labels(weight), capacity, self.strip("unassigned_cost", unassigned_cost, ("task",))

    def strip(self, field: str, value: Any, kinds: tuple[str, ...]) -> Any:
        """One argument without its labels. `kinds` are its axes."""
        value = with_row_names(value, len(kinds) == 1)
        if is_frame(value) and len(kinds) == 2:
            if self._known(kinds, value.turned()) > self._known(kinds, value):
                value = value.turned()
            rows, columns = (self._order(field, *axis) for axis in zip(kinds, value.labels, strict=True))
            return value.cells[rows][:, columns]
        if isinstance(value, Labelled):
            value = value.cells if is_frame(value) else value.cells[self._order(field, kinds[0], value.labels[0])]
        elif isinstance(value, Mapping) and not is_sparse(value):
            items = list(value.values())
            value = [items[index] for index in self._match(field, kinds[0], list(value))]
        if len(kinds) == 2 and (isinstance(value, list | tuple) or _holds_rows(value)):
            return [self.strip(field, row, kinds[1:]) for row in value]
        return value

    def members(self, field: str, kind: str, labels: Sequence[Any]) -> Sequence[Any]:
        """The names or indices that the labels of a series stand for, where it has only some of the axis."""
        given = list(map(str, labels))
        if kind in self._index and set(given) <= set(self._index[kind]) and not _keys(given) <= _keys(self.names[kind]):
            name_of = dict(zip(self._index[kind], self.names[kind] or (), strict=True))
            return [name_of[label] for label in given]
        if _is_numbered(labels) and not (self.numbered[kind] or kind in self._counted or sorted(labels) == labels):
            raise self._disagreement(field, kind)
        return labels

    def _known(self, kinds: tuple[str, ...], frame: Labelled) -> int:
        """How many of the frame's labels are names, if these are its axes."""
        axes = zip(kinds, frame.labels, strict=True)
        return sum(len(_keys(labels) & _keys(self.names[kind])) for kind, labels in axes if not is_counting(labels))

    def _order(self, field: str, kind: str, labels: Sequence[Any] | None) -> list[int] | slice:
        """What puts one axis of a frame or series in order."""
        if labels is None:
            return slice(None)
        given, names = tuple(map(str, labels)), self.names[kind]
        if set(given) == set(self._index.get(kind, [None])) and _keys(given) != _keys(names):
            if given != self._index[kind]:
                raise self._disagreement(field, kind)
            return slice(None)
        order = self._match(field, kind, labels)
        if order == list(range(len(order))):
            return slice(None)
        if kind not in self._counted if names is None else kind in self._unnamed:
            raise self._disagreement(field, kind)
        return order

    def _match(self, field: str, kind: str, labels: Sequence[Any]) -> list[int]:
        """For each place on the axis, its position among the labels. They name the axis if nothing has yet."""
        given = checked_names(kind, labels) or ()
        counting = tuple(map(str, range(len(given))))
        names = self.names[kind]
        if names is not None and given != counting:
            return match_names(kind, given, names, field, self._source[kind])
        if names is not None:
            with suppress(InputError):  # pandas' default labels are positions, unless the names are those numbers
                return match_names(kind, given, names, field, self._source[kind])
        elif set(given) == set(counting) and (field != "cost" or kind in self._counted):
            return match_names(kind, given, counting, field, "cost")
        elif given == counting:
            self._counted.add(kind)
        else:
            self.names[kind], self._source[kind], self.numbered[kind] = given, field, _is_numbered(labels)
        return list(range(len(given)))

    def _disagreement(self, field: str, kind: str) -> InputError:
        if self.names[kind] is None:
            cause = f"its index is not in the order 0, 1, 2, and the {kind}s have no labels to match it with"
            remedy = ".sort_index() to go by label"
        else:
            cause = f"its {kind}s are in another order than in {self._source[kind]}"
            remedy = f"give {kind}s= as a list, and label {field} with those names"
        return InputError(
            f"the labels and positions of {field} disagree: {cause}; use .to_numpy() to go by position, or {remedy}"
        )


def is_sparse(value: Any) -> bool:
    """Whether this is one of SciPy's sparse matrices or arrays."""
    return hasattr(value, "tocsc")


def _is_numbered(names: Any) -> bool:
    return isinstance(names, Collection) and all(isinstance(name, int | np.integer) for name in names)


def _holds_rows(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype == object


def _keys(labels: Any) -> set[str]:
    return {name_key(str(name)) for name in labels or ()}


def _named_by(value: Any) -> set[str]:
    """The labels of all its axes. Default labels name nothing."""
    axes = value.labels if isinstance(value, Labelled) else [list(value)] if isinstance(value, Mapping) else []
    return set().union(*(_keys(labels) for labels in axes if not is_counting(labels)))


def _is_on_its_side(frame: Labelled, row_keys: set[str]) -> bool:
    """Whether the names that belong to the rows are those of the columns."""
    rows, columns = frame.labels
    return not is_counting(columns) and len(_keys(columns) & row_keys) > len(_keys(rows) & row_keys)


def _depth(value: Any) -> int:
    """The number of dimensions, judged by the first entries, and at most four."""
    for depth in range(4):
        value = with_row_names(value)
        if is_sparse(value) or not isinstance(value, Mapping | list | tuple | range):
            return depth + getattr(value, "ndim", 0)
        value = next(iter(value.values() if isinstance(value, Mapping) else value), None)
    return 4
