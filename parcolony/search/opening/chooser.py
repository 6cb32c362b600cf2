"""Which agents each trip uses. Between trips, simulated annealing on the sets' bounds fills the archive."""

import math
from collections.abc import Generator, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parcolony.compiled.random import uniform
from parcolony.model.arrays import Flags, Floats, Indices, Longs, Stream
from parcolony.model.instance import Instance, Plan
from parcolony.search.opening.archive import Archive
from parcolony.search.opening.relocation import Cooling, Relocation, recover_share, scale_share
from parcolony.search.opening.set_bound import SetPrices
from parcolony.search.opening.set_rows import priced_by_sets
from parcolony.search.opening.sets import AgentSet, AgentSets

ANNEALING = 0.6  # the work that the annealing gets, for each unit that the trips do
# The temperature falls between these, in gaps for each agent in use. It starts high, since the sets that only just
# hold the load are separated by much worse ones.
HOT, COLD = 12.0, 0.1
WORK_PER_LOOK = 400.0  # One cooling takes this much work for each task and each pair of agents in use ...
MOST_COOLING = 4e9  # ... up to this.
FIRST_WORK_PER_PAIR, MOST_FIRST_WORK = 500.0, 2e8  # the annealing before the first trip
SLICE = 1_000_000.0  # the most work that one search for a neighbour takes
WORK_PER_ENTRY = 50_000.0

# ANY is the share of the trips that may use any agent. Of the others, PROMISING take the archive's most promising set,
# NEIGHBOUR take a neighbour of the set of the plan that they start from, and the rest keep that plan's set.
ANY, PROMISING, NEIGHBOUR = 0.03, 0.5, 0.2
NO_SET = -1


class Walk(NamedTuple):
    """Where the annealing stands."""

    walk_used: Flags
    walk_prices: Floats
    walk_row_prices: Floats
    walk_numbers: Floats  # the set's bound, the share of the cooling that is left, and the work that is due
    trip_set: Longs  # the place in the archive of the set of the trip under way, or NO_SET


def new_arrays(instance: Instance) -> dict[str, NDArray[Any]]:
    """What a colony stores for its `Chooser`."""
    (resources, agents), rows = instance.capacity.shape, len(priced_by_sets(instance))
    numbers = np.array([math.inf, 1.0, SLICE + min(FIRST_WORK_PER_PAIR * len(instance.pairs.agent), MOST_FIRST_WORK)])
    walk = Walk(np.zeros(agents, bool), np.zeros((resources, agents)), np.zeros(rows), numbers, np.full(1, NO_SET))
    return (
        walk._asdict()
        | Archive.empty(resources, agents, rows)._asdict()
        | Cooling.before_the_first(instance.tasks)._asdict()
    )


class Chooser:
    """It changes the colony's arrays in place, and keeps nothing else."""

    def __init__(self, sets: AgentSets, arrays: dict[str, NDArray[Any]], stream: Stream) -> None:
        self._sets, self._arrays, self._stream, self._work = sets, arrays, stream, 0.0
        self._walk = Walk(*(arrays[name] for name in Walk._fields))
        self._archive = Archive(*(arrays[name] for name in Archive._fields))

    @property
    def chosen(self) -> AgentSet | None:
        """The set of the trip under way. Without one, it may use any agent."""
        place = int(self._walk.trip_set[0])
        return None if place == NO_SET else self._archive.at(place)

    def collect_work(self) -> float:
        work, self._work = self._work + self._sets.collect_work(), 0.0
        return work

    def choose(self, start: Indices | None, best: Plan, trip: int) -> Iterator[None]:
        """Choose the set for a trip that starts from this plan, or from nothing.

        The bounds know nothing of packing, so while no plan fits, every second trip may use any agent.
        """
        incumbent = best.cost if best.feasible else math.inf
        yield from self._sets.survey()
        yield from self._anneal(best, incumbent)
        chosen = None if trip % 2 and not best.feasible else self._pick(start, incumbent)
        self._walk.trip_set[0] = NO_SET if chosen is None else self._enter(chosen, incumbent)

    def relocate(self, relocation: Relocation, best: Plan, work: float) -> Generator[None, bool | None, Plan | None]:
        """Anneal plans for a share of this work. The set of any find enters the archive, for trips to polish."""
        yield from self._sets.survey()
        find, done = yield from relocation.go_on(self._arrays, best, self._sets.outlook, work, self._stream)
        self._work += done
        if find is not None and not find.beats(best):
            self._enter(self._set_of(find.agents), best.cost)
        return find

    def keeps_agents(self, start: Indices | None) -> bool:
        """Whether the trip's set is that of this plan."""
        chosen = self.chosen
        return start is not None and chosen is not None and np.array_equal(chosen.used, self._sets.used_by(start))

    def note_gain(self, *, by_trip: bool) -> None:
        """A trip, or else the annealing on plans, has improved on the best plan."""
        scale_share(self._arrays, 0.5 if by_trip else 2.0)

    def note_trip(self, find: Plan, work: float) -> None:
        self._walk.walk_numbers[2] += ANNEALING * work
        recover_share(self._arrays)
        if (place := int(self._walk.trip_set[0])) != NO_SET:
            self._archive.note_trip(place, find.cost if find.feasible else math.inf)

    def _pick(self, start: Indices | None, incumbent: float) -> AgentSet | None:
        sets, archive, stream = self._sets, self._archive, self._stream
        if uniform(stream) < ANY and archive.set_trips.any():
            return None
        draw, chosen = uniform(stream), None
        if start is not None and draw > PROMISING:
            chosen = self._set_of(start)
            if draw < PROMISING + NEIGHBOUR or chosen.bound >= incumbent:
                cutoff = min(chosen.bound + uniform(stream) * archive.gap(sets.regret), incumbent)
                chosen = sets.neighbour(chosen, cutoff, SLICE, stream)
        if chosen is None and (place := archive.most_promising(incumbent, sets.regret, stream)) is not None:
            chosen = archive.at(place)
        if chosen is None:
            return None if start is None else self._usable(self._set_of(start))
        known = archive.find(chosen.used)
        if known is not None and archive.set_trips[known]:
            return self._usable(archive.at(known))
        return self._usable(sets.relaxed(chosen.used, chosen.prices))

    @staticmethod
    def _usable(chosen: AgentSet) -> AgentSet | None:
        return chosen if math.isfinite(chosen.bound) else None

    def _set_of(self, agents: Indices) -> AgentSet:
        used = self._sets.used_by(agents)
        place = self._archive.find(used)
        return self._sets.relaxed(used) if place is None else self._archive.at(place)

    def _enter(self, new: AgentSet, incumbent: float) -> int:
        self._work += WORK_PER_ENTRY
        return self._archive.enter(new, incumbent, self._sets.regret)

    def _anneal(self, best: Plan, incumbent: float) -> Iterator[None]:
        """Do the work that is due. Each cooling starts from the rounded relaxation, or from the best plan's set."""
        sets, walk, stream = self._sets, self._walk, self._stream
        bound, left, due = walk.walk_numbers.tolist()
        here = AgentSet(walk.walk_used, SetPrices(walk.walk_prices, walk.walk_row_prices), bound)
        new: AgentSet | None
        while due >= 0:
            count = max(int(here.used.sum()), 1)
            if not here.used.any():
                here = new = sets.first(stream)
            elif left <= 0:
                from_best = best.feasible and uniform(stream) < 0.5
                new = self._set_of(best.agents) if from_best else sets.rounded(1.0, stream)
                here, left = new, 1.0
            else:
                gap = max(min(incumbent, here.bound + self._archive.gap(0.0)) - sets.outlook.bound, sets.regret)
                cutoff = here.bound - gap / count * COLD * (HOT / COLD) ** left * math.log(
                    1 - 0.999 * uniform(stream) - 1e-9
                )
                new = sets.neighbour(here, cutoff, SLICE, stream)
            if new is not None:
                here = new
                if new.bound < incumbent:
                    self._enter(new, incumbent)
            work = sets.collect_work()
            self._work, due = self._work + work, due - work
            left -= work / min(WORK_PER_LOOK * len(best.agents) * count**2 + 10 * SLICE, MOST_COOLING)
            yield
        walk.walk_used[:], (walk.walk_prices[:], walk.walk_row_prices[:]) = here.used, here.prices
        walk.walk_numbers[:] = here.bound, left, due
