"""What an agent's load costs the search. Messages, local search, repair and crossover all ask here.

Each function takes the rules as an argument of its own, since numba then compiles nothing for them where they are None.
"""

from typing import NamedTuple

from parcolony.compiled.kernel import as_int, inline_kernel
from parcolony.model.arrays import Floats, Longs
from parcolony.model.pairs import NO_PAIR
from parcolony.search.guided.plan.priced import PricedInstance
from parcolony.search.guided.plan.rules import NO_TASK, SearchRules, clashes_after, count_after, unpaid_after

STEEPEST = 1e4  # a steeper loss would only overflow


class Loads(NamedTuple):
    slack: Longs  # resource × agent; negative where overloaded
    weight: Longs  # resource × task: at its agent; a scan of these stays in the cache, unlike one of the pairs'
    rate: Floats  # resource × agent: the penalty for a unit of overload or shortfall
    rules: SearchRules | None


class LoadValue(NamedTuple):
    """The value of one resource's final load, for the messages. To lose nothing, the agent must fill its room."""

    room: float
    slack_rate: float  # the loss, in natural logarithms, for each unit left empty
    overload_rate: float
    step: float = 1.0  # every weight is very nearly a multiple of this
    hinge: float = 0.0  # the slack at which the limit on the other side lies ...
    hinge_rate: float = 0.0  # ... and the further loss for each unit beyond it, with the sign of that slack


@inline_kernel
def _slack_after(priced: PricedInstance, loads: Loads, resource: int, agent: int, leaves: int, comes: int) -> int:
    slack = loads.slack[resource, agent]
    slack += loads.weight[resource, leaves] if leaves != NO_TASK else 0
    return as_int(slack - (priced.pairs.weight[resource, comes] if comes != NO_PAIR else 0))


@inline_kernel
def _rule_costs(
    priced: PricedInstance, loads: Loads, rules: SearchRules | None, agent: int, leaves: int, comes: int
) -> tuple[float, float, float]:
    """The fixed cost and overtime, the penalty for shortfall and clashes, and those two as `Plan` counts them."""
    if rules is None:
        return 0.0, 0.0, 0.0
    used, clashes = (
        count_after(rules, agent, leaves, comes) > 0,
        clashes_after(priced.pairs, rules, agent, leaves, comes),
    )
    cost, broken = rules.load.fixed[agent] * used, float(clashes)
    penalties = clashes * rules.clash_weight[agent] * loads.rate[0, agent]
    for resource in range(len(loads.slack)):
        at = resource, agent
        load = priced.capacity[at] - _slack_after(priced, loads, resource, agent, leaves, comes)
        least = rules.load.least_if_used[at] if used else rules.load.least[at]
        cost += rules.load.overtime[at] * max(load - rules.load.free[at], 0)
        if load < least:
            penalties += loads.rate[at] * (priced.grain[at] + least - load)
            broken += (least - load) / least
    return cost, penalties, broken


@inline_kernel
def costs_after(priced: PricedInstance, loads: Loads, agent: int, leaves: int, comes: int) -> tuple[float, float]:
    """The true cost of an agent's load and its penalty, once one of its tasks has left and a pair has come.

    They may be NO_TASK and NO_PAIR.
    """
    cost, total, _ = _rule_costs(priced, loads, loads.rules, agent, leaves, comes)
    for resource in range(len(loads.slack)):
        slack = _slack_after(priced, loads, resource, agent, leaves, comes)
        total += loads.rate[resource, agent] * (priced.grain[resource, agent] - slack) * (slack < 0)  # without a jump
    return cost, total


@inline_kernel
def penalty_after(priced: PricedInstance, loads: Loads, agent: int, leaves: int, comes: int) -> float:
    return costs_after(priced, loads, agent, leaves, comes)[1]


@inline_kernel
def value_after(priced: PricedInstance, loads: Loads, agent: int, leaves: int, comes: int) -> float:
    cost, penalties = costs_after(priced, loads, agent, leaves, comes)
    return cost + penalties


@inline_kernel
def waste_after(priced: PricedInstance, loads: Loads, agent: int, leaves: int, comes: int) -> float:
    """What the agent's load adds to the plan's value above the price bound."""
    total = value_after(priced, loads, agent, leaves, comes) - priced.least_waste[agent]
    total += unpaid_after(loads.rules, agent, leaves, comes)
    for resource in range(len(loads.slack)):
        total += priced.price[resource, agent] * _slack_after(priced, loads, resource, agent, leaves, comes)
    return float(total)


@inline_kernel
def penalty(priced: PricedInstance, loads: Loads, agent: int) -> float:
    return penalty_after(priced, loads, agent, as_int(NO_TASK), as_int(NO_PAIR))


@inline_kernel
def waste(priced: PricedInstance, loads: Loads, agent: int) -> float:
    return waste_after(priced, loads, agent, as_int(NO_TASK), as_int(NO_PAIR))


@inline_kernel
def overload(priced: PricedInstance, loads: Loads, agent: int) -> float:
    """As `Plan` counts it."""
    total = _rule_costs(priced, loads, loads.rules, agent, as_int(NO_TASK), as_int(NO_PAIR))[2]
    for resource in range(len(loads.slack)):
        total += max(-loads.slack[resource, agent], 0) / max(priced.capacity[resource, agent], 1)
    return total


@inline_kernel
def load_value(
    priced: PricedInstance,
    loads: Loads,
    rules: SearchRules | None,
    resource: int,
    agent: int,
    room: int,
    sharpness: float,
) -> LoadValue:
    """For an agent that is to be used, and has this much room below its capacity."""
    at = resource, agent
    price, rate, squeeze, step = priced.price[at], loads.rate[at], priced.squeeze[at], priced.step[at]
    if rules is None:
        return LoadValue(
            float(room),
            _steepness(sharpness, price, squeeze),
            _steepness(sharpness, rate - price, squeeze),
            step,
            0.0,
            0.0,
        )
    capacity, least, free = priced.capacity[at], rules.load.least_if_used[at], rules.load.free[at]
    above = rules.load.overtime[at] if free < capacity else rate
    span, hinge_rate = float(free - least), _steepness(sharpness, rate, 0.0)
    nearer_least = 2 * (capacity - loads.slack[at]) < least + free
    if span < 0:  # the least load lies within the overtime
        under, over = (
            _steepness(sharpness, rate + price - above, squeeze),
            _steepness(sharpness, above - price, squeeze),
        )
        return LoadValue(float(room - capacity + least), under, over, step, 0.0, 0.0)
    if least > 0 and (price < 0 or (price == 0 and nearer_least)):
        under, over = _steepness(sharpness, rate + price, squeeze), _steepness(sharpness, -price, squeeze)
        return LoadValue(float(room - capacity + least), under, over, step, -span, -_steepness(sharpness, above, 0.0))
    under, over = _steepness(sharpness, price, squeeze), _steepness(sharpness, above - price, squeeze)
    return LoadValue(float(room - capacity + free), under, over, step, span, hinge_rate * (least > 0))


@inline_kernel
def _steepness(sharpness: float, rate: float, squeeze: float) -> float:
    return min(max(sharpness * rate, 0.0) + squeeze, STEEPEST)
