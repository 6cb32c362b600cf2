"""The bound of the capacity prices, as the multipliers of one step of a certificate.

The linear bound relaxes the Lagrangian one at the same rewards. So does each pair's bound, which is why the step can
also strike out the pairs that the root leaves out.
"""

import math
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Longs
from parcolony.model.instance import Instance
from parcolony.relaxation.certificate.pieces import most_worth
from parcolony.relaxation.linear.prices import priced_costs, pricing_error
from parcolony.relaxation.proof.relaxed import Relaxation

FINEST_SCALE = 60


class Priced(NamedTuple):
    relaxation: Relaxation  # Its linear bound is the step's, so no proof can rest on more than the step shows.
    multipliers: Longs  # with their heading


def priced(instance: Instance, prices: Floats) -> Priced:
    """Every task must have a pair. Prices that are too high for a certificate give way to none at all."""
    rewards, most = priced_costs(instance.pairs, prices)[1], most_worth(instance)
    largest = max(rewards.max(), (prices * instance.capacity).max(), 2.0**-FINEST_SCALE)
    if 2 * largest > most:
        return priced(instance, np.zeros_like(prices))
    relaxation, scale = Relaxation(instance, prices), min(int(math.log2(most / largest)) - 1, FINEST_SCALE)

    # Lower rewards and higher prices leave no pair a profit. A knapsack holds the scarcest resource without a price.
    is_priced = np.arange(instance.resources)[:, None] != relaxation.scarcest
    whole_rewards, whole_prices = np.floor(rewards * 2.0**scale), np.ceil(prices * 2.0**scale) * is_priced
    if (whole_prices * instance.capacity).max() > most:
        return priced(instance, np.zeros_like(prices))
    refunds = np.where(is_priced, whole_prices / 2.0**scale, prices) * instance.capacity
    error = pricing_error(instance) * (np.diff(instance.pairs.start) @ rewards + refunds.sum())
    relaxation.linear_bound = math.fsum(np.append(whole_rewards / 2.0**scale, -refunds).tolist()) - float(error)
    return Priced(relaxation, np.concatenate([[scale, 0, 0], whole_rewards, whole_prices], axis=None).astype(np.int64))
