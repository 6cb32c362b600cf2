"""Tiny problems with rules that span agents, a plan in force and goals, and their optima by enumeration.

The meanings are worked out here from the keywords as a user gives them, with none of the solver's own code.
"""

import itertools
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from parcolony.model.problem import Problem, rules_of
from parcolony.model.rules import GOALS, LOCAL_RULES
from tests.oracles import feasible_plans, tiny_problem, tiny_ruled_problem

SPANNING = "limits", "soft", "max_agents", "max_moves", "move_cost"


class Case(NamedTuple):
    problem: Problem
    base: Problem  # without the rules that span agents, and with the cost as its goal
    stated: dict  # those rules, as keywords

    @property
    def goals(self):
        return self.stated.get("goals", ["cost"])

    def plans(self):
        """Each feasible assignment, with the values of the goals."""
        for assignment, cost in feasible_plans(self.base):
            if (measures := self._measures(assignment, cost)) is not None:
                yield assignment, tuple(measures[goal]() for goal in self.goals)

    def ranked(self, values):
        """The key by which the best values are the least."""
        signs = [-1 if self.base.maximize and goal in ("cost", "worst_task") else 1 for goal in self.goals]
        return [sign * value for sign, value in zip(signs, values, strict=False)]

    def optimum(self):
        """The values of the goals, or None if nothing is feasible."""
        return min((values for _, values in self.plans()), key=self.ranked, default=None)

    def _measures(self, assignment, cost):
        base, stated = self.base, self.stated
        plan = [[] if entry is None else entry if isinstance(entry, list) else [entry] for entry in assignment]
        pairs = [(agent, task) for task, agents in enumerate(plan) for agent in agents]
        used, moves = len({agent for agent, _ in pairs}), len(set(stated.get("current", ())) - set(pairs))
        if used > stated.get("max_agents", used) or moves > stated.get("max_moves", moves):
            return None
        weights = base.weight.reshape(-1, base.num_agents, base.num_tasks)
        paid = moves * typed(stated.get("move_cost", 0))
        for limit in stated.get("limits", ()):
            for total, least, most in _rows(limit, pairs, weights):
                missed = max(0, typed(least or 0) - total, 0 if most is None else total - typed(most))
                if missed and "penalty" not in limit:
                    return None
                paid += missed * typed(limit.get("penalty", 0))

        def loads():
            for resource, agent in np.ndindex(weights.shape[:2]):
                load = sum(typed(weights[resource, agent, task]) for taker, task in pairs if taker == agent)
                yield load, typed(base.capacity.reshape(weights.shape[:2])[resource, agent])

        def by_task():
            for task, agents in enumerate(plan):
                yield sum(typed(base.cost[a, task]) for a in agents) if agents else typed(base.unassigned_cost[task])

        return {
            "cost": lambda: cost + (-paid if base.maximize else paid),
            "worst_task": lambda: (min if base.maximize else max)(by_task()),
            "left_out": lambda: plan.count([]),
            "agents_used": lambda: used,
            "moves": lambda: moves,
            "peak_load": lambda: max(load for load, _ in loads()),
            "peak_share": lambda: max(Fraction(load) / capacity for load, capacity in loads() if capacity),
        }


def typed(number):
    return int(number) if float(number).is_integer() else Fraction(repr(float(number)))


def _groups(stated, count):
    if stated == "each":
        return [[member] for member in range(count)]
    return [range(count)] if stated is None else stated if stated and isinstance(stated[0], list) else [stated]


def _rows(limit, pairs, weights):
    """The total, least and most of each."""
    weight = limit.get("weight", 1)
    table = np.broadcast_to(weights[int(weight)] if isinstance(weight, str) else weight, weights.shape[1:])
    sides = _groups(limit.get("agents"), table.shape[0]), _groups(limit.get("tasks"), table.shape[1])
    for row, (agents, tasks) in enumerate(itertools.product(*sides)):
        total = sum(typed(table[agent, task]) for agent, task in pairs if agent in agents and task in tasks)
        yield total, *(side[row] if isinstance(side, list) else side for side in (limit.get("min"), limit.get("max")))


def tiny_spanning_case(seed, kinds=SPANNING, goals=("cost",), local=LOCAL_RULES[:-1]):
    """A random mix of those kinds of rule, most often with some local ones, and with one to three of the goals."""
    rng = np.random.default_rng([seed, 25])
    base = tiny_ruled_problem(seed, local) if local and rng.random() < 0.6 else tiny_problem(seed)
    chosen = {kind for kind in kinds if rng.random() < 0.3} | set(rng.permutation(kinds)[:1].tolist())
    order = [goal for goal in rng.permutation(goals).tolist() if goal != "peak_load" or base.num_resources == 1]
    order = [goal for goal in order if goal != "peak_share" or base.capacity.any()][: rng.integers(1, 4)] or ["cost"]
    keywords = {name: getattr(base, name) for name in ("maximize", "unassigned_cost", *rules_of(base).stated())}
    optional = not np.isnan(base.unassigned_cost).all()
    has_prices = optional or {"fixed_cost", "overtime_cost"} & set(keywords) or {"soft", "move_cost"} & chosen
    if has_prices and "cost" not in order:
        order.insert(rng.integers(len(order) + 1) if "cost" in goals else len(order), "cost")
    if optional and order[0] not in ("cost", "left_out", "worst_task"):
        order = ["cost", *(goal for goal in order if goal != "cost")]

    stated = {} if order == ["cost"] else {"goals": order}
    pairs = _some_plan(rng, base)
    if limits := [
        _limit(rng, base, pairs, kind) for kind in ("limits", "limits", "soft")[seed % 2 :] if kind in chosen
    ]:
        stated["limits"] = limits
    if "max_agents" in chosen:
        stated["max_agents"] = int(rng.integers(base.num_agents // 2, base.num_agents + 1))
    if {"max_moves", "move_cost"} & chosen or "moves" in order:
        stated["current"] = sorted({pair for pair in _some_plan(rng, base) + pairs[:1] if rng.random() < 0.8})
    if "max_moves" in chosen:
        stated["max_moves"] = int(rng.integers(len(stated["current"]) // 3, len(stated["current"]) + 1))
    if "move_cost" in chosen:
        stated["move_cost"] = int(rng.integers(1, 15)) / int(rng.choice([1, 1, 10]))
    return Case(Problem(base.cost, base.weight, base.capacity, **keywords, **stated), base, stated)


def _some_plan(rng, base):
    """Its pairs, which may break any rule."""
    takers = (rng.permutation(base.num_agents)[:count].tolist() for count in base.agents_per_task)
    return [(agent, task) for task, agents in enumerate(takers) for agent in agents]


def _limit(rng, base, pairs, kind):
    """Its ends lie near the totals of those pairs."""

    def groups(count):
        lists = [sorted(rng.permutation(count)[: rng.integers(1, count + 1)].tolist()) for _ in range(3)]
        return [None, "each", lists[0], lists[: rng.integers(1, 4)]][rng.integers(4)]

    shape, unit = (base.num_agents, base.num_tasks), int(rng.choice([1, 1, 10]))
    numbers = (rng.integers(0, 6, shape) / unit).tolist()
    weight = [1, 1, str(rng.integers(base.num_resources)), numbers[0], numbers][rng.integers(5)]
    limit = {"agents": groups(shape[0]), "tasks": groups(shape[1]), "weight": weight}
    totals = [float(total) for total, _, _ in _rows(limit, pairs, base.weight.reshape(-1, *shape))]
    least = [round(total * rng.uniform(0, 1.05), rng.integers(2)) if rng.random() < 0.7 else None for total in totals]
    most = [
        max(round(total * rng.uniform(0.8, 1.6) + rng.random(), 1), low or 0)
        for total, low in zip(totals, least, strict=True)
    ]
    ends = [{"max": most}, {"max": max(most)}, {"min": least}, {"min": least, "max": most}][rng.integers(4)]
    return limit | ends | ({"penalty": int(rng.integers(0, 20)) / unit} if kind == "soft" else {})


def all_goals_case(seed):
    return tiny_spanning_case(seed, SPANNING if seed % 3 else (), GOALS)
