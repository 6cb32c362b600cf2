"""What a certificate claims: its header, and any proof that needs no tree."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Longs
from parcolony.model.bins import in_common_units
from parcolony.model.instance import Instance
from parcolony.model.numbers import LAST_EXACT
from parcolony.model.pairs import by_task, frozen
from parcolony.model.sums import as_typed
from parcolony.relaxation.certificate.pieces import closing, packed, pair_names
from parcolony.relaxation.certificate.priced import priced
from parcolony.relaxation.infeasibility.demand import most_held, required_tasks
from parcolony.relaxation.pool import pooled

GREATEST_CUTOFF = 2**61  # that the checker's sums allow


class Claim(NamedTuple):
    bound: float  # on the instance
    header: dict[str, Any]
    blocks: list[bytes] | None  # None stands for those of the trees whose cutoffs include ...
    cutoff: float = 0.0  # ... this one


def first_bound(instance: Instance, prices: Floats) -> float:
    """What a certificate can show by these prices alone."""
    if not np.diff(instance.pairs.start).all() or _shortage(instance, prices):
        return math.inf
    return instance.scale.round_up(priced(instance, prices).relaxation.linear_bound)


def claim_of(instance: Instance, prices: Floats | None, bound: float) -> Claim:
    """For a bound that a run has proved by `first_bound` and by trees that a `Scribe` recorded."""
    scale, real = instance.scale, instance.real_agents
    header: dict[str, Any] = {
        "cutoff": None,
        "cost_unit": str(abs(scale.unit)),
        "weight_units": [[str(as_typed(unit)) for unit in row] for row in instance.weight_unit[:, :real].tolist()],
        "pool": None,
        "knapsacks": [0] * real,
    }
    if not np.diff(instance.pairs.start).all():
        return Claim(math.inf, header, [])
    if prices is None or not bound:
        return Claim(0.0, header | {"cutoff": -1}, [])

    if bound == math.inf and (shortage := _shortage(instance, prices)):
        knapsacks, multipliers = shortage
        header |= {"cost_unit": None, "knapsacks": knapsacks[:real].tolist()}
        return Claim(bound, header, [packed(closing(pair_names(instance), multipliers))])
    dearest = np.minimum(by_task(instance.pairs, np.maximum, instance.pairs.cost, 0), LAST_EXACT)
    if bound == math.inf and 2 * dearest.sum() < GREATEST_CUTOFF:
        cutoff = float(math.floor(scale.ceiling))
    else:
        bound = min(bound, scale.exact_below - 1)  # Beyond that, the instance's costs may not be exactly the user's.
        header["cutoff"] = cutoff = int(bound) - 1

    relaxation, multipliers = priced(instance, prices)
    if relaxation.linear_bound <= cutoff and (pool := pooled(instance)) is not None and pool.bound > cutoff:
        return Claim(bound, header | {"pool": _pool_factors(instance), "knapsacks": [0]}, [_pool_block(instance)])
    header["knapsacks"] = relaxation.scarcest[:real].tolist()
    blocks = [packed(closing(pair_names(instance), multipliers))] if relaxation.linear_bound > cutoff else None
    return Claim(bound, header, blocks, cutoff)


def _shortage(instance: Instance, prices: Floats) -> tuple[Longs, Longs] | None:
    """The agents' knapsacks and multipliers, if any, whose bound is above zero even where nothing costs anything.

    They come from the prices, or else they count the required tasks against the most that each agent can hold.
    """
    pairs = frozen(instance.pairs._replace(cost=np.zeros(len(instance.pairs.cost))))
    relaxation, multipliers = priced(
        replace(instance, pairs=pairs), prices / (prices * instance.capacity).max(initial=1)
    )
    if relaxation.linear_bound > 0:
        return relaxation.scarcest, multipliers
    is_required, places = required_tasks(instance), most_held(instance)
    if np.min(places, axis=0).sum() >= is_required.sum():
        return None
    return np.argmin(places, axis=0), np.concatenate([[0, 0, 0], is_required, 0 * instance.capacity], axis=None)


def _pool_factors(instance: Instance) -> list[int]:
    """For each agent, how many units of the pool one of its own is."""
    common = in_common_units(instance)
    assert common is not None
    factors: list[int] = (common[1] // np.maximum(instance.capacity[:, : instance.real_agents], 1))[0].tolist()
    return factors


def _pool_block(instance: Instance) -> bytes:
    """A task's reward is the cost of its last pair, which leaves it out if it is optional."""
    pairs = instance.pairs
    names = np.unique((pairs.agent == instance.real_agents) * instance.tasks + pairs.task)
    rewards = pairs.cost[pairs.start[1:] - 1].astype(np.int64)
    return packed(closing(names, np.concatenate([[0, 0, 0], rewards, [0, 0]])))
