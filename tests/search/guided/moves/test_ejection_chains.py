import math

import numpy as np

from parcolony.compiled.random import new_stream
from parcolony.model.pairs import NO_PAIR, locate
from parcolony.model.problem import Problem
from parcolony.search.guided.moves.ejection_chains import new_chains, relieve
from tests.oracles import brute_force
from tests.relaxation.problems import random_problem
from tests.search.guided.plans import ant_on, random_pairs, slack


def relieved(priced, ant):
    """Run the chains from every agent of the ant's part."""
    chains = new_chains(len(ant.plan.own))
    relieve(priced, ant.plan, chains, np.flatnonzero(ant.plan.own).astype(np.int32), math.inf)
    assert (chains.comes == NO_PAIR).all()
    assert not chains.done.any()
    ant.keep(math.inf, new_stream(0))
    return ant.plan.pair


def test_a_chain_reaches_slack_at_the_far_end_of_a_line():
    task = np.arange(30)
    problem = Problem.from_pairs([0, *task, *task + 1], [30, *task, *task], np.ones(61), None, np.ones(31))
    _, priced, ant = ant_on(problem)
    ant.take(locate(priced.pairs, np.array([*task, 0])), ant.plan.loads.rate)
    assert priced.pairs.agent[relieved(priced, ant)].tolist() == [*task + 1, 0]


def test_with_equal_weights_chains_clear_the_overload_whenever_anything_fits():
    rng, outcomes = np.random.default_rng(0), []
    for seed in range(120):
        problem = Problem(random_problem(seed, 5, 7, forbidden=0.8).cost, None, rng.integers(1, 3, 5))
        instance, priced, ant = ant_on(problem)
        ant.take(random_pairs(priced, rng), ant.plan.loads.rate)
        outcomes.append(instance.score_pairs(relieved(priced, ant)).feasible)
        assert outcomes[-1] == (brute_force(problem) is not None), seed
    assert 20 < sum(outcomes) < 100


def test_chains_overload_no_sound_agent_and_stay_within_the_part():
    rng, cured = np.random.default_rng(0), 0
    _, priced, ant = ant_on(random_problem(0, 12, 50, resources=2, room=1.0, forbidden=0.5))
    for _ in range(100):
        old, part = random_pairs(priced, rng), rng.random(12) < 0.7
        ant.take(old, ant.plan.loads.rate, part)
        new = relieved(priced, ant)
        before, after = ((slack(priced, chosen) < 0).any(axis=0) for chosen in (old, new))
        assert not (after & ~before).any()
        assert part[priced.pairs.agent[[old[old != new], new[old != new]]]].all()
        cured += before.sum() - after.sum()
    assert cured > 100
