"""The whole problem as a mixed-integer program, under names that any solver takes."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from itertools import count as naturals
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from parcolony.model.arrays import Flags, Floats, Longs
from parcolony.model.offer import written_out
from parcolony.model.problem import Problem, capacities_of, pairs_of, rules_of

LONGEST_NAME = 40  # two of them and a title make a row's name, of which CBC takes 100 letters

Term = tuple[ArrayLike, ArrayLike, ArrayLike]  # rows, columns and coefficients, which broadcast


class Milp:
    """Columns are binary or else anything from 0 up. The first ones are the allowed pairs, in their order."""

    def __init__(self, maximize: bool) -> None:
        self.maximize = maximize
        self.columns: list[str] = []
        self.cost: Floats = np.zeros(0)
        self.binary: Flags = np.zeros(0, bool)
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


def milp_of(problem: Problem) -> Milp:
    formulation = _Formulation(written_out(problem))
    formulation.add_tasks()
    formulation.add_task_rules()
    formulation.add_loads()
    return formulation.model


def safe_names(names: Sequence[str] | None, count: int) -> list[str]:
    """Distinct words of ASCII letters, digits and underscores. A name that is one already stays as it is."""
    if names is None:
        return list(map(str, range(count)))
    plain = (unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode() for name in names)
    words = [re.sub(r"\W+", "_", name.strip())[:LONGEST_NAME] for name in plain]
    taken = {"", *(word for word, name in zip(words, names, strict=True) if word == name)}
    for index, name in enumerate(names):
        stem, endings = words[index], chain([f"_{index}"], (f"_{index}_{again}" for again in naturals()))
        while words[index] != name and words[index] in taken:
            ending = next(endings)
            words[index] = stem[: LONGEST_NAME - len(ending)] + ending
        taken.add(words[index])
    return words


class _Formulation:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.pairs, self.rules = problem, pairs_of(problem), rules_of(problem)
        self.agents = safe_names(problem.agents, problem.num_agents)
        self.tasks = safe_names(problem.tasks, problem.num_tasks)
        self.sign, self.model = -1 if problem.maximize else 1, Milp(problem.maximize)
        names = self._pair_names("x", self.pairs.agent, self.pairs.task)
        self.x = self.model.add_columns(names, 0 if self.rules.minimize_peak_load else self.pairs.cost)

    def add_tasks(self) -> None:
        """A task has its number of agents, unless it is left out."""
        unassigned, wanted = self.problem.unassigned_cost, self.rules.agents_per_task
        optional = np.flatnonzero(~np.isnan(unassigned))
        left_out = self.model.add_columns([f"left_out.{self.tasks[task]}" for task in optional], unassigned[optional])
        terms = (self.pairs.task, self.x, 1), (optional, left_out, wanted[optional])
        self.model.add_rows([f"task.{task}" for task in self.tasks], "=", wanted, *terms)

    def add_task_rules(self) -> None:
        """A forbidden pair has no column, so it counts as 0 in each of these rows."""
        for agent, task in self.rules.pinned.tolist():
            own = self._pairs_of(task)
            self.model.add_rows(
                self._pair_names("pinned", [agent], [task]), "=", 1, (0, own, self.pairs.agent[own] == agent)
            )
        for number, tasks in enumerate(self.rules.together):
            for task in tasks[1:]:
                first, other = self._pairs_of(tasks[0]), self._pairs_of(task)
                both = np.append(first, other)
                agents, row = np.unique(self.pairs.agent[both], return_inverse=True)
                names = self._pair_names(f"together.{number}", agents, [task] * len(agents))
                self.model.add_rows(names, "=", 0, (row, both, np.repeat([1, -1], [len(first), len(other)])))
        for number, tasks in enumerate(self.rules.apart):
            rivals = np.concatenate(list(map(self._pairs_of, tasks)))
            agents, row = np.unique(self.pairs.agent[rivals], return_inverse=True)
            self.model.add_rows([f"apart.{number}.{self.agents[agent]}" for agent in agents], "<=", 1, (row, rivals, 1))

    def add_loads(self) -> None:
        model, rules, everyone = self.model, self.rules, np.arange(self.problem.num_agents)
        switched = (rules.fixed_cost > 0) | rules.min_load_if_used.any(axis=0)
        used = self._add_use(switched)
        resources = safe_names(self.problem.resources, self.problem.num_resources)
        for resource, (capacity, price) in enumerate(
            zip(capacities_of(self.problem), rules.overtime_cost, strict=True)
        ):
            names = [f"{resources[resource]}.{agent}" for agent in self.agents] if len(resources) > 1 else self.agents
            soft = np.flatnonzero(~np.isnan(price))
            overtime = model.add_columns([f"overtime.{names[agent]}" for agent in soft], self.sign * price[soft], False)
            terms = (everyone[switched], used[switched], -capacity[switched]), (soft, overtime, -1)
            self._add_load_rows("capacity", names, resource, everyone, "<=", capacity * ~switched, *terms)

            least = rules.min_load[resource]
            self._add_load_rows("min_load", names, resource, everyone[least > 0], ">=", least[least > 0])
            least = rules.min_load_if_used[resource]
            term = np.arange(np.count_nonzero(least)), used[least > 0], -least[least > 0]
            self._add_load_rows("min_load_if_used", names, resource, everyone[least > 0], ">=", 0, term)
        if rules.minimize_peak_load:
            peak = model.add_columns(["peak_load"], 1, binary=False)
            self._add_load_rows("peak", self.agents, 0, everyone, "<=", 0, (everyone, peak, -1))

    def _add_use(self, switched: Flags) -> Longs:
        """Each switched agent's column. A row for each pair heeds tasks of no weight, and tightens the relaxation."""
        used, pairs = np.zeros(len(switched), np.int64), self.pairs
        names = [f"used.{self.agents[agent]}" for agent in np.flatnonzero(switched)]
        used[switched] = self.model.add_columns(names, self.sign * self.rules.fixed_cost[switched])
        own = self.x[switched[pairs.agent]]
        row, names = np.arange(len(own)), self._pair_names("uses", pairs.agent[own], pairs.task[own])
        self.model.add_rows(names, "<=", 0, (row, own, 1), (row, used[pairs.agent[own]], -1))
        return used

    def _add_load_rows(
        self, title: str, names: list[str], resource: int, agents: Longs, sense: str, side: ArrayLike, *terms: Term
    ) -> None:
        own = self.x[np.isin(self.pairs.agent, agents)]
        load = np.searchsorted(agents, self.pairs.agent[own]), own, self.pairs.weight[resource, own]
        self.model.add_rows([f"{title}.{names[agent]}" for agent in agents], sense, side, load, *terms)

    def _pairs_of(self, task: int) -> Longs:
        return self.x[self.pairs.start[task] : self.pairs.start[task + 1]]

    def _pair_names(self, title: str, agents: Iterable[Any], tasks: Iterable[Any]) -> list[str]:
        return [f"{title}.{self.agents[agent]}.{self.tasks[task]}" for agent, task in zip(agents, tasks, strict=True)]
