"""Which file or sheet holds which table."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from parcolony.formats.options import BARS, RULES, Options
from parcolony.formats.questions import by_ignoring, by_role
from parcolony.formats.tables.account import AS_ASKED, NO_ROLE, Account
from parcolony.formats.tables.cells import NUMBER, TEXT
from parcolony.formats.tables.durations import with_hours
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.roles.kinds import has_long_header
from parcolony.formats.tables.roles.listing import IGNORE, SAMPLE, keys_of, told
from parcolony.formats.tables.roles.lists import WIDEST, resource_key
from parcolony.formats.tables.roles.rules import is_rule, out_of_place, rule_of
from parcolony.formats.tables.roles.trim import MOST_TITLES
from parcolony.formats.tables.roles.words import AGENT, AMOUNT, LIKE_AGENT, LIKE_TASK, ROOM, heads_names, role_of
from parcolony.formats.tables.words import has, only, words_of
from parcolony.formats.tables.workbook import Workbook
from parcolony.model.errors import InputError
from parcolony.model.names import name_key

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
        self.grid = functools.cache(lambda title: with_hours(book.grid(title)))
        self.left = [title for title in book.titles if told(options, title) != IGNORE]
        for title in book.titles:
            if title not in self.left:
                account.leave_out(str(book.path), "the sheet", title, AS_ASKED, is_header=True)

    def for_role(self, role: str) -> list[Grid]:
        """The table of a file that was named for one role. Only weights can be several."""
        self._reuse()
        nouns = {"capacity": LIKE_AGENT, "task": LIKE_TASK}.get(role, frozenset())
        titled = self.titled(role)
        grids = titled or self._take([grid for grid in self._others() if only(grid.title, nouns)] or self._filled())
        if len(grids) != 1 and not (role == "weight" and titled):
            raise InputError(f"{self.book.path} must have one sheet, or one named for the {role}; {self._has()}")
        return grids

    def titled(self, role: str) -> list[Grid]:
        """The sheets named for a role. Visible ones, and for a single table the plainest name, come before the rest."""
        said = [
            title for title in self.left if told(self.options, title) in (role, "agent" * (role == "capacity") or role)
        ]
        titles = [title for title in self.left if role_of(title) == role and not told(self.options, title)]
        titles = said or [title for title in titles if not rule_of(title)] or titles * (role == "cost")
        chosen = [title for title in titles if title not in self.book.hidden] or titles
        if role != "weight":
            chosen = [title for title in chosen if words_of(title) == [role]] or chosen
        return self._take([self.grid(title) for title in chosen])

    def whole(self, tables: Tables) -> None:
        """Fill in the tables that no other file gives."""
        self._reuse()
        costs, weights = self.titled("cost"), [] if tables.weights else self.titled("weight")
        agents = [tables.agents] if tables.agents else self.titled("capacity") or self._named(AGENT)
        others = self._others()
        if not (costs or weights or agents) and len(others) == 3 and _are_in_order(others):
            roles = zip(("cost", "weight", "capacity"), (grid.title for grid in others), strict=True)
            answer = by_role("if they are costs, weights and capacities, in that order", *roles)
            self.account.ask(str(self.book.path), f"nothing says what the sheets {_listed(others)} hold", answer)
            costs, weights, agents = ([grid] for grid in self._take(others))
        costs = costs or self._take([grid for grid in self._others() if _is_long(grid)])
        if not agents and len(self._others()) + len(costs) > 1 and not any(map(_has_capacities, costs)):
            agents = self._agents(costs)
        tasks = [grid for grid in self._others() if only(grid.title, LIKE_TASK | LIST) and has(grid.title, LIKE_TASK)]
        if not costs:
            others = [grid for grid in self._others() if grid not in tasks] or tasks
            naming = [grid for grid in others if any(_words(grid) & _words(other) for other in agents)]
            costs = self._take(others if len(others) == 1 else naming)
            tables.is_main_inferred = True
        if len(costs) > 1 or len(agents) > 1 or not (costs or weights):
            raise InputError(
                f"{self.book.path} needs one sheet named Costs or Tasks, one named Capacities or Agents, and perhaps "
                f"one named Weights for each resource; {self._has()}; --column ROLE=SHEET gives a sheet its role"
            )
        tables.main, tables.agents = next(iter(costs), None), next(iter(agents), None)
        resources = {resource_key(text) for grid in agents for text in _edges(grid) if not heads_names(text, True)}
        is_matrix = bool(costs) and not _is_long(costs[0])
        if is_matrix and not tables.weights:
            weights += self._take([grid for grid in self._others() if name_key(grid.title) in resources])
        tables.weights += weights
        if tables.tasks is None:
            lacking = not tables.weights and not any(
                role_of(text) == "weight" for grid in costs for text in _edges(grid)
            )
            useful = [grid for grid in self._others() if lacking and self._has_weights(grid, resources, grid in tasks)]
            useful += [grid for grid in self._others() if grid in tasks and self._has_rules(grid)]
            tables.tasks = next(iter(self.titled("task") or self._take(useful[:1])), None)

    def close(self) -> list[Grid]:
        """Leave out the sheets that remain. Ask about those named for a rule, and give the others."""
        spare = []
        for grid in self._filled():
            if is_rule(rule := told(self.options, grid.title) or rule_of(grid.title)):
                self.account.ask(grid.source, out_of_place(str(rule)), by_ignoring(grid.title))
            else:
                spare.append(grid)
        for title in self.left:
            if title in self.book.hidden or self.grid(title).codes.size:
                self.account.leave_out(str(self.book.path), "the sheet", title, NO_ROLE, is_header=True)
        return spare

    def _reuse(self) -> None:
        """One sheet may serve twice, as where the costs are the weights."""
        if not self._filled():
            self.left = [title for title in self.book.titles if told(self.options, title) != IGNORE]

    def _agents(self, costs: list[Grid]) -> list[Grid]:
        """The list of agents, by its title, its header or the names that the costs have too."""
        others = self._others()
        named = [grid for grid in others if only(grid.title, LIKE_AGENT | ROOM | LIST) and not only(grid.title, LIST)]
        matching = [grid for grid in others if any(_words(grid) & _words(cost) for cost in costs)]
        found = (
            [grid for grid in named if _has_capacities(grid)],
            named,
            list(filter(_has_capacities, others)),
            matching,
            [grid for grid in others if any(_is_listed_in(grid, other) for other in others if other is not grid)],
        )
        return self._take(next((grids for grids in found if len(grids) == 1), []))

    def _has_weights(self, grid: Grid, resources: set[str], is_tasks: bool) -> bool:
        titles = [text for text in _edges(grid) if text and not text[0].isdigit()]
        return any(told(self.options, title) == "weight" for title in titles) or (
            is_tasks
            and any(
                role_of(text) == "weight" or only(text, AMOUNT) or resource_key(text) in resources for text in titles
            )
        )

    def _has_rules(self, grid: Grid) -> bool:
        roles = (told(self.options, title) or rule_of(title) or role_of(title) for title in _edges(grid))
        return any(role in (*RULES, *BARS, "unassigned_cost", IGNORE) for role in roles)

    def _named(self, nouns: frozenset[str]) -> list[Grid]:
        return self._take([grid for grid in self._others() if only(grid.title, nouns)])

    def _filled(self) -> list[Grid]:
        grids = (self.grid(title) for title in self.left if title not in self.book.hidden)
        return [grid for grid in grids if grid.codes.size]

    def _others(self) -> list[Grid]:
        """The sheets whose titles say nothing definite."""
        grids = [grid for grid in self._filled() if not told(self.options, grid.title)]
        return [grid for grid in grids if role_of(grid.title) is None and rule_of(grid.title) not in RULES]

    def _take(self, grids: list[Grid]) -> list[Grid]:
        self.left = [title for title in self.left if all(title != grid.title for grid in grids)]
        return grids

    def _has(self) -> str:
        return f"it has {', '.join(map(repr, self.book.titles[:10]))}"


def _are_in_order(grids: list[Grid]) -> bool:
    """Whether three sheets can be costs, weights and capacities."""
    if any(map(_has_capacities, grids[:2])) or not all((grid.kinds == NUMBER).any() for grid in grids):
        return False
    return grids[0].codes.size == grids[1].codes.size or not any(
        only(grid.title, LIKE_AGENT | LIKE_TASK) for grid in grids
    )


def _is_long(grid: Grid) -> bool:
    return any(has_long_header(grid.part(slice(row, row + 1))) for row in range(min(len(grid.codes), MOST_TITLES)))


def _has_capacities(grid: Grid) -> bool:
    return any(has(text, ROOM) and text != "Max" for text in _edges(grid))


def _edges(grid: Grid) -> list[str]:
    """Where a header can stand, in a sheet that may still have titles above it."""
    codes = np.concatenate([grid.codes[:3, :WIDEST].ravel(), grid.codes[:WIDEST, :1].ravel()])
    return grid.texts(codes[grid.cells.kinds[codes] == TEXT])


def _words(grid: Grid) -> set[str]:
    codes = grid.codes[:SAMPLE, :SAMPLE]
    return keys_of(grid, codes[grid.cells.kinds[codes] == TEXT])


def _is_listed_in(grid: Grid, other: Grid) -> bool:
    """Whether the other sheet has most names of this one's first column or row, outside its own."""
    for ours, theirs in ((grid, other), (grid.turned(), other.turned())):
        names = _words(ours.part(slice(1, None), slice(1)))
        if 2 * len(names & _words(theirs.part(columns=slice(1, None)))) > len(names) > 1:
            return bool((grid.kinds == NUMBER).any()) and grid.codes.size < other.codes.size
    return False


def _listed(grids: Sequence[Grid]) -> str:
    return ", ".join(repr(grid.title) for grid in grids[:10])
