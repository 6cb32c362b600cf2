import numpy as np
import pytest

import parcolony
from parcolony.cluster.checkpoint.reader import read_state
from parcolony.cluster.exchange import Exchange, Post, Votes
from parcolony.cluster.world import open_world
from parcolony.model.colony import Division
from parcolony.model.standard import standardise
from parcolony.relaxation.proof.sharing import idle_report
from parcolony.run.loop import Loop
from tests.runs import RING_RULES, after, essence, ring_problem

pytestmark = [pytest.mark.mpi(min_size=2), pytest.mark.usefixtures("small_is_large")]


@pytest.mark.parametrize("agents", [78, 90, 130], ids=["one part", "two parts", "three parts"])
@pytest.mark.parametrize("rules", RING_RULES)
def test_the_incumbent_gains_what_the_best_rank_of_each_part_has_gained(rules, agents, comm, monkeypatch):
    iterate, seen = Loop._iterate, []

    def watched(loop):
        news, division, part = iterate(loop)
        seen.append((loop.state.shared.incumbent, part, news.plan))
        return news, division, part

    monkeypatch.setattr(Loop, "_iterate", watched)
    parcolony.solve(ring_problem(agents, **RING_RULES[rules]), iterations=3, comm=comm)
    first, second, third = zip(*comm.allgather(seen), strict=True)
    for ranks, following in ((first, second), (second, third)):
        gains = {}
        for start, part, found in ranks:
            assert start.feasible
            assert np.array_equal(start.agents, ranks[0][0].agents)
            gains[part] = max(gains.get(part, 0), start.cost - found.cost)
        assert len(gains) == min(comm.size, max(agents // 40, 1))
        assert following[0][0].cost == start.cost - sum(gains.values())
    assert all(found.beats(start) for start, _, found in first)


def test_a_plan_for_no_one_part_overrides_all_parts():
    instance = standardise(parcolony.Problem([[1, 1], [2, 2], [3, 3]], None, [2, 2, 2]))
    division = Division(2, np.int32([0, 1, 1]), np.int32([0, 1]))
    with open_world() as world, Exchange(world, instance, divided=True) as exchange:
        agents, part = ([1, 2], None) if world.is_root else ([0, 0], world.rank % 2)
        exchange.post(Post(instance.score(np.int32(agents)), 0.0, idle_report(2)), Votes(), division, part)
        news, *_ = exchange.complete()
    assert news.plan.agents.tolist() == [1, 2]


@pytest.mark.parametrize("cost", [1, 2], ids=["tied", "dearer"])
def test_two_plans_for_no_one_part_are_not_spliced(cost):
    instance = standardise(parcolony.Problem([[1, 1], [1, cost]], None, [1, 1]))
    division = Division(2, np.int32([0, 1]), np.int32([0, 1]))
    with open_world() as world, Exchange(world, instance, divided=True) as exchange:
        plan = instance.score(np.int32([0, 1] if world.is_root else [1, 0]))
        exchange.post(Post(plan, 0.0, idle_report(2)), Votes(), division, None)
        news, *_ = exchange.complete()
    assert news.plan.agents.tolist() == ([0, 1] if cost == 1 else [1, 0])


@pytest.mark.one_mpi
@pytest.mark.parametrize("rules", RING_RULES)
def test_a_stopped_and_resumed_run_is_exactly_an_unbroken_one(rules, comm, path):
    problem, options = ring_problem(**RING_RULES[rules]), {"iterations": 6, "seed": 4, "comm": comm}
    unbroken = path.with_name("unbroken.h5")
    expected = parcolony.solve(problem, checkpoint=unbroken, **options)
    for stop, every in ((1, 60), (3, 0), (99, 0)):
        result = parcolony.solve(problem, checkpoint=path, checkpoint_every=every, callback=after(stop), **options)
    assert len(result.resumes) == 2
    assert essence(result) == essence(expected)
    assert np.array_equal(read_state(path).shared.long_term, read_state(unbroken).shared.long_term)


def test_a_run_goes_on_with_fewer_and_then_more_ranks(comm, path):
    first = parcolony.solve(ring_problem(), iterations=1, checkpoint=path, comm=comm)
    fewer = comm.bcast(parcolony.solve(None, iterations=2, checkpoint=path) if comm.rank == 0 else None)
    more = parcolony.solve(None, iterations=4, checkpoint=path, comm=comm)
    assert [(result.ranks, result.iterations) for result in (fewer, more)] == [(1, 2), (comm.size, 4)]
    assert more.objective <= fewer.objective <= first.objective


def test_all_ranks_leave_a_stopped_set_up_together(comm, path, monkeypatch):
    monkeypatch.setattr("parcolony.run.preparation.LEAST_SET_UP_SECONDS", 0)
    stopped = parcolony.solve(ring_problem(), time_limit=1e-9, checkpoint=path, comm=comm)
    assert (stopped.status, stopped.stop_reason, stopped.iterations) == ("feasible", "time_limit", 0)
    resumed = parcolony.solve(None, iterations=2, checkpoint=path, comm=comm)
    assert essence(resumed) == essence(parcolony.solve(ring_problem(), iterations=2, comm=comm))
