"""The whole problem as a mixed-integer program."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from parcolony.formats.milp_model import Milp, Term, safe_names
from parcolony.model.arrays import Flags, Longs
from parcolony.model.errors import InputError
from parcolony.model.limits import Groups, Limit
from parcolony.model.names import counted
from parcolony.model.offer import written_out
from parcolony.model.pairs import cell_keys
from parcolony.model.problem import Problem, capacities_of, pairs_of, rules_of
from parcolony.model.result import is_maximised

LONGEST_PART = 28  # a limit's name and those of two groups make a row's name


def milp_of(problem: Problem, held: Sequence[float] = ()) -> Milp:
    """The first goals are at least as good as the values that they are `held` at, and the next is the objective."""
    if len(held) >= len(problem.goals):
        raise InputError(
            f"--hold is given for {counted(len(held), 'goal')}, which leaves none of the problem's "
            f"({', '.join(problem.goals)}) to be the objective"
        )
    formulation = _Formulation(written_out(problem), problem.goals[: len(held) + 1])
    formulation.add_tasks()
    formulation.add_task_rules()
    formulation.add_loads()
    formulation.add_limits()
    formulation.add_moves()
    formulation.set_goals(held)
    return formulation.model


class _Formulation:
    """The columns get their prices as they are added. `set_goals` makes those the objective, a row or nothing."""

    def __init__(self, problem: Problem, goals: tuple[str, ...]) -> None:
        self.goals, self.counted = goals, dict[str, Longs]()  # for each goal but the cost, the columns that it adds up
        self.problem, self.pairs, self.rules = problem, pairs_of(problem), rules_of(problem)
        self.agents = safe_names(problem.agents, problem.num_agents)
        self.tasks = safe_names(problem.tasks, problem.num_tasks)
        self.sign, self.model = -1 if problem.maximize else 1, Milp(is_maximised(goals[-1], problem.maximize))
        names = self._pair_names("x", self.pairs.agent, self.pairs.task)
        self.x = self.model.add_columns(names, self.pairs.cost)

    def add_tasks(self) -> None:
        """A task has its number of agents, unless it is left out."""
        unassigned, wanted = self.problem.unassigned_cost, self.rules.agents_per_task
        optional = np.flatnonzero(~np.isnan(unassigned))
        left_out = self.model.add_columns([f"left_out.{self.tasks[task]}" for task in optional], unassigned[optional])
        terms = (self.pairs.task, self.x, 1), (optional, left_out, wanted[optional])
        self.model.add_rows([f"task.{task}" for task in self.tasks], "=", wanted, *terms)
        self.counted["left_out"] = left_out
        if "worst_task" in self.goals:
            worst = self.counted["worst_task"] = self.model.add_columns(["worst_task"], 0, binary=False)
            self.model.free.append("worst_task")
            costs = (self.pairs.task, self.x, self.pairs.cost), (optional, left_out, unassigned[optional])
            names, sense = [f"worst.{task}" for task in self.tasks], ">=" if self.problem.maximize else "<="
            self.model.add_rows(names, sense, 0, *costs, (np.arange(len(names)), worst, -1))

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
        switched |= rules.max_agents < np.inf or "agents_used" in self.goals
        used = self.counted["agents_used"] = self._add_use(switched)
        if rules.max_agents < np.inf:
            model.add_rows(["max_agents"], "<=", rules.max_agents, (0, used, 1))
        for peak in ("peak_load", "peak_share"):
            self.counted[peak] = model.add_columns([peak] * (peak in self.goals), 0, binary=False)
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
            if "peak_share" in self.goals:
                own = everyone[rules.has_share[resource]]
                term = np.arange(len(own)), self.counted["peak_share"], -capacity[own]
                self._add_load_rows("share", names, resource, own, "<=", 0, term)
        if "peak_load" in self.goals:
            self._add_load_rows("peak", self.agents, 0, everyone, "<=", 0, (everyone, self.counted["peak_load"], -1))

    def add_limits(self) -> None:
        """A row whose total is always zero needs no max."""
        for index, limit in enumerate(self.rules.limits):
            pair, row, weight = limit.entries(self.pairs)
            least, most = limit.least.ravel(), limit.most.ravel()
            has_most = np.isfinite(most) & (np.bincount(row, minlength=len(most)) > 0)
            for title, miss, sign, ends, holds in (
                ("max", "over", -1, most, has_most),
                ("min", "under", 1, least, least > 0),
            ):
                names, own = self._row_names(index, limit, np.flatnonzero(holds)), holds[row]
                terms: list[Term] = [(np.cumsum(holds)[row[own]] - 1, pair[own], weight[own])]
                if limit.is_soft:
                    missed = self.model.add_columns(
                        [f"{miss}.{name}" for name in names], self.sign * limit.penalty, False
                    )
                    terms.append((np.arange(len(names)), missed, sign))
                self.model.add_rows(
                    [f"{title}.{name}" for name in names], ">=" if sign > 0 else "<=", ends[holds], *terms
                )

    def add_moves(self) -> None:
        if (current := self.rules.current) is None:
            return
        moves = self.counted["moves"] = self.model.add_columns(["moves"], self.sign * self.rules.move_cost, False)
        stays = self.x[np.isin(cell_keys(self.pairs.agent, self.pairs.task), cell_keys(current.agent, current.task))]
        self.model.add_rows(["current"], "=", len(current.task), (0, stays, 1), (0, moves, 1))
        if self.rules.max_moves < np.inf:
            self.model.add_rows(["max_moves"], "<=", self.rules.max_moves, (0, moves, 1))

    def set_goals(self, held: Sequence[float]) -> None:
        model, goals, cost = self.model, self.problem.goals, self.model.cost
        for place, goal in enumerate(self.goals):
            model.cost = cost if goal == "cost" else np.bincount(self.counted[goal], minlength=len(cost)).astype(float)
            if place < len(held):
                sense = ">=" if is_maximised(goal, self.problem.maximize) else "<="
                model.add_rows([f"hold.{goal}"], sense, held[place], (0, np.arange(len(cost)), model.cost))
        if later := goals[len(self.goals) :]:
            model.remarks.append(
                f"a model has one objective, and this one's is the goal {self.goals[-1]}; for {later[0]}, solve it and "
                f"export again with {'one more ' * bool(held)}--hold and its optimum"
            )

    def _row_names(self, index: int, limit: Limit, rows: Longs) -> list[str]:
        """Limits may share a name, so each begins with its number. A side that is one group has no name."""

        def side(groups: Groups, names: Sequence[str] | None) -> list[str]:
            if not groups.each:
                return [
                    f".{name}" * (groups.number > 1) for name in safe_names(groups.labels, groups.number, LONGEST_PART)
                ]
            words = safe_names(names, int(groups.member.max()) + 1, LONGEST_PART)
            return [f".{words[member]}" for member in groups.member.tolist()]

        name = f"{index}_{safe_names([limit.name], 1, LONGEST_PART)[0]}" if limit.name else str(index)
        agents, tasks = side(limit.agents, self.problem.agents), side(limit.tasks, self.problem.tasks)
        return [name + agents[row // len(tasks)] + tasks[row % len(tasks)] for row in rows.tolist()]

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
