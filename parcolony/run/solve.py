"""The main routine, which is the diagram in docs/architecture.md."""

import contextlib
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from parcolony.cluster.checkpoint.store import Checkpoint
from parcolony.cluster.heartbeat import Stalled
from parcolony.cluster.world import World
from parcolony.model.result import Result
from parcolony.run.observer import Observer
from parcolony.run.outcome import result_of
from parcolony.run.request import Request
from parcolony.run.stages import Run
from parcolony.run.stopping import Asked


class Outcome(NamedTuple):
    result: Result
    save_failed: bool = False  # the final one, or the certificate


def solve(request: Request, world: World, observer: Observer, asked: Asked) -> Outcome:
    """Every rank calls this with the same request, and gets the same outcome. The observer hears from rank 0.

    A rank that gives up on the others gets the best that it knows, or `Stalled` if the run had not yet begun.
    """
    world.hurry_when(lambda: asked() == "signal")
    claim = contextlib.nullcontext() if request.checkpoint is None else Checkpoint(request.checkpoint, world)
    with threadpool_limits(1), claim as checkpoint:
        run = Run(request, world, checkpoint, observer, asked)  # Problem -> Instance, new or as stored
        saved = True
        try:
            if not run.is_finished():
                run.begin()  # the route
                with run.showing_progress():
                    for preparation in run.attempts():  # one, unless goals are ranked
                        preparation.construct()  # a greedy plan, which needs no compiled code
                        preparation.take_shortcuts()  # enumeration or a flow, where the route has one
                        preparation.set_up()  # prices, the first bound, and for a large problem a plan from them
                        run.search(preparation.route)  # iterate, exchange, save when due
                saved = run.save()
            saved &= run.certifying.deliver()  # the certificate, if one was asked for
            return Outcome(world.on_root(lambda: result_of(run.state, run.instance)), not saved)  # the exact check
        except Stalled:
            run.give_up()
            return Outcome(result_of(run.state, run.instance))
        finally:
            run.certifying.close()
