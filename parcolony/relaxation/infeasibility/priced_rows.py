"""Limits and capacities that cannot hold together, though no single one shows it.

Prices of the relaxation without costs are a Farkas certificate of that, and the rows with a price carry the proof.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Longs
from parcolony.model.instance import Instance
from parcolony.model.limit_use import limit_name, rows_name
from parcolony.model.limits import Groups, Limit
from parcolony.model.names import listing
from parcolony.model.pairs import Pairs, frozen
from parcolony.model.problem import Problem, hard_capacities, rules_of
from parcolony.model.rows import Rows
from parcolony.relaxation.infeasibility.phrases import EXPLAINED, of_resource
from parcolony.relaxation.infeasibility.tally import Choices, Scale
from parcolony.relaxation.linear.newton import Supply
from parcolony.relaxation.linear.prices import SHORTAGE_STAGES, priced_costs, pricing_error
from parcolony.relaxation.linear.row_dual import RowDual, row_refunds

SHARES = 0.9, 0.7, 0.5, 0.3, 0.1, 0.01, 1e-4, 0.0  # of the highest price, below which a row is tried without


class _End(NamedTuple):
    """The most (1) or the least (-1) of some rows of a limit. A capacity is a limit too."""

    limit: Limit
    rows: Longs
    sign: int
    words: str

    @property
    def amounts(self) -> Floats:
        return np.asarray((self.limit.most if self.sign > 0 else self.limit.least).flat[self.rows])


def priced_conflict(problem: Problem, instance: Instance, choices: Choices) -> Generator[None, None, tuple[str, ...]]:
    """A sentence, if the relaxation of the hard rows and the loads is found to be infeasible."""
    if instance.rows is None or np.isfinite(instance.rows.penalty).all():
        return ()
    rows = instance.rows.relaxed.without_penalties
    pairs = frozen(instance.relaxed_pairs._replace(cost=np.zeros(len(instance.pairs.cost))))
    dual = RowDual(pairs, Supply.of_capacity(instance.capacity)._replace(least=instance.relaxed_load.least), rows)
    prices = np.zeros(dual.unit.shape)
    for _ in range(SHORTAGE_STAGES):
        (prices, *_), settled = yield from dual.climb(prices, 1.0)
        if _proves(instance, pairs, rows, *dual.split(prices)):
            break
        if settled:
            return ()
    else:
        return ()
    fewest = [dual.split(prices * (np.abs(prices) >= share * np.abs(prices).max())) for share in SHARES]
    for load, of_rows in fewest:
        if sentence := _plain_sum(problem, choices, _ends(problem, rows, load, of_rows)):
            return (sentence,)
        yield
    ends = _ends(problem, rows, *next(kept for kept in fewest if _proves(instance, pairs, rows, *kept)))
    named = _joined([end.words for end in ends])
    return (f"However the tasks are shared out, even in fractions, these cannot all hold: {named}.",) if ends else ()


def _proves(instance: Instance, pairs: Pairs, rows: Rows, load: Floats, of_rows: Floats) -> bool:
    """Whether at these prices the tasks pay more than any feasible plan is refunded, by more than rounding."""
    paid = priced_costs(pairs._replace(cost=rows.charges(of_rows)), load)[1]
    ends = np.where(load > 0, instance.capacity, instance.relaxed_load.least)
    refunds = np.append(load * ends, row_refunds(rows, of_rows))
    sizes = priced_costs(pairs._replace(cost=rows.charges(np.abs(of_rows))), np.abs(load))[0]
    size = np.maximum.reduceat(sizes, pairs.start[:-1]).sum() + np.abs(refunds).sum()
    return math.fsum(np.append(paid, -refunds).tolist()) > 2 * pricing_error(instance) * float(size)


def _ends(problem: Problem, rows: Rows, load: Floats, of_rows: Floats) -> list[_End]:
    """Those that have a price. The spare agents, and a capacity that no load can reach, stand for no rule."""
    rules, ends, first = rules_of(problem), [], 0
    for index, limit in enumerate(rules.all_limits()):
        is_own = (rows.origin >= first) & (rows.origin < first + limit.least.size)
        for sign, key in ((1, "max"), (-1, "min")):
            if len(own := rows.origin[is_own & (sign * of_rows > 0)] - first):
                groups = rows_name(problem, limit, own)
                words = f"the {key} of {limit_name(limit, index)}{groups and ' for '}{groups}"
                ends.append(_End(limit, own, sign, words if index < len(rules.limits) else "max_moves"))
        first += limit.least.size
    sides = Groups.alone(np.arange(problem.num_agents)), Groups.of(np.arange(problem.num_tasks))
    for resource, (least, most) in enumerate(zip(rules.min_load, hard_capacities(problem), strict=True)):
        limit = Limit.between(*sides, least[:, None], most[:, None], np.zeros(0), resource=resource)
        for sign, key, holds in ((1, "capacity", np.isfinite(most)), (-1, "least load", least > 0)):
            if len(own := np.flatnonzero((sign * load[resource, : problem.num_agents] > 0) & holds)):
                who = listing("agent", problem.agents, own.tolist())
                ends.append(_End(limit, own, sign, f"the {key}{of_resource(problem, resource)} of {who}"))
    return ends


def _plain_sum(problem: Problem, choices: Choices, ends: list[_End]) -> str | None:
    """The proof in the user's own numbers, if it also holds where all those prices are alike."""
    entries = [end.limit.entries(choices.pairs) for end in ends]
    if not ends or not (scale := Scale.of(*(own.weight for own in entries), *(end.amounts for end in ends))):
        return None
    charge = np.zeros(len(choices.pairs.agent))
    for end, (pair, row, weight) in zip(ends, entries, strict=True):
        charge += end.sign * np.bincount(pair, scale.whole(weight) * np.isin(row, end.rows), len(charge))
    _, task, least = choices.extremes(np.arange(len(charge)), np.zeros(len(charge), np.int64), charge)
    amounts = [scale.whole(end.amounts).sum() for end in ends]
    if (lack := least.sum() - sum(end.sign * amount for end, amount in zip(ends, amounts, strict=True))) <= 0:
        return None
    shown = [f"{problem.max_moves:.0f}" if end.words == "max_moves" else None for end in ends]
    named = _joined(
        [
            f"{end.words} ({stated or scale.shown(amount)}{' in all' * (len(end.rows) > 1)})"
            for end, stated, amount in zip(ends, shown, amounts, strict=True)
        ]
    )
    if all(end.sign > 0 for end in ends):
        which = listing("task", problem.tasks, task[least > 0].tolist())
        cause = f"What must go there comes to at least {scale.shown(least.sum())} ({which})"
        return f"There is too little room under {named}. {cause}: short by {scale.shown(lack)}."
    subject = "together they are" if len(ends) > 1 else "it is"
    return f"No plan keeps to {named}: {subject} missed by at least {scale.shown(lack)}."


def _joined(phrases: list[str]) -> str:
    most = 2 * EXPLAINED
    phrases = phrases if len(phrases) <= most + 1 else [*phrases[:most], f"{len(phrases) - most} more"]
    return ", and ".join(phrases)
