"""Names for the array types in use, and finding the like rows of arrays."""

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
