"""A whole certificate: its header, its blocks on all cores, and whether their pieces leave any plan uncovered."""

import json
import multiprocessing
import os
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from parcolony.checker.model import Claim, Model, Rejected, Stated, interpret, require
from parcolony.checker.pieces import Lemma, Node, check_block, node_of

TITLE, VERSION = b"parcolony certificate ", b"1\n"
LENGTH_BYTES = 8

_inherited: list[Model] = []  # by a forked process, which spares pickling it for each block


def verify(problem: Stated, path: Path, cores: int = 1) -> Claim:
    """What the certificate proves of the problem. Raises `Rejected` unless it proves all that it claims."""
    with path.open("rb") as file:
        header = _header(file)
        try:
            model, claim = interpret(problem, header)
        except (KeyError, TypeError, ValueError) as error:
            raise Rejected(f"its header is damaged ({error!r})") from None
        blocks = [(path, *extent) for extent in _extents(file)]

    # The first block also loads the kernels, for the other processes to inherit.
    own = 1 if cores > 1 else len(blocks)
    lemmas = [lemma for block in blocks[:own] for lemma in _check(block, model)]
    if rest := blocks[own:]:
        context = multiprocessing.get_context("fork")
        with ProcessPoolExecutor(min(cores, len(rest)), context, _inherited.append, (model,)) as pool:
            lemmas += [lemma for found in pool.map(_check, rest) for lemma in found]

    # A piece can only assume nodes within its first. So by size they come in an order in which none rests on itself.
    closed: set[Node | None] = {None}
    for node, assumed in sorted(lemmas):
        if closed.issuperset(assumed):
            closed.add(node)
    require(node_of(model, np.ones(len(model.pairs), bool)) in closed, "its pieces leave some plans uncovered")
    return claim


def _header(file: BinaryIO) -> dict[str, Any]:
    title = file.read(len(TITLE))
    require(title == TITLE, "it is not a certificate" if title else "it is empty")
    require(file.read(len(VERSION)) == VERSION, "it is damaged, or in the format of a later release")
    line = file.readline()
    require(line.endswith(b"\n"), "it is cut short")
    try:
        header = json.loads(line)
    except (ValueError, RecursionError):
        header = None
    require(isinstance(header, dict), "its header is damaged")
    return dict(header)


def _extents(file: BinaryIO) -> Iterator[tuple[int, int]]:
    """Where each block starts, and its length."""
    size, start = os.fstat(file.fileno()).st_size, file.tell() + LENGTH_BYTES
    while length := int.from_bytes(file.read(LENGTH_BYTES), "little"):
        require(start + length < size, "it is cut short")
        yield start, length
        start = file.seek(start + length) + LENGTH_BYTES
    require(start == size, "it is cut short" if start > size else "it goes on after its end")


def _check(block: tuple[Path, int, int], model: Model | None = None) -> list[Lemma]:
    path, start, length = block
    with path.open("rb") as file:
        file.seek(start)
        try:
            return check_block(model or _inherited[0], file.read(length))
        except Rejected as fault:
            raise Rejected(f"in the block at byte {start:,}, {fault}") from None
