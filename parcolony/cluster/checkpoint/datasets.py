"""Arrays and JSON values as plain HDF5 datasets with checksums."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from h5py import Group

LARGEST_CHUNK_BYTES = 1 << 22  # one chunk an array wastes no space, but HDF5 copies a chunk to checksum it


def put_array(group: Group, name: str, values: ArrayLike) -> None:
    """HDF5 checksums only chunks, which a single number cannot have. So that is stored as a marked list of one."""
    array = np.atleast_1d(values)
    if array.size == 0:
        group.create_dataset(name, array.shape, array.dtype)
        return
    chunks = array.shape if array.nbytes <= LARGEST_CHUNK_BYTES else True
    dataset = group.create_dataset(name, data=array, chunks=chunks, fletcher32=True)
    if np.ndim(values) == 0:
        dataset.attrs["scalar"] = 1


def get_array(group: Group, name: str) -> NDArray[Any]:
    dataset = group[name]
    array: NDArray[Any] = dataset[...]
    return array.reshape(()) if "scalar" in dataset.attrs else array


def put_arrays(group: Group, name: str, arrays: Mapping[str, ArrayLike]) -> None:
    inner = group.create_group(name)
    for key, values in arrays.items():
        put_array(inner, key, values)


def get_arrays(group: Group, name: str) -> dict[str, NDArray[Any]]:
    """Every dataset below a group. A key with a slash went into a subgroup, and comes back as it was."""
    inner, keys = group[name], list[str]()
    inner.visit(keys.append)
    return {key: get_array(inner, key) for key in keys if hasattr(inner[key], "dtype")}


def put_json(group: Group, name: str, value: Any) -> None:
    """Text of fixed length, since HDF5 does not checksum text of variable length."""
    put_array(group, name, np.bytes_(json.dumps(value, default=lambda number: number.item())))


def get_json(group: Group, name: str) -> Any:
    return json.loads(group[name][0])
