"""Numbers for pairs, as one table gives them: costs, weights, and NaN where it forbids one."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from parcolony.formats.tables.loader.column import FORBIDDEN
from parcolony.formats.tables.loader.keys import Section
from parcolony.model.arrays import Flags, Indices
from parcolony.model.errors import InputError
from parcolony.model.pairs import cell_keys


@dataclass(frozen=True, eq=False)
class Source:
    """A number for each listed pair or, without a list, numbers that spread over agent × task."""

    section: Section
    numbers: np.ndarray
    place: Callable[..., str] = str  # from an index into the numbers
    pairs: tuple[Indices, Indices] | None = None
    missing: float | None = None  # for a pair that is not listed; None if the file does not say

    def at(self, agent: Indices, task: Indices) -> tuple[np.ndarray, Flags | None]:
        """The numbers of these pairs, and which of them it lacks. Indices with two axes stand for all pairs."""
        if self.pairs is None:
            rows, columns = self.numbers.shape
            is_all = agent.ndim == 2
            return self.numbers if is_all else self.numbers[agent if rows > 1 else 0, task if columns > 1 else 0], None
        if self.pairs[0] is agent:
            return self.numbers, None
        rows = self.rows(agent, task)
        return np.append(self.numbers, np.nan if self.missing is None else self.missing)[rows], rows < 0

    def rows(self, agent: Indices, task: Indices) -> Indices:
        assert self.pairs is not None
        if agent.ndim == 2:
            rows = np.full((agent.size, task.size), -1, np.int32)
            rows[self.pairs] = np.arange(len(self.numbers))
            return rows
        keys, sought = cell_keys(*self.pairs), cell_keys(agent, task)
        order = np.append(np.argsort(keys), -1).astype(np.int32)
        rows = order[np.searchsorted(keys[order[:-1]], sought)]
        return np.where(np.append(keys, -1)[rows] == sought, rows, -1)

    def cell(self, agent: int, task: int) -> str | None:
        """None if it does not list the pair."""
        if self.pairs is None:
            return self.place(agent % len(self.numbers), task % self.numbers.shape[1])
        row = int(self.rows(np.array([agent], np.int32), np.array([task], np.int32))[0])
        return self.place(row) if row >= 0 else None


@dataclass
class Sources:
    maximize: bool
    costs: list[Source] = field(default_factory=list)  # of pairs
    extras: list[Source] = field(default_factory=list)  # what adds to a pair's cost, but says nothing of which exist
    bars: list[Source] = field(default_factory=list)  # 0 or NaN
    weights: dict[str | None, Source] = field(default_factory=dict)
    pins: list[Any] = field(default_factory=list)
    rank_costs: list[float] = field(default_factory=list)

    def add_weights(self, resource: str | None, source: Source) -> None:
        if (other := self.weights.setdefault(resource, source)) is not source:
            what = "the weights" + f" of {resource!r}" * bool(resource)
            raise InputError(f"both {other.section.label} and {source.section.label} give {what}")


def missing_of(section: Section, default: float | None = None) -> float | None:
    if isinstance(missing := section.get("missing", default), str) and missing != FORBIDDEN:
        raise section.fault("missing", f'it must be a number or "forbidden", not {missing!r}')
    return np.nan if missing == FORBIDDEN else None if missing is None else float(missing)


@dataclass(frozen=True, eq=False)
class Only(Source):
    """The only pairs that some agents or tasks may have. One whose cell is empty may have all."""

    side: str = "task"
    rows_with_names: Any = None

    def at(self, agent: Indices, task: Indices) -> tuple[np.ndarray, Flags | None]:
        is_restricted = np.isin(task if self.side == "task" else agent, self.rows_with_names)
        return np.where(is_restricted, super().at(agent, task)[0], 0.0), None
