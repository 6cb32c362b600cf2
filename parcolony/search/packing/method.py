"""A colony for packings: close so many agents that any plan would beat the best, and repack the tasks."""

import math

import numpy as np

from parcolony.compiled.random import below, uniform
from parcolony.model.arrays import Flags, Floats, Indices, Longs, State, Stream
from parcolony.model.bins import Bins
from parcolony.model.colony import Colony, Shared
from parcolony.model.instance import Instance, Plan, best_of
from parcolony.model.work import iteration_work
from parcolony.relaxation.state import named_numbers, record
from parcolony.search.guided.cooperation import CooperatingAnts
from parcolony.search.guided.memory.pheromone import new_trails
from parcolony.search.packing.exchanges import END, Packing, load, new_offers, repack
from parcolony.search.protocol import Steps

FIRST_STRIDE = 1 / 64  # of the first plan's cost; each iteration without a gain quarters it
PATIENCE = 30  # iterations, before an attempt gives way to another
DRAWS = 30  # of the bins for an attempt, which takes the first draw that has room for all tasks
ATTEMPT_WORK = 500_000  # the interpreter's part

ATTEMPT = named_numbers("to_beat", "stride", "failures")  # it aims one stride below the cost to beat


class PackingAnts(CooperatingAnts):
    """A colony keeps its `attempt`, with the agents' `capacity` in it, each task's `holder` and each item's `worth`."""

    def __init__(self, instance: Instance, bins: Bins) -> None:
        super().__init__(instance.pairs)
        self._instance, self._bins, self._offers = instance, bins, new_offers(instance.resources)
        self._bulk: Floats = bins.size @ bins.importance
        self._tasks = np.argsort(-self._bulk[bins.item_of], kind="stable")
        self._item = np.append(bins.item_of, len(bins.size))
        self._size = np.pad(bins.size, ((0, 1), (0, 0)))[self._item]
        self._allowed = np.pad(bins.allowed, ((0, 0), (0, 1)), constant_values=True)
        self._dearness: Floats = bins.fixed_cost / (bins.capacity @ bins.importance + 1e-300)

    def new_colony(self, random: Stream) -> Colony:
        population, trails = (
            self._completed(np.full(self._instance.tasks, -1))[None],
            new_trails(1, len(self._pairs.cost)),
        )
        colony = Colony(population, trails, None, random, {})
        record(colony.adaptive, "attempt", ATTEMPT)["to_beat"] = math.inf
        self._begin(colony, None)
        return colony

    def find(self, colony: Colony) -> Indices | None:
        return colony.population[0]

    def iterate(self, colony: Colony, shared: Shared, spent: int, part: Flags | None = None) -> Steps:
        own, whole = colony.adaptive, iteration_work(self._instance)
        attempt, left = record(own, "attempt", ATTEMPT), max(whole - spent, whole // 10)
        while left > 0:
            best = best_of(colony.incumbent, shared.incumbent)
            if (to_beat := best.cost if best is not None and best.feasible else math.inf) == 0:
                break
            if to_beat != attempt["to_beat"]:
                attempt["stride"] = attempt["stride"] if attempt["to_beat"] < math.inf else FIRST_STRIDE * to_beat
                attempt["to_beat"], attempt["failures"] = to_beat, 0
                self._begin(colony, best)
            left -= ATTEMPT_WORK + self._repack(own, colony.random, left)
            colony.population[0] = self._completed(own["holder"])
            colony.incumbent = best_of(colony.incumbent, self._instance.score(colony.population[0]))
            if left <= 0 and (own["holder"] == self._instance.agents).any():
                attempt["failures"] += 1
                if attempt["stride"] >= 1 or attempt["failures"] % PATIENCE == 0:
                    attempt["stride"] /= 4
                    self._begin(colony, best)
            if (yield):
                break
        colony.incumbent = colony.incumbent or shared.incumbent

    def _begin(self, colony: Colony, best: Plan | None) -> None:
        """Choose the capacities, and start from the best plan."""
        instance, bins, attempt = self._instance, self._bins, record(colony.adaptive, "attempt", ATTEMPT)
        capacity, holder = bins.capacity[bins.bin_of], np.full(instance.tasks, instance.agents, np.int32)
        if best is not None and best.feasible:
            budget, holder = instance.scale.below(best.cost - math.floor(attempt["stride"])), best.agents.copy()
            capacity[~self._agents_within(budget, holder, colony.random if attempt["failures"] else None)] = -1
        mean = max(self._bulk[bins.item_of].mean(), 1e-300)
        colony.adaptive |= {"capacity": capacity, "holder": holder, "worth": np.append(self._bulk / mean + 1e-6, 0)}

    def _agents_within(self, budget: float, agents: Indices, random: Stream | None) -> Flags:
        """Agents whose fixed costs keep to the budget: of each bin, those that are fullest in the plan."""
        bins, used = self._bins, np.unique(agents)
        draws = DRAWS if random is not None and len(bins.capacity) > 1 else 1
        counts = max((self._counts_within(budget, used, random) for _ in range(draws)), key=self._share_held)
        fill = np.bincount(agents, self._bulk[bins.item_of], len(bins.bin_of))
        order, is_open = np.lexsort((-fill, bins.bin_of)), np.zeros(len(fill), bool)
        is_open[order] = np.arange(len(order)) < np.repeat(np.cumsum(bins.supply) - bins.supply + counts, bins.supply)
        return is_open

    def _share_held(self, counts: Longs) -> float:
        """The share of the tasks' total size that so many of each bin have room for, in the scarcest resource."""
        room, size = counts @ self._bins.capacity.astype(float), self._bins.demand @ self._bins.size.astype(float)
        return float(np.min(room[size > 0] / size[size > 0], initial=1))

    def _counts_within(self, budget: float, in_use: Indices, random: Stream | None) -> Longs:
        """The bins with the most room for their cost. With `random`, those in use, but for a few that are replaced."""
        bins, counts, dearness = self._bins, np.zeros(len(self._bins.capacity), np.int64), self._dearness
        if random is not None:
            used = bins.bin_of[in_use].tolist()
            spent = bins.fixed_cost[used].sum()
            while used and (spent > budget or uniform(random) < 0.5):
                spent -= bins.fixed_cost[used.pop(below(random, len(used)))]
            counts += np.bincount(np.array(used, np.int64), minlength=len(counts))
            dearness = dearness * [1 + uniform(random) for _ in counts]
        left = budget - counts @ bins.fixed_cost
        for kind in np.argsort(dearness, kind="stable").tolist():
            cost, spare = bins.fixed_cost[kind], bins.supply[kind] - counts[kind]
            added = min(spare, max(left, 0) // cost) if cost else spare
            counts[kind], left = counts[kind] + added, left - added * cost
        return counts

    def _repack(self, own: State, random: Stream, most_work: int) -> int:
        bins, room = self._bins, np.pad(own["capacity"], ((0, 1), (0, 0)))
        agents: Longs = np.flatnonzero(own["capacity"][:, 0] >= 0)
        agents = agents[np.argsort(self._dearness[bins.bin_of[agents]], kind="stable")]
        links = np.full(len(room), END, np.int32), np.full(len(self._item), END, np.int32)
        packing = Packing(self._item, self._size, bins.bin_of, self._allowed, own["worth"], room, own["holder"], *links)
        work = load(packing, self._tasks, agents)
        return work + (repack(packing, self._offers, agents, random, most_work) if len(agents) else most_work)

    def _completed(self, holder: Longs | Indices) -> Indices:
        """Each task that is out goes to its first agent, which it overloads."""
        is_out = (holder < 0) | (holder == self._instance.agents)
        return np.where(is_out, self._pairs.agent[self._pairs.start[:-1]], holder).astype(np.int32)
