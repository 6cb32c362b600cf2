"""What an agent's load costs the search. Messages, local search, repair and crossover all ask here.

The terms of the rules take them as an argument of their own, since numba then compiles nothing where they are None.
"""

from typing import NamedTuple

from parcolony.compiled.kernel import inline_kernel
from parcolony.model.arrays import Floats, Longs
from parcolony.model.pairs import NO_PAIR
from parcolony.search.guided.plan.priced import PricedInstance
from parcolony.search.guided.plan.rule_state import NO_TASK, RuleState, clashes_after, unpaid_after

STEEPEST = 1e4  # a steeper loss would only overflow


class Loads(NamedTuple):
    slack: Longs  # resource × agent; negative where overloaded
    weight: Longs  # resource × task: its weight at its present agent, copied from the pairs so that a scan is quick
    rate: Floats  # resource × agent: the penalty for a unit of overload or shortfall
    rules: RuleState | None


class LoadValue(NamedTuple):
    """The value of one resource's final load, for the messages. To lose nothing, the agent must fill its room."""

    room: float
    slack_rate: float  # the loss, in natural logarithms, for each unit left empty
    overload_rate: float
    step: float = 1.0  # every weight is very nearly a multiple of this
    hinge: float = 0.0  # an agent with both a least and a most load aims at one, and meets the other at this slack
    hinge_rate: float = 0.0  # the further loss for each unit beyond the hinge, with the hinge's sign


@inline_kernel
def _slack_after(priced: PricedInstance, loads: Loads, resource: int, agent: int, leaves: int, comes: int) -> int:
    slack = loads.slack[resource, agent]
    slack += loads.weight[resource, leaves] if leaves != NO_TASK else 0
    return slack - (priced.pairs.weight[resource, comes] if comes != NO_PAIR else 0)


@inline_kernel
def _rule_costs(
    priced: PricedInstance, loads: Loads, rules: RuleState | None, agent: int, leaves: int, comes: int
) -> tuple[float, float, float]:
    """The fixed cost and overtime, the penalty for shortfall and clashes, and what these add to `Plan.overload`."""
    if rules is None:
        return 0.0, 0.0, 0.0
    used = rules.held[agent] - (leaves != NO_TASK) + (comes != NO_PAIR) > 0
    clashes = clashes_after(priced.pairs, rules, agent, leaves, comes)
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
        total += loads.rate[resource, agent] * (priced.grain[resource, agent] - slack) * (slack < 0)  # without a branch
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
    return penalty_after(priced, loads, agent, NO_TASK, NO_PAIR)


@inline_kernel
def waste(priced: PricedInstance, loads: Loads, agent: int) -> float:
    return waste_after(priced, loads, agent, NO_TASK, NO_PAIR)


@inline_kernel
def overload(priced: PricedInstance, loads: Loads, agent: int) -> float:
    """The agent's share of `Plan.overload`."""
    total = _rule_costs(priced, loads, loads.rules, agent, NO_TASK, NO_PAIR)[2]
    for resource in range(len(loads.slack)):
        total += max(-loads.slack[resource, agent], 0) / max(priced.capacity[resource, agent], 1)
    return total


@inline_kernel
def _limits(rules: RuleState | None, resource: int, agent: int, capacity: int) -> tuple[int, int, float]:
    """The least load of a used agent, the load at which overtime starts, and the cost of a unit of overtime."""
    if rules is None:
        return 0, capacity, 0.0
    at = resource, agent
    return rules.load.least_if_used[at], rules.load.free[at], rules.load.overtime[at]


@inline_kernel
def load_value(
    priced: PricedInstance, loads: Loads, resource: int, agent: int, room: int, sharpness: float
) -> LoadValue:
    """The same cost less the load's price, for an agent that is to be used and has this room below its capacity."""
    at = resource, agent
    capacity, price, rate, squeeze = priced.capacity[at], priced.price[at], loads.rate[at], priced.squeeze[at]
    least, free, overtime = _limits(loads.rules, resource, agent, capacity)
    above = overtime if free < capacity else rate  # what a unit costs above the free load
    nearer_least = 2 * (capacity - loads.slack[at]) < least + free
    if free < least:  # the least load lies within the overtime
        best, under, over, hinge, hinge_rate = least, rate + price - above, above - price, 0, 0.0
    elif least > 0 and (price < 0 or (price == 0 and nearer_least)):
        best, under, over, hinge, hinge_rate = least, rate + price, -price, least - free, -above
    else:
        best, under, over, hinge, hinge_rate = free, price, above - price, free - least, rate * (least > 0)
    under, over = _steepness(sharpness, under, squeeze), _steepness(sharpness, over, squeeze)
    hinge_rate = min(max(sharpness * hinge_rate, -STEEPEST), STEEPEST)
    return LoadValue(float(room - capacity + best), under, over, priced.step[at], float(hinge), hinge_rate)


@inline_kernel
def _steepness(sharpness: float, rate: float, squeeze: float) -> float:
    return min(max(sharpness * rate, 0.0) + squeeze, STEEPEST)
