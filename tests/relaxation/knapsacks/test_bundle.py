import numpy as np
import pytest

from parcolony.model.generator import generate
from parcolony.model.standard import standardise
from parcolony.relaxation.knapsacks.bundle import bundle_of, estimate_bound, open_bundle, remember
from parcolony.relaxation.knapsacks.lagrangian import lagrangian_bound
from parcolony.relaxation.knapsacks.node import ALIVE, new_node
from parcolony.relaxation.knapsacks.settling import settle
from parcolony.relaxation.linear.prices import capacity_prices
from parcolony.relaxation.proof.relaxed import Relaxation


@pytest.mark.parametrize("seed", range(3))
def test_an_estimate_is_never_below_the_bound_and_equals_it_once_the_packings_are_remembered(seed):
    rng, instance = np.random.default_rng(seed), standardise(generate("D", 6, 30, seed))
    relaxation = Relaxation(instance, capacity_prices(instance))
    sub = relaxation.subproblem(np.argsort(instance.pairs.agent, kind="stable").astype(np.int32))
    start, bundle, shortfall = relaxation.start()[0], bundle_of(sub, {}), np.zeros(instance.agents)
    node, errors = new_node(sub, instance.tasks, len(sub.task), len(start)), []
    for _ in range(100):  # so many nodes that every pattern is replaced
        struck = np.where(rng.random(len(sub.task)) < 0.4, 0, ALIVE).astype(np.int32)
        settled, _ = settle(sub, node, None, None, struck, 0)
        if settled < np.inf:
            multipliers = start * rng.uniform(0.9, 1.1, len(start))
            open_bundle(sub, node, bundle)
            before, _ = estimate_bound(node, bundle, multipliers, settled)
            bound, _ = lagrangian_bound(
                sub, node, None, None, relaxation.sack, struck, multipliers, shortfall, settled, 0.0
            )
            slope = node.slope[: instance.tasks].copy()
            remember(sub, node, bundle, struck)
            assert estimate_bound(node, bundle, multipliers, settled)[0] == pytest.approx(bound, abs=0.01)
            assert (node.slope[: instance.tasks] == slope).all()
            errors.append(before - bound)
    assert len(errors) > 40
    assert min(errors) > -0.01
