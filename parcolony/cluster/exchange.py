"""What all ranks tell each other: a non-blocking allreduce of their best plans, floors, reports and votes."""

import math
import time
from typing import Any, NamedTuple, Self

import numpy as np

from parcolony.cluster.launcher import load_mpi
from parcolony.cluster.world import World
from parcolony.model.arrays import Longs
from parcolony.model.colony import Division
from parcolony.model.instance import Instance, Plan, best_of
from parcolony.model.proof import Reports
from parcolony.model.state import News
from parcolony.relaxation.sharing import idle_report

WHOLE = 1.0  # taken from the overload of a feasible plan for no one part, so that it wins every part


class Votes(NamedTuple):
    """What a rank asks of all the others. The highest vote of each kind carries."""

    stop: int = 0
    save: bool = False

    def __or__(self, other: "Votes") -> "Votes":
        return Votes(max(self.stop, other.stop), self.save or other.save)


class Post(NamedTuple):
    """What one rank brings to an exchange."""

    plan: Plan | None
    floor: float  # the least of all ranks' floors is a bound
    report: Reports


class Exchange:
    """A context in which one allreduce at a time is in flight. `seconds` adds up the time in MPI and in waiting.

    It keeps the best plan for each part of a division, and an undivided problem is one part. Ranks that share a part
    hold the same plan elsewhere, so the overload and cost of their whole plans tell which has rebuilt it best.
    """

    def __init__(self, world: World, instance: Instance, *, divided: bool = False) -> None:
        standing = ("standing", np.float64, (world.size if divided else 1, 2))
        agents = ("agents", np.min_scalar_type(instance.agents - 1), (instance.tasks,))
        report = idle_report(instance.tasks)
        ranks = ("ranks", np.float64, (world.size, report.ranks.size))
        proof = ("floor", np.float64), ranks, ("pseudo_costs", np.float64, report.pseudo_costs.shape)
        self._layout = np.dtype([standing, *proof, *((name, np.uint8) for name in Votes._fields), agents])
        self._mine, self._all = np.zeros(1, self._layout), np.zeros(1, self._layout)
        self._world, self._instance = world, instance
        self._division: Division | None = None
        self._request: Any = None
        self.in_flight = False
        self.bytes = self._layout.itemsize
        self.seconds = 0.0

    def __enter__(self) -> Self:
        if self._world.size > 1:
            mpi = load_mpi()
            # One element of one datatype, since MPI may cut a longer buffer into pieces before it reduces.
            self._datatype = mpi.BYTE.Create_contiguous(self.bytes).Commit()
            self._operation = mpi.Op.Create(self._reduce, commute=True)
        return self

    def __exit__(self, *error: object) -> None:
        if self._world.size > 1 and self._request is None:  # after an error, MPI may still need them
            self._operation.Free()
            self._datatype.Free()

    def post(self, own: Post, votes: Votes, division: Division | None = None, part: int | None = 0) -> None:
        """Start an exchange. The previous one must be complete. A plan for no one part overrides all parts."""
        start, mine = time.perf_counter(), self._mine[0]
        self._division, mine["standing"], mine["floor"] = division, math.inf, own.floor
        mine["ranks"][self._world.rank], mine["pseudo_costs"] = own.report  # the other ranks' rows stay zero
        mine["stop"], mine["save"] = votes
        if own.plan is not None:
            mine["agents"] = own.plan.agents
            if division is not None and part is None:
                mine["standing"] = own.plan.overload - WHOLE, own.plan.cost
            else:
                mine["standing"][part or 0] = own.plan.overload, own.plan.cost
        self.in_flight = True
        if self._world.size == 1:
            self._all[:] = self._mine
        else:
            mine, reduced = ([record.view(np.uint8), 1, self._datatype] for record in (self._mine, self._all))
            self._request = self._world.comm.Iallreduce(mine, reduced, self._operation)
        self.seconds += time.perf_counter() - start

    def poll(self) -> News | None:
        """Let MPI move the exchange along. Returns its outcome once, at the first call after it has arrived."""
        if self._request is None:
            return None
        start = time.perf_counter()
        if self._request.Test():
            self._request = None
        self.seconds += time.perf_counter() - start
        return self._news() if self._request is None else None

    def complete(self) -> tuple[News, Reports, Votes]:
        """Wait for the exchange in flight. Its outcome is the same on every rank."""
        start = time.perf_counter()
        if self._request is not None:
            self._world.wait(self._request)
        self._request, self.in_flight = None, False
        self.seconds += time.perf_counter() - start
        record = self._all[0]
        reports = Reports(*(record[field].copy() for field in Reports._fields))
        return self._news(), reports, Votes(int(record["stop"]), bool(record["save"]))

    def _news(self) -> News:
        record = self._all[0]
        (overload, cost), agents = record["standing"][0].tolist(), record["agents"].astype(np.int32)
        plan = Plan(overload, cost, agents) if self._division is None else self._instance.score(agents)
        return News(best_of(plan), float(record["floor"]))

    def _tasks_of(self, part: int, *, whole: bool) -> slice | Longs:
        return slice(None) if whole or self._division is None else np.flatnonzero(self._division.of_task == part)

    def _reduce(self, incoming: Any, kept: Any, datatype: Any) -> None:
        """Keep the better plans. The order is total, so the ranks' order and the shape of MPI's tree do not matter."""
        for other, own in zip(np.frombuffer(incoming, self._layout), np.frombuffer(kept, self._layout), strict=True):
            for part, (theirs, ours) in enumerate(
                zip(other["standing"].tolist(), own["standing"].tolist(), strict=True)
            ):
                if theirs[0] < math.inf and theirs <= ours:
                    tasks = self._tasks_of(part, whole=theirs[0] < 0)
                    if theirs < ours or other["agents"][tasks].tobytes() < own["agents"][tasks].tobytes():
                        own["standing"][part], own["agents"][tasks] = theirs, other["agents"][tasks]
            own["floor"] = min(own["floor"], other["floor"])
            for field in Reports._fields:
                own[field] += other[field]
            for field in Votes._fields:
                own[field] = max(own[field], other[field])
