"""The greedy rules that anyone would try first, such as first fit decreasing and longest job first."""

import functools
import itertools
import math
from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple, TypeVar, cast

import numpy as np

from parcolony.model.arrays import Flags, Floats, Longs
from parcolony.model.instance import Instance, Plan, best_of
from parcolony.model.pairs import first_of_least
from parcolony.search.greedy import preferences
from parcolony.search.greedy.best_agents import best_agents
from parcolony.search.greedy.partial_plan import PartialPlan, Preference
from parcolony.search.greedy.rounds import place_in_rounds
from parcolony.search.greedy.serving import Serving, servings
from parcolony.search.greedy.shifts import gainful_shifts, shifts_off_the_peak
from parcolony.search.greedy.tasks import Tasks

# Work is counted in pairs weighed, each of which takes about 20 ns.
STEP_WORK = 1000  # the interpreter's share of a placement; rows double it
MOST_WORK = 40_000_000  # of all rules, unless the first alone takes more
MOST_WORK_WITHOUT_PLAN = 3 * MOST_WORK  # on a packing; elsewhere the prices soon lead to a plan
MOST_PLACEMENTS = 200_000  # one at a time, by one rule; with more, the prices lead to a plan sooner
PAUSE_WORK = 1_000_000  # between two chances to stop
ROUND_EFFORT = 4  # of a pair in a round of proposals, which looks its numbers up all over memory
RULES_AFTER_SERVING = 2  # Once the rows' leasts are served, further rules would differ in few tasks.

Outcome = TypeVar("Outcome")


class Rule(NamedTuple):
    order: Longs  # of the tasks; optional ones that it lacks are left out
    prefer: Preference
    scores: Callable[[], Floats] | None = None  # one a pair, to stand in for `prefer` where there are very many tasks
    fill_all: bool = False  # every agent that is not shut is meant to be used
    serving: Serving | None = None


def constructed_plans(instance: Instance) -> Iterator[Plan | None]:
    """Ever better feasible plans, with None now and then in between. Every task must have a pair."""
    return _Construction(instance).run()


class _Construction:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._tasks = instance, Tasks(instance)
        self._work, self._best = 0, best_of()
        self._step_work = STEP_WORK * (1 if instance.rows is None else 2)
        free = self._tasks.load_rules.free
        supply = (free * self._tasks.unit)[:, : instance.real_agents].mean(axis=1, keepdims=True)
        supply[supply == 0] = 1
        self._worth = self._tasks.unit / supply  # resource × agent: a unit's share of the mean capacity
        self._shares = self._tasks.lightest / supply  # resource × task, likewise
        self._per_unit = 1 / np.maximum(free, 1)
        self._order = self._tasks.by_size(self._shares.sum(axis=0))
        self._servings = servings(self._tasks, self._shares.sum(axis=0))

    def run(self) -> Iterator[Plan | None]:
        """The rules that suit the objective and then, for as long as no plan fits, the others."""
        tasks, nobody = self._tasks, np.zeros(self._instance.agents, bool)
        shuts, suited = [nobody], self._suited_rules()
        if self._instance.most_used is not None:
            shuts.insert(0, ~(yield from self._metered(best_agents(tasks, self._share_held()), ROUND_EFFORT)))
        if self._servings[0] is not None:
            suited = itertools.islice(suited, RULES_AFTER_SERVING)
        for number, (rule, shut) in enumerate(self._variants(suited, shuts)):
            if number and not self._may_go_on():
                break
            yield from self._follow(rule, shut)
        for rule, shut in self._variants(self._other_rules(), shuts):
            if self._best is not None or not self._may_go_on():
                break
            yield from self._follow(rule, shut)
        if self._best is None and tasks.optional.any():
            required = self._order[~tasks.optional[self._order]]
            yield from self._follow(self._lightest()._replace(order=required), nobody)
        if self._is_packing and tasks.load_rules.fixed.any():
            yield from self._spare_agents()

    def _variants(self, rules: Iterator[Rule], shuts: list[Flags]) -> Iterator[tuple[Rule, Flags]]:
        for rule in rules:
            for shut, serving in itertools.product(shuts, self._servings):
                yield rule._replace(serving=serving), shut

    def _may_go_on(self) -> bool:
        """Whether one more pass over the tasks is quick enough, and there is anything to gain."""
        one_pass = self._step_work * len(self._order) + len(self._instance.pairs.cost)
        if self._best is None:
            return self._work + one_pass <= (MOST_WORK_WITHOUT_PLAN if self._is_packing else MOST_WORK)
        return self._best.cost > 0 and self._work + one_pass <= MOST_WORK

    def _suited_rules(self) -> Iterator[Rule]:
        instance, order = self._instance, self._order
        if instance.peak:
            yield Rule(order, preferences.earliest_finish)
        elif self._is_packing and len(order) <= MOST_PLACEMENTS:
            if instance.resources > 1 and self._tasks.optional.any() and not self._tasks.load_rules.fixed.any():
                yield Rule(order, preferences.aligned(self._worth))
            yield from self._first_fits()
            yield Rule(order, preferences.best_fit(self._per_unit))
            yield Rule(order, preferences.cheapest)
        elif not self._is_packing and self._may_be_cheapest():
            yield Rule(order, preferences.cheapest, lambda: instance.pairs.cost)
        else:
            yield self._lightest()

    def _other_rules(self) -> Iterator[Rule]:
        if self._tasks.rows is not None:
            yield Rule(self._order, preferences.least_strain)
        yield self._lightest()
        yield Rule(self._order, preferences.worst_fit(self._per_unit))
        yield from () if self._is_packing else self._first_fits()

    def _lightest(self) -> Rule:
        pairs, tasks = self._instance.pairs, self._tasks

        def shares() -> Floats:
            """Leaving a task out comes after the agents at which it gains, and before the others."""
            share = (pairs.weight * self._per_unit.take(pairs.agent, axis=1)).sum(axis=0)
            share[tasks.last_pair[tasks.optional]] = np.finfo(float).max
            loses = pairs.cost > np.where(tasks.optional, pairs.cost[tasks.last_pair], np.inf)[pairs.task]
            return np.where(loses, np.inf, share)

        return Rule(self._order, preferences.lightest(self._per_unit), shares)

    def _first_fits(self) -> Iterator[Rule]:
        """Decreasing by each usual measure of size, and as listed. Agents go as listed, or by price for capacity."""
        listed = np.arange(self._instance.agents, dtype=float)
        by_price = np.argsort(np.argsort(self._price_for_room(), kind="stable")).astype(float)
        ranks = (listed, by_price)[: 1 + (by_price != listed).any()]
        for size in self._sizes():
            order = self._tasks.by_size(size)
            yield from (Rule(order, preferences.first_fit(rank)) for rank in ranks)

    def _sizes(self) -> Iterator[Floats]:
        """Measures of each task's size, for first fit decreasing.

        The order among tasks of equal size can decide a bin, and rounding errors break such ties at random. So the sum
        over the resources is also tried rounded, which leaves equals in the order in which they are listed.
        """
        shares = self._shares
        yield (total := shares.sum(axis=0))
        if len(shares) > 1:
            unscaled = self._instance.weight_unit[:, 0] @ self._tasks.lightest
            yield from (shares.max(axis=0), *shares, unscaled.round(9), total.round(12), np.ones(len(total)))

    @functools.cached_property
    def _is_packing(self) -> bool:
        """Whether no task costs more at one real agent than at another."""
        cost = self._instance.pairs.cost
        return not self._instance.peak and np.array_equal(self._tasks.least(cost), -self._tasks.least(-cost))

    def _may_be_cheapest(self) -> bool:
        """Whether the required tasks, each at its cheapest agent, would need no more capacity than there is in all."""
        instance, pairs = self._instance, self._instance.pairs
        chosen = first_of_least(pairs, pairs.cost)[~self._tasks.optional]
        need = (pairs.weight[:, chosen] * instance.weight_unit[:, pairs.agent[chosen]]).sum(axis=1)
        return bool((need <= (instance.capacity * instance.weight_unit).sum(axis=1)).all())

    def _spare_agents(self) -> Iterator[Plan | None]:
        """Spread the tasks over the first few agents by price, and bisect on how few give a better plan."""
        instance, tasks, rules = self._instance, self._tasks, self._tasks.load_rules
        real = slice(instance.real_agents)
        needed = (instance.needed | rules.least.any(axis=0))[real]
        served = np.bincount(instance.pairs.agent[tasks.serving], minlength=instance.agents)[real]
        order = np.lexsort((-served, self._price_for_room()[real], ~needed))
        demand = (self._shares * tasks.twins)[:, ~tasks.optional].sum(axis=1, keepdims=True)
        supply = (rules.free * self._worth)[:, order].cumsum(axis=1)
        fewest = max(np.count_nonzero((supply.round(9) < demand.round(9)).any(axis=0)) + 1, needed.sum())
        most = instance.agents if instance.most_used is None else instance.most_used
        spreads = preferences.worst_fit(self._per_unit), preferences.lightest(self._per_unit)
        for prefer, serving in itertools.product(spreads, self._servings):
            cost = math.inf if self._best is None else self._best.cost
            low, high = int(fewest), min(int(np.searchsorted(rules.fixed[order].cumsum(), cost)), most)
            while low <= high and self._may_go_on():
                before, shut, middle = self._best, np.zeros(instance.agents, bool), (low + high) // 2
                shut[order[middle:]] = True
                yield from self._follow(Rule(self._order, prefer, fill_all=True, serving=serving), shut)
                low, high = (middle + 1, high) if self._best is before else (low, middle - 1)

    def _share_held(self) -> Floats:
        """For each agent, the share of the required tasks that it has room for, in the resource where that is least."""
        tasks = self._tasks
        demand = (tasks.lightest * tasks.twins)[:, ~tasks.optional].sum(axis=1, keepdims=True)
        return np.asarray((self._instance.capacity * tasks.unit / np.maximum(demand, 1e-100)).min(axis=0).clip(0, 2))

    def _price_for_room(self) -> Floats:
        """Each agent's fixed cost for a unit of its capacity."""
        rules = self._tasks.load_rules
        return np.asarray(rules.fixed / np.maximum((rules.free * self._worth).sum(axis=0), 1e-100))

    def _follow(self, rule: Rule, shut: Flags) -> Iterator[Plan | None]:
        """While agents end below the least load that they need if used, shut the emptier half and begin again."""
        while (partial := (yield from self._build(rule, shut))) is not None:
            plan = self._instance.score_pairs(partial.completed())
            if plan.feasible and plan.beats(self._best):
                self._best = plan
                yield plan
            if plan.feasible and self._instance.rows is not None:
                yield from self._improve(partial, plan)
            failed = np.flatnonzero(partial.underfilled() & ~self._instance.needed)
            if not len(failed) or not self._may_go_on():
                return
            filled, shut = (partial.load * self._per_unit).max(axis=0)[failed], shut.copy()
            shut[failed[np.argsort(filled, kind="stable")[: math.ceil(len(failed) / 2)]]] = True

    def _improve(self, partial: PartialPlan, plan: Plan) -> Iterator[Plan | None]:
        """Spend what the rows have to spare, such as moves or a budget, on the shifts that gain most."""
        shifts = shifts_off_the_peak if self._instance.peak else gainful_shifts
        while self._may_go_on() and (yield from self._metered(shifts(partial), 1)):
            before, plan = plan, self._instance.score_pairs(partial.completed())
            if not plan.beats(before):
                return
            if plan.beats(self._best):
                self._best = plan
                yield plan

    def _build(self, rule: Rule, shut: Flags) -> Generator[None, None, PartialPlan | None]:
        partial, fits = PartialPlan(self._tasks, shut, fill_all=rule.fill_all), True
        if rule.serving is not None and not (yield from self._serve(partial, rule.serving, rule.prefer)):
            return None
        if rule.scores is not None and self._step_work * len(rule.order) > MOST_WORK:
            rounds = place_in_rounds(partial, partial.unplaced(rule.order), rule.scores())
            fits = yield from self._metered(rounds, ROUND_EFFORT)
        if not fits or len(waiting := partial.unplaced(rule.order)) > MOST_PLACEMENTS:
            return None
        return partial if (yield from self._metered(partial.place_each(waiting, rule.prefer), 1)) else None

    def _serve(self, partial: PartialPlan, serving: Serving, prefer: Preference) -> Generator[None, None, bool]:
        """Only the tasks without a choice go before those that serve."""
        bound = self._order[((self._tasks.options == 1) & ~self._tasks.optional)[self._order]]
        if max(len(bound), len(serving.order)) > MOST_PLACEMENTS:
            return False
        if not (yield from self._metered(partial.place_each(bound, prefer), 1)):
            return False
        steps = partial.serve(partial.unplaced(serving.order), prefer, even_if_met=serving.even_if_met)
        return (yield from self._metered(steps, 1))

    def _metered(self, steps: Generator[int, None, Outcome], effort: int) -> Generator[None, None, Outcome]:
        pause = self._work + PAUSE_WORK
        try:
            while True:
                self._work += self._step_work + effort * next(steps)
                if self._work >= pause:
                    pause = self._work + PAUSE_WORK
                    yield
        except StopIteration as end:
            return cast(Outcome, end.value)
