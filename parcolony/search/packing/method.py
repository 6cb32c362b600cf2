"""A colony for packings: close so many agents that any plan would beat the best, and repack the tasks.

Rows come in only once all tasks are packed: the plan is then arranged to keep them.
"""

import itertools
import math

import numpy as np

from parcolony.compiled.random import below, uniform
from parcolony.model.arrays import Flags, Floats, Indices, Longs, State, Stream
from parcolony.model.bins import Bins
from parcolony.model.colony import Colony, Shared
from parcolony.model.instance import Instance, Plan, best_of
from parcolony.model.work import iteration_work
from parcolony.relaxation.packing.arrangement import Arranger
from parcolony.relaxation.state import named_numbers, record
from parcolony.search.guided.cooperation import CooperatingAnts
from parcolony.search.guided.memory.pheromone import new_trails
from parcolony.search.packing.exchanges import END, Packing, load, new_offers, repack
from parcolony.search.protocol import Steps

FIRST_STRIDE = 1 / 64  # of the first plan's cost; each iteration without a gain quarters it
PATIENCE = 30  # iterations, before an attempt gives way to another
DRAWS = 30  # of the bins for an attempt, which takes the first draw that has room for all tasks
TOLLS = 0, 1 / 4, 1, 4, 1000  # on each agent under a cap, in dearest fixed costs; a toll favours the large bins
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
        room = bins.capacity @ bins.importance + 1e-300
        self._dearness: Floats = bins.fixed_cost / room
        toll = (bins.fixed_cost.max() or 1) * (np.bincount(bins.bin_of, instance.needed) == 0)
        self._rankings = [self._dearness + times * toll / room for times in ((0,) if bins.most_used is None else TOLLS)]
        self._arranger = None if instance.rows is None else Arranger(instance, bins)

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
            plan = self._instance.score(self._completed(own["holder"]))
            has_failed = (own["holder"] == self._instance.agents).any()
            if self._arranger is not None and not has_failed:
                plan, work = self._arranger.arranged(plan.agents, colony.random, max(left, whole // 10))
                own["holder"], left = plan.agents.copy(), left - work
                has_failed = not (plan.feasible and plan.cost < to_beat)
            colony.population[0], colony.incumbent = plan.agents, best_of(colony.incumbent, plan)
            if left <= 0 and has_failed:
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
        random = colony.random if attempt["failures"] else None
        if best is not None and best.feasible:
            # Penalties are left to the arrangement, so it is the fixed costs that must fall.
            cost = best.cost if instance.rows is None else instance.load.fixed[np.unique(best.agents)].sum()
            budget, holder = instance.scale.below(cost - math.floor(attempt["stride"])), best.agents.copy()
            capacity[~self._agents_within(budget, holder, random)] = -1
        elif bins.most_used is not None:
            capacity[~self._agents_within(instance.scale.ceiling, self._completed(holder), random)] = -1
        mean = max(self._bulk[bins.item_of].mean(), 1e-300)
        colony.adaptive |= {"capacity": capacity, "holder": holder, "worth": np.append(self._bulk / mean + 1e-6, 0)}

    def _agents_within(self, budget: float, agents: Indices, random: Stream | None) -> Flags:
        """Agents whose fixed costs keep to the budget: of each bin, those that are fullest in the plan."""
        bins, used = self._bins, np.unique(agents)
        draws = DRAWS if random is not None and len(bins.capacity) > 1 else 1
        rankings = itertools.islice(itertools.cycle(self._rankings), max(draws, len(self._rankings)))
        counts = max((self._counts_within(budget, used, each, random) for each in rankings), key=self._share_held)
        fill = np.bincount(agents, self._bulk[bins.item_of], len(bins.bin_of))
        order, is_open = np.lexsort((-fill, bins.bin_of)), np.zeros(len(fill), bool)
        is_open[order] = np.arange(len(order)) < np.repeat(np.cumsum(bins.supply) - bins.supply + counts, bins.supply)
        return is_open

    def _share_held(self, counts: Longs) -> float:
        """The share of the tasks' total size that so many of each bin have room for, in the scarcest resource."""
        room, size = counts @ self._bins.capacity.astype(float), self._bins.demand @ self._bins.size.astype(float)
        return float(np.min(room[size > 0] / size[size > 0], initial=1))

    def _counts_within(self, budget: float, in_use: Indices, dearness: Floats, random: Stream | None) -> Longs:
        """The bins with the most room for their cost. With `random`, those in use, but for a few that are replaced."""
        bins, counts = self._bins, np.zeros(len(self._bins.capacity), np.int64)
        most = len(bins.bin_of) if bins.most_used is None else bins.most_used
        if random is not None:
            used = bins.bin_of[in_use].tolist()
            spent = bins.fixed_cost[used].sum()
            while used and (spent > budget or len(used) > most or uniform(random) < 0.5):
                spent -= bins.fixed_cost[used.pop(below(random, len(used)))]
            counts += np.bincount(np.array(used, np.int64), minlength=len(counts))
            dearness = dearness * [1 + uniform(random) for _ in counts]
        left, most = budget - counts @ bins.fixed_cost, most - counts.sum()
        for kind in np.argsort(dearness, kind="stable").tolist():
            cost, spare = bins.fixed_cost[kind], min(bins.supply[kind] - counts[kind], most)
            added = min(spare, max(left, 0) // cost) if cost else spare
            counts[kind], left, most = counts[kind] + added, left - added * cost, most - added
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
