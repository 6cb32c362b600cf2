"""Names for the array types in use, and a few operations on arrays and on lists that lie end to end in one."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Longs: TypeAlias = NDArray[np.int64]
Indices: TypeAlias = NDArray[np.int32]
Flags: TypeAlias = NDArray[np.bool_]
Stream: TypeAlias = NDArray[np.uint64]
State: TypeAlias = dict[str, NDArray[Any]]  # arrays by name, as a checkpoint holds them


def like_rows(*tables: NDArray[Any]) -> tuple[Longs, Longs]:
    """Of the rows that agree in all tables: the first of each kind, and each one's kind."""
    rows = np.hstack([np.ascontiguousarray(table).view(np.uint8) for table in tables])
    _, first, kind = np.unique(rows.view(f"V{rows.shape[1]}").ravel(), return_index=True, return_inverse=True)
    return first, kind


def places_within(counts: Longs) -> Longs:
    """From 0 up to each count in turn: [2, 3] gives [0, 1, 0, 1, 2]."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def spans(start: Longs, chosen: Indices | Longs) -> tuple[Longs, Longs]:
    """For each entry of the chosen lists, which of them it is in, and its place. `start` is where each list begins."""
    sizes = start[chosen + 1] - start[chosen]
    which = np.repeat(np.arange(len(chosen)), sizes)
    return which, np.arange(len(which)) + (start[chosen] - np.cumsum(sizes) + sizes)[which]
