"""A table with a row for each agent, task or pair, and a role for each column."""

import re
from collections.abc import Callable, Iterable, Set
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from parcolony.formats.options import Options
from parcolony.formats.tables.cells import EMPTY, MARKER, NUMBER, TEXT
from parcolony.formats.tables.durations import CLOCK
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.guesser import vocabulary as words
from parcolony.formats.tables.guesser.rules import rule_of
from parcolony.formats.tables.guesser.vocabulary import heads_names, is_detail, is_span, name_parts
from parcolony.formats.tables.loader.column import keys_of
from parcolony.formats.tables.names import first_rows, split_choices
from parcolony.formats.tables.words import has
from parcolony.model.arrays import Floats
from parcolony.model.errors import InputError
from parcolony.model.names import name_key

SAMPLE = 2000  # rows that show what a column holds
WIDEST = 50  # columns that are looked through
IGNORE = "ignore"
OTHER = {"agent": "task", "task": "agent"}
YEARS = range(1900, 2100)
LEAST_CODE = 100_000


def told(options: Options, *titles: str) -> str | None:
    """The role that the user gave to the first of these headers that has one."""
    roles = (role for title in titles for role, header in options.column if name_key(header) == name_key(title))
    return next(roles, None)


def keys_in(grid: Grid, codes: np.ndarray) -> set[str]:
    """The distinct names in these cells, as they are compared."""
    return set(keys_of(grid.texts(np.unique(codes)))) - {""}


@dataclass(eq=False)
class Listing:
    kind: str  # agent, task or pair
    grid: Grid  # turned, if the file has a column for each
    headed: bool
    options: Options
    roles: dict[int, str] = field(default_factory=dict)
    strays: Set[int] = frozenset()  # columns of words that stand among the numbers of a matrix

    @cached_property
    def header(self) -> list[str]:
        return self.grid.texts(self.grid.codes[0]) if self.headed else [""] * len(self.grid.columns)

    @cached_property
    def body(self) -> Grid:
        return self.grid.part(slice(int(self.headed), None))

    @cached_property
    def sample(self) -> Grid:
        return self.body.part(slice(SAMPLE))

    @cached_property
    def surnames(self) -> dict[int, int]:
        """The column of last names that is joined to that of first names, where neither tells people apart."""
        parts = name_parts(self.header[:WIDEST])
        is_joined = parts and all(len(self.body.distinct(at)) < len(self.body.codes) for at in parts)
        return {parts[0]: parts[1]} if is_joined else {}

    @cached_property
    def names(self) -> list[str]:
        """The key of each row, or nothing if the rows have no names."""
        return [key for column in self.columns(self.kind)[:1] for key in self.keys_down(column, self.body)]

    def parts(self, column: int) -> list[int]:
        return [column, self.surnames[column]] if column in self.surnames else [column]

    def keys_down(self, column: int, rows: Grid) -> list[str]:
        texts = [rows.texts(rows.codes[:, at]) for at in self.parts(column)]
        return keys_of(texts[0] if len(texts) == 1 else list(map(" ".join, zip(*texts, strict=True))))

    def keys(self, column: int) -> set[str]:
        return set(self.keys_down(column, self.sample)) - {""}

    def numbers(self, column: int) -> Floats:
        return self.sample.cells.values[self.sample.codes[:, column]]

    def told(self, column: int) -> str | None:
        """The user's role for TABLE:HEADER or TABLE:NUMBER, for the header, or for a long table's bare number."""
        number = str(self.grid.columns[column]) * (self.kind == "pair")
        return told(self.options, self.handle(column, is_shared=True), self.header[column] or number)

    def handle(self, column: int, is_shared: bool = False) -> str:
        """How an option names the column. `is_shared` says that another table has the same header."""
        title = self.header[column]
        return title if title and not is_shared else f"{self.grid.title}:{title or self.grid.columns[column]}"

    def columns(self, role: str) -> list[int]:
        return sorted(column for column, found in self.roles.items() if found == role)

    def titles(self, role: str) -> list[str]:
        return [self.header[column] for column in self.columns(role)]

    def free(self, test: Callable[[str], object] = lambda _: True) -> list[int]:
        """The columns without a role whose header passes a test."""
        taken = {*self.roles, *self.surnames.values()}
        return [column for column, title in enumerate(self.header) if column not in taken and test(title)]

    def amounts(self, test: Callable[[str], object] = lambda _: True) -> list[int]:
        """The free columns of numbers, other than serial numbers, years, rules and the like."""
        columns = self.free(lambda title: not (heads_names(title, loosely=True) or is_detail(title) or rule_of(title)))
        return [column for column in columns if test(self.header[column]) and self.is_numeric(column)]

    def may_count(self, column: int) -> bool:
        """Whether a column has numbers that may count something. "Pupils" may, but "Year" and 1, 2, 3 do not."""
        title, steps = self.header[column], np.diff(self.numbers(column))
        if not self.is_numeric(column) or words.ROOM_NUMBER.fullmatch(title):
            return False
        if is_detail(title) and has(title, words.DETAIL - {"number", "no", "nr"}):  # a pair's own "grade" is no detail
            return not has(title, words.LABEL) and self.is_of_pairs(column)
        is_unnamed = heads_names(title, loosely=True) or (self.headed and not title)
        return not (is_unnamed and len(steps) > 1 and (steps == 1).all())

    def is_numeric(self, column: int) -> bool:
        counts = np.bincount(self.sample.kinds[:, column], minlength=4)
        may_be_hours = counts[TEXT] and is_span(self.header[column]) and (column or len(self.header) == 1)
        if may_be_hours and any(map(CLOCK.fullmatch, self.keys(column))):
            return True
        return bool(counts[NUMBER] >= max(counts[TEXT], 1) or (counts[MARKER] and not counts[TEXT]))

    def is_worded(self, column: int) -> bool:
        return not self.is_numeric(column) and bool((self.sample.kinds[:, column] != EMPTY).any())

    def repeats(self, column: int) -> bool:
        return len(self.keys(column)) < (self.sample.kinds[:, column] != EMPTY).sum()

    def has_codes(self, column: int, least_code: int = LEAST_CODE) -> bool:
        """Whether its numbers look like years, or like those of phones and people. Amounts are rounder."""
        numbers = self.numbers(column)[np.isfinite(self.numbers(column))]
        if len(numbers) < 2 or (numbers % 1).any() or not (numbers % 5).any():
            return False
        least, most = int(numbers.min()), int(numbers.max())
        is_serial = least >= least_code and len(str(least)) == len(str(most)) and not self.repeats(column)
        return is_serial or (least in YEARS and most in YEARS)

    def is_of_pairs(self, column: int) -> bool:
        """Whether a column of a long table differs between the rows of an agent, and between those of a task."""
        codes, count = self.body.codes, len(self.body.cells.kinds)
        sides = (codes[:, self.columns(kind)[0]] for kind in ("agent", "task"))
        return self.kind == "pair" and all(
            (codes[first_rows(owners, count)[owners], column] != codes[:, column]).any() for owners in sides
        )

    def share_of(self, column: int, names: Set[str]) -> float:
        """Which share of the names in the column, of which a cell may have several, is among these."""
        listed = {name_key(name) for text in self.keys(column) for name in split_choices(text, names)}
        return len(listed & names) / max(len(listed), 1)

    def best_names(self, candidates: Iterable[int], known: Callable[[str], bool]) -> int | None:
        """Of these columns, the one that tells the rows apart best. `known` says whether another table has a name."""
        is_form = self.kind == "task" and any(map(words.is_choice, self.header[:WIDEST]))

        def evidence(column: int) -> tuple[int, ...]:
            """The strongest sign comes first."""
            keys, title, is_worded = self.keys(column), self.header[column], self.is_worded(column)
            return (
                self.told(column) in OTHER,
                not (is_form and any(map(words.MOMENT.search, keys))),  # or whoever answers twice would be two people
                len(keys),
                is_form and has(title, words.LIKE_TASK | {"name"}),
                (2 * sum(map(known, keys)) > len(keys)) * (1 + is_worded),  # numbers also match by chance
                heads_names(title, loosely=True),
                (bool(title) or is_worded) and not all(map(words.is_stamp, keys)),
            )

        return max(candidates, key=evidence, default=None)

    def give(self, role: str, columns: Iterable[int]) -> None:
        self.roles |= dict.fromkeys(columns, role)

    def give_single(self, role: str, *candidates: list[int]) -> None:
        """Unless a column has this role, give it to the first candidates there are, which must come down to one."""
        found = next(filter(None, (self.columns(role), *candidates)), [])
        found = [column for column in found if re.fullmatch(f"{role}s?", name_key(self.header[column]))] or found
        if len(found) > 1:
            raise InputError(
                f"{self.grid.source} has several {role} columns, or may have ({self.listed(found)}); "
                f"say which with --column {role}={'HEADER' if self.headed else 'NUMBER'}"
            )
        self.give(role, found)

    def listed(self, columns: list[int]) -> str:
        return ", ".join(repr(self.header[at]) if self.header[at] else self.grid.line(at) for at in columns[:5])

    def place(self, column: int) -> str:
        title = self.header[column]
        return f"{self.grid.source}, {self.grid.line(column)}" + f" {title[:60]!r}" * bool(title)
