"""A table with a row for each agent, task or pair, and a role for each column."""

import re
from collections.abc import Callable, Iterable, Set
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from parcolony.formats.options import BARS, RULES, Options
from parcolony.formats.tables.account import AS_ASKED, NO_EFFECT, NO_ROLE, Account
from parcolony.formats.tables.cells import EMPTY, MARKER, NUMBER, TEXT
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.names import first_rows, name_keys
from parcolony.formats.tables.roles.block import Block, no_limits
from parcolony.formats.tables.roles.rules import OTHER_RULE, is_plainly, is_rule, rule_of, states_nothing
from parcolony.formats.tables.roles.words import DETAIL, LABEL, LIMIT, heads_names, is_detail
from parcolony.formats.tables.words import has, words_of
from parcolony.model.errors import InputError
from parcolony.model.names import name_key

SAMPLE = 2000  # rows that show what a column holds
IGNORE = "ignore"
ROOM_NUMBER = re.compile(r"room\W*(no|nr|number)?\.?")
YEARS = range(1900, 2100)
LEAST_CODE = 100_000


def told(options: Options, title: str) -> str | None:
    """The role that the user gave to this header."""
    return next((role for role, header in options.column if name_key(header) == name_key(title)), None)


def told_at(options: Options, grid: Grid, column: int, title: str) -> str | None:
    """The role that the user gave to this column: as TABLE:HEADER or TABLE:NUMBER, or else by its header alone."""
    return told(options, qualified(grid, column, title)) or told(options, title)


def qualified(grid: Grid, column: int, title: str) -> str:
    return f"{grid.title}:{title or grid.columns[column]}"


def keys_of(grid: Grid, codes: np.ndarray) -> set[str]:
    """The distinct names in these cells, as they are compared."""
    return set(name_keys(grid.texts(np.unique(codes)))) - {""}


@dataclass(eq=False)
class Listing:
    kind: str  # agent, task or pair
    grid: Grid  # turned, if the file has a column for each
    headed: bool
    roles: dict[int, str] = field(default_factory=dict)
    inferred: set[int] = field(default_factory=set)  # the columns whose role no header states
    guessed: set[int] = field(default_factory=set)  # those whose role is open to question
    unused: dict[int, str | None] = field(default_factory=dict)  # those left without one, and the rule they hint at

    @cached_property
    def header(self) -> list[str]:
        return self.grid.texts(self.grid.codes[0]) if self.headed else [""] * self.grid.codes.shape[1]

    @cached_property
    def body(self) -> Grid:
        return self.grid.part(slice(int(self.headed), None))

    @cached_property
    def sample(self) -> Grid:
        return self.body.part(slice(SAMPLE))

    @cached_property
    def names(self) -> set[str]:
        column = self.column(self.kind)
        return set() if column is None else keys_of(self.body, self.body.codes[:, column])

    def columns(self, role: str) -> list[int]:
        return sorted(column for column, found in self.roles.items() if found == role)

    def titles(self, role: str) -> list[str]:
        return [self.header[column] for column in self.columns(role)]

    def column(self, role: str) -> int | None:
        """The only column with this role."""
        if len(columns := self.columns(role)) > 1:
            raise self.unclear(role, columns)
        return next(iter(columns), None)

    def free(self, test: Callable[[str], object] = lambda _: True) -> list[int]:
        """The columns without a role whose header passes a test."""
        return [column for column, title in enumerate(self.header) if column not in self.roles and test(title)]

    def amounts(self, test: Callable[[str], object] = lambda _: True) -> list[int]:
        """The free columns of numbers, other than serial numbers, years and the like."""
        return [
            column
            for column in self.free(test)
            if self.is_numeric(column)
            and not (heads_names(self.header[column], True) or is_detail(self.header[column]))
        ]

    def could_be_amount(self, column: int) -> bool:
        """Whether a column has numbers that may count something. "Pupils" may, but "Year" and 1, 2, 3 do not."""
        title = self.header[column]
        if not (self.is_numeric(column) and (self.sample.kinds[:, column] == NUMBER).any()):
            return False
        if ROOM_NUMBER.fullmatch(name_key(title)):
            return False
        if is_detail(title) and has(title, DETAIL - {"number", "no", "nr"}):  # a pair's own "grade" is no detail
            return not has(title, LABEL) and self.is_of_pairs(column) and not self.has_codes(column)
        steps = np.diff(self.sample.cells.values[self.sample.codes[:, column]])
        return not ((not title or heads_names(title, True)) and len(steps) > 1 and (steps == 1).all())

    def is_of_pairs(self, column: int) -> bool:
        """Whether a column of a long table differs between the rows of an agent, and between those of a task."""
        codes, count = self.body.codes, len(self.body.cells.kinds)
        sides = (codes[:, self.columns(kind)[0]] for kind in ("agent", "task"))
        return self.kind == "pair" and all(
            (codes[first_rows(owners, count)[owners], column] != codes[:, column]).any() for owners in sides
        )

    def has_codes(self, column: int) -> bool:
        """Whether its numbers look like years, or like the long numbers of phones and people. Amounts are rounder."""
        numbers = self.sample.cells.values[self.sample.codes[:, column]]
        numbers = numbers[~np.isnan(numbers)]
        if len(numbers) < 2 or (numbers % 1).any() or not (numbers % 10).any():
            return False
        least, most = int(numbers.min()), int(numbers.max())
        is_serial = least >= LEAST_CODE and len(str(least)) == len(str(most)) and not self.repeats(column)
        return is_serial or (least in YEARS and most in YEARS)

    def is_numeric(self, column: int) -> bool:
        counts = np.bincount(self.sample.kinds[:, column], minlength=4)
        return bool(counts[NUMBER] >= max(counts[TEXT], 1) or (counts[MARKER] and not counts[TEXT]))

    def is_worded(self, column: int) -> bool:
        return not self.is_numeric(column) and bool((self.sample.kinds[:, column] != EMPTY).any())

    def keys(self, column: int) -> set[str]:
        return keys_of(self.sample, self.sample.codes[:, column])

    def repeats(self, column: int) -> bool:
        return len(self.keys(column)) < (self.sample.kinds[:, column] != EMPTY).sum()

    def give(self, role: str, columns: Iterable[int]) -> None:
        self.roles |= dict.fromkeys(columns, role)

    def give_told(self, options: Options, roles: Iterable[str]) -> None:
        """The roles that the user gave, as far as they suit this table. A bare number is a long table's column."""
        for column in self.free() if options.column else ():
            role = told_at(options, self.grid, column, self.header[column])
            if not (role or self.header[column]) and self.kind == "pair":
                role = told(options, str(self.grid.columns[column]))
            if role and (role in (*roles, *BARS, IGNORE) or is_rule(role)):
                self.roles[column] = role

    def give_rules(self) -> None:
        titles = [words_of(title) for title in self.header]
        for column in self.free():
            rule = rule_of(self.header[column])
            if rule == "min_load" and self.columns("choice"):  # "least wanted"
                continue
            if titles[column] == ["copy"] and self.kind != "pair":
                self.roles[column] = f"{self.kind}_copies"
            elif rule:
                self.roles[column] = rule
            elif titles[column][-1:] == ["min"] and [*titles[column][:-1], "max"] in titles:  # else it is minutes
                self.roles[column] = "min_load"

    def give_single(self, role: str, *candidates: list[int]) -> None:
        """Unless a column has this role, give it to the first candidates there are, which must come down to one."""
        found = next(filter(None, (self.columns(role), *candidates)), [])
        found = [column for column in found if words_of(self.header[column]) == [role]] or found
        if len(found) > 1:
            raise self.unclear(role, found)
        self.give(role, found)

    def infer(self, role: str, suggested: list[int], others: list[int]) -> None:
        """Give a role that no header states to the one column whose header suggests it, or else to the one left.

        That is a guess, unless no other column has numbers. Several candidates stay unused, and are asked about.
        """
        if not self.columns(role) and len(found := suggested or others) == 1:
            self.give(role, found)
            self.inferred.update(() if suggested else found)
            if not suggested and self.has_other_amounts(found):
                self.guessed.update(found)

    def has_other_amounts(self, columns: list[int]) -> bool:
        others = (at for at in range(len(self.header)) if at not in columns and not self.has_codes(at))
        return any(
            self.roles.get(at) not in ("agent", "task", "choice", IGNORE) and self.could_be_amount(at) for at in others
        )

    def unclear(self, role: str, columns: list[int]) -> InputError:
        return InputError(
            f"{self.grid.source} has several {role} columns, or may have ({self.listed(columns)}); "
            f"say which with --column {role}={'HEADER' if self.headed else 'NUMBER'}"
            + ", or name each with --column choice=HEADER if they are ranked choices"
            * (role == "agent" and self.headed)
        )

    def listed(self, columns: list[int]) -> str:
        return ", ".join(repr(self.header[at]) if self.header[at] else self.grid.line(at) for at in columns[:5])

    def place(self, column: int) -> str:
        title = self.header[column]
        return f"{self.grid.source}, {self.grid.line(column)}" + f" {title[:60]!r}" * bool(title)

    def handle(self, column: int, is_shared: bool = False) -> str:
        """How an option names the column. `is_shared` says that another table has the same header."""
        title = self.header[column]
        return title if title and not is_shared else qualified(self.grid, column, title)

    def has_place_for(self, rule: str) -> bool:
        return rule in RULES and self.kind in ("pair", "task" if rule == "pinned" else RULES[rule])

    def close(self, options: Options, account: Account, agents: Set[str]) -> None:
        """Account for every column. One whose rule is unknown, only hinted at or out of place counts as unused."""
        self.give(OTHER_RULE, self.amounts(lambda title: has(title, LIMIT)))
        capacities = self.titles("capacity")
        for column, title in enumerate(self.header):
            role, reason = self.roles.get(column), None
            if role == IGNORE:
                reason = AS_ASKED
            elif role and is_rule(role):
                is_sure = told_at(options, self.grid, column, title) or is_plainly(title, role, capacities) or not title
                names_agents = role == "pinned" and self.kind == "task" and not agents.isdisjoint(self.keys(column))
                if states_nothing(role, self.body, column) and not names_agents:
                    reason = NO_EFFECT
                elif not (is_sure and self.has_place_for(role)):
                    self.unused[column], reason = role, NO_ROLE
            elif role is None:
                self.unused[column], reason = None, NO_ROLE
            if reason:
                account.leave_out(self.grid.source, self.grid.line(column), title, reason, is_header=True)
                self.roles.pop(column, None)
            else:
                account.use(self.grid.source, self.grid.line(column), title, str(role))

    def capacity_table(self) -> Block:
        """Agent × resource."""
        if not self.columns("capacity"):
            names = self.body.texts(self.body.codes[:, self.columns(self.kind)].ravel())
            return no_limits(self.grid.source, len(self.body.codes), names)
        return self._table(self.grid, self.columns("capacity"), self.headed, flipped=False)

    def weight_tables(self) -> list[Block]:
        """For each resource, one line with a weight a task."""
        return [
            self._table(replace(self.body, title=self.header[column]), [column], False, flipped=True)
            for column in self.columns("weight")
        ]

    def _table(self, grid: Grid, columns: list[int], headed: bool, flipped: bool) -> Block:
        names = self.columns(self.kind)
        grid = grid.part(columns=names + columns)
        lines = np.arange(headed, len(grid.codes)), np.arange(len(names), len(names + columns))
        return Block(grid, headed, bool(names), flipped, (lines[1], lines[0]) if flipped else lines, 0)
