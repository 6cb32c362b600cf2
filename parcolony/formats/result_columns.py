"""The columns and figures that the CSV and the workbook of a result are made of."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import Any

from parcolony.formats.result_titles import (
    BETWEEN_AGENTS,
    LIMIT_COLUMNS,
    MOVE_COLUMNS,
    PART,
    PEAK_SENSE,
    WITH_PROFITS,
    WORD_KEYS,
    Titles,
)
from parcolony.formats.xlsx import Column, Table
from parcolony.model.evaluation import agents_in, tasks_by_agent
from parcolony.model.limit_result import LimitResult, LimitRow, tightest_rows
from parcolony.model.result import Result, first_sentences
from parcolony.model.rules import LOCAL_RULES, RULES
from parcolony.model.sums import as_typed, plain
from parcolony.model.wording import Carried

VERSION = 3  # of all three result formats
NOT_FEASIBLE = "NOT FEASIBLE: this is the least overloaded plan, and it breaks a {}."
MOST_SENTENCES = 100  # in one cell, which holds 32,767 characters
MOST_LIMIT_ROWS = 100_000  # on the sheet of all limits
SPANNING_RULES = frozenset(RULES) - set(LOCAL_RULES)


def sense_of(result: Result) -> str:
    """That of the objective, with its name if it is not the cost. `check` reads the problem's own sense from it."""
    sense = "maximize" if result.is_maximum else "minimize"
    if result.goal != "cost":
        sense = PEAK_SENSE if "minimize_peak_load" in result.rules else f"{sense} {result.goal}"
    return sense + WITH_PROFITS * (result.maximize and not result.is_maximum)


class Columns:
    """The plan has a row for each agent of each task, and one for a task that has none."""

    def __init__(self, result: Result) -> None:
        self.result, self.titles = result, Titles(result.wording.agent, result.wording.task)
        self._plan = result.assignment or result.least_overloaded or []
        self._agents = result.agents or range(len(result.capacity[0]))
        self.task_of_row: Sequence[int] = range(len(self._plan))
        self.agent_of_row: list[int | None] = self._plan
        if list in set(map(type, self._plan)):
            takers: list[Sequence[int | None]] = [agents_in(entry) or (None,) for entry in self._plan]
            self.task_of_row = [task for task, agents in enumerate(takers) for _ in agents]
            self.agent_of_row = list(chain.from_iterable(takers))

    def pairs(self) -> Table:
        agent = self.titles.of("agent", before="" if self.result.feasible else "least_overloaded")
        tasks = self._by_task(self.result.tasks or range(len(self._plan)))
        return [(self.titles.of("task"), tasks), (agent, self._by_agent(self._agents))]

    def particulars(self, others: Sequence[str]) -> Table:
        """For each row its choice, whence it moves and the carried cells. These and the `others` differ in title."""
        table, wording = [*self._choices(), *self._moved_from()], self.result.wording
        of_tasks = {header: self._by_task(cells) for header, cells in wording.task_columns.items()}
        of_agents = {header: self._by_agent(cells) for header, cells in wording.agent_columns.items()}
        table += self._carried("task", of_tasks, [*others, *dict(table), *of_agents])
        return [*table, *self._carried("agent", of_agents, [*others, *dict(table), *of_tasks])]

    def costs(self) -> Table:
        """For each row its cost, and the best that its task could have."""
        result = self.result
        if not (result.task_cost and result.cheapest_agent and result.cheapest_cost):
            return []
        amount, best = ("profit", "best") if result.maximize else ("cost", "cheapest")
        agents = [None if agent is None else self._agents[agent] for agent in result.cheapest_agent]
        return [
            (amount, self._paid()),
            (self.titles.of("agent", before=best), self._by_task(agents)),
            (f"{best}_{amount}", self._by_task(result.cheapest_cost)),
        ]

    def agents(self) -> Table:
        """A row for each agent."""
        held, loads = tasks_by_agent(self._plan), [*self.loads(), *self.worth()]
        count = self.titles.of("task", "count") if "task" in self.titles.words else "tasks"
        name: Column = self.titles.of("agent"), self._agents
        carried = self._carried("agent", self.result.wording.agent_columns, [name[0], count, *dict(loads)])
        return [name, *carried, (count, [len(held.get(at, ())) for at in range(len(self._agents))]), *loads]

    def loads(self) -> Table:
        result, table = self.result, list[Column]()
        for resource, of_what in enumerate(self._endings()):
            capacity = list(map(as_typed, result.capacity[resource]))
            load = [] if result.load is None else list(map(as_typed, result.load[resource]))
            spare = [limit - used for limit, used in zip(capacity, load, strict=False)]
            columns = {"load": load, "capacity": capacity, "spare": spare}
            if result.min_load is not None:
                columns["min_load"] = list(map(as_typed, result.min_load[resource]))
            if result.overtime_cost is not None:
                soft = (price is not None for price in result.overtime_cost[resource])
                columns["overtime"] = [-room * (paid and room < 0) for room, paid in zip(spare, soft, strict=False)]
            for title, amounts in columns.items():
                table.append((title + of_what, list(map(plain, amounts)) or [None] * len(self._agents)))
        return table

    def worth(self) -> Table:
        rows = zip(self._endings(), self.result.estimated_worth or (), strict=False)
        return [(f"estimated_worth{of_what}", row) for of_what, row in rows]

    def moves(self) -> Table:
        titles, moves = (self.titles.of("task"), *MOVE_COLUMNS[1:]), self.result.moves
        cells = [[getattr(move, side) for move in moves] for side in ("task", "from_agent", "to_agent")]
        return list(zip(titles, cells, strict=True))

    def limits(self) -> Table:
        """The tightest rows of a limit that has too many. A last column then says so."""
        limits, rows = self.result.limits, list[tuple[Any, ...]]()
        share = max(MOST_LIMIT_ROWS // len(limits), 1)
        for limit in limits:
            note = f"among the {share:,} tightest of {len(limit.total):,}" if len(limit.total) > share else None
            rows += [(limit.name, *row, note) for row in limit.rows(tightest_rows(limit, share).tolist())]
        groups = (self.titles.of(kind, "group") for kind in ("agent", "task"))
        titles = LIMIT_COLUMNS[0], *groups, *LIMIT_COLUMNS[3:], "paid", "note"
        table = list(zip(titles, zip(*rows, strict=True), strict=True))
        return [*table[:-2], *(column for column in table[-2:] if set(column[1]) != {None})]

    def figures(self) -> dict[str, Any]:
        result, notes = self.result, first_sentences(self.result.explanation, MOST_SENTENCES)
        if result.least_overloaded and not result.feasible:
            notes.insert(0, NOT_FEASIBLE.format("capacity or a rule" if result.rules else "capacity"))
        keys = "status", *("objective", "bound", "gap"), "iterations", "seconds", "ranks", "seed", "method"
        figures = {"problem_title": result.wording.title} if result.wording.title else {}
        return {
            **figures,
            **{key: getattr(result, key) for key in (*keys, "stop_reason")},
            "sense": sense_of(result),
            **{PART + name: amount for name, amount in result.parts.items() if result.rules},
            **self._figures_of_rules(),
            "note": " ".join(notes) or None,
            **{WORD_KEYS[kind]: word for kind, word in self.titles.words.items()},
            "format_version": VERSION,
        }

    def _figures_of_rules(self) -> dict[str, Any]:
        result, figures = self.result, dict[str, Any]()
        for place, goal in enumerate(result.goals if "goals" in result.rules else (), 1):
            figures |= {f"goal_{place}_{goal.name}": goal.value, f"goal_{place}_bound": goal.bound}
        if "current" in result.rules and self._plan:
            figures["moves_made"] = len(result.moves)
        if SPANNING_RULES.intersection(result.rules):
            figures["rules_stated"] = " ".join(result.rules)
        return figures

    def _by_task(self, cells: Sequence[Any]) -> Sequence[Any]:
        return cells if len(cells) == len(self.task_of_row) else list(map(cells.__getitem__, self.task_of_row))

    def _by_agent(self, cells: Sequence[Any]) -> list[Any]:
        return [None if agent is None else cells[agent] for agent in self.agent_of_row]

    def _paid(self) -> list[Any]:
        costs = self.result.task_cost or []
        if self.agent_of_row is self._plan:
            return costs
        return list(chain.from_iterable(entry if isinstance(entry, list) else [entry] for entry in costs))

    def _choices(self) -> Table:
        ranks = dict(zip(self.result.rank_costs, self.result.wording.ranks, strict=False))
        if not (ranks and self.result.task_cost):
            return []
        rows = zip(self.agent_of_row, self._paid(), strict=True)
        return [("choice", [None if agent is None else ranks.get(cost) for agent, cost in rows])]

    def _moved_from(self) -> Table:
        """A move that leads to no agent stands in its task's first row."""
        if "current" not in self.result.rules:
            return []
        (_, tasks), (_, agents) = self.pairs()
        left = defaultdict[tuple[Any, Any], list[str | int]](list)
        for move in self.result.moves:
            left[move.task, move.to_agent].append(move.from_agent)
        cells = (left.pop(pair, []) + left.pop((pair[0], None), []) for pair in zip(tasks, agents, strict=True))
        return [("moved_from", [BETWEEN_AGENTS.join(map(str, cell)) or None for cell in cells])]

    def _carried(self, kind: str, columns: Carried | dict[str, Any], beside: list[str]) -> list[Column]:
        table = list[Column]()
        for header, cells in columns.items():
            table.append((self.titles.carried(kind, header, [*beside, *dict(table)]), [cell or None for cell in cells]))
        return table

    def _endings(self) -> list[str]:
        """What tells the resources' columns apart."""
        count = len(self.result.capacity)
        return [f"_{name}" for name in self.result.resources or range(count)] if count > 1 else [""]


def limit_in_a_cell(limit: LimitResult) -> str:
    """Such as "Lab 1: 12 (max 14); Lab 2: 9 (max 8, pays 5)"."""
    rows = list(map(_row_in_words, limit.rows(tightest_rows(limit, MOST_SENTENCES).tolist())))
    if rest := len(limit.total) - len(rows):
        rows.append(f"and {rest:,} more with as much room, which the JSON result lists")
    return "; ".join(rows)


def _row_in_words(row: LimitRow) -> str:
    ends = {"min": row.min, "max": row.max, "pays": row.paid or None}
    stated = ", ".join(f"{key} {end}" for key, end in ends.items() if end is not None)
    return f"{row.groups or 'all'}: {row.total}" + (stated and f" ({stated})")
