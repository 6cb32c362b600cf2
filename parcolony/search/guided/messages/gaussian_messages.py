"""Cheap messages for an agent with many open offers, whose load is then as good as Gaussian."""

import math

from parcolony.compiled.kernel import hot_kernel
from parcolony.search.guided.messages.exact_messages import Offers, heaviest_offer
from parcolony.search.guided.plan.load_cost import LoadValue

GAUSSIAN_ABOVE = 3.0  # messages are Gaussian while the variance of the number of tasks that come exceeds this


@hot_kernel
def _mills_ratio(x: float) -> float:
    """The normal distribution's tail beyond x, over its density at x."""
    if x > 20:
        return (1 - (1 - 3 / (x * x)) / (x * x)) / x
    x = max(x, -20.0)
    return math.sqrt(math.pi / 2) * math.erfc(x / math.sqrt(2)) * math.exp(x * x / 2)


@hot_kernel
def gaussian_messages(offers: Offers, count: int, value: LoadValue, tilt: float) -> float:
    """Fill in the messages to second order in the weight, and return their slope, which is the next call's tilt.

    Here the chances include the agent's own last messages, whose slope was `tilt`. That keeps the Gaussian centred on
    the loads that matter, and the tilt is taken out again below.
    """
    mean, variance = 0.0, 1e-3
    for offer in range(count):
        share = offers.weight[offer] * offers.chance[offer]
        mean += share
        variance += share * (offers.weight[offer] - share)
    deviation = math.sqrt(variance)
    distance = (value.room - mean + variance * tilt) / deviation

    # The first and second derivative of the log of the expected value, by the mean load.
    up, down = value.slack_rate, value.overload_rate
    under, over = _mills_ratio(up * deviation - distance), _mills_ratio(down * deviation + distance)
    slope = (up * under - down * over) / (under + over)
    bend = slope * slope - (up * up * under + down * down * over - (up + down) / deviation) / (under + over)
    bend = min(max(bend, 0.0), 1 / variance)

    trust = 2 / heaviest_offer(offers, count)  # the expansion does not hold for longer steps
    slope = min(max(slope, tilt - trust), tilt + trust)
    for offer in range(count):
        weight = offers.weight[offer]
        gain = weight * (slope + bend * weight * (offers.chance[offer] - 0.5))
        offers.message[offer] = math.exp(min(max(gain, -25.0), 25.0))
    return slope
