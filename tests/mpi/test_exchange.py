import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest

from parcolony import InputError
from parcolony.cluster.exchange import Exchange, Post, Votes
from parcolony.cluster.world import open_world
from parcolony.model.instance import Plan
from parcolony.relaxation.proof.sharing import idle_report

pytestmark = pytest.mark.mpi(min_size=2)


@pytest.fixture
def world():
    with open_world() as world:
        yield world


def trade(world, plan, floor=0.0, votes=(), agents=5, bound=0.0):
    sizes = SimpleNamespace(agents=agents, tasks=len(plan.agents) if plan else 1)
    with Exchange(world, sizes) as exchange:
        exchange.post(Post(plan, floor, idle_report(sizes.tasks), bound=bound), Votes(*votes))
        news, *_, votes = exchange.complete()
        return news, votes


def plan(overload, cost, *agents):
    return Plan(overload, cost, np.array(agents, np.int32))


def test_feasible_beats_infeasible_however_dear(world):
    for owner in range(world.size):
        news, _ = trade(world, plan(0, 1e9, 4, 4) if world.rank == owner else plan(1e-12, 1, 0, 0))
        assert (news.plan.overload, news.plan.cost, news.plan.agents.tolist()) == (0, 1e9, [4, 4])


def test_the_winner_keeps_its_finder(world):
    for owner in range(world.size):
        cost, finder = (1, "tree") if world.rank == owner else (2, "ants")
        assert trade(world, plan(0, cost, 0)._replace(found_by=finder))[0].plan.found_by == "tree"


def test_any_plan_beats_none(world):
    news, _ = trade(world, plan(7, 7, 3) if world.rank == 1 else None)
    assert (news.plan.overload, news.plan.agents.tolist()) == (7, [3])


def test_a_tie_has_the_same_winner_whoever_holds_it(world):
    for order in itertools.islice(itertools.permutations(range(world.size)), 6):
        news, _ = trade(world, plan(0, 5, 2, order[world.rank]), agents=world.size + 2)
        assert news.plan.agents.tolist() == [2, 0]


def test_the_least_floor_and_the_votes_need_not_come_from_the_winner(world):
    news, votes = trade(
        world, plan(0, world.rank, 1), floor=99 - world.rank, votes=(2 * (world.rank == 1), world.is_root)
    )
    assert (news.plan.cost, news.bound, votes) == (0, 100 - world.size, (2, True))


def test_a_bound_that_any_rank_has_proved_alone_holds_for_all(world):
    for owner in range(world.size):
        assert trade(world, None, floor=3, bound=7 * (world.rank == owner))[0].bound == 7


@pytest.mark.parametrize("agents", [256, 257, 70_000])
def test_a_long_plan_arrives_whole(world, agents):
    def plan_of(rank):
        return Plan(0, -rank, (agents - 1 - (np.arange(100_000) + rank) % agents).astype(np.int32))

    news, _ = trade(world, plan_of(world.rank), agents=agents)
    assert np.array_equal(news.plan.agents, plan_of(world.size - 1).agents)


@pytest.mark.parametrize("slots", [1, 2, 8])
def test_each_ranks_find_reaches_all_in_its_turn(world, slots, monkeypatch):
    monkeypatch.setattr("parcolony.cluster.exchange.FINDS", slots)
    heard, own = [], np.int32([0, 255, world.rank])
    with Exchange(world, SimpleNamespace(agents=256, tasks=3)) as exchange:
        for iteration in range(math.ceil(world.size / slots)):
            exchange.post(Post(None, 0.0, idle_report(3), own if exchange.takes_find(iteration) else None), Votes())
            heard += [find.tolist() for find in exchange.complete()[2]]
    assert heard == [[0, 255, rank] for rank in range(world.size)]


def test_more_exchanges_can_be_opened_than_mpi4py_has_operations(world):
    assert [trade(world, plan(0, run + world.rank, 0))[0].plan.cost for run in range(40)] == list(range(40))


def test_rank_0s_bad_input_is_raised_on_every_rank(world):
    def refuse():
        raise InputError(f"seen on rank {world.rank}")

    with pytest.raises(InputError, match="seen on rank 0"):
        world.on_root(refuse)


def test_large_values_pass_between_ranks(world):
    values = np.arange(500_000)
    assert np.array_equal(world.broadcast(values + world.rank), values)
    if world.is_root:
        assert all(np.array_equal(world.receive(rank), values * rank) for rank in range(1, world.size))
    else:
        world.send(values * world.rank, 0)
