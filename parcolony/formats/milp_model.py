"""A mixed-integer program, under names that any solver takes."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from itertools import count as naturals
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from parcolony.model.arrays import Flags, Floats, Longs

LONGEST_NAME = 40  # two of them and a title make a row's name, of which CBC takes 100 letters

Term = tuple[ArrayLike, ArrayLike, ArrayLike]  # rows, columns and coefficients, which broadcast


class Milp:
    """Columns are binary, `free` or else anything from 0 up. The first ones are the allowed pairs, in their order."""

    def __init__(self, maximize: bool) -> None:
        self.maximize = maximize
        self.columns: list[str] = []
        self.cost: Floats = np.zeros(0)
        self.binary: Flags = np.zeros(0, bool)
        self.free: list[str] = []
        self.remarks: list[str] = []  # what whoever solves it must know
        self.rows: list[str] = []
        self.senses: list[str] = []  # <=, >= or =
        self.sides: list[float] = []
        self._terms: list[Sequence[NDArray[Any]]] = []

    def add_columns(self, names: Sequence[str], cost: ArrayLike, binary: bool = True) -> Longs:
        self.columns += names
        self.cost = np.append(self.cost, np.full(len(names), cost, float))
        self.binary = np.append(self.binary, np.full(len(names), binary))
        return np.arange(len(self.columns) - len(names), len(self.columns))

    def add_rows(self, names: Sequence[str], sense: str, side: ArrayLike, *terms: Term) -> None:
        """The terms count the new rows from 0."""
        for row, column, value in terms:
            self._terms.append(np.broadcast_arrays(np.add(row, len(self.rows), dtype=np.int64), column, value))
        self.rows += names
        self.senses += [sense] * len(names)
        self.sides += np.full(len(names), side, float).tolist()

    def by_row(self) -> Iterable[tuple[list[int], list[float]]]:
        """Each row's columns and coefficients."""
        return self._grouped(0, len(self.rows))

    def by_column(self) -> Iterable[tuple[list[int], list[float]]]:
        return self._grouped(1, len(self.columns))

    def _grouped(self, axis: int, count: int) -> Iterable[tuple[list[int], list[float]]]:
        own, other, value = (np.concatenate([term[part] for term in self._terms]) for part in (axis, 1 - axis, 2))
        order = np.flatnonzero(value)
        order = order[np.argsort(own[order], kind="stable")]
        start, other, value = np.searchsorted(own[order], np.arange(count + 1)), other[order], value[order]
        return ((other[first:end].tolist(), value[first:end].tolist()) for first, end in pairwise(start.tolist()))


def safe_names(names: Sequence[str] | None, count: int, longest: int = LONGEST_NAME) -> list[str]:
    """Distinct words of ASCII letters, digits and underscores. A name that is one already stays as it is."""
    if names is None:
        return list(map(str, range(count)))
    plain = (unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode() for name in names)
    words = [re.sub(r"\W+", "_", name.strip())[:longest] for name in plain]
    taken = {"", *(word for word, name in zip(words, names, strict=True) if word == name)}
    for index, name in enumerate(names):
        stem, endings = words[index], chain([f"_{index}"], (f"_{index}_{again}" for again in naturals()))
        while words[index] != name and words[index] in taken:
            ending = next(endings)
            words[index] = stem[: longest - len(ending)] + ending
        taken.add(words[index])
    return words
