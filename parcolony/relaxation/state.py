"""Numbers by name and states within states, kept in plain arrays that a checkpoint can hold."""

from typing import Any

import numpy as np

from parcolony.model.arrays import State


def named_numbers(*names: str) -> np.dtype[Any]:
    """A record type through which to view an array of that many floats."""
    return np.dtype([(name, np.float64) for name in names])


def record(state: State, key: str, fields: np.dtype[Any]) -> Any:
    """The numbers under that key, by name. They are zero at first, and writing to them changes the state."""
    count = len(fields.names or ())  # An older format may have more, which are no longer used.
    return state.setdefault(key, np.zeros(count))[:count].view(fields)[0]


def prefixed(prefix: str, arrays: State) -> State:
    """So that they can lie within another state."""
    return {prefix + key: array for key, array in arrays.items()}


def unprefixed(prefix: str, state: State) -> State:
    return {key.removeprefix(prefix): array for key, array in state.items() if key.startswith(prefix)}
