"""What each rank has of its own in a checkpoint: its colony and its part in the proof.

They travel as a parcel, which is an HDF5 file in memory that has them as its rank 0. So all ranks compress and
decompress side by side, and rank 0 only copies stored bytes between the parcels and the checkpoint.
"""

from __future__ import annotations

import io
from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from parcolony.cluster.checkpoint.datasets import (
    DEFLATION,
    get_array,
    get_arrays,
    get_plan,
    put_archive,
    put_array,
    put_plan,
)
from parcolony.model.arrays import State
from parcolony.model.colony import Colony
from parcolony.model.proof import Proof

if TYPE_CHECKING:
    from h5py import File, Group

COLONY_ROW = np.dtype([("iteration", "i8"), ("cost", "f8")])


def put_rank(file: Group, rank: int, colony: Colony, proof: Proof) -> None:
    group = file.create_group(f"colonies/{rank}")
    put_array(group, "population", colony.population, DEFLATION)
    put_array(group, "short_term", colony.short_term, DEFLATION)
    put_array(group, "random", colony.random)
    put_array(group, "history", np.array(colony.history, COLONY_ROW))
    put_archive(group, "adaptive", colony.adaptive)
    put_plan(group, "incumbent", colony.incumbent)

    group = file.create_group(f"proofs/{rank}")
    put_array(group, "least", proof.least)
    put_archive(group, "notes", proof.notes)
    trees = {f"{number}/{name}": array for number, tree in enumerate(proof.trees) for name, array in tree.items()}
    put_archive(group, "trees", trees)


def get_history(file: Group, rank: int) -> list[tuple[int, float]]:
    return list(get_array(file, f"colonies/{rank}/history").tolist())


def get_colony(file: Group, rank: int, history: list[tuple[int, float]]) -> Colony:
    group = file[f"colonies/{rank}"]
    return Colony(
        population=get_array(group, "population"),
        short_term=get_array(group, "short_term"),
        incumbent=get_plan(group, "incumbent"),
        random=get_array(group, "random"),
        adaptive=get_arrays(group, "adaptive"),
        history=history,
    )


def get_proof(file: Group, rank: int) -> Proof:
    if (group := file.get(f"proofs/{rank}")) is None:
        return Proof()
    trees = defaultdict[int, State](dict)
    for key, array in get_arrays(group, "trees").items():
        number, _, name = key.partition("/")
        trees[int(number)][name] = array
    in_order = [trees[number] for number in range(len(trees))]
    return Proof(float(get_array(group, "least")), in_order, get_arrays(group, "notes"))


def pack(colony: Colony, proof: Proof) -> bytes:
    with _in_memory(parcel := io.BytesIO(), "w") as file:
        put_rank(file, 0, colony, proof)
    return parcel.getvalue()


def unpack(parcel: bytes) -> tuple[Colony, Proof]:
    with _in_memory(io.BytesIO(parcel), "r") as file:
        return get_colony(file, 0, get_history(file, 0)), get_proof(file, 0)


def put_parcel(file: Group, rank: int, parcel: bytes) -> None:
    with _in_memory(io.BytesIO(parcel), "r") as source:
        _copy(source, 0, file, rank)


def get_parcel(file: Group, rank: int) -> bytes:
    with _in_memory(parcel := io.BytesIO(), "w") as target:
        _copy(file, rank, target, 0)
    return parcel.getvalue()


def _copy(source: Group, old_rank: int, target: Group, new_rank: int) -> None:
    for kind in ("colonies", "proofs"):
        source.copy(f"{kind}/{old_rank}", target, f"{kind}/{new_rank}")


def _in_memory(buffer: io.BytesIO, mode: str) -> File:
    import h5py

    return h5py.File(buffer, mode)
