"""The arrays with which a rank enters the search: the stored ones, or the method's own where there are none yet."""

from dataclasses import replace

from parcolony.cluster.world import World
from parcolony.model.arrays import State, Stream
from parcolony.model.colony import Colony, Shared
from parcolony.model.errors import InputError
from parcolony.model.instance import Instance
from parcolony.model.state import RunState
from parcolony.run.request import Request
from parcolony.search.protocol import Method


def take_up(
    method: Method, stream: Stream, shared: Shared, colony: Colony | None, world: World, request: Request
) -> tuple[Shared, Colony]:
    """Older formats were migrated as they were read, so arrays that do not fit the method are refused, on all ranks."""
    new_shared, new_colony = method.new_shared(), method.new_colony(stream)
    long_term = shared.long_term if shared.long_term.size else new_shared.long_term
    shared = Shared(long_term, shared.incumbent, shared.adaptive or new_shared.adaptive)
    if colony is None or not colony.is_started:
        colony = replace(new_colony, history=colony.history if colony else [])

    if world.largest(int(_shapes(shared, colony) != _shapes(new_shared, new_colony))):
        with world.together():
            raise InputError(
                f"{request.checkpoint}: its colonies do not fit this parcolony's search, so the run cannot be resumed. "
                "The file is unchanged; a new run with another checkpoint file can start from its plan with --initial"
            )
    return shared, colony


def admit_newcomers(method: Method, state: RunState, instance: Instance, colony: Colony, rank: int) -> None:
    """Every colony takes the starts. If there are more than it has ants, they are dealt out, the best first."""
    plans = sorted(map(instance.score, state.newcomers), key=lambda plan: (plan.overload, plan.cost))
    state.newcomers = []
    if count := min(len(colony.population), len(plans)):
        method.admit(colony, state.shared, [plans[(rank * count + at) % len(plans)].agents for at in range(count)])


def _shapes(shared: Shared, colony: Colony) -> list[dict[str, tuple[int, ...]]]:
    common: State = {"long_term": shared.long_term, "population": colony.population, "short_term": colony.short_term}
    groups = common, shared.adaptive, colony.adaptive
    return [{name: array.shape for name, array in arrays.items()} for arrays in groups]
