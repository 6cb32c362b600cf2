"""Whole runs on several ranks in one process, on a clock that only counted work and waiting advance.

Each rank is a thread, but only the one whose clock is furthest behind runs. So a message is there as soon as it has
been sent, and nothing depends on the machine.
"""

import threading
from collections import Counter, defaultdict, deque
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from unittest.mock import Mock

from parcolony.cluster.world import World
from parcolony.model.work import iteration_work
from parcolony.relaxation.proof.tree import Tree
from parcolony.run.observer import Observer
from parcolony.run.request import Request
from parcolony.run.solve import solve
from parcolony.search.guided.method import GuidedAnts

YIELD_SECONDS = 5e-5


class Cluster:
    """Ranks of given speeds. It stands in for the module `time`, and counts each rank's work by its kind."""

    def __init__(self, monkeypatch, *speeds):
        self.speeds, self.now, self.work = speeds, [0.0] * len(speeds), [Counter() for _ in speeds]
        self.collectives, self.mail = defaultdict(dict), defaultdict(deque)
        self._own, self._turn, self._failure = threading.local(), threading.Condition(), None
        mpi = Mock(MAX=_keep_largest, **{"Op.Create": lambda function, commute: Mock(side_effect=function)})
        mpi.get_vendor.return_value = "simulated", ()
        for module in ("cluster.world", "cluster.exchange", "cluster.heartbeat"):
            monkeypatch.setattr(f"parcolony.{module}.load_mpi", lambda: mpi)
            monkeypatch.setattr(f"parcolony.{module}.time", self)
        monkeypatch.setattr("parcolony.run.stopping.time", self)
        monkeypatch.setattr("os.sched_yield", lambda: self.sleep(YIELD_SECONDS))
        explore, iterate = Tree.explore, GuidedAnts.iterate

        def timed_explore(*arguments, **keywords):
            reason, work = explore(*arguments, **keywords)
            self._do("proof", work)
            return reason, work

        def timed_iterate(ants, colony, shared, spent, part=None):
            self._do("ants", max(iteration_work(ants._context.instance) - spent, 0))
            return iterate(ants, colony, shared, spent, part)

        monkeypatch.setattr(Tree, "explore", timed_explore)
        monkeypatch.setattr(GuidedAnts, "iterate", timed_iterate)

    def solve(self, problem, **options):
        """Rank 0's result."""
        request = Request(problem=problem, **options)

        def run(rank):
            self._own.rank = rank
            try:
                self.sleep(0.0)
                return solve(request, World(_Communicator(self, rank)), Observer(), lambda: None).result
            except BaseException as error:
                self._failure = self._failure or error
                raise
            finally:
                with self._turn:
                    self.now[rank] = float("inf")
                    self._turn.notify_all()

        with ThreadPoolExecutor(len(self.speeds)) as threads:
            result, *_ = threads.map(run, range(len(self.speeds)))
        return result

    def perf_counter(self):
        return self.now[self._own.rank]

    def sleep(self, seconds):
        with self._turn:
            self.now[self._own.rank] += seconds
            self._turn.notify_all()
            self._turn.wait_for(lambda: self.now.index(min(self.now)) == self._own.rank)
        if self._failure:
            raise RuntimeError("another rank has failed") from self._failure

    def _do(self, kind, work):
        self.work[self._own.rank][kind] += work
        self.sleep(work * 1e-9 / self.speeds[self._own.rank])


def _keep_largest(incoming, kept):
    kept[0] = max(incoming[0], kept[0])


def _bytes(buffer):
    return memoryview(buffer).cast("B")


def _request(is_ready, finish=lambda: None):
    done = False

    def test():
        nonlocal done
        if not done and is_ready():
            done = finish() or True
        return done

    return SimpleNamespace(Test=test)


class _Communicator:
    """As much of mpi4py's as a run uses."""

    def __init__(self, cluster, rank):
        self._cluster, self._rank, self._size, self._calls = cluster, rank, len(cluster.speeds), 0
        self.Get_rank, self.Get_size, self.Iprobe = lambda: rank, lambda: self._size, lambda **_: False
        self.Iallreduce, self.Ibcast, self.Igather = self._allreduce, self._broadcast, self._gather
        self.Isend, self.Issend, self.Irecv = self._send, self._send_synchronously, self._receive

    def _collective(self, mine, finish):
        self._calls += 1
        posted = self._cluster.collectives[self._calls]
        posted[self._rank] = mine
        return _request(lambda: len(posted) == self._size, lambda: finish([posted[rank] for rank in sorted(posted)]))

    def _allreduce(self, mine, reduced, operation):
        mine, reduced = (buffer[0] if isinstance(buffer, list) else buffer for buffer in (mine, reduced))

        def finish(posted):
            reduced[:] = posted[0]
            for other in posted[1:]:
                operation(other, reduced)

        return self._collective(mine.__copy__(), finish)

    def _broadcast(self, buffer):
        def finish(posted):
            if self._rank:
                buffer[:] = posted[0]

        return self._collective(bytes(buffer), finish)

    def _gather(self, mine, gathered):
        def finish(posted):
            if not self._rank:
                _bytes(gathered)[:] = b"".join(posted)

        return self._collective(bytes(mine), finish)

    def _send(self, buffer, to, tag):
        self._cluster.mail[self._rank, to, tag].append(bytes(buffer))
        return _request(lambda: True)

    def _send_synchronously(self, buffer, to, tag):
        self._send(buffer, to, tag)
        return _request(lambda: not self._cluster.mail[self._rank, to, tag])

    def _receive(self, buffer, source, tag):
        box = self._cluster.mail[source, self._rank, tag]

        def finish():
            _bytes(buffer)[:] = box.popleft()

        return _request(lambda: bool(box), finish)
