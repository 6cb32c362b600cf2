"""What moving one task would do to the loads, the limits and each goal, in floats and for many moves at once."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parcolony.formats.precision import TOLERANCE
from parcolony.model.arrays import Flags, Floats, Indices, Longs
from parcolony.model.evaluation import Evaluation
from parcolony.model.limits import Limit
from parcolony.model.pairs import Pairs, cell_keys
from parcolony.model.problem import Problem, capacities_of, pairs_of, rules_of


class Steps(NamedTuple):
    """Some moves. Each adds or drops pairs of one task, and one such pair is a step."""

    task: Longs  # for each move
    move: Longs  # for each step, as are the next two
    pair: Longs
    sign: Longs  # 1 to add the pair, and -1 to drop it

    def summed(self, values: NDArray[Any]) -> Floats:
        """From one value a step to one a move."""
        return np.bincount(self.move, values, len(self.task)).astype(float)


class Estimates:
    """For the moves from one feasible plan."""

    def __init__(self, problem: Problem, chosen: Longs, left_out: Flags, now: Evaluation) -> None:
        self._problem, self._rules, self._sense = problem, rules_of(problem), -1 if problem.maximize else 1
        plan, self._load, self._left_out = self._some(chosen), np.array(now.load, float), left_out
        self._count = np.bincount(plan.agent, minlength=problem.num_agents)
        paid = np.bincount(plan.task, plan.cost, problem.num_tasks)
        self._task_loss = self._sense * np.where(left_out, problem.unassigned_cost, paid)
        self._limits = [(limit, _totals(limit, plan)) for limit in self._rules.all_limits()]

    def changes(self, steps: Steps) -> Floats:
        """Goal × move: what it adds to the goal, as a loss. That is infinite for a move that breaks a rule."""
        problem, rules, pairs = self._problem, self._rules, self._some(steps.pair)
        load, count = self._load[:, pairs.agent] + steps.sign * pairs.weight, self._count[pairs.agent] + steps.sign
        paid = self._cost_of_load(np.arange(problem.num_agents), self._load, self._count)
        prices = steps.summed(self._cost_of_load(pairs.agent, load, count) - paid[pairs.agent])
        for limit, totals in self._limits:
            prices += _penalties(limit, totals, steps, pairs)
        used = steps.summed((count > 0).astype(int) - (self._count[pairs.agent] > 0))
        prices[np.count_nonzero(self._count) + used > rules.max_agents] = np.inf
        left_out = (steps.summed(steps.sign > 0) == 0).astype(float) - self._left_out[steps.task]
        own = steps.summed(steps.sign * pairs.cost) + left_out * np.nan_to_num(problem.unassigned_cost[steps.task])
        moves = np.zeros(len(own))
        if rules.current is not None:
            in_force = np.isin(cell_keys(pairs.agent, pairs.task), cell_keys(rules.current.agent, rules.current.task))
            moves = steps.summed(-steps.sign * in_force)

        def worst_task() -> Floats:
            after = self._task_loss[steps.task] + self._sense * own
            return _rise(self._task_loss, np.arange(len(own)), steps.task, after, len(own))

        def peak(scale: Floats) -> Floats:
            after = (load * scale[:, pairs.agent]).max(axis=0)
            return _rise((self._load * scale).max(axis=0), steps.move, pairs.agent, after, len(own))

        measures: dict[str, Callable[[], Floats]] = {
            "cost": lambda: self._sense * own + prices + rules.move_cost * moves,
            "worst_task": worst_task,
            "left_out": lambda: left_out,
            "agents_used": lambda: used,
            "moves": lambda: moves,
            "peak_load": lambda: peak(np.ones(self._load.shape)),
            "peak_share": lambda: peak(1 / np.where(rules.has_share, capacities_of(problem), np.inf)),
        }
        change = np.array([measures[goal]() for goal in rules.goals])
        if "cost" in rules.goals[:-1]:  # A float's noise must not keep the later goals from deciding.
            cost = change[rules.goals.index("cost")]
            cost[np.abs(cost) <= TOLERANCE * steps.summed(np.abs(pairs.cost) + paid[pairs.agent])] = 0
        change[:, np.isinf(prices)] = np.inf
        return change

    def _some(self, pair: Longs) -> Pairs:
        """In any order, so the list has no starts."""
        pairs = pairs_of(self._problem)
        return Pairs(pairs.start[:0], pairs.agent[pair], pairs.task[pair], pairs.cost[pair], pairs.weight[:, pair])

    def _cost_of_load(self, agent: Indices | Longs, load: Floats, count: Longs) -> Floats:
        """Infinite where a rule is broken."""
        rules, capacity, used = self._rules, capacities_of(self._problem)[:, agent], count > 0
        price, slack = rules.overtime_cost[:, agent], TOLERANCE * self._load[:, agent]
        least = np.maximum(rules.min_load[:, agent], rules.min_load_if_used[:, agent] * used)
        broken = (np.isnan(price) & (load > capacity * (1 + TOLERANCE))) | (load + slack < least * (1 - TOLERANCE))
        paid = rules.fixed_cost[agent] * used + np.nansum(price * np.maximum(load - capacity, 0), axis=0)
        return np.where(broken.any(axis=0), np.inf, paid)


def _totals(limit: Limit, plan: Pairs) -> Floats:
    _, row, weight = limit.entries(plan)
    return np.bincount(row, weight, limit.least.size).astype(float)


def _penalties(limit: Limit, totals: Floats, steps: Steps, pairs: Pairs) -> Floats:
    """What each move adds to them, which is infinite if it misses a hard row."""
    step, row, weight = limit.entries(pairs)
    keys, place = np.unique(steps.move[step] * len(totals) + row, return_inverse=True)
    move, row = np.divmod(keys, len(totals))
    least, most, before = limit.least.flat[row], limit.most.flat[row], totals[row]
    after = before + np.bincount(place, steps.sign[step] * weight, len(keys))
    was, will_be = (np.maximum(np.maximum(least - total, total - most), 0) for total in (before, after))
    if limit.is_soft:
        return np.bincount(move, limit.penalty * (will_be - was), len(steps.task)).astype(float)
    return np.where(np.bincount(move, will_be > TOLERANCE * (before + after), len(steps.task)), np.inf, 0)


def _rise(values: Floats, move: Longs, index: Indices | Longs, after: Floats, moves: int) -> Floats:
    """What each move adds to the greatest of the values, if it sets those at each `index` to what comes `after`."""
    top = int(values.argmax())
    greatest = np.full(moves, values[top])
    greatest[move[index == top]] = np.delete(values, top).max(initial=-np.inf)
    np.maximum.at(greatest, move, after)
    return np.where(np.abs(greatest - values[top]) <= 4 * np.spacing(abs(values[top])), 0, greatest - values[top])
