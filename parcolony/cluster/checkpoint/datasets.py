"""Arrays, plans and JSON values as plain HDF5 datasets with checksums."""

from __future__ import annotations

import io
import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from parcolony.model.instance import Plan
from parcolony.model.result import FINDERS

if TYPE_CHECKING:
    from h5py import Group

LARGEST_CHUNK_BYTES = 1 << 22  # one chunk an array wastes no space, but HDF5 copies a chunk to checksum it
DEFLATION = 1  # the fastest level; pheromone, which is faint on most pairs, still shrinks to a twentieth


def put_array(group: Group, name: str, values: ArrayLike, deflation: int | None = None) -> None:
    """HDF5 checksums only chunks, which a single number cannot have. So that is stored as a marked list of one."""
    array = np.atleast_1d(values)
    if array.size == 0:
        group.create_dataset(name, array.shape, array.dtype)
        return
    dataset = group.create_dataset(name, data=array, chunks=_chunk_of(array), fletcher32=True, compression=deflation)
    if np.ndim(values) == 0:
        dataset.attrs["scalar"] = 1


def _chunk_of(array: NDArray[Any]) -> tuple[int, ...]:
    """As large as allowed. h5py would choose hundreds of small chunks, which compress and copy badly."""
    chunk = np.array(array.shape)
    while chunk.prod() * array.itemsize > LARGEST_CHUNK_BYTES and chunk.max() > 1:
        chunk[chunk.argmax()] -= chunk.max() // 2
    return tuple(chunk.tolist())


def get_array(group: Group, name: str) -> NDArray[Any]:
    dataset = group[name]
    array: NDArray[Any] = dataset[...]
    return array.reshape(()) if "scalar" in dataset.attrs else array


def put_arrays(group: Group, name: str, arrays: Mapping[str, ArrayLike]) -> None:
    inner = group.create_group(name)
    for key, values in arrays.items():
        put_array(inner, key, values)


def put_archive(group: Group, name: str, arrays: Mapping[str, Any]) -> None:
    """Many arrays as one dataset, the bytes of NumPy's .npz, since HDF5 spends more on a dataset than on its data."""
    np.savez(archive := io.BytesIO(), **dict(sorted(arrays.items())))
    put_array(group, name, np.frombuffer(archive.getbuffer(), np.uint8), DEFLATION)


def get_arrays(group: Group, name: str) -> dict[str, NDArray[Any]]:
    """The arrays of an archive, or every dataset below a group, where a key with a slash went into a subgroup."""
    inner, keys = group[name], list[str]()
    if hasattr(inner, "dtype"):
        return dict(np.load(io.BytesIO(inner[...])))
    inner.visit(keys.append)
    return {key: get_array(inner, key) for key in keys if hasattr(inner[key], "dtype")}


def put_plan(group: Group, name: str, plan: Plan | None) -> None:
    if plan is not None:
        put_arrays(group, name, plan_arrays(plan))


def plan_arrays(plan: Plan) -> dict[str, Any]:
    return plan._asdict() | {"found_by": FINDERS.index(plan.found_by)}


def get_plan(group: Group, name: str) -> Plan | None:
    if f"{name}/agents" not in group:
        return None
    plan = get_arrays(group, name)
    return Plan(float(plan["overload"]), float(plan["cost"]), plan["agents"], FINDERS[int(plan.get("found_by", 0))])


def put_json(group: Group, name: str, value: Any) -> None:
    """Text of fixed length, since HDF5 does not checksum text of variable length."""
    put_array(group, name, np.bytes_(json.dumps(value, default=lambda number: number.item())))


def get_json(group: Group, name: str) -> Any:
    return json.loads(group[name][0])
