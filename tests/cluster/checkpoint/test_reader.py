import subprocess
import sys

import h5py
import numpy as np
import pytest

from parcolony.cluster.checkpoint import layout
from parcolony.cluster.checkpoint.reader import previous_path, read_colonies, read_state
from parcolony.cluster.checkpoint.seal import HEADER_BYTES, intact_header
from parcolony.cluster.checkpoint.store import Checkpoint
from parcolony.cluster.checkpoint.writer import write_checkpoint
from parcolony.cluster.world import World
from parcolony.model.errors import InputError
from tests.stored_runs import (
    files_in,
    made_up_problem,
    made_up_rank,
    made_up_state,
    save_iterations,
)


def flipped(data, place):
    return data[:place] + bytes([data[place] ^ 1 << place % 8]) + data[place + 1 :]


DAMAGE = {
    "emptied": lambda data: b"",
    "cut in the header": lambda data: data[:10],
    "cut in half": lambda data: data[: len(data) // 2],
    "one byte short": lambda data: data[:-1],
    "one byte long": lambda data: data + b"\0",
    "first block zeroed": lambda data: bytes(4096) + data[4096:],
    "overwritten": lambda data: b"rubbish",
    "flip in the first line": lambda data: flipped(data, 0),
    "flip in the superblock": lambda data: flipped(data, HEADER_BYTES + 9),
    "flip in an attribute": lambda data: flipped(data, data.index(b"format_version") + 40),
    "flip in a name": lambda data: flipped(data, data.index(b"pending")),
    "flip in the data": lambda data: flipped(data, data.index(b'"seed"')),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_falls_back_to_the_previous_file_with_a_warning(path, damage, caplog):
    save_iterations(path, 1, 2)
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert read_state(path).iterations == 1
    assert "damaged; using the previous" in caplog.text


def test_no_flipped_bit_goes_unnoticed(path):
    save_iterations(path, 1)
    data = path.read_bytes()
    assert intact_header(path)
    with path.open("r+b", buffering=0) as file:
        for place in [*range(HEADER_BYTES), *np.random.default_rng(0).integers(len(data), size=1000).tolist()]:
            file.seek(0)
            file.write(flipped(data, place))
            assert intact_header(path) is None, place


def damaged_twice(path, monkeypatch):
    save_iterations(path, 1, 2)
    for file in (path, previous_path(path)):
        file.write_bytes(file.read_bytes()[:-1])


def newer(path, monkeypatch):
    save_iterations(path, 1, 2)
    with monkeypatch.context() as patch:
        patch.setattr(layout, "FORMAT_VERSION", layout.FORMAT_VERSION + 1)
        write_checkpoint(path, made_up_state(), [made_up_rank()])


def foreign(path, monkeypatch):
    save_iterations(path, 1, 2)
    with h5py.File(path, "w") as file:
        file["temperatures"] = [1, 2]


@pytest.mark.parametrize(
    ("prepare", "message"),
    [
        (damaged_twice, "damaged, and there is no good previous one"),
        (newer, "newer format"),
        (foreign, "HDF5 file, but not a parcolony checkpoint"),
        (lambda path, _: h5py.File(path, "w", userblock_size=512).close(), "is not a parcolony checkpoint"),
        (lambda path, _: path.write_text("my thesis"), "is not a parcolony checkpoint"),
        (lambda path, _: path.touch(), "is empty"),
    ],
)
def test_a_file_that_cannot_be_resumed_is_refused_and_left_untouched(path, monkeypatch, prepare, message):
    prepare(path, monkeypatch)
    before = files_in(path.parent)
    with pytest.raises(InputError, match=message):
        read_state(path)
    with pytest.raises(InputError, match=message), Checkpoint(path, World()) as checkpoint:
        checkpoint.load(made_up_problem())
    assert files_in(path.parent) == before


def test_a_missing_file_or_a_folder_is_named(path):
    with pytest.raises(InputError, match=r"run \[1\].h5: cannot read the checkpoint: No such file"):
        read_state(path)
    with pytest.raises(InputError, match="is not a file"):
        read_state(path.parent)


def test_a_reader_keeps_its_file_through_later_saves(path):
    write_checkpoint(path, made_up_state(), [made_up_rank(0), made_up_rank(1)])
    colonies = read_colonies(path)
    next(colonies)
    save_iterations(path, 2, 3)
    assert next(colonies).incumbent.cost == 1


def test_reading_needs_neither_mpi_nor_numba(path):
    save_iterations(path, 5)
    code = (
        "import sys; sys.modules.update(numba=None, mpi4py=None)\n"
        "from parcolony.cluster.checkpoint.reader import read_state; print(read_state(sys.argv[1]).iterations)"
    )
    assert subprocess.check_output([sys.executable, "-c", code, path], text=True) == "5\n"
