"""Which sheet of a workbook holds which table."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from parcolony.formats.options import RULES, Options
from parcolony.formats.questions import by_role
from parcolony.formats.tables.account import AS_ASKED, NO_ROLE, Account
from parcolony.formats.tables.cells import NUMBER, TEXT
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.guesser import vocabulary as words
from parcolony.formats.tables.guesser.listing import IGNORE, SAMPLE, WIDEST, keys_in, told
from parcolony.formats.tables.guesser.pairs import has_long_header
from parcolony.formats.tables.guesser.rules import rule_of
from parcolony.formats.tables.guesser.trim import MOST_TITLES
from parcolony.formats.tables.guesser.vocabulary import heads_names, resource_key, role_of
from parcolony.formats.tables.words import has, only, words_of
from parcolony.formats.tables.workbook import Workbook
from parcolony.model.errors import InputError
from parcolony.model.names import name_key

NOUNS = {"capacity": words.LIKE_AGENT | words.ROOM, "task": words.LIKE_TASK}
LIST = frozenset(["list", "data"])


@dataclass
class Tables:
    main: Grid | None = None  # a matrix of costs, a long table or ranked choices
    weights: list[Grid] = field(default_factory=list)
    agents: Grid | None = None  # or just their capacities
    tasks: Grid | None = None
    spare: list[Grid] = field(default_factory=list)  # the visible sheets without a role
    is_main_inferred: bool = False  # neither the user nor its title says what that sheet holds

    def all(self) -> list[Grid]:
        return [grid for grid in (self.main, *self.weights, self.agents, self.tasks) if grid]


class Sheets:
    """The sheets of a workbook, which are taken one by one until only those to leave out remain."""

    def __init__(self, book: Workbook, options: Options, account: Account) -> None:
        self.book, self.options, self.account = book, options, account
        self.left = [title for title in book.titles if told(options, title) != IGNORE]
        self._all = list(self.left)

    def for_role(self, role: str) -> list[Grid]:
        """The table of a file that was named for one role. Only weights can be several, and one may serve twice."""
        self._refill()
        titled = self._titled(role)
        grids = titled or self._take(self._named(role) or self._filled())
        if len(grids) != 1 and not (role == "weight" and titled):
            raise InputError(f"{self.book.path} must have one sheet, or one named for the {role}; {self._has()}")
        return grids

    def whole(self, tables: Tables) -> None:
        """Fill in the tables that no other file gives."""
        self._refill()
        costs, weights = self._titled("cost"), [] if tables.weights else self._titled("weight")
        agents = [tables.agents] if tables.agents else self._titled("capacity")
        if not (costs or weights or agents) and _are_in_order(others := self._others()):
            roles = zip(("cost", "weight", "capacity"), (grid.title for grid in others), strict=True)
            answer = by_role("if they are costs, weights and capacities, in that order", *roles)
            self.account.ask(str(self.book.path), f"nothing says what its sheets hold; {self._has()}", answer)
            costs, weights, agents = ([grid] for grid in self._take(others))
        costs = costs or self._take(self._others(_is_long))
        if not agents and (costs or weights or len(self._others()) > 1):
            agents = self._agents(has_own=any(map(_has_capacities, costs)), costs=costs)
        tasks = [tables.tasks] if tables.tasks else self._titled("task") or self._take(self._named("task")[:1])
        if not costs:
            others, tables.is_main_inferred = self._others(), True
            naming = self._others(lambda grid: any(_words(grid) & _words(other) for other in agents))
            costs = self._take(others if len(others) == 1 and not (tasks or weights) else naming)
        if len(costs) > 1 or len(agents) > 1 or not (costs or weights or tasks):
            raise InputError(
                f"{self.book.path} needs one sheet named Costs or Tasks, one named Capacities or Agents, and perhaps "
                f"one named Weights for each resource; {self._has()}; --column ROLE=SHEET gives a sheet its role"
            )
        tables.main, tables.agents, tables.tasks = (next(iter(grids), None) for grids in (costs, agents, tasks))
        resources = {
            resource_key(text) for grid in agents for text in _edges(grid) if not heads_names(text, loosely=True)
        }
        if not (tables.weights or any(map(_is_long, costs))):
            weights += self._take(self._others(lambda grid: name_key(grid.title) in resources))
        tables.weights += weights

    def close(self) -> list[Grid]:
        """Leave out the sheets that remain, and give the visible ones."""
        for title in self.book.titles:
            if title not in self._all:
                self.account.leave_out(str(self.book.path), "the sheet", title, AS_ASKED, is_header=True)
            elif title in self.left and (title in self.book.hidden or self.book.grid(title).codes.size):
                self.account.leave_out(str(self.book.path), "the sheet", title, NO_ROLE, is_header=True)
        return self._filled()

    def _refill(self) -> None:
        """A workbook that is named again after all its sheets were taken gives them again."""
        if not self._filled():
            self.left = list(self._all)

    def _titled(self, role: str) -> list[Grid]:
        """The sheets named for a role. Visible ones, and for a single table the plainest name, come before the rest."""
        said = [
            title for title in self.left if told(self.options, title) in (role, {"capacity": "agent"}.get(role, role))
        ]
        titles = [title for title in self.left if role_of(title) == role and not told(self.options, title)]
        titles = said or [title for title in titles if not rule_of(title)] or titles * (role == "cost")
        chosen = [title for title in titles if title not in self.book.hidden] or titles
        if role != "weight":
            chosen = [title for title in chosen if words_of(title) == [role]] or chosen
        return self._take([self.book.grid(title) for title in chosen])

    def _agents(self, has_own: bool, costs: list[Grid]) -> list[Grid]:
        """The list of agents, by its title, its header or its names. `has_own` says that the costs have capacities."""
        named, others = self._named("capacity"), self._others(lambda grid: grid not in self._named("task"))
        found = [self._others(lambda grid: only(grid.title, words.AGENT))]
        if not has_own:
            found += [list(filter(_has_capacities, named)), named, list(filter(_has_capacities, others))]
            found += [[grid for grid in others if any(_is_listed_in(grid, each) for each in costs + self._others())]]
        return self._take(next((grids for grids in found if len(grids) == 1), []))

    def _named(self, role: str) -> list[Grid]:
        nouns = NOUNS.get(role, frozenset())
        return self._others(lambda grid: has(grid.title, nouns) and only(grid.title, nouns | LIST))

    def _filled(self) -> list[Grid]:
        grids = (self.book.grid(title) for title in self.left if title not in self.book.hidden)
        return [grid for grid in grids if grid.codes.size]

    def _others(self, test: Callable[[Grid], object] = lambda _: True) -> list[Grid]:
        """The sheets whose titles say nothing definite."""
        grids = [grid for grid in self._filled() if not told(self.options, grid.title)]
        return [grid for grid in grids if not role_of(grid.title) and rule_of(grid.title) not in RULES and test(grid)]

    def _take(self, grids: list[Grid]) -> list[Grid]:
        self.left = [title for title in self.left if all(title != grid.title for grid in grids)]
        return grids

    def _has(self) -> str:
        return f"it has {', '.join(map(repr, self.book.titles[:10]))}"


def _are_in_order(grids: list[Grid]) -> bool:
    """Whether they can be costs, weights and capacities."""
    are_alike = len(grids) == 3 and grids[0].codes.size == grids[1].codes.size and not _has_capacities(grids[0])
    return are_alike and all((grid.kinds == NUMBER).any() for grid in grids)


def _is_long(grid: Grid) -> bool:
    return any(has_long_header(grid.part(slice(row, row + 1))) for row in range(min(len(grid.codes), MOST_TITLES)))


def _has_capacities(grid: Grid) -> bool:
    return any(has(text, words.ROOM) and text != "Max" for text in _edges(grid))


def _edges(grid: Grid) -> list[str]:
    """Where a header can stand, in a sheet that may still have titles above it."""
    codes = np.concatenate([grid.codes[:3, :WIDEST].ravel(), grid.codes[:WIDEST, :1].ravel()])
    return grid.texts(codes[grid.cells.kinds[codes] == TEXT])


def _words(grid: Grid) -> set[str]:
    codes = grid.codes[:SAMPLE, :SAMPLE]
    return keys_in(grid, codes[grid.cells.kinds[codes] == TEXT])


def _is_listed_in(grid: Grid, other: Grid) -> bool:
    """Whether a larger sheet has most names of this one's first column or row."""
    edges = (_words(way.part(slice(1, None), slice(1))) for way in (grid, grid.turned()))
    is_smaller = grid.codes.size < other.codes.size and bool((grid.kinds == NUMBER).any())
    return is_smaller and any(2 * len(names & _words(other)) > len(names) > 1 for names in edges)
