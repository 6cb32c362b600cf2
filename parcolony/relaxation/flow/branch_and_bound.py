"""The bound and the plan that flows give."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats
from parcolony.model.instance import Instance, Plan
from parcolony.relaxation.flow.min_cost_flow import min_cost_flow
from parcolony.relaxation.flow.network import ruled_flow
from parcolony.relaxation.prices import price_bound


class FlowStage(NamedTuple):
    prices: Floats  # the flow's duals, for a unit of each capacity (resource × agent)
    bound: float  # infinite if no plan is feasible
    plan: Plan | None  # the best feasible one so far
    settled: bool  # nothing is left to search


def flow_stages(instance: Instance) -> Iterator[FlowStage | None]:
    """Ever better bounds and plans, with None after each step between two stages. Each task needs a pair."""
    prices = np.zeros(instance.capacity.shape)
    if instance.rules is not None:
        if (optimum := (yield from ruled_flow(instance))) is not None:
            yield FlowStage(optimum.prices, optimum.bound, optimum.plan, True)
            return
    else:
        agents = np.arange(instance.agents)
        places = np.where(agents < instance.real_agents, instance.capacity.min(axis=0), instance.tasks)
        if (flow := (yield from min_cost_flow(instance.pairs, places))) is not None:
            prices[instance.capacity.argmin(axis=0), agents] = flow.prices
            yield FlowStage(prices, price_bound(instance, prices), instance.score_pairs(flow.pair), True)
            return
    yield FlowStage(prices, math.inf, None, True)
