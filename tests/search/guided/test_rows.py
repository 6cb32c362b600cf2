"""The guided ants alone, under rules that span agents."""

import math
from collections import deque

import numpy as np
import pytest

from parcolony.compiled.random import new_stream
from parcolony.model.standard import standardise
from parcolony.relaxation.linear.prices import capacity_prices
from parcolony.search.guided import ant as ant_module
from parcolony.search.guided.context import SearchContext
from parcolony.search.guided.first_plan import FirstPlan
from parcolony.search.guided.moves.crossover import FEASIBILITY_FIRST
from tests.rowed import KINDS, Rowed
from tests.search.guided.plans import random_pairs
from tests.search.guided.test_method import Search
from tests.spanning import tiny_spanning_case


def contexts(count):
    for instance in (standardise(tiny_spanning_case(seed).problem) for seed in range(count)):
        if instance.spans_agents and np.diff(instance.pairs.start).all():
            yield SearchContext(instance, np.zeros(instance.capacity.shape), "none")


def test_a_crossover_is_no_worse_than_either_plan_and_keeps_true_totals():
    rng, stream = np.random.default_rng(0), new_stream(0)
    for context in contexts(60):
        for _ in range(5):
            ant, parents = context.ant, [random_pairs(context.priced, rng) for _ in range(2)]
            ant.take(parents[0], context.scales.penalty)
            ant.move_to(parents[1])
            ant.keep(FEASIBILITY_FIRST, stream)
            child, *parents = (context.instance.score_pairs(pairs)[:2] for pairs in (ant.plan.pair, *parents))
            assert ant.totals()[:2] == pytest.approx(child)
            assert np.round(child, 9).tolist() <= min(np.round(parents, 9).tolist())


def test_ants_find_the_optimum_of_tiny_problems():
    optima = {seed: optimum for seed in range(120) if (optimum := tiny_spanning_case(seed).optimum())}
    assert len(optima) > 40
    for seed, (optimum,) in optima.items():
        assert Search(tiny_spanning_case(seed).problem).run(400, until=optimum) == optimum, seed


@pytest.mark.parametrize("kind", KINDS)
def test_ants_come_within_half_a_percent_of_the_optimum_under_each_kind_of_limit(kind):
    case = Rowed(kind)
    assert Search(case.problem).run(120, until=(optimum := case.optimum())) <= 1.005 * optimum


@pytest.mark.parametrize("kind", KINDS[:-1])
def test_a_repair_alone_mends_the_rounded_prices(kind):
    instance = standardise(Rowed(kind).problem)
    first = FirstPlan(instance, np.zeros(instance.capacity.shape), 0)
    first.follow(np.arange(instance.tasks, dtype=np.int32) // 6)
    assert instance.rows.misses(instance.rows.totals(instance.locate(first.plan.agents)))[0] > 0
    deque(first.repair(), maxlen=0)
    assert first.plan.feasible


@pytest.mark.parametrize("kind", KINDS[:-1])
def test_messages_alone_mostly_keep_the_rows(monkeypatch, kind):
    for name in ("descend", "mend_rows"):
        monkeypatch.setattr(ant_module, name, lambda *_: 0.0)
    instance, kept = standardise(Rowed(kind).problem), 0
    for seed in range(10):
        first = FirstPlan(instance, capacity_prices(instance), seed)
        deque(first.pass_messages(), maxlen=0)
        kept += math.isclose(instance.rows.misses(instance.rows.totals(instance.locate(first.plan.agents)))[0], 0)
    assert kept >= 6
