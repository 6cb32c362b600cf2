"""Capacity prices: the duals of the linear relaxation, from a smoothed dual whose temperature falls."""

import math
from collections import deque
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Longs
from parcolony.model.costs import CLIFF, EPSILON
from parcolony.model.instance import Instance
from parcolony.model.load_rules import least_priced_cost
from parcolony.model.pairs import Pairs, first_of_least, frozen
from parcolony.relaxation.linear.apart import Scaling, SidePrices
from parcolony.relaxation.linear.newton import SmoothDual, Supply, heaviest
from parcolony.relaxation.linear.row_dual import RowDual, row_refunds
from parcolony.relaxation.linear.softmin import LIVE, least_priced

ACCURACY = 0.01  # in cost units: the loss of bound at which cooling ends ...
SMALL_GAIN = 1e-4  # of the bound: it also ends once a stage is too hard to settle, and gains no more than this
COOLING = 4.0  # faster cooling means fewer stages, with more Newton steps in each
MOST_STAGES = 60
SHORTAGE_STAGES = 3
TURNS = 8  # at one temperature, the prices of capacity and of staying apart are adjusted in turn at most so often
APART_STAGES, APART_STEPS = 5, 2  # temperatures, and steps at each, to price staying apart at given capacity prices
SAMPLE = 20_000  # costs that are looked at to choose the first temperature


class Stage(NamedTuple):
    """Where the prices stand after one temperature."""

    prices: Floats  # the best so far, for a unit of each capacity (resource × agent); negative only for a least load
    bound: float  # theirs, rounded up
    settled: bool  # prices that stay on the move are a sign that nothing fits
    side: SidePrices | None = None  # given only where there are rows


def price_stages(instance: Instance) -> Iterator[Stage | None]:
    """Ever better prices, with None after each step between two stages. The last are near the LP's duals.

    Where the relaxation is infeasible they have no optimum, and rise only until they prove that.
    """
    pairs, scale = instance.relaxed_pairs, instance.scale
    if scale.ceiling < 0 or (
        not instance.has_rules and instance.score_pairs(first_of_least(pairs, pairs.cost)).feasible
    ):
        yield Stage(np.zeros(instance.capacity.shape), scale.round_up(0.0), True)
    else:
        yield from _cooling(instance, _supply(instance))


def _cooling(instance: Instance, supply: Supply) -> Iterator[Stage | None]:
    pairs, scale, rows = instance.relaxed_pairs, instance.scale, instance.rows
    scaling = Scaling(instance) if instance.has_lists else None
    listed = pairs if scaling is None else scaling.pairs
    dual = SmoothDual(listed, supply) if rows is None else RowDual(listed, supply, rows.relaxed)

    def slots_settle(prices: Floats, temperature: float) -> bool:
        capacity, of_rows = dual.split(prices)
        return scaling is None or scaling.step(capacity, temperature, rows and rows.charges(of_rows))

    temperature = typical = typical_cost(pairs.cost) / COOLING
    best, best_side = np.zeros(instance.capacity.shape), None
    best_bound = -math.inf if instance.has_rules else 0.0  # without rules, zero prices are the ones to beat
    prices, warming, earlier = np.zeros(dual.unit.shape), True, None
    for _ in range(MOST_STAGES):
        guess = prices if earlier is None else prices + (prices - earlier) / COOLING
        earlier = None if warming else prices
        (prices, _, _, blur), settled = yield from dual.climb(guess, temperature)
        turns = 0
        while turns < TURNS and not slots_settle(prices, temperature):
            (prices, _, _, blur), settled = yield from dual.climb(prices, temperature)
            turns += 1
        (capacity, of_rows), side = dual.split(prices), None if scaling is None else scaling.prices
        side = side if rows is None else with_row_prices(instance, side, of_rows)
        bound = linear_bound(instance, capacity, side)
        done = blur < ACCURACY * min(1, typical) if settled else 0 < bound - best_bound < SMALL_GAIN * bound
        done |= turns == TURNS and settled and bound - best_bound < SMALL_GAIN * bound
        if bound > best_bound:
            best, best_side, best_bound = capacity, rows and side, bound
        yield Stage(best, scale.round_up(best_bound), settled or done, best_side)
        if bound > scale.ceiling or done or temperature < 1e-13 * np.abs(prices).max():
            break
        # Prices far above the temperature that are still on the move show that the dearest costs are needed after all.
        warming = not settled and np.abs(prices).max() > 2 * np.abs(guess).max() + LIVE * temperature
        if warming:
            temperature, earlier = np.abs(prices).max() / LIVE, None
        else:
            temperature /= COOLING


def with_row_prices(instance: Instance, slots: SidePrices | None, row: Floats) -> SidePrices:
    """A copy of the slots' prices, joined by those of the rows."""
    assert instance.rows is not None
    agent, price, surcharge, _ = slots or SidePrices.zeros(instance)
    return SidePrices(agent.copy(), price.copy(), surcharge + instance.rows.charges(row), row)


def capacity_prices(instance: Instance) -> Floats:
    """The last of `price_stages`."""
    *_, last = filter(None, price_stages(instance))
    return last.prices


def side_prices(instance: Instance, prices: Floats) -> SidePrices | None:
    """Those that go with these capacity prices, if there are rows or any tasks stay apart."""
    deque(side_price_steps(instance, prices), maxlen=0)
    return instance.memo.get(prices.tobytes())


def side_price_steps(instance: Instance, prices: Floats) -> Iterator[None]:
    """Work out `side_prices` in steps, and keep them: the first plan, the ants and the prover all ask for the same."""
    if not (instance.has_lists or instance.rows) or prices.tobytes() in instance.memo:
        return
    if instance.rows is None:
        scaling, typical = Scaling(instance), typical_cost(instance.pairs.cost)
        for step in range(APART_STAGES):
            any(scaling.step(prices, typical / COOLING ** (step + 1)) for _ in range(APART_STEPS))
            yield
        side: SidePrices | None = scaling.prices
    else:
        # Cold prices that prove nothing are all zero. The first, warm ones at least say which pairs the rows favour.
        side = None
        for stage in _cooling(instance, _supply(instance).held_at(prices)):
            side = stage.side if stage is not None and (side is None or stage.bound > 0) else side
            yield
    instance.memo.clear()
    instance.memo[prices.tobytes()] = side


def surcharged(pairs: Pairs, side: SidePrices | None) -> Pairs:
    """The pairs, with the price of the slots that they take and of their rows added to their costs."""
    return pairs if side is None else frozen(pairs._replace(cost=pairs.cost + side.surcharge))


def shortage_prices(instance: Instance) -> Generator[None, None, Floats | None]:
    """Prices at which the tasks need more capacity than there is, if any are found. Every task must have a pair.

    Without costs the dual has no scale, so one temperature serves: the prices either settle or rise without end.
    """
    pairs = frozen(instance.relaxed_pairs._replace(cost=np.zeros(len(instance.pairs.cost))))
    dual, prices = SmoothDual(pairs, Supply.of_capacity(instance.capacity)), np.zeros(instance.capacity.shape)
    for _ in range(SHORTAGE_STAGES):
        (prices, *_), settled = yield from dual.climb(prices, 1.0)
        if dual_value(pairs, instance.capacity, prices / dual.unit) > 0:
            return prices / dual.unit
        if settled:
            break
    return None


def price_bound(instance: Instance, prices: Floats) -> float:
    """The bound that any prices give, rounded up. It is infinite if they prove that no plan is feasible."""
    return instance.scale.round_up(linear_bound(instance, prices))


def linear_bound(instance: Instance, prices: Floats, side: SidePrices | None = None) -> float:
    """The same before it is rounded up. Without side prices, it leaves out the rows and that tasks stay apart."""
    pairs, capacity = surcharged(instance.relaxed_pairs, side), instance.capacity
    if not instance.has_rules:
        return dual_value(pairs, capacity, prices)
    rules, least = instance.relaxed_load, np.zeros(instance.tasks)
    least_priced(pairs, prices, least)
    slots = np.zeros(0) if side is None else side.price
    terms = np.concatenate([least, least_priced_cost(rules, capacity, prices, instance.needed), -slots])
    most_load = np.array([np.bincount(pairs.agent, weight, instance.agents) for weight in pairs.weight])
    most_load = np.maximum(most_load, rules.least_if_used)
    size = np.abs(least).sum() + rules.fixed.sum() + (3 * (np.abs(prices) + rules.overtime) * most_load).sum()
    if side is not None and instance.rows is not None:
        rows = instance.rows.relaxed
        refunds = row_refunds(rows, side.row)
        terms = np.append(terms, -refunds)
        size += np.abs(refunds).sum() + 3 * (np.abs(side.row)[rows.row] @ rows.weight)
    return math.fsum(terms.tolist()) - pricing_error(instance) * float(size + slots.sum())


def pricing_error(instance: Instance) -> float:
    """A bound on what rounding does to a pair's priced cost, as a share of its terms."""
    lists = int(np.diff(instance.apart.lists_start).max()) if instance.has_lists else 0
    entries = 0 if instance.rows is None else 2 * int(np.diff(instance.rows.start).max(initial=0))
    return (instance.resources + lists + entries + 4) * EPSILON


def priced_costs(pairs: Pairs, prices: Floats) -> tuple[Floats, Floats]:
    """Each pair's cost with the price of the capacity that it uses, and each task's least such cost."""
    priced = pairs.cost
    for price, weight in zip(prices, pairs.weight, strict=True):
        charge = price[pairs.agent]
        charge *= weight
        priced = np.add(charge, priced, out=charge)
    return priced, np.minimum.reduceat(priced, pairs.start[:-1])


def dual_value(pairs: Pairs, capacity: Longs, prices: Floats) -> float:
    """The dual's value, less all that rounding can have added."""
    least = np.zeros(len(pairs.start) - 1)
    least_priced(pairs, prices, least)
    paid, refund = math.fsum(least.tolist()), math.fsum((prices * capacity).ravel().tolist())
    error = (len(prices) + 3) * EPSILON
    return paid * (1 - error) - refund * (1 + error)


def _supply(instance: Instance) -> Supply:
    """A fixed cost that can be avoided is spread over the agent's scarcest capacity."""
    if not instance.has_rules:
        return Supply.of_capacity(instance.capacity)
    rules = instance.relaxed_load
    overtime = np.where(rules.free < instance.capacity, rules.overtime, np.inf)
    used = rules.least.any(axis=0) | instance.needed
    least = np.where(used, rules.least_if_used, 0)
    scarcest = np.arange(instance.resources)[:, None] == (
        rules.free / heaviest(instance.pairs, instance.agents)
    ).argmin(axis=0)
    opening = np.where(scarcest & ~used, np.minimum(rules.fixed / np.maximum(rules.free, 1), overtime), 0.0)
    beyond = (least > rules.free) & (overtime < np.inf)  # even its least load takes overtime
    free, opening = np.maximum(rules.free, least * beyond), np.where(beyond, overtime, opening)
    return Supply(least, free, opening, overtime, np.full(least.shape, -np.inf))


def typical_cost(cost: Floats) -> float:
    """The scale of the costs that a good plan chooses among. Those that mean "never" do not count."""
    positive = cost[cost > 0]
    if not positive.size:
        return 1.0
    sample = np.sort(positive[:: 1 + positive.size // SAMPLE])
    cliffs = np.flatnonzero(sample[1:] > CLIFF * sample[:-1])
    return float(np.median(sample[: cliffs[-1] + 1] if cliffs.size else sample))
