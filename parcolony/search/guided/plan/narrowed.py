"""The priced instance of one set of agents. Pairs and agents keep their numbers, but the others are out of reach."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parcolony.model.arrays import Flags, Floats
from parcolony.model.instance import Instance
from parcolony.model.load_rules import least_priced_cost
from parcolony.model.subsets import with_agents
from parcolony.relaxation.linear.apart import SidePrices
from parcolony.relaxation.linear.prices import priced_costs, side_prices, surcharged, with_row_prices
from parcolony.relaxation.linear.row_dual import row_refunds
from parcolony.search.guided.plan.priced import PricedInstance, price_instance
from parcolony.search.guided.plan.rule_state import RuleState, new_rule_state
from parcolony.search.guided.plan.scales import Scales
from parcolony.search.opening.set_bound import SetPrices
from parcolony.search.opening.set_rows import priced_by_sets

OUT_OF_REACH = np.float32(1e31)  # a reduced cost above any real one
WORK_PER_NARROWING = 500_000.0
WORK_PER_PAIR = 10.0
WORK_PER_KEPT_PAIR = 150.0
EFFORT_WITH_LISTS = 2.5  # their slots are priced anew


class Narrowed(NamedTuple):
    priced: PricedInstance
    scales: Scales
    rules: RuleState
    bound: float  # from which its reduced costs count


def narrowing_work(instance: Instance, used: Flags) -> float:
    work = WORK_PER_NARROWING + (WORK_PER_PAIR + WORK_PER_KEPT_PAIR * float(used.mean())) * len(instance.pairs.agent)
    return work * (EFFORT_WITH_LISTS if instance.has_lists else 1)


def narrow(instance: Instance, whole: PricedInstance, scales: Scales, used: Flags, set_prices: SetPrices) -> Narrowed:
    """From the priced instance and the scales of all agents. Every task must have a pair with a used agent."""
    pairs, prices, row = instance.pairs, set_prices.capacity * used, row_prices(instance, whole.price).copy()
    row[priced_by_sets(instance)] = set_prices.row
    kept = used[pairs.agent]
    alone, own_prices = with_agents(instance, used), prices.compress(used, axis=1)
    own, apart = alone.pairs, inherited_side_prices(alone, own_prices, row)
    priced, own_scales = price_instance(alone, own_prices, apart)

    def widened(all_agents: NDArray[Any], these: NDArray[Any]) -> NDArray[Any]:
        wide = all_agents.copy()
        wide[:, used] = these
        return wide

    places = np.flatnonzero(kept)
    reduced, order = np.full(len(kept), OUT_OF_REACH, np.float32), np.empty_like(whole.order)
    leading = np.zeros(len(kept), bool)
    leading[np.arange(len(places)) + (pairs.start - own.start)[own.task]] = True
    reduced[places], order[leading], order[~leading] = priced.reduced, places[priced.order], np.flatnonzero(~kept)
    waste = least_priced_cost(instance.load, instance.capacity, prices, used=True)
    bound = float(priced_costs(surcharged(own, apart), own_prices)[1].sum() + waste[used].sum())
    if apart is not None:
        surcharge, bound = np.zeros(len(kept)), bound - float(apart.price.sum())
        bound -= 0.0 if instance.rows is None else float(row_refunds(instance.rows.relaxed, row).sum())
        surcharge[places] = apart.surcharge
        apart = apart._replace(agent=np.flatnonzero(used).astype(np.int32)[apart.agent], surcharge=surcharge)
    rules = new_rule_state(instance, scales.weight, apart)
    assert rules is not None
    rules.shut[:] = ~used
    narrowed = whole._replace(
        price=prices,
        squeeze=widened(whole.squeeze, priced.squeeze),
        least_waste=np.where(used, waste + (prices * instance.capacity).sum(axis=0), 0.0),
        reduced=reduced,
        order=order,
        tie=priced.tie,
    )
    own_scales = own_scales._replace(weight=scales.weight, penalty=widened(scales.penalty, own_scales.penalty))
    return Narrowed(narrowed, own_scales, rules, bound)


def inherited_side_prices(part: Instance, prices: Floats, row: Floats) -> SidePrices | None:
    """For a part of a problem whose rows have these prices. Only the slots are priced anew, which is far quicker.

    From here on, `side_prices` gives the same.
    """
    if part.rows is not None:
        rowless = replace(part, pairs=surcharged(part.pairs, with_row_prices(part, None, row)), rows=None)
        part.memo[prices.tobytes()] = with_row_prices(part, side_prices(rowless, prices), row)
    return side_prices(part, prices)


def row_prices(instance: Instance, prices: Floats) -> Floats:
    """Those that go with these capacity prices."""
    return np.zeros(0) if instance.rows is None or (side := side_prices(instance, prices)) is None else side.row
