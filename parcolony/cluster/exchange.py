"""What all ranks tell each other: a non-blocking allreduce of their best plans, finds, floors, reports and votes."""

import math
import time
from typing import Any, NamedTuple, Self

import numpy as np

from parcolony.cluster.launcher import load_mpi
from parcolony.cluster.world import World
from parcolony.model.arrays import Indices
from parcolony.model.colony import Division
from parcolony.model.instance import Instance, Plan, best_of, credited
from parcolony.model.proof import Reports
from parcolony.model.result import FINDERS
from parcolony.model.state import News
from parcolony.relaxation.proof.sharing import REPORT_LENGTH, pseudo_costs_shape

WHOLE, PART = range(2)  # what a plan stands for; the lower wins
FINDS = 8  # the most in one exchange; more ranks than that take turns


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
    find: Indices | None = None
    bound: float = 0.0  # one that this rank has proved alone
    seconds: float = 0.0  # that an iteration takes this rank


def _layout(ranks: int, instance: Instance, divided: bool) -> np.dtype[Any]:
    fields = [
        ("standing", np.float64, (ranks if divided else 1, 4)),  # for each part: WHOLE or PART, overload, cost, finder
        ("floor", np.float64),
        ("bound", np.float64),
        ("seconds", np.float64, (ranks,)),
        ("ranks", np.float64, (ranks, REPORT_LENGTH)),
        ("pseudo_costs", np.float64, pseudo_costs_shape(instance.tasks)),
        *((name, np.uint8) for name in Votes._fields),
        ("agents", np.min_scalar_type(instance.agents - 1), (instance.tasks,)),
        # These agents count from 1, so that a row of zeros is no find.
        ("finds", np.min_scalar_type(instance.agents), (0 if divided else min(ranks, FINDS), instance.tasks)),
    ]
    return np.dtype(fields)


class Exchange:
    """A context in which one allreduce at a time is in flight. `seconds` adds up the time in MPI, but for waiting.

    It keeps the best plan for each part of a division, and an undivided problem is one part. Ranks that share a part
    hold the same plan elsewhere, so the overload and cost of their whole plans tell which has rebuilt it best.
    """

    def __init__(self, world: World, instance: Instance, *, divided: bool = False) -> None:
        self._layout = _layout(world.size, instance, divided)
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
            # If the operation commutes, Open MPI passes a record of 64 kB or more round a ring, one rank at a time.
            # MPICH always takes a tree, and reduces within each node first only if it does commute.
            self._operation = mpi.Op.Create(self.reduce, commute=mpi.get_vendor()[0] != "Open MPI")
        return self

    def __exit__(self, *error: object) -> None:
        if self._world.size > 1 and self._request is None:  # after an error, MPI may still need them
            self._operation.Free()
            self._datatype.Free()

    def takes_find(self, iteration: int) -> bool:
        """Whether it is this rank's turn to post one."""
        return self._world.rank // FINDS == iteration % math.ceil(self._world.size / FINDS)

    def record(self, own: Post, votes: Votes, division: Division | None, part: int | None) -> Any:
        """What this rank sends. A plan for no one part overrides all parts."""
        mine = self._mine[0]
        self._division, mine["standing"], mine["floor"], mine["bound"] = division, math.inf, own.floor, own.bound
        mine["ranks"][self._world.rank], mine["pseudo_costs"] = own.report  # the other ranks' rows stay zero
        mine["seconds"][self._world.rank] = own.seconds
        mine["stop"], mine["save"], mine["finds"], mine["agents"] = *votes, 0, 0
        if own.find is not None:
            mine["finds"][self._world.rank % FINDS] = own.find + 1
        if own.plan is not None:
            mine["agents"] = own.plan.agents
            merits = own.plan.overload, own.plan.cost, FINDERS.index(own.plan.found_by)
            if division is None:
                mine["standing"][0] = WHOLE, *merits
            elif part is None:
                mine["standing"] = WHOLE, *merits
            else:
                mine["standing"][part] = PART, *merits
                mine["agents"] *= division.of_task == part
        return self._mine

    def post(self, own: Post, votes: Votes, division: Division | None = None, part: int | None = 0) -> None:
        """Start an exchange. The previous one must be complete."""
        start, self.in_flight = time.perf_counter(), True
        record = self.record(own, votes, division, part)
        if self._world.size == 1:
            self._all[:] = record
        else:
            mine, reduced = ([each.view(np.uint8), 1, self._datatype] for each in (record, self._all))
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

    def complete(self) -> tuple[News, Reports, list[Indices], Votes]:
        """Wait for the exchange in flight. Its outcome is the same on every rank."""
        if self._request is not None:
            self._world.wait(self._request)
        self._request, self.in_flight = None, False
        record = self._all[0]
        reports = Reports(*(record[field].copy() for field in Reports._fields))
        finds = [row.astype(np.int32) - 1 for row in record["finds"] if row.any()]
        return self._news(), reports, finds, Votes(int(record["stop"]), bool(record["save"]))

    @property
    def ranks_seconds(self) -> list[float]:
        """Of the exchange that has just been completed."""
        return list(self._all[0]["seconds"].tolist())

    def _news(self) -> News:
        record = self._all[0]
        (_, overload, cost, finder), agents = record["standing"][0].tolist(), record["agents"].astype(np.int32)
        plan = Plan(overload, cost, agents) if self._division is None else self._instance.score(agents)
        found_by = FINDERS[int(finder)] if finder < math.inf else None
        return News(credited(best_of(plan), found_by), float(max(record["floor"], record["bound"])))

    def reduce(self, incoming: Any, kept: Any, datatype: Any = None) -> None:
        """Keep the better plans. The order is total, so the ranks' order and the shape of MPI's tree do not matter."""
        for other, own in zip(np.frombuffer(incoming, self._layout), np.frombuffer(kept, self._layout), strict=True):
            theirs, ours = other["standing"][0].tolist(), own["standing"][0].tolist()
            if self._division is not None and WHOLE not in (theirs[0], ours[0]):
                _join_parts(other, own, self._division.of_task)
            elif theirs < ours or (theirs == ours and other["agents"].tobytes() < own["agents"].tobytes()):
                own["standing"], own["agents"] = other["standing"], other["agents"]
            own["floor"] = min(own["floor"], other["floor"])
            for field in (*Reports._fields, "finds", "seconds"):
                own[field] += other[field]
            for field in ("bound", *Votes._fields):
                own[field] = max(own[field], other[field])


def _join_parts(other: Any, own: Any, part_of_task: Indices) -> None:
    """A record's agents are zero outside its parts, so only a part that both have needs its tasks picked out."""
    theirs, ours = (record["standing"][:, 0] == PART for record in (other, own))
    winners = []
    for part in np.flatnonzero(theirs & ours).tolist():
        tasks = np.flatnonzero(part_of_task == part)
        winner = min(other, own, key=lambda each: (each["standing"][part].tolist(), each["agents"][tasks].tobytes()))
        own["standing"][part] = winner["standing"][part]
        winners.append((tasks, winner["agents"][tasks]))
    own["standing"][~ours] = other["standing"][~ours]
    own["agents"] |= other["agents"]
    for tasks, agents in winners:
        own["agents"][tasks] = agents


def part_of(rank: int, ranks: int, division: Division) -> int:
    """Ranks that share a part are neighbours. MPI reduces those first, so two records have few parts in common."""
    return rank * division.parts // ranks
