"""Numbers by name, kept in plain arrays that a checkpoint can hold."""

from typing import Any

import numpy as np

from parcolony.model.arrays import State


def named_numbers(*names: str) -> np.dtype[Any]:
    """A record type through which to view an array of that many floats."""
    return np.dtype([(name, np.float64) for name in names])


def record(state: State, key: str, fields: np.dtype[Any]) -> Any:
    """The numbers under that key, by name. They are zero at first, and writing to them changes the state."""
    return state.setdefault(key, np.zeros(len(fields.names or ()))).view(fields)[0]
