"""Data frames and series as cells with labels.

Those of pandas are known by `iloc`, and those of polars, Arrow and others by Arrow's C interface. Neither pandas nor
polars is imported.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parcolony.model.errors import InputError
from parcolony.model.names import name_key

KIND = re.compile(r"(agent|task)s?(?:[ _]?(?:id|name|index|number))?")


@dataclass(frozen=True, eq=False)
class Labelled:
    """A series or a frame. Each cell is still the user's own number, which a common type would not keep."""

    cells: NDArray[Any]
    labels: tuple[Sequence[Any] | None, ...]  # for each axis; None where it has only positions

    @property
    def ndim(self) -> int:
        return self.cells.ndim

    def turned(self) -> "Labelled":
        return Labelled(self.cells.T, self.labels[::-1])

    def __repr__(self) -> str:
        return "a data frame" if self.ndim == 2 else "a series"


def adopted(value: Any) -> Any:
    """A frame or series as `Labelled`, a column without labels as an array, and anything else as it is."""
    if hasattr(value, "iloc"):
        return _from_pandas(value)
    if hasattr(value, "__arrow_c_stream__") or hasattr(value, "__arrow_c_array__"):
        return _from_arrow(value)
    return value


def with_row_names(value: Any, may_be_series: bool = True) -> Any:
    """As `adopted`, but in a frame without an index, a column of names labels the rows.

    Names and a single column of numbers are a series, since polars and Arrow have no other way to label one.
    """
    stored_index = (getattr(getattr(value, "schema", None), "pandas_metadata", None) or {}).get("index_columns", ())
    frame = adopted(value)
    if not is_frame(frame) or not is_counting(frame.labels[0]) or frame.labels[1] is None:
        return frame
    titles = list(frame.labels[1])
    naming = [
        at for at, title in enumerate(titles) if title in stored_index or kind_of(title) or _is_text(frame.cells[:, at])
    ]
    if len(naming) != 1:
        return frame
    names, cells = frame.cells[:, naming[0]].tolist(), np.delete(frame.cells, naming[0], axis=1)
    del titles[naming[0]]
    return Labelled(cells[:, 0], (names,)) if may_be_series and len(titles) == 1 else Labelled(cells, (names, titles))


def without_labels(value: Any) -> Any:
    """The cells of a frame or series, by position."""
    value = adopted(value)
    return value.cells if isinstance(value, Labelled) else value


def check_same_rows(columns: Mapping[str, Any]) -> None:
    """Columns that go by position must not have indexes that would pair their entries otherwise."""
    indexes = [(field, index) for field, value in columns.items() for index in _indexes(value)]
    for at, (field, index) in enumerate(indexes):
        for other, earlier in indexes[:at]:
            if len(index) == len(earlier) and not index.equals(earlier) and set(index) == set(earlier):
                raise InputError(
                    f"{field} and {other} have the same index in different orders, so their labels and positions "
                    "disagree; take both from one frame, or use .to_numpy() to go by position"
                )


def is_frame(value: Any) -> bool:
    return isinstance(value, Labelled) and value.ndim == 2


def is_counting(labels: Sequence[Any] | None) -> bool:
    """Whether there are no labels but 0, 1, 2 and so on, which pandas gives by default."""
    return labels is None or all(str(name) == str(at) for at, name in enumerate(labels))


def kind_of(title: Any) -> str | None:
    """Whether a column's title says that it holds agents or tasks."""
    match = KIND.fullmatch(name_key(str(title)))
    return match[1] if match else None


def _indexes(value: Any) -> list[Any]:
    """The pandas index of a column, or of each column in a dictionary or list of them."""
    columns = list(value.values()) if isinstance(value, Mapping) else value
    if not (isinstance(columns, list | tuple) and columns and hasattr(columns[0], "__len__")):
        columns = [value]
    return [column.index for column in columns if hasattr(column, "iloc")]


def _from_pandas(value: Any) -> Labelled:
    labels = tuple(axis.tolist() for axis in value.axes)
    if value.ndim == 1:
        return Labelled(_pandas_cells(value), labels)
    if len(types := set(value.dtypes)) == 1 and isinstance(types.pop(), np.dtype):
        return Labelled(value.to_numpy(), labels)
    return Labelled(_side_by_side([_pandas_cells(column) for _, column in value.items()], len(value)), labels)


def _pandas_cells(series: Any) -> NDArray[Any]:
    """The cells as an array. Whole numbers stay whole, though NumPy makes floats of them if one is missing."""
    cells = np.asarray(series)
    return _objects(series.astype(object)) if cells.dtype.kind == "f" and series.dtype.kind in "iu" else cells


def _from_arrow(value: Any) -> Labelled | NDArray[Any]:
    import pyarrow as pa

    def cells(column: Any) -> NDArray[Any]:
        if pa.types.is_floating(column.type) or (pa.types.is_integer(column.type) and not column.null_count):
            return np.asarray(column)
        return _objects(column.to_pylist())

    try:
        data = pa.chunked_array(value if hasattr(value, "__arrow_c_stream__") else [pa.array(value)])
        if not pa.types.is_struct(data.type):
            return cells(data)
        titles = [field.name for field in data.type]
        is_untitled = titles == [f"column_{at}" for at in range(len(titles))]  # polars' default
        columns = list(map(cells, data.flatten()))
    except pa.ArrowException as error:
        raise InputError(f"a {type(value).__name__} cannot be read: {error}") from None
    return Labelled(_side_by_side(columns, len(data)), (None, None if is_untitled else titles))


def _side_by_side(columns: list[NDArray[Any]], rows: int) -> NDArray[Any]:
    if len({column.dtype for column in columns}) == 1:
        return np.column_stack(columns)
    cells = np.empty((rows, len(columns)), object)
    for at, column in enumerate(columns):
        cells[:, at] = column if column.dtype in (float, int, object) else _objects(column)
    return cells


def _objects(values: Any) -> NDArray[Any]:
    return np.fromiter(values, object, len(values))


def _is_text(cells: NDArray[Any]) -> bool:
    """Whether all cells are words. One number, even written as text, makes it a faulty column of numbers."""
    for cell in cells:
        if not isinstance(cell, str):
            return False
        with suppress(ValueError):
            float(cell.replace(",", "."))
            return False
    return len(cells) > 0
