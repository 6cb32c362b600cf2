"""Time the reductions that one rank does in an exchange of a divided problem, with any number of simulated ranks."""

import argparse
import statistics
import time
from types import SimpleNamespace
from typing import Any

import numpy as np

from parcolony.cluster.exchange import Exchange, Post, Votes, part_of
from parcolony.model.colony import Division
from parcolony.model.instance import Plan
from parcolony.relaxation.proof.sharing import idle_report
from parcolony.search.guided.large.divided import LEAST_PART

REPEATS = 5
MOVED = 0.3  # the share of its tasks that a rank moves


def posted_records(
    rng: np.random.Generator, *, ranks: int, parts: int, agents: int, tasks: int
) -> tuple[Exchange, Division, list[Plan], list[Any]]:
    """What ranks would post that have each moved a share of their part's tasks. Their costs often tie."""
    of_agent = rng.permutation(agents).astype(np.int32) % parts
    incumbent = rng.integers(agents, size=tasks, dtype=np.int32)
    division, plans, records = Division(parts, of_agent, of_agent[incumbent]), [], []
    instance: Any = SimpleNamespace(agents=agents, tasks=tasks)
    for rank in range(ranks):
        part = part_of(rank, ranks, division)
        moved = np.flatnonzero(division.of_task == part)
        moved = moved[rng.random(len(moved)) < MOVED]
        plans.append(plan := Plan(0.0, float(rng.integers(3)), incumbent.astype(np.min_scalar_type(agents))))
        plan.agents[moved] = rng.choice(np.flatnonzero(of_agent == part), len(moved))
        world: Any = SimpleNamespace(rank=rank, size=ranks)
        exchange = Exchange(world, instance, divided=True)
        records.append(exchange.record(Post(plan, 0.0, idle_report(tasks)), Votes(), division, part))
    return exchange, division, plans, records


def reduced(exchange: Exchange, records: list[Any]) -> tuple[Any, float]:
    """The outcome of recursive doubling, and the processor seconds of the first rank, which has one call a round."""
    seconds = 0.0
    while len(records) > 1:
        for first in range(0, len(records) - 1, 2):
            start = time.process_time()
            exchange.reduce(records[first + 1], records[first])
            seconds += 0.0 if first else time.process_time() - start
        records = records[::2]
    return records[0], seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ranks", type=int, default=256)
    parser.add_argument("--agents", type=int, default=20_000)
    parser.add_argument("--tasks", type=int, default=1_000_000)
    args = parser.parse_args()
    parts = min(args.ranks, args.agents // LEAST_PART)
    exchange, _, _, records = posted_records(np.random.default_rng(1), parts=parts, **vars(args))
    seconds = [reduced(exchange, [record.copy() for record in records])[1] for _ in range(REPEATS)]
    print(f"{args.ranks} ranks, {parts} parts, records of {exchange.bytes / 1e6:.1f} MB")
    print(f"all reductions of one rank: median {1e3 * statistics.median(seconds):.1f} ms of {REPEATS}")


if __name__ == "__main__":
    main()
